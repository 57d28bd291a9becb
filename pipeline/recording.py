"""A recording as the stages see it: ECG leads in mV that are read a piece at a time."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from itertools import accumulate
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from pipeline.support.arrays import Samples

ClockChanges = tuple[tuple[float, float], ...]
ROUNDING_S = 1e-3  # a time this close before a clock change counts as after it


@dataclass(frozen=True)
class Recording:
    """The ECG leads of one recording, all at one sampling rate.

    Attributes:
        name: The record's name, which is also its output folder.
        fs: Samples a second.
        n_samples: Samples in each lead.
        leads: The name of each lead.
        fetch: Gives samples `start` to `stop` as a float32 (leads, stop - start) array in mV,
            NaN where missing. It is only asked for samples that exist, may be called from several
            threads at once, and may return a view, which callers must not change.
        start: When the recording began, as far as the file says.
        files: The files that the samples and their description come from.
        notes: What the user should know about how the file was read, a sentence each.
        simulated: Whether the signal comes from a simulator and not from a person.
        events: The time in seconds and the text of each of the file's own annotations.
        calibrated: Whether the file says what its values are in mV.
        gaps: The (start, stop) samples of each stretch in which no lead holds a sample, in order.
            A stage need not read them. Samples may be missing elsewhere too.
        late_notes: Gives the notes on faults that show only once every sample has been read. It
            reads what has not been read yet, so it is cheap after an analysis.
        other_leads: Gives the file's other channels that look like an ECG, if it has any and the
            leads were not asked for by name.
        clock_changes: The time at which the local clock changes, as for summer time, and the
            seconds by which it goes forward; in order.
    """

    name: str
    fs: float
    n_samples: int
    leads: tuple[str, ...]
    fetch: Callable[[int, int], Samples] = field(repr=False, compare=False)
    start: datetime | time | None = None
    files: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()
    simulated: bool = False
    events: tuple[tuple[float, str], ...] = ()
    calibrated: bool = True
    gaps: tuple[tuple[int, int], ...] = ()
    late_notes: Callable[[], tuple[str, ...]] = field(default=tuple, repr=False, compare=False)
    other_leads: Callable[[], "Recording | None"] | None = field(
        default=None, repr=False, compare=False
    )
    clock_changes: ClockChanges = ()

    @classmethod
    def from_array(
        cls, signal: ArrayLike, fs: float, name: str = "array", leads: Sequence[str] | None = None
    ) -> "Recording":
        """Wrap samples in mV of shape (samples,) or (leads, samples)."""
        data = np.ascontiguousarray(np.atleast_2d(signal), dtype=np.float32)
        names = tuple(leads or (f"ECG{i + 1}" for i in range(len(data))))
        return cls(name, float(fs), data.shape[1], names, lambda start, stop: data[:, start:stop])

    @property
    def duration(self) -> float:
        """The length in seconds."""
        return self.n_samples / self.fs

    def in_gap(self, start: int, stop: int) -> bool:
        """Tell whether samples `start` to `stop`, as far as they exist, all lie in one gap."""
        before = bisect_right(self.gaps, max(start, 0), key=lambda gap: gap[0])
        return before > 0 and min(stop, self.n_samples) <= self.gaps[before - 1][1]

    def read(self, start: int = 0, stop: int | None = None) -> Samples:
        """Return samples `start` to `stop` as (leads, stop - start); NaN beyond either end."""
        stop = self.n_samples if stop is None else stop
        first, last = max(start, 0), min(stop, self.n_samples)
        if (first, last) == (start, stop) and first < last:
            return np.ascontiguousarray(self.fetch(first, last))
        padded = np.full((len(self.leads), stop - start), np.nan, np.float32)
        if first < last:
            padded[:, first - start : last - start] = self.fetch(first, last)
        return padded


def on_clock(seconds: float, changes: ClockChanges) -> float:
    """Return how far the local clock has gone on, `seconds` into a recording."""
    return seconds + sum(change for at, change in changes if at <= seconds + ROUNDING_S)


def off_clock(shown: float, changes: ClockChanges) -> list[float]:
    """Return the times at which `on_clock` is `shown`: two in an hour that comes twice.

    A time in an hour that was skipped is read by the clock as it was before.
    """
    shifts = accumulate((change for _, change in changes), initial=0.0)
    begins = (-np.inf, *(at for at, _ in changes))
    ends = (*begins[1:], np.inf)
    eras = zip(shifts, begins, ends, strict=True)
    begun = [(shown - shift, end) for shift, begin, end in eras if begin <= shown - shift]
    return [seconds for seconds, end in begun if seconds < end] or [begun[-1][0]]


def later(start: datetime | time, seconds: float) -> datetime | time:
    """Return the moment `seconds` after a start. A time without a date wraps at midnight."""
    step = timedelta(seconds=float(seconds))
    if isinstance(start, datetime):
        return start + step
    return (datetime.combine(date(2000, 1, 1), start) + step).time()
