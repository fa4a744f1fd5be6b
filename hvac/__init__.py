"""Studies of how to heat and cool large multi-zone buildings at least cost.

The names in `__all__` are the public interface, and __init__.pyi lists them. Every module below this one is private.
"""

import lazy_loader

__version__ = "0.1.0"

# Loaded on first use, so that a worker or a short command imports only what it needs.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
