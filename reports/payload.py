"""The data that a report's scripts draw, as JSON whose size is bounded for any recording."""

from base64 import b64encode
from collections.abc import Mapping
from math import isnan
from typing import Any

import numpy as np

from pipeline.analysis import ARTEFACT, Analysis
from reports.text import clock_offset

Json = dict[str, Any]
MISSING = -32768  # stands for NaN among 16-bit values
RR_CELLS = (800, 100)  # scatter plots keep one point in each cell of a grid, so outliers survive
POINCARE_CELLS = (200, 200)
MARK_CELLS = {"other": 1, "S": 3, "V": 3}  # rings and crosses are larger than dots
RR_LIMITS_S = (1.5, 3.0)  # the least and the most that the RR axes reach
RR_BINS = 60
TIMELINE_STEPS = 240
STRETCH_STEPS = 2000
MAX_FRAMES = 12
PROJECTED = 1200  # points a frame, shared among its clusters


def payload(analysis: Analysis) -> Json:
    """Return what scripts/data.js reads."""
    waveforms = analysis.waveforms
    return {
        "fs": float(analysis.fs),
        "duration": analysis.duration,
        "clockOffset": None if analysis.start is None else clock_offset(analysis),
        "corrections": analysis.summary["corrections"],
        "leads": [analysis.leads[lead] for lead in waveforms["strip_leads"]],
        "stripRate": float(waveforms["strip_rate"]),
        "events": {"names": waveforms["event_names"].tolist(), **_strips(analysis, "event")},
        "examples": {"rows": waveforms["example_beats"].tolist(), **_strips(analysis, "example")},
        "shapes": {
            "templates": pack(waveforms["templates"]),
            "overlays": pack(waveforms["overlays"]),
            "overlayClusters": waveforms["overlay_clusters"].tolist(),
        },
        "trend": {
            name.removeprefix("trend_"): [
                None if isnan(v) else round(v, 1) for v in values.tolist()
            ]
            for name, values in waveforms.items()
            if name.startswith("trend_")
        },
        "unreadable": _coarse(analysis.unreadable, analysis.duration),
        "fibrillation": _coarse(analysis.fibrillation, analysis.duration),
        "intervals": _intervals(analysis),
        "timeline": pack(_timeline(analysis)),
        "relevance": _relevance(analysis.diagnostics),
        "projections": _projections(analysis),
    }


def pack(values: np.ndarray) -> Json:
    """Encode an array as 16-bit steps of `scale`, in base 64."""
    known = np.isfinite(values)
    scale = float(np.abs(values).max(where=known, initial=0)) / (-MISSING - 1) or 1.0
    steps = np.where(known, np.rint(values / scale), MISSING).astype("<i2")
    return {"shape": values.shape, "scale": scale, "base64": b64encode(steps.tobytes()).decode()}


def _strips(analysis: Analysis, kind: str) -> Json:
    """Return strips, each with its beats as [row, sample, cluster, own label, RR in ms]."""
    columns, waveforms = analysis.columns, analysis.waveforms
    starts, strips = waveforms[f"{kind}_starts"], waveforms[f"{kind}_strips"]
    seconds = strips.shape[-1] / waveforms["strip_rate"]

    def beats(start: float) -> list[Any]:
        samples = np.ceil(np.array([start, start + seconds]) * analysis.fs).astype(int)
        rows = np.arange(*np.searchsorted(columns["sample"], samples))
        rr_ms = np.nan_to_num(1000 * waveforms["rr_before"][rows]).round().astype(int)
        fields = (rows, *(columns[key][rows] for key in ("sample", "cluster", "auto_label")), rr_ms)
        return list(zip(*(field.tolist() for field in fields), strict=True))

    return {"starts": starts.tolist(), "samples": pack(strips), "beats": list(map(beats, starts))}


def _coarse(stretches: np.ndarray, duration: float) -> list[list[float]]:
    """Join the stretches that lie too close together to be told apart on the time axis."""
    if not len(stretches):
        return []
    apart = stretches[1:, 0] - stretches[:-1, 1] > duration / STRETCH_STEPS
    starts, ends = stretches[np.r_[True, apart], 0], stretches[np.r_[apart, True], 1]
    return np.column_stack([starts, ends]).round(1).tolist()


