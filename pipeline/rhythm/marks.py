"""From the network's odds in each cell to marks on single waves."""

import numpy as np

from pipeline.rhythm.network import CELL_RATE, WAVE_CELLS
from pipeline.stages import Floats

FAINTEST = -4.0  # log odds below which a cell is no wave's likeliest
APART = 4  # a wave has the likeliest of this many cells to each side: 156 ms between two


def mark_waves(log_odds: Floats, own: slice) -> Floats:
    """Return (marks, 2) the time and the log odds of each wave, in the `own` of some cells."""
    padded = np.pad(log_odds, APART, constant_values=-np.inf)
    cells = own.start + np.flatnonzero(log_odds[own] > FAINTEST)
    near = padded[cells[:, None] + np.arange(2 * APART + 1)]
    tops = near.argmax(axis=1) == APART
    odds = np.exp(
        near[tops, APART - WAVE_CELLS : APART + WAVE_CELLS + 1].astype(float).clip(max=30)
    )
    total = odds.sum(axis=1)
    places = cells[tops] - own.start + 0.5 + odds @ np.arange(-WAVE_CELLS, WAVE_CELLS + 1) / total
    return np.column_stack([places / CELL_RATE, np.log(total)])
