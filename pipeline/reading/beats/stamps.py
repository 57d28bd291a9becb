"""What the times beside a list of intervals add: when it began, and where beats are missing.

A phone stamps an interval when it arrives, late and unevenly. So the intervals place the beats.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pipeline.reading import conventions
from pipeline.reading.beats.columns import numbers_in
from pipeline.reading.formats.text.dates import parse_start
from pipeline.reading.formats.text.table import IN_UTC, UNIX_TIMES
from pipeline.reading.summer_time import from_unix
from pipeline.recording import ClockChanges
from pipeline.stages import Floats
from pipeline.support.errors import RecordError

DAY_S = 86_400
UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)
EXACT_S = 0.005  # stamps that mostly agree this well with the intervals are the beats' own times
LEAST_GAP_S, LEAST_GAP_IF_LATE_S = 0.2, 2.5
CATCH_UP = 10  # intervals, within which a late stamp is followed by one on time


@dataclass(frozen=True, eq=False)
class Stamps:
    """A column of times as `seconds` from `start`, or without one from the recording's start."""

    seconds: Floats
    start: datetime | time | None = None
    notes: tuple[str, ...] = ()
    changes: ClockChanges = ()


def clock_stamps(cells: Sequence[str], day: str = "") -> Stamps:
    """Read times such as "0:01.250" or "2024-03-05 09:00:15.1". `day` is the first one's date."""
    from pipeline.reading.formats.text.clock import Clock  # numba is slow to import

    clock = Clock()
    seconds, first = clock.seconds(cells), next(filter(None, cells))
    start, notes = parse_start(f"{day} {first}", clock.finish())
    if first.count(":") < 2 or start is None or (isinstance(start, time) and start < time(0, 1)):
        return Stamps(seconds)
    return Stamps(seconds - np.nanmin(seconds), start, (*notes, *clock.notes), (*clock.changes,))


def counted_stamps(seconds: Floats) -> Stamps:
    """Take seconds since the recording began, since 1970, or since a device was switched on."""
    first = float(np.nanmin(seconds))
    if UNIX_TIMES[0] < first < UNIX_TIMES[1]:
        zone = conventions.given().zone
        return Stamps(seconds - first, from_unix(first, zone), () if zone else (IN_UTC,))
    if 0 <= first < DAY_S:
        return Stamps(seconds)
    return Stamps(seconds - first, notes=(f"Times count from the first, which is {first:g} s.",))


def in_seconds(cells: Sequence[str], unit: float | None, usual_s: float) -> Floats:
    """Return numbers in their `unit`, or else in that in which they go on by about `usual_s`."""
    values = numbers_in(cells)
    known = values[np.isfinite(values)]
    step = max(float(np.ptp(known)) / max(len(known) - 1, 1), 1e-9)
    misfits = abs(np.log(np.multiply(UNITS_S, step / usual_s)))
    return values * (unit or UNITS_S[misfits.argmin()])


def missing_before(intervals: Floats, stamps: Floats) -> Floats:
    """Return the seconds that no interval covers before each; for the first, its beginning.

    A stamp may be that of its interval's end or of its beginning. An unknown interval is 0.
    """
    rows = np.flatnonzero(np.isfinite(stamps))
    ends = np.cumsum(intervals)
    span, total = stamps[rows[-1]] - stamps[rows[0]], ends[rows[-1]] - ends[rows[0]]
    if span < total / 2:
        raise RecordError(
            f"its intervals add up to {total:,.0f} s, but its times span {span:,.0f} s; a table "
            "needs a row for each beat, in order, or no column of times"
        )
    lags = [(stamps - ends)[rows], (stamps - ends + intervals)[rows]]
    misfits = [np.mean(abs(np.diff(lag)) > EXACT_S) for lag in lags]
    lag = lags[int(misfits[1] < misfits[0] - 0.1)]
    steps = np.diff(stamps[rows])
    coarse = max(LEAST_GAP_IF_LATE_S, 2 * np.median(steps[steps > 0]))
    is_exact = min(misfits) < 0.5
    on_time = sliding_window_view(np.pad(lag, (0, CATCH_UP), "edge"), CATCH_UP + 1).min(axis=1)
    after = 1 + np.flatnonzero(np.diff(on_time) > (LEAST_GAP_S if is_exact else coarse))
    before = [part[-CATCH_UP:].min() for part in np.split(lag, after)[:-1]]
    missing = np.zeros(len(intervals))
    missing[rows[after]] = on_time[after] - before
    missing[0] = lag[0]
    return missing
