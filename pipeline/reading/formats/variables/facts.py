"""What the small variables of a file say about a signal: its rate, names, units and start.

The rate is `fs`, `srate` or `sampling_rate`; else `freq` or `rate`, if 100 or more; else `isi` or
`dt`; else a vector of times, which also gives the gaps. Names are `labels`, `channels` or `titles`.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from pipeline.reading import limits
from pipeline.reading.channels import whole_rate
from pipeline.reading.decoding import printable
from pipeline.reading.formats.text.dates import parse_start, written_date
from pipeline.reading.formats.text.rate import Rate
from pipeline.reading.formats.variables.matrix import Variables
from pipeline.reading.starts import Start
from pipeline.reading.vocabulary import RATE_NAME, Kind, kind_of, millivolts, seconds, words

_RATE = RATE_NAME.pattern.removeprefix("(ecg )?")
_VAGUE_RATE = r"freq|frequency|rate|hz"
_INTERVAL = r"(sampl\w* ?)?(interval|period)|isi|dt|delta ?t"
_LABELS = r"((ch|chan|channel|lead|sig|signal|column) ?)?(labels?|names?)|channels|leads|columns"
_LABELS += r"|titles?|items"  # LabChart and Spike2; pandas
_UNITS = r"(y ?|physical ?|data ?)?units?|(phys\w* ?)?dim(ension)?"
_SCALES = r"(adc ?)?gain|scal(e|ing)( ?factor)?|conversion|resolution|lsb\w*|sensitivity"
_START = r"(session |recording )?start ?(date)? ?(time)?"
_DAY = r"(session |recording |start |acquisition )?(date|day)"
_TIME_OF_DAY = r"(session |recording |acquisition )?(date ?)?time"
_HEADERS = re.compile(r"he?a?de?r|info|meta|param|setting|config")
_NOT_SAMPLING = re.compile(r"filt|notch|pass|mains|line|power|cut|stim|heart|pac[ei]")
LEAST_VAGUE_HZ = 100  # a lower "freq" or "rate" may be that of the mains or of the heart


@dataclass(frozen=True)
class Fact:
    """A variable, and the words of its name that say whom it is about, as "ecg" in ecg_fs."""

    path: str
    value: Any
    about: frozenset[str]


class Facts:
    """Finds the variable that is nearest to a signal and belongs to no other."""

    def __init__(self, variables: Variables, signals: Iterable[str]) -> None:
        self.variables = variables
        self.leaves = {path: _spaced(path.rpartition(".")[2]) for path in variables}
        parts = [path.split(".") for path in signals]
        self.holders = {tuple(path[: i + 1]) for path in parts for i in range(len(path))}
        self.named = cache(self._named)

    def rate(self, signal: str, row: int, n_rows: int) -> Rate:
        """Return the rate that is stated for a row of a signal."""

        def stated(fact: Fact) -> float | None:
            return _number(fact.value, row, n_rows)

        def vaguely(fact: Fact) -> float | None:
            rate = stated(fact) or 0
            return None if rate < LEAST_VAGUE_HZ or _NOT_SAMPLING.search(words(fact.path)) else rate

        def by_interval(fact: Fact) -> float | None:
            unit = seconds(str(self.variables.get(f"{fact.path}_units", "s")))
            interval = (stated(fact) or 0) * (unit or 0)
            return whole_rate(1 / interval) if 0 < interval <= 1 / limits.MIN_FS else None

        for name, read in ((_RATE, stated), (_VAGUE_RATE, vaguely), (_INTERVAL, by_interval)):
            found = self._nearest(signal, name, read)
            rates = sorted(set(found.values()))
            if len(rates) > 1:
                listed = ", ".join(f"{rate:g}" for rate in rates)
                return Rate(None, f"states several sampling rates: {listed}")
            if rates:
                note = f"The sampling rate was taken from {next(iter(found))}."
                return Rate(rates[0], notes=() if name == _RATE else (note,))
        return Rate(None)

    def labels(self, signal: str, n_rows: int) -> list[str] | None:
        """Return a name for each row. Names of which none is a channel's may be patients'."""

        def fitting(fact: Fact) -> list[str] | None:
            names = texts_in(fact.value, limits.MAX_CHANNELS + 1)
            known = any(kind_of(name, "") in (Kind.ECG, Kind.OTHER) for name in names)
            short = all(len(name.split()) <= 3 or "(" in name for name in names)  # not a title
            return names if len(names) == n_rows and known and short else None

        return next(iter(self._nearest(signal, _LABELS, fitting).values()), None)

    def unit(self, signal: str, row: int, n_rows: int) -> str:
        """Return the unit of a row. One for the whole file counts only if it is a voltage."""

        def fitting(fact: Fact) -> str | None:
            units = texts_in(fact.value, limits.MAX_CHANNELS + 1)
            if len(units) == n_rows > 1:
                return units[row]
            own = fact.path.startswith(f"{signal}.")
            return units[0] if len(units) == 1 and (own or millivolts(units[0])) else None

        units = set(self._nearest(signal, _UNITS, fitting).values())
        return units.pop() if len(units) == 1 else ""

    def is_scaled(self, signal: str, row: int, n_rows: int) -> bool:
        """Tell whether a factor, which may multiply or divide, stands between values and unit."""
        found = self._nearest(signal, _SCALES, lambda fact: _number(fact.value, row, n_rows))
        return any(factor != 1 for factor in found.values())

    def start(self) -> Start:
        """Return the start, if a text gives it, or a time's text beside that of a date."""
        days = {path.rpartition(".")[0]: text for path, text in self._texts(_DAY).items()}
        starts = self._texts(_START)
        for path, text in (starts | self._texts(_TIME_OF_DAY) | self._texts(_DAY)).items():
            if not written_date(text):
                text = f"{written_date(days.get(path.rpartition('.')[0], ''))} {text}"
            start, notes = parse_start(text)
            if start is not None and (path in starts or written_date(text)):  # else a length
                return start, notes
        return None, ()

    def _texts(self, name: str) -> dict[str, str]:
        plain = (fact for fact in self.named(name) if not fact.about)
        return {fact.path: fact.value for fact in plain if isinstance(fact.value, str)}

    def _named(self, name: str) -> list[Fact]:
        pattern = re.compile(rf"(?P<before>.*? )??(?:{name})(?P<after> .*)?")
        matches = ((path, pattern.fullmatch(leaf)) for path, leaf in self.leaves.items())
        return [
            Fact(
                path,
                self.variables[path],
                frozenset(f"{m['before'] or ''} {m['after'] or ''}".split()),
            )
            for path, m in matches
            if m
        ]

    def _nearest(self, signal: str, name: str, read: Callable[[Fact], Any]) -> dict[str, Any]:
        """Return what `read` makes of the nearest variables of a name that give it a value."""
        ranked = [
            (rank, fact.path, value)
            for fact in self.named(name)
            if (rank := self._closeness(fact, signal)) and (value := read(fact))
        ]
        best = max((rank for rank, _, _ in ranked), default=None)
        return {path: value for rank, path, value in ranked if rank == best}

    def _closeness(self, fact: Fact, signal: str) -> tuple[int, int] | None:
        scope, own = fact.path.split(".")[:-1], signal.split(".")
        shared = next((i for i, (a, b) in enumerate(zip(scope, own, strict=False)) if a != b), None)
        shared = min(len(scope), len(own)) if shared is None else shared
        branch = tuple(scope[: shared + 1])
        if (
            shared < len(scope)
            and branch in self.holders
            and not _HEADERS.search(words(branch[-1]))
        ):
            return None
        if not fact.about:
            return shared, 1
        if fact.about <= set(_spaced(signal).split()):
            return shared, 2
        return (shared, 0) if fact.about == {"ecg"} else None


def _spaced(name: str) -> str:
    """Return the words of a name, also of one such as fsECG or ECGFs."""
    return " ".join(re.sub("e[ck]g", " ecg ", words(name)).split())


def _number(value: Any, row: int, n_rows: int) -> float | None:
    """Return a scalar, a row's entry of a vector, or the one value that a vector repeats."""
    if isinstance(value, str):
        match = re.fullmatch(r"(?i)(\d+\.?\d*) ?(hz)?", value.strip())
        return float(match[1]) if match else None
    if not isinstance(value, np.ndarray) or not 0 < value.size <= limits.MAX_CHANNELS:
        return None
    values = value.ravel().astype(float)
    number = values[row] if len(values) == n_rows else values[0] * (np.ptp(values) == 0)
    return float(number) if 0 < number < np.inf else None


def texts_in(value: Any, most: int | None = None) -> list[str]:
    texts = [value] if isinstance(value, str) else value if isinstance(value, list) else []
    return [printable(text) for text in texts[:most]]
