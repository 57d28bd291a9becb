"""Times written as text: "0:59.992", "23:59:30.007", "2024-03-05T23:59:30.007+01:00"."""

from collections.abc import Callable, Sequence
from datetime import datetime, time, timedelta
from typing import TYPE_CHECKING

import numpy as np
from numba import njit
from numpy.typing import NDArray

from pipeline.reading import conventions, limits, summer_time
from pipeline.reading.conventions import DATE_ORDERS
from pipeline.reading.formats.text.dates import utc_offset, written_date
from pipeline.reading.formats.text.day_count import DAY_S, DayCount
from pipeline.reading.summer_time import HOUR_S, JITTER_S, OVERRULE
from pipeline.stages import Floats, Integers
from pipeline.support.errors import RecordError

if TYPE_CHECKING:
    import pandas as pd

WIDTH = 64  # characters of a cell
_ZERO, _COLON, _POINT, _COMMA = b"0:.,"
_MODULUS = 1 << 48  # of the digest of a cell's date and zone
ASSUMED_CHANGE = (
    "The time column jumps by an hour where clocks are changed for summer time, so that was taken "
    f"as a clock change and not as a gap. To overrule it, {OVERRULE}."
)
ASSUMED_GAP = (
    "Some countries change their clocks within a gap of this recording. The file's clock was taken "
    f"not to change; if it did, the gap is an hour off. To settle it, {OVERRULE}."
)


class Clock:
    """Turns a column of clock times, a block at a time, into seconds that run on steadily.

    Attributes:
        changes: The seconds from the first stamp to each change of the clock, and its size.
        notes: What had to be assumed.
    """

    def __init__(self) -> None:
        self.last: tuple[str, float, int] | None = None  # a cell, its time of day and its digest
        self.days: DayCount | None = None
        self.first = self.shift = 0.0  # the first time of day; what is added to the latest
        self.zone = conventions.given().zone
        self.zone_offset: float | None = None
        self.changes: list[tuple[float, float]] = []
        self.notes: list[str] = []

    def seconds(self, cells: Sequence[str] | np.ndarray) -> Floats:
        """Return the time of each cell; NaN where it holds none."""
        text = np.asarray(cells, f"U{WIDTH}")
        times, digests = _times_of_day(text.view(np.uint32).reshape(len(text), WIDTH))
        return self._follow(times, digests, lambda row: str(text[row]))

    def typed_seconds(self, column: "pd.Series") -> Floats:
        """Return `seconds` for a column of datetimes, with or without a zone."""
        local = column.dt.tz_localize(None).to_numpy()
        utc = column.dt.tz_convert(None).to_numpy() if column.dt.tz else local
        days = local.astype("M8[D]")
        digests = days.view(np.int64) ^ ((local - utc).astype("m8[s]").view(np.int64) << 32)
        times = (local - days) / np.timedelta64(1, "s")
        return self._follow(times, digests, lambda row: str(column.iloc[row]))

    def finish(self) -> Sequence[str]:
        """Return the orders of day, month and year that fit the column, or refuse it."""
        if self.days is None:
            return DATE_ORDERS
        self.days.settle()
        return self.days.orders

    def _follow(self, times: Floats, digests: Integers, cell: Callable[[int], str]) -> Floats:
        """Look at the cells wherever the time of day jumps, or the text around it changes."""
        rows = np.flatnonzero(np.isfinite(times))
        if not len(rows):
            return times
        own, digests = times[rows], digests[rows]
        previous, earlier, digest = self.last or (cell(rows[0]), own[0], digests[0])
        if self.days is None:
            self.days, self.first = DayCount(previous), own[0]
        steps, shifts = np.diff(own, prepend=earlier), np.zeros(len(rows))
        times[rows] += self.shift
        for i in np.flatnonzero((abs(steps) > JITTER_S) | (np.diff(digests, prepend=digest) != 0)):
            before, after = cell(rows[i - 1]) if i else previous, cell(rows[i])
            if after.count(":") == 1:  # minutes and seconds
                shifts[i] = _hour_passed(before, after, steps[i])
                self.shift += shifts[i]
                continue
            passed = DAY_S * self.days.days_between(before, after, steps[i])
            change = self._change(self.days, before, after, own[i], steps[i] + passed)
            shifts[i] = passed - change
            self.shift += shifts[i]
            if change:
                past = own[i] % HOUR_S  # clocks change on the hour, if that lies within the step
                at = own[i] - past * (past < steps[i] + shifts[i] + JITTER_S) + self.shift
                self.changes.append((float(at - self.first), float(change)))
        self.last = cell(rows[-1]), own[-1], digests[-1]
        times[rows] += shifts.cumsum()
        return times

    def _change(self, days: DayCount, before: str, after: str, at: float, step: float) -> float:
        """Return how much of a step that ends at the time of day `at` is a change of the clock."""
        old, new = utc_offset(before), utc_offset(after)
        if old is not None and new is not None:
            return new - old
        if not JITTER_S < abs(step) <= limits.MAX_DAYS * DAY_S or at > DAY_S:
            return 0.0
        ends = {datetime.combine(day, time()) + timedelta(seconds=at) for day in days.dates(after)}
        spans = [(end - timedelta(seconds=step), end) for end in ends]
        if self.zone and len(spans) == 1:
            if self.zone_offset is None:
                self.zone_offset = summer_time.offset_in(self.zone, spans[0][0])
            change = summer_time.change_in(self.zone, *spans[0], self.zone_offset)
            self.zone_offset += change
            return change
        if spans:
            possible = set().union(*(summer_time.possible_changes(*s, self.zone) for s in spans))
            change = summer_time.likely_change(possible, step)
        elif self.first < 1 or (self.zone and not summer_time.has_summer_time(self.zone)):
            return 0.0  # times that count from the start are no clock's
        else:
            possible, change = set(), summer_time.undated_change(at - step, step)
        if change or possible:
            self.notes.append(ASSUMED_CHANGE if change else ASSUMED_GAP)
        return change


