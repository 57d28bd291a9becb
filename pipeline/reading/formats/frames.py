"""Files of integer samples in frames of one width: the layout of WFDB, EDF and ISHNE alike.

Each read opens the file anew and takes only the bytes it needs. So threads share nothing, and
resident memory does not grow with the file, as it would with a memory map.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Protocol

import numpy as np
from numba import njit
from numpy.typing import NDArray

from pipeline.recording import Samples
from pipeline.stages import Floats, Integers
from pipeline.support.errors import RecordError

Bytes = NDArray[np.uint8]
NEVER = 1 << 40  # as the mark of a missing sample, in a format that has none
SLAB_SAMPLES = 1 << 19  # read at a time, over all signals, so that they stay in the cache
KERNEL_SAMPLES = 1 << 15  # a shorter signal is not worth loading a kernel or making a table


@dataclass(frozen=True)
class Packing:
    """How `samples` integers of `bits` bits lie in each group of `size` bytes."""

    size: int
    samples: int
    bits: int
    unpack: Callable[[Bytes], Integers]


@njit(cache=True, nogil=True)
def _unpack_212(data: Bytes) -> Integers:
    samples = np.empty(len(data) // 3 * 2, np.int16)
    for i in range(len(data) // 3):
        first, shared, last = data[3 * i], data[3 * i + 1], data[3 * i + 2]
        samples[2 * i] = np.int16(first << 4 | shared << 12) >> 4
        samples[2 * i + 1] = np.int16(last << 4 | (shared & 0xF0) << 8) >> 4
    return samples


def _unpack_24(data: Bytes) -> Integers:
    padded = np.zeros((len(data) // 3, 4), np.uint8)
    padded[:, 1:] = data.reshape(-1, 3)
    return padded.view("<i4").ravel() >> 8


def _unpack_310(data: Bytes) -> Integers:
    low, high = data.view("<u2").reshape(-1, 2).T
    return _signed_10_bits(low >> 1, high >> 1, low >> 11 | high >> 11 << 5)


def _unpack_311(data: Bytes) -> Integers:
    word = data.view("<u4")
    return _signed_10_bits(word, word >> 10, word >> 20)


def _signed_10_bits(*fields: Integers) -> Integers:
    return (np.stack(fields, axis=1).ravel() << 6).astype(np.int16) >> 6


PACKINGS = {  # by WFDB's format numbers; see signal(5)
    8: Packing(1, 1, 8, lambda data: data.view(np.int8)),
    16: Packing(2, 1, 16, lambda data: data.view("<i2")),
    24: Packing(3, 1, 24, _unpack_24),
    32: Packing(4, 1, 32, lambda data: data.view("<i4")),
    61: Packing(2, 1, 16, lambda data: data.view(">i2").astype(np.int16)),
    80: Packing(1, 1, 8, lambda data: data.astype(np.int16) - 128),
    160: Packing(2, 1, 16, lambda data: (data.view("<u2") ^ 0x8000).view(np.int16)),
    212: Packing(3, 2, 12, _unpack_212),
    310: Packing(4, 3, 10, _unpack_310),
    311: Packing(4, 3, 10, _unpack_311),
}


class Frames(Protocol):
    """Anything that gives frames of `width` integers."""

    width: int

    def __len__(self) -> int: ...

    def read(self, start: int, stop: int) -> Integers:
        """Return frames `start` to `stop`, which exist, as (frames, width)."""


class FrameFile:
    """Frames of `width` packed samples, from byte `offset` to the last whole frame."""

    def __init__(self, path: Path, packing: Packing, offset: int, width: int) -> None:
        self.path, self.packing, self.offset, self.width = path, packing, offset, width
        self.n_bytes = max(path.stat().st_size - offset, 0)

    def __len__(self) -> int:
        return self.n_bytes * self.packing.samples // self.packing.size // self.width

    def read(self, start: int, stop: int) -> Integers:
        size, samples = self.packing.size, self.packing.samples
        group, skip = divmod(start * self.width, samples)
        count = (stop - start) * self.width
        data = np.empty(-(-(skip + count) // samples) * size, np.uint8)
        with self.path.open("rb") as file:
            file.seek(self.offset + group * size)
            got = file.readinto(data.data)
        if got < min(len(data), self.n_bytes - group * size):
            raise RecordError(f"{self.path.name} became shorter while it was read")
        data[got:] = 0  # the last group may be incomplete
        return self.packing.unpack(data)[skip : skip + count].reshape(-1, self.width)


@dataclass(frozen=True)
class Trace:
    """One signal: `per_frame` samples of each frame from `column` on, `skew` frames late.

    Its physical value is (sample - baseline) / gain, and NaN where the sample is `missing`.
    """

    frames: Frames
    column: int
    per_frame: int
    gain: float
    baseline: float
    missing: int = NEVER
    skew: int = 0

    @cached_property
    def is_short(self) -> bool:
        return len(self.frames) * self.per_frame < KERNEL_SAMPLES


Traces = Sequence[Trace] | Mapping[int, Trace]


def read_traces(traces: Traces, chosen: Sequence[int], start: int, stop: int) -> Samples:
    """Return (chosen, stop - start) physical values of traces of one rate; NaN past their files."""
    per_frame = traces[chosen[0]].per_frame
    first, last = start // per_frame, -(-stop // per_frame)
    values = np.empty((len(chosen), last - first, per_frame), np.float32)
    sharing: dict[tuple[Frames, int], list[tuple[Trace, Samples]]] = {}
    for index, row in zip(chosen, values, strict=True):
        trace = traces[index]
        sharing.setdefault((trace.frames, trace.skew), []).append((trace, row))
    for (frames, skew), rows in sharing.items():
        held = max(min(last, len(frames) - skew) - first, 0)
        step = max(SLAB_SAMPLES // frames.width, 1)
        for at in range(0, held, step):
            block = frames.read(first + skew + at, first + skew + min(at + step, held))
            for trace, row in rows:
                _convert(block, trace, row[at : at + len(block)])
        for _, row in rows:
            row[held:] = np.nan
    return values.reshape(len(chosen), -1)[:, start - first * per_frame : stop - first * per_frame]


def _convert(block: Integers, trace: Trace, out: Samples) -> None:
    """Write a trace's physical values in a block of frames into `out`, (frames, per_frame)."""
    calibration = trace.baseline, trace.gain, trace.missing
    if block.dtype != np.int16 or trace.is_short:
        out[:] = _physical(block[:, trace.column : trace.column + trace.per_frame], *calibration)
    elif trace.per_frame == 1:
        _look_up(block.view(np.uint16), trace.column, _table(*calibration), out.ravel())
    else:
        _scale(block, trace.column, float(trace.baseline), 1 / trace.gain, trace.missing, out)


def _physical(samples: Integers, baseline: float, gain: float, missing: int) -> Floats:
    values = (samples - float(baseline)) * (1 / gain)
    values[samples == missing] = np.nan
    return values


@lru_cache(maxsize=64)
def _table(baseline: float, gain: float, missing: int) -> Samples:
    """Return the physical value of every 16-bit sample.

    Interleaved samples cannot be scaled by the vector units, and looking up takes half the time.
    """
    samples = np.arange(1 << 16, dtype=np.uint16).view(np.int16)
    return _physical(samples, baseline, gain, missing).astype(np.float32)


@njit(cache=True, nogil=True)
def _look_up(frames: NDArray[np.uint16], column: int, table: Samples, out: Samples) -> None:
    at = np.uint64(column)  # unsigned, so that no index is tested for being negative
    for i in range(len(out)):
        out[i] = table[frames[i, at]]


@njit(cache=True, nogil=True)
def _scale(
    frames: Integers, column: int, baseline: float, scale: float, missing: int, out: Samples
) -> None:
    first = np.uint64(column)
    for i in range(len(out)):
        for j in range(np.uint64(out.shape[1])):
            sample = frames[i, first + j]
            out[i, j] = np.nan if sample == missing else (sample - baseline) * scale
