"""Setting up a worker's process. This imports little, so that it can come before all else."""

import gc
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from functools import cache

GC_THRESHOLD = 200_000  # new objects between collections: imports make many, and little garbage
M_TRIM_THRESHOLD, M_TOP_PAD, M_MMAP_THRESHOLD, M_MMAP_MAX = -1, -2, -3, -4  # see mallopt(3)
REUSED_BYTES = 32 << 20  # the most to which glibc raises its threshold for mapping by itself
KEPT_BYTES = 1 << 30


def serve(driver: int) -> None:
    """Leave Ctrl-C to the driver, and end this worker if the driver is killed."""

    def watch() -> None:
        while os.getppid() == driver:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # elsewhere a process keeps its first parent's number
        threading.Thread(target=watch, daemon=True).start()
    tune_for_arrays()


@cache
def tune_for_arrays() -> None:
    """Reuse the memory of freed arrays, and seldom look for garbage.

    Dask's nanny has glibc give back every array of over 128 kB, so each is faulted in anew.
    """
    import atexit

    gc.set_threshold(GC_THRESHOLD)
    atexit.register(gc.freeze)  # spares the interpreter a last, slow collection
    _set_allocator({M_MMAP_THRESHOLD: REUSED_BYTES, M_TRIM_THRESHOLD: 2 * REUSED_BYTES})


def keep_freed_memory() -> None:
    """Reuse freed arrays of any size, for work that frees and takes the same large ones in turn."""
    _set_allocator({M_MMAP_MAX: 0, M_TRIM_THRESHOLD: KEPT_BYTES, M_TOP_PAD: KEPT_BYTES // 4})


def give_back_freed_memory() -> None:
    """Return the gaps between the arrays in use, in which a very large array has no room."""
    _call_allocator("malloc_trim", 0)


def _set_allocator(options: dict[int, int]) -> None:
    for option, value in options.items():
        _call_allocator("mallopt", option, value)


def _call_allocator(function: str, *arguments: int) -> None:
    import ctypes

    if sys.platform == "linux":
        with suppress(AttributeError, OSError):  # another C library
            getattr(ctypes.CDLL(None), function)(*arguments)
