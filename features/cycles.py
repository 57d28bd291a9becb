"""The cycles of a fast rhythm that repeats itself, where no QRS complex stands out."""

import numpy as np

PERIODS_S = (0.19, 0.75)  # 80 to 315 cycles a minute
NEARLY = 0.85  # a shorter period wins if it fits this nearly as well as a multiple of it
APART = 0.7  # peaks lie at least this share of a period apart


def repetition(piece: np.ndarray, fs: float) -> tuple[int, float]:
    """Return the period of (leads, samples) in samples, and their correlation at that lag."""
    shortest, longest = (round(period * fs) for period in PERIODS_S)
    lags = np.arange(shortest - 1, min(longest + 2, piece.shape[1] // 2))
    if len(lags) < 3:
        return shortest, 0.0
    likeness = np.array([_correlation(piece[:, lag:], piece[:, :-lag]) for lag in lags])
    inner = likeness[1:-1]
    tops = (inner > likeness[:-2]) & (inner >= likeness[2:]) & (inner > 0)
    if not tops.any():
        return shortest, 0.0
    best = np.argmax(tops & (inner >= NEARLY * inner[tops].max()))
    return int(lags[best + 1]), float(inner[best])


def cycle_peaks(piece: np.ndarray, period: int) -> np.ndarray:
    """Return one sample a cycle: the sharper of the two extremes of the largest lead."""
    lead = piece[np.argmax(piece.var(axis=1))]
    bend = np.convolve(lead, [-1, 0, 0, 2, 0, 0, -1], "same")[3:-3]
    upright = lead if np.mean(bend**3) >= 0 else -lead
    reach = round(APART * period)
    padded = np.pad(upright, reach, constant_values=-np.inf)
    highest = np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1).argmax(axis=1)
    peaks = np.flatnonzero(highest == reach)
    return peaks[(peaks > 0) & (peaks < len(lead) - 1)]


def _correlation(a: np.ndarray, b: np.ndarray) -> float:
    return float(np.vdot(a, b) / np.sqrt(np.vdot(a, a) * np.vdot(b, b) + 1e-20))
