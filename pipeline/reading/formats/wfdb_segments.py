"""WFDB records of several segments."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

import numpy as np

from pipeline.reading import limits
from pipeline.reading.channels import Channel, Contents
from pipeline.reading.faults import blaming
from pipeline.reading.formats.wfdb_header import Header, read_header
from pipeline.reading.formats.wfdb_record import channel_of, read_signals
from pipeline.reading.gaps import overlaps, uncovered
from pipeline.reading.vocabulary import millivolts
from pipeline.recording import Samples
from pipeline.support.errors import RecordError

MAX_NOTES = 3  # of one kind, from all segments together


def read_segments(header: Header) -> Contents:
    """Join segments. The first lists the signals; if it is empty, others hold some, by name."""
    paths = [path for path, _ in header.segments if path]
    if not paths:
        raise RecordError("holds no signals")
    with blaming(paths[0]):
        layout = read_header(paths[0]).signals
    limits.check_channels(len(layout))
    *firsts, n_frames = accumulate((frames for _, frames in header.segments), initial=0)
    listed = [
        channel_of(replace(signal, calibrated=True), header.fs, n_frames) for signal in layout
    ]
    by_name = header.segments[0][1] == 0
    segments = [
        _Segment(path, first, frames, listed, by_name)
        for first, (path, frames) in zip(firsts, header.segments, strict=True)
        if path and frames
    ]
    edges = {
        size: ([s.first * size for s in segments], [s.n_frames * size for s in segments])
        for size in {signal.per_frame for signal in layout}
    }

    def fetch(chosen: Sequence[int], start: int, stop: int) -> Samples:
        values = np.full((len(chosen), stop - start), np.nan, np.float32)
        for piece, inside, place in overlaps(*edges[layout[chosen[0]].per_frame], start, stop):
            segments[piece].fill(values[:, place], chosen, inside)
        return values

    def late_notes(chosen: Sequence[int]) -> tuple[str, ...]:
        return _first_few([note for segment in segments for note in segment.late_notes(chosen)])

    channels = [_joined(one, i, layout[i].per_frame, segments) for i, one in enumerate(listed)]
    return Contents(channels, fetch, header.start, header.notes, late_notes=late_notes)


class _Segment:
    """One segment, and where it keeps each channel of the whole record."""

    def __init__(
        self, path: Path, first: int, n_frames: int, channels: list[Channel], by_name: bool
    ) -> None:
        self.first, self.n_frames = first, n_frames
        with blaming(path):
            self.contents = read_signals(read_header(path))
        self.places: dict[int, tuple[int, float]] = {}  # own number, and factor between the units
        self.channels: dict[int, Channel] = {}
        for own, channel in enumerate(self.contents.channels):
            namesakes = (i for i, one in enumerate(channels) if one.name == channel.name)
            index = next((i for i in namesakes if i not in self.places), None) if by_name else own
            if index is None or index >= len(channels):
                continue
            fault = channel.fault and f"{path.name}: {channel.fault}"
            if channels[index].fs != channel.fs:
                fault = f"segment {path.stem} has {channel.name} at another rate"
            units = millivolts(channel.unit), millivolts(channels[index].unit)
            self.places[index] = own, (units[0] or 1) / (units[1] or 1)
            self.channels[index] = replace(channel, fault=fault)

    def fill(self, values: Samples, chosen: Sequence[int], part: slice) -> None:
        """Write the samples `part` of each chosen channel that is here into its row of `values`."""
        rows = [row for row, index in enumerate(chosen) if index in self.places]
        if rows:
            own, factors = zip(*(self.places[chosen[row]] for row in rows), strict=True)
            values[rows] = self.contents.fetch(own, part.start, part.stop) * np.c_[list(factors)]

    def late_notes(self, chosen: Sequence[int]) -> tuple[str, ...]:
        own = [self.places[index][0] for index in chosen if index in self.places]
        return self.contents.late_notes(own) if self.contents.late_notes else ()


def _joined(channel: Channel, index: int, per_frame: int, segments: list[_Segment]) -> Channel:
    """Give a channel of the whole record the gaps, faults and notes of its parts."""
    holding = [segment for segment in segments if index in segment.channels]
    parts = [segment.channels[index] for segment in holding]
    spans = [(s.first * per_frame, (s.first + s.n_frames) * per_frame) for s in holding]
    if unitless := next((part for part in parts if not part.unit), None):
        channel = replace(channel, unit="", why_no_unit=unitless.why_no_unit)
    return replace(
        channel,
        gaps=uncovered(spans, channel.n_samples),
        fault=next((part.fault for part in parts if part.fault), channel.fault),
        notes=_first_few([note for part in parts for note in part.notes]),
    )


def _first_few(notes: list[str]) -> tuple[str, ...]:
    more = [f"Segments with such a fault: {len(notes)}."] * (len(notes) > MAX_NOTES)
    return (*notes[:MAX_NOTES], *more)
