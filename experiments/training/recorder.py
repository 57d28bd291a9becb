"""What a recorder does to a heart's signal: its amplifier, its noise and its loose electrodes."""

from dataclasses import replace

import numpy as np
from scipy.signal import lfilter

from experiments.training.lesson import Lesson
from experiments.training.simulator.no_heart import between
from experiments.training.simulator.noise import (
    ALONE,
    BACKGROUND,
    IN_A_RUN,
    ON_A_HEART,
    NoiseBank,
    bursts,
)
from experiments.training.truth import (
    ANY_RHYTHM,
    IS_NO_ECG,
    IS_NOISE,
    IS_ORDINARY,
    IS_SILENT,
    UNKNOWN,
    Truth,
    bits,
)
from pipeline.preprocessing.bandpass import RATE
from pipeline.recording import Samples
from pipeline.rhythm.classes import AF, FLUTTER, P_VISIBLE, SINUS
from pipeline.rhythm.network import CELL_RATE
from pipeline.stages import Floats

CELL = round(RATE / CELL_RATE)
NO_HEART = "no_heart"
# Sizes of noise, in usual peaks
BACKGROUND_SIZES, FAINT_SIZES = (0.004, 0.08), (0.002, 0.04)
LASTING_SIZES, BURST_SIZES = (0.07, 2.5), (0.25, 8.0)
LASTING_SHARE, BURST_SHARE, TAKEN_OFF_SHARE = 0.19, 0.2, 0.06
TUG_SIZES, TUG_S = (0.5, 12.0), (0.3, 3.0)  # of the jolts as an electrode is pulled off or put on
# A sinus rhythm with shorter intervals than this is, in this share, that of someone who runs.
RUNNING_RR, RUNNING_SHARE, RUNNING_SIZES = 0.52, 0.45, (0.08, 1.2)
# The slope of noise over that of the beats, in the clearest lead:
MAY_HIDE, HIDES = 0.2, 0.6  # beyond these a rhythm may be called noise, and must be
MAY_HIDE_SILENCE, HIDES_SILENCE = 0.05, 0.16  # the same for the proof that no beat is there
SWAMPS = 0.85  # and beyond this there might as well be no heart, so no beat may be guessed
# A P wave's height over that of the noise at its own speed, in the best lead:
UNSEEN, SEEN = 1.6, 3.5
QUIETEST = 0.007  # in usual peaks: no recording has less noise than this
P_LAG = 6  # samples in which a P wave rises
NEAR_CELLS = 48  # noise is measured over this many cells (1.5 s)


