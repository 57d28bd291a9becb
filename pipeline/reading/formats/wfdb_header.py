"""WFDB headers, as header(5) describes them. Comments, where a patient may be named, are dropped.

`wfdb.rdheader` is slow to import, fails on odd dates, and drops the µ of µV.
"""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, time
from pathlib import Path

from pipeline.reading import limits
from pipeline.reading.channels import beside, first_bytes, is_file
from pipeline.reading.decoding import decode, printable
from pipeline.reading.starts import DROPPED_DATE, DROPPED_START, Start, read_start
from pipeline.support.errors import RecordError

MAX_HEADER_BYTES = 1 << 24
ANNOTATION_SUFFIXES = (".atr", ".qrs", ".ecg")  # the last is also ISHNE's
DEFAULT_FS, DEFAULT_GAIN = 250.0, 200.0  # the format's own, for fields that are left out

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_COUNT = r"\d{1,18}"
_RECORD = re.compile(
    rf"(?P<name>[^/ ]+)(?:/(?P<segments>{_COUNT}))? (?P<signals>{_COUNT})"
    rf"(?: (?P<fs>{_NUMBER})(?:/\S*)?(?: (?P<frames>{_COUNT})(?: (?P<start>.*))?)?)?"
)
_SIGNAL = re.compile(
    rf"(?P<file>(?>.+?(?= \d+(?:[x:+ ]|$))))"  # it may hold spaces
    rf" (?P<format>{_COUNT})(?:x(?P<per_frame>{_COUNT}))?(?::(?P<skew>{_COUNT}))?"
    rf"(?:\+(?P<offset>{_COUNT}))?"
    rf"(?:(?: (?P<gain>{_NUMBER})(?:\((?P<baseline>-?{_COUNT})\))?(?:/(?P<unit>\S*))?"
    rf"(?P<integers>(?: [-+]?{_COUNT}){{0,5}})(?: (?P<name>.*))?)?"
    r"| (?P<garbled>\S+)(?: [-+]?\d+){0,5}(?: (?P<still_named>.*))?)"
)
_SEGMENT = re.compile(rf"(?P<name>.+) (?P<frames>{_COUNT})")
_START = re.compile(
    r"(?:(?:(?P<hour>\d+):)?(?P<minute>\d+):)?(?P<second>\d+)(?P<fraction>\.\d+)?(?: |$)"
    r"(?:(?P<day>\d+)/(?P<month>\d+)/(?P<year>\d+))?"
)


@dataclass(frozen=True)
class Signal:
    """One signal line. A sample's physical value is (sample - baseline) / gain.

    Where the line gives no gain, `gain` is the format's default and `calibrated` is false.
    `checksum` is 0 where it gives none. `fault` says why this one signal cannot be read.
    """

    file: Path
    format: int
    per_frame: int
    skew: int
    offset: int
    gain: float
    baseline: int
    unit: str
    initial: int
    name: str
    checksum: int
    calibrated: bool
    fault: str


