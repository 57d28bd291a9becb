"""The waves of each beat, measured on that beat's own signal: the table of waves.csv."""

from collections.abc import Mapping
from functools import partial
from itertools import pairwise

import numpy as np

from features.median_beat import AFTER_S, BEFORE_S, beat_offsets, levelled_beats
from pipeline.findings.intervals import marks as wave
from pipeline.findings.intervals.network import MARKS, Weights, load_weights
from pipeline.findings.intervals.peaks import HEIGHTS, PEAKS, find_peaks
from pipeline.findings.intervals.table import MS_DECIMALS, MV_DECIMALS, lead_names
from pipeline.findings.intervals.waves import FLAT_MV, repeat_usable
from pipeline.findings.intervals.windows import SHORTEST_RR_S, without_own_p
from pipeline.findings.rhythm import Rhythm
from pipeline.findings.variability.normal import LONGEST_S
from pipeline.recording import Recording, Samples
from pipeline.stages import Floats, Integers
from pipeline.support.threads import map_chunks, spans

Table = dict[str, np.ndarray]
POINTS_AT_ONCE = 200_000  # of beats
LEAST_AT_ONCE = 16  # beats
NEIGHBOURS = 2  # on each side, whose levels a beat's baseline passes through
FAR_S = 10.0  # the signal between beats that are further apart is not read
S_DECIMALS = 4


def wave_table(
    rhythm: Rhythm,
    recording: Recording | None,
    earlier: Mapping[str, np.ndarray],
    weights: Weights | None = None,
) -> Table:
    """Return a row for each row of beats.csv.

    Without the recording, the beats that are still where they were keep their `earlier` waves.
    """
    analysis = rhythm.analysis
    if recording is None or analysis.clock_scale != 1 or not len(rhythm.times):
        measured = _kept(rhythm, earlier)
    else:
        measured = _measured(rhythm, recording, weights or load_weights())
    no_p = without_own_p(rhythm) | ~rhythm.from_above
    table = {"time_s": analysis.columns["time_s"]}
    for name, values in measured.items():
        table[name] = np.full(analysis.n_beats, np.nan)
        table[name][rhythm.rows] = np.where(no_p & name.startswith("p_"), np.nan, values)
    p_onset, onset, end, t_end = (table[f"{mark}_s"] for mark in MARKS)
    intervals = {"pr_ms": onset - p_onset, "qrs_ms": end - onset, "qt_ms": t_end - onset}
    table |= {name: (1000 * seconds).round(MS_DECIMALS) for name, seconds in intervals.items()}
    return table | {"label": analysis.shown_labels().astype("U1")}


def _names(leads: tuple[str, ...]) -> tuple[list[str], list[str]]:
    """Return the names of the columns of times, and of heights."""
    times = [*(f"{mark}_s" for mark in MARKS), *(f"{peak}_peak_s" for peak in PEAKS)]
    return times, [f"{height}_{lead}_mv" for height in HEIGHTS for lead in lead_names(leads)]


def _kept(rhythm: Rhythm, earlier: Mapping[str, np.ndarray]) -> Table:
    times, heights = _names(rhythm.analysis.leads)
    table = {name: np.full(len(rhythm.times), np.nan) for name in (*times, *heights)}
    if earlier:
        own = rhythm.analysis.columns["time_s"][rhythm.rows]
        _, now, before = np.intersect1d(own, earlier["time_s"], return_indices=True)
        for name, values in table.items():
            values[now] = earlier[name][before]
    return table


def _measured(rhythm: Rhythm, recording: Recording, weights: Weights) -> Table:
    samples = rhythm.analysis.columns["sample"][rhythm.rows]
    size = POINTS_AT_ONCE // (len(recording.leads) * len(beat_offsets(recording.fs)))
    edges = np.r_[0, 1 + np.flatnonzero(np.diff(rhythm.times) > FAR_S), len(samples)]
    chunks = [
        slice(begin + first, begin + stop)
        for begin, end in pairwise(edges)
        for first, stop in spans(end - begin, max(size, LEAST_AT_ONCE))
    ]
    measure = partial(_measure, recording, samples, _rr_around(rhythm), weights)
    found = map_chunks(measure, chunks, "Measuring each beat")
    offsets, mv = (np.concatenate(part) for part in zip(*found, strict=True))
    seconds = (offsets + samples[:, None] / recording.fs).round(S_DECIMALS)
    mv = np.where(recording.calibrated, mv.reshape(len(mv), -1), np.nan).astype(float)
    times, heights = _names(rhythm.analysis.leads)
    columns = (*seconds.T, *(mv.T.round(MV_DECIMALS) + 0.0))
    return dict(zip((*times, *heights), columns, strict=True))


def _rr_around(rhythm: Rhythm) -> Floats:
    """Return the mean of the intervals before and after each beat, as the network knows them."""
    before = np.fmin(rhythm.rr, LONGEST_S)
    before[0] = np.nan
    after = np.roll(before, -1)
    mean = (np.fmin(before, after) + np.fmax(before, after)) / 2
    return np.nan_to_num(mean, nan=LONGEST_S).clip(SHORTEST_RR_S)


def _measure(
    recording: Recording, samples: Integers, rr: Floats, weights: Weights, chunk: slice
) -> tuple[Floats, Floats]:
    """Return (beats, marks and peaks) seconds from each beat, and the heights of its waves."""
    beats = read_beats(recording, samples, chunk)
    usable = np.ptp(beats, axis=-1) > FLAT_MV
    beats[~usable] = np.nan
    seen = usable.any(axis=1)
    marks = np.full((len(beats), len(MARKS)), np.nan)
    if seen.any():
        on_grid = wave.on_grid(repeat_usable(beats[seen], usable[seen]), recording.fs)
        marks[seen] = wave.find_marks(on_grid, rr[chunk][seen], weights)
    peaks, heights = find_peaks(beats, marks, recording.fs)
    return np.hstack([marks, peaks]), heights


def read_beats(recording: Recording, samples: Integers, chunk: slice) -> Samples:
    """Return (beats, leads, points) less their baseline; NaN in a lead that lacks a sample."""
    fs, own = recording.fs, samples[chunk]
    near = samples[max(chunk.start - NEIGHBOURS, 0) : chunk.stop + NEIGHBOURS]
    near = near[(near > own[0] - FAR_S * fs) & (near < own[-1] + FAR_S * fs)]
    start = int(near[0]) - round(BEFORE_S * fs)
    signal = recording.read(start, int(near[-1]) + round(AFTER_S * fs))
    beats, whole = levelled_beats(signal, near[None] - start, fs)
    beats[~whole] = np.nan
    return beats[np.searchsorted(near, own), 0]
