"""The beats of a ventricular tachycardia in which no QRS complex stands out."""

import numpy as np

from pipeline.preprocessing.bandpass import RATE
from pipeline.recording import Recording
from pipeline.rhythm.cycles import cycle_peaks, repetition
from pipeline.stages import VENTRICULAR, Floats, Rhythms
from pipeline.support.stretches import lasting, union

HOLE_S = 0.7  # a longer interval within a fast rhythm has lost beats, if the rhythm goes on in it
PIECE_S = 3.0  # cycles are sought in a piece this long,
STEP_S = 1.0  # for each this much of a hole
REGULAR = 0.55  # the least correlation between one cycle and the next
APART = 0.65  # an added beat keeps this share of a period from every other
CYCLE_SCORE = 2.0  # the log odds that it is given
UNCOUNTED_S = 2.0
CLEAR_OF_BEATS_S = np.array([0.1, -0.1])


def count_cycles(
    signal: Recording, rhythms: Rhythms, times: Floats, scores: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return the beats and their log odds with the holes in each VT filled, and what stays open.

    Where a ventricular rhythm does not repeat itself, its beats cannot be counted.
    """
    added: list[float] = []
    uncounted = []
    for start, end in lasting(rhythms.stretches(VENTRICULAR).clip(max=signal.duration), PIECE_S):
        edges = np.r_[start, times[slice(*np.searchsorted(times, [start, end]))], end]
        for hole in np.flatnonzero(np.diff(edges) > HOLE_S):
            found = _cycles_between(signal, edges[hole], edges[hole + 1])
            marks = np.r_[edges[hole], found, edges[hole + 1]]
            uncounted.append(lasting(np.c_[marks[:-1], marks[1:]], UNCOUNTED_S) + CLEAR_OF_BEATS_S)
            added += found
    order = np.argsort(np.r_[times, added], kind="stable")
    scores = np.r_[scores, np.full(len(added), CYCLE_SCORE, np.float32)]
    return np.r_[times, added][order], scores[order], union(*uncounted)


def _cycles_between(signal: Recording, before: float, after: float) -> list[float]:
    found, last = [], before
    for step in np.arange(before, after, STEP_S):
        first = round((step + (STEP_S - PIECE_S) / 2) * RATE)
        piece = np.nan_to_num(signal.read(first, first + round(PIECE_S * RATE)))
        period, likeness = repetition(piece)
        if likeness < REGULAR:
            continue
        room = APART * period / RATE
        for time in ((first + cycle_peaks(piece, period)) / RATE).tolist():
            if max(step, last + room) <= time < min(step + STEP_S, after - room):
                found.append(last := time)
    return found
