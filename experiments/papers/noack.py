"""Noack et al. 2013: one-pass clustering, judged by pseudo-classification (Tables I and II).

Our readings of the paper:

- It gives no thresholds. θ_new is the highest, in steps of 0.05, that leaves 20 beats a cluster on
  DS1, and θ_merge comes nearest to Table I there. Nor does it give a detector: the chapter's runs.
- The signal is unfiltered, and areas are measured from the window's own mean. From 0 mV they
  would follow the baseline, which costs V Se.
- The RR veto is a share of the cluster's interval, which adapts by Eq. 2 as its centre does.
- After each beat, its cluster may merge with the most similar one. The larger keeps its number.
  Numbers are final when given, so a day has thousands of clusters.
- Beats are compared as `bxb` does, and F beats do not count against N or V.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from experiments.batch import Batch
from experiments.papers.common.beats import need_any, reference_of
from experiments.papers.common.drawing import panels, style
from experiments.papers.common.rates import AllClasses
from experiments.papers.quoted import printed
from experiments.scoring import aami_classes, annotated_symbols, average, compare_ec57
from pipeline.chain import Method
from pipeline.document import Document, Figure, Section, Table
from pipeline.reading import Annotations, Source
from pipeline.stages import Integers
from pipeline.study import Study

SETTING = "method.cluster.clusterer.{}={}"
HEADLINE = (
    "Pseudo-classification: gross Se {N_se:.2f}% for N and {V_se:.2f}% for V, "
    "at {beats_a_cluster:.1f} beats a cluster."
)
TOO_SHORT = "Table I is empty: it leaves out the first five minutes, and no record is longer."
PSEUDO_CLASSIFICATION = (
    "Each cluster takes the reference class of its first beat, and the beats so labelled are "
    "compared with the reference as bxb does, without the first five minutes. This uses the true "
    "labels, so it measures the clusters and is no classifier's result. Gross figures pool the "
    "beats; average ones are means over the records in which they are defined."
)
DATABASES = (
    "The printed values are for the MIT-BIH Arrhythmia Database (mitdb) and the European ST-T "
    "Database (edb). data=edb runs this experiment on the latter; that has not been tested."
)
TRADE_OFF = (
    "The paper gives neither threshold. A higher θ_new makes more and purer clusters. A cluster "
    "whose first beat is S can go on to gather N beats, so the Se of N jumps as a threshold moves."
)


@dataclass(frozen=True)
class Scored:
    """One clustering of one record."""

    name: str
    beats: int
    clusters: int
    comparison: AllClasses


@dataclass(frozen=True)
class Noack:
    """The standard batch with `method=online`, then its tables at several thresholds."""

    thetas_new: Sequence[float]
    thetas_merge: Sequence[float]

    def __call__(self, study: Study) -> Document:
        varied = [("theta_new", value) for value in self.thetas_new]
        varied += [("theta_merge", value) for value in self.thetas_merge]
        methods = [study.method(), *(study.method(SETTING.format(*change)) for change in varied)]
        batch = Batch()(study)
        analysed = [source for source in study.sources if study.outcomes[source.name].ok]
        records = study.map(partial(_score, study, methods), analysed, "Pseudo-classifying")
        need_any(records)
        ours, *others = zip(*records, strict=True)
        trade_off = [
            {"setting": setting, "value": value} | _gross(scored)
            for (setting, value), scored in zip(varied, others, strict=True)
        ]
        long_enough = any(record.comparison.matrix.any() for record in ours)
        message = HEADLINE.format(**_gross(ours)) if long_enough else TOO_SHORT
        sections = [_tables(ours), _trade_off(trade_off, _gross(ours)), *batch.sections]
        return Document("Noack et al.: online clustering", sections, [*batch.messages, message])


def pseudo_classify(clusters: Integers, classes: np.ndarray) -> np.ndarray:
    """Give each beat the class of the first beat of its cluster that has one; else Q."""
    known = np.flatnonzero(classes != "")
    founded, first = np.unique(clusters[known], return_index=True)
    labels = np.full(clusters.max() + 1, "Q")
    labels[founded] = classes[known[first]]
    return labels[clusters]


def _score(study: Study, methods: Sequence[Method], source: Source) -> list[Scored]:
    reference = reference_of(study, source)
    described = methods[0].prepare(study.open(source), study.beat_times(source)).described
    times = described.beats.times
    classes = aami_classes(annotated_symbols(reference, times), "ec57")
    scored = []
    for method in methods:
        clusters = method.cluster(described).clusters
        labelled = Annotations(times, pseudo_classify(clusters, classes), reference.fs)
        comparison = AllClasses(compare_ec57(reference, labelled).matrix)
        scored.append(Scored(source.name, len(times), len(np.unique(clusters)), comparison))
    return scored


def _gross(records: Sequence[Scored]) -> dict[str, float]:
    ratio = sum(record.beats for record in records) / sum(record.clusters for record in records)
    pooled = AllClasses(np.sum([record.comparison.matrix for record in records], axis=0))
    return {"beats_a_cluster": round(ratio, 2)} | pooled.rates("NSV")


def _tables(records: Sequence[Scored]) -> Section:
    by_record = [{"record": record.name} | _gross([record]) for record in records]
    ratio = round(float(np.mean([record.beats / record.clusters for record in records])), 2)
    means = average([record.comparison for record in records]) | {"beats_a_cluster": ratio}
    ours, paper = {"gross": _gross(records), "average": means}, printed("noack")

    def beside(statistic: str, key: str) -> dict[str, object]:
        quoted = {f"printed_{name}": paper[name][statistic][key] for name in ("mitdb", "edb")}
        return {"statistic": statistic, "ours": ours[statistic][key]} | quoted

    first = [
        {"class": letter, "measure": measure} | beside(statistic, f"{letter}_{measure}")
        for letter in "NSV"
        for measure in ("se", "pp")
        for statistic in ours
    ]
    second = [beside(statistic, "beats_a_cluster") for statistic in ours]
    parts: list[str | Table] = [
        PSEUDO_CLASSIFICATION,
        Table("table1", "Table I: Se and +P (pp) in percent", first),
        Table("table2", "Table II: beats for each cluster created", second),
        DATABASES,
        Table("by_record", "Each record", by_record, folded=True),
    ]
    return Section("Tables I and II", parts)


def _trade_off(rows: Sequence[dict], ours: dict[str, float]) -> Section:
    curve = [row for row in rows if row["setting"] == "theta_new"]
    paper = printed("noack")["mitdb"]["gross"]
    drawing, axes = panels(1, 3, sharex=True)
    for panel, letter in zip(axes[0], "NSV", strict=True):
        key = f"{letter}_se"
        for series, (name, points) in enumerate(
            {"θ_new varied": curve, "this run": [ours], "printed, mitdb": [paper]}.items()
        ):
            x, y = ([point[axis] for point in points] for axis in ("beats_a_cluster", key))
            panel.plot(x, y, label=name, markersize=7 if series else 3, **style(series))
        panel.set(title=letter, xlabel="Beats a cluster", ylabel="Gross Se (%)")
    axes[0, 0].legend(frameon=False)
    parts: list[str | Table | Figure] = [
        TRADE_OFF,
        Figure("trade_off", "Sensitivity against the beats that a cluster stands for", drawing),
        Table("trade_off", "Gross figures with one threshold changed; pp is +P", rows),
    ]
    return Section("The trade-off", parts)
