"""What the page asks of a record. Each function takes the request's values, and changes nothing."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from pipeline.analysis import CAUSES, URGENT_LEVEL, Rows, strip_name
from pipeline.findings.corrections import Edit
from pipeline.findings.rhythm import Rhythm
from pipeline.findings.severity import FINDINGS, most_severe_first
from pipeline.findings.strips import StripReader
from pipeline.findings.summary import summary_row
from pipeline.review.corrections import IN_PROGRESS, NOT_REVIEWED
from pipeline.review.groups import evenly, find_groups
from pipeline.review.held import held_starts
from pipeline.review.marks import MARK_OF_KIND
from pipeline.review.queue import PAGE, Queue, judged_beats, what_next
from reports import chart_data
from reports.chart_data import Json
from reports.rhythm_names import RHYTHM_NAMES
from reports.strips import choose_strips, pinned_strips
from reports.text import clock_offset
from reports.viewer import traces
from reports.viewer.desk import OpenRecord

Asked = Mapping[str, Any]
EPISODES_A_PAGE = 100
MAX_HISTORY = 500  # edits


def record(opened: OpenRecord, asked: Asked) -> Json:
    """Return what the page needs once: the recording's axes and leads, and `state`."""
    analysis, is_found = opened.analysis, opened.session.whereabouts.recording is not None
    return {
        "name": opened.session.folder.name,
        "duration": analysis.duration,
        "clockOffset": None if analysis.start is None else clock_offset(analysis),
        "clockChanges": analysis.clock_changes,
        "clockScale": analysis.clock_scale,
        "leads": opened.signal.leads,
        "hasSignal": analysis.has_signal,
        "shownLeads": StripReader(opened.signal).leads,
        "reaches": traces.usual_reaches(analysis, opened.signal, is_found),
        "held": [] if is_found else held_starts(analysis).tolist(),
        "pageSize": PAGE,
        "hasWaves": analysis.p_waves is not None,
        "causes": CAUSES,
        "markOfKind": MARK_OF_KIND,
        "rhythmNames": {kind: name._asdict() for kind, name in RHYTHM_NAMES.items()},
        **state(opened, asked),
    }


def state(opened: OpenRecord, asked: Asked) -> Json:
    """Return all that an edit can change in the frame of the page."""
    session, analysis = opened.session, opened.analysis
    corrections = session.corrections
    begun = IN_PROGRESS if corrections.clusters or corrections.beats else NOT_REVIEWED
    return {
        "revision": session.revision,
        "state": analysis.review.get("state", begun),
        "signature": {key: analysis.review.get(key, "") for key in ("name", "comment")},
        "canUndo": bool(corrections.edits),
        "canRedo": session.can_redo,
        "found": session.whereabouts.recording is not None,
        "notes": analysis.notes,
        "figures": {"beats": analysis.summary["beats"], **summary_row(analysis)},
        "gravest": analysis.summary["gravest"],
        "urgent": analysis.summary["gravity"] >= URGENT_LEVEL,
    }


def trends(opened: OpenRecord, asked: Asked) -> Json:
    return {**chart_data.trends(opened.analysis), "hourly": opened.analysis.summary["hourly"]}


def measures(opened: OpenRecord, asked: Asked) -> Json:
    analysis = opened.session.measured()
    figures = {key: analysis.summary.get(key) for key in ("variability", "intervals")}
    return {**chart_data.measures(analysis), **figures}


def median(opened: OpenRecord, asked: Asked) -> Json:
    """Return the median beat of the window at `time`, if that was measured."""
    from pipeline.findings.intervals import beat_at

    analysis, recording = opened.session.measured(), opened.session.whereabouts.recording
    found = beat_at(Rhythm.of(analysis), recording, float(asked["time"])) if recording else {}
    return {"beats": chart_data.median_beats(found, analysis.leads)}


def signal(opened: OpenRecord, asked: Asked) -> Json:
    leads = sorted({int(lead) for lead in asked["leads"].split(",")})
    if leads[0] < 0 or leads[-1] >= len(opened.signal.leads):
        raise ValueError("no such lead")
    start, seconds = float(asked["start"]), float(asked["seconds"])
    points, steady = int(asked["points"]), asked.get("steady") == "true"
    return traces.stretch(opened.analysis, opened.signal, start, seconds, leads, points, steady)


def tiles(opened: OpenRecord, asked: Asked) -> Json:
    """Return a page of a list of beats."""
    first = int(asked["first"])
    rows = opened.listed(asked["list"], [(first, first + PAGE)])
    return traces.tiles(opened.analysis, opened.signal, rows)


