"""The scores that are saved with a result, and a batch's tables of them."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from experiments.scoring.counts import Counts, count_beats, count_record, figures
from experiments.scoring.ec57 import Comparison, average, compare_ec57
from pipeline.analysis import Analysis
from pipeline.document import Section, Table
from pipeline.reading import Annotations
from pipeline.stages import CLASSES
from pipeline.store.annotation_file import beat_symbols

Scores = Mapping[str, Any]
HEADLINE = ("records", "qrs_se", "qrs_pp", "clusters", "purity", "adjusted_rand_index")


def score_record(analysis: Analysis | None, annotations: Annotations) -> Scores:
    """Return a result's `scores`. A record with no result has every beat missed."""
    if analysis is None:
        counts = count_beats(annotations, [])
        ours = Annotations(times=np.empty(0), symbols=np.empty(0, str), fs=annotations.fs)
    else:
        counts = count_record(analysis, annotations)
        ours = Annotations(times=analysis.times, symbols=beat_symbols(analysis), fs=analysis.fs)
    return {
        "classes": CLASSES,
        **asdict(counts),
        "figures": figures([counts]),
        "ec57": compare_ec57(annotations, ours).matrix,
    }


def saved_counts(scores: Scores) -> Counts:
    """Return the counts in a result's `scores`."""
    return Counts(
        np.array(scores["reference"]),
        scores["detected"],
        np.array(scores["clusters_by_class"], int).reshape(-1, len(CLASSES)),
        np.array(scores["by_label"]),
        np.array(scores["unmatched_labels"]),
    )


def score_sections(scores: Mapping[str, Scores]) -> list[Section]:
    """Return the score tables of a batch, given each record's `scores` by name."""
    counts = {name: saved_counts(record) for name, record in scores.items()}
    comparisons = {name: Comparison(np.array(record["ec57"])) for name, record in scores.items()}
    return [_whole_records(counts), _standard(comparisons)]


def _whole_records(counts: Mapping[str, Counts]) -> Section:
    total = figures(list(counts.values()))
    labelled = any(record.by_label.any() for record in counts.values())
    measures = ["cluster_{}_se", "cluster_{}_pp", "cluster_{}_record_se"]
    measures += ["label_{}_se", "label_{}_pp"] if labelled else []
    by_class = [
        {"class": letter, "beats": int(sum(record.reference[c] for record in counts.values()))}
        | {measure.replace("_{}", ""): total.get(measure.format(letter)) for measure in measures}
        for c, letter in enumerate(CLASSES)
    ]
    rows = [{"record": name} | figures([record]) for name, record in counts.items()]
    return Section(
        "Scores against the reference annotations",
        [
            "Whole records, without flutter episodes. Purity is the share of beats whose "
            "cluster's majority class is their own: it uses the reference labels and rises with "
            "the number of clusters, so it is no accuracy. Se and +P (pp) are in percent.",
            "For method=holter, figures on mitdb's DS1 and on svdb are on its training data.",
            Table("scores", "Detection and clusters", [{key: total[key] for key in HEADLINE}]),
            Table("scores_by_class", "Clusters by their majority class, and labels", by_class),
            Table(
                "scores_by_record", "Each record", [*rows, {"record": "all"} | total], folded=True
            ),
        ],
    )


def _standard(comparisons: Mapping[str, Comparison]) -> Section:
    gross = Comparison(np.sum([record.matrix for record in comparisons.values()], axis=0))
    totals = [
        {"record": "gross"} | gross.figures(),
        {"record": "average"} | average(list(comparisons.values())),
    ]
    rows = [{"record": name} | record.figures() for name, record in comparisons.items()]
    matrix = [
        {"reference": letter} | dict(zip("nsvfqox", row, strict=True))
        for letter, row in zip("NSVFQOX", gross.matrix.tolist(), strict=True)
    ]
    return Section(
        "Beat-by-beat comparison (ANSI/AAMI EC57)",
        [
            "Without the first five minutes and flutter episodes. Escape beats count as S, and "
            "beats with no label as Q. Gross figures pool the beats; average ones are means over "
            "the records in which they are defined.",
            Table("ec57", "Se and +P (pp) in percent", totals),
            Table("ec57_matrix", "Reference against test; O is no beat, X is unreadable", matrix),
            Table("ec57_by_record", "Each record", [*rows, *totals], folded=True),
        ],
    )
