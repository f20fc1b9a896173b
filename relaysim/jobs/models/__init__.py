"""`models`, `init` and `curve`: what a relay model offers."""
