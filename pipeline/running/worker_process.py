"""Setting up a worker's process. This imports little, so that it can come before all else."""

import gc
import os
import signal
import threading
import time
from functools import cache

from pipeline.support.allocator import reuse_freed_memory

GC_THRESHOLD = 200_000  # new objects between collections: imports make many, and little garbage
REUSED_BYTES = 32 << 20  # the most to which glibc raises its threshold for mapping by itself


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
    reuse_freed_memory(REUSED_BYTES, 2 * REUSED_BYTES)
