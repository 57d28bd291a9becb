"""The annotated records that models may learn from: mitdb DS1 and svdb."""

from dataclasses import dataclass

import numpy as np

from experiments.scoring.beats import aami_classes, class_numbers
from pipeline.errors import RecordError
from pipeline.reading import Annotations, Database, Source
from pipeline.recording import Samples
from pipeline.stages import Floats, Integers


@dataclass(frozen=True)
class Annotated:
    """A whole record in memory: (leads, samples) in mV, with its reference."""

    name: str
    signal: Samples
    fs: float
    reference: Annotations

    @classmethod
    def read(cls, source: Source) -> "Annotated":
        """Read a record that has reference annotations."""
        recording, reference = source.open(), source.annotations()
        if reference is None:
            raise RecordError(f"{source.path}: has no reference annotations")
        return cls(source.name, recording.read(), recording.fs, reference)

    @property
    def classes(self) -> Integers:
        """Each reference beat's index in `CLASSES`."""
        return class_numbers(aami_classes(self.reference.symbols))


def fibrillation_of(reference: Annotations) -> Floats:
    """Return the (episodes, 2) annotated times of atrial fibrillation."""
    episodes = [(start, end) for start, end, name in reference.rhythms if name == "AFIB"]
    return np.reshape(episodes, (-1, 2))


def training_sets() -> dict[str, list[Annotated]]:
    """Return the records of each training set."""
    sources = {"DS1": Database("mitdb").sources("ds1"), "svdb": Database("svdb").sources()}
    return {name: [Annotated.read(source) for source in found] for name, found in sources.items()}
