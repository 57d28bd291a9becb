"""The Poincaré plot's axes, detrended fluctuation analysis (DFA) and sample entropy."""

import numpy as np

from features.complexity import box_fluctuations, sample_entropy
from pipeline.findings.variability.normal import NormalIntervals
from pipeline.findings.variability.periods import Periods
from pipeline.findings.variability.time_domain import LEAST_INTERVALS
from pipeline.stages import Floats

# The sizes of the boxes, in intervals: Peng et al. (1995) fit from 4 to 16 and from 16 to 64.
BOX_SIZES = {"dfa_alpha1": tuple(range(4, 17)), "dfa_alpha2": (16, 20, 25, 32, 40, 51, 64)}
LEAST_BOXES = 4  # of every size
LONGEST_GAP_MS = 5000  # a box may span an ectopic beat or two, and no longer gap
LEAST_ENTROPY_INTERVALS = 200
MOST_ENTROPY_INTERVALS = 1000  # the work grows with their square


def nonlinear(nn: NormalIntervals, periods: Periods) -> dict[str, np.ndarray]:
    """Return each figure by period."""
    later = np.flatnonzero(nn.follows)
    times, before, after = nn.times[later], nn.ms[later - 1], nn.ms[later]
    entropies = _segment_entropies(nn, periods)
    return {
        "sd1_ms": periods.deviation(times, (after - before) / np.sqrt(2), LEAST_INTERVALS),
        "sd2_ms": periods.deviation(times, (after + before) / np.sqrt(2), LEAST_INTERVALS),
        **{name: _exponent(nn, periods, sizes) for name, sizes in BOX_SIZES.items()},
        "sample_entropy": periods.mean_of_segments(entropies),
    }


def _exponent(nn: NormalIntervals, periods: Periods, sizes: tuple[int, ...]) -> Floats:
    """Return the slope of log fluctuation over log box size, for each period."""
    if len(nn) < LEAST_BOXES * max(sizes):
        return np.full(len(periods), np.nan)
    after_gaps = np.flatnonzero(nn.gaps_ms > LONGEST_GAP_MS)
    variances = np.empty((len(sizes), len(periods)))
    for row, size in enumerate(sizes):
        boxes = box_fluctuations(nn.ms, size)
        whole = np.ones(len(boxes) + 1, bool)  # the last entry stands for what fills no box
        whole[after_gaps[after_gaps % size > 0] // size] = False
        kept = np.flatnonzero(whole[:-1])
        variances[row] = periods.mean(nn.times[kept * size + size // 2], boxes[kept], LEAST_BOXES)
    log_fluctuations = np.log(np.where(variances.round(6) > 0, variances, np.nan)) / 2
    log_sizes = np.log(sizes) - np.log(sizes).mean()
    return log_sizes @ log_fluctuations / (log_sizes @ log_sizes)


def _segment_entropies(nn: NormalIntervals, periods: Periods) -> Floats:
    bounds = np.searchsorted(nn.times, periods.bounds("segments"))
    entropies = np.full(len(bounds), np.nan)
    for segment, (first, stop) in enumerate(bounds):
        if stop - first >= LEAST_ENTROPY_INTERVALS:
            entropies[segment] = sample_entropy(nn.ms[first:stop][:MOST_ENTROPY_INTERVALS])
    return entropies
