"""Median beats from the unfiltered signal, with the baseline's wander taken out.

A high-pass filter would bend the ST segment. Instead a cubic is laid through the level of the PR
segments around each beat and subtracted (Meyer and Keiser 1977), which leaves the beat's shape.
"""

from functools import lru_cache

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Integers = NDArray[np.integer]
Samples = NDArray[np.float32]

BEFORE_S, AFTER_S = 0.48, 0.8  # about the peak: room for a PR of 0.4 s and a QT of 0.8 s
# The level is read over whole cycles of both 50 and 60 Hz, just before the QRS complex. Where a
# wide complex reaches into this, it does so alike in every beat, and only shifts the whole median.
LEVEL_S = (-0.16, -0.06)
SHORTEST_KNOT_GAP_S = 0.1


def beat_offsets(fs: float) -> Floats:
    """Return the time from the peak of each point of a median beat."""
    return np.arange(-round(BEFORE_S * fs), round(AFTER_S * fs)) / fs


def median_beats(signal: Samples, peaks: Integers, fs: float) -> tuple[Samples, Samples]:
    """Return the median of each group of beats, and how far the beats stray from it.

    Args:
        signal: (leads, samples), which reaches `BEFORE_S` and `AFTER_S` beyond every peak. A beat
            is left out in a lead where it has a NaN.
        peaks: (groups, beats) samples, rising in each group, and then -1 where it has no more.
        fs: Samples a second.

    Returns:
        (groups, leads, points) medians, and (groups, leads) the mean interquartile range of their
        points. Both are NaN for a lead that misses half of its beats or more.
    """
    beats, whole = levelled_beats(signal, peaks, fs)
    counts = whole.sum(axis=0)
    counts[2 * counts <= (peaks >= 0).sum(axis=1)[:, None]] = 0
    medians = np.full(beats.shape[1:], np.nan, np.float32)
    spreads = np.full(counts.shape, np.nan, np.float32)
    by_lead = beats.transpose(1, 2, 0, 3)
    _take_middles(by_lead, whole, counts, _exchanges(len(beats)), medians, spreads)
    return medians, spreads


