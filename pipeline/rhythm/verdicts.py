"""What the rhythm stage means for beats that were found without it."""

from dataclasses import replace

import numpy as np

from pipeline.stages import (
    FIBRILLATION,
    NO_ECG,
    NOISE,
    VENTRICULAR,
    VF,
    Beats,
    Floats,
    Rhythms,
)
from pipeline.support.stretches import (
    inside,
    lasting,
    lengths,
    shared_seconds,
    touches,
    union,
    without,
)

SHORTEST_VF_S = 2.0
BEAT_S = 0.15  # VF keeps this far from a beat
# Slow VF looks like a swaying wire for the network's ten seconds, but VF seldom stops by itself.
ESTABLISHED_S = 10.0  # So noise is VF too if it adjoins this much VF,
BESIDE_S = 120.0  # and lasts no longer than this.


def outside_fibrillation(beats: Beats, rhythms: Rhythms) -> Beats:
    """Return the beats without those that a detector found in the waves of VF."""
    kept = ~inside(beats.times, lasting(rhythms.stretches(FIBRILLATION), SHORTEST_VF_S))
    certainty = None if beats.certainty is None else beats.certainty[kept]
    return replace(beats, times=beats.times[kept], certainty=certainty)


def beside(beats: Beats, rhythms: Rhythms | None, duration: float) -> Beats:
    """Return the same beats with the rhythms, which name the gaps that are VF or noise."""
    if rhythms is None:
        return beats
    vf = between_beats(beats.times, rhythms, duration, FIBRILLATION, VENTRICULAR)
    noise = between_beats(beats.times, rhythms, duration, NOISE, NO_ECG)
    unreadable = without(union(beats.unreadable, noise), vf)
    return replace(beats, unreadable=unreadable, spans={**beats.spans, VF: vf}, rhythms=rhythms)


def with_noise_beside(vf: Floats, times: Floats, rhythms: Rhythms, duration: float) -> Floats:
    """Return the VF with the noise that may well be more of it."""
    if not len(established := lasting(vf, ESTABLISHED_S)):
        return vf
    noise = between_beats(times, rhythms, duration, NOISE, NO_ECG)
    return union(vf, noise[touches(noise, established) & (lengths(noise) <= BESIDE_S)])


def near_a_heart(vf: Floats, times: Floats, rhythms: Rhythms) -> Floats:
    """Return the VF but for that which more than `BESIDE_S` of no ECG keep from every beat.

    VF begins in a beating heart. Far from one it is a machine, or a wire that sways. With that
    little no ECG around it, it needs no beat, as in a strip that is all VF.
    """
    if not len(vf):
        return vf
    no_ecg, edges = rhythms.stretches(NO_ECG), np.r_[-np.inf, times, np.inf]
    gap = np.searchsorted(times, vf.mean(axis=1))
    last_beat, next_beat = edges[gap], edges[gap + 1]
    before = shared_seconds(np.c_[last_beat, vf[:, 0]], no_ecg)
    after = shared_seconds(np.c_[vf[:, 1], next_beat], no_ecg)
    follows = np.isfinite(last_beat) & (before <= BESIDE_S)
    precedes = np.isfinite(next_beat) & (after <= BESIDE_S)
    return vf[follows | precedes | (before + after <= BESIDE_S)]


def between_beats(times: Floats, rhythms: Rhythms, duration: float, *states: int) -> Floats:
    """Return the stretches in some states that hold no beat, and are long enough to be VF."""
    found = union(*map(rhythms.stretches, states)).clip(max=duration)
    if not len(found):
        return found
    taken = union(times[:, None] + np.array([-BEAT_S, BEAT_S]))
    return lasting(without(found, taken), SHORTEST_VF_S)
