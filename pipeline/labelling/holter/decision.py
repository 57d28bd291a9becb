"""From each beat's probabilities to the labels of a whole recording."""

import numpy as np

from features.irregularity import running_mean
from pipeline.labelling.holter.atrial_runs import choose_s_beats
from pipeline.labelling.holter.fibrillation import find_fibrillation
from pipeline.labelling.holter.pacing import SPIKED, UNSPIKED
from pipeline.rhythm import cues
from pipeline.stages import CLASSES, NOISE, VENTRICULAR, VF, Beats, Floats, Labels, no_stretches
from pipeline.support.stretches import lasting, touches

N, S, V, F, Q = range(len(CLASSES))
PACED = len(CLASSES)  # paced beats are told from the others of class Q
KINDS = PACED + 1
LETTERS = np.array([*CLASSES, CLASSES[Q]])
# By kind. It tips the choice of a label, and leaves its confidence the true probability.
COST_OF_A_MISS = np.array([1.0, 1.0, 1.8, 1.8, 1.0, 1.0], np.float32)
SPIKE_SAY = 0.95  # the share of the probabilities that a pacing spike moves
MUCH_PACED, PACED_BEATS = 0.3, 300  # a share of the beats, and their number to each side
UNPACED_V_ODDS = -3.5  # in records 102 and 104, own normal beats lie below this and V beats above
# A fast ventricular rhythm of the rhythm stage is V throughout, lest it fall into pieces,
VT_S, VT_RR = 1.5, 0.63  # if it lasts this long, at a mean interval below this, and if
BORNE_OUT = 0.3  # its beats' mean chance of V is above this,
FLUTTER_RR = 0.28  # or they are so close that their waves run into each other,
BESIDE_VF_S = np.array([-6.0, 6.0])  # or VF is this near
VT_SAY = 0.9
DOUBTFUL_SCORE = 2.0  # in noise, a detection with lower log odds is never V
CUT_S = (0.12, 0.2)  # a beat this near to the start or the end of the recording is not whole
CUT_SAY = 0.9
LEAST_CHANCE = np.float32(1e-7)


def decide(
    beats: Beats, chances: Floats, fibrillation_odds: Floats, spikes: np.ndarray, duration: float
) -> Labels:
    """Return the labels from (beats, KINDS) `chances`, which are changed in place.

    `spikes` is what `find_spikes` gave.
    """
    spiked = spikes == SPIKED
    _judge_unpaced(beats, chances, spikes)
    in_vt = _in_vt(beats, chances[:, V]) & ~spiked
    move(chances, in_vt, [N, S, F, Q, PACED], V, VT_SAY)
    if beats.rhythms is not None and beats.certainty is not None:
        noisy = beats.rhythms.at(beats.times) == NOISE
        move(chances, noisy & (beats.certainty < DOUBTFUL_SCORE), [V, F], Q, 1)
    cut = (beats.times < CUT_S[0]) | (beats.times > duration - CUT_S[1])
    move(chances, cut & ~in_vt, [V, F, Q], N, CUT_SAY)
    move(chances, spiked, [N, S, V, F, Q], PACED, SPIKE_SAY)
    paced = chances.argmax(axis=1) == PACED
    fibrillating, episodes, spans = find_fibrillation(beats, fibrillation_odds, paced, duration)
    move(chances, fibrillating, [S], N, 1)  # with no rhythm to be early in, no beat is early
    kinds = (chances * COST_OF_A_MISS).argmax(axis=1)
    narrow = ((kinds == N) | (kinds == S)) & ~fibrillating
    s_odds = np.log((chances[:, S] + LEAST_CHANCE) / (chances[:, N] + LEAST_CHANCE))
    kinds[narrow] = np.where(choose_s_beats(s_odds, narrow, beats.rr_before()), S, N)[narrow]
    confidence = chances[np.arange(len(kinds)), kinds].clip(0, 1)
    return Labels(LETTERS[kinds], confidence, episodes, kinds == PACED, spans)


def _judge_unpaced(beats: Beats, chances: Floats, spikes: np.ndarray) -> None:
    """Where a pacemaker's spikes show, a beat without one is the patient's own. Works in place.

    Among many paced beats those pass for the normal one, so its likeness to that says nothing. The
    rhythm network, which needs no normal beat, then says whether it is ventricular.
    """
    own = spikes == UNSPIKED
    if not own.any():
        return
    chances[own, PACED] *= 1 - SPIKE_SAY
    chances[own] /= chances[own].sum(axis=1, keepdims=True)
    if beats.rhythms is None or not beats.rhythms.cues:
        return
    paced_share = running_mean(spikes == SPIKED, np.ones(len(spikes)), PACED_BEATS)
    rows = np.flatnonzero(own & (paced_share > MUCH_PACED))
    odds = cues.around(beats.rhythms, "v_beat", beats.times[rows], 1).max(axis=0) - UNPACED_V_ODDS
    ventricular = 1 / (1 + np.exp(-odds))
    chances[rows] *= 1 - SPIKE_SAY
    chances[rows, V] += SPIKE_SAY * ventricular
    chances[rows, N] += SPIKE_SAY * (1 - ventricular)


def _in_vt(beats: Beats, ventricular: Floats) -> np.ndarray:
    """Mark the fast ventricular rhythms of the rhythm stage that something else bears out."""
    marked = np.zeros(len(beats), bool)
    if beats.rhythms is None:
        return marked
    spells = lasting(beats.rhythms.stretches(VENTRICULAR), VT_S)
    beside_vf = touches(spells + BESIDE_VF_S, beats.spans.get(VF, no_stretches()))
    for (start, end), grave in zip(spells, beside_vf, strict=True):
        rows = slice(*np.searchsorted(beats.times, [start, end]))
        rr = (end - start) / max(len(marked[rows]), 1)
        if rr < VT_RR:
            marked[rows] = grave or rr < FLUTTER_RR or ventricular[rows].mean() > BORNE_OUT
    return marked


def move(chances: Floats, beats: np.ndarray, sources: list[int], target: int, share: float) -> None:
    """Move a share of the marked beats' probability from some kinds to another, in place."""
    rows = np.flatnonzero(beats)
    for source in sources:
        chances[rows, target] += share * chances[rows, source]
        chances[rows, source] *= 1 - share
