"""Unisens 2.0 data sets: a folder with unisens.xml and a file for each entry.

Custom attributes and the context, which describe the person, are not read.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from pipeline.reading import limits
from pipeline.reading.channels import Channel, Contents, Fetch, as_samples, cut_note, is_file
from pipeline.reading.decoding import decode, printable
from pipeline.reading.faults import parsing
from pipeline.reading.formats.frames import FrameFile, Packing
from pipeline.reading.formats.spool import Spool
from pipeline.reading.formats.xml_tree import read_tree
from pipeline.reading.vocabulary import Kind, kind_of
from pipeline.recording import Samples
from pipeline.support.errors import RecordError

MAX_HEADER_BYTES = 1 << 22
CSV_ROWS = 1 << 18  # parsed at a time
SAMPLE_TYPES = {"double": "f8", "float": "f4"}
SAMPLE_TYPES |= {f"{u}int{8 * n}": f"{u or 'i'}{n}" for u in ("", "u") for n in (1, 2, 4)}


def files_of(path: Path, entries: str = "signal") -> tuple[Path, ...]:
    """Return a header and the files in its folder of the entries whose kind fits a pattern."""
    with suppress(OSError), path.open("rb") as file:
        text = decode(file.read(MAX_HEADER_BYTES))
        found = re.findall(rf"""<(?:\w+:)?(?:{entries})Entry\b[^>]*?\sid=["']([^"']+)""", text)
        return (path, *(path.with_name(name) for name in found if _is_plain(name)))
    return (path,)


def read(path: Path) -> Contents:
    """Open every signal entry. One that cannot be read matters only if it is to be analysed."""
    from pipeline.reading.formats.text.dates import parse_moment

    root = read_tree(path)
    channels: list[Channel] = []
    places: list[tuple[Fetch | None, int]] = []
    for entry in root.findall("signalEntry"):
        described, fetch_entry = _open(entry, path.parent, root.get("duration", ""))
        channels += described
        places += [(fetch_entry, column) for column in range(len(described))]
        limits.check_channels(len(channels))

    def fetch(chosen: Sequence[int], start: int, stop: int) -> Samples:
        rows = (places[index] for index in chosen)
        return np.concatenate([own([column], start, stop) for own, column in rows if own])

    return Contents(channels, fetch, parse_moment(root.get("timestampStart", "").replace("T", " ")))


def _open(entry: Element, folder: Path, duration: str) -> tuple[list[Channel], Fetch | None]:
    file, content = entry.get("id", ""), entry.get("contentClass", "")
    names = [printable(one.get("name", "")) for one in entry.findall("channel")] or [""]
    unit = printable(entry.get("unit", ""))
    kinds = [kind_of(text, unit) for text in (content, file.rpartition(".")[0])]
    kind = next((kind for kind in kinds if kind in (Kind.ECG, Kind.OTHER)), None)
    channel = Channel("", unit, None, 0, kind=kind)
    try:
        if not _is_plain(file) or not is_file(folder / file):
            raise RecordError(f"its signal file {printable(file)} is not in its folder")
        with parsing("Unisens data set"):
            fs = float(entry.get("sampleRate", ""))
            baseline, step = float(entry.get("baseline") or 0), float(entry.get("lsbValue") or 1)
            count, stored = _stored(entry, folder / file, len(names))
            stated = float(duration or 0)
            notes = (cut_note(folder / file, count / fs, stated),) * (count / fs < stated - 1)
    except RecordError as error:
        return [replace(channel, name=name, fault=str(error)) for name in names], None

    def fetch(columns: Sequence[int], start: int, stop: int) -> Samples:
        return as_samples((stored(columns, start, stop).astype(float) - baseline) * step)

    channel = replace(channel, fs=fs, n_samples=count, notes=notes)
    return [replace(channel, name=name) for name in names], fetch


def _stored(entry: Element, path: Path, width: int) -> tuple[int, Callable[..., np.ndarray]]:
    """Return how many samples an entry's file holds of each channel, and the way to them."""
    if (layout := entry.find("binFileFormat")) is not None:
        order = ">" if layout.get("endianess", "").upper() == "BIG" else "<"
        dtype = np.dtype(order + SAMPLE_TYPES[entry.get("dataType", "").lower()])
        packing = Packing(dtype.itemsize, 1, 8 * dtype.itemsize, lambda data: data.view(dtype))
        frames = FrameFile(path, packing, 0, width)
        return len(frames), lambda columns, *span: frames.read(*span).T[list(columns)]
    if (layout := entry.find("csvFileFormat")) is None:
        raise RecordError(f"keeps {path.name} as XML, which is not read; save it as binary or CSV")
    spool = Spool(width, 1 / 8)
    for rows in _csv_rows(path, layout):
        if rows.shape[1] != width:
            raise RecordError(f"{path.name} has {rows.shape[1]} columns for {width} channels")
        spool.append(rows)
    return spool.n_rows, spool.fetch


def _csv_rows(path: Path, layout: Element) -> Iterator[Samples]:
    import pandas as pd

    separator = layout.get("separator", ";").replace("\\t", "\t")
    marks = {"sep": separator[:1], "decimal": layout.get("decimalSeparator", ".")}
    with pd.read_csv(path, header=None, dtype=float, chunksize=CSV_ROWS, **marks) as blocks:
        yield from (as_samples(block.to_numpy()) for block in blocks)


def _is_plain(name: str) -> bool:
    """Tell whether a name leads nowhere but to a file in the same folder."""
    return bool(name.strip(".")) and not re.search(r"[/\\:\0]", name)
