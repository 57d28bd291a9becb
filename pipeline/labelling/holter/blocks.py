"""A block is named only where the marked P waves bear it out."""

import numpy as np

from features.conduction import LAGS_S
from pipeline.rhythm import cues
from pipeline.rhythm.classes import BLOCKS, COMPLETE_BLOCK, RHYTHMS, SINUS
from pipeline.stages import VF, Beats, Floats, Integers, no_stretches
from pipeline.support.stretches import runs, union, without

ON_TIME = 0.8  # a sinus P wave comes no sooner than this share of the P intervals around it
SLOWER, AROUND_BEATS = 1.25, 8  # a dropped beat lengthens its interval beyond those nearby
LONGEST_CYCLE = 16  # a block drops a wave at least once in this many beats
ALONE = 3  # this many P waves in a row with no beat are a standstill of the ventricles
STANDSTILL_S = 3.0


def borne_out(beats: Beats, rhythms: Integers, p_waves: Floats) -> Integers:
    """Return the beats' rhythms with sinus in place of each block that drops too few P waves.

    A passing second-degree block must also slow the beats, or its waves are more likely U waves.
    A block also takes in the beat on the far side of an interval in which it drops one.
    """
    blocked = np.isin(rhythms, BLOCKS)
    if not blocked.any():
        return rhythms
    drops, rhythms = _drops(beats, p_waves), rhythms.copy()
    for first, stop in runs(blocked):
        if LONGEST_CYCLE * drops[first : stop + 1].sum() < stop - first:
            rhythms[first:stop], blocked[first:stop] = SINUS, False
    rr, prevails = beats.rr_before(), blocked.mean() > 0.5
    for first, stop in runs(blocked):
        complete = (rhythms[first:stop] == COMPLETE_BLOCK).any()
        if not (prevails or complete or _slows(rr, first, stop)):
            rhythms[first:stop] = SINUS
            continue
        if drops[first] and rhythms[first - 1] == SINUS:
            rhythms[first - 1] = rhythms[first]
        if drops[stop] and rhythms[stop] == SINUS:
            rhythms[stop] = rhythms[stop - 1]
    return rhythms


def p_waves_alone(beats: Beats, p_waves: Floats, duration: float) -> Floats:
    """Return the pauses in which P waves go on, where the rhythm network too sees a block."""
    if beats.rhythms is None or not len(p_waves):
        return no_stretches()
    edges = np.r_[beats.times, min(duration, max(p_waves[-1], beats.times[-1]) + LAGS_S[1])]
    long = np.flatnonzero(np.diff(edges) >= STANDSTILL_S)
    gaps = union(beats.unreadable, beats.spans.get(VF, no_stretches()))
    found = []
    for start, end in without(np.c_[edges[long], edges[long + 1]], gaps):
        waves = p_waves[slice(*np.searchsorted(p_waves, [start, end - LAGS_S[1]]))]
        if len(waves) >= ALONE:
            odds = [cues.at(beats.rhythms, f"rhythm_{RHYTHMS[k]}", waves) for k in BLOCKS]
            found += [(start, end)] * int(np.exp(odds).sum(axis=0).mean() > 0.5)
    return np.reshape(found, (-1, 2))


def _slows(rr: Floats, first: int, stop: int) -> bool:
    """Tell whether a spell of beats has an interval well above the short ones in and around it."""
    own, around = rr[first : stop + 1], rr[max(first - AROUND_BEATS, 0) : stop + AROUND_BEATS]
    own, around = own[np.isfinite(own)], around[np.isfinite(around)]
    return len(own) > 0 and own.max() > SLOWER * np.sort(around)[min(1, len(around) - 1)]


def _drops(beats: Beats, p_waves: Floats) -> np.ndarray:
    """Tell for the interval before each beat, and after the last, if it drops a timely P wave."""
    drops = np.zeros(len(beats) + 1, bool)
    if len(p_waves) < 3:
        return drops
    following = np.searchsorted(beats.times, p_waves + LAGS_S[0])
    lags = np.r_[beats.times, np.inf][following] - p_waves
    dropped = (np.diff(following, append=-1) == 0) | (lags > LAGS_S[1])
    intervals = np.r_[np.inf, np.inf, np.diff(p_waves), np.inf]
    dropped &= intervals[1:-1] >= ON_TIME * np.minimum(intervals[:-2], intervals[2:])
    drops[following[dropped]] = True
    return drops & np.r_[np.isfinite(beats.rr_before()), False]
