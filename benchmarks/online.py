"""The online clusterer's speed on one core, beside scikit-learn's two streaming clusterers.

    python benchmarks/online.py

All three get the area features of every mitdb beat, a thousand beats a call.
"""

from time import process_time

import numpy as np
from harness import data_folder
from sklearn.base import BaseEstimator, clone
from sklearn.cluster import Birch, MiniBatchKMeans
from threadpoolctl import threadpool_limits

from pipeline import build_method
from pipeline.reading import find_sources
from pipeline.support.threads import spans

BATCH = 1000
REPEATS = 3


def beats_a_second(
    clusterer: BaseEstimator, areas: np.ndarray, intervals: np.ndarray | None = None
) -> float:
    """Return the best of a few passes; the first also pays for compiling."""
    seconds = []
    for _ in range(REPEATS):
        model, began = clone(clusterer), process_time()
        for start, stop in spans(len(areas), BATCH):
            extra = {} if intervals is None else {"intervals": intervals[start:stop]}
            model.partial_fit(areas[start:stop], **extra)
        seconds.append(process_time() - began)
    return len(areas) / min(seconds)


def main() -> None:
    method = build_method("method=online")
    records = [
        method.prepare(source.open(), source.annotations().times).described
        for source in find_sources(data_folder("mitdb"))
    ]
    areas = np.vstack([record.features.values for record in records])
    intervals = np.concatenate([record.beats.rr_before() for record in records])
    peers = [
        MiniBatchKMeans(10, random_state=0),
        Birch(threshold=float(areas.std()), n_clusters=None),
    ]
    with threadpool_limits(1):
        ours = beats_a_second(method.cluster.clusterer, areas, intervals)
        print(f"{len(areas):,} beats\nOnlineClustering  {ours:>11,.0f} beats a second")
        for peer in peers:
            speed = beats_a_second(peer, areas)
            print(f"{type(peer).__name__:18}{speed:>11,.0f}; ours is {ours / speed:.1f} times that")


if __name__ == "__main__":
    main()
