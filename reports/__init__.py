"""Self-contained HTML pages from saved results."""

from reports.reporter import HtmlReporter

__all__ = ["HtmlReporter"]
