"""Replay fault records through compiled models of protective relays.

The names in `__all__` are public, with the attributes that docs/python.md lists. Everything else, in every
subpackage, is internal and may change.
"""

import lazy_loader

# Each name is imported on first use, so that `relaysim --help` and reading a record do not wait for Numba.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
