"""The windows of `method=holter`: P wave, QRS complex and T wave in every lead, realigned."""

from dataclasses import dataclass
from typing import cast

import numpy as np
from numba import njit

from features.alignment import Complexes, Templates
from pipeline.preprocessing.bandpass import RATE, bandpass
from pipeline.recording import Recording, Samples
from pipeline.stages import VF, Beats, Floats, Windows
from pipeline.support.spool import WholeArray, empty_rows
from pipeline.support.threads import map_chunks, spans

# In samples from the middle of the QRS complex. Slow waves get fewer points.
POINTS = np.r_[-38:-12:2, -12:15, 16:24:2, 25:60:3]
OFFSETS = POINTS / RATE
QRS = slice(13, 40)  # the points from -94 to 109 ms, a sample apart
MIDDLE = 96  # a beat is copied with this many samples to each side
CHUNK = 2048  # beats that are cut at a time,
PIECE_S = 600.0  # from pieces of signal up to this long
EXAMPLES = 600  # beats that the templates are learnt from,
EXAMPLE_RUN = 6  # in runs of this many, spread over the recording
FARTHEST = 0.4  # no beat is moved by more than this share of the way to a neighbour
FOCUS = 11  # the middle of a complex is sought among slopes this many samples to each side


class SpooledWindows(Windows):
    """Windows whose `samples` may lie in a file, and are then read when they are asked for."""

    samples = WholeArray("samples")


@dataclass(frozen=True)
class WaveWindows:
    """Cuts -300 to 450 ms around the middle of each QRS complex, and measures the noise there.

    A peak can jump between the R and the S wave, and annotators place it differently. The centre of
    the complex's squared slope does neither, so windows are aligned on that.
    Their `times` come from matching each complex with the recording's common ones.
    """

    def __call__(self, recording: Recording, beats: Beats) -> Windows:
        signal, n = bandpass(recording), len(beats)
        samples = empty_rows((n, len(signal.leads), len(POINTS)))
        noise, marks = np.empty(samples.shape[:2], np.float32), np.empty(n)
        templates = _learn_templates(signal, beats.times) if n else None

        def fill(span: tuple[int, int]) -> None:
            assert templates is not None
            rows = slice(*span)
            windows, noise[rows], middles = _cut_beats(signal, beats.times[rows])
            samples[rows] = windows
            marks[rows] = middles + templates.locate(Complexes.of(windows[..., QRS], noise[rows]))

        map_chunks(fill, spans(n, CHUNK), "Cutting beats")
        times = _where_possible(marks / RATE, beats, signal)
        return SpooledWindows(cast(Samples, samples), OFFSETS, noise, signal.source, times=times)


