"""Where in a recording the entries of its diary fall. What could fall in two places is an error."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from itertools import pairwise

from pipeline.reading.diary.days import LEAP_YEAR
from pipeline.reading.diary.entries import Entry
from pipeline.reading.diary.moments import DAY_S, HOUR_S, MINUTE_S, Moment
from pipeline.recording import ClockChanges, off_clock
from pipeline.support.errors import RecordError

MARGIN_S = 3 * HOUR_S  # a diary may begin this long before the recording, and end as long after

Times = list[float | None]  # in seconds; None outside the recording


def place(
    entries: Sequence[Entry],
    start: datetime | time | None,
    duration: float,
    changes: ClockChanges = (),
) -> tuple[Times, tuple[str, ...]]:
    """Return the time of each entry in a recording, and a note on what had to be assumed."""
    clocked = [entry for entry in entries if not entry.moment.elapsed]
    times, notes = _place_clock_times(clocked, start, duration, changes) if clocked else ([], ())
    placed = iter(times)
    return [_elapsed(e, duration) if e.moment.elapsed else next(placed) for e in entries], notes


def _elapsed(entry: Entry, duration: float) -> float | None:
    if entry.moment.short:
        raise RecordError(
            f"the time in line {entry.line} could be hours and minutes, or minutes and seconds; "
            "write all three, as in 0:14:30"
        )
    return entry.moment.seconds if entry.moment.seconds <= duration else None


def _place_clock_times(
    entries: list[Entry], start: datetime | time | None, duration: float, changes: ClockChanges
) -> tuple[Times, tuple[str, ...]]:
    """Times such as 0:05:00 count from the start only where they cannot be the clock's."""
    moments = [entry.moment for entry in entries]
    latest = max(moment.seconds for moment in moments)
    may_count = latest <= duration and not any(m.short or m.day or m.hours == 12 for m in moments)
    counted: Times = [moment.seconds for moment in moments]
    note = ("The diary's times were taken as the time since the recording began.",)
    if start is None:
        if may_count and latest < HOUR_S:
            return counted, note
        raise RecordError(
            f"line {entries[0].line} may give a clock time, but the recording does not say when "
            'it began; give the time since its start as 0:14:30 under the heading "elapsed"'
        )
    times = _best_reading(entries, start, duration, changes)
    return (counted, note) if may_count and not _count(times) else (times, ())


def _best_reading(
    entries: list[Entry], start: datetime | time, duration: float, changes: ClockChanges
) -> Times:
    """Of all ways to read the dates, take the one that puts most entries in the recording."""
    clock_s = start.hour * HOUR_S + start.minute * MINUTE_S + start.second + start.microsecond / 1e6
    moments = [entry.moment for entry in entries]
    firsts = [start.date()] if isinstance(start, datetime) else _first_days(moments, duration)
    calendars = [
        _Calendar(day, clock_s, duration, order, changes) for day in firsts for order in (0, 1)
    ]
    twelve = _has_twelve_hours(moments, calendars)
    moments = list(_carry_days(moments, twelve))
    options = [[calendar.options(m, twelve) for m in moments] for calendar in calendars]
    fits = [sum(any(0 <= t <= duration for t in own) for own in each) for each in options]
    best = [each for each, fit in zip(options, fits, strict=True) if fit == max(fits)]
    first, *others = (_settle(each, entries, duration) for each in best)
    if any(times != first for times in others):
        dated = "write them as 2024-03-05" if isinstance(start, datetime) else 'write "Day 1"'
        raise RecordError(f"its dates fit the recording in more than one way; {dated}")
    return first


@dataclass(frozen=True)
class _Calendar:
    """A recording's first day, start and length, and whether days (0) or months (1) come first."""

    first: date
    clock_s: float
    duration: float
    order: int
    changes: ClockChanges

    def options(self, moment: Moment, twelve: bool) -> list[float]:
        """Return the times in and around the recording that a moment can mean, in order."""
        unsure = twelve and not moment.hours
        morning = moment.seconds % (DAY_S / 2)
        clocks = (morning, morning + DAY_S / 2) if unsure else (moment.seconds,)
        found = []
        for days in range(-1, math.ceil(self.duration / DAY_S) + 2):
            day = self.first + timedelta(days)
            if moment.day is None or moment.day.is_on(day, days + 1, self.order):
                found += [days * DAY_S + clock - self.clock_s for clock in clocks]
        found = sorted(time for shown in found for time in off_clock(shown, self.changes))
        rounded = [0.0 if -MINUTE_S < time < 0 else time for time in found]  # the start's minute
        return [time for time in rounded if -MARGIN_S <= time <= self.duration + MARGIN_S]


def _first_days(moments: list[Moment], duration: float) -> list[date]:
    """Return the days on which a recording that states no date can have begun."""
    dated = [moment.day.readings for moment in moments if moment.day and moment.day.readings]
    if not dated:  # one of each weekday
        return [date(LEAP_YEAR, 1, day) for day in range(1, 8)]
    fullest = next((readings for readings in dated if readings[0][0]), dated[0])  # with its year
    days = {date(year or LEAP_YEAR, month, day) for year, month, day in fullest}
    before = range(-1, math.ceil(duration / DAY_S) + 1)
    return sorted({day - timedelta(count) for day in days for count in before})


def _has_twelve_hours(moments: list[Moment], calendars: list[_Calendar]) -> bool:
    """Tell whether a time such as 2:30 may be in the afternoon."""
    clocks = {moment.hours for moment in moments}
    if clocks != {0}:
        return 12 in clocks
    goes_back = any(b.seconds < a.seconds and a.day == b.day for a, b in pairwise(moments))
    return goes_back or not any(all(c.options(m, False) for m in moments) for c in calendars)


def _carry_days(moments: list[Moment], twelve: bool) -> Iterator[Moment]:
    """Give an entry without a day that of the entry above it, until the clock goes back."""
    above = None
    for moment in moments:
        sure = above and not (twelve and 0 in (moment.hours, above.hours))
        if above and sure and moment.day is None and moment.seconds >= above.seconds:
            moment = replace(moment, day=above.day)
        yield (above := moment)


def _settle(options: list[list[float]], entries: list[Entry], duration: float) -> Times:
    """Choose among each entry's possible times by the order of the entries, if they have one."""
    earliest = _in_order(options)
    latest = _in_order([[-time for time in own[::-1]] for own in options[::-1]])
    if earliest and latest:
        bounds = zip(options, earliest, latest[::-1], strict=True)
        options = [[time for time in own if low <= time <= -high] for own, low, high in bounds]
    times: Times = []
    for entry, own in zip(entries, options, strict=True):
        inside = [time for time in own if 0 <= time <= duration]
        if len(inside) > 1:
            raise RecordError(
                f"the time in line {entry.line} comes {len(inside)} times in the recording; "
                "add the date, and am or pm unless the clock has 24 hours; in an hour that "
                "the clock repeats, give the time since the start"
            )
        times.append(inside[0] if inside else None)
    return times


def _in_order(options: list[list[float]]) -> list[float] | None:
    """Return each entry's earliest time that is not before the entry above; None if it has none."""
    chosen, last = [], -math.inf
    for own in options:
        later = [time for time in own if time >= last]
        if own and not later:
            return None
        last = later[0] if own else last
        chosen.append(last)
    return chosen


def _count(times: Times) -> int:
    return sum(time is not None for time in times)
