"""Reading alone: each format a chunk at a time, beside a library that loads the same file.

    python benchmarks/reading.py [HOURS]

Times are CPU seconds, the best of a few runs. Ours include the WFDB checksums and the search for
EDF+ annotations. The memory is the most that our reading allocates, which does not grow with HOURS.
"""

import sys
import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import edfio
import numpy as np
import wfdb
from harness import data_folder, seconds

from pipeline.reading import open_recording

RUNS = 3
CHUNK_S = 300
CASES = (("212", 2, 360), ("16", 2, 360), ("16", 12, 500), ("edf", 2, 360), ("edf", 12, 500))


def write(folder: Path, kind: str, leads: int, fs: int, hours: int) -> Path:
    """Write an hour of noise, and repeat it."""
    hour = np.random.default_rng(0).integers(-500, 500, (3600 * fs, leads), np.int16)
    if kind == "edf":
        signals = [
            edfio.EdfSignal(lead / 200, fs, label=f"ECG{i}", physical_dimension="mV")
            for i, lead in enumerate(np.tile(hour.T, hours))
        ]
        edfio.Edf(signals, annotations=[edfio.EdfAnnotation(9, None, "button")]).write(
            folder / "r.edf"
        )
        return folder / "r.edf"
    content = hour.tobytes()[: hour.size * 3 // 2] if kind == "212" else hour.tobytes()
    with (folder / "r.dat").open("wb") as file:
        file.writelines([content] * hours)
    lines = [f"r.dat {kind} 200 12 0 0 1 0 ECG{i}" for i in range(leads)]
    (folder / "r.hea").write_text("\n".join([f"r {leads} {fs} {hours * len(hour)}", *lines]))
    return folder / "r.hea"


def ours(path: Path) -> None:
    recording = open_recording(path)
    step = round(CHUNK_S * recording.fs)
    for start in range(0, recording.n_samples, step):
        recording.read(start, min(start + step, recording.n_samples))
    recording.late_notes()


def peer(path: Path) -> None:
    if path.suffix == ".edf":
        for signal in edfio.read_edf(path).signals:
            np.asarray(signal.data)
    else:
        wfdb.rdrecord(path.with_suffix(""), return_res=32)


def best(job: Callable[[], object], runs: int = RUNS) -> float:
    return min(seconds(job) for _ in range(runs))


def main(hours: int) -> None:
    for kind, leads, fs in CASES:
        with tempfile.TemporaryDirectory() as folder:
            path = write(Path(folder), kind, leads, fs, hours)
            own, theirs = best(partial(ours, path)), best(partial(peer, path))
            tracemalloc.start()
            ours(path)
            peak = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
        name = "edfio" if kind == "edf" else "wfdb"
        print(
            f"{kind:4}{leads:3} leads {fs} Hz{own:8.3f} s{peak:6.1f} MB{own / theirs:6.2f} x {name}"
        )
    record = data_folder("mitdb") / "100"
    own, theirs = (best(partial(job, record), 200) for job in (open_recording, wfdb.rdheader))
    print(f"opening mitdb 100 {1e3 * own:8.2f} ms{own / theirs:14.2f} x wfdb.rdheader")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 4)
