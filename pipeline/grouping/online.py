"""The clustering stage of `method=online`."""

from dataclasses import dataclass

from sklearn.base import clone

from clustering.online import OnlineClustering
from pipeline.stages import Described, Grouping


@dataclass(frozen=True)
class OnlineGrouping:
    """Streams the beats through a clusterer, with the RR interval before each as its veto."""

    clusterer: OnlineClustering

    def __call__(self, described: Described) -> Grouping:
        values, intervals = described.features.values, described.beats.rr_before()
        return Grouping(clone(self.clusterer).fit(values, intervals=intervals).labels_)
