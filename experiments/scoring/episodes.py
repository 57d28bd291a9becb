"""A result's episodes and labels against annotated beats and rhythms.

docs/methods/scoring.md defines the leading figures. `_false` and `_called` count our wrong episodes
and all of them. `false_C_per_1000` counts false labels among the reference beats; for Q, normal
beats so labelled. `vf_vt_unreadable` is the share of reference VF and VT that we call unreadable.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from experiments.scoring.beats import aami_classes, match_beats, percent, within
from experiments.scoring.counts import MIN_BEATS
from experiments.scoring.found import Found, meets
from experiments.scoring.rhythms import rhythm_stretches, ventricular_fibrillation
from pipeline.reading import Annotations
from pipeline.stages import Floats
from pipeline.support.stretches import lengths, runs

Tally = dict[str, float]  # a record's counts, which add up over records
GRID_HZ = 10  # durations are compared at this many moments a second
SIZES = {"couplet": (2, 2), "run": (3, np.inf)}  # the fewest and the most beats
EXCUSED = {"V": ("V", "F", "Q"), "S": ("S", "Q")}  # as in EC57, calling these so is no error
RUN_OF = {"V": ("V", "F"), "S": ("S",)}  # the beats of a reference run that make ours right
SURE_PAUSE_S, POSSIBLE_PAUSE_S = 2.1, 1.9  # between these, a pause is neither wanted nor wrong
PAUSE_CORE_S = 0.3  # a pause must reach this far into the reference's, not only meet it
EPISODES = ("v_couplet", "v_run", "s_couplet", "s_run", "pause")


def tally_rhythms(found: Found, reference: Annotations, duration: float) -> Tally:
    """Count the moments of each rhythm, annotated and found."""
    moments = np.arange(0, duration, 1 / GRID_HZ)

    def during(stretches: Floats) -> np.ndarray:
        return within(moments, stretches, tolerance=0)

    vf = during(ventricular_fibrillation(reference))
    vt, af, flutter = (during(rhythm_stretches(reference, name)) for name in ("VT", "AFIB", "AFL"))
    our_vf, our_af, unread = (during(found.stretches(k)) for k in ("vf", "af", "unreadable"))
    asystole, noise = (during(rhythm_stretches(reference, name)) for name in ("ASYS", "NOISE"))
    our_vf &= ~noise  # it can hide any rhythm
    shown = during(found.stretches("vf", "v_run"))
    marked = {
        "unreadable": unread,
        "vf": vf,
        "vf_shown": vf & shown,
        "vf_named": vf & our_vf,
        "vt": vt,
        "vt_shown": vt & shown,
        "hidden": (vf | vt) & unread,
        "vf_called": our_vf,
        "vf_right": our_vf & (vf | vt),
        "asystole": asystole,
        "asystole_called_vf": asystole & our_vf,
        "af": af,
        "af_right": af & our_af,
        "af_called": our_af & ~flutter,
    }
    return {"moments": len(moments)} | {name: int(each.sum()) for name, each in marked.items()}


def tally_beats(found: Found, reference: Annotations) -> Tally:
    """Count false labels, couplets, runs and pauses."""
    classes = aami_classes(reference.symbols)
    times, truth = reference.times[classes != ""], classes[classes != ""]
    vf = ventricular_fibrillation(reference)
    atrial = [rhythm_stretches(reference, name) for name in ("AFIB", "AFL")]
    i, j = match_beats(times, found.times)
    return {
        "beats": len(times),
        "false_q": int(np.sum((truth[i] == "N") & (found.labels[j] == "Q"))),
        **_tally_class("V", found, times, truth, left_out=vf),
        # No beat is early in atrial fibrillation.
        **_tally_class("S", found, times, truth, left_out=np.concatenate([vf, *atrial])),
        **_tally_pauses(found, times, vf),
    }


def episode_figures(tallies: Sequence[Tally]) -> dict[str, float]:
    """Return the figures of one or more records; NaN where there is nothing to count."""
    total: Counter[str] = Counter()
    for tally in tallies:
        total.update(tally)
    figures = {
        "hours": round(total["moments"] / GRID_HZ / 3600, 1),
        "unreadable_percent": percent(total["unreadable"], total["moments"]),
        "vf_shown": percent(total["vf_shown"], total["vf"]),
        "vf_named": percent(total["vf_named"], total["vf"]),
        "vt_shown": percent(total["vt_shown"], total["vt"]),
        "vf_vt_unreadable": percent(total["hidden"], total["vf"] + total["vt"]),
        "vf_pp": percent(total["vf_right"], total["vf_called"]),
        "asystole_called_vf": percent(total["asystole_called_vf"], total["asystole"]),
        "false_vf_s": (total["vf_called"] - total["vf_right"]) / GRID_HZ,
        "af_se": percent(total["af_right"], total["af"]),
        "af_pp": percent(total["af_right"], total["af_called"]),
    }
    if not total["beats"]:
        return figures
    for kind in EPISODES:
        figures[f"{kind}_se"] = percent(total[f"{kind}_found"], total[kind])
        figures[f"{kind}_pp"] = percent(total[f"{kind}_right"], total[f"{kind}_called"])
        figures[f"{kind}_false"] = total[f"{kind}_called"] - total[f"{kind}_right"]
        figures[f"{kind}_called"] = total[f"{kind}_called"]
    for c in "vsq":
        figures[f"false_{c}_per_1000"] = round(1000 * total[f"false_{c}"] / total["beats"], 2)
    for c in "vs":
        figures[f"{c}_record_f1"] = percent(total[f"{c}_f1"], total[f"{c}_records"])
    return figures


def _tally_class(
    label: str, found: Found, times: Floats, truth: np.ndarray, left_out: Floats
) -> Tally:
    kept, judged = (~within(each, left_out, tolerance=0) for each in (times, found.times))
    i, j = match_beats(times[kept], found.times[judged])
    actual, called, c = truth[kept], found.labels[judged] == label, label.lower()
    wanted, right = np.sum(actual == label), np.sum(called[j] & (actual[i] == label))
    false = called.sum() - np.sum(called[j] & np.isin(actual[i], EXCUSED[label]))
    tally: Tally = {f"false_{c}": int(false)}
    if wanted + false >= MIN_BEATS:
        tally |= {f"{c}_f1": float(2 * right / (right + false + wanted)), f"{c}_records": 1}
    for size, (fewest, most) in SIZES.items():
        kind = f"{c}_{size}"
        annotated = _streaks((truth == label) & kept, times, fewest, most)
        ours = found.stretches(kind)
        ours = ours[~meets(ours, left_out)]
        excusing = _streaks(np.isin(truth, RUN_OF[label]), times, fewest, np.inf)
        were_found = meets(annotated, found.stretches(kind, f"{c}_run"))
        tally |= _tally_episodes(kind, were_found, meets(ours, excusing))
    return tally


def _tally_pauses(found: Found, times: Floats, vf: Floats) -> Tally:
    intervals, ours = np.column_stack([times[:-1], times[1:]]), found.stretches("pause")
    intervals = intervals[~meets(intervals, vf)]
    cores = intervals + np.array([PAUSE_CORE_S, -PAUSE_CORE_S])
    sure, possible = (cores[lengths(intervals) >= s] for s in (SURE_PAUSE_S, POSSIBLE_PAUSE_S))
    return _tally_episodes("pause", meets(sure, ours), meets(ours[~meets(ours, vf)], possible))


def _tally_episodes(kind: str, were_found: np.ndarray, are_right: np.ndarray) -> Tally:
    return {
        kind: len(were_found),
        f"{kind}_found": int(were_found.sum()),
        f"{kind}_called": len(are_right),
        f"{kind}_right": int(are_right.sum()),
    }


def _streaks(marked: np.ndarray, times: Floats, fewest: float, most: float) -> Floats:
    """Return the times of the first and the last beat of each streak of marked beats."""
    first, stop = runs(marked).T
    sized = (fewest <= stop - first) & (stop - first <= most)
    return np.column_stack([times[first[sized]], times[stop[sized] - 1]])
