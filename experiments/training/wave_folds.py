"""`+experiment=wave_folds`: the wave network's errors on records left out of its training in turn.

The set-aside quarter of qtdb has too few records to choose a design by, or to trust alone.
"""

from dataclasses import dataclass

import numpy as np

from experiments.training.wave_examples import Marked
from experiments.training.waves import DATABASES, fit, training_records
from experiments.validation.beat_waves import CAPTION, count_hits, excerpt, our_marks, shares
from experiments.validation.intervals import Row, by_record, figures
from experiments.validation.wave_marks import intervals_of, median_of_known, read_wave_marks
from pipeline.chain import Method
from pipeline.document import Document, Section, Table
from pipeline.findings.intervals.marks import find_marks
from pipeline.findings.intervals.network import Weights
from pipeline.reading import Source
from pipeline.stages import Floats
from pipeline.study import Study
from pipeline.support import console
from pipeline.support.errors import UsageError

NOTE = (
    "The figures are those of +experiment=intervals. The intervals are taken on medians of the "
    "marked beats, so that the beats' labels play no part in them."
)


@dataclass(frozen=True)
class WaveFolds:
    """Trains a network for each fold, and scores it on the records of that fold."""

    folds: int
    steps: int

    def __call__(self, study: Study) -> Document:
        if self.folds < 2:
            raise UsageError("experiment.folds must be 2 or more")
        method, scored = study.method(), []
        records = training_records(method)
        sources = {(each.name, s.name): s for each in DATABASES for s in each.sources()}
        for fold in range(self.folds):
            console.warn(f"Training without fold {fold + 1} of {self.folds}.")
            others = {
                name: [record for i, record in enumerate(found) if i % self.folds != fold]
                for name, found in records.items()
            }
            weights = fit(others, study.seed + fold, self.steps)
            scored += [
                {"data": name, **score(record, weights)}
                | score_beats(sources[name, record.name], method, weights)
                for name, found in records.items()
                for record in found[fold :: self.folds]
            ]
        by_data = {name: [row for row in scored if row["data"] == name] for name in records}
        intervals, beats = (
            [{"data": name, "records": len(own), **pooled(own)} for name, own in by_data.items()]
            for pooled in (figures, shares)
        )
        caption = "Errors in ms, and records within the tolerance in percent"
        tables = (
            Table("wave_folds", caption, intervals),
            Table("beat_waves", CAPTION, beats),
            by_record("wave_folds_by_record", scored),
        )
        return Document("Wave marks", [Section("Cross-validation", [NOTE, *tables])])


def score(record: Marked, weights: Weights) -> Row:
    """Return a record's marked intervals, and the network's errors on them."""
    found = find_marks(record.beats, np.full(len(record.beats), record.rr), weights)
    ours, marked = _intervals_ms(found), _intervals_ms(record.marks[None])
    return (
        {"record": record.name}
        | {f"{name}_marked": ms for name, ms in marked.items()}
        | {f"{name}_error": ours[name] - ms for name, ms in marked.items()}
    )


def score_beats(source: Source, method: Method, weights: Weights) -> Row:
    """Count a record's marked beats, and those whose own waves the network places rightly."""
    assert source.path is not None
    recording, marks = excerpt(source.open(), read_wave_marks(source.path))
    return count_hits(our_marks(method(recording), recording, weights), marks)


def _intervals_ms(marks: Floats) -> dict[str, float]:
    with_peak = np.pad(marks, ((0, 0), (1, 0)))
    return {name: 1000 * median_of_known(s) for name, s in intervals_of(with_peak).items()}
