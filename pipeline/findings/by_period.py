"""The figures of each period that `periods=` names, worked from its beats as if they stood alone.

So no interval, run or spectrum reaches across a period's ends. Only a pause does: it counts in the
period in which it begins, so that none is lost between two.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pipeline.analysis import Period
from pipeline.findings.atrial import MAX_UNJUDGED
from pipeline.findings.ectopy import ectopy
from pipeline.findings.heart_rate import heart_rate
from pipeline.findings.intervals.table import INTERVALS, MS_DECIMALS
from pipeline.findings.measurements import VARIABILITY
from pipeline.findings.rhythm import Json, Rhythm, number, percent
from pipeline.findings.summary import ROW, look_up, suspect_counts
from pipeline.findings.suspect_beats import KINDS as SUSPECT_KINDS
from pipeline.findings.variability import whole_variability
from pipeline.stages import AF_UNJUDGED, VF, Floats
from pipeline.support.stretches import common, lengths, union, without

Table = Mapping[str, np.ndarray]
OF_THE_BEATS = (  # columns of summary.csv, which mean the same here
    *("hr_lowest", "hr_mean", "hr_highest"),
    *(f"{label}_{what}" for label in "sv" for what in ("beats", "percent", "couplets", "runs")),
    *(f"{kind}_beats" for kind in SUSPECT_KINDS),
    *(name for name in VARIABILITY if name not in ("nn_percent", "spectrum_percent")),
)
FIGURES = (
    *("start_s", "end_s", "analysed_s", "usable_percent", "beats", "pauses", "af_percent"),
    *OF_THE_BEATS,
    *INTERVALS,
)
OVERHANG_S = 1.0  # a window of the intervals may reach this far beyond its period


def period_table(rhythm: Rhythm, intervals: Table) -> dict[str, np.ndarray]:
    """Return the columns of periods.csv. `intervals` is the table of that name, or is empty."""
    periods = rhythm.analysis.named_periods
    rows = [_figures(rhythm, period) | _intervals(intervals, period) for period in periods]
    clocks = [rhythm.clock(p.start_s) if p.end_s > p.start_s else None for p in periods]
    return {
        "period": np.array([period.name for period in periods], object),
        "start": np.array([clock or "" for clock in clocks], object),
        **{name: np.array([row.get(name) for row in rows], float) for name in FIGURES},
    }


def _figures(whole: Rhythm, period: Period) -> Json:
    bounds = np.array([period.start_s, period.end_s])
    seconds = period.end_s - period.start_s
    if not seconds:
        return {"analysed_s": 0, "usable_percent": 0}
    first, stop = np.searchsorted(whole.times, bounds)
    analysed = np.diff(whole.analysed_until(bounds))[0]
    row = {
        "start_s": number(period.start_s, 3),
        "end_s": number(period.end_s, 3),
        "analysed_s": number(analysed, 3),
        "usable_percent": 0,
    }
    if analysed <= 0:
        return row
    row |= {
        "beats": stop - first,
        "pauses": np.diff(np.searchsorted(whole.pauses[:, 0], bounds))[0],
        "af_percent": _af_percent(whole, bounds, analysed),
    }
    if first == stop:
        return row
    alone = _alone(whole, first, stop)
    summary = _summarise(alone)
    row |= {name: look_up(summary, ROW[name]) for name in OF_THE_BEATS}
    in_nn = look_up(summary, ROW["nn_percent"])
    usable = None if in_nn is None else number(in_nn * alone.analysis.duration / seconds)
    return row | {"usable_percent": usable and min(usable, 100)}


def _alone(whole: Rhythm, first: int, stop: int) -> Rhythm:
    """Return some successive beats as a recording that lasts from the first of them to the last."""
    analysis, rows = whole.analysis, whole.rows[first:stop]
    columns = {name: values[rows] for name, values in analysis.columns.items()}
    origin, n_samples = columns["sample"][0], int(np.ptp(columns["sample"])) + 1
    columns["sample"] = columns["sample"] - origin
    span = (origin + np.array([[0, n_samples]])) / analysis.fs

    def moved(stretches: Floats) -> Floats:
        return common(stretches, span) - span[0, 0]

    part = replace(
        analysis,
        columns=columns,
        n_samples=n_samples,
        start=None,
        clock_changes=(),
        unreadable=moved(analysis.unreadable),
        fibrillation=moved(analysis.fibrillation),
        spans={kind: moved(stretches) for kind, stretches in analysis.spans.items()},
    )
    return Rhythm.of(part)


def _summarise(rhythm: Rhythm) -> Json:
    """Return the parts of a summary that `OF_THE_BEATS` are taken from."""
    has_nn = rhythm.labelled or rhythm.suspects is not None
    in_full = rhythm.analysis.settings.get("measure", True)
    return {
        "heart_rate": heart_rate(rhythm),
        "supraventricular": ectopy(rhythm, "S") if rhythm.labelled else None,
        "ventricular": ectopy(rhythm, "V") if rhythm.labelled else None,
        "suspect": suspect_counts(rhythm),
        "variability": whole_variability(rhythm, in_full) if has_nn else None,
    }


def _af_percent(whole: Rhythm, bounds: Floats, analysed: float) -> float | None:
    """As in the summary, none found is 0 only where it could have been judged."""
    seconds = np.diff(whole.fibrillation_until(bounds))[0]
    unjudged = common(union(whole.spans(AF_UNJUDGED), whole.spans(VF)), bounds[None])
    unjudged_s = lengths(without(unjudged, whole.analysis.unreadable)).sum()
    judged = whole.knows_fibrillation and unjudged_s <= MAX_UNJUDGED * analysed
    return percent(seconds, analysed) if judged or seconds > 0 else None


def _intervals(table: Table, period: Period) -> Json:
    """Return the medians of the windows of normal beats that lie within the period."""
    if not table:
        return {}
    within = table["start_s"] >= period.start_s - OVERHANG_S
    within &= (table["end_s"] <= period.end_s + OVERHANG_S) & (table["paced"] == 0)
    known = {name: table[name][within & np.isfinite(table[name])] for name in INTERVALS}
    return {name: number(np.median(ms), MS_DECIMALS) for name, ms in known.items() if len(ms)}
