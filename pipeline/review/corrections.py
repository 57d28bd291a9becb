"""Reading a reviewer's corrections, and their effect on an analysis."""

import json
from dataclasses import astuple, replace
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.analysis import Analysis
from pipeline.findings.corrections import Corrections, Edit, grouping_of
from pipeline.findings.limits import Limits
from pipeline.review.checking import checked_content
from pipeline.review.composition import composition
from pipeline.review.edits import MARKS
from pipeline.review.own import own_result
from pipeline.review.replay import TIME_DIGITS, Replay
from pipeline.support.errors import RecordError, UsageError

NOT_REVIEWED, IN_PROGRESS, SIGNED_OFF = "not reviewed", "in progress", "signed off"


def read_corrections(path: str | Path) -> Corrections:
    """Read a corrections file of any version. Any fault in it raises `UsageError`."""
    try:
        return Corrections.of(checked_content(Path(path)), source=str(path))
    except OSError as error:
        raise UsageError(f"{path}: cannot read the corrections: {error.strerror}") from None
    except ValueError as error:
        raise UsageError(f"{path}: {error}") from None


def apply_corrections(
    analysis: Analysis, corrections: Corrections, made_for: Analysis | None = None
) -> Analysis:
    """Return the analysis with these corrections in place of any earlier ones.

    `auto_label` stays, and `describe` then brings the findings up to date. Corrections of another
    analysis of the recording move to these beats by time, with a note. If they name clusters,
    that analysis must be given as `made_for`. Corrections that do not fit raise `RecordError`.
    """
    own = own_result(analysis)
    try:
        _check_recording(corrections, own)
        corrections = _fitted(corrections, own, made_for)
        replay = _start(own, corrections)
        corrections = replace(corrections, edits=replay.do_all(corrections.edits))
    except LookupError as error:
        raise RecordError(f"{corrections.source}: {error.args[0]}") from None
    edited, review = replay.result(), _review(corrections, replay)
    return replace(edited, review={**edited.review, **review}, notes=(*own.notes, *review["notes"]))


def findings_digest(own: Analysis) -> str:
    """Return a digest of all that a signature vouches for in an unedited result."""
    stretches = (own.fibrillation, own.unreadable, *(own.spans[k] for k in sorted(own.spans)))
    parts = (own.columns["sample"], own.columns["auto_label"], np.concatenate(stretches).round(2))
    waves = () if own.p_waves is None else (own.p_waves.round(2),)
    return sha256(b"".join(part.tobytes() for part in (*parts, *waves))).hexdigest()


def setting_digest(own: Analysis) -> str:
    """Return a digest of what else shapes the findings: the events, and the limits of episodes."""
    events = [(round(float(time), TIME_DIGITS), text) for time, text in own.events]
    return sha256(json.dumps([events, astuple(Limits.of(own.settings))]).encode()).hexdigest()


def _still_holds(signature: Edit, own: Analysis) -> bool:
    digests = {"result": findings_digest, "setting": setting_digest}
    return all(signature[key] == digests[key](own) for key in digests.keys() & signature.keys())


def _check_recording(corrections: Corrections, own: Analysis) -> None:
    if corrections.checksum == own.checksum:
        return
    if corrections.record != own.name:
        raise LookupError(f"made for another recording, {corrections.record!r}, not {own.name!r}")
    raise LookupError(f"made for another recording named {own.name!r}: the checksums differ")


def _fitted(corrections: Corrections, own: Analysis, made_for: Analysis | None) -> Corrections:
    """Return the corrections as they would have been made for `own`."""
    grouping = grouping_of(own)
    if made_for is not None:
        made_for = own_result(made_for)
        corrections = _by_time(corrections, made_for, keep_numbers=corrections.grouping == grouping)
        corrections = _signed_for(corrections, findings_digest(made_for))
    if corrections.grouping != grouping:
        if corrections.needs_its_result:
            raise LookupError(
                f"made for other beats or clusters of {own.name!r}: out= must be a folder that "
                "holds the result whose report exported them"
            )
        corrections = _signed_for(_numbers_as_edits(corrections, own.fs), "another")
        corrections = replace(corrections, moved=True)
    if corrections.fs not in (None, own.fs):
        stretch = (corrections.fs or own.fs) / own.fs
        edits, undone = (
            [_stretched(edit, stretch) for edit in each]
            for each in (corrections.edits, corrections.undone)
        )
        corrections = replace(corrections, edits=edits, undone=undone)
    return replace(corrections, grouping=grouping, fs=own.fs)


