"""The tables and figures of a batch's page."""

import math
from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from io import BytesIO
from itertools import takewhile
from numbers import Real
from typing import Any

from pipeline.analysis import URGENT_LEVEL
from pipeline.document import Figure, Table
from reports.headings import heading
from reports.text import UNKNOWN, span

LINK = "report"  # the column that holds a row's link
HEADINGS = {  # the columns of summary.csv that the page shows
    "record": "Record",
    "gravest": "Most severe finding",
    "reviewed": "Reviewed",
    "trust": "Trust",
    "duration_s": "Length",
    "unreadable_s": "Unreadable",
    "beats": "Beats",
    "hr_lowest": "Lowest bpm",
    "hr_mean": "Mean bpm",
    "hr_highest": "Highest bpm",
    "v_beats": "V beats",
    "v_runs": "V runs",
    "s_beats": "S beats",
    "s_runs": "S runs",
    "pauses": "Pauses",
    "af_percent": "AF %",
    "sdnn_ms": "SDNN ms",
    "qtc_ms": "QTc ms",
}
DISTRUST = {"good": 0.0, "check": 1.0, "poor": 2.0}  # what the column of trust sorts by
SPANS = ("duration_s", "unreadable_s")
WHOLE = ("hr_lowest", "hr_mean", "hr_highest", "sdnn_ms", "qtc_ms")
PAGE_CHARACTERS = 165  # that fit across a window of 1,440 px
PADDING_CHARACTERS = 3  # of a cell, with the arrow that marks the sorted column
WRAPPED_CHARACTERS = 24  # a longer text takes more lines
KEY_COLUMNS = 3  # the most that each part of a wide table repeats
MAX_DECIMALS = 3
FIGURE_DPI = 160
CSS_DPI = 96


@dataclass(frozen=True)
class Column:
    """A heading with a text for each row.

    `numbers`, if given, sort the rows, and `name` is the column's name in its CSV file.
    """

    heading: str
    texts: list[str]
    numbers: list[float | None] | None = None
    name: str = ""
    is_text: bool = False

    @property
    def width(self) -> int:
        """The characters that it needs when its heading and long texts are wrapped."""
        cells = min(max(map(len, self.texts), default=0), WRAPPED_CHARACTERS)
        return max([cells, *map(len, self.heading.split())]) + PADDING_CHARACTERS


@dataclass(frozen=True)
class Grid:
    """A table as the page shows it. A row's link, if not empty, goes on its first cell."""

    columns: list[Column]
    links: list[str]

    def parts(self) -> list["Grid"]:
        """Cut a table that is too wide into tables that each begin with its key columns."""
        if sum(column.width for column in self.columns) <= PAGE_CHARACTERS:
            return [self]
        first, *rest = self.columns
        keys = [first, *takewhile(lambda column: column.is_text, rest)][:KEY_COLUMNS]
        parts = [[*keys]]
        for column in self.columns[len(keys) :]:
            if sum(other.width for other in parts[-1]) + column.width > PAGE_CHARACTERS:
                parts.append([*keys])
            parts[-1].append(column)
        return [Grid(columns, self.links) for columns in parts]


def most_severe_first(rows: Sequence[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    """Order the rows of summary.csv by falling severity. Those that state none go last."""
    return sorted(rows, key=lambda row: (_severity(row) is None, -(_severity(row) or 0)))


def is_urgent(row: Mapping[str, Any]) -> bool:
    return (_severity(row) or 0) >= URGENT_LEVEL


def is_reviewed(row: Mapping[str, Any]) -> bool:
    """Say whether a row's record is signed off. A row that was read from the file holds text."""
    return str(row.get("reviewed")).lower() in ("true", "1")


def record_grid(rows: Sequence[Mapping[str, Any]]) -> Grid:
    """Lay out the main columns of summary.csv, without those that no record fills."""
    shown = [{**row, "gravest": _outcome(row), "reviewed": _reviewed(row)} for row in rows]
    columns = []
    for key, title in HEADINGS.items():
        values = [row.get(key) for row in shown]
        if all(map(_is_blank, values)):
            continue
        column = _column(key, title, values, max_decimals=0 if key in WHOLE else 1)
        if key in SPANS and column.numbers:
            texts = [UNKNOWN if value is None else span(value) for value in column.numbers]
            column = replace(column, texts=texts)
        if key == "gravest":
            column = replace(column, numbers=[_severity(row) for row in rows])
        if key == "trust":
            column = replace(column, numbers=[DISTRUST.get(str(value)) for value in values])
        columns.append(column)
    return Grid(columns, _links(rows))


def table_grid(table: Table) -> Grid:
    """Lay out an experiment's table."""
    rows = table.records
    names = dict.fromkeys(name for row in rows for name in row if name != LINK)
    columns = [
        _column(str(name), heading(str(name)), [row.get(name) for row in rows]) for name in names
    ]
    return Grid(columns, _links(rows))


def image(figure: Figure) -> dict[str, Any]:
    """Return the attributes of an img element that holds the figure."""
    png = BytesIO()
    figure.drawing.savefig(png, format="png", dpi=FIGURE_DPI)
    return {
        "src": f"data:image/png;base64,{b64encode(png.getvalue()).decode()}",
        "width": round(figure.drawing.get_figwidth() * CSS_DPI),
        "alt": figure.caption,
    }


def _links(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    return ["" if _is_blank(row.get(LINK)) else row[LINK] for row in rows]


def _severity(row: Mapping[str, Any]) -> float | None:
    return None if _is_blank(row.get("gravity")) else float(row["gravity"])


def _outcome(row: Mapping[str, Any]) -> Any:
    return row.get("gravest") if row["status"] == "ok" else row["status"].capitalize()


def _reviewed(row: Mapping[str, Any]) -> str:
    if row["status"] != "ok":
        return ""
    if row.get("behind") is True:
        return "begun; figures behind"
    return "yes" if is_reviewed(row) else "no"


def _column(
    name: str, title: str, values: Sequence[Any], max_decimals: int = MAX_DECIMALS
) -> Column:
    cells = [None if _is_blank(value) else value for value in values]
    if not all(cell is None or _is_number(cell) for cell in cells):
        return Column(title, [_loose(cell) for cell in cells], name=name, is_text=True)
    numbers = [None if cell is None else float(cell) for cell in cells]
    known = [number for number in numbers if number is not None and math.isfinite(number)]
    most = min(max_decimals, 2 if any(abs(number) >= 10 for number in known) else MAX_DECIMALS)
    decimals = next(d for d in range(most + 1) if all(round(x, d) == round(x, most) for x in known))
    return Column(title, [_fixed(number, decimals) for number in numbers], numbers, name)


def _fixed(number: float | None, decimals: int) -> str:
    if number is None:
        return UNKNOWN
    if number and not round(number, decimals):  # such as a p-value, or a burden of three beats
        return f"{number:.1g}"
    return f"{number:,.{decimals}f}"


def _loose(cell: Any) -> str:
    if cell is None:
        return ""
    return f"{cell:.5g}" if isinstance(cell, float) else str(cell)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _is_blank(value: Any) -> bool:
    return value is None or str(value) in ("", "<NA>") or (_is_number(value) and math.isnan(value))
