"""Settings of the whole process, which the program may make and a library may not."""

import gc
import io
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from tempfile import TemporaryDirectory

from pipeline.running.worker_process import GC_THRESHOLD
from pipeline.store.atomic import can_write

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


@contextmanager
def prepared_process() -> Iterator[None]:
    """Set the process up for the program. Enter this before numpy and numba are imported."""
    # Sums that BLAS splits over threads would make a result depend on n_jobs.
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    gc.set_threshold(GC_THRESHOLD)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names that its encoding lacks
    log = logging.getLogger("pipeline")
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    with ExitStack() as stack:
        stack.callback(gc.freeze)  # spares the interpreter a last, slow collection
        if not _can_cache_kernels():
            log.info("Compiling at each run: set NUMBA_CACHE_DIR to a folder that is writable.")
            os.environ["NUMBA_CACHE_DIR"] = stack.enter_context(TemporaryDirectory())
        yield


def _can_cache_kernels() -> bool:
    """Tell whether compiled code has a place. Without one, each worker would compile its own."""
    from features.kernels.files import cache_folders

    return any(map(can_write, cache_folders()))
