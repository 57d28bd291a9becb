"""The pages of a record and of a batch."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from pipeline.analysis import ARTEFACT, Analysis
from pipeline.document import Document
from reports import batch, text
from reports.chart_data import letter_codes
from reports.groups import drawn_groups
from reports.payload import MAX_CLUSTERS, payload
from reports.periods import period_columns, period_rows
from reports.rendering import render
from reports.rhythm_names import PREVAILING, RHYTHM_NAMES
from reports.strips import choose_strips, pinned_strips, strip_of

MARK_NAMES = {
    "N": "Normal",
    "S": "Supraventricular",
    "V": "Ventricular",
    "F": "Fusion",
    "Q": "Paced, or cannot be classified",
    ARTEFACT: "Artefact",
}
NO_CORRECTION = ("sign", "pin", "drop", "conclude")  # edits that change no finding


class HtmlReporter:
    """Makes the page of a record and the page of a batch. Each is one file that opens offline."""

    def record(self, analysis: Analysis) -> str:
        """Return the report of an analysis that `pipeline.findings.describe` has filled in."""
        summary, strips, groups = analysis.summary, choose_strips(analysis), drawn_groups(analysis)
        pinned, periods = pinned_strips(analysis), period_rows(analysis)
        return render(
            "record.html",
            analysis=analysis,
            summary=summary,
            strips=strips,
            pinned=pinned,
            groups=groups,
            periods=periods,
            period_columns=period_columns(periods),
            corrected=_is_corrected(summary["corrections"]),
            relabelled=int((letter_codes(analysis.columns["reviewer_label"]) > 0).sum()),
            measured=summary.get("variability") or summary.get("intervals"),
            mark_names=MARK_NAMES,
            rhythm_names=RHYTHM_NAMES,
            prevailing=PREVAILING.get(summary["rhythm"], text.UNKNOWN),
            max_clusters=MAX_CLUSTERS,
            when=partial(text.moment, analysis),
            strip_of=partial(strip_of, strips),
            payload=payload(analysis, [*strips, *pinned], groups),
        )

    def index(self, rows: Sequence[Mapping[str, Any]], document: Document | None = None) -> str:
        """Return the batch's page: an experiment's findings, and the rows of `summary.csv`.

        A row's `report` is the path of its report from the page's folder, or empty.
        """
        rows = batch.most_severe_first(rows)
        return render(
            "index.html",
            rows=rows,
            reviewed=sum(map(batch.is_reviewed, rows)),
            failed=[row for row in rows if row["status"] != "ok"],
            records=batch.record_grid(rows),
            document=document,
        )


def _is_corrected(corrections: Mapping[str, Any]) -> bool:
    edits = [edit for edit in corrections.get("edits", ()) if edit["do"] not in NO_CORRECTION]
    return bool(corrections["clusters"] or corrections["beats"] or edits)
