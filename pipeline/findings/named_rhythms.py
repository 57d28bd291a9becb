"""Blocks, junctional rhythm and flutter, as far as the beats in force bear the labeller out."""

from pipeline.analysis import BLOCKED
from pipeline.findings.ectopy import MIN_RUN
from pipeline.findings.p_waves import PWaves
from pipeline.findings.rhythm import EDGE_S, Rhythm
from pipeline.stages import BLOCKS, FLUTTER, JUNCTIONAL, Floats
from pipeline.support.stretches import common, count_within, union, widened, without


def named_rhythms(rhythm: Rhythm, waves: PWaves) -> dict[str, Floats]:
    """Return (episodes, 2) start and end times by kind, without unreadable time and VF."""
    without_p = union(rhythm.gaps, rhythm.fibrillation)
    found = {
        kind: _with_dropped_beats(rhythm, waves, without(rhythm.spans(kind), without_p))
        for kind in BLOCKS
    }
    junctional = without(rhythm.spans(JUNCTIONAL), without_p)
    flutter = without(common(rhythm.spans(FLUTTER), rhythm.fibrillation), rhythm.gaps)
    return found | {
        JUNCTIONAL: _with_a_run(junctional, rhythm.times[rhythm.from_above]),
        FLUTTER: _with_a_run(flutter, rhythm.times),
    }


def _with_dropped_beats(rhythm: Rhythm, waves: PWaves, stretches: Floats) -> Floats:
    """Keep the blocks that hold a blocked P wave, if the labeller marks P waves."""
    if not rhythm.knows_p_waves:
        return stretches
    return stretches[count_within(waves.times[waves.fates == BLOCKED], stretches) > 0]


def _with_a_run(stretches: Floats, beats: Floats) -> Floats:
    return stretches[count_within(beats, widened(stretches, EDGE_S)) >= MIN_RUN]
