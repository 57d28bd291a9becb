"""Bringing any recording to one rate and band, with no delay and a piece at a time.

Both filters are finite and symmetric, so a sample's value does not depend on the piece it is in.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numba import njit

from pipeline.preprocessing.choice import Look, choose_leads, with_leads
from pipeline.preprocessing.damage import describe_damage
from pipeline.preprocessing.gaps import BRIDGE_S, FLAT_S, fill_gaps, find_gaps
from pipeline.preprocessing.lowpass import RATE, lowpass, lowpass_kernels
from pipeline.recording import Recording, Samples
from pipeline.stages import Integers
from pipeline.support.errors import RecordError, UsageError
from pipeline.support.spool import Rows, empty_rows
from pipeline.support.threads import map_chunks, spans

CHUNK = round(300 * RATE)  # samples that are filtered at a time
LONG_S = 3600.0  # up to this much signal, all leads are used however many they are
LOWEST_RATE = 50.0  # below this the QRS band is cut
BLOCK = 8  # the baseline is estimated from means of this many samples,
BASELINE_BLOCKS = 16  # with a triangular weight over this many blocks (1 s) to each side
Span = tuple[int, int]


@dataclass(frozen=True, kw_only=True)
class Filtered(Recording):
    """A recording that has been through `bandpass`, and the one that it came from."""

    source: Recording


@dataclass(frozen=True)
class Bandpass:
    """The preprocessing stage of `method=holter`: 0.6 to 35 Hz at `RATE`, with notes on damage.

    Attributes:
        keep_mb: A filtered signal up to this size stays in memory for the stages that read it. A
            larger one goes to a temporary file.
        enough_leads: Of a recording of over an hour, this many leads are used, and any more that
            are needed while those are off or noisy. None uses all.
    """

    keep_mb: float = 100.0
    enough_leads: int | None = 3

    def __post_init__(self) -> None:
        if self.enough_leads is not None and not self.enough_leads >= 1:
            raise UsageError(f"enough_leads must be at least 1, not {self.enough_leads}")

    def __call__(self, recording: Recording) -> Filtered:
        signal = bandpass(recording)
        every = spans(signal.n_samples, CHUNK)
        chunks = [span for span in every if not signal.in_gap(*span)]
        unread = sum(np.diff(_input_span(recording, span))[0] for span in set(every) - set(chunks))
        chosen, absent = self._choose(recording, chunks)
        used = with_leads(recording, chosen) if len(chosen) < len(recording.leads) else recording
        kept = _Kept(chunks, len(chosen), self.keep_mb)
        counts = map_chunks(partial(kept.filter, used), chunks, "Filtering")
        absent = sum(counts, np.zeros(len(chosen), int)) if absent is None else absent
        notes = describe_damage(recording, absent + unread) + _choice_note(recording, used)
        return replace(bandpass(used), fetch=kept.fetch, notes=notes)

    def _choose(
        self, recording: Recording, chunks: list[Span]
    ) -> tuple[list[int], Integers | None]:
        """Return the leads to use; and if all were read for that, each one's absent samples."""
        count, enough = len(recording.leads), self.enough_leads
        if enough is None or count <= enough or len(chunks) * CHUNK <= LONG_S * RATE:
            return list(range(count)), None
        found = map_chunks(partial(_survey, recording), chunks, "Choosing leads")
        looks, counts = zip(*found, strict=True)
        return choose_leads(list(looks), int(enough)), np.sum(counts, axis=0)


def bandpass(recording: Recording) -> Filtered:
    """Return a recording that filters when it is read. Missing and flat stretches are NaN."""
    if isinstance(recording, Filtered):
        return recording
    if recording.fs < LOWEST_RATE:
        raise RecordError(
            f"a sampling rate of {recording.fs:g} Hz is too low to find beats; "
            "give fs= if the rate is wrong"
        )

    def fetch(start: int, stop: int) -> Samples:
        return _Piece(recording, start, stop).filtered()

    # A gap is drawn in at each end, so that it holds no sample that the filter may fill.
    step = recording.fs / RATE
    inner = ((int(start / step) + 2, int(stop / step) - 1) for start, stop in recording.gaps)
    gaps = tuple((start, stop) for start, stop in inner if stop - start > FLAT_S * RATE)
    name, leads = recording.name, recording.leads
    return Filtered(name, RATE, _length(recording), leads, fetch, gaps=gaps, source=recording)


def _length(recording: Recording) -> int:
    return int((recording.n_samples - 1) * RATE / recording.fs) + 1


def _input_span(recording: Recording, span: Span) -> Span:
    """Return the input samples that lie within a span of output samples."""
    low, high = (int(edge * (recording.fs / RATE)) for edge in span)
    return low, recording.n_samples if span[1] == _length(recording) else high


def _survey(recording: Recording, span: Span) -> tuple[Look, Integers]:
    piece = _Piece(recording, *span)
    return Look.at(piece.raw, recording.fs), piece.absent(*_input_span(recording, span))


