"""Counting the days along a column of clock times, from its dates or its passing of midnight."""

import re
from datetime import date

from pipeline.reading import limits
from pipeline.reading.conventions import DATE_ORDERS
from pipeline.reading.formats.text.dates import readings, usual, written_date
from pipeline.reading.summer_time import JITTER_S
from pipeline.support.errors import RecordError

DAY_S = 86_400
_ELAPSED_DAYS = re.compile(r"(\d+) days?\b")


class DayCount:
    """Follows the dates of a column, and learns from them whether its days or months come first.

    Attributes:
        orders: The orders of day, month and year that fit all dates so far.
    """

    def __init__(self, first: str) -> None:
        self.orders = list(readings(first) or DATE_ORDERS)
        self.date = written_date(first)  # the latest that was written
        self.midnights = 0  # passed since, in rows without a date
        self.doubts: dict[str, str] = {}  # an order, and a step that it would count otherwise

    def days_between(self, before: str, after: str, step: float) -> int:
        """Return the days from one cell to the next, whose times of day are `step` apart."""
        elapsed = [_ELAPSED_DAYS.search(cell) for cell in (before, after)]
        if any(elapsed):
            old, new = (int(match[1]) if match else 0 for match in elapsed)
            return new - old
        written = written_date(after)
        if not (written and self.date) or (written == self.date and not readings(written)):
            self.date = self.date or written
            self.midnights += (passed := int(step < -DAY_S / 2))
            return passed
        days = self._days_to(written, step) if written != self.date else -self.midnights
        self.date, self.midnights = written, 0
        return days

    def dates(self, cell: str) -> list[date]:
        """Return the dates that a cell can mean."""
        return [day for order, day in readings(cell).items() if order in self.orders]

    def settle(self) -> None:
        """Refuse a column in which some step's length depends on the order of its dates."""
        self.orders = usual(self.orders, self.date)
        for order in filter(self.doubts.get, self.orders):
            raise RecordError(
                f"the time from {self.doubts[order]} depends on the order of day, month and year; "
                "give date_order=dmy, mdy or ymd"
            )

    def _days_to(self, written: str, step: float) -> int:
        old, new, between = readings(self.date), readings(written), f"{self.date} to {written}"
        fitting = (order for order in self.orders if order in old and order in new)
        spans = {order: (new[order] - old[order]).days - self.midnights for order in fitting}
        if not spans and abs(step + DAY_S) < JITTER_S:
            return 1
        if not spans:
            raise RecordError(
                f"its date changes from {between}, and that cannot be read as dates; "
                "write them as 2024-03-05"
            )
        seamless = [o for o, days in spans.items() if abs(days * DAY_S + step) < JITTER_S]
        possible = [o for o, days in spans.items() if 0 <= days <= limits.MAX_DAYS]
        self.orders = seamless or possible or list(spans)
        days = min((spans[order] for order in usual(self.orders, written)), key=abs)
        self.doubts = {order: between for order in spans if spans[order] != days} | self.doubts
        return days
