"""The edits that a corrections file lists, and the check of their form.

An edit is a JSON object whose `do` names its kind. Times are seconds from the recording's start.

The file is JSON in UTF-8 or UTF-16, with `format` ("holter-corrections"), `format_version`,
`record`, `checksum` (of the input), `grouping` (a digest of the program's beats and clusters) and
`edits`, which apply in order. `fs` is the rate at which its times hold, and `moved` says that the
edits come from an earlier analysis. `undone` lists those that were taken back, each with its
`place`. `KINDS` gives each edit's fields:

- `label`: a class, X, or "" for the program's. Or by `cluster`, with `labels` such as {"N": "S"}.
- `agree` changes a label only if a later analysis gives another.
- `add`, `move` and `delete` change beats, and `split` gives some a cluster of their own.
- `mark` names a stretch `as` a key of `marks.MARKING`. `replaces` and `between` are the kind and
  the extent of an episode to take away first.
- `verdict` confirms or rejects an episode; `times` are a confirmed one's ectopic beats. If this or
  a mark makes time readable, `found` are beats to add with `label`, and `gaps` names the rest.
- `pin` and `drop` add and remove a strip. A dropped one's `kind` is an episode's, an example's path
  in the summary, or "pin". Of several `conclude`, the last counts.
- `sign` signs off if it is the last edit. `result` and `setting` are digests of what was signed.

A file is written in the lowest version that holds it. Version 2 has only the first four marks, and
no `pin`, `drop`, `conclude`, `paced`, `replaces`, `found`, `gaps`, `setting` or `tally`. Version 1
has no `edits`, but "clusters": {"3": "V"} and "beats": {"181240": "X"}, by `cluster` and `sample`.
Later versions may hold those too, which then apply first.
"""

from collections.abc import Callable
from typing import Any

from pipeline.analysis import ARTEFACT
from pipeline.findings.corrections import is_by_group
from pipeline.review.marks import MARKING
from pipeline.stages import CLASSES

MARKS = (*CLASSES, ARTEFACT)
STRETCH_MARKS = tuple(MARKING)
GAPS = ("unreadable", "pause")
REREAD = ("found", "label", "gaps")  # of an edit that makes time without beats readable
TALLY = (
    *("beats_checked", "beats_changed", "episodes_confirmed", "episodes_rejected"),
    *("stretches_marked", "episodes_left", "beat_sets_left"),
)
VERDICTS = ("confirmed", "rejected")
MAX_TEXT = 10_000  # characters
MAX_NUMBER = 1e9  # of seconds or of a cluster; it keeps every sample number within 64 bits

KINDS = {  # the fields that each kind of edit must have, and those that it may have
    "label": (("times", "label"), ("paced",)),
    "add": (("time", "label"), ()),
    "move": (("time", "to"), ()),
    "delete": (("times",), ()),
    "split": (("times",), ()),
    "agree": (("times", "label"), ()),
    "mark": (("start", "end", "as"), ("replaces", "between", *REREAD)),
    "verdict": (("kind", "start", "end", "verdict"), ("times", *REREAD)),
    "pin": (("start", "end", "text"), ()),
    "drop": (("kind", "time"), ()),
    "conclude": (("text",), ()),
    "sign": ((), ("name", "comment", "result", "setting", "tally")),
}
BOOKKEEPING = ("at", "place")  # when the viewer saved an edit, and where an undone one stood
BY_GROUP = (("cluster", "labels"), ())  # the other form of `label`, for a page without times


def _is_time(value: Any) -> bool:
    return type(value) in (int, float) and 0 <= value < MAX_NUMBER


def _is_count(value: Any) -> bool:
    return type(value) is int and 0 <= value < MAX_NUMBER


def _are_times(value: Any) -> bool:
    return isinstance(value, list) and all(map(_is_time, value))


def _is_text(value: Any) -> bool:
    return isinstance(value, str) and len(value) <= MAX_TEXT


def _are_changes(value: Any) -> bool:
    return isinstance(value, dict) and all(k in (*MARKS, "") for k in (*value, *value.values()))


def _is_tally(value: Any) -> bool:
    is_whole = isinstance(value, dict) and value.keys() == set(TALLY)
    return is_whole and all(map(_is_count, value.values()))


def _one_of(choices: tuple[str, ...]) -> tuple[Callable[[Any], bool], str]:
    return choices.__contains__, f"one of {', '.join(map(repr, choices))}"


FIELDS: dict[str, tuple[Callable[[Any], bool], str]] = {  # a test, and what it asks for
    **dict.fromkeys(("time", "to", "start", "end"), (_is_time, "a time in seconds")),
    **dict.fromkeys(
        ("kind", "name", "comment", "result", "at", "text", "replaces", "setting"),
        (_is_text, f"text of at most {MAX_TEXT} characters"),
    ),
    "label": _one_of((*MARKS, "")),
    "labels": (_are_changes, "an object that gives a new label for each present one"),
    **dict.fromkeys(("times", "found"), (_are_times, "a list of times in seconds")),
    "between": (lambda value: _are_times(value) and len(value) == 2, "a start and an end"),
    "paced": (lambda value: isinstance(value, bool), "true or false"),
    "tally": (_is_tally, f"an object with a count for each of {', '.join(TALLY)}"),
    "gaps": _one_of(GAPS),
    **dict.fromkeys(("cluster", "place"), (_is_count, "a whole number")),
    "as": _one_of(STRETCH_MARKS),
    "verdict": _one_of(VERDICTS),
}


def check_edit(edit: Any) -> None:
    """Raise `ValueError` with the cause, unless `edit` is well formed."""
    if not isinstance(edit, dict) or edit.get("do") not in list(KINDS):
        raise ValueError(f"'do' must be one of {', '.join(KINDS)}")
    needed, optional = BY_GROUP if is_by_group(edit) else KINDS[edit["do"]]
    optional = (*optional, *BOOKKEEPING)
    if unknown := edit.keys() - {"do", *needed, *optional}:
        raise ValueError(f"unknown field {min(unknown)!r}")
    for name in (*needed, *(name for name in optional if name in edit)):
        is_valid, wanted = FIELDS[name]
        if not is_valid(edit.get(name)):
            raise ValueError(f"{name!r} must be {wanted}")
    if "end" in edit and edit["end"] < edit["start"]:
        raise ValueError("'end' lies before 'start'")
    if ("replaces" in edit) != ("between" in edit):
        raise ValueError("'replaces' and 'between' must be given together")
    if "paced" in edit and edit["label"] != "Q":
        raise ValueError("'paced' needs the label Q")
    if (edit["do"] == "add" or "found" in edit) and edit.get("label") not in CLASSES:
        raise ValueError(f"a new beat's label must be one of {', '.join(CLASSES)}")
