"""Noise to mix into signals, or to stand alone: made up, or cut from the training records.

The three noises of the Noise Stress Test Database are kept for reporting, and never used here.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from experiments.training.lesson import Lesson, filtered
from experiments.training.simulator import no_heart
from experiments.training.simulator.hearts import without_beats
from experiments.training.truth import IS_NO_ECG, IS_NOISE, bits, span
from pipeline.preprocessing.bandpass import RATE
from pipeline.recording import Samples
from pipeline.rhythm.classes import N
from pipeline.stages import Floats

SAMPLE_S = 48.0
TOP_PERCENTILE = 98  # a noise has size 1 when this percentile of its magnitude is 1
SWAMPED = 4.0  # in usual peaks: a healthy person's signal this large is all artefact
RESTLESS = 0.2  # what is left of a Holter lead without its beats is artefact from this size on
BACKGROUND_S = 16.0
BACKGROUNDS = 40  # of each long record
INTERVALS_S = (0.4, 1.4)
# How often each kind lies on a heart's signal. The last three are real.
ON_A_HEART = {
    **{"jolts": 0.25, "footfall": 0.12, "muscle": 0.14, "drift": 0.09, "swaying": 0.06},
    **{"scratching": 0.07, "hum": 0.02, "accelerometer": 0.02, "saturation": 0.01},
    "ringing": 0.03,
    **{"hand_held": 0.07, "swamped": 0.07, "restless": 0.12},
}
IN_A_RUN = {"footfall": 0.6, "accelerometer": 0.15, "jolts": 0.1, "restless": 0.15}
BACKGROUND = {"background": 0.7, "drift": 0.15, "muscle": 0.15}
# How often each stands alone
ALONE = {
    **{"jolts": 0.13, "footfall": 0.09, "muscle": 0.04, "drift": 0.11, "swaying": 0.11},
    **{"accelerometer": 0.08, "breathing": 0.04, "pulse_wave": 0.06, "spike_train": 0.07},
    **{"square_pulses": 0.04, "saturation": 0.05, "brain_waves": 0.03, "swamped": 0.02},
    **{"rumble": 0.16, "hum": 0.05, "machine": 0.08, "interference": 0.08},
    **{"ringing": 0.1, "oscillator": 0.08, "ramps": 0.04},
}


@dataclass(frozen=True)
class NoiseBank:
    """Single leads of noise at `RATE`, each of size 1, by kind."""

    kinds: dict[str, list[Samples]]

    @classmethod
    def of(cls, lessons: Sequence[Lesson], count: int, rng: np.random.Generator) -> "NoiseBank":
        """Make up about `count` noises, and gather what the lessons hold."""
        found = {}
        for kind in {**ON_A_HEART, **ALONE}:
            if maker := getattr(no_heart, kind, None):
                share = (ON_A_HEART.get(kind, 0) + ALONE.get(kind, 0)) / 2
                found[kind] = [made_up(maker, SAMPLE_S, rng) for _ in range(int(share * count) + 1)]
        left = [lead for each in lessons for lead in _backgrounds(each, rng)]
        found["restless"] = [lead for lead in left if _size(lead) > RESTLESS]
        found["background"] = [lead for lead in left if 0 < _size(lead) <= RESTLESS]
        found["hand_held"] = _hand_held(lessons)
        found["swamped"] = [lead for each in lessons for lead in _swamped(each)]
        return cls({k: [x / _size(x) for x in leads] for k, leads in found.items() if leads})

    def draw(
        self, chances: Mapping[str, float], leads: int, n: int, rng: np.random.Generator
    ) -> Samples:
        """Return (leads, n). Half of the time the leads share most of it, as they do a wire."""
        names = [kind for kind in chances if kind in self.kinds]
        limits = np.cumsum([chances[kind] for kind in names])
        first, other = (names[k] for k in np.searchsorted(limits, rng.random(2) * limits[-1]))
        kinds = [first, *(first if rng.random() < 0.6 else other for _ in range(leads - 1))]
        noise = np.array([self._one(kind, n, rng) for kind in kinds])
        if leads > 1 and rng.random() < 0.5:
            own = rng.uniform(0.05, 0.6)
            noise[1:] = own * noise[1:] + (1 - own) * noise[0]
        return noise * (2 * rng.integers(2, size=(leads, 1)) - 1).astype(np.float32)

    def _one(self, kind: str, n: int, rng: np.random.Generator) -> Samples:
        """A sample that is too short runs back and forth, so that it has no step."""
        sample = self.kinds[kind][rng.integers(len(self.kinds[kind]))]
        first = int(rng.integers(max(len(sample) - n, len(sample) // 3)))
        if first + n > len(sample):
            sample = np.pad(sample, (0, first + n - len(sample)), "symmetric")
        return sample[first : first + n]


def made_up(maker: no_heart.Maker, seconds: float, rng: np.random.Generator) -> Samples:
    """Return one filtered lead of a made-up noise."""
    return filtered(maker(rng, round(seconds * no_heart.FS)), no_heart.FS)[0]


def bursts(rng: np.random.Generator, n: int, every_s: float) -> Samples:
    """Return (n,) from 0 to 1: bursts of 0.3 to 12 s, about one in `every_s` seconds."""
    envelope = np.zeros(n, np.float32)
    for _ in range(1 + rng.poisson(n / RATE / every_s)):
        half = no_heart.between(rng, 0.15, 6) * RATE
        middle, edge = rng.uniform(0, n), rng.uniform(3, 30)
        first, last = max(int(middle - half), 0), min(int(middle + half), n)
        rise = ((half - abs(np.arange(first, last) - middle)) / edge).clip(0, 1)
        envelope[first:last] = np.maximum(envelope[first:last], rise * rng.uniform(0.4, 1))
    return envelope


def _size(noise: Floats) -> np.float32:
    return np.float32(np.percentile(abs(noise), TOP_PERCENTILE) + 1e-12)


def _backgrounds(lesson: Lesson, rng: np.random.Generator) -> list[Samples]:
    """Return pieces of a long record's normal rhythm, with the beats taken away."""
    found: list[Samples] = []
    if lesson.seconds < 20 * BACKGROUND_S or not len(lesson.truth.p_times):
        return found
    for start in rng.uniform(0, lesson.seconds - BACKGROUND_S, BACKGROUNDS):
        cells = span(start, start + BACKGROUND_S)
        if (lesson.truth.kinds[cells] == bits(N)).all() and lesson.truth.counted[cells].all():
            piece = lesson.part(start, BACKGROUND_S)
            if len(piece.truth.times) > BACKGROUND_S / 2:
                found += list(without_beats(piece.signal, piece.truth.times)[:, 64:-64])
    return found


