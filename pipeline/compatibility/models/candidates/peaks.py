"""Where a beat might be: peaks of QRS-band energy, with each lead weighted by its quality."""

from dataclasses import dataclass, replace

import numpy as np
from numba import njit

from pipeline.networks.layer import LANES, Layout, apply_layer
from pipeline.preprocessing.bandpass import RATE
from pipeline.recording import Samples
from pipeline.stages import Integers

BAND_HZ = (6.0, 24.0)
CELL = 64  # levels and weights are kept for cells of this many samples (0.5 s)
LEVEL_CELLS = 20  # a lead's QRS level is a median over this many cells to each side
LOWEST_PEAK = 0.1  # of the QRS level
SPACING = 9  # a candidate is the highest point within this many samples (70 ms)
EDGE = 64  # no candidate lies this near the ends of a piece, so windows need no bounds checks
TINY = np.float32(1e-9)


@dataclass(frozen=True)
class Candidates:
    """The candidates of one piece of signal.

    Attributes:
        signal: (leads, samples) with 0 where a lead is missing.
        envelope: (leads, samples) the root mean square in the QRS band.
        level, floor: (leads, cells) the envelope's usual height at beats and between them.
        weight: (leads, cells) each lead's share of the vote; 0 where it is missing.
        peaks: (candidates,) sample numbers.
    """

    signal: Samples
    envelope: Samples
    level: Samples
    floor: Samples
    weight: Samples
    peaks: Integers

    def keep(self, which: np.ndarray) -> "Candidates":
        """Return only the marked candidates."""
        return replace(self, peaks=self.peaks[which])


def find_candidates(piece: Samples) -> Candidates:
    """Find the candidates in (leads, samples) at `RATE`; `samples` is a multiple of `CELL`."""
    signal, present = _zero_missing(piece)
    envelope = np.stack([qrs_envelope(lead) for lead in signal])
    level, floor = _levels(envelope, present)
    weight = present / (np.square(floor / level) + np.float32(0.06**2))
    weight /= weight.sum(axis=0) + TINY
    peaks = _pick_peaks(envelope, weight / level)
    return Candidates(signal, envelope, level, floor, weight, peaks)


def _band_kernel() -> Samples:
    lag = np.arange(-15, 16) / RATE
    low, high = (2 * f / RATE * np.sinc(2 * f * lag) for f in BAND_HZ)
    kernel = (high - low) * np.hamming(len(lag))
    return (kernel - kernel.mean()).astype(np.float32)


_BAND = _band_kernel()
_SMOOTH = (np.hanning(17)[1:-1] / 8).astype(np.float32)


def convolve(values: Samples, kernel: Samples) -> Samples:
    """Filter with a symmetric kernel and no delay; 0 where the kernel would reach past an end."""
    n, half = len(values), len(kernel) // 2
    # As a layer whose outputs are `LANES` samples in a row, it keeps the vector units busy.
    lags = np.arange(LANES + 2 * half)[:, None] - np.arange(LANES)
    matrix = np.where((lags >= 0) & (lags < len(kernel)), kernel.take(lags, mode="clip"), 0)
    whole = np.pad(values, (0, -n % LANES)) if n % LANES else values
    out = apply_layer(whole[:, None], matrix[None], np.zeros(LANES), Layout(LANES, half)).ravel()[
        :n
    ]
    out[:half] = out[max(n - half, 0) :] = 0
    return out


def qrs_envelope(lead: Samples) -> Samples:
    """Return the smoothed root mean square of the lead's QRS band."""
    return np.sqrt(convolve(np.square(convolve(lead, _BAND)), _SMOOTH))


def _zero_missing(piece: Samples) -> tuple[Samples, Samples]:
    """Return the signal without NaN, and the share of each cell that exists."""
    missing = np.isnan(piece)
    if not missing.any():
        return np.ascontiguousarray(piece), np.ones_like(piece[:, ::CELL])
    absent = missing.reshape(len(piece), -1, CELL).mean(axis=2, dtype=np.float32)
    return np.where(missing, np.float32(0), piece), 1 - absent


@njit(cache=True, nogil=True, fastmath=True)
def median(values: Samples, count: int) -> np.float32:
    """Return the upper median of the first few values. Counting is faster than sorting here."""
    best = np.float32(0)
    for i in range(count):
        below = np.int32(0)
        for j in range(count):
            below += np.int32(values[j] < values[i])
        best = max(best, values[i] if below <= count // 2 else np.float32(0))
    return best


@njit(cache=True, nogil=True, fastmath=True)
def _levels(envelope: Samples, present: Samples) -> tuple[Samples, Samples]:
    leads, cells = present.shape
    level, floor = np.empty_like(present), np.empty_like(present)
    top, middle = np.empty(cells, np.float32), np.empty(cells, np.float32)
    tall, scratch = np.empty(cells, np.float32), np.empty(CELL, np.float32)
    for lead in range(leads):
        for cell in range(cells):
            top[cell] = 0
            for i in range(CELL // 4):
                scratch[i] = envelope[lead, cell * CELL + 4 * i]
                top[cell] = max(top[cell], scratch[i])
            middle[cell] = median(scratch, CELL // 4)
        for cell in range(cells):
            before, after = max(cell - 1, 0), min(cell + 1, cells - 1)
            # Two seconds hold a beat at any rate above 30 a minute.
            tall[cell] = max(top[before], top[cell], top[after], top[min(cell + 2, cells - 1)])
            floor[lead, cell] = (middle[before] + 2 * middle[cell] + middle[after]) / 4 + TINY
        for cell in range(cells):
            count = 0
            for near in range(cell - LEVEL_CELLS, cell + LEVEL_CELLS + 1, 2):
                if 0 <= near < cells and present[lead, near] > 0:
                    scratch[count] = tall[near]
                    count += 1
            level[lead, cell] = median(scratch, count) + TINY
    return level, floor


@njit(cache=True, nogil=True, fastmath=True)
def _pick_peaks(envelope: Samples, gain: Samples) -> Integers:
    leads, n = envelope.shape
    total = np.zeros(n, np.float32)
    for lead in range(leads):
        for cell in range(n // CELL - 1):  # gains glide from cell to cell, as a step makes a peak
            start = cell * CELL + CELL // 2
            source, target = envelope[lead, start:], total[start:]
            left, slope = (
                gain[lead, cell],
                (gain[lead, cell + 1] - gain[lead, cell]) / np.float32(CELL),
            )
            for i in range(CELL):
                target[i] += source[i] * (left + slope * np.float32(i))
    peaks, count = np.empty(n // SPACING + 1, np.int64), 0
    for i in range(EDGE, n - EDGE):
        if (total[i] > LOWEST_PEAK) & (total[i] > total[i - 1]) & (total[i] >= total[i + 1]):
            highest = True
            for lag in range(2, SPACING + 1):
                highest &= (total[i] > total[i - lag]) & (total[i] >= total[i + lag])
            peaks[count] = i
            count += highest
    return peaks[:count]
