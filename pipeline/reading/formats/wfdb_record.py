"""WFDB records: every signal format, several rates, several files, several segments."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate, groupby
from pathlib import Path

import numpy as np

from pipeline.reading.channels import Channel, Contents, cut_note, is_file
from pipeline.reading.formats.frames import NEVER, PACKINGS, FrameFile, Frames, Trace, read_traces
from pipeline.reading.formats.wfdb_checksums import MODULUS, Tally
from pipeline.reading.formats.wfdb_header import Header, Signal, read_header
from pipeline.reading.lead_choice import listed
from pipeline.reading.vocabulary import millivolts
from pipeline.stages import Integers
from pipeline.support.errors import RecordError

FLAC_BITS = {508: 8, 516: 16, 524: 24}
DIFFERENCES = 8


def read(path: Path) -> Contents:
    """Open the record that a .hea file describes."""
    header = read_header(path)
    if header.segments:
        from pipeline.reading.formats.wfdb_segments import read_segments

        return read_segments(header)
    return read_signals(header)


def read_signals(header: Header) -> Contents:
    """Open a record of one segment."""
    signals = [signal for signal in header.signals if signal.format]  # format 0 stores nothing
    groups = [list(group) for _, group in groupby(signals, key=lambda signal: signal.file)]
    traces: dict[int, Trace] = {}
    first, files = 0, [group[0].file for group in groups]
    for file, group in zip(files, groups, strict=True):
        try:
            if files.count(file) > 1:
                raise RecordError(f"the header's lines for {file.name} do not follow each other")
            traces |= enumerate(_open_file(group, header.n_frames), first)
        except RecordError as error:
            signals[first : first + len(group)] = [replace(s, fault=str(error)) for s in group]
        first += len(group)
    longest = max((len(trace.frames) for trace in traces.values()), default=0)
    n_frames = min(header.n_frames or longest, longest)
    channels = [channel_of(signal, header.fs, n_frames) for signal in signals]
    for index, trace in traces.items():
        notes = _length_notes(signals[index].file, len(trace.frames), header)
        channels[index] = replace(channels[index], notes=notes)
    late_notes = partial(_checksum_notes, signals, traces)
    fetch = partial(read_traces, traces)
    return Contents(channels, fetch, header.start, header.notes, late_notes=late_notes)


def channel_of(signal: Signal, fs: float, n_frames: int) -> Channel:
    """Describe a signal of `n_frames` frames at `fs` frames a second."""
    size = signal.per_frame
    channel = Channel(signal.name, signal.unit, fs * size, n_frames * size, fault=signal.fault)
    if signal.calibrated or not millivolts(signal.unit):
        return channel
    return replace(channel, unit="", why_no_unit="The header gives a gain of 0, or none")


def _length_notes(file: Path, held: int, header: Header) -> tuple[str, ...]:
    stated = header.n_frames or held
    if held < stated:
        return (cut_note(file, held / header.fs, stated / header.fs),)
    beyond = (held - stated) / header.fs  # less than a second is padding
    return (f"{beyond:.1f} s of {file.name} past the stated end were left out.",) * (beyond >= 1)


def _checksum_notes(
    signals: list[Signal], traces: dict[int, Trace], chosen: Sequence[int]
) -> tuple[str, ...]:
    """Name the signals whose samples do not add up to their checksum. One of 0 is a placeholder."""
    wrong: dict[Path, list[str]] = {}
    for index in chosen:
        signal, trace = signals[index], traces[index]
        columns = range(trace.column, trace.column + trace.per_frame)
        if not signal.checksum or not isinstance(trace.frames, Tally):
            continue
        if trace.frames.checksum(columns) != signal.checksum % MODULUS:
            wrong.setdefault(signal.file, []).append(signal.name or f"channel {index + 1}")
    return tuple(
        f"The checksum of {listed(names)} in {file.name} differs from the header's: the file is "
        "damaged, or it was changed and its header was not."
        for file, names in wrong.items()
    )


def _open_file(signals: list[Signal], stated: int) -> list[Trace]:
    """Return a trace for each of the signals that share one file."""
    first = signals[0]
    *columns, width = accumulate((signal.per_frame for signal in signals), initial=0)
    if not is_file(first.file):
        raise RecordError(f"its signal file {first.file.name} is missing")
    if any(signal.format != first.format for signal in signals):
        raise RecordError(f"the header gives {first.file.name} more than one format")
    frames: Frames
    if first.format in FLAC_BITS:
        from pipeline.reading.formats.flac import FlacFile

        if any(signal.per_frame != first.per_frame for signal in signals):
            raise RecordError(f"the header gives {first.file.name} more than one rate")
        frames = FlacFile(first.file, first.offset, len(signals), first.per_frame)
        missing = -(1 << FLAC_BITS[first.format] - 1)
    elif first.format in PACKINGS:
        frames = FrameFile(first.file, PACKINGS[first.format], first.offset, width)
        missing = -(1 << PACKINGS[first.format].bits - 1)
    else:
        raise RecordError(f"WFDB has no signal format {first.format}")
    if first.format == DIFFERENCES:
        frames, missing = _Summed(frames, signals), NEVER
    if 0 < stated <= len(frames):  # as in WFDB, only a stated length has a checksum
        frames = Tally(frames, stated)
    return [
        Trace(frames, column, signal.per_frame, signal.gain, signal.baseline, missing, signal.skew)
        for column, signal in zip(columns, signals, strict=True)
    ]


class _Summed:
    """Frames of first differences, added up from the nearest of the totals kept along the file."""

    STEP = 1 << 14

    def __init__(self, differences: Frames, signals: list[Signal]) -> None:
        if any(signal.per_frame > 1 for signal in signals):
            raise RecordError("format 8 is supported only with one sample a frame")
        self.differences, self.width = differences, differences.width
        starts = range(0, len(differences) - self.STEP, self.STEP)
        sums = [differences.read(start, start + self.STEP).sum(axis=0) for start in starts]
        self.totals = np.cumsum([[signal.initial for signal in signals], *sums], axis=0)

    def __len__(self) -> int:
        return len(self.differences)

    def read(self, start: int, stop: int) -> Integers:
        block, skip = divmod(start, self.STEP)
        steps = self.differences.read(start - skip, stop)
        return (self.totals[block] + steps.cumsum(axis=0))[skip:].astype(np.int32)
