"""Cardiologists' wave marks in the QT Database and in LUDB, as one row a beat."""

import re
from pathlib import Path

import numpy as np

from pipeline.stages import Floats
from pipeline.support.errors import RecordError

PEAK, P_ONSET, QRS_ONSET, QRS_END, T_END = range(5)
TWELVE_LEADS = ("i", "ii", "iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6")
# Brackets mark a wave's onset and end. A T wave may lack its onset, and may have two peaks.
NORMAL_BEAT = re.compile(r"(?P<p>\(p\))?(?P<qrs>\(N\))(?P<t>\(?tt?\))?")
SAME_BEAT_S = 0.15
OUTER_LEADS = 0.2  # a wave begins with this share of the leads, and ends with as many left


def read_wave_marks(header: Path, outer: float = OUTER_LEADS) -> Floats:
    """Return (normal beats, 5) times in seconds, from `PEAK` to `T_END`; NaN where unmarked.

    Where each lead has its own marks, `outer` takes the place of `OUTER_LEADS`.
    """
    if header.with_suffix(".q1c").is_file():
        return _marks_in(header, "q1c")
    if not all(header.with_suffix(f".{lead}").is_file() for lead in TWELVE_LEADS):
        raise RecordError(f"{header}: has no wave marks, in .q1c or in a file for each of 12 leads")
    leads = [marks for lead in TWELVE_LEADS if len(marks := _marks_in(header, lead))]
    return _join_leads(leads, outer) if leads else np.empty((0, 5))


def intervals_of(marks: Floats) -> dict[str, Floats]:
    """Return each beat's PR, QRS and QT in seconds."""
    return {
        "pr": marks[:, QRS_ONSET] - marks[:, P_ONSET],
        "qrs": marks[:, QRS_END] - marks[:, QRS_ONSET],
        "qt": marks[:, T_END] - marks[:, QRS_ONSET],
    }


def median_of_known(values: Floats, least: int = 1) -> float:
    """Return the median of the finite values; NaN if there are fewer than `least`."""
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) >= least else np.nan


def _marks_in(header: Path, extension: str) -> Floats:
    import wfdb

    record = str(header.with_suffix(""))
    found = wfdb.rdann(record, extension)
    times, rows = found.sample / wfdb.rdheader(record).fs, []
    for beat in NORMAL_BEAT.finditer("".join(found.symbol)):
        onset, peak, end = times[slice(*beat.span("qrs"))]
        p_onset = times[beat.start("p")] if beat["p"] else np.nan
        rows.append((peak, p_onset, onset, end, times[beat.end("t") - 1] if beat["t"] else np.nan))
    return np.reshape(rows, (-1, 5))


def _join_leads(leads: list[Floats], outer: float) -> Floats:
    peaks = max(leads, key=len)[:, PEAK]
    by_lead = np.full((len(peaks), 5, len(leads)), np.nan)
    for lead, marks in enumerate(leads):
        nearest = marks[abs(peaks[:, None] - marks[:, PEAK]).argmin(axis=1)]
        same = abs(nearest[:, PEAK] - peaks) < SAME_BEAT_S
        by_lead[same, :, lead] = nearest[same]
    joined = np.full((len(peaks), 5), np.nan)
    for mark in range(5):
        share = outer if mark <= QRS_ONSET else 1 - outer
        marked = np.isfinite(by_lead[:, mark]).any(axis=1)
        if marked.any():
            joined[marked, mark] = np.nanquantile(by_lead[marked, mark], share, axis=1)
    return joined
