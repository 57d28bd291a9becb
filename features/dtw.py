"""Dynamic time warping (DTW) between beats.

The distance is the root of the least sum of squared differences along a warping path, so with
`band=0` it is the Euclidean distance. The path stays within `band` samples of the diagonal (Sakoe
and Chiba's constraint); `None` leaves it free.
"""

import numpy as np
from numba import njit
from numpy.typing import ArrayLike, NDArray


def dtw_distance(a: ArrayLike, b: ArrayLike, band: int | None = None) -> float:
    """Return the distance between two series, which may differ in length."""
    return float(dtw_pairs(np.atleast_2d(a), np.atleast_2d(b), band)[0])


def dtw_pairs(a: ArrayLike, b: ArrayLike, band: int | None = None) -> NDArray[np.float64]:
    """Return the distance of each row of `a` (n, points) to the same row of `b`, as (n,)."""
    a, b, reach = _checked(a, b, band)
    if len(a) != len(b):
        raise ValueError(f"cannot pair {len(a)} series with {len(b)}")
    return _pairs(a, b, reach)


def dtw_matrix(a: ArrayLike, b: ArrayLike, band: int | None = None) -> NDArray[np.float64]:
    """Return the distance of each row of `a` (n, points) to each of `b` (m, points), as (n, m)."""
    return _matrix(*_checked(a, b, band))


def _checked(a: ArrayLike, b: ArrayLike, band: int | None) -> tuple[np.ndarray, np.ndarray, int]:
    a, b = np.ascontiguousarray(a, float), np.ascontiguousarray(b, float)
    if a.ndim != 2 or b.ndim != 2 or not a.shape[1] or not b.shape[1]:
        raise ValueError(f"expected two (series, points) arrays, got {a.shape} and {b.shape}")
    n, m = a.shape[1], b.shape[1]
    return a, b, max(n, m) if band is None else max(int(band), abs(n - m))


@njit(cache=True, nogil=True)
def _warp(a: np.ndarray, b: np.ndarray, reach: int, cost: np.ndarray) -> float:
    """`cost` (len(b) + 1,) is scratch space: one row of the table of least path costs."""
    cost[:] = np.inf
    cost[0] = 0.0
    for i in range(len(a)):
        first, last = max(0, i - reach), min(len(b), i + reach + 1)
        diagonal, left = cost[first], np.inf
        cost[first] = np.inf
        for j in range(first, last):
            above = cost[j + 1]
            left = (a[i] - b[j]) ** 2 + min(min(diagonal, above), left)
            diagonal, cost[j + 1] = above, left
    return np.sqrt(cost[-1])


@njit(cache=True, nogil=True)
def _pairs(a: np.ndarray, b: np.ndarray, reach: int) -> np.ndarray:
    distances, cost = np.empty(len(a)), np.empty(b.shape[1] + 1)
    for i in range(len(a)):
        distances[i] = _warp(a[i], b[i], reach, cost)
    return distances


@njit(cache=True, nogil=True)
def _matrix(a: np.ndarray, b: np.ndarray, reach: int) -> np.ndarray:
    distances, cost = np.empty((len(a), len(b))), np.empty(b.shape[1] + 1)
    for i in range(len(a)):
        for j in range(len(b)):
            distances[i, j] = _warp(a[i], b[j], reach, cost)
    return distances
