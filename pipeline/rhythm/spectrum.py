"""Fibrillation has a frequency of its own, and the drift of an open input has none."""

import numpy as np

from pipeline.preprocessing.bandpass import RATE
from pipeline.recording import Recording, Samples
from pipeline.stages import FIBRILLATION, NOISE, ORDINARY, VENTRICULAR, Rhythms
from pipeline.support.stretches import runs

SEGMENT = round(2 * RATE)  # spectra are means over segments this long, which overlap by half
LONGEST_S = 60.0  # of a longer stretch, only its middle is looked at
FREQUENCIES = np.fft.rfftfreq(SEGMENT, 1 / RATE)
BELOW_HZ, ABOVE_HZ = (1.0, 1.5), (18.0, 28.0)  # a drift's spectrum is a straight line through these
PEAK_HZ = (2.0, 10.0)
PEAK_BINS = 4  # a peak is a mean over this many frequencies (2 Hz)
# By chance a drift's peak reaches the first plus the second over the root of its seconds, in dB.
# The true VF of the training records has 6.8 dB or more.
CHANCE_DB = (0.9, 9.0)
SURE_S = 15.0  # amid drift, a shorter stretch may have a peak by chance


def drop_drift(signal: Recording, rhythms: Rhythms) -> None:
    """Turn fibrillation into noise, in place, where it is a drift that the network took for it.

    Each spell without an ordinary rhythm is judged as a whole.
    """
    states, rate = rhythms.states, rhythms.rate
    if not (states == FIBRILLATION).any():
        return
    for first, stop in runs(states != ORDINARY):
        spell = states[first:stop]
        if not len(found := runs(spell == FIBRILLATION)):
            continue
        seconds = np.diff(found)[:, 0] / rate
        peaks = np.array([prominence(signal, *stretch) for stretch in (first + found) / rate])
        peaked = peaks > CHANCE_DB[0] + CHANCE_DB[1] / np.sqrt(seconds.clip(max=LONGEST_S))
        if seconds[~peaked].sum() > seconds[peaked].sum():
            for start, end in found[~peaked | (seconds < SURE_S)]:
                spell[start:end] = NOISE
            for start, end in runs(spell == VENTRICULAR):
                spell[start:end] = NOISE if end - start < SURE_S * rate else VENTRICULAR


def prominence(signal: Recording, start: float, end: float) -> float:
    """Return by how many dB some lead's spectrum rises above a power law, where VF's does."""
    middle, half = (start + end) / 2, min(end - start, LONGEST_S) / 2
    first = round((middle - half) * RATE)
    piece = np.nan_to_num(signal.read(first, first + max(round(2 * half * RATE), SEGMENT)))
    decibels, octaves = _decibels(piece), np.log2(FREQUENCIES.clip(min=0.1))
    below, above, peak = (
        (low <= FREQUENCIES) & (high >= FREQUENCIES) for low, high in (BELOW_HZ, ABOVE_HZ, PEAK_HZ)
    )
    low, high = (decibels[:, band].mean(axis=1, keepdims=True) for band in (below, above))
    lowest, highest = octaves[below].mean(), octaves[above].mean()
    along = (octaves[peak] - lowest) / (highest - lowest)
    excess = decibels[:, peak] - (low + along * (high - low))
    bands = np.lib.stride_tricks.sliding_window_view(excess, PEAK_BINS, axis=1)
    return float(bands.mean(axis=2).max())


def _decibels(piece: Samples) -> np.ndarray:
    """Return each lead's spectrum. A mean of logarithms lets no one artefact drown the rest."""
    segments = np.lib.stride_tricks.sliding_window_view(piece, SEGMENT, axis=1)[:, :: SEGMENT // 2]
    return 20 * np.log10(abs(np.fft.rfft(segments * np.hanning(SEGMENT))) + 1e-10).mean(axis=1)
