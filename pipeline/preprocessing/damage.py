"""A survey of a recording for gaps, clipping and hum, in sentences for the result's notes."""

from functools import partial

import numpy as np

from pipeline.preprocessing.gaps import FLAT_S, find_gaps
from pipeline.recording import Recording, Samples
from pipeline.stages import Floats
from pipeline.threads import map_chunks, spans

CHUNK_S = 600.0
PROBE_S = 4.0  # hum and clipping are measured on a piece this long
PROBES = 120  # in at most this many places
HUM_MV = 0.05
CLIPPED_SHARE = 0.005  # of a piece's samples, in runs at its highest or lowest value


def describe_damage(recording: Recording) -> tuple[str, ...]:
    """Return a sentence for each fault of each lead."""
    chunks = spans(recording.n_samples, round(CHUNK_S * recording.fs))
    absent = np.sum(map_chunks(partial(_count_absent, recording), chunks, "Checking"), axis=0)
    notes = []
    for name, count, pieces in zip(recording.leads, absent, _probe(recording), strict=True):
        if count:
            notes.append(f"Lead {name} is missing or flat {_how_long(count, recording)}.")
        pieces = pieces[np.isfinite(pieces).all(axis=1)]
        pieces = pieces[np.ptp(pieces, axis=1) > 0]
        if not len(pieces):
            continue
        clipped = np.mean(_clipped_share(pieces, recording.fs) > CLIPPED_SHARE)
        if clipped >= 0.05:
            notes.append(f"Lead {name} is clipped in about {clipped:.0%} of the recording.")
        frequency, amplitude = _hum(pieces, recording.fs)
        if amplitude >= HUM_MV:
            notes.append(
                f"Lead {name} carries {amplitude:.2f} mV of hum at {frequency:.0f} Hz, "
                "which was filtered out for the analysis."
            )
    return tuple(notes)


def _count_absent(recording: Recording, span: tuple[int, int]) -> list[int]:
    flat = round(FLAT_S * recording.fs)
    start, stop = max(span[0] - flat, 0), min(span[1] + flat, recording.n_samples)
    gaps = [(find_gaps(lead, flat) + start).clip(*span) for lead in recording.read(start, stop)]
    return [int(np.diff(lead_gaps).sum()) for lead_gaps in gaps]


def _how_long(count: int, recording: Recording) -> str:
    if count == recording.n_samples:
        return "throughout"
    if count < recording.fs:
        return f"for {count} sample{'s' * int(count > 1)}"
    return f"for {count / recording.fs:,.0f} s"


def _probe(recording: Recording) -> Samples:
    """Return (leads, pieces, samples) spread evenly over the recording."""
    size = min(round(PROBE_S * recording.fs), recording.n_samples)
    count = min(PROBES, recording.n_samples // size)
    starts = np.linspace(0, recording.n_samples - size, count).astype(int)
    return np.stack([recording.read(start, start + size) for start in starts.tolist()], axis=1)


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
