"""Tables 3 and 4 beside the printed values, and how far other readings of the text get."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from experiments.papers.chapter.measures import (
    class_measures,
    clustered_measures,
    confusions,
    known_mean,
    mean_and_spread,
    penalty,
    purity,
)
from experiments.papers.chapter.trials import RecordTrials
from experiments.papers.quoted import printed
from experiments.scoring.counts import MIN_BEATS
from pipeline.document import Section, Table
from pipeline.stages import CLASSES

WEIGHTINGS = ("alpha", "alpha_hat", "rho", "rho_hat")
INDICES = ("theta_ratio", "epsilon_b", "clusters", "q", "seconds", "components")
PRINTED_AS = {"components": "q", "PPV": "CP"}  # what the chapter's values fit, and their headings
Records = Sequence[RecordTrials]
Row = dict[str, Any]
Reading = Callable[[np.ndarray], dict[str, np.ndarray]]


def table3(records: Records) -> Section:
    """Return the indices that need no reference, over all records."""
    quoted, rows, beside = printed("chapter"), [], []
    for weighting in WEIGHTINGS:
        by_record = pd.DataFrame([_indices(record, weighting) for record in records])
        ours = {name: mean_and_spread(by_record[name].to_numpy(float)) for name in INDICES}
        rows.append({"weighting": weighting, **_columns(ours)})
        theirs = {name: quoted["table3"][weighting][PRINTED_AS.get(name, name)] for name in ours}
        beside += _beside({"weighting": weighting}, "index", ours, theirs)
    caption = (
        "Table 3: θ₁/θ₂, εB, final clusters, relevant features q, processor seconds from "
        "filtering to clusters, and components kept. Mean and standard deviation over "
        f"{len(records)} records"
    )
    return Section(
        "Table 3: indices without a reference",
        [
            Table("table3", caption, _frame(rows, 3), latex=True),
            Table("table3_printed", "Table 3 beside the printed values", _frame(beside, 3)),
            "The text calls q a number of features, but its values fit the number of components "
            "kept, so both stand beside it.",
            f"Printed values are quoted from {quoted['quoted_from']}.",
        ],
    )


def table4(records: Records, admissible: int, eta: float) -> Section:
    """Return Se, Sp, CP and PPV by class, over records that all have annotations."""
    rows = []
    for weighting in WEIGHTINGS:
        factor = penalty(cluster_counts(records, weighting), admissible, eta)[:, None]
        for measure, values in class_measures(confusions(records, weighting)).items():
            key = {"weighting": weighting, "measure": measure}
            rows.append(key | {"penalty": "none", **_columns(_by_class(values))})
            rows.append(key | {"penalty": "Eq. 19", **_columns(_by_class(values * factor))})
    rows.sort(key=lambda row: row["penalty"] != "none")
    caption = (
        "Table 4: Se, Sp, CP and PPV in percent. Mean and standard deviation over the records with "
        f"at least {MIN_BEATS} beats of the class. Eq. 19 has η = {eta:g} and admits {admissible} "
        "clusters"
    )
    return Section(
        "Table 4: clusters against the reference",
        [
            "Each beat takes its cluster's majority class, so these figures use the true labels "
            "and rise with the number of clusters. Classes follow the chapter's Table 1, in which "
            "paced fusion is F.",
            Table("table4", caption, _frame(rows), latex=True),
            "The text defines CP as accuracy, and so do our CP rows. The printed values are "
            "positive predictivities (+P): compare them with our PPV rows.",
            Table(
                "table4_printed",
                "Table 4, unpenalised, beside the printed",
                _table4_beside(records, class_measures),
            ),
            "The printed rows of α hold no zero, so they seem to average only the records in which "
            "the class has a cluster. That reading flatters a method: a record in which it loses "
            "a class altogether does not count against it.",
            Table(
                "table4_clustered",
                "Table 4 over the records in which the class has a cluster, beside the printed",
                _table4_beside(records, clustered_measures),
            ),
        ],
    )


def _table4_beside(records: Records, reading: Reading) -> pd.DataFrame:
    """Return each measure beside the printed one, with the number of records in its mean."""
    quoted, rows = printed("chapter")["table4"], []
    for weighting in WEIGHTINGS:
        for measure, values in reading(confusions(records, weighting)).items():
            key = {"weighting": weighting, "measure": measure}
            theirs = quoted[weighting][PRINTED_AS.get(measure, measure)]
            beside = _beside(key, "class", _by_class(values), theirs)
            counts = np.isfinite(values).sum(axis=0)
            rows += [row | {"records": n} for row, n in zip(beside, counts, strict=True)]
    return _frame(rows)


def readings(records: Records, names: Iterable[str]) -> Section:
    """Return α's mean Se under other readings of the method, and of which records are averaged."""
    quoted = printed("chapter")
    printed_se = {f"{c}_se": mean for c, (mean, _) in quoted["table4"]["alpha"]["Se"].items()}
    rows = [
        {"reading": "printed", "clusters": quoted["table3"]["alpha"]["clusters"][0]} | printed_se
    ]
    for name in ("alpha", *names):
        confusion = confusions(records, name)
        rows.append(
            {"reading": "as built" if name == "alpha" else name}
            | {"clusters": cluster_counts(records, name).mean()}
            | _mean_se(class_measures(confusion)["Se"])
            | {"purity": float(purity(confusion.sum(axis=0)))}
        )
    averages = [{"records": "printed"} | printed_se] + [
        {"records": name} | _mean_se(se) for name, se in _averagings(confusions(records, "alpha"))
    ]
    return Section(
        "Readings of the text",
        [
            Table("readings", "Mean Se over records for α, by reading of the method", _frame(rows)),
            Table("averaging", "Mean Se for α, by which records are averaged", _frame(averages)),
        ],
    )


