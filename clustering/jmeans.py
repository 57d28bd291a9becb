"""J-H-means: minimum sum-of-squares clustering by jumps (Hansen and Mladenović 2001)."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

MAX_H_STEPS = 20


class JHMeans(ClusterMixin, BaseEstimator):
    """From random centres, move one centre at a time onto a point that none occupies.

    Each jump is the one that lowers the sum of squares most, and H-means (Lloyd's steps) follows
    it. The search ends when a jump no longer helps.

    Args:
        n_clusters: The number of centres.
        n_candidates: The most points tried for a jump: the farthest from their centres, so that
            rare groups are always tried, and as many others at random.
        max_iter: The most jumps.
        tol: A jump must lower the sum of squares by this share.
        random_state: Seeds the first centres and the candidates.

    Attributes:
        cluster_centers_, labels_, inertia_: As in scikit-learn's `KMeans`.
        n_iter_: The jumps tried.
    """

    def __init__(
        self,
        n_clusters: int = 8,
        n_candidates: int = 64,
        max_iter: int = 100,
        tol: float = 1e-3,
        random_state: int | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.n_candidates = n_candidates
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        points = validate_data(self, X, dtype=np.float64)
        if not 1 <= self.n_clusters <= len(points):
            raise ValueError(f"n_samples={len(points)} cannot give n_clusters={self.n_clusters}")
        random = check_random_state(self.random_state)
        start = points[random.choice(len(points), self.n_clusters, replace=False)]
        centres, distances = h_means(points, start)
        self.n_iter_ = 0
        while self.n_iter_ < self.max_iter:
            self.n_iter_ += 1
            candidates = points[unoccupied(distances, self.n_candidates, random)]
            if self.n_clusters == 1 or not len(candidates):
                break
            costs = jump_costs(distances, cdist(candidates, points, "sqeuclidean"))
            candidate, centre = np.unravel_index(costs.argmin(), costs.shape)
            jumped = centres.copy()
            jumped[centre] = candidates[candidate]
            jumped, after = h_means(points, jumped)
            if after.min(axis=1).sum() >= (1 - self.tol) * distances.min(axis=1).sum():
                break
            centres, distances = jumped, after
        self.cluster_centers_ = centres
        self.labels_ = distances.argmin(axis=1)
        self.inertia_ = float(distances.min(axis=1).sum())
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        points = validate_data(self, X, dtype=np.float64, reset=False)
        return cdist(points, self.cluster_centers_).argmin(axis=1)


def h_means(points: np.ndarray, centres: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Run Lloyd's steps; return the centres and the (points, centres) squared distances."""
    distances = cdist(points, centres, "sqeuclidean")
    for _ in range(MAX_H_STEPS):
        labels = distances.argmin(axis=1)
        members = np.eye(len(centres))[labels]
        sizes = members.sum(axis=0)[:, None]
        centres = np.where(sizes > 0, members.T @ points / np.maximum(sizes, 1), centres)
        distances = cdist(points, centres, "sqeuclidean")
        if np.array_equal(labels, distances.argmin(axis=1)):
            break
    return centres, distances


def unoccupied(distances: np.ndarray, count: int, random: np.random.RandomState) -> np.ndarray:
    """Return up to `count` rows that lie outside the sphere of radius ε around their centre.

    ε is the median distance of all points to their centres.
    """
    own = distances.min(axis=1)
    outside = np.argsort(-own, kind="stable")[: (own > np.median(own)).sum()]
    farthest, others = np.split(outside, [count // 2])
    return np.concatenate([farthest, random.permutation(others)[: count - count // 2]])


def jump_costs(distances: np.ndarray, to_candidates: np.ndarray) -> np.ndarray:
    """Return the sum of squares if each candidate replaced each centre, as (candidates, centres).

    Args:
        distances: (points, centres) squared distances, for at least two centres.
        to_candidates: (candidates, points) squared distances.
    """
    nearest, second = np.partition(distances, 1, axis=1)[:, :2].T
    centre_stays = np.minimum(to_candidates, nearest)
    centre_leaves = np.minimum(to_candidates, second)
    members = np.eye(distances.shape[1])[distances.argmin(axis=1)]
    return centre_stays.sum(axis=1, keepdims=True) + (centre_leaves - centre_stays) @ members
