"""The windows of 30 s, and the beats of each from which its median beat is made."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from features.median_beat import AFTER_S, BEFORE_S
from pipeline.findings.rhythm import Rhythm
from pipeline.findings.variability.normal import LONGEST_S, in_fibrillation, overlaps
from pipeline.findings.variability.periods import cut
from pipeline.stages import COMPLETE_BLOCK, DOUBTFUL, JUNCTIONAL, Floats, Integers
from pipeline.support.stretches import union

Mask = NDArray[np.bool_]
WINDOW_S = 30
MOST_BEATS = 11  # the median of these has under 40% of one beat's noise
SHORTEST_RR_S = 1 / 3  # above 180 a minute the waves run into each other
LEAST_BEATS = 5
LEAST_BEATS_OF_STRIP = 3  # where the whole recording is one window


@dataclass(frozen=True)
class Windows:
    """The windows that have enough beats, in order.

    Attributes:
        bounds: (windows, 2) start and end in seconds.
        peaks: (windows, `MOST_BEATS`) the samples of the chosen beats, and then -1.
        rr: (windows,) the mean RR interval in seconds.
        paced: (windows,) whether the beats are paced ones, for want of normal ones.
        dissociated: (windows,) whether any of them is `without_own_p`.
    """

    bounds: Floats
    peaks: Integers
    rr: Floats
    paced: Mask
    dissociated: Mask

    @classmethod
    def of(cls, rhythm: Rhythm) -> "Windows":
        analysis = rhythm.analysis
        bounds = cut(analysis.duration, WINDOW_S)
        window = (rhythm.times // WINDOW_S).astype(int).clip(0, len(bounds) - 1)
        least = LEAST_BEATS if len(bounds) > 1 else LEAST_BEATS_OF_STRIP
        tier, beats = _best_tier(_tiers(rhythm), window, len(bounds), least)
        chosen = _middle_beats(beats, window, len(bounds))
        timed = rhythm.rr < LONGEST_S
        counts = np.bincount(window[timed], minlength=len(bounds))
        rr = np.bincount(window[timed], rhythm.rr[timed], len(bounds)) / counts.clip(1)
        kept = np.flatnonzero((tier >= 0) & (rr >= SHORTEST_RR_S))
        chosen, given = chosen[kept], chosen[kept] >= 0
        return cls(
            bounds[kept],
            np.where(given, analysis.columns["sample"][rhythm.rows[chosen]], -1),
            rr[kept],
            rhythm.paced[chosen[:, 0]],
            (without_own_p(rhythm)[chosen] & given).sum(axis=1) > 0,
        )

    def __len__(self) -> int:
        return len(self.bounds)

    def __getitem__(self, rows: Integers | Mask | slice) -> "Windows":
        return Windows(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def keys(self) -> NDArray[np.uint64]:
        """(windows,) a hash of all that a window's marks depend on, beside the signal."""
        keys = np.rint(1e6 * self.rr).astype(np.uint64)
        for peaks in self.peaks.T.astype(np.uint64):
            keys = (keys ^ peaks) * np.uint64(0x9E3779B97F4A7C15)  # Fibonacci hashing
        return keys


def without_own_p(rhythm: Rhythm) -> Mask:
    """Mark the beats in atrial fibrillation, a junctional rhythm or a complete block."""
    escapes = union(rhythm.spans(JUNCTIONAL), rhythm.spans(COMPLETE_BLOCK))
    return in_fibrillation(rhythm) | rhythm.beats_in(escapes)


def _tiers(rhythm: Rhythm) -> list[Mask]:
    """Return the beats that may serve, the best kind first.

    An ectopic beat changes the repolarisation of the next, and may fall on the T wave of the last.
    """
    times, end = rhythm.times, rhythm.analysis.duration
    slack = 1 / rhythm.analysis.fs
    clean = (times >= BEFORE_S + slack) & (times <= end - AFTER_S - slack)
    noisy = overlaps(rhythm.spans(DOUBTFUL), times) | overlaps(rhythm.analysis.unreadable, times)
    clean &= ~noisy & ~np.roll(noisy, -1)
    normal = rhythm.labels == "N"
    among_normal = normal & np.roll(normal, 1) & np.roll(normal, -1)
    return [clean & among_normal, clean & normal, clean & rhythm.paced]


def _best_tier(
    tiers: list[Mask], window: Integers, n_windows: int, least: int
) -> tuple[Integers, Integers]:
    """Return each window's first tier with enough beats, or -1, and all those tiers' beats."""
    best, serves = np.full(n_windows, -1), np.zeros(len(window), bool)
    for tier, beats in enumerate(tiers):
        suffices = (best < 0) & (np.bincount(window[beats], minlength=n_windows) >= least)
        best[suffices] = tier
        serves |= beats & suffices[window]
    return best, np.flatnonzero(serves)


def _middle_beats(beats: Integers, window: Integers, n_windows: int) -> Integers:
    """Return the (windows, `MOST_BEATS`) middle ones of each window's `beats`, and then -1.

    Successive beats need the least signal read, and their levels trace the baseline best.
    """
    counts = np.bincount(window[beats], minlength=n_windows)
    first = np.cumsum(counts) - counts + (counts - MOST_BEATS).clip(0) // 2
    places = np.arange(MOST_BEATS)
    return np.append(beats, -1)[np.where(places < counts[:, None], first[:, None] + places, -1)]
