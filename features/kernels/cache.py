"""Saving a compiled kernel under the digest of its inputs, and loading it quickly."""

import pickle
import re
import sys
from functools import cached_property
from operator import attrgetter
from typing import Any

import llvmlite
import numba
import numpy as np
from llvmlite.binding import address_of_symbol
from numba.core import config
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from features.kernels import numba_may_differ
from features.kernels.digest import digest_kernel
from features.kernels.files import read_cached, write_cached

FORMAT_VERSION = 1
COMPILER_OPTIONS = ("BOUNDSCHECK", "OPT", "DEBUGINFO_DEFAULT")  # set by NUMBA_* variables
TOOLS = (FORMAT_VERSION, sys.version, numba.__version__, llvmlite.__version__, np.__version__)


def attach(kernel: Any) -> None:
    """Give a kernel this cache. If numba lacks a part that it needs, raise and change nothing."""
    attrgetter("_cache", "targetdescr.options.no_cfunc_wrapper")(kernel)
    attrgetter("_reduce", "_rebuild")(CompileResult)
    kernel._cache = KernelCache(kernel)
    # No kernel is called from C, and an entry for that takes time to compile.
    kernel.targetoptions.setdefault("no_cfunc_wrapper", True)
    # Nor does one take another library's types: those can load when compiling starts.
    kernel._compilation_chain_init_hook = lambda: None


class KernelCache(NullCache):
    """What numba asks before it compiles one kernel, and tells afterwards."""

    def __init__(self, kernel: Any) -> None:
        self.kernel = kernel
        self.name = re.sub(r"[^\w.]", "", f"{kernel.py_func.__module__}.{kernel.__name__}")

    @cached_property
    def digest(self) -> str:
        """Taken at the first call, when all that the kernel uses has been defined."""
        return digest_kernel(self.kernel)

    def load_overload(self, *args: Any, **options: Any) -> CompileResult | None:
        with numba_may_differ():
            return self._load(*args, **options)
        return None

    def save_overload(self, *args: Any, **options: Any) -> None:
        with numba_may_differ():
            self._save(*args, **options)

    def _load(self, sig: Any, target_context: Any) -> CompileResult | None:
        content = read_cached(self.name, self._key(sig))
        if content is None:
            return None
        symbols, parts = pickle.loads(content)
        # numba's own cache always prepares the compiler here, which takes longer than a record.
        rtsys.initialize(target_context)
        if not all(map(address_of_symbol, symbols)):
            target_context.refresh()
        loaded = CompileResult._rebuild(target_context, *parts)
        if not callable(loaded.entry_point):
            raise TypeError("a loaded kernel cannot be called")
        return loaded

    def _save(self, sig: Any, cres: Any) -> None:
        if cres.lifted or cres.library.has_dynamic_globals:  # it holds addresses of this process
            return
        *parts, environments = cres._reduce()
        needed = tuple(filter(_is_needed, environments))
        content = dumps((_outside_symbols(cres.library), (*parts, needed)))
        write_cached(self.name, self._key(sig), content)

    def flush(self) -> None:
        vars(self).pop("digest", None)

    def _key(self, sig: Any) -> str:
        processor = self.kernel.targetctx.codegen().magic_tuple()
        options = [getattr(config, option) for option in COMPILER_OPTIONS]
        return f"{TOOLS} {processor} {options} {self.digest} {sig} {_meaning(sig)}"


def _meaning(given: Any) -> Any:
    """Return what argument types' names leave out: a named tuple's fields, a kernel's code."""
    if isinstance(given, numba.types.Dispatcher):
        return digest_kernel(given.dispatcher)
    if isinstance(given, tuple | list | numba.types.BaseTuple):
        members: Any = getattr(given, "types", given)
        return getattr(given, "fields", ()), [*map(_meaning, members)]
    return None


def _outside_symbols(library: Any) -> list[str]:
    """Return the functions and variables that compiled code expects to find in the process."""
    module = library._final_module
    declared = (
        each for each in (*module.functions, *module.global_variables) if each.is_declaration
    )
    return [each.name for each in declared if not each.name.startswith("llvm.")]


def _is_needed(environment: Any) -> bool:
    """Tell whether a called function's environment matters. Loading one imports its module."""
    return bool(environment.consts) or not environment.globals["__name__"].startswith("numba.")
