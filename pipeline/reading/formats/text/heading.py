"""The names and units of a table's columns, from the lines above it."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass

from pipeline.reading.decoding import printable
from pipeline.reading.formats.text.cells import Cell, classify
from pipeline.reading.formats.text.layout import NUMERIC, SPACES, Layout, split
from pipeline.reading.vocabulary import (
    Kind,
    is_counter_name,
    is_plain_name,
    is_time_name,
    is_unit,
    kind_of,
    millivolts,
    seconds,
)

HEADING_ROWS = 8  # the names lie within so many filled lines of the values
_COMMENT_SIGN = re.compile(r"^\W*?(#+|%|//) ?(?=\s*\w)")
_LEAD_LINE = re.compile(r"^\W*(Lead|Ableitung)\W+(\1 \w+).*")  # a watch's one column
_UNIT_LINE = re.compile(r"(?i)\b(?:\w+_)?(?:unit|einheit)\w*\W+(\w+)|^\W*\w+\W+(\w{2,})\W*$")
_KEYED = re.compile(
    r"(?i)\W*(?P<key>(?P<units>units?)|(?:channel|column|signal|lead|sensor)?[ _]?(?:labels?|names)"
    r"|(?:channel|column|signal|lead|sensor)(?:s|[ _]?name)?)(?: ?#? ?\d+)? ?[:=]+(?P<values>.*)"
)
_FILLER = re.compile(r"(?i)(un)?cal|[-=_]+|\d+ samples")  # rows between the names and the values
_NAMES_WITH_UNITS = (
    re.compile(r"(.*?) ?[(\[{] ?(?:in )?([^()\[\]]+?) ?[)\]}]"),
    re.compile(r"(?i)(?!(?:lead|ecg)[ _]v$)(.+?)(?: in |[ _/,-]+)(\w+)"),  # V is also a lead
    re.compile(r"(.*[a-z])(Ms|Us|Ns|Sec|Seconds|Millis|Mv|Uv)"),
)


@dataclass(frozen=True)
class Title:
    """A column's name and unit; either may be empty."""

    name: str = ""
    unit: str = ""


def read_titles(layout: Layout) -> list[Title]:
    """Return a title for each column. Other lines, which may name the patient, give none."""
    width = len(layout.columns)
    names, units = _listed(layout.above, width) or _heading_rows(layout)
    if not any(names) or any(_KEYED.match(line) for line in layout.above[-1:]):
        names, units = _keyed(layout) or (names, units)
    common = _common_unit(layout.above)
    titles = [title_of(name, unit) for name, unit in zip(names, units, strict=True)]
    return [Title(t.name, t.unit or ("" if is_time_name(t.name) else common)) for t in titles]


def title_of(name: str, unit: str) -> Title:
    """Take a unit out of a name such as "ECG [mV]", "time_s" or "U/V"."""
    name, unit = printable(name), printable(unit).strip("()[] -")
    if not unit and seconds(name):
        return Title(name, name)
    if not unit and millivolts(name) and len(name) > 1:  # a lone V is a lead
        return Title("", name)
    for pattern in _NAMES_WITH_UNITS:
        if (match := pattern.fullmatch(name)) and is_unit(match[2]):
            return Title(match[1], unit or match[2])
    return Title(name, unit)


def _heading_rows(layout: Layout) -> tuple[list[str], list[str]]:
    """Return the nearest row of names above the values, and the row of units below it."""
    width = len(layout.columns)
    units = nothing = [""] * width
    filled = [line for line in layout.above if split(line, layout.separator)]
    for line in reversed(filled[-HEADING_ROWS:]):
        row = _aligned(_LEAD_LINE.sub(r'"\2"', _COMMENT_SIGN.sub("", line)), layout)
        cells = [cell for cell in row if cell]
        if not cells or (width > 1 and all(map(_FILLER.fullmatch, cells))):
            continue
        if units is nothing and _are_units(cells):
            units = row
        elif _are_names(cells, width):
            return row, units
    return nothing, units


def _aligned(line: str, layout: Layout) -> list[str]:
    """Return a heading's cell for each column, or nothing if the line has too few."""
    width = len(layout.columns)
    needed = max(i + 1 for i, kind in enumerate(layout.kinds) if kind in NUMERIC)
    row = split(line, layout.separator)
    if layout.separator == SPACES:
        ways = (
            row,
            re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", line),
            re.split(r"\s{2,}|\t", line.strip()),
        )
        row = min(ways, key=lambda cells: abs(len(cells) - width))
    elif width > 1 and len(row) == 1:  # as numpy.savetxt writes a header
        row = max((split(line, mark) for mark in ",;"), key=len)
    if len(row) == needed - 1 > 0 and _starts_unnamed(row, layout):
        row = ["", *row]
    return (row + [""] * width)[:width] if len(row) >= needed else []


def _starts_unnamed(row: list[str], layout: Layout) -> bool:
    """Tell whether the first column is R's row numbers, or a date that was split from its time."""
    counted = layout.columns[0][:3] == ("1", "2", "3") and not is_counter_name(row[0])
    return layout.kinds[0] is Cell.DATE or (counted and is_plain_name(row[-1]))


