"""What the scripts in `drawing/` take, as JSON whose size is bounded for any recording."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from math import ceil, isnan
from typing import Any

import numpy as np

from pipeline.analysis import ARTEFACT, Analysis, Rows
from pipeline.stages import BLOCKS, DOUBTFUL, VF, Floats, no_stretches
from reports.text import clock_offset

Json = dict[str, Any]
MISSING = -32768  # stands for NaN among 16-bit values
RR_CELLS = (800, 100)  # scatter plots keep one point in each cell of a grid, so outliers survive
POINCARE_CELLS = (200, 200)
MARK_CELLS = {"other": 1, "S": 3, "V": 3}  # rings and crosses are larger than dots
RR_LIMITS_S = (1.5, 3.0)  # the least and the most that the RR axes reach
RR_BINS = 60
STRETCH_STEPS = 2000
WINDOW_S = 30  # of intervals.csv
MEASURED_PERIODS = 320  # the most that the QTc and ST trends have
LEAST_WINDOWS = 3  # fewer make no trend
MEDIAN_POINTS = 600
LEAST_BEAT_S = (-0.2, 0.4)  # a median beat shows this, its marks, and a margin around both
MARGIN_S = 0.12


def trends(analysis: Analysis) -> Json:
    """Return what drawing/trends.js draws."""
    periods = {
        name.removeprefix("trend_"): listed(values, 1)
        for name, values in analysis.waveforms.items()
        if name.startswith("trend_")
    }
    return {**_time_axis(analysis), "periods": periods, "intervals": _intervals(analysis)}


def measures(analysis: Analysis) -> Json:
    """Return what drawing/measures.js draws. What was not measured is null or empty."""
    step = WINDOW_S * ceil(analysis.duration / WINDOW_S / MEASURED_PERIODS)
    edges = np.r_[np.arange(0, analysis.duration, step), analysis.duration]
    table = analysis.tables.get("intervals", {})
    leads = (analysis.summary.get("intervals") or {}).get("st", ())
    levels = {st["lead"]: _by_period(table, st["column"], edges) for st in leads}
    return {
        **_time_axis(analysis),
        "periods": {"edges": listed(edges, 1)},
        "spectrum": _spectrum(analysis),
        "qtc": _by_period(table, "qtc_ms", edges),
        "st": [{"lead": lead, **series} for lead, series in levels.items() if series],
        "beats": median_beats(analysis.waveforms, analysis.leads),
    }


def median_beats(waveforms: Mapping[str, np.ndarray], leads: Sequence[str]) -> list[Json]:
    """Return what `drawMedianBeat` takes, for each beat of the `median_*` arrays."""
    if not len(waveforms.get("median_beats", ())):
        return []
    offsets, marks = waveforms["median_offsets_s"], waveforms["median_marks_s"]
    known = np.r_[LEAST_BEAT_S, marks[np.isfinite(marks)]]
    first, stop = np.searchsorted(offsets, [known.min() - MARGIN_S, known.max() + MARGIN_S])
    step = ceil((stop - first) / MEDIAN_POINTS)
    axis = {"start": float(offsets[first]), "rate": float(1 / (offsets[step] - offsets[0]))}
    beats: list[Json] = []
    for i, beat in enumerate(waveforms["median_beats"][..., first:stop:step]):
        shown = np.flatnonzero(np.isfinite(beat).any(axis=1)).tolist()
        if shown:
            signal = {"leads": [leads[lead] for lead in shown], "samples": pack(beat[shown])}
            place = {"index": i, "time": float(waveforms["median_start_s"][i])}
            beats.append({**axis, **signal, **place, "marks": listed(marks[i], 4)})
    return beats


def _coarse(stretches: Floats, duration: float) -> list[list[float]]:
    """Join the stretches that lie too close together to be told apart on the time axis."""
    if not len(stretches):
        return []
    apart = stretches[1:, 0] - stretches[:-1, 1] > duration / STRETCH_STEPS
    starts, ends = stretches[np.r_[True, apart], 0], stretches[np.r_[apart, True], 1]
    return np.column_stack([starts, ends]).round(1).tolist()


def named_spans(analysis: Analysis) -> dict[str, Floats]:
    """Return the stretches that drawings mark, by the kind that their styles know."""
    return {
        "unreadable": analysis.unreadable,
        "af": analysis.fibrillation,
        **{kind: analysis.spans.get(kind, no_stretches()) for kind in (VF, DOUBTFUL)},
    }


def letter_codes(labels: np.ndarray) -> np.ndarray:
    """Return each label's code, 0 for none. Codes compare many times faster than text."""
    return labels.astype("U1", copy=False).view(np.uint32)


