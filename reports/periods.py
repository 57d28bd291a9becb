"""What a report shows of the periods that `periods=` names."""

from collections.abc import Sequence
from typing import NamedTuple

from pipeline.analysis import Analysis, Rows
from reports.chart_data import Json

MOST_LISTED = 600  # two days in periods of 5 minutes


class Column(NamedTuple):
    key: str
    heading: str
    digits: int = 0


COLUMNS = (
    Column("usable_percent", "Usable, %"),
    Column("hr_mean", "Rate, bpm"),
    Column("v_beats", "V"),
    Column("s_beats", "S"),
    Column("early_beats", "Early"),
    Column("pauses", "Pauses"),
    Column("sdnn_ms", "SDNN, ms"),
    Column("rmssd_ms", "RMSSD, ms"),
    Column("lf_ms2", "LF, ms²"),
    Column("hf_ms2", "HF, ms²"),
    Column("lf_hf", "LF/HF", 2),
    Column("pr_ms", "PR, ms"),
    Column("qrs_ms", "QRS, ms"),
    Column("qtc_ms", "QTc, ms"),
)
PLOTTED = ("hr_mean", "rmssd_ms", "sdnn_ms")


def period_rows(analysis: Analysis) -> list[Json]:
    """Return the first rows of periods.csv; none if there are no periods."""
    table = analysis.tables.get("periods", {})
    return [dict(row) for row in Rows({name: cells[:MOST_LISTED] for name, cells in table.items()})]


def period_columns(rows: Sequence[Json]) -> list[Column]:
    """Return the columns in which some period has a figure."""
    return [column for column in COLUMNS if any(row[column.key] is not None for row in rows)]


def period_charts(analysis: Analysis) -> Json:
    """Return what `drawPeriods` takes."""
    rows = period_rows(analysis)
    return {
        "names": [row["period"] for row in rows],
        "series": [
            {"title": column.heading, "values": [row[column.key] for row in rows]}
            for column in period_columns(rows)
            if column.key in PLOTTED
        ],
    }
