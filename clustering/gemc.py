"""Gaussian EM clustering that finds its own number of groups (the chapter's section 4.4)."""

import warnings
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture
from sklearn.utils.validation import check_is_fitted, validate_data

from clustering.jmeans import JHMeans
from clustering.spectrum import affinity_spectrum, count_groups, typical_radius


class GEMC(ClusterMixin, BaseEstimator):
    """Count the groups in the affinity spectrum, start them by J-H-means, and refine them by EM.

    Args:
        affinity_scale: The affinity's width, as a multiple of the points' typical radius.
        least_eigenvalue: Each eigenvalue this high counts as a group; None takes the widest gap.
        min_clusters, max_clusters: Limits on that count.
        n_landmarks: How many points stand for all in the affinity matrix.
        variance_floor: Added to each Gaussian's variance, as a share of the mean variance within
            groups, so that a group of one point has a width.
        max_iter: The most EM steps.
        random_state: Seeds J-H-means.

    Attributes:
        labels_: (samples,) the likeliest group of each point, from 0 with none empty.
        n_clusters_: The number of groups.
        cluster_centers_: (groups, features) their means.
        spectrum_: The affinity's eigenvalues, falling.
        mixture_: The fitted spherical `GaussianMixture`, whose objective is Eq. 16.
    """

    def __init__(
        self,
        affinity_scale: float = 0.7,
        least_eigenvalue: float | None = 0.25,
        min_clusters: int = 1,
        max_clusters: int = 30,
        n_landmarks: int = 100,
        variance_floor: float = 1.0,
        max_iter: int = 20,
        random_state: int | None = None,
    ) -> None:
        self.affinity_scale = affinity_scale
        self.least_eigenvalue = least_eigenvalue
        self.min_clusters = min_clusters
        self.max_clusters = max_clusters
        self.n_landmarks = n_landmarks
        self.variance_floor = variance_floor
        self.max_iter = max_iter
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        if not (self.affinity_scale > 0 and self.variance_floor > 0):
            raise ValueError("affinity_scale and variance_floor must be above 0")
        points = validate_data(self, X, dtype=np.float64, ensure_min_samples=2)
        radius = typical_radius(points)
        self.spectrum_ = affinity_spectrum(points, self.affinity_scale * radius, self.n_landmarks)
        counted = max(count_groups(self.spectrum_, self.least_eigenvalue), self.min_clusters)
        k = min(counted, self.max_clusters, len(self.spectrum_))
        start = JHMeans(k, random_state=self.random_state).fit(points)
        self.mixture_ = self._start_mixture(
            start, max(start.inertia_ / points.size, 1e-6 * radius**2)
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # `max_iter` is a budget
            components = self.mixture_.fit_predict(points)
        self._used, self.labels_ = np.unique(components, return_inverse=True)
        self.n_clusters_, self.n_iter_ = len(self._used), self.mixture_.n_iter_
        self.cluster_centers_ = self.mixture_.means_[self._used]
        return self

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Return each point's soft membership of each group, as (samples, groups)."""
        check_is_fitted(self)
        points = validate_data(self, X, dtype=np.float64, reset=False)
        membership = self.mixture_.predict_proba(points)[:, self._used] + np.finfo(float).tiny
        return membership / membership.sum(axis=1, keepdims=True)

    def predict(self, X: ArrayLike) -> np.ndarray:
        return self.predict_proba(X).argmax(axis=1)

    def _start_mixture(self, start: JHMeans, variance: float) -> GaussianMixture:
        sizes = np.bincount(start.labels_, minlength=start.n_clusters).clip(1)
        return GaussianMixture(
            start.n_clusters,
            covariance_type="spherical",
            reg_covar=self.variance_floor * variance,
            max_iter=self.max_iter,
            tol=1e-2,
            weights_init=sizes / sizes.sum(),
            means_init=start.cluster_centers_,
            precisions_init=np.full(start.n_clusters, 1 / variance),
        )
