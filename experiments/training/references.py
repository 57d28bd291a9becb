"""The `Truth` that each database's own kind of reference gives."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

from experiments.scoring.beats import aami_classes, class_numbers
from experiments.scoring.rhythms import rhythm_stretches
from experiments.training.truth import (
    AF,
    BEAT,
    CELL_RATE,
    IS_ANY,
    IS_NOISE,
    IS_ORDINARY,
    IS_SILENT,
    IS_VF,
    IS_VT,
    PACED_BEAT,
    S_BEAT,
    UNKNOWN,
    V_BEAT,
    Somewhere,
    Truth,
    span,
)
from features.irregularity import running_mean
from features.timing import shifted
from pipeline.labelling.holter.decision import PACED, N
from pipeline.preprocessing.bandpass import RATE
from pipeline.reading import Annotations, Source, read_annotations
from pipeline.recording import Samples
from pipeline.rhythm.cycles import cycle_peaks, repetition
from pipeline.stages import Floats, Integers
from pipeline.support.errors import RecordError

Reference = Callable[[Source, Samples], Truth]  # from a record and its scaled signal
IS_BENIGN = IS_ORDINARY | IS_NOISE
GAP_S = 1.5  # a longer interval has a middle with no heartbeat,
WAVES_S = (0.5, 0.25)  # this far from the beat before it and from the beat after it
QUIET = 0.3  # if no lead's slope there reaches this share of the beats'
DISORDERED = 0.075  # a mean step between log intervals that could be atrial fibrillation
ALARM_S = (285.0, 300.5)  # what set off an alarm of CinC 2015 lies between these times
REGULAR = 0.8  # a tachycardia that repeats itself this well has beats that can be counted
CYCLES_S = 4.0


def beat_by_beat(source: Source, signal: Samples) -> Truth:
    """mitdb and svdb: every beat has its class."""
    reference = annotations_of(source)
    classes = class_numbers(aami_classes(reference.symbols))
    classes[np.isin(reference.symbols, ("/", "f"))] = PACED
    truth = Truth.of_beats(signal.shape[1] / RATE, reference.times, classes)
    _mark_gaps(truth, signal)
    _mark_atrial_rhythm(truth, reference)
    for start, end in reference.unreadable:
        truth.set_rhythm(start, end, IS_BENIGN)
        truth.answers[span(start, end), BEAT] = UNKNOWN
    for start, end in reference.flutter:
        truth.set_rhythm(start, end, IS_VF)
        truth.answers[span(start, end)] = UNKNOWN
    return truth


def healthy(source: Source, signal: Samples) -> Truth:
    """nsrdb and the wearable: sinus rhythm, whose reference may skip beats in artefact."""
    reference = annotations_of(source)
    seconds, classes = signal.shape[1] / RATE, class_numbers(aami_classes(reference.symbols))
    truth = Truth.of_beats(seconds, reference.times, classes)
    truth.states[:], truth.answers[:, AF] = IS_BENIGN, 0
    truth.somewhere = Somewhere(IS_ORDINARY, seconds=4.0)
    edges = np.r_[-1, truth.times, seconds + 1]
    intervals = np.diff(edges)
    shorter = np.minimum(shifted(intervals, -1), shifted(intervals, 1))
    for gap in np.flatnonzero(intervals > np.minimum(GAP_S, 1.6 * shorter)):
        truth.answers[span(edges[gap] + 0.2, edges[gap + 1] - 0.2), BEAT] = UNKNOWN
    return truth


def malignant(source: Source, signal: Samples) -> Truth:
    """vfdb: rhythms alone. Its VT may be polymorphic, and its noise can hide any rhythm."""
    possible = {
        **dict.fromkeys(("VF", "VFIB", "VFL"), IS_VF),
        **dict.fromkeys(("HGEA", "VER"), IS_BENIGN | IS_VT | IS_SILENT),
        "VT": IS_VT | IS_VF,
        "ASYS": IS_ANY & ~IS_VT,
        "NOISE": IS_ANY,
        "SBR": IS_ORDINARY | IS_SILENT,
    }
    truth, rhythms = Truth.blank(signal.shape[1] / RATE), annotations_of(source).rhythms
    for start, end, name in rhythms:
        truth.states[span(start, end)] = possible.get(name, IS_ORDINARY)
    for start, end, name in rhythms:
        truth.states[span(start - 0.5, end + 0.5)] |= possible.get(name, IS_ORDINARY)
        if name == "VT":
            _count_cycles(truth, signal, start, end)
        if name == "AFIB":
            truth.answers[span(start, end), AF] = 1
    return truth


def fibrillating(source: Source, signal: Samples) -> Truth:
    """cudb: only ventricular fibrillation is marked."""
    truth = Truth.blank(signal.shape[1] / RATE, IS_ANY & ~IS_VF)
    for start, end in annotations_of(source).flutter:
        truth.set_rhythm(start, end, IS_VF, blur=2.0)
    return truth


def alarms(source: Source, signal: Samples) -> Truth:
    """CinC 2015: whether the alarm at 300 s was true."""
    alarm, verdict = _table(source, "ALARMS")
    harmless = verdict == "0" or alarm == "Bradycardia"
    truth = Truth.blank(signal.shape[1] / RATE, IS_BENIGN | IS_SILENT if harmless else IS_ANY)
    at_alarm = {
        ("Asystole", "0"): IS_BENIGN,
        ("Ventricular_Tachycardia", "0"): IS_BENIGN,
        ("Ventricular_Flutter_Fib", "0"): IS_BENIGN | IS_VT,
        ("Tachycardia", "1"): IS_ORDINARY | IS_VT,
    }
    if (alarm, verdict) in at_alarm:
        truth.states[span(*ALARM_S)] = at_alarm[alarm, verdict]
    shown = {
        ("Asystole", "1"): (IS_SILENT, 3.0),
        ("Ventricular_Tachycardia", "1"): (IS_VT, 1.5),
        ("Ventricular_Flutter_Fib", "1"): (IS_VF, 3.0),
    }
    truth.somewhere = Somewhere(*shown.get((alarm, verdict), (IS_ORDINARY, 3.0)), *ALARM_S)
    return truth


def hand_held(source: Source, signal: Samples) -> Truth:
    """CinC 2017: a strip is normal, atrial fibrillation, another rhythm, or noise."""
    (label,) = _table(source, "REFERENCE-v3.csv")
    truth = Truth.blank(signal.shape[1] / RATE, IS_BENIGN)
    truth.somewhere = Somewhere(IS_NOISE if label == "~" else IS_ORDINARY, seconds=6.0)
    if label != "~":
        truth.answers[:, AF] = label == "A"
    if label in ("N", "~"):
        truth.answers[:, V_BEAT] = 0
    if label in ("N", "A"):
        truth.answers[:, [S_BEAT, PACED_BEAT]] = 0
    else:
        truth.states |= IS_SILENT if label == "O" else 0
    return truth


def resting(source: Source, signal: Samples) -> Truth:
    """ludb: ten seconds with their diagnoses. The first and last beats are not marked."""
    assert source.path is not None
    diagnoses = source.path.read_text(encoding="utf-8").lower()
    times = read_annotations(source.path, "ii").times
    kind = PACED if "ventricular pacing" in diagnoses else N
    unsure = "extrasystole" in diagnoses or ("pacing" in diagnoses and kind != PACED)
    seconds = signal.shape[1] / RATE
    truth = Truth.of_beats(seconds, times, np.full(len(times), UNKNOWN if unsure else kind))
    truth.answers[:, AF] = "atrial fibrillation" in diagnoses or "atrial flutter" in diagnoses
    for ends in (span(0, times[0] - 0.2), span(times[-1] + 0.2, seconds)):
        truth.answers[ends, BEAT] = UNKNOWN
        if unsure or kind == PACED:
            truth.answers[ends] = UNKNOWN
    return truth


REFERENCES: dict[str, Reference] = {
    "mitdb": beat_by_beat,
    "svdb": beat_by_beat,
    "nsrdb": healthy,
    "wearable": healthy,
    "vfdb": malignant,
    "cudb": fibrillating,
    "cinc2015": alarms,
    "cinc2017": hand_held,
    "ludb": resting,
}


def annotations_of(source: Source) -> Annotations:
    """Return a record's reference annotations, which it must have."""
    if (reference := source.annotations()) is None:
        raise RecordError(f"{source.path}: has no reference annotations")
    return reference


