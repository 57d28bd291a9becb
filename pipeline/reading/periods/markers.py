"""Periods from a recording's markers and diary entries."""

import re
from collections.abc import Sequence

from pipeline.analysis import Period
from pipeline.reading.channels import Event

_OPENS, _CLOSES = r"start|beginn?|onset", r"end|ende|stop|offset"


def between_markers(events: Sequence[Event], duration: float) -> tuple[Period, ...]:
    """Begin a period at each marker. It lasts to its own end, as "rest end", or to the next."""
    marks = [
        (float(at), _without(_OPENS, text), _without(_CLOSES, text), text)
        for at, text in sorted(events, key=lambda event: event[0])
        if at < duration
    ]
    periods = []
    next_at, following = duration, duration
    ends: dict[str, float] = {}  # the next closing marker of each name
    for at, opened, closed, text in reversed(marks):
        if at < next_at:
            following, next_at = next_at, at
        if closed is not None:
            ends[closed.casefold()] = at
            continue
        name = opened or text
        end = ends.pop(name.casefold(), following)
        if end > max(at, 0):
            periods.append(Period(name, max(at, 0.0), end))
    return tuple(reversed(periods))


def _without(words: str, text: str) -> str | None:
    """Return the rest of a text that begins or ends with one of `words`; else None."""
    pattern = rf"(?:{words})(?:[\W_]+(?:of )?(.*))?|(.*?)[\W_]+(?:{words})"
    match = re.fullmatch(pattern, text.strip(), re.IGNORECASE)
    return (match[1] or match[2] or "") if match else None
