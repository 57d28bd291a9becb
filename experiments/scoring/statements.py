"""Results against statements on whole strips, such as PTB-XL's cardiologists made."""

from collections.abc import Mapping, Sequence

import numpy as np

from experiments.scoring.beats import percent
from experiments.scoring.found import BLOCKS, Found
from pipeline.support.stretches import lasting

Said = dict[str, bool]
Stated = Mapping[str, bool]  # a statement that is missing is not judged
SUSTAINED_SVT_S = 5.0
ALARMS = ("vf", "v_run", "s_run", "af", "pause", *BLOCKS, "junctional", "paced")


def statements_of(found: Found, conduction: str) -> Said:
    """Return what a result says of a whole strip. `conduction` is as in summary.csv."""
    _, fast_runs = found.slow_and_fast("s_run")
    return {
        "v_beat": "V" in found.labels,
        "s_beat": "S" in found.labels,
        "af": len(found.rows("af")) > 0,
        "flutter": len(found.rows("flutter")) > 0,
        "svt": len(lasting(fast_runs, SUSTAINED_SVT_S)) > 0,
        "high_block": len(found.rows(*BLOCKS)) > 0,
        "paced": len(found.rows("paced")) > 0,
        "first_degree": "first_degree" in conduction,
        "bundle_branch": "bundle_branch" in conduction,
        "alarm": len(found.rows(*ALARMS)) > 0,
    }


def statement_figures(strips: Sequence[tuple[Stated, Said]]) -> dict[str, dict[str, float]]:
    """Return, for each statement that is judged, the strips that have it, and Se, +P and F1."""
    figures = {}
    for name in strips[0][1]:
        if judged := [(stated[name], said[name]) for stated, said in strips if name in stated]:
            true, called = np.transpose(judged)
            right = np.sum(true & called)
            figures[name] = {
                "strips": int(true.sum()),
                "se": percent(right, true.sum()),
                "pp": percent(right, called.sum()),
                "f1": percent(2 * right, true.sum() + called.sum()),
            }
    return figures


def normal_with_alarm(strips: Sequence[tuple[Stated, Said]]) -> float:
    """Return the percentage of normal strips that have an episode which a reader would check."""
    alarms = [said["alarm"] for stated, said in strips if stated.get("normal")]
    return percent(sum(alarms), len(alarms))
