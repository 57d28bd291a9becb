"""Laying a heart's waves along a timeline."""

from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy.ndimage import gaussian_filter1d

from experiments.training.lesson import draw_blend
from experiments.training.mean_beat import LAGS, MIDDLE, P_HALF
from experiments.training.simulator.fibrillation import lay_vf
from experiments.training.simulator.hearts import LEADS, Heart, WaveBank
from experiments.training.simulator.no_heart import back_and_forth, between
from experiments.training.simulator.timeline import (
    ECTOPIC_P,
    PACED_SHAPE,
    V_FOCUS,
    AtrialWaves,
    Timeline,
)
from pipeline.preprocessing.bandpass import RATE
from pipeline.recording import Samples
from pipeline.stages import Floats

QRS_HALF = 8.0  # samples to each side of a complex's middle that do not move with the rate
FAINT_SHARE = 0.1  # of the hearts, those whose P waves are hard to see, or too small
# Those with a marked U wave, and those whose T wave ends in a hump, at usual and at slow rates
U_SHARES, HUMP_SHARES = (0.2, 0.35), (0.1, 0.35)
HUMP_SIZES = (0.03, 0.2)  # beside the complex, as P waves are
TALL_T_SHARE, FLAT_T_SHARE, SHORT_QT_SHARE = 0.12, 0.05, 0.05
FAINT_F_SHARE = 0.15  # those whose fibrillation hardly shows
# Of the hearts without and with VT or VF, those that conduct so slowly that every complex is wide
SICK_SHARES = (0.06, 0.28)
QRS = slice(MIDDLE - 10, MIDDLE + 11)


@dataclass(frozen=True)
class Shapes:
    """A heart's waves in the leads of one strip, by the shapes that a timeline names.

    Attributes:
        blend: (leads, LEADS) what each lead is made of.
        p_waves, complexes: (shapes, leads, points).
        swing: (leads, points) what a full breath adds to the usual complex, by turning the heart.
        rr, width: The interval at which they were recorded, and a factor on every QRS duration.
    """

    blend: Floats
    p_waves: Samples
    complexes: Samples
    swing: Floats
    rr: float
    width: float

    @classmethod
    def of(
        cls,
        heart: Heart,
        bank: WaveBank,
        leads: int,
        rng: np.random.Generator,
        sick: bool = False,
        slow: bool = False,
    ) -> "Shapes":
        """Use the patient's own waves, and borrow from others what the patient lacks."""
        blend = draw_blend(leads, LEADS, rng).astype(np.float32)
        usual = _other_repolarisation(heart.sinus.complex, rng, slow)
        size = np.linalg.norm(usual[:, QRS])

        def borrowed(waves: list[Floats], low: float, high: float) -> Floats:
            wave = waves[rng.integers(len(waves))] if waves else np.roll(usual, 3, axis=0)
            return wave * (size * low * (high / low) ** rng.random() / np.linalg.norm(wave[:, QRS]))

        own = list(rng.permutation(heart.ventricular)) if rng.random() < 0.8 else []
        foci = [*own[:1], *(borrowed(bank.ventricular, 0.7, 2.6) for _ in range(2))][:2]
        others = [borrowed(bank.blocked, 0.8, 1.6), *foci, borrowed(bank.paced, 0.8, 2.2)]
        turned = rng.normal(0, rng.uniform(0.005, 0.04), blend.shape).astype(np.float32) @ usual
        p_waves = blend @ _p_waves(heart, bank, rng)
        complexes = blend @ np.array([usual, *others], "f4")
        rounded = slice(None) if sick else slice(V_FOCUS, PACED_SHAPE * (rng.random() < 0.3))
        complexes[rounded] = gaussian_filter1d(complexes[rounded], rng.uniform(0.7, 2.5 + sick))
        width = rng.uniform(1.4, 2.6) if sick else 1.0
        rr = heart.sinus.rr * (rng.uniform(1.5, 4) if rng.random() < SHORT_QT_SHARE else 1)
        return cls(blend, p_waves, complexes, turned, rr, width)


