"""Which column of a table tells the time, and which hold signals."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime, time
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np

from pipeline.reading import conventions
from pipeline.reading.formats.text.cells import Cell, decimal_mark, in_unit, split_unit, to_number
from pipeline.reading.formats.text.dates import parse_start
from pipeline.reading.formats.text.heading import Title, read_titles, title_of
from pipeline.reading.formats.text.layout import Layout, find_layout
from pipeline.reading.formats.text.lines import HEAD_CHARS, read_head
from pipeline.reading.formats.text.metadata import stated_rates, stated_start
from pipeline.reading.formats.text.sidecar import read_sidecar
from pipeline.reading.starts import Start
from pipeline.reading.summer_time import from_unix
from pipeline.reading.vocabulary import (
    RATE_NAME,
    Kind,
    is_counter_name,
    is_ecg_name,
    is_plain_name,
    is_time_name,
    kind_of,
    millivolts,
    seconds,
    words,
)
from pipeline.stages import Floats
from pipeline.support.errors import RecordError

UNIX_TIMES = (1.2e9, 4e9)  # the years 2008 to 2096
IN_UTC = "The file counts Unix time, so clock times are in UTC. Give timezone= for local ones."


@dataclass(frozen=True, eq=False)
class Column:
    """A column as the first rows show it. `suffixed` says that its cells end with their unit."""

    index: int
    name: str
    unit: str
    kind: Cell
    cells: tuple[str, ...]
    suffixed: bool = False

    @cached_property
    def decimal(self) -> str | None:
        """Its decimal mark, if it shows one."""
        numbers = [split_unit(cell)[0] for cell in self.cells] if self.suffixed else self.cells
        return decimal_mark(numbers)

    def number(self, cell: str, decimal: str) -> float:
        """Return the value of one of its cells; NaN if that is no number."""
        return in_unit(cell, decimal, self.unit) if self.suffixed else to_number(cell, decimal)

    @cached_property
    def values(self) -> Floats:
        """The cells that are numbers."""
        values = np.array([self.number(cell, self.decimal or ".") for cell in self.cells])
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
        rates: The sampling rates that the file or its sidecar states.
    """

    layout: Layout
    columns: list[Column]
    signals: list[Column]
    clock: Column | None
    dates: Column | None
    rates: set[float]

    def start(self, date_orders: Collection[str]) -> Start:
        """Return when the recording began, and a note if that is in UTC or lacks its date."""
        day = self.dates.cells[0] if self.dates else ""
        for column in self.columns:
            if column.kind is Cell.CLOCK and column.cells[0].count(":") > 1:
                moment, notes = parse_start(f"{day} {column.cells[0]}", date_orders)
                if notes or (moment and not _is_elapsed(moment)):
                    return moment, notes
        if written := stated_start(self.layout.above):
            return parse_start(written)
        for stamp in self.clock.values[:1].tolist() if self.clock else []:
            for value in (stamp, stamp / 1e3, stamp / 1e6, stamp / 1e9):
                if UNIX_TIMES[0] < value < UNIX_TIMES[1]:
                    zone = conventions.given().zone
                    return from_unix(value, zone), () if zone else (IN_UTC,)
        return None, ()


def _is_elapsed(first: datetime | time) -> bool:
    """Tell whether a column that begins so counts from the start, and not by the clock."""
    return isinstance(first, time) and first < time(0, 0, 1)


def find_table(path: Path, size: int = HEAD_CHARS) -> Table:
    """Judge a text file from its first `size` characters."""
    layout = find_layout(read_head(path, size))
    titles, sidecar = read_titles(layout), read_sidecar(path)
    if len(sidecar.names) == len(titles):
        titles = [title_of(*pair) for pair in zip(sidecar.names, sidecar.units, strict=True)]
    elif sidecar.names:
        raise RecordError(f"has {len(titles)} columns, but its sidecar names {len(sidecar.names)}")
    return table_of(layout, titles, {*stated_rates(layout.above), *sidecar.rates})


def table_of(layout: Layout, titles: list[Title], rates: Iterable[float]) -> Table:
    """Give each column its part."""
    columns = [_column(layout, index, title) for index, title in enumerate(titles)]
    if any(map(_names_leads, columns)):
        raise RecordError("has a row for each lead and sample; a table needs a column a lead")
    clocks = [column for column in columns if len(columns) > 1 and _tells_time(column)]
    signals = [column for column in columns if column not in clocks and _holds_samples(column)]
    dates = next((column for column in columns if column.kind is Cell.DATE), None)
    repeated = (c.values for c in signals if RATE_NAME.fullmatch(words(c.name)))
    stated = {*rates, *(float(one[0]) for one in repeated if len(set(one)) == 1)}
    return Table(layout, columns, signals, max(clocks, key=_precision, default=None), dates, stated)


def _column(layout: Layout, index: int, title: Title) -> Column:
    """A unit in the cells, or in a column of its own to their right, overrules the heading's."""
    kind, cells = layout.kinds[index], layout.columns[index]
    if kind is Cell.QUANTITY:
        unit = next(unit for cell in reversed(cells) if (unit := split_unit(cell)[1]))
        return Column(index, title.name, unit, Cell.NUMBER, cells, suffixed=True)
    following = {cell for column in layout.columns[index + 1 :][:1] for cell in column[:-1]}
    unit = following.pop() if len(following) == 1 else ""
    is_unit = seconds(unit) or (millivolts(unit) and len(unit) > 1)  # a lone V is a lead or a beat
    return Column(index, title.name, unit if is_unit else title.unit, kind, cells)


def _tells_time(column: Column) -> bool:
    """Tell whether a column holds times or sample numbers."""
    if column.kind is not Cell.NUMBER:
        return column.kind is Cell.CLOCK
    kind = kind_of(column.name, "")
    timed = is_time_name(column.name) or (not column.name and bool(seconds(column.unit)))
    counted = is_counter_name(column.name)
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
