"""BIOPAC's AcqKnowledge files, through bioread. The journal, which may name a person, is unused."""

import logging
import math
import re
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np

from pipeline.reading import limits
from pipeline.reading.channels import Channel, Contents, as_samples, whole_rate
from pipeline.reading.decoding import printable
from pipeline.reading.faults import library, parsing
from pipeline.reading.formats.spool import Spool
from pipeline.reading.gaps import joins_note
from pipeline.recording import Samples
from pipeline.support.errors import RecordError

MAX_PATTERN = 1 << 22  # samples after which the channels' order in the file repeats
_SEGMENT = re.compile(r"Segment \d+\b.*")  # as older files mark where recording went on
_FIRST_SEGMENT = re.compile(r"Segment 1\b")
INDEX_RANGE = 1 << 32  # a marker's sample number wraps here

Blocks = Iterator[tuple[int, np.ndarray]]  # a channel's number, and its next stored values


def read(path: Path) -> Contents:
    """Read a file once, into a copy of each channel that is cheap to read in pieces."""
    bioread = library("bioread.reader")
    logging.getLogger("bioread").setLevel(logging.CRITICAL)  # it prints what it also raises
    allowance = limits.Allowance(path.stat().st_size)
    with parsing("AcqKnowledge file"), path.open("rb") as file:
        reader = bioread.Reader.read_headers(file)
        if reader.datafile is None:
            raise RecordError("is damaged or is no AcqKnowledge file: its header cannot be read")
        stored = reader.datafile.channels
        _check_claims(stored, allowance)
        spools = [Spool(1, 1 / len(stored)) for _ in stored]
        for index, values in _blocks(reader, file, path.stat().st_size):
            scaled = values * stored[index].raw_scale_factor + stored[index].raw_offset
            spools[index].append(as_samples(scaled))
        channels = [_channel(one, spool) for one, spool in zip(stored, spools, strict=True)]

    def fetch(chosen: Sequence[int], start: int, stop: int) -> Samples:
        return np.concatenate([spools[index].fetch([0], start, stop) for index in chosen])

    fs = reader.samples_per_second
    length = max(one.point_count * one.frequency_divider for one in stored)
    placed = _placed(reader.event_markers or [], length)
    events = [(at / fs, _text(marker)) for at, marker in placed if not _begins_segment(marker)]
    notes = joins_note(1 + sum(at > 0 for at, marker in placed if _begins_segment(marker)))
    return Contents(channels, fetch, notes=notes, events=events)


def _begins_segment(marker: Any) -> bool:
    return marker.type_code == "apnd" or bool(_SEGMENT.fullmatch(marker.text))


def _placed(markers: Sequence[Any], length: int) -> list[tuple[int, Any]]:
    """Give each marker its sample. All may have an offset, which the first segment's shows."""
    origin = 0
    if first := next(filter(_begins_segment, markers), None):
        outside = not 0 <= first.sample_index <= length
        origin = first.sample_index if outside or _FIRST_SEGMENT.match(first.text) else 0
    return [((marker.sample_index - origin) % INDEX_RANGE, marker) for marker in markers]


def _text(marker: Any) -> str:
    """Name a marker without a text after its type, if bioread knows that."""
    return marker.text.strip() or ("Marker" if marker.type in ("None", "Unknown") else marker.type)


def _check_claims(channels: Sequence[Any], allowance: limits.Allowance) -> None:
    limits.check_channels(len(channels))
    pattern = math.lcm(*(channel.frequency_divider for channel in channels)) * len(channels)
    if pattern > MAX_PATTERN or any(channel.point_count < 0 for channel in channels):
        raise RecordError("is damaged: its channels' rates or lengths are impossible")
    for channel in channels:
        limits.check_duration(channel.point_count / channel.samples_per_second)
        allowance.spend(channel.data_length)


def _blocks(reader: Any, file: IO[bytes], size: int) -> Blocks:
    if reader.is_compressed:
        for index, channel in enumerate(reader.datafile.channels):
            header = reader.channel_compression_headers[index]
            file.seek(header.compressed_data_offset)
            packed = file.read(min(header.compressed_data_len, size))
            yield from ((index, values) for values in _unpack(packed, channel))
        return
    try:
        for buffers in reader.stream():
            yield from enumerate(buffer.buffer for buffer in buffers)
    except ValueError:  # bioread's sign that the file ends early, which the lengths then show
        if reader.data_start_offset + reader.data_length <= size:
            raise


def _unpack(packed: bytes, channel: Any) -> Iterator[np.ndarray]:
    """Unpack no more than the header claims, where bioread would unpack whatever is there."""
    unpacker, left = zlib.decompressobj(), channel.data_length
    while left > 0 and (block := unpacker.decompress(packed, min(limits.BLOCK, left))):
        packed, left = unpacker.unconsumed_tail, left - len(block)
        yield np.frombuffer(block, channel.dtype, len(block) // channel.sample_size)


def _channel(stored: Any, spool: Spool) -> Channel:
    fs = whole_rate(stored.samples_per_second)
    held, stated = spool.n_rows / fs, stored.point_count / fs
    note = f"The file is cut short: {held:.1f} s of the {stated:.1f} s stated could be read."
    name, unit = printable(stored.name), printable(stored.units)
    fault = "" if spool.n_rows or not stated else "is cut short near the start of its samples"
    return Channel(name, unit, fs, spool.n_rows, fault=fault, notes=(note,) * (held < stated))
