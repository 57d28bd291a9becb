"""Conduction in the summary: where block cannot be judged, first-degree and bundle-branch block."""

import numpy as np

from pipeline.analysis import Rows
from pipeline.findings.rhythm import Json, Rhythm, number, percent
from pipeline.stages import (
    BLOCKS,
    BUNDLE_BRANCH,
    COMPLETE_BLOCK,
    FIRST_DEGREE,
    JUNCTIONAL,
    P_UNSEEN,
    VF,
    Floats,
)
from pipeline.support.stretches import lengths, union, without

MAX_UNJUDGED = 0.25  # with a larger share of the analysed time unjudged, none found is not 0
MOSTLY = 0.5
MIN_CONDUCTED = 0.1  # of the beats; fewer among paced ones are mostly fusions or wrong labels


def block_unjudged(rhythm: Rhythm, episodes: Rows) -> Floats:
    """Return the readable time in which a block or a junctional rhythm would not show.

    No P waves were looked for in AF, VF or noise, even if a reviewer has since unmarked it.
    """
    former = rhythm.analysis.review.get("auto_stretches", {})
    unmarked = (np.reshape(former.get(kind) or (), (-1, 2)) for kind in ("af", VF, "unreadable"))
    hidden = rhythm.spans(P_UNSEEN), rhythm.spans(VF), rhythm.fibrillation, *unmarked
    return without(union(*hidden, episodes.stretches("paced")), rhythm.analysis.unreadable)


def block_judgement(rhythm: Rhythm, unjudged: Floats, analysed: float) -> Json | None:
    """Say in how much of the `analysed` seconds block could not be judged."""
    if not any(map(rhythm.looked_for, (P_UNSEEN, *BLOCKS))):
        return None
    seconds = lengths(unjudged).sum()
    return {
        "judged": bool(seconds < MAX_UNJUDGED * analysed),
        "unjudged_s": number(seconds, 3),
        "unjudged_percent": percent(seconds, analysed),
    }


def conduction(rhythm: Rhythm, episodes: Rows) -> str | None:
    """Name the delays that hold for most of the time with conducted beats, a space between.

    Beats in AF or a junctional rhythm have no PR interval, so they say nothing of first degree.
    """
    if not rhythm.analysis.spans.keys() & {FIRST_DEGREE, BUNDLE_BRANCH}:
        return None
    conducted = rhythm.from_above & ~rhythm.beats_in(episodes.stretches(COMPLETE_BLOCK))
    if conducted.sum() < MIN_CONDUCTED * len(conducted):
        return ""
    with_pr = conducted & ~rhythm.beats_in(episodes.stretches("af", JUNCTIONAL))
    words, seconds = [], np.nan_to_num(rhythm.rr)
    for name, beats in ((FIRST_DEGREE, with_pr), (BUNDLE_BRANCH, conducted)):
        showing = beats & rhythm.beats_in(rhythm.spans(name))
        if seconds[showing].sum() > MOSTLY * seconds[beats].sum():
            words.append(name)
    return " ".join(words)
