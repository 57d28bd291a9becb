"""WAV files, through libsndfile. They state no unit."""

import re
from collections.abc import Sequence
from pathlib import Path

import soundfile

from pipeline.reading.channels import Channel, Contents, as_samples, cut_note
from pipeline.reading.faults import parsing
from pipeline.recording import Samples
from pipeline.support.errors import RecordError

WHAT = "WAV file"
UNFINISHED = 0x7FFF_0000  # a writer that streams states a size of about this, or more


def read(path: Path) -> Contents:
    """Open a WAV file of integers or of floating-point numbers."""
    with parsing(WHAT), path.open("rb") as file:
        info = soundfile.info(file)
    if not info.subtype.startswith(("PCM", "FLOAT", "DOUBLE")):
        raise RecordError(f"is coded for sound ({info.subtype_info}); save it as PCM")

    def fetch(chosen: Sequence[int], start: int, stop: int) -> Samples:
        with parsing(WHAT), path.open("rb") as file:
            values, _ = soundfile.read(file, stop - start, start, dtype="float32", always_2d=True)
        if len(values) < stop - start:
            raise RecordError("became shorter while it was read")
        return as_samples(values.T[list(chosen)])

    notes: tuple[str, ...] = ()
    sizes = re.search(r"data : (\d+) \(should be (\d+)\)", info.extra_info)  # libsndfile's log
    if sizes and 0 < int(sizes[2]) < int(sizes[1]) < UNFINISHED:
        notes = (cut_note(path, info.duration, info.duration * int(sizes[1]) / int(sizes[2])),)
    channel = Channel("", "", float(info.samplerate), info.frames)
    return Contents([channel] * info.channels, fetch, notes=notes)
