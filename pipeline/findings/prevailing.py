"""The rhythm that takes up the most of a recording."""

from pipeline.analysis import ECTOPIC_ATRIAL, Rows
from pipeline.findings.rhythm import Rhythm
from pipeline.stages import BLOCKS, FLUTTER, JUNCTIONAL
from pipeline.support.stretches import lengths, union, without

SINUS = "sinus"
RHYTHMS = (  # kinds of episode; where two overlap, the time is the earlier one's
    *("vf", *BLOCKS, "v_run", "paced", FLUTTER, "af", JUNCTIONAL, ECTOPIC_ATRIAL, "s_run"),
    *("v_bigeminy", "v_trigeminy", "pause"),
)


def prevailing_rhythm(rhythm: Rhythm, episodes: Rows) -> str | None:
    """Return the one of `RHYTHMS` with the most time, or `SINUS` if more is left over.

    Without P waves sinus rhythm cannot be told from the others, so only VF is named.
    """
    taken, seconds = rhythm.analysis.unreadable, {}
    for kind in RHYTHMS:
        if len(stretches := episodes.stretches(kind)):
            seconds[kind] = lengths(without(stretches, taken)).sum()
            taken = union(taken, stretches)
    seconds = {SINUS: rhythm.analysis.duration - lengths(taken).sum(), **seconds}
    longest = max(seconds, key=seconds.__getitem__)
    return longest if seconds[longest] > 0 and (rhythm.knows_p_waves or longest == "vf") else None
