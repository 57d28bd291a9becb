"""Reading short pieces of a recording for display."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from pipeline.recording import Recording, Samples
from pipeline.stages import Floats

MAX_RATE = 360  # faster recordings are averaged down, which bounds the report's size
MAX_LEADS = 3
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
        """Return (strips, leads, points) in mV about each strip's median, NaN where missing."""
        points = round(seconds * self.rate)
        length = points * self.step
        strips = np.empty((len(starts), len(self.leads), length), np.float32)
        for strip, first in zip(strips, np.rint(starts * self.recording.fs), strict=True):
            strip[:] = self.recording.read(int(first), int(first) + length)[self.leads]
        if self.step > 1:
            strips = strips.reshape(*strips.shape[:2], points, self.step).mean(axis=-1)
        return strips - quantiles(strips, [0.5], axis=-1)[0][..., None]


def quantiles(values: np.ndarray, shares: Sequence[float], axis: int) -> list[np.ndarray]:
    """Return the nearest-rank quantiles along `axis`, ignoring NaN.

    `np.nanquantile` would loop over the other axes in Python, a hundred times more slowly.
    """
    ordered = np.sort(values, axis)  # NaN sorts last
    last = (np.isfinite(values).sum(axis, keepdims=True) - 1).clip(0)
    ranks = (np.rint(share * last).astype(int) for share in shares)
    return [np.take_along_axis(ordered, rank, axis).squeeze(axis) for rank in ranks]


def _display_leads(names: Sequence[str]) -> list[int]:
    preferred_first = sorted(
        range(len(names)), key=lambda i: names[i].upper() not in PREFERRED_LEADS
    )
    return sorted(preferred_first[:MAX_LEADS])
