"""Words for the column names of CSV files, such as `qrs_pp`."""

import re

WORDS = {
    "se": "sensitivity",
    "pp": "positive predictivity",
    "sp": "specificity",
    "sd": "SD",
    "sq": "of squares",
    "std": "standard",
    "err": "error",
    "hat": "estimated",
    "hr": "heart rate",
    "rand": "Rand",
}
ACRONYM = re.compile(r"af|av|ds\d|ec[eg]|f1|[hl]f|nn|pr|qrs|qt|rmssd|rr|s|sdnn|snr|st|v[ft]?")
UNITS = {"s": "s", "ms": "ms", "ms2": "ms²", "hz": "Hz", "db": "dB", "mv": "mV", "percent": "%"}
PHRASES = {"record_se": "sensitivity_by_record", "record_f1": "F1_by_record"}


def heading(name: str) -> str:
    """Spell out a column's name. One letter, or a name that is already in words, stays."""
    if len(name) < 2 or " " in name:
        return name
    for short, long in PHRASES.items():
        name = name.replace(short, long)
    *parts, last = name.split("_")
    unit = UNITS.get(last) if parts else None
    words = " ".join(map(_word, parts if unit else [*parts, last]))
    if words[:1].isascii():  # a Greek symbol keeps its case
        words = words[:1].upper() + words[1:]
    return f"{words}, {unit}" if unit else words


def _word(part: str) -> str:
    return part.upper() if ACRONYM.fullmatch(part) else WORDS.get(part, part)
