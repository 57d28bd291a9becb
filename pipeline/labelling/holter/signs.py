"""What the rhythm network sees beside the rhythm: the P waves, and how beats are conducted."""

import numpy as np

from pipeline import stages
from pipeline.labelling.holter.spells import spans_of
from pipeline.networks.decoding import marked_path
from pipeline.rhythm import cues
from pipeline.rhythm.classes import (
    AF,
    BUNDLE_BRANCH,
    FIRST_DEGREE,
    FLUTTER,
    P_VISIBLE,
    SIGNS,
    SINUS,
    N,
)
from pipeline.stages import VF, Beats, Floats, Integers, no_stretches
from pipeline.support.stretches import inside, union

SWITCH = 12.0  # the sum of log odds that it takes for a sign to come or to go


def visible_p_waves(beats: Beats, fibrillating: np.ndarray) -> Floats:
    """Return the times of the likely P waves, outside fibrillation and what cannot be read."""
    if beats.rhythms is None or not beats.rhythms.waves:
        return np.empty(0)
    times, odds = beats.rhythms.waves[cues.P_WAVES].T
    vf = beats.spans.get(VF, no_stretches())
    hidden = union(beats.unreadable, vf, spans_of(beats, fibrillating, np.inf))
    return times[(odds > 0) & ~inside(times, hidden)]


def sign_spans(beats: Beats, kinds: Integers, rhythms: Integers) -> dict[str, Floats]:
    """Return where P waves cannot be seen, and where normal beats are conducted late or widely."""
    if beats.rhythms is None or not beats.rhythms.waves:
        return {}
    odds = [cues.at(beats.rhythms, name, beats.times) for name in SIGNS]
    has_p, normal = ~np.isin(rhythms, (AF, FLUTTER)), kinds == N

    def holding(log_odds: Floats, telling: np.ndarray, among: np.ndarray) -> Floats:
        return spans_of(beats, marked_path(log_odds * telling, SWITCH) & among)

    sinus, every = rhythms == SINUS, np.ones(len(beats), bool)
    return {
        stages.P_UNSEEN: holding(-odds[P_VISIBLE], sinus, sinus),
        stages.FIRST_DEGREE: holding(odds[FIRST_DEGREE], normal & sinus, has_p),
        stages.BUNDLE_BRANCH: holding(odds[BUNDLE_BRANCH], normal, every),
    }
