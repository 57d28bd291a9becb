"""EDF, EDF+ and BDF (Kemp and Olivan 2003). The patient's fields are never decoded.

edfio maps or loads the whole file and joins the records of EDF+D, so it serves only in the tests.
"""

import math
import re
from collections.abc import Sequence
from datetime import datetime, time
from functools import cache, partial
from itertools import accumulate
from pathlib import Path

import numpy as np

from pipeline.errors import RecordError
from pipeline.reading import limits
from pipeline.reading.contents import (
    Channel,
    Contents,
    Fetch,
    cut_note,
    gaps_note,
    start_of,
    with_gaps,
)
from pipeline.reading.decoding import decode, printable
from pipeline.reading.formats.frames import PACKINGS, FrameFile, Trace, read_traces
from pipeline.recording import Samples, later
from pipeline.stages import Floats

BLOCK = 256  # bytes of the fixed header, and of each signal's header
ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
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
Fields = dict[str, str]


def read(path: Path) -> Contents:
    """Open an EDF or BDF file."""
    fixed, signals = _read_header(path)
    stated = _number(_text(fixed[236:244]), "number of records")
    record_s = _number(_text(fixed[244:252]), "record duration")
    sizes = [int(_number(signal["samples a record"], "samples a record")) for signal in signals]
    *columns, width = accumulate(sizes, initial=0)
    ordinary = [i for i, signal in enumerate(signals) if signal["label"] not in ANNOTATIONS]
    limits.check_channels(len(ordinary))
    limits.check_duration(stated * record_s)
    if record_s <= 0 or min(sizes) < 1:
        raise RecordError("the header gives its data records no duration or no samples")
    packing = PACKINGS[24 if fixed.startswith(b"\xff") else 16]
    frames = FrameFile(path, packing, BLOCK * (len(signals) + 1), width)
    count = min(int(stated), len(frames)) if stated >= 1 else len(frames)  # -1: never finished
    limits.check_duration(count * record_s)
    traces = [
        Trace(frames, columns[i], sizes[i], *_calibration(signals[i]) or (1, 0)) for i in ordinary
    ]

    onsets = np.arange(count) * record_s
    if fixed[192:197] in (b"EDF+D", b"BDF+D") and count:
        clock = next((i for i in range(len(signals)) if i not in ordinary), None)
        if clock is None:
            raise RecordError("is marked discontinuous but does not say when its records begin")
        onsets = _read_onsets(frames, columns[clock], sizes[clock], count)
    records, begins = _runs(onsets, record_s, max(sizes[i] for i in ordinary))
    duration = begins[-1] + (count - records[-1]) * record_s
    limits.check_duration(duration)

    @cache
    def spread(size: int) -> Fetch:
        places = np.rint(begins * size / record_s).astype(int).tolist()
        return with_gaps(
            partial(read_traces, traces), [size * r for r in records], places, size * count
        )

    def fetch(chosen: Sequence[int], start: int, stop: int) -> Samples:
        return spread(traces[chosen[0]].per_frame)(chosen, start, stop)

    channels = [_channel(signals[i], sizes[i] / record_s, duration) for i in ordinary]
    notes = gaps_note(len(records) - 1, duration - count * record_s)
    if count < stated:
        notes += (cut_note(path, count * record_s, stated * record_s),)
    if count < len(frames):
        notes += (f"{(len(frames) - count) * record_s:g} s past the stated end were left out.",)
    return Contents(channels, fetch, _start(fixed, onsets[0] if count else 0), notes)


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
    """Return the gain and the baseline; None for a signal whose ranges are empty."""
    low, high, digital_low, digital_high = (
        _number(signal[field], field) for field in SIGNAL_FIELDS if field.endswith("imum")
    )
    if low == high or digital_low == digital_high:
        return None
    gain = (digital_high - digital_low) / (high - low)
    return gain, digital_low - low * gain


def _channel(signal: Fields, fs: float, duration: float) -> Channel:
    unit = signal["unit"] if _calibration(signal) else ""
    return Channel(signal["label"], unit, round(fs, 9), round(duration * fs))


def _read_onsets(frames: FrameFile, column: int, size: int, count: int) -> Floats:
    """Return the time at which each record begins: the first of its annotations."""
    onsets, sample_bytes = [], frames.packing.size
    with frames.path.open("rb", buffering=0) as file:
        for record in range(count):
            file.seek(frames.offset + (record * frames.width + column) * sample_bytes)
            match = re.match(
                rb"[-+]\d+\.?\d*(?=[\x14\x15])", file.read(min(size * sample_bytes, 40))
            )
            if not match:
                raise RecordError(f"data record {record + 1} does not say when it begins")
            onsets.append(float(match[0]))
    return np.array(onsets)


def _runs(onsets: Floats, record_s: float, size: int) -> tuple[list[int], Floats]:
    """Return the first record of each run without gaps, and its time from the first onset."""
    if not len(onsets):
        return [0], np.zeros(1)
    pauses = (np.diff(onsets) - record_s) * size / record_s  # in samples
    if (pauses < -1).any():
        raise RecordError(f"data record {np.argmax(pauses < -1) + 2} overlaps the one before it")
    records = [0, *(np.flatnonzero(pauses > 0.5) + 1).tolist()]
    return records, onsets[records] - onsets[0]


def _start(fixed: bytes, onset: float) -> datetime | time | None:
    fields = re.fullmatch(
        rb"(\d\d)\D" * 2 + rb"(\d\d)" + rb"(\d\d)\D" * 2 + rb"(\d\d)", fixed[168:184]
    )
    if not fields:
        return None
    day, month, year, *clock = (int(field) for field in fields.groups())
    withheld = fixed[88:].startswith(b"Startdate X")
    start = start_of(() if withheld else (year + (1900 if year >= 85 else 2000), month, day), clock)
    if start is None or not onset:
        return start
    limits.check_duration(abs(onset))
    return later(start, onset)
