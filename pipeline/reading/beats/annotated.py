"""A WFDB record's annotations as the input, where it has no signal."""

from pathlib import Path

import numpy as np

from pipeline.reading.annotations import Annotations, read_annotations, record_annotations
from pipeline.reading.beats.beat_list import BESIDE_BEAT_S, BeatList
from pipeline.reading.beats.numbers import Asked
from pipeline.reading.channels import beside, is_file
from pipeline.reading.formats.wfdb_header import Header, annotation_files, read_header
from pipeline.stages import VF
from pipeline.support.stretches import lengths, union, without

FIBRILLATION = ("AFIB", "AFL", "AF")
VENTRICULAR_FIBRILLATION = ("VF", "VFL", "VFIB")
UNCLASSIFIED = ("Q", "?")


def read_annotated(path: Path, asked: Asked) -> BeatList | None:
    """Read the beats beside a header; None if it has a signal, or no annotations."""
    header = read_header(path)
    own = is_file(beside(path, f".{asked.annotator}")) or asked.annotator != "atr"
    others = [file.suffix[1:] for file in annotation_files(path)]
    if header.has_samples or not (own or others):
        return None
    annotator = asked.annotator if own else others[0]
    marks = record_annotations(path, annotator)
    assert marks is not None
    if header.signals:
        why = f"The signal file {header.signals[0].file.name} is missing"
    else:
        why = "The header lists no signals"
    return _beats(marks, header, annotator, asked, f"{why}, so {path.stem}.{annotator}")


def read_alone(path: Path, asked: Asked) -> BeatList:
    """Read an annotation file that has no header."""
    marks = read_annotations(path.with_suffix(""), path.suffix[1:], asked.fs)
    header = Header(marks.fs, 0, None)
    return _beats(marks, header, path.suffix[1:], asked, f"There is no header, so {path.name}")


def _beats(marks: Annotations, header: Header, annotator: str, asked: Asked, why: str) -> BeatList:
    stretch = header.fs / (asked.fs or header.fs)
    marks = marks.stretched(stretch)
    times, first = np.unique(marks.times, return_index=True)
    times, symbols = times[times >= 0], marks.symbols[first][times >= 0]
    # A detector calls every beat N. Only the reference annotator means it.
    unclassified = UNCLASSIFIED if annotator.lower() == "atr" else (*UNCLASSIFIED, "N")
    labelled = not np.isin(symbols, unclassified).all()
    flutter = union(marks.flutter, _rhythm(marks, VENTRICULAR_FIBRILLATION))
    beside_beats = times[:, None] + np.array([-BESIDE_BEAT_S, BESIDE_BEAT_S])
    flutter, gaps = (_between(each, union(beside_beats)) for each in (flutter, marks.unreadable))
    return BeatList(
        times,
        symbols if labelled else None,
        marks.fs,
        duration=stretch * header.n_frames / header.fs,
        gaps=without(gaps, flutter),
        fibrillation=_rhythm(marks, FIBRILLATION) if marks.rhythms else None,
        spans={VF: flutter} if len(flutter) else {},
        start=header.start,
        notes=(f"{why} was read as the input: {len(times):,} beats.", *header.notes),
    )


def _rhythm(marks: Annotations, names: tuple[str, ...]) -> np.ndarray:
    spells = [(start, end) for start, end, name in marks.rhythms if name in names and end > start]
    return union(np.reshape(spells, (-1, 2)))


def _between(stretches: np.ndarray, beats: np.ndarray) -> np.ndarray:
    """Return the parts of stretches that hold no beat, as a gap must."""
    parts = without(union(stretches), beats)
    return parts[lengths(parts) > BESIDE_BEAT_S]
