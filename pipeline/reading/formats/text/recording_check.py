"""Whether a text file in a folder is meant as a recording."""

import re
from pathlib import Path

from pipeline.reading.formats.text.layout import NoTableError, split
from pipeline.reading.formats.text.lines import read_head
from pipeline.reading.formats.text.table import Table, find_table
from pipeline.reading.vocabulary import Kind, is_ecg_name, is_time_name, kind_of
from pipeline.support.errors import RecordError

GLANCE_CHARS = 1 << 15
MIN_ROWS = 250  # a shorter table is a recording only if it has both times and an ECG column


def holds_signal(path: Path) -> bool:
    """Tell a recording, even a broken one, from notes and from tables of other things."""
    try:
        try:
            table = find_table(path, GLANCE_CHARS)
        except NoTableError:
            return _is_stub(path)
    except (RecordError, OSError):
        return True
    whole = path.stat().st_size < GLANCE_CHARS
    return is_recording(table, len(table.layout.columns[0]) if whole else MIN_ROWS)


def is_recording(table: Table, n_rows: int) -> bool:
    """Tell whether a table of at least `n_rows` rows is meant as a recording."""
    kinds = {kind_of(column.name, column.unit) for column in table.signals}
    clocked = table.clock is not None and not table.clock.only_counts
    timed = clocked or bool(table.rates)
    if n_rows < MIN_ROWS:
        return timed and Kind.ECG in kinds
    if Kind.ECG in kinds or (timed and kinds != {Kind.OTHER}):
        return True
    return kinds == {Kind.GENERIC} and not _has_foreign_heading(table)


def _has_foreign_heading(table: Table) -> bool:
    """Tell whether the columns have names, but none that was taken for a recording's."""
    layout = table.layout
    heading = split(layout.above[-1], layout.separator) if layout.above else []
    return len(heading) == len(table.columns) > 1 and not any(one.name for one in table.columns)


def _is_stub(path: Path) -> bool:
    """Tell whether a file with no table is an export that failed: empty, or only a heading."""
    lines = [line for line in read_head(path, GLANCE_CHARS) if line.strip()]
    if not lines:
        return path.suffix.lower() != ".txt"
    rows = [re.split(r"[,;\t]", re.sub(r"[(\[].*?[)\]]", "", line)) for line in lines[:20]]
    return any(any(map(is_time_name, row)) and any(map(is_ecg_name, row)) for row in rows)
