"""The sequence of beats that every figure of the summary is worked from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.analysis import ARTEFACT, Analysis
from pipeline.recording import later
from pipeline.stages import Beats, Floats, Integers

Json = dict[str, Any]
PAUSE_S = 2.0
DIGITS = 6  # intervals are rounded before a comparison, so that 18 / 360 s is 50 ms exactly


@dataclass(frozen=True)
class Rhythm:
    """A recording's beats, without those that a reviewer marked as artefact.

    Attributes:
        analysis: The result that the beats come from.
        rows: (beats,) each beat's row in `analysis.columns`.
        times, labels: (beats,) as in those columns.
        rr: (beats,) the interval that ends at each beat; NaN at the start and across a gap.
    """

    analysis: Analysis
    rows: Integers
    times: Floats
    labels: NDArray[np.str_]
    rr: Floats

    @classmethod
    def of(cls, analysis: Analysis) -> "Rhythm":
        columns = analysis.columns
        rows = np.flatnonzero(columns["reviewer_label"] != ARTEFACT)
        times = analysis.times[rows]
        rr = Beats(times, analysis.unreadable).rr_before()
        return cls(analysis, rows, times, columns["label"][rows], rr)

    @cached_property
    def labelled(self) -> bool:
        """Whether the program or a reviewer has labelled any beat."""
        return bool((self.labels != "").any())

    @cached_property
    def knows_fibrillation(self) -> bool:
        """Whether the method looked for atrial fibrillation, which it does as it labels."""
        return bool((self.analysis.columns["auto_label"] != "").any())

    @cached_property
    def ends_pause(self) -> NDArray[np.bool_]:
        """(beats,) whether the interval before each beat is a pause."""
        return self.rr.round(DIGITS) >= PAUSE_S

    def rr_by_row(self) -> Floats:
        """Return `rr` with an entry for every row of the analysis; NaN for an artefact."""
        intervals = np.full(self.analysis.n_beats, np.nan, np.float32)
        intervals[self.rows] = self.rr
        return intervals

    def analysed_until(self, times: Floats) -> Floats:
        """Return the readable seconds between the recording's start and each of `times`."""
        return times - covered_until(self.analysis.unreadable, times)

    def fibrillation_until(self, times: Floats) -> Floats:
        """Return the readable seconds of fibrillation between the start and each of `times`."""
        episodes = self.analysed_until(self.analysis.fibrillation)
        return covered_until(episodes, self.analysed_until(times))

    def clock(self, seconds: float) -> str | None:
        """Return the ISO date and time, or time alone, `seconds` in; None with no start time."""
        start = self.analysis.start
        return None if start is None else later(start, seconds).isoformat(timespec="seconds")

    def event(self, start: float, end: float, **figures: Any) -> Json:
        """Return the JSON object for something that lasts from `start` to `end`."""
        when = {"time_s": number(start, 3), "clock": self.clock(start)}
        return {**when, "duration_s": number(end - start, 3), **figures}


def covered_until(stretches: Floats, times: Floats) -> Floats:
    """Return how much of `stretches`, (k, 2) and in order, lies before each of `times`."""
    if not len(stretches):
        return np.zeros(np.shape(times))
    lengths = stretches[:, 1] - stretches[:, 0]
    totals = np.cumsum(lengths)
    return np.interp(times, stretches.ravel(), np.column_stack([totals - lengths, totals]).ravel())


def number(value: float | np.floating, digits: int = 1) -> float | None:
    """Round for JSON, in which a value that does not exist is null."""
    return round(float(value), digits) if np.isfinite(value) else None


def percent(part: float, whole: float) -> float | None:
    return number(100 * part / whole, 3) if whole > 0 else None