def _table(source: Source, file: str) -> list[str]:
    """Return the cells after the record's name in a table beside it."""
    assert source.path is not None
    path = source.path.with_name(file)
    if source.name not in _rows(path):
        raise RecordError(f"{path}: has no row for {source.name}")
    return _rows(path)[source.name]


@cache
def _rows(path: Path) -> dict[str, list[str]]:
    lines = (line.split(",") for line in path.read_text(encoding="utf-8").split())
    return {cells[0]: cells[1:] for cells in lines}


def _mark_gaps(truth: Truth, signal: Samples) -> None:
    """A quiet gap between beats has no heartbeat. A restless one may hide some."""
    slopes = abs(np.diff(signal))
    for gap in np.flatnonzero(np.diff(truth.times) > GAP_S):
        before, after = truth.times[gap : gap + 2]
        start, end = before + WAVES_S[0], after - WAVES_S[1]
        whole = slopes[:, max(round((before - 0.1) * RATE), 0) : round((after + 0.1) * RATE)]
        middle = slopes[:, round(start * RATE) : round(end * RATE)]
        quiet = middle.max(axis=1) < QUIET * whole.max(axis=1)
        states = IS_SILENT if quiet.all() else IS_BENIGN | (IS_SILENT if quiet.any() else 0)
        truth.set_rhythm(start, end, states)


