"""The peak and the height of each wave, between the limits that were found for it.

A height is taken above the level just before the QRS onset, as the ST level is.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from features.median_beat import beat_offsets
from pipeline.findings.intervals.marks import (
    AVERAGED_S,
    PR_LEVEL_BEFORE_S,
    ST_AFTER_S,
    pr_levels,
    st_levels,
)
from pipeline.recording import Samples
from pipeline.stages import Floats, Integers

PEAKS = ("p", "q", "r", "s", "t")
HEIGHTS = (*PEAKS, "st")
LEAST_DEFLECTION = 0.03  # of the complex's height; a smaller Q, R or S wave is none


def find_peaks(beats: Samples, marks: Floats, fs: float) -> tuple[Floats, Floats]:
    """Return (beats, `PEAKS`) seconds from the beat's own time, and (beats, `HEIGHTS`, leads).

    The times of P and T are of all leads together, and those of Q, R and S of the first lead.

    Args:
        beats: (beats, leads, points) at `beat_offsets`; NaN in a lead that is missing.
        marks: (beats, 4) as `find_marks` gives them.
    """
    p_onset, onset, end, t_end = marks.T
    offsets = beat_offsets(fs)
    level = beats - pr_levels(beats, marks, fs)[..., None].astype(np.float32)
    smooth = uniform_filter1d(level, max(round(AVERAGED_S * fs), 1))
    p_time, p_height = _slow_wave(smooth, offsets, p_onset, onset - PR_LEVEL_BEFORE_S)
    t_time, t_height = _slow_wave(smooth, offsets, end + ST_AFTER_S, t_end)
    qrs_times, qrs_heights = _complex(level, offsets, onset, end)
    times = np.column_stack([p_time, *qrs_times[..., 0], t_time])
    return times, np.stack([p_height, *qrs_heights, t_height, st_levels(beats, marks, fs)], axis=1)


def _slow_wave(
    beats: Samples, offsets: Floats, start: Floats, end: Floats
) -> tuple[Floats, Floats]:
    """Return the time and each lead's height where a wave lies furthest from its own chord."""
    within = (offsets >= start[:, None]) & (offsets <= end[:, None])
    first = within.argmax(axis=1)
    last = first + (within.sum(axis=1) - 1).clip(0)
    along = (np.arange(len(offsets)) - first[:, None]) / (last - first).clip(1)[:, None]
    at_first, at_last = (_at(beats, point[:, None])[..., None] for point in (first, last))
    chord = at_first + (at_last - at_first) * along[:, None].astype(np.float32)
    bulge = np.nan_to_num((beats - chord) ** 2) * within[:, None]
    found = bulge.any(axis=(1, 2))
    times = np.where(found, offsets[bulge.sum(axis=1).argmax(axis=1)], np.nan)
    return times, np.where(found[:, None], _at(beats, bulge.argmax(axis=2)), np.nan)


def _complex(beats: Samples, offsets: Floats, onset: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Return (3, beats, leads) times and heights of Q, R and S. With no R, the trough is Q."""
    within = ((offsets >= onset[:, None]) & (offsets <= end[:, None]))[:, None]
    inside = np.where(within, beats, 0)
    least = LEAST_DEFLECTION * np.ptp(inside, axis=2)
    r = inside.argmax(axis=2)
    has_r = _at(inside, r) > least
    before_r = (np.arange(len(offsets)) < r[..., None]) | ~has_r[..., None]
    q, s = ((inside * side).argmin(axis=2) for side in (before_r, ~before_r))
    found = [_at(inside * before_r, q) < -least, has_r, _at(inside * ~before_r, s) < -least]
    heights = [_at(inside, point) for point in (q, r, s)]
    return np.where(found, offsets[np.array([q, r, s])], np.nan), np.where(found, heights, np.nan)


def _at(beats: Samples, points: Integers) -> Samples:
    """Return each lead's value at (beats, leads) or (beats, 1) points."""
    return np.take_along_axis(beats, points[..., None], axis=2)[..., 0]