@njit(cache=True, nogil=True, fastmath={"reassoc"})
def _take_middles(
    beats: Samples,
    whole: NDArray[np.bool_],
    counts: Integers,
    exchanges: Integers,
    medians: Samples,
    spreads: Samples,
) -> None:
    """Fill `medians` and `spreads` from (groups, leads, beats, points), which are used up."""
    for group, lead in np.argwhere(counts):
        rows, last = beats[group, lead], counts[group, lead] - 1
        for beat in range(len(rows)):
            if not whole[beat, group, lead]:
                rows[beat] = np.inf  # sorts last
        _sort_rows(rows, exchanges)
        ranges = np.float32(0)
        for i in range(rows.shape[1]):
            medians[group, lead, i] = (rows[last // 2, i] + rows[last - last // 2, i]) / 2
            ranges += rows[last - last // 4, i] - rows[last // 4, i]
        spreads[group, lead] = ranges / rows.shape[1]


def levelled_beats(
    signal: Samples, peaks: Integers, fs: float
) -> tuple[Samples, NDArray[np.bool_]]:
    """Return (beats, groups, leads, points) less their baseline, and which of them are whole.

    The arguments are those of `median_beats`.
    """
    offsets, given = beat_offsets(fs), peaks.T >= 0
    starts = np.where(given, peaks.T - round(BEFORE_S * fs), 0)
    if starts.min() < 0 or starts.max() + len(offsets) > signal.shape[1]:
        raise ValueError("the signal does not reach far enough beyond every peak")
    signal, starts = (
        np.ascontiguousarray(signal, np.float32),
        np.ascontiguousarray(starts, np.int64),
    )
    first, stop = np.searchsorted(offsets, LEVEL_S)
    levels, finite = _levels(signal, starts, first, stop, len(offsets))
    whole = given[..., None] & finite

    cubics = _baselines(peaks.T / fs, levels, whole)
    beats = np.empty((len(peaks), len(signal), len(starts), len(offsets)), np.float32)
    _cut_level(signal, starts, cubics, (offsets - np.mean(LEVEL_S)).astype(np.float32), beats)
    return beats.transpose(2, 0, 1, 3), whole


@njit(cache=True, nogil=True, fastmath={"reassoc"})
def _levels(
    signal: Samples, starts: Integers, first: int, stop: int, points: int
) -> tuple[Samples, NDArray[np.bool_]]:
    """Return (beats, groups, leads) the mean from `first` to `stop`, and whether all is finite."""
    levels = np.empty((*starts.shape, len(signal)), np.float32)
    finite = np.empty(levels.shape, np.bool_)
    for beat, group, lead in np.ndindex(levels.shape):
        samples = signal[lead, starts[beat, group] :][:points]
        total = np.float32(0)
        for i in range(points):
            total += samples[i]
        finite[beat, group, lead] = np.isfinite(total)
        levels[beat, group, lead] = samples[first:stop].mean()
    return levels, finite


@njit(cache=True, nogil=True)
def _cut_level(
    signal: Samples, starts: Integers, cubics: Samples, times: Samples, beats: Samples
) -> None:
    """Fill (groups, leads, beats, points) with the signal less each beat's cubic of `times`."""
    for group, lead, beat in np.ndindex(beats.shape[:3]):
        samples, out = signal[lead, starts[beat, group] :], beats[group, lead, beat]
        level, slope, bend, cubic = cubics[beat, group, lead]
        for i in range(len(times)):
            time = times[i]
            out[i] = samples[i] - (level + time * (slope + time * (bend + time * cubic)))


def _baselines(times: Floats, levels: Samples, whole: NDArray[np.bool_]) -> Samples:
    """Return the cubic through the levels of each beat, the one before and the two after.

    Where a neighbour is lacking, the nearest level is held for a second.

    Args:
        times: (beats, groups).
        levels, whole: (beats, groups, leads).

    Returns:
        (beats, groups, leads, 4) coefficients of the time from the beat's own level.
    """
    own = np.where(whole, levels, 0)
    times = np.broadcast_to(times[..., None], own.shape)

    def neighbour(step: int, nearer_time: Floats, nearer_level: Floats) -> tuple[Floats, Floats]:
        there = np.roll(whole, -step, axis=0) & whole
        there[slice(-step, None) if step > 0 else slice(-step)] = False
        time = np.roll(times, -step, axis=0) - times
        there &= np.sign(step) * (time - nearer_time) >= SHORTEST_KNOT_GAP_S
        level = np.roll(own, -step, axis=0)
        return np.where(there, time, nearer_time + np.sign(step)), np.where(
            there, level, nearer_level
        )

    zero = np.zeros(own.shape)
    a, at_a = neighbour(-1, zero, own)
    b, at_b = neighbour(1, zero, own)
    c, at_c = neighbour(2, b, at_b)
    # Newton's form on the knots 0, a, b, c, multiplied out.
    slope_a, slope_b, slope_c = (at_a - own) / a, (at_b - own) / b, (at_c - own) / c
    bend_b, bend_c = (slope_b - slope_a) / (b - a), (slope_c - slope_a) / (c - a)
    cubic = (bend_c - bend_b) / (c - b)
    terms = own, slope_a - bend_b * a + cubic * a * b, bend_b - cubic * (a + b), cubic
    return np.stack(terms, axis=-1, dtype=np.float32)


def sort_planes(planes: Samples) -> list[Samples]:
    """Sort along the first axis, which is short, several times faster than `np.sort`.

    The input is used up.
    """
    rows = np.ascontiguousarray(planes).reshape(len(planes), -1)
    _sort_rows(rows, _exchanges(len(rows)))
    return list(rows.reshape(planes.shape))


@njit(cache=True, nogil=True)
def _sort_rows(rows: Samples, exchanges: Integers) -> None:
    for pair in exchanges:
        lower, upper = rows[pair[0]], rows[pair[1]]
        for i in range(len(lower)):
            a, b = lower[i], upper[i]
            lower[i], upper[i] = a if a < b else b, b if a < b else a


@lru_cache
def _exchanges(n: int) -> Integers:
    """Return the pairs that Batcher's odd-even merge sort compares, in order."""
    pairs = []
    for half in (2**k for k in range((n - 1).bit_length())):  # merges sorted runs of this length
        for distance in (half >> k for k in range(half.bit_length())):
            for first in range(distance % half, n - distance, 2 * distance):
                lower = range(first, min(first + distance, n - distance))
                same_merge = (i for i in lower if i // (2 * half) == (i + distance) // (2 * half))
                pairs += [(i, i + distance) for i in same_merge]
    return np.array(pairs, np.int64).reshape(-1, 2)