def lay_waves(
    line: Timeline, shapes: Shapes, bank: WaveBank, n: int, rng: np.random.Generator
) -> Samples:
    """Return (leads, n): the sum of the timeline's waves, with no noise."""
    signal = np.zeros((len(shapes.blend), n), np.float32)
    breath = 2 * np.pi / rng.uniform(2.5, 6), rng.uniform(0, 7)
    if line.beats:
        _lay_complexes(signal, line, shapes, breath, rng)
    if line.p_waves:
        times, which = np.array(line.p_waves).T
        gains = rng.normal(1, rng.uniform(0.02, 0.14), (len(times), len(signal)))
        waves = shapes.p_waves[which.astype(int)] * gains[..., None].astype(np.float32)
        same = np.ones(len(times))
        _lay(signal, waves, times * RATE, P_HALF, same, same)
    lay_vf(signal, line, abs(shapes.complexes[0]).max(axis=1, keepdims=True), bank, rng)
    for spell in line.atrial:
        first, stop = (min(max(round(edge * RATE), 0), n) for edge in spell[:2])
        if stop - first > RATE / 4:
            waves = _atrial_waves(spell, first, stop, shapes, bank, rng)
            rise = np.minimum(np.arange(stop - first), np.arange(stop - first)[::-1]) / 12
            signal[:, first:stop] += waves * rise.clip(max=1)
    return signal


def _lay_complexes(
    signal: Samples,
    line: Timeline,
    shapes: Shapes,
    breath: tuple[float, float],
    rng: np.random.Generator,
) -> None:
    """The QT interval follows mostly the rate of the last beats, and partly the last interval."""
    times, _, which, shares, widths = np.array(line.beats).T
    widths = widths if shapes.width == 1 else np.maximum(widths, shapes.width)
    shares, breathing = shares[:, None, None], np.sin(breath[0] * times + breath[1])[:, None, None]
    waves = (1 - shares) * (shapes.complexes[0] + breathing * shapes.swing)
    waves += shares * shapes.complexes[which.astype(int)]
    depth = rng.normal(0, 0.06, (len(signal), 1))
    waves *= 1 + depth * breathing + rng.normal(0, rng.uniform(0.005, 0.05), (*waves.shape[:2], 1))
    rr = np.diff(times, prepend=times[0] - line.node.rr).clip(0.19, 1.6)
    recent = np.convolve(np.r_[np.full(7, np.median(rr[:5])), rr], np.full(8, 1 / 8), "valid")
    slower = ((0.6 * recent + 0.4 * rr) / shapes.rr) ** rng.uniform(0.4, 0.65)
    # Before an early beat a T wave cannot last longer than there is room for.
    slower = np.minimum(slower * rng.normal(1, 0.05), np.r_[rr[1:], 1] / 0.42 + 0.1)
    _lay(
        signal, waves.astype(np.float32), times * RATE, MIDDLE, widths * rng.normal(1, 0.05), slower
    )


@njit(cache=True, nogil=True)
def _lay(
    signal: Samples, waves: Samples, places: Floats, middle: int, widths: Floats, slower: Floats
) -> None:
    """Add each of (waves, leads, points), wider near its middle and slower after it."""
    points = waves.shape[2]
    for k in range(len(places)):
        edge = QRS_HALF * widths[k]
        first = max(int(places[k] - middle * widths[k]), 0)
        stop = min(int(places[k] + edge + (points - middle) * slower[k]) + 1, signal.shape[1])
        for sample in range(first, stop):
            lag = sample - places[k]
            point = middle + (
                lag / widths[k] if lag < edge else QRS_HALF + (lag - edge) / slower[k]
            )
            if 1 <= point < points - 2:
                i, t = int(point), point - int(point)
                for lead in range(len(signal)):
                    a, b, c, d = waves[k, lead, i - 1 : i + 3]
                    bend = 2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)
                    signal[lead, sample] += b + t / 2 * (c - a + t * bend)  # Catmull-Rom


def _other_repolarisation(usual: Floats, rng: np.random.Generator, slow: bool) -> Floats:
    """Return the complex, at times with a taller T wave, or a late wave that looks like a P."""
    after = ((LAGS - 0.08) / 0.06).clip(0, 1)
    peak = int(np.square(usual * after).sum(axis=0).argmax())
    t_wave = usual[:, [peak]]
    if rng.random() < U_SHARES[slow]:
        bump = _bump(LAGS[peak] + rng.uniform(0.14, 0.25), rng.uniform(0.03, 0.06))
        usual = usual + rng.uniform(0.1, 0.45) * t_wave * bump
    if rng.random() < HUMP_SHARES[slow]:  # it may point another way than the T wave
        way = t_wave / (abs(t_wave).max() + 1e-9) * rng.uniform(-1, 0.6)
        way += rng.normal(0, 0.3, way.shape)
        way *= between(rng, *HUMP_SIZES) * abs(usual[:, QRS]).max() / abs(way).max()
        usual = usual + way * _bump(LAGS[peak] + rng.uniform(0.06, 0.22), rng.uniform(0.022, 0.06))
    gain = rng.uniform(1.5, 3) if rng.random() < TALL_T_SHARE else rng.normal(1, 0.15)
    gain *= rng.uniform(0, 0.4) if rng.random() < FLAT_T_SHARE else 1
    return (usual * (1 + (gain - 1) * after)).astype(np.float32)


