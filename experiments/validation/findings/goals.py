"""The figures that lead each database's table, and the level that the project asks of each."""

from math import isnan
from typing import NamedTuple


class Goal(NamedTuple):
    """A bound on a figure: `sign` is ≥ or ≤."""

    figure: str
    sign: str
    bound: float

    def verdict(self, value: float) -> str:
        """Say whether a value meets the goal; NaN means that the records have no such case."""
        if isnan(value):
            return "no case"
        met = value >= self.bound if self.sign == "≥" else value <= self.bound
        return "met" if met else "missed"


def _at_least(**bounds: float) -> list[Goal]:
    return [Goal(figure, "≥", bound) for figure, bound in bounds.items()]


def _at_most(**bounds: float) -> list[Goal]:
    return [Goal(figure, "≤", bound) for figure, bound in bounds.items()]


_NO_VF = _at_most(false_vf_s=0, unreadable_percent=0.5)
_NO_RUN_OR_PAUSE = _at_most(v_run_called=0, pause_called=0)

DANGEROUS_RHYTHMS = {
    "vfdb": _at_least(vf_shown=92, vf_named=80, vt_shown=85, vf_pp=80)
    + _at_most(vf_vt_unreadable=5, asystole_called_vf=20),
    "cudb": _at_least(vf_shown=85, vf_named=75) + _at_most(vf_vt_unreadable=10),
    "cinc2015": _at_least(alarm_score=84, asystole_se=90, vt_se=85, vt_sp=90),
    "cinc2017": _at_most(normal_with_alarm=0.5, normal_with_v=4, normal_unreadable=3),
    "wearable": _NO_RUN_OR_PAUSE
    + _at_most(false_v_per_1000=5, false_q_per_1000=30, unreadable_percent=25),
    "nsrdb": _NO_VF + _NO_RUN_OR_PAUSE,
    "svdb": _NO_VF,
    "ds2": _NO_VF,
    "mitdb": _at_least(qrs_se=99.9, qrs_pp=99.9),
}
LABELS = {
    "svdb": _at_least(label_V_se=94, label_V_pp=92, label_S_se=78, label_S_pp=78)
    + _at_least(v_record_f1=85, s_record_f1=76, v_run_se=75, s_run_se=55, s_run_pp=55),
    "ds2": _at_least(v_record_f1=96, s_record_f1=70, label_V_se=98, label_V_pp=98)
    + _at_least(label_S_se=88, label_S_pp=88, label_F_se=40, af_se=97, af_pp=93),
    "cinc2017": _at_least(af_f1=82),
    "nsrdb": _at_most(false_s_per_1000=0.3),
    "ludb": _at_most(plain_with_v_or_q=100 / 80),
    "mitdb": _at_least(rmssd_within=92),
}
