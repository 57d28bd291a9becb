"""The data that a report's scripts draw, as JSON whose size is bounded for any recording."""

from collections.abc import Mapping, Sequence

import numpy as np

from pipeline.analysis import Analysis
from pipeline.stages import Floats, Integers
from reports import evidence
from reports.chart_data import Json, measures, named_spans, pack, trends
from reports.episodes import episode_lists
from reports.periods import period_charts
from reports.strips import Strip

OVERLAY_STEP = 2  # a tile is too small for every stored member
SMALL_RATE = 200  # points a second; a tile or a card is too small for more
MAX_CLUSTERS = 48  # in the diagnostics
MAX_FRAMES = 12
PROJECTED = 1200  # points a frame, shared among its clusters


def payload(analysis: Analysis, strips: Sequence[Strip], groups: Sequence[Json]) -> Json:
    """Return what scripts/data.js reads."""
    waveforms = analysis.waveforms
    shown = np.isin(waveforms["event_names"], [strip.name for strip in strips])
    events = waveforms["event_starts"][shown], waveforms["event_strips"][shown]
    examples = waveforms["example_starts"], waveforms["example_strips"]
    rows = np.union1d(_rows_within(analysis, *events), _rows_within(analysis, *examples))
    rate, templates = _small(analysis, waveforms["templates"])
    return {
        "fs": float(analysis.fs),
        "corrections": analysis.summary["corrections"],
        "leads": [analysis.leads[lead] for lead in waveforms["strip_leads"]],
        "events": {"names": waveforms["event_names"][shown].tolist(), **_events(analysis, *events)},
        "examples": _strips(analysis, *examples, small=True),
        "beats": _beats(analysis, rows),
        "groups": groups,
        "shapes": {
            "rate": rate,
            "templates": pack(templates),
            "overlays": pack(_small(analysis, waveforms["overlays"][::OVERLAY_STEP])[1]),
            "overlayTemplates": waveforms["overlay_clusters"][::OVERLAY_STEP].tolist(),
        },
        "trends": trends(analysis),
        "episodes": episode_lists(analysis, strips),
        "measures": measures(analysis),
        "periods": period_charts(analysis),
        "relevance": _relevance(analysis.diagnostics),
        "projections": _projections(analysis),
    }


def _bounds(analysis: Analysis, starts: Floats, strips: np.ndarray) -> Floats:
    seconds = strips.shape[-1] / analysis.waveforms["strip_rate"]
    return np.column_stack([starts, starts + seconds])


def _rows_within(analysis: Analysis, starts: Floats, strips: np.ndarray) -> Integers:
    ends = np.searchsorted(analysis.columns["time_s"], _bounds(analysis, starts, strips))
    return np.array([row for first, stop in ends.tolist() for row in range(first, stop)], int)


def _beats(analysis: Analysis, rows: Integers) -> list[tuple]:
    """Return each as its sample, cluster, label, the program's label, the reviewer's, and RR."""
    columns = analysis.columns
    fields = (
        columns["sample"][rows],
        columns["cluster"][rows],
        analysis.shown_labels(rows),
        columns["auto_label"][rows],
        columns["reviewer_label"][rows],
        np.nan_to_num(1000 * analysis.waveforms["rr_before"][rows]).round().astype(int),
    )
    return list(zip(*(field.tolist() for field in fields), strict=True))


def _events(analysis: Analysis, starts: Floats, strips: np.ndarray) -> Json:
    """Return the strips of findings, which also show the P waves and the named rhythms."""
    events, bounds = _strips(analysis, starts, strips), _bounds(analysis, starts, strips).tolist()
    for spans, stretch in zip(events["spans"], bounds, strict=True):
        spans += evidence.rhythm_spans(analysis, *stretch)
    return {**events, "waves": [evidence.p_waves(analysis, *stretch) for stretch in bounds]}


def _strips(analysis: Analysis, starts: Floats, strips: np.ndarray, small: bool = False) -> Json:
    """Return strips, each with the stretches of AF, VF and poor signal that reach into it."""
    bounds = _bounds(analysis, starts, strips)
    spans: list[list[Json]] = [[] for _ in starts]
    for kind, stretches in named_spans(analysis).items():
        firsts = np.searchsorted(stretches[:, 1], bounds[:, 0])
        stops = np.searchsorted(stretches[:, 0], bounds[:, 1])
        for i in np.flatnonzero(stops > firsts):
            reaching = stretches[firsts[i] : stops[i]].tolist()
            spans[i] += [{"kind": kind, "start": start, "end": end} for start, end in reaching]
    rate = float(analysis.waveforms["strip_rate"])
    if small:
        rate, strips = _small(analysis, strips)
    return {"starts": starts.tolist(), "rate": rate, "samples": pack(strips), "spans": spans}


def _small(analysis: Analysis, signal: np.ndarray) -> tuple[float, np.ndarray]:
    """Return a rate and signal for a small drawing. Of two points the larger stays, as peaks do."""
    rate = float(analysis.waveforms["strip_rate"])
    if rate <= SMALL_RATE:
        return rate, signal
    first, second = signal[..., :-1:2], signal[..., 1::2]
    return rate / 2, np.where(abs(second) > abs(first), second, first)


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
    drawn = (clusters < MAX_CLUSTERS) & np.isfinite(points).all(axis=1)
    panels = []
    for index in _shown_frames(frame.max(initial=0) + 1):
        rows = np.flatnonzero((frame == index) & drawn)
        groups = [rows[clusters[rows] == cluster] for cluster in np.unique(clusters[rows])]
        if groups:
            kept = np.concatenate([g[:: 1 + len(g) * len(groups) // PROJECTED] for g in groups])
            sample = {"clusters": clusters[kept].tolist(), "points": pack(points[kept])}
            panels.append({"frame": index, **sample})
    return panels
