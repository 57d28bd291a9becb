"""The windows of `method=holter`: P wave, QRS complex and T wave in every lead, realigned."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numba import njit

from features.pacing import spike_ratio
from pipeline.preprocessing.bandpass import RATE, Filtered, bandpass
from pipeline.recording import Recording, Samples
from pipeline.stages import Beats, Floats, Windows
from pipeline.threads import map_chunks

# In samples from the middle of the QRS complex. Slow waves get fewer points.
POINTS = np.r_[-38:-12:2, -12:15, 16:24:2, 25:60:3]
OFFSETS = POINTS / RATE
QRS = slice(13, 40)  # the points from -94 to 109 ms, a sample apart
MARGIN = 128
CHUNK_S = 1200.0
FOCUS = 11  # the middle of a complex is sought among slopes this many samples to each side


@dataclass(frozen=True)
class WaveWindows:
    """Cuts -300 to 450 ms around the middle of each QRS complex, and measures noise and spikes.

    A peak can jump between the R and the S wave, and annotators place it differently. The centre of
    the complex's squared slope does neither, so windows are aligned on that.
    """

    def __call__(self, recording: Recording, beats: Beats) -> Windows:
        signal, n = bandpass(recording), len(beats)
        samples = np.empty((n, len(signal.leads), len(POINTS)), np.float32)
        windows = Windows(samples, OFFSETS, *np.empty((2, *samples.shape[:2]), np.float32))
        starts = np.flatnonzero(np.diff(beats.times // CHUNK_S, prepend=-1))
        chunks = [slice(*pair) for pair in zip(starts, [*starts[1:], n], strict=True)]
        map_chunks(
            partial(_cut_chunk, signal, beats.times * RATE, windows), chunks, "Cutting beats"
        )
        return windows


def _cut_chunk(signal: Filtered, places: Floats, windows: Windows, chunk: slice) -> None:
    assert windows.noise is not None and windows.spikes is not None
    first = int(places[chunk][0]) - MARGIN
    piece = signal.read(first, int(places[chunk][-1]) + MARGIN)
    _cut(piece, places[chunk] - first, windows.samples[chunk], windows.noise[chunk])
    source, at_source = signal.source, places[chunk] * signal.source.fs / RATE
    first, side = int(at_source[0]), round(source.fs / 2)
    raw = source.read(first - side, int(at_source[-1]) + side)
    bend = abs(np.diff(windows.samples[chunk, :, QRS], 2)).max(axis=2) * RATE**2
    windows.spikes[chunk] = spike_ratio(raw, source.fs, at_source - first + side, bend)


@njit(cache=True, nogil=True)
def _cut(piece: Samples, places: Floats, samples: Samples, noise: Floats) -> None:
    local = np.empty((len(piece), 2 * MARGIN - 64), np.float32)
    middle = local.shape[1] // 2
    for beat, place in enumerate(places):
        for lead in range(len(piece)):
            off = _copy_held(piece[lead, int(place) - middle :], local[lead])
            noise[beat, lead] = np.inf if off else _roughness(local[lead], middle)
        centre = _centre(local, noise[beat], middle + place % 1)
        whole, t = int(centre), np.float32(centre % 1)
        # Catmull-Rom interpolation between samples
        a, b = t * (t * (2 - t) - 1) / 2, (t * t * (3 * t - 5) + 2) / 2
        c, d = t * (t * (4 - 3 * t) + 1) / 2, t * t * (t - 1) / 2
        for lead in range(len(piece)):
            for point in range(len(POINTS)):
                i = whole + POINTS[point]
                value = a * local[lead, i - 1] + b * local[lead, i] + c * local[lead, i + 1]
                samples[beat, lead, point] = value + d * local[lead, i + 2]


@njit(cache=True, nogil=True)
def _copy_held(source: Samples, out: Samples) -> bool:
    """Copy outwards from the middle, holding values over gaps; say if the QRS is missing."""
    middle, gaps = len(out) // 2, 0
    for i in range(len(out)):
        out[i] = source[i]
        gaps += source[i] != source[i]
    if not gaps:
        return False
    if np.isnan(out[middle - 3 : middle + 4]).any():
        out[:] = 0
        return True
    for lag in range(1, middle):
        for i, inner in ((middle + lag, middle + lag - 1), (middle - lag - 1, middle - lag)):
            out[i] = out[inner] if np.isnan(out[i]) else out[i]
    return False


@njit(cache=True, nogil=True, fastmath=True)
def _roughness(local: Samples, middle: int) -> np.float32:
    """Return the mean bend of the signal beside the QRS complex, where the heart makes little."""
    total = np.float32(0)
    for lag in range(14, 34):
        for i in (middle - lag, middle + lag):
            total += abs(local[i - 2] - 2 * local[i] + local[i + 2])
    return total / np.float32(40)


@njit(cache=True, nogil=True)
def _centre(local: Samples, noise: Floats, start: float) -> float:
    """Return the centre of the squared slope near `start`, with noisy leads counting less."""
    side = 2 * FOCUS
    first = int(start) - side
    power, slopes = np.zeros(2 * side + 1, np.float32), np.empty(2 * side + 1, np.float32)
    for lead in range(len(local)):
        for i in range(len(slopes)):
            slopes[i] = (local[lead, first + i + 1] - local[lead, first + i - 1]) ** 2
        weight = np.float32(1 / (1 + 30 * noise[lead] ** 2 / (slopes.max() + 1e-12)) ** 2)
        for i in range(len(slopes)):
            power[i] += weight * slopes[i]
    centre = start - first
    for _ in range(3):
        moment, mass = 0.0, 1e-30
        for i in range(max(int(centre) - FOCUS + 1, 0), min(int(centre) + FOCUS + 1, len(power))):
            share = power[i] * (1 - ((i - centre) / FOCUS) ** 2)
            moment, mass = moment + share * (i - centre), mass + share
        centre += moment / mass
    return first + centre
