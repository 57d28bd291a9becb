"""BrainVision recordings: a .vhdr header, its samples and its markers. MNE reads the samples."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from pipeline.reading import limits
from pipeline.reading.channels import Contents, beside, cut_note, first_bytes, is_file
from pipeline.reading.decoding import decode
from pipeline.reading.faults import library, parsing
from pipeline.reading.gaps import Runs, joins_note
from pipeline.support.errors import RecordError
from pipeline.support.temporary import temporary_folder, writing_a_copy

MAX_TEXT_BYTES = 1 << 24
WHAT = "BrainVision header"
SEGMENT = "New Segment"
_MARKER = re.compile(r"(?m)^Mk\d+=([^,\n]*),([^,\n]*),(\d{1,15}),[^,\n]*,[^,\n]*(?:,(\d{20}))?")

Segment = tuple[int, datetime | None]  # its first sample, and when that was taken


def files_of(path: Path) -> tuple[Path, ...]:
    """Return a header, its file of samples and any of markers. Only its own folder is searched."""
    files = [path]
    with suppress(OSError):
        fields = _fields(path)
        for key in ("datafile", "markerfile"):
            name = re.split(r"[/\\]", fields.get(key, "").replace("$b", path.stem))[-1]
            if name.strip("."):
                named = path.with_name(name)
                files.append(named if is_file(named) else _renamed(path, named))
    return tuple(files)


def read(path: Path) -> Contents:
    """Open a recording. A segment that was recorded after a pause begins after a gap."""
    from pipeline.reading.formats.mne_raw import read_raw

    fields, (_, *named) = _fields(path), files_of(path)
    if "datafile" not in fields or not named:
        raise RecordError(f"is no {WHAT}: it names no data file")
    if not is_file(named[0]):
        raise RecordError(f"its data file {named[0].name} is missing")
    if fields.get("usebigendianorder", "").upper() == "YES":
        raise RecordError("holds big-endian samples, which are not read; export it again")
    with parsing(WHAT):
        limits.check_channels(int(fields.get("numberofchannels", 1)))
        raw = _open_raw(path, named[0])
        contents = read_raw(raw)
        stated = int(fields.get("datapoints") or 0)
    fs, held = contents.channels[0].fs or 1.0, int(raw.n_times)
    if stated not in (0, held) and fields.get("dataorientation") == "VECTORIZED":
        raise RecordError(f"{named[0].name} is cut short or too long, so its channels are mixed up")
    notes = (cut_note(named[0], held / fs, stated / fs),) * (held < stated)
    markers = _MARKER.findall(_text(named[1])) if named[1:] and is_file(named[1]) else []
    return _with_markers(replace(contents, notes=notes), markers, fs, held)


def _open_raw(header: Path, data: Path) -> Any:
    """Hand MNE a plain copy of the header: it fails on odd encodings, comments and coordinates."""
    mne = library("mne")
    text = re.split(r"\[Comment\]|\[Coordinates\]", _text(header))[0]
    with temporary_folder() as folder:
        copy = Path(folder, "header.vhdr")
        with writing_a_copy():
            copy.write_text(re.sub(r"(?m)^Codepage=.*", "", text), encoding="utf-8")
        overrides = {"data_fname": data, "marker_fname": False}
        return mne.io.read_raw_brainvision(copy, eog=(), overrides=overrides, verbose="error")


def _with_markers(
    contents: Contents, markers: list[tuple[str, ...]], fs: float, held: int
) -> Contents:
    begun = {int(at) - 1: _moment(when) for kind, _, at, when in markers if kind == SEGMENT}
    segments = sorted((at, when) for at, when in ({0: None} | begun).items() if 0 <= at < held)
    places, notes = _places(segments, fs)
    runs = Runs([at for at, _ in segments], places, held)
    events = [
        (runs.place(int(at) - 1) / fs, (text or kind).replace("\\1", ","))
        for kind, text, at, _ in markers
        if kind != SEGMENT
    ]
    channels = [replace(one, n_samples=runs.n_samples, gaps=runs.gaps) for one in contents.channels]
    fetch, start = runs.spread(contents.fetch), segments[0][1] if segments else None
    return Contents(channels, fetch, start, (*contents.notes, *notes), events=events)


def _places(segments: list[Segment], fs: float) -> tuple[list[int], tuple[str, ...]]:
    """Return the sample at which each segment begins on the time line."""
    times = [when for _, when in segments if when]
    if len(times) < len(segments):
        return [at for at, _ in segments], joins_note(len(segments))
    places, skipped = [], 0
    for (at, _), when in zip(segments, times, strict=True):
        skipped = max(skipped, round((when - times[0]).total_seconds() * fs) - at)
        places.append(at + skipped)
    return places, ()


def _moment(digits: str) -> datetime | None:
    with suppress(ValueError):
        return datetime.strptime(digits, "%Y%m%d%H%M%S%f")
    return None


def _renamed(header: Path, named: Path) -> Path:
    """Find a file that was renamed along with its header."""
    renamed = beside(header, named.suffix)
    return renamed if is_file(renamed) and renamed != header else named


def _fields(path: Path) -> dict[str, str]:
    pairs = re.findall(r"(?m)^(\w+) *= *([^\r\n\0]*)", _text(path).partition("[Comment]")[0])
    return {key.lower(): value.strip() for key, value in pairs}


def _text(path: Path) -> str:
    return re.sub(r"\r\n?", "\n", decode(first_bytes(path, MAX_TEXT_BYTES)))
