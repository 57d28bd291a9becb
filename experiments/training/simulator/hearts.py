"""The waves of real patients, from which strips are made."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from experiments.training.lesson import RESTING_LEADS, Lesson
from experiments.training.mean_beat import (
    LAGS,
    MIDDLE,
    MeanBeat,
    cut_beats,
    cut_complex,
    qrs_onset,
)
from experiments.training.sinus_waves import sinus_stretches
from experiments.training.truth import IS_VF, UNKNOWN, bits
from pipeline.preprocessing.bandpass import RATE
from pipeline.recording import Samples
from pipeline.rhythm.classes import AF, BUNDLE_BRANCH, PACED, N, V
from pipeline.rhythm.network import CELL_RATE
from pipeline.stages import Floats
from pipeline.support.stretches import runs

LEADS = len(RESTING_LEADS)
HOLTER_HEARTS = 12  # taken from each long record, at different times
HOLTER_V_BEATS = 3  # for each of those
ROOM_S = 0.5  # a V or paced beat is taken only if the next beat is this far away
SLOWEST_AF_RR = 0.7  # fibrillation waves are taken from strips at least this slow
VF_S, VF_PIECES = 8.0, 40  # the length of a piece of VF, and the most of one record
EVEN_VF = 0.25  # its smallest second has at least this share of its largest
BRIDGED_S = 0.09  # what a subtracted QRS complex leaves is bridged this far to each side


@dataclass(frozen=True)
class Heart:
    """One patient's waves, in `LEADS` leads.

    Attributes:
        bundle_branch: 0, 1 or `UNKNOWN`.
        ventricular: (beats, LEADS, LAGS) the patient's own V beats, if any.
    """

    patient: str
    sinus: MeanBeat
    bundle_branch: int
    ventricular: Floats


@dataclass
class WaveBank:
    """All the patients' waves. Each complex is (LEADS, LAGS).

    Attributes:
        resting, holter: The hearts of resting ECGs, and of long records.
        ventricular, paced, blocked: V beats, paced beats, and beats of a bundle-branch block.
        fibrillation: (LEADS, samples) each: atrial fibrillation, with its beats taken away.
        vf: (samples,) each: one lead of ventricular flutter or fibrillation.
    """

    resting: list[Heart] = field(default_factory=list)
    holter: list[Heart] = field(default_factory=list)
    ventricular: list[Floats] = field(default_factory=list)
    paced: list[Floats] = field(default_factory=list)
    blocked: list[Floats] = field(default_factory=list)
    fibrillation: list[Samples] = field(default_factory=list)
    vf: list[Samples] = field(default_factory=list)

    @classmethod
    def of(cls, lessons: Sequence[Lesson], rng: np.random.Generator) -> "WaveBank":
        """Take the waves of the lessons whose beats are known."""
        bank = cls()
        for lesson in lessons:
            if len(lesson.signal) == LEADS:
                bank._add_resting(lesson)
            elif len(lesson.truth.p_times):
                bank._add_holter(lesson, rng)
            bank.vf += vf_pieces(lesson, rng)
        return bank

    def _add_resting(self, lesson: Lesson) -> None:
        truth = lesson.truth
        ventricular = _complexes(lesson, V)
        self.ventricular += list(ventricular[:2])
        if len(paced := _complexes(lesson, PACED)):
            self.paced.append(np.median(paced, axis=0))
        for _, beat in sinus_stretches(lesson):
            wide = int(truth.signs[0, BUNDLE_BRANCH])
            self.resting.append(Heart(lesson.patient, beat, wide, ventricular))
            self.blocked += [beat.complex] * (wide == 1)
        steady = len(truth.times) and (truth.beat_kinds == bits(N)).all()
        if steady and truth.rhythms[0] == bits(AF) and np.diff(truth.times).mean() > SLOWEST_AF_RR:
            self.fibrillation.append(without_beats(lesson.signal, truth.times))

    def _add_holter(self, lesson: Lesson, rng: np.random.Generator) -> None:
        """Two leads stand for all: the others are blends of them."""
        beats = [beat for _, beat in sinus_stretches(lesson)]
        ventricular = _complexes(lesson, V)
        for place in rng.permutation(len(beats))[:HOLTER_HEARTS]:
            beat, count = beats[place], len(lesson.signal)
            blend = np.eye(count)[rng.integers(count, size=LEADS)]
            blend = (blend + rng.normal(0, 0.25, blend.shape)).astype(np.float32)
            waves = blend @ beat.p_wave, blend @ beat.complex
            own = blend @ rng.permutation(ventricular)[:HOLTER_V_BEATS]
            sinus = MeanBeat(*waves, beat.p_lag, beat.onset, beat.rr)
            self.holter.append(Heart(lesson.patient, sinus, UNKNOWN, own))
            self.ventricular += list(own[:1])


def vf_pieces(lesson: Lesson, rng: np.random.Generator) -> list[Samples]:
    """Return some leads of a lesson's VF, of size 1, that no shock or loose electrode spoils."""
    starts = [
        start
        for first, stop in runs(lesson.truth.states == IS_VF) / CELL_RATE
        for start in np.arange(first, stop - VF_S, VF_S / 2)
    ]
    pieces = [lead for start in rng.permutation(starts) for lead in lesson.part(start, VF_S).signal]
    spreads = [lead.reshape(-1, round(RATE)).std(axis=1) for lead in pieces]
    even = [lead for lead, s in zip(pieces, spreads, strict=True) if s.min() > EVEN_VF * s.max()]
    return [lead / (2 * lead.std()) for lead in even[:VF_PIECES]]


def without_beats(signal: Samples, times: Floats) -> Samples:
    """Return what is left of (leads, samples) when the mean beat is taken away at each time."""
    mean = np.median(cut_beats(signal, times), axis=0)
    samples = np.arange(signal.shape[1]) / RATE
    owner = np.searchsorted(times[:-1] + 0.62 * np.diff(times), samples)
    lags = samples - times[owner]
    rest = signal - np.array([np.interp(lags, LAGS, lead) for lead in mean])
    # Steps from one beat's share to the next, and what the complexes leave, are smoothed over.
    kept = (abs(lags) > BRIDGED_S) & (np.convolve(np.diff(owner, prepend=0), [1] * 5, "same") == 0)
    rest = np.array([np.interp(samples, samples[kept], lead[kept]) for lead in rest], np.float32)
    return rest - rest.mean(axis=1, keepdims=True)


def _complexes(lesson: Lesson, kind: int) -> Floats:
    """Return (beats, leads, LAGS): the beats of a kind that no neighbour overlaps."""
    times = lesson.truth.times
    before, after = np.diff(times, prepend=0), np.diff(times, append=lesson.seconds)
    rows = np.flatnonzero((lesson.truth.beat_kinds == bits(kind)) & (after > ROOM_S))
    rows = rows[before[rows] > ROOM_S - 0.1]
    rows = rows[:: len(rows) // (HOLTER_HEARTS * HOLTER_V_BEATS) + 1]
    beats = cut_beats(lesson.signal, times[rows])
    for beat, room in zip(beats, after[rows], strict=True):
        end = MIDDLE + round(min(0.56, room - 0.1 if kind == PACED else 0.72 * room + 0.05) * RATE)
        beat[:] = cut_complex(beat, qrs_onset(beat) - 3, end)
    return beats
