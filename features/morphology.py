"""QRS matching, polarity and energy: x7 to x9 of the chapter's Table 2."""

import numpy as np

from features.dtw import dtw_pairs

MAX_POLARITY = 20.0  # x8 divides by a minimum that can be 0


def morphology_features(qrs: np.ndarray, history: int, band: int | None) -> dict[str, np.ndarray]:
    """Return three columns from (beats, points) windows.

    Args:
        history: How many earlier beats make the mean beat that each is matched to.
        band: The most that DTW may warp, in points.
    """
    return {
        "dtw": dtw_pairs(qrs, running_mean_beat(qrs, history), band),
        "polarity": polarity(qrs),
        "energy": (qrs**2).sum(axis=1),
    }


def running_mean_beat(qrs: np.ndarray, history: int) -> np.ndarray:
    """Return the mean of the `history` beats before each; the first few share the first mean."""
    history = min(history, len(qrs))
    sums = np.pad(qrs.cumsum(axis=0), ((1, 0), (0, 0)))
    stop = np.maximum(np.arange(len(qrs)), history)
    return (sums[stop] - sums[stop - history]) / history


def polarity(qrs: np.ndarray) -> np.ndarray:
    """Return |max / min| of each window, at most `MAX_POLARITY`, and 0 for an empty one."""
    high, low = abs(qrs.max(axis=1)), abs(qrs.min(axis=1))
    return np.divide(high, np.maximum(low, high / MAX_POLARITY), np.zeros(len(qrs)), where=high > 0)
