"""The waves of ventricular flutter and fibrillation, and the ripples that they leave behind."""

import numpy as np

from experiments.training.simulator.hearts import WaveBank
from experiments.training.simulator.no_heart import back_and_forth, between
from experiments.training.simulator.timeline import Timeline
from pipeline.preprocessing.bandpass import RATE
from pipeline.recording import Samples
from pipeline.stages import Floats

VF_SIZES, VF_PACE = (0.35, 2.2), 0.2  # beside the usual complex; the spread of its log pace
FLUTTER_SHARE, FLUTTER_HZ = 0.25, (2.0, 5.5)  # of the VFs, those that are an even wave
DYING_SIZES, DYING_PACES = (0.02, 0.13), (0.3, 0.8)  # of the ripples in an asystole after VF


def lay_vf(
    signal: Samples, line: Timeline, heights: Floats, bank: WaveBank, rng: np.random.Generator
) -> None:
    """Add a timeline's VF to a signal whose complexes have these (leads, 1) heights."""
    leads, n = signal.shape
    stirrings = [beat.time for beat in line.beats] + [start for start, _ in line.vf]
    for start, end in line.vf:
        revived = min((time for time in stirrings if time > end), default=n / RATE)
        first, stop, last = (min(max(round(t * RATE), 0), n) for t in (start, end, revived))
        coarse = _vf_waves(leads, stop - first, np.exp(rng.normal(0, VF_PACE)), bank, rng)
        if stop > first and rng.random() < FLUTTER_SHARE:
            coarse = _even_waves(leads, stop - first, rng) + rng.uniform(0.05, 0.3) * coarse
        if stop > first and line.fastest_vf:
            coarse = _late_waves(coarse, line.fastest_vf, bank, rng)
        ripples = _vf_waves(leads, last - stop, between(rng, *DYING_PACES), bank, rng)
        signal[:, first:stop] += between(rng, *VF_SIZES) * heights * coarse
        signal[:, stop:last] += between(rng, *DYING_SIZES) * heights * ripples


def slowed(waves: Floats, hertz: float) -> Floats:
    """Return as many samples of (leads, n) waves, whose main frequency is then `hertz` at most."""
    samples = np.arange(waves.shape[1])
    power = np.square(abs(np.fft.rfft(waves))).sum(axis=0)
    own = np.fft.rfftfreq(len(samples), 1 / RATE)[power.argmax()]
    return np.array([np.interp(samples * hertz / max(own, hertz), samples, each) for each in waves])


def _vf_waves(leads: int, n: int, pace: float, bank: WaveBank, rng: np.random.Generator) -> Floats:
    """Return (leads, n) of a size about 1: real VF of two patients, mixed, at another pace."""
    sources = []
    for piece in rng.integers(len(bank.vf), size=2):
        wave = bank.vf[piece][back_and_forth(int(n * pace) + 2, len(bank.vf[piece]), rng)]
        sources.append(np.interp(pace * np.arange(n), np.arange(len(wave)), wave))
    mix = np.c_[rng.choice([-1, 1], leads), rng.normal(0, 0.25, leads)]
    return mix @ np.array(sources) * np.exp(rng.normal(0, 0.25, (leads, 1)))


def _late_waves(early: Floats, hertz: float, bank: WaveBank, rng: np.random.Generator) -> Floats:
    """Return VF as it is minutes later: slower, and broken up by a second wave front."""
    second = _vf_waves(len(early), early.shape[1], 1, bank, rng)
    share = rng.uniform(0, 1)
    mixed = slowed(early, hertz) + share * slowed(second, hertz * np.exp(rng.normal(0, VF_PACE)))
    return mixed / np.hypot(1, share)


def _even_waves(leads: int, n: int, rng: np.random.Generator) -> Floats:
    """Return (leads, n) of ventricular flutter: almost a sine, but no two cycles are the same."""
    hertz = between(rng, *FLUTTER_HZ)
    cycles = np.arange(n) * hertz / RATE

    def by_cycle(spread: float) -> Floats:
        values = rng.normal(0, spread, int(cycles[-1]) + 2)
        return np.exp(np.interp(cycles, np.arange(len(values)), values))

    phase = 2 * np.pi * hertz / RATE * np.cumsum(by_cycle(rng.uniform(0.02, 0.08)))
    sizes = np.c_[np.ones(leads), rng.uniform(0.05, 0.35, leads), rng.uniform(0, 0.12, leads)]
    waves = sum(
        sizes[:, [k]] * np.sin((k + 1) * phase + rng.uniform(0, 7, (leads, 1))) for k in range(3)
    )
    return 0.7 * waves * by_cycle(rng.uniform(0.05, 0.2))
