"""What the name and the unit of a channel say about it."""

import re
import unicodedata
from enum import Enum, auto

_MILLIVOLTS = {"": 1e3, "m": 1.0, "milli": 1.0, "u": 1e-3, "micro": 1e-3, "mikro": 1e-3}
_MILLIVOLTS |= {"n": 1e-6, "nano": 1e-6, "âu": 1e-3}  # the last is µ after a wrong decoding
_VOLTS = re.compile(rf"({'|'.join(_MILLIVOLTS)}) ?v(?:olts?)?")
_COUNTS = re.compile(
    r"|-+|\?+|ad[cu]?( ?(units?|counts?))?|counts?|raw|lsb|bits?|samples?|a\.? ?u\.?|nu"
    r"|n/?a|none|unknown|no[ _]?units?"
)
_OTHER_UNITS = re.compile(r"bpm|hz|mmhg|m?g|%|°c|k?ohms?|m/\(?s\S*|deg/s|binary|[h:ms.]{5,}")

_ECG = re.compile(r"e[ck]g|electrocardio|elektrokardio|экг|心电|心電")
_LEAD = re.compile(
    r"((lead|ableitung|derivation|mod) )?"
    r"((ml ?|d ?)?i{1,3}|av[rlf]|v( \d( ?r)?)?|v[xyz]|mcl( \d)?|(ml|mv|cm|cc|cs) \d|d [123]"
    r"|(ll|la|vx) (ra|la|rl))"
)
_AMPLIFIERS = re.compile(r"\b(eeg|emg|[hv]?eog)\b")  # which may be given an ECG to record
_SLOW = re.compile(r"\b(resp\w*|breath\w*|atem\w*|flow|airflow|thor\w*|abd\w*|eda|gsr|temp\w*)\b")
# These follow the heartbeat or have sharp steps, so they could pass for an ECG by their looks.
_NEVER = re.compile(
    r"\b(snor\w*|pleth\w*|ppg|bvp|pulse?|s[pa]o 2|co 2|abp|art|pap|cvp|icp|n?i?bp|press\w*|pcg"
    r"|acc\w*|gyro?\w*|magn\w*|batt\w*|hr|hrv|bpm|heart ?rate|rr|rri|ibi|interval|r?peaks?"
    r"|quality|rate|phase|onsets?|offsets?|flags?"
    r"|status|marker|events?|trig\w*|annot\w*|labels?|class|n?seq\w*|digital|lead ?off|contact)\b"
)
_GENERIC = re.compile(
    r"((ch|chan|channel|kanal|canal|voie|lead|ableitung|col|column|sig|signal|data|val|values?"
    r"|wert|messwert|samples?|amplitude|voltage|spannung|raw|adc|analog|input|record|unnamed|[a-z]|\d+)"
    r"( |$))*"
)
_TIME = re.compile(
    r"\b(time\w*|\w*time|zeit\w*|\w*zeit|temps|tiempo|tempo|tijd|tid|czas|elapsed|clock)\b"
    r"|^(t|ts)( (s|sec|ms|us|ns))?$"
)
_COUNTER = re.compile(r"(sample ?)?(#|no|nr|num|number|index|idx|count|counter)|n ?seq|samples?|n")
_SECONDS = {"": 1.0, "m": 1e-3, "milli": 1e-3, "u": 1e-6, "micro": 1e-6, "n": 1e-9, "nano": 1e-9}
_TIME_UNIT = re.compile(rf"({'|'.join(_SECONDS)}) ?(s|secs?|seconds?|sek|sekunden?)")
RATE_NAME = re.compile(
    r"(ecg )?(sampl\w*[ _]?(rate|freq\w*)|s ?rate|s ?freq|fs|sr|abtast(rate|frequenz)|messrate"
    r"|(frequence|fréquence|taux) d.[eé]chantillonnage|frecuencia de muestreo"
    r"|frequenza di campionamento)( hz)?"
)


class Kind(Enum):
    """What a channel's name and unit make of it."""

    ECG = auto()
    PRESUMED = auto()  # a row of the samples that a Python caller gives as an ECG
    GENERIC = auto()  # "channel 2", or no name
    UNKNOWN = auto()
    SCALP = auto()  # an electrode of an EEG cap, as the other channels show
    OTHER = auto()


def fold(text: str) -> str:
    """Return text in lower case, with single spaces and u for either micro sign."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().replace("μ", "u").split())


def words(text: str) -> str:
    """Return the runs of letters and of digits in a name: "ECG_V5" gives "ecg v 5"."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+", fold(text)))


def millivolts(unit: str) -> float | None:
    """Return the mV in one `unit`, or None if it is no voltage."""
    match = _VOLTS.fullmatch(fold(unit))
    return _MILLIVOLTS[match[1]] if match else None


def seconds(unit: str) -> float | None:
    """Return the seconds in one `unit`, or None if it is no unit of time."""
    if fold(unit) in ("min", "minute", "minutes"):
        return 60.0
    match = _TIME_UNIT.fullmatch(fold(unit))
    return _SECONDS[match[1]] if match else None


def is_time_name(name: str) -> bool:
    """Tell whether a column or variable of this name holds times."""
    return bool(_TIME.search(words(name)) or seconds(name))


def is_time_series(name: str) -> bool:
    """Tell a name such as "time_series" or "realtime_ecg", which holds a signal, from a clock's."""
    return bool(re.search(r"time ?series|real ?time", words(name)))


def is_counter_name(name: str) -> bool:
    """Tell whether a column of this name may number the samples."""
    return bool(_COUNTER.fullmatch(fold(name.replace("_", " ").rstrip("."))))


def is_plain_name(name: str) -> bool:
    """Tell whether a name says no more than "ECG", "lead II" or "channel 2"."""
    rest = " ".join(word for word in words(name).split() if not _ECG.fullmatch(word))
    return bool(name) and bool(_LEAD.fullmatch(rest) or _GENERIC.fullmatch(rest))


def is_ecg_name(name: str) -> bool:
    """Tell whether a name is plain and says that its channel is an ECG."""
    return is_plain_name(name) and kind_of(name, "") is Kind.ECG


def is_unit(text: str) -> bool:
    """Tell whether a text is a unit that ECG exports use, for any of their columns."""
    return bool(
        text and (millivolts(text) or _COUNTS.fullmatch(fold(text)) or _is_other_unit(text))
    )


def _is_other_unit(unit: str) -> bool:
    return bool(seconds(unit) or _OTHER_UNITS.fullmatch(fold(unit)))


def may_carry_ecg(name: str, unit: str) -> bool:
    """Tell whether a channel that looks like an ECG can be believed to be one, plugged in wrong."""
    voltage = not unit or millivolts(unit) or _COUNTS.fullmatch(fold(unit))
    return bool(voltage) and not _NEVER.search(words(name))


def kind_of(name: str, unit: str) -> Kind:
    """Judge a channel by its name and unit."""
    name = words(name)
    if _NEVER.search(name) or _SLOW.search(name) or _is_other_unit(unit):
        return Kind.OTHER
    if _ECG.search(name) or _LEAD.fullmatch(name):
        return Kind.ECG
    if _AMPLIFIERS.search(name) or (unit and not is_unit(unit)):
        return Kind.OTHER
    return Kind.GENERIC if _GENERIC.fullmatch(name) else Kind.UNKNOWN
