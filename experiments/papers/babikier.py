"""Babikier et al.: four classifiers on DTW matches to templates, and on extracted features.

Our readings of the paper:

- A window is one mean RR interval about the R peak, band-passed and resampled.
- It picks templates by eye. Ours are the training beats nearest to each class's k-means centres.
- Its threshold of 0.06 has no unit. Here a window is scaled to a range of 1, and the distance is a
  root mean square for each point. In mV, accuracy is far lower.
- The classes are the AAMI's. With normal and PVC alone, record 222 would have one class.
- The classifiers are scikit-learn's, with a tree by entropy in place of C5.0. The extracted
  features are Patil's.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.naive_bayes import BernoulliNB, GaussianNB
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from experiments.papers.common.baseline import (
    FEWEST_BEATS,
    Baseline,
    Reproduction,
    clocked,
    segment_parameters,
    train,
)
from experiments.papers.common.beats import BeatTable, need
from experiments.papers.common.drawing import panels, style
from experiments.papers.common.rates import Answers
from experiments.papers.quoted import printed
from experiments.scoring import aami_classes
from features.rhythm import fill_intervals
from features.templates import TemplateMatcher
from pipeline.document import Document, Figure, Section, Table
from pipeline.extraction.segments import SegmentFeatures
from pipeline.preprocessing.single_lead import first_live_lead
from pipeline.recording import Recording
from pipeline.segmentation.fixed import FixedWindows
from pipeline.stages import Beats
from pipeline.study import Study

MATCHES, EXTRACTED, NOTHING = "template matches", "extracted features", "nothing"
ALWAYS_NORMAL = "always normal"
DRAWN_RECORDS = 3
PROTOCOL = (
    "Each record is learnt from its first beats and tested on the rest, in the AAMI classes. The "
    "templates are the normal and PVC training beats nearest to k-means centres, over all the "
    "records. A record with few abnormal beats gives a high accuracy to any classifier, so read "
    "each against always answering normal. Learning time leaves out the matching and the features."
)
QUOTED = (
    "The paper's own results are in figures whose values its text does not give. It prints only "
    "another work's figures for extracted features, on other data, and these claims."
)


@dataclass(frozen=True)
class Trial:
    """One classifier on one record."""

    record: str
    split: int
    inputs: str
    classifier: str
    answers: Answers
    seconds: float


@dataclass(frozen=True)
class Babikier(Baseline):
    """See conf/baseline/babikier.yaml for the options."""

    points: int
    matcher: TemplateMatcher
    splits: Sequence[int]
    paper_records: Sequence[str]

    def measure(self, signal: Recording, beats: Beats) -> dict[str, np.ndarray]:
        signal = first_live_lead(signal)
        half = float(fill_intervals(beats.rr_before()).mean()) / 2  # Eq. 1 and 2
        windows = FixedWindows(half, half, self.points)(signal, beats)  # Eq. 3
        extracted = segment_parameters(SegmentFeatures(), signal, beats)
        return {"features": windows.samples[:, 0], "extracted": extracted.values}

    def classifiers(self, seed: int) -> dict[str, BaseEstimator]:
        learners = _learners(MATCHES, seed)
        return {name: make_pipeline(self.matcher, learner) for name, learner in learners.items()}

    def reproduce(self, beats: BeatTable, seed: int) -> dict[str, Reproduction]:
        beats = beats.of_records(self.paper_records)
        need(len(beats), f"one of the records {', '.join(self.paper_records)}")
        trials = [trial for split in self.splits for trial in self._trials(beats, split, seed)[0]]
        pooled = {name: _pool(trials, MATCHES, name) for name in _learners(MATCHES, seed)}
        return {name: Reproduction(a, "accuracy", a.accuracy(), None) for name, a in pooled.items()}

    def page(self, beats: BeatTable, study: Study) -> Document:
        runs = [self._trials(beats, split, study.seed) for split in self.splits]
        trials = [trial for found, _ in runs for trial in found]
        summary = _summary(trials)
        best = {
            inputs: max(row["accuracy"] for row in summary if row["inputs"] == inputs)
            for inputs in (MATCHES, EXTRACTED, NOTHING)
        }
        verdict = (
            f"The best accuracy is {best[MATCHES]}% from template matches and {best[EXTRACTED]}% "
            f"from extracted features; always answering normal gives {best[NOTHING]}%."
        )
        results: list[str | Table | Figure] = [
            PROTOCOL,
            Table("summary", "All records and splits, in percent; pp is +P", summary),
            Table("by_record", "Accuracy in each record, over the splits", _by_record(trials)),
            _curves(trials),
            Table("trials", "Each record and split", [*map(_row, trials)], folded=True),
            _templates(runs[0][1], self.splits[0]),
        ]
        sections = [Section("Accuracy and learning time", results), _beside_paper(summary)]
        return Document("Babikier et al.: template matching", sections, [verdict])

    def _trials(
        self, beats: BeatTable, split: int, seed: int
    ) -> tuple[list[Trial], TemplateMatcher]:
        """Learn from the first `split` percent of each record's beats, and test on the rest."""
        beats = beats.take(aami_classes(beats["symbol"]) != "")
        classes, parts = aami_classes(beats["symbol"]), {}
        for record in beats.records:
            rows = np.flatnonzero(beats["record"] == record)
            parts[record] = np.split(rows, [len(rows) * split // 100])
        sizes = [len(part) for pair in parts.values() for part in pair]
        need(min(sizes, default=0) >= FEWEST_BEATS, f"{FEWEST_BEATS} beats each side of a split")
        learnt = np.concatenate([learn for learn, _ in parts.values()])
        need({"N", "V"} & set(classes[learnt]), "normal or PVC beats")
        matcher = clone(self.matcher).fit(beats["features"][learnt], classes[learnt])
        inputs = {MATCHES: matcher.transform(beats["features"]), EXTRACTED: beats["extracted"]}
        trials = []
        for record, (learn, test) in parts.items():
            for kind, features in inputs.items():
                for name, learner in _learners(kind, seed).items():
                    model, seconds = clocked(train, learner, features[learn], classes[learn])
                    answers = Answers(classes[test], model.predict(features[test]))
                    trials.append(Trial(record, split, kind, name, answers, seconds))
            always = Answers(classes[test], np.full(len(test), "N"))
            trials.append(Trial(record, split, NOTHING, ALWAYS_NORMAL, always, 0.0))
        return trials, matcher


def _learners(inputs: str, seed: int) -> dict[str, BaseEstimator]:
    network = MLPClassifier((20,), learning_rate_init=0.01, random_state=seed)
    return {
        "decision tree": DecisionTreeClassifier(
            criterion="entropy", min_samples_leaf=2, random_state=seed
        ),
        "naive Bayes": BernoulliNB() if inputs == MATCHES else GaussianNB(),
        "SVM": make_pipeline(StandardScaler(), SVC()),
        "neural network": make_pipeline(StandardScaler(), network),
    }


def _chosen(trials: Sequence[Trial], inputs: str, classifier: str) -> list[Trial]:
    return [trial for trial in trials if (trial.inputs, trial.classifier) == (inputs, classifier)]


def _pool(trials: Sequence[Trial], inputs: str, classifier: str) -> Answers:
    return Answers.join([trial.answers for trial in _chosen(trials, inputs, classifier)])


def _kinds(trials: Sequence[Trial]) -> list[tuple[str, str]]:
    return list(dict.fromkeys((trial.inputs, trial.classifier) for trial in trials))


def _figures(answers: Answers, seconds: float) -> dict[str, float]:
    rates = answers.by_aami_class().rates("NSV")
    return {"accuracy": answers.accuracy(), **rates, "learning_ms": round(1000 * seconds, 1)}


def _row(trial: Trial) -> dict[str, Any]:
    names = {key: getattr(trial, key) for key in ("record", "split", "inputs", "classifier")}
    return names | _figures(trial.answers, trial.seconds)


def _summary(trials: Sequence[Trial]) -> list[dict[str, Any]]:
    rows = []
    for inputs, name in _kinds(trials):
        seconds = float(np.median([trial.seconds for trial in _chosen(trials, inputs, name)]))
        figures = _figures(_pool(trials, inputs, name), seconds)
        rows.append({"inputs": inputs, "classifier": name, **figures})
    return rows


def _by_record(trials: Sequence[Trial]) -> list[dict[str, Any]]:
    records: dict[str, list[Trial]] = {}
    for trial in trials:
        records.setdefault(trial.record, []).append(trial)
    return [
        {"inputs": inputs, "classifier": name}
        | {record: _pool(own, inputs, name).accuracy() for record, own in records.items()}
        for inputs, name in _kinds(trials)
    ]


def _beside_paper(summary: Sequence[dict[str, Any]]) -> Section:
    paper = printed("babikier")
    ours = {(row["inputs"], row["classifier"]): row for row in summary}
    quoted = [
        {"classifier": name, "printed_accuracy": value}
        | {"ours": ours[NOTHING if name == ALWAYS_NORMAL else EXTRACTED, name]["accuracy"]}
        for name, value in paper["table1"].items()
    ]
    matching = [row for row in summary if row["inputs"] == MATCHES]
    better = [
        row["classifier"]
        for row in matching
        if row["accuracy"] > ours[EXTRACTED, row["classifier"]]["accuracy"]
    ]
    found = {
        "most accurate": max(matching, key=lambda row: row["accuracy"])["classifier"],
        "quickest to learn": min(matching, key=lambda row: row["learning_ms"])["classifier"],
        "better on matches than on features": ", ".join(better) or "none",
    }
    claims = [{"claim": k, "printed": v, "ours": found[k]} for k, v in paper["claims"].items()]
    parts: list[str | Table] = [
        QUOTED,
        Table("table1", "Table 1: accuracy on extracted features, in percent", quoted),
        Table("claims", "The paper's claims for template matching", claims),
    ]
    return Section("Beside the paper", parts)


def _curves(trials: Sequence[Trial]) -> Figure:
    records = list(dict.fromkeys(trial.record for trial in trials))[:DRAWN_RECORDS]
    names = list(dict.fromkeys(trial.classifier for trial in trials))
    drawing, axes = panels(2, len(records), 2.8, sharex=True)
    for (column, record), (inputs, name) in product(enumerate(records), _kinds(trials)):
        own = [trial for trial in _chosen(trials, inputs, name) if trial.record == record]
        look = style(names.index(name)) | {"linestyle": "--" if inputs == EXTRACTED else "-"}
        splits, label = [trial.split for trial in own], None if inputs == EXTRACTED else name
        axes[0, column].plot(splits, [t.answers.accuracy() for t in own], label=label, **look)
        if inputs != NOTHING:
            axes[1, column].semilogy(splits, [1000 * trial.seconds for trial in own], **look)
        axes[0, column].set_title(f"Record {record}", parse_math=False)
        axes[1, column].set_xlabel("Beats learnt (%)")
    axes[0, 0].set_ylabel("Accuracy (%)")
    axes[1, 0].set_ylabel("Learning time (ms)")
    legend = axes[0, 0].get_legend_handles_labels()
    drawing.legend(*legend, loc="outside lower center", ncols=len(names), frameon=False)
    caption = "Figures 10 to 18: template matches (solid) and extracted features (dashed)"
    return Figure("accuracy_and_time", caption, drawing)


def _templates(matcher: TemplateMatcher, split: int) -> Figure:
    classes = np.unique(matcher.template_classes_)
    drawing, axes = panels(1, len(classes), 2.6, sharey=True)
    time = np.linspace(-0.5, 0.5, matcher.templates_.shape[1])
    for panel, letter in zip(axes[0], classes, strict=True):
        panel.plot(time, matcher.templates_[matcher.template_classes_ == letter].T, linewidth=0.8)
        panel.set(title=f"Class {letter}", xlabel="Time from the R peak (mean RR intervals)")
    axes[0, 0].set_ylabel("Share of the beat's range")
    return Figure("templates", f"Figure 6: the templates of the {split}% split", drawing)
