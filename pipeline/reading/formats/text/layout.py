"""Finding a table among the first lines of a file: its separator, its first row, its cells."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest

from pipeline.reading import limits
from pipeline.reading.formats.text.cells import Cell, bare, classify
from pipeline.support.errors import RecordError

SPACES, SINGLE = " ", "\x1f"  # any run of blanks; and a separator that never occurs
SEPARATORS = ("\t", ";", "|", ",", SPACES)
NUMERIC = (Cell.NUMBER, Cell.QUANTITY)
VALUES = (*NUMERIC, Cell.CLOCK, Cell.DATE, Cell.MISSING)
SAMPLE_ROWS = 200
FIRST_RUN = 5  # the table begins with so many rows of values in a row


class NoTableError(RecordError):
    """A text file holds no table of numbers."""


@dataclass(frozen=True)
class Layout:
    """How a table is written.

    Attributes:
        separator: One of `SEPARATORS`, or `SINGLE` for one column.
        above: The lines above the first row of values.
        columns: The bare cells of each column, as far as the file's start shows them.
        kinds: What most filled cells of each column hold.
    """

    separator: str
    above: list[str]
    columns: list[tuple[str, ...]]
    kinds: list[Cell]


def split(line: str, separator: str) -> list[str]:
    """Return the bare cells of a line, without empty ones at its end."""
    if separator == SPACES:
        cells = re.findall(r'"[^"]*"|\S+', line)
    elif '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    cells = [bare(cell) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def find_layout(lines: list[str]) -> Layout:
    """Find the table in the first lines of a file."""
    filled = [line for line in lines if re.search(r"\w", line)]
    if not filled:
        raise NoTableError("is empty")
    numeric = [line for line in filled if re.search(r"\d", line)] or filled
    later = numeric[len(numeric) // 3 :]
    sample = later[:: len(later) // SAMPLE_ROWS + 1]
    separator = max((*SEPARATORS, SINGLE), key=lambda mark: _fitness(sample, mark))
    layout = _lay_out(lines, sample, separator)
    if separator == "," and _commas_are_decimal(layout):
        if len(layout.columns) > 2:
            raise RecordError(
                "uses commas both in numbers and between columns; export it with semicolons or tabs"
            )
        layout = _lay_out(lines, sample, SINGLE)
    return layout


def _fitness(sample: list[str], separator: str) -> float:
    """Return the share of cells that are values, if most lines hold the separator."""
    holding = sum(separator in line.strip(" ") for line in sample)
    if separator != SINGLE and 2 * holding <= len(sample):
        return 0.0
    cells = [cell for line in sample for cell in split(line, separator)[:64] if cell]
    return sum(classify(cell) in VALUES for cell in cells) / max(len(cells), 1)


def _lay_out(lines: list[str], sample: list[str], separator: str) -> Layout:
    rows = [split(line, separator) for line in sample]
    if max(map(len, rows)) > limits.MAX_CHANNELS:
        raise RecordError(
            f"has over {limits.MAX_CHANNELS} columns; a table needs a row for each sample"
        )
    kinds = [commonest_kind(column) for column in zip_longest(*rows, fillvalue="")]
    if not set(NUMERIC) & set(kinds):
        raise NoTableError("holds no table of numbers")
    first = _first_row(lines, separator, kinds)
    body = [row[: limits.MAX_CHANNELS] for line in lines[first:] if (row := split(line, separator))]
    columns = list(zip_longest(*body, fillvalue=""))
    if first:  # the last columns may have a name, and stay empty for long
        named = min(len(split(lines[first - 1], separator)), lines[first].count(separator) + 1)
        columns += [("",) * len(body)] * (named - len(columns)) * (separator != SPACES)
    return Layout(separator, lines[:first], columns, [commonest_kind(one) for one in columns])


def commonest_kind(column: tuple[str, ...]) -> Cell:
    """Tell what most filled cells of a column hold."""
    filled = [cell for cell in column if cell]
    counts = Counter(map(classify, filled[:: len(filled) // SAMPLE_ROWS + 1]))
    counts[Cell.NUMBER] += counts.pop(Cell.MISSING, 0)
    return counts.most_common(1)[0][0] if filled else Cell.EMPTY


def _first_row(lines: list[str], separator: str, kinds: list[Cell]) -> int:
    """Find a line of mostly values, after which the lines go on starting with a value."""
    leading = next(i for i, kind in enumerate(kinds) if kind in VALUES)
    run: list[int] = []
    for number, line in enumerate(lines):
        cells = split(line, separator)
        if not cells:
            continue
        found = [*map(classify, cells), *[Cell.EMPTY] * (leading + 1 - len(cells))]
        fits = [
            cell in (kind, Cell.EMPTY, Cell.MISSING) or (cell, kind) == NUMERIC
            for cell, kind in zip(found, kinds, strict=False)
            if kind in VALUES
        ]
        opens = found[leading] in VALUES and 2 * sum(fits) > len(fits) and not _is_heading(cells)
        run = [*run, number] if fits[0] and (run or opens) else []
        if len(run) == FIRST_RUN:
            return run[0]
    raise NoTableError("holds no table of numbers")


def _is_heading(cells: list[str]) -> bool:
    """Tell a row of dashes, or the 0, 1, 2 with which pandas names columns, from values."""
    numbered = len(cells) > 1 and cells == [str(i) for i in range(len(cells))]
    return numbered or not "".join(cells).strip("-")


def _commas_are_decimal(layout: Layout) -> bool:
    """Tell whether what looks like pairs of whole numbers, as in "-65,044", is one number each."""
    numbers = [
        c for c, kind in zip(layout.columns, layout.kinds, strict=True) if kind is Cell.NUMBER
    ]
    cells = [cell for column in numbers for cell in column if classify(cell) is Cell.NUMBER]
    if len(numbers) < 2 or not all(re.fullmatch(r"[-+]?\d+", cell) for cell in cells):
        return False
    if any(cell.startswith("-") for cell in numbers[-1]):
        return False
    heading = next((row for line in reversed(layout.above) if (row := split(line, ","))), [])
    if len(heading) == len(layout.columns) > 2:
        return False
    padded = any(re.fullmatch(r"0\d+", cell) for cell in numbers[-1])
    uneven = len({len(cell) for cell in numbers[-2] if cell}) > 1  # so not padded to one width
    return (padded and (uneven or len(numbers[-2][0]) == 1)) or "-0" in numbers[-2]
