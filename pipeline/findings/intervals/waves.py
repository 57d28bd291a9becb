"""Measuring windows on the signal, and keeping what was measured for the next recount."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from features.median_beat import AFTER_S, BEFORE_S, beat_offsets, median_beats
from pipeline.findings.intervals import marks as wave
from pipeline.findings.intervals.network import MARKS, load_weights
from pipeline.findings.intervals.windows import Windows
from pipeline.recording import Recording, Samples
from pipeline.stages import Floats, Integers
from pipeline.support.threads import map_chunks, spans

POINTS_AT_ONCE = 60_000  # of median beats, so that the beats behind them stay in the cache
LEAST_AT_ONCE = 8  # windows
WORTH_SKIPPING = 50_000  # fewer samples cost less to read than another call does
# The beats of a lead may stray from their median by these shares of its height.
MOST_SPREAD = 0.3
MOST_SPREAD_FOR_ST = 0.2
FLAT_MV = 1e-5  # a lower median beat is only the rounding error of a flat lead


def measure_windows(
    windows: Windows, recording: Recording | None, earlier: Mapping[str, np.ndarray], n_leads: int
) -> dict[str, np.ndarray]:
    """Return `window_keys`, `window_marks` (windows, 4) and `window_st` (windows, leads).

    A window that `earlier` holds under the same key is not measured again. Without the recording
    the others are NaN, with a key of 0, so that a later call measures them.
    """
    keys = windows.keys
    marks = np.full((len(windows), len(MARKS)), np.nan, np.float32)
    st = np.full((len(windows), n_leads), np.nan, np.float32)
    fresh = np.ones(len(windows), bool)
    if "window_keys" in earlier:
        _, now, before = np.intersect1d(keys, earlier["window_keys"], return_indices=True)
        marks[now], st[now] = earlier["window_marks"][before], earlier["window_st"][before]
        fresh[now] = False
    if recording is None:
        keys[fresh] = 0
    elif fresh.any():
        size = max(POINTS_AT_ONCE // (n_leads * len(beat_offsets(recording.fs))), LEAST_AT_ONCE)
        rows = np.flatnonzero(fresh)
        chunks = [windows[rows[first:stop]] for first, stop in spans(len(rows), size)]
        found = map_chunks(partial(_measure, recording), chunks, "Measuring")
        marks[rows], st[rows] = (np.concatenate(part) for part in zip(*found, strict=True))
    return {"window_keys": keys, "window_marks": marks, "window_st": st}


def _measure(recording: Recording, windows: Windows) -> tuple[Floats, Floats]:
    medians, spreads = read_medians(recording, windows)
    usable = spreads <= MOST_SPREAD
    seen = usable.any(axis=1)
    marks = np.full((len(windows), len(MARKS)), np.nan)
    if seen.any():
        beats = wave.on_grid(repeat_usable(medians[seen], usable[seen]), recording.fs)
        marks[seen] = wave.find_marks(beats, windows.rr[seen], load_weights())
    st = wave.st_levels(medians, marks, recording.fs)
    return marks, np.where((spreads <= MOST_SPREAD_FOR_ST) & recording.calibrated, st, np.nan)


def read_medians(recording: Recording, windows: Windows) -> tuple[Samples, Floats]:
    """Return (windows, leads, points) median beats, and (windows, leads) their relative spread.

    The spread is NaN for a lead that is missing or flat.
    """
    medians, spreads = median_beats(*_read_around(recording, windows.peaks), recording.fs)
    heights = np.ptp(medians, axis=-1)
    return medians, spreads / np.where(heights > FLAT_MV, heights, np.nan)


def _read_around(recording: Recording, peaks: Integers) -> tuple[Samples, Integers]:
    """Return the signal around the windows' peaks, joined end to end, and their places in it."""
    starts = peaks[:, 0] - round(BEFORE_S * recording.fs)
    stops = peaks.max(axis=1) + round(AFTER_S * recording.fs)
    skipped = (starts[1:] - stops[:-1]) * len(recording.leads)
    apart = (skipped > WORTH_SKIPPING) | (starts[1:] <= starts[:-1])
    starts, stops = starts[np.r_[True, apart]], stops[np.r_[apart, True]]
    pieces = [recording.read(*span) for span in zip(starts.tolist(), stops.tolist(), strict=True)]
    signal = pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=1)
    shifts = np.cumsum(stops - starts) - stops  # from a sample's number to its place once joined
    return signal, np.where(peaks >= 0, peaks + shifts[np.r_[0, np.cumsum(apart)], None], -1)


def repeat_usable(medians: Samples, usable: np.ndarray) -> Samples:
    """Put a window's usable leads, in turn, in place of its others."""
    if usable.all():
        return medians
    usable_first = np.argsort(~usable, axis=1, kind="stable")
    turn = np.arange(usable.shape[1]) % usable.sum(axis=1, keepdims=True)
    return medians[np.arange(len(medians))[:, None], np.take_along_axis(usable_first, turn, axis=1)]
