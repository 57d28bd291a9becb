"""EDF, EDF+ and BDF (Kemp and Olivan 2003). The patient's fields are never kept.

edfio maps or loads the whole file and joins the records of EDF+D, so it serves only in the tests.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate
from pathlib import Path

from pipeline.reading import limits
from pipeline.reading.channels import Channel, Contents, Event, cut_note
from pipeline.reading.decoding import decode, printable
from pipeline.reading.formats.edf_annotations import Annotated, read_annotations
from pipeline.reading.formats.frames import PACKINGS, FrameFile, Trace, read_traces
from pipeline.reading.gaps import Runs
from pipeline.reading.starts import DROPPED_START, Start, read_start
from pipeline.recording import Samples, later
from pipeline.support.errors import RecordError

BLOCK = 256  # bytes of the fixed header, and of each signal's header
ANNOTATIONS = ("edf annotations", "bdf annotations")
SIGNAL_FIELDS = {  # and their widths
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "filters": 80,
    "samples a record": 8,
}
WITHHELD_DAY = [1, 1, 85]  # what EDF+ prescribes in place of an unknown date
NO_NAMES = {"patient", "subject", "test", "name", "none", "unknown", "anonymous", "event"}
Fields = dict[str, str]


def read(path: Path) -> Contents:
    """Open an EDF or BDF file."""
    fixed, signals = _read_header(path)
    stated = _number(_text(fixed[236:244]), "number of records")
    record_s = _number(_text(fixed[244:252]), "record duration")
    sizes = [int(_number(signal["samples a record"], "samples a record")) for signal in signals]
    *columns, width = accumulate(sizes, initial=0)
    ordinary = [i for i, signal in enumerate(signals) if signal["label"].lower() not in ANNOTATIONS]
    limits.check_channels(len(ordinary))
    limits.check_duration(stated * record_s)
    if record_s <= 0 or min(sizes) < 0 or not any(sizes[i] for i in ordinary):
        raise RecordError("the header gives its data records no duration or no samples")
    packing = PACKINGS[24 if fixed.startswith(b"\xff") else 16]
    frames = FrameFile(path, packing, BLOCK * (len(signals) + 1), width)
    count = min(int(stated), len(frames)) if stated >= 1 else len(frames)  # -1: never finished
    limits.check_duration(count * record_s)

    texts = [(columns[i], size) for i, size in enumerate(sizes) if size and i not in ordinary]
    sample_s = record_s / max(sizes[i] for i in ordinary)
    broken = fixed[192:197] in (b"EDF+D", b"BDF+D")
    found = read_annotations(frames, texts, count, record_s, sample_s, broken)
    runs = {size: _runs(found, size, record_s, count) for size in {sizes[i] for i in ordinary}}
    traces = [
        Trace(frames, columns[i], sizes[i], *_calibration(signals[i]) or (1, 0)) for i in ordinary
    ]
    fetches = {size: own.spread(partial(read_traces, traces)) for size, own in runs.items()}

    def fetch(chosen: Sequence[int], start: int, stop: int) -> Samples:
        return fetches[traces[chosen[0]].per_frame](chosen, start, stop)

    channels = [_channel(signals[i], sizes[i] / record_s, runs[sizes[i]]) for i in ordinary]
    events = _without_patient(found.events, _text(fixed[8:88]))
    start, notes = _start(fixed, found.onset)
    if count < stated:
        notes += (cut_note(path, count * record_s, stated * record_s),)
    if count < len(frames):
        notes += (f"{(len(frames) - count) * record_s:g} s past the stated end were left out.",)
    return Contents(channels, fetch, start, (*notes, *found.notes), events=events)


def _read_header(path: Path) -> tuple[bytes, list[Fields]]:
    with path.open("rb") as file:
        fixed = file.read(BLOCK)
        if len(fixed) < BLOCK:
            raise RecordError("is cut short within its header")
        count = int(_number(_text(fixed[252:256]), "number of signals"))
        limits.check_channels(count)
        table = file.read(BLOCK * count)
    if len(table) < BLOCK * count:
        raise RecordError("is cut short within its header")
    signals: list[Fields] = [{} for _ in range(count)]
    at = 0
    for name, width in SIGNAL_FIELDS.items():
        for signal in signals:
            signal[name] = _text(table[at : at + width])
            at += width
    return fixed, signals


def _text(field: bytes) -> str:
    return printable(decode(field.replace(b"\0", b" ")))


def _number(text: str, what: str) -> float:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not (value == 0 or 1e-12 < abs(value) < 1e12):
        raise RecordError(f"the header's {what} is not a number")
    return value


def _calibration(signal: Fields) -> tuple[float, float] | None:
    """Return the gain and the baseline; None for a signal whose ranges are blank or empty."""
    try:
        low, high, digital_low, digital_high = (
            _number(signal[field], field) for field in SIGNAL_FIELDS if field.endswith("imum")
        )
    except RecordError:
        return None
    if low == high or digital_low == digital_high:
        return None
    gain = (digital_high - digital_low) / (high - low)
    return gain, digital_low - low * gain


def _runs(found: Annotated, size: int, record_s: float, count: int) -> Runs:
    """Return the time line of the signals that have `size` samples a record."""
    places = [round(begin * size / record_s) for begin in found.begins]
    return Runs([size * record for record in found.records], places, size * count)


def _channel(signal: Fields, fs: float, runs: Runs) -> Channel:
    channel = Channel(signal["label"], signal["unit"], round(fs, 9), runs.n_samples, runs.gaps)
    if _calibration(signal):
        return channel
    return replace(channel, unit="", why_no_unit="The header gives a lead no range of values")


def _without_patient(events: Sequence[Event], patient: str) -> Sequence[Event]:
    """Blot out of the texts what the patient's field gives: "code sex birthdate name"."""
    fields = patient.split()
    parts = [*fields[:1], *fields[2:3], *re.findall(r"[^\W_]+", " ".join(fields[3:4]))]
    telling = [re.escape(part) for part in parts if len(part) > 2 and part.lower() not in NO_NAMES]
    if not telling:
        return events
    named = re.compile(rf"(?i)(?<![^\W_])({'|'.join(telling)})(?![^\W_])")
    return [(time, named.sub("X", text)) for time, text in events]


def _start(fixed: bytes, onset: float) -> Start:
    """Return when the first record begins, which is `onset` seconds after the header's start."""
    day, clock = (
        [int(field) for field in re.findall(rb"\d+", fixed[at : at + 8])] for at in (168, 176)
    )
    if len(clock) != 3:
        return None, (DROPPED_START,) if clock or day else ()
    full_year = re.match(rb"Startdate \d\d-\w{3}-(\d{4})", fixed[88:168])
    if fixed[88:].startswith(b"Startdate X") or day == WITHHELD_DAY or not any(day):
        day = []
    elif full_year and len(day) > 1 and day[2:] in ([], [int(full_year[1]) % 100]):
        day = [*day[:2], int(full_year[1])]  # two digits reach only from 1985 to 2084
    elif len(day) == 3:
        day[2] += 1900 if day[2] >= 85 else 2000
    start, notes = read_start(day[::-1], clock)
    limits.check_duration(abs(onset))
    return (None if start is None else later(start, onset)), notes
