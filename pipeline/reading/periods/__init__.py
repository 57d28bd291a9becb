"""The stretches that `periods=` names: by a table, a fixed length or the recording's markers.

Every run imports this, and few have periods, so the modules that parse them load when needed.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pipeline.analysis import Period
from pipeline.reading.channels import is_file
from pipeline.reading.faults import blaming
from pipeline.reading.lead_choice import listed
from pipeline.reading.recognition import typed_path
from pipeline.recording import Recording
from pipeline.support.errors import RecordError, UsageError

MARKERS = "markers"
SHORTEST_LENGTH_S = 10
MOST_PERIODS = 20_000

Found = tuple[tuple[Period, ...], tuple[str, ...]]  # the periods, and notes on them


def periods_of(recording: Recording, given: str | None) -> Found:
    """Return a recording's periods, each cut to the recording."""
    if given is None:
        return (), ()
    if path := periods_table(given):
        from pipeline.reading.periods.placing import place_rows
        from pipeline.reading.periods.table import rows_for

        with blaming(path):
            return place_rows(rows_for(path, recording.name), recording, path.name)
    if given == MARKERS:
        from pipeline.reading.periods.markers import between_markers

        periods = between_markers(recording.events, recording.duration)
        return periods, () if periods else ("The recording has no markers to make periods of.",)
    return _of_length(_length_s(given), recording.duration), ()


def periods_table(given: str | None) -> Path | None:
    """Return the file that `periods=` names, if it names one."""
    return typed_path(given) if given and is_file(typed_path(given)) else None


def what_periods_say(given: str | None, record: str) -> str | None:
    """Return text that changes with what `periods=` says of a record, but not of the others."""
    if path := periods_table(given):
        from pipeline.reading.periods.table import rows_for

        return repr([(row.name, row.start, row.end, row.seconds) for row in rows_for(path, record)])
    return given


def check_periods(given: str | None, records: Sequence[str]) -> list[str]:
    """Raise `UsageError` if `periods=` cannot serve these records. Return remarks on its rows."""
    path = periods_table(given)
    if path is None:
        if given not in (None, MARKERS):
            _length_s(str(given))
        return []
    from pipeline.reading.periods.table import read_table, rows_for

    try:
        with blaming(path):
            rows = read_table(path)
    except RecordError as error:
        raise UsageError(str(error)) from error
    if len(records) > 1 and not rows[0].record and not rows[0].may_count_from_start:
        raise UsageError(
            f"{path.name} gives clock times, but there are {len(records)} records: add a column "
            '"record", or count the times from the start of each recording, as in 5 min'
        )
    used = {row.record for record in records for row in rows_for(path, record)}
    if not used:
        raise UsageError(f"{path.name} names no record of the input, such as {records[0]}")
    unused = list(dict.fromkeys(row.record for row in rows if row.record not in used))
    return [f"{path.name} names no record of this call: {listed(unused)}."] if unused else []


def _length_s(given: str) -> float:
    from pipeline.reading.diary.moments import parse_moment

    length = parse_moment(given)
    if length is None or not length.elapsed or length.short:
        raise UsageError(
            f"periods={given}: no such file; give a table, a length such as 5min, or {MARKERS}"
        )
    if length.seconds < SHORTEST_LENGTH_S:
        raise UsageError(f"periods={given}: expected a length of {SHORTEST_LENGTH_S} s or more")
    return length.seconds


def _of_length(seconds: float, duration: float) -> tuple[Period, ...]:
    """Number the periods from 1. The last is shorter, unless it would be under a second."""
    if duration / seconds > MOST_PERIODS:
        raise RecordError(f"has over {MOST_PERIODS:,} periods of {seconds:g} s; give a longer one")
    starts = np.arange(0, max(duration - 1, 1), seconds).tolist()
    return tuple(Period(str(n), at, min(at + seconds, duration)) for n, at in enumerate(starts, 1))
