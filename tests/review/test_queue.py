"""What the viewer offers next, and the simulated reviewer who follows it."""

from dataclasses import replace

import numpy as np
import pytest

from experiments.validation.reviewer import review_curve, simulate_review
from pipeline.reading import Simulation
from pipeline.review import actions
from pipeline.review.groups import ORDER, find_groups
from pipeline.review.likeness import Likeness, nearest
from pipeline.review.queue import PAGE, what_next
from tests.findings.made_up import analysis_of, recording_of
from tests.review.results import analysis_for, reference_beats
from tests.review.test_edits import edited

SOURCE = Simulation(seconds=900)
TIMES, TRUTH = reference_beats(SOURCE)
V_BEATS = np.flatnonzero(TRUTH == "V")


@pytest.fixture(scope="module")
def mistaken():
    """Every V beat is called N, in the normal cluster, and only one of them with any doubt."""
    confidence = np.where(np.arange(len(TRUTH)) == V_BEATS[0], 0.5, 1)
    labels = np.where(TRUTH == "V", "N", TRUTH)
    analysis, recording = analysis_for(SOURCE, TIMES, labels, confidence=confidence)
    return edited(analysis), recording


def test_a_group_is_a_clusters_beats_that_share_a_label():
    groups = find_groups(analysis_of("NNSNVS", clusters=[0, 0, 0, 0, 1, 1]))
    found = [(group.label, group.cluster, group.rows.tolist()) for group in groups]
    assert found == [("V", 1, [4]), ("S", 0, [2]), ("S", 1, [5]), ("N", 0, [0, 1, 3])]


def test_the_nearest_points_are_those_of_a_plain_search():
    points, others = np.random.default_rng(0).normal(size=(2, 300, 5))
    distances, places = nearest(points, others, 3)
    every = ((points[:, None] - others) ** 2).sum(axis=2)
    np.testing.assert_array_equal(np.sort(places), np.sort(every.argsort()[:, :3]))
    np.testing.assert_allclose(np.sort(distances), np.sort(every)[:, :3], atol=1e-9)


def test_beats_like_one_come_first(mistaken):
    found = Likeness(*mistaken).most_like(mistaken[0], V_BEATS[:1], ORDER.index("N"))
    assert set(found[: len(V_BEATS) - 1]) == set(V_BEATS[1:])


def test_a_correction_casts_doubt_on_its_look_alikes(mistaken):
    analysis, likeness = mistaken[0], Likeness(*mistaken)
    before = what_next(analysis, likeness)
    after = what_next(edited(analysis, actions.labelling(analysis, V_BEATS[:1], "V")), likeness)
    pages = [next(i.rows for i in each.items if i.rows is not None) for each in (before, after)]
    assert V_BEATS[0] in pages[0] and V_BEATS[0] not in pages[1]
    assert after.wrong_labels > before.wrong_labels + 3 and np.isin(pages[1], V_BEATS).sum() > 15


def test_a_severe_episode_comes_before_doubtful_beats_until_it_is_judged():
    times = np.r_[1:30, 29.4, 29.8, 30.2, 31:40]
    labels = "N" * 29 + "VVV" + "N" * 9
    analysis = edited(analysis_of(labels, times, confidence=np.where(times < 9, 0.6, 0.99)))
    likeness = Likeness(analysis, recording_of(analysis))
    run = analysis.episode_rows[what_next(analysis, likeness).items[0].episode]
    assert run["finding"] == "vt"
    judged = edited(analysis, actions.verdict(analysis, run, confirmed=True))
    assert all(item.episode is None for item in what_next(judged, likeness).items)


def test_the_simulated_reviewer_removes_a_bunch_of_wrong_labels(mistaken):
    course = simulate_review(*mistaken, SOURCE.annotations())
    assert (course.wrong[0], course.wrong[-1]) == (len(V_BEATS), 0)
    assert (np.diff(course.seen) <= PAGE).all() and course.seen[-1] < len(TRUTH) / 4
    curve = review_curve([course])
    assert [curve[0]["removed_percent"], curve[-1]["removed_percent"]] == [0, 100]


def test_the_simulated_reviewer_cannot_mend_what_the_page_never_shows(mistaken):
    analysis, recording = mistaken
    reference = SOURCE.annotations()
    quiet = np.flatnonzero((TRUTH == "N") & (np.roll(TRUTH, 1) == "N"))[300]
    symbols = np.where(np.arange(len(TRUTH)) == quiet, "F", reference.symbols)
    course = simulate_review(analysis, recording, replace(reference, symbols=symbols))
    assert course.wrong[-1] == 1
