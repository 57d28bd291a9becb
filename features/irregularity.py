"""Signs of atrial fibrillation around each beat: intervals without order, and no steady P wave."""

import math

import numpy as np
from numba import njit

from features.likeness import dot, energy
from features.timing import shifted

SIDES = (6, 30)  # beats to each side
LEAST_WEIGHT = 0.01  # of a running mean, which it draws towards 0


def irregularity_features(
    log_rr: np.ndarray, p_waves: np.ndarray, quality: np.ndarray, ordinary: np.ndarray
) -> dict[str, np.ndarray]:
    """Return columns that are running means over the beats of ordinary shape.

    Args:
        log_rr: (beats,) the logarithm of the interval before each beat.
        p_waves: (beats, leads, points) the signal where a P wave would be.
        quality: (beats, leads) weights that add up to 1.
        ordinary: (beats,) from 0 to 1, how much the QRS complex is like the normal one.
    """
    clean = ordinary * shifted(ordinary, -1)  # the interval lies between two ordinary beats
    steps = {lag: abs(log_rr - shifted(log_rr, -lag)) for lag in (1, 2, 3, 4)}
    pairs = {lag: clean * shifted(clean, -lag) for lag in steps}
    signs = {
        "step_over_2%": (np.minimum(steps[1] / 0.04, 1), pairs[1]),
        "step_over_10%": (np.minimum(steps[1] / 0.2, 1), pairs[1]),
        "step_size": (np.minimum(steps[1], 0.7), pairs[1]),
        "step_at_lag_2": (np.minimum(steps[2] / 0.1, 1), pairs[2]),
        "step_at_lag_3": (np.minimum(steps[3] / 0.1, 1), pairs[3]),
        "nearest_interval": (np.minimum(np.min(list(steps.values()), axis=0) / 0.06, 1), clean),
        "log_rr": (log_rr, clean),
        "ordinary": (ordinary, np.ones_like(ordinary)),
    }
    unit = p_waves / np.sqrt(energy(p_waves))[..., None]
    for lag in (1, 2):
        alike = dot(unit, shifted(unit, -lag))
        signs[f"p_alike_at_lag_{lag}"] = (dot(alike, quality), ordinary * shifted(ordinary, -lag))
    # After a long interval no T wave lies where the P wave should be.
    late = ordinary * np.exp(4 * (log_rr - running_mean(log_rr, clean, SIDES[0]))).clip(max=2)
    columns = {}
    for side in SIDES:
        for name, (values, weights) in signs.items():
            columns[f"{name}_{side}"] = running_mean(values, weights, side)
        steadiness = energy(running_mean(unit, late[:, None, None], side))
        columns[f"p_steady_{side}"] = dot(steadiness, quality)
        columns[f"p_steadiest_{side}"] = steadiness.max(axis=1)
    return columns


def running_mean(values: np.ndarray, weights: np.ndarray, side: int) -> np.ndarray:
    """Return the weighted mean over `side` rows to each side; 0 where nothing has weight."""
    if values.ndim == 1 and values.shape == weights.shape:
        return _running_mean(values.astype(np.float32), weights.astype(np.float32), side)
    return _running_sum(values * weights, side) / (_running_sum(weights, side) + LEAST_WEIGHT)


@njit(cache=True, nogil=True)
def _running_mean(values: np.ndarray, weights: np.ndarray, side: int) -> np.ndarray:
    means, total, weight = np.empty(len(values), np.float32), 0.0, 0.0
    for i in range(-side, len(values)):
        if i + side < len(values):
            total += values[i + side] * weights[i + side]
            weight += weights[i + side]
        if i > side:
            total -= values[i - side - 1] * weights[i - side - 1]
            weight -= weights[i - side - 1]
        if i >= 0:
            means[i] = total / (weight + LEAST_WEIGHT)
    return means


def _running_sum(values: np.ndarray, side: int) -> np.ndarray:
    rows = np.array(values, np.float32, order="C").reshape(len(values), math.prod(values.shape[1:]))
    return _sum_rows(rows, side).reshape(values.shape)


@njit(cache=True, nogil=True)
def _sum_rows(rows: np.ndarray, side: int) -> np.ndarray:
    sums, total = np.empty(rows.shape, np.float32), np.zeros(rows.shape[1])
    for i in range(-side, len(rows)):
        for k in range(len(total) if i + side < len(rows) else 0):
            total[k] += rows[i + side, k]
        for k in range(len(total) if i > side else 0):
            total[k] -= rows[i - side - 1, k]
        for k in range(len(total) if i >= 0 else 0):
            sums[i, k] = total[k]
    return sums
