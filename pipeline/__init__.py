"""A recording's way from file to result: `analyze` makes an `Analysis`, `load` reads one back."""

import lazy_loader

# The names are listed in __init__.pyi, and each module loads when one of its names is first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
