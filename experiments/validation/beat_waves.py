"""Each beat's wave marks against the cardiologists', ours and NeuroKit2's."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from experiments.validation.wave_marks import PEAK, SAME_BEAT_S
from pipeline.analysis import Analysis
from pipeline.findings.intervals.each_beat import wave_table
from pipeline.findings.intervals.network import MARKS, Weights
from pipeline.findings.rhythm import Rhythm
from pipeline.recording import Recording
from pipeline.stages import Floats
from pipeline.support.extras import require

TOLERANCES_MS = dict(zip(MARKS, (40, 20, 20, 40), strict=True))
CONTEXT_S = 30  # a program is given this much signal around the marked beats
PEER_MARKS = ("ECG_P_Onsets", "ECG_R_Onsets", "ECG_R_Offsets", "ECG_T_Offsets")
CAPTION = (
    "Marked beats within 40 ms (P onset, T end) or 20 ms (QRS), in percent; "
    "a mark that is not given counts as wrong"
)


def excerpt(recording: Recording, marks: Floats) -> tuple[Recording, Floats]:
    """Return the signal around the marked beats, and their marks on its clock."""
    fs = recording.fs
    first = max(round((marks[0, PEAK] - CONTEXT_S) * fs), 0)
    stop = min(round((marks[-1, PEAK] + CONTEXT_S) * fs), recording.n_samples)
    part = Recording.from_array(recording.read(first, stop), fs, recording.name, recording.leads)
    return replace(part, calibrated=recording.calibrated), marks - first / fs


def our_marks(analysis: Analysis, recording: Recording, weights: Weights | None = None) -> Floats:
    """Return the first five columns of waves.csv."""
    table = wave_table(Rhythm.of(analysis), recording, {}, weights)
    return np.column_stack([table["time_s"], *(table[f"{mark}_s"] for mark in MARKS)])


def peer_marks(recording: Recording) -> Floats:
    """Return the same from NeuroKit2's `ecg_delineate`, on lead II or else the first."""
    library, fs = require("neurokit2", "benchmarks"), recording.fs
    names = [name.lower() for name in recording.leads]
    lead = recording.read()[names.index("ii") if "ii" in names else 0].astype(float)
    try:
        with warnings.catch_warnings(action="ignore"):
            cleaned = library.ecg_clean(lead, fs)
            beats = library.ecg_peaks(cleaned, fs)[1]["ECG_R_Peaks"]
            waves = library.ecg_delineate(cleaned, beats, fs)[1]
        return np.column_stack([beats, *(waves[name] for name in PEER_MARKS)]) / fs
    except (ValueError, IndexError, ZeroDivisionError):  # as when it finds too few beats
        return np.empty((0, 1 + len(MARKS)))


def count_hits(found: Floats, marks: Floats) -> dict[str, int]:
    """Count the beats that have each mark, and those at which ours is within the tolerance."""
    errors = np.full(marks.shape, np.inf)
    if len(found):
        errors = abs(found[abs(marks[:, [PEAK]] - found[:, PEAK]).argmin(axis=1)] - marks)
        errors[errors[:, PEAK] >= SAME_BEAT_S] = np.inf
    counts = {}
    for column, (mark, tolerance) in enumerate(TOLERANCES_MS.items(), 1):
        counts[f"{mark}_beats"] = int(np.isfinite(marks[:, column]).sum())
        counts[f"{mark}_hits"] = int(((1000 * errors[:, column]).round(3) <= tolerance).sum())
    return counts


def shares(records: Sequence[dict]) -> dict[str, float | None]:
    """Return each mark's hits in percent, over all beats of records that `count_hits` gave."""
    found: dict[str, float | None] = {}
    for mark in MARKS:
        hits, beats = (sum(r[f"{mark}_{what}"] for r in records) for what in ("hits", "beats"))
        found[f"{mark}_within"] = round(100 * hits / beats, 1) if beats else None
    return found
