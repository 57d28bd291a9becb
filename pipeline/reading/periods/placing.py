"""Where in a recording the rows of a table of periods fall."""

import math
from collections.abc import Sequence
from dataclasses import replace

from pipeline.analysis import Period
from pipeline.reading.diary.entries import Entry
from pipeline.reading.diary.placing import MARGIN_S, Times, place
from pipeline.reading.lead_choice import listed
from pipeline.reading.periods.table import Row
from pipeline.recording import Recording, later
from pipeline.support.errors import RecordError

UNREMARKED_S = 2.0  # a period may reach this far beyond the recording without a note


def place_rows(
    rows: Sequence[Row], recording: Recording, file: str
) -> tuple[tuple[Period, ...], tuple[str, ...]]:
    """Return the periods, and notes. One outside the recording stays, and has no length."""
    if not rows:
        return (), (f"{file} holds no period for this record.",)
    starts, ends, notes = _bounds(rows, recording)
    periods, cut, outside = [], [], []
    for row, start, end in zip(rows, starts, ends, strict=True):
        if end <= start and math.isfinite(start):
            raise RecordError(f"the period in line {row.line} does not end after it starts")
        first, last = (min(max(edge, 0.0), recording.duration) for edge in (start, end))
        periods.append(Period(row.name, first, last))
        is_open = row.end is None and row.seconds is None
        if first == last:
            outside.append(row.name)
        elif max(first - start, 0 if is_open else end - last) > UNREMARKED_S:
            cut.append(row.name)
    for names, words in ((cut, "cut to the recording"), (outside, "outside the recording")):
        notes += (f"Periods {words}: {listed(names, 10)}.",) if names else ()
    return tuple(periods), notes


def _bounds(
    rows: Sequence[Row], recording: Recording
) -> tuple[list[float], list[float], tuple[str, ...]]:
    """Return each row's start and end in seconds; infinite where it is far from the recording."""
    entries = [Entry(row.line, m, row.name) for row in rows for m in (row.start, row.end) if m]
    times, notes = _times(entries, rows[0].may_count_from_start, recording)
    placed = iter(times)
    pairs = [(next(placed), next(placed) if row.end else None) for row in rows]
    starts = [
        start if start is not None else math.inf if end is None else -math.inf
        for start, end in pairs
    ]
    ends = []
    for row, start, (_, end) in zip(rows, starts, pairs, strict=True):
        if row.end:
            ends.append(math.inf if end is None else end)
        elif row.seconds:
            ends.append(start + row.seconds)
        else:
            ends.append(min((other for other in starts if other > start), default=math.inf))
    return starts, ends, notes


def _times(
    entries: list[Entry], may_count: bool, recording: Recording
) -> tuple[Times, tuple[str, ...]]:
    """As in a diary, times such as 0:05:00 count from the start where they cannot be the clock's.

    Unlike a diary's, they may reach beyond the recording.
    """
    clocked = [entry for entry in entries if not entry.moment.elapsed]
    start = recording.start
    notes: tuple[str, ...] = ()
    on_clock = _on_clock(clocked, recording) if start is not None and clocked else []
    fits = any(at is not None and 0 <= at <= recording.duration for at in on_clock)
    is_bare = not any(e.moment.short or e.moment.day or e.moment.hours == 12 for e in clocked)
    if clocked and not fits and may_count and is_bare:
        on_clock = [entry.moment.seconds for entry in clocked]
        notes = ("The periods' times were taken as the time since the recording began.",)
    elif clocked and fits and may_count and is_bare:
        notes = ("The periods' times were taken as the clock's; +0:05:00 counts from the start.",)
    elif clocked and start is None:
        raise RecordError(
            f"line {clocked[0].line} may give a clock time, but the recording does not say when it "
            "began; give the time since its start, as in 5 min or +0:05:00"
        )
    counted = iter(place([e for e in entries if e.moment.elapsed], None, math.inf)[0])
    shown = iter(on_clock)
    return [next(counted if e.moment.elapsed else shown) for e in entries], notes


def _on_clock(entries: list[Entry], recording: Recording) -> Times:
    """Place clock times in the recording or, failing that, in the hours around it."""
    assert recording.start is not None
    start, duration, changes = recording.start, recording.duration, recording.clock_changes
    times, _ = place(entries, start, duration, changes)
    if None not in times:
        return times
    changes = tuple((at + MARGIN_S, by) for at, by in changes)
    around = later(start, -MARGIN_S), duration + 2 * MARGIN_S, changes
    for i, entry in enumerate(entries):
        if times[i] is None:
            moment = entry.moment
            if moment.day and moment.day.number:  # the wider span may begin a day earlier
                moment = replace(moment, day=None)
            (found,), _ = place([replace(entry, moment=moment)], *around)
            times[i] = None if found is None else found - MARGIN_S
    return times
