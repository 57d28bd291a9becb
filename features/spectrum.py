"""The power spectrum of each QRS complex (Patil et al., "Estimation of the QRS complexes")."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]


def blackman_spectra(windows: Floats, fs: float, step: float = 1.0) -> tuple[Floats, Floats]:
    """Return frequencies about `step` Hz apart, and (beats, frequencies) densities in mV²/Hz.

    The periodogram of Eq. 9, which is the transform of the biased autocorrelation of Eq. 6, of
    each of the (beats, points) windows after Blackman weighting.
    """
    from scipy.signal import periodogram

    points = windows.shape[1]
    size = max(round(fs / step), points)
    return periodogram(windows, fs, np.blackman(points), size, detrend=False)
