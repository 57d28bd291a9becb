"""Judging a channel from a few short strips: whether it is an ECG, and how large."""

from collections.abc import Iterator

import numpy as np

from pipeline.reading.channels import Channel, Contents
from pipeline.reading.gaps import uncovered
from pipeline.stages import Floats

STRIP_S = 8.0
STRIPS = 16
GLANCE_S = 2.0  # long enough to hold a beat
QRS_BAND_HZ = (8.0, 35.0)
ECG_BAND_HZ = (1.0, 35.0)
MIN_LEVELS = 8  # a switch or a marker takes fewer values
MIN_QRS_SHARE = 0.015  # of the power in the ECG band; pressure, pulse and breathing have less
MIN_KURTOSIS = 4.0  # in the QRS band; noise has 3 and a sine 1.5


def sample_strips(contents: Contents, index: int, fs: float) -> list[Floats]:
    """Return strips from all along a channel, without missing samples. Flat ones are left out."""
    spans = _spread(contents.channels[index], round(STRIP_S * fs))
    strips = (contents.fetch([index], *span)[0] for span in spans)
    present = ((strip[np.isfinite(strip)].astype(float), len(strip)) for strip in strips)
    return [strip for strip, size in present if 2 * len(strip) > size and np.ptp(strip) > 0]


def glances(contents: Contents, chosen: list[int], fs: float) -> Iterator[Floats]:
    """Yield the range of each channel within two seconds, place after place; 0 where missing."""
    for span in _spread(contents.channels[chosen[0]], round(GLANCE_S * fs)):
        yield np.fmax(np.ptp(contents.fetch(chosen, *span).astype(float), axis=1), 0)


def _spread(channel: Channel, size: int) -> Iterator[tuple[int, int]]:
    """Yield up to `STRIPS` spans of at most `size`, spread evenly over the stored samples."""
    held = uncovered(channel.gaps, channel.n_samples)
    if not held:
        return
    ends = np.cumsum([stop - start for start, stop in held])
    size = min(int(ends[-1]), size)
    for at in np.linspace(0, ends[-1] - size, min(STRIPS, ends[-1] // size)).astype(int):
        run = np.searchsorted(ends, at, side="right")
        first, last = held[run]
        start = max(first, int(last - max(ends[run] - at, size)))
        yield start, min(start + size, channel.n_samples)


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
