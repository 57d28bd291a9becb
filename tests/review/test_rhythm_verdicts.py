"""Reviewing blocks, flutter, junctional and ectopic atrial rhythm."""

from dataclasses import replace

import numpy as np
import pytest

from pipeline.analysis import NAMED_RHYTHMS
from pipeline.findings import summary_row
from pipeline.review import actions
from pipeline.review.corrections import findings_digest
from pipeline.review.likeness import Likeness
from pipeline.review.own import own_result
from pipeline.review.queue import what_next
from tests.findings.made_up import recording_of
from tests.findings.made_up_rhythms import every_rhythm, sinus, spans_of, two_to_one
from tests.review.test_edits import edited, episodes, mark

EVERY = edited(every_rhythm())


def queued(analysis):
    items = what_next(analysis, Likeness(analysis, recording_of(analysis))).items
    return [analysis.episode_rows[i.episode]["kind"] for i in items if i.episode is not None]


def verdict_on(kind, confirmed):
    (episode,) = (row for row in EVERY.episode_rows if row["kind"] == kind)
    return actions.verdict(EVERY, episode, confirmed)


def test_the_queue_has_each_rhythm_once_and_the_urgent_blocks_first():
    kinds = queued(EVERY)
    assert kinds[:2] == ["complete_block", "av_block"]
    assert [kinds.count(kind) for kind in (*NAMED_RHYTHMS, "s_run")] == [1] * 6 + [0]
    assert set(queued(edited(two_to_one()))) == {"av_block", "pause"}


@pytest.mark.parametrize("kind", NAMED_RHYTHMS)
def test_a_confirmed_episode_is_the_reviewers_and_leaves_the_queue(kind):
    confirmed = edited(EVERY, verdict_on(kind, True))
    (row,) = (row for row in confirmed.episode_rows if row["kind"] == kind)
    assert (row["verdict"], row["source"], row["confidence"]) == ("confirmed", "reviewer", 1)
    assert not {kind, "s_run"} & set(queued(confirmed))


@pytest.mark.parametrize("kind", NAMED_RHYTHMS)
def test_a_rejected_episode_goes_alone_and_comes_back_without_the_verdict(kind):
    rejected = edited(EVERY, verdict_on(kind, False))
    gone = EVERY.summary["episodes"].keys() - rejected.summary["episodes"].keys()
    assert gone == ({kind, "s_run"} if kind == "ectopic_atrial" else {kind})
    np.testing.assert_equal(own_result(rejected).spans, EVERY.spans)
    assert edited(rejected).episode_rows == EVERY.episode_rows


@pytest.mark.parametrize("kind", ["complete_block", "av_block", "junctional", "flutter"])
def test_a_confirmed_rhythm_holds_in_a_later_analysis_that_says_otherwise(kind):
    later = replace(EVERY, spans=spans_of(wenckebach=(20, 24)), fibrillation=np.empty((0, 2)))
    confirmed = edited(later, verdict_on(kind, True))
    assert episodes(confirmed, kind) == episodes(EVERY, kind)
    assert bool(episodes(confirmed, "wenckebach")) == (kind != "av_block")


@pytest.mark.parametrize("kind", ["av_block", "wenckebach", "complete_block"])
def test_a_block_goes_when_its_last_dropped_beat_is_added(kind):
    analysis = sinus(9, dropped=[4, 6], spans={kind: (3, 7)})
    added = [{"do": "add", "time": time, "label": "N"} for time in (4, 6)]
    assert episodes(edited(analysis, added[0]), kind) == [(3, 7)]
    mended = edited(analysis, *added)
    assert episodes(mended, kind) == []
    assert mended.waveforms["p_pr_ms"] == pytest.approx([200] * 9)


def test_marks_and_labels_overrule_the_named_rhythms():
    ventricular = {"do": "label", "times": [50, 51, 52, 53], "label": "V"}
    changed = edited(EVERY, mark(19, 25, "af"), mark(69, 101, "none"), ventricular)
    assert [episodes(changed, kind) for kind in ("av_block", "flutter", "junctional")] == [[]] * 3


def test_block_stays_unjudged_where_a_reviewer_unmarks_af():
    unmarked = edited(sinus(20, fibrillation=(0, 21)), mark(0, 21, "none"))
    row = summary_row(unmarked)
    assert (row["af_episodes"], row["av_block_episodes"]) == (0, None)


def test_a_signature_vouches_for_the_p_waves():
    assert findings_digest(EVERY) != findings_digest(replace(EVERY, p_waves=EVERY.p_waves[1:]))
