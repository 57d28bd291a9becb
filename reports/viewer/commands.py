"""What the page tells a record to do. Each command returns what the page needs beside `state`."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from pipeline.analysis import ARTEFACT
from pipeline.entry.stored import refresh_batch
from pipeline.findings.corrections import Edit
from pipeline.review import actions
from pipeline.review.groups import evenly
from pipeline.review.likeness import MAX_EXAMPLES
from pipeline.review.replay import SAME_BEAT_S, TIME_DIGITS
from pipeline.running.job import outcome_of
from pipeline.store.result import REPORT
from pipeline.support.errors import RecordError
from reports.chart_data import Json
from reports.viewer.choosing import chosen_rows, commonest_label, find_episode
from reports.viewer.desk import OpenRecord
from reports.viewer.views import brief

Told = Mapping[str, Any]


def label(opened: OpenRecord, told: Told) -> Json:
    """Label beats. `was` and `examples` let the page offer the same change for beats like them."""
    rows = _some_beats(opened, told)
    was, examples = commonest_label(opened, rows), evenly(rows, MAX_EXAMPLES)
    done = _save(opened, actions.labelling(opened.analysis, rows, told["label"]))
    return {**done, "was": was, "examples": actions.times_of(opened.analysis, examples)}


def agree(opened: OpenRecord, told: Told) -> Json:
    """Note that beats have been seen, and that their labels are right."""
    rows = chosen_rows(opened, told["beats"])
    rows = rows[opened.analysis.columns["reviewer_label"][rows] == ""]
    labels, done = opened.analysis.shown_labels(rows), {}
    for each in np.unique(labels).tolist():
        times = actions.times_of(opened.analysis, rows[labels == each])
        done = _save(opened, {"do": "agree", "times": times, "label": each})
    return done


def split(opened: OpenRecord, told: Told) -> Json:
    times = actions.times_of(opened.analysis, _some_beats(opened, told))
    return _save(opened, {"do": "split", "times": times})


def add(opened: OpenRecord, told: Told) -> Json:
    time = _free_place(opened, told["time"], told.get("snap", True))
    return _save(opened, {"do": "add", "time": time, "label": told["label"]})


def move(opened: OpenRecord, told: Told) -> Json:
    (row,) = chosen_rows(opened, {"times": [told["time"]]})
    to = _free_place(opened, told["to"], told.get("snap", True), moving=row)
    (time,) = actions.times_of(opened.analysis, np.array([row]))
    return _save(opened, {"do": "move", "time": time, "to": to})


def mark(opened: OpenRecord, told: Told) -> Json:
    start, end = (_within(opened, told[edge]) for edge in ("start", "end"))
    return _save(opened, {"do": "mark", "start": start, "end": end, "as": told["as"]})


def verdict(opened: OpenRecord, told: Told) -> Json:
    episode = find_episode(opened, told["episode"])
    return _save(opened, actions.verdict(opened.analysis, episode, told["confirmed"] is True))


def undo(opened: OpenRecord, told: Told) -> Json:
    return _after(opened, opened.session.undo())


def redo(opened: OpenRecord, told: Told) -> Json:
    return _after(opened, opened.session.redo())


def sign(opened: OpenRecord, told: Told) -> Json:
    opened.session.sign_off(told.get("name", ""), told.get("comment", ""))
    done = _after(opened, opened.session.corrections.edits[-1])
    return {**done, "report": str(opened.session.folder / REPORT)}


def locate(opened: OpenRecord, told: Told) -> Json:
    opened.session.locate(str(told["path"]))
    return {}


def beats(opened: OpenRecord, told: Told) -> Json:
    """Open a list of beats. It changes nothing, but its description can be long."""
    rows = chosen_rows(opened, told["beats"])
    first = actions.times_of(opened.analysis, rows[:1])
    return {**opened.new_list(rows), "time": first[0] if first else None}


def _save(opened: OpenRecord, edit: Edit) -> Json:
    opened.session.edit(edit)
    return {"edit": brief(edit)}


def _after(opened: OpenRecord, edit: Edit | None) -> Json:
    """If the result's files were rewritten, bring the folder's table and page up to date."""
    if edit is None:
        return {}
    folder, done = opened.session.folder, {"edit": brief(edit)}
    try:
        if edit["do"] == "sign" or opened.analysis.review["reviewed"]:
            refresh_batch(folder.parent, [outcome_of(opened.analysis, folder)])
    except RecordError as error:  # the record itself is saved
        return {**done, "warning": str(error)}
    return done


def _some_beats(opened: OpenRecord, told: Told) -> np.ndarray:
    rows = np.sort(chosen_rows(opened, told["beats"]))
    if not len(rows):
        raise RecordError("The selection holds no beat")
    return rows


def _within(opened: OpenRecord, time: Any) -> float:
    return round(min(max(float(time), 0.0), opened.analysis.duration), TIME_DIGITS)


def _free_place(opened: OpenRecord, time: Any, snap: bool, moving: int | None = None) -> float:
    """Return where a beat goes for a click at `time`, unless another is there."""
    analysis, recording = opened.analysis, opened.session.whereabouts.recording
    time = actions.snapped(recording if snap else None, _within(opened, time), analysis.clock_scale)
    reach = SAME_BEAT_S / analysis.clock_scale
    near = actions.rows_between(analysis, time - reach, time + reach)
    if (analysis.shown_labels(near[near != moving]) != ARTEFACT).any():
        raise RecordError("There is a beat there already")
    return time


COMMANDS: dict[str, Callable[[OpenRecord, Told], Json]] = {
    command.__name__: command
    for command in (label, agree, split, add, move, mark, verdict, undo, redo, sign, locate, beats)
}