def record(
    lesson: Lesson,
    bank: NoiseBank,
    rng: np.random.Generator,
    noiseless: bool,
    all_beats: bool = False,
    taken_off: float = TAKEN_OFF_SHARE,
) -> Lesson:
    """Return a lesson in usual peaks as another recorder gives it. Its truth is changed in place.

    A `noiseless` one always gets the background of a real record. With `all_beats`, the truth
    keeps the beats that noise hides. `taken_off` is the chance that all leads are off for a while.
    """
    signal, truth = _amplified(lesson.signal, rng), lesson.truth
    leads, n = signal.shape
    if rng.random() < 0.08:  # an amplifier recovers, or an electrode's contact changes
        fading = slice(None) if rng.random() < 0.4 else slice(1)
        signal[fading] *= 1 - rng.uniform(0.6, 0.9) * bursts(rng, n, 40)
    steepest = abs(np.diff(signal)).max(axis=1, keepdims=True).clip(0.15, 1)
    sizes = BACKGROUND_SIZES if noiseless else FAINT_SIZES
    noise = bank.draw(BACKGROUND, leads, n, rng) * _sizes(sizes, leads, rng)
    if noiseless and _is_exercise(truth) and rng.random() < RUNNING_SHARE:
        noise += bank.draw(IN_A_RUN, leads, n, rng) * _sizes(RUNNING_SIZES, leads, rng)
    elif (kind := rng.random()) < LASTING_SHARE:
        noise += bank.draw(ON_A_HEART, leads, n, rng) * _sizes(LASTING_SIZES, leads, rng)
    elif kind < LASTING_SHARE + BURST_SHARE:
        loud = bank.draw(ON_A_HEART, leads, n, rng) * _sizes(BURST_SIZES, leads, rng)
        noise += loud * bursts(rng, n, 20)
    off = np.zeros((leads, len(truth.states)), bool)
    if leads > 1 and signal[0].any() and rng.random() < 0.12:
        _take_off(signal[-1:], noise[-1:], off[-1:], bank, rng)
    noisiness = np.where(off, np.inf, _local_size(noise, 1, truth) / steepest).min(axis=0)
    _hide(truth, noisiness)
    if not all_beats:
        _hide_beats(truth, noisiness)
    if lesson.p_wave is not None:
        heights = np.ptp(lesson.p_wave, axis=1, keepdims=True) * ~off
        _hide_p_waves(truth, (heights / (_local_size(noise, P_LAG, truth) + QUIETEST)).max(axis=0))
    if rng.random() < taken_off:
        cells, size = _take_off(signal, noise, off, bank, rng)
        truth.without_heart(cells, IS_NOISE | IS_NO_ECG | IS_SILENT * (size < 0.15))
        truth.somewhere = None
    gains = np.exp(rng.normal(0, 0.3) + rng.normal(0, 0.15, (leads, 1))).astype(np.float32)
    gains /= np.maximum(0.6 * np.median(abs(noise[:, ::16]), axis=1, keepdims=True) * 4, 1)
    return replace(lesson, signal=(signal + noise) * gains)


