"""From each beat's odds of every rhythm to unbroken spells, and to episodes of AF."""

import math

import numpy as np

from features.irregularity import running_mean
from pipeline import stages
from pipeline.networks.decoding import best_path
from pipeline.rhythm.classes import AF, BLOCKS, ECTOPIC, FLUTTER, JUNCTIONAL, SINUS, V_RHYTHM
from pipeline.stages import AF_BRIEF, AF_UNJUDGED, Beats, Floats, Integers
from pipeline.support.stretches import lengths, runs, union, without

# Rhythms that are first chosen as one, and what it costs, in log odds, to enter or to leave them
FAMILIES = {
    (SINUS,): 0.0,
    (AF, FLUTTER): 8.0,
    (ECTOPIC,): 1.5,
    (JUNCTIONAL,): 3.0,
    BLOCKS: 1.5,
    (V_RHYTHM,): 1.5,
}
WITHIN_FAMILY = 3.0
LEAST_LOG_CHANCE = -5.0  # no beat counts more against a rhythm, as neighbours share their evidence
LEAST_BEATS = 3  # fewer ectopic or junctional beats are no rhythm
SHORTEST_AF_S = 30.0  # by clinical convention; a spell that an end of the recording cuts may be so
EDGE_S = 2.0  # a spell that holds the first or last beat goes on this far towards the end
PACED_BEATS = 15  # the atria cannot be judged where most of this many beats to each side are paced


def choose_rhythms(log_chances: Floats, paced: np.ndarray) -> tuple[Integers, np.ndarray]:
    """Return each beat's place in `RHYTHMS`, and whether pacing hides its atria."""
    unjudged = running_mean(paced, np.ones(len(paced), np.float32), PACED_BEATS) > 0.5
    pooled = np.empty((len(paced), len(FAMILIES)), np.float32)
    for place, family in enumerate(FAMILIES):
        chances = sum(np.exp(log_chances[:, rhythm]) for rhythm in family)
        pooled[:, place] = np.log(np.maximum(chances, math.exp(LEAST_LOG_CHANCE)))
        if family not in ((SINUS,), (V_RHYTHM,)):
            pooled[unjudged, place] = 4 * LEAST_LOG_CHANCE
    path, rhythms = best_path(pooled, np.array([*FAMILIES.values()])), np.zeros(len(paced), np.int8)
    for place, family in enumerate(FAMILIES):
        for first, stop in runs(path == place) if family != (SINUS,) else ():
            if family == BLOCKS or stop - first >= LEAST_BEATS:
                own = log_chances[first:stop, family] - pooled[first:stop, place, None]
                within = best_path(own.clip(LEAST_LOG_CHANCE), WITHIN_FAMILY)
                rhythms[first:stop] = np.array(family)[within]
    return rhythms, unjudged


def fibrillation_spans(
    beats: Beats, rhythms: Integers, unjudged: np.ndarray, duration: float
) -> tuple[Floats, dict[str, Floats]]:
    """Return the episodes of AF or flutter, and their brief, unjudged and flutter stretches."""
    spells = np.isin(rhythms, (AF, FLUTTER))
    for first, stop in runs(rhythms == V_RHYTHM):  # the atria go on fibrillating under a V run
        spells[first:stop] = first > 0 and stop < len(beats) and spells[first - 1] and spells[stop]
    marked = spells.copy()
    for start, stop in runs(spells):
        whole = start > 0 and stop < len(beats)
        marked[start:stop] = not whole or np.ptp(beats.times[start:stop]) >= SHORTEST_AF_S
    episodes = spans_of(beats, marked, duration)
    return episodes, {
        AF_BRIEF: spans_of(beats, spells & ~marked),
        AF_UNJUDGED: without(spans_of(beats, unjudged, duration), episodes),
        stages.FLUTTER: spans_of(beats, marked & (rhythms == FLUTTER), duration),
    }


def spans_of(beats: Beats, marked: np.ndarray, duration: float | None = None) -> Floats:
    """Return the time between marked beats. A stretch ends where the signal cannot be read.

    With a `duration`, one that holds the first or the last beat reaches the recording's end.
    """
    if not marked.any():
        return union()
    joined = marked[1:] & marked[:-1] & np.isfinite(beats.rr_before()[1:])
    stretches = beats.times[runs(joined)]
    if duration is not None and len(stretches):
        if stretches[0, 0] == beats.times[0] < EDGE_S:
            stretches[0, 0] = 0
        if stretches[-1, 1] == beats.times[-1] > duration - EDGE_S:
            stretches[-1, 1] = max(duration, beats.times[-1])
    return without(stretches[lengths(stretches) > 0], beats.unreadable)
