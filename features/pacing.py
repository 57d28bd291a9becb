"""The sign of a pacemaker: a spike before the QRS complex that is sharper than any heart makes."""

import numpy as np
from numba import njit

SPIKE_S = 0.004  # bends are measured over this time to each side
SPIKE_SPAN = (-0.16, 0.02)  # seconds from the QRS peak, in which a spike may lie
QUIET_SPAN = (0.12, 0.3)  # and in which there is none


def spike_ratio(raw: np.ndarray, fs: float, places: np.ndarray, bend: np.ndarray) -> np.ndarray:
    """Return (beats, leads): the sharpest bend before each beat, over what QRS and noise explain.

    Args:
        raw: (leads, samples) the unfiltered signal, which reaches 0.35 s beyond every beat.
        places: (beats,) the QRS peaks, in samples.
        bend: (beats, leads) the greatest second derivative of the smoothed QRS complex.
    """
    lag = max(round(SPIKE_S * fs), 1)
    spike, noise = (
        _sharpest(raw, np.rint(places + start * fs).astype(int), round((end - start) * fs), lag)
        for start, end in (SPIKE_SPAN, QUIET_SPAN)
    )
    return spike / (bend * (lag / fs) ** 2 + noise + 1e-12)


def qrs_spread(qrs: np.ndarray, step: float) -> np.ndarray:
    """Return the standard deviation in time of the squared slope of (..., leads, points)."""
    power = np.square(np.diff(qrs)).sum(axis=-2) + 1e-20
    power /= power.sum(axis=-1, keepdims=True)
    times = np.arange(power.shape[-1]) * step
    return np.sqrt((power @ times**2 - (power @ times) ** 2).clip(0))


@njit(cache=True, nogil=True)
def _sharpest(raw: np.ndarray, starts: np.ndarray, length: int, lag: int) -> np.ndarray:
    out = np.empty((len(starts), len(raw)), np.float32)
    for beat, start in enumerate(starts):
        for lead in range(len(raw)):
            part, most = raw[lead, start - lag :], np.float32(0)
            for i in range(np.uint64(length)):
                middle = part[i + np.uint64(lag)]
                bend = abs(part[i] - middle - middle + part[i + np.uint64(2 * lag)])
                most = bend if bend > most else most  # a missing sample fails the comparison
            out[beat, lead] = most
    return out