def without_a_heart(
    seconds: float, leads: int, bank: NoiseBank, rng: np.random.Generator
) -> Lesson:
    """Return a signal with no heart. If none is anywhere in a recording, noise sets the unit."""
    signal = bank.draw(ALONE, leads, round(seconds * RATE), rng)
    if rng.random() < 0.25:
        signal += bank.draw(ALONE, leads, signal.shape[1], rng) * _sizes((0.1, 1), leads, rng)
    size = between(rng, 0.45, 1.2) if rng.random() < 0.7 else between(rng, 0.2, 6)
    peaks = abs(signal[:, : signal.shape[1] // 256 * 256]).reshape(leads, -1, 256).max(axis=2)
    signal *= size / np.maximum(np.median(peaks, axis=1, keepdims=True), 0.5)
    truth = Truth.blank(seconds)
    truth.without_heart(slice(None), IS_NO_ECG)
    truth.signs[:, P_VISIBLE] = 0
    return Lesson(NO_HEART, NO_HEART, signal.astype(np.float32), truth)


def _is_exercise(truth: Truth) -> bool:
    fast = len(truth.times) > len(truth.states) / CELL_RATE / RUNNING_RR
    return fast and bool((truth.rhythms == bits(SINUS)).all())


def _amplified(signal: Samples, rng: np.random.Generator) -> Samples:
    """Return a copy with more or less of its sharpness, and a monitor's overshoot at times."""
    signal = signal.copy()
    if rng.random() < 0.4:
        blur = np.float32(rng.uniform(-0.25, 0.3))
        signal[:, 1:-1] += blur * np.diff(signal, 2)
    if rng.random() < 0.25:
        droop = np.exp(-2 * np.pi * between(rng, 0.3, 1.5) / RATE)
        signal = lfilter([1, -1], [1, -droop], signal).astype(np.float32)
    if rng.random() < 0.03:
        signal = signal.clip(*(rng.uniform(0.5, 1.5, 2) * [-1, 1]).astype(np.float32))
    return signal


def _sizes(limits: tuple[float, float], leads: int, rng: np.random.Generator) -> Samples:
    return (between(rng, *limits) * np.exp(rng.normal(0, 0.5, (leads, 1)))).astype(np.float32)


def _take_off(
    signal: Samples, noise: Samples, off: np.ndarray, bank: NoiseBank, rng: np.random.Generator
) -> tuple[slice, float]:
    """Take some leads off for a while, in place. Return the cells, and the size of what is left."""
    count = off.shape[1]
    first, stop = np.sort(rng.integers(-count // 2, 3 * count // 2, 2)).clip(0, count)
    samples, size = slice(first * CELL, stop * CELL), between(rng, 0.05, 4)
    signal[:, samples], off[:, first:stop] = 0, True
    if len(signal) == 1 and rng.random() < 0.3:
        size = 0.0  # the lead is missing
    noise[:, samples] = size * bank.draw(ALONE, len(noise), noise.shape[1], rng)[:, samples]
    if size and stop > first and rng.random() < 0.5:
        seconds = np.arange(count * CELL)[: noise.shape[1]] / RATE
        edges = [edge / CELL_RATE for edge in (first, stop) if 0 < edge < count]
        tugs = sum(np.exp(-np.square((seconds - at) / between(rng, *TUG_S))) for at in edges)
        jolts = bank.draw(ON_A_HEART, len(noise), noise.shape[1], rng) * tugs
        noise[:, samples] += between(rng, *TUG_SIZES) * jolts[:, samples]
    return slice(first, stop), size


def _local_size(noise: Samples, lag: int, truth: Truth) -> Floats:
    """Return (leads, cells): the root mean square change over `lag` samples, near each cell."""
    power = np.zeros((len(noise), len(truth.states) * CELL), np.float32)
    power[:, lag : noise.shape[1]] = np.square(noise[:, lag:] - noise[:, :-lag])
    totals = np.cumsum(power, axis=1, dtype=float)[:, ::CELL]
    cells = np.arange(totals.shape[1])
    ahead, back = (totals.take(cells + side * NEAR_CELLS // 2, 1, mode="clip") for side in (1, -1))
    return np.sqrt((ahead - back) / (NEAR_CELLS * CELL))


def _hide(truth: Truth, noisiness: Floats) -> None:
    """Turn the states to noise where that hides them. A dangerous rhythm is never wrong to see."""
    silent = truth.states == IS_SILENT
    dangerous = truth.states & (IS_ORDINARY | IS_SILENT) == 0
    truth.states[noisiness > np.where(silent, MAY_HIDE_SILENCE, MAY_HIDE)] |= IS_NOISE
    truth.states[(noisiness > np.where(silent, HIDES_SILENCE, HIDES)) & ~dangerous] = IS_NOISE
    truth.states[noisiness > SWAMPS] |= IS_NO_ECG
    # Where nothing can be seen, the plainest answer is never wrong.
    truth.rhythms[(noisiness > HIDES) & (truth.rhythms != ANY_RHYTHM)] |= bits(SINUS)
    if np.mean(noisiness > MAY_HIDE) > 0.15:
        truth.somewhere = None


def _hide_beats(truth: Truth, noisiness: Floats) -> None:
    """Ask for no beat where noise hides them, and forbid a guess where it swamps them."""
    swamped = noisiness > SWAMPS
    truth.counted[noisiness > HIDES] = swamped[noisiness > HIDES]
    truth.times = truth.times[~swamped[truth.cells(truth.times)]]


def _hide_p_waves(truth: Truth, clarity: Floats) -> None:
    """Say where atrial waves can be seen, and ask for no mark and no flutter where they cannot."""
    unsaid = (truth.signs[:, P_VISIBLE] == UNKNOWN) & truth.p_counted
    truth.signs[unsaid & (clarity > SEEN), P_VISIBLE] = 1
    truth.signs[unsaid & (clarity < UNSEEN), P_VISIBLE] = 0
    truth.rhythms[(truth.rhythms == bits(FLUTTER)) & (clarity < UNSEEN)] |= bits(SINUS, AF)
    truth.p_times = truth.p_times[clarity[truth.cells(truth.p_times)] > UNSEEN]
