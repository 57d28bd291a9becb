"""What the detector's networks see of a candidate: its shape, its likeness to the beats around it,
and its place in their rhythm. All of it is relative, so gain, polarity and lead order drop out.
"""

import numpy as np
from numba import njit

from pipeline.detection.multilead.candidates import CELL, TINY, Candidates, median
from pipeline.preprocessing.bandpass import RATE
from pipeline.recording import Samples
from pipeline.stages import Floats, Integers

SHAPE_OFFSETS = np.r_[-40:-12:4, -14, -12:13, 14:24:2, 25:50:4]
REFRACTORY = round(0.2 * RATE)
HALF = 16  # templates reach this many samples (125 ms) to each side
SHIFTS = 3  # and are tried this many samples to each side
NEAR = round(10 * RATE)  # beats this near make a candidate's template and rhythm
BINS = np.array([0.0, 0.2, 0.3, 0.45, 0.7]) * RATE  # rivals are sought between these distances
TWIN = 5  # the context input that holds the best correlation with a beat nearby


def shape_inputs(found: Candidates) -> Floats:
    """Return (candidates, leads, inputs): each lead's waveform, height and noise."""
    shape = (len(found.peaks), len(found.signal), len(SHAPE_OFFSETS) + 2)
    inputs = np.empty(shape, np.float32)
    _fill_shapes(found.signal, found.envelope, found.level, found.floor, found.peaks, inputs)
    inputs[..., -2:] = np.log(inputs[..., -2:].clip(0.01, 10))
    return inputs


