"""A recording's severity, and the few plain sentences that its report opens with."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pipeline.analysis import CAUSES, URGENT_LEVEL, Rows, strip_name
from pipeline.findings.rhythm import Json, Rhythm, percent
from pipeline.findings.severity import FINDINGS, most_severe_first
from pipeline.stages import BUNDLE_BRANCH, FIRST_DEGREE

TOPICS = {  # a sentence each: on the most severe episode among these findings
    "vf": ("vf",),
    "vt": ("sustained_vt", "vt"),
    "complete_block": ("complete_block",),
    "av_block": ("av_block",),
    "wenckebach": ("wenckebach",),
    "pause": ("asystole", "long_pause", "pause"),
    "silent": ("silent",),
    "af": ("af",),
    "flutter": ("flutter",),
    "svt": ("sustained_svt",),
    "bradycardia": ("marked_bradycardia",),
    "tachycardia": ("marked_tachycardia",),
    "slow_v_run": ("slow_v_run",),
    "junctional": ("slow_junctional", "junctional"),
    "ectopic_atrial": ("ectopic_atrial",),
}
DELAYS = {FIRST_DEGREE: "first-degree AV block", BUNDLE_BRANCH: "bundle-branch block"}
MOSTLY = 0.5
NOTABLE_PERCENT = 1.0  # less pacing than this gets no sentence


def most_severe(rhythm: Rhythm, episodes: Rows) -> Json | None:
    """Return the most severe episode, as an event with its kind, finding and severity."""
    rows = np.flatnonzero(episodes.columns["kind"] != "event")
    return _event(rhythm, _most_severe_of(episodes, rows)) if len(rows) else None


def headlines(rhythm: Rhythm, episodes: Rows, summary: Json) -> list[Json]:
    """Return objects with a `topic`, its `text`, whether it is `urgent`, and its `episode`.

    Beside fibrillation, flutter is told of in the same sentence.
    """
    lines = []
    for topic, findings in TOPICS.items():
        rows = np.flatnonzero(np.isin(episodes.columns["finding"], findings))
        if len(rows) and not (topic == "flutter" and "af" in episodes.columns["kind"]):
            row = _most_severe_of(episodes, rows)
            text = _sentence(topic, row, len(rows), summary) + _reservation(row)
            lines.append(_line(topic, text, _event(rhythm, row)))
    lines.sort(key=lambda line: -line["episode"]["gravity"])
    if not lines:
        lines.append(_line("none", _nothing_found(summary)))
    remarks = {
        "conduction": _on_conduction(summary),
        "vf_unjudged": "" if summary["vf"] else "Ventricular fibrillation was not looked for.",
        "af_unjudged": _on_unjudged(summary),
        "block_unjudged": _on_unjudged_block(summary),
        "af_brief": _on_brief(summary),
        "paced": _on_pacing(summary),
        "quality": _on_quality(summary),
    }
    return lines + [_line(topic, text) for topic, text in remarks.items() if text]


def in_words(seconds: float) -> str:
    """Write a length of time as people say it."""
    if round(seconds, 1) < 60:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 60:
        return f"{minutes} min {rest} s".removesuffix(" 0 s")
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min".removesuffix(" 0 min")


def _most_severe_of(episodes: Rows, rows: np.ndarray) -> Mapping[str, Any]:
    return episodes[rows[most_severe_first(episodes.columns["gravity"][rows])[0]]]


def _event(rhythm: Rhythm, row: Mapping[str, Any]) -> Json:
    figures = {key: row[key] for key in ("kind", "finding", "rhythm", "gravity", "beats", "bpm")}
    return rhythm.event(row["start_s"], row["end_s"], **figures, strip=strip_name(row))


def _line(topic: str, text: str, episode: Json | None = None) -> Json:
    urgent = episode is not None and episode["gravity"] >= URGENT_LEVEL
    return {"topic": topic, "text": text, "urgent": urgent, "episode": episode}


def _sentence(topic: str, row: Mapping[str, Any], count: int, summary: Json) -> str:
    length = in_words(row["end_s"] - row["start_s"])
    rate = f" at {row['bpm']:.0f} bpm" if row["bpm"] else ""
    words = FINDINGS[row["finding"]].words
    longest = f", the longest of {count:,}" if count > 1 else ""
    if topic == "pause":
        cause = f" {CAUSES[row['cause']]}" if row["cause"] else ""
        return f"{words}: no beat for {length}{cause}{longest}{' pauses' if longest else ''}."
    if topic == "silent":
        return f"No heartbeat shows for {length}{longest}: either asystole or a loose electrode."
    if topic in ("vt", "svt", "slow_v_run", "ectopic_atrial"):
        size = f"{row['beats']:,} beats{rate} over {length}"
        return f"{words}: {size}{longest}{' runs' if longest else ''}."
    longest += " episodes" if longest else ""
    if topic in ("af", "flutter"):
        which = f"The longest of {count:,} episodes" if count > 1 else "Its one episode"
        return f"{words} in {_burden(topic, summary)}. {which} lasts {length}{rate}."
    if row["finding"] == "slow_junctional" and count > 1:  # a faster one may be longer
        longest = f", one of {count:,} junctional episodes"
    return f"{words} for {length}{rate}{longest}."


def _burden(topic: str, summary: Json) -> str:
    flutter_s = summary["flutter"]["seconds"] if summary["flutter"] else 0
    if topic == "flutter":
        return f"{_share(percent(flutter_s, summary['analysed_s']))} of the analysed time"
    flutter = f", of which {in_words(flutter_s)} is flutter" if flutter_s else ""
    return f"{_share(summary['fibrillation']['burden_percent'])} of the analysed time{flutter}"


def _reservation(row: Mapping[str, Any]) -> str:
    in_doubt = row["doubtful"] >= MOSTLY and row["source"] == "program"
    return " It lies in doubtful signal." if in_doubt and row["finding"] != "silent" else ""


def _nothing_found(summary: Json) -> str:
    if not summary["beats"]:
        return "No heartbeat was found."
    if summary["ventricular"] is None:
        return "No pause was found. The beats have no labels, so their rhythm was not assessed."
    if summary["fibrillation"] is None or summary["fibrillation"]["count"] is None:
        return "No ventricular run or pause was found."
    return "No ventricular run, pause or episode of atrial fibrillation was found."


def _on_unjudged(summary: Json) -> str:
    af = summary["fibrillation"]
    if not af or af["judged"]:
        return ""
    share = _share(af["unjudged_percent"])
    return f"Atrial fibrillation cannot be judged in {share} of the analysed time."


def _on_unjudged_block(summary: Json) -> str:
    block = summary["block"]
    if not block or block["judged"]:
        return ""
    share = _share(block["unjudged_percent"])
    return f"AV block could not be judged in {share} of the analysed time."


def _on_conduction(summary: Json) -> str:
    delays = [DELAYS[name] for name in (summary["conduction"] or "").split()]
    return f"Conducted beats mostly show {' and '.join(delays)}." if delays else ""


def _on_brief(summary: Json) -> str:
    count = summary["fibrillation"] and summary["fibrillation"]["brief"]["count"]
    if not count:
        return ""
    spells = (
        "spell of atrial fibrillation is" if count == 1 else "spells of atrial fibrillation are"
    )
    return f"{count:,} brief {spells} not counted in the burden."


def _on_pacing(summary: Json) -> str:
    share = summary["paced"] and summary["paced"]["burden_percent"]
    return f"{_share(share)} of the beats are paced." if (share or 0) >= NOTABLE_PERCENT else ""


def _on_quality(summary: Json) -> str:
    parts = [
        f"{name} for {in_words(summary[name]['seconds'])} ({_share(summary[name]['percent'])})"
        for name in ("unreadable", "doubtful")
        if summary[name] and summary[name]["count"]
    ]
    if parts:
        return f"The signal was {' and '.join(parts)}."
    return "None of the signal was unreadable" + (" or doubtful." if summary["doubtful"] else ".")


def _share(percent: float | None) -> str:
    """Write a share so that some never reads as none, nor most as all."""
    if percent is None or percent < 0.1:
        return "under 0.1%"
    if 99.9 < percent < 100:
        return "over 99.9%"
    return f"{percent:.0f}%" if 10 <= percent <= 99 or percent == 100 else f"{percent:.1f}%"
