"""The cells of Excel workbooks as text, for recordings and diaries alike."""

import re
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from itertools import chain, pairwise, zip_longest
from pathlib import Path
from typing import Any

from pipeline.reading import limits
from pipeline.reading.faults import library, parsing
from pipeline.reading.zips import open_zip
from pipeline.support.errors import RecordError

MAX_CELLS = 1 << 24  # of a sheet, which is loaded whole, with its empty cells
MAX_TEXT_BYTES = 1 << 30  # each cell gets its own copy of a text that the file holds once
_PLACE = re.compile(rb"""\br\s*=\s*["']([A-Za-z]*)(\d+)["']""")  # of a cell or a row
_PLACE_BYTES = 32
_WHAT = "Excel workbook"

Sheet = Iterator[list[str]]


def read_sheets(path: Path) -> Iterator[Sheet]:
    """Yield the rows of each worksheet, from its first row and column on."""
    calamine = library("python_calamine")
    with parsing(_WHAT), path.open("rb") as file:
        if zipfile.is_zipfile(file):
            _check_size(path)
        file.seek(0)
        book = calamine.CalamineWorkbook.from_filelike(file)
    for number, sheet in enumerate(book.sheets_metadata):
        if sheet.typ == calamine.SheetTypeEnum.WorkSheet:
            yield _rows(book, number)


def _rows(book: Any, number: int) -> Sheet:
    with parsing(_WHAT):
        sheet = book.get_sheet_by_index(number)
        above: list[object] = []
        rows: Iterable[list[object]] = sheet.iter_rows() if sheet.height else ()
        for row, below in pairwise(chain(rows, [[]])):
            yield [_as_text(_dated(*cell)) for cell in zip_longest(row, above, below)]
            above = row


def _dated(value: object, *neighbours: object) -> object:
    """Give midnight its time back: calamine makes it a mere date, also in a column of times."""
    if type(value) is date and any(isinstance(other, datetime) for other in neighbours):
        return datetime.combine(value, time(0))
    return value


def _check_size(path: Path) -> None:
    """Refuse a workbook that unpacks to too much, or that would take too much to load."""
    allowance = limits.Allowance(path.stat().st_size)
    with open_zip(path) as archive:
        parts = [_measure(allowance.blocks(archive.open(one))) for one in archive.infolist()]
    cells, text_cells, longest_text = map(max, zip((0, 0, 0), *parts, strict=True))
    if cells > MAX_CELLS:
        too_many = f"{cells:,} cells; the limit is {MAX_CELLS:,}"
        raise RecordError(f"has a sheet that spans {too_many}, so save it as CSV")
    if text_cells * longest_text > MAX_TEXT_BYTES:
        raise RecordError("repeats long texts in more cells than the limit allows; save it as CSV")


def _measure(blocks: Iterator[bytes]) -> tuple[int, int, int]:
    """Return the cells that a part spans, how many hold a shared text, and its longest one."""
    width = height = text_cells = longest = open_text = 0
    for block, following in pairwise(chain(blocks, [b""])):
        if places := _PLACE.findall(block + following[:_PLACE_BYTES]):
            letters, rows = map(set, zip(*places, strict=True))
            width = max(width, *map(_column_number, letters))
            height = max(height, *(int(row[:12]) for row in rows))
        text_cells += block.count(b't="s"')
        *ended, rest = map(len, block.split(b"si>"))  # each shared text lies in <si> and </si>
        longest = max([longest, *ended[1:], *(open_text + first for first in ended[:1])])
        open_text = rest if ended else open_text + rest
    return width * height, text_cells, longest


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper()[:4]:
        number = 26 * number + letter - ord("A") + 1
    return number


def _as_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="milliseconds").replace("T", " ")
    return " ".join(str(value).split())
