"""The chapter's clustering stage (sections 4.3 and 4.4): project and cluster frames, then merge."""

from dataclasses import dataclass

import numpy as np
from sklearn.base import clone

from clustering.gemc import GEMC
from clustering.merging import FrameMerger
from pipeline.errors import RecordError
from pipeline.stages import Described, Grouping
from relevance import WeightedPCA


@dataclass(frozen=True)
class ChapterClusterer:
    projection: WeightedPCA
    clusterer: GEMC
    merger: FrameMerger
    frames: int = 6

    def __call__(self, described: Described) -> Grouping:
        X, qrs = described.features.values, described.windows.samples[:, 0]
        if len(X) < 10:
            raise RecordError(f"too few beats to cluster: found {len(X)}, need at least 10")
        count = max(1, min(self.frames, len(X) // (2 * X.shape[1])))
        frame = np.arange(len(X)) * count // len(X)
        local, projection, relevance = np.zeros(len(X), int), np.zeros((len(X), 3)), []
        for f in range(count):
            pca = clone(self.projection)
            Y = pca.fit_transform(X[frame == f])
            local[frame == f] = clone(self.clusterer).fit_predict(Y) + local.max() + bool(f)
            projection[frame == f] = Y[:, :3]
            relevance.append(pca.weighting_.relevance_)
        members = [local == c for c in range(local.max() + 1)]
        beats = np.array([np.median(qrs[m], axis=0) for m in members])
        timing = np.array([np.median(np.log(X[m, :1] / X[m, 1:3]), axis=0) for m in members])
        merged = self.merger(beats, timing, np.bincount(local), 6)
        return Grouping(
            merged[local],
            {
                "feature_names": np.array(described.features.names),
                "relevance": np.array(relevance),
                "frame": frame,
                "projection": projection,
            },
        )
