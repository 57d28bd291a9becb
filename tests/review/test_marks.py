"""Marking any rhythm, turning one into another, and time that an edit makes readable."""

from dataclasses import replace

import numpy as np
import pytest

from pipeline.findings import summary_row
from pipeline.findings.corrections import corrections_in
from pipeline.reading import Simulation
from pipeline.review import actions
from pipeline.review.edits import check_edit
from pipeline.review.own import all_stretches, own_result
from tests.findings.made_up import analysis_of
from tests.findings.made_up_rhythms import every_rhythm, sinus
from tests.review.results import analysis_for, reference_beats
from tests.review.test_edits import edited, episodes, letters, mark, verdict

KINDS = (
    *("af", "vf", "flutter", "junctional", "wenckebach", "av_block", "complete_block"),
    *("s_run", "v_run", "paced"),
)


def in_place_of(kind, between, start, end, new):
    return mark(start, end, new) | {"replaces": kind, "between": list(between)}


@pytest.mark.parametrize("own", [sinus(60), analysis_of("N" * 60)], ids=["P waves", "none"])
@pytest.mark.parametrize("kind", KINDS)
def test_any_rhythm_can_be_marked_and_the_programs_result_stays(kind, own):
    marked = edited(own, mark(10, 50, kind))
    assert episodes(marked, kind) == [(10, 50)]
    np.testing.assert_equal(dict(own_result(marked).columns), dict(own.columns))
    np.testing.assert_equal(all_stretches(own_result(marked)), all_stretches(own))


@pytest.mark.parametrize("old", KINDS)
def test_any_rhythm_turns_into_any_other_and_its_edges_move(old):
    first = mark(10, 50, old)
    for new in KINDS:
        result = edited(sinus(60), first, in_place_of(old, (10, 50), 10, 50, new))
        found = {kind for kind in KINDS if episodes(result, kind)} - {"af"}
        assert found == {new} - {"af"} and episodes(result, new) == [(10, 50)]
    moved = edited(sinus(60), first, in_place_of(old, (10, 50), 15, 55, old))
    assert episodes(moved, old) == [(15, 55)]


def test_sinus_rhythm_takes_the_named_rhythms_away():
    kinds = edited(every_rhythm(), mark(0, 121, "sinus")).summary["episodes"].keys()
    assert kinds & set(KINDS) == {"s_run"}  # which rests on its labels


def test_one_marked_block_does_not_rule_out_the_others():
    row = summary_row(edited(analysis_of("N" * 60), mark(10, 20, "wenckebach")))
    assert (row["wenckebach_episodes"], row["av_block_episodes"]) == (1, None)
    assert row["block_unjudged_percent"] is None


def test_paced_beats_are_told_from_unclassified_ones():
    own = analysis_of("QQQN")
    own = replace(own, columns={**own.columns, "paced": np.array([1, 1, 0, 0], np.int8)})
    told = [([1], False), ([3, 4], True)]
    edits = [{"do": "label", "times": t, "label": "Q", "paced": paced} for t, paced in told]
    result = edited(own, *edits, {"do": "add", "time": 1.5, "label": "N"})
    assert letters(result) == "QNQQQ" and result.columns["paced"].tolist() == [0, 0, 1, 1, 1]
    np.testing.assert_equal(dict(own_result(result).columns), dict(own.columns))


def test_corrections_have_the_lowest_version_that_holds_them():
    edits = (mark(1, 2, "af"), mark(1, 2, "flutter"), {"do": "conclude", "text": ""})
    results = (edited(sinus(9), edit) for edit in edits)
    assert [corrections_in(each).to_json()["format_version"] for each in results] == [2, 3, 3]


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (mark(1, 2, "af") | {"replaces": "vf"}, "together"),
        (mark(1, 2, "none") | {"found": [1.5]}, "a new beat's label"),
        ({"do": "label", "times": [1], "label": "V", "paced": True}, "needs the label Q"),
        ({"do": "sign", "tally": {"beats_checked": 1}}, "a count for each"),
        ({"do": "pin", "start": 1, "end": 2}, "'text' must be text"),
    ],
)
def test_a_malformed_edit_is_named(edit, cause):
    with pytest.raises(ValueError, match=cause):
        check_edit(edit)


@pytest.mark.parametrize(
    ("blank", "edit"),
    [
        ({"unreadable": [20, 40]}, verdict("unreadable", 20, 40, "rejected")),
        ({"unreadable": [20, 40]}, mark(19, 41, "none")),
        ({"spans": {"vf": np.array([[20.0, 40]])}}, mark(19, 41, "af")),
    ],
)
def test_beats_are_sought_in_time_that_becomes_readable_and_a_gap_is_no_pause(blank, edit):
    source = Simulation(seconds=60)
    times, labels = reference_beats(source)
    hidden = (times > 20) & (times < 40)
    own, recording = analysis_for(source, times[~hidden], labels[~hidden], **blank)
    reread, _ = actions.reread(own, recording, edit)
    normal = times[hidden & np.isin(labels, ("N", "S"))]
    np.testing.assert_allclose(reread["found"], normal, atol=0.02)
    result = edited(own, reread)
    assert result.n_beats == own.n_beats + len(normal) and not episodes(result, "pause")

    blind, gaps = actions.reread(own, None, edit)
    assert gaps.tolist() == [[pytest.approx(20, abs=0.1), pytest.approx(40, abs=0.1)]]
    assert not episodes(edited(own, blind), "pause")
    assert edited(own, blind | {"gaps": "pause"}).summary["gravest"]["finding"] == "asystole"