def _are_units(cells: list[str]) -> bool:
    return 2 * sum(is_unit(cell.strip("()[] ")) for cell in cells) > len(cells) or all(
        re.fullmatch(r"\(.*\)|\[.*\]", cell) for cell in cells
    )


def _are_names(cells: list[str], width: int) -> bool:
    titles = [title_of(cell, "") for cell in cells]
    names = [title.name for title in titles]
    if cells[0].endswith((":", "=")) or {Cell.CLOCK, Cell.QUANTITY} & set(map(classify, cells)):
        return False
    if any(re.fullmatch(r"[-+\d.,]{3,}", cell) for cell in cells):  # a spoilt row of values
        return False
    if width == 1:  # any title would pass for a name
        other = kind_of(names[0], "") is Kind.OTHER and len(names[0].split()) <= 2
        return (other and not re.search("[:=]", names[0])) or is_plain_name(names[0])
    known = [is_time_name(name) or is_counter_name(name) or is_plain_name(name) for name in names]
    vague = [kind_of(name, "") is not Kind.UNKNOWN for name in names]
    return any(known) or any(t.name and t.unit for t in titles) or 2 * sum(vague) > len(names)


def _common_unit(lines: list[str]) -> str:
    """Return the voltage unit of a line such as "Unit,µV", in any language, if there is one."""
    pairs = (pair for line in lines for pair in _UNIT_LINE.findall(line[:1024]))
    found = {unit for pair in pairs for unit in pair if millivolts(unit)}
    return found.pop() if len(found) == 1 else ""


def _listed(lines: list[str], width: int) -> tuple[list[str], list[str]] | None:
    """Return names and units from the exports that list their channels in a way of their own."""
    for dialect in (_opensignals, _labchart, _acqknowledge):
        titles = dialect(lines)
        if 0 < len(titles) <= width:
            spare = width - len(titles)  # a time column comes first, and comments last
            titles = [Title()] * min(spare, 1) + titles + [Title()] * (spare - 1)
            return [title.name for title in titles], [title.unit for title in titles]
    return None


def _keyed(layout: Layout) -> tuple[list[str], list[str]] | None:
    """Return names and units from lines such as "Labels:= ECG" and "Channels: I, II, Resp".

    A key may also come once for each column, as in "Label: II" and "Label: V5".
    """
    width = len(layout.columns)
    names, units = [], [""] * width
    matches = list(filter(None, (_KEYED.match(line[:4096]) for line in layout.above)))
    lists = [(match, match["values"]) for match in matches]
    for key in dict.fromkeys(match["key"] for match in matches):
        own = [match for match in matches if match["key"] == key]
        if len(own) > 1:
            lists.append((own[0], "\t".join(_one_cell(match["values"]) for match in own)))
    for match, values in lists:
        cells = _one_a_column(values, width)
        filled = [cell for cell in cells if cell]
        if match["units"]:
            units = cells or units
        elif filled and not any(map(str.isdecimal, filled)) and _are_names(filled, len(filled)):
            names = cells
    return (names, units) if names else None


def _one_cell(text: str) -> str:
    """Return the value of a key for one column, such that it keeps its place in a list."""
    return " ".join(re.split(r"[,;\t|]", text)).strip() or '""'


def _one_a_column(text: str, width: int) -> list[str]:
    """Split a list into a cell for each column, of which the first, for times, may go unnamed."""
    text = text.strip(" \t,;").removeprefix("['").removesuffix("']")
    ways = [re.split(r"[,;\t|]", text), text.split()]
    for unnamed in (0, 1):
        for cells in ways:
            if len(cells) + unnamed == width:
                return [""] * unnamed + [cell.strip("\"' ") for cell in cells]
    return []


def _opensignals(lines: list[str]) -> list[Title]:
    titles = []
    for line in lines[:3]:
        with suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
            for device in json.loads(line.lstrip("# ")).values():
                sensors = dict(zip(device["label"], device["sensor"], strict=False))
                names = [str(sensors.get(name, name)) for name in device["column"]]
                for name in names:
                    titles.append(
                        Title(name, "binary" if re.fullmatch(r"[IO]\d|D[IO]", name) else "")
                    )
    return titles


def _labchart(lines: list[str]) -> list[Title]:
    rows = {row[0]: row[1:] for line in lines if (row := split(line, "\t"))}
    names, units = rows.get("ChannelTitle=", []), rows.get("UnitName=", [])
    units = [unit.strip("*") for unit in units] + [""] * len(names)
    return [Title(name, unit) for name, unit in zip(names, units, strict=False)]


def _acqknowledge(lines: list[str]) -> list[Title]:
    for number, line in enumerate(lines):
        if match := re.fullmatch(r"(\d{1,3}) channels?\W*", line):
            listed = [text.strip(",;\t") for text in lines[number + 1 :][: 2 * int(match[1])]]
            if len(listed) == 2 * int(match[1]):
                return [Title(*pair) for pair in zip(listed[::2], listed[1::2], strict=True)]
    return []