def cluster_counts(records: Records, variant: str) -> np.ndarray:
    """Return the (records,) numbers of final clusters."""
    return np.array([record.trials[variant].n_clusters for record in records])


def _averagings(confusion: np.ndarray) -> Iterable[tuple[str, np.ndarray]]:
    """Yield each way to choose records, with its (records, 5) Se, NaN for those left out."""
    for least in (1, MIN_BEATS, 20, 100):
        yield f"with {least} or more of the class", class_measures(confusion, least)["Se"]
    se = class_measures(confusion, 1)["Se"]
    yield "in which the class has a cluster", clustered_measures(confusion)["Se"]
    yield "all, an absent class counting as 100", np.nan_to_num(se, nan=100)
    yield "all beats pooled", class_measures(confusion.sum(axis=0, keepdims=True), 1)["Se"]


def _indices(record: RecordTrials, weighting: str) -> dict[str, float]:
    trial = record.trials[weighting]
    return {
        **trial.indices,
        "clusters": trial.n_clusters,
        "seconds": record.seconds + trial.seconds,
    }


def _by_class(values: np.ndarray) -> dict[str, tuple[float, float]]:
    return dict(zip(CLASSES, map(mean_and_spread, values.T), strict=True))


def _mean_se(se: np.ndarray) -> Row:
    return {f"{letter}_se": mean for letter, mean in zip(CLASSES, known_mean(se), strict=True)}


def _columns(pairs: Mapping[str, tuple[float, float]]) -> Row:
    return {
        f"{name}_{part}": value
        for name, pair in pairs.items()
        for part, value in zip(("mean", "sd"), pair, strict=True)
    }


def _beside(
    key: Row, kind: str, ours: Mapping[str, tuple[float, float]], quoted: Mapping[str, list[float]]
) -> list[Row]:
    return [
        key
        | {kind: name, "ours": mean, "printed": quoted[name][0]}
        | {"difference": mean - quoted[name][0], "ours_sd": sd, "printed_sd": quoted[name][1]}
        for name, (mean, sd) in ours.items()
    ]


def _frame(rows: Sequence[Row], decimals: int = 2) -> pd.DataFrame:
    return pd.DataFrame(rows).round(decimals)
