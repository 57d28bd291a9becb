"""What each kind of edit does to a result, and to a later analysis of its recording."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pipeline
from pipeline.findings import recount
from pipeline.findings.corrections import corrections_in
from pipeline.review.corrections import apply_corrections, read_corrections
from pipeline.review.own import all_stretches, own_result
from pipeline.running.job import save_result
from tests.findings.made_up import analysis_of, described

RUN = analysis_of("NNVVVNSNNN", unreadable=[7.2, 7.8])  # a beat at each second from 1 to 10


def edited(analysis, *edits):
    corrections = replace(corrections_in(analysis), edits=edits)
    return recount(apply_corrections(analysis, corrections), measures=False)


def letters(analysis):
    return "".join(analysis.shown_labels())


def episodes(analysis, kind):
    return [(e["start_s"], e["end_s"]) for e in analysis.episode_rows if e["kind"] == kind]


def mark(start, end, kind):
    return {"do": "mark", "start": start, "end": end, "as": kind}


def verdict(kind, start, end, word, **more):
    return {"do": "verdict", "kind": kind, "start": start, "end": end, "verdict": word, **more}


def test_a_later_label_overrules_an_earlier_one_and_none_gives_back_the_programs():
    changes = ([3, 4, 5], "F"), ([4], "S"), ([5], "")
    result = edited(RUN, *({"do": "label", "times": t, "label": label} for t, label in changes))
    assert letters(result) == "NNFSVNSNNN"
    assert "".join(result.columns["auto_label"]) == "NNVVVNSNNN"


def test_agreeing_changes_nothing():
    result = edited(RUN, {"do": "agree", "times": [3, 4, 5], "label": "V"})
    assert all((result.columns[name] == column).all() for name, column in RUN.columns.items())


def test_the_groups_of_a_cluster_change_at_once():
    mixed = analysis_of("NSNSV", clusters=[0, 0, 0, 0, 1])
    result = edited(mixed, {"do": "label", "cluster": 0, "labels": {"N": "S", "S": "N"}})
    assert letters(result) == "SNSNV" and not corrections_in(result).needs_its_result


def test_an_added_beat_ends_a_run_and_a_moved_one_keeps_its_label():
    result = edited(
        RUN, {"do": "add", "time": 3.5, "label": "N"}, {"do": "move", "time": 2, "to": 4.5}
    )
    assert letters(result) == "NVNVNVNSNNN" and not episodes(result, "v_run")
    assert result.columns["time_s"][:6].tolist() == [1, 3, 3.5, 4, 4.5, 5]
    assert (result.columns["auto_label"][2], result.columns["cluster"][2]) == ("", 3)


def test_a_beat_added_in_unreadable_signal_makes_room_for_itself():
    gap = analysis_of("NNNN", [1, 2, 9, 10], unreadable=[2.2, 8.8])
    result = edited(gap, {"do": "add", "time": 5, "label": "V"})
    assert result.unreadable.tolist() == [[2.2, 4], [6, 8.8]] and letters(result) == "NNVNN"


def test_deleting_makes_a_pause_and_rejecting_that_makes_it_unreadable():
    deleted = {"do": "delete", "times": [3, 4]}
    assert episodes(edited(RUN, deleted), "pause") == [(2, 5)]
    result = edited(RUN, deleted, verdict("pause", 2, 5, "rejected"))
    assert not episodes(result, "pause") and episodes(result, "unreadable")[0] == (2.1, 4.9)


@pytest.mark.parametrize(("as_", "kind"), [("noise", "unreadable"), ("vf", "vf")])
def test_noise_and_vf_hold_no_beats_until_the_mark_is_taken_off(as_, kind):
    result = edited(RUN, mark(2.5, 5.5, as_))
    assert letters(result) == "NNXXXNSNNN" and not episodes(result, "pause")
    (made, *_) = (e for e in result.episode_rows if e["kind"] == kind)
    assert (made["start_s"], made["end_s"], made["source"]) == (2.5, 5.5, "reviewer")
    assert letters(edited(RUN, mark(2.5, 5.5, as_), mark(2, 6, "none"))) == letters(RUN)


def test_af_has_no_s_beats_and_can_be_cut():
    assert letters(edited(RUN, mark(1, 10, "af"))) == "NNVVVNNNNN"
    result = edited(RUN, mark(1, 10, "af"), mark(6.5, 7.1, "none"))
    assert result.fibrillation.tolist() == [[1, 6.5], [7.1, 10]] and letters(result) == letters(RUN)


def test_a_verdict_removes_or_marks_an_episode():
    assert letters(edited(RUN, verdict("v_run", 3, 5, "rejected"))) == "NNNNNNSNNN"
    confirmed = edited(RUN, verdict("v_run", 3, 5, "confirmed", times=[3, 4, 5]))
    assert [e["verdict"] for e in confirmed.episode_rows if e["kind"] == "v_run"] == ["confirmed"]
    af = replace(RUN, fibrillation=np.array([[1.00004, 6.99996]]))
    assert not len(edited(af, verdict("af", 1.0, 7.0, "rejected")).fibrillation)
    assert edited(af, verdict("af", 1.0, 7.0, "confirmed")).fibrillation is af.fibrillation


def test_a_split_gives_beats_a_cluster_of_their_own():
    result = edited(RUN, {"do": "split", "times": [1, 2]})
    assert result.columns["cluster"].tolist() == [3, 3, 1, 1, 1, 0, 2, 0, 0, 0]


def test_only_a_last_signature_signs_off():
    sign, other = {"do": "sign", "name": "A"}, {"do": "delete", "times": [1]}
    assert edited(RUN, other, sign).summary["reviewed"]
    assert edited(RUN, sign, other).review["state"] == "in progress"


TIMES = st.integers(0, 220).map(lambda twentieths: twentieths / 20)
SOME = st.lists(TIMES, max_size=4)
EDITS = st.one_of(
    st.builds(
        lambda t, x: {"do": "label", "times": t, "label": x}, SOME, st.sampled_from([*"NSVX", ""])
    ),
    st.builds(lambda t: {"do": "add", "time": t, "label": "V"}, TIMES),
    st.builds(lambda t, to: {"do": "move", "time": t, "to": to}, st.integers(1, 10), TIMES),
    st.builds(lambda t: {"do": "split", "times": t}, st.lists(st.integers(1, 10), max_size=4)),
    st.builds(
        lambda a, b, x: mark(*sorted((a, b)), x),
        TIMES,
        TIMES,
        st.sampled_from(["af", "vf", "noise", "none"]),
    ),
)


@given(st.lists(EDITS, max_size=8))
def test_any_edits_leave_a_sound_result_that_still_holds_the_programs_own(edits):
    own = replace(RUN, diagnostics={"atypicality": np.arange(10.0)})
    result = edited(own, *edits)
    assert (np.diff(result.columns["sample"]) > 0).all()
    assert len(result.diagnostics["atypicality"]) == result.n_beats
    beats = result.times[result.shown_labels() != "X"]
    for kind, stretches in all_stretches(result).items():
        assert (np.diff(stretches.ravel()) > 0).all()
        assert kind == "af" or not any(((a < beats) & (beats < b)).any() for a, b in stretches)
    again = own_result(result)
    np.testing.assert_equal(dict(again.columns), dict(own.columns))
    np.testing.assert_equal(dict(again.diagnostics), dict(own.diagnostics))
    np.testing.assert_equal(all_stretches(again), all_stretches(own))


def test_a_saved_result_gives_back_the_programs_own_and_its_corrections(tmp_path):
    edits = ({"do": "add", "time": 3.5, "label": "N"}, {"do": "move", "time": 2, "to": 2.2})
    result = edited(RUN, *edits, mark(8.5, 10.5, "vf"), {"do": "split", "times": [1]})
    save_result(described(result), tmp_path / "r", None, "")
    own = own_result(pipeline.load(tmp_path / "r"))
    np.testing.assert_equal(dict(own.columns), dict(RUN.columns))
    again = apply_corrections(own, read_corrections(tmp_path / "r/applied-corrections-1.json"))
    np.testing.assert_equal(dict(again.columns), dict(result.columns))
    assert again.notes == ()


def test_edits_move_to_a_later_analysis_by_time_and_the_signature_lapses():
    before = analysis_of("NVNVVN", [1, 2, 2.12, 3, 4, 5])
    edits = (
        {"do": "delete", "times": [2]},  # a false beat, close to a true one
        {"do": "label", "times": [3, 4], "label": "F"},
        {"do": "agree", "times": [5], "label": "N"},
        {"do": "add", "time": 6, "label": "V"},
        {"do": "sign"},
    )
    later = analysis_of("NNVSN", [1, 2.12, 3.05, 5, 6.02])
    result = apply_corrections(later, corrections_in(edited(before, *edits)))
    assert letters(result) == "NNFNV" and not result.review["reviewed"]
    assert "2 of 5 found no beat" in result.notes[0] and "sign-off" in result.notes[1]


def test_edits_keep_their_beats_when_the_rate_is_corrected():
    corrections = corrections_in(edited(RUN, {"do": "label", "times": [9], "label": "V"}))
    faster = analysis_of("NNVVVNSNNN", np.arange(1, 11) / 2, fs=720)
    assert letters(apply_corrections(faster, corrections)) == "NNVVVNSNVN"
