"""What one cell of a table holds, and how its numbers are written."""

import re
from collections.abc import Iterable
from enum import Enum, auto

from pipeline.reading.vocabulary import millivolts, seconds

MISSING_WORDS = (
    "nan",
    "-nan",
    "na",
    "n/a",
    "#n/a",
    "#nv",
    "null",
    "none",
    "-",
    "--",
    "?",
    "inf",
    "-inf",
)
_GROUPED = r"[1-9]\d{0,2}(?:[.,' ’]\d{3})+"
_NUMBER = re.compile(rf"[-+]?(?:(?:{_GROUPED}|\d+)(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?")
_QUANTITY = re.compile(rf"({_NUMBER.pattern}) ?([^\W\d]+)")
_DATE = r"(?:\d{1,4}[-./]\d{1,2}[-./]\d{1,4}|\d{1,2}[- ][A-Za-z]{3,9}[- ]\d{2,4})"
_CLOCK = re.compile(
    rf"\[?(?:{_DATE}[T _]+|\d+ days?,? )?\d+:\d\d(?::\d\d)?(?:[.,:]\d+)?(?: ?[AaPp][Mm])?"
    rf"(?: ?(?:Z|UTC|[-+]\d\d(?::?\d\d)?))?(?: {_DATE})?\]?"
)


class Cell(Enum):
    """The kinds of cell."""

    EMPTY = auto()
    MISSING = auto()
    NUMBER = auto()
    QUANTITY = auto()  # a number with a unit of time or voltage
    CLOCK = auto()
    DATE = auto()
    TEXT = auto()


def bare(cell: str) -> str:
    """Return a cell without its quotes and padding."""
    return cell.strip().removeprefix("=").strip("'\" \t")


def classify(cell: str) -> Cell:
    """Tell the kind of a bare cell."""
    if not cell:
        return Cell.EMPTY
    if len(cell) > 64:
        return Cell.TEXT
    if _NUMBER.fullmatch(cell):
        return Cell.NUMBER
    if split_unit(cell)[1]:
        return Cell.QUANTITY
    if cell.lower() in MISSING_WORDS:
        return Cell.MISSING
    if _CLOCK.fullmatch(cell):
        return Cell.CLOCK
    return Cell.DATE if re.fullmatch(_DATE, cell) else Cell.TEXT


def split_unit(cell: str) -> tuple[str, str]:
    """Return the number and the unit of a cell such as "0.004 s"; any other cell, and no unit."""
    match = _QUANTITY.fullmatch(cell)
    if match and (seconds(match[2]) or millivolts(match[2])):
        return match[1], match[2]
    return cell, ""


def in_unit(cell: str, decimal: str, unit: str) -> float:
    """Return the value of a bare cell in `unit`, whichever unit of that kind it has."""
    number, own = split_unit(cell)
    size = seconds if seconds(unit) else millivolts
    return to_number(number, decimal) * (size(own or unit) or float("nan")) / (size(unit) or 1)


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Tell whether a column's numbers have a decimal point or comma; None if they have no mark.

    "1,020" alone could be either. It is a thousand only among whole numbers such as "995".
    """
    votes, doubtful, whole = {".": 0, ",": 0}, None, False
    for cell in filter(_NUMBER.fullmatch, cells):
        marks = re.findall("[.,]", cell)
        if not marks:
            whole = True
        elif marks.count(marks[-1]) > 1:
            votes[other_mark(marks[-1])] += 1
        elif len(marks) == 1 and re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", cell):
            doubtful = marks[0]
        else:
            votes[marks[-1]] += 1
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    return other_mark(doubtful) if doubtful and whole else doubtful


def other_mark(mark: str) -> str:
    """Return the mark that groups thousands where `mark` is the decimal one."""
    return "," if mark == "." else "."


def to_number(cell: str, decimal: str) -> float:
    """Return the value of a bare cell; NaN if it is no number."""
    if not _NUMBER.fullmatch(cell):
        return float("nan")
    digits = re.sub(rf"[{other_mark(decimal)}' ’](?=\d{{3}}(?!\d))", "", cell)
    try:
        return float(digits.replace(",", "."))
    except ValueError:
        return float("nan")
