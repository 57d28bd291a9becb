"""Which strips a report shows, in what order and under what words."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from pipeline.analysis import CAUSES, ECTOPIC_ATRIAL, PIN, Analysis, Rows, pin_name, strip_name
from reports.text import figure, in_a_sentence, plural, span

Event = Mapping[str, Any]
SAME_S = 0.003  # the summary's times are rounded to a millisecond
MOVED_S = 0.15  # a dropped strip may begin this much earlier or later in a new analysis
MOSTLY = 0.5  # an episode with this share in doubtful signal is marked
ALSO = {"s_run": ECTOPIC_ATRIAL, "af": "flutter"}  # kinds whose strip may serve for an example


class Example(NamedTuple):
    """An event of the summary. If an episode of its `kind` has a strip of it, that one serves."""

    title: str
    kind: str = ""
    role: str = ""


def _ectopic_examples(part: str) -> dict[str, Example]:
    name, letter = part.capitalize(), part[0]
    return {
        f"{part}.longest_run": Example(f"{name} run", f"{letter}_run", "longest"),
        f"{part}.fastest_run": Example(f"{name} run", f"{letter}_run", "fastest"),
        f"{part}.bigeminy.longest": Example(f"{name} bigeminy", f"{letter}_bigeminy", "longest"),
        f"{part}.trigeminy.longest": Example(f"{name} trigeminy", f"{letter}_trigeminy", "longest"),
        f"{part}.couplet_example": Example(f"{name} couplet", f"{letter}_couplet"),
        f"{part}.single_example": Example(f"Single {part} beat"),
    }


EXAMPLES = {  # by their paths in the summary, which also name their strips
    "heart_rate.lowest": Example("Lowest heart rate"),
    "heart_rate.highest": Example("Highest heart rate"),
    "pauses.longest_rr": Example("Longest RR interval", "pause"),
    "pauses.longest.1": Example("Pause", "pause"),
    "pauses.longest.2": Example("Pause", "pause"),
    "fibrillation.longest": Example("Atrial fibrillation or flutter", "af", "longest"),
    **_ectopic_examples("ventricular"),
    **_ectopic_examples("supraventricular"),
    "unreadable.longest": Example("Unreadable signal", "unreadable", "longest"),
}


@dataclass
class Strip:
    """An episode or an example, whose rows have this `name` among the analysis's waveforms.

    A strip that is not `main` is a further one of its sort, which the page folds away.
    """

    name: str
    kind: str
    title: str
    start: float
    seconds: float
    details: list[str] = field(default_factory=list)
    main: bool = True

    @property
    def sort(self) -> str:
        """What a reviewer's `drop` calls it: its kind, or an example's path."""
        return self.name if self.name in EXAMPLES else self.kind

    def shows(self, event: Event) -> bool:
        apart = abs(self.start - event["time_s"]) + abs(self.seconds - event["duration_s"])
        return apart < SAME_S


def choose_strips(analysis: Analysis) -> list[Strip]:
    """Return the episodes' strips by severity, then the examples that these do not show.

    Those that a reviewer dropped are left out.
    """
    stored = set(analysis.waveforms["event_names"].tolist())
    strips = list(_of_episodes(Rows.of(analysis.episode_rows), stored))
    for path, (title, kind, role) in EXAMPLES.items():
        event = _look_up(analysis.summary, path)
        alike = [strip for strip in strips if kind and strip.kind in (kind, ALSO.get(kind))]
        if twin := strip_of(alike, event):
            twin.main = True
            twin.details.append(role)
        elif event and _is_stored(analysis, path, event):
            start, seconds = event["time_s"], event["duration_s"]
            strips.append(Strip(path, kind, title, start, seconds, [_size(path, event), role]))
    return [strip for strip in strips if not _is_dropped(analysis, strip)]


def pinned_strips(analysis: Analysis) -> list[Strip]:
    """Return the reviewer's strips. Each one's title is its caption."""
    return [
        Strip(pin_name(start := pin["start_s"]), PIN, pin["caption"], start, pin["end_s"] - start)
        for pin in analysis.review.get("pins", ())
    ]


def _is_dropped(analysis: Analysis, strip: Strip) -> bool:
    return any(
        dropped["kind"] == strip.sort and abs(dropped["time_s"] - strip.start) <= MOVED_S
        for dropped in analysis.review.get("dropped", ())
    )


def strip_of(strips: list[Strip], event: Event | None) -> Strip | None:
    """Return the strip that shows an event of the summary, if any does."""
    return next((strip for strip in strips if event and strip.shows(event)), None)


def _of_episodes(episodes: Rows, stored: set[str]) -> Iterator[Strip]:
    milliseconds = [int(end) for name in stored if (end := name.rpartition(".")[2]).isdigit()]
    candidates = episodes[np.isin(np.rint(1000 * episodes.columns["start_s"]), milliseconds)]
    seen = set()
    for episode in sorted(candidates, key=lambda row: -row["gravity"]):
        if strip_name(episode) in stored:
            kind, finding = episode["kind"], episode["finding"]
            main = kind == "event" or (finding not in seen and "couplet" not in kind)
            seen.add(finding)
            title = "Event" if kind == "event" else episode["rhythm"]
            start, seconds = episode["start_s"], episode["end_s"] - episode["start_s"]
            yield Strip(strip_name(episode), kind, title, start, seconds, _details(episode), main)


def _is_stored(analysis: Analysis, path: str, event: Event) -> bool:
    """Say whether a strip shows the example. One made before a correction may show another."""
    waveforms = analysis.waveforms
    starts = waveforms["event_starts"][waveforms["event_names"] == path]
    seconds = waveforms["event_strips"].shape[-1] / waveforms["strip_rate"]
    return bool(((starts - SAME_S <= event["time_s"]) & (event["time_s"] < starts + seconds)).any())


def _details(episode: Event) -> list[str]:
    kind, length = episode["kind"], span(episode["end_s"] - episode["start_s"])
    rate = f" at {figure(episode['bpm'], 0, 'bpm')}" if episode["bpm"] else ""
    if kind == "event":
        details = [f"“{episode['text']}”", in_a_sentence(episode["rhythm"]) + rate]
    elif kind.endswith("_run") or kind == ECTOPIC_ATRIAL:
        details = [f"{plural(episode['beats'], 'beat')}{rate} over {length}"]
    elif kind == "pause":
        details = [f"{length} with no beat", CAUSES.get(episode["cause"], "")]
    else:
        details = [length + rate]
    return details + (["in doubtful signal"] if episode["doubtful"] >= MOSTLY else [])


def _size(path: str, event: Event) -> str:
    if "heart_rate" in path:
        return f"{figure(event['bpm'], 0, 'bpm')} over {plural(event['intervals'], 'interval')}"
    if path.endswith("_run"):
        return f"{plural(event['beats'], 'beat')} at {figure(event['bpm'], 0, 'bpm')}"
    if path.startswith("pauses"):
        return figure(event["duration_s"], 2, "s")
    return "" if path.endswith("_example") else span(event["duration_s"])


def _look_up(part: Any, path: str) -> Event | None:
    for key in path.split("."):
        part = (dict(enumerate(part)).get(int(key)) if key.isdigit() else part.get(key)) or {}
    return part or None
