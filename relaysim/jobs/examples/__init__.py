"""`examples` and `demo`: the bundled cases."""
