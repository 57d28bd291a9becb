"""The Teager energy of a signal between beats (Kamath, section 2.3)."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]


def teager_energy(signal: Floats) -> Floats:
    """Return the (samples,) nonlinear energy; 0 at both ends.

    A sine of amplitude A and frequency f gives A² sin²(2πf / fs): it depends on the sampling rate.
    """
    energy = np.zeros(len(signal))
    energy[1:-1] = signal[1:-1] ** 2 - signal[:-2] * signal[2:]  # Eq. 1
    return energy


def mean_teager_energy(signal: Floats, peaks: NDArray[np.integer]) -> Floats:
    """Return the mean energy over the RR interval that ends at each of the rising `peaks`.

    The first beat has no interval and gets NaN, as does one whose interval has a missing sample.
    """
    means = np.full(len(peaks), np.nan)
    if len(peaks) > 1:
        sums = np.add.reduceat(teager_energy(signal), peaks)[:-1]
        means[1:] = sums / np.maximum(np.diff(peaks), 1)  # Eq. 2
    return means
