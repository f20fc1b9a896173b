"""`info`: what a record holds."""
