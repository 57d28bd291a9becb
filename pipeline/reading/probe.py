"""Judging a channel from a few short strips: whether it is an ECG, and how large."""

import numpy as np

from pipeline.reading.contents import Contents
from pipeline.stages import Floats

STRIP_S = 8.0
STRIPS = 16
QRS_BAND_HZ = (8.0, 35.0)
ECG_BAND_HZ = (1.0, 35.0)
MIN_LEVELS = 8  # a switch or a marker takes fewer values
MIN_QRS_SHARE = 0.015  # of the power in the ECG band; pressure, pulse and breathing have less
MIN_KURTOSIS = 4.0  # in the QRS band; noise has 3 and a sine 1.5


def sample_strips(contents: Contents, index: int, fs: float) -> list[Floats]:
    """Return strips from all along a channel, without missing samples. Flat ones are left out."""
    total = contents.channels[index].n_samples
    size = min(total, round(STRIP_S * fs))
    starts = np.linspace(0, total - size, min(STRIPS, total // size)).astype(int).tolist()
    strips = (contents.fetch([index], start, start + size)[0] for start in starts)
    present = (strip[np.isfinite(strip)].astype(float) for strip in strips)
    return [strip for strip in present if 2 * len(strip) > size and np.ptp(strip) > 0]


def looks_like_ecg(strips: list[Floats], fs: float) -> bool:
    """Tell whether a quarter of the strips or more hold sharp, recurring complexes."""
    return bool(strips) and 4 * sum(_has_complexes(strip, fs) for strip in strips) >= len(strips)


def typical_height(strips: list[Floats], fs: float) -> float:
    """Return the median range of the signal within two seconds, or 0 with no strips."""
    ranges = [np.ptp(piece) for strip in strips for piece in _pieces(strip, fs)]
    return float(np.median(ranges)) if ranges else 0.0


def _has_complexes(strip: Floats, fs: float) -> bool:
    if len(np.unique(strip)) < MIN_LEVELS:
        return False
    level = strip - np.linspace(strip[0], strip[-1], len(strip))  # so that the ends meet
    spectrum, hz = np.fft.rfft(level), np.fft.rfftfreq(len(strip), 1 / fs)
    qrs, ecg = (
        np.fft.irfft(spectrum * ((low <= hz) & (hz <= high)), len(strip)) ** 2
        for low, high in (QRS_BAND_HZ, ECG_BAND_HZ)
    )
    peaks = [piece.max() for piece in _pieces(qrs, fs)]
    return bool(
        qrs.mean() > MIN_QRS_SHARE * ecg.mean()
        and np.mean(qrs**2) > MIN_KURTOSIS * qrs.mean() ** 2
        and np.median(peaks) > 0.1 * max(peaks)
    )


def _pieces(strip: Floats, fs: float) -> list[Floats]:
    return np.array_split(strip, max(1, round(len(strip) / (2 * fs))))
