"""What a reviewer needs to judge each cluster: its labels, its shapes and example beats.

A group is a cluster's beats that share a label. Each has its own template, as a cluster's would
hide the few beats that are labelled otherwise.

A cluster's `label` and `auto_label` are its commonest, with and without corrections. `doubt` is 1
less the mean confidence, where a member with another suggestion counts as 0. `spread` is the median
distance of members from the template of its largest group, over that template's norm.
`most_typical` and `least_typical` are rows of beats.csv. Only the largest clusters and groups have
a spread and examples; V groups come before others.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pipeline.analysis import ARTEFACT, Analysis
from pipeline.findings.rhythm import Json, number, percent
from pipeline.findings.strips import StripReader, quantiles
from pipeline.stages import CLASSES, Floats, Integers

MAX_DRAWN = 48  # the largest clusters get waveforms; the limit bounds the report's size
MAX_GROUPS = 72  # with waveforms, the largest group of each of those clusters included
SAMPLED = 32  # members, evenly spread, from which a template is made
OVERLAID = 16
EXAMPLES = 2  # of the most typical members, and of the least typical
MINOR_SAMPLED, MINOR_EXAMPLES = 8, 1  # the same for a group that is not its cluster's largest
BEAT_S = (-0.3, 0.5)  # the window of a template, from the beat's peak
CONTEXT_S = 5.0
SPREAD = (0.1, 0.5, 0.9)
DOUBTFUL = 0.2
SAME_BEAT_S = 0.01
EXAMPLE_KEYS = ("most_typical", "least_typical")


class Group(NamedTuple):
    """`cluster` is the place of its cluster in the list of clusters."""

    cluster: int
    label: str
    members: Integers


class Sample(NamedTuple):
    """Some rows of a group, their (beats, leads, points) signal, and its quantiles `SPREAD`."""

    rows: Integers
    beats: np.ndarray
    template: np.ndarray


def describe_clusters(
    analysis: Analysis, rr_before: Floats, reader: StripReader
) -> tuple[list[Json], dict[str, np.ndarray]]:
    """Return a JSON object a cluster, and the waveforms of the groups that `_drawn_groups` gives.

    The waveforms are `templates` (groups, 3, leads, points), the quantiles `SPREAD` of each
    group's beats over `BEAT_S`; `overlays` (beats, leads, points) with `overlay_clusters`, their
    templates; and `example_strips` (beats, leads, points) with `example_starts` and
    `example_beats`, their rows in the analysis.
    """
    members, clusters = _members(analysis.columns["cluster"]), count_clusters(analysis, rr_before)
    largest, others = _drawn_groups(analysis, members)
    times, drawn = analysis.times, largest + others
    samples = [_sample(times, group, SAMPLED, reader) for group in largest]
    samples += [_sample(times, group, MINOR_SAMPLED, reader) for group in others]
    examples = []
    for index, (group, sample) in enumerate(zip(drawn, samples, strict=True)):
        count = EXAMPLES if index < len(largest) else MINOR_EXAMPLES
        shape = _shape(analysis, group.members, [sample], count)
        clusters[group.cluster]["groups"][group.label] = {
            "beats": len(group.members),
            "template": index,
            **shape,
        }
        examples += shape["most_typical"] + shape["least_typical"]
    for cluster, rows in zip(clusters[:MAX_DRAWN], members, strict=False):
        of_groups = [samples[group["template"]] for group in cluster["groups"].values()]
        cluster.update(_shape(analysis, rows, of_groups, EXAMPLES))
    no_beats = reader.read(np.empty(0), BEAT_S[1] - BEAT_S[0])
    templates = [sample.template for sample in samples]
    overlays = [_evenly(sample.beats, OVERLAID) for sample in samples[: len(largest)]]
    starts = times[examples] - CONTEXT_S / 2
    return clusters, {
        "templates": np.array(templates, np.float32).reshape(-1, len(SPREAD), *no_beats.shape[1:]),
        "overlays": np.concatenate([no_beats, *overlays]),
        "overlay_clusters": np.repeat(np.arange(len(overlays)), list(map(len, overlays))),
        "example_beats": np.array(examples, int),
        "example_starts": starts,
        "example_strips": reader.read(starts, CONTEXT_S),
    }


def count_clusters(analysis: Analysis, rr_before: Floats) -> list[Json]:
    """Return a JSON object a cluster, with no shapes or examples."""
    members = _members(analysis.columns["cluster"])
    return [_figures(analysis, rows, rr_before[rows]) for rows in members]


def recount_clusters(analysis: Analysis) -> Analysis:
    """Count the clusters again with no signal. Each keeps the shapes and examples that it had."""
    waveforms = analysis.waveforms
    if "example_beats" not in waveforms:
        return analysis
    middles = waveforms["example_starts"] + CONTEXT_S / 2
    rows = np.searchsorted(analysis.times, middles - SAME_BEAT_S)
    moved = dict(zip(waveforms["example_beats"].tolist(), rows.tolist(), strict=True))

    def renumbered(shape: Mapping[str, Any]) -> Json:  # a reviewer may have added beats
        return {key: [moved[row] for row in shape[key] if row in moved] for key in EXAMPLE_KEYS}

    stored, clusters = {cluster["cluster"]: cluster for cluster in analysis.clusters}, []
    for members in _members(analysis.columns["cluster"]):
        cluster = _figures(analysis, members, waveforms["rr_before"][members])
        if old := stored.get(cluster["cluster"]):
            groups = {label: g | renumbered(g) for label, g in _stored_groups(old).items()}
            cluster.update(spread=old["spread"], groups=groups, **renumbered(old))
        clusters.append(cluster)
    return replace(analysis, clusters=clusters, waveforms={**waveforms, "example_beats": rows})


def _stored_groups(cluster: Mapping[str, Any]) -> Json:
    """Return a cluster's `groups`. In a result of format 1, one template is of all its beats."""
    if "groups" in cluster or not cluster["most_typical"]:
        return cluster.get("groups", {})
    shape = {key: cluster[key] for key in ("beats", "spread", *EXAMPLE_KEYS)}
    return {cluster["label"]: {"template": cluster["cluster"], **shape}}


