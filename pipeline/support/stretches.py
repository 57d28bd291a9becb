"""Arithmetic on stretches of time: (k, 2) arrays of start and end, in order and apart."""

import numpy as np
from numpy.typing import NDArray

from pipeline.support.arrays import Floats, Integers


def no_stretches() -> Floats:
    """Return an empty (0, 2) array of start and end times."""
    return np.empty((0, 2))


def lengths(stretches: Floats) -> Floats:
    """Return each stretch's length."""
    return stretches[:, 1] - stretches[:, 0]


def lasting(stretches: Floats, seconds: float) -> Floats:
    """Return the stretches that are at least this long."""
    return stretches[lengths(stretches) >= seconds]


def inside(times: Floats, stretches: Floats) -> NDArray[np.bool_]:
    """Mark the times that lie in a stretch, from its start up to its end."""
    return np.searchsorted(stretches.ravel(), times, "right") % 2 == 1


def union(*parts: Floats, bridge: float = 0.0) -> Floats:
    """Return the time that any of `parts` covers, and gaps of up to `bridge` seconds in it.

    Their stretches may overlap, in any order.
    """
    stretches = np.concatenate([no_stretches(), *parts])
    if not len(stretches):
        return stretches
    starts, ends = stretches[np.argsort(stretches[:, 0], kind="stable")].T
    ends = np.maximum.accumulate(ends)
    apart = starts[1:] > ends[:-1] + bridge
    bounds = np.concatenate([[True], apart, [True]])
    return np.column_stack([starts[bounds[:-1]], ends[bounds[1:]]])


def without(stretches: Floats, holes: Floats) -> Floats:
    """Return the pieces of `stretches` that lie outside `holes`. Stretches that meet stay two."""
    if not len(stretches) or not len(holes):
        return stretches[lengths(stretches) > 0].astype(float)
    free = _between(holes)
    first = np.searchsorted(free[:, 1], stretches[:, 0], side="right")
    count = (np.searchsorted(free[:, 0], stretches[:, 1]) - first).clip(0)
    whole = np.repeat(np.arange(len(stretches)), count)
    piece = first[whole] + np.arange(len(whole)) - (np.cumsum(count) - count)[whole]
    starts = np.maximum(stretches[whole, 0], free[piece, 0])
    ends = np.minimum(stretches[whole, 1], free[piece, 1])
    return np.column_stack([starts, ends])[ends > starts]


def common(stretches: Floats, others: Floats) -> Floats:
    """Return the pieces of `stretches` that lie within `others`."""
    return without(stretches, _between(others))


def _between(stretches: Floats) -> Floats:
    return np.concatenate([[-np.inf], stretches.ravel(), [np.inf]]).reshape(-1, 2)


def widened(stretches: Floats, margin: float) -> Floats:
    """Return each stretch with a margin at both ends. They may then overlap."""
    return stretches + np.array([-margin, margin])


def count_within(times: Floats, stretches: Floats) -> Integers:
    """Count the rising `times` in each of `stretches`, both ends included."""
    first = np.searchsorted(times, stretches[:, 0])
    return np.searchsorted(times, stretches[:, 1], side="right") - first


def covered_until(stretches: Floats, times: Floats) -> Floats:
    """Return how much of `stretches` lies before each of `times`."""
    if not len(stretches):
        return np.zeros(np.shape(times))
    sizes = lengths(stretches)
    totals = np.cumsum(sizes)
    return np.interp(times, stretches.ravel(), np.column_stack([totals - sizes, totals]).ravel())


def shared_seconds(stretches: Floats, others: Floats) -> Floats:
    """Return how much of each of `stretches`, which may be in any order, `others` cover."""
    return lengths(covered_until(others, stretches))


def touches(stretches: Floats, others: Floats) -> NDArray[np.bool_]:
    """Tell which of `stretches`, in any order, share at least a moment with one of `others`."""
    begun = np.searchsorted(others[:, 0], stretches[:, 1], side="right")
    return begun > np.searchsorted(others[:, 1], stretches[:, 0])


def runs(marked: NDArray[np.bool_]) -> Integers:
    """Return (runs, 2) the first index of each run of True, and the index after its last."""
    if not marked.any():
        return np.empty((0, 2), np.int64)
    padded = np.concatenate([[False], marked, [False]])
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)
