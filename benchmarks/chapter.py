"""Time method=chapter beside NeuroKit2, and measure its memory. Needs the `benchmarks` extra.

HOLTER_DATA=... python benchmarks/chapter.py [record] [batch] [experiment] [day]
"""

import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from harness import HOLTER, data_folder, measure, seconds
from long_record import build
from threadpoolctl import threadpool_limits

RECORDS = ("100", "119", "208")


def record(folder: Path) -> None:
    """One 30-minute record from file to clusters, on one core, with the kernels already loaded."""
    import neurokit2

    from pipeline import build_method
    from pipeline.reading import find_sources

    method, sources = build_method("method=chapter"), find_sources(data_folder("mitdb"), RECORDS)
    method(sources[0].open())
    with threadpool_limits(1):
        for source in sources:
            ours = median(seconds(lambda s: method(s.open()), source) for _ in range(3))
            recording = source.open()
            lead = recording.read()[0].astype(float)
            peer = seconds(neurokit2.ecg_process, lead, int(recording.fs))
            print(
                f"record {source.name}: {ours:.2f} s; neurokit2.ecg_process {peer:.1f} s; "
                f"ratio {ours / peer:.3f} (target 0.05)"
            )


def batch(folder: Path) -> None:
    """All of mitdb with reports."""
    _process("48 records with reports", "about 60 s, 500 MB", folder, "+experiment=wpca_alpha")


def experiment(folder: Path) -> None:
    """The chapter's tables and figures."""
    _process("+experiment=chapter", "240 s", folder, "+experiment=chapter")


def day(folder: Path) -> None:
    """A 24-hour record with its report."""
    _process("24 hours", "2,000 MB", folder, "method=chapter", f"input={build(folder, 24)}")


def _process(name: str, target: str, folder: Path, *arguments: str) -> None:
    run = measure([*HOLTER, *arguments, "n_jobs=2", f"out={folder / 'out'}"], cores=2)
    print(
        f"{name}, two cores: {run.seconds:.0f} s, largest process {run.peak_mb:.0f} MB "
        f"(target {target})"
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (record, batch, experiment, day)}
    if set(sys.argv[1:]) - set(parts):
        sys.exit(__doc__)
    data_folder("mitdb")  # stops at once without the data
    for name in sys.argv[1:] or parts:
        with TemporaryDirectory() as scratch:
            parts[name](Path(scratch))
