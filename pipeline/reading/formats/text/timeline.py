"""A steady sampling interval and its gaps, from time stamps in any unit.

Stamps may be rounded, jitter, repeat once a packet or arrive in bursts. All of these move a stamp's
lag behind a steady clock up and down again. A gap alone raises the lag for good.
"""

from dataclasses import dataclass

import numpy as np

from pipeline.stages import Floats, Integers

BLOCK = 1 << 19  # stamps judged together
CONTEXT = 1 << 14  # stamps that a block keeps of the one before
WINDOW = 1024  # stamps within which jitter and bursts come back
FIT_STAMPS = 1 << 14  # of each block, for the final fit
PARTS, MAX_DRIFT = 16, 0.02  # each part of a recording keeps the rate of the whole within this
BACKWARD_STEPS = 100  # a stamp this many intervals before the last is no jitter
Gap = tuple[int, float]  # the row after it, and its length


class UnsteadyError(Exception):
    """The stamps fit no steady rate. The message goes on from "its time column"."""


class BackwardError(UnsteadyError):
    """Time runs backwards: the rows are out of order, or of several recordings."""


@dataclass(frozen=True)
class Timing:
    """Where the rows lie.

    Attributes:
        interval: The time from one sample to the next, in the unit of the stamps.
        tolerance: The share by which the stamps leave `interval` uncertain.
        rows, places: The first row of each run without gaps, and its number as a sample.
    """

    interval: float
    tolerance: float
    rows: list[int]
    places: list[int]


