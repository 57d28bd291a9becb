"""The program's own result, which stays within an edited one.

Where edits change a column other than the labels, `diagnostics` keeps the program's as
`auto_COLUMN`. Where they change stretches, `review["auto_stretches"]` keeps the program's.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pipeline.analysis import Analysis
from pipeline.stages import Floats, Integers

NO_ROW = -1  # the origin of an added beat, and its `auto_sample`
NOT_TOLD = -1  # `auto_paced` where the program does not tell paced beats from other Q beats
KEPT_COLUMNS = ("sample", "time_s", "fraction", "cluster", "paced")
NOT_BY_BEAT = ("feature_names", "relevance")  # diagnostics whose length may be the beats' by chance


def own_result(analysis: Analysis) -> Analysis:
    """Return the beats, labels, stretches and notes of a result as the program gave them."""
    columns, diagnostics = dict(analysis.columns), dict(analysis.diagnostics)
    for name in columns.keys() & KEPT_COLUMNS:
        columns[name] = diagnostics.pop(f"auto_{name}", columns[name])
    if NOT_TOLD in columns.get("paced", ()):
        del columns["paced"]
    columns["label"] = columns["auto_label"]
    columns["reviewer_label"] = np.full(analysis.n_beats, "", "U1")
    own = replace(analysis, columns=columns, diagnostics=diagnostics)
    if "auto_sample" in analysis.diagnostics:
        rows = np.argsort(columns["sample"], kind="stable")
        own = _take(own, rows[columns["sample"][rows] != NO_ROW])
    stretches = all_stretches(own)
    for kind, kept in analysis.review.get("auto_stretches", {}).items():
        stretches[kind] = np.reshape(kept or [], (-1, 2)).astype(float)
        if kept is None:  # the program did not look for this kind
            del stretches[kind]
    own = _with_kinds(own, stretches)
    notes = tuple(note for note in own.notes if note not in analysis.review.get("notes", ()))
    return replace(own, notes=notes, review={})


def all_stretches(analysis: Analysis) -> dict[str, Floats]:
    """Return all of a result's stretches, by kind."""
    return {**analysis.spans, "af": analysis.fibrillation, "unreadable": analysis.unreadable}


def with_beats(own: Analysis, origins: Integers, samples: Integers, clusters: Integers) -> Analysis:
    """Return the result with other beats. `origins` gives the row that each had, or `NO_ROW`."""
    same_beats = np.array_equal(samples, own.columns["sample"]) and NO_ROW not in origins
    edited = own if same_beats else _take(own, origins)
    before, changed = dict(edited.columns), {}
    if not same_beats:
        before["sample"] = np.where(origins == NO_ROW, NO_ROW, before["sample"])
        stayed = before["sample"] == samples
        changed["sample"] = samples
        changed["time_s"] = np.where(stayed, before["time_s"], (samples / own.fs).round(4))
        if "fraction" in before:
            changed["fraction"] = np.where(stayed, before["fraction"], 0)
    if not np.array_equal(clusters, before["cluster"]):
        changed["cluster"] = clusters
    kept = {f"auto_{name}": before[name] for name in changed}
    return replace(edited, columns=before | changed, diagnostics={**edited.diagnostics, **kept})


def with_pacing(edited: Analysis, paced: np.ndarray, unpaced: np.ndarray) -> Analysis:
    """Return the result with the beats that a reviewer has called paced, and not paced."""
    if not (paced.any() or unpaced.any()):
        return edited
    before = edited.columns.get("paced", np.full(edited.n_beats, NOT_TOLD, np.int8))
    after = (paced | ((before == 1) & ~unpaced)).astype(np.int8)
    diagnostics = {**edited.diagnostics, "auto_paced": before}
    return replace(edited, columns={**edited.columns, "paced": after}, diagnostics=diagnostics)


def with_stretches(own: Analysis, stretches: Mapping[str, Floats]) -> Analysis:
    """Return the result with other stretches."""
    before = all_stretches(own)
    kept = {
        kind: before[kind].tolist() if kind in before else None
        for kind, each in stretches.items()
        if each is not before.get(kind)
    }
    return replace(_with_kinds(own, stretches), review={"auto_stretches": kept})


def _with_kinds(analysis: Analysis, stretches: Mapping[str, Floats]) -> Analysis:
    spans = dict(stretches)
    fibrillation, unreadable = spans.pop("af"), spans.pop("unreadable")
    return replace(analysis, fibrillation=fibrillation, unreadable=unreadable, spans=spans)


def _take(analysis: Analysis, rows: Integers) -> Analysis:
    """Keep these rows of all that has an entry a beat. `NO_ROW` gives an empty entry."""

    def taken(values: np.ndarray) -> np.ndarray:
        empty = np.zeros((1, *values.shape[1:]), values.dtype)
        if values.dtype.kind == "f":
            empty[:] = np.nan
        return np.concatenate([values, empty])[rows]

    def by_beat(name: str, values: np.ndarray) -> bool:
        return name not in NOT_BY_BEAT and np.shape(values)[:1] == (analysis.n_beats,)

    return replace(
        analysis,
        columns={name: taken(values) for name, values in analysis.columns.items()},
        diagnostics={
            name: taken(values) if by_beat(name, values) else values
            for name, values in analysis.diagnostics.items()
        },
    )
