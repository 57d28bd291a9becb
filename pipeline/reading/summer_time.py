"""When clocks go forward or back, and which jumps of a file's local times that explains.

A gap of exactly the hour that comes twice leaves no trace in stamps without offsets. Segments of
binary formats lie at the times that they state, whatever the zone.
"""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

from pipeline.recording import ClockChanges, later, on_clock

HOUR_S = 3600
JITTER_S = 2.0  # by which a stamp may lie before the one above it
NEAR_S = 600  # a jump that is longer than the skipped hour by more than this is a gap
NIGHT_HOURS = range(5)  # at which clocks are changed, wherever they are
STEP_S = 900  # every zone changes its clocks at a multiple of this, in UTC
OVERRULE = "give timezone=, such as Europe/Berlin, or UTC for a clock that never changes"


def offset_in(zone: ZoneInfo, local: datetime, fold: int = 0) -> float:
    """Return a local time's seconds ahead of UTC. `fold` is 1 the second time that it comes."""
    return (local.replace(tzinfo=zone, fold=fold).utcoffset() or timedelta()).total_seconds()


def changes_in(zone: ZoneInfo, start: datetime, duration: float) -> ClockChanges:
    """Return a zone's changes within `duration` seconds of a local time."""
    first = start.replace(tzinfo=zone).timestamp()
    stamps = range(int(first // STEP_S) * STEP_S, int(first + duration) + 1, STEP_S)
    offsets = [datetime.fromtimestamp(at, zone).utcoffset() or timedelta() for at in stamps]
    steps = zip(stamps[1:], offsets, offsets[1:], strict=False)
    return tuple((at - first, (new - old).total_seconds()) for at, old, new in steps if new != old)


def has_summer_time(zone: ZoneInfo) -> bool:
    """Tell whether a zone's clocks differ between this year's January and July."""
    return len({offset_in(zone, datetime(date.today().year, month, 1)) for month in (1, 7)}) > 1


def from_unix(stamp: float, zone: ZoneInfo | None) -> datetime:
    """Return the local time of a Unix time; without a zone, that in UTC."""
    return datetime.fromtimestamp(stamp, zone or UTC).replace(tzinfo=None)


def change_in(zone: ZoneInfo, before: datetime, after: datetime, offset: float) -> float:
    """Return how far a zone's clocks went on between two stamps; the first had this `offset`."""
    if offset not in (offset_in(zone, before, fold) for fold in (0, 1)):
        return 0.0  # the file's clock has not followed the zone
    step = (after - before).total_seconds()
    changes = (offset_in(zone, after, fold) - offset for fold in (0, 1))
    return next((change for change in changes if step - change > -JITTER_S), 0.0)


def possible_changes(before: datetime, after: datetime, known: ZoneInfo | None) -> set[float]:
    """Return the changes by an hour between two stamps, in the `known` zone or else in any."""
    days = _days(before, after)
    zones = {known} if known else {zone for day in days for zone in _zones_changing(day)}
    changes = {change_in(zone, before, after, offset_in(zone, before)) for zone in zones}
    return changes & {-HOUR_S, HOUR_S}


def likely_change(possible: set[float], step: float) -> float:
    """Return the possible change that a step of the stamps is best taken for, or 0."""
    if step < -JITTER_S:
        return min(possible, default=0.0)
    return HOUR_S if HOUR_S in possible and step < HOUR_S + NEAR_S else 0.0


def undated_change(time_of_day: float, step: float) -> float:
    """Return the change if times without a date jump by just an hour, on an hour of the night."""
    hour = round(time_of_day / HOUR_S)
    if hour % 24 not in NIGHT_HOURS or abs(time_of_day - hour * HOUR_S) > JITTER_S:
        return 0.0
    return next((change for change in (-HOUR_S, HOUR_S) if abs(step - change) < JITTER_S), 0.0)


def change_notes(start: datetime | time | None, changes: ClockChanges) -> Iterator[str]:
    """Say when the clock changed."""
    if start is None:
        return
    for at, change in changes:
        new = later(start, on_clock(at, changes) + JITTER_S)  # a stamp may fall short of its minute
        way = "forward" if change > 0 else "back"
        yield (
            f"The clock changes {at:,.0f} s into the recording: it goes {way} from "
            f"{later(new, -change):%H:%M} to {new:%H:%M}, and clock times follow it."
        )


def _days(before: datetime, after: datetime) -> Iterator[date]:
    first, last = sorted((before.date(), after.date()))
    return (first + timedelta(days) for days in range((last - first).days + 1))


@lru_cache(maxsize=256)
def _zones_changing(day: date) -> tuple[ZoneInfo, ...]:
    """Return the zones that change their clocks on a day, or in the nights around it."""
    noon, one = datetime.combine(day, time(12)), timedelta(1)
    return tuple(z for z in _zones() if offset_in(z, noon - one) != offset_in(z, noon + one))


@cache
def _zones() -> tuple[ZoneInfo, ...]:
    return tuple(map(ZoneInfo, available_timezones()))
