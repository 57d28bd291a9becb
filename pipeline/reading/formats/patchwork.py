"""Channels from pieces that each say when they begin, as blocks, groups and sequences do."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pipeline.reading import limits
from pipeline.reading.channels import Channel, Contents, as_samples
from pipeline.reading.gaps import overlaps, uncovered
from pipeline.reading.vocabulary import Kind, millivolts
from pipeline.recording import Samples
from pipeline.support.errors import RecordError

OVERLAP_S = 0.01  # less is the rounding of the times at which pieces begin


@dataclass(frozen=True)
class Piece:
    """A stretch of one channel.

    Attributes:
        key: The same for all pieces of a channel.
        begin: In seconds from the first sample of the recording.
        values: Gives a slice of its samples, in `unit`.
    """

    key: Hashable
    name: str
    unit: str
    fs: float
    begin: float
    n_samples: int
    values: Callable[[slice], ArrayLike]
    kind: Kind | None = None

    @property
    def end(self) -> float:
        return self.begin + self.n_samples / self.fs


def patch_together(pieces: Sequence[Piece]) -> Contents:
    """Lay pieces on one time line. A channel is missing where it has none."""
    if not all(0 < piece.fs < np.inf for piece in pieces):
        raise RecordError("gives a signal no sampling rate")
    grouped: dict[Hashable, list[Piece]] = {}
    for piece in pieces:
        grouped.setdefault((piece.key, piece.fs), []).append(piece)
    duration = float(np.max([piece.end for piece in pieces], initial=0))
    limits.check_duration(duration)
    lanes = [_Lane(own, duration) for own in grouped.values()]

    def fetch(chosen: Sequence[int], start: int, stop: int) -> Samples:
        return np.array([lanes[index].read(start, stop) for index in chosen])

    return Contents([lane.channel for lane in lanes], fetch)


class _Lane:
    """The pieces of one channel, in mV if all of them are in volts of some size."""

    def __init__(self, pieces: list[Piece], duration: float) -> None:
        self.pieces = _apart(pieces)
        first = self.pieces[0]
        self.starts = [round(piece.begin * piece.fs) for piece in self.pieces]
        self.lengths = [piece.n_samples for piece in self.pieces]
        spans = [(at, at + size) for at, size in zip(self.starts, self.lengths, strict=True)]
        total = round(duration * first.fs)
        unit = next((piece.unit for piece in self.pieces if not millivolts(piece.unit)), "mV")
        note = "Parts of the file cover the same time, so only the longest of those was read."
        notes = (note,) * (len(self.pieces) < len(pieces))
        gaps = uncovered(spans, total)
        self.channel = Channel(first.name, unit, first.fs, total, gaps, first.kind, notes=notes)

    def read(self, start: int, stop: int) -> Samples:
        values = np.full(stop - start, np.nan, np.float32)
        for number, inside, place in overlaps(self.starts, self.lengths, start, stop):
            piece = self.pieces[number]
            values[place] = as_samples(piece.values(inside)) * (millivolts(piece.unit) or 1)
        return values


def _apart(pieces: list[Piece]) -> list[Piece]:
    """Return the pieces in order of time. Of two that overlap, the longer stays."""
    kept: list[Piece] = []
    for piece in sorted(pieces, key=lambda piece: piece.begin):
        if not kept or piece.begin > kept[-1].end - OVERLAP_S:
            kept.append(piece)
        elif piece.n_samples > kept[-1].n_samples:
            kept[-1] = piece
    return kept
