"""The edits that a reviewer's decisions stand for."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pipeline.analysis import ARTEFACT, Analysis
from pipeline.findings.corrections import Edit, corrections_in
from pipeline.recording import Recording
from pipeline.review.marks import UNREADABLE
from pipeline.review.own import own_result
from pipeline.review.replay import ECTOPY, TIME_DIGITS, Replay
from pipeline.review.rereading import find_beats, gaps_within
from pipeline.stages import VF, Floats, Integers, no_stretches
from pipeline.support.stretches import touches, union, without

SNAP_S = 0.08  # how far from a click a peak is sought
LEVEL_S = 0.1  # a peak rises from the median of this much on each side, which slow waves do not


def times_of(analysis: Analysis, rows: Integers) -> list[float]:
    """Return the times by which an edit names beats."""
    return (np.sort(analysis.columns["sample"][rows]) / analysis.fs).round(TIME_DIGITS).tolist()


def labelling(analysis: Analysis, rows: Integers, label: str) -> Edit:
    """Give beats a label. If all have it already, this is only an agreement."""
    times = times_of(analysis, rows)
    if label and (analysis.shown_labels(rows) == label).all():
        return {"do": "agree", "times": times, "label": label}
    if label == ARTEFACT:
        return {"do": "delete", "times": times}
    return {"do": "label", "times": times, "label": label}


def episode_beats(analysis: Analysis, episode: Mapping[str, Any]) -> Integers:
    """Return the rows of the beats whose label makes an episode; none if labels do not make it."""
    label = ECTOPY.get(episode["kind"].partition("_")[0])
    rows = rows_between(analysis, episode["start_s"], episode["end_s"])
    return rows[analysis.columns["label"][rows] == label] if label else rows[:0]


def rows_between(analysis: Analysis, start: float, end: float) -> Integers:
    """Return the rows of the beats from one time to another, both included."""
    first, stop = np.searchsorted(analysis.columns["time_s"], [start - 1e-3, end + 1e-3])
    return np.arange(first, stop)


def verdict(analysis: Analysis, episode: Mapping[str, Any], confirmed: bool) -> Edit:
    """Confirm or reject an episode."""
    edit = {"do": "verdict", "kind": episode["kind"]}
    edit |= {"start": episode["start_s"], "end": episode["end_s"]}
    if not confirmed:
        return edit | {"verdict": "rejected"}
    rows = episode_beats(analysis, episode)
    return edit | {"verdict": "confirmed", "times": times_of(analysis, rows)}


def reread(analysis: Analysis, recording: Recording | None, edit: Edit) -> tuple[Edit, Floats]:
    """Complete a mark or a verdict with the beats in any time that it makes readable.

    Return it with the gaps that are left there. They stay unreadable, unless `gaps` is changed.
    """
    times = [edit["start"], edit["end"], *edit.get("between", ())]
    blank = union(analysis.unreadable, analysis.spans.get(VF, no_stretches()))
    if not touches(np.array([[min(times), max(times)]]), blank).any():
        return edit, no_stretches()
    replay = Replay(own_result(analysis))
    replay.do_all(corrections_in(analysis).edits)
    beatless = replay.beatless()
    replay.do_all([edit])
    opened = without(beatless, replay.beatless())
    if not len(opened):
        return edit, opened
    found, label = find_beats(analysis, recording, opened) if recording else (np.empty(0), "N")
    gaps = gaps_within(analysis, np.sort(np.r_[replay.beat_times(), found]), opened)
    more = {"found": found.round(TIME_DIGITS).tolist(), "label": label, "gaps": UNREADABLE}
    return {**edit, **more}, gaps


def snapped(recording: Recording | None, time: float, clock_scale: float = 1.0) -> float:
    """Return the time of the peak near `time`, up or down, over all leads together."""
    if recording is None:
        return round(time, TIME_DIGITS)
    reach, around = (round(s * recording.fs / clock_scale) for s in (SNAP_S, LEVEL_S))
    middle = min(round(time * recording.fs), recording.n_samples - 1)
    signal = recording.read(middle - reach - around, middle + reach + around + 1)
    windows = sliding_window_view(signal, 2 * around + 1, axis=1)
    heights = np.nansum((windows[..., around] - np.median(windows, axis=2)) ** 2, axis=0)
    middle += int(heights.argmax()) - reach if heights.any() else 0
    return round(middle / recording.fs, TIME_DIGITS)
