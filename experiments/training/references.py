"""The `Truth` that each database's own kind of reference gives."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

from experiments.scoring.beats import aami_classes, class_numbers
from experiments.training.mean_beat import centred
from experiments.training.resting import resting, stated
from experiments.training.truth import (
    ANY_KIND,
    ANY_RHYTHM,
    ANY_STATE,
    BLURRED_S,
    FLUTTER_RR,
    IS_NO_ECG,
    IS_NOISE,
    IS_ORDINARY,
    IS_SILENT,
    IS_VF,
    IS_VT,
    NO_BLOCK,
    RUN_EDGE_S,
    Somewhere,
    Truth,
    bits,
    paint,
    span,
)
from features.cycles import cycle_peaks, repetition
from features.irregularity import running_mean
from features.timing import running_quantile, shifted
from pipeline.preprocessing.bandpass import RATE
from pipeline.reading import Annotations, Source, read_annotations
from pipeline.recording import Samples
from pipeline.rhythm.classes import (
    AF,
    ECTOPIC,
    FLUTTER,
    JUNCTIONAL,
    PACED,
    SINUS,
    V_RHYTHM,
    N,
    Q,
    S,
    V,
)
from pipeline.stages import Floats, Integers
from pipeline.support.errors import RecordError

Reference = Callable[[Source, Samples], Truth]  # from a record and its scaled signal
BEAT_BY_BEAT = ("mitdb", "svdb")  # their references give every beat a class
IS_BENIGN = IS_ORDINARY | IS_NOISE
ATRIAL = bits(AF, FLUTTER, ECTOPIC)
RHYTHM_MARKS = {  # as PhysioNet spells them; under any other mark the rhythm is not known
    **dict.fromkeys(("N", "NSR", "B", "T", "AB", "SBR", "PREX", "BI"), bits(SINUS)),
    "AFIB": bits(AF),
    "AFL": bits(AF, FLUTTER),  # in the training records much of it is coarse fibrillation
    "SVTA": bits(ECTOPIC, FLUTTER),
    "NOD": bits(JUNCTIONAL),
    **dict.fromkeys(("VT", "IVR", "VER"), bits(V_RHYTHM)),
}
QUIET = 0.3  # a gap holds no beat if no lead's slope there reaches this share of the beats'
DISORDERED = 0.075  # a mean step between log intervals that could be atrial fibrillation
EARLY = (0.82, 0.94)  # of the usual interval: a beat is early below the first, not above the second
FAST_RR = 0.5  # a steady rhythm this fast may be flutter or a tachycardia
STEADY = 0.18  # unaudited marks are believed where the log interval changes less than this
ALARM_S = (285.0, 300.5)  # what set off an alarm of CinC 2015 lies between these times
REGULAR = 0.8  # a tachycardia that repeats itself this well has beats that can be counted
CYCLES_S = 4.0
STIRRING = 0.15  # in usual peaks a sample: an annotated asystole may hold a beat if this steep


def beat_by_beat(source: Source, signal: Samples) -> Truth:
    """mitdb and svdb: every beat has its class. svdb has no marks of rhythm."""
    reference, seconds = annotations_of(source), signal.shape[1] / RATE
    times, classes = _middles(signal, reference), class_numbers(aami_classes(reference.symbols))
    classes[np.isin(reference.symbols, ("/", "f"))] = PACED
    kinds = np.where(classes == Q, ANY_KIND, 1 << classes)
    truth = Truth.of_beats(seconds, times, kinds, ANY_RHYTHM)
    for start, end, name in reference.rhythms:
        truth.rhythms[span(start, end)] = RHYTHM_MARKS.get(name, ANY_RHYTHM)
    fibrillating = truth.rhythms & bits(AF) > 0
    marked = truth.rhythms.copy()
    truth.mark_runs()
    if reference.rhythms:
        kept = (marked == bits(JUNCTIONAL)) | fibrillating & (truth.rhythms == bits(ECTOPIC))
        truth.rhythms[kept] = marked[kept]
    else:
        _allow_for_unmarked_rhythms(truth, classes)
    _mark_gaps(truth, signal)
    for start, end in reference.unreadable:
        truth.forget(span(start, end), IS_BENIGN)
    for start, end in reference.flutter:
        truth.forget(span(start, end))
        paint(truth.states, start, end, IS_VF)
    return truth


def healthy(source: Source, signal: Samples) -> Truth:
    """nsrdb and the wearable: sinus rhythm, whose reference may skip beats in artefact."""
    reference, seconds = annotations_of(source), signal.shape[1] / RATE
    classes = class_numbers(aami_classes(reference.symbols))
    kinds = np.where(classes == Q, bits(N), 1 << classes)
    truth = Truth.of_beats(seconds, _middles(signal, reference), kinds, bits(SINUS))
    truth.states[:], truth.somewhere = IS_BENIGN, Somewhere(IS_ORDINARY, seconds=8.0)
    edges = np.r_[-1, truth.times, seconds + 1]
    intervals = np.diff(edges)
    shorter = np.minimum(shifted(intervals, -1), shifted(intervals, 1))
    for gap in np.flatnonzero(intervals > np.minimum(1.5, 1.6 * shorter)):
        truth.counted[span(edges[gap] + 0.2, edges[gap + 1] - 0.2)] = False
    return truth


def unaudited(source: Source, signal: Samples) -> Truth:
    """afpdb: a detector's marks with no classes, of people who are not known to have a block.

    Only steady stretches are believed. Each even-numbered `pNNc` is documented as holding AF.
    """
    assert source.path is not None
    times = _middles(signal, read_annotations(source.path, "qrs"))
    log_rr = np.log(np.diff(times, prepend=times[0] - 1).clip(0.1))
    step = abs(log_rr - shifted(log_rr, -1))
    steady = np.maximum(step, shifted(step, 1)) < STEADY
    orderly = running_quantile(step, 15, 0.6) < DISORDERED / 2
    sinus = orderly & (log_rr > np.log(FAST_RR))
    rhythms = np.where(sinus & steady, bits(SINUS, ECTOPIC), NO_BLOCK)
    if source.name.startswith("p") and source.name.endswith(("0c", "2c", "4c", "6c", "8c")):
        disordered = running_quantile(step, 15, 0.4) > DISORDERED
        rhythms = np.where(disordered, bits(AF, FLUTTER), NO_BLOCK)
    else:
        slow = running_quantile(log_rr, 400, 0.5) - log_rr < STEADY
        rhythms[sinus & steady & slow] = bits(SINUS)
    kinds = np.where(rhythms == bits(SINUS), bits(N), ANY_KIND - bits(PACED))
    truth = Truth.of_beats(signal.shape[1] / RATE, times, kinds, NO_BLOCK)
    nearest = truth.nearest_beats()
    truth.rhythms[:], truth.counted[:] = rhythms[nearest], (steady & orderly)[nearest]
    truth.states[:] = np.where(truth.counted, IS_BENIGN, ANY_STATE - IS_VF)
    return truth


def malignant(source: Source, signal: Samples) -> Truth:
    """vfdb: rhythms alone. Its VT may be polymorphic, and its noise can hide any rhythm."""
    possible = {
        **dict.fromkeys(("VF", "VFIB", "VFL"), IS_VF),
        **dict.fromkeys(("HGEA", "VER"), IS_BENIGN | IS_VT | IS_SILENT),
        "VT": IS_VT | IS_VF,
        "ASYS": IS_SILENT,
        "NOISE": ANY_STATE,
        "SBR": IS_ORDINARY | IS_SILENT,
    }
    truth, rhythms = Truth.blank(signal.shape[1] / RATE), annotations_of(source).rhythms
    for start, end, name in rhythms:
        truth.states[span(start, end)] = possible.get(name, IS_ORDINARY)
    for start, end, name in rhythms:
        states = possible.get(name, IS_ORDINARY)
        early = RUN_EDGE_S if states & IS_VF else BLURRED_S  # else VF is learnt too early
        truth.states[span(start - early, end + BLURRED_S)] |= states
        if name == "VT":
            truth.kinds[span(start, end)] = bits(V)
            _count_cycles(truth, signal, start, end)
        if name == "ASYS":
            _allow_beats(truth, signal, start, end)
        if name in ("AFIB", "VT", "NOD", "SVTA"):
            truth.rhythms[span(start, end)] = RHYTHM_MARKS[name]
    return truth


def fibrillating(source: Source, signal: Samples) -> Truth:
    """cudb: only ventricular fibrillation is marked."""
    truth = Truth.blank(signal.shape[1] / RATE, ANY_STATE - IS_VF)
    for start, end in annotations_of(source).flutter:
        paint(truth.states, start, end, IS_VF, blur=RUN_EDGE_S)
        truth.states[span(start, start + 1)] |= IS_VT
        truth.states[span(end, end + 2)] |= IS_VF
    return truth


def alarms(source: Source, signal: Samples) -> Truth:
    """CinC 2015: whether the alarm at 300 s was true."""
    alarm, verdict = _table(source, "ALARMS")
    harmless = verdict == "0" or alarm == "Bradycardia"
    states = ANY_STATE - IS_VT - IS_VF if harmless else ANY_STATE
    truth = Truth.blank(signal.shape[1] / RATE, states)
    at_alarm = {
        ("Asystole", "0"): IS_BENIGN | IS_NO_ECG,
        ("Asystole", "1"): IS_BENIGN | IS_SILENT,
        ("Ventricular_Tachycardia", "0"): IS_BENIGN | IS_NO_ECG,
        ("Ventricular_Flutter_Fib", "0"): IS_BENIGN | IS_NO_ECG | IS_VT,
        ("Tachycardia", "1"): IS_ORDINARY | IS_VT,
    }
    if (alarm, verdict) in at_alarm:
        truth.states[span(*ALARM_S)] = at_alarm[alarm, verdict]
    shown = {
        ("Asystole", "1"): (IS_SILENT, 3.0),
        ("Ventricular_Tachycardia", "1"): (IS_VT, 1.5),
        ("Ventricular_Flutter_Fib", "1"): (IS_VF, 3.0),
    }
    if (alarm, verdict) in shown:
        truth.somewhere = Somewhere(*shown[alarm, verdict], *ALARM_S)
    else:
        truth.somewhere = Somewhere(IS_ORDINARY, 3.0, ALARM_S[0] - 15, ALARM_S[1])
    truth.rhythms[truth.states & IS_VT == 0] = ANY_RHYTHM - bits(V_RHYTHM) * (verdict == "0")
    return truth


def hand_held(source: Source, signal: Samples) -> Truth:
    """CinC 2017: a strip is normal, atrial fibrillation, another rhythm, or noise."""
    (label,) = _table(source, "REFERENCE-v3.csv")
    states, rhythms, kinds = {
        "N": (IS_BENIGN, bits(SINUS), bits(N)),
        "A": (IS_BENIGN, bits(AF, FLUTTER), bits(N, V)),
        "O": (IS_BENIGN | IS_SILENT, ANY_RHYTHM - bits(AF), ANY_KIND),
        "~": (IS_BENIGN | IS_NO_ECG, bits(SINUS), bits(N, S)),
    }[label]
    truth = Truth.blank(signal.shape[1] / RATE, states, rhythms)
    truth.kinds[:] = kinds
    truth.somewhere = Somewhere(IS_NOISE | IS_NO_ECG if label == "~" else IS_ORDINARY, seconds=12.0)
    return truth


REFERENCES: dict[str, Reference] = {
    "mitdb": beat_by_beat,
    "svdb": beat_by_beat,
    "nsrdb": healthy,
    "wearable": healthy,
    "afpdb": unaudited,
    "vfdb": malignant,
    "cudb": fibrillating,
    "cinc2015": alarms,
    "cinc2017": hand_held,
    "ludb": resting,
    "ptbxl": stated,
}


def annotations_of(source: Source) -> Annotations:
    """Return a record's reference annotations, which it must have."""
    if (reference := source.annotations()) is None:
        raise RecordError(f"{source.path}: has no reference annotations")
    return reference


