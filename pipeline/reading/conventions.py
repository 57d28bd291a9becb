"""What the user says of the dates and clock times in a file, where the file does not say it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

from pipeline.support.errors import UsageError

DATE_ORDERS = ("dmy", "mdy", "ymd")


@dataclass(frozen=True)
class Conventions:
    """The keys `timezone` and `date_order`. None leaves either to the file."""

    zone: ZoneInfo | None = None
    date_order: str | None = None

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "Conventions":
        """Take them from a run's settings, or raise `UsageError`."""
        name, order = settings.get("timezone"), settings.get("date_order")
        if order not in (None, *DATE_ORDERS):
            raise UsageError(f"date_order={order}: expected dmy, mdy or ymd")
        try:
            return cls(None if name is None else ZoneInfo(str(name)), order)
        except (KeyError, ValueError, OSError) as error:
            expected = "a name such as Europe/Berlin or UTC"
            raise UsageError(f"timezone={name}: expected {expected}") from error


_given: ContextVar[Conventions | None] = ContextVar("conventions", default=None)


def given() -> Conventions:
    """Return the conventions by which files are being opened."""
    return _given.get() or Conventions()


@contextmanager
def following(settings: Mapping[str, Any]) -> Iterator[None]:
    """Within the block, open files by the `timezone` and `date_order` of some settings."""
    token = _given.set(Conventions.of(settings))
    try:
        yield
    finally:
        _given.reset(token)