def _intervals(analysis: Analysis) -> Json:
    """Return the RR histogram, and the RR series and Poincaré plot as shares of their axes."""
    columns = analysis.columns
    real = columns["reviewer_label"] != ARTEFACT
    rr, labels = analysis.waveforms["rr_before"][real], columns["label"][real]
    known = rr[np.isfinite(rr)]
    usual = np.quantile(known, 0.998, method="lower") if len(known) else 0
    limit = float(np.clip(np.ceil(2 * usual) / 2, *RR_LIMITS_S))
    before, after = rr / limit, np.roll(rr, -1) / limit  # the first interval is always NaN
    times = columns["sample"][real] / analysis.n_samples
    ectopic = {label: labels == label for label in "SV"}
    groups = {"other": ~(ectopic["S"] | ectopic["V"]), **ectopic}

    def by_class(x: np.ndarray, y: np.ndarray, cells: tuple[int, int]) -> Json:
        return {
            kind: _thinned(x[beats], y[beats], np.array(cells) // MARK_CELLS[kind])
            for kind, beats in groups.items()
        }

    return {
        "limit": limit,
        "histogram": np.histogram(known.clip(0, limit), RR_BINS, (0, limit))[0].tolist(),
        "series": by_class(times, before, RR_CELLS),
        "poincare": by_class(before, after, POINCARE_CELLS),
    }


def _thinned(x: np.ndarray, y: np.ndarray, cells: np.ndarray) -> Json:
    """Pack (2, points) within the unit square, one for each cell that holds any."""
    known = np.isfinite(x + y)
    x, y = x[known].clip(0, 1), y[known].clip(0, 1)
    chosen = np.full(cells + 1, -1)
    chosen[(x * cells[0]).astype(int), (y * cells[1]).astype(int)] = np.arange(len(x))
    kept = chosen[chosen >= 0]
    return pack(np.stack([x[kept], y[kept]]))


def _timeline(analysis: Analysis) -> np.ndarray:
    """Return (drawn clusters, TIMELINE_STEPS): each cluster's share of the beats at each time."""
    drawn = len(analysis.waveforms["templates"])
    step = analysis.columns["sample"] * TIMELINE_STEPS // analysis.n_samples
    cell = analysis.columns["cluster"].astype(int).clip(0, drawn) * TIMELINE_STEPS + step
    counts = np.bincount(cell, minlength=(drawn + 1) * TIMELINE_STEPS).reshape(drawn + 1, -1)
    return counts[:drawn] / counts.sum(axis=0).clip(1)


def _shown_frames(n_frames: int) -> list[int]:
    return np.linspace(0, n_frames - 1, min(n_frames, MAX_FRAMES)).round().astype(int).tolist()


def _relevance(diagnostics: Mapping[str, np.ndarray]) -> Json | None:
    if not {"relevance", "feature_names"} <= diagnostics.keys():
        return None
    frames = _shown_frames(len(diagnostics["relevance"]))
    return {
        "frames": frames,
        "names": diagnostics["feature_names"].tolist(),
        "weights": pack(diagnostics["relevance"][frames]),
    }


def _projections(analysis: Analysis) -> list[Json]:
    """Return, for each frame, a sample of each drawn cluster in the first two components."""
    if "projection" not in analysis.diagnostics:
        return []
    points, clusters = analysis.diagnostics["projection"][:, :2], analysis.columns["cluster"]
    frame = analysis.diagnostics.get("frame", np.zeros_like(clusters))
    drawn = (clusters < len(analysis.waveforms["templates"])) & np.isfinite(points).all(axis=1)
    panels = []
    for index in _shown_frames(frame.max() + 1):
        rows = np.flatnonzero((frame == index) & drawn)
        groups = [rows[clusters[rows] == cluster] for cluster in np.unique(clusters[rows])]
        if groups:
            kept = np.concatenate([g[:: 1 + len(g) * len(groups) // PROJECTED] for g in groups])
            sample = {"clusters": clusters[kept].tolist(), "points": pack(points[kept])}
            panels.append({"frame": index, **sample})
    return panels
