"""Areas under the QRS complex in equal steps of time (Noack et al. 2013, section III.E)."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]


def area_features(windows: Floats, offsets: Floats, edges: Floats) -> dict[str, Floats]:
    """Return the area in mV s between each edge and the next, measured from the mean level.

    `windows` is (beats, points), and `offsets` (points,) and `edges` are times from the R peak.
    The curve runs straight from sample to sample, so an edge may lie between two. Measured from
    0 mV, the areas of an unfiltered signal would follow its baseline more than its shape.
    """
    areas = windows @ np.diff(_integrals(offsets, edges), axis=1)
    areas -= np.outer(areas.sum(axis=1), np.diff(edges) / np.ptp(edges))
    return {f"area_{i + 1}": column for i, column in enumerate(areas.T)}


def _integrals(offsets: Floats, edges: Floats) -> Floats:
    """Return (points, edges): each sample's weight in the integral up to each edge."""
    grid = np.union1d(offsets, edges)
    hats = np.array([np.interp(grid, offsets, unit) for unit in np.eye(len(offsets))])
    pieces = (hats[:, 1:] + hats[:, :-1]) / 2 * np.diff(grid)
    return np.pad(pieces.cumsum(axis=1), ((0, 0), (1, 0)))[:, np.searchsorted(grid, edges)]