@dataclass(frozen=True)
class Header:
    """A record of signals, or of segments: each a header (None for a gap) and its frames.

    `fs` counts frames a second, and `n_frames` is 0 where the length is not stated.
    """

    fs: float
    n_frames: int
    start: datetime | time | None
    signals: tuple[Signal, ...] = ()
    segments: tuple[tuple[Path | None, int], ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def has_samples(self) -> bool:
        """Whether it has segments, or any of its signals' files is there, packed or not."""
        files = (Path(f"{signal.file}{end}") for signal in self.signals for end in ("", ".gz"))
        return bool(self.segments) or any(map(is_file, files))


def read_header(path: Path) -> Header:
    """Parse a .hea file, and refuse claims beyond the limits."""
    text = decode(first_bytes(path, min(path.stat().st_size, MAX_HEADER_BYTES)))
    cleaned = (" ".join(line.strip("\x1a\0").split()) for line in text.splitlines())
    lines = [line for line in cleaned if line and not line.startswith("#")]
    if not lines:
        raise RecordError("the WFDB header is empty")
    record = _match(_RECORD, lines[0], "record line")
    fs, n_frames = float(record["fs"] or DEFAULT_FS), int(record["frames"] or 0)
    if not 0 < fs < math.inf:
        raise RecordError(f"the header gives a sampling rate of {fs:g} Hz")
    if n_signals := int(record["signals"]):
        limits.check_channels(n_signals)
    limits.check_duration(n_frames / fs)
    notes: tuple[str, ...] = (
        () if record["fs"] else (f"The header gives no rate, which in WFDB means {fs:g} Hz.",)
    )
    start, start_notes = _parse_start(record["start"] or "")
    notes = (*notes, *start_notes)
    kind, count = (
        ("segment", int(record["segments"])) if record["segments"] else ("signal", n_signals)
    )
    if len(lines) - 1 < count:
        raise RecordError(f"the header announces {count} {kind}s but describes {len(lines) - 1}")
    body = [(line, f"{kind} line {i}") for i, line in enumerate(lines[1 : count + 1], 1)]
    if kind == "signal":
        signals = tuple(_parse_signal(*line, path, record["name"]) for line in body)
        return Header(fs, n_frames, start, signals, notes=notes)
    segments = tuple(_parse_segment(_match(_SEGMENT, *line), path) for line in body)
    limits.check_duration(sum(frames for _, frames in segments) / fs)
    return Header(fs, n_frames, start, segments=segments, notes=notes)


def record_files(path: Path) -> tuple[Path, ...]:
    """Return a header and the files it leads to, as far as it can be read."""
    files = [path]
    with suppress(RecordError, OSError):
        header = read_header(path)
        files += [signal.file for signal in header.signals]
        if not header.has_samples:  # its beats are then all that it has
            files += annotation_files(path)
        for segment in dict.fromkeys(segment for segment, _ in header.segments if segment):
            files.append(segment)
            files += [signal.file for signal in read_header(segment).signals]
    return tuple(file for file in dict.fromkeys(files) if file.name != "~")


def annotation_files(path: Path) -> list[Path]:
    """Return the usual annotation files that lie beside a header, the reference first."""
    return list(filter(is_file, (beside(path, suffix) for suffix in ANNOTATION_SUFFIXES)))


def _match(pattern: re.Pattern[str], line: str, what: str) -> re.Match[str]:
    match = pattern.fullmatch(line) if len(line) < 1024 and line.isprintable() else None
    if not match:
        raise RecordError(f"the header's {what} is not valid WFDB")
    return match


def _parse_signal(text: str, what: str, header: Path, record: str) -> Signal:
    line = _match(_SIGNAL, text, what)
    integers = [int(word) for word in (line["integers"] or "").split()]
    zero = integers[1] if len(integers) > 1 else 0
    gain = float(line["gain"] or 0) or DEFAULT_GAIN
    fault = f"the header's {what} is not valid WFDB" if line["garbled"] else ""
    if not 1e-12 < abs(gain) < 1e15:
        fault = f"the header gives a gain of {gain:g}"
    return Signal(
        file=_locate(line["file"], header, record),
        format=int(line["format"]),
        per_frame=int(line["per_frame"] or 1) or 1,
        skew=int(line["skew"] or 0),
        offset=int(line["offset"] or 0),
        gain=gain,
        baseline=int(line["baseline"] or zero),
        unit=line["unit"] or "mV",
        initial=integers[2] if len(integers) > 2 else zero,
        name=printable(line["name"] or line["still_named"] or ""),
        checksum=integers[3] if len(integers) > 3 else 0,
        calibrated=bool(float(line["gain"] or 0)),
        fault=fault,
    )


def _parse_segment(line: re.Match[str], header: Path) -> tuple[Path | None, int]:
    segment = None if line["name"] == "~" else beside(header.parent / f"{line['name']}.hea", ".hea")
    return segment, int(line["frames"])


def _locate(name: str, header: Path, record: str) -> Path:
    """Find a signal file, also after it was renamed along with its header."""
    named = header.parent / name
    if is_file(named) or not named.suffix:
        return named
    others = [beside(named, named.suffix), named.with_name(named.name.upper())]
    if named.stem == record:
        others.append(beside(header, named.suffix))
    return next(filter(is_file, others), named)


def _parse_start(text: str) -> Start:
    """Read "HH:MM:SS DD/MM/YYYY". An impossible date leaves the time; an impossible time, None."""
    match = _START.match(text)
    if not match:
        return None, (DROPPED_START,) if text else ()
    clock = [int(part or 0) for part in match.group("hour", "minute", "second")]
    day = [int(part or 0) for part in match.group("year", "month", "day")]
    start, notes = read_start(day, [*clock, int(float(match["fraction"] or 0) * 1e6)])
    in_another_form = not match["day"] and text[match.end() :]
    return start, notes or (DROPPED_DATE,) * bool(in_another_form)
