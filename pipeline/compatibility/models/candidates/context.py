"""What the later networks see of a candidate: the leads' verdicts, its rivals and the rhythm."""

import numpy as np
from numba import njit

from pipeline.compatibility.models.candidates.likeness import likeness
from pipeline.compatibility.models.candidates.peaks import CELL, TINY, Candidates, median
from pipeline.preprocessing.bandpass import RATE
from pipeline.stages import Floats, Integers

NEAR = round(10 * RATE)  # beats this near make a candidate's rhythm
BINS = np.array([0.0, 0.2, 0.3, 0.45, 0.7]) * RATE  # rivals are sought between these distances
SIZE, TWIN = 4, 5  # the inputs that hold the best lead's size and best correlation; see `likeness`
PAD = 9  # far-off beats at both ends, so that every candidate has neighbours

_OF_A_LEAD = ("score", "height", "noise", "like_mean", "size", "like_one", "steadiness")
_INTERVALS = ("back", "ahead", "across", "earlier", "later")
CONTEXT_INPUTS = (
    *(f"{leads}_{name}" for leads in ("best_lead", "other_leads") for name in _OF_A_LEAD),
    "other_leads_weight",
    *(
        f"rival_{name}_{side}_{slot}"
        for name in ("score", "height")
        for side in ("before", "after")
        for slot in range(len(BINS) - 1)
    ),
    *(f"interval_{name}" for name in _INTERVALS),
    *(f"misfit_{name}" for name in _INTERVALS[:3]),
    *("usual_rr", "rr_spread", "neighbours_score", "score"),
)


def context_inputs(
    found: Candidates, verdict: Floats, scores: Floats, wanted: Integers, refractory: int
) -> Floats:
    """Return (wanted, CONTEXT_INPUTS) from an earlier round's scores, in any order of leads.

    `verdict` (candidates, leads, 3) holds each lead's score, height and noise, and `scores`
    (candidates,) the log odds that decide which neighbours count as beats, and `refractory` the
    least number of samples between two of those.
    """
    peaks, beats = found.peaks, np.flatnonzero(choose(found.peaks, scores, refractory))
    weight = found.weight[:, peaks // CELL].T
    alike = likeness(found.signal, peaks, beats, scores[beats].clip(0.5, 8) ** 3, wanted)
    leads = np.ascontiguousarray(np.concatenate([verdict[wanted], alike], axis=2))
    height, squeezed = np.einsum("cl,cl->c", weight, verdict[..., 1]), np.tanh(scores / 6)
    times = np.r_[[-100 * NEAR] * PAD, peaks[beats], [1 << 40] * PAD]
    columns = (
        _pool(leads, np.ascontiguousarray(weight[wanted])),
        _rivals(peaks, squeezed, height, wanted),
        _timing(peaks[wanted], times, squeezed[beats], refractory),
        squeezed[wanted, None],
    )
    return np.concatenate(columns, axis=1)


def has_twin(inputs: Floats) -> np.ndarray:
    """Mark the candidates that are all but equal to a beat nearby, and not much smaller."""
    return (inputs[:, TWIN] > 0.98) & (inputs[:, SIZE] > 0.35)


@njit(cache=True, nogil=True)
def choose(peaks: Integers, scores: Floats, refractory: int) -> np.ndarray:
    """Mark the candidates with the highest sum of scores that keep the refractory period."""
    best = np.zeros(len(peaks) + 1)
    allowed = np.zeros(len(peaks), np.int64)  # how many candidates lie far enough before each
    earlier = 0
    for i in range(len(peaks)):
        while peaks[i] - peaks[earlier] >= refractory:
            earlier += 1
        allowed[i] = earlier
        best[i + 1] = max(best[i], best[earlier] + scores[i])
    chosen, i = np.zeros(len(peaks), np.bool_), len(peaks)
    while i > 0:
        chosen[i - 1] = best[i] > best[i - 1]
        i = allowed[i - 1] if chosen[i - 1] else i - 1
    return chosen


@njit(cache=True, nogil=True, fastmath=True)
def _pool(leads: Floats, weight: Floats) -> Floats:
    """Return the best lead's inputs, the weighted mean of the other leads', and their weight."""
    n, count, width = leads.shape
    out = np.zeros((n, 2 * width + 1), np.float32)
    for c in range(n):
        best, rest = 0, np.float32(0)
        for lead in range(count):
            best = lead if weight[c, lead] > weight[c, best] else best
        for lead in range(count):
            rest += weight[c, lead] * (lead != best)
        for lead in range(count):
            for i in range(width):
                if lead == best:
                    out[c, i] = leads[c, lead, i]
                else:
                    out[c, width + i] += leads[c, lead, i] * weight[c, lead] / (rest + TINY)
        out[c, 2 * width] = min(rest, 0.5)
    return out


@njit(cache=True, nogil=True, fastmath=True)
def _rivals(peaks: Integers, score: Floats, height: Floats, wanted: Integers) -> Floats:
    """Return the best score, then the greatest height, of the other candidates in each bin."""
    bins = len(BINS) - 1
    out = np.empty((len(wanted), 4 * bins), np.float32)
    for row, c in enumerate(wanted):
        for column in range(2 * bins):
            out[row, column], out[row, column + 2 * bins] = -1, -3
        for side in range(2):
            rival, slot = c + 2 * side - 1, 0
            while 0 <= rival < len(peaks) and abs(peaks[rival] - peaks[c]) < BINS[-1]:
                while abs(peaks[rival] - peaks[c]) >= BINS[slot + 1]:
                    slot += 1
                column = side * bins + slot
                out[row, column] = max(out[row, column], score[rival])
                column += 2 * bins
                out[row, column] = max(out[row, column], height[rival] - height[c])
                rival += 2 * side - 1
    return out


def _timing(peaks: Integers, times: Integers, score: Floats, refractory: int) -> Floats:
    """Return how each peak would fit between the beats beyond its refractory period."""
    after = np.searchsorted(times, peaks + refractory)
    before = np.searchsorted(times, peaks - refractory, "right") - 1
    rr, spread, trust = _rhythm(times, score, after).T
    back, ahead = peaks - times[before], times[after] - peaks
    earlier, later = times[before] - times[before - 1], times[after + 1] - times[after]
    intervals = (np.array([back, ahead, back + ahead, earlier, later]) / rr).clip(max=3)
    misfits = abs(intervals[:3] - 1).clip(max=0.5)
    return np.array([*intervals, *misfits, rr / RATE, spread, trust], np.float32).T


@njit(cache=True, nogil=True, fastmath=True)
def _rhythm(times: Integers, score: Floats, around: Integers) -> Floats:
    """Return the median interval, its spread and the mean score around some of the padded times."""
    out, intervals = np.empty((len(around), 3), np.float32), np.empty(13, np.float32)
    for row, i in enumerate(around):
        centre, count, trust, spread = min(i, len(times) - PAD - 1), 0, 0.0, 0.0
        for j in range(max(centre - 6, PAD + 1), min(centre + 7, len(times) - PAD)):
            if times[j] - times[centre] <= NEAR and times[centre] - times[j - 1] <= NEAR:
                intervals[count] = times[j] - times[j - 1]
                trust += score[j - PAD]
                count += 1
        usual = min(float(median(intervals, count)), 3 * RATE) if count else RATE
        for j in range(count):
            spread += min(abs(intervals[j] / usual - 1), 0.5)
        out[row, 0] = usual
        out[row, 1], out[row, 2] = (spread / count, trust / count) if count else (0.5, 0.0)
    return out
