"""Which P waves are conducted, their PR intervals, and the causes of pauses."""

from dataclasses import replace

import numpy as np
import pytest

from pipeline.findings import recount
from pipeline.findings.intervals.windows import Windows
from pipeline.findings.rhythm import Rhythm
from tests.findings.made_up import analysis_of
from tests.findings.made_up_rhythms import every_rhythm, sinus, two_to_one, with_waves
from tests.review.test_edits import edited, mark, verdict


def counted(analysis):
    return recount(analysis, measures=False)


def fates(analysis):
    """Give a letter a wave: conducted, Blocked, incidental or void."""
    return "".join("cBi-"[fate] for fate in counted(analysis).waveforms["p_fates"])


def pr_ms(analysis):
    return counted(analysis).waveforms["p_pr_ms"].round()


def causes(analysis):
    return [row["cause"] for row in counted(analysis).episode_rows if row["kind"] == "pause"]


@pytest.mark.parametrize(("pr", "fate"), [(0.07, "i"), (0.08, "c"), (0.6, "c"), (0.61, "B")])
def test_a_wave_is_conducted_within_reach_of_a_beat(pr, fate):
    assert fates(with_waves([1, 2, 3], [2 - pr])) == fate


def test_only_the_last_wave_before_a_beat_is_conducted_and_to_one_beat():
    analysis = with_waves([1, 2, 2.35], [1.45, 1.8])
    assert fates(analysis) == "Bc"
    np.testing.assert_equal(pr_ms(analysis), [np.nan, 200])


@pytest.mark.parametrize("wave", [2.8, 3.02, 3.3], ids=["before", "in its QRS", "in its T wave"])
@pytest.mark.parametrize("label", ["V", "Q"])
def test_a_wave_beside_a_ventricular_or_paced_beat_is_no_sign_of_block(wave, label):
    analysis = with_waves([1, 2, 3, 4.5], [wave], f"NN{label}N")
    paced = (analysis.columns["label"] == "Q").astype(np.int8)
    assert fates(replace(analysis, columns={**analysis.columns, "paced": paced})) == "i"


def test_a_wave_on_a_t_wave_is_blocked_unless_the_rhythm_is_junctional():
    assert fates(with_waves([1, 2, 3], [1.2, 3.2])) == "BB"
    assert fates(with_waves([1, 2, 3], [1.2, 3.2], spans={"junctional": (1, 3)})) == "ii"


def test_no_wave_is_conducted_in_a_complete_block():
    analysis = sinus(8, dropped=[4, 6], spans={"complete_block": (3, 7)})
    assert fates(analysis) == "cccBBBBc"
    assert np.isnan(pr_ms(analysis)[3:7]).all()


def test_a_wave_whose_beat_could_not_be_read_is_not_blocked():
    analysis = sinus(8, dropped=[3, 4, 8], unreadable=(2.9, 4.5), seconds=7.9)
    assert fates(analysis) == "cci-ccci"


def test_a_reviewers_edits_change_the_fates():
    analysis = sinus(7, dropped=[3])
    edits = (
        {"do": "add", "time": 3.05, "label": "N"},
        {"do": "delete", "times": [2]},
        {"do": "label", "times": [5], "label": "V"},
        mark(6.5, 8, "af"),
    )
    assert (fates(analysis), fates(edited(analysis, *edits))) == ("ccBcccc", "cBccic-")
    assert pr_ms(edited(analysis, *edits))[2] == 250


def test_a_fast_heart_is_judged_on_its_own_clock():
    analysis = with_waves([1, 1.2, 1.6], [0.96, 1.16, 1.36, 1.56], clock_scale=5.0)
    assert fates(analysis) == "ccBc"


def test_pr_is_anchored_to_the_measured_one():
    due = np.arange(1.0, 150)
    waves = due - np.where(due == 5, 0.25, 0.2)
    starts = np.array([0.0, 30, 60, 90])  # the third is of another wave, the last in Wenckebach
    table = {"start_s": starts, "end_s": starts + 30, "pr_ms": np.array([170, 190, 400, 260.0])}
    analysis = with_waves(due, waves, spans={"wenckebach": (100, 104)}, tables={"intervals": table})
    assert pr_ms(analysis)[[3, 4, 45, 75, 105, 135]].tolist() == [170, 220, 190, 180, 180, 180]


def test_no_pr_is_measured_where_beats_have_no_p_wave_of_their_own():
    spans = {"complete_block": (31, 59), "junctional": (61, 89)}
    windows = Windows.of(Rhythm.of(sinus(119, spans=spans)))
    assert windows.dissociated.tolist() == [False, True, True, False]


BEATS = np.array([1, 2, 3, 4, 5, 6, 9, 10])  # a pause from 6 to 9 s
OWN = list(BEATS - 0.2)
FAST = np.array([1, 2.5, 4, 5, 5.5, 6, 9, 10])


@pytest.mark.parametrize(
    ("analysis", "cause"),
    [
        (with_waves(BEATS, OWN), "sinus"),
        (with_waves(BEATS, sorted([*OWN, 6.8, 7.8])), "block"),
        (with_waves(BEATS, sorted([*OWN, 6.3])), "after_ectopic"),
        (with_waves(BEATS, sorted([*OWN, 6.3, 7.5])), "block"),
        (with_waves(BEATS, OWN, "NNNNNVNN"), "after_ectopic"),
        (with_waves(BEATS, OWN, "NNNSSSNN"), "after_ectopic"),
        (with_waves(FAST, FAST - 0.2, "NNNSSSNN"), "after_tachycardia"),
        (with_waves(BEATS, OWN[6:], fibrillation=(0, 6)), "after_tachycardia"),
        (with_waves(BEATS, [], fibrillation=(0, 11)), "af"),
        (with_waves(BEATS, [], spans={"p_unseen": (0, 11)}), ""),
        (with_waves(BEATS, OWN, spans={"silent": (6.2, 8.8)}), ""),
        (analysis_of("N" * 8, BEATS), ""),
    ],
)
def test_the_cause_of_a_pause(analysis, cause):
    assert causes(analysis) == [cause]


def test_only_pauses_have_a_cause():
    rows = counted(every_rhythm()).episode_rows
    assert {(row["kind"], row["cause"]) for row in rows if row["cause"]} == {("pause", "block")}


def test_a_rejected_block_leaves_no_blocked_wave_and_is_no_cause():
    rejected = edited(two_to_one(), verdict("av_block", 10, 50, "rejected"))
    assert set(causes(two_to_one())) == {"block"}
    assert set(fates(rejected)) == {"c", "i"} and set(causes(rejected)) == {""}