def context_inputs(found: Candidates, verdict: Floats, scores: Floats) -> Floats:
    """Return (candidates, inputs) from an earlier round's scores.

    `verdict` (candidates, leads, 3) holds each lead's score, height and noise, and `scores`
    (candidates,) the log odds that decide which neighbours count as beats.
    """
    chosen = choose(found.peaks, scores)
    weight = np.ascontiguousarray(found.weight[:, found.peaks // CELL].T)
    likeness = _likeness(found.signal, found.peaks, chosen)
    leads = np.concatenate([verdict, likeness], axis=2)
    height = np.einsum("cl,cl->c", weight, verdict[..., 1])
    around = _surroundings(found.peaks, np.tanh(scores / 6), height, chosen)
    return np.concatenate([_pool(leads, weight), around], axis=1)


@njit(cache=True, nogil=True)
def choose(peaks: Integers, scores: Floats) -> np.ndarray:
    """Mark the candidates with the highest sum of scores that keep the refractory period."""
    best = np.zeros(len(peaks) + 1)
    allowed = np.zeros(len(peaks), np.int64)  # how many candidates lie far enough before each
    earlier = 0
    for i in range(len(peaks)):
        while peaks[i] - peaks[earlier] >= REFRACTORY:
            earlier += 1
        allowed[i] = earlier
        best[i + 1] = max(best[i], best[earlier] + scores[i])
    chosen, i = np.zeros(len(peaks), np.bool_), len(peaks)
    while i > 0:
        chosen[i - 1] = best[i] > best[i - 1]
        i = allowed[i - 1] if chosen[i - 1] else i - 1
    return chosen


@njit(cache=True, nogil=True, fastmath=True)
def _fill_shapes(
    signal: Samples, envelope: Samples, level: Samples, floor: Samples, peaks: Integers, out: Floats
) -> None:
    points = len(SHAPE_OFFSETS)
    for c, peak in enumerate(peaks):
        for lead in range(len(signal)):
            usual, height = level[lead, peak // CELL], envelope[lead, peak]
            base = (signal[lead, peak - 12] + signal[lead, peak + 12]) / np.float32(2)
            scale = np.float32(1) / (height + usual)
            skew = np.float32(0)
            for lag in range(-6, 7):
                value = (signal[lead, peak + lag] - base) * scale
                skew += value * abs(value)
            scale = scale if skew >= 0 else -scale  # the main deflection always points up
            for point in range(points):
                value = (signal[lead, np.uint64(peak + SHAPE_OFFSETS[point])] - base) * scale
                out[c, lead, point] = min(max(value, np.float32(-4)), np.float32(4))
            out[c, lead, points] = height / usual
            out[c, lead, points + 1] = floor[lead, peak // CELL] / usual


@njit(cache=True, nogil=True, fastmath=True, inline="always")
def _dot(a: Samples, row_a: int, start: int, b: Samples, row_b: int) -> np.float32:
    total = np.float32(0)
    for i in range(np.uint64(2 * HALF)):
        total += a[row_a, np.uint64(start) + i] * b[row_b, i]
    return total


@njit(cache=True, nogil=True, fastmath=True)
def _likeness(signal: Samples, peaks: Integers, chosen: np.ndarray) -> Floats:
    """Return (candidates, leads, 4), from the slopes of the signal.

    The four are the correlation with the mean of the other beats nearby, the size beside that mean,
    the best correlation with one of those beats, and how alike they are among themselves.
    """
    out = np.zeros((len(peaks), len(signal), 4), np.float32)
    beats = np.flatnonzero(chosen)
    wide = np.empty((len(peaks), 2 * (HALF + SHIFTS)), np.float32)
    unit, size = np.empty((len(peaks), 2 * HALF), np.float32), np.empty(len(peaks), np.float32)
    total, template = np.empty(2 * HALF), np.empty((1, 2 * HALF), np.float32)
    for lead in range(len(signal)):
        for c, peak in enumerate(peaks):
            start = np.uint64(peak - HALF - SHIFTS - 2)
            for i in range(np.uint64(wide.shape[1])):
                wide[c, i] = signal[lead, start + i + np.uint64(4)] - signal[lead, start + i]
            for i in range(2 * HALF):
                unit[c, i] = wide[c, SHIFTS + i]
            size[c] = np.sqrt(_dot(unit, c, 0, unit, c)) + TINY
            for i in range(2 * HALF):
                unit[c, i] /= size[c]
        total[:], total_size, first, last = 0.0, 0.0, 0, 0
        for c, peak in enumerate(peaks):
            while last < len(beats) and peaks[beats[last]] <= peak + NEAR:
                for i in range(2 * HALF):
                    total[i] += unit[beats[last], i]
                total_size += size[beats[last]]
                last += 1
            while first < last and peaks[beats[first]] < peak - NEAR:
                for i in range(2 * HALF):
                    total[i] -= unit[beats[first], i]
                total_size -= size[beats[first]]
                first += 1
            own = np.float32(chosen[c])
            others = last - first - own
            if others < 1:
                continue
            for i in range(2 * HALF):
                template[0, i] = np.float32(total[i]) - own * unit[c, i]
            norm = np.sqrt(_dot(template, 0, 0, template, 0)) + np.float32(1e-3)
            to_mean, to_one = np.float32(-1e30), np.float32(-1)
            for shift in range(2 * SHIFTS + 1):
                to_mean = max(to_mean, _dot(wide, c, shift, template, 0))
            for beat in range(first, last):
                if beats[beat] != c:
                    to_one = max(to_one, _dot(unit, c, 0, unit, beats[beat]))
            out[c, lead, 0] = min(to_mean / (norm * size[c]), 1.0)
            out[c, lead, 1] = size[c] / (size[c] + abs(total_size - own * size[c]) / others)
            out[c, lead, 2] = to_one
            out[c, lead, 3] = norm / others
    return out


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
def _surroundings(peaks: Integers, score: Floats, height: Floats, chosen: np.ndarray) -> Floats:
    """Return each candidate's rivals on both sides, and its timing among the chosen beats."""
    bins = len(BINS) - 1
    out = np.zeros((len(peaks), 4 * bins + 12), np.float32)
    out[:, : 2 * bins], out[:, 2 * bins : 4 * bins] = -1, -3
    beats = np.flatnonzero(chosen)
    times = np.concatenate((np.full(9, -100 * NEAR), peaks[beats], np.full(9, 1 << 40)))
    usual, spread, trust = _rhythm(times, score[beats])
    after = 9  # the first chosen beat that lies beyond the candidate's refractory period
    for c, peak in enumerate(peaks):
        for side in range(2):
            rival, slot = c + 2 * side - 1, 0
            while 0 <= rival < len(peaks) and abs(peaks[rival] - peak) < BINS[-1]:
                while abs(peaks[rival] - peak) >= BINS[slot + 1]:
                    slot += 1
                column = side * bins + slot
                out[c, column] = max(out[c, column], score[rival])
                column += 2 * bins
                out[c, column] = max(out[c, column], height[rival] - height[c])
                rival += 2 * side - 1
        while times[after] < peak + REFRACTORY:
            after += 1
        before = after - 1
        while times[before] > peak - REFRACTORY:
            before -= 1
        rr = usual[after]
        back, ahead = min((peak - times[before]) / rr, 3), min((times[after] - peak) / rr, 3)
        timing = out[c, 4 * bins :]
        timing[0], timing[1], timing[2] = back, ahead, min(back + ahead, 3)
        timing[3], timing[4] = min(abs(back - 1), 0.5), min(abs(ahead - 1), 0.5)
        timing[5] = min(abs(back + ahead - 1), 0.5)
        timing[6] = min((times[before] - times[before - 1]) / rr, 3)
        timing[7] = min((times[after + 1] - times[after]) / rr, 3)
        timing[8], timing[9], timing[10], timing[11] = (
            rr / RATE,
            spread[after],
            trust[after],
            score[c],
        )
    return out


@njit(cache=True, nogil=True, fastmath=True)
def _rhythm(times: Integers, score: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the median interval, its spread and the mean score around each of the padded times."""
    usual = np.full(len(times), RATE, np.float32)
    spread, trust = np.full(len(times), 0.5, np.float32), np.zeros(len(times), np.float32)
    intervals = np.empty(13, np.float32)
    for i in range(9, len(times) - 8):
        centre, count = min(i, len(times) - 10), 0
        for j in range(max(centre - 6, 10), min(centre + 7, len(times) - 9)):
            if times[j] - times[centre] <= NEAR and times[centre] - times[j - 1] <= NEAR:
                intervals[count] = times[j] - times[j - 1]
                trust[i] += score[j - 9]
                count += 1
        if count:
            usual[i] = min(median(intervals, count), 3 * RATE)
            trust[i] /= count
            spread[i] = 0
            for j in range(count):
                spread[i] += min(abs(intervals[j] / usual[i] - 1), 0.5) / count
    return usual, spread, trust
