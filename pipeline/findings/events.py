"""The strips that illustrate the summary's findings."""

from math import ceil

import numpy as np

from pipeline.findings.rhythm import Json
from pipeline.findings.strips import StripReader
from pipeline.findings.summary import look_up

ROW_S = 7.2  # 180 mm at 25 mm/s, which fits across A4
MAX_ROWS = 3
CONTEXT_S = 0.6  # the least that is shown before and after an event
SHOWN_PAUSES = 3
ECTOPIC_EVENTS = ("longest_run", "fastest_run", "couplet_example", "single_example")
WHOLE = (
    "heart_rate.lowest",
    "heart_rate.highest",
    "pauses.longest_rr",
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


def event_strips(summary: Json, reader: StripReader) -> dict[str, np.ndarray]:
    """Return `event_strips` (rows, leads, points), with each row's start and its event's name.

    An event's name is its dotted path in the summary. A long event takes several rows.
    """
    events = {path: look_up(summary, path) for path in (*WHOLE, *ONSET_ONLY)}
    for rank, pause in enumerate(summary["pauses"]["longest"][1:SHOWN_PAUSES], 1):
        events[f"pauses.longest.{rank}"] = pause
    names, starts = [], []
    for name, event in events.items():
        if event:
            seconds = min(event["duration_s"], ONSET_ONLY.get(name, np.inf))
            rows = _row_starts(event["time_s"], seconds, summary["duration_s"])
            names += [name] * len(rows)
            starts += rows
    return {
        "event_names": np.array(names, str),
        "event_starts": np.array(starts),
        "event_strips": reader.read(np.array(starts), ROW_S),
    }


def _row_starts(start: float, seconds: float, duration: float) -> list[float]:
    """Centre an event in as many rows as it needs; if too many, return the first and the last."""
    n = min(ceil((seconds + 2 * CONTEXT_S) / ROW_S), ceil(duration / ROW_S))
    first = max(min(start - (n * ROW_S - seconds) / 2, duration - n * ROW_S), 0)
    return [first + row * ROW_S for row in (range(n) if n <= MAX_ROWS else (0, n - 1))]
