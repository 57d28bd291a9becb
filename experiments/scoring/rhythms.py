"""Scoring episodes of a rhythm by their duration."""

import numpy as np

from pipeline.reading import Annotations
from pipeline.stages import Floats
from pipeline.support.stretches import union

VF_NAMES = ("VF", "VFIB", "VFL")  # as the databases spell ventricular fibrillation and flutter


def rhythm_stretches(annotations: Annotations, rhythm: str) -> Floats:
    """Return (episodes, 2) start and end times of an annotated rhythm, such as "AFIB"."""
    episodes = [(start, end) for start, end, name in annotations.rhythms if name == rhythm]
    return np.reshape(episodes, (-1, 2))


def ventricular_fibrillation(annotations: Annotations) -> Floats:
    """Return the time that is marked as ventricular flutter or fibrillation, in either way."""
    return union(annotations.flutter, *(rhythm_stretches(annotations, name) for name in VF_NAMES))


def duration(stretches: Floats) -> float:
    """Return the seconds in (k, 2) stretches."""
    return float(np.diff(stretches).sum())


def overlap(first: Floats, second: Floats) -> float:
    """Return the seconds that two sets of (k, 2) stretches share."""
    starts, ends = np.maximum(first[:, :1], second[:, 0]), np.minimum(first[:, 1:], second[:, 1])
    return float((ends - starts).clip(0).sum())
