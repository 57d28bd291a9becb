"""Whether a table lists beats, and which of its columns give their intervals, times and labels."""

import re
from dataclasses import dataclass

import numpy as np

from pipeline.reading.beats.columns import Column, numbers_in
from pipeline.reading.beats.numbers import (
    ANY_HEART_S,
    HUMAN_S,
    MOSTLY,
    Asked,
    Meaning,
    UnclearError,
    meaning_of,
    meaning_of_times,
    unit_of,
)
from pipeline.reading.beats.stamps import clock_stamps, in_seconds
from pipeline.reading.formats.text.cells import Cell
from pipeline.reading.formats.text.layout import NUMERIC
from pipeline.reading.formats.text.metadata import stated_rates
from pipeline.reading.vocabulary import is_ecg_name, is_plain_name, is_time_name, millivolts

BEAT_SYMBOLS = tuple("NLRBejAaJSnVErF/fQ?")
_INTERVAL = (
    r"r ?r ?(i|is|s)?|rr ?interval\w*|nni?s?|ibis?|ppi?|inter ?beat|interval\w*|heart period"
)
_FILLER = r"in|m?s|m?secs?|(milli)?se[ck]\w*|raw|values?|data|series|beats?|to|ecg|hrv|corrected"
_INTERVAL_NAME = re.compile(rf"(({_FILLER}) )*({_INTERVAL})( ({_INTERVAL}|{_FILLER}|\d))*|duration")
_BEAT_NAME = re.compile(r"\b(beats?|r? ?peaks?|qrs|r (times?|waves?))\b")
_OWNER_NAME = re.compile(r"(subject|participant|patient|record|recording)( (id|name))?")
_UNIT_NAMES = {1.0: "s", 1e-3: "ms"}


@dataclass(frozen=True)
class Roles:
    """The column of the intervals or beat times, what they mean, and the columns beside it."""

    main: Column
    meaning: Meaning
    stamps: Column | None = None
    labels: Column | None = None


def find_roles(columns: list[Column], above: list[str], asked: Asked) -> Roles | None:
    """Return the parts that the columns play; None if they are no list of beats."""
    numeric = [column for column in columns if column.kind in NUMERIC]
    if not asked.numbers and any(map(_is_signal, numeric)):
        return None
    labels = next(filter(_holds_labels, columns), None)
    clocks = sorted((c for c in columns if c.rises and not c.counts_rows), key=_rank_as_clock)
    level = [column for column in numeric if not column.rises]
    named = [column for column in columns if _INTERVAL_NAME.fullmatch(column.name)]
    stamps = clocks[0] if clocks else None
    if stamps and not asked.numbers and _ticks_as_samples(stamps):
        return None
    for column in named:
        if column not in clocks and (meaning := _named_intervals(column, asked)):
            _refuse_several(columns, [other for other in named if other in level])
            return Roles(column, meaning, stamps, labels)
    if stated_rates(above) and not asked.numbers and not (stamps and _names_beats(stamps)):
        return None
    if stamps and (not level or labels or _names_beats(stamps) or _asks_for_times(asked)):
        meaning = _beat_times(stamps, asked)
        return Roles(stamps, meaning, labels=labels) if meaning else None
    if len(level) != 1:
        return None
    if stamps and not asked.numbers:
        meaning = _intervals_between(level[0], stamps)
    else:
        meaning = meaning_of(level[0].values, asked)
    return Roles(level[0], meaning, stamps, labels) if meaning else None


def _is_signal(column: Column) -> bool:
    in_volts = any(map(millivolts, column.name.split()[-1:])) and not column.name.isdecimal()
    numbered = is_plain_name(column.name) and re.match(r"(ch|kanal|lead)\w*\b", column.name)
    return not column.rises and bool(is_ecg_name(column.name) or in_volts or numbered)


def _ticks_as_samples(column: Column) -> bool:
    """Tell the clock of a signal, whose table may also repeat the last interval in each row."""
    if column.kind is Cell.CLOCK:
        return False
    return bool(np.nanmean(np.diff(column.values)) * (column.unit or 1) < ANY_HEART_S[0])


def _holds_labels(column: Column) -> bool:
    cells = [cell for cell in column.cells if cell]
    is_symbol = np.isin(cells, BEAT_SYMBOLS)
    return column.kind is Cell.TEXT and "N" in cells and is_symbol.mean() > MOSTLY


def _rank_as_clock(column: Column) -> tuple[bool, bool, bool]:
    """A column that names the beats comes first, then one of clock times, then one of any times."""
    return not _names_beats(column), column.kind is not Cell.CLOCK, not is_time_name(column.name)


def _names_beats(column: Column) -> bool:
    return bool(_BEAT_NAME.search(column.name))


def _asks_for_times(asked: Asked) -> bool:
    return bool(asked.numbers and not asked.numbers.startswith("rr"))


def _named_intervals(column: Column, asked: Asked) -> Meaning | None:
    """Return the unit of a column that is called RR. That is also a rate of breathing."""
    if asked.numbers:
        return None if _asks_for_times(asked) else Meaning.of(asked.numbers)
    unit = unit_of(column.values, ANY_HEART_S)
    stated = _UNIT_NAMES.get(column.unit or 0)
    if stated and unit and stated != unit:
        raise UnclearError(
            f"its intervals are headed as {stated}, but are of the size of {unit}: give "
            f"numbers=rr_{unit} if the heading is wrong"
        )
    return Meaning.of(f"rr_{unit}") if unit else None


def _refuse_several(columns: list[Column], intervals: list[Column]) -> None:
    owners = [c for c in columns if _OWNER_NAME.fullmatch(c.name) and len({*c.cells} - {""}) > 1]
    numbered = [column for column in intervals if column.name[-1].isdigit()]
    if owners or len(numbered) > 1:
        raise UnclearError("holds the intervals of several recordings; give each a file of its own")


def _beat_times(column: Column, asked: Asked) -> Meaning | None:
    """Return the unit of a column of times, if they lie as far apart, and as unevenly, as beats."""
    if column.kind is Cell.CLOCK:
        steps = np.diff(clock_stamps(column.cells).seconds)
        are_beats = unit_of(steps, HUMAN_S) == "s" and np.nanstd(steps) > 1e-6
        return Meaning(True, 1.0, "from its column of times") if are_beats else None
    if asked.numbers:
        return meaning_of(column.values, asked)
    steps = np.diff(column.values)
    if np.ptp(steps) < 1e-6 and not _names_beats(column):
        return None
    if (unit := _UNIT_NAMES.get(column.unit or 0)) is None:
        return meaning_of_times(column.values, asked.fs)
    return Meaning.of(f"times_{unit}") if unit_of(steps, ANY_HEART_S) == unit else None


def _intervals_between(column: Column, stamps: Column) -> Meaning | None:
    """Take a column without a name for intervals if the times beside it go on by as much."""
    unit = unit_of(column.values, HUMAN_S)
    if unit is None:
        return None
    meaning = Meaning.of(f"rr_{unit}")
    own = numbers_in(column.cells) * meaning.seconds
    if stamps.kind is Cell.CLOCK:
        steps = np.diff(clock_stamps(stamps.cells).seconds)
    else:
        steps = np.diff(in_seconds(stamps.cells, stamps.unit, float(np.nanmedian(own))))
    agrees = max(np.mean(abs(steps - part) < 0.02) for part in (own[1:], own[:-1]))
    return meaning if agrees > 0.5 and np.nanstd(steps) > 1e-6 else None
