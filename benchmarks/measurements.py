"""What the measurements add to a day: `python benchmarks/measurements.py`.

Whole processes take turns with `measure=true` and `measure=false`, and the best of each counts.
"""

import tempfile
from pathlib import Path

from day import best, holter, long_record, show

RUNS = 7
MEASURE = ("false", "true")

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        day = long_record(Path(scratch), 24)
        turns = [[holter(day, f"measure={m}", out=m) for m in MEASURE] for _ in range(RUNS)]
    without, full = map(best, zip(*turns, strict=True))
    added = full.seconds / without.seconds - 1
    added_cpu = full.cpu_seconds / without.cpu_seconds - 1
    show("measure=false", without)
    show("measure=true", full, f"adds {added:.0%} to the time, and {added_cpu:.0%} to the CPU's")
