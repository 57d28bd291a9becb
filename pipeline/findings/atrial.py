"""Atrial fibrillation in the summary: its burden, its brief spells, and where it is unknown."""

from pipeline.findings.episodes import mean_rate
from pipeline.findings.rhythm import Json, Rhythm, number, percent
from pipeline.stages import AF_BRIEF, AF_UNJUDGED, VF, Floats
from pipeline.support.stretches import lengths, touches, union, without

MAX_UNJUDGED = 0.1  # with a larger share of the analysed time unjudged, none found is not 0


def fibrillation(rhythm: Rhythm, analysed: float) -> Json:
    """Return the episodes and their burden, a share of the `analysed` seconds."""
    stretches, brief = rhythm.fibrillation, rhythm.spans(AF_BRIEF)
    brief = brief[~touches(brief, stretches)]  # a reviewer may have made an episode of a spell
    unjudged = without(union(rhythm.spans(AF_UNJUDGED), rhythm.spans(VF)), stretches)
    seconds, unjudged_s = _readable(rhythm, stretches), _readable(rhythm, unjudged).sum()
    judged = bool(unjudged_s <= MAX_UNJUDGED * analysed)
    known, episodes = judged or len(stretches) > 0, _listed(rhythm, stretches)
    return {
        "count": len(episodes) if known else None,
        "seconds": number(seconds.sum(), 3) if known else None,
        "burden_percent": percent(seconds.sum(), analysed) if known else None,
        "longest": episodes[seconds.argmax()] if episodes else None,
        "episodes": episodes,
        "judged": judged,
        "unjudged_s": number(unjudged_s, 3),
        "unjudged_percent": percent(unjudged_s, analysed),
        "brief": {
            "count": len(brief),
            "seconds": number(_readable(rhythm, brief).sum(), 3),
            "spells": _listed(rhythm, brief),
        },
    }


def _readable(rhythm: Rhythm, stretches: Floats) -> Floats:
    return lengths(rhythm.analysed_until(stretches))


def _listed(rhythm: Rhythm, stretches: Floats) -> list[Json]:
    rates = mean_rate(rhythm, stretches)
    return [
        rhythm.event(start, end, mean_bpm=number(rate))
        for (start, end), rate in zip(stretches, rates, strict=True)
    ]
