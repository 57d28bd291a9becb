"""Which detections to trust, and what the rest of the time is: VF, a pause, or unreadable."""

from dataclasses import replace

import numpy as np

from features.irregularity import running_mean
from pipeline.detection.multilead.cycles import count_cycles
from pipeline.detection.multilead.pauses import explain_gaps
from pipeline.recording import Recording
from pipeline.rhythm import cues
from pipeline.rhythm.verdicts import SHORTEST_VF_S
from pipeline.stages import (
    DOUBTFUL,
    FIBRILLATION,
    NOISE,
    SILENT,
    VENTRICULAR,
    VF,
    Beats,
    Floats,
    Rhythms,
)
from pipeline.support.stretches import inside, lasting, runs, union, without
from pipeline.support.threads import spans

NOISE_SCORE = 0.8  # in noise, a detection with lower log odds is dropped
EVIDENCE = 8.0  # the least sum of log odds for the beats between two unreadable stretches
VOUCHING = 2.0  # what the log odds of a ventricular rhythm count beside those of a beat
SURE = 7.0  # a mean of log odds that made-up noise does not keep up,
SURE_BEATS = 15  # over this many beats to each side
LIKELY = 2.5  # in steady noise, as from muscles, this lower mean will do,
LIKELY_BEATS = 120  # over this many beats
STEADY = 0.18  # the least median slope of such noise, over a steep one; Gaussian noise has 0.29
STEEP_PERCENTILE = 98
LONGEST_LOOK_S = 300.0
BEYOND_DOUBT = 11.0  # a beat with these log odds stands even at the edge of long noise
BRIEF_S = 8.0  # a shorter record has too few beats to be sure of any
STRIP_S = 70.0  # a shorter one has too few to be so sure
STRIP_SURE = 3.0
LONGEST_DOUBT_S = 900.0  # a longer time without such a sure stretch is taken for noise
DOUBT_BEATS = 3  # time is doubtful where, over this many beats to each side,
DOUBT = 0.06  # the mean chance that one is false is above this
DOUBT_REACH_S = 0.4


def settle(
    signal: Recording,
    rhythms: Rhythms,
    times: Floats,
    scores: Floats,
    missing: Floats,
    pause_s: float,
) -> Beats:
    """Return the beats that can be trusted, and what the time between them is.

    `scores` are the detections' log odds, and `missing` the (k, 2) stretches without any lead.
    """
    missing = union(missing)
    times, scores, uncounted = count_cycles(signal, rhythms, times, scores)
    vf = union(rhythms.stretches(FIBRILLATION), uncounted).clip(max=signal.duration)
    vf = lasting(without(vf, missing), SHORTEST_VF_S)
    states = rhythms.at(times)
    kept = ~inside(times, missing) & ~inside(times, vf)
    # A VT has no sharp beats to be sure of, but the rhythm stage vouches for it.
    vouched = VOUCHING * cues.ventricular_odds(rhythms, times)
    support = np.where(states == VENTRICULAR, np.maximum(scores, vouched), scores)
    kept[kept] = _trusted(signal, times[kept], support[kept])
    kept &= (states != NOISE) | (scores >= NOISE_SCORE)
    unreadable, _ = explain_gaps(signal, rhythms, times[kept], vf, missing, pause_s)
    stranded = _stranded(times[kept], support[kept], unreadable)
    kept[kept] = ~stranded
    times, scores = times[kept], scores[kept]
    unreadable, silent = explain_gaps(signal, rhythms, times, vf, missing, pause_s)
    beats = Beats(times, unreadable, certainty=scores)
    return replace(beats, spans={VF: vf, SILENT: silent, DOUBTFUL: _doubtful(beats, rhythms, vf)})


def _trusted(signal: Recording, times: Floats, scores: Floats) -> np.ndarray:
    """Mark the beats of sure stretches, and those of the shorter doubtful ones beside them.

    For minutes at a time, footsteps alone cannot be told from beats among footsteps.
    """
    if signal.duration < BRIEF_S:
        return np.ones(len(times), bool)
    index, total = np.arange(len(times)), np.r_[0, np.cumsum(scores, dtype=float)]
    ahead, back = (index + SURE_BEATS + 1).clip(max=len(times)), (index - SURE_BEATS).clip(0)
    sure = STRIP_SURE if signal.duration < STRIP_S else SURE
    trusted = total[ahead] - total[back] > sure * (ahead - back)
    for first, stop in spans(len(times), LIKELY_BEATS):
        block = slice(max(stop - LIKELY_BEATS, 0), stop)
        if not trusted[block].any() and scores[block].sum() > LIKELY * LIKELY_BEATS:
            trusted[first:stop] = _is_steady_noise(signal, *times[block][[0, -1]])
    if not trusted.any():
        return trusted
    noise = np.zeros(len(times), bool)
    for start, stop in runs(~trusted):
        if times[stop - 1] - times[start] > LONGEST_DOUBT_S:
            # The mean lags, so the noise reaches a few beats farther on both sides.
            noise[max(start - SURE_BEATS, 0) : stop + SURE_BEATS] = True
    return ~noise | trusted & (scores > BEYOND_DOUBT)


def _is_steady_noise(signal: Recording, start: float, end: float) -> bool:
    """Whether every lead is filled with noise that has no jolts, which could pass for beats."""
    end = min(end, start + LONGEST_LOOK_S)
    slopes = abs(np.diff(signal.read(int(start * signal.fs), int(end * signal.fs))))
    whole = slopes[np.isfinite(slopes).all(axis=1)]
    if not len(whole):
        return False
    usual, steep = np.percentile(whole, [50, STEEP_PERCENTILE], axis=1)
    return bool((usual > STEADY * steep).all())


def _stranded(times: Floats, scores: Floats, unreadable: Floats) -> np.ndarray:
    """Mark the beats of islands between unreadable stretches that are too slight to believe."""
    island = np.searchsorted(unreadable[:, 0], times)
    return np.bincount(island, scores)[island] < EVIDENCE


def _doubtful(beats: Beats, rhythms: Rhythms, vf: Floats) -> Floats:
    """Return the time that is read although the signal is noisy or the beats are unsure."""
    assert beats.certainty is not None
    false = (rhythms.at(beats.times) != VENTRICULAR) / (1 + np.exp(beats.certainty.clip(max=30)))
    unsure = runs(running_mean(false, np.ones_like(false), DOUBT_BEATS) > DOUBT)
    around = np.c_[beats.times[unsure[:, 0]], beats.times[unsure[:, 1] - 1]]
    around += [-DOUBT_REACH_S, DOUBT_REACH_S]
    doubtful = union(around, rhythms.stretches(NOISE))
    end = beats.times[-1] if len(beats) else 0
    return without(doubtful.clip(0, end), union(beats.unreadable, vf))
