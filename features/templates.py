"""Which templates a beat matches by dynamic time warping (Babikier et al., section 5)."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.cluster import KMeans
from sklearn.utils.validation import check_is_fitted, validate_data

from features.dtw import dtw_matrix

Floats = NDArray[np.floating]


class TemplateMatcher(TransformerMixin, BaseEstimator):
    """Turns (beats, points) windows into a column a template: 1 for a match, else 0.

    The templates are training beats: for each class, those nearest to its k-means centres. Every
    window is first scaled to a range of 1 about its median.

    Args:
        classes: The classes that give templates; None for all.
        per_class: Templates for each class, or as many as it has different beats.
        threshold: A match is at most this far: the DTW distance as a root mean square a point.
        warp: The most that a point may shift, as a share of the window.
        random_state: Seeds k-means.
    """

    def __init__(
        self,
        classes: Sequence[str] | None = None,
        per_class: int = 10,
        threshold: float = 0.06,
        warp: float = 0.1,
        random_state: int | None = None,
    ) -> None:
        self.classes = classes
        self.per_class = per_class
        self.threshold = threshold
        self.warp = warp
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        windows, labels = validate_data(self, X, y)
        present = [c for c in np.unique(labels) if self.classes is None or c in self.classes]
        if not present:
            raise ValueError(f"no training beat is of the classes {self.classes}")
        chosen = [self._representatives(_scaled(windows[labels == c])) for c in present]
        self.templates_ = np.vstack(chosen)
        self.template_classes_ = np.repeat(present, [len(part) for part in chosen])
        return self

    def distances(self, X: ArrayLike) -> Floats:
        """Return the (beats, templates) distances that `transform` compares with the threshold."""
        check_is_fitted(self)
        windows = _scaled(validate_data(self, X, reset=False))
        points = windows.shape[1]
        return dtw_matrix(windows, self.templates_, round(self.warp * points)) / np.sqrt(points)

    def transform(self, X: ArrayLike) -> Floats:
        return (self.distances(X) <= self.threshold).astype(float)

    def _representatives(self, windows: Floats) -> Floats:
        count = min(self.per_class, len(np.unique(windows, axis=0)))
        kmeans = KMeans(count, n_init=1, random_state=self.random_state)
        return windows[kmeans.fit_transform(windows).argmin(axis=0)]


def _scaled(windows: Floats) -> Floats:
    ranges = np.ptp(windows, axis=1, keepdims=True)
    return (windows - np.median(windows, axis=1, keepdims=True)) / np.where(ranges, ranges, 1)