def _hour_passed(before: str, after: str, step: float) -> int:
    """Return what to add to a step between times that lack their hours."""
    old, new = written_date(before), written_date(after)
    if old and new and old != new and abs(step + HOUR_S) > JITTER_S:
        raise RecordError(f"its date changes from {old} to {new}, but its times lack h:mm:ss")
    return HOUR_S * (step < -HOUR_S / 2)


@njit(cache=True, nogil=True)
def _times_of_day(cells: NDArray[np.uint32]) -> tuple[Floats, Integers]:
    """Read [h:]m:s[.fraction] [AM or PM] around the first colon in each row of characters.

    Also return a digest of each row's other characters, which are its date and zone.
    """
    times, digests = np.full(len(cells), np.nan), np.zeros(len(cells), np.int64)
    for row, cell in enumerate(cells):
        at = 0
        while at < len(cell) and cell[at] != _COLON:
            at += 1
        colon = at
        while at > 0 and _ZERO <= cell[at - 1] <= _ZERO + 9:
            at -= 1
        if colon in (at, len(cell)):
            continue
        begin = at
        total, at, _ = _digits(cell, at)
        for _ in range(2):
            if at < len(cell) and cell[at] == _COLON:
                part, at, count = _digits(cell, at + 1)
                total = 60 * total + part if count else np.nan
        if at < len(cell) and cell[at] in (_POINT, _COMMA, _COLON):
            part, at, count = _digits(cell, at + 1)
            total += part / 10.0**count
        for i in range(at, min(at + 2, len(cell) - 1)):
            if cell[i + 1] | 32 == ord("m") and cell[i] | 32 in (ord("a"), ord("p")):
                total = total % (DAY_S / 2) + DAY_S / 2 * (cell[i] | 32 == ord("p"))
        times[row] = total
        for i in range(len(cell)):
            if not cell[i]:
                break
            if not begin <= i < at:
                digests[row] = (131 * digests[row] + cell[i]) % _MODULUS
    return times, digests


@njit(cache=True, nogil=True)
def _digits(cell: NDArray[np.uint32], start: int) -> tuple[float, int, int]:
    """Return the whole number at `start`, the place after it and its count of digits."""
    value, at = 0.0, start
    while at < len(cell) and _ZERO <= cell[at] <= _ZERO + 9:
        value = 10 * value + (cell[at] - _ZERO)
        at += 1
    return value, at, at - start
