"""Excel workbooks. A sheet is written out as text, and so may have any layout that a text has."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from pathlib import Path

from pipeline.reading.channels import Contents
from pipeline.reading.formats import text
from pipeline.reading.workbook import read_sheets
from pipeline.support.errors import RecordError
from pipeline.support.temporary import temporary_folder, writing_a_copy

GLANCE_ROWS = 2000
FULL_SHEETS = (1 << 16, 1 << 20)  # the rows that .xls and .xlsx can hold


def read(path: Path) -> Contents:
    """Open the first sheet that holds a recording or, if none seems to, the longest."""
    with temporary_folder() as name:
        sheets = enumerate(read_sheets(path), 1)
        files = ((Path(name, f"{number}.tsv"), rows) for number, rows in sheets)
        lengths = {file: _write(rows, file) for file, rows in files}
        filled = [file for file, length in lengths.items() if length]
        if not filled:
            raise RecordError("is empty")
        likely = list(filter(text.holds_signal, filled)) or [max(filled, key=lengths.__getitem__)]
        contents = text.read(likely[0])
    notes = []
    if len(likely) > 1:
        numbers = ", ".join(file.stem for file in likely)
        notes.append(f"Sheets {numbers} hold signals, and only the first of them was read.")
    if lengths[likely[0]] in FULL_SHEETS:
        notes.append("The sheet is full, so Excel may have cut off the end of the recording.")
    return replace(contents, notes=(*contents.notes, *notes))


def holds_signal(path: Path) -> bool:
    """Tell a recording from a diary, a list of patients or a table of results."""
    with temporary_folder() as name:
        file = Path(name, "sheet.tsv")
        heads = (islice(rows, GLANCE_ROWS) for rows in read_sheets(path))
        return any(_write(rows, file) and text.holds_signal(file) for rows in heads)


def _write(rows: Iterable[list[str]], path: Path) -> int:
    """Write rows with tabs between their cells, and return their number."""
    count = 0
    with writing_a_copy(), path.open("w", encoding="utf-8") as file:
        for row in rows:
            file.write("\t".join(row).replace('"', "") + "\n")
            count += 1
    return count
