"""The periods for which variability is given, and sums over all of them at once."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.analysis import Analysis
from pipeline.findings.periods import HOUR_S, period_edges
from pipeline.recording import off_clock
from pipeline.stages import Floats, Integers

SEGMENT_S = 300
DAY_S = 24 * HOUR_S
# The hours of the clock at which most people are awake, and asleep.
PARTS_OF_DAY = {"day": (8, 22), "night": (0, 6)}


@dataclass(frozen=True)
class Periods:
    """The whole recording, its days, its nights, each hour and each segment of 5 minutes.

    A figure is an array with an entry for each of these periods.

    Attributes:
        stretches: (stretches, 2) start and end times. Day and night may have several each.
        owners: (stretches,) the period that each belongs to.
        places: The entries of `whole`, `hours`, `segments` and, with a clock, `day` and `night`.
    """

    stretches: Floats
    owners: Integers
    places: Mapping[str, slice]

    @classmethod
    def of(cls, analysis: Analysis) -> "Periods":
        duration, start = analysis.duration, analysis.start
        clock = 0.0
        joined = {"whole": np.array([[0, duration]])}
        if start is not None:
            clock = HOUR_S * start.hour + 60 * start.minute + start.second + start.microsecond / 1e6
            joined |= {
                name: _each_day(analysis, clock, *hours) for name, hours in PARTS_OF_DAY.items()
            }
        apart = {
            "hours": cut(duration, HOUR_S, clock % HOUR_S),
            "segments": cut(duration, SEGMENT_S),
        }
        owners = [np.full(len(stretches), i) for i, stretches in enumerate(joined.values())]
        places = {name: slice(i, i + 1) for i, name in enumerate(joined)}
        first = len(joined)
        for name, stretches in apart.items():
            places[name] = slice(first, first + len(stretches))
            owners.append(first + np.arange(len(stretches)))
            first += len(stretches)
        every = np.concatenate([*joined.values(), *apart.values()])
        return cls(every, np.concatenate(owners), places)

    def __len__(self) -> int:
        return self.places["segments"].stop

    def bounds(self, kind: str) -> Floats:
        """Return the (periods, 2) start and end of the `hours` or the `segments`."""
        place = self.places[kind]
        return self.stretches[(self.owners >= place.start) & (self.owners < place.stop)]

    @cached_property
    def seconds(self) -> Floats:
        """(periods,) the length of each."""
        return np.bincount(self.owners, np.diff(self.stretches).ravel(), len(self)).astype(float)

    @cached_property
    def segment_middles(self) -> Floats:
        """(segments,) a segment counts in the longer periods that hold its middle."""
        return self.bounds("segments").mean(axis=1)

    def count(self, times: Floats) -> Integers:
        """Return how many of `times`, which are in order, lie in each period."""
        first, stop = times.searchsorted(self.stretches).T
        return np.bincount(self.owners, stop - first, len(self)).astype(int)

    def total(self, times: Floats, values: Floats) -> Floats:
        """Sum `values`, (len(times), ...), over the `times` in each period."""
        running = np.zeros((len(values) + 1, *values.shape[1:]))
        np.cumsum(values, axis=0, out=running[1:])
        first, stop = np.searchsorted(times, self.stretches).T
        totals = np.zeros((len(self), *values.shape[1:]))
        np.add.at(totals, self.owners, running[stop] - running[first])
        return totals

    def mean(self, times: Floats, values: Floats, least: int = 1) -> Floats:
        """Return each period's mean of `values`; NaN if it has fewer than `least`."""
        counts = self.count(times)
        return (self.total(times, values).T / np.where(counts >= least, counts, np.nan)).T

    def deviation(self, times: Floats, values: Floats, least: int) -> Floats:
        """Return each period's sample standard deviation; NaN if it has fewer than `least`."""
        centred = values - values.mean() if len(values) else values
        counts = self.count(times)
        enough = np.where(counts >= least, counts, np.nan)
        squares = self.total(times, centred**2) - self.total(times, centred) ** 2 / enough
        return np.sqrt(np.maximum(squares, 0) / np.maximum(enough - 1, 1))

    def mean_of_segments(self, values: Floats, least: int = 1) -> Floats:
        """Return each period's mean of a (segments,) figure, over the segments that have it."""
        known = np.isfinite(values)
        return self.mean(self.segment_middles[known], values[known], least)

    def pieces(self, period: int | np.integer, times: Floats) -> Iterator[slice]:
        """Yield the slices of `times` that lie in one period."""
        for first, stop in np.searchsorted(times, self.stretches[self.owners == period]):
            yield slice(first, stop)


def cut(duration: float, step: float, elapsed: float = 0) -> Floats:
    """Return (pieces, 2) starts and ends, where the first piece began `elapsed` seconds early."""
    edges = period_edges(duration, step, elapsed)
    return np.column_stack([edges[:-1], edges[1:]])


def _each_day(analysis: Analysis, clock: float, first_hour: int, last_hour: int) -> Floats:
    duration, changes = analysis.duration, analysis.clock_changes
    midnights = np.arange(-clock, max(duration, analysis.on_clock(duration)), DAY_S)
    shown = midnights[:, None] + HOUR_S * np.array([first_hour, last_hour])
    return np.clip([[off_clock(end, changes)[0] for end in day] for day in shown], 0, duration)
