"""The strips that illustrate the summary's findings and the most severe episodes."""

from math import ceil, inf

import numpy as np

from pipeline.analysis import Analysis, Rows, pin_name, strip_name
from pipeline.findings.severity import most_severe_first
from pipeline.findings.story import retold
from pipeline.findings.strips import StripReader
from pipeline.findings.summary import look_up

ROW_S = 7.2  # 180 mm at 25 mm/s, which fits across A4
MAX_ROWS = 3
CONTEXT_S = 0.6  # the least that is shown before and after an event
SHOWN_EPISODES = 24  # with the next two, this bounds the report's size
SHOWN_EVENTS = 24
LEAST_SHOWN = 2  # below this severity, only the most severe episode of each finding gets a strip
ONSET_S = 6.0
# Kinds of which only the onset is shown
STATES = ("af", "flutter", "junctional", "bradycardia", "tachycardia", "paced")
ECTOPIC_EVENTS = ("longest_run", "fastest_run", "couplet_example", "single_example")
WHOLE = (
    "heart_rate.lowest",
    "heart_rate.highest",
    "pauses.longest_rr",
    "pauses.longest.1",
    "pauses.longest.2",
    *(
        f"{kind}.{event}"
        for kind in ("ventricular", "supraventricular")
        for event in ECTOPIC_EVENTS
    ),
)
ONSET_ONLY = {  # states that may last for hours, and the seconds shown of each
    "ventricular.bigeminy.longest": 5,
    "ventricular.trigeminy.longest": 6,
    "supraventricular.bigeminy.longest": 5,
    "supraventricular.trigeminy.longest": 6,
    "fibrillation.longest": 11,
    "unreadable.longest": 2,
}


def event_strips(analysis: Analysis, reader: StripReader) -> dict[str, np.ndarray]:
    """Return `event_strips` (rows, leads, points), with each row's start and its event's name.

    The name is an episode's `strip_name`, an example's dotted path in the summary, or a `pin_name`.
    Episodes come first, from the most severe. A long event takes several rows.
    """
    shown = {}
    for episode in _shown_episodes(Rows.of(analysis.episode_rows)):
        seconds = episode["end_s"] - episode["start_s"]
        is_state = episode["kind"] in STATES or episode["kind"].endswith("geminy")
        shown[strip_name(episode)] = episode["start_s"], min(seconds, ONSET_S if is_state else inf)
    for path in (*WHOLE, *ONSET_ONLY):
        if event := look_up(analysis.summary, path):
            shown[path] = event["time_s"], min(event["duration_s"], ONSET_ONLY.get(path, inf))
    for pin in analysis.review.get("pins", ()):
        shown[pin_name(pin["start_s"])] = pin["start_s"], pin["end_s"] - pin["start_s"]
    names, starts = [], []
    for name, (start, seconds) in shown.items():
        rows = _row_starts(start, seconds, analysis.duration)
        names += [name] * len(rows)
        starts += rows
    return {
        "event_names": np.array(names, str),
        "event_starts": np.array(starts),
        "event_strips": reader.read(np.array(starts), ROW_S),
    }


def _shown_episodes(episodes: Rows) -> Rows:
    """Choose each finding's most severe episode, then others by severity, and the first events."""
    episodes = episodes[~retold(episodes)]
    ranked = episodes[most_severe_first(episodes.columns["gravity"])]
    is_event = ranked.columns["kind"] == "event"
    chosen = np.zeros(len(ranked), bool)
    chosen[np.unique(ranked.columns["finding"].astype(str), return_index=True)[1]] = True
    room = max(SHOWN_EPISODES - np.count_nonzero(chosen & ~is_event), 0)
    chosen[np.flatnonzero(~chosen & (ranked.columns["gravity"] >= LEAST_SHOWN))[:room]] = True
    chosen[np.flatnonzero(is_event)[:SHOWN_EVENTS]] = True
    return ranked[chosen]


def _row_starts(start: float, seconds: float, duration: float) -> list[float]:
    """Centre an event in as many rows as it needs; if too many, return the first and the last."""
    n = min(ceil((seconds + 2 * CONTEXT_S) / ROW_S), ceil(duration / ROW_S))
    first = max(min(start - (n * ROW_S - seconds) / 2, duration - n * ROW_S), 0)
    if n > MAX_ROWS:
        return [first, min(first + (n - 1) * ROW_S, duration - ROW_S)]
    return [first + row * ROW_S for row in range(n)]
