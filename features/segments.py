"""Amplitude, surface, interval and slope in each part of a beat: Patil's four parameter groups."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
GROUPS = ("amplitude", "surface", "interval", "slope")


def segment_features(windows: Floats, offsets: Floats, edges: Floats) -> dict[str, Floats]:
    """Return the four `GROUPS` of the segment between each two edges, segment after segment.

    `windows` is (beats, points) in mV from the baseline. `offsets` (points,) are evenly spaced
    times from the R peak, and `edges` are such times too.
    """
    step = offsets[1] - offsets[0]
    slopes = np.gradient(windows, step, axis=1)
    columns: dict[str, Floats] = {}
    for i, (start, stop) in enumerate(pairwise(np.searchsorted(offsets, edges)), 1):
        values = _measure(windows[:, start:stop], slopes[:, start:stop], step)
        columns |= {f"{group}_{i}": column for group, column in zip(GROUPS, values, strict=True)}
    return columns


def _measure(segments: Floats, slopes: Floats, step: float) -> tuple[Floats, ...]:
    amplitude = _extreme(segments)  # mV
    surface = segments.sum(axis=1) * step  # mV s
    interval = (2 * abs(segments) >= abs(amplitude)[:, None]).sum(axis=1) * step  # s at half height
    return amplitude, surface, interval, _extreme(slopes)


def _extreme(values: Floats) -> Floats:
    """Return each row's value that is farthest from zero, with its sign."""
    return values[np.arange(len(values)), abs(values).argmax(axis=1)]
