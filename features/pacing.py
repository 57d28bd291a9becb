"""The sign of a pacemaker: a spike before the QRS complex that is sharper than any heart makes."""

import numpy as np

SPIKE_S = 0.004  # bends are measured over this time to each side
STRIP = (-0.16, 0.3)  # seconds around the QRS peak
SPIKE_END = 0.02  # a spike lies before this,
QUIET_START = 0.12  # and from here on there is none


def spike_ratio(strips: np.ndarray, fs: float, bend: np.ndarray) -> np.ndarray:
    """Return (beats, leads): the sharpest bend before each beat, over what QRS and noise explain.

    Args:
        strips: (beats, leads, samples) the unfiltered signal over `STRIP`.
        bend: (beats, leads) the greatest second derivative of the smoothed QRS complex.
    """
    lag = max(round(SPIKE_S * fs), 1)
    bends = abs(strips[..., : -2 * lag] - 2 * strips[..., lag:-lag] + strips[..., 2 * lag :])
    times = STRIP[0] + (np.arange(bends.shape[-1]) + lag) / fs
    spike, noise = (
        bends[..., part].max(axis=-1) for part in (times < SPIKE_END, times > QUIET_START)
    )
    return np.nan_to_num(spike / (bend * (lag / fs) ** 2 + noise + 1e-12))


def qrs_spread(qrs: np.ndarray, step: float) -> np.ndarray:
    """Return the standard deviation in time of the squared slope of (..., leads, points)."""
    power = np.square(np.diff(qrs)).sum(axis=-2) + 1e-20
    power /= power.sum(axis=-1, keepdims=True)
    times = np.arange(power.shape[-1]) * step
    return np.sqrt((power @ times**2 - (power @ times) ** 2).clip(0))
