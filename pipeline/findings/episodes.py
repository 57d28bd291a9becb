"""Every episode of a recording, as the rows of episodes.csv. docs/using/summary.md defines them."""

import numpy as np

from pipeline.analysis import ECTOPIC_ATRIAL, EPISODE_COLUMNS, Rows
from pipeline.findings import sustained
from pipeline.findings.ectopy import MIN_RUN, PATTERNS, patterns
from pipeline.findings.named_rhythms import named_rhythms
from pipeline.findings.p_waves import PWaves
from pipeline.findings.pause_causes import pause_causes
from pipeline.findings.rhythm import DIGITS, ECTOPIC, EDGE_S, Rhythm
from pipeline.findings.severity import FAST_RUN_BPM, FINDINGS, findings_of, severity_of, size_of
from pipeline.stages import DOUBTFUL, SILENT, VF, Floats, Integers
from pipeline.support.stretches import (
    count_within,
    inside,
    lasting,
    lengths,
    no_stretches,
    shared_seconds,
    touches,
    union,
    widened,
    without,
)

Columns = dict[str, np.ndarray]
TIME_DIGITS = 4  # as in beats.csv
OVERLAP_S = 0.001  # stretches that share less only meet, and were rounded differently
SLIVER_S = 2.0  # less unreadable time beside a silence is no episode of its own
EVENT_REACH_S = 10.0  # an event's rhythm is the most severe within this time of it
NO_EPISODE = "No episode"
CONFIRMED, REJECTED = "confirmed", "rejected"
# A verdict alone removes these kinds. The others go when their beats or stretches are changed.
REJECTABLE = ("bradycardia", "tachycardia", "paced", "event")
S_RUNS = ("s_run", ECTOPIC_ATRIAL)  # a slow run has a row of each kind, and they share a verdict


def find_episodes(rhythm: Rhythm, waves: PWaves) -> Rows:
    """Return a row an episode, in order of time."""
    found = {
        "vf": _without_beats(rhythm.spans(VF)),
        "pause": _pauses(rhythm) | {"cause": pause_causes(rhythm, waves).astype(object)},
        "unreadable": _without_beats(_unreadable(rhythm)),
        "af": _around_beats(rhythm, rhythm.fibrillation),
        "bradycardia": _between(rhythm, *sustained.bradycardia(rhythm).T),
        "tachycardia": _between(rhythm, *sustained.tachycardia(rhythm).T),
        "paced": _between(rhythm, *sustained.pacing(rhythm).T),
    }
    for label in ECTOPIC:
        found |= _ectopic(rhythm, label)
    if rhythm.knows_p_waves:
        found[ECTOPIC_ATRIAL] = _slow(rhythm, found["s_run"])
    for kind, stretches in named_rhythms(rhythm, waves).items():
        found[kind] = _named(rhythm, stretches)
    found = {kind: columns for kind, columns in found.items() if len(columns["start_s"])}
    parts = [_standing(_graded(rhythm, kind, columns)) for kind, columns in found.items()]
    parts.append(_standing(_events(rhythm, parts)))
    joined = {name: np.concatenate([part[name] for part in parts]) for name in EPISODE_COLUMNS}
    order = np.lexsort((-joined["gravity"], joined["start_s"]))
    return Rows({name: values[order] for name, values in joined.items()})


def bounds(columns: Columns) -> Floats:
    """Return (episodes, 2) start and end times."""
    return np.column_stack([columns["start_s"], columns["end_s"]])


def mean_rate(rhythm: Rhythm, stretches: Floats) -> Floats:
    """Return 60 over the mean of the intervals within each stretch; NaN where there is none."""
    if not len(stretches):
        return np.empty(0)
    first, stop = np.searchsorted(rhythm.times, stretches).T
    known = np.isfinite(rhythm.rr)

    def total(values: np.ndarray) -> np.ndarray:
        totals = np.r_[0, np.cumsum(values)]
        return totals[stop] - totals[np.minimum(first + 1, stop)]

    count = total(known)
    return 60 * count / np.where(count > 0, total(np.where(known, rhythm.rr, 0)), np.nan)


