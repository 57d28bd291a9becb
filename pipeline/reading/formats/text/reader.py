"""Reading a text table once, into a binary copy that is cheap to read in pieces."""

import math
import weakref
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import SpooledTemporaryFile
from threading import Lock

import numpy as np
from numpy.typing import NDArray

from pipeline.errors import RecordError
from pipeline.reading import limits
from pipeline.reading.contents import Channel, Contents, Fetch, gaps_note, with_gaps
from pipeline.reading.formats.text.cells import Cell
from pipeline.reading.formats.text.metadata import stated_rates
from pipeline.reading.formats.text.rows import read_rows
from pipeline.reading.formats.text.table import Column, Table, find_table
from pipeline.reading.formats.text.timeline import BackwardError, Timeline, Timing, UnsteadyError
from pipeline.reading.vocabulary import seconds
from pipeline.recording import Samples

IN_MEMORY_BYTES = 1 << 26  # a larger copy goes to a temporary file
MAX_GARBLED = 0.05  # of the rows
AGREEMENT = 0.02  # between a stated rate and the time column's
TIME_UNITS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
USUAL_FS = (limits.MIN_FS, 5000)  # narrow enough that at most one unit of time fits


@dataclass(frozen=True)
class Rate:
    """A sampling rate or the reason why there is none, and what the user should know of it."""

    fs: float | None
    why_not: str = "states no sampling rate"
    notes: tuple[str, ...] = ()


class Spool:
    """Rows of float32, in memory or in a temporary file that goes when this object does."""

    def __init__(self, width: int) -> None:
        self.width, self.n_rows, self.lock = width, 0, Lock()
        self.file = SpooledTemporaryFile(IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self.file.close)

    def append(self, rows: NDArray[np.float32]) -> None:
        self.file.write(rows.tobytes())
        self.n_rows += len(rows)

    def fetch(self, chosen: Sequence[int], start: int, stop: int) -> Samples:
        with self.lock:
            self.file.seek(4 * self.width * start)
            data = self.file.read(4 * self.width * (stop - start))
        return np.frombuffer(data, np.float32).reshape(-1, self.width).T[list(chosen)]


def read(path: Path) -> Contents:
    """Open a text export."""
    table = find_table(path)
    if not table.signals:
        raise RecordError("holds times but no signal")
    spool, timeline = Spool(len(table.signals)), Timeline()
    notes = _load(path, table, spool, timeline)
    try:
        timing = None if table.clock is None else timeline.finish()
        rate = _find_rate(table, timing)
    except UnsteadyError as error:
        timing, rate = None, _rate_despite(table, error)
    fetch: Fetch = spool.fetch
    n_samples = spool.n_rows
    if timing and (n_gaps := len(timing.rows) - 1):
        fetch = with_gaps(fetch, timing.rows, timing.places, spool.n_rows)
        missing = timing.places[-1] - timing.rows[-1]
        n_samples += missing
        notes += gaps_note(n_gaps, missing / (rate.fs or 1), "s" if rate.fs else "samples")
    channels = [Channel(column.name, column.unit, rate.fs, n_samples) for column in table.signals]
    start, start_notes = table.start()
    return Contents(channels, fetch, start, (*notes, *rate.notes, *start_notes), rate.why_not)


def _load(path: Path, table: Table, spool: Spool, timeline: Timeline) -> tuple[str, ...]:
    """Read every row into `spool` and `timeline`, and return notes on garbled ones."""
    n_garbled, first_garbled, count = 0, 0, 0.0
    period = _counter_period(table)
    for rows in read_rows(path, table):
        spool.append(rows.values)
        n_garbled += len(rows.garbled)
        first_garbled = first_garbled or next(iter(rows.garbled), 0)
        if rows.stamps is None:
            continue
        stamps, known = rows.stamps, np.isfinite(rows.stamps)
        if period and known.any():
            stamps[known] = count + (np.diff(stamps[known], prepend=count) % period).cumsum()
            count = stamps[known][-1]
        timeline.add(stamps)
    garbled = f"text in place of a number in {n_garbled} of its rows, first in line {first_garbled}"
    if n_garbled > MAX_GARBLED * spool.n_rows:
        raise RecordError(f"has {garbled}")
    return (f"The file has {garbled}; those samples count as missing.",) if n_garbled else ()


def _counter_period(table: Table) -> int | None:
    """Return the power of two at which a device's sample counter starts again, if it does."""
    if not (table.clock and table.clock.only_counts and len(table.clock.values)):
        return None
    values = table.clock.values
    period = int(values.max()) + 1
    wraps = period.bit_count() == 1 and (np.diff(values) < 0).any()
    return period if wraps else None


def _find_rate(table: Table, timing: Timing | None) -> Rate:
    """Settle the rate between the metadata and the time column."""
    stated = sorted(stated_rates(table.layout.above))
    clock = table.clock
    measured = _measure_rate(clock, timing, stated) if clock and timing else None
    if measured and measured.fs:
        if not stated or any(math.isclose(measured.fs, fs, rel_tol=AGREEMENT) for fs in stated):
            return measured
        return Rate(None, f"states {stated[0]:g} Hz, but its time column gives {measured.fs:g} Hz")
    if len(stated) == 1:
        return Rate(stated[0])
    if stated:
        return Rate(None, f"states several sampling rates: {', '.join(f'{fs:g}' for fs in stated)}")
    return measured or Rate(None)


def _rate_despite(table: Table, error: UnsteadyError) -> Rate:
    """Fall back on the stated rate where the time column is of no use."""
    counts = table.clock and table.clock.only_counts
    trouble = f"{'sample number' if counts else 'time'} column {error}"
    notes = (f"The {trouble}, so the rows were taken as consecutive samples.",)
    stated = _find_rate(table, None)
    if counts or (stated.fs and not isinstance(error, BackwardError)):
        return Rate(stated.fs, stated.why_not, notes)
    return Rate(None, f"its {trouble}", notes)


def _measure_rate(clock: Column, timing: Timing, stated: list[float]) -> Rate:
    """Return the time column's rate, as a stated or whole number if it cannot tell them apart."""
    if clock.only_counts:
        return Rate(None)
    unit = 1.0 if clock.kind is Cell.CLOCK else seconds(clock.unit)
    notes: tuple[str, ...] = ()
    if unit is None:
        for name, size in TIME_UNITS.items():
            if 0.99 * USUAL_FS[0] <= 1 / (timing.interval * size) <= 1.01 * USUAL_FS[1]:
                unit, notes = size, (f"The time column has no unit; it was taken as {name}.",)
    if unit is None:
        return Rate(None, "states no sampling rate, and no unit for its time column")
    fs = 1 / (timing.interval * unit)
    near = (
        rate for rate in (*stated, round(fs)) if math.isclose(rate, fs, rel_tol=timing.tolerance)
    )
    return Rate(float(next(near, round(fs, 5))), notes=notes)
