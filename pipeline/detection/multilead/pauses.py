"""Telling a pause of the heart from a stretch in which no lead can be read.

A gap between beats is a pause only as far as the rhythm stage sees that no heart beats there.
"""

import numpy as np

from pipeline.preprocessing.bandpass import Filtered
from pipeline.recording import Recording
from pipeline.stages import NO_ECG, NO_HEARTBEAT, NOISE, Floats, Rhythms
from pipeline.support.stretches import lasting, lengths, shared_seconds, union, without

GAP_S = 2.0  # a longer time without beats is looked into, whatever counts as a pause
ROUNDING_S = 0.02  # beat times may yet move by this much
CLEARANCE_S = 0.3  # an unreadable stretch keeps this far from a beat
SILENT_SHARE = 0.2  # at least this much of a pause shows no heartbeat; the rest is its waves
LOOSE_S = 10.0  # a longer silence may as well be a loose electrode
NOTABLE_S = 4.0  # a shorter one that cannot be read is not worth a warning


def explain_gaps(
    signal: Recording, rhythms: Rhythms, times: Floats, vf: Floats, missing: Floats, pause_s: float
) -> tuple[Floats, Floats]:
    """Return the unreadable stretches, and those that are either asystole or a loose electrode.

    What is left of a gap between the beats and `vf` is a pause.
    """
    shortest, edges = min(pause_s, GAP_S) - ROUNDING_S, np.r_[0, times, signal.duration]
    long = np.flatnonzero(np.diff(edges) >= shortest)
    gaps = lasting(without(np.c_[edges[long], edges[long + 1]], vf), shortest)
    silence = without(rhythms.stretches(NO_HEARTBEAT).clip(max=signal.duration), missing)
    noise = union(rhythms.stretches(NOISE), rhythms.stretches(NO_ECG), missing)
    lulls = lasting(without(gaps, noise), shortest)
    lulls = lulls[shared_seconds(lulls, silence) >= SILENT_SHARE * lengths(lulls)]
    # Before the first beat the electrodes may not be on yet, and amid noise they may be loose.
    follows_heart = np.isin(lulls[:, 0], np.r_[times, vf[:, 1]])
    gap = np.searchsorted(gaps[:, 0], lulls[:, 0], "right") - 1
    mostly = np.bincount(gap, lengths(lulls), len(gaps)) > lengths(gaps) / 2
    is_pause = follows_heart | (mostly & (gaps[:, 0] > 0))[gap]
    pauses, at_the_end = lulls[is_pause], lulls[:, 1] == signal.duration
    unsure = np.where(
        is_pause,
        ~follows_heart | at_the_end | (lengths(lulls) > LOOSE_S),
        lengths(lulls) >= NOTABLE_S,
    )
    unreadable = union(missing, _clear_of_beats(without(gaps, pauses), times))
    return unreadable, union(_flat_lines(signal, missing), lulls[unsure])


def _clear_of_beats(stretches: Floats, times: Floats) -> Floats:
    if not len(times):
        return stretches
    at_beat = times.take(np.searchsorted(times, stretches), mode="clip") == stretches
    room = np.minimum(CLEARANCE_S, np.diff(stretches) / 3)
    return stretches + at_beat * room * [1, -1]


def _flat_lines(signal: Recording, missing: Floats) -> Floats:
    """Return the stretches without signal whose samples stand still, as opposed to being absent."""
    source = signal.source if isinstance(signal, Filtered) else signal
    held = lasting(without(missing, np.reshape(source.gaps, (-1, 2)) / source.fs), NOTABLE_S)
    middles = (held.mean(axis=1) * source.fs).astype(int).tolist()
    return held[[bool(np.isfinite(source.read(at, at + 1)).any()) for at in middles]]
