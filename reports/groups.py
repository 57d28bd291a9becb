"""The groups of a report: each cluster's beats that share a label, with their stored drawings.

The groups come from the beats as they are now. The drawings may be older, if a result was
corrected without its recording, or be one a cluster, in a result of format 1.
"""

from collections import defaultdict
from collections.abc import Mapping
from math import isnan
from typing import Any

import numpy as np

from pipeline.analysis import ARTEFACT, Analysis
from pipeline.stages import Integers
from reports.chart_data import Json, letter_codes

LABELS = ("V", "S", "F", "Q", "N", ARTEFACT, "")  # in the order shown
PLACES = np.zeros(128, np.uint8)  # in `LABELS`, by a letter's code
PLACES[letter_codes(np.array(LABELS))] = range(len(LABELS))
DOUBTFUL = 0.2
TIMELINE_STEPS = 96
SAME_BEAT_S = 0.01


def drawn_groups(analysis: Analysis) -> list[Json]:
    """Return each group that has a template: the largest, the doubtful, then by label and size."""
    if not analysis.n_beats or not analysis.has_signal:
        return []
    members = _members(analysis)
    stored = {cluster["cluster"]: cluster for cluster in analysis.clusters}
    examples = _examples(analysis)
    edges = np.linspace(0, analysis.n_samples, TIMELINE_STEPS + 1)
    steps, groups = np.searchsorted(analysis.columns["sample"], edges), []
    for cluster, by_label in members.items():
        sizes = {label: len(rows) for label, rows in by_label.items()}
        for label, rows in by_label.items():
            if shape := _shape(stored.get(cluster), label, sizes):
                group = {"id": f"{cluster}{label}", "cluster": cluster, "label": label, **shape}
                group["others"] = {other: n for other, n in sizes.items() if other != label}
                group["examples"] = examples.get((cluster, label), [])
                groups.append(group | _figures(analysis, rows, steps))
    groups.sort(key=lambda group: -group["beats"])
    return groups[:1] + sorted(
        groups[1:], key=lambda g: (not g["doubtful"], LABELS.index(g["label"]))
    )


def _members(analysis: Analysis) -> dict[int, dict[str, Integers]]:
    """Return the rows of each group, by cluster and label."""
    labels, keys = analysis.shown_labels(), analysis.columns["cluster"] * len(LABELS)
    keys += PLACES[letter_codes(labels)]
    keys = keys.astype(np.min_scalar_type(keys.max(initial=0)))  # small integers sort faster
    order, sizes = np.argsort(keys, kind="stable"), np.bincount(keys)
    members: dict[int, dict[str, Integers]] = {}
    ends = np.cumsum(sizes)
    for key in np.flatnonzero(sizes).tolist():
        cluster, place = divmod(key, len(LABELS))
        members.setdefault(cluster, {})[LABELS[place]] = order[ends[key] - sizes[key] : ends[key]]
    return members


def _shape(cluster: Mapping[str, Any] | None, label: str, sizes: dict[str, int]) -> Json | None:
    """Find a group's template. It is `borrowed` if it was not made from just these beats."""
    if cluster is None:
        return None
    if "groups" not in cluster:
        drawn = bool(cluster["most_typical"])
        shape = {"template": cluster["cluster"], "spread": cluster["spread"]}
        return shape | {"borrowed": len(sizes) > 1} if drawn else None
    shapes = cluster["groups"]
    outdated = any(shape["beats"] != sizes.get(key) for key, shape in shapes.items())
    if label not in shapes and not outdated:
        return None
    found = shapes.get(label) or next(iter(shapes.values()))
    borrowed = label not in shapes or found["beats"] != sizes[label]
    return {"template": found["template"], "spread": found["spread"], "borrowed": borrowed}


def _figures(analysis: Analysis, rows: Integers, steps: Integers) -> Json:
    """`steps` holds the first row of each step of the timeline, and the end of the last."""
    columns = analysis.columns
    reviewed = letter_codes(columns["reviewer_label"][rows]) > 0
    confidence = float(np.where(reviewed, 1, columns["confidence"][rows]).sum()) / len(rows)
    rr = analysis.waveforms["rr_before"][rows]
    rr = rr[np.isfinite(rr)]
    before = rows.searchsorted(steps)
    return {
        "beats": len(rows),
        "percent": 100 * len(rows) / analysis.n_beats,
        "reviewed": int(np.count_nonzero(reviewed)),
        "paced": int(np.count_nonzero(columns["paced"][rows])) if "paced" in columns else 0,
        "confidence": None if isnan(confidence) else confidence,
        "doubtful": 1 - confidence >= DOUBTFUL,
        "rr": float(np.partition(rr, len(rr) // 2)[len(rr) // 2]) if len(rr) else None,
        "timeline": (before[1:] - before[:-1]).tolist(),
    }


def _examples(analysis: Analysis) -> dict[tuple[int, str], list[Json]]:
    """Give each stored example to the group that the beat in its middle now belongs to."""
    waveforms, columns = analysis.waveforms, analysis.columns
    shapes = [s for c in analysis.clusters for s in c.get("groups", {"": c}).values()]
    typical = {row for shape in shapes for row in shape["most_typical"]}
    half = waveforms["example_strips"].shape[-1] / waveforms["strip_rate"] / 2
    middles = waveforms["example_starts"] + half
    rows = np.searchsorted(columns["time_s"], middles - SAME_BEAT_S)
    rows = rows.clip(max=analysis.n_beats - 1)
    found = abs(columns["time_s"][rows] - middles) < SAME_BEAT_S
    labels, examples = analysis.shown_labels(rows).tolist(), defaultdict(list)
    for strip in np.flatnonzero(found).tolist():
        example = {"strip": strip, "sample": int(columns["sample"][rows[strip]])}
        example["typical"] = int(waveforms["example_beats"][strip]) in typical
        examples[int(columns["cluster"][rows[strip]]), labels[strip]].append(example)
    return examples
