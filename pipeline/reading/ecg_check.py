"""Judging a channel from a few short strips: whether it is an ECG, and how large."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pipeline.reading import limits
from pipeline.reading.channels import Contents, Gaps
from pipeline.reading.gaps import shared_gaps, uncovered
from pipeline.recording import Samples
from pipeline.stages import Floats
from pipeline.support.hooks import BEAT_MARKER, hook

STRIP_S = 8.0
STRIPS = 16
FEWEST_STRIPS, ALL_STRIPS = 4, 256  # many channels get fewer strips each
AT_A_TIME = 32  # channels
GLANCE_S = 2.0  # long enough to hold a beat
FEWEST_BEATS = 3  # in a strip
# The median log odds of a strip's beats: mostly 4 to 8 in an ECG, and under 2 in other signals
SURE = 2.0
CLEAR = 6.0  # below this a faster heart is sought, as gasps of breathing can pass for VT
AS_CLEAR = 0.8  # a channel with this share of another's clarity is no worse
BEST_SHARE = 0.25  # of its strips count for a channel, as a lead may be noisy or in VF elsewhere
SLOWED = 6.0  # this brings the heart of a rat or a mouse to a human's speed
FAST_BPM = 240.0  # a slower heart shows without that
LEAST_FAST_FS = 200.0  # below this rate, so fast a heart's QRS complex is lost


@dataclass(frozen=True)
class Sight:
    """What the network sees in a channel alone.

    Attributes:
        beats: Their times within each strip; none where they are not sure.
        clarity: The log odds of the beats in its best strips.
        blank: Whether it is flat or missing in every strip.
    """

    beats: list[Floats]
    clarity: float
    blank: bool

    @property
    def holds_ecg(self) -> bool:
        return self.clarity >= SURE


def look_at(contents: Contents, indices: list[int], fs: float) -> dict[int, Sight]:
    """Show channels of one rate and length to the network; if none is clear, slowed down too."""
    count = min(max(ALL_STRIPS // len(indices), FEWEST_STRIPS), STRIPS)
    strips = shared_strips(contents, indices, fs, count)
    sights = _sights(contents, indices, strips, fs, 1.0)
    if fs < LEAST_FAST_FS or _clearest(sights) >= CLEAR:
        return sights
    slowed = min(SLOWED, fs / (limits.MIN_FS + 1))
    brief = [(start, min(stop, start + round(STRIP_S * fs / slowed))) for start, stop in strips]
    fast = {i: _if_fast(one) for i, one in _sights(contents, indices, brief, fs, slowed).items()}
    return max(sights, fast, key=_clearest)


def _clearest(sights: dict[int, Sight]) -> float:
    return max((sight.clarity for sight in sights.values()), default=0.0)


def _if_fast(sight: Sight) -> Sight:
    """Void the beats that show on a slowed clock, unless they are too fast for the true one."""
    intervals = np.concatenate([np.empty(0), *map(np.diff, sight.beats)])
    if len(intervals) and 60 / np.median(intervals) >= FAST_BPM:
        return sight
    return Sight([np.empty(0)] * len(sight.beats), 0.0, sight.blank)


def _sights(
    contents: Contents, indices: list[int], strips: list[tuple[int, int]], fs: float, slowed: float
) -> dict[int, Sight]:
    seen: dict[int, list[Floats | None]] = {index: [] for index in indices}
    for first in range(0, len(indices), AT_A_TIME):
        some = indices[first : first + AT_A_TIME]
        for span in strips:
            marks = _marks(contents.fetch(some, *span), fs / slowed)
            for index, found in zip(some, marks, strict=True):
                seen[index].append(found)
    return {index: _sight(marks, slowed) for index, marks in seen.items()}


def _marks(strip: Samples, fs: float) -> list[Floats | None]:
    """Return the likely beats of each row, in any unit; None for one that is flat or missing."""
    values = strip.astype(float)
    values -= np.fmin.reduce(values, axis=1, keepdims=True)
    heights = np.fmax.reduce(values, axis=1)
    live = np.flatnonzero(heights > 0)
    marks: list[Floats | None] = [None] * len(strip)
    if len(live):
        found = hook(BEAT_MARKER)(values[live] / heights[live, None], fs)
        for row, each in zip(live, found, strict=True):
            marks[row] = each[each[:, 1] > 0]
    return marks


def _sight(strips: list[Floats | None], slowed: float) -> Sight:
    beats: list[Floats] = []
    odds = []
    for marks in strips:
        beats.append(np.empty(0))
        if marks is not None:
            odds.append(float(np.median(marks[:, 1])) if len(marks) >= FEWEST_BEATS else 0.0)
            if odds[-1] >= SURE:
                beats[-1] = marks[:, 0] / slowed
    best = sorted(odds, reverse=True)[: int(np.ceil(BEST_SHARE * len(odds)))]
    return Sight(beats, float(np.mean(best)) if best else 0.0, blank=not odds)


def shared_strips(
    contents: Contents, indices: list[int], fs: float, count: int
) -> list[tuple[int, int]]:
    """Return the spans of up to `count` strips, from all along channels of one rate and length."""
    n_samples = contents.channels[indices[0]].n_samples
    gaps = shared_gaps([contents.channels[index].gaps for index in indices], n_samples)
    return list(_spread(gaps, n_samples, round(STRIP_S * fs), count))


def sample_strips(contents: Contents, index: int, fs: float) -> list[Floats]:
    """Return strips from all along a channel, without missing samples. Flat ones are left out."""
    spans = shared_strips(contents, [index], fs, STRIPS)
    strips = (contents.fetch([index], *span)[0] for span in spans)
    present = ((strip[np.isfinite(strip)].astype(float), len(strip)) for strip in strips)
    return [strip for strip, size in present if 2 * len(strip) > size and np.ptp(strip) > 0]


def glances(contents: Contents, chosen: list[int], fs: float) -> Iterator[Floats]:
    """Yield the range of each channel within two seconds, place after place; 0 where missing."""
    first = contents.channels[chosen[0]]
    for span in _spread(first.gaps, first.n_samples, round(GLANCE_S * fs), STRIPS):
        yield np.fmax(np.ptp(contents.fetch(chosen, *span).astype(float), axis=1), 0)


def _spread(gaps: Gaps, n_samples: int, size: int, count: int) -> Iterator[tuple[int, int]]:
    """Yield up to `count` spans of at most `size`, spread evenly over the stored samples."""
    held = uncovered(gaps, n_samples)
    if not held:
        return
    ends = np.cumsum([stop - start for start, stop in held])
    size = min(int(ends[-1]), size)
    for at in np.linspace(0, ends[-1] - size, min(count, ends[-1] // size)).astype(int):
        run = np.searchsorted(ends, at, side="right")
        first, last = held[run]
        start = max(first, int(last - max(ends[run] - at, size)))
        yield start, min(start + size, n_samples)


def typical_height(strips: list[Floats], fs: float) -> float:
    """Return the median range of the signal within two seconds, or 0 with no strips."""
    ranges = [np.ptp(piece) for strip in strips for piece in _pieces(strip, fs)]
    return float(np.median(ranges)) if ranges else 0.0


def _pieces(strip: Floats, fs: float) -> list[Floats]:
    return np.array_split(strip, max(1, round(len(strip) / (2 * fs))))