def _drawn_groups(analysis: Analysis, members: list[Integers]) -> tuple[list[Group], list[Group]]:
    """Return the largest group of each of the first clusters, and others: V first, then by size."""
    largest, others = [], []
    for place, rows in enumerate(members):
        labels = analysis.shown_labels(rows)
        groups = [Group(place, mark, rows[_is(labels, mark)]) for mark in (*CLASSES, ARTEFACT, "")]
        groups = sorted((g for g in groups if len(g.members)), key=lambda g: -len(g.members))
        if place < MAX_DRAWN:
            largest.append(groups.pop(0))
        others += groups
    others.sort(key=lambda group: (group.label != "V", -len(group.members)))
    return largest, others[: MAX_GROUPS - len(largest)]


def _sample(times: Floats, group: Group, size: int, reader: StripReader) -> Sample:
    rows = _evenly(group.members, size)
    beats = reader.read(times[rows] + BEAT_S[0], BEAT_S[1] - BEAT_S[0])
    return Sample(rows, beats, np.stack(quantiles(beats, SPREAD, axis=0)))


def _shape(analysis: Analysis, members: Integers, samples: list[Sample], count: int) -> Json:
    """Return the spread of samples about the first one's template, and `count` examples a side."""
    rows = np.concatenate([sample.rows for sample in samples])
    beats = np.concatenate([sample.beats for sample in samples])
    spread, distances = _distances(beats, samples[0].template[1])
    if "atypicality" in analysis.diagnostics:
        rows, distances = members, analysis.diagnostics["atypicality"][members]
    return {"spread": number(spread, 3), **_examples(rows, distances, count)}


def _is(labels: np.ndarray, label: str) -> np.ndarray:
    """Compare letters by their codes, which is many times faster than as text."""
    return labels.astype("U1", copy=False).view(np.uint32) == (ord(label) if label else 0)


def _members(clusters: Integers) -> list[Integers]:
    """Return the rows of each cluster."""
    order = np.argsort(clusters, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(clusters[order])) + 1) if len(order) else []


def _figures(analysis: Analysis, members: Integers, rr: Floats) -> Json:
    columns = analysis.columns
    suggested, labels = columns["auto_label"][members], analysis.shown_labels(members)
    counts, auto_label = _counts(labels), _commonest(_counts(suggested))
    # A member supports the cluster's label as far as the program is sure that it has that label.
    doubt = 1 - np.mean(columns["confidence"][members] * _is(suggested, auto_label))
    rr = rr[np.isfinite(rr)]
    return {
        "cluster": int(columns["cluster"][members[0]]),
        "beats": len(members),
        "percent": percent(len(members), analysis.n_beats),
        "label": _commonest(counts),
        "auto_label": auto_label,
        "classes": counts,
        "doubt": number(doubt, 3),
        "doubtful": bool(doubt >= DOUBTFUL),
        "rr_before_s": number(np.median(rr), 3) if len(rr) else None,
        "spread": None,
        "most_typical": [],
        "least_typical": [],
        "groups": {},
    }


def _counts(labels: np.ndarray) -> dict[str, int]:
    counts = {label: int(np.count_nonzero(_is(labels, label))) for label in (*CLASSES, ARTEFACT)}
    return {label: count for label, count in counts.items() if count}


def _commonest(counts: dict[str, int]) -> str:
    return max(counts, key=counts.__getitem__, default="")


def _distances(beats: np.ndarray, template: np.ndarray) -> tuple[float, Floats]:
    """Return the beats' median distance from their template, relative to its size, and each one."""
    template = np.nan_to_num(template)
    distances = np.linalg.norm(np.nan_to_num(beats) - template, axis=(1, 2))
    size = np.linalg.norm(template)
    return float(np.median(distances) / size) if size else np.nan, distances


def _examples(members: Integers, distances: Floats, count: int) -> dict[str, Any]:
    """Pick the nearest and the farthest members, none of them twice."""
    ranked = members[np.argsort(distances, kind="stable")]
    nearest = min(count, (len(ranked) + 1) // 2)
    return {
        "most_typical": ranked[:nearest].tolist(),
        "least_typical": ranked[nearest:][::-1][:count].tolist(),
    }


def _evenly(items: np.ndarray, limit: int) -> np.ndarray:
    """Take at most `limit` items, each from the middle of an equal share."""
    n = min(len(items), limit)
    return items[(2 * np.arange(n) + 1) * len(items) // (2 * n)]
