"""Heart rate variability. docs/methods/measurements.md defines each figure."""

from collections.abc import Mapping

import numpy as np

from pipeline.findings.measured import Measured
from pipeline.findings.rhythm import Json, Rhythm, number
from pipeline.findings.variability.frequency import BANDS_HZ, frequency_domain
from pipeline.findings.variability.nonlinear import nonlinear
from pipeline.findings.variability.normal import NormalIntervals
from pipeline.findings.variability.periods import PARTS_OF_DAY, Periods
from pipeline.findings.variability.reflexes import capacities, turbulence
from pipeline.findings.variability.time_domain import time_domain

TABLES = {"variability": "segments", "variability_hourly": "hours"}
# Figures that no 5 minutes have enough data for.
LONG_TERM = ("segments", "sdann_ms", "sdnn_index_ms", "triangular_index", "ulf_ms2")
FINE_MS = ("turbulence_slope_ms", "deceleration_ms", "acceleration_ms")


def measure_variability(rhythm: Rhythm, beyond_time_domain: bool = True) -> Measured:
    """Return the summary's `variability`, its tables by segment and by hour, and the spectrum."""
    periods = Periods.of(rhythm.analysis)
    figures, spectrum = _figures(rhythm, periods, beyond_time_domain)
    bands: Json = {}
    if beyond_time_domain:
        scale = rhythm.analysis.clock_scale
        bands["bands_hz"] = {
            name: [number(scale * limit, 4) for limit in band] for name, band in BANDS_HZ.items()
        }
    parts = {
        name: _period(figures, periods.places[name].start) if name in periods.places else None
        for name in PARTS_OF_DAY
    }
    summary = _period(figures, periods.places["whole"].start) | parts | bands
    tables = {name: _table(figures, periods, kind) for name, kind in TABLES.items()}
    return Measured({"variability": summary}, tables, spectrum)


def whole_variability(rhythm: Rhythm, beyond_time_domain: bool) -> Json:
    """Return only the figures of the whole recording."""
    periods = Periods.of(rhythm.analysis)
    return _period(_figures(rhythm, periods, beyond_time_domain)[0], periods.places["whole"].start)


def _figures(
    rhythm: Rhythm, periods: Periods, beyond_time_domain: bool
) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """Return each figure by period, and the spectrum."""
    nn = NormalIntervals.of(rhythm)
    figures = time_domain(nn, periods)
    spectrum: dict[str, np.ndarray] = {}
    if beyond_time_domain:
        powers, spectrum = frequency_domain(nn, periods, rhythm.analysis.clock_scale)
        figures |= powers | nonlinear(nn, periods)
        figures |= turbulence(rhythm, nn, periods) | capacities(nn, periods)
        if not rhythm.labelled:  # no V beat is known, which is not to say that there is none
            figures["turbulence_beats"] = np.full(len(periods), np.nan)
    return {name: values.round(_decimals(name)) for name, values in figures.items()}, spectrum


def _decimals(name: str) -> int:
    if name.endswith("_ms"):
        return 2 if name in FINE_MS else 1
    return 2 if name.endswith("_ms2") else 3


def _period(figures: Mapping[str, np.ndarray], period: int) -> Json:
    return {
        name: values[period].item() if np.isfinite(values[period]) else None
        for name, values in figures.items()
    }


def _table(figures: Mapping[str, np.ndarray], periods: Periods, kind: str) -> dict[str, np.ndarray]:
    start, end = periods.bounds(kind).round(3).T
    left_out = LONG_TERM if kind == "segments" else ("ulf_ms2",)
    place = periods.places[kind]
    columns = {name: values[place] for name, values in figures.items() if name not in left_out}
    return {"start_s": start, "end_s": end, **columns}
