"""Placing beats in a space where distance means a difference that a reviewer would care about."""

import numpy as np

from pipeline.deviation import Stretch
from pipeline.stages import Described, Floats


def embed(described: Described) -> Floats:
    """Return (beats, dimensions)."""
    beats = Stretch.of(described, slice(None))
    size = np.sqrt(np.square(beats.samples[::16]).sum(axis=(1, 2)).mean())
    shape = beats.deviation[:, :, 13:40:3].reshape(len(beats.samples), -1) * (2 / size)
    return np.c_[shape, beats.timing["rr_to_local"].clip(-0.4, 0)].astype(np.float32)
