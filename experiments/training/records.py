"""An annotated record, held whole in memory for training."""

from dataclasses import dataclass

from experiments.scoring.beats import aami_classes, class_numbers
from pipeline.reading import Annotations, Source
from pipeline.recording import Samples
from pipeline.stages import Integers
from pipeline.support.errors import RecordError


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