def _middles(signal: Samples, reference: Annotations) -> Floats:
    return np.maximum.accumulate(centred(signal, reference.times))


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
    for start, end in truth.gaps():
        whole = slopes[:, max(round((start - 0.7) * RATE), 0) : round((end + 0.4) * RATE)]
        middle = slopes[:, round(start * RATE) : round(end * RATE)]
        quiet = middle.max(axis=1) < QUIET * whole.max(axis=1)
        states = IS_SILENT if quiet.all() else IS_BENIGN | (IS_SILENT if quiet.any() else 0)
        paint(truth.states, start, end, states)


def _allow_for_unmarked_rhythms(truth: Truth, classes: Integers) -> None:
    """svdb calls the beats of AF and flutter N, some early beats N, and some timely ones S."""
    rr = np.diff(truth.times, prepend=truth.times[0] - 1).clip(0.1)
    normal = (classes == N) & (shifted(classes, -1) == N) & (shifted(classes, -2) == N)
    disordered = running_mean(abs(np.log(rr / shifted(rr, -1))), normal, 30) > DISORDERED
    unsure = disordered | (running_quantile(rr, 5, 0.7) < FAST_RR)
    earliness = rr / running_quantile((rr + shifted(rr, 1)) / 2, 5, 0.5)
    alone = (shifted(classes, -1) != S) & (shifted(classes, 1) != S)
    either = (classes == N) & (unsure | (earliness < EARLY[0]))
    either |= (classes == S) & (disordered | alone & (earliness > EARLY[1]))
    nearest = truth.nearest_beats()
    truth.kinds[either[nearest]] = bits(N, S)
    unmarked = truth.rhythms == ANY_RHYTHM
    truth.rhythms[unmarked] = bits(SINUS)
    truth.rhythms[unsure[nearest] & (truth.rhythms != bits(V_RHYTHM))] |= ATRIAL
    truth.rhythms[truth.rhythms == bits(ECTOPIC)] = ATRIAL


