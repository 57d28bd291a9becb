"""What the rhythm stage means for beats that were found without it."""

from dataclasses import replace

import numpy as np

from pipeline.stages import FIBRILLATION, NOISE, VENTRICULAR, VF, Beats, Floats, Rhythms
from pipeline.support.stretches import inside, lasting, union, without

SHORTEST_VF_S = 2.0
BEAT_S = 0.15  # VF keeps this far from a beat


def outside_fibrillation(beats: Beats, rhythms: Rhythms) -> Beats:
    """Return the beats without those that a detector found in the waves of VF."""
    kept = ~inside(beats.times, lasting(rhythms.stretches(FIBRILLATION), SHORTEST_VF_S))
    certainty = None if beats.certainty is None else beats.certainty[kept]
    return replace(beats, times=beats.times[kept], certainty=certainty)


def beside(beats: Beats, rhythms: Rhythms | None, duration: float) -> Beats:
    """Return the same beats with the rhythms, which name the gaps that are VF or noise."""
    if rhythms is None:
        return beats
    taken = union(beats.times[:, None] + np.array([-BEAT_S, BEAT_S]))

    def between_beats(*states: int) -> Floats:
        found = union(*map(rhythms.stretches, states)).clip(max=duration)
        return lasting(without(found, taken), SHORTEST_VF_S)

    vf = between_beats(FIBRILLATION, VENTRICULAR)
    unreadable = without(union(beats.unreadable, between_beats(NOISE)), vf)
    return replace(beats, unreadable=unreadable, spans={**beats.spans, VF: vf}, rhythms=rhythms)
