"""The frame of a paper that classifies beats: detect, measure, learn, and write the page."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from time import process_time
from typing import Any, TypeVar

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.dummy import DummyClassifier
from sklearn.exceptions import ConvergenceWarning

from experiments.papers.common.beats import BeatTable, need_any, origin_of_beats, reference_of
from experiments.papers.common.rates import Answers
from experiments.scoring import Counts, count_beats, figures
from pipeline.document import Document, Section, Table
from pipeline.extraction.segments import SegmentFeatures
from pipeline.reading import Source
from pipeline.recording import Recording
from pipeline.segmentation.fixed import FixedWindows
from pipeline.stages import Beats, Detector, Features, Preprocessor
from pipeline.study import Study
from pipeline.support.errors import RecordError

Result = TypeVar("Result")
FEWEST_BEATS = 10  # of a class, for a classifier to learn it


@dataclass(frozen=True)
class Reproduction:
    """A classifier's answers under its paper's protocol, and the paper's measure of them."""

    answers: Answers
    measure: str
    ours: float
    printed: float | None


@dataclass(frozen=True)
class Baseline(ABC):
    """A paper's classifiers. Calling it runs the paper's experiment, with the study's detector."""

    preprocess: Preprocessor

    @abstractmethod
    def measure(self, signal: Recording, beats: Beats) -> dict[str, np.ndarray]:
        """Return arrays with a row a beat. `features` is what the classifiers take."""

    @abstractmethod
    def classifiers(self, seed: int) -> dict[str, BaseEstimator]:
        """Return the untrained classifiers by name, set up to be tested on new patients."""

    @abstractmethod
    def reproduce(self, beats: BeatTable, seed: int) -> dict[str, Reproduction]:
        """Train and test each classifier as the paper does."""

    @abstractmethod
    def page(self, beats: BeatTable, study: Study) -> Document:
        """Return the paper's tables and figures."""

    def __call__(self, study: Study) -> Document:
        measure = partial(self._measure_record, study, study.method().detect)
        records = study.map(measure, study.sources, "Measuring")
        need_any(records)
        tables, counts = zip(*records, strict=True)
        page = self.page(BeatTable.join(tables), study)
        return replace(page, sections=[*page.sections, _detection(figures(counts), study)])

    def _measure_record(
        self, study: Study, detect: Detector, source: Source
    ) -> tuple[BeatTable, Counts]:
        annotations, signal = reference_of(study, source), self.preprocess(study.open(source))
        times = study.beat_times(source)
        beats = (
            detect(signal) if times is None else Beats(np.unique(times[times < signal.duration]))
        )
        if len(beats) < 2:
            raise RecordError("too few beats were found to measure an RR interval")
        measured = self.measure(signal, beats)
        table = BeatTable.of_record(source.name, annotations, beats.times, measured)
        return table, count_beats(annotations, beats.times)


def segment_parameters(stage: SegmentFeatures, signal: Recording, beats: Beats) -> Features:
    """Cut the windows that the stage needs, and run it."""
    return stage(beats, FixedWindows(-stage.edges[0], stage.edges[-1])(signal, beats))


def train(classifier: BaseEstimator, features: np.ndarray, classes: np.ndarray) -> Any:
    """Return a trained copy. Shown one class, any classifier can only answer that class."""
    model = clone(classifier) if len(np.unique(classes)) > 1 else DummyClassifier()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # the cap on epochs is a setting
        return model.fit(features, classes)


def clocked(function: Callable[..., Result], *arguments: Any) -> tuple[Result, float]:
    """Return a call's result and its seconds of processor time."""
    began = process_time()
    return function(*arguments), process_time() - began


def _detection(found: dict[str, float], study: Study) -> Section:
    origin = origin_of_beats(study)
    text = (
        f"The beats above come from {origin}. Each takes the class of the annotated beat within "
        "150 ms; missed and false beats are left out of the tables above."
    )
    row = {key: found[key] for key in ("records", "qrs_se", "qrs_pp")}
    return Section("Detection", [text, Table("detection", "Se and +P (pp) in percent", [row])])