def _allow_beats(truth: Truth, signal: Samples, start: float, end: float) -> None:
    """An annotated asystole holds lone beats, shocks and compressions. None of them is VF."""
    for second in np.arange(start, end, 0.5):
        piece = signal[:, max(round((second - 0.75) * RATE), 0) : round((second + 0.75) * RATE)]
        if abs(np.diff(piece)).max() > STIRRING:
            truth.states[span(second, min(second + 0.5, end))] |= IS_BENIGN


def _count_cycles(truth: Truth, signal: Samples, start: float, end: float) -> None:
    """Where an annotated VT repeats itself, each of its cycles is a ventricular beat."""
    for first in np.arange(start, end - CYCLES_S, CYCLES_S / 2):
        piece = signal[:, round(first * RATE) : round((first + CYCLES_S) * RATE)]
        period, likeness = repetition(piece, RATE)
        if likeness > REGULAR:
            times = first + centred(piece, cycle_peaks(piece, period) / RATE)
            low, high = first + CYCLES_S / 4, first + 3 * CYCLES_S / 4
            truth.times = np.r_[truth.times, times[(low <= times) & (times < high)]]
            truth.states[span(low, high)] = IS_VT | IS_VF * (period < FLUTTER_RR * RATE)
            truth.counted[span(low + 0.1, high - 0.1)] = True