def groups(opened: OpenRecord, asked: Asked) -> Json:
    """Return every group with its template. `seen` says that its template's beats are judged."""
    analysis, recording = opened.analysis, opened.session.whereabouts.recording
    judged, cards = judged_beats(analysis), []
    for group in find_groups(analysis):
        sampled = evenly(group.rows, 1000)
        rr = analysis.waveforms["rr_before"][sampled]
        card = {
            "cluster": group.cluster,
            "label": group.label,
            "beats": len(group.rows),
            "time": float(analysis.columns["time_s"][group.rows[len(group.rows) // 2]]),
            "rr": float(np.nanmedian(rr)) if np.isfinite(rr).any() else None,
            "seen": bool(judged[evenly(group.rows, traces.OVERLAID)].all()),
        }
        if recording:
            cards.append(card | traces.template(analysis, recording, group.rows))
        else:
            cards.append(card | traces.stored_template(analysis, group.cluster, group.label))
    return {"groups": cards}


def episodes(opened: OpenRecord, asked: Asked) -> Json:
    """Return the findings with their counts, and a page of the episodes of one or of all.

    The page is that of `place`, or of the episode with `kind` that starts at `start`.
    """
    rows = Rows.of(opened.analysis.episode_rows)
    rows = rows[~rows.duplicates()]
    findings, is_done = rows.columns["finding"], rows.columns["verdict"] == "confirmed"
    counts, done = Counter(findings.tolist()), Counter(findings[is_done].tolist())
    if asked.get("finding"):
        rows = rows[findings == asked["finding"]]
    if asked.get("order") != "time":
        rows = rows[most_severe_first(rows.columns["gravity"])]
    named = places_of(rows, asked["kind"], float(asked["start"])) if "start" in asked else []
    place = named[0] if named else max(min(int(asked.get("place", 0)), len(rows) - 1), 0)
    first = place - place % EPISODES_A_PAGE
    return {
        "findings": [
            {"finding": name, "words": finding.words, "count": counts[name], "done": done[name]}
            | {"urgent": finding.level >= URGENT_LEVEL}
            for name, finding in FINDINGS.items()
            if counts[name]
        ],
        "count": len(rows),
        "isThere": bool(named),
        "first": first,
        "place": place,
        "episodes": list(rows[first : first + EPISODES_A_PAGE]),
    }


def queue(opened: OpenRecord, asked: Asked) -> Json:
    """Return how much is left, and the next item whose `key` is not among those `passed` over."""
    analysis, passed = opened.analysis, asked.get("passed", "").split(",")
    found = what_next(analysis, opened.session.likeness)
    left = count_to_check(found)
    for item in found.items:
        if item.rows is not None:
            label = analysis.shown_labels(item.rows[:1])[0]
            if (key := f"{label}{analysis.columns['sample'][item.rows].sum()}") not in passed:
                beats = {**opened.new_list(item.rows), "label": label, "likely": item.likely}
                return {**left, "key": key, "beats": beats}
        elif item.episode is not None:
            episode = analysis.episode_rows[item.episode]
            if (key := strip_name(episode)) not in passed:
                return {**left, "key": key, "episode": episode}
    return left


def count_to_check(found: Queue) -> Json:
    n_episodes = sum(item.episode is not None for item in found.items)
    counts = {"episodes": n_episodes, "pages": len(found.items) - n_episodes}
    return {**counts, "wrongLabels": round(found.wrong_labels)}


def composition(opened: OpenRecord, asked: Asked) -> Json:
    """Return the report's strips, the reviewer's first, and both parties' text."""
    analysis = opened.described
    strips = [*pinned_strips(analysis), *choose_strips(analysis)]
    return {
        "opening": analysis.summary["opening"],
        "conclusion": analysis.review.get("conclusion", ""),
        "strips": [asdict(strip) | {"sort": strip.sort} for strip in strips],
    }


def history(opened: OpenRecord, asked: Asked) -> Json:
    """Return the latest edits, the last one first."""
    edits = opened.session.corrections.edits
    return {"count": len(edits), "edits": [brief(edit) for edit in edits[::-1][:MAX_HISTORY]]}


def brief(edit: Edit) -> Json:
    """Return an edit with the number of its beats in place of their times, and when it begins."""
    times = edit.get("times") or [edit.get("time", edit.get("start"))]
    kept = {name: value for name, value in edit.items() if name not in ("times", "found")}
    kept |= {"found": len(edit["found"])} if "found" in edit else {}
    return {**kept, "beats": len(edit.get("times", ())), "time": times[0]}


def places_of(rows: Rows, kind: str, start: float) -> list[int]:
    """Return the places of the episodes of a kind that start at a time."""
    same = (rows.columns["kind"] == kind) & (abs(rows.columns["start_s"] - start) < 1e-3)
    return np.flatnonzero(same).tolist()


VIEWS: dict[str, Callable[[OpenRecord, Asked], Json]] = {
    view.__name__: view
    for view in (
        *(record, state, trends, measures, median, signal),
        *(tiles, groups, episodes, queue, history, composition),
    )
}
