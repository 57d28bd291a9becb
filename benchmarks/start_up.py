"""A 30-minute record from the command line, beside release 9ee23c4, which is taken from git.

    python benchmarks/start_up.py

Every figure is of a whole process on two cores. The first run starts with an empty kernel cache.
"""

import tempfile
from pathlib import Path

from harness import ROOT, Run, data_folder, export_release, holter_of

RELEASE = "9ee23c4"
FIRST_RUNS, RUNS = 2, 9


def holter(tree: Path, scratch: Path) -> Run:
    """Analyse mitdb 100 with the program in `tree`, into a new folder."""
    keys = [f"input={data_folder('mitdb') / '100'}", f"out={tempfile.mkdtemp(dir=scratch)}"]
    return holter_of(tree, scratch / "kernels", *keys, cores=2)


def compare(job: str, trees: list[Path], scratches: list[Path]) -> None:
    """Run the two programs in turn in each scratch folder, and print the best time of each."""
    turns = [[holter(tree, scratch).seconds for tree in trees] for scratch in scratches]
    release, ours = map(min, zip(*turns, strict=True))
    print(f"{job:20}{ours:7.2f} s   release {release:5.2f} s   {ours / release:.2f} x")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        trees = [export_release(RELEASE, Path(folder)), ROOT]
        scratches = [Path(tempfile.mkdtemp(dir=folder)) for _ in range(FIRST_RUNS)]
        compare("first run", trees, scratches)
        compare("30-minute record", trees, [scratches[0]] * RUNS)
