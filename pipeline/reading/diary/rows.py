"""The rows of a diary or of a table of periods, from a text file or a workbook."""

import csv
import io
import re
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from pipeline.reading import workbook
from pipeline.reading.decoding import decode, detect_encoding, looks_like_text, plain_signs
from pipeline.reading.diary.days import parse_day
from pipeline.reading.diary.moments import NUMBER, parse_moment
from pipeline.reading.recognition import WORKBOOK_SUFFIXES
from pipeline.support.errors import RecordError

MAX_BYTES = 1 << 22
MAX_ROWS = 10_000
SEPARATORS = "\t;|,"
TIME_WORDS = 7  # a time with its date takes up to so many words of a line

Row = tuple[int, list[str]]  # the line's number, and its cells


def read_rows(path: Path) -> list[Row]:
    """Return the rows that hold anything."""
    if path.stat().st_size > MAX_BYTES:
        raise RecordError(f"is over {MAX_BYTES >> 20} MB, which is too large for a table of times")
    rows = _sheet_rows(path) if path.suffix.lower() in WORKBOOK_SUFFIXES else _text_rows(path)
    if len(rows) > MAX_ROWS:
        raise RecordError(f"has over {MAX_ROWS:,} rows, which is too many for a table of times")
    return rows


def encoding_notes(path: Path) -> tuple[str, ...]:
    """Say so if a diary is in a code page, as nothing in the file tells which."""
    if path.suffix.lower() in WORKBOOK_SUFFIXES or "utf" in detect_encoding(path.read_bytes()):
        return ()
    return (f"{path.name} is not in Unicode; if its texts look garbled, save it as UTF-8.",)


def _sheet_rows(path: Path) -> list[Row]:
    sheets = [_filled(enumerate(sheet, 1)) for sheet in workbook.read_sheets(path)]
    timed = [rows for rows in sheets if _count_times(rows)]
    if len(timed) > 1:
        raise RecordError(f"has times on {len(timed)} sheets; put the table on one")
    return timed[0] if timed else max(sheets, key=len, default=[])


def _text_rows(path: Path) -> list[Row]:
    content = path.read_bytes()
    if not looks_like_text(content):
        raise RecordError("is neither text nor an Excel workbook; save the table as CSV")
    text = re.sub(r"\r\n?", "\n", plain_signs(decode(content)))
    text = re.sub(r"(?m)^(# \D.*\d.*|sep=.)$", "", text)  # remarks, and Excel's hint
    ways = [_split(text, separator) for separator in SEPARATORS]
    ways.append(_filled(enumerate(map(_split_after_time, text.split("\n")), 1)))
    best = max(ways, key=_count_times)
    return (
        best
        if _count_times(best)
        else max(ways[:-1], key=lambda rows: sum(len(r) for _, r in rows))
    )


def _split(text: str, separator: str) -> list[Row]:
    """Split as CSV. A quote that is never closed would swallow rows, so it stays a character."""
    try:
        reader = csv.reader(io.StringIO(text), delimiter=separator, strict=True)
        return _filled((reader.line_num, row) for row in reader)
    except csv.Error:
        return _filled(enumerate((line.split(separator) for line in text.split("\n")), 1))


def _split_after_time(line: str) -> list[str]:
    """Split a line such as "5 March 2:30 pm - dizzy" after the most words that make a time."""
    words = line.split()
    for count in range(min(len(words), TIME_WORDS), 0, -1):
        time = " ".join(words[:count]).rstrip(":,;")
        if parse_moment(time):
            return [time, " ".join(words[count:]).lstrip("-—: ")]
    return [line] if parse_day(line) else line.split(maxsplit=1)


def _filled(rows: Iterable[Row]) -> list[Row]:
    bare = ((line, [_bare(cell) for cell in row]) for line, row in rows)
    filled = (row for row in bare if any(re.search(r"\w", cell) for cell in row[1]))
    return list(islice(filled, MAX_ROWS + 1))


def _bare(cell: str) -> str:
    cell = cell.strip()
    quoted = re.fullmatch(r"""=?"([^"]*)"|'([\d:. /-]+)'?""", cell)
    return (quoted[1] or quoted[2] or "").strip() if quoted else cell


def _count_times(rows: list[Row]) -> int:
    """Count the rows that have a time or a number in a cell of its own, beside another cell."""
    return sum(
        any(parse_moment(cell) or re.fullmatch(NUMBER, cell) for cell in row)
        for _, row in rows[:200]
        if len(row) > 1
    )
