"""Patil et al.: an SVM and HMMs on amplitude, surface, interval and slope.

Our readings of the paper:

- Its Blackman window and tansig are misprinted: we take the standard window, and tanh. Spectra are
  periodograms.
- It only names the parameters. Each of seven segments gives its extreme value, area, time above
  half that extreme, and steepest slope. The interval group also has the RR intervals.
- The SVM rejects a beat whose decision value lies within a threshold of 0.
- There is one HMM a class, left to right through the segments, with a diagonal Gaussian a state.
  The likeliest class wins, weighted by its share of the training beats.
- The totals of Tables 1 to 4 differ by class. We test Table 1's number of beats of each class,
  drawn from all records, and learn as many others.
- Normal against ectopic takes the 33 unpaced records with PVCs. It learns from the first five
  minutes of ten, and tests the last 25 minutes of all. Ectopic is every AAMI class but N.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.compose import ColumnTransformer
from sklearn.pipeline import make_pipeline

from experiments.papers.common.baseline import (
    FEWEST_BEATS,
    Baseline,
    Reproduction,
    segment_parameters,
    train,
)
from experiments.papers.common.beats import NAMES, SYMBOLS, BeatTable, draw, need, reference_of
from experiments.papers.common.rates import Answers
from experiments.papers.patil import drawings
from experiments.papers.quoted import printed
from experiments.scoring import aami_classes, percent
from features.segments import GROUPS
from pipeline.document import Document, Figure, Section, Table
from pipeline.extraction.segments import RHYTHM_COLUMNS, SegmentFeatures
from pipeline.labelling.hmm import HmmClassifier
from pipeline.labelling.svm import RejectingSvm, tansig_scaler
from pipeline.recording import Recording
from pipeline.stages import Beats
from pipeline.study import Study
from pipeline.support.errors import UsageError
from pipeline.support.extras import require

MEASURE = "mean over the classes of the accuracy of each against the rest"
LEARNING_S = 300.0  # normal against ectopic: beats before this may be learnt, the rest are tested
REJECTION_THRESHOLDS = np.arange(0, 1.01, 0.1)  # 1 is the edge of the SVM's margin
FIVE_CLASSES = (
    "The paper does not say which beats Tables 1 to 4 count. Here as many beats of each class as "
    "its Table 1 holds are drawn at random from all the records to test, and as many others to "
    "learn, so both sets hold the same patients. The printed totals differ from class to class, "
    "which no single test set can give. A class's accuracy counts every beat of the other classes "
    "as right unless it is given this one, so it flatters: read Se and +P (pp)."
)


@dataclass(frozen=True)
class Patil(Baseline):
    """See conf/baseline/patil.yaml for the options."""

    features: SegmentFeatures
    svm: RejectingSvm
    hmm: HmmClassifier
    states_across_patients: int
    beats: Mapping[str, int]
    learning_records: int
    learning_beats: int

    def __post_init__(self) -> None:
        require("hmmlearn")

    def measure(self, signal: Recording, beats: Beats) -> dict[str, np.ndarray]:
        features = segment_parameters(self.features, signal, beats).values
        return {"features": features, "qrs": drawings.QRS_WINDOWS(signal, beats).samples[:, 0]}

    def classifiers(self, seed: int) -> dict[str, BaseEstimator]:
        return self._classifiers(self.states_across_patients)

    def _classifiers(self, states: int) -> dict[str, BaseEstimator]:
        """The HMM sees a beat segment by segment, each with the beat's RR intervals."""
        shape = np.arange((len(self.features.edges) - 1) * len(GROUPS)).reshape(-1, len(GROUPS))
        rhythm = shape.size + np.arange(len(RHYTHM_COLUMNS))
        sequence = _columns(np.concatenate([[*segment, *rhythm] for segment in shape]))
        hmm = clone(self.hmm).set_params(steps=len(shape), states=states)
        return {
            "HMM": make_pipeline(tansig_scaler(), sequence, hmm),
            "SVM": make_pipeline(tansig_scaler(), self.svm),
        }

    def reproduce(self, beats: BeatTable, seed: int) -> dict[str, Reproduction]:
        learn, test = self._five_classes(beats, seed)
        found = {}
        for name, classifier in self._classifiers(self.hmm.states).items():
            answers = _test(classifier, learn, test)
            quoted = [row["accuracy"] for row in printed("patil")[name].values()]
            figures = _mean_accuracy(answers), round(float(np.mean(quoted)), 2)
            found[name] = Reproduction(answers, MEASURE, *figures)
        return found

    def page(self, beats: BeatTable, study: Study) -> Document:
        found = self.reproduce(beats, study.seed)
        verdict = " ".join(
            f"{name}: mean accuracy {each.ours}% (printed {each.printed}%), with "
            f"{each.answers.accuracy()}% of beats given the right class."
            for name, each in found.items()
        )
        groups = Table(
            "groups", "The SVM on one group of parameters", self._groups(beats, study.seed)
        )
        first = next(source for source in study.sources if source.name in beats.records)
        recording = replace(study.open(first), name=first.name)
        strip = drawings.strip(recording, self.preprocess(recording), beats)
        with_pvcs = beats.of_records(_with_pvcs(study, beats))
        sections = [
            Section("Five classes", [FIVE_CLASSES, *_tables(found), groups]),
            Section("Normal against ectopic", self._ectopic(with_pvcs, study.seed)),
            Section("Signal and spectra", [strip, *drawings.spectra(beats, study.seed)]),
        ]
        return Document("Patil et al.: HMM and SVM", sections, [verdict])

    def _five_classes(self, beats: BeatTable, seed: int) -> tuple[BeatTable, BeatTable]:
        """Return learning and test beats, as many of each; a rare class is left out."""
        rng = np.random.default_rng(seed)
        drawn = [draw(beats["symbol"] == SYMBOLS[c], 2 * n, rng) for c, n in self.beats.items()]
        drawn = [rows for rows in drawn if len(rows) >= 2 * FEWEST_BEATS]
        need(len(drawn) > 1, f"{2 * FEWEST_BEATS} beats of two of {', '.join(self.beats)}")
        rows = np.concatenate(drawn)
        return beats.take(rows[::2]), beats.take(rows[1::2])

    def _groups(self, beats: BeatTable, seed: int) -> list[dict[str, Any]]:
        learn, test = self._five_classes(beats, seed)
        group_of = [*GROUPS * (len(self.features.edges) - 1), *["interval"] * len(RHYTHM_COLUMNS)]
        rows = []
        for group in GROUPS:
            columns = _columns(np.flatnonzero(np.array(group_of) == group))
            answers = _test(make_pipeline(columns, tansig_scaler(), self.svm), learn, test)
            se = {f"{NAMES[s]}_se": answers.rates(s)["se"] for s in dict.fromkeys(answers.truth)}
            rows.append({"group": group, "mean_accuracy": _mean_accuracy(answers), **se})
        return rows

    def _ectopic(self, beats: BeatTable, seed: int) -> list[str | Table | Figure]:
        """The paper's binary protocol, or a line on why the records do not allow it."""
        try:
            learn, test = self._ectopic_sets(beats, seed)
        except UsageError as error:
            return [f"Left out: {error}."]
        model = train(self.classifiers(seed)["SVM"], learn["features"], _binary(learn))
        svm, scaled = model[-1], model[:-1].transform(test["features"])
        truth, given, margin = _binary(test), svm.predict(scaled), svm.margin(scaled)
        rows = []
        for threshold in REJECTION_THRESHOLDS:
            kept = margin >= threshold
            answers = Answers(truth[kept], given[kept])
            rows.append(
                {"threshold": round(threshold, 1), "rejected": percent((~kept).sum(), len(kept))}
                | {"error": percent((answers.truth != answers.given).sum(), kept.sum())}
                | {
                    f"{c}_{m}": answers.rates(c)[m]
                    for c in ("normal", "ectopic")
                    for m in ("se", "pp")
                }
            )
        ectopic = percent(np.sum(truth == "ectopic"), len(truth))
        text = (
            f"The SVM learnt {len(learn)} beats of the first five minutes of records "
            f"{', '.join(learn.records)}, and cross-validation chose C = {svm.C_:g} and "
            f"σ = {svm.sigma_:.3g}. It was tested on the {len(test)} later beats of all "
            f"{len(test.records)} records that have PVCs and no paced beats. It rejects a beat "
            "whose decision value lies within the threshold of 0. The paper prints no result for "
            f"this. Always answering normal errs on {ectopic}%."
        )
        table = Table("rejection", "In percent; error, Se and +P (pp) of the beats answered", rows)
        return [text, drawings.rejection(rows), table]

    def _ectopic_sets(self, beats: BeatTable, seed: int) -> tuple[BeatTable, BeatTable]:
        beats = beats.take(aami_classes(beats["symbol"]) != "")
        rng, early = np.random.default_rng(seed), beats["time"] < LEARNING_S
        chosen = np.isin(beats["record"], rng.permutation(beats.records)[: self.learning_records])
        ectopic = _binary(beats) == "ectopic"  # balanced, as its cross-validation asks
        positives = draw(chosen & early & ectopic, self.learning_beats // 2, rng)
        negatives = draw(chosen & early & ~ectopic, self.learning_beats - len(positives), rng)
        need(
            min(len(positives), len(negatives), (~early).sum()) >= FEWEST_BEATS,
            "unpaced records with PVCs, with ectopic beats in their first five minutes",
        )
        return beats.take(np.sort([*positives, *negatives])), beats.take(~early)


def _with_pvcs(study: Study, beats: BeatTable) -> list[str]:
    """Return the measured records whose annotations have PVCs and no paced beats."""
    measured = set(beats.records)
    symbols = {s.name: reference_of(study, s).symbols for s in study.sources if s.name in measured}
    return [name for name, held in symbols.items() if "V" in held and "/" not in held]


def _columns(indices: np.ndarray) -> ColumnTransformer:
    return ColumnTransformer([("chosen", "passthrough", indices.tolist())])


def _binary(beats: BeatTable) -> np.ndarray:
    return np.where(aami_classes(beats["symbol"]) == "N", "normal", "ectopic")


def _test(classifier: BaseEstimator, learn: BeatTable, test: BeatTable) -> Answers:
    model = train(classifier, learn["features"], learn["symbol"])
    return Answers(test["symbol"], model.predict(test["features"]))


def _mean_accuracy(answers: Answers) -> float:
    return round(
        float(np.mean([answers.rates(s)["accuracy"] for s in np.unique(answers.truth)])), 2
    )


def _tables(found: Mapping[str, Reproduction]) -> list[Table]:
    """Return Tables 1 to 4: counts for the HMM and the SVM, then rates for each."""
    kinds: dict[str, Callable[[Answers, str], Mapping[str, float]]] = {
        "positives and negatives": Answers.counts,
        "in percent": Answers.rates,
    }
    tables: list[Table] = []
    quoted_tables = printed("patil")
    for caption, figures_of in kinds.items():
        for name, each in found.items():
            rows = []
            for symbol in dict.fromkeys(each.answers.truth):
                ours, paper = figures_of(each.answers, symbol), quoted_tables[name][NAMES[symbol]]
                quoted = {f"printed_{key}": paper[key] for key in ours if key in paper}
                rows.append({"class": NAMES[symbol], **ours, **quoted})
            number = len(tables) + 1
            tables.append(Table(f"table{number}", f"Table {number}: the {name}, {caption}", rows))
    return tables
