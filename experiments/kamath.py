"""Kamath: five classes from the RR interval and the mean Teager energy, at two rates or one."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.impute import SimpleImputer
from sklearn.model_selection import train_test_split
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from experiments.baselines.ancova import Rows, SeparateLines
from experiments.baselines.baseline import FEWEST_BEATS, Baseline, Reproduction, train
from experiments.baselines.beats import NAMES, SYMBOLS, BeatTable, draw, need
from experiments.baselines.drawing import panels, style
from experiments.baselines.rates import Answers
from experiments.quoted import printed
from features.teager import mean_teager_energy
from pipeline.document import Document, Figure, Section, Table
from pipeline.extras import require
from pipeline.preprocessing.filters import fill_missing
from pipeline.preprocessing.resampling import resample
from pipeline.recording import Recording
from pipeline.stages import Beats, Floats
from pipeline.study import Study

MIXED, ONE_RATE = "two rates", "one rate"
NORMAL_RECORD = 0.95  # a record stands in for the normal database if this share of beats is N
LEAST_ENERGY = 1e-6  # mV²; the network takes logarithms
MEASURE = "accuracy, normal against the rest"


@dataclass(frozen=True)
class Kamath(Baseline):
    """See conf/baseline/kamath.yaml for the options, and docs/baselines.md for the readings."""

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
            Section("The neural network", [verdict, cause, protocol, *_accuracy(answers, samples)]),
            *(_covariance(samples[0], case) for case in answers),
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


def _covariance(sample: BeatTable, case: str) -> Section:
    rr, energy = _features(sample, case).T
    classes = np.array([NAMES[symbol] for symbol in sample["symbol"]])
    model, paper, tag = (
        SeparateLines(rr, energy, classes),
        printed("kamath"),
        case.replace(" ", "_"),
    )
    first = [
        row | _quoted(paper["table1"][row["term"]][row["class"]]) for row in model.coefficients()
    ]
    second = [row | _quoted(paper["table2"][row["source"]]) for row in model.variance()]
    parts: list[str | Table | Figure] = [
        f"The first draw: {len(sample)} beats of records {', '.join(sample.records)}. The p values "
        "treat the beats of one patient as independent, as the paper does, so they are too small.",
        _scatter(rr, energy, classes, model, tag),
        Table(
            f"table1_{tag}", "Table 1: the mean line, and each class's difference", _short(first)
        ),
        Table(f"table2_{tag}", "Table 2: analysis of variance", _short(second)),
        _slopes(model, tag),
        Table(
            f"slopes_{tag}", "Differences in slope", _short(model.slope_differences()), folded=True
        ),
    ]
    return Section(f"Scatter plots and ANCOVA: {case}", parts)


def _quoted(values: Mapping[str, float]) -> dict[str, float]:
    return {f"printed_{name}": value for name, value in values.items()}


def _short(rows: Rows) -> Rows:
    """Round to four significant digits."""
    return [
        {k: float(f"{v:.4g}") if isinstance(v, float) else v for k, v in row.items()}
        for row in rows
    ]


def _scatter(
    rr: Floats, energy: Floats, classes: np.ndarray, model: SeparateLines, tag: str
) -> Figure:
    drawing, axes = panels(2, 3, 3.0, sharex=True, sharey=True)
    *pairs, together, fitted = axes.flat
    for series, (name, (intercept, slope)) in enumerate(
        zip(model.groups, model.lines(), strict=True)
    ):
        x, y = rr[classes == name], energy[classes == name]
        for panel in [pairs[series - 1], together] if series else [*pairs, together]:
            panel.scatter(x, y, s=5, linewidths=0, alpha=0.5, rasterized=True, **style(series))
            panel.set_title(f"Normal and {name}" if series else "Normal")
        ends = np.array([x.min(), x.max()])
        fitted.plot(ends, intercept + slope * ends, label=name, **style(series))
    together.set(title="All", xlim=(0, 1.2 * np.quantile(rr, 0.999)))
    fitted.set(title="Separate lines", ylim=(0, 1.2 * np.quantile(energy, 0.999)))
    fitted.legend(frameon=False, fontsize="small")
    drawing.supxlabel("RR interval (s)", fontsize="medium")
    drawing.supylabel("Mean Teager energy (mV²)", fontsize="medium")
    return Figure(f"scatter_{tag}", "Figures 1 to 6: the two features by class", drawing)


def _slopes(model: SeparateLines, tag: str) -> Figure:
    drawing, axes = panels(1, 1, 2.0)
    half_widths = np.diff(model.slope_intervals())[:, 0] / 2
    axes[0, 0].errorbar(model.lines()[:, 1], model.groups, xerr=half_widths, fmt="o", capsize=3)
    axes[0, 0].set(xlabel="Slope (mV² a second)", ylim=(len(model.groups) - 0.5, -0.5))
    return Figure(f"slopes_{tag}", "Figure 7: the slopes, with 95% confidence intervals", drawing)