def _choice_note(recording: Recording, used: Recording) -> tuple[str, ...]:
    if used is recording:
        return ()
    return (
        f"Beats were found and compared in {len(used.leads)} of the {len(recording.leads)} "
        f"leads ({', '.join(used.leads)}); method.preprocess.enough_leads=null uses all.",
    )


class _Kept:
    """A filtered signal, held in chunks. Those that lie in a gap take no room."""

    def __init__(self, chunks: list[Span], leads: int, keep_mb: float) -> None:
        self.leads, self.rows = leads, {start: row for row, (start, _) in enumerate(chunks)}
        self.width = max((stop - start for start, stop in chunks), default=0)
        self.chunks: Rows = empty_rows((len(chunks), leads, self.width), keep_mb)

    def filter(self, recording: Recording, span: Span) -> Integers:
        """Filter and keep a chunk. Return the count of each lead's absent input samples."""
        piece, row = _Piece(recording, span[0], span[0] + self.width), self.rows[span[0]]
        self.chunks[row : row + 1] = piece.filtered()[None]
        return piece.absent(*_input_span(recording, span))

    def fetch(self, start: int, stop: int) -> Samples:
        samples = np.empty((self.leads, stop - start), np.float32)
        for first in range(start // CHUNK * CHUNK, stop, CHUNK):
            low, high = max(first, start), min(first + CHUNK, stop)
            out, row = samples[:, low - start : high - start], self.rows.get(first)
            wanted = slice(low - first, high - first)
            out[:] = np.nan if row is None else self.chunks[row : row + 1][0, :, wanted]
        return samples


class _Piece:
    """The input that output samples `start` to `stop` depend on, from input sample `origin` on."""

    def __init__(self, recording: Recording, start: int, stop: int) -> None:
        self.fs, self.step = recording.fs, recording.fs / RATE
        self.first = (start // BLOCK - BASELINE_BLOCKS - 1) * BLOCK
        self.last = (stop // BLOCK + BASELINE_BLOCKS + 2) * BLOCK
        self.wanted = slice(start - self.first, stop - self.first)
        flat = round(FLAT_S * self.fs)
        self.origin = int(self.first * self.step) - 2 * flat
        self.raw = recording.read(self.origin, int(self.last * self.step) + 2 * flat)
        self.gaps = [find_gaps(lead, flat) for lead in self.raw]

    def absent(self, low: int, high: int) -> Integers:
        """Count each lead's missing or flat input samples from `low` to `high`."""
        inside = ((gaps + self.origin).clip(low, high) for gaps in self.gaps)
        return np.array([(gaps[:, 1] - gaps[:, 0]).sum() for gaps in inside])

    def filtered(self) -> Samples:
        reach = lowpass_kernels(self.fs).shape[1] // 2
        filtered = np.empty((len(self.raw), self.last - self.first), np.float32)
        for lead, gaps, out in zip(self.raw, self.gaps, filtered, strict=True):
            filled = fill_gaps(lead, gaps, reach) if len(gaps) else lead
            lowpass(filled, self.origin, self.fs, self.first, out)
            long_gaps = gaps[gaps[:, 1] - gaps[:, 0] > BRIDGE_S * self.fs] + self.origin - 0.5
            for begin, end in (np.ceil(long_gaps / self.step).astype(int) - self.first).clip(0):
                out[begin:end] = np.nan
            remove_baseline(out)
        return filtered[:, self.wanted]


def remove_baseline(lead: Samples) -> None:
    """Subtract a running mean of the samples that exist, in place. The ends are left unsettled."""
    blocks, side = len(lead) // BLOCK, BASELINE_BLOCKS
    sums, counts = np.zeros((2, blocks + 2 * side), np.float32)
    _sum_blocks(lead, sums[side:], counts[side:])
    lags = np.arange(2 * side, dtype=np.float32) + 0.5
    shares = np.minimum(lags, 2 * side - lags)
    baseline, weight = np.zeros(blocks + 1, np.float32), np.full(blocks + 1, 1e-9, np.float32)
    _add_near(sums, shares, baseline)  # baseline[b] lies at the start of block b
    _add_near(counts, shares, weight)
    _subtract_line(lead, baseline / weight)


@njit(cache=True, nogil=True)
def _sum_blocks(lead: Samples, sums: Samples, counts: Samples) -> None:
    for block in range(len(lead) // BLOCK):
        total, count = np.float32(0), np.float32(0)
        for i in range(BLOCK):
            value = lead[np.uint64(block * BLOCK + i)]
            total += value if value == value else np.float32(0)
            count += np.float32(value == value)
        sums[block], counts[block] = total, count


@njit(cache=True, nogil=True)
def _add_near(values: Samples, shares: Samples, out: Samples) -> None:
    for lag in range(len(shares)):
        share = shares[lag]
        for i in range(len(out)):
            out[i] += share * values[np.uint64(i + lag)]


@njit(cache=True, nogil=True)
def _subtract_line(lead: Samples, baseline: Samples) -> None:
    for block in range(len(baseline) - 1):
        left, slope = baseline[block], (baseline[block + 1] - baseline[block]) / np.float32(BLOCK)
        for i in range(BLOCK):
            lead[np.uint64(block * BLOCK + i)] -= left + slope * np.float32(i + 0.5)
