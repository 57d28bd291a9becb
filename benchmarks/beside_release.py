"""A folder of strips, a cohort under Dask and a day, beside release 32b7215 as git has it.

    HOLTER_DATA=DIR python benchmarks/beside_release.py [strips] [dask] [day] [--records N]

Every figure is of a whole process with its workers, on two cores, and the best of runs that take
turns. On a busy machine only the CPU seconds can be compared.
"""

import argparse
import json
import shutil
import tempfile
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import cohort
from day import best, long_record
from harness import ROOT, Run, data_folder, export_release, holter_of

RELEASE = "32b7215"
CORES = 2


class Bench:
    """The two programs, each with its own compiled kernels, and a folder to work in."""

    def __init__(self, kept: Path, scratch: Path, runs: int, records: int | None) -> None:
        self.kept, self.scratch, self.runs, self.records = kept, scratch, runs, records
        self.trees = {"release": export_release(RELEASE, kept), "ours": ROOT}
        self.out = scratch / "out"

    def holter(self, program: str, *keys: str) -> Run:
        """Run one of the programs into an empty folder."""
        shutil.rmtree(self.out, ignore_errors=True)
        kernels = self.kept / f"kernels-{program}"
        return holter_of(self.trees[program], kernels, *keys, f"out={self.out}", cores=CORES)

    def warm_up(self, *keys: str) -> None:
        """Have the kernels compiled and the settings cached."""
        for program in self.trees:
            self.holter(program, *keys)

    def compare(self, title: str, calls: Mapping[str, Callable[[], Run]]) -> None:
        """Print each call's best times, and their ratios to those of the first."""
        turns = [[call() for call in calls.values()] for _ in range(self.runs)]
        runs = [best(each) for each in zip(*turns, strict=True)]
        print(title)
        for name, run in zip(calls, runs, strict=True):
            wall, cpu = run.seconds / runs[0].seconds, run.cpu_seconds / runs[0].cpu_seconds
            print(
                f"  {name:10}{run.seconds:8.2f} s{wall:6.2f} x"
                f"{run.cpu_seconds:9.2f} CPU s{cpu:6.2f} x{run.peak_mb:6.0f} MB",
                flush=True,
            )


def strips(bench: Bench) -> None:
    folder = data_folder("ptbxl_fold9")
    names = [header.stem for header in sorted(folder.glob("*.hea"))][: bench.records]
    copies = bench.scratch / "strips"
    copies.mkdir()
    for name in names:
        for suffix in (".hea", ".dat"):
            shutil.copy(folder / f"{name}{suffix}", copies)
    keys = (f"input={copies}", "report=false")
    bench.warm_up(*keys, f"records={','.join(names[:20])}")
    calls = {program: partial(bench.holter, program, *keys) for program in bench.trees}
    bench.compare(f"{len(names)} strips of 10 s, report=false", calls)


def dask(bench: Bench) -> None:
    size, folder = bench.records or 39, bench.scratch / "cohort"
    cohort.build(folder, size)
    bench.warm_up(f"input={folder}", "records=patient00000,patient00001")
    for program in bench.trees:
        calls = {
            workers: partial(bench.holter, program, f"input={folder}", f"parallel={workers}")
            for workers in ("local", "dask")
        }
        bench.compare(f"{size} records of 30 minutes, {program}", calls)


def day(bench: Bench) -> None:
    header = long_record(bench.scratch, 24)
    outside: dict[str, list[float]] = {program: [] for program in bench.trees}

    def analyse(program: str) -> Run:
        run = bench.holter(program, f"input={header}")
        stages = json.loads((bench.out / header.stem / "result.json").read_text())["seconds"]
        outside[program].append(run.seconds - sum(stages.values()))
        return run

    bench.warm_up(f"input={header}")
    bench.compare("A day, file to report", {name: partial(analyse, name) for name in bench.trees})
    release, ours = map(min, outside.values())
    print(f"  Start-up, saving and exit: {ours:.2f} s, {ours / release:.2f} x the release's")


def main() -> None:
    parts = {"strips": strips, "dask": dask, "day": day}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("--records", type=int, help="by default all the strips, and 39 for Dask")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--keep", type=Path, help="a folder for the release and the kernels")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - parts.keys():
        parser.error(f"no such part: {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as scratch:
        kept = (arguments.keep or Path(scratch)).absolute()
        bench = Bench(kept, Path(scratch), arguments.runs, arguments.records)
        for part in arguments.parts or parts:
            parts[part](bench)


if __name__ == "__main__":
    main()
