"""`+experiment=chapter_stages`: how much of each class is left after each stage, over seeds.

Before there are clusters, a beat takes the reference class of its nearest neighbour. That shows
how well a space could separate the classes, if it had as many clusters as beats.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.neighbors import NearestNeighbors

from experiments.papers.chapter.experiment import clusterer_of
from experiments.papers.chapter.measures import class_measures, clustered_measures, known_mean
from experiments.scoring import annotated_symbols, count_beats
from experiments.scoring.beats import aami_classes
from experiments.scoring.counts import MIN_BEATS
from pipeline.document import Document, Section, Table
from pipeline.grouping.chapter import ChapterClusterer
from pipeline.reading import Annotations, Source
from pipeline.stages import CLASSES, Described, Floats, Integers
from pipeline.study import Study
from pipeline.support.errors import RecordError
from relevance import EqualRelevance

TITLE = "The chapter's method, stage by stage"
SCHEME = "chapter"
SHOWN = "NSVF"


@dataclass(frozen=True)
class Left:
    """What a stage leaves of one record: its (5, 5) confusion, and its clusters, if it has any."""

    confusion: Integers
    clusters: float = np.nan


@dataclass(frozen=True)
class StagesExperiment:
    """Means over records, then over `seeds`."""

    seeds: Sequence[int]

    def __call__(self, study: Study) -> Document:
        stages = [clusterer_of(study, [f"seed={seed}"]) for seed in self.seeds]
        records = study.map(partial(_follow_record, study, stages), study.sources, "Clustering")
        if not records:
            return Document(TITLE)
        by_seed = pd.DataFrame(
            {"stage": name, "seed": seed} | _figures([record[i][name] for record in records])
            for name in records[0][0]
            for i, seed in enumerate(self.seeds)
        )
        means = by_seed.drop(columns="seed").groupby("stage", sort=False, as_index=False).mean()
        caption = (
            f"Means over {len(records)} records and {len(self.seeds)} seeds, in percent. Se is "
            f"over the records with {MIN_BEATS} or more beats of the class. The columns "
            "`clustered` are over those in which the class is found at all, which flatters"
        )
        tables = [
            Table("stages", caption, means.round(2)),
            Table("stages_by_seed", "The same for each seed", by_seed.round(2)),
        ]
        return Document(TITLE, [Section("Stages", tables)])


def _follow_record(
    study: Study, stages: Sequence[ChapterClusterer], source: Source
) -> list[dict[str, Left]]:
    annotations = study.annotations(source)
    if annotations is None or not len(annotations.times):
        raise RecordError(f"{source.name} has no reference beats")
    prepared = study.job.analyser.method.prepare(study.open(source), study.beat_times(source))
    return [_follow(stage, prepared.described, annotations) for stage in stages]


def _follow(stage: ChapterClusterer, described: Described, reference: Annotations) -> dict:
    features, times = stage.scaled(described), described.beats.times
    frames = stage.cluster_frames(features)
    fitted = clone(stage.projection).fit(features)
    spaces = {
        "features": EqualRelevance().fit_transform(features),
        "weighted": fitted.weighting_.transform(features) * fitted.gains_,
        "projected": fitted.transform(features),
    }
    in_frames = np.zeros(len(times), int)
    for frame in frames:
        in_frames[frame.rows] = frame.labels + frame.rows[0]  # no two frames share a number
    merged = stage.merge(frames, described)
    partitions = {"frames": in_frames, "merged": merged, "refined": stage.refine(features, merged)}
    return {name: _by_neighbour(x, times, reference) for name, x in spaces.items()} | {
        name: Left(count_beats(reference, times, x, scheme=SCHEME).by_majority, len(np.unique(x)))
        for name, x in partitions.items()
    }


def _by_neighbour(points: Floats, times: Floats, reference: Annotations) -> Left:
    classes = aami_classes(annotated_symbols(reference, times), SCHEME)
    known = np.isin(classes, list(CLASSES))
    nearest = NearestNeighbors(n_neighbors=1).fit(points[known]).kneighbors()[1][:, 0]
    counts = count_beats(reference, times[known], labels=classes[known][nearest], scheme=SCHEME)
    return Left(counts.by_label)


def _figures(records: Sequence[Left]) -> dict[str, float]:
    confusion = np.array([record.confusion for record in records])
    clustered = clustered_measures(confusion)
    columns: Mapping[str, np.ndarray] = {
        "se": known_mean(class_measures(confusion)["Se"]),
        "clustered_se": known_mean(clustered["Se"]),
        "clustered_ppv": known_mean(clustered["PPV"]),
        "clustered_records": np.isfinite(clustered["Se"]).sum(axis=0),
    }
    return {"clusters": float(np.mean([record.clusters for record in records]))} | {
        f"{letter}_{name}": float(values[CLASSES.index(letter)])
        for name, values in columns.items()
        for letter in SHOWN
    }
