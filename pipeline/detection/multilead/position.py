"""Moving a detection from the middle of its QRS complex to the peak."""

import numpy as np
from numba import njit

from pipeline.recording import Samples
from pipeline.stages import Floats, Integers

REACH = 8  # the peak is sought this many samples (60 ms) to each side
WIDTH = 2 * REACH + 1
MARGIN = 48  # a lead's clarity at a beat is judged over this many samples to each side
NEIGHBOURS = 4  # to each side
ALIKE = 0.8  # neighbours that correlate this well share their choice of peak
UPWARD = 2.0  # an R wave wins over an S wave of up to this many times its power
TINY = np.float32(1e-9)


def peak_offsets(piece: Samples, middles: Integers) -> Floats:
    """Return the samples from each beat's middle to its peak. Each has `MARGIN` samples about it.

    The peak is where the clear leads together deflect most. An R and an S wave of one size would
    take turns at that and shake the RR series, so like beats nearby choose the wave together.
    """
    return _offsets(piece, middles, _clarity(piece, middles))


@njit(cache=True, nogil=True, fastmath=True)
def _clarity(signal: Samples, peaks: Integers) -> Floats:
    """Return (beats, leads): 1 for a clear lead, and less where the beat hardly shows."""
    clarity = np.empty((len(peaks), len(signal)), np.float32)
    for c, peak in enumerate(peaks):
        best = TINY
        for lead in range(len(signal)):
            own, around = np.float32(0), TINY
            near = signal[lead, peak - MARGIN :]  # indices from 0 let the loop be vectorised
            for i in range(2 * MARGIN - 1):
                slope = abs(near[i + 1] - near[i])
                own, around = own + slope * np.float32(abs(i - MARGIN) <= REACH), around + slope
            clarity[c, lead] = (own / (around - own + TINY)) ** 2
            best = max(best, clarity[c, lead])
        for lead in range(len(signal)):
            clarity[c, lead] = min(4 * clarity[c, lead] / best, 1)
    return clarity


@njit(cache=True, nogil=True, fastmath=True)
def _offsets(signal: Samples, peaks: Integers, readable: Floats) -> Floats:
    n, leads = readable.shape
    shape, power = np.empty((n, leads * WIDTH), np.float32), np.zeros((n, WIDTH), np.float32)
    for c, peak in enumerate(peaks):
        norm = TINY
        for lead in range(leads):
            base = (2 * signal[lead, peak - 13] + signal[lead, peak + 13]) / np.float32(3)
            for i in range(WIDTH):
                value = (signal[lead, peak - REACH + i] - base) * readable[c, lead]
                shape[c, lead * WIDTH + i] = value
                power[c, i] += value * value * np.float32(UPWARD if value > 0 else 1)
                norm += value * value
        for i in range(leads * WIDTH):
            shape[c, i] /= np.sqrt(norm)
    offsets, shared = np.empty(n), np.empty(WIDTH, np.float32)
    for c in range(n):
        shared.fill(0)
        for other in range(max(c - NEIGHBOURS, 0), min(c + NEIGHBOURS + 1, n)):
            likeness = np.float32(0)
            for i in range(leads * WIDTH):
                likeness += shape[c, i] * shape[other, i]
            if likeness > ALIKE:
                for i in range(WIDTH):
                    shared[i] += power[other, i]
        top = 1
        for i in range(2, WIDTH - 1):
            top = i if shared[i] > shared[top] else top
        if top > 1 and power[c, top - 1] > max(power[c, top], power[c, top + 1]):
            top -= 1
        elif top < WIDTH - 2 and power[c, top + 1] > power[c, top]:
            top += 1
        left, middle = np.sqrt(power[c, top - 1]), np.sqrt(power[c, top])
        right = np.sqrt(power[c, top + 1])
        bend = max(2 * middle - left - right, TINY)
        offsets[c] = top - REACH + min(max((right - left) / (2 * bend), -0.5), 0.5)
    return offsets
