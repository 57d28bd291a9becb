"""Rhythms that last: bradycardia, tachycardia and pacing."""

import numpy as np
from numpy.typing import NDArray

from pipeline.findings.heart_rate import SPAN
from pipeline.findings.rhythm import DIGITS, Rhythm
from pipeline.stages import Floats, Integers
from pipeline.support.stretches import runs

MOST_OF_A_STRIP = 0.6  # in a short recording, a rhythm is sustained if it fills this share
MIN_INTERVALS = 3  # so that a pause is no bradycardia
PACED_SHARE = 0.5


def bradycardia(rhythm: Rhythm) -> Integers:
    """Return (episodes, 2) the first and last beat of each sustained slow rhythm."""
    return _sustained(rhythm, rhythm.rr - 60 / rhythm.limits.bradycardia_bpm)


def tachycardia(rhythm: Rhythm) -> Integers:
    """Return (episodes, 2) the first and last beat of each sustained fast rhythm."""
    return _sustained(rhythm, 60 / rhythm.limits.tachycardia_bpm - rhythm.rr)


def pacing(rhythm: Rhythm) -> Integers:
    """Return (episodes, 2) the first and last beat of each stretch of mostly paced beats."""
    found = _sustained(rhythm, np.where(np.isnan(rhythm.rr), np.nan, rhythm.paced - PACED_SHARE))
    found[:, 0] += ~rhythm.paced[found[:, 0]]  # the first interval may start at an unpaced beat
    return found


def _sustained(rhythm: Rhythm, excess: Floats) -> Integers:
    """Find where `excess`, a value an interval and NaN across a gap, stays positive on average.

    Each `SPAN` successive intervals with a positive sum belong to an episode. It is cut back to
    begin and end with a positive interval, and is kept if it lasts, and is positive as a whole.
    """
    positive = np.flatnonzero(excess.round(DIGITS) > 0)
    if len(positive) < MIN_INTERVALS:
        return np.empty((0, 2), int)
    known = np.isfinite(excess)
    totals = np.cumsum(np.where(known, excess, 0))
    begin, stop = runs(_in_positive_span(totals, known)).T
    first = positive[np.searchsorted(positive, begin)] - 1  # an interval starts a beat earlier
    last = positive[np.searchsorted(positive, stop) - 1]
    least_s = min(rhythm.limits.sustained_s, MOST_OF_A_STRIP * rhythm.analysis.duration)
    lasts = (rhythm.times[last] - rhythm.times[first]).round(DIGITS) >= least_s
    kept = lasts & (last - first >= MIN_INTERVALS) & (totals[last] > totals[first])
    return np.column_stack([first, last])[kept]


def _in_positive_span(totals: Floats, known: NDArray[np.bool_]) -> NDArray[np.bool_]:
    span = min(SPAN, len(totals) - 1)
    gaps = np.cumsum(~known, dtype=np.int32)
    positive = (gaps[span:] == gaps[:-span]) & (totals[span:] - totals[:-span] > 10**-DIGITS)
    marked = np.zeros(len(totals), bool)
    for step in range(1, span + 1):
        marked[step : step + len(positive)] |= positive
    return marked