def _without_beats(stretches: Floats) -> Columns:
    n = len(stretches)
    starts, ends = stretches.round(TIME_DIGITS).T
    return {
        "start_s": starts,
        "end_s": ends,
        "beats": np.zeros(n, int),
        "bpm": np.full(n, np.nan),
        "confidence": np.full(n, np.nan),
        "edited": np.zeros(n, bool),
    }


def _unreadable(rhythm: Rhythm) -> Floats:
    """Cut the unreadable time where a silence begins or ends, so that the rest lengthens none."""
    stretches, edges = rhythm.analysis.unreadable, rhythm.spans(SILENT).ravel()
    inner = lasting(stretches, 2 * SLIVER_S) + np.array([SLIVER_S, -SLIVER_S])
    cuts = edges[inside(edges, inner)]
    return without(stretches, np.column_stack([cuts, cuts]))


def _pauses(rhythm: Rhythm) -> Columns:
    """A pause is the reviewer's if it holds a detection that they deleted."""
    detections = rhythm.analysis.columns["time_s"]
    starts, ends = rhythm.pauses.T
    first = np.searchsorted(detections, starts + OVERLAP_S)
    edited = np.searchsorted(detections, ends - OVERLAP_S) > first
    return _without_beats(rhythm.pauses) | {"edited": edited}


def _around_beats(rhythm: Rhythm, stretches: Floats) -> Columns:
    """Describe stretches, and count their beats by the times as they are written."""
    columns, times = _without_beats(stretches), rhythm.times.round(TIME_DIGITS)
    beats = count_within(times, bounds(columns))
    return columns | {"beats": beats, "bpm": mean_rate(rhythm, stretches)}


def _named(rhythm: Rhythm, stretches: Floats) -> Columns:
    """Describe rhythms that take in the beats at their ends. One interval alone is no rate."""
    around = widened(stretches, EDGE_S)
    beats = count_within(rhythm.times, around)
    bpm = np.where(beats >= MIN_RUN, mean_rate(rhythm, around), np.nan)
    return _without_beats(stretches) | {"beats": beats, "bpm": bpm}


def _slow(rhythm: Rhythm, runs: Columns) -> Columns:
    slow = runs["bpm"].round(1) / rhythm.analysis.clock_scale < FAST_RUN_BPM
    return {name: values[slow] for name, values in runs.items()}


def _between(rhythm: Rhythm, first: Integers, last: Integers) -> Columns:
    """Describe the episodes that run from one beat to another."""
    stretches = rhythm.times[np.column_stack([first, last])]
    bpm = 60 * (last - first) / lengths(stretches).round(DIGITS)
    return _without_beats(stretches) | {"beats": last - first + 1, "bpm": bpm}


def _ectopic(rhythm: Rhythm, label: str) -> dict[str, Columns]:
    first, length = rhythm.streaks[label]
    last, prefix = first + length - 1, label.lower()
    couplets, runs = length == 2, length >= MIN_RUN
    found = {
        f"{prefix}_couplet": _of_labels(rhythm, first[couplets], last[couplets], period=1),
        f"{prefix}_run": _of_labels(rhythm, first[runs], last[runs], period=1),
    }
    for name, period in PATTERNS.items():
        found[f"{prefix}_{name}"] = _of_labels(rhythm, *patterns(rhythm, label, period), period)
    return found


def _of_labels(rhythm: Rhythm, first: Integers, last: Integers, period: int) -> Columns:
    """Describe episodes that rest on the label of every `period`th beat from first to last.

    One is the reviewer's if they changed any of these labels, or agreed with them all.
    """
    if not len(first):
        return _without_beats(no_stretches())
    counts = (last - first) // period + 1
    episode = np.repeat(np.arange(len(first)), counts)
    place = np.arange(len(episode)) - (np.cumsum(counts) - counts)[episode]
    rows, columns = rhythm.rows[first[episode] + period * place], rhythm.analysis.columns

    def mean(values: np.ndarray) -> Floats:
        return np.bincount(episode, values, minlength=len(first)) / counts

    reviewed = columns["reviewer_label"][rows] != ""
    changed = columns["label"][rows] != columns["auto_label"][rows]
    return _between(rhythm, first, last) | {
        "beats": counts,
        "confidence": mean(np.where(reviewed, 1, columns["confidence"][rows])),
        "edited": (mean(changed) > 0) | (mean(reviewed) == 1),
    }


