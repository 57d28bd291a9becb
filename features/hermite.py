"""Hermite coefficients: x10 to x19 of the chapter's Table 2."""

from math import factorial

import numpy as np
from numpy.polynomial.hermite import hermvander


def hermite_basis(offsets: np.ndarray, width: float, count: int) -> np.ndarray:
    """Return the first Hermite functions of Eq. 2 at (points,) times, as (points, count)."""
    t = offsets / width
    norms = np.sqrt([2**i * factorial(i) * np.sqrt(np.pi) for i in range(count)])
    return hermvander(t, count - 1) * np.exp(-(t**2) / 2)[:, None] / norms


def hermite_features(
    qrs: np.ndarray, offsets: np.ndarray, width: float, count: int = 10
) -> dict[str, np.ndarray]:
    """Return `count` columns from (beats, points) windows; `width` is σ in seconds."""
    step = offsets[1] - offsets[0]
    coefficients = step * qrs @ hermite_basis(offsets, width, count)  # Eq. 2
    return {f"hermite_{i}": column for i, column in enumerate(coefficients.T)}
