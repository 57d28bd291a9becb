"""Telling a pause of the heart from a stretch in which no lead can be read.

A gap between beats is a pause only as far as the rhythm stage sees that no heart beats there.
"""

from collections.abc import Iterator

import numpy as np

from pipeline.preprocessing.bandpass import Filtered
from pipeline.recording import Recording
from pipeline.stages import NO_HEARTBEAT, NOISE, Floats, Rhythms
from pipeline.support.stretches import lasting, union, without

GAP_S = 2.0  # a longer time without beats is looked into, whatever counts as a pause
ROUNDING_S = 0.02  # beat times may yet move by this much
CLEARANCE_S = 0.3  # an unreadable stretch keeps this far from a beat
WAVES_S = (1.4, 0.9)  # silence begins within this after a beat, and ends within this before one
FLICKER_S = 0.4  # a break in the silence up to this long is let pass
MOSTLY = 0.55  # a gap that is silent for this share of its time is a pause between its noises
LOOSE_S = 10.0  # a longer silence may as well be a loose electrode
NOTABLE_S = 4.0  # a shorter one that cannot be read is not worth a warning


def explain_gaps(
    signal: Recording, rhythms: Rhythms, times: Floats, vf: Floats, missing: Floats, pause_s: float
) -> tuple[Floats, Floats]:
    """Return the unreadable stretches, and those that are either asystole or a loose electrode.

    What is left of a gap between the beats and `vf` is a pause.
    """
    shortest, end = min(pause_s, GAP_S) - ROUNDING_S, signal.duration
    edges = np.r_[0, times, end]
    long = np.flatnonzero(np.diff(edges) >= shortest)
    gaps = np.c_[edges[long], edges[long + 1]]
    silence = without(union(rhythms.stretches(NO_HEARTBEAT), bridge=FLICKER_S), missing)
    noise = union(rhythms.stretches(NOISE), missing)
    unreadable, silent = [missing], []
    for start, stop in _outside(gaps, vf, shortest):
        quiet = lasting(_within(silence, start, stop), 1e-3)
        # Before the first beat the electrodes may not be on yet.
        noisy = _within(noise, start, stop)
        pauses = _pauses(quiet, noisy, start, stop, shortest) if start > 0 else quiet[:0]
        rest = without(np.array([[start, stop]]), pauses)
        unreadable.append(_clear_of_beats(rest, times))
        unsure = (pauses[:, 0] > start) | (pauses[:, 1] == end)
        silent.append(pauses[unsure | (np.diff(pauses)[:, 0] > LOOSE_S)])
        silent.append(lasting(without(quiet, pauses), NOTABLE_S))
    flat = [stretch for stretch in lasting(missing, NOTABLE_S) if _is_flat(signal, *stretch)]
    return union(*unreadable), union(np.reshape(flat, (-1, 2)), *silent)


def _outside(gaps: Floats, vf: Floats, shortest: float) -> Iterator[tuple[float, float]]:
    for gap in gaps:
        during = _within(vf, *gap)
        yield from lasting(without(gap[None], during), shortest) if len(during) else [gap]


def _within(stretches: Floats, start: float, stop: float) -> Floats:
    first, last = np.searchsorted(stretches[:, 1], start), np.searchsorted(stretches[:, 0], stop)
    return stretches[first:last].clip(start, stop)


def _pauses(quiet: Floats, noise: Floats, start: float, stop: float, shortest: float) -> Floats:
    """Return the silent parts of a gap that are pauses, drawn out to the beats that they adjoin."""
    drawn = quiet.copy()
    drawn[drawn[:, 0] < start + WAVES_S[0], 0] = start
    drawn[drawn[:, 1] > stop - WAVES_S[1], 1] = stop
    drawn = without(union(drawn), without(noise, quiet))
    if np.diff(drawn).sum() >= MOSTLY * (stop - start):
        return lasting(drawn, shortest)
    # A lull amid noise, or one that the beats come out of, is how a loose electrode behaves.
    return lasting(drawn[drawn[:, 0] == start], shortest)


def _clear_of_beats(stretches: Floats, times: Floats) -> Floats:
    if not len(times):
        return stretches
    at_beat = times.take(np.searchsorted(times, stretches), mode="clip") == stretches
    room = np.minimum(CLEARANCE_S, np.diff(stretches) / 3)
    return stretches + at_beat * room * [1, -1]


def _is_flat(signal: Recording, start: float, stop: float) -> bool:
    """Whether a stretch without signal has samples that stand still, as opposed to none."""
    source = signal.source if isinstance(signal, Filtered) else signal
    middle = int((start + stop) / 2 * source.fs)
    return bool(np.isfinite(source.read(middle, middle + 1)).any())
