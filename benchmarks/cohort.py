"""How a batch's time and its driver's memory grow with the number of records.

    HOLTER_DATA=DIR python benchmarks/cohort.py [KEY=VALUE ...] [--sizes 96 1000]

A cohort is MIT-BIH's 30-minute records over and over, under new names, each analysed, scored and
reported. Further arguments, such as parallel=dask, go to the program.
"""

import argparse
import shutil
import sys
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory

from harness import data_folder, measure

DRIVER = """
import resource, sys
from pipeline.__main__ import main
status = main()
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
sys.exit(status)
"""


def build(folder: Path, size: int) -> None:
    """Write `size` headers and annotation files that share the database's signal files."""
    database = data_folder("mitdb").resolve()
    folder.mkdir()
    for signal in sorted(database.glob("*.dat"))[:size]:
        (folder / signal.name).symlink_to(signal)
    for number, header in zip(range(size), cycle(sorted(database.glob("*.hea")))):
        for suffix in (".hea", ".atr"):
            shutil.copyfile(header.with_suffix(suffix), folder / f"patient{number:05}{suffix}")


def run(size: int, overrides: list[str]) -> tuple[float, float]:
    """Return a cohort's seconds, and the peak memory in MB of the driver without its workers."""
    with TemporaryDirectory() as folder:
        build(Path(folder, "cohort"), size)
        paths = (f"input={folder}/cohort", f"out={folder}/out")
        ended = measure([sys.executable, "-c", DRIVER, *paths, *overrides])
    return ended.seconds, float(ended.output.split()[-1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE")
    parser.add_argument("--sizes", type=int, nargs="+", default=[96, 288, 1000])
    arguments = parser.parse_args()
    run(2, arguments.overrides)  # compiles the kernels
    print("| Records | Seconds | Seconds a record | Against the first | Driver's peak MB |")
    print("|---:|---:|---:|---:|---:|")
    first = None
    for size in arguments.sizes:
        seconds, peak = run(size, arguments.overrides)
        each = seconds / size
        first = first or each
        print(f"| {size} | {seconds:.1f} | {each:.3f} | {each / first:.2f} | {peak:.0f} |")


if __name__ == "__main__":
    main()
