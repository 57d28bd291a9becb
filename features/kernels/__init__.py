"""The cache behind every `@njit(cache=True)` of this project, in place of numba's own.

numba's cache misses a change to a function or constant of another file, and fails on a damaged
file. Ours is put in for any kernel of our packages, so no kernel can forget it; other libraries'
kernels keep numba's. It lives here because `features` is the package that all others may import.

The key is a digest of a kernel's code and of all that it uses, and machines with different
processors can share the cache. It needs private parts of numba: if one fails, or nothing can be
written, the program says so and compiles at each run, with the same results.
"""

import logging
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

PACKAGES = ("clustering", "experiments", "features", "pipeline", "relevance", "reports")
WARNED = "HOLTER_KERNEL_CACHE_WARNED"  # a variable of the environment, so that workers inherit it


def is_ours(module: str | None) -> bool:
    """Tell whether a module's name is in one of this project's packages."""
    return (module or "").partition(".")[0] in PACKAGES


def install() -> None:
    """Put the cache in: now, or when numba is imported, which is slow and may never be needed."""
    if "numba" in sys.modules:
        _take_over_caching()
    else:
        sys.meta_path.insert(0, _NumbaFinder)


class _NumbaFinder:
    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name == "numba" else None
        if spec is not None and spec.origin is not None:
            spec.loader = _NumbaLoader(name, spec.origin)
        return spec


class _NumbaLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _take_over_caching()


def _take_over_caching() -> None:
    with numba_may_differ("numba's own is used"):
        from numba.core.dispatcher import Dispatcher

        numbas_own = Dispatcher.enable_caching

        def enable_caching(kernel: Any) -> None:
            if is_ours(kernel.__module__):
                with numba_may_differ():
                    import_module("features.kernels.cache").attach(kernel)
            else:
                numbas_own(kernel)

        Dispatcher.enable_caching = enable_caching  # type: ignore[method-assign,assignment]


@contextmanager
def numba_may_differ(outcome: str = "each run compiles them") -> Iterator[None]:
    """Leave the block, and say so once, if numba's private parts are not as it expects."""
    try:
        yield
    except Exception as error:
        if WARNED not in os.environ:
            os.environ[WARNED] = "1"
            logging.getLogger("pipeline").warning(
                "The kernels' cache does not work with numba %s (%r), so %s. Results are the same.",
                *(sys.modules["numba"].__version__, error, outcome),
            )
