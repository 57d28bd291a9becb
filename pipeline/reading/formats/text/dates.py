"""Dates and moments written as text, and the ways in which they can be read."""

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone

from pipeline.reading import conventions
from pipeline.reading.conventions import DATE_ORDERS
from pipeline.reading.starts import DROPPED_DATE, Start, start_of

FIRST_YEAR = 1970  # a year of two digits is one of the hundred from this on
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_TIME = re.compile(r"(?<![\d:])(\d\d?):(\d\d?)(?::(\d\d?)(?:[.,](\d+))?)?(?: ?([ap])m)?")
_DATES = (
    re.compile(r"(?<![\d:])(\d{1,4})[-./](\d\d?)[-./](\d{1,4})(?![\d:])"),
    re.compile(r"(?<![\d:])(\d\d?)[- ]([a-z]{3,9})[- ](\d{4}|\d\d)(?![\d:])"),
    re.compile(r"\b([a-z]{3,9}) (\d\d?),? (\d{4})"),
)
_OFFSET = re.compile(r"(?i):\d\d[.,:\d]*(?: ?[ap]m)? ?(?:z\b|utc\b|([-+])(\d\d):?(\d\d)?\b)")


def written_date(text: str) -> str:
    """Return the part of a text that is a date, if it has one."""
    return match[0] if (match := _find_date(text)) else ""


def readings(text: str) -> dict[str, date]:
    """Return the date that a text means in each order of day, month and year that fits it.

    A date that shows its order, as 2024-03-05 and 5 Mar 2024 do, means the same in all.
    """
    match = _find_date(text)
    if not match:
        return {}
    fields, asked, found = match.groups(), conventions.given().date_order, {}
    shown = "mdy" if fields[0].isalpha() else "dmy" if fields[1].isalpha() else None
    shown = "ymd" if len(fields[0]) == 4 else shown
    for order in [asked] if asked else DATE_ORDERS:
        with suppress(ValueError):
            found[order] = _date(**dict(zip(shown or order, fields, strict=True)))
    return found


def usual(orders: Collection[str], text: str) -> list[str]:
    """Narrow the orders that fit a date by custom: with points, the month is hardly ever first."""
    rare = "mdy" if "." in written_date(text) else None
    return [order for order in orders if order != rare] or list(orders)


def utc_offset(text: str) -> float | None:
    """Return the seconds by which a time says that it is ahead of UTC, if it does."""
    match = _OFFSET.search(text)
    if not match or not match[1]:
        return 0 if match else None
    return int(f"{match[1]}1") * (3600 * int(match[2]) + 60 * int(match[3] or 0))


def parse_moment(text: str, orders: Collection[str] = DATE_ORDERS) -> datetime | time | None:
    """Return the local time in a text, with its date if all `orders` that fit it agree."""
    match = _TIME.search(text.lower())
    if not match:
        return None
    hour, minute, second = (int(part or 0) for part in match.group(1, 2, 3))
    hour = hour % 12 + 12 * (match[5] == "p") if match[5] else hour
    fitting = readings(text)
    days = {fitting[order] for order in usual(fitting.keys() & orders, text)}
    day = days.pop().timetuple()[:3] if len(days) == 1 else ()
    moment = start_of(day, (hour, minute, second, int(f"{match[4] or ''}000000"[:6])))
    zone, offset = conventions.given().zone, utc_offset(text)
    if zone and offset is not None and abs(offset) < 86_400 and isinstance(moment, datetime):
        aware = moment.replace(tzinfo=timezone(timedelta(seconds=offset)))
        return aware.astimezone(zone).replace(tzinfo=None)
    return moment


def parse_start(text: str, orders: Collection[str] = DATE_ORDERS) -> Start:
    """Return `parse_moment`, and a note if the text has a date that it drops."""
    moment = parse_moment(text, orders)
    return moment, (DROPPED_DATE,) * (isinstance(moment, time) and bool(written_date(text)))


def _find_date(text: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.search(text.lower()) for pattern in _DATES)), None)


def _date(d: str, m: str, y: str) -> date:
    if len(y) not in (2, 4):
        raise ValueError(y)
    year = int(y) if len(y) == 4 else FIRST_YEAR + (int(y) - FIRST_YEAR) % 100
    day = date(year, _MONTHS.index(m[:3]) + 1 if m.isalpha() else int(m), int(d))
    if not 2 < year < 9998:  # a placeholder, at the edge of the calendar
        raise ValueError(y)
    return day
