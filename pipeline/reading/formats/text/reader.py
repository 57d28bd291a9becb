"""Reading a table once, into a binary copy that is cheap to read in pieces."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from pipeline.reading.channels import Channel, Contents
from pipeline.reading.formats.spool import Spool
from pipeline.reading.formats.text.blocks import read_blocks_apart
from pipeline.reading.formats.text.clock import Clock
from pipeline.reading.formats.text.lines import check_expansion
from pipeline.reading.formats.text.rate import settle_rate
from pipeline.reading.formats.text.rows import Rows, read_rows
from pipeline.reading.formats.text.table import Table, find_table
from pipeline.reading.formats.text.timeline import Timeline
from pipeline.reading.gaps import Runs
from pipeline.stages import Integers
from pipeline.support.errors import RecordError

MAX_GARBLED = 0.05  # of a channel's rows


def read(path: Path) -> Contents:
    """Open a text export."""
    check_expansion(path)
    table = find_table(path)
    return read_blocks_apart(path, table, _read_table) or _read_table(path, table)


def _read_table(path: Path, table: Table, share: float = 1.0) -> Contents:
    clock = Clock()
    return assemble(table, read_rows(path, table, clock), clock, share)


def assemble(table: Table, blocks: Iterable[Rows], clock: Clock, share: float = 1.0) -> Contents:
    """Make channels of the rows of a table, wherever they come from.

    `clock` is the one that reads their times, and `share` their part of a file's memory.
    """
    if not table.signals:
        raise RecordError("holds times but no signal" if table.clock else "holds no signal")
    spool, timeline = Spool(len(table.signals), share), Timeline()
    counts, first_lines = _load(table, blocks, spool, timeline)
    start, notes = table.start(clock.finish())
    rate, timing = settle_rate(table, timeline)
    runs = Runs(*((timing.rows, timing.places) if timing else ([0], [0])), spool.n_rows)
    channels = []
    for column, count, line in zip(table.signals, counts, first_lines, strict=True):
        channel = Channel(column.name, column.unit, rate.fs, runs.n_samples, runs.gaps)
        garbled = f"has text in place of a number in {count} of its rows, first in line {line}"
        if count > MAX_GARBLED * spool.n_rows:
            channel = replace(channel, fault=garbled)
        elif count:
            channel = replace(channel, notes=(f"The file {garbled}; those count as missing.",))
        channels.append(channel)
    contents = Contents(channels, runs.spread(spool.fetch), start, rate.notes + notes, rate.why_not)
    if timing is None:
        return contents
    return replace(
        contents, notes=(*contents.notes, *clock.notes), clock_changes=tuple(clock.changes)
    )


def _load(
    table: Table, blocks: Iterable[Rows], spool: Spool, timeline: Timeline
) -> tuple[Integers, Integers]:
    """Fill `spool` and `timeline`. Return each signal's garbled rows, and the first one's line."""
    counts, first_lines = np.zeros((2, len(table.signals)), np.int64)
    period, count = _counter_period(table), 0.0
    for rows in blocks:
        spool.append(rows.values)
        for signal, lines in enumerate(rows.garbled):
            counts[signal] += len(lines)
            first_lines[signal] = first_lines[signal] or next(iter(lines), 0)
        if rows.stamps is None:
            continue
        stamps, known = rows.stamps, np.isfinite(rows.stamps)
        if period and known.any():
            stamps[known] = count + (np.diff(stamps[known], prepend=count) % period).cumsum()
            count = stamps[known][-1]
        timeline.add(stamps)
    return counts, first_lines


def _counter_period(table: Table) -> int | None:
    """Return the power of two at which a device's sample counter starts again, if it does."""
    if not (table.clock and table.clock.only_counts and len(table.clock.values)):
        return None
    values = table.clock.values
    period = int(values.max()) + 1
    wraps = period.bit_count() == 1 and (np.diff(values) < 0).any()
    return period if wraps else None
