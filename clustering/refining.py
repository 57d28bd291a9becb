"""Refining a partition by EM, with one covariance for all its clusters."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.spatial.distance import cdist
from scipy.special import softmax

NO_SCATTER = 1e-12  # of the total variance: below this, clusters differ within by rounding alone


@dataclass(frozen=True)
class Refiner:
    """Move points between given clusters, by EM for a mixture of Student's t distributions.

    The shared covariance discounts the directions in which every cluster varies, and lets a
    cluster of a few points borrow its shape from the rest. scikit-learn has no mixture of this
    kind; with Gaussian tails, the outliers of a large cluster fall to the small ones.

    Attributes:
        max_iter: The number of EM steps.
        variance_floor: Added to the covariance's diagonal, as a share of that diagonal's mean.
        degrees_of_freedom: Of the tails. The more, the nearer the clusters are to Gaussians.
    """

    max_iter: int = 15
    variance_floor: float = 0.15
    degrees_of_freedom: float = 30.0

    def __post_init__(self) -> None:
        if not (self.max_iter >= 0 and self.variance_floor > 0):
            raise ValueError("refining needs max_iter ≥ 0 and variance_floor > 0")
        if not 0 < self.degrees_of_freedom < np.inf:
            raise ValueError("refining needs finite degrees_of_freedom above 0")

    def __call__(self, points: np.ndarray, labels: np.ndarray) -> np.ndarray:
        """Return the (n,) new labels of (n, dims) points, from 0 with none empty."""
        points = points - points.mean(axis=0)
        freedom, dims = self.degrees_of_freedom, points.shape[1]
        membership = weights = (labels[:, None] == np.unique(labels)).astype(float)
        for _ in range(self.max_iter):
            squared = self._squared_distances(points, weights)
            if squared is None:
                break
            log_prior = np.log(membership.sum(axis=0) + np.finfo(float).tiny)
            membership = softmax(log_prior - (freedom + dims) / 2 * np.log1p(squared / freedom), 1)
            weights = membership * (freedom + dims) / (freedom + squared)
        return np.unique(membership.argmax(axis=1), return_inverse=True)[1]

    def _squared_distances(self, points: np.ndarray, weights: np.ndarray) -> np.ndarray | None:
        """Fit to (n, clusters) weights; return Mahalanobis's squares, or None without scatter."""
        totals = weights.sum(axis=0) + np.finfo(float).tiny
        means = weights.T @ points / totals[:, None]
        overall = (points.T * weights.sum(axis=1)) @ points
        within = overall - (means.T * totals) @ means
        if within.trace() <= NO_SCATTER * overall.trace():
            return None
        within += self.variance_floor * within.diagonal().mean() * np.eye(len(within))
        root = cholesky(within / len(points), lower=True)
        whitening = solve_triangular(root, np.eye(len(root)), lower=True).T
        return cdist(points @ whitening, means @ whitening, "sqeuclidean")
