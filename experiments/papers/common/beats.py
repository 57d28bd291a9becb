"""The measured beats of annotated records, and the choice of beats among them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from experiments.scoring import annotated_symbols
from pipeline.reading import Annotations, Source
from pipeline.stages import Floats, Integers
from pipeline.study import Study
from pipeline.support.errors import RecordError, UsageError

NAMES = {"N": "Normal", "/": "Paced", "L": "LBBB", "R": "RBBB", "V": "PVC", "A": "APC"}
SYMBOLS = {name: symbol for symbol, name in NAMES.items()}


@dataclass(frozen=True)
class BeatTable:
    """Arrays with a row a beat: `record`, `time`, the annotated `symbol`, and any measurements.

    The symbol is empty for a detection that matches no annotated beat.
    """

    columns: Mapping[str, np.ndarray]

    @classmethod
    def of_record(
        cls, name: str, annotations: Annotations, times: Floats, measured: Mapping[str, np.ndarray]
    ) -> "BeatTable":
        known = {"record": np.full(len(times), name), "time": times}
        return cls({**known, "symbol": annotated_symbols(annotations, times), **measured})

    @classmethod
    def join(cls, tables: Sequence["BeatTable"]) -> "BeatTable":
        return cls({key: np.concatenate([t[key] for t in tables]) for key in tables[0].columns})

    def __getitem__(self, column: str) -> np.ndarray:
        return self.columns[column]

    def __len__(self) -> int:
        return len(self["time"])

    def take(self, rows: np.ndarray) -> "BeatTable":
        """Return the beats of a mask or of a list of rows."""
        return BeatTable({key: column[rows] for key, column in self.columns.items()})

    def of_records(self, names: Iterable[str]) -> "BeatTable":
        return self.take(np.isin(self["record"], list(names)))

    @property
    def records(self) -> list[str]:
        return np.unique(self["record"]).tolist()


def draw(mask: np.ndarray, count: int, rng: np.random.Generator) -> Integers:
    """Return `count` rows of a mask at random and in random order; all, if it has no more."""
    return rng.permutation(np.flatnonzero(mask))[:count]


def reference_of(study: Study, source: Source) -> Annotations:
    """Return a record's annotations, without which these experiments can do nothing."""
    annotations = study.annotations(source)
    if annotations is None or not len(annotations.times):
        raise RecordError("this experiment needs reference beats in a .atr file")
    return annotations


def origin_of_beats(study: Study) -> str:
    """Say where a study's beats come from."""
    return "the reference positions" if study.use_reference else "the run's detector"


def need_any(results: Sequence[object]) -> None:
    """Stop an experiment whose records have all failed."""
    if not results:
        raise RecordError("no record could be used, so the experiment has no result")


def need(condition: object, lacking: str) -> None:
    """Stop an experiment whose records lack something."""
    if not condition:
        raise UsageError(f"these records are too few for the experiment: it needs {lacking}")
