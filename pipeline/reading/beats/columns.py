"""The columns of a text that may list beats: their names, and their cells line by line."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pipeline.reading.beats.numbers import is_rising
from pipeline.reading.formats.text.cells import (
    Cell,
    classify,
    decimal_mark,
    split_unit,
    to_number,
)
from pipeline.reading.formats.text.layout import (
    NUMERIC,
    SINGLE,
    SPACES,
    Layout,
    NoTableError,
    commonest_kind,
    find_layout,
    split,
)
from pipeline.reading.vocabulary import is_unit, seconds, words
from pipeline.stages import Floats

LEAST_IN_A_ROW = 10  # a lone line with as many numbers is a list that is written across
TITLE_LINES = 20


@dataclass(frozen=True, eq=False)
class Column:
    """A column as the first lines show it. `name` holds the words of its heading."""

    index: int
    name: str
    kind: Cell
    cells: Sequence[str]

    @cached_property
    def unit(self) -> float | None:
        """The seconds in the unit that its heading or its cells name, if they name one."""
        named = (*self.name.split()[::-1], split_unit(self.cells[0])[1])
        return next(filter(None, map(seconds, named)), None)

    @cached_property
    def values(self) -> Floats:
        return numbers_in([cell for cell in self.cells if cell])

    @cached_property
    def rises(self) -> bool:
        return self.kind is Cell.CLOCK or (self.kind in NUMERIC and is_rising(self.values))

    @property
    def counts_rows(self) -> bool:
        return self.kind is Cell.NUMBER and np.mean(np.diff(self.values) == 1) > 0.9


def numbers_in(cells: Sequence[str]) -> Floats:
    """Return the value of each cell, whatever its decimal mark and unit; NaN if it has none."""
    bare = [cell if cell[-1:].isdigit() else split_unit(cell)[0] for cell in cells]
    decimal = decimal_mark(dict.fromkeys(bare)) or "."
    known = {cell: to_number(cell, decimal) for cell in set(bare)}
    return np.array([known[cell] for cell in bare], float)


def downwards(lines: list[str]) -> list[str]:
    """Give each number a line, where they are all written in one."""
    filled = [i for i, line in enumerate(lines[: TITLE_LINES + 1]) if re.search(r"\w", line)]
    if not filled or len(lines) > TITLE_LINES:
        return lines
    line = lines[filled[-1]].strip("[](){} \t")
    cells = re.split(r",?[\s;|]+" if re.search(r"\d,?[\s;|]+\d", line) else ",", line)
    if len(cells) < LEAST_IN_A_ROW or any(len(lines[i]) > len(line) / 2 + 80 for i in filled[:-1]):
        return lines
    is_table = sum(bool(re.match(r"\W*\d", lines[i])) for i in filled) > 2
    return lines if is_table else [*lines[: filled[-1]], *cells]


def find_columns(lines: list[str]) -> tuple[Layout, list[Column]]:
    """Return the layout of a text's first lines, and its columns that hold anything."""
    layout = _layout(lines)
    names = _names(layout)
    columns = zip(names, layout.kinds, layout.columns, strict=True)
    found = [Column(index, *column) for index, column in enumerate(columns)]
    return layout, [column for column in found if column.kind is not Cell.EMPTY]


def _layout(lines: list[str]) -> Layout:
    """A list is one column even where "812,5" or "812 ms" looks like two, or it has only times."""
    try:
        layout = find_layout(lines)
    except NoTableError:
        if commonest_kind(tuple(map(str.strip, lines))) is not Cell.CLOCK:
            raise
        first = next(i for i, line in enumerate(lines) if classify(line.strip()) is Cell.CLOCK)
        return Layout(SINGLE, lines[:first], [tuple(map(str.strip, lines[first:]))], [Cell.CLOCK])
    if len(layout.columns) != 2 or not _is_one_number(layout):
        return layout
    cells = tuple(cell for line in lines[len(layout.above) :] for cell in split(line, SINGLE))
    return replace(layout, separator=SINGLE, columns=[cells], kinds=[commonest_kind(cells)])


def _is_one_number(layout: Layout) -> bool:
    whole, rest = layout.columns
    if layout.separator == SPACES:
        return bool(seconds(rest[0]))
    if layout.separator != "," or not all(cell.isdecimal() for cell in (whole[0], rest[0] or "0")):
        return False
    heading = next((row for line in layout.above[::-1] if (row := split(line, ","))), [])
    names_two = len(heading) == 2 and all(len(cell.split()) <= 3 for cell in heading)
    titled = not names_two or seconds(words(heading[1]).removeprefix("in "))
    return bool(titled) and _varies_as_a_fraction(whole, rest)


def _varies_as_a_fraction(whole: Sequence[str], rest: Sequence[str]) -> bool:
    """Tell the digits after a decimal comma from the intervals beside row numbers or times."""
    first, second = numbers_in(whole), numbers_in(rest)
    steps = np.diff(first)
    if not is_rising(first):  # a second signal would have as many digits, and move as smoothly
        smooth = np.nanmedian(abs(np.diff(second))) < 0.05 * np.nanmedian(second)
        return bool(np.nanmax(first) < 10 or not smooth or np.nanmedian(second) < 100)
    counts, adds_up = np.mean(steps == 1) > 0.99, np.mean(abs(steps - second[1:]) <= 2) > 0.5
    adds_up |= np.mean(abs(steps - second[:-1]) <= 2) > 0.5
    return not (counts or adds_up or np.nanmin(first) > 1e9)


def _names(layout: Layout) -> list[str]:
    """Return the words of each column's heading, with those of a row of units below it."""
    width = len(layout.columns)
    above = [line.lstrip("#% ") for line in layout.above if re.search(r"\w", line)]
    rows = [_heading_cells(line, layout.separator, width) for line in above[-2:]]
    if not rows:
        return [""] * width
    only_units = all(is_unit(cell.strip("()[] ")) or not cell for cell in rows[-1])
    rows = rows if only_units else rows[-1:]
    return [words(" ".join(cells)) for cells in zip(*rows, strict=True)]


def _heading_cells(line: str, separator: str, width: int) -> list[str]:
    if width == 1:
        return [line]
    cells = split(re.sub(r" +(?=[(\[])", "", line), separator)
    fits = len(cells) > 1 and (len(cells) == width or separator != SPACES)
    return [*cells, *[""] * width][:width] if fits else [""] * width
