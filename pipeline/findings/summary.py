"""A recording's summary as JSON values. docs/using/summary.md defines each figure.

A moment is an object with `time_s`, `duration_s` and `clock`: an ISO date and time, a time alone if
the file has no date, or null if it has no start. Among equal moments the earliest is given. A total
has `count`, `seconds`, `percent` of the recording, and the `longest`. `limits` are those in force,
and `corrections` the edits that the figures include. `pipeline.store.columns` names the keys that
go into summary.csv.
"""

from collections import Counter
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from pipeline.analysis import ECTOPIC_ATRIAL, NAMED_RHYTHMS, Analysis, Rows
from pipeline.findings import measurements
from pipeline.findings.atrial import fibrillation
from pipeline.findings.conduction import block_judgement, block_unjudged, conduction
from pipeline.findings.ectopy import ectopy
from pipeline.findings.episodes import bounds
from pipeline.findings.headlines import most_severe
from pipeline.findings.heart_rate import heart_rate, pauses
from pipeline.findings.opening import opening_lines
from pipeline.findings.periods import hourly
from pipeline.findings.prevailing import prevailing_rhythm
from pipeline.findings.rhythm import Json, Rhythm, number, percent
from pipeline.findings.story import retold
from pipeline.findings.suspect_beats import KINDS as SUSPECT_KINDS
from pipeline.findings.trust import trust
from pipeline.findings.v_shapes import count_v_shapes
from pipeline.stages import CLASSES, DOUBTFUL, FLUTTER, VF, Floats
from pipeline.support.stretches import lengths

ROW = {  # the columns of summary.csv, and where the summary holds each
    "gravity": "gravity",
    "gravest": "gravest.rhythm",
    "reviewed": "reviewed",
    "duration_s": "duration_s",
    "analysed_s": "analysed_s",
    "unreadable_s": "unreadable.seconds",
    "doubtful_s": "doubtful.seconds",
    "hr_lowest": "heart_rate.lowest.bpm",
    "hr_mean": "heart_rate.mean_bpm",
    "hr_highest": "heart_rate.highest.bpm",
    "s_beats": "supraventricular.beats",
    "s_percent": "supraventricular.burden_percent",
    "s_couplets": "supraventricular.couplets",
    "s_runs": "supraventricular.runs",
    "v_beats": "ventricular.beats",
    "v_percent": "ventricular.burden_percent",
    "v_couplets": "ventricular.couplets",
    "v_runs": "ventricular.runs",
    "v_longest_run": "ventricular.longest_run.beats",
    "vt_runs": "vt.count",
    "vt_longest_s": "vt.longest.duration_s",
    "vf_episodes": "vf.count",
    "vf_s": "vf.seconds",
    "pauses": "pauses.count",
    "longest_pause_s": "pauses.longest.0.duration_s",
    "longest_rr_s": "pauses.longest_rr.duration_s",
    "silent_s": "silent.seconds",
    "bradycardia_s": "bradycardia.seconds",
    "tachycardia_s": "tachycardia.seconds",
    "af_episodes": "fibrillation.count",
    "af_percent": "fibrillation.burden_percent",
    "af_brief_spells": "fibrillation.brief.count",
    "af_unjudged_percent": "fibrillation.unjudged_percent",
    "paced_percent": "paced.burden_percent",
    "unclassified_beats": "unclassified",
    "events": "events",
    **measurements.ROW,
    "artefacts": "artefacts",
    "rhythm": "rhythm",
    "conduction": "conduction",
    **{
        f"{kind}_{column}": f"{kind}.{figure}"
        for kind in NAMED_RHYTHMS
        for column, figure in (("episodes", "count"), ("s", "seconds"))
    },
    "block_unjudged_percent": "block.unjudged_percent",
    "v_shapes": "v_shapes",
    **{f"{kind}_beats": f"suspect.{kind}" for kind in SUSPECT_KINDS},
    **{key: key for key in ("trust", "trust_reason", "expected_wrong_percent")},
    **{key: key for key in ("start", "reviewer", "opening")},
}
OF_THE_SIGNAL = ("unreadable_s", "silent_s")  # without one, none found is not none


def summarise(rhythm: Rhythm, episodes: Rows) -> Json:
    """Return the summary's counts and totals. What was not looked for is null."""
    analysis, labelled = rhythm.analysis, rhythm.labelled
    analysed = float(rhythm.analysed_until(np.array(analysis.duration)))
    told, unjudged = episodes[~retold(episodes)], block_unjudged(rhythm, episodes)
    kinds, worst = Counter(episodes.columns["kind"].tolist()), most_severe(rhythm, told)
    summary = {
        "start": rhythm.clock(0),
        "duration_s": number(analysis.duration, 3),
        "analysed_s": number(analysed, 3),
        "reviewed": bool(analysis.review.get("reviewed")),
        "gravity": worst["gravity"] if worst else 0.0,
        "gravest": worst,
        "limits": asdict(rhythm.limits),
        "episodes": dict(kinds),
        "events": kinds["event"],
        "unreadable": _in_all(rhythm, analysis.unreadable),
        "doubtful": _if_looked_for(rhythm, DOUBTFUL),
        **_beats(rhythm, episodes),
        "suspect": suspect_counts(rhythm),
        "heart_rate": heart_rate(rhythm),
        "bradycardia": _of_episodes(rhythm, episodes, "kind", "bradycardia"),
        "tachycardia": _of_episodes(rhythm, episodes, "kind", "tachycardia"),
        "supraventricular": ectopy(rhythm, "S") if labelled else None,
        "ventricular": ectopy(rhythm, "V") if labelled else None,
        "vt": _of_episodes(rhythm, episodes, "finding", "vt", "sustained_vt") if labelled else None,
        "vf": _if_looked_for(rhythm, VF),
        "pauses": pauses(rhythm),
        "silent": _of_episodes(rhythm, episodes, "finding", "silent"),
        "fibrillation": fibrillation(rhythm, analysed) if rhythm.knows_fibrillation else None,
        "rhythm": prevailing_rhythm(rhythm, episodes),
        "conduction": conduction(rhythm, episodes),
        "block": block_judgement(rhythm, unjudged, analysed),
    }
    summary |= {kind: _if_judged(rhythm, episodes, kind, summary) for kind in NAMED_RHYTHMS}
    summary["hourly"] = hourly(rhythm, episodes, summary, unjudged)
    return summary


