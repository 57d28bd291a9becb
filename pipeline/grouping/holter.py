"""The clustering stage of `method=holter`. It uses no labels and nothing trained."""

from dataclasses import dataclass

import numpy as np

from clustering.ward import cluster_means, cut, merge_order, settle, small_clusters
from pipeline.errors import UsageError
from pipeline.grouping.embedding import Scales, embed
from pipeline.stages import Described, Floats, Grouping, Integers

SMALL_CLUSTERS = 256
DAMPING = 0.45
THRESHOLD = 0.85  # gives DS1 a mean of 12 to 13 clusters
USUAL_BEATS = 2400  # the length of record that the threshold was chosen for


@dataclass(frozen=True)
class HolterClusterer:
    """Cuts the beats into many small clusters, and merges those until merging costs too much."""

    resolution: float = 1.0
    max_clusters: int = 30
    seed: int = 0

    def __post_init__(self) -> None:
        if not (self.resolution > 0 and self.max_clusters >= 1):
            raise UsageError("resolution and max_clusters must be above 0")

    def __call__(self, described: Described) -> Grouping:
        points = embed(described, Scales())
        ones = np.ones(len(points))
        small = small_clusters(points, SMALL_CLUSTERS, self.seed)
        pairs, costs = merge_order(cluster_means(points, small, ones), _sizes(small), DAMPING)
        merged = cut(pairs, costs, THRESHOLD / self.resolution, self.max_clusters)
        clusters = settle(points, merged[small])
        offsets = points - cluster_means(points, clusters, ones).astype(np.float32)[clusters]
        return Grouping(clusters, {"atypicality": np.linalg.norm(offsets, axis=1)})


def _sizes(small: Integers) -> Floats:
    """Return the sizes as in half an hour of the record, so that length adds no clusters.

    However long the record, three beats that are alike weigh as much as one beat in half an hour.
    """
    counts, share = np.bincount(small), min(USUAL_BEATS / len(small), 1)
    return share * counts + (1 - share) * counts.clip(max=3) / 3
