"""Each beat's timing beside the patient's own rhythm, near and far."""

import numpy as np
from numba import njit

from features.rhythm import RR_LIMITS, fill_intervals


def timing_features(rr_before: np.ndarray) -> dict[str, np.ndarray]:
    """Return columns from (beats,) intervals in seconds, NaN where unknown.

    All are natural logarithms of intervals or of their ratios, so -0.2 is 18% early.
    """
    rr = np.log(fill_intervals(rr_before).clip(*RR_LIMITS))
    known = np.flatnonzero(np.isfinite(rr_before))
    if len(known):  # an unknown interval is taken to be like those around it
        near = np.interp(np.arange(len(rr)), known, running_quantile(rr[known], 4, 0.5))
        rr = np.where(np.isfinite(rr_before), rr, near)
    previous, following = shifted(rr, -1), shifted(rr, 1)
    # A premature beat and its pause add up to about two normal intervals, even in bigeminy.
    cycle = np.log((np.exp(rr) + np.exp(following)) / 2)
    local = running_quantile(cycle, 5, 0.5)
    steps = abs(rr - previous)
    return {
        "log_rr": rr,
        "rr_to_previous": rr - previous,
        "rr_to_next": rr - following,
        "rr_to_local": rr - local,
        "rr_to_minute": rr - running_quantile(cycle, 40, 0.6),
        "rr_to_overall": rr - running_quantile(cycle[::8].copy(), 150, 0.5).repeat(8)[: len(rr)],
        "held_before": rr - held_rhythm(local),
        "held_after": rr - held_rhythm(local[::-1].copy())[::-1],
        "rr_jitter": running_quantile(steps, 20, 0.3),
    }


@njit(cache=True, nogil=True)
def held_rhythm(log_rr: np.ndarray) -> np.ndarray:
    """Follow a smooth series of log intervals, but hold the level when it suddenly falls.

    The sinus node speeds up gradually and an ectopic focus at once, so through an ectopic run of
    any length this keeps the interval of the sinus rhythm before it.
    """
    held, level = np.empty(len(log_rr)), log_rr[0]
    for i, value in enumerate(log_rr):
        level += 0.25 * (value - level) if value > level - 0.2 else -1e-4
        held[i] = level
    return held


def nearness_to_ends(times: np.ndarray, duration: float, scale_s: float) -> np.ndarray:
    """Return 1 at either end of a recording, falling by a factor of e every `scale_s` from it."""
    return np.exp(-np.minimum(times, duration - times) / scale_s)


def shifted(values: np.ndarray, lag: int) -> np.ndarray:
    """Return each entry's neighbour `lag` places later; the ends repeat."""
    return values.take(np.arange(lag, len(values) + lag), axis=0, mode="clip")


@njit(cache=True, nogil=True)
def running_quantile(values: np.ndarray, side: int, quantile: float) -> np.ndarray:
    """Return the nearest-rank quantile of the values within `side` places of each."""
    n = len(values)
    out, window, size = np.empty(n), np.empty(2 * side + 2), 0
    for i in range(-side, n):  # the window is kept sorted
        if i + side < n:
            place = size
            while place and window[place - 1] > values[i + side]:
                window[place] = window[place - 1]
                place -= 1
            window[place] = values[i + side]
            size += 1
        if i > side:
            size -= 1
            for place in range(size):
                if window[place] >= values[i - side - 1]:
                    window[place] = window[place + 1]
        if i >= 0:
            out[i] = window[int(quantile * (size - 1) + 0.5)]
    return out
