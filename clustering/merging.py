"""Merging the clusters of successive frames by DTW (the chapter's Eq. 17)."""

from dataclasses import dataclass

import numpy as np

from features.dtw import dtw_matrix

WIDENING = 1.1  # how the threshold grows while there are too many clusters


@dataclass(frozen=True)
class FrameMerger:
    """Join each cluster to the nearest earlier one within a threshold, or keep it for later.

    Attributes:
        threshold: The largest dissimilarity at which two clusters are one. It is about the share
            by which their beats differ.
        timing_weight: How much a difference in timing counts beside one in shape.
        noisy_size: A few beats make a noisy template, so a dissimilarity is scaled by
            √(n / (n + noisy_size)), with n the smaller cluster's size.
        max_clusters: The threshold widens until no more than this many remain.
    """

    threshold: float = 0.12
    timing_weight: float = 2.5
    noisy_size: float = 20.0
    max_clusters: int = 18

    def __post_init__(self) -> None:
        if not (self.threshold > 0 and self.noisy_size >= 0 and self.max_clusters >= 1):
            raise ValueError("merging needs threshold > 0, noisy_size ≥ 0 and max_clusters ≥ 1")

    def __call__(
        self, beats: np.ndarray, timing: np.ndarray, sizes: np.ndarray, band: int | None = None
    ) -> np.ndarray:
        """Return the (clusters,) number of the merged cluster that each belongs to.

        Args:
            beats: (clusters, points) the beat that stands for each cluster, in order of frames.
            timing: (clusters,) how early that beat comes.
            sizes: (clusters,) the number of members.
            band: The most that DTW may warp, in points.
        """
        smaller = np.minimum.outer(sizes, sizes)
        dissimilarity = np.sqrt(smaller / (smaller + self.noisy_size)) * np.hypot(
            relative_dtw(beats, band), self.timing_weight * np.subtract.outer(timing, timing)
        )
        threshold = self.threshold
        while (
            merged := merge_in_order(dissimilarity, sizes, threshold)
        ).max() >= self.max_clusters:
            threshold *= WIDENING
        return merged


def relative_dtw(beats: np.ndarray, band: int | None) -> np.ndarray:
    """Return Eq. 17 for each pair of (n, points) beats over their mean norm, as (n, n)."""
    norms = np.linalg.norm(beats, axis=1) + np.finfo(np.float32).tiny
    return dtw_matrix(beats, beats, band) / (np.add.outer(norms, norms) / 2)


def merge_in_order(dissimilarity: np.ndarray, sizes: np.ndarray, threshold: float) -> np.ndarray:
    """Compare each cluster with all merged so far, by its mean dissimilarity to their beats."""
    merged = np.zeros(len(sizes), int)
    for i in range(1, len(sizes)):
        earlier, weights = merged[:i], sizes[:i]
        totals = np.bincount(earlier, weights * dissimilarity[i, :i])
        to_each = totals / np.bincount(earlier, weights)
        merged[i] = to_each.argmin() if to_each.min() <= threshold else len(to_each)
    return merged
