"""The sampling rate and the start time, from the lines above a table."""

import re
from datetime import datetime, timedelta

from pipeline.reading import limits
from pipeline.reading.formats.text.dates import parse_moment
from pipeline.reading.vocabulary import RATE_NAME, fold, seconds

_VALUE = r"(?P<value>\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
_UNIT = r"(?: ?[(\[]?(?P<before>[a-z]+)[)\]]?)??"
_BETWEEN = r"(?P<between>[\"' ,;:=|]+)"
_AFTER = r"(?![\d.:/-]*\d)[\"' ,;]*(?P<after>[a-z]+)?"
_RATES = (
    rf"\b{RATE_NAME.pattern}{_UNIT}{_BETWEEN}{_VALUE}{_AFTER}",
    rf"^\W*(rate|frequency|freq){_UNIT}{_BETWEEN}{_VALUE}{_AFTER}",
    rf"\b(sampled at|e[ck]g){_UNIT}(?P<between>[ (@,]+){_VALUE} ?(?P<after>k?hz)",
    rf"^[^,]+{_UNIT}(?P<between>,\"?){_VALUE} (?P<after>hertz|hercios|ヘルツ|赫兹)",  # Apple Watch
)
_INTERVALS = (
    rf"^\W*(sampl\w* ?(interval|period)|interval|delta ?[xt]|dt){_UNIT}{_BETWEEN}{_VALUE}{_AFTER}",
    rf"^{_UNIT}(?P<between>){_VALUE} ?(?P<after>[a-z]+)/sample",
    rf"^'{_UNIT}(?P<between>){_VALUE} (?P<after>sec)'",  # rdsamp's row of units
)
_NOT_SAMPLING = re.compile(r"filter|notch|pass|mains|cut.?off|bandwidth")
_STARTS = re.compile(
    r"record|start|begin|aufzeich|aufnahme|enregistr|datetime|registr|^\W*(date|datum|time)"
)
_NOT_STARTS = re.compile(r"birth|geburt|naissance|nacimiento|export|\bend|stop")
_SERIAL = re.compile(r"exceldatetime=\W*(\d[.,]?\d*(?:e\+?0*4)?|\d{5}[.,]\d+)\s")  # LabChart's
SERIAL_EPOCH, MAX_SERIAL = datetime(1899, 12, 30), 1e5  # days, as spreadsheets count them


def stated_rates(lines: list[str]) -> set[float]:
    """Return every sampling rate, in Hz, that the lines state."""
    rates = set()
    for line in (fold(line[:4096]).replace("_", " ") for line in lines):
        for pattern in _RATES[:1] if _NOT_SAMPLING.search(line) else _RATES:
            for match in re.finditer(pattern, line):
                rates.add(_hertz(match))
        for pattern in _INTERVALS:
            for match in re.finditer(pattern, line):
                unit = seconds(match["before"] or match["after"] or "") or 0
                interval = float(match["value"].replace(",", ".")) * unit
                rates.add(float(f"{1 / interval:.6g}") if interval else 0.0)
    return rates - {0.0}


def _hertz(match: re.Match[str]) -> float:
    value, unit = match["value"], match["before"] or match["after"] or ""
    if match["between"].endswith(",") and not match["after"]:  # the comma ends the cell
        value = value.partition(",")[0]
    rate = float(value.replace(",", "."))
    grouped = re.fullmatch(r"\d+[.,]\d{3}", value) and rate < limits.MIN_FS
    return rate * 1000 if unit == "khz" or grouped else rate


def stated_start(lines: list[str]) -> str:
    """Return the text that gives the start, from a line such as "Recorded Date,2024-03-05 07:04".

    The date may stand in a line of its own above the time.
    """
    day = ""
    for line in (fold(line[:4096]) for line in lines):
        fields = dict(re.findall(r'"(date|time)": "([^"]+)"', line))  # OpenSignals
        if len(fields) == 2:
            return f"{fields['date']} {fields['time']}"
        if dated_by_serial := _by_serial(line):
            return dated_by_serial
        if not _STARTS.search(line) or _NOT_STARTS.search(line) or "dur" in line:
            continue
        dated = re.search(r"\d[-./]\w+[-./]\d|\d{4}", line)
        # "Recording time 0:30:00" is a length
        starts = dated or re.search(r"start|begin", line) or (day and re.match(r"\W*time", line))
        if starts and parse_moment(line):
            return line if dated else f"{day} {line}"
        day = line if dated else day
    return ""


def _by_serial(line: str) -> str:
    """Return the moment in a line that also has it as a count of days, which settles its date."""
    match, written = _SERIAL.match(line), parse_moment(line)
    if not match or written is None or (days := float(match[1].replace(",", "."))) > MAX_SERIAL:
        return ""
    counted = SERIAL_EPOCH + timedelta(days)
    exact = datetime.combine(counted, written.time() if isinstance(written, datetime) else written)
    return exact.isoformat(" ") if abs(exact - counted) < timedelta(seconds=1) else ""
