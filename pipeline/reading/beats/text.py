"""Reading a list or a table of intervals or of beat times, as apps and people save them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pipeline.reading import conventions
from pipeline.reading.beats.beat_list import BeatList, from_intervals, from_times
from pipeline.reading.beats.columns import Column, downwards, find_columns, numbers_in
from pipeline.reading.beats.numbers import Asked
from pipeline.reading.beats.roles import BEAT_SYMBOLS, Roles, find_roles
from pipeline.reading.beats.stamps import (
    Stamps,
    clock_stamps,
    counted_stamps,
    in_seconds,
    missing_before,
)
from pipeline.reading.decoding import printable
from pipeline.reading.formats.text.cells import Cell, classify
from pipeline.reading.formats.text.dates import parse_start
from pipeline.reading.formats.text.layout import NUMERIC, Layout, split
from pipeline.reading.formats.text.metadata import stated_start
from pipeline.reading.formats.text.table import IN_UTC, UNIX_TIMES
from pipeline.reading.starts import Start
from pipeline.reading.summer_time import from_unix
from pipeline.recording import later
from pipeline.support.errors import RecordError

GLANCE_LINES = 3000
FEW_LACKING = 0.1  # with more, the table has a row a second or a sample, and a beat in some only
Row = tuple[int, list[str]]  # the line's number, and its cells


def lists_beats(head: list[str], asked: Asked) -> bool:
    """Tell from a text's first lines whether it lists beats, or raise `UnclearError`."""
    return _glance(head, asked) is not None


def read_lines(head: list[str], whole: Callable[[], list[str]], asked: Asked) -> BeatList | None:
    """Read a text if its first lines show that it lists beats. `whole` gives all of its lines."""
    found = _glance(head, asked)
    if found is None:
        return None
    layout, columns, roles = found
    rows, notes = _rows(downwards(whole()), layout, roles.main)
    day = next((column.cells[0] for column in columns if column.kind is Cell.DATE), "")
    if roles.meaning.are_times:
        beats, stamps = _of_times(rows, roles, day)
    else:
        beats, stamps = _of_intervals(rows, roles, day)
    start, on_start = (stamps.start, ()) if stamps.start else _stated_start(layout.above)
    notes = (*beats.notes, *notes, *stamps.notes, *on_start)
    return replace(beats, start=start, notes=notes, clock_changes=stamps.changes)


def _glance(head: list[str], asked: Asked) -> tuple[Layout, list[Column], Roles] | None:
    try:
        layout, columns = find_columns(downwards(head)[:GLANCE_LINES])
    except RecordError:  # the reader of signals says what is wrong
        return None
    roles = find_roles(columns, layout.above, asked)
    return (layout, columns, roles) if roles else None


def _rows(lines: list[str], layout: Layout, main: Column) -> tuple[list[Row], tuple[str, ...]]:
    """Return the rows that give a beat. Words may stand below the last, but not among them."""
    fitting = (Cell.CLOCK,) if main.kind is Cell.CLOCK else NUMERIC
    rows: list[Row] = []
    stray: list[tuple[int, str]] = []
    titles = set(layout.above)  # they may be repeated on each page
    lacking = _faulty_first_rows(layout, main)
    for number, line in enumerate(lines[len(layout.above) :], len(layout.above) + 1):
        cells = split(line, layout.separator)
        if line in titles or line.lstrip().startswith("#"):
            continue
        if not any(cells[main.index :][:1]):
            lacking += [number] if _begins_as_a_row(line, layout) else []
            continue
        cell = cells[main.index]
        is_summary = cells[0][:1].isalpha() and layout.kinds[0] is not Cell.TEXT and main.index
        if is_summary or not (cell.isdecimal() or classify(cell) in (*fitting, Cell.MISSING)):
            stray.append((number, line))
        elif stray:
            where, text = stray[0]
            raise RecordError(f'line {where} has "{printable(text)}" in place of a number')
        else:
            rows.append((number, cells))
    notes = [f"The text from line {stray[0][0]} on was left out."] if stray else []
    if 0 < len(lacking) <= FEW_LACKING * len(rows):
        notes.append(f"Rows that give no beat, from line {lacking[0]} on: {len(lacking):,}.")
    return rows, tuple(notes)


