"""The table that `patients=` names: a row a record, whose other cells join its result as text."""

import csv
import io
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pipeline.reading.decoding import decode, looks_like_text
from pipeline.store.dictionary import COLUMNS
from pipeline.support.errors import UsageError

KEY = "record"
SEPARATORS = ",;\t"
OWN_PREFIX = "patient_"  # goes before a column's name if summary.csv has that name already
MAX_BYTES = 1 << 24
MAX_NAMED = 10  # records in one remark
Row = Mapping[str, str]


@dataclass(frozen=True)
class Patients:
    """A table's `rows` and their `names` as they were written, both by `_key`."""

    path: Path | None = None
    rows: Mapping[str, Row] = field(default_factory=dict)
    names: Mapping[str, str] = field(default_factory=dict)

    def row_of(self, record: str) -> Row | None:
        return self.rows.get(self._key_of(record))

    def remarks(self, records: Sequence[str]) -> list[str]:
        """Return a sentence on the rows without a record, and one on the records without a row."""
        if self.path is None:
            return []
        used = set(map(self._key_of, records))
        odd = {
            "names no record of this call": [n for key, n in self.names.items() if key not in used],
            "has no row for": [record for record in records if self.row_of(record) is None],
        }
        return [
            f"{self.path.name} {words}: {_some(names)}" for words, names in odd.items() if names
        ]

    def _key_of(self, record: str) -> str:
        """A spreadsheet drops the zeros that a name such as 04015 begins with."""
        key = _key(record)
        return key.lstrip("0") if key not in self.rows and key.isdecimal() else key


def read_patients(given: str | None) -> Patients:
    """Read the table, if one is given. Any fault in it raises `UsageError`."""
    if given is None:
        return Patients()
    path = Path(given).expanduser()
    try:
        return _parsed(path, _text(path))
    except OSError as error:
        raise UsageError(f"{given}: cannot read the patients: {error.strerror}") from None
    except (ValueError, csv.Error) as error:
        raise UsageError(f"{given}: {error}") from None


def _text(path: Path) -> str:
    if path.stat().st_size > MAX_BYTES:
        raise ValueError(f"is over {MAX_BYTES >> 20} MB, too large for a table of patients")
    content = path.read_bytes()
    if content and not looks_like_text(content):
        raise ValueError("is not text: save the table as CSV")
    return decode(content).lstrip("\ufeff")


def _parsed(path: Path, text: str) -> Patients:
    lines = list(io.StringIO(text, newline=""))
    above, separator = _find_headings(lines)
    reader = csv.reader([""] * above + lines[above:], delimiter=separator, strict=True)
    stripped = ([" ".join(cell.split()) for cell in cells] for cells in reader)
    filled = filter(any, stripped)
    columns = _columns(next(filled, []))
    rows: dict[str, Row] = {}
    names = {}
    for cells in filled:
        row = dict.fromkeys(columns, "") | dict(zip(columns, cells, strict=False))
        headed = [*columns, *[""] * len(cells)]
        if any(cell and not column for column, cell in zip(headed, cells, strict=False)):
            raise ValueError(f"line {reader.line_num} has a cell under no heading")
        row.pop("", None)
        if not (name := row.pop(KEY)):
            raise ValueError(f"line {reader.line_num} names no record")
        if _key(name) in rows:
            raise ValueError(f"line {reader.line_num} names the record {name} again")
        rows[_key(name)], names[_key(name)] = row, name
    return Patients(path, rows, names)


def _find_headings(lines: list[str]) -> tuple[int, str]:
    """Return the number of lines above the headings, such as a title, and the separator."""
    for above, line in enumerate(lines):
        separator = max(SEPARATORS, key=line.count)
        if KEY in (_key(cell.strip('" \r\n')) for cell in line.split(separator)):
            return above, separator
    raise ValueError(f'has no column "{KEY}"')


def _columns(headings: list[str]) -> list[str]:
    columns = [
        KEY if _key(name) == KEY else OWN_PREFIX + name if name in COLUMNS else name
        for name in headings
    ]
    if KEY not in columns:
        raise ValueError(f'has no column "{KEY}"')
    for name, count in Counter(filter(None, columns)).items():
        if count > 1:
            raise ValueError(f"has {count} columns named {name}")
    return columns


def _key(name: str) -> str:
    return name.casefold()


def _some(names: Sequence[str]) -> str:
    rest = len(names) - MAX_NAMED
    return ", ".join(names[:MAX_NAMED]) + (f" and {rest:,} more." if rest > 0 else ".")
