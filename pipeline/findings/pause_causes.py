"""Why the heart paused, from the P waves in a pause and the rhythm before it."""

import numpy as np
from numpy.typing import NDArray

from pipeline.analysis import BLOCKED
from pipeline.findings.ectopy import MIN_RUN
from pipeline.findings.p_waves import LONGEST_PR_S, T_END_S, PWaves
from pipeline.findings.rhythm import ECTOPIC, EDGE_S, Rhythm
from pipeline.findings.severity import FAST_RUN_BPM
from pipeline.stages import AF_BRIEF, BLOCKS, P_UNSEEN, SILENT, Floats
from pipeline.support.stretches import count_within, inside, lengths, shared_seconds, touches, union

Mask = NDArray[np.bool_]
MOSTLY = 0.5
EARLY = 0.8  # a P wave is early if it comes within this share of the usual PP interval,
USUAL_OF = 3  # which is the median of so many before it
JUST_BEFORE_S = 1.0


def pause_causes(rhythm: Rhythm, waves: PWaves) -> NDArray[np.str_]:
    """Return a key of `CAUSES` for each of `rhythm.pauses`, or "" where it cannot be told."""
    pauses, scale = rhythm.pauses, rhythm.analysis.clock_scale
    if not rhythm.knows_p_waves:
        return np.full(len(pauses), "")

    def mostly_in(stretches: Floats) -> Mask:
        return shared_seconds(pauses, stretches) > MOSTLY * lengths(pauses)

    fibrillation = union(rhythm.fibrillation, rhythm.spans(AF_BRIEF))
    just_before = pauses[:, :1] - np.array([JUST_BEFORE_S / scale, 0])
    between_beats = pauses + np.array([T_END_S, -LONGEST_PR_S]) / scale
    on_time, early = _blocked_waves(rhythm, waves)
    ectopic = rhythm.times[np.isin(rhythm.labels, (*ECTOPIC, "F"))]
    cases = [  # the first that holds counts
        ("af", mostly_in(fibrillation)),
        ("", mostly_in(union(rhythm.spans(P_UNSEEN), rhythm.spans(SILENT)))),
        ("block", count_within(on_time, pauses) > 0),
        ("after_tachycardia", touches(just_before, fibrillation)),
        ("after_tachycardia", _begin_at(pauses, _ends_of_fast_runs(rhythm))),
        ("after_ectopic", _begin_at(pauses, ectopic) | (count_within(early, pauses) > 0)),
        ("sinus", count_within(waves.times, between_beats) <= 0),
    ]
    return np.select([holds for _, holds in cases], [cause for cause, _ in cases], "")


def _blocked_waves(rhythm: Rhythm, waves: PWaves) -> tuple[Floats, Floats]:
    """Return the times of the blocked waves that are on time or in a block, and of the others."""
    blocked = np.flatnonzero(waves.fates == BLOCKED)
    intervals = np.r_[np.full(USUAL_OF + 1, np.nan), np.diff(waves.times)]
    recent = intervals[blocked[:, None] + np.arange(USUAL_OF + 1)]  # its own comes last
    early = recent[:, -1] < EARLY * np.median(recent[:, :-1], axis=1)
    times = waves.times[blocked]
    early &= ~inside(times, union(*map(rhythm.spans, BLOCKS)))
    return times[~early], times[early]


def _ends_of_fast_runs(rhythm: Rhythm) -> Floats:
    """Return the time of the last beat of each run whose last beats are fast."""
    ends = [(first + n - 1)[n >= MIN_RUN] for first, n in rhythm.streaks.values()]
    last, intervals = np.sort(np.concatenate(ends)), MIN_RUN - 1
    bpm = 60 * intervals / (rhythm.times[last] - rhythm.times[last - intervals])
    return rhythm.times[last[bpm.round(1) >= FAST_RUN_BPM * rhythm.analysis.clock_scale]]


def _begin_at(pauses: Floats, beats: Floats) -> Mask:
    return count_within(beats, pauses[:, :1] + np.array([-EDGE_S, EDGE_S])) > 0
