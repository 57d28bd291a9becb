"""Time-domain heart rate variability (Task Force of the ESC and NASPE, 1996)."""

import numpy as np

from pipeline.findings.rhythm import DIGITS, Json, Rhythm, covered_until, number, percent
from pipeline.stages import Floats

SEGMENT_S = 300
MIN_SEGMENT_INTERVALS = 30  # a segment with fewer is left out of SDANN
NN50_S = 0.05


def normal_intervals(rhythm: Rhythm) -> Floats:
    """Return `rhythm.rr` where it joins two N beats, is no pause and lies outside AF; else NaN."""
    normal = rhythm.labels == "N"
    in_fibrillation = np.diff(covered_until(rhythm.analysis.fibrillation, rhythm.times)) > 0
    kept = np.zeros(len(normal), bool)
    kept[1:] = normal[1:] & normal[:-1] & ~in_fibrillation
    return np.where(kept & ~rhythm.ends_pause, rhythm.rr, np.nan)


def variability(rhythm: Rhythm) -> Json:
    """Return SDNN, SDANN, RMSSD and pNN50; null where there are too few intervals."""
    nn = normal_intervals(rhythm)
    known = np.isfinite(nn)
    steps = np.diff(nn)  # NaN unless the two intervals share a beat
    steps = steps[np.isfinite(steps)]
    return {
        "nn_intervals": int(known.sum()),
        "mean_nn_ms": number(1000 * nn[known].mean()) if known.any() else None,
        "sdnn_ms": _deviation_ms(nn[known]),
        "sdann_ms": _deviation_ms(_segment_means(rhythm.times[known], nn[known])),
        "rmssd_ms": number(1000 * np.sqrt(np.mean(steps**2))) if len(steps) else None,
        "pnn50_percent": percent((abs(steps).round(DIGITS) > NN50_S).sum(), len(steps)),
    }


def _segment_means(times: Floats, nn: Floats) -> Floats:
    segment = (times // SEGMENT_S).astype(int)
    counts = np.bincount(segment)
    full = counts >= MIN_SEGMENT_INTERVALS
    return np.bincount(segment, nn)[full] / counts[full]


def _deviation_ms(intervals: Floats) -> float | None:
    return number(1000 * intervals.std(ddof=1)) if len(intervals) > 1 else None
