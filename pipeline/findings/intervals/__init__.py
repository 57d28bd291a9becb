"""PR, QRS, QT and ST levels on median beats. docs/methods/measurements.md defines each."""

from collections.abc import Mapping

import numpy as np

from features.median_beat import beat_offsets
from pipeline.findings.intervals import marks as wave
from pipeline.findings.intervals.table import Table, extreme_rows, summarise, tabulate
from pipeline.findings.intervals.waves import measure_windows, read_medians
from pipeline.findings.intervals.windows import Windows
from pipeline.findings.measured import Measured
from pipeline.findings.rhythm import Rhythm
from pipeline.recording import Recording
from pipeline.stages import Floats

SHOWN = ("median_beats", "median_offsets_s", "median_marks_s", "median_start_s", "median_keys")
WHY_EMPTY = {
    "fast heart": "Waves are measured only in a heart of human speed.",
    "no recording": "The waves were not measured, as the recording was not at hand.",
    "no beats": "No 30 seconds have enough clean normal beats at up to 180 a minute.",
}
WHY_NO_ST = "The recording does not say what its values are in mV."


def measure_intervals(rhythm: Rhythm, recording: Recording | None) -> Measured:
    """Return the summary's `intervals`, the table of that name, and three median beats.

    Only the windows that the analysis's `waveforms` do not hold already need the recording.
    """
    analysis = rhythm.analysis
    human = analysis.clock_scale == 1
    windows = Windows.of(rhythm)[slice(None if human else 0)]
    kept = measure_windows(windows, recording, analysis.waveforms, len(analysis.leads))
    marks = _without_false_p(kept["window_marks"], windows)
    rows = np.isfinite(marks[:, wave.QRS_ONSET])
    table = tabulate(windows[rows], marks[rows], kept["window_st"][rows], analysis.leads)

    summary = summarise(rhythm, table)
    unread = not kept["window_keys"].all()
    cause = "fast heart" if not human else "no recording" if unread else "no beats"
    summary["why_empty"] = None if summary["windows"] else WHY_EMPTY[cause]
    if recording is None:
        summary["why_no_st"] = (analysis.summary.get("intervals") or {}).get("why_no_st")
    else:
        summary["why_no_st"] = None if recording.calibrated else WHY_NO_ST

    telling = np.flatnonzero(rows)[_telling_rows(table)]
    shown = _shown(windows[telling], marks[telling], recording, analysis.waveforms)
    return Measured({"intervals": summary}, {"intervals": dict(table)}, kept | shown)


def beat_at(rhythm: Rhythm, recording: Recording, time_s: float) -> dict[str, np.ndarray]:
    """Return the `SHOWN` arrays for the window that holds a moment; none if it has no row."""
    analysis, windows = rhythm.analysis, Windows.of(rhythm)
    starts, ends = windows.bounds.T
    window = windows[(starts <= time_s) & (time_s < ends) & (analysis.clock_scale == 1)]
    kept = measure_windows(window, recording, analysis.waveforms, len(analysis.leads))
    marks = _without_false_p(kept["window_marks"], window)
    rows = np.isfinite(marks[:, wave.QRS_ONSET])
    return _shown(window[rows], marks[rows], recording, {})


def _without_false_p(marks: Floats, windows: Windows) -> Floats:
    """A beat with no P wave of its own has no PR interval, and neither has a paced beat."""
    marks = marks.copy()
    marks[windows.dissociated | windows.paced, wave.P_ONSET] = np.nan
    return marks


def _telling_rows(table: Table) -> list[int]:
    """Return the most typical row of normal beats, and those of the shortest and longest QTc."""
    qtc = np.where(table["paced"], np.nan, table["qtc_ms"])
    if not np.isfinite(qtc).any():
        return []
    distance = abs(qtc - np.nanmedian(qtc))
    for values in (table["qrs_ms"], table["pr_ms"]):
        if np.isfinite(values).any():
            apart = abs(values - np.nanmedian(values))
            distance += np.nan_to_num(apart, nan=np.nanmax(apart))
    return [int(np.nanargmin(distance)), *extreme_rows(qtc)]


def _shown(
    windows: Windows, marks: Floats, recording: Recording | None, earlier: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """Return the windows' median beats. Without the recording, earlier ones stay if still true."""
    if not len(windows):
        return {}
    st_point = marks[:, wave.QRS_END] + wave.ST_AFTER_S
    drawn = np.insert(marks, wave.T_END, st_point, axis=1)
    if recording is None:
        if not np.array_equal(earlier.get("median_keys", []), windows.keys):
            return {}
        return {name: earlier[name] for name in SHOWN} | {"median_marks_s": drawn}
    _, first, places = np.unique(windows.keys, return_index=True, return_inverse=True)
    medians = read_medians(recording, windows[first])[0][places]  # a strip's three are one
    medians -= wave.pr_levels(medians, marks, recording.fs)[..., None]
    arrays = medians, beat_offsets(recording.fs), drawn, windows.bounds[:, 0], windows.keys
    return dict(zip(SHOWN, arrays, strict=True))
