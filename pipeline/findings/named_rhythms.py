"""Blocks, junctional rhythm and flutter, as far as the beats in force bear the labeller out."""

from pipeline.analysis import BLOCKED
from pipeline.findings.ectopy import MIN_RUN
from pipeline.findings.p_waves import Mask, PWaves
from pipeline.findings.rhythm import EDGE_S, Rhythm
from pipeline.stages import BLOCKS, FLUTTER, JUNCTIONAL, Floats
from pipeline.support.stretches import common, count_within, touches, union, widened, without


def named_rhythms(rhythm: Rhythm, waves: PWaves) -> dict[str, Floats]:
    """Return (episodes, 2) start and end times by kind, without unreadable time and VF.

    What a reviewer marked needs no evidence in the beats.
    """
    without_p = union(rhythm.gaps, rhythm.fibrillation)
    spans = {kind: without(rhythm.spans(kind), without_p) for kind in (*BLOCKS, JUNCTIONAL)}
    spans[FLUTTER] = without(common(rhythm.spans(FLUTTER), rhythm.fibrillation), rhythm.gaps)
    borne_out = {kind: _has_dropped_beats(rhythm, waves, spans[kind]) for kind in BLOCKS}
    borne_out[JUNCTIONAL] = _has_a_run(spans[JUNCTIONAL], rhythm.times[rhythm.from_above])
    borne_out[FLUTTER] = _has_a_run(spans[FLUTTER], rhythm.times)
    return {
        kind: stretches[borne_out[kind] | touches(stretches, rhythm.marked(kind))]
        for kind, stretches in spans.items()
    }


def _has_dropped_beats(rhythm: Rhythm, waves: PWaves, stretches: Floats) -> Mask:
    """Tell which blocks hold a blocked P wave; all, if the labeller marks no P waves."""
    blocked = count_within(waves.times[waves.fates == BLOCKED], stretches)
    return (blocked > 0) | (not rhythm.knows_p_waves)


def _has_a_run(stretches: Floats, beats: Floats) -> Mask:
    return count_within(beats, widened(stretches, EDGE_S)) >= MIN_RUN