def _bump(lag: float, width: float) -> Floats:
    """Return a bell over `LAGS`, which is gone by their end."""
    return np.exp(-0.5 * ((LAGS - lag) / width) ** 2) * ((LAGS[-3] - LAGS) / 0.05).clip(0, 1)


def _p_waves(heart: Heart, bank: WaveBank, rng: np.random.Generator) -> Samples:
    """An ectopic P wave is the patient's own, mixed with one that spreads another way."""
    own, hearts = heart.sinus.p_wave, bank.resting or bank.holter
    size = np.linalg.norm(own)

    def other() -> Floats:
        wave = hearts[rng.integers(len(hearts))].sinus.p_wave[rng.permutation(LEADS)]
        return wave * rng.choice([-1, 1], (LEADS, 1)) * (size / np.linalg.norm(wave))

    retrograde = -rng.uniform(0.5, 1.3) * own + rng.uniform(0, 0.5) * other()
    foci = [rng.uniform(-1, 0.9) * own + rng.uniform(0.35, 1) * other() for _ in ECTOPIC_P]
    foci[-1] = -rng.uniform(0.6, 1.2) * own + rng.uniform(0.1, 0.5) * other()  # low in the atria
    gain = rng.uniform(0, 0.5) if rng.random() < FAINT_SHARE else np.exp(rng.normal(0.05, 0.36))
    return gain * np.array([own, retrograde, *foci], np.float32)


def _atrial_waves(
    spell: AtrialWaves,
    first: int,
    stop: int,
    shapes: Shapes,
    bank: WaveBank,
    rng: np.random.Generator,
) -> Floats:
    """Return (leads, stop - first). Fibrillation is a real patient's, more often than not."""
    heights = np.ptp(shapes.complexes[0], axis=1, keepdims=True)
    if spell.cycle:
        phase = (np.arange(first, stop) / RATE - spell.start) / spell.cycle
        sizes = heights * np.exp(
            rng.normal(np.log(0.17), 0.42) + rng.normal(0, 0.33, heights.shape)
        )
        return sizes.clip(max=0.6 * heights) * _flutter(phase, shapes, rng)
    waves: Floats
    if bank.fibrillation and rng.random() < 0.7:
        real = shapes.blend @ bank.fibrillation[rng.integers(len(bank.fibrillation))]
        waves = real[:, back_and_forth(stop - first, real.shape[1], rng)]
    else:
        knots = np.linspace(0, stop - first, (stop - first) // 25 + 2)
        wander = np.interp(np.arange(stop - first), knots, rng.standard_normal(len(knots)))
        phase = np.cumsum(rng.uniform(4.5, 8) * np.exp(0.18 * wander)) / RATE
        waves = _flutter(phase, shapes, rng) * np.exp(0.4 * wander[::-1])
        waves *= heights * np.exp(rng.normal(np.log(0.06), 0.5))
    return waves * (rng.uniform(0, 0.4) if rng.random() < FAINT_F_SHARE else rng.uniform(0.7, 1.5))


def _flutter(phase: Floats, shapes: Shapes, rng: np.random.Generator) -> Floats:
    """Return waves of height 1 at phases in cycles: a sawtooth, or P waves with a line between."""
    cycle, waves = np.linspace(0, 1, 33), []
    for p_wave in shapes.p_waves[ECTOPIC_P[0]]:
        tooth = np.interp(cycle, [0, rng.uniform(0.55, 0.8), 1], [0, 1, 0])
        tooth = np.convolve(np.r_[tooth[-3:-1], tooth, tooth[1:3]], np.full(5, 0.2), "valid")
        lone = np.interp(cycle, np.linspace(0, 1, len(p_wave)), p_wave) / (np.ptp(p_wave) + 1e-9)
        share = rng.random()
        wave = share * tooth * rng.choice([-1, 1]) + (1 - share) * lone
        wave = (wave - wave.mean()) / (np.ptp(wave) + 1e-9)
        waves.append(np.interp((phase + rng.uniform(0, 0.3)) % 1, cycle, wave))
    return np.array(waves)
