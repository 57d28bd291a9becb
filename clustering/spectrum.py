"""The number of groups, from the spectrum of the affinity matrix (Ng, Jordan and Weiss 2001).

Each well-separated group gives the normalised affinity one eigenvalue near 1, however few members
it has. Points are replaced by their nearest landmark, so the matrix is (landmarks, landmarks).
"""

import numpy as np
from scipy.spatial.distance import cdist


def affinity(a: np.ndarray, b: np.ndarray, width: float) -> np.ndarray:
    """Return the Gaussian affinity of (n, dims) points to (m, dims) points, as (n, m)."""
    return np.exp(-cdist(a, b, "sqeuclidean") / (2 * width**2))


def typical_radius(points: np.ndarray) -> float:
    """Return the median distance from the median point: a scale that rare groups do not move."""
    distances = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    return float(np.median(distances) or distances.mean() or 1.0)


def farthest_landmarks(points: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Pick each landmark as the point farthest from those before it, so no outlier is passed over.

    Returns:
        The (landmarks,) rows picked, and the (points,) number of each point's nearest landmark.
    """
    rows: list[int] = []
    nearest, distances = np.zeros(len(points), int), np.full(len(points), np.inf)
    row = int(((points - points.mean(axis=0)) ** 2).sum(axis=1).argmin())
    while len(rows) < count and distances[row] > 0:
        to_new = cdist(points[row, None], points, "sqeuclidean")[0]
        nearest[to_new < distances] = len(rows)
        distances = np.minimum(distances, to_new)
        rows.append(row)
        row = int(distances.argmax())
    return np.array(rows), nearest


def affinity_spectrum(points: np.ndarray, width: float, landmarks: int = 100) -> np.ndarray:
    """Return the eigenvalues of D^-½ A D^-½, falling; exact with a landmark for every point."""
    rows, nearest = farthest_landmarks(points, landmarks)
    sizes = np.bincount(nearest)
    weighted = affinity(points[rows], points[rows], width) * np.outer(sizes, sizes)
    root_degree = np.sqrt(weighted.sum(axis=1))
    return np.linalg.eigvalsh(weighted / np.outer(root_degree, root_degree))[::-1]


def count_groups(spectrum: np.ndarray, least: float | None) -> int:
    """Count the eigenvalues of at least `least`; with None, those before the widest gap."""
    if least is None:
        return int((-np.diff(spectrum, append=0)).argmax()) + 1
    return max(int((spectrum >= least).sum()), 1)
