"""From each beat's odds of atrial fibrillation to episodes."""

import numpy as np

from features.irregularity import running_mean
from pipeline.networks.decoding import best_path
from pipeline.stages import AF_BRIEF, AF_UNJUDGED, Beats, Floats, Spans
from pipeline.support.stretches import runs, union, without

SHORTEST_S = 30.0  # by clinical convention a shorter spell is no episode,
THROUGHOUT = 0.7  # unless it takes this share of a recording's beats
LEAST = 0.3  # a beat counts for fibrillation by as much as its log odds exceed this,
STRONGEST = 3.0  # but for no more than this, as neighbours share their evidence
SWITCH = 20.0  # the sum of log odds that it takes to start or to end a spell
AT_AN_END = 2.0  # and to be in one when the recording starts or ends
EDGE_S = 2.0  # a spell that holds the first or last beat goes on this far towards the end
PACED_BEATS = 15  # the atria cannot be judged where, over this many beats to each side,
PACED_SHARE = 0.5  # more than this share is paced


def find_fibrillation(
    beats: Beats, log_odds: Floats, paced: np.ndarray, duration: float
) -> tuple[np.ndarray, Floats, Spans]:
    """Return which beats lie in an episode, the episodes, and the brief and unjudged stretches."""
    every = np.ones(len(beats), np.float32)
    unjudged = running_mean(paced, every, PACED_BEATS) > PACED_SHARE
    # A paced rhythm has no P wave of its own, and its intervals say nothing of the atria.
    evidence = np.where(unjudged, -STRONGEST, (log_odds - LEAST).clip(-STRONGEST, STRONGEST))
    spells = best_path(evidence, SWITCH, AT_AN_END)
    marked = spells.copy()
    for start, stop in runs(spells):
        brief = beats.times[stop - 1] - beats.times[start] < SHORTEST_S
        if brief and stop - start < THROUGHOUT * len(beats):
            marked[start:stop] = False
    episodes = _stretches(beats, marked, duration)
    spans = {
        AF_BRIEF: _stretches(beats, spells & ~marked, duration),
        AF_UNJUDGED: without(_stretches(beats, unjudged, duration), episodes),
    }
    return marked, episodes, spans


def _stretches(beats: Beats, marked: np.ndarray, duration: float) -> Floats:
    """Return the time between marked beats. A stretch ends where the signal cannot be read."""
    joined = marked[1:] & marked[:-1] & np.isfinite(beats.rr_before()[1:])
    stretches = beats.times[runs(joined)]
    if len(stretches) and stretches[0, 0] == beats.times[0] < EDGE_S:
        stretches[0, 0] = 0
    if len(stretches) and stretches[-1, 1] == beats.times[-1] > duration - EDGE_S:
        stretches[-1, 1] = max(duration, beats.times[-1])
    return without(union(stretches), beats.unreadable)
