"""The rows of a table of periods. Its cells and times are read as a diary's are."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from pipeline.reading.decoding import printable
from pipeline.reading.diary.days import parse_day
from pipeline.reading.diary.entries import on_day
from pipeline.reading.diary.files import is_for
from pipeline.reading.diary.moments import HOUR_S, NUMBER, Moment, parse_moment
from pipeline.reading.diary.rows import read_rows
from pipeline.reading.vocabulary import fold, is_time_name, words
from pipeline.support.errors import RecordError

EXAMPLE = "a table of periods has a name, a start and an end, such as rest,0 min,5 min"
_ROLES = {  # by the words of a column's heading; the first that fits
    "record": r"(record|recording|file|subject|participant|patient)( ?(name|id))?|id",
    "end": r"(.* )?(end|ende|endzeit|stop|until|to|bis|offset|finish) ?(time)?( .*)?",
    "seconds": r"(dur|duration|dauer|length)( .*)?",
    "day": r"(start )?(date|datum|day|tag)",
    "start": r"(.* )?(start|startzeit|beginn?|from|von|onset) ?(time)?( .*)?",
    "name": r"(name|period|label|condition|phase|stage|task|segment|event|trial type)( name)?",
}
_RANGE = re.compile(r"(?<=[\dms]) ?(?:-|–|\bto\b|\bbis\b) ?(?=\+?\d)")

Columns = dict[str, tuple[int, str]]  # by role, a column's place and its heading


@dataclass(frozen=True)
class Row:
    """A period as it is written. With neither `end` nor `seconds` it lasts until the next."""

    line: int
    name: str
    start: Moment
    end: Moment | None = None
    seconds: float | None = None
    record: str = ""

    @property
    def may_count_from_start(self) -> bool:
        """Whether its start is a time since the recording began, or may be, as 0:05:00 may."""
        start = self.start
        is_bare = not (start.short or start.day or start.hours == 12)
        return start.elapsed or (is_bare and start.seconds < HOUR_S)


def rows_for(path: Path, record: str) -> list[Row]:
    """Return the rows of one record."""
    rows = read_table(path)
    own = {written for written in {row.record for row in rows} if is_for(written, record)}
    return [row for row in rows if row.record in own]


def read_table(path: Path) -> tuple[Row, ...]:
    """Read a table, which has some rows. One that is no title, heading or period is an error."""
    status = path.stat()
    return _read(path.absolute(), status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=1)
def _read(path: Path, *_state: int) -> tuple[Row, ...]:
    """Each record of a cohort asks for the same table."""
    rows: list[Row] = []
    columns: Columns = {}
    for line, cells in read_rows(path):
        if heading := _heading(cells):
            columns = heading
        elif columns or rows or sum(bool(re.match(r"\+?\d", cell)) for cell in cells[:3]):
            rows.append(_row(line, cells, columns or _guess_columns(line, cells), len(rows) + 1))
    if not rows:
        raise RecordError(f"holds no periods; {EXAMPLE}")
    nameless = [row.line for row in rows if not row.record]
    if 0 < len(nameless) < len(rows):
        raise RecordError(f"line {nameless[0]} names no record, though other lines do")
    return tuple(rows)


def _heading(cells: list[str]) -> Columns | None:
    """Read a row as the names of the columns, if one names the start and none holds a time."""
    if sum(map(bool, cells)) < 2 or any(re.search(r"\d:\d|^\W*\d", cell) for cell in cells):
        return None
    columns: Columns = {}
    for place, cell in enumerate(cells):
        fitting = (role for role, pattern in _ROLES.items() if re.fullmatch(pattern, words(cell)))
        role = next(fitting, "time" if is_time_name(cell) else "other" if cell else "")
        columns.setdefault(role, (place, fold(cell)))
    for role, stand_in in (("start", "time"), ("name", "other")):
        if stand_in in columns:
            columns.setdefault(role, columns[stand_in])
    return columns if "start" in columns else None


def _guess_columns(line: int, cells: list[str]) -> Columns:
    """Without a heading, the first two times are the start and the end, and the rest its name."""
    timed = [i for i, cell in enumerate(cells) if _is_time(cell)]
    days = [i for i, cell in enumerate(cells) if i not in timed and parse_day(cell)]
    texts = [i for i, cell in enumerate(cells) if cell and i not in (*timed, *days)]
    if not timed:
        raise RecordError(f"line {line} has no time; {EXAMPLE}")
    if len(timed) > 2 or len(days) > 1 or len(texts) > 1:
        raise RecordError(f"line {line} needs a heading above it, such as record,name,start,end")
    places = dict(zip(("start", "end"), timed, strict=False))
    places |= {role: found[0] for role, found in (("day", days), ("name", texts)) if found}
    return {role: (place, "") for role, place in places.items()}


def _is_time(cell: str) -> bool:
    return bool(re.fullmatch(NUMBER, cell) or parse_moment(cell) or _halves(cell, ""))


def _row(line: int, cells: list[str], columns: Columns, number: int) -> Row:
    def cell(role: str) -> str:
        return "".join(cells[columns[role][0] :][:1]) if role in columns else ""

    def moment(role: str) -> Moment:
        return _moment(line, role, cell(role), columns[role][1])

    start, end = _halves(cell("start"), columns["start"][1]) or (moment("start"), None)
    end = moment("end") if cell("end") else end
    seconds = _seconds(line, cell("seconds"), columns) if cell("seconds") and not end else None
    if start.elapsed and end and not end.elapsed and start.seconds:  # "5 min" to "0:10:00"
        end = replace(end, elapsed=not (end.day or end.hours == 12))
    start = on_day(start, cell("day"), line) if cell("day") else start
    return Row(line, printable(cell("name")) or str(number), start, end, seconds, cell("record"))


def _moment(line: int, role: str, written: str, heading: str) -> Moment:
    """A start of 0 needs no unit."""
    if moment := parse_moment("0 s" if written == "0" else written, heading):
        return moment
    if not written:
        raise RecordError(f"line {line} has no {role}")
    if re.fullmatch(NUMBER, written):
        raise RecordError(
            f"line {line} has {written} for its {role}, with no unit; write {written} s or "
            f"{written} min, or head the column {role}_s or {role}_min"
        )
    raise RecordError(
        f'line {line} has "{printable(written)}" for its {role}; write 5 min, +0:05:00, 14:30 or '
        "2024-03-05 14:30"
    )


def _halves(written: str, heading: str) -> tuple[Moment, Moment] | None:
    """Return both ends of a cell such as "14:30-14:35". "14:30:00-05:00" is a time and a zone."""
    if re.search(r"\d:\d\d:[\d.]+-\d\d:\d\d$", written):
        return None
    for dash in _RANGE.finditer(written):
        before, after = written[: dash.start()], written[dash.end() :]
        start = parse_moment(written, heading) or parse_moment(before, heading)
        if start and parse_moment(before, heading) and (end := parse_moment(after, heading)):
            return start, end
    return None


def _seconds(line: int, written: str, columns: Columns) -> float:
    """Return a duration. As in BIDS, one beside a column `onset` is in seconds."""
    heading = "seconds" if columns["start"][1] == "onset" else columns["seconds"][1]
    length = _moment(line, "duration", written, f"elapsed {heading}")
    if length.short or not length.elapsed or not length.seconds:
        raise RecordError(
            f'line {line} has "{printable(written)}" for its duration; write 5 min or 0:05:00'
        )
    return length.seconds
