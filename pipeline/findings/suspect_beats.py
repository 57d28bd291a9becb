"""Missed, extra and early beats, found from the intervals alone.

After Lipponen and Tarvainen (2019): a step between two intervals is too large by a multiple of the
quartile deviation of the steps around it, and its neighbours tell what kind of beat made it.
We depart from them so:

- Steps of over a fifth (Malik et al. 1989) do not count towards the limit or the median, and the
  limit has bounds. Else frequent early beats raise it until they pass, and a steady heart has none.
- An early beat must also be short of the median, and several may follow each other.
- Where early beats are frequent, a beat that is a little early is likely to be one more. So a
  second pass lowers the limit there.
- Two short intervals that add up to one hide no extra beat if a pause follows: they are a couplet.
- A long interval stays unless a beat fits into it, as a sinus pause does with labels.
- Nothing is corrected. The intervals are left out.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from pipeline.stages import Floats

Mask = NDArray[np.bool_]
KINDS = ("missed", "extra", "early")
SPREAD_OF, MEDIAN_OF = 91, 11  # intervals, as in the paper
GROSS_STEP = 0.2
# These were chosen on mitdb DS1, svdb, nsrdb and ltafdb; `+experiment=intervals_alone` scores them.
DEVIATIONS = 6.0  # the paper has 5.2
LIMIT_SHARES = (0.08, 0.25)  # of the median interval
SHORT_BY = 0.7  # of the limit
FAR_SHORT = 0.75  # of the median; such an interval needs no step before or after it
FREQUENT, FREQUENT_OF = 0.03, 301  # the share of early beats, among this many
LOWERED_TO = 0.65  # of the limit, where they are frequent
LONGEST_RUN = 8
LEAST_MISSED = 1.75  # times the median
SPREAD_EVERY = 8  # intervals; the spread changes slowly, and is interpolated between


@dataclass(frozen=True)
class Suspects:
    """(beats,) which beats come after a missed one, are no beat, or come early."""

    missed: Mask
    extra: Mask
    early: Mask


def find_suspects(rr: Floats) -> Suspects:
    """Judge each beat by `rr`, the intervals that end at the beats; NaN where there is none."""
    if np.isfinite(rr).sum() < 3:
        return Suspects(*np.zeros((3, len(rr)), bool))
    step = rr - _moved(rr, 1)
    gross = abs(step) > GROSS_STEP * np.minimum(rr, rr - step)
    calm = np.isfinite(rr) & ~gross & ~np.roll(gross, -1)
    (median,) = _running(rr, calm, MEDIAN_OF, [0.5], every=1)
    low, high = _running(abs(step), calm & np.roll(calm, 1), SPREAD_OF, [0.25, 0.75], SPREAD_EVERY)
    limit = np.clip(DEVIATIONS * (high - low) / 2, *np.outer(LIMIT_SHARES, median))
    frequent = _running_share(_judge(rr, median, limit).early, FREQUENT_OF) > FREQUENT
    return _judge(rr, median, np.where(frequent, LOWERED_TO * limit, limit))


def _judge(rr: Floats, median: Floats, limit: Floats) -> Suspects:
    short = _short_runs(rr, median, limit) | ((rr < FAR_SHORT * median) & (rr < median - limit))
    halves = (rr < median - limit / 2) | (_moved(rr, -1) < median - limit / 2)
    extra = halves & (abs(rr + _moved(rr, -1) - median) < limit) & (short | np.roll(short, -1))
    extra &= ~(_moved(rr, -2) > median + limit)
    extra &= ~np.roll(extra, 1)
    early = short & ~extra & ~np.roll(extra, 1)
    missed = (rr > np.maximum(2 * (median - limit), LEAST_MISSED * median)) & ~np.roll(early, 1)
    return Suspects(missed, extra, early)


def _short_runs(rr: Floats, median: Floats, limit: Floats) -> Mask:
    """Mark the intervals from a step down to a step up, if they all stay short."""
    step = rr - _moved(rr, 1)
    rebounds = _moved(step, -1) > limit
    first = np.flatnonzero((step < -limit) & (rr < median - SHORT_BY * limit))
    marked = np.zeros(len(rr), bool)
    for length in range(1, LONGEST_RUN + 1):
        last = first + length - 1
        marked[first[rebounds[last], None] + np.arange(length)] = True
        first = first[~rebounds[last] & (last + 1 < len(rr))]
        following = first + length
        first = first[rr[following] < rr[first - 1] - SHORT_BY * limit[following]]
    return marked


def _running(values: Floats, usable: Mask, size: int, shares: list[float], every: int) -> Floats:
    """Return (shares, values) quantiles of the `size` usable values around each."""
    known = np.isfinite(values)
    rows = np.flatnonzero(usable & known if (usable & known).sum() >= 5 else known)
    if not len(rows):
        return np.zeros((len(shares), len(values)))
    around = sliding_window_view(np.pad(values[rows], size // 2, "reflect"), size)[::every]
    quantiles = np.sort(around, axis=1)[:, np.multiply(shares, size).astype(int)]
    return np.array([np.interp(np.arange(len(values)), rows[::every], q) for q in quantiles.T])


def _running_share(marked: Mask, size: int) -> Floats:
    """Return the marked share of the `size` entries around each, mirrored at the ends."""
    counts = np.r_[0, np.cumsum(np.pad(marked, size // 2, "reflect"))]
    return (counts[size:] - counts[:-size]) / size


def _moved(values: Floats, places: int) -> Floats:
    """Return for each entry the value `places` before it, or after it if negative; else NaN."""
    moved = np.roll(values, places)
    moved[slice(places) if places > 0 else slice(places, None)] = np.nan
    return moved