def _hand_held(lessons: Sequence[Lesson]) -> list[Samples]:
    """Return that half of the strips labelled as noise through which a heartbeat shows least."""
    noisy = [
        each.signal[0]
        for each in lessons
        if each.truth.somewhere and each.truth.somewhere.states == IS_NOISE | IS_NO_ECG
    ]
    return sorted(noisy, key=_steadiness)[: len(noisy) // 2]


def _steadiness(lead: Samples) -> float:
    """Return the best correlation of the slopes with those one interval later."""
    envelope = np.convolve(abs(np.diff(lead)), np.hanning(15), "same")
    envelope = np.log(envelope + np.median(envelope) + 1e-6)
    envelope -= np.convolve(envelope, np.full(round(RATE), 1 / RATE), "same")
    lags = range(*(round(interval * RATE) for interval in INTERVALS_S))
    return max(envelope[lag:] @ envelope[:-lag] for lag in lags) / (envelope @ envelope + 1e-9)


def _swamped(lesson: Lesson) -> list[Samples]:
    """Return the pieces of a healthy person's record in which artefact dwarfs the beats."""
    if lesson.database not in ("wearable", "nsrdb"):
        return []
    size = round(BACKGROUND_S * RATE)
    pieces = lesson.signal[:, : lesson.signal.shape[1] // size * size].reshape(-1, size)
    return list(pieces[np.percentile(abs(pieces), TOP_PERCENTILE, axis=1) > SWAMPED])