class Timeline:
    """Takes a stamp for each row, a block at a time, in bounded memory."""

    def __init__(self) -> None:
        self.n_rows = 0
        self.rows: Integers = np.empty(0, np.int64)  # where the stamp changes
        self.times: Floats = np.empty(0)
        self.judged = 0  # gaps before this row are known
        self.gaps: list[Gap] = []
        self.kept: list[Floats] = []  # (2, stamps) rows and times
        self.jitter = 0.0
        self.backward: int | None = None

    def add(self, stamps: Floats) -> None:
        """Take the next rows' stamps; NaN for a row without one."""
        rows = np.flatnonzero(np.isfinite(stamps))
        changed = np.diff(stamps[rows], prepend=self.times[-1] if len(self.times) else np.nan) != 0
        self.rows = np.append(self.rows, rows[changed] + self.n_rows)
        self.times = np.append(self.times, stamps[rows[changed]])
        self.n_rows += len(stamps)
        if len(self.rows) >= BLOCK:
            self._judge(until=int(self.rows[-WINDOW]))
            self.rows, self.times = self.rows[-CONTEXT:], self.times[-CONTEXT:]

    def finish(self) -> Timing:
        """Return the timing of all rows, or raise `UnsteadyError`."""
        if len(self.rows) < 4:
            raise UnsteadyError("hardly changes")
        self._judge(until=self.n_rows)
        if self.backward is not None:
            raise BackwardError(f"runs backwards at row {self.backward + 1} of the table")
        if len(self.gaps) > self.n_rows / 5:
            raise UnsteadyError("has no steady rate")
        rows, times = np.concatenate(self.kept, axis=1)
        starts = [0, *(row for row, _ in self.gaps)]
        interval, _ = _fit(rows, times, starts)
        if not interval > 0 or not _is_steady(rows, times, starts, interval):
            raise UnsteadyError("has no steady rate")
        skipped = np.cumsum([0.0, *(max(np.rint(gap / interval), 1) for _, gap in self.gaps)])
        tolerance = max(self.jitter / interval, 0.5) / np.diff(starts, append=self.n_rows).max()
        return Timing(interval, tolerance, starts, [int(n) for n in starts + skipped])

    def _judge(self, until: int) -> None:
        rows, times = self.rows, self.times
        if not self.judged and rows[1] > 1:  # the first packet may be the end of one
            rows, times = rows[1:], times[1:]
        interval = _rough_interval(rows, times)
        back = np.diff(times) < -BACKWARD_STEPS * abs(interval)
        if self.backward is None and (back.any() or not interval > 0):
            self.backward = int(rows[np.argmin(np.diff(times)) + 1])
        if self.backward is not None:
            return
        found, jitter = _find_gaps(rows, times, interval)
        closer, _ = _fit(rows, times, [0, *(row for row, _ in found)])
        if closer > 0:
            found, jitter = _find_gaps(rows, times, closer)
        self.gaps += [(row, gap) for row, gap in found if self.judged <= row < until]
        fresh = np.flatnonzero((rows >= self.judged) & (rows < until))
        fresh = fresh[:: len(fresh) // FIT_STAMPS + 1]
        self.kept.append(np.array([rows[fresh], times[fresh]]))
        self.jitter, self.judged = max(self.jitter, jitter), until


def _rough_interval(rows: Integers, times: Floats) -> float:
    """Estimate the interval from single steps if they are regular, else from long stretches."""
    counts, steps = np.diff(rows), np.diff(times)
    ratios = steps / counts / (np.median(steps / counts) or 1)
    usual = ratios < 1.6
    bursts = np.mean(~usual) > 1 / WINDOW and np.median(ratios[~usual]) > 2 * np.mean(~usual) ** -1
    if np.mean(ratios < 0.45) < 0.01 and usual.mean() > 0.9 and not bursts:
        return float(steps[usual].sum() / counts[usual].sum())
    reach = int(np.clip(len(rows) // 16, 1, 4 * WINDOW))
    slopes = (times[reach:] - times[:-reach]) / (rows[reach:] - rows[:-reach])
    middle = np.median(slopes)
    return float(slopes[slopes <= middle + 0.2 * abs(middle)].mean())


def _jitter(lag: Floats) -> float:
    """Return how far the lag typically falls within a window. Gaps never lower it."""
    windows = np.array_split(lag, max(len(lag) // WINDOW, 1))
    return float(np.median([(np.maximum.accumulate(part) - part).max() for part in windows]))


def _find_gaps(rows: Integers, times: Floats, interval: float) -> tuple[list[Gap], float]:
    """Return the gaps, after which even the least lag is higher; and the jitter."""
    lag = times - times[0] - (rows - rows[0]) * interval
    jitter, gaps, since = _jitter(lag), [], 0
    for i in (np.flatnonzero(np.diff(lag) > max(jitter, interval / 2)) + 1).tolist():
        after = lag[i : i + WINDOW]
        rise = float(after.min() - lag[max(since, i - WINDOW) : i].min())
        witnesses = np.count_nonzero(after <= after.min() + jitter)  # one may just be late
        rounding = max(_spacing(rows[i : i + 30]) - _spacing(rows[max(i - 30, 0) : i]), 0)
        if rise > max(jitter * (0.5 + 2 / witnesses), interval * (0.5 + rounding)):
            gaps.append((int(rows[i]), rise))
            since = i
    return gaps, jitter


def _spacing(rows: Integers) -> float:
    """Return the rows a stamp. It jumps where times with a fixed count of digits get coarser."""
    return float(rows[-1] - rows[0]) / (len(rows) - 1) if len(rows) > 1 else 1.0


def _is_steady(rows: Floats, times: Floats, starts: list[int], interval: float) -> bool:
    """Tell whether each part has the interval of the whole, as far as its noise can show."""
    for part in np.array_split(np.arange(len(rows)), np.clip(len(rows) // 32, 1, PARTS)):
        slope, residuals = _fit(rows[part], times[part], starts)
        noise = 12 * residuals.std() / np.ptp(rows[part])
        if slope and abs(slope - interval) > MAX_DRIFT * interval + noise:
            return False
    return True


def _fit(rows: np.ndarray, times: Floats, starts: list[int]) -> tuple[float, Floats]:
    """Fit one slope, with an offset for each run from `starts`. Return it and the residuals."""
    runs = np.searchsorted(starts, rows, side="right") - 1
    sizes = np.maximum(np.bincount(runs), 1)
    x, y = (v - (np.bincount(runs, v) / sizes)[runs] for v in (rows, times - times[0]))
    slope = float(x @ y / (x @ x)) if x.any() else 0.0
    return slope, y - slope * x
