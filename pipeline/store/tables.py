"""A result's episodes and further tables: as CSV for people, and as arrays to read back."""

import csv
import io
from collections.abc import Mapping
from typing import Any

import numpy as np

from pipeline.analysis import Rows
from pipeline.store.columns import encode_lines
from pipeline.store.text import encode_csv, encode_text, inert

Columns = Mapping[str, np.ndarray]
TEXTS = "#texts"  # ends the name of the array that holds a text column's distinct values


def encode_table(columns: Columns) -> bytes:
    """Return a table as CSV, with NaN as an empty cell, and text that stays text."""
    header = encode_csv([], first=list(columns))
    if all(values.dtype.kind in "iuf" or values.dtype == "U1" for values in columns.values()):
        return encode_lines(header, list(columns.values()))
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        zip(*map(_cells, columns.values()), strict=True)
    )
    return header + encode_text(text.getvalue())


def as_rows(columns: Columns) -> list[dict[str, Any]]:
    """Return the rows of a short table. A count is a whole number again, and NaN is None."""

    def cell(value: Any) -> Any:
        return int(value) if isinstance(value, float) and value.is_integer() else value

    return [{name: cell(value) for name, value in row.items()} for row in Rows(columns)]


def to_arrays(columns: Columns) -> dict[str, np.ndarray]:
    """Return plain arrays: a column of text objects becomes its distinct values and indices."""
    arrays = dict(columns)
    for name, values in columns.items():
        if values.dtype.hasobject:
            places = {text: place for place, text in enumerate(dict.fromkeys(values.tolist()))}
            arrays[name] = np.array([places[text] for text in values.tolist()], np.int32)
            arrays[name + TEXTS] = np.array(list(places), str)
    return arrays


def from_arrays(arrays: Columns) -> dict[str, np.ndarray]:
    """Return the columns that `to_arrays` was given."""
    return {
        name: arrays[name + TEXTS].astype(object)[values] if name + TEXTS in arrays else values
        for name, values in arrays.items()
        if not name.endswith(TEXTS)
    }


def _cells(column: np.ndarray) -> list[Any]:
    cells = column.tolist()
    if column.dtype.kind == "f":
        return [cell if cell == cell else None for cell in cells]  # NaN differs from itself
    if column.dtype.kind in "OU":
        guarded = {text: inert(text) for text in set(cells)}
        return [guarded[text] for text in cells]
    return cells
