"""Reference annotations in WFDB's MIT format, as annot(5) describes it.

`wfdb.rdann` reads the same, but importing it takes longer than analysing a record.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pipeline.reading.channels import beside, is_file
from pipeline.reading.decoding import printable
from pipeline.reading.faults import blaming
from pipeline.reading.formats.wfdb_header import read_header
from pipeline.stages import Floats, no_stretches
from pipeline.support.errors import RecordError

_BEATS = dict(enumerate("NLRaVFJASEj/Q", 1)) | {
    25: "B",
    30: "?",
    34: "e",
    35: "n",
    38: "f",
    41: "r",
}
_NOISE, _NOTE, _RHYTHM, _FLUTTER_ON, _FLUTTER_OFF = 14, 22, 28, 32, 33
_SKIP, _SUBTYPE, _AUX = 59, 61, 63  # the other codes above 58 set fields not needed here
_ALL_UNREADABLE = 0x30  # bits of a noise mark's subtype


@dataclass(frozen=True, eq=False)
class Annotations:
    """A record's annotated beats and episodes. Times are in seconds.

    Attributes:
        times: (beats,) in order. Marks that are no beats are left out.
        symbols: (beats,) WFDB's symbol of each beat, such as N, A or V.
        fs: The rate at which the file counts time.
        flutter: (episodes, 2) start and end of ventricular flutter or fibrillation.
        rhythms: The start, end and name, such as "AFIB", of each rhythm.
        unreadable: (stretches, 2) from each mark of unreadable signals to the next mark.
    """

    times: Floats
    symbols: NDArray[np.str_]
    fs: float
    flutter: Floats = field(default_factory=no_stretches)
    rhythms: tuple[tuple[float, float, str], ...] = ()
    unreadable: Floats = field(default_factory=no_stretches)

    def stretched(self, factor: float) -> "Annotations":
        """Return the annotations of the same samples, each `factor` times as long."""
        return replace(
            self,
            times=self.times * factor,
            fs=self.fs / factor,
            flutter=self.flutter * factor,
            unreadable=self.unreadable * factor,
            rhythms=tuple((a * factor, b * factor, name) for a, b, name in self.rhythms),
        )


@dataclass
class _Mark:
    sample: int
    code: int
    subtype: int = 0
    text: str = ""


def record_annotations(header: Path, annotator: str) -> Annotations | None:
    """Return a record's annotations by one annotator; None if that is "atr" and it has none.

    Where they name no rhythm, those of "atr" are added: afdb keeps beats and rhythms apart.
    """
    has_atr = is_file(beside(header, ".atr"))
    if annotator.lower() == "atr":
        return read_annotations(header) if has_atr else None
    if not annotator.replace("_", "").isalnum() or not is_file(beside(header, f".{annotator}")):
        raise RecordError(f"there is no annotation file {header.stem}.{annotator}")
    found = read_annotations(header, annotator)
    if has_atr and not found.rhythms:
        return replace(found, rhythms=read_annotations(header).rhythms)
    return found


def read_annotations(
    record_path: str | Path, extension: str = "atr", fs: float | None = None
) -> Annotations:
    """Read the file `record_path`.`extension`, whose extension may be in either case.

    The rate is the file's own, else that of the header beside it, else `fs`.
    """
    named = Path(re.sub(r"(?i)(\.hea)?$", ".hea", str(record_path), count=1))
    path, header_path = beside(named, f".{extension}"), beside(named, ".hea")
    with blaming(path):
        marks = sorted(_parse(path.read_bytes()), key=lambda mark: mark.sample)
        header = read_header(header_path) if header_path.is_file() else None
        fs = _stated_rate(marks) or (header.fs if header else fs)
        if not fs:
            raise RecordError(f"states no sampling rate, and there is no {header_path.name}")
    last = marks[-1].sample / fs if marks else 0.0
    end = max(last, header.n_frames / header.fs if header else 0.0)
    beats = [mark for mark in marks if mark.code in _BEATS]
    return Annotations(
        times=np.array([mark.sample for mark in beats], float) / fs,
        symbols=np.array([_BEATS[mark.code] for mark in beats], "U1"),
        fs=fs,
        flutter=np.array(list(_flutter(marks, fs, end)), float).reshape(-1, 2),
        rhythms=_rhythms(marks, fs, end),
        unreadable=np.array(list(_unreadable(marks, fs, end)), float).reshape(-1, 2),
    )


def _parse(data: bytes) -> list[_Mark]:
    """Decode 16-bit words, each a 6-bit code and the 10-bit step from the mark before."""
    words = np.frombuffer(data, "<u2", len(data) // 2).tolist()
    marks: list[_Mark] = []
    sample = at = 0
    while at < len(words):
        code, value = divmod(words[at], 1024)
        at += 1
        if code == value == 0:
            return marks
        if code < _SKIP:
            sample += value
            marks.append(_Mark(sample, code))
        elif code == _SKIP:  # a signed 32-bit step, the high word first
            high, low = data[2 * at : 2 * at + 2], data[2 * at + 2 : 2 * at + 4]
            sample += int.from_bytes(low + high, "little", signed=True)
            at += 2
        elif code == _SUBTYPE and marks:
            marks[-1].subtype = value
        elif code == _AUX:
            if marks:
                marks[-1].text = data[2 * at : 2 * at + value].split(b"\0")[0].decode("latin-1")
            at += (value + 1) // 2
    raise RecordError("is cut short or is no WFDB annotation file: its end mark is missing")


def _stated_rate(marks: list[_Mark]) -> float | None:
    notes = "\n".join(mark.text for mark in marks if mark.code == _NOTE and mark.sample == 0)
    match = re.search(r"## time resolution: (\d+\.?\d*)", notes)
    return float(match[1]) if match else None


def _flutter(marks: list[_Mark], fs: float, end: float) -> Iterator[tuple[float, float]]:
    began = None
    for mark in marks:
        if mark.code == _FLUTTER_ON and began is None:
            began = mark.sample / fs
        elif mark.code == _FLUTTER_OFF and began is not None:
            yield began, mark.sample / fs
            began = None
    if began is not None:
        yield began, end


def _unreadable(marks: list[_Mark], fs: float, end: float) -> Iterator[tuple[float, float]]:
    for following, mark in enumerate(marks, 1):
        if mark.code == _NOISE and mark.subtype & _ALL_UNREADABLE == _ALL_UNREADABLE:
            yield mark.sample / fs, marks[following].sample / fs if following < len(marks) else end


def _rhythms(marks: list[_Mark], fs: float, end: float) -> tuple[tuple[float, float, str], ...]:
    changes = [mark for mark in marks if mark.code == _RHYTHM and mark.text.startswith("(")]
    edges = [*(mark.sample / fs for mark in changes), end]
    return tuple((edges[i], edges[i + 1], printable(m.text[1:])) for i, m in enumerate(changes))
