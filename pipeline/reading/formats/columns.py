"""Tables with typed columns, as pandas holds them. Their columns play the parts of a text's."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from pipeline.reading import limits
from pipeline.reading.channels import Contents, as_samples
from pipeline.reading.formats.text.clock import Clock
from pipeline.reading.formats.text.heading import title_of
from pipeline.reading.formats.text.layout import Layout, commonest_kind
from pipeline.reading.formats.text.metadata import stated_rates
from pipeline.reading.formats.text.reader import assemble
from pipeline.reading.formats.text.rows import Rows, numbers_of, stamps_of
from pipeline.reading.formats.text.table import Table, table_of

if TYPE_CHECKING:
    import pandas as pd

HEAD_ROWS = 2000  # from which the columns are judged
BLOCK_VALUES = 1 << 20


def read_frame(frame: "pd.DataFrame") -> Contents:
    """Open a DataFrame. Its index counts as a column, unless it only numbers the rows."""
    if frame.index.names != [None] or frame.index.dtype.kind not in "iu":
        names = [name or "" for name in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    step = block_rows(frame.shape[1])
    blocks = (frame.iloc[start : start + step] for start in range(0, max(len(frame), 1), step))
    return read_blocks(blocks, frame.attrs)


def read_blocks(blocks: Iterator["pd.DataFrame"], metadata: Mapping) -> Contents:
    """Open a table that comes in one block of rows or more."""
    first = next(blocks)
    table, clock = judge(first, metadata), Clock()
    return assemble(table, _rows(chain([first], blocks), table, clock), clock)


def block_rows(width: int) -> int:
    """Return how many rows to take at a time."""
    limits.check_channels(width)
    return max(BLOCK_VALUES // width, HEAD_ROWS)


def judge(first: "pd.DataFrame", metadata: Mapping) -> Table:
    """Tell the part of each column from the first rows, and the rate from any metadata."""
    cells = [_cells(column) for _, column in first.iloc[:HEAD_ROWS].items()]
    layout = Layout("\t", [], cells, [commonest_kind(column) for column in cells])
    names = (" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in first)
    rates = stated_rates([f"{key}: {value}" for key, value in metadata.items()])
    return table_of(layout, [title_of(name, "") for name in names], rates)


def _cells(column: "pd.Series") -> tuple[str, ...]:
    absent = "nan" if column.dtype.kind == "f" else ""
    pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
    return tuple(absent if missing else str(value)[:80].strip() for value, missing in pairs)


def _rows(blocks: Iterable["pd.DataFrame"], table: Table, clock: Clock) -> Iterator[Rows]:
    done = 0
    for block in blocks:
        frame = block.set_axis(range(block.shape[1]), axis=1)
        values, _, garbled = zip(
            *(numbers_of(frame[c.index], c) for c in table.signals), strict=True
        )
        stamps = stamps_of(frame, table.clock, table.dates, clock)[0] if table.clock else None
        yield Rows(as_samples(values).T, stamps, [np.flatnonzero(g) + done + 1 for g in garbled])
        done += len(frame)
