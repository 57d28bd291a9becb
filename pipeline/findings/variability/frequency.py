"""The power of the NN intervals in the Task Force's four bands.

LF and HF come from a periodogram of each segment, less its linear trend and tapered at each end.
Intervals are taken beat by beat at their mean spacing, as resampling them would lose HF power. A
short gap is filled by linear prediction from the segment's own autocovariance. A longer one is
bridged by a line, and its time does not count; nor does a short run between such gaps.

ULF and VLF come from the whole recording's mean NN interval of each 4 s, bridged across gaps and
split into the two bands. So a segment's VLF also depends on the minutes beside it.
"""

import numpy as np

from features.tachogram import band_powers, slow_bands
from pipeline.findings.variability.normal import NormalIntervals
from pipeline.findings.variability.periods import Periods
from pipeline.findings.variability.time_domain import share_of_time
from pipeline.stages import Floats
from pipeline.support.threads import spans

BANDS_HZ = {"ulf": (0, 0.003), "vlf": (0.003, 0.04), "lf": (0.04, 0.15), "hf": (0.15, 0.4)}
# Seconds of NN intervals: in a segment for LF and HF, and in a period for the slower two.
LEAST_S = {"ulf": 4 * 3600, "vlf": 240, "lf": 110, "hf": 55}
STEP_HZ = 0.005  # of the spectrum; the limits of LF and HF are multiples of it
EDGES_HZ = STEP_HZ * np.arange(101)
SLOW_STEP_S = 4.0  # ULF and VLF come from the mean NN interval of each such step
SEGMENTS_AT_ONCE = 48


def frequency_domain(
    nn: NormalIntervals, periods: Periods, clock_scale: float
) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """Return each figure by period, and the whole recording's spectrum if it has one."""
    powers, seconds = _segment_spectra(nn, periods, clock_scale)
    middles, centres = periods.segment_middles, EDGES_HZ[:-1] + STEP_HZ / 2
    figures = _slow_powers(nn, periods, clock_scale)
    weights = {band: seconds * (seconds * clock_scale >= LEAST_S[band]) for band in ("lf", "hf")}
    for band, weight in weights.items():
        low, high = BANDS_HZ[band]
        power = powers[:, (centres > low) & (centres < high)].sum(axis=1)
        total, covered = periods.total(middles, power * weight), periods.total(middles, weight)
        figures[f"{band}_ms2"] = total / np.where(covered > 0, covered, np.nan)
    hf = figures["hf_ms2"]
    figures["lf_hf"] = figures["lf_ms2"] / np.where(hf.round(2) > 0, hf, np.nan)
    figures["spectrum_percent"] = share_of_time(periods.total(middles, weights["hf"]), periods)
    if not weights["lf"].any():
        return figures, {}
    density = np.average(powers, axis=0, weights=weights["lf"]) / (STEP_HZ * clock_scale)
    return figures, {"spectrum_hz": centres * clock_scale, "spectrum_ms2_hz": density}


def _segment_spectra(
    nn: NormalIntervals, periods: Periods, clock_scale: float
) -> tuple[Floats, Floats]:
    """Return the (segments, steps) power between `EDGES_HZ`, and the seconds that gave it."""
    bounds = np.searchsorted(nn.times, periods.bounds("segments"))
    powers, seconds = np.zeros((len(bounds), len(EDGES_HZ) - 1)), np.zeros(len(bounds))
    if clock_scale * periods.seconds.max() < LEAST_S["hf"] / 2:  # a strip is far too short
        return powers, seconds
    occupied = np.flatnonzero(bounds[:, 1] > bounds[:, 0])
    for first, stop in spans(len(occupied), SEGMENTS_AT_ONCE):
        segments = occupied[first:stop]
        series = _tachograms(nn, bounds[segments])
        powers[segments], seconds[segments] = band_powers(series, EDGES_HZ * clock_scale)
    return powers, seconds


def _tachograms(nn: NormalIntervals, bounds: np.ndarray) -> Floats:
    """Lay segments out as rows, with a NaN for each sinus interval that a gap has room for."""
    inside, sizes = slice(bounds[0, 0], bounds[-1, 1]), np.diff(bounds).ravel()
    ms, gaps = nn.ms[inside], nn.gaps_ms[inside]
    beside_gap = (ms + np.roll(ms, 1)) / 2
    missing = np.where(gaps > 0, np.rint(gaps / beside_gap).clip(1), 0).astype(int)
    places = np.cumsum(1 + missing)
    columns = places - np.repeat(places[bounds[:, 0] - inside.start], sizes)
    series = np.full((len(bounds), columns.max() + 1), np.nan)
    series[np.repeat(np.arange(len(bounds)), sizes), columns] = ms
    return series


def _slow_powers(
    nn: NormalIntervals, periods: Periods, clock_scale: float
) -> dict[str, np.ndarray]:
    """Return ULF and VLF: each band's variance over the moments that have NN intervals."""
    if clock_scale * nn.ms.sum() / 1000 < LEAST_S["vlf"]:
        return {name: np.full(len(periods), np.nan) for name in ("ulf_ms2", "vlf_ms2")}
    limits = clock_scale * np.array(BANDS_HZ["vlf"])
    times, ulf, vlf = slow_bands(nn.times, nn.ms, SLOW_STEP_S / clock_scale, limits)
    seconds = clock_scale * periods.total(nn.times, nn.ms) / 1000
    return {
        f"{band}_ms2": np.where(
            seconds >= LEAST_S[band], periods.deviation(times, series, least=2) ** 2, np.nan
        )
        for band, series in (("ulf", ulf), ("vlf", vlf))
    }
