"""Using an idle core while the first run compiles, which numba does in one thread."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from tempfile import TemporaryDirectory

from pipeline.entry.arguments import split
from pipeline.running.workers import usable_cores
from pipeline.study import Study
from pipeline.support.console import on_first_compile
from pipeline.support.name_clashes import ROOT

# With its beats given, a simulation skips the detector, and so reaches the later stages first.
AHEAD = ("data.seconds=600", "beats=reference", "n_jobs=1")


@contextmanager
def compiling_ahead(study: Study) -> Iterator[None]:
    """If the block has to compile, have a second process put the later kernels in the cache."""
    chosen = dict(map(split, study.settings["overrides"]))
    is_usual = chosen.get("method", "holter") == "holter" and "experiment" not in chosen
    has_idle_core = len(study.sources) == 1 and usable_cores(study.settings["n_jobs"]) > 1
    with ExitStack() as stack:
        if is_usual and has_idle_core:
            stack.enter_context(on_first_compile(lambda: _start(stack)))
        yield


def _start(stack: ExitStack) -> None:
    with suppress(OSError):  # it only saves time
        out = stack.enter_context(TemporaryDirectory(ignore_cleanup_errors=True))
        paths = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
        ahead = subprocess.Popen(
            [sys.executable, "-P", "-m", "pipeline", *AHEAD, f"out={out}"],
            env=os.environ | {"PYTHONPATH": paths},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        stack.callback(ahead.wait)
        stack.callback(ahead.kill)
