"""The records that the models learn from, each with its signal and its answers."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from hashlib import sha256

import numpy as np

from experiments.training.references import REFERENCES
from experiments.training.truth import CELL_RATE, Truth
from experiments.validation.aside import TRAINED_SHARE, set_aside
from pipeline.preprocessing.bandpass import RATE, Filtered, bandpass
from pipeline.reading import Database, Source
from pipeline.reading.record_selection import Records
from pipeline.recording import Recording, Samples
from pipeline.rhythm.scaling import usual_peaks
from pipeline.stages import Floats

HALVES = 2
SPLIT_BY_TIME = "wearable"  # it has one record
OWN_SPLIT = "mitdb"  # DS2 is its part that is set aside


@dataclass(frozen=True)
class Lesson:
    """One record.

    Attributes:
        signal: (leads, samples) filtered, in usual peaks, with 0 where it is missing.
    """

    database: str
    name: str
    signal: Samples
    truth: Truth

    @property
    def seconds(self) -> float:
        return self.signal.shape[1] / RATE

    @property
    def half(self) -> int:
        """Which of two halves the record is in, for scores by a network that has not seen it."""
        return sha256(self.name.encode()).digest()[1] % HALVES

    def around(self, middle: float, seconds: float, pace: float = 1.0) -> "Lesson":
        """Return up to `seconds` about a time, played faster by the factor `pace`."""
        seconds = min(seconds, (self.signal.shape[1] - 1) / RATE / pace)
        start = float(np.clip(middle - seconds * pace / 2, 0, self.seconds - seconds * pace))
        places = np.floor(start * RATE) + pace * np.arange(int(seconds * RATE))
        start, truth = places[0] / RATE, self.truth
        cells = truth.cells(start + pace * np.arange(0.5, seconds * CELL_RATE) / CELL_RATE)
        times = (truth.times - start) / pace
        inside = (times >= 0) & (times < seconds)
        truth = Truth(
            truth.states[cells], truth.answers[cells], times[inside], truth.classes[inside]
        )
        return Lesson(self.database, self.name, interpolate(self.signal, places), truth)


def interpolate(signal: Samples, places: Floats) -> Samples:
    """Return (leads, places) between the samples of a signal; the places rise."""
    before = places.astype(int).clip(0, signal.shape[1] - 2)
    part = (places - before).clip(0, 1).astype(np.float32)
    near = signal[:, before[0] : before[-1] + 2]
    before -= before[0]
    return near.take(before, axis=1) * (1 - part) + near.take(before + 1, axis=1) * part


def as_filtered(signal: Samples) -> Filtered:
    """Wrap (leads, samples) that have been through `bandpass`, so that they are not again."""
    plain = Recording.from_array(signal, RATE)
    return Filtered(plain.name, RATE, plain.n_samples, plain.leads, plain.fetch, source=plain)


def read_corpus(databases: Mapping[str, Records]) -> list[Lesson]:
    """Read the named records of each database, less what is set aside for validation."""
    lessons = []
    for database, records in databases.items():
        for source in training_sources(database, records):
            lesson = read_lesson(database, source)
            lessons.append(_first_part(lesson) if database == SPLIT_BY_TIME else lesson)
    return lessons


def training_sources(database: str, records: Records) -> list[Source]:
    """Return the named records of a database, or all, less those that are set aside."""
    sources = Database(database).sources(records)
    aside = [] if database in (OWN_SPLIT, SPLIT_BY_TIME) else set_aside(s.name for s in sources)
    return [source for source in sources if source.name not in aside]


def read_lesson(database: str, source: Source) -> Lesson:
    """Read one whole record."""
    filtered = bandpass(source.open())
    samples = filtered.read()
    peaks = usual_peaks(Recording.from_array(samples, RATE))
    signal = np.nan_to_num(samples / peaks[:, None])
    return Lesson(database, source.name, signal, REFERENCES[database](source, signal))


def _first_part(whole: Lesson) -> Lesson:
    part = whole.around(0, TRAINED_SHARE * whole.seconds)
    return replace(part, truth=replace(part.truth, somewhere=whole.truth.somewhere))
