"""How much a candidate is like the beats around it, lead by lead."""

import numpy as np
from numba import njit

from pipeline.compatibility.models.candidates.peaks import TINY
from pipeline.preprocessing.bandpass import RATE
from pipeline.recording import Samples
from pipeline.stages import Floats, Integers

HALF = 16  # templates reach this many samples (125 ms) to each side
SHIFTS = 3  # and are tried this many samples to each side
REACH = round(25 * RATE)  # beats this near make a candidate's template
TWINS = 6  # a twin is sought among this many beats to each side


def likeness(
    signal: Samples, peaks: Integers, beats: Integers, trust: Floats, wanted: Integers
) -> Floats:
    """Return (wanted, leads, 4), from the slopes of the signal.

    The four are the correlation with the mean of the other beats nearby, the size beside that mean,
    the best correlation with one of those beats, and how alike they are among themselves.

    Args:
        peaks: (candidates,) sample numbers.
        beats, wanted: Which candidates count as beats, and which to describe.
        trust: (beats,) each beat's weight in a mean. Sure beats so keep noise from leading it.
    """
    places, around = peaks[beats], peaks[wanted]
    first, last = np.searchsorted(places, [around - REACH, around + REACH])
    before, after = np.searchsorted(places, [around, around + 1])  # these differ for a beat
    bounds = np.ascontiguousarray(np.array([first, before, after, last]).T)
    out = np.zeros((len(signal), len(wanted), 4), np.float32)
    for lead, columns in zip(signal, out, strict=True):
        _compare(lead, around, bounds, *_beat_slopes(lead, places, trust), columns)
    return out.transpose(1, 0, 2)


@njit(cache=True, nogil=True, fastmath=True)
def _slopes(lead: Samples, start: int, out: Samples) -> None:
    before, after = np.uint64(start - 2), np.uint64(start + 2)
    for i in range(np.uint64(len(out))):
        out[i] = lead[after + i] - lead[before + i]


@njit(cache=True, nogil=True, fastmath=True)
def _dot(a: Samples, start: int | np.int64, rows: Samples, row: int | np.int64) -> np.float32:
    # A loop of a constant length would be unrolled, and then not vectorised.
    total = np.float32(0)
    for i in range(np.uint64(rows.shape[1])):
        total += a[np.uint64(start) + i] * rows[np.uint64(row), i]
    return total


@njit(cache=True, nogil=True, fastmath=True)
def _beat_slopes(lead: Samples, places: Integers, trust: Floats) -> tuple[Samples, Floats]:
    """Return each beat's slopes at unit length, and weighted running sums of them, size and 1."""
    unit = np.empty((len(places), 2 * HALF), np.float32)
    sums, slopes = np.zeros((len(places) + 1, 2 * HALF + 2)), np.empty(2 * HALF, np.float32)
    for beat, place in enumerate(places):
        _slopes(lead, place - HALF, slopes)
        size = TINY * TINY
        for i in range(2 * HALF):
            size += slopes[i] * slopes[i]
        size = np.sqrt(size)
        for i in range(2 * HALF):
            unit[beat, i] = slopes[i] / size
        for i in range(2 * HALF):
            sums[beat + 1, i] = sums[beat, i] + trust[beat] * unit[beat, i]
        sums[beat + 1, -2] = sums[beat, -2] + trust[beat] * size
        sums[beat + 1, -1] = sums[beat, -1] + trust[beat]
    return unit, sums


@njit(cache=True, nogil=True, fastmath=True)
def _compare(
    lead: Samples, places: Integers, bounds: Integers, unit: Samples, sums: Floats, out: Floats
) -> None:
    width = unit.shape[1]
    wide, mean = np.empty(width + 2 * SHIFTS, np.float32), np.empty((1, width), np.float32)
    middle, only = np.int64(SHIFTS), np.int64(0)  # as literals they would compile `_dot` again
    for c, place in enumerate(places):
        first, before, after, last = bounds[c, 0], bounds[c, 1], bounds[c, 2], bounds[c, 3]
        if first == before and after == last:
            continue
        _slopes(lead, place - HALF - SHIFTS, wide)
        for i in range(width):
            mean[0, i] = (sums[before, i] - sums[first, i]) + (sums[last, i] - sums[after, i])
        sizes = (sums[before, -2] - sums[first, -2]) + (sums[last, -2] - sums[after, -2])
        weight = (sums[before, -1] - sums[first, -1]) + (sums[last, -1] - sums[after, -1])
        size, norm = TINY * TINY, np.float32(1e-12)
        for i in range(width):
            size += wide[SHIFTS + i] * wide[SHIFTS + i]
            norm += mean[0, i] * mean[0, i]
        size, norm = np.sqrt(size), np.sqrt(norm)
        to_mean, to_one = np.float32(-1e30), -size
        for shift in range(2 * SHIFTS + 1):
            to_mean = max(to_mean, _dot(wide, shift, mean, only))
        for beat in range(max(before - TWINS, first), min(after + TWINS, last)):
            if not before <= beat < after:
                to_one = max(to_one, _dot(wide, middle, unit, beat))
        out[c, 0] = min(max(to_mean / (norm * size), -1.0), 1.0)
        out[c, 1] = size / (size + abs(sizes) / weight)
        out[c, 2] = to_one / size
        out[c, 3] = norm / weight
