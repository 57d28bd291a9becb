"""Bringing any recording to one rate and band, with no delay and a piece at a time.

Both filters are finite and symmetric, so a sample's value does not depend on the piece it is in.
"""

from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np
from numba import njit

from pipeline.errors import RecordError
from pipeline.preprocessing.damage import describe_damage
from pipeline.preprocessing.gaps import BRIDGE_S, FLAT_S, fill_gaps, find_gaps
from pipeline.recording import Recording, Samples

RATE = 128.0
LOWEST_RATE = 50.0  # below this the QRS band is cut
CUTOFF_HZ = 35.0  # 50 dB down from 42 Hz on, which removes mains hum wherever it wanders
KERNEL_S = 0.22
PHASES = 64  # kernels for this many places between two input samples
BLOCK = 8  # the baseline is estimated from means of this many samples,
BASELINE_BLOCKS = 16  # with a triangular weight over this many blocks (1 s) to each side


@dataclass(frozen=True)
class Bandpass:
    """The preprocessing stage of `method=holter`: 0.6 to 35 Hz at `RATE`, with notes on damage."""

    def __call__(self, recording: Recording) -> Recording:
        return replace(bandpass(recording), notes=describe_damage(recording))


@dataclass(frozen=True, kw_only=True)
class Filtered(Recording):
    """A recording that has been through `bandpass`, and the one that it came from."""

    source: Recording


def bandpass(recording: Recording) -> Filtered:
    """Return a recording that filters when it is read. Missing and flat stretches are NaN."""
    if isinstance(recording, Filtered):
        return recording
    if recording.fs < LOWEST_RATE:
        raise RecordError(
            f"a sampling rate of {recording.fs:g} Hz is too low to find beats; "
            "give fs= if the rate is wrong"
        )
    n_samples = int((recording.n_samples - 1) * RATE / recording.fs) + 1
    fetch = partial(_read_filtered, recording)
    return Filtered(recording.name, RATE, n_samples, recording.leads, fetch, source=recording)


def _read_filtered(recording: Recording, start: int, stop: int) -> Samples:
    fs, kernels = recording.fs, lowpass_kernels(recording.fs)
    first = (start // BLOCK - BASELINE_BLOCKS - 1) * BLOCK
    last = (stop // BLOCK + BASELINE_BLOCKS + 2) * BLOCK
    step, reach, flat = fs / RATE, kernels.shape[1] // 2, round(FLAT_S * fs)
    origin = int(first * step) - flat - 2 * reach
    raw = recording.read(origin, int(last * step) + flat + 2 * reach)
    filtered = np.empty((len(raw), last - first), np.float32)
    for lead, out in zip(raw, filtered, strict=True):
        gaps = find_gaps(lead, flat)
        resample(
            fill_gaps(lead, gaps, reach) if len(gaps) else lead, origin, kernels, step, first, out
        )
        long_gaps = gaps[np.diff(gaps)[:, 0] > BRIDGE_S * fs]
        for begin, end in (np.ceil((long_gaps + origin - 0.5) / step).astype(int) - first).clip(0):
            out[begin:end] = np.nan
        remove_baseline(out)
    return filtered[:, start - first : stop - first]


@lru_cache
def lowpass_kernels(fs: float) -> Samples:
    """Return (PHASES, taps) Kaiser-windowed sinc kernels, each centred a little after the last."""
    taps = 16 * int(np.ceil(KERNEL_S * fs / 16))  # whole vector registers
    delay = (np.arange(taps) - (taps // 2 - 1) - np.arange(PHASES)[:, None] / PHASES) / fs
    inside = 1 - (2 * delay / KERNEL_S) ** 2
    window = np.i0(4.6 * np.sqrt(inside.clip(0))) * (inside > 0)
    kernels = window * np.sinc(2 * min(CUTOFF_HZ, 0.45 * fs) * delay)
    return (kernels / kernels.sum(axis=1, keepdims=True)).astype(np.float32)


@njit(cache=True, nogil=True, fastmath=True)
def resample(
    lead: Samples, origin: int, kernels: Samples, step: float, first: int, out: Samples
) -> None:
    """Fill `out` with output samples from `first` on; `lead` starts at input sample `origin`."""
    taps = kernels.shape[1]
    for i in range(len(out)):
        place = int(np.floor((first + i) * step * PHASES + 0.5))
        begin = np.uint64(place // PHASES - origin - (taps // 2 - 1))
        phase = np.uint64(place % PHASES)
        total = np.float32(0)
        for tap in range(np.uint64(taps)):  # unsigned indices let the loop be vectorised
            total += kernels[phase, tap] * lead[begin + tap]
        out[i] = total


@njit(cache=True, nogil=True)
def remove_baseline(lead: Samples) -> None:
    """Subtract a running mean of the samples that exist, in place. The ends are left unsettled."""
    blocks, side = len(lead) // BLOCK, BASELINE_BLOCKS
    sums = np.zeros(blocks + 2 * side, np.float32)
    counts = np.zeros(blocks + 2 * side, np.float32)
    for block in range(blocks):
        total, count = np.float32(0), np.float32(0)
        for i in range(BLOCK):
            value = lead[np.uint64(block * BLOCK + i)]
            total += value if value == value else np.float32(0)
            count += np.float32(value == value)
        sums[block + side], counts[block + side] = total, count
    baseline, weight = np.zeros(blocks + 1, np.float32), np.full(blocks + 1, 1e-9, np.float32)
    for lag in range(2 * side):  # baseline[b] lies at the start of block b
        share = np.float32(min(lag + 0.5, 2 * side - lag - 0.5))
        near_sums, near_counts = sums[lag:], counts[lag:]
        for block in range(blocks + 1):
            baseline[block] += share * near_sums[block]
            weight[block] += share * near_counts[block]
    baseline /= weight
    for block in range(blocks):
        left, slope = baseline[block], (baseline[block + 1] - baseline[block]) / np.float32(BLOCK)
        for i in range(BLOCK):
            lead[np.uint64(block * BLOCK + i)] -= left + slope * np.float32(i + 0.5)
