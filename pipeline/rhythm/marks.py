"""From the network's odds in each cell to marks on single waves."""

import math

import numpy as np
from numba import njit

from pipeline.rhythm.network import CELL_RATE, WAVE_CELLS
from pipeline.stages import Floats

FAINTEST = -4.0  # log odds below which a cell is no wave's likeliest
APART = 4  # a wave has the likeliest of this many cells to each side: 156 ms between two


def mark_waves(log_odds: Floats, own: slice) -> Floats:
    """Return (marks, 2) the time and the log odds of each wave, in the `own` of some cells."""
    first, stop, _ = own.indices(len(log_odds))
    marks = np.empty(((stop - first) // (APART + 1) + 1, 2))
    return marks[: _mark(np.ascontiguousarray(log_odds, np.float32), first, stop, marks)].copy()


@njit(cache=True, nogil=True)
def _mark(log_odds: Floats, first: int, stop: int, marks: Floats) -> int:
    count = 0
    for cell in range(first, stop):
        if log_odds[cell] > FAINTEST and _is_likeliest(log_odds, cell):
            total = moment = 0.0
            for near in range(max(cell - WAVE_CELLS, 0), min(cell + WAVE_CELLS + 1, len(log_odds))):
                odds = math.exp(min(float(log_odds[near]), 30.0))
                total, moment = total + odds, moment + odds * (near - cell)
            marks[count, 0] = (cell - first + 0.5 + moment / total) / CELL_RATE
            marks[count, 1] = math.log(total)
            count += 1
    return count


@njit(cache=True, nogil=True)
def _is_likeliest(log_odds: Floats, cell: int) -> bool:
    """Of equal cells the first wins."""
    for step in range(1, APART + 1):
        if cell >= step and log_odds[cell - step] >= log_odds[cell]:
            return False
        if cell + step < len(log_odds) and log_odds[cell + step] > log_odds[cell]:
            return False
    return True
