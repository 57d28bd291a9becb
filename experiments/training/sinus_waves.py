"""Where the P waves of a real record lie, as far as its steady sinus rhythm shows.

No database that trains marks them all. But between two steady sinus beats there is one P wave,
where the mean beat has it, and no other: so real T and U waves teach what is no P wave.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from experiments.training.lesson import Lesson
from experiments.training.mean_beat import SHORTEST_RR, MeanBeat, cut_beats, split_beat
from experiments.training.truth import bits, span
from features.timing import shifted
from pipeline.rhythm.classes import AF, FIRST_DEGREE, P_VISIBLE, SINUS, N
from pipeline.stages import Floats, Integers

STRETCH_S = 60.0  # the beats of this much time make a mean beat
LEAST_BEATS = 4
LONGEST_RR = 1.6
STEADY = 0.2  # the most by which a log interval differs from the one before
LONGEST_LAGS_S = (0.26, 0.34)  # without and with first-degree block; else it may be a T or U wave
FAINTEST_P = 0.025  # of the QRS complex's height; a fainter P wave's place is not believed


def with_p_waves(lesson: Lesson) -> Lesson:
    """Return the lesson with the P waves of its sinus rhythm, and with none in fibrillation."""
    truth, shapes = lesson.truth, []
    p_times: list[Floats] = [np.empty(0)]
    fibrillating = truth.rhythms == bits(AF)
    truth.p_counted[fibrillating], truth.signs[fibrillating, P_VISIBLE] = True, 0
    for rows, beat in sinus_stretches(lesson):
        p_times.append(truth.times[rows] - beat.p_lag)
        shapes.append(beat.p_wave)
        for start, end in zip(truth.times[rows - 1], truth.times[rows], strict=True):
            truth.p_counted[span(start, end)] = True
    truth.p_times = np.concatenate(p_times)
    return replace(lesson, p_wave=np.median(shapes, axis=0) if shapes else None)


def sinus_stretches(lesson: Lesson) -> Iterator[tuple[Integers, MeanBeat]]:
    """Yield the steady sinus beats of each stretch that has some, with their mean beat.

    Its P wave must be clear.
    """
    truth = lesson.truth
    if len(truth.times) < LEAST_BEATS:
        return
    cells, rr = truth.cells(truth.times), np.diff(truth.times, prepend=-np.inf)
    sinus = (truth.beat_kinds == bits(N)) & (truth.rhythms[cells] == bits(SINUS))
    sinus &= truth.counted[cells]
    log_rr = np.log(rr.clip(0.1, 10))
    steady = abs(log_rr - shifted(log_rr, -1)) < STEADY
    steady[1] = abs(log_rr[1] - log_rr[2]) < STEADY
    rows = np.flatnonzero(sinus & shifted(sinus, -1) & steady & (rr < LONGEST_RR))
    for part in np.split(rows, np.flatnonzero(np.diff(truth.times[rows] // STRETCH_S)) + 1):
        if len(part) >= LEAST_BEATS and (usual := float(np.median(rr[part]))) > SHORTEST_RR:
            beats = cut_beats(lesson.signal, truth.times[part])
            beats -= beats.mean(axis=2, keepdims=True)
            beat = split_beat(np.median(beats, axis=0), usual)
            if _has_p_wave(beat, long_pr=truth.signs[0, FIRST_DEGREE] == 1):
                yield part, beat


def _has_p_wave(beat: MeanBeat, long_pr: bool) -> bool:
    share = np.ptp(beat.p_wave, axis=1).max() / (np.ptp(beat.complex, axis=1).max() + 1e-9)
    return share > FAINTEST_P and beat.p_lag < LONGEST_LAGS_S[int(long_pr)]
