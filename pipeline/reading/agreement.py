"""Whether leads show the same beats, and which to analyse if they do not."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipeline.reading.channels import Contents
from pipeline.reading.ecg_check import AS_CLEAR, FEWEST_BEATS, Sight, shared_strips
from pipeline.recording import Samples
from pipeline.stages import Floats

# Two marks are one beat within this time, and within this share of the usual interval. So by chance
# up to 40% of the beats fall together. In two leads of one heart, 80% and more do.
SAME_BEAT_S, SAME_BEAT_RR = 0.12, 0.2
SAME_HEART = 0.6
TO_OVERRULE_NAME = 0.25  # the share of the strips in which both leads must show sure beats
# The slopes of one heart's leads mostly correlate at over 0.6, and those of two hearts at about 0.
IN_STEP = 0.45
STEP_STRIPS = 3
SLOPE_S, SLOPES = 0.012, 4  # a slope is taken over this time, and this many are summed


@dataclass(frozen=True)
class Group:
    """The channels that fit one lead's beats, and those that show other beats.

    Attributes:
        lead: The channel that the others were compared with.
        shown_in: The number of channels that were seen to have its beats, with itself.
    """

    lead: int
    members: list[int]
    strangers: list[int]
    shown_in: int


def in_step(contents: Contents, indices: list[int], fs: float) -> bool:
    """Tell whether all channels are steep at the same moments, which spares asking the network."""
    if len(indices) < 2:
        return True
    strips = shared_strips(contents, indices, fs, STEP_STRIPS)
    together = [_steep_together(contents.fetch(indices, *span), fs) for span in strips]
    return 2 * sum(together) > len(together)


def best_group(sights: dict[int, Sight], named: bool) -> tuple[Group, str] | None:
    """Return the group to analyse and why; None if no channel holds an ECG.

    Motion can show in more channels than the heart, so numbers count only among `named` leads.
    """
    groups = [_group(lead, sights, named) for lead, sight in sights.items() if sight.holds_ecg]
    if not groups:
        return None
    groups.sort(key=lambda group: -sights[group.lead].clarity)
    if not named:
        return groups[0], "the clearest"
    most = max(group.shown_in for group in groups)
    largest = [group for group in groups if group.shown_in == most]
    least = AS_CLEAR * sights[largest[0].lead].clarity
    clear = [group for group in largest if sights[group.lead].clarity >= least]
    best = min(clear, key=lambda group: group.lead)
    if any(group.lead in best.strangers for group in clear):
        return best, "the first of those that are equally clear"
    if any(group.lead in best.strangers for group in largest):
        return best, "the clearest"
    return best, "the largest group"


def _group(lead: int, sights: dict[int, Sight], named: bool) -> Group:
    """Compare each channel with `lead`. One that is noisy or off cannot be, and is no stranger.

    Steps can keep time with the heart for a while, or show just when the heart is lost in noise. So
    a channel that has neither a lead's name nor its clarity must show most of the beats to join.
    """
    own = sights[lead]
    least = TO_OVERRULE_NAME * len(own.beats) if named else 1
    members, strangers, shown_in = [], [], 0
    for index, sight in sights.items():
        in_doubt = not named and sight.clarity < AS_CLEAR * own.clarity
        strips, of_fewer, of_more = _compare(own, sight)
        if (of_more if in_doubt else of_fewer) >= SAME_HEART:
            members.append(index)
            shown_in += 1
        elif strips >= least:
            strangers.append(index)
        elif not in_doubt:
            members.append(index)
    return Group(lead, members, strangers, shown_in)


def _compare(one: Sight, other: Sight) -> tuple[int, float, float]:
    """Count the strips with beats in both, and give the share of those that fall together.

    The share is of the channel with fewer beats, and then of the one with more.
    """
    strips = together = fewer = more = 0
    for ours, theirs in zip(one.beats, other.beats, strict=True):
        if len(marked := falling_together(ours, theirs)):
            strips += 1
            together += int(marked.sum())
            fewer += len(marked)
            more += max(len(ours), len(theirs))
    return strips, together / max(fewer, 1), together / max(more, 1)


def falling_together(one: Floats, other: Floats) -> NDArray[np.bool_]:
    """Mark the beats of the lead with fewer that the other shows too.

    Those where the other shows none at all are left out, and so are all if few remain.
    """
    fewer, more = sorted((one, other), key=len)
    if len(fewer) < FEWEST_BEATS:
        return np.empty(0, bool)
    usual, apart = np.median(np.diff(more)), abs(fewer[:, None] - more).min(axis=1)
    together = apart[apart < usual] <= min(SAME_BEAT_S, SAME_BEAT_RR * usual)
    return together if len(together) >= FEWEST_BEATS else together[:0]


def _steep_together(strip: Samples, fs: float) -> bool:
    """Tell whether one channel's slopes correlate with those of all others that are not flat."""
    slopes = abs(np.diff(strip[:, :: max(int(SLOPE_S * fs), 1)].astype(float)))
    sums = np.cumsum(np.where(np.isfinite(slopes), slopes, 0), axis=1)
    steepness = sums[:, SLOPES:] - sums[:, :-SLOPES]
    steepness = steepness[(steepness != steepness[:, :1]).any(axis=1)]
    return len(steepness) < 2 or bool(np.corrcoef(steepness).min(axis=1).max() >= IN_STEP)
