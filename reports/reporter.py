"""The reporter that the entry point builds."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from pipeline.analysis import Analysis
from pipeline.document import Document


class HtmlReporter:
    """Makes the page of a record and the page of a batch."""

    def record(self, analysis: Analysis) -> str:
        return f"<!doctype html><h1>{escape(analysis.name)}</h1>{escape(str(analysis.summary))}"

    def index(self, rows: Sequence[Mapping[str, Any]], document: Document | None = None) -> str:
        return "<!doctype html>" + "".join(f"<p>{escape(str(dict(row)))}" for row in rows)
