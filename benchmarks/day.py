"""Long records from file to report: a day beside peers that only find its beats, 14 days, 12 leads.

    python benchmarks/day.py [peers] [fortnight] [twelve]

Every figure is of a whole process. A time is the best of a few runs that take turns, and a peak of
memory the highest. The temporary folder needs 8 GB.
"""

import json
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from harness import HOLTER, Run, measure

RUNS = 5
LONG_RUNS = 2
READ = "import sys, wfdb; lead = wfdb.rdrecord(sys.argv[1], channels=[0]).p_signal[:, 0]; "
PEERS = {
    "NeuroKit2": READ + "import neurokit2 as nk; nk.ecg_peaks(nk.ecg_clean(lead, 360), 360)",
    "sleepecg": READ + "import sleepecg; sleepecg.detect_heartbeats(lead, 360)",
}


def long_record(folder: Path, hours: int, leads: int = 2) -> Path:
    """Build the record in a process of its own: a child's peak memory starts at its parent's."""
    script = Path(__file__).with_name("long_record.py")
    built = measure([sys.executable, script, folder, str(hours), str(leads)])
    return Path(built.output.splitlines()[-1])


def holter(header: Path, *keys: str, out: str = "out") -> Run:
    """Analyse the record into a folder beside it."""
    paths = [f"input={header}", f"out={header.parent / out}"]
    return measure([*HOLTER, *paths, *keys, "resume=false"])


def best(runs: Sequence[Run]) -> Run:
    fastest = min(runs, key=lambda run: run.seconds)
    least_cpu = min(run.cpu_seconds for run in runs)
    return replace(fastest, peak_mb=max(run.peak_mb for run in runs), cpu_seconds=least_cpu)


def show(name: str, run: Run, ratio: str = "") -> None:
    print(
        f"{name:24}{run.seconds:7.2f} s{run.cpu_seconds:7.1f} CPU s{run.peak_mb:7.0f} MB   {ratio}"
    )


def peers(day: Path) -> None:
    runs: dict[str, list[Run]] = {name: [] for name in ("holter", *PEERS)}
    for _ in range(RUNS):
        for name, code in PEERS.items():
            runs[name].append(measure([sys.executable, "-c", code, day.with_suffix("")]))
        runs["holter"].append(holter(day))
    ours = best(runs["holter"])
    show("holter", ours)
    for name in PEERS:
        peer = best(runs[name])
        show(name, peer, f"holter takes {ours.seconds / peer.seconds:.2f} x this")
    result, whole = day.parent / "out" / day.stem, runs["holter"][-1].seconds
    stages = json.loads((result / "result.json").read_text())["seconds"]
    for stage, seconds in (
        stages | {"start-up, saving, exit": whole - sum(stages.values())}
    ).items():
        print(f"  {stage:24}{seconds / whole:5.0%}")
    print(f"The report has {(result / 'report.html').stat().st_size / 1e6:.1f} MB.")


def beside_a_day(name: str, header: Path, day: Path) -> None:
    turns = [(holter(day), holter(header)) for _ in range(LONG_RUNS)]
    one, other = map(best, zip(*turns, strict=True))
    show(name, other, f"{other.seconds / one.seconds:.1f} x a day of two leads")
    header.with_suffix(".dat").unlink()


def fortnight(day: Path) -> None:
    beside_a_day("14 days", long_record(day.parent, 14 * 24), day)


def twelve(day: Path) -> None:
    beside_a_day("a day, 12 leads, 500 Hz", long_record(day.parent, 24, 12), day)


if __name__ == "__main__":
    parts = {"peers": peers, "fortnight": fortnight, "twelve": twelve}
    with tempfile.TemporaryDirectory() as scratch:
        record = long_record(Path(scratch), 24)
        holter(record)  # compiles the kernels, if they are not yet cached
        for part in sys.argv[1:] or parts:
            parts[part](record)
