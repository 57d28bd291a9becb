"""How severe an episode is: the one order in which reports and worklists show findings.

An episode's severity is its finding's level plus a part below 1 that grows with its length. A
record's severity is that of its most severe episode. It is an order for reading, not a risk score.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.stages import Floats, Integers


class Finding(NamedTuple):
    level: int
    words: str


FINDINGS = {
    "vf": Finding(10, "Ventricular flutter or fibrillation"),
    "sustained_vt": Finding(9, "Sustained ventricular tachycardia"),
    "asystole": Finding(8, "Asystole"),
    "complete_block": Finding(8, "Complete AV block"),
    "vt": Finding(7, "Ventricular tachycardia"),
    "av_block": Finding(6, "AV block (Mobitz II, 2:1 or high grade)"),
    "silent": Finding(6, "Asystole or a loose electrode"),
    "long_pause": Finding(5, "Long pause"),
    "flutter": Finding(4, "Atrial flutter"),
    "af": Finding(4, "Atrial fibrillation or flutter"),
    "sustained_svt": Finding(4, "Sustained supraventricular tachycardia"),
    "wenckebach": Finding(4, "AV block (Wenckebach)"),
    "slow_junctional": Finding(4, "Slow junctional rhythm"),
    "marked_bradycardia": Finding(4, "Marked bradycardia"),
    "marked_tachycardia": Finding(4, "Marked tachycardia"),
    "slow_v_run": Finding(3, "Slow ventricular run"),
    "junctional": Finding(3, "Junctional rhythm"),
    "ectopic_atrial": Finding(2, "Ectopic atrial rhythm"),
    "s_run": Finding(2, "Supraventricular run"),
    "pause": Finding(2, "Pause"),
    "bradycardia": Finding(1, "Bradycardia"),
    "tachycardia": Finding(1, "Tachycardia"),
    "v_couplet": Finding(1, "Ventricular couplet"),
    "v_bigeminy": Finding(1, "Ventricular bigeminy"),
    "v_trigeminy": Finding(1, "Ventricular trigeminy"),
    "s_couplet": Finding(0, "Supraventricular couplet"),
    "s_bigeminy": Finding(0, "Supraventricular bigeminy"),
    "s_trigeminy": Finding(0, "Supraventricular trigeminy"),
    "paced": Finding(0, "Paced rhythm"),
    "unreadable": Finding(0, "Unreadable signal"),
    "event": Finding(0, "Event"),
}

# Clinical conventions for a human heart; a faster one is judged on its scaled clock.
FAST_RUN_BPM = 100.0
SUSTAINED_RUN_S = 30.0
LONG_PAUSE_S = 3.0
ASYSTOLE_S = 6.0
MARKED_BRADYCARDIA_BPM = 40.0
MARKED_TACHYCARDIA_BPM = 150.0

HALF_WAY = 60.0  # an episode of so many seconds, or a run of so many beats, is half a level up
BPM_A_BEAT = 1000  # so that the rate only decides between runs of as many beats
DIGITS = 5


def findings_of(
    kind: str, seconds: Floats, bpm: Floats, silent: NDArray[np.bool_]
) -> NDArray[np.str_]:
    """Return the name in `FINDINGS` of each episode of one kind.

    `silent` marks those in which a loose electrode would look the same as no heartbeat.
    """
    fast = bpm >= FAST_RUN_BPM
    sustained = fast & (seconds >= SUSTAINED_RUN_S)
    cases = {
        "v_run": {"sustained_vt": sustained, "vt": fast, "slow_v_run": ~fast},
        "s_run": {"sustained_svt": sustained},
        "pause": {
            "silent": silent,
            "asystole": seconds >= ASYSTOLE_S,
            "long_pause": seconds >= LONG_PAUSE_S,
        },
        "unreadable": {"silent": silent},
        "bradycardia": {"marked_bradycardia": bpm < MARKED_BRADYCARDIA_BPM},
        "junctional": {"slow_junctional": bpm < MARKED_BRADYCARDIA_BPM},
        "tachycardia": {"marked_tachycardia": bpm >= MARKED_TACHYCARDIA_BPM},
    }.get(kind)
    if cases is None:
        return np.full(len(seconds), kind)
    return np.select(list(cases.values()), list(cases), kind)


def size_of(kind: str, seconds: Floats, beats: Integers, bpm: Floats) -> Floats:
    """Return what orders the episodes of a finding: seconds, or a run's beats and then its rate."""
    is_run = kind.endswith(("run", "couplet")) or kind == "ectopic_atrial"
    return beats + np.nan_to_num(bpm) / BPM_A_BEAT if is_run else seconds


def severity_of(findings: NDArray[np.str_], sizes: Floats) -> Floats:
    """Return each episode's severity."""
    levels = np.array([FINDINGS[name].level for name in findings.tolist()])
    part = (sizes / (sizes + HALF_WAY)).clip(max=1 - 10**-DIGITS)
    return (levels + part).round(DIGITS)


def most_severe_first(severity: Floats) -> NDArray[np.intp]:
    """Return the order in which to read episodes; among equals, the earliest comes first."""
    return np.argsort(-severity, kind="stable")
