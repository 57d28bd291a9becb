"""From a series of probabilities to unbroken stretches."""

import numpy as np
from numba import njit

from pipeline.stages import Floats, Integers


def best_path(log_chances: Floats, switch: Floats | float) -> Integers:
    """Return the class of each of (steps, classes) that gives the highest sum (Viterbi).

    A change from one class to another costs the `switch` of both.
    """
    scores = np.ascontiguousarray(log_chances, np.float32)
    costs = np.full(scores.shape[1], switch, np.float32)
    path = np.empty(len(scores), np.uint8)
    if len(scores):
        _viterbi(scores, costs, np.empty(scores.shape, np.uint8), path)
    return path


def marked_path(log_odds: Floats, switch: float) -> np.ndarray:
    """Return the marks with the highest sum of log odds, less `switch` for each change."""
    return best_path(np.column_stack([np.zeros_like(log_odds), log_odds]), switch / 2) == 1


@njit(cache=True, nogil=True)
def _viterbi(scores: Floats, costs: Floats, came_from: Integers, path: Integers) -> None:
    steps, classes = scores.shape
    totals, best = np.zeros(classes), 0
    for step in range(steps):
        for k in range(classes):
            best = k if totals[k] - costs[k] > totals[best] - costs[best] else best
        leaving = totals[best] - costs[best]
        for k in range(classes):
            stays = totals[k] >= leaving - costs[k]
            came_from[step, k] = k if stays else best
            totals[k] = (totals[k] if stays else leaving - costs[k]) + scores[step, k]
    for k in range(classes):
        best = k if totals[k] > totals[best] else best
    for step in range(steps - 1, -1, -1):
        path[step] = best
        best = came_from[step, best]
