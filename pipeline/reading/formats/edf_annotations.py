"""The annotation signals of EDF+: when each data record begins, and what was noted."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from pipeline.reading import limits
from pipeline.reading.channels import Event
from pipeline.reading.decoding import decode
from pipeline.reading.formats.frames import Bytes, FrameFile
from pipeline.stages import Floats
from pipeline.support.errors import RecordError

SLAB_BYTES = 1 << 20
SEEK_BYTES = 1 << 14  # in longer records, it is quicker to read the annotations alone
END = 0x14  # ends an onset, and each text. A record without annotations has two
MAX_JUMPS = 0.1  # of its records; with more, a continuous file's onsets are just wrong
_ONSET = rb"[-+]\d{1,12}(?:\.\d*)?"
_FIRST_ONSET = re.compile(_ONSET + rb"(?=[\x14\x15])")
_LIST = re.compile(rb"(?<![^\0])(" + _ONSET + rb")(?:\x15[\d.]*)?\x14([^\0]*)")

Place = tuple[int, int]  # an annotation signal's first sample in a record, and their number


@dataclass(frozen=True)
class Annotated:
    """What the annotation signals say.

    Attributes:
        onset: The seconds from the header's start to the first sample.
        records, begins: The first record of each run without gaps, and its seconds from `onset`.
    """

    onset: float = 0.0
    records: list[int] = field(default_factory=lambda: [0])
    begins: list[float] = field(default_factory=lambda: [0.0])
    events: Sequence[Event] = ()
    notes: tuple[str, ...] = ()


def read_annotations(
    frames: FrameFile,
    places: list[Place],
    count: int,
    record_s: float,
    sample_s: float,
    discontinuous: bool,
) -> Annotated:
    """Read the annotation signals of the first `count` records."""
    if discontinuous and count and not places:
        raise RecordError("is marked discontinuous but does not say when its records begin")
    if not places or not count:
        return Annotated()
    first, last = (_onsets(frames, places[0], at, at + 1)[0] for at in (0, count - 1))
    onset = float(np.nan_to_num(first))
    events = [(time - onset, text) for time, text in _events(frames, places, count)]
    if not discontinuous and not last - first - (count - 1) * record_s > 1:
        return Annotated(onset, events=events)
    onsets = _onsets(frames, places[0], 0, count)
    jumps = np.diff(onsets) - record_s
    records = [0, *(np.flatnonzero(jumps > sample_s / 2) + 1).tolist()]
    fault = _fault(onsets, jumps < -sample_s)
    if fault and discontinuous:
        raise RecordError(fault)
    if not discontinuous and (fault or len(records) - 1 > max(MAX_JUMPS * count, 1)):
        note = "The file is marked continuous and was read so, though its records' times are not."
        return Annotated(onset, events=events, notes=(note,))
    limits.check_duration(last - first + record_s)
    return Annotated(onset, records, (onsets[records] - onset).tolist(), events)


def _fault(onsets: Floats, overlapping: np.ndarray) -> str:
    if np.isnan(onsets).any():
        return f"data record {np.argmax(np.isnan(onsets)) + 1} does not say when it begins"
    if overlapping.any():
        return f"data record {np.argmax(overlapping) + 2} overlaps the one before it"
    return ""


def _onsets(frames: FrameFile, place: Place, start: int, stop: int) -> Floats:
    """Return the time at which each record begins: the first of its annotations, or NaN."""
    found = (
        _FIRST_ONSET.match(data, at, at + slab.shape[1])
        for slab in _slabs(frames, place, start, stop)
        for data in [slab.tobytes()]
        for at in range(0, len(data), slab.shape[1])
    )
    return np.fromiter((float(match[0]) if match else np.nan for match in found), float)


def _events(frames: FrameFile, places: list[Place], count: int) -> Iterator[Event]:
    for place in places:
        for slab in _slabs(frames, place, 0, count):
            before, after = slab[:, :-1], slab[:, 1:]
            has_text = (before == END) & (after > END)
            for row in slab[has_text.any(axis=1)] if has_text.any() else ():
                for onset, texts in _LIST.findall(row.tobytes()):
                    named = filter(None, texts.split(bytes([END])))
                    yield from ((float(onset), decode(text)) for text in named)


def _slabs(frames: FrameFile, place: Place, start: int, stop: int) -> Iterator[Bytes]:
    """Yield the bytes of one signal in records `start` to `stop`, as (records, bytes)."""
    at, size, record = (samples * frames.packing.size for samples in (*place, frames.width))
    seeking = record > SEEK_BYTES
    step = max(SLAB_BYTES // (size if seeking else record), 1)
    buffer = np.empty((min(step, stop - start), size if seeking else record), np.uint8)
    with frames.path.open("rb", buffering=0) as file:
        for first in range(start, stop, step):
            slab = buffer[: stop - first]
            for number, part in enumerate(slab if seeking else [slab], first):
                file.seek(frames.offset + number * record + at * seeking)
                file.readinto(part.data)
            yield slab if seeking else slab[:, at : at + size].copy()
