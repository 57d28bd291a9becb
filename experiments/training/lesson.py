"""A signal with its answers, real or simulated."""

from dataclasses import dataclass, field, replace

import numpy as np

from experiments.training.truth import Truth
from pipeline.preprocessing.bandpass import RATE, Filtered, bandpass
from pipeline.recording import Recording, Samples
from pipeline.rhythm.scaling import PROBE
from pipeline.stages import Floats

PROBES = 9  # places in a lesson from which the usual peak of a blend of leads is told
# Of a resting ECG these leads are kept, from which the others follow.
RESTING_LEADS = ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6")
# A Holter's leads are most like II, V1 and V5, or lie between two leads.
RESTING_CHANCES = np.cumsum([0.07, 0.36, 0.17, 0.07, 0.05, 0.05, 0.18, 0.05])
BLENDED_SHARE = 0.4


@dataclass(frozen=True)
class Lesson:
    """One record, a part of one, or a simulated strip.

    Attributes:
        patient: Lessons of one patient are always in the same fold.
        signal: (leads, samples) filtered, with 0 where it is missing.
        p_wave: (leads, points) the usual P wave, if it is known.
        probes: (leads, PROBES, PROBE) pieces from all over the record.
    """

    database: str
    patient: str
    signal: Samples
    truth: Truth
    p_wave: Floats | None = None
    probes: Samples = field(default_factory=lambda: np.empty((0, 0, 0), np.float32))

    @property
    def seconds(self) -> float:
        return self.signal.shape[1] / RATE

    def part(self, start: float, seconds: float, pace: float = 1.0) -> "Lesson":
        """Return `seconds` from `start` on, played faster by `pace`; 0 beyond either end."""
        places = start * RATE + pace * np.arange(round(seconds * RATE))
        signal = interpolate(self.signal, places)
        signal[:, (places < 0) | (places > self.signal.shape[1] - 1)] = 0
        truth = self.truth.part(start, seconds, pace)
        return replace(self, signal=signal, truth=truth, probes=self._probes())

    def in_leads(self, blend: Floats) -> "Lesson":
        """Return (new leads, leads) blends of the leads, each in units of its usual peak."""
        blend, probes = blend.astype(np.float32), self._probes()
        probes = (blend @ probes.reshape(len(probes), -1)).reshape(len(blend), -1, PROBE)
        peaks = np.sort(abs(probes).max(axis=2))
        usual, highest = peaks[:, peaks.shape[1] // 2], peaks[:, -1]
        gains = 1 / np.where(usual > 0, usual, highest + (highest == 0))[:, None]
        blend *= gains
        p_wave = None if self.p_wave is None else blend @ self.p_wave
        signal = blend @ self.signal
        probes *= gains[..., None]
        return replace(self, signal=signal, p_wave=p_wave, probes=probes)

    def _probes(self) -> Samples:
        if self.probes.size:
            return self.probes
        starts = np.linspace(0, max(self.signal.shape[1] - PROBE, 0), PROBES).astype(int)
        return self.signal.take(starts[:, None] + np.arange(PROBE), axis=1, mode="clip")


def draw_blend(count: int, leads: int, rng: np.random.Generator) -> Floats:
    """Return (count, leads): leads that a Holter might record, of either polarity."""
    if leads == len(RESTING_LEADS):
        order = np.argsort(rng.exponential(size=leads) / np.diff(RESTING_CHANCES, prepend=0))
    else:
        order = rng.permutation(leads)
    blend = np.zeros((count, leads))
    for row in range(count):
        blend[row, order[row % leads]] = 1
        if leads > 1 and (row >= leads or rng.random() < BLENDED_SHARE):
            other = (order[row % leads] + rng.integers(1, leads)) % leads
            blend[row, other] = rng.normal(0, 0.6)
    return blend * (2 * rng.integers(2, size=(count, 1)) - 1)


def interpolate(signal: Samples, places: Floats) -> Samples:
    """Return (leads, places) between the samples of a signal; the places rise."""
    before = places.astype(int).clip(0, signal.shape[1] - 2)
    part = (places - before).clip(0, 1).astype(np.float32)
    near = signal[:, before[0] : before[-1] + 2]
    before -= before[0]
    return near.take(before, axis=1) * (1 - part) + near.take(before + 1, axis=1) * part


def filtered(signal: Floats, fs: float = RATE) -> Samples:
    """Return (leads, samples) through the method's own filter."""
    return np.nan_to_num(bandpass(Recording.from_array(signal, fs)).read())


def as_filtered(signal: Samples) -> Filtered:
    """Wrap (leads, samples) that have been through `bandpass`, so that they are not again."""
    plain = Recording.from_array(signal, RATE)
    return Filtered(plain.name, RATE, plain.n_samples, plain.leads, plain.fetch, source=plain)
