"""Notes on a recording's gaps, clipping, hum, low voltage and inverted leads."""

import re

import numpy as np

from pipeline.preprocessing.gaps import probe_starts
from pipeline.recording import Recording, Samples
from pipeline.stages import Floats, Integers

PROBE_S = 4.0  # hum and clipping are measured on a piece this long
PROBES = 120  # in at most this many places
HUM_MV = 0.05
LOW_MV = 0.5  # from trough to peak
UPRIGHT = {"I", "II", "MLII"}  # leads in which the QRS complex should point up
CLIPPED_SHARE = 0.005  # of a piece's samples, in runs at its highest or lowest value
# The notes of `describe_damage` that lower the trust in a result
LEAD_FAULT = re.compile(r"Lead .* is (missing or flat throughout|clipped)|The voltage is low")


def describe_damage(recording: Recording, absent: Integers) -> tuple[str, ...]:
    """Return a sentence for each fault of each lead, given its count of missing or flat samples."""
    notes, heights = [], []
    for name, count, pieces in zip(recording.leads, absent, _probe(recording), strict=True):
        if count:
            notes.append(f"Lead {name} is missing or flat {_how_long(count, recording)}.")
        pieces = pieces[np.isfinite(pieces).all(axis=1)]
        pieces = pieces[np.ptp(pieces, axis=1) > 0]
        if not len(pieces):
            continue
        heights.append(float(np.median(np.ptp(pieces, axis=1))))
        if name.upper() in UPRIGHT and _points_down(pieces, recording.fs):
            notes.append(f"The QRS complex points down in lead {name}, which may be inverted.")
        clipped = np.mean(_clipped_share(pieces, recording.fs) > CLIPPED_SHARE)
        if clipped >= 0.05:
            notes.append(f"Lead {name} is clipped in about {clipped:.0%} of the recording.")
        frequency, amplitude = _hum(pieces, recording.fs)
        if amplitude >= HUM_MV:
            notes.append(
                f"Lead {name} carries {amplitude:.2f} mV of hum at {frequency:.0f} Hz, "
                "which was filtered out for the analysis."
            )
    if heights and max(heights) < LOW_MV:
        notes.append(f"The voltage is low: no lead usually spans more than {max(heights):.2f} mV.")
    return tuple(notes)


def _how_long(count: int, recording: Recording) -> str:
    if count == recording.n_samples:
        return "throughout"
    if count < recording.fs:
        return f"for {count} sample{'s' * int(count > 1)}"
    return f"for {count / recording.fs:,.0f} s"


def _probe(recording: Recording) -> Samples:
    """Return (leads, pieces, samples) spread evenly over the recording."""
    size = min(round(PROBE_S * recording.fs), recording.n_samples)
    starts = probe_starts(recording, size, PROBES)
    return np.stack([recording.read(start, start + size) for start in starts], axis=1)


def _clipped_share(pieces: Samples, fs: float) -> Floats:
    """Return the share of each piece that rests at an extreme far from its median."""
    lag = max(round(0.008 * fs), 1)
    middle, size = np.median(pieces[:, ::lag], axis=1), np.ptp(pieces, axis=1)
    share = np.zeros(len(pieces))
    for extreme in (pieces.min(axis=1), pieces.max(axis=1)):
        resting = pieces == extreme[:, None]
        shared = (extreme[:, None] == extreme).mean(axis=1) > 0.04  # a rail stays where it is
        far = abs(extreme - middle) > size / 4
        share += (resting[:, lag:] & resting[:, :-lag]).mean(axis=1) * (far & shared)
    return share


def _points_down(pieces: Samples, fs: float) -> bool:
    """Whether the sharp deflections usually reach much farther down than up."""
    lag = round(0.06 * fs)
    if pieces.shape[1] <= 2 * lag:
        return False
    sharp = 2 * pieces[:, lag:-lag] - pieces[:, : -2 * lag] - pieces[:, 2 * lag :]
    return bool(np.median(-sharp.min(axis=1)) > 1.6 * np.median(sharp.max(axis=1)))


def _hum(pieces: Samples, fs: float) -> tuple[float, float]:
    """Return the frequency and amplitude of a line above 38 Hz that stands out of the spectrum."""
    window = np.hanning(pieces.shape[1])
    frequencies = np.fft.rfftfreq(pieces.shape[1], 1 / fs)
    band = (frequencies > 38) & (frequencies < 65)
    if band.sum() < 10:
        return 0.0, 0.0
    spectra = np.fft.rfft((pieces - pieces.mean(axis=1, keepdims=True)) * window)[:, band]
    amplitude = 2 * np.sqrt(np.mean(abs(spectra) ** 2, axis=0)) / window.sum()
    peak = int(amplitude.argmax())
    stands_out = amplitude[peak] > 5 * np.median(amplitude)
    return float(frequencies[band][peak]), float(amplitude[peak]) * stands_out
