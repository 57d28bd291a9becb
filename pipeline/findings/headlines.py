"""A recording's most severe episode, and a plain sentence on each severe finding."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pipeline.analysis import CAUSES, URGENT_LEVEL, Rows, strip_name
from pipeline.findings.rhythm import Json, Rhythm, percent
from pipeline.findings.severity import FINDINGS, most_severe_first
from pipeline.findings.wording import in_words, share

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
FAST = ("vt", "svt", "af", "flutter", "tachycardia")  # topics whose highest rate is told too
MOSTLY = 0.5


def most_severe(rhythm: Rhythm, episodes: Rows) -> Json | None:
    """Return the most severe episode, as an event with its kind, finding and severity."""
    rows = np.flatnonzero(episodes.columns["kind"] != "event")
    return _event(rhythm, _most_severe_of(episodes, rows)) if len(rows) else None


def finding_lines(rhythm: Rhythm, episodes: Rows, summary: Json) -> list[Json]:
    """Return a `line` for each topic that has an episode, the most severe first.

    Beside fibrillation, flutter is told of in the same sentence.
    """
    lines = []
    for topic, findings in TOPICS.items():
        rows = np.flatnonzero(episodes.having("finding", findings))
        if len(rows) and not (topic == "flutter" and "af" in episodes.columns["kind"]):
            row = _most_severe_of(episodes, rows)
            text = _sentence(topic, row, len(rows), summary) + _reservation(row)
            text += _fastest(topic, row, episodes[rows])
            lines.append(line(topic, text, _event(rhythm, row)))
    return sorted(lines, key=lambda each: -each["episode"]["gravity"])


def _most_severe_of(episodes: Rows, rows: np.ndarray) -> Mapping[str, Any]:
    return episodes[rows[most_severe_first(episodes.columns["gravity"][rows])[0]]]


def _event(rhythm: Rhythm, row: Mapping[str, Any]) -> Json:
    figures = {key: row[key] for key in ("kind", "finding", "rhythm", "gravity", "beats", "bpm")}
    return rhythm.event(row["start_s"], row["end_s"], **figures, strip=strip_name(row))


def line(topic: str, text: str, episode: Json | None = None) -> Json:
    """Return a `topic` with its `text`, whether it is `urgent`, and the `episode` it tells of."""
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
        return f"{share(percent(flutter_s, summary['analysed_s']))} of the analysed time"
    flutter = f", of which {in_words(flutter_s)} is flutter" if flutter_s else ""
    return f"{share(summary['fibrillation']['burden_percent'])} of the analysed time{flutter}"


def _reservation(row: Mapping[str, Any]) -> str:
    in_doubt = row["doubtful"] >= MOSTLY and row["source"] == "program"
    return " It lies in doubtful signal." if in_doubt and row["finding"] != "silent" else ""


def _fastest(topic: str, row: Mapping[str, Any], others: Rows) -> str:
    """Give the highest rate of a tachyarrhythmia, if the episode that is told has a lower one."""
    rates = np.nan_to_num(others.columns["bpm"])
    is_faster = topic in FAST and round(rates.max()) > round(row["bpm"] or 0)
    return f" The fastest is at {rates.max():.0f} bpm." if is_faster else ""
