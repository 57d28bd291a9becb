"""Variability, wave intervals and ST levels: the measurements that Holter studies publish."""

from pipeline.findings.intervals import measure_intervals
from pipeline.findings.measured import Measured
from pipeline.findings.rhythm import Rhythm
from pipeline.findings.variability import TABLES as VARIABILITY_TABLES
from pipeline.findings.variability import measure_variability
from pipeline.findings.variability.periods import PARTS_OF_DAY
from pipeline.recording import Recording

TABLES = ("intervals", *VARIABILITY_TABLES)
VARIABILITY = (  # each count or share is followed by the figures that rest on it
    *("nn_intervals", "nn_percent", "mean_nn_ms", "sdnn_ms", "triangular_index"),
    *("ulf_ms2", "vlf_ms2", "dfa_alpha1", "dfa_alpha2", "sample_entropy"),
    *("segments", "sdann_ms", "sdnn_index_ms"),
    *("nn_pairs", "rmssd_ms", "pnn50_percent", "sd1_ms", "sd2_ms"),
    *("spectrum_percent", "lf_ms2", "hf_ms2", "lf_hf"),
    *("turbulence_beats", "turbulence_onset_percent", "turbulence_slope_ms"),
    *("capacity_anchors", "deceleration_ms", "acceleration_ms"),
)
_INTERVALS = ("pr", "qrs", "qt", "qtc", "qtc_bazett")
ROW = {  # the columns of summary.csv, and where the summary holds each
    **{name: f"variability.{name}" for name in VARIABILITY},
    "intervals_percent": "intervals.percent",
    **{f"{name}_ms": f"intervals.{name}_ms.median" for name in _INTERVALS},
    **{
        f"{name}_{end}_ms": f"intervals.{name}_ms.{end}.value"
        for name in _INTERVALS
        for end in ("lowest", "highest")
    },
    "qt_rr_slope": "intervals.qt_rr_slope",
    "st_lowest_mv": "intervals.st_lowest.value",
    "st_highest_mv": "intervals.st_highest.value",
    **{
        f"{part}_{name}": f"variability.{part}.{name}"
        for part in PARTS_OF_DAY
        for name in VARIABILITY
    },
}


def measure(rhythm: Rhythm, recording: Recording | None) -> Measured:
    """Measure what the analysis's `measure` setting asks for.

    Without the recording, the windows whose beats have changed are left out of the intervals.
    """
    if not rhythm.labelled and rhythm.suspects is None:
        return Measured({"variability": None, "intervals": None})
    if not rhythm.analysis.settings.get("measure", True):
        return measure_variability(rhythm, beyond_time_domain=False) | Measured({"intervals": None})
    if not rhythm.analysis.has_signal:
        return measure_variability(rhythm) | Measured({"intervals": None})
    return measure_variability(rhythm) | measure_intervals(rhythm, recording)
