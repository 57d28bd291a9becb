"""How numbers and times are written in the pages."""

from datetime import datetime, time

from pipeline.analysis import Analysis

UNKNOWN = "–"
DAY_S = 86400


def figure(value: float | None, digits: int = 0, unit: str = "") -> str:
    """Write a number with thousands separators and its unit."""
    return UNKNOWN if value is None else f"{value:z,.{digits}f}\N{NO-BREAK SPACE}{unit}".strip()


def share(percent: float | None) -> str:
    """Write a percentage, so that neither a rare finding nor a rare exception rounds away."""
    if percent is None:
        return UNKNOWN
    if 0 < percent < 0.1:
        return "<0.1%"
    return ">99.9%" if 99.9 < percent < 100 else f"{round(percent, 1):g}%"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def in_a_sentence(words: str) -> str:
    """Take the capital off a finding's words, unless they begin with an abbreviation."""
    return words if words[:2].isupper() else words[:1].lower() + words[1:]


def span(seconds: float) -> str:
    """Write a length of time in its two largest units."""
    if round(seconds, 1) < 60:
        return f"{round(seconds, 1):g} s"
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    if hours >= 48:
        return f"{hours // 24} d {hours % 24} h"
    return f"{hours} h {minutes} min" if hours else f"{minutes} min {rest} s"


def began(start: datetime | time) -> str:
    return f"{start:%Y-%m-%d %H:%M:%S}" if isinstance(start, datetime) else f"{start:%H:%M:%S}"


def signed(stamp: str) -> str:
    """Write an ISO time to the minute, with its zone. Anything else stays as it is."""
    try:
        return f"{datetime.fromisoformat(stamp):%Y-%m-%d %H:%M %Z}".strip()
    except ValueError:
        return stamp


def css_text(words: str) -> str:
    """Escape words for a string in a style sheet, where HTML's escapes mean nothing."""
    return "".join(c if c.isascii() and c.isalnum() else f"\\{ord(c):06x}" for c in words)


def clock_offset(analysis: Analysis) -> float:
    """Return the seconds from midnight to the recording's start; 0 if the file has no clock."""
    start = analysis.start
    if start is None:
        return 0
    return 3600 * start.hour + 60 * start.minute + start.second + start.microsecond / 1e6


def moment(analysis: Analysis, seconds: float, with_seconds: bool = True) -> str:
    """Write the clock time `seconds` into the recording, or the time elapsed if it has no clock."""
    seconds = analysis.on_clock(seconds)
    minutes, second = divmod(int(round(clock_offset(analysis) + seconds, 2)), 60)
    hour, minute = divmod(minutes, 60)
    rest = f"{minute:02}:{second:02}" if with_seconds else f"{minute:02}"
    if analysis.start is None:
        return f"{hour}:{rest}"
    day = f"day {hour // 24 + 1}, " if analysis.duration > DAY_S else ""
    return f"{day}{hour % 24:02}:{rest}"
