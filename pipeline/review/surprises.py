"""Urgent episodes that an edit would make without naming them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pipeline.analysis import URGENT_LEVEL, Rows
from pipeline.findings.corrections import Edit
from pipeline.findings.episodes import OVERLAP_S, bounds
from pipeline.findings.rhythm import EDGE_S
from pipeline.support.errors import RecordError
from pipeline.support.stretches import shared_seconds, union


class SurpriseError(RecordError):
    """An edit was not saved, as it would make these `episodes`, the most severe first."""

    def __init__(self, episodes: list[Mapping[str, Any]]) -> None:
        super().__init__(f"This edit makes an urgent finding: {episodes[0]['rhythm']}")
        self.episodes = episodes


def refuse_surprises(before: Rows, after: Rows, edit: Edit) -> None:
    """Raise `SurpriseError` for urgent episodes where there was none of their kind and level."""
    urgent = after[after.columns["gravity"] >= URGENT_LEVEL]
    new = np.zeros(len(urgent), bool)
    for finding in set(urgent.columns["finding"].tolist()):
        same = urgent.columns["finding"] == finding
        kind, level = urgent[same][0]["kind"], int(urgent[same][0]["gravity"])
        known = before[(before.columns["kind"] == kind) & (before.columns["gravity"] >= level)]
        shared = shared_seconds(bounds(urgent[same].columns), union(bounds(known.columns)))
        new[same] = shared <= OVERLAP_S
    if episodes := [row for row in urgent[new] if not _is_meant(row, edit)]:
        raise SurpriseError(sorted(episodes, key=lambda row: -row["gravity"]))


def _is_meant(episode: Mapping[str, Any], edit: Edit) -> bool:
    """Tell whether the edit marks this kind, or labels V just the beats of this run."""
    if edit.get("as") == episode["kind"] or episode["kind"] == "unreadable":
        return True
    if episode["kind"] == "pause":
        return edit.get("gaps") == "pause"
    first, last = episode["start_s"] - EDGE_S, episode["end_s"] + EDGE_S
    is_labelling = edit["do"] == "label" and edit["label"] == "V" and len(edit["times"]) > 1
    return is_labelling and first <= min(edit["times"]) and max(edit["times"]) <= last