def listed(values: np.ndarray, digits: int) -> list[Any]:
    """Round the values for JSON, with null for NaN."""
    return [None if isnan(v) else v for v in np.round(values.astype(float), digits).tolist()]


def pack(values: np.ndarray) -> Json:
    """Encode an array as 16-bit steps of `scale`, in base 64."""
    unknown = ~np.isfinite(values)
    known = np.where(unknown, 0, values) if unknown.any() else values
    scale = float(max(known.max(initial=0), -known.min(initial=0))) / (-MISSING - 1) or 1.0
    steps = np.rint(known / scale).astype("<i2")
    steps[unknown] = MISSING
    return {"shape": values.shape, "scale": scale, "base64": b64encode(steps.tobytes()).decode()}


def _time_axis(analysis: Analysis) -> Json:
    blocks = Rows.of(analysis.episode_rows).stretches(*BLOCKS)
    spans = {**named_spans(analysis), "block": blocks}
    return {
        "duration": analysis.duration,
        "clockOffset": None if analysis.start is None else clock_offset(analysis),
        "clockChanges": analysis.clock_changes,
        "spans": {kind: _coarse(times, analysis.duration) for kind, times in spans.items()},
    }


def _spectrum(analysis: Analysis) -> Json | None:
    """Return the frequencies, the decimal logarithm of the power density, and the bands."""
    density = analysis.waveforms.get("spectrum_ms2_hz", np.empty(0))
    if not (density > 0).any():
        return None
    return {
        "hz": pack(analysis.waveforms["spectrum_hz"]),
        "power": pack(np.log10(np.where(density > 0, density, np.nan))),
        "bands": analysis.summary["variability"]["bands_hz"],
    }


def _by_period(table: Mapping[str, np.ndarray], column: str, edges: Floats) -> Json | None:
    """Return the lowest, mean and highest value in each period, of the windows that are unpaced."""
    if column not in table:
        return None
    kept = np.isfinite(table[column]) & (table.get("paced", 0) != 1)
    if kept.sum() < LEAST_WINDOWS:
        return None
    values, middles = table[column][kept], (table["start_s"] + table["end_s"])[kept] / 2
    period, first, counts = np.unique(
        np.searchsorted(edges[1:-1], middles), return_index=True, return_counts=True
    )
    series = np.full((3, len(edges) - 1), np.nan)
    series[:, period] = (
        np.minimum.reduceat(values, first),
        np.add.reduceat(values, first) / counts,
        np.maximum.reduceat(values, first),
    )
    return dict(zip(("low", "mean", "high"), map(pack, series), strict=True))


def _intervals(analysis: Analysis) -> Json:
    """Return the RR histogram, and the RR series and Poincaré plot as shares of their axes."""
    columns = analysis.columns
    real = letter_codes(columns["reviewer_label"]) != ord(ARTEFACT)
    rr, labels = analysis.waveforms["rr_before"][real], letter_codes(columns["label"])[real]
    known = rr[np.isfinite(rr)]
    usual = np.quantile(known, 0.998, method="lower") if len(known) else 0
    limit = float(np.clip(np.ceil(2 * usual) / 2, *RR_LIMITS_S))
    before = np.minimum(rr / limit, 1, dtype=np.float32)
    after = np.roll(before, -1)  # the first interval is always NaN
    times = np.divide(columns["sample"][real], analysis.n_samples, dtype=np.float32)
    ectopic = {label: labels == ord(label) for label in "SV"}
    groups = {"other": ~(ectopic["S"] | ectopic["V"]), **ectopic}
    bins = (known * (RR_BINS / limit)).astype(int).clip(max=RR_BINS - 1)

    def by_class(x: np.ndarray, y: np.ndarray, cells: tuple[int, int]) -> Json:
        both = np.isfinite(x + y)
        return {
            kind: _thinned(
                x[beats & both], y[beats & both], *(n // MARK_CELLS[kind] for n in cells)
            )
            for kind, beats in groups.items()
        }

    return {
        "limit": limit,
        "histogram": np.bincount(bins, minlength=RR_BINS).tolist(),
        "series": by_class(times, before, RR_CELLS),
        "poincare": by_class(before, after, POINCARE_CELLS),
    }


def _thinned(x: np.ndarray, y: np.ndarray, across: int, up: int) -> Json:
    """Pack (2, points) within the unit square, one for each cell that holds any."""
    cells = (x * across).astype(np.int32) * (up + 1) + (y * up).astype(np.int32)
    chosen = np.full((across + 1) * (up + 1), -1, np.int32)
    chosen[cells] = np.arange(len(x), dtype=np.int32)
    kept = chosen[chosen >= 0]
    return pack(np.stack([x[kept], y[kept]]))
