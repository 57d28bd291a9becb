"""A report's list of episodes: a part for each finding, from the most severe."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from pipeline.analysis import CAUSES, EPISODE_COLUMNS, URGENT_LEVEL, Analysis, Rows
from pipeline.stages import AF_BRIEF
from reports.chart_data import Json
from reports.strips import MOSTLY, Strip
from reports.text import in_a_sentence

MAX_LISTED = 20_000  # of each finding; this bounds the size of a report of weeks
TICKS = 10_000  # a second, as in episodes.csv; whole numbers are quicker to write
LANE_STEPS = 600
TITLES = {"event": "Event or diary entry"}  # an event's own words are those of its rhythm
BY_REVIEWER, IN_DOUBT = 1, 2  # flags


def episode_lists(analysis: Analysis, strips: Sequence[Strip]) -> list[Json]:
    """Return what scripts/episodes.js lists. A part's episodes are columns, most severe first."""
    episodes = Rows.of(analysis.episode_rows)
    episodes = episodes[~episodes.duplicates()]
    ranked = episodes[np.argsort(-episodes.columns["gravity"], kind="stable")]
    rows = defaultdict(list)
    for row, finding in enumerate(ranked.columns["finding"].tolist()):
        rows[finding].append(row)
    parts = [_part(ranked[np.array(each)], analysis.duration, strips) for each in rows.values()]
    spells = (analysis.summary["fibrillation"] or {}).get("brief", {}).get("spells")
    if spells:
        parts.append(_part(_as_episodes(spells), analysis.duration, strips))
    return parts


def _part(episodes: Rows, duration: float, strips: Sequence[Strip]) -> Json:
    columns = episodes[:MAX_LISTED].columns
    most_severe = {name: values[0] for name, values in columns.items()}
    finding = most_severe["finding"]
    stretches = np.column_stack([episodes.columns["start_s"], episodes.columns["end_s"]])
    seconds = np.diff(stretches).ravel()
    ticks = np.rint(TICKS * stretches[:MAX_LISTED]).astype(np.int64)
    by_reviewer, in_doubt = columns["source"] == "reviewer", columns["doubtful"] >= MOSTLY
    is_event = finding == "event"
    return {
        "finding": finding,
        "title": TITLES.get(finding, most_severe["rhythm"]),
        "urgent": bool(most_severe["gravity"] >= URGENT_LEVEL),
        "count": len(episodes),
        "total": float(seconds.sum()),
        "longest": float(seconds.max()),
        "lane": np.flatnonzero(_covered(stretches / duration)).tolist(),
        "starts": ticks[:, 0].tolist(),
        "lengths": (ticks[:, 1] - ticks[:, 0]).tolist(),
        "beats": columns["beats"].tolist(),
        "bpm": np.nan_to_num(columns["bpm"]).round().astype(int).tolist(),
        "flags": (BY_REVIEWER * by_reviewer + IN_DOUBT * in_doubt).tolist(),
        "texts": columns["text"].tolist() if is_event else None,
        "rhythms": list(map(in_a_sentence, columns["rhythm"])) if is_event else None,
        "causes": _causes(columns["cause"].tolist()),
        "strips": {
            int(row): strip.name
            for strip in strips
            if strip.kind == most_severe["kind"]
            for row in _shown_by(strip, columns["start_s"], seconds[:MAX_LISTED])
        },
    }


def _causes(causes: list[str]) -> Json | None:
    """Return the words of the pauses' causes, and each pause's place among them."""
    places = {cause: place for place, cause in enumerate(dict.fromkeys(causes))}
    words = [CAUSES.get(cause, "") for cause in places]
    return {"words": words, "places": [places[cause] for cause in causes]} if any(words) else None


def _covered(shares: np.ndarray) -> np.ndarray:
    """Tell which of `LANE_STEPS` equal steps of the recording hold a part of any stretch."""
    first, last = (shares * LANE_STEPS).astype(int).clip(0, LANE_STEPS - 1).T
    begun, ended = (np.bincount(steps, minlength=LANE_STEPS + 1) for steps in (first, last + 1))
    return np.cumsum(begun - ended)[:-1] > 0


def _shown_by(strip: Strip, starts: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    return np.flatnonzero(strip.shows({"time_s": starts, "duration_s": seconds}))


def _as_episodes(spells: Sequence[dict[str, Any]]) -> Rows:
    """Brief spells of AF are no episodes, but are listed like them."""
    blank = {name: "" if kind is object else 0 for name, kind in EPISODE_COLUMNS.items()}
    blank |= {"finding": AF_BRIEF, "rhythm": "Brief spell of AF, outside the burden"}
    rows = []
    for spell in sorted(spells, key=lambda spell: -spell["duration_s"]):
        start, end = spell["time_s"], spell["time_s"] + spell["duration_s"]
        rows.append(blank | {"start_s": start, "end_s": end, "bpm": spell["mean_bpm"]})
    return Rows.of(rows)
