"""Reading short pieces of a recording for display."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from pipeline.recording import Recording, Samples
from pipeline.stages import Floats

MAX_RATE = 360  # faster recordings are averaged down, which bounds the report's size
MAX_LEADS = 3
LEVEL_S = 1.2  # a strip's zero is the median of its middle, so wander cannot hide what it shows
PREFERRED_LEADS = ("II", "V1", "V5")  # the usual rhythm leads of a 12-lead recording


class StripReader:
    """Reads strips of a recording's display leads, unfiltered but for their offset."""

    def __init__(self, recording: Recording) -> None:
        self.recording = recording
        self.leads = _display_leads(recording.leads)
        self.step = ceil(recording.fs / MAX_RATE)
        self.rate = recording.fs / self.step

    def layout(self) -> dict[str, np.ndarray]:
        """Return the strips' sampling rate, and the indices of their leads."""
        return {"strip_rate": np.array(self.rate), "strip_leads": np.array(self.leads)}

    def read(self, starts: Floats, seconds: float) -> Samples:
        """Return (strips, leads, points) in mV about each strip's level, NaN where missing."""
        points = round(seconds * self.rate)
        length = points * self.step
        strips = np.empty((len(starts), len(self.leads), length), np.float32)
        for strip, first in zip(strips, np.rint(starts * self.recording.fs), strict=True):
            strip[:] = self.recording.read(int(first), int(first) + length)[self.leads]
        if self.step > 1:
            strips = strips.reshape(*strips.shape[:2], points, self.step).mean(axis=-1)
        margin = max(points - round(LEVEL_S * self.rate), 0) // 2
        level = _median(strips[..., margin : points - margin])
        if (missing := np.isnan(level)).any():
            level[missing] = _median(strips[missing])
        return strips - level[..., None]


def no_strips() -> dict[str, np.ndarray]:
    """Return the strips, templates and examples of a result that has no signal."""
    signals = ("event_strips", "example_strips", "overlays")
    return {
        "strip_rate": np.array(1.0),
        "event_names": np.empty(0, str),
        "templates": np.empty((0, 0, 0, 0), np.float32),
        **dict.fromkeys(("strip_leads", "overlay_clusters", "example_beats"), np.empty(0, int)),
        **dict.fromkeys(("event_starts", "example_starts"), np.empty(0)),
        **dict.fromkeys(signals, np.empty((0, 0, 0), np.float32)),
    }


def quantiles(values: np.ndarray, shares: Sequence[float], axis: int) -> list[np.ndarray]:
    """Return what `np.nanquantile` does, without its Python loop over the other axes."""
    ordered = np.sort(values, axis)  # NaN sorts last
    last = (np.isfinite(values).sum(axis, keepdims=True) - 1).clip(0)
    is_whole = last.size and last.min() == values.shape[axis] - 1

    def taken(ranks: np.ndarray) -> np.ndarray:
        if is_whole:  # all ranks are the same, and one is much faster to take
            return ordered.take([int(ranks.flat[0])], axis)
        return np.take_along_axis(ordered, ranks.astype(int), axis)

    def at(rank: np.ndarray) -> np.ndarray:
        low, high = taken(np.floor(rank)), taken(np.ceil(rank))
        return (low + (high - low) * (rank % 1)).astype(values.dtype).squeeze(axis)

    return [at(share * last) for share in shares]


def _median(strips: np.ndarray) -> np.ndarray:
    return quantiles(strips, [0.5], axis=-1)[0]


def _display_leads(names: Sequence[str]) -> list[int]:
    preferred_first = sorted(
        range(len(names)), key=lambda i: names[i].upper() not in PREFERRED_LEADS
    )
    return sorted(preferred_first[:MAX_LEADS])
