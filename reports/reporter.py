"""The pages of a record and of a batch."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from pipeline.analysis import ARTEFACT, Analysis
from pipeline.document import Document
from reports import batch, text
from reports.payload import payload
from reports.rendering import render

MARK_NAMES = {
    "N": "Normal",
    "S": "Supraventricular",
    "V": "Ventricular",
    "F": "Fusion",
    "Q": "Paced or other",
    ARTEFACT: "Artefact",
}


class HtmlReporter:
    """Makes the page of a record and the page of a batch. Each is one file that opens offline."""

    def record(self, analysis: Analysis) -> str:
        """Return the report of an analysis that `pipeline.findings.describe` has filled in."""
        drawn = len(analysis.waveforms["templates"])
        return render(
            "record.html",
            analysis=analysis,
            summary=analysis.summary,
            cards=sorted(analysis.clusters[:drawn], key=_doubtful_first),
            undrawn=analysis.clusters[drawn:],
            mark_names=MARK_NAMES,
            when=partial(text.moment, analysis),
            payload=payload(analysis),
        )

    def index(self, rows: Sequence[Mapping[str, Any]], document: Document | None = None) -> str:
        """Return the batch's page: an experiment's findings, and the rows of `summary.csv`.

        A row's `report` is the path of its report from the page's folder, or empty.
        """
        return render(
            "index.html",
            rows=rows,
            failed=[row for row in rows if row["status"] != "ok"],
            records=batch.record_grid(rows),
            document=document,
        )


def _doubtful_first(cluster: Mapping[str, Any]) -> tuple[float, int]:
    """Order the doubtful by doubt, then the rest by size. With no labels, spread is the doubt."""
    if cluster["doubt"] is None:
        return -(cluster["spread"] or 0), cluster["cluster"]
    return -cluster["doubt"] * cluster["doubtful"], cluster["cluster"]
