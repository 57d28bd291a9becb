"""Merging the clusters of successive frames by DTW (the chapter's Eq. 17)."""

from dataclasses import dataclass

import numpy as np

from features.dtw import dtw_matrix

WIDENING = 1.1  # how the threshold grows while there are too many clusters


@dataclass(frozen=True)
class FrameMerger:
    """Join the clusters that lie within a threshold of each other.

    In the chapter's order, each joins the nearest earlier one, or is kept for later.

    Attributes:
        threshold: The largest dissimilarity at which two clusters are one. It is about the share
            by which their beats differ.
        timing_weight: How much a difference in timing counts beside one in shape.
        noisy_size: A few beats make a noisy template, so a dissimilarity is scaled by
            √(n / (n + noisy_size)), with n the smaller cluster's size.
        max_clusters: The threshold widens until no more than this many remain.
        nearest_first: Join the nearest pair of all frames first, so that a rare kind of beat
            gathers before it is compared with a common one. Only shape is then discounted for
            noise, and n is n₁n₂ / (n₁ + n₂).
        ectopic_spread: With `nearest_first`, how much more beats vary for each unit of their
            dissimilarity from the prevailing beat. It spares clusters on scattered ectopic beats.
    """

    threshold: float = 0.12
    timing_weight: float = 2.5
    noisy_size: float = 20.0
    max_clusters: int = 18
    nearest_first: bool = False
    ectopic_spread: float = 0.0

    def __post_init__(self) -> None:
        if not (self.threshold > 0 and self.noisy_size >= 0 and self.max_clusters >= 1):
            raise ValueError("merging needs threshold > 0, noisy_size ≥ 0 and max_clusters ≥ 1")
        if not self.ectopic_spread >= 0:
            raise ValueError("merging needs ectopic_spread ≥ 0")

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
        shape = relative_dtw(beats, band)
        if self.nearest_first:
            return self._nearest_first(_Pool.of(shape, timing, sizes))
        smaller = np.minimum.outer(sizes, sizes)
        dissimilarity = np.sqrt(smaller / (smaller + self.noisy_size)) * np.hypot(
            shape, self.timing_weight * np.subtract.outer(timing, timing)
        )
        threshold = self.threshold
        while (
            merged := merge_in_order(dissimilarity, sizes, threshold)
        ).max() >= self.max_clusters:
            threshold *= WIDENING
        return merged

    def _nearest_first(self, pool: "_Pool") -> np.ndarray:
        merged = np.arange(len(pool.sizes))
        costs = np.array([self._costs(pool, i) for i in range(len(merged))])
        for remaining in range(len(merged), 1, -1):
            kept, gone = divmod(int(costs.argmin()), len(costs))
            if costs[kept, gone] > self.threshold and remaining <= self.max_clusters:
                break
            pool.join(kept, gone)
            merged[merged == gone] = kept
            costs[gone] = costs[:, gone] = np.inf
            costs[kept] = costs[:, kept] = self._costs(pool, kept)
        return np.unique(merged, return_inverse=True)[1]

    def _costs(self, pool: "_Pool", i: int) -> np.ndarray:
        """Return the (clusters,) dissimilarity of each from cluster i; infinite if not a choice."""
        spread = 1 + self.ectopic_spread * np.minimum(pool.oddness, pool.oddness[i])
        size = pool.sizes * pool.sizes[i] / (pool.sizes + pool.sizes[i])
        shape = pool.squared[i].clip(0) * size / (size + self.noisy_size * spread)
        timing = (self.timing_weight * (pool.timing - pool.timing[i])) ** 2 / spread
        costs = np.where(pool.joined, np.inf, np.sqrt(shape + timing))
        costs[i] = np.inf
        return costs


@dataclass(frozen=True)
class _Pool:
    """Clusters while they are being joined. Each array is (clusters,) but the first.

    Attributes:
        squared: (clusters, clusters) the squared dissimilarities of their shapes.
        oddness: The dissimilarity from the prevailing beat: the one nearest to all the others.
        joined: Which have become part of another.
    """

    squared: np.ndarray
    timing: np.ndarray
    sizes: np.ndarray
    oddness: np.ndarray
    joined: np.ndarray

    @classmethod
    def of(cls, shape: np.ndarray, timing: np.ndarray, sizes: np.ndarray) -> "_Pool":
        oddness = shape[(shape @ sizes).argmin()].copy()
        joined = np.zeros(len(sizes), bool)
        return cls(shape**2, np.array(timing, float), np.array(sizes, float), oddness, joined)

    def join(self, kept: int, gone: int) -> None:
        """Move one cluster to the centroid of both, by the update of Lance and Williams."""
        pair = [kept, gone]
        shares = self.sizes[pair] / self.sizes[pair].sum()
        to_centroid = shares @ self.squared[pair] - shares.prod() * self.squared[kept, gone]
        self.squared[kept] = self.squared[:, kept] = to_centroid
        self.timing[kept] = shares @ self.timing[pair]
        self.oddness[kept] = shares @ self.oddness[pair]
        self.sizes[kept] += self.sizes[gone]
        self.joined[gone] = True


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