def _by_time(corrections: Corrections, made_for: Analysis, keep_numbers: bool) -> Corrections:
    """Name by time the beats that the corrections name by cluster."""
    replay = _start(made_for, corrections)
    first = [
        {"do": "label", "times": replay.times_of(replay.marks == mark), "label": mark}
        for mark in MARKS
        if mark in replay.marks
    ]
    edits = replay.do_all(corrections.edits)
    if keep_numbers:
        return replace(corrections, edits=edits, fs=made_for.fs)
    return replace(corrections, clusters={}, beats={}, edits=(*first, *edits), fs=made_for.fs)


def _numbers_as_edits(corrections: Corrections, fs: float) -> Corrections:
    """Turn `beats` into edits."""
    rate, times = corrections.fs or fs, dict[str, list[float]]()
    for sample, mark in corrections.beats.items():
        times.setdefault(mark, []).append(round(sample / rate, TIME_DIGITS))
    first = [{"do": "label", "times": each, "label": mark} for mark, each in times.items()]
    return replace(corrections, beats={}, edits=(*first, *corrections.edits))


def _signed_for(corrections: Corrections, result: str) -> Corrections:
    """Tie each signature that names no result to this one."""
    edits = ({"result": result, **e} if e["do"] == "sign" else e for e in corrections.edits)
    return replace(corrections, edits=tuple(edits))


def _stretched(edit: Edit, factor: float) -> Edit:
    """Return an edit for a recording that is now taken to last `factor` times as long."""
    names = edit.keys() & {"times", "time", "to", "start", "end", "found", "between"}
    return {**edit, **{k: np.multiply(edit[k], factor).round(TIME_DIGITS).tolist() for k in names}}


def _start(own: Analysis, corrections: Corrections) -> Replay:
    """Return a replay in which `clusters` and `beats` are applied."""
    replay = Replay(own)
    for column, marks in (("cluster", corrections.clusters), ("sample", corrections.beats)):
        numbers = np.array(list(marks), int)
        if marks and (unknown := numbers[~np.isin(numbers, own.columns[column])].tolist()):
            raise LookupError(f"no beat of {own.name!r} has {column} {unknown[0]}")
    for cluster, mark in corrections.clusters.items():
        replay.marks[replay.clusters == cluster] = mark
    rows = np.searchsorted(replay.samples, list(corrections.beats))
    replay.marks[rows] = list(corrections.beats.values())
    return replay


def _review(corrections: Corrections, replay: Replay) -> dict[str, Any]:
    """Return `Analysis.review`."""
    last = corrections.edits[-1] if corrections.edits else {"do": None}
    signed = last["do"] == "sign" and _still_holds(last, replay.own)
    begun = corrections.edits or corrections.clusters or corrections.beats
    signature = last if signed else {}
    return {
        "state": SIGNED_OFF if signed else IN_PROGRESS if begun else NOT_REVIEWED,
        "reviewed": signed,
        "name": signature.get("name", ""),
        "comment": signature.get("comment", ""),
        "signed_at": signature.get("at", ""),
        "tally": signature.get("tally"),
        "withdrawn": not signed and any(edit["do"] == "sign" for edit in corrections.edits),
        **composition(corrections.edits),
        "marked": [
            {"kind": kind, "start_s": start, "end_s": end}
            for kind, stretches in replay.marked.items()
            for start, end in stretches.tolist()
        ],
        "verdicts": [
            {"kind": e["kind"], "start_s": e["start"], "end_s": e["end"], "verdict": e["verdict"]}
            for e in corrections.edits
            if e["do"] == "verdict"
        ],
        "notes": _notes(corrections, replay, lapsed=last["do"] == "sign" and not signed),
        "corrections": corrections.to_json(),
    }


def _notes(corrections: Corrections, replay: Replay, lapsed: bool) -> list[str]:
    notes, tally = [], f"{replay.lost} of {replay.sought} found no beat"
    if corrections.moved and corrections.edits:
        notes.append(f"The reviewer's labels were moved by time from an earlier analysis: {tally}.")
    elif replay.lost:
        notes.append(f"Of the reviewer's labels, {tally}.")
    if lapsed:
        notes.append("The sign-off was for an earlier analysis: review the record again.")
    return notes
