"""Which column of a table tells the time, and which hold signals."""

from dataclasses import dataclass
from datetime import UTC, datetime, time
from itertools import pairwise
from pathlib import Path

import numpy as np

from pipeline.errors import RecordError
from pipeline.reading.formats.text.cells import Cell, decimal_mark, to_number
from pipeline.reading.formats.text.clock import parse_moment
from pipeline.reading.formats.text.heading import Title, read_titles
from pipeline.reading.formats.text.layout import Layout, find_layout
from pipeline.reading.formats.text.lines import HEAD_CHARS, read_head
from pipeline.reading.formats.text.metadata import stated_start
from pipeline.reading.vocabulary import (
    Kind,
    is_counter_name,
    is_plain_name,
    is_time_name,
    kind_of,
    seconds,
)
from pipeline.stages import Floats

UNIX_TIMES = (1.2e9, 4e9)  # the years 2008 to 2096


@dataclass(frozen=True)
class Table:
    """A table as its first rows show it.

    Attributes:
        titles, decimals: For each column its title, and its decimal mark if it shows one.
        signals: The columns that hold signals.
        clock: The column that best tells the time or, failing that, numbers the samples.
        counts_only: Whether `clock` merely numbers the samples.
    """

    layout: Layout
    titles: list[Title]
    decimals: list[str | None]
    signals: list[int]
    clock: int | None
    counts_only: bool

    @property
    def dates(self) -> int | None:
        """The column of dates, if they stand apart from the times."""
        return self.layout.kinds.index(Cell.DATE) if Cell.DATE in self.layout.kinds else None

    def first_values(self, column: int) -> Floats:
        """Return the numbers at the top of a column."""
        return _numbers(self.layout.columns[column], self.decimals[column])

    def start(self) -> tuple[datetime | time | None, tuple[str, ...]]:
        """Return when the recording began, and a note if that is not in local time."""
        layout = self.layout
        firsts = list(zip(layout.kinds, (column[0] for column in layout.columns), strict=True))
        day = "" if self.dates is None else layout.columns[self.dates][0]
        for cell in (cell for kind, cell in firsts if kind is Cell.CLOCK and cell.count(":") > 1):
            moment = parse_moment(f"{day} {cell}")
            if moment and moment != time(0):  # from zero, it is the time elapsed
                return moment, ()
        if moment := stated_start(layout.above):
            return moment, ()
        if self.clock is not None and layout.kinds[self.clock] is Cell.NUMBER:
            for value in np.outer(self.first_values(self.clock)[:1], [1, 1e-3, 1e-6, 1e-9]).flat:
                if UNIX_TIMES[0] < value < UNIX_TIMES[1]:
                    moment = datetime.fromtimestamp(float(value), UTC).replace(tzinfo=None)
                    return moment, ("The file counts Unix time, so clock times are in UTC.",)
        return None, ()


def find_table(path: Path, size: int = HEAD_CHARS) -> Table:
    """Judge a text file from its first `size` characters."""
    layout = find_layout(read_head(path, size))
    titles = read_titles(layout)
    decimals = [decimal_mark(column) for column in layout.columns]
    ranks: dict[int, tuple[bool, bool, bool, bool]] = {}
    signals = []
    for index, (title, kind, cells) in enumerate(
        zip(titles, layout.kinds, layout.columns, strict=True)
    ):
        distinct = 2 * len(set(cells)) > len(cells)
        if kind is Cell.CLOCK:
            ranks[index] = (True, distinct, True, False)
        elif kind is Cell.NUMBER and _tells_time(
            title, _numbers(cells, decimals[index]), index, len(titles)
        ):
            timed = not is_counter_name(title.name) and not _counts(title, cells)
            ranks[index] = (timed, distinct, bool(seconds(title.unit)), True)
        elif kind is Cell.NUMBER or (kind is Cell.EMPTY and title.name):
            signals.append(index)
        elif (
            kind is Cell.TEXT and is_plain_name(title.name) and kind_of(title.name, "") is Kind.ECG
        ):
            signals.append(index)  # so that its first bad line is named
        elif kind is Cell.TEXT and _names_leads(cells):
            raise RecordError("has a row for each lead and sample; a table needs a column a lead")
    clock = max(ranks, key=ranks.__getitem__, default=None)
    return Table(
        layout, titles, decimals, signals, clock, clock is not None and not ranks[clock][0]
    )


def _numbers(cells: tuple[str, ...], decimal: str | None) -> Floats:
    values = np.array([to_number(cell, decimal or ".") for cell in cells])
    return values[np.isfinite(values)]


def _tells_time(title: Title, values: Floats, index: int, width: int) -> bool:
    """Tell whether a column of numbers holds times or sample numbers."""
    if width == 1:
        return False
    steps = np.diff(values)
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    if is_time_name(title.name):
        return rises >= 1.2 * falls or kind_of(title.name, "") is Kind.UNKNOWN
    if is_counter_name(title.name) and 2 * (steps == 1).sum() > len(steps):
        return True
    leading = index < 2 and kind_of(title.name, "") is not Kind.ECG
    return leading and rises > 3 + 20 * falls and bool(np.ptp(values[: len(values) // 2]))


def _counts(title: Title, cells: tuple[str, ...]) -> bool:
    """Tell whether a column with no unit goes up in ones, which need not be milliseconds."""
    if seconds(title.unit):
        return False
    values = _numbers(cells, None)
    return (
        len(values) > 1 and values[0] < UNIX_TIMES[0] and bool(np.mean(np.diff(values) == 1) > 0.5)
    )


def _names_leads(cells: tuple[str, ...]) -> bool:
    names = set(cells[:100]) - {""}
    changes = sum(a != b for a, b in pairwise(cells[:100]))
    return (
        changes > 90
        and len(names) < 20
        and all(kind_of(name, "") in (Kind.ECG, Kind.GENERIC) for name in names)
    )
