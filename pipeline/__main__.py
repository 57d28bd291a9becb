"""`python -m pipeline`, which is also `holter`."""

import gc
import io
import logging
import os
import sys

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def main() -> int:
    """Set the process up, run the command line and return the exit status."""
    # Before numpy loads: sums that BLAS splits over threads would make results depend on n_jobs.
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    # Start-up makes many objects and little garbage, so collect less often, and not at the end.
    gc.set_threshold(200_000)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names that its encoding lacks
    logging.getLogger("pipeline").addHandler(logging.StreamHandler())
    logging.getLogger("pipeline").setLevel(logging.INFO)
    try:
        from pipeline.entry.command import run

        return run(sys.argv[1:])
    except KeyboardInterrupt:
        print("Interrupted. Finished records are saved; the same command resumes.", file=sys.stderr)
        return 130
    finally:
        gc.freeze()


if __name__ == "__main__":
    sys.exit(main())