def _mark_atrial_rhythm(truth: Truth, reference: Annotations) -> None:
    truth.answers[:, AF] = 0
    for name in ("AFIB", "AFL"):
        for start, end in rhythm_stretches(reference, name):
            truth.answers[span(start, end), AF] = 1
    if not reference.rhythms:
        # svdb does not annotate rhythms, and calls early beats in such stretches now N, now S.
        disordered = _disordered(truth.times, truth.classes)
        cells = np.interp(np.arange(len(truth.states)) / CELL_RATE, truth.times, disordered) > 0.5
        truth.answers[cells, AF] = truth.answers[cells, S_BEAT] = UNKNOWN


def _disordered(times: Floats, classes: Integers) -> np.ndarray:
    """Mark where the intervals between normal beats vary enough for fibrillation."""
    log_rr = np.log(np.diff(times, prepend=times[0] - 1))
    normal = (classes == N) & (shifted(classes, -1) == N) & (shifted(classes, -2) == N)
    return running_mean(abs(log_rr - shifted(log_rr, -1)), normal, 30) > DISORDERED


def _count_cycles(truth: Truth, signal: Samples, start: float, end: float) -> None:
    """Where an annotated VT repeats itself, each of its cycles is a ventricular beat."""
    for first in np.arange(start, end - CYCLES_S, CYCLES_S / 2):
        piece = signal[:, round(first * RATE) : round((first + CYCLES_S) * RATE)]
        period, likeness = repetition(piece)
        if likeness > REGULAR:
            times = first + cycle_peaks(piece, period) / RATE
            middle = span(first + CYCLES_S / 4, first + 3 * CYCLES_S / 4)
            cycles = Truth.of_beats(CYCLES_S, times - first, np.full(len(times), UNKNOWN)).answers[
                span(CYCLES_S / 4, 3 * CYCLES_S / 4), BEAT
            ]
            truth.states[middle] = IS_VT
            truth.answers[middle.start : middle.start + len(cycles), BEAT] = cycles
            truth.answers[middle, V_BEAT] = np.where(truth.answers[middle, BEAT] == 0, UNKNOWN, 1)
