"""A recording's way from file to result: `analyze` makes an `Analysis`, `load` reads one back."""

import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import lazy_loader

from pipeline import compatibility
from pipeline.support import hooks, name_clashes

# The names are listed in __init__.pyi, and each module loads when one of its names is first used.
_public, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

if any(map(name_clashes.hiding, name_clashes.PACKAGES)):
    sys.meta_path.insert(0, name_clashes.ExplainingFinder)
compatibility.install()
hooks.HOOKS[hooks.BEAT_MARKER] = "pipeline.rhythm.each_alone:mark_beats"
if not name_clashes.hiding("features"):
    import_module("features")  # it guards the cache of the kernels here too


def __getattr__(name: str) -> Any:
    """Load a public name, or a module, as in `pipeline.reading.simulate`."""
    if name not in __all__ and name.isidentifier() and find_spec(f"{__name__}.{name}"):
        return import_module(f"{__name__}.{name}")
    return _public(name)