def conclude(rhythm: Rhythm, analysis: Analysis) -> Analysis:
    """Add what rests on the whole summary and on the clusters: the opening, and the trust."""
    summary, episodes = dict(analysis.summary), Rows.of(analysis.episode_rows)
    has_shapes = summary["ventricular"] and analysis.has_signal
    summary["v_shapes"] = count_v_shapes(analysis) if has_shapes else None
    lines = opening_lines(rhythm, episodes[~retold(episodes)], summary)
    summary |= {"headlines": lines, "opening": " ".join(line["text"] for line in lines)}
    summary["reviewer"] = analysis.review.get("name") or None
    return replace(analysis, summary=summary | trust(rhythm, summary))


def summary_row(analysis: Analysis) -> dict[str, Any]:
    """Return the main figures of a described analysis, None where one is unknown."""
    row = {column: look_up(analysis.summary, path) for column, path in ROW.items()}
    if not analysis.has_signal:
        row |= {column: row[column] or None for column in OF_THE_SIGNAL}
    return row


def suspect_counts(rhythm: Rhythm) -> Json | None:
    """Count the missed, extra and early beats, and the share of the intervals that they spoil."""
    found = rhythm.suspects
    if found is None:
        return None
    misplaced = found.extra | found.early
    spoilt = (found.missed | misplaced | np.roll(misplaced, 1)) & np.isfinite(rhythm.rr)
    counts = {kind: int(getattr(found, kind).sum()) for kind in SUSPECT_KINDS}
    return {**counts, "percent": percent(spoilt.sum(), np.isfinite(rhythm.rr).sum())}


def look_up(summary: Any, path: str) -> Any:
    """Follow dotted keys and list positions into the summary; None if the way ends early."""
    part = summary
    for key in path.split("."):
        if isinstance(part, list):
            part = part[int(key)] if int(key) < len(part) else None
        else:
            part = part.get(key) if part else None
    return part


def _beats(rhythm: Rhythm, episodes: Rows) -> Json:
    """Count the beats by class, and Q beats as paced or not where the method tells them apart."""
    n, n_paced = len(rhythm.times), int(rhythm.paced.sum())
    classes = {label: int((rhythm.labels == label).sum()) for label in CLASSES}
    paced = None
    if "paced" in rhythm.analysis.columns:
        stretches = _of_episodes(rhythm, episodes, "kind", "paced")
        paced = {"beats": n_paced, "burden_percent": percent(n_paced, n), **stretches}
    return {
        "beats": n,
        "artefacts": rhythm.analysis.n_beats - n,
        "classes": classes,
        "unlabelled": n - sum(classes.values()),
        "paced": paced,
        "unclassified": classes["Q"] - n_paced if paced else None,
    }


def _in_all(rhythm: Rhythm, stretches: Floats) -> Json:
    seconds = lengths(stretches)
    return {
        "count": len(stretches),
        "seconds": number(seconds.sum(), 3),
        "percent": percent(seconds.sum(), rhythm.analysis.duration),
        "longest": rhythm.event(*stretches[seconds.argmax()]) if len(stretches) else None,
    }


def _if_looked_for(rhythm: Rhythm, name: str) -> Json | None:
    return _in_all(rhythm, rhythm.spans(name)) if name in rhythm.analysis.spans else None


def _if_judged(rhythm: Rhythm, episodes: Rows, kind: str, summary: Json) -> Json | None:
    """Sum up one of `NAMED_RHYTHMS`. None found counts only if it would have shown."""
    total = _of_episodes(rhythm, episodes, "kind", kind)
    if kind == ECTOPIC_ATRIAL:
        judged = rhythm.knows_p_waves
    else:
        judgement = summary["fibrillation" if kind == FLUTTER else "block"]
        judged = rhythm.looked_for(kind) and judgement and judgement["judged"]
    return total if judged or total["count"] else None


def _of_episodes(rhythm: Rhythm, episodes: Rows, column: str, *names: str) -> Json:
    """Sum up the episodes that have one of `names` in a column."""
    chosen = episodes[episodes.having(column, names)]
    stretches = bounds(chosen.columns)
    figures = _in_all(rhythm, stretches)
    if len(chosen):
        longest = chosen[lengths(stretches).argmax()]
        figures["longest"].update(beats=longest["beats"], bpm=longest["bpm"])
    return figures
