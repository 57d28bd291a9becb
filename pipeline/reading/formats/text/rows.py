"""The values of a table, a block of rows at a time."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, pairwise
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pipeline.reading.faults import reraise_lack_of_memory
from pipeline.reading.formats.text.cells import (
    MISSING_WORDS,
    Cell,
    bare,
    classify,
    decimal_mark,
)
from pipeline.reading.formats.text.clock import Clock
from pipeline.reading.formats.text.layout import SINGLE, SPACES, VALUES, split
from pipeline.reading.formats.text.lines import read_blocks
from pipeline.reading.formats.text.table import Column, Table
from pipeline.stages import Floats, Integers
from pipeline.support.errors import RecordError

if TYPE_CHECKING:
    import pandas as pd

LARGEST = 1e30  # a larger value is a marker for a missing one
MISSING_RUN = 5  # in a table without times, so many empty rows in a row are missing samples


@dataclass(frozen=True)
class Rows:
    """A block of rows. Empty rows, comments and repeated headings are gone.

    Attributes:
        values: (rows, signals), NaN where missing or garbled.
        stamps: (rows,) the time column, if there is one.
        garbled: For each signal, the numbers of the lines that hold text in place of its value.
    """

    values: NDArray[np.float32]
    stamps: Floats | None
    garbled: Sequence[Integers]


def read_rows(path: Path, table: Table, clock: Clock) -> Iterator[Rows]:
    """Yield all rows of a table."""
    line = 0
    for block, following in pairwise(chain(read_blocks(path), [""])):
        skipped = min(max(len(table.layout.above) - line, 0), block.count("\n"))
        block, line = block.split("\n", skipped)[-1], line + skipped
        if block := block if following else _without_footer(block, table):
            yield _parse(block, table, clock, line)
        line += block.count("\n")


def _without_footer(block: str, table: Table) -> str:
    """Drop what follows the last whole row: a row that is cut, empty rows, totals and remarks."""
    separator, kinds = table.layout.separator, table.layout.kinds
    lines = block.split("\n")
    needed = max(table.signals[0].index, table.clock.index if table.clock else 0)
    if len(split(lines[-1], separator)) <= needed or lines[-1].count('"') % 2:
        lines.pop()
    while lines:
        found = [classify(cell) for cell in split(lines[-1], separator)]
        if found and not (found[0] is Cell.TEXT and kinds[0] in VALUES):
            break
        lines.pop()
    return "".join(f"{line}\n" for line in lines)


def _parse(block: str, table: Table, clock: Clock, first_line: int) -> Rows:
    frame = _read_frame(block, table, first_line)
    parsed = [numbers_of(frame[column.index], column) for column in table.signals]
    values, missing, garbled = (np.array(part) for part in zip(*parsed, strict=True))
    stated, spoilt = (np.isfinite(values) | missing).max(axis=0), garbled.max(axis=0)
    stamps = None
    if table.clock is not None:
        stamps, remark = stamps_of(frame, table.clock, table.dates, clock)
        keep = np.isfinite(stamps) | (stated & ~remark)
        stamps = stamps[keep]
    else:
        keep = stated | _in_long_run(~stated & ~spoilt)
        if spoilt.any():  # a spoilt number holds its place, but a remark has none
            keep |= (
                frame[table.signals[0].index]
                .astype(str)
                .str.match(r"[-+]?\d|#[A-Z]")
                .to_numpy(bool)
            )
    lines = [np.flatnonzero(keep & own) + first_line + 1 for own in garbled]
    return Rows(values.T[keep].astype(np.float32), stamps, lines)


def stamps_of(
    frame: "pd.DataFrame", times: Column, dates: Column | None, clock: Clock
) -> tuple[Floats, np.ndarray]:
    """Return the time column as numbers, and where it holds something else."""
    if times.kind is not Cell.CLOCK:
        stamps, _, garbled = numbers_of(frame[times.index], times)
        return stamps, garbled
    column = frame[times.index]
    if column.dtype.kind == "M":  # in a typed table
        return clock.typed_seconds(column), np.zeros(len(column), bool)
    if column.dtype.kind == "m":
        return column.to_numpy() / np.timedelta64(1, "s"), np.zeros(len(column), bool)
    cells = _texts(column)
    dated = _texts(frame[dates.index]) + " " + cells if dates else cells
    stamps = clock.seconds(dated)
    return stamps, np.isnan(stamps) & (cells != "")


def _texts(column: "pd.Series") -> np.ndarray:
    return column.astype(object).fillna("").to_numpy()


def _in_long_run(flags: np.ndarray) -> np.ndarray:
    if flags.sum() < MISSING_RUN:
        return np.zeros_like(flags)
    window = np.ones(MISSING_RUN)
    return np.convolve(np.convolve(flags, window, "valid") == MISSING_RUN, window) > 0


def _read_frame(block: str, table: Table, first_line: int) -> "pd.DataFrame":
    """Parse a block, a row a line. A column stays text unless all of it is plain numbers."""
    import pandas as pd

    separator = table.layout.separator
    columns = [column for column in (*table.signals, table.clock, table.dates) if column]
    marks = [column.decimal for column in columns]
    decimal = "," if marks.count(",") > marks.count(".") else "."
    as_text = [
        column.index
        for column in columns
        if column.decimal not in (None, decimal) or column.kind in (Cell.CLOCK, Cell.DATE)
    ]
    if separator == SINGLE:
        block = block.replace('""\n', "nan\n")  # as pandas writes a missing value
    heading = separator.join(str(column.index) for column in table.columns)
    try:
        with warnings.catch_warnings(action="ignore"):
            frame = pd.read_csv(
                io.BytesIO(f"{heading}\n{block}".encode()),
                sep=r"\s+" if separator == SPACES else separator,
                usecols=[column.index for column in columns],
                index_col=False,
                dtype=dict.fromkeys(map(str, as_text), object),
                decimal=decimal,
                keep_default_na=False,
                na_values=[""],
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,
            )
    except ValueError as error:
        reraise_lack_of_memory(error)
        frame = None
    if frame is None or len(frame) < block.count("\n"):  # an open quote swallows lines
        odd = (i for i, line in enumerate(block.split("\n")) if line.count('"') % 2)
        raise RecordError(f"its table is garbled from line {first_line + next(odd, 0) + 1} on")
    return frame.rename(columns=int)


def numbers_of(written: "pd.Series", column: Column) -> tuple[Floats, np.ndarray, np.ndarray]:
    """Return a column's values, where it says that one is missing, and where it is garbled."""
    if column.suffixed and column.decimal != ",":
        with suppress(ValueError, TypeError, AttributeError):  # quick, if all have the one unit
            written = written.str.removesuffix(column.unit).astype(object).astype(float)
    if written.dtype.kind in "iuf":
        values = written.to_numpy(float, na_value=np.nan)
        missing = abs(values) > LARGEST
        return np.where(missing, np.nan, values), missing, np.zeros(len(values), bool)
    codes, distinct = written.factorize()
    cells = [*(bare(str(cell)) for cell in distinct), ""]  # an empty cell has the code -1
    decimal = column.decimal or decimal_mark(cells[:5000]) or "."
    values = np.array([column.number(cell, decimal) for cell in cells])
    missing = np.array([cell.lower() in MISSING_WORDS for cell in cells]) | (abs(values) > LARGEST)
    garbled = np.isnan(values) & ~missing & np.array([bool(cell) for cell in cells])
    return np.where(missing, np.nan, values)[codes], missing[codes], garbled[codes]
