"""Which column of a table tells the time, and which hold signals."""

from dataclasses import dataclass
from datetime import UTC, datetime, time
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np

from pipeline.errors import RecordError
from pipeline.reading.formats.text.cells import Cell, decimal_mark, to_number
from pipeline.reading.formats.text.clock import parse_moment
from pipeline.reading.formats.text.heading import read_titles
from pipeline.reading.formats.text.layout import Layout, find_layout
from pipeline.reading.formats.text.lines import HEAD_CHARS, read_head
from pipeline.reading.formats.text.metadata import stated_start
from pipeline.reading.vocabulary import (
    Kind,
    is_counter_name,
    is_ecg_name,
    is_plain_name,
    is_time_name,
    kind_of,
    seconds,
)
from pipeline.stages import Floats

UNIX_TIMES = (1.2e9, 4e9)  # the years 2008 to 2096


@dataclass(frozen=True, eq=False)
class Column:
    """A column as the first rows show it."""

    index: int
    name: str
    unit: str
    kind: Cell
    cells: tuple[str, ...]

    @cached_property
    def decimal(self) -> str | None:
        """Its decimal mark, if it shows one."""
        return decimal_mark(self.cells)

    @cached_property
    def values(self) -> Floats:
        """The cells that are numbers."""
        values = np.array([to_number(cell, self.decimal or ".") for cell in self.cells])
        return values[np.isfinite(values)]

    @cached_property
    def only_counts(self) -> bool:
        """Whether it numbers the rows. Without a unit, steps of one need not be milliseconds."""
        if self.kind is Cell.CLOCK or seconds(self.unit):
            return False
        in_ones = 2 * np.sum(np.diff(self.values) == 1) > len(self.values)
        return is_counter_name(self.name) or bool(in_ones and self.values[0] < UNIX_TIMES[0])


@dataclass(frozen=True)
class Table:
    """The parts that the columns play.

    Attributes:
        signals: The columns that hold signals.
        clock: The one that best tells the time or, failing that, numbers the samples.
        dates: The one of dates, if they stand apart from the times.
    """

    layout: Layout
    columns: list[Column]
    signals: list[Column]
    clock: Column | None
    dates: Column | None

    def start(self) -> tuple[datetime | time | None, tuple[str, ...]]:
        """Return when the recording began, and a note if that is not in local time."""
        day = self.dates.cells[0] if self.dates else ""
        for column in self.columns:
            if column.kind is Cell.CLOCK and column.cells[0].count(":") > 1:
                moment = parse_moment(f"{day} {column.cells[0]}")
                if moment and moment != time(0):  # from zero, it is the time elapsed
                    return moment, ()
        if moment := stated_start(self.layout.above):
            return moment, ()
        for stamp in self.clock.values[:1].tolist() if self.clock else []:
            for value in (stamp, stamp / 1e3, stamp / 1e6, stamp / 1e9):
                if UNIX_TIMES[0] < value < UNIX_TIMES[1]:
                    moment = datetime.fromtimestamp(value, UTC).replace(tzinfo=None)
                    return moment, ("The file counts Unix time, so clock times are in UTC.",)
        return None, ()


def find_table(path: Path, size: int = HEAD_CHARS) -> Table:
    """Judge a text file from its first `size` characters."""
    layout = find_layout(read_head(path, size))
    columns = [
        Column(i, title.name, title.unit, layout.kinds[i], layout.columns[i])
        for i, title in enumerate(read_titles(layout))
    ]
    if any(map(_names_leads, columns)):
        raise RecordError("has a row for each lead and sample; a table needs a column a lead")
    clocks = [column for column in columns if len(columns) > 1 and _tells_time(column)]
    signals = [column for column in columns if column not in clocks and _holds_samples(column)]
    dates = next((column for column in columns if column.kind is Cell.DATE), None)
    return Table(layout, columns, signals, max(clocks, key=_precision, default=None), dates)


def _tells_time(column: Column) -> bool:
    """Tell whether a column holds times or sample numbers."""
    if column.kind is not Cell.NUMBER:
        return column.kind is Cell.CLOCK
    kind = kind_of(column.name, "")
    timed, counted = is_time_name(column.name), is_counter_name(column.name)
    if timed and kind is not Kind.ECG:
        return True
    if not (timed or counted or (column.index < 2 and kind is not Kind.ECG)):
        return False
    steps = np.diff(column.values)
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    wraps = counted and 2 * np.count_nonzero(steps == 1) > len(steps)
    return bool(wraps or (rises > 3 + 20 * falls and steps[: len(steps) // 2].any()))


def _precision(clock: Column) -> tuple[bool, ...]:
    """Rank columns of time: a time over a count, a stamp a row, a known unit, quick to parse."""
    written = clock.kind is Cell.CLOCK
    distinct = 2 * len(set(clock.cells)) > len(clock.cells)
    return not clock.only_counts, distinct, written or bool(seconds(clock.unit)), not written


def _holds_samples(column: Column) -> bool:
    if column.kind is Cell.TEXT:  # an ECG column is read all the same, to name its first bad line
        return is_ecg_name(column.name)
    return column.kind is Cell.NUMBER or (column.kind is Cell.EMPTY and bool(column.name))


def _names_leads(column: Column) -> bool:
    """Tell whether a column runs through a few names of leads, row by row."""
    cells = column.cells[:100]
    if column.kind is not Cell.TEXT or sum(a != b for a, b in pairwise(cells)) < 90:
        return False
    names = set(cells)
    return len(names) < 20 and all(map(is_plain_name, names))
