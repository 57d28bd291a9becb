"""Telling a pause of the heart from a stretch in which no lead can be read."""

from itertools import pairwise

import numpy as np

from pipeline.detection.multilead.candidates import qrs_envelope
from pipeline.preprocessing.bandpass import RATE
from pipeline.preprocessing.gaps import runs
from pipeline.recording import Recording
from pipeline.stages import Beats, Floats, no_stretches

GAP_S = 2.0  # a longer time without beats is either a pause or unreadable
LONGEST_PAUSE_S = 30.0  # a longer quiet cannot be told from a loose electrode
EDGE_S = 3.0  # the time that may pass before the first beat and after the last
QUIET = 0.45  # in a pause, some lead stays below this share of its QRS height
CLEARANCE_S = 0.3  # an unreadable stretch keeps this far from a beat
EVIDENCE = 8.0  # the least sum of log odds for the beats between two unreadable stretches
SURE = 5.5  # a mean of log odds that noise does not keep up,
SURE_BEATS = 15  # over this many beats to each side
BRIEF_S = 8.0  # a shorter record has too few beats to be sure of any
LONGEST_DOUBT_S = 900.0  # a longer time without such a sure stretch is taken for noise


def drop_unreadable(signal: Recording, times: Floats, scores: Floats, missing: Floats) -> Beats:
    """Return the beats that can be trusted, and the unreadable stretches between them.

    `scores` are the beats' log odds, and `missing` the (k, 2) stretches without any lead.
    """
    missing = merge_stretches(missing)
    present = np.searchsorted(missing.ravel(), times, "right") % 2 == 0
    trusted = present & (_trusted(times, scores) | (signal.duration < BRIEF_S))
    times, scores = times[trusted], scores[trusted]
    gaps = (np.flatnonzero(np.diff(times) > GAP_S) + 1).tolist()
    breaks = [gap for gap in gaps if not _is_pause(signal, times[gap - 1], times[gap])]
    stretches, kept, start = [], np.zeros(len(times), bool), 0.0
    for first, stop in pairwise([0, *breaks, len(times)]):
        if scores[first:stop].sum() >= EVIDENCE:
            if kept.any() or times[first] > EDGE_S:
                stretches.append((start, times[first] - CLEARANCE_S))
            kept[first:stop], start = True, times[stop - 1] + CLEARANCE_S
    if not kept.any() or signal.duration - start > EDGE_S:
        stretches.append((start, signal.duration))
    return Beats(
        times[kept], merge_stretches(np.concatenate([np.reshape(stretches, (-1, 2)), missing]))
    )


def merge_stretches(stretches: Floats) -> Floats:
    """Return (k, 2) stretches in order, with those that touch or overlap joined."""
    if not len(stretches):
        return no_stretches()
    starts, ends = stretches[np.argsort(stretches[:, 0])].T
    ends = np.maximum.accumulate(ends)
    apart = starts[1:] > ends[:-1]
    return np.c_[starts[np.r_[True, apart]], ends[np.r_[apart, True]]]


def _trusted(times: Floats, scores: Floats) -> np.ndarray:
    """Mark the beats of sure stretches, and those of the shorter doubtful ones beside them.

    For minutes at a time, footsteps alone cannot be told from beats among footsteps.
    """
    index, total = np.arange(len(times)), np.r_[0, np.cumsum(scores, dtype=float)]
    ahead, back = (index + SURE_BEATS + 1).clip(max=len(times)), (index - SURE_BEATS).clip(0)
    trusted = total[ahead] - total[back] > SURE * (ahead - back)
    if not trusted.any():
        return trusted
    noise = np.zeros(len(times), bool)
    for start, stop in runs(~trusted):
        if times[stop - 1] - times[start] > LONGEST_DOUBT_S:
            # The mean lags, so the noise reaches a few beats farther on both sides.
            noise[max(start - SURE_BEATS, 0) : stop + SURE_BEATS] = True
    return ~noise | trusted & (scores > 2 * SURE)


def _is_pause(signal: Recording, before: float, after: float) -> bool:
    """Whether some lead is so quiet between two beats that a third would have shown."""
    if after - before > LONGEST_PAUSE_S:
        return False
    side, wave = round(0.4 * RATE), round(0.5 * RATE)  # a beat's own waves end within these
    for lead in signal.read(round(before * RATE) - side, round(after * RATE) + side):
        if np.isfinite(lead[side:-side]).all():
            envelope = qrs_envelope(np.nan_to_num(lead))
            height = min(envelope[: 2 * side].max(), envelope[-2 * side :].max())
            if envelope[side + wave : -2 * side].max() < QUIET * height:
                return True
    return False