def _faulty_first_rows(layout: Layout, main: Column) -> list[int]:
    """Return the numbers of the lines that were taken for a heading, but lie below one."""
    found = []
    for number, line in enumerate(layout.above[1:], 2):
        cells = split(line, layout.separator)
        fills_a_row = number == len(layout.above) and len(cells) == len(layout.kinds)
        has_beat = fills_a_row and classify(cells[main.index]) in NUMERIC
        if has_beat or _begins_as_a_row(line, layout):
            found.append(number)
    return found


def _begins_as_a_row(line: str, layout: Layout) -> bool:
    cells = split(line, layout.separator)
    return len(layout.kinds) > 1 and bool(cells) and classify(cells[0]) in NUMERIC


def _cells(rows: Sequence[Row], column: Column) -> list[str]:
    return [cells[column.index] if column.index < len(cells) else "" for _, cells in rows]


def _symbols(rows: Sequence[Row], column: Column | None) -> np.ndarray | None:
    if column is None:
        return None
    return np.array([cell if cell in BEAT_SYMBOLS else "Q" for cell in _cells(rows, column)], "U1")


def _of_times(rows: list[Row], roles: Roles, day: str) -> tuple[BeatList, Stamps]:
    if roles.labels:  # an annotation of rhythm or of noise is no beat
        marks = _cells(rows, roles.labels)
        rows = [row for row, mark in zip(rows, marks, strict=True) if mark in (*BEAT_SYMBOLS, "")]
    cells = _cells(rows, roles.main)
    if roles.main.kind is Cell.CLOCK:
        stamps = clock_stamps(cells, day)
    else:
        stamps = counted_stamps(numbers_in(cells) * roles.meaning.seconds)
    return from_times(stamps.seconds, roles.meaning.words, _symbols(rows, roles.labels)), stamps


def _of_intervals(rows: list[Row], roles: Roles, day: str) -> tuple[BeatList, Stamps]:
    intervals = numbers_in(_cells(rows, roles.main)) * roles.meaning.seconds
    if (intervals < 0).any():
        raise RecordError(f"line {rows[np.argmax(intervals < 0)][0]} has an interval below 0")
    symbols, how = _symbols(rows, roles.labels), roles.meaning.words
    if roles.stamps is None:
        return from_intervals(intervals, how, symbols=symbols), Stamps(np.empty(0))
    cells = _cells(rows, roles.stamps)
    if roles.stamps.kind is Cell.CLOCK:
        stamps = clock_stamps(cells, day)
    else:
        usual_s = float(np.nanmedian(intervals))
        stamps = counted_stamps(in_seconds(cells, roles.stamps.unit, usual_s))
    missing = missing_before(np.nan_to_num(intervals), stamps.seconds)
    if missing[0] < 0:  # the first beat came before the first stamp
        start = stamps.start and later(stamps.start, missing[0])
        changes = tuple((at - missing[0], by) for at, by in stamps.changes)
        stamps, missing[0] = replace(stamps, start=start, changes=changes), 0
    return from_intervals(intervals, how, missing, symbols), stamps


def _stated_start(above: list[str]) -> Start:
    """Return the start that the lines above a table give; Empatica's is a bare Unix time."""
    if written := stated_start(above):
        return parse_start(written)
    match = re.match(r"(\d{10}(\.\d+)?), ?IBI", "".join(above[-1:]))
    if match and UNIX_TIMES[0] < float(match[1]) < UNIX_TIMES[1]:
        zone = conventions.given().zone
        return from_unix(float(match[1]), zone), () if zone else (IN_UTC,)
    return None, ()
