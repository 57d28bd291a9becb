"""Which P waves are conducted and which are blocked, by the beats in force, and each PR.

A PR is the time from the wave's middle to the R peak, corrected so that the median of each window
is the PR of intervals.csv. Where that has none, differs much or lies in a Wenckebach block, the
recording's median correction applies.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipeline.analysis import BLOCKED, CONDUCTED, INCIDENTAL, VOID
from pipeline.findings.rhythm import DIGITS, Rhythm
from pipeline.stages import BLOCKS, COMPLETE_BLOCK, JUNCTIONAL, WENCKEBACH, Floats, Integers
from pipeline.support.stretches import count_within, inside, touches, union, widened, without

Mask = NDArray[np.bool_]

# For a human heart, from the middle of a P wave to an R peak
SHORTEST_PR_S, LONGEST_PR_S = 0.08, 0.6
HALF_QRS_S = 0.08
T_END_S = 0.45  # after the R peak
MOST_CORRECTION_S = 0.1  # a measured PR that is further from the waves' own is of another wave


@dataclass(frozen=True)
class PWaves:
    """A recording's P waves.

    Attributes:
        times: (waves,) the middle of each.
        fates: (waves,) places in `pipeline.analysis.FATES`.
        to_beat: (waves,) the time to the R peak of the beat that it may have started, even in a
            complete block; NaN where there is none.
    """

    times: Floats
    fates: NDArray[np.int8]
    to_beat: Floats


def judge_p_waves(rhythm: Rhythm) -> PWaves:
    """Tell conducted from blocked P waves. There are none if they were not looked for.

    A wave is conducted if it is the last one 0.08 to 0.6 s before a beat that is neither V nor
    paced. In a complete block all are blocked, unless each has a beat: then it is no block.
    """
    times = rhythm.analysis.p_waves
    if times is None or not len(times):
        return PWaves(np.empty(0), np.empty(0, np.int8), np.empty(0))
    to_beat = _to_beat(rhythm, times)
    paired, fates = np.isfinite(to_beat), np.full(len(times), CONDUCTED, np.int8)
    fates[~paired] = np.where(_excused(rhythm, times[~paired]), INCIDENTAL, BLOCKED)
    void = union(rhythm.gaps, rhythm.fibrillation)
    complete = without(rhythm.spans(COMPLETE_BLOCK), void)
    fates[inside(times, complete[count_within(times[~paired], complete) > 0])] = BLOCKED
    fates[inside(times, void)] = VOID
    return PWaves(times, fates, to_beat)


def pr_intervals(rhythm: Rhythm, waves: PWaves, table: Mapping[str, np.ndarray]) -> Floats:
    """Return (waves,) the PR interval of each conducted wave in seconds, and NaN for the others.

    The time from a wave's middle to the R peak is only near that from onset to onset. So each
    window of the `table` of intervals moves its waves to make their median its measured PR.
    Waves elsewhere move by the median of these corrections.
    """
    conducted = np.flatnonzero(waves.fates == CONDUCTED)
    times, own = waves.times[conducted], waves.to_beat[conducted]
    windows, measured = _steady_windows(rhythm, table)
    places = np.searchsorted(windows.ravel(), times, side="right")
    window = np.where(places % 2 == 1, places // 2, len(windows))  # one more for all other time
    corrections = np.r_[measured, np.nan] - _medians(own, window, len(windows) + 1)
    trusted = abs(corrections) <= MOST_CORRECTION_S
    corrections[~trusted] = np.median(corrections[trusted]) if trusted.any() else 0
    intervals = np.full(len(waves.times), np.nan)
    intervals[conducted] = own + corrections[window]
    return intervals


def _to_beat(rhythm: Rhythm, times: Floats) -> Floats:
    """Give each beat the last wave within reach before it, unless an earlier beat has that."""
    scale, beats = rhythm.analysis.clock_scale, rhythm.times
    wave = np.searchsorted(times, beats - SHORTEST_PR_S / scale + 10**-DIGITS, side="right") - 1
    delays = beats - times[wave]
    in_reach = (wave >= 0) & (delays.round(DIGITS) <= LONGEST_PR_S / scale) & rhythm.from_above
    is_first = np.diff(wave, prepend=-1) > 0
    to_beat = np.full(len(times), np.nan)
    to_beat[wave[in_reach & is_first]] = delays[in_reach & is_first]
    return to_beat


def _excused(rhythm: Rhythm, times: Floats) -> Mask:
    """Tell which waves without a beat have another reason for that than a block."""
    analysis, scale = rhythm.analysis, rhythm.analysis.clock_scale
    ectopic = rhythm.times[np.isin(rhythm.labels, ("S", "V", "F")) | rhythm.paced]
    beside_ectopic = _near(times, ectopic, LONGEST_PR_S / scale, T_END_S / scale)
    in_qrs = _near(times, rhythm.times, HALF_QRS_S / scale, HALF_QRS_S / scale)
    in_block = inside(times, union(*map(rhythm.spans, BLOCKS)))
    ends = np.r_[rhythm.gaps[:, 0], analysis.duration]
    cut_off = _near(times, ends, LONGEST_PR_S / scale, 0)  # its beat may lie beyond
    junctional = union(widened(rhythm.spans(JUNCTIONAL), T_END_S / scale))
    elsewhere = in_qrs | inside(times, union(junctional, _rejected_blocks(rhythm)))
    return beside_ectopic | cut_off | (elsewhere & ~in_block)


def _near(times: Floats, moments: Floats, before: float, after: float) -> Mask:
    """Mark the times from `before` ahead of any of the rising `moments` to `after` it."""
    first = np.searchsorted(moments, times - after)
    return np.searchsorted(moments, times + before, side="right") > first


def _rejected_blocks(rhythm: Rhythm) -> Floats:
    rejected = [
        (given["start_s"], given["end_s"])
        for given in rhythm.analysis.review.get("verdicts", ())
        if given["kind"] in BLOCKS and given["verdict"] == "rejected"
    ]
    return np.reshape(rejected, (-1, 2))


def _steady_windows(rhythm: Rhythm, table: Mapping[str, np.ndarray]) -> tuple[Floats, Floats]:
    """Return the windows and their PR in seconds, but for those in which PR grows beat by beat."""
    windows = np.column_stack([table.get("start_s", ()), table.get("end_s", ())])
    steady = ~touches(windows, rhythm.spans(WENCKEBACH))
    return windows[steady], np.asarray(table.get("pr_ms", ()))[steady] / 1000


def _medians(values: Floats, groups: Integers, n_groups: int) -> Floats:
    """Return the median of each group's `values`, which are positive; NaN for an empty group."""
    apart = 1 + values.max(initial=0)  # so that one sort orders by group and then by value
    ordered = np.r_[np.sort(groups * apart + values) % apart, np.nan]
    counts = np.bincount(groups, minlength=n_groups)
    first = np.cumsum(counts) - counts
    middle = (ordered[first + (counts - 1) // 2] + ordered[first + counts // 2]) / 2
    return np.where(counts > 0, middle, np.nan)
