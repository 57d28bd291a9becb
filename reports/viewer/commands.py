"""What the page tells a record to do. Each command returns what the page needs beside `state`."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from pipeline.analysis import ARTEFACT
from pipeline.entry.stored import refresh_batch
from pipeline.findings.corrections import Edit
from pipeline.review import actions
from pipeline.review.edits import check_edit
from pipeline.review.groups import evenly
from pipeline.review.likeness import MAX_EXAMPLES
from pipeline.review.replay import SAME_BEAT_S, TIME_DIGITS
from pipeline.review.surprises import SurpriseError
from pipeline.running.job import outcome_of
from pipeline.running.outcome import Outcome
from pipeline.store.behind import is_behind
from pipeline.store.result import REPORT
from pipeline.support.errors import HolterError, RecordError
from pipeline.support.stretches import lengths
from reports.chart_data import Json
from reports.viewer.choosing import chosen_rows, commonest_label, find_episode
from reports.viewer.desk import OpenRecord
from reports.viewer.views import brief

Told = Mapping[str, Any]


def label(opened: OpenRecord, told: Told) -> Json:
    """Label beats. `was` and `examples` let the page offer the same change for beats like them."""
    rows = _some_beats(opened, told)
    was, examples = commonest_label(opened, rows), evenly(rows, MAX_EXAMPLES)
    edit = actions.labelling(opened.analysis, rows, told["label"])
    if "paced" in told:
        edit = {**edit, "do": "label", "paced": told["paced"]}
    done = _save(opened, edit, told)
    return {**done, "was": was, "examples": actions.times_of(opened.analysis, examples)}


def agree(opened: OpenRecord, told: Told) -> Json:
    """Note that beats have been seen, and that their labels are right."""
    rows = chosen_rows(opened, told["beats"])
    rows = rows[opened.analysis.columns["reviewer_label"][rows] == ""]
    labels, done = opened.analysis.shown_labels(rows), {}
    for each in np.unique(labels).tolist():
        times = actions.times_of(opened.analysis, rows[labels == each])
        done = _save(opened, {"do": "agree", "times": times, "label": each}, {})
    return done


def split(opened: OpenRecord, told: Told) -> Json:
    times = actions.times_of(opened.analysis, _some_beats(opened, told))
    return _save(opened, {"do": "split", "times": times}, told)


def add(opened: OpenRecord, told: Told) -> Json:
    time = _free_place(opened, told["time"], told.get("snap", True))
    return _save(opened, {"do": "add", "time": time, "label": told["label"]}, told)


def move(opened: OpenRecord, told: Told) -> Json:
    (row,) = chosen_rows(opened, {"times": [told["time"]]})
    to = _free_place(opened, told["to"], told.get("snap", True), moving=row)
    (time,) = actions.times_of(opened.analysis, np.array([row]))
    return _save(opened, {"do": "move", "time": time, "to": to}, told)


def mark(opened: OpenRecord, told: Told) -> Json:
    """Mark a stretch. With an `episode`, this takes its place, and by default its extent."""
    edit = {"do": "mark", "as": told["as"]}
    if "episode" in told:
        episode = find_episode(opened, told["episode"])
        between = [episode["start_s"], episode["end_s"]]
        edit |= {"replaces": episode["kind"], "between": between}
        told = {"start": between[0], "end": between[1], **told}
    edit |= {edge: _within(opened, told[edge]) for edge in ("start", "end")}
    check_edit(edit)
    return _save_reread(opened, edit, told)


def verdict(opened: OpenRecord, told: Told) -> Json:
    episode = find_episode(opened, told["episode"])
    edit = actions.verdict(opened.analysis, episode, told["confirmed"] is True)
    return _save_reread(opened, edit, told)


def pin(opened: OpenRecord, told: Told) -> Json:
    if not opened.analysis.has_signal:
        raise RecordError("The input has no signal to make a strip of")
    if opened.session.whereabouts.recording is None:
        raise RecordError("A strip is read from the recording, which was not found")
    start, end = (_within(opened, told[edge]) for edge in ("start", "end"))
    return _save(opened, {"do": "pin", "start": start, "end": end, "text": told["text"]}, told)


def drop(opened: OpenRecord, told: Told) -> Json:
    return _save(opened, {"do": "drop", "kind": told["kind"], "time": told["time"]}, told)


def conclude(opened: OpenRecord, told: Told) -> Json:
    return _save(opened, {"do": "conclude", "text": told["text"]}, told)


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


def _save_reread(opened: OpenRecord, edit: Edit, told: Told) -> Json:
    """Look for beats where an edit makes time readable. A gap is a pause only if it is `told`."""
    edit, gaps = actions.reread(opened.analysis, opened.session.whereabouts.recording, edit)
    if len(gaps) and "gaps" in told:
        edit = {**edit, "gaps": told["gaps"]}
    elif len(gaps) and told.get("ask"):
        longest = float(lengths(gaps).max())
        return {"question": {"found": len(edit["found"]), "gaps": len(gaps), "longest": longest}}
    return _save(opened, edit, told)


def _save(opened: OpenRecord, edit: Edit, told: Told) -> Json:
    """Save an edit. If `told` to `ask`, return a `question` in place of an urgent surprise."""
    try:
        opened.session.edit(edit, careful=bool(told.get("ask")))
    except SurpriseError as error:
        return {"question": {"episode": error.episodes[0], "count": len(error.episodes)}}
    return _after(opened, edit)


def _after(opened: OpenRecord, edit: Edit | None) -> Json:
    """If the record's row has changed, bring the folder's table and page up to date."""
    if edit is None:
        return {}
    done = {"edit": brief(edit)}
    try:
        if opened.session.row_changed:
            refresh_batch(opened.session.folder.parent, _rewritten(opened))
    except HolterError as error:  # the record itself is saved
        return {**done, "warning": str(error)}
    return done


def _rewritten(opened: OpenRecord) -> list[Outcome]:
    folder = opened.session.folder
    return [] if is_behind(folder) else [outcome_of(opened.analysis, folder)]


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
    for command in (
        *(label, agree, split, add, move, mark, verdict, pin, drop, conclude),
        *(undo, redo, sign, locate, beats),
    )
}
