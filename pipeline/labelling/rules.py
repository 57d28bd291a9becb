"""Rules for what the training records hold none or one of: paced beats, sustained tachycardia."""

import numpy as np

from features.pacing import qrs_spread
from features.timing import running_quantile
from pipeline.deviation import Stretch
from pipeline.stages import Integers
from pipeline.windows import OFFSETS, QRS

# In DS1 and svdb, where nobody is paced, no cluster's median spike ratio passes 2.3, and no wide
# cluster's passes 1.9.
SPIKE = 3.0
WIDE_SPIKE = 2.2
WIDE_S = 0.03  # the spread of a wide QRS complex; see `qrs_spread`
PACED_SHARE = 0.05  # of the beats; a smaller cluster with spikes may be noise
TACHYCARDIA_RR = 0.5
SUDDEN = 0.3  # a tachycardia's log interval is this far below the rhythm before or after it
STEADY = 0.012  # and changes less than this from beat to beat


def paced(beats: Stretch, clusters: Integers) -> np.ndarray:
    """Mark the beats of clusters with pacing spikes, if one of them is large and wide."""
    marked, sure = np.zeros(len(clusters), bool), False
    for cluster in np.flatnonzero(np.bincount(clusters)):
        rows = np.flatnonzero(clusters == cluster)
        some = rows[:: len(rows) // 100 + 1]
        spike = np.median(beats.spikes[some], axis=0).max()
        if spike > WIDE_SPIKE:
            template = beats.samples[some][..., QRS].mean(axis=0)
            wide = qrs_spread(template, np.diff(OFFSETS[QRS]).min()) > WIDE_S
            marked[rows] = wide or spike > SPIKE
            sure |= bool(wide) and len(rows) >= max(PACED_SHARE * len(clusters), 5)
    return marked & sure


def in_tachycardia(beats: Stretch) -> np.ndarray:
    """Mark the beats of a fast, steady rhythm that began or ended at once: no sinus rhythm does."""
    timing = beats.timing
    sudden = np.minimum(timing["held_before"], timing["held_after"]) < -SUDDEN
    change = running_quantile(abs(timing["rr_to_previous"]).astype(float), 15, 0.5)
    return sudden & (timing["log_rr"] < np.log(TACHYCARDIA_RR)) & (change < STEADY)
