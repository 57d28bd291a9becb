"""Merging the clusters of successive frames by DTW (the chapter's Eq. 17)."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from features.dtw import dtw_matrix

WIDENING = 1.1  # how the threshold grows while there are too many clusters


@dataclass(frozen=True)
class FrameMerger:
    """Join each cluster to the nearest earlier one within a threshold, or keep it for later.

    Attributes:
        threshold: The largest dissimilarity at which two clusters are one.
        timing_weight: How much timing counts beside shape.
        max_clusters: The threshold widens until no more than this many remain.
    """

    threshold: float = 0.3
    timing_weight: float = 1.0
    max_clusters: int = 20

    def __call__(
        self, beats: np.ndarray, timing: np.ndarray, sizes: np.ndarray, band: int | None = None
    ) -> np.ndarray:
        shape = dtw_matrix(beats, beats, band)
        lengths = np.linalg.norm(beats, axis=1)
        shape /= np.maximum(np.add.outer(lengths, lengths) / 2, 1e-12)
        d = np.hypot(shape, self.timing_weight * cdist(timing, timing))
        threshold = self.threshold
        while (merged := merge_in_order(d, sizes, threshold)).max() >= self.max_clusters:
            threshold *= WIDENING
        return merged


def merge_in_order(dissimilarity: np.ndarray, sizes: np.ndarray, threshold: float) -> np.ndarray:
    merged = np.zeros(len(sizes), int)
    for i in range(1, len(sizes)):
        earlier, weights = merged[:i], sizes[:i]
        to_each = np.bincount(earlier, weights * dissimilarity[i, :i]) / np.bincount(
            earlier, weights
        )
        merged[i] = to_each.argmin() if to_each.min() <= threshold else len(to_each)
    return merged
