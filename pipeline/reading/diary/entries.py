"""The entries of a diary, from its rows."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

from pipeline.reading.decoding import printable
from pipeline.reading.diary.days import Day, parse_day
from pipeline.reading.diary.moments import NUMBER, Moment, parse_moment
from pipeline.reading.diary.rows import Row, read_rows
from pipeline.reading.vocabulary import fold, is_time_name, seconds, words
from pipeline.support.errors import RecordError

MAX_TEXT = 300  # characters
NO_TEXT = "diary entry"
_ROLES = {  # by a column's heading; the first that fits
    "unused": re.compile(
        r"\b(end\w*|stop|until|bis|dur\w*|dauer|offset|birth\w*|dob|geburt\w*)\b"
        r"|^(to|nr?|no|num|number|index|sample|unnamed \d+)$"
        r"|^(patient|subject|participant)?( ?(id|name))?$|^(first|last|sur|vor|nach) ?name$"
    ),
    "record": re.compile(r"^(record|recording|file)( ?(name|id))?$"),
    "day": re.compile(r"^(\w+ )?(date|datum|day|tag|jour|fecha|weekday)( [dmyjt ]+)?$"),
}
_OTHER_TIME_NAMES = re.compile(r"^(onset|start|begin\w*|from|von|when|wann|heure|hora|ora|hh mm)\b")


@dataclass(frozen=True)
class Entry:
    """One entry. `record` is empty unless the diary says which recording it is for."""

    line: int
    moment: Moment
    text: str
    record: str = ""


@dataclass(frozen=True)
class Heading:
    """The part that each column plays, and what the time column is called."""

    roles: dict[int, str] = field(default_factory=dict)
    time_name: str = ""

    def cells(self, row: list[str], role: str) -> list[str]:
        """Return a row's filled cells of one role. Cells beyond the heading are text."""
        return [cell for i, cell in enumerate(row) if cell and self.roles.get(i, "text") == role]


def read_entries(path: Path) -> list[Entry]:
    """Read a diary. A row that is neither a title, a heading, a date nor an entry is an error."""
    rows = read_rows(path)
    top = next((i for i, (_, row) in enumerate(rows) if _heading(row)), None)
    if top is not None and sum(_is_entry(row) for _, row in rows[:top]) < 3:  # else a title's
        heading, rows = _heading(rows[top][1]), rows[top + 1 :]
    else:
        heading, rows = None, _without_titles(rows)
    entries: list[Entry] = []
    section: Day | None = None  # from a row that holds only a date
    for line, row in rows:
        filled = [cell for cell in row if cell]
        if len(filled) == 1 and (day := parse_day(filled[0])):
            section = day
        elif not _heading(row):  # it may be repeated on each page
            entry = _entry(line, row, heading or _guess_heading(row))
            day, section = entry.moment.day or section, None
            entries.append(replace(entry, moment=replace(entry.moment, day=day)))
    return entries


def _heading(row: list[str]) -> Heading | None:
    """Read a row as the names of the columns, if one names the time and none holds a time."""
    if sum(map(bool, row)) < len(row[:2]) or any(re.search(r"\d:\d|^\W*\d", cell) for cell in row):
        return None
    roles = {i: _role(cell) for i, cell in enumerate(row)}
    times = [i for i, role in roles.items() if role == "time"]
    days = [i for i, role in roles.items() if role == "day"]
    if not times and (not days or len(row) < 2):
        return None
    first = (times or days)[0]  # a column of dates may hold the times too
    return Heading(roles | dict.fromkeys(times, "unused") | {first: "time"}, fold(row[first]))


def _role(heading: str) -> str:
    name = words(heading)
    role = next((role for role, pattern in _ROLES.items() if pattern.search(name)), None)
    timed = is_time_name(name) or _OTHER_TIME_NAMES.match(name) or seconds(name)
    plain = len(re.sub(r"[(\[].*", "", heading).split()) <= 4  # "what you did at the time" is text
    return role or ("time" if timed and plain else "text")


def _guess_heading(row: list[str]) -> Heading:
    """Without a heading, the first cell that holds a time is the time, and a date is the day."""
    times = [i for i, cell in enumerate(row) if parse_moment(cell)]
    first = times[0] if times else next(i for i, cell in enumerate(row) if cell)
    roles = {i: "day" for i, cell in enumerate(row) if parse_day(cell)}
    roles |= {i: "unused" for i, cell in enumerate(row[:first]) if cell.isdecimal()}
    return Heading(roles | {first: "time"})


def _is_entry(row: list[str]) -> bool:
    return any(map(parse_moment, row))


def _without_titles(rows: list[Row]) -> list[Row]:
    """Drop the lines of words above the first entry."""
    for number, (_, row) in enumerate(rows):
        first = next(cell for cell in row if cell)
        if _is_entry(row) or parse_day(first) or first[0].isdigit():
            return rows[number:]
    raise RecordError("holds no times; a diary is a table of time and text, such as 14:30,dizzy")


def _entry(line: int, row: list[str], heading: Heading) -> Entry:
    written = "".join(heading.cells(row, "time"))
    moment = parse_moment(written, heading.time_name)
    if moment is None:
        raise RecordError(f"line {line} {_why_no_time(written)}")
    for cell in heading.cells(row, "day")[::-1]:
        moment = on_day(moment, cell, line)
    text = printable(", ".join(heading.cells(row, "text")), MAX_TEXT)
    return Entry(line, moment, text or NO_TEXT, "".join(heading.cells(row, "record")[:1]))


def on_day(moment: Moment, cell: str, line: int) -> Moment:
    """Return a moment on the day that a cell of its row gives."""
    day = parse_day(f"day {cell}" if cell.isdecimal() and len(cell) < 3 else cell)
    if day is None:
        raise RecordError(f'line {line} has "{printable(cell)}" for a date; write 2024-03-05')
    return replace(moment, day=day) if moment.day is None or day.readings else moment


def _why_no_time(written: str) -> str:
    if not written:
        return "has no time"
    if re.fullmatch(NUMBER, written):
        return (
            f"has {written} for a time, with no unit; write a clock time as 14:30, or head the "
            'column "seconds" or "minutes"'
        )
    return f'has "{printable(written)}" for a time; write 14:30, 2024-03-05 14:30 or +1:30:00'
