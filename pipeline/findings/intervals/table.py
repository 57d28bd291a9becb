"""The table of intervals and ST levels, a row a window, and its summary."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pipeline.findings.intervals.marks import P_ONSET, QRS_END, QRS_ONSET, T_END
from pipeline.findings.intervals.windows import Windows
from pipeline.findings.rhythm import Json, Rhythm, number
from pipeline.stages import Floats

Table = Mapping[str, np.ndarray]
INTERVALS = ("pr_ms", "qrs_ms", "qt_ms", "qtc_ms", "qtc_bazett_ms")
MS_DECIMALS, MV_DECIMALS = 1, 3
SUSTAINED = 3  # an extreme is the median of this many successive rows, so that no stray one counts
LEAST_SLOPE_WINDOWS = 20
LEAST_SLOPE_SPREAD_MS = 30  # the standard deviation of their RR intervals


def tabulate(windows: Windows, marks: Floats, st: Floats, leads: Sequence[str]) -> Table:
    """Return the columns of intervals.csv."""
    ms = 1000 * marks.astype(float)
    qt = ms[:, T_END] - ms[:, QRS_ONSET]
    intervals = {
        "rr_ms": 1000 * windows.rr,
        "pr_ms": ms[:, QRS_ONSET] - ms[:, P_ONSET],
        "qrs_ms": ms[:, QRS_END] - ms[:, QRS_ONSET],
        "qt_ms": qt,
        "qtc_ms": qt / np.cbrt(windows.rr),
        "qtc_bazett_ms": qt / np.sqrt(windows.rr),
    }
    levels = np.where(windows.paced, np.nan, st.T.astype(float)).round(MV_DECIMALS) + 0.0
    return {
        "start_s": windows.bounds[:, 0].round(3),
        "end_s": windows.bounds[:, 1].round(3),
        "beats": (windows.peaks >= 0).sum(axis=1),
        **{name: values.round(MS_DECIMALS) for name, values in intervals.items()},
        **dict(zip(st_columns(leads), levels, strict=True)),
        "paced": windows.paced.astype(int),
    }


def st_columns(leads: Sequence[str]) -> list[str]:
    """Return the name of each lead's column."""
    return [f"st_{name}_mv" for name in lead_names(leads)]


def lead_names(leads: Sequence[str]) -> list[str]:
    """Name each lead by its letters and digits, or by its place if those do not tell."""
    names = ["_".join(re.findall("[a-z0-9]+", lead.lower())) for lead in leads]
    if not all(names) or len(set(names)) < len(names):
        names = [str(place + 1) for place in range(len(leads))]
    return names


def summarise(rhythm: Rhythm, table: Table) -> Json:
    """Return the medians and extremes of the windows of normal beats, and the QT/RR slope."""
    table = {name: values[table["paced"] == 0] for name, values in table.items()}
    leads = rhythm.analysis.leads
    st = [
        {"lead": lead, "column": column, **figures}
        for lead, column in zip(leads, st_columns(leads), strict=True)
        if (figures := _figures(rhythm, table, column, MV_DECIMALS))
    ]
    lowest, highest = ([{**s[end], "lead": s["lead"]} for s in st] for end in ("lowest", "highest"))
    seconds = (table["end_s"] - table["start_s"]).sum()
    return {
        "windows": len(table["start_s"]),
        "percent": number(min(100 * seconds / rhythm.analysis.duration, 100), 3),
        **{name: _figures(rhythm, table, name, MS_DECIMALS) for name in INTERVALS},
        "qt_rr_slope": _slope(table["rr_ms"], table["qt_ms"]),
        "st": st,
        "st_lowest": min(lowest, key=lambda extreme: extreme["value"], default=None),
        "st_highest": max(highest, key=lambda extreme: extreme["value"], default=None),
    }


def extreme_rows(values: Floats) -> tuple[int, int]:
    """Return the rows of the lowest and the highest sustained value; some must be finite."""
    rows = np.flatnonzero(np.isfinite(values))
    if len(rows) >= SUSTAINED:
        runs = sliding_window_view(rows, SUSTAINED)
        rows = runs[np.arange(len(runs)), values[runs].argsort(axis=1)[:, SUSTAINED // 2]]
    return rows[values[rows].argmin()], rows[values[rows].argmax()]


def _figures(rhythm: Rhythm, table: Table, column: str, decimals: int) -> Json | None:
    values = table[column]
    known = values[np.isfinite(values)]
    if not len(known):
        return None
    lowest, highest = (
        rhythm.event(table["start_s"][row], table["end_s"][row], value=float(values[row]))
        for row in extreme_rows(values)
    )
    median = number(np.median(known), decimals)
    return {"median": median, "windows": len(known), "lowest": lowest, "highest": highest}


def _slope(rr: Floats, qt: Floats) -> float | None:
    rr, qt = rr[np.isfinite(qt)], qt[np.isfinite(qt)]
    if len(rr) < LEAST_SLOPE_WINDOWS or rr.std() < LEAST_SLOPE_SPREAD_MS:
        return None
    return number(np.cov(rr, qt)[0, 1] / rr.var(ddof=1), 3)
