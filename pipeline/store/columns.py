"""Long columns of numbers and letters: as CSV, several times faster than `str`, and as arrays."""

import io
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

DECIMALS = 4
BLOCK_ROWS = 10_000  # rows at a time, so that the work stays in the cache and its memory flat
FEW_ROWS = 100  # up to so many, a column takes as long as a cell
Characters = NDArray[np.uint8]  # (width, rows) ASCII codes, with 0 where a cell has no character


def encode_columns(columns: Mapping[str, np.ndarray]) -> bytes:
    """Return a header and a line a row."""
    return encode_lines(",".join(columns).encode() + b"\n", list(columns.values()))


def encode_lines(header: bytes, columns: Sequence[np.ndarray]) -> bytes:
    """Return `header` and a line a row. Floats get four decimals, and NaN an empty cell."""
    content = io.BytesIO()
    content.write(header)
    for start in range(0, len(columns[0]), BLOCK_ROWS):
        content.write(_lines([column[start : start + BLOCK_ROWS] for column in columns]))
    return content.getvalue()


def _lines(columns: Sequence[np.ndarray]) -> bytes:
    blocks = _all_at_once(columns) if len(columns[0]) <= FEW_ROWS else [*map(_characters, columns)]
    comma = np.full((1, len(columns[0])), ord(","), np.uint8)
    lines = np.vstack([part for block in blocks for part in (block, comma)])
    lines[-1] = ord("\n")
    return lines.T.tobytes().translate(None, b"\0")


def _all_at_once(columns: Sequence[np.ndarray]) -> list[Characters]:
    """Return the characters of each column, with one pass for all the columns of a type."""
    blocks: dict[int, Characters] = {}
    for dtype in {column.dtype for column in columns}:
        alike = {place: column for place, column in enumerate(columns) if column.dtype == dtype}
        joined = _characters(np.concatenate(list(alike.values())))
        by_column = joined.reshape(len(joined), len(alike), -1).swapaxes(0, 1)
        blocks.update(zip(alike, by_column, strict=True))
    return [blocks[place] for place in range(len(columns))]


def narrowed(column: np.ndarray) -> np.ndarray:
    """Return a column in the smallest type from which `widened` gives it back exactly."""
    if column.dtype == "U1" and _letters(column).max(initial=0) <= np.iinfo(np.uint8).max:
        return _letters(column).ravel().astype(np.uint8)
    if column.dtype.kind == "i" and column.min(initial=0) >= 0:
        return column.astype(np.min_scalar_type(column.max(initial=0)))
    if column.dtype == np.float64:
        single = column.astype(np.float32)
        if np.array_equal(widened(single, column.dtype.str), column, equal_nan=True):
            return single
    return column


def widened(column: np.ndarray, dtype: str) -> np.ndarray:
    """Return the column of type `dtype` that `narrowed` was given."""
    if column.dtype == dtype:
        return column
    if np.dtype(dtype).kind == "U":
        return column.astype(np.uint32).view("U1")
    return column.astype(dtype).round(DECIMALS)


def _letters(column: np.ndarray) -> NDArray[np.uint32]:
    return np.ascontiguousarray(column).view(np.uint32).reshape(-1, column.dtype.itemsize // 4)


def _characters(column: np.ndarray) -> Characters:
    if column.dtype.kind == "U":
        return _letters(column).T.astype(np.uint8)
    decimals = DECIMALS if column.dtype.kind == "f" else 0
    known = np.isfinite(column)
    scaled = np.rint(np.where(known, np.abs(column), 0) * 10.0**decimals)
    places = _digits(scaled.astype(np.min_scalar_type(int(scaled.max()))), least=decimals + 1)
    if decimals:
        places.insert(decimals, np.full(len(column), ord("."), np.uint8))
    if (negative := column < 0).any():
        places.append(negative * np.uint8(ord("-")))
    return np.array(places[::-1]) * known


def _digits(numbers: np.ndarray, least: int) -> list[NDArray[np.uint8]]:
    """Return the characters of each place from the right; beyond `least`, 0 for a leading zero."""
    places: list[NDArray[np.uint8]] = []
    while len(places) < least or numbers.any():
        upper = numbers // 10
        digits = (numbers - upper * 10).astype(np.uint8) + np.uint8(ord("0"))
        places.append(digits if len(places) < least else digits * (numbers > 0))
        numbers = upper
    return places