def _learn_templates(signal: Recording, times: Floats) -> Templates:
    if len(times) > EXAMPLES:
        starts = np.linspace(0, len(times) - EXAMPLE_RUN, EXAMPLES // EXAMPLE_RUN).astype(int)
        times = times[(starts[:, None] + np.arange(EXAMPLE_RUN)).ravel()]
    windows, noise, middles = _cut_beats(signal, times)
    complexes = Complexes.of(windows[..., QRS], noise)
    return Templates.of(complexes, times * RATE - middles, -int(POINTS[QRS.start]))


def _where_possible(marks: Floats, beats: Beats, signal: Recording) -> Floats:
    """Return the marks; a beat's own time where it has none, or one where no beat can be."""
    gaps = np.diff(beats.times, prepend=-np.inf, append=np.inf)
    possible = abs(marks - beats.times) < FARTHEST * np.minimum(gaps[:-1], gaps[1:])
    possible &= (marks >= 0) & (marks <= (signal.n_samples - 1) / RATE)
    for stretches in (beats.unreadable, beats.spans.get(VF, ())):
        edges = np.ravel(stretches)
        possible &= np.searchsorted(edges, marks) == np.searchsorted(edges, beats.times)
    return np.where(possible, marks, beats.times)


def _cut_beats(signal: Recording, times: Floats) -> tuple[Samples, Samples, Floats]:
    """Return the beats' windows, their noise, and the middle of each complex in samples."""
    places = times * RATE
    windows = np.empty((len(times), len(signal.leads), len(POINTS)), np.float32)
    noise, middles = np.empty(windows.shape[:2], np.float32), np.empty(len(times))
    starts = np.flatnonzero(np.diff(times // PIECE_S, prepend=-1))
    for rows in map(slice, starts, [*starts[1:], len(times)]):
        first = int(places[rows][0]) - MIDDLE
        piece = signal.read(first, int(places[rows][-1]) + MIDDLE)
        _cut(piece, places[rows] - first, windows[rows], noise[rows], middles[rows])
        middles[rows] += first
    return windows, noise, middles


@njit(cache=True, nogil=True)
def _cut(piece: Samples, places: Floats, samples: Samples, noise: Floats, middles: Floats) -> None:
    local, scratch = np.empty((len(piece), 2 * MIDDLE), np.float32), np.empty((2, 48), np.float32)
    for beat, place in enumerate(places):
        for lead in range(len(piece)):
            off = _copy_held(piece[lead, int(place) - MIDDLE :], local[lead])
            noise[beat, lead] = np.inf if off else _roughness(local[lead])
        centre = _centre(local, noise[beat], place - int(place), scratch[0], scratch[1])
        middles[beat] = int(place) - MIDDLE + centre
        t = centre - int(centre)
        # Catmull-Rom interpolation between samples
        a, b = np.float32(t * (t * (2 - t) - 1) / 2), np.float32((t * t * (3 * t - 5) + 2) / 2)
        c, d = np.float32(t * (t * (4 - 3 * t) + 1) / 2), np.float32(t * t * (t - 1) / 2)
        for lead in range(len(piece)):
            row = local[lead, int(centre) + POINTS[0] - 1 :]
            for point in range(len(POINTS)):
                i = np.uint32(POINTS[point] - POINTS[0])
                value = a * row[i] + b * row[i + 1] + c * row[i + 2] + d * row[i + 3]
                samples[beat, lead, point] = value


@njit(cache=True, nogil=True)
def _copy_held(source: Samples, out: Samples) -> bool:
    """Copy outwards from the middle, holding values over gaps; say if the QRS is missing."""
    gaps = 0
    for i in range(len(out)):
        out[i] = source[i]
        gaps += source[i] != source[i]
    if not gaps:
        return False
    for i in range(MIDDLE - 3, MIDDLE + 4):
        if np.isnan(out[i]):
            out.fill(0)
            return True
    for lag in range(1, MIDDLE):
        for i, inner in ((MIDDLE + lag, MIDDLE + lag - 1), (MIDDLE - lag - 1, MIDDLE - lag)):
            out[i] = out[inner] if np.isnan(out[i]) else out[i]
    return False


@njit(cache=True, nogil=True, fastmath=True)
def _roughness(local: Samples) -> np.float32:
    """Return the mean bend of the signal beside the QRS complex, where the heart makes little."""
    total = np.float32(0)
    for start in (MIDDLE - 35, MIDDLE + 12):
        part = local[start:]
        for i in range(20):
            total += abs(part[i] - part[i + 2] - part[i + 2] + part[i + 4])
    return total / np.float32(40)


@njit(cache=True, nogil=True, fastmath={"reassoc", "contract"})
def _centre(local: Samples, noise: Floats, start: float, power: Samples, slopes: Samples) -> float:
    """Return the centre of the squared slope near `MIDDLE + start`. Noisy leads count less."""
    first = MIDDLE - len(power) // 2
    power.fill(0)
    for lead in range(len(local)):
        part, steepest = local[lead, first - 1 :], np.float32(1e-12)
        for i in range(len(power)):
            slopes[i] = (part[i + 2] - part[i]) * (part[i + 2] - part[i])
        for i in range(len(power)):
            steepest = slopes[i] if slopes[i] > steepest else steepest
        weight = np.float32(1 / (1 + 30 * noise[lead] * noise[lead] / steepest))
        for i in range(len(power)):
            power[i] += weight * weight * slopes[i]
    centre = np.float32(MIDDLE + start - first)
    for _ in range(3):
        moment, mass = np.float32(0), np.float32(1e-30)
        for i in range(len(power)):
            lag = np.float32(i) - centre
            share = power[i] * max(np.float32(FOCUS * FOCUS) - lag * lag, np.float32(0))
            moment, mass = moment + share * lag, mass + share
        centre += moment / mass
    return first + float(centre)
