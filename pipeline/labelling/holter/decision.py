"""From each beat's probabilities to labels and rhythms that tell one story."""

import numpy as np

from pipeline.labelling.holter.blocks import borne_out, p_waves_alone
from pipeline.labelling.holter.signs import sign_spans, visible_p_waves
from pipeline.labelling.holter.spells import choose_rhythms, fibrillation_spans, spans_of
from pipeline.rhythm import classes
from pipeline.rhythm.classes import (
    AF,
    ECTOPIC,
    FLUTTER,
    KINDS,
    PACED,
    SINUS,
    V_RHYTHM,
    F,
    N,
    Q,
    S,
    V,
)
from pipeline.stages import (
    AV_BLOCK,
    CLASSES,
    COMPLETE_BLOCK,
    JUNCTIONAL,
    WENCKEBACH,
    Beats,
    Floats,
    Labels,
)
from pipeline.support.stretches import union, without

LETTERS = np.array([*CLASSES, CLASSES[Q]])
# A missed V or F beat costs this many other errors. Its confidence stays the true probability.
MISSED_VENTRICULAR = 1.8
NAMED = {
    JUNCTIONAL: classes.JUNCTIONAL,
    WENCKEBACH: classes.WENCKEBACH,
    AV_BLOCK: classes.AV_BLOCK,
    COMPLETE_BLOCK: classes.COMPLETE_BLOCK,
}


def decide(beats: Beats, chances: Floats, log_chances: Floats, duration: float) -> Labels:
    """Return the labels from (beats, KINDS) `chances`, which are changed in place.

    `log_chances` (beats, RHYTHMS) are those of each beat's rhythm.
    """
    paced = chances.argmax(axis=1) == PACED
    rhythms, unjudged = choose_rhythms(log_chances, paced)
    p_waves = visible_p_waves(beats, np.isin(rhythms, (AF, FLUTTER)))
    rhythms = borne_out(beats, rhythms, p_waves)
    episodes, spans = fibrillation_spans(beats, rhythms, unjudged, duration)
    _tell_one_story(chances, rhythms)
    costs = np.where(np.isin(range(KINDS), (V, F)), MISSED_VENTRICULAR, 1).astype(np.float32)
    kinds = (chances * costs).argmax(axis=1)
    spans |= {name: spans_of(beats, rhythms == rhythm) for name, rhythm in NAMED.items()}
    alone = p_waves_alone(beats, p_waves, duration)
    spans = {k: without(v, alone) if k in NAMED else v for k, v in spans.items()}
    spans[COMPLETE_BLOCK] = union(spans[COMPLETE_BLOCK], alone)
    spans |= sign_spans(beats, kinds, rhythms)
    confidence = chances[np.arange(len(kinds)), kinds].clip(0, 1)
    return Labels(LETTERS[kinds], confidence, episodes, kinds == PACED, spans, p_waves)


def move(chances: Floats, beats: np.ndarray, sources: list[int], target: int, share: float) -> None:
    """Move a share of the marked beats' probability from some kinds to another, in place."""
    rows = np.flatnonzero(beats)
    for source in sources:
        chances[rows, target] += share * chances[rows, source]
        chances[rows, source] *= 1 - share


def _tell_one_story(chances: Floats, rhythms: np.ndarray) -> None:
    """Give the beats the kinds that define their rhythm, in place.

    Those of an ectopic rhythm are S and of a ventricular one V. In AF, flutter, a block or a
    junctional rhythm there is no sinus beat to be early to.
    """
    move(chances, rhythms == ECTOPIC, [N], S, 1)
    move(chances, rhythms == V_RHYTHM, [N, S, F, Q], V, 1)
    move(chances, ~np.isin(rhythms, (SINUS, ECTOPIC)), [S], N, 1)