def _graded(rhythm: Rhythm, kind: str, columns: Columns) -> Columns:
    """Complete the columns of one kind of episode."""
    stretches, scale = bounds(columns), rhythm.analysis.clock_scale
    seconds, bpm = lengths(stretches).round(TIME_DIGITS), columns["bpm"].round(1)
    silent = shared_seconds(stretches, rhythm.spans(SILENT)) > OVERLAP_S
    marked = shared_seconds(stretches, rhythm.marked(kind)) > OVERLAP_S
    verdicts = _verdicts(rhythm, kind, stretches)
    confirmed = marked | (verdicts == CONFIRMED)
    doubtful = shared_seconds(stretches, rhythm.spans(DOUBTFUL)) / seconds.clip(OVERLAP_S)
    findings = findings_of(kind, seconds * scale, bpm / scale, silent)
    words = [FINDINGS[name].words for name in findings.tolist()]
    return columns | {
        "kind": _texts([kind] * len(seconds)),
        "bpm": bpm,
        "confidence": np.where(confirmed, 1, columns["confidence"]).round(3),
        "source": _texts(["program", "reviewer"])[(confirmed | columns["edited"]).astype(int)],
        "gravity": severity_of(
            findings, size_of(kind, seconds * scale, columns["beats"], bpm / scale)
        ),
        "finding": findings.astype(object),
        "rhythm": _texts(words),
        "doubtful": doubtful.round(2),
        "verdict": verdicts,
        "text": _texts([""] * len(seconds)),
        "cause": columns.get("cause", _texts([""] * len(seconds))),
    }


def _standing(columns: Columns) -> Columns:
    kept = columns["verdict"] != REJECTED
    return {name: values[kept] for name, values in columns.items()}


def _verdicts(rhythm: Rhythm, kind: str, stretches: Floats) -> np.ndarray:
    """Return for each episode the last verdict on its kind that covers its middle, or none."""
    verdicts, middles = _texts([""] * len(stretches)), stretches.mean(axis=1)
    for given in rhythm.analysis.review.get("verdicts", ()):
        if given["kind"] == kind or (kind in S_RUNS and given["kind"] in S_RUNS):
            reach = given["start_s"] - OVERLAP_S, given["end_s"] + OVERLAP_S
            verdicts[slice(*np.searchsorted(middles, reach))] = given["verdict"]
    if kind not in REJECTABLE:
        verdicts[verdicts == REJECTED] = ""
    return verdicts


def _events(rhythm: Rhythm, episodes: list[Columns]) -> Columns:
    """Describe each event by the rate around it, and by the most severe episode near it."""
    analysis = rhythm.analysis
    events = sorted(event for event in analysis.events if 0 <= event[0] <= analysis.duration)
    moments = np.reshape([(time, time) for time, _ in events], (-1, 2)).astype(float)
    columns = _graded(rhythm, "event", _without_beats(moments))
    if not events:
        return columns
    around = moments + np.array([-EVENT_REACH_S, EVENT_REACH_S]) / analysis.clock_scale
    findings = np.concatenate([_texts([]), *(part["finding"] for part in episodes)])
    stretches = np.concatenate([no_stretches(), *map(bounds, episodes)])
    words = _texts([NO_EPISODE] * len(events))
    for name in reversed(FINDINGS):  # the most severe is written last
        words[touches(around, union(stretches[findings == name]))] = FINDINGS[name].words
    return columns | {
        "bpm": mean_rate(rhythm, around).round(1),
        "rhythm": words,
        "doubtful": touches(moments, rhythm.spans(DOUBTFUL)).astype(float),
        "text": _texts([text for _, text in events]),
    }


def _texts(texts: list[str]) -> np.ndarray:
    """Hold text as objects, so that one long diary entry does not widen every row."""
    return np.array(texts, object)
