"""The values of a table, a block of rows at a time."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pipeline.errors import RecordError
from pipeline.reading.formats.text.cells import MISSING_WORDS, Cell, bare, decimal_mark, to_number
from pipeline.reading.formats.text.clock import Clock
from pipeline.reading.formats.text.layout import SINGLE, SPACES, split
from pipeline.reading.formats.text.lines import read_blocks
from pipeline.reading.formats.text.table import Table
from pipeline.stages import Floats

if TYPE_CHECKING:
    import pandas as pd

LARGEST = 1e30


@dataclass(frozen=True)
class Rows:
    """A block of rows. Empty rows, comments and repeated headings are gone.

    Attributes:
        values: (rows, signals), NaN where missing or garbled.
        stamps: (rows,) the time column, if there is one.
        garbled: The file's line number for each row that holds text in place of a value.
    """

    values: NDArray[np.float32]
    stamps: Floats | None
    garbled: list[int]


def read_rows(path: Path, table: Table) -> Iterator[Rows]:
    """Yield all rows of a table."""
    layout, clock, line = table.layout, Clock(), 0
    for block in read_blocks(path):
        skipped = min(max(len(layout.above) - line, 0), block.count("\n"))
        block, line = block.split("\n", skipped)[-1], line + skipped
        if not block.endswith("\n"):  # the file's end, where a row may be cut
            whole, _, last = block.rpartition("\n")
            cut = len(split(last, layout.separator)) <= max([table.signals[0], table.clock or 0])
            block = whole if cut else block
        if block.strip():
            yield _parse(block, table, clock, line)
        line += block.count("\n")


def _parse(block: str, table: Table, clock: Clock, first_line: int) -> Rows:
    kinds = table.layout.kinds
    timed = [] if table.clock is None else [table.clock]
    written = bool(timed) and kinds[timed[0]] is Cell.CLOCK
    dates = [i for i, kind in enumerate(kinds) if written and kind is Cell.DATE][:1]
    frame = _read_frame(block, table, [*table.signals, *timed, *dates])
    parsed = [_numbers(frame[column], table.decimals[column]) for column in table.signals]
    values, missing, garbled = (np.stack(part, axis=1) for part in zip(*parsed, strict=True))
    stamps = None
    if written:
        cells = frame[timed[0]].fillna("")
        stamps = clock.seconds(
            (frame[dates[0]].fillna("") + " " + cells if dates else cells).to_numpy()
        )
    elif timed:
        stamps = _numbers(frame[timed[0]], table.decimals[timed[0]])[0]
    keep = (np.isfinite(values) | missing).any(axis=1)
    if stamps is not None:
        keep = np.isfinite(stamps) | (keep & ~_has_text(frame[timed[0]]))
    elif garbled.any():  # a spoilt number holds its place, but a remark has none
        keep |= garbled.any(axis=1) & _starts_as_number(frame[table.signals[0]])
    lines = np.flatnonzero(keep & garbled.any(axis=1)) + first_line + 1
    return Rows(
        values[keep].astype(np.float32), None if stamps is None else stamps[keep], lines.tolist()
    )


def _read_frame(block: str, table: Table, columns: list[int]) -> "pd.DataFrame":
    """Parse a block, a row a line. A column stays text unless all of it is plain numbers."""
    import pandas as pd

    separator, width = table.layout.separator, len(table.titles)
    marks = [table.decimals[column] for column in columns]
    decimal = "," if marks.count(",") > marks.count(".") else "."
    as_text = {
        column: object
        for column, mark in zip(columns, marks, strict=True)
        if mark not in (None, decimal) or table.layout.kinds[column] in (Cell.CLOCK, Cell.DATE)
    }
    if '"' in block:  # a quote left open would swallow the lines after it
        block = re.sub(r'(?m)^((?:[^"\n]*"[^"\n]*")*[^"\n]*)"([^"\n]*)$', r"\1\2", block)
    if separator == SINGLE:
        block = block.replace('""\n', "nan\n")  # as pandas writes a missing value
    heading = separator.join(map(str, range(width)))
    try:
        with warnings.catch_warnings(action="ignore"):
            frame = pd.read_csv(
                io.BytesIO(f"{heading}\n{block}".encode()),
                sep=r"\s+" if separator == SPACES else separator,
                usecols=columns,
                index_col=False,
                dtype=as_text,
                decimal=decimal,
                keep_default_na=False,
                na_values=[""],
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,
            )
    except (ValueError, csv.Error) as error:
        raise RecordError("its table is garbled: the quotes or columns do not match") from error
    return frame.rename(columns=int)


def _numbers(column: "pd.Series", decimal: str | None) -> tuple[Floats, np.ndarray, np.ndarray]:
    """Return a column's values, where it says that one is missing, and where it is garbled."""
    if column.dtype.kind in "iuf":
        values = column.to_numpy(float)
        missing = abs(values) > LARGEST
        return np.where(missing, np.nan, values), missing, np.zeros(len(values), bool)
    codes, distinct = column.factorize()
    cells = [*(bare(str(cell)) for cell in distinct), ""]  # an empty cell has the code -1
    decimal = decimal or decimal_mark(cells[:5000]) or "."
    values = np.array([to_number(cell, decimal) for cell in cells])
    missing = np.array([cell.lower() in MISSING_WORDS for cell in cells]) | (abs(values) > LARGEST)
    garbled = np.isnan(values) & ~missing & np.array([bool(cell) for cell in cells])
    return np.where(missing, np.nan, values)[codes], missing[codes], garbled[codes]


def _has_text(column: "pd.Series") -> np.ndarray:
    return np.zeros(len(column), bool) if column.dtype.kind in "iuf" else column.notna().to_numpy()


def _starts_as_number(column: "pd.Series") -> np.ndarray:
    return column.astype(str).str.match(r"[-+]?\d|#[A-Z]").fillna(False).to_numpy(bool)
