"""The sequence of beats that every figure of the summary is worked from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.analysis import ARTEFACT, Analysis
from pipeline.findings.limits import Limits
from pipeline.findings.suspect_beats import Suspects, find_suspects
from pipeline.recording import later
from pipeline.stages import VF, Beats, Floats, Integers, no_stretches
from pipeline.support.stretches import covered_until, inside, lengths, union, widened, without

Json = dict[str, Any]
ECTOPIC = ("S", "V")
DIGITS = 6  # intervals are rounded before a comparison, so that 18 / 360 s is 50 ms exactly
EDGE_S = 0.002  # a beat this near a span's end is its first or last, and was rounded differently


@dataclass(frozen=True)
class Rhythm:
    """A recording's beats, without those that a reviewer marked as artefact.

    Attributes:
        analysis: The result that the beats come from.
        rows: (beats,) each beat's row in `analysis.columns`.
        times, labels: (beats,) as in those columns.
        rr: (beats,) the interval that ends at each beat; NaN at the start and across a gap, which
            is an unreadable stretch or ventricular fibrillation.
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
        rr = Beats(times, analysis.unreadable, spans=analysis.spans).rr_before()
        return cls(analysis, rows, times, columns["label"][rows], rr)

    def spans(self, name: str) -> Floats:
        """Return the analysis's stretches of one kind; none if no stage gave that kind."""
        return self.analysis.spans.get(name, no_stretches())

    def looked_for(self, name: str) -> bool:
        """Tell whether the program gave this kind of stretch, and not only a reviewer."""
        former = self.analysis.review.get("auto_stretches", {})
        return name in self.analysis.spans and former.get(name, ()) is not None

    def marked(self, kind: str) -> Floats:
        """Return the stretches that a reviewer marked as episodes of a kind."""
        marks = [mark for mark in self.analysis.review.get("marked", ()) if mark["kind"] == kind]
        return union(np.reshape([(mark["start_s"], mark["end_s"]) for mark in marks], (-1, 2)))

    @cached_property
    def limits(self) -> Limits:
        """The limits of the settings, on this heart's clock."""
        return Limits.of(self.analysis.settings, self.analysis.clock_scale)

    @cached_property
    def labelled(self) -> bool:
        """Whether the program or a reviewer has labelled any beat."""
        return bool((self.labels != "").any())

    @cached_property
    def suspects(self) -> Suspects | None:
        """What the intervals show, where neither a signal nor the file's labels tell of the beats.

        A reviewer's label overrules it.
        """
        if self.analysis.has_signal or (self.analysis.columns["auto_label"] != "").any():
            return None
        found, unjudged = find_suspects(self.rr), self.labels == ""
        return Suspects(found.missed, found.extra & unjudged, found.early & unjudged)

    @cached_property
    def knows_fibrillation(self) -> bool:
        """Whether atrial fibrillation was looked for, which a method does as it labels."""
        return bool(len(self.fibrillation) or (self.analysis.columns["auto_label"] != "").any())

    @cached_property
    def fibrillation(self) -> Floats:
        """(episodes, 2) atrial fibrillation, which ends where the ventricles fibrillate."""
        return without(self.analysis.fibrillation, self.spans(VF))

    @property
    def knows_p_waves(self) -> bool:
        """Whether P waves were looked for."""
        return self.analysis.p_waves is not None

    @cached_property
    def gaps(self) -> Floats:
        """(gaps, 2) the time that can hold no beat: unreadable, or ventricular fibrillation."""
        return union(self.analysis.unreadable, self.spans(VF))

    @cached_property
    def from_above(self) -> NDArray[np.bool_]:
        """(beats,) whether each beat is neither V nor paced, so that it may have been conducted."""
        return (self.labels != "V") & ~self.paced

    @cached_property
    def paced(self) -> NDArray[np.bool_]:
        """(beats,) whether each beat is paced; none is where the method does not tell."""
        if "paced" not in self.analysis.columns:
            return np.zeros(len(self.rows), bool)
        return (self.analysis.columns["paced"][self.rows] != 0) & (self.labels == "Q")

    @cached_property
    def pauses(self) -> Floats:
        """(pauses, 2) each long time with no beat that is neither unreadable nor fibrillation."""
        edges = np.r_[0, self.times, self.analysis.duration]
        long = np.flatnonzero(np.diff(edges).round(DIGITS) >= self.limits.pause_s)
        empty = without(np.column_stack([edges[long], edges[long + 1]]), self.gaps)
        return empty[lengths(empty).round(DIGITS) >= self.limits.pause_s]

    @cached_property
    def streaks(self) -> dict[str, tuple[Integers, Integers]]:
        """For S and V, the first beat and the length of each unbroken sequence of that label."""
        found = {}
        for label in ECTOPIC:
            beats = np.flatnonzero(self.labels == label)
            first, last = chains(beats, (np.diff(beats) == 1) & np.isfinite(self.rr[beats[1:]]))
            found[label] = first, last - first + 1
        return found

    @cached_property
    def gaps_until(self) -> Integers:
        """(beats,) how many of the intervals up to each beat are unknown."""
        return np.cumsum(np.isnan(self.rr), dtype=np.int32)

    def beats_in(self, stretches: Floats) -> NDArray[np.bool_]:
        """Mark the beats in stretches that run from their first beat to their last."""
        return inside(self.times, union(widened(stretches, EDGE_S)))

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
        episodes = self.analysed_until(self.fibrillation)
        return covered_until(episodes, self.analysed_until(times))

    def clock(self, seconds: float) -> str | None:
        """Return the ISO date and time, or time alone, `seconds` in; None with no start time."""
        start, seconds = self.analysis.start, self.analysis.on_clock(seconds)
        return None if start is None else later(start, seconds).isoformat(timespec="seconds")

    def event(self, start: float, end: float, **figures: Any) -> Json:
        """Return the JSON object for something that lasts from `start` to `end`."""
        when = {"time_s": number(start, 3), "clock": self.clock(start)}
        return {**when, "duration_s": number(end - start, 3), **figures}


def chains(beats: Integers, follows: NDArray[np.bool_]) -> tuple[Integers, Integers]:
    """Return the first and last beat of each chain; `follows[i]` links beats i and i + 1."""
    if not len(beats):
        return beats, beats
    return beats[np.r_[True, ~follows]], beats[np.r_[~follows, True]]


def number(value: float | np.floating, digits: int = 1) -> float | None:
    """Round for JSON, in which a value that does not exist is null."""
    return round(float(value), digits) if np.isfinite(value) else None


def percent(part: float, whole: float) -> float | None:
    return number(100 * part / whole, 3) if whole > 0 else None
