"""Timing processes and calls, for the scripts beside this one."""

import compileall
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter, process_time

HOLTER = (sys.executable, "-m", "pipeline")
ROOT = Path(__file__).parents[1]
PACKAGES = ("clustering", "experiments", "features", "pipeline", "relevance", "reports")


@dataclass(frozen=True)
class Run:
    """A finished process. `peak_mb` is the resident memory of it or its largest child."""

    seconds: float
    peak_mb: float
    output: str
    cpu_seconds: float


def measure(command: Sequence[str | Path], cores: int | None = None) -> Run:
    """Run a command, on `cores` cores if given, and stop the benchmark if it fails."""
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    with tempfile.TemporaryFile("w+") as log:
        began = perf_counter()
        process = subprocess.Popen(
            command, stdout=log, stderr=log, preexec_fn=lambda: os.sched_setaffinity(0, allowed)
        )
        _, status, usage = os.wait4(process.pid, 0)
        took = perf_counter() - began
        log.seek(0)
        output = log.read()
    if status:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{output}")
    return Run(took, usage.ru_maxrss / 1024, output, usage.ru_utime + usage.ru_stime)


def export_release(commit: str, folder: Path) -> Path:
    """Return a tree of a release's files. It and ours get their byte code, as on installing."""
    tree = folder / commit
    if not tree.exists():
        with tempfile.NamedTemporaryFile() as archive:
            subprocess.run(["git", "-C", ROOT, "archive", "-o", archive.name, commit], check=True)
            with tarfile.open(archive.name) as files:
                files.extractall(tree, filter="data")
    for package in PACKAGES:
        for root in (tree, ROOT):
            compileall.compile_dir(root / package, quiet=1)
    return tree


def holter_of(tree: Path, kernels: Path, *keys: str, cores: int) -> Run:
    """Run the program in `tree`, with its compiled kernels in a folder of their own."""
    variables = [f"PYTHONPATH={tree}", f"NUMBA_CACHE_DIR={kernels}"]
    return measure(["env", *variables, sys.executable, "-P", "-m", "pipeline", *keys], cores)


def seconds(call: Callable, *arguments: object, clock: Callable[[], float] = process_time) -> float:
    """Return how long a call in this process takes; by default in processor time."""
    began = clock()
    call(*arguments)
    return clock() - began


def data_folder(name: str) -> Path:
    """Return a database's folder in $HOLTER_DATA."""
    folder = Path(os.environ.get("HOLTER_DATA", "")) / name
    if not folder.is_dir():
        sys.exit(f"Set HOLTER_DATA to a folder that holds {name}/.")
    return folder
