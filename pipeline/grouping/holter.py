"""The clustering stage of `method=holter`. It reads no labels."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from clustering.ward import (
    cluster_means,
    cut,
    merge_order,
    settle,
    small_clusters,
    squared_distances,
)
from pipeline.grouping.embedding import embed
from pipeline.grouping.scales import SHIPPED_SCALES, load_scales
from pipeline.stages import Described, Floats, Grouping, Integers
from pipeline.support.errors import UsageError

SMALL_CLUSTERS = 256
USUAL_BEATS = 2400  # the length of record that the threshold was fitted for
FEWEST = 3  # like beats that weigh as one, however long the record


@dataclass(frozen=True)
class HolterClusterer:
    """Cuts the beats into many small clusters, and merges those until merging costs too much.

    Attributes:
        scales: A `cluster_scales.json` from `+experiment=train`; None for the shipped one.
    """

    resolution: float = 1.0
    max_clusters: int = 30
    seed: int = 0
    scales: str | None = None

    def __post_init__(self) -> None:
        if not (self.resolution > 0 and self.max_clusters >= 1):
            raise UsageError("resolution and max_clusters must be above 0")

    def __call__(self, described: Described) -> Grouping:
        scales = load_scales(Path(self.scales or SHIPPED_SCALES))
        points = embed(described, scales)
        ones = np.ones(len(points))
        small = small_clusters(points, SMALL_CLUSTERS, self.seed)
        centres, sizes = cluster_means(points, small, ones), scaled_sizes(np.bincount(small))
        pairs, costs = merge_order(centres, sizes, scales.damping)
        merged = cut(pairs, costs, scales.threshold / self.resolution, self.max_clusters)
        clusters = settle(points, merged[small])
        distances = squared_distances(points, cluster_means(points, clusters, ones), clusters)
        return Grouping(clusters, {"atypicality": np.sqrt(distances)})


def scaled_sizes(counts: Floats | Integers) -> Floats:
    """Return the sizes as in half an hour of the record, so that length adds no clusters.

    However long the record, three beats that are alike weigh as much as one beat in half an hour.
    """
    share = min(USUAL_BEATS / counts.sum(), 1)
    return share * counts + (1 - share) * counts.clip(max=FEWEST) / FEWEST
