"""A day-long record, from file to report, beside peers that only find its beats.

    python benchmarks/day.py [peers] [compiling] [ten]

Every figure is of a whole process; each is the best of a few runs that take turns.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

from harness import Run, measure

RUNS = 5
READ = "import sys, wfdb; lead = wfdb.rdrecord(sys.argv[1], channels=[0]).p_signal[:, 0]; "
PEERS = {
    "NeuroKit2": READ + "import neurokit2 as nk; nk.ecg_peaks(nk.ecg_clean(lead, 360), 360)",
    "sleepecg": READ + "import sleepecg; sleepecg.detect_heartbeats(lead, 360)",
}


def long_record(folder: Path, hours: int) -> Path:
    """Build the record in a process of its own: a child's peak memory starts at its parent's."""
    script = Path(__file__).with_name("long_record.py")
    return Path(measure([sys.executable, script, folder, str(hours)]).output.splitlines()[-1])


def holter(header: Path) -> Run:
    """Analyse the record into a folder beside it."""
    arguments = [f"input={header}", f"out={header.parent / 'out'}", "resume=false"]
    return measure([sys.executable, "-m", "pipeline", *arguments])


def best(runs: list[Run]) -> Run:
    return min(runs, key=lambda run: run.seconds)


def show(name: str, run: Run, ratio: str = "") -> None:
    print(f"{name:24}{run.seconds:7.2f} s{run.peak_mb:7.0f} MB   {ratio}")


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


def compiling(day: Path) -> None:
    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache
        first, second = holter(day), holter(day)
        del os.environ["NUMBA_CACHE_DIR"]
    show("first run", first, f"{first.seconds - second.seconds:.0f} s of it compiling")


def ten(day: Path) -> None:
    days = long_record(day.parent, 240)
    one, many = (best([holter(header) for _ in range(2)]) for header in (day, days))
    show("ten days", many, f"{many.seconds / one.seconds:.1f} x one day")


if __name__ == "__main__":
    parts = {"peers": peers, "compiling": compiling, "ten": ten}
    with tempfile.TemporaryDirectory() as scratch:
        record = long_record(Path(scratch), 24)
        holter(record)  # compiles the kernels, if they are not yet cached
        for part in sys.argv[1:] or parts:
            parts[part](record)
