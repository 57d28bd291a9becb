"""The chapter's clustering stage (sections 4.3 and 4.4): cluster frames, merge them, and refine."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from sklearn.base import clone
from threadpoolctl import ThreadpoolController

from clustering.gemc import GEMC
from clustering.merging import FrameMerger
from clustering.refining import Refiner
from features.rhythm import earliness, relative_prematurity
from pipeline.extraction.chapter import points_in
from pipeline.stages import Described, Floats, Grouping, Integers
from pipeline.support.errors import RecordError
from pipeline.support.threads import map_chunks
from relevance import WeightedPCA

MIN_BEATS = 10
DRAWN = 3  # components that the report draws


@dataclass(frozen=True)
class Frame:
    """One division of a record, clustered on its own.

    Attributes:
        rows: (beats,) the beats of the record that it holds.
        projected: (beats, components) their weighted principal components.
        labels: (beats,) their groups.
        relevance: (features,) the relevance of each feature here.
        n_relevant: How many features hold most of the squared relevance: q, as the text has it.
    """

    rows: Integers
    projected: Floats
    labels: Integers
    relevance: Floats
    n_relevant: int


@dataclass(frozen=True)
class ChapterClusterer:
    """Cluster each frame in its own projection, and merge the clusters along the record.

    Attributes:
        frames: How many divisions; fewer if one would hold under twice as many beats as features.
        warp_s: The most that DTW may shift a point when it compares clusters.
        relative_rhythm: Rescale x1 and x4 to x6 by `features.rhythm.relative_prematurity`.
        refiner: Moves beats between the merged clusters, in one projection of the whole record.
        refining_variance: The share of the weighted variance that this projection keeps.
    """

    projection: WeightedPCA
    clusterer: GEMC
    merger: FrameMerger
    frames: int = 6
    warp_s: float = 0.007
    relative_rhythm: bool = False
    refiner: Refiner | None = None
    refining_variance: float = 0.97

    def __post_init__(self) -> None:
        if not isinstance(self.frames, int) or self.frames < 1:
            raise ValueError(f"frames must be a whole number from 1, not {self.frames!r}")
        if not 0 < self.refining_variance <= 1:
            raise ValueError(f"refining_variance must lie in (0, 1], not {self.refining_variance}")

    def __call__(self, described: Described) -> Grouping:
        features = self.scaled(described)
        frames = self.cluster_frames(features)
        clusters = self.refine(features, self.merge(frames, described))
        return Grouping(clusters, _diagnostics(frames, described))

    def scaled(self, described: Described) -> Floats:
        """Return the (beats, features) values as they are clustered."""
        values, names = described.features.values, described.features.names
        if not self.relative_rhythm:
            return values
        values = values.astype(float)
        for name, column in relative_prematurity(described.beats.rr_before()).items():
            if name in names:  # another extractor may lack it
                values[:, names.index(name)] = column
        return values

    def cluster_frames(self, features: Floats) -> list[Frame]:
        """Divide (beats, features) along time, and cluster each division."""
        n, p = features.shape
        if n < MIN_BEATS:
            raise RecordError(f"too few beats to cluster: found {n}, need at least {MIN_BEATS}")
        divisions = np.array_split(np.arange(n), max(1, min(self.frames, n // (2 * p))))
        with _thread_pools().limit(limits=1):  # so that rounding does not depend on the cores
            return map_chunks(lambda rows: self._frame(features, rows), divisions, "clustering")

    def merge(self, frames: Sequence[Frame], described: Described) -> Integers:
        """Return the (beats,) merged clusters. A cluster is represented by its median beat."""
        groups = [f.rows[f.labels == label] for f in frames for label in np.unique(f.labels)]
        rr = described.beats.rr_before()
        early = relative_prematurity(rr)["rr"] if self.relative_rhythm else earliness(rr)
        merged = self.merger(
            np.array([np.median(described.windows.samples[rows, 0], axis=0) for rows in groups]),
            np.array([np.median(early[rows]) for rows in groups]),
            np.array([len(rows) for rows in groups]),
            points_in(self.warp_s, described.windows),
        )
        clusters = np.empty(len(early), int)
        for rows, cluster in zip(groups, merged, strict=True):
            clusters[rows] = cluster
        return clusters

    def refine(self, features: Floats, clusters: Integers) -> Integers:
        """Return the (beats,) clusters after EM over the whole record."""
        if self.refiner is None or not self.refiner.max_iter:
            return clusters
        with _thread_pools().limit(limits=1):
            return self.refiner(self.record_projection().fit_transform(features), clusters)

    def record_projection(self) -> WeightedPCA:
        """Return the unfitted projection in which the clusters are refined."""
        return clone(self.projection).set_params(variance=self.refining_variance)

    def _frame(self, features: Floats, rows: Integers) -> Frame:
        pca = clone(self.projection)
        projected = pca.fit_transform(features[rows])
        labels = clone(self.clusterer).fit_predict(projected)
        return Frame(rows, projected, labels, pca.weighting_.relevance_, pca.n_relevant_)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _diagnostics(frames: Sequence[Frame], described: Described) -> dict[str, np.ndarray]:
    projection = np.zeros((len(described.beats), DRAWN), np.float32)
    for frame in frames:
        projection[frame.rows, : frame.projected.shape[1]] = frame.projected[:, :DRAWN]
    return {
        "feature_names": np.array(described.features.names),
        "relevance": np.array([frame.relevance for frame in frames]),
        "frame": np.repeat(np.arange(len(frames)), [len(frame.rows) for frame in frames]),
        "projection": projection,
    }
