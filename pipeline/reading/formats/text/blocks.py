"""Exports of several blocks, each under its own heading, as LabChart writes them."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime, time
from functools import partial
from itertools import islice, pairwise
from pathlib import Path

from pipeline.reading import conventions, summer_time
from pipeline.reading.channels import Contents
from pipeline.reading.formats.patchwork import Piece, patch_together
from pipeline.reading.formats.text.clock import ASSUMED_GAP
from pipeline.reading.formats.text.dates import written_date
from pipeline.reading.formats.text.day_count import DAY_S
from pipeline.reading.formats.text.layout import NoTableError
from pipeline.reading.formats.text.lines import read_blocks
from pipeline.reading.formats.text.metadata import stated_start
from pipeline.reading.formats.text.table import Table, find_table
from pipeline.reading.gaps import joins_note, uncovered
from pipeline.recording import Samples
from pipeline.support.errors import RecordError
from pipeline.support.temporary import temporary_folder, writing_a_copy

MAX_BLOCKS = 1000
GLANCE_CHARS = 1 << 15  # of a block, from which its layout is judged
LABCHART_KEY = "Interval="  # its headings begin a block even if they give no start
_KEY = re.compile(r"[^\d\n]*?[^\W\d]{3}[^\d\n:=,;\t]*[:=]?")  # how a heading's first line begins

ReadTable = Callable[[Path, Table, float], Contents]


def read_blocks_apart(path: Path, table: Table, read: ReadTable) -> Contents | None:
    """Put each block at its own time. Return None for a file that is one table.

    A heading that only repeats, with the same start, does not begin a block.
    """
    key = next((match[0] for line in table.layout.above if (match := _KEY.match(line))), "")
    if not key or not (key == LABCHART_KEY or stated_start(table.layout.above)):
        return None
    above = "".join(f"\n{line}" for line in table.layout.above)
    count = sum(f"\n{text}".count(f"\n{key}") for text in read_blocks(path))
    if count == 1 or above.count(f"\n{key}") > 1:
        return None
    if count > MAX_BLOCKS:
        if key != LABCHART_KEY and not _has_other_start(path, key, table.layout.above):
            return None
        raise RecordError(f"has {count:,} headings; the limit is {MAX_BLOCKS:,} blocks")
    with temporary_folder() as folder:
        found = {file: _table_in(file) for file in _split(path, key, Path(folder))}
        tables = {file: own for file, own in found.items() if own}
        starts = [stated_start(own.layout.above) for own in tables.values()]
        if not tables or (key != LABCHART_KEY and len(set(filter(None, starts))) < 2):
            return None
        blocks = [_read_block(read, file, own, 1 / count) for file, own in tables.items()]
    contents = _put_together(blocks, starts)
    short = len(found) - len(tables)
    note = f"Blocks with hardly any rows were left out: {short}."
    return replace(contents, notes=contents.notes + (note,) * bool(short))


def _has_other_start(path: Path, key: str, above: list[str]) -> bool:
    """Tell whether any of the first headings gives another start than the lines `above`."""
    heading = re.compile(rf"(?m)^{re.escape(key)}(?:.*\n){{1,{len(above)}}}")
    found = (match[0] for text in read_blocks(path) for match in heading.finditer(text))
    starts = (stated_start(text.split("\n")) for text in islice(found, MAX_BLOCKS))
    first = stated_start(above)
    return any(start not in ("", first) for start in starts)


def _split(path: Path, key: str, folder: Path) -> list[Path]:
    """Copy each block into a file that is named by its number."""
    files: list[Path] = []
    for text in read_blocks(path):
        for part in re.split(f"(?m)^(?={re.escape(key)})", text):
            if part.startswith(key):
                files.append(folder / f"{len(files) + 1}.txt")
            if files:
                with writing_a_copy(), files[-1].open("a", encoding="utf-8") as file:
                    file.write(part)
    return files


def _table_in(file: Path) -> Table | None:
    try:
        return find_table(file, GLANCE_CHARS)
    except NoTableError:
        return None


def _read_block(read: ReadTable, file: Path, table: Table, share: float) -> Contents:
    """Read a block. Its lines count from its heading, so what is said of them names the block."""
    where = f"block {file.stem}"
    try:
        block = read(file, table, share)
    except RecordError as error:
        raise RecordError(f"{where}: {error}") from error
    if block.channels[0].fs is None:
        raise RecordError(f"{where}: {block.why_no_rate}; export each block by itself")
    channels = [
        replace(
            one,
            fault=one.fault and f"{one.fault} of {where}",
            notes=tuple(f"In {where}: {note}" for note in one.notes),
        )
        for one in block.channels
    ]
    return replace(block, channels=channels)


def _put_together(blocks: list[Contents], written: Sequence[str]) -> Contents:
    starts = [block.start for block in blocks if block.start is not None]
    timed = len(starts) == len(blocks)
    steps = _steps(starts, written) if timed else [0.0] * (len(blocks) - 1)
    begins, stated = [0.0], 0.0
    for number, (before, step) in enumerate(zip(blocks, steps, strict=False), 2):
        end = begins[-1] + before.channels[0].n_samples / (before.channels[0].fs or 1)
        stated += step
        if timed and stated < end - summer_time.JITTER_S:
            raise RecordError(
                f"block {number} begins before the one above it ends; export each block by itself "
                "or, if the clocks went back between them, give timezone="
            )
        begins.append(max(end, stated))
    whole = patch_together([p for pair in zip(blocks, begins, strict=True) for p in _pieces(*pair)])
    parts = [channel for block in blocks for channel in block.channels]
    channels = []
    for channel in whole.channels:
        own = [one for one in parts if (one.name, one.fs) == (channel.name, channel.fs)]
        fault = next((one.fault for one in own if one.fault), "")
        notes = tuple(note for one in own for note in one.notes)
        channels.append(replace(channel, fault=fault, notes=notes))
    notes = tuple(note for block in blocks for note in block.notes)
    notes += _clock_notes(starts) if timed else joins_note(len(blocks))
    return replace(whole, channels=channels, start=blocks[0].start, notes=notes)


def _steps(starts: Sequence[datetime | time], written: Sequence[str]) -> list[float]:
    """Return the seconds from each block's start to the next one's."""
    dated = [start for start in starts if isinstance(start, datetime)]
    zone = conventions.given().zone
    if len(dated) == len(starts):
        utc = [start.replace(tzinfo=zone or UTC).timestamp() for start in dated]
        return [new - old for old, new in pairwise(utc)]
    if len(set(map(written_date, written))) > 1:
        raise RecordError(
            "the time between its blocks depends on the order of day, month and year; "
            "give date_order=dmy, mdy or ymd"
        )
    times = [3600 * at.hour + 60 * at.minute + at.second + at.microsecond / 1e6 for at in starts]
    return [new - old + DAY_S * (new - old < -DAY_S / 2) for old, new in pairwise(times)]


def _clock_notes(starts: Sequence[datetime | time]) -> tuple[str, ...]:
    dated = [start for start in starts if isinstance(start, datetime)]
    doubtful = (summer_time.possible_changes(*pair, None) for pair in pairwise(dated))
    return (ASSUMED_GAP,) * (conventions.given().zone is None and any(doubtful))


def _pieces(block: Contents, begin: float) -> Iterator[Piece]:
    names = []
    for index, one in enumerate(block.channels):
        names.append(one.name)
        key, fs = (one.name, names.count(one.name)), one.fs or 0
        for first, last in uncovered(one.gaps, one.n_samples):
            values = partial(_values, block, index, first)
            yield Piece(key, one.name, one.unit, fs, begin + first / fs, last - first, values)


def _values(block: Contents, index: int, first: int, part: slice) -> Samples:
    return block.fetch([index], first + part.start, first + part.stop)[0]
