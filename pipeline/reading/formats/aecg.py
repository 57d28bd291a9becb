"""HL7 annotated ECGs. The subject, the annotations and derived series are not read."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from pipeline.reading.channels import Contents, whole_rate
from pipeline.reading.decoding import printable
from pipeline.reading.faults import parsing
from pipeline.reading.formats.patchwork import Piece, patch_together
from pipeline.reading.formats.xml_tree import read_tree
from pipeline.reading.starts import compact_start
from pipeline.reading.vocabulary import Kind, millivolts, seconds
from pipeline.stages import Floats
from pipeline.support.errors import RecordError

LEAD = "MDC_ECG_LEAD_"
SPELLINGS = {"AVR": "aVR", "AVL": "aVL", "AVF": "aVF"}


def read(path: Path) -> Contents:
    """Load the rhythm series, each set of sequences at its own time."""
    root = read_tree(path)
    with parsing("HL7 aECG file"):
        every = root.findall("component/series")
        rhythms = [one for one in every if _get(one, "code", "code") != "REPRESENTATIVE_BEAT"]
        sets = [(one, part) for one in rhythms for part in one.findall("component/sequenceSet")]
        if not sets:
            raise RecordError("is an HL7 aECG file that holds no rhythm series")
        moments, offsets, rates = zip(*(_timing(*pair) for pair in sets), strict=True)
        dates = [compact_start(moment)[0] for moment in moments]
        first = min((date for date in dates if isinstance(date, datetime)), default=None)
        begins = [
            offset + ((date - first).total_seconds() if first and isinstance(date, datetime) else 0)
            for date, offset in zip(dates, offsets, strict=True)
        ]
        pieces = [
            piece
            for (_, part), begin, fs in zip(sets, begins, rates, strict=True)
            for piece in _pieces(part, begin - min(begins), fs)
        ]
    earliest = int(np.argmin(begins))
    start, notes = compact_start(moments[earliest], offsets[earliest])
    return replace(patch_together(pieces), start=start, notes=notes)


def _timing(series: Element, part: Element) -> tuple[str, float, float]:
    """Return a set's start, as a written moment and the seconds after it, and its rate."""
    for sequence in part.findall("component/sequence"):
        code = _get(sequence, "code", "code")
        if not code.startswith("TIME_") or not _get(sequence, "value/increment", "value"):
            continue
        fs = whole_rate(1 / _seconds(sequence, "value/increment"))
        if code == "TIME_ABSOLUTE":
            return _get(sequence, "value/head", "value"), 0.0, fs
        return _get(series, "effectiveTime/low", "value"), _seconds(sequence, "value/head"), fs
    raise RecordError("states no sampling interval")


def _pieces(part: Element, begin: float, fs: float) -> Iterator[Piece]:
    names = []
    for sequence in part.findall("component/sequence"):
        code, digits = _get(sequence, "code", "code"), sequence.findtext("value/digits", "").strip()
        if code.startswith("TIME_") or not digits:
            continue
        name = printable(code.removeprefix(LEAD))
        names.append(name := SPELLINGS.get(name, name))
        counts = np.fromstring(digits, np.float32, sep=" ")
        unit, origin_unit = (_get(sequence, f"value/{tag}", "unit") for tag in ("scale", "origin"))
        origin = float(_get(sequence, "value/origin", "value") or 0)
        origin *= (millivolts(origin_unit or unit) or 1) / (millivolts(unit) or 1)
        values = partial(
            _values, counts, float(_get(sequence, "value/scale", "value") or 1), origin
        )
        kind = Kind.ECG if code.startswith(LEAD) else None
        key = name, names.count(name)
        yield Piece(key, name, printable(unit), fs, begin, len(counts), values, kind)


def _values(counts: np.ndarray, scale: float, origin: float, part: slice) -> Floats:
    return counts[part].astype(float) * scale + origin


def _seconds(parent: Element, path: str) -> float:
    unit = seconds(_get(parent, path, "unit") or "s")
    if unit is None:
        raise RecordError("gives a time in an unknown unit")
    return float(_get(parent, path, "value") or 0) * unit


def _get(parent: Element, path: str, attribute: str) -> str:
    element = parent.find(path)
    return "" if element is None else element.get(attribute, "").strip()
