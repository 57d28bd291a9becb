"""Scoring episodes of a rhythm by their duration."""

import numpy as np

from pipeline.reading import Annotations
from pipeline.stages import Floats


def rhythm_stretches(annotations: Annotations, rhythm: str) -> Floats:
    """Return (episodes, 2) start and end times of an annotated rhythm, such as "AFIB"."""
    episodes = [(start, end) for start, end, name in annotations.rhythms if name == rhythm]
    return np.reshape(episodes, (-1, 2))


def duration(stretches: Floats) -> float:
    """Return the seconds in (k, 2) stretches."""
    return float(np.diff(stretches).sum())


def overlap(first: Floats, second: Floats) -> float:
    """Return the seconds that two sets of (k, 2) stretches share."""
    starts, ends = np.maximum(first[:, :1], second[:, 0]), np.minimum(first[:, 1:], second[:, 1])
    return float((ends - starts).clip(0).sum())
