"""How many shapes the ventricular beats have."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pipeline.analysis import Analysis
from pipeline.findings.clusters import BEAT_S
from pipeline.stages import Floats

QRS_S = 0.1  # on each side of the peak
SHIFT_S = 0.04  # like beats may be marked this far apart in their complex
ALIKE = 0.85  # the correlation from which two templates are of one shape
LEAST_SHARE = 0.02  # of the V beats: fewer are strays, and so is a single beat
LEAST_BEATS = 2


def count_v_shapes(analysis: Analysis) -> int:
    """Count the clusters of V beats, and those with like templates as one."""
    sizes = np.bincount(analysis.columns["cluster"][analysis.columns["label"] == "V"])
    if not sizes.any():
        return 0
    complexes = _complexes(analysis)
    shapes: dict[int, int] = {}  # the beats of each, by its largest cluster
    for cluster in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)].tolist():
        drawn = [first for first in shapes if {first, cluster} <= complexes.keys()]
        like = (f for f in drawn if _likeness(complexes[f], complexes[cluster]) >= ALIKE)
        shape = next(like, cluster)
        shapes[shape] = shapes.get(shape, 0) + sizes[cluster]
    least = max(LEAST_BEATS, LEAST_SHARE * sizes.sum())
    return max(sum(int(beats >= least) for beats in shapes.values()), 1)


def _complexes(analysis: Analysis) -> dict[int, Floats]:
    """Return `_shifted_complexes` of the median V beat of each cluster that has one drawn."""
    return {
        cluster["cluster"]: _shifted_complexes(analysis, group["template"])
        for cluster in analysis.clusters
        if (group := cluster.get("groups", {}).get("V"))
    }


def _shifted_complexes(analysis: Analysis, template: int) -> Floats:
    """Return a row for each shift: the QRS complexes of all leads, end to end, of length 1."""
    rate = float(analysis.waveforms["strip_rate"])
    peak, speed = round(-BEAT_S[0] * rate), max(analysis.clock_scale, 1)
    half, reach = (max(round(s * rate / speed), 1) for s in (QRS_S, SHIFT_S))
    median = np.nan_to_num(analysis.waveforms["templates"][template, 1])
    near = median[:, peak - half - reach : peak + half + reach]
    qrs = sliding_window_view(near, 2 * half, axis=1).swapaxes(0, 1)
    qrs = (qrs - qrs.mean(axis=2, keepdims=True)).reshape(len(qrs), -1)
    sizes = np.linalg.norm(qrs, axis=1, keepdims=True)
    return qrs / np.where(sizes > 0, sizes, 1)


def _likeness(one: Floats, other: Floats) -> float:
    """Return the correlation of two `_shifted_complexes` at their best alignment."""
    unshifted = one[len(one) // 2]
    return float((other @ unshifted).max())
