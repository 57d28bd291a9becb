"""The tables and figures of a batch's page."""

import math
from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from io import BytesIO
from numbers import Real
from typing import Any

from pipeline.document import Figure, Table
from reports.text import UNKNOWN, span

LINK = "report"  # the column that holds a row's link
HEADINGS = {  # the columns of summary.csv that the page shows
    "record": "Record",
    "status": "Status",
    "duration_s": "Length",
    "unreadable_s": "Unreadable",
    "beats": "Beats",
    "clusters": "Clusters",
    "hr_lowest": "Lowest bpm",
    "hr_mean": "Mean bpm",
    "hr_highest": "Highest bpm",
    "s_beats": "S beats",
    "s_runs": "S runs",
    "v_beats": "V beats",
    "v_percent": "V %",
    "v_runs": "V runs",
    "pauses": "Pauses",
    "af_percent": "AF %",
    "sdnn_ms": "SDNN ms",
    "message": "Message",
}
SPANS = ("duration_s", "unreadable_s")
MAX_DECIMALS = 3
FIGURE_DPI = 160
CSS_DPI = 96


@dataclass(frozen=True)
class Column:
    """A heading with a text for each row; `numbers`, if all its cells are such, sort the rows."""

    heading: str
    texts: list[str]
    numbers: list[float | None] | None = None


@dataclass(frozen=True)
class Grid:
    """A table as the page shows it. A row's link, if not empty, goes on its first cell."""

    columns: list[Column]
    links: list[str]


def record_grid(rows: Sequence[Mapping[str, Any]]) -> Grid:
    """Lay out the main columns of summary.csv, without those that no record fills."""
    columns = []
    for key, heading in HEADINGS.items():
        values = [row.get(key) for row in rows]
        if not all(map(_is_blank, values)):
            column = _column(heading, values, max_decimals=1)
            if key in SPANS and column.numbers:
                texts = [UNKNOWN if value is None else span(value) for value in column.numbers]
                column = Column(heading, texts, column.numbers)
            columns.append(column)
    return Grid(columns, _links(rows))


def table_grid(table: Table) -> Grid:
    """Lay out an experiment's table."""
    rows = table.records
    names = dict.fromkeys(name for row in rows for name in row if name != LINK)
    return Grid(
        [_column(str(name), [row.get(name) for row in rows]) for name in names], _links(rows)
    )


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


def _column(heading: str, values: Sequence[Any], max_decimals: int = MAX_DECIMALS) -> Column:
    cells = [None if _is_blank(value) else value for value in values]
    if not all(cell is None or _is_number(cell) for cell in cells):
        return Column(heading, [_loose(cell) for cell in cells])
    numbers = [None if cell is None else float(cell) for cell in cells]
    known = [number for number in numbers if number is not None and math.isfinite(number)]
    most = min(max_decimals, 2 if any(abs(number) >= 10 for number in known) else MAX_DECIMALS)
    decimals = next(d for d in range(most + 1) if all(round(x, d) == round(x, most) for x in known))
    return Column(heading, [_fixed(number, decimals) for number in numbers], numbers)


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
