"""Daubechies-2 coefficients and their statistics: x20 to x100 of the chapter's Table 2."""

import numpy as np
import pywt

BANDS = ("a4", "d4", "d3", "d2", "d1")


def wavelet_features(qrs: np.ndarray) -> dict[str, np.ndarray]:
    """Return each coefficient of (beats, points) windows, then each band's variance and maximum.

    Windows of 62 points give the 6, 6, 10, 17 and 32 coefficients of Table 2.
    """
    bands = dict(zip(BANDS, pywt.wavedec(qrs, "db2", level=4, axis=1), strict=True))
    return {
        **{f"{name}_{i}": x for name, band in bands.items() for i, x in enumerate(band.T)},
        **{f"{name}_var": band.var(axis=1) for name, band in bands.items()},
        **{f"{name}_max": band.max(axis=1) for name, band in bands.items()},
    }
