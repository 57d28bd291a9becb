"""Kamath: five classes from the RR interval and the mean Teager energy, at two rates or one.

Our readings of the paper:

- Records of mitdb with at least 95% normal beats stand in for its normal database. The numbers of
  beats are those of its Table 2. Plots and ANCOVA show the first draw of records.
- The energy is that of the unfiltered lead in mV, over the interval that ends at the beat.
- The network takes standardised logarithms of both features.
- The printed accuracy counts only normal against abnormal, so ours does too.
- Table 2 has type II sums of squares. Slopes are compared in pairs, with Holm's correction.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.impute import SimpleImputer
from sklearn.model_selection import train_test_split
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from experiments.papers.common.baseline import FEWEST_BEATS, Baseline, Reproduction, train
from experiments.papers.common.beats import NAMES, SYMBOLS, BeatTable, draw, need
from experiments.papers.common.rates import Answers
from experiments.papers.kamath.covariance import covariance_section
from experiments.papers.quoted import printed
from features.teager import mean_teager_energy
from pipeline.document import Document, Section, Table
from pipeline.preprocessing.filters import fill_missing
from pipeline.preprocessing.resampling import resample
from pipeline.recording import Recording
from pipeline.stages import Beats, Floats
from pipeline.study import Study
from pipeline.support.extras import require

MIXED, ONE_RATE = "two rates", "one rate"
NORMAL_RECORD = 0.95  # a record stands in for the normal database if this share of beats is N
LEAST_ENERGY = 1e-6  # mV²; the network takes logarithms
MEASURE = "accuracy, normal against the rest"


@dataclass(frozen=True)
class Kamath(Baseline):
    """See conf/baseline/kamath.yaml for the options."""

    normal_rate: float
    records: Mapping[str, int]
    beats: Mapping[str, int]
    draws: int
    hidden: int
    held_out: float

    def __post_init__(self) -> None:
        require("statsmodels")

    def measure(self, signal: Recording, beats: Beats) -> dict[str, np.ndarray]:
        lead = fill_missing(signal.read()[0]).astype(float)
        versions = {"features": (lead, signal.fs)}
        versions["resampled"] = resample(lead, signal.fs, self.normal_rate)
        measured = {"fs": np.full(len(beats), signal.fs)}
        for name, (samples, fs) in versions.items():
            peaks = np.rint(beats.times * fs).astype(int).clip(max=len(samples) - 1)
            measured[name] = np.c_[beats.rr_before(), mean_teager_energy(samples, peaks)]
        return measured

    def classifiers(self, seed: int) -> dict[str, BaseEstimator]:
        network = MLPClassifier(
            (self.hidden,),
            "tanh",
            learning_rate_init=0.02,
            early_stopping=True,
            validation_fraction=self.held_out / (1 - self.held_out),
            n_iter_no_change=20,
            random_state=seed,
        )
        scaling = SimpleImputer(), FunctionTransformer(_logarithm), StandardScaler()
        return {"neural network": make_pipeline(*scaling, network)}

    def reproduce(self, beats: BeatTable, seed: int) -> dict[str, Reproduction]:
        answers = Answers.join(self._test_each(self._samples(beats, seed), MIXED, seed))
        figures = _separation(answers), printed("kamath")["accuracy"]
        return {"neural network": Reproduction(answers, MEASURE, *figures)}

    def page(self, beats: BeatTable, study: Study) -> Document:
        samples = self._samples(beats, study.seed)
        answers = {case: self._test_each(samples, case, study.seed) for case in (MIXED, ONE_RATE)}
        mixed, one_rate = (_separation(Answers.join(each)) for each in answers.values())
        normal = samples[0].take(samples[0]["symbol"] == "N")
        factor = np.median(normal["resampled"][:, 1]) / np.median(normal["features"][:, 1])
        verdict = (
            f"Of the printed {printed('kamath')['accuracy']}%, we reach {mixed}% with normal beats "
            f"at {self.normal_rate:g} Hz and the rest at {np.median(beats['fs']):g} Hz, and "
            f"{one_rate}% with all at one rate."
        )
        cause = (
            "The paper takes its normal beats from a 128 Hz database and all others from a 360 Hz "
            "one, and Teager energy grows with the square of frequency over sampling rate. Here "
            f"resampling alone multiplies the median energy of normal beats by {factor:.1f}."
        )
        protocol = (
            f"The paper does not name its twelve records, so {self.draws} sets were drawn at "
            "random. As in the paper, each class has its own patients, and their beats are both "
            "learnt and tested: the network may learn patients in place of classes."
        )
        sections = [
            Section("The neural network", [cause, protocol, *_accuracy(answers, samples)]),
            *(
                covariance_section(samples[0], _features(samples[0], case), case)
                for case in answers
            ),
        ]
        return Document("Kamath: RR interval and Teager energy", sections, [verdict])

    def _samples(self, beats: BeatTable, seed: int) -> list[BeatTable]:
        """Draw records for each class, and beats from those, `draws` times."""
        beats = beats.take(np.isfinite(beats["features"]).all(axis=1))
        eligible = {name: self._eligible(beats, name) for name in self.records}
        eligible = {name: records for name, records in eligible.items() if records}
        need(
            "Normal" in eligible and len(eligible) > 1 and self.draws > 0,
            "a record of normal beats, and one with many paced, LBBB, RBBB or PVC beats",
        )
        rng, samples = np.random.default_rng(seed), []
        for _ in range(self.draws):
            rows = []
            for name, records in eligible.items():
                chosen = np.isin(beats["record"], rng.permutation(records)[: self.records[name]])
                rows.append(
                    draw(chosen & (beats["symbol"] == SYMBOLS[name]), self.beats[name], rng)
                )
            samples.append(beats.take(np.concatenate(rows)))
        return samples

    def _eligible(self, beats: BeatTable, name: str) -> list[str]:
        """Return the records that can give their share of a class's beats."""
        records, record_of = np.unique(beats["record"], return_inverse=True)
        counts = np.bincount(record_of, beats["symbol"] == SYMBOLS[name])
        enough = counts >= max(self.beats[name] / self.records[name], FEWEST_BEATS)
        if name == "Normal":
            enough &= counts >= NORMAL_RECORD * np.bincount(record_of)
        return records[enough].tolist()

    def _test_each(self, samples: list[BeatTable], case: str, seed: int) -> list[Answers]:
        (network,) = self.classifiers(seed).values()
        answers = []
        for sample in samples:
            features, classes = _features(sample, case), sample["symbol"]
            learn, test = train_test_split(
                np.arange(len(sample)), test_size=self.held_out, stratify=classes, random_state=seed
            )
            model = train(network, features[learn], classes[learn])
            answers.append(Answers(classes[test], model.predict(features[test])))
        return answers


