"""The normal-to-normal (NN) intervals, from which every figure of variability is worked."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from pipeline.findings.rhythm import DIGITS, Rhythm
from pipeline.stages import AF_BRIEF, BLOCKS, DOUBTFUL, JUNCTIONAL, VF, Floats, Integers
from pipeline.support.stretches import covered_until

Mask = NDArray[np.bool_]
LONGEST_S = 2.0
NEIGHBOURS = 4  # an interval is compared with the median of itself and this many on each side
# A missed beat about doubles an interval. A deep breath or a blocked atrial beat adds less.
MISSED_BEAT_RATIO = 1.85


@dataclass(frozen=True)
class NormalIntervals:
    """The NN intervals of a recording, in order.

    Attributes:
        beats: (intervals,) the beat of the `Rhythm` that ends each.
        times: (intervals,) that beat's time in seconds.
        ms: (intervals,) each one's length.
    """

    beats: Integers
    times: Floats
    ms: Floats

    @classmethod
    def of(cls, rhythm: Rhythm) -> "NormalIntervals":
        beats = np.flatnonzero(~np.logical_or.reduce([*left_out(rhythm).values()]))
        return cls(beats, rhythm.times[beats], 1000 * rhythm.rr[beats].round(DIGITS + 3))

    def __len__(self) -> int:
        return len(self.ms)

    @cached_property
    def follows(self) -> Mask:
        """(intervals,) whether each shares a beat with the one before."""
        return np.diff(self.beats, prepend=-2) == 1

    @cached_property
    def gaps_ms(self) -> Floats:
        """(intervals,) the time that is left out before each; 0 for the first."""
        gaps = 1000 * np.diff(self.times, prepend=np.nan) - self.ms
        return np.where(self.follows, 0, np.nan_to_num(gaps))


def left_out(rhythm: Rhythm) -> dict[str, Mask]:
    """Mark for each reason the beats whose intervals it keeps from being NN; the first tells."""
    labels, suspects = rhythm.labels, rhythm.suspects
    # The sinus node does not time the beats of a block or of a junctional rhythm.
    untimed = [overlaps(rhythm.spans(kind), rhythm.times) for kind in (*BLOCKS, JUNCTIONAL)]
    reasons = {
        "gap": np.isnan(rhythm.rr),
        "ectopic": _at_either_end((labels == "S") | (labels == "V") | (labels == "F")),
        "paced": _at_either_end(rhythm.paced),
        "af": in_fibrillation(rhythm),
        "block": np.logical_or.reduce(untimed[:-1]),
        "junctional": untimed[-1],
        "noise": _touches_noise(rhythm),
    }
    if suspects is None:
        reasons["unlabelled"] = _at_either_end(labels == "")
    else:
        reasons["extra"] = _at_either_end(suspects.extra)
        reasons["early"] = _at_either_end(suspects.early)
    missed = np.zeros(len(labels), bool) if suspects is None else suspects.missed.copy()
    reasons |= {"missed": missed, "long": rhythm.rr.round(DIGITS) >= LONGEST_S}
    kept = np.flatnonzero(~np.logical_or.reduce([*reasons.values()]))
    missed[kept] = _may_hide_a_beat(rhythm.rr[kept])
    return reasons


def _at_either_end(beats: Mask) -> Mask:
    return beats | _previous(beats)


def in_fibrillation(rhythm: Rhythm) -> Mask:
    """Return whether the interval before each beat overlaps atrial fibrillation, however brief."""
    times = rhythm.times
    return overlaps(rhythm.fibrillation, times) | overlaps(rhythm.spans(AF_BRIEF), times)


def overlaps(stretches: Floats, times: Floats) -> Mask:
    """Return whether the interval that ends at each of `times` overlaps any of `stretches`."""
    covered = covered_until(stretches, times)
    return np.diff(covered, prepend=covered[:1]) > 0


def _touches_noise(rhythm: Rhythm) -> Mask:
    """Mark the intervals that hold noise or end at a Q beat, and those next to them."""
    analysis, unclassified = rhythm.analysis, rhythm.labels == "Q"
    noisy = unclassified | _previous(unclassified) | overlaps(analysis.unreadable, rhythm.times)
    for kind in (DOUBTFUL, VF):
        noisy |= overlaps(rhythm.spans(kind), rhythm.times)
    return noisy | _previous(noisy) | _previous(noisy[::-1])[::-1]


def _may_hide_a_beat(intervals: Floats) -> Mask:
    if not len(intervals):
        return np.zeros(0, bool)
    padded = np.pad(intervals.astype(np.float32), NEIGHBOURS, "reflect")
    around = sliding_window_view(padded, 2 * NEIGHBOURS + 1)
    # An interval is that far above the median if it is that far above most of those around it.
    limit = (intervals / MISSED_BEAT_RATIO).astype(np.float32)
    shorter = np.array([neighbour <= limit for neighbour in around.T])
    return shorter.sum(axis=0, dtype=np.int8) > NEIGHBOURS


def _previous(marks: Mask) -> Mask:
    return np.r_[False, marks][:-1]
