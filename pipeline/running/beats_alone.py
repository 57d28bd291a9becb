"""A source that holds beats and no signal: opening it, and its result. No method runs on it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pipeline.analysis import Analysis
from pipeline.chain import Prepared, analysis_of, number_by_size
from pipeline.reading import Source
from pipeline.reading.beats import Asked, BeatList
from pipeline.reading.beats.beat_list import BESIDE_BEAT_S
from pipeline.reading.beats.files import read_file
from pipeline.reading.channels import is_file
from pipeline.reading.faults import blaming
from pipeline.reading.packing import WorkingCopy, archive_of
from pipeline.reading.recognition import WORKBOOK_SUFFIXES, suffix_of
from pipeline.reading.recording_files import ARCHIVES, recordings_in
from pipeline.recording import Recording
from pipeline.stages import (
    AF_UNJUDGED,
    VF,
    Beats,
    Described,
    Features,
    Floats,
    Grouping,
    Labels,
    Windows,
)
from pipeline.support.errors import RecordError
from pipeline.support.stretches import lengths, no_stretches, union, without

# WFDB's symbols of each class, as de Chazal et al. (2004) group them. Any other is Q.
SYMBOLS = {"N": "NLRBej", "S": "AaJSn", "V": "VEr", "F": "F"}
PACED = ("/", "f")
UNMARKED_S = 2.0  # a longer time before the first beat, or after the last, was not marked
NOT_OURS = "The labels are the file's and not this program's, so they are not scored."


@dataclass(frozen=True)
class BeatsInMemory(Source):
    """Beats that a Python caller holds. `digest` is their SHA-256, and so sets the checksum."""

    beats: BeatList = field(repr=False)
    digest: str


def open_either(
    source: Source, asked: Asked, open_signal: Callable[[], Recording]
) -> tuple[Recording, BeatList | None]:
    """Open a source's signal or, if it holds only beats, those with a recording of no leads.

    A workbook or an archive is slow to look into twice, so it is first tried as a signal.
    """
    path = source.path
    beats = source.beats if isinstance(source, BeatsInMemory) else None
    slow = path and (archive_of(path) or suffix_of(path) in (*ARCHIVES, *WORKBOOK_SUFFIXES))
    may_be_beats = type(source) is Source  # not `LostSignal`, nor a user's own kind
    if path and may_be_beats and (asked.numbers or not slow):
        beats = _read(path, asked)
    try:
        return (beats.recording(source.name), beats) if beats else (open_signal(), None)
    except RecordError:
        if path and slow and (beats := _read(path, asked)):
            return beats.recording(source.name), beats
        raise


def _read(path: Path, asked: Asked) -> BeatList | None:
    member = path if archive_of(path) else None
    if is_file(path) and suffix_of(path) in ARCHIVES:
        with suppress(RecordError, OSError, ValueError):  # the reader of signals says what is wrong
            (member,) = recordings_in(path)
    with blaming(path):
        if member is None:
            return read_file(path, asked) if is_file(path) else None
        with WorkingCopy(member) as copy:
            return read_file(copy, asked)


def analyse_beats(beats: BeatList, recording: Recording) -> Analysis:
    """Return the beats as a result, with a cluster for each symbol."""
    times, n = beats.times, len(beats.times)
    unreadable = without(union(beats.gaps, _unmarked_ends(beats, recording)), _flutter(beats))
    found = Beats(times, unreadable, spans=beats.spans)
    no_windows = Windows(np.empty((n, 0, 0), np.float32), np.empty(0))
    described = Described(found, no_windows, Features(np.empty((n, 0)), ()))
    notes = (*recording.notes, *[NOT_OURS] * (beats.symbols is not None))
    clusters = np.zeros(n, int) if beats.symbols is None else beats.symbols.view(np.uint32)
    grouping = Grouping(number_by_size(clusters))
    labels = _labels(beats, recording.duration)
    return analysis_of(Prepared(recording, described, notes, {}), grouping, labels, {})


def _flutter(beats: BeatList) -> Floats:
    return beats.spans.get(VF, no_stretches())


def _unmarked_ends(beats: BeatList, recording: Recording) -> Floats:
    first, last = beats.times[0] - BESIDE_BEAT_S, beats.times[-1] + BESIDE_BEAT_S
    ends = np.array([[0, first], [last, recording.duration]])
    return ends[lengths(ends) >= UNMARKED_S - 2 * BESIDE_BEAT_S]


def _labels(beats: BeatList, duration: float) -> Labels:
    """A file that marks no rhythm leaves atrial fibrillation unjudged, and not absent."""
    unsure = np.full(len(beats.times), np.nan)
    fibrillation = no_stretches() if beats.fibrillation is None else beats.fibrillation
    if beats.symbols is None:
        return Labels(np.full(len(unsure), "", "U1"), unsure, fibrillation)
    classes = np.full(len(unsure), "Q", "U1")
    for letter, symbols in SYMBOLS.items():
        classes[np.isin(beats.symbols, list(symbols))] = letter
    spans = {AF_UNJUDGED: np.array([[0, duration]])} if beats.fibrillation is None else {}
    return Labels(classes, unsure, fibrillation, np.isin(beats.symbols, PACED), spans)