def _logarithm(features: Floats) -> Floats:
    return np.log(features.clip(LEAST_ENERGY))


def _features(sample: BeatTable, case: str) -> Floats:
    """Return (beats, 2): the RR interval and the mean Teager energy."""
    resampled = (sample["symbol"] == "N") & (case == MIXED)
    return np.where(resampled[:, None], sample["resampled"], sample["features"])


def _separation(answers: Answers) -> float:
    """Return the paper's accuracy, in which one arrhythmia taken for another is no error."""
    return answers.rates("N")["accuracy"]


def _accuracy(answers: Mapping[str, list[Answers]], samples: list[BeatTable]) -> list[Table]:
    overall, by_class, by_draw = [], [], []
    for case, draws in answers.items():
        pooled, each = Answers.join(draws), [_separation(one) for one in draws]
        overall.append(
            {"case": case, "printed": printed("kamath")["accuracy"] if case == MIXED else None}
            | {"normal_against_rest": _separation(pooled), "worst_draw": min(each)}
            | {"best_draw": max(each), "five_classes": pooled.accuracy()}
            | {"always_normal": Answers(pooled.truth, np.array("N")).accuracy()}
        )
        for symbol in filter(pooled.truth.__contains__, NAMES):
            rates = pooled.rates(symbol)
            by_class.append(
                {"case": case, "class": NAMES[symbol], "se": rates["se"], "pp": rates["pp"]}
            )
        for number, (sample, accuracy) in enumerate(zip(samples, each, strict=True), 1):
            records = " ".join(sample.records)
            by_draw.append({"case": case, "draw": number, "accuracy": accuracy, "records": records})
    return [
        Table("accuracy", "Accuracy on the test beats of all draws, in percent", overall),
        Table("by_class", "Se and +P (pp) of each class, in percent", by_class),
        Table("by_draw", "Normal against the rest in each draw", by_draw, folded=True),
    ]
