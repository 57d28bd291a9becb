"""From the networks' odds to marks, spells and labels, on beats whose odds are given."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from features.conduction import conduction_features
from pipeline import stages
from pipeline.labelling.holter.decision import decide
from pipeline.rhythm import cues
from pipeline.rhythm.classes import AF, AV_BLOCK, ECTOPIC, FLUTTER, KINDS, RHYTHMS, V_RHYTHM, N, S
from pipeline.rhythm.marks import APART, FAINTEST, mark_waves
from pipeline.rhythm.network import CELL_RATE
from pipeline.stages import Beats, Rhythms

seeds = st.integers(0, 2**32 - 1).map(np.random.default_rng)
SINUS_P = np.arange(1, 120, 0.8)


def decided(times, spells=(), p_times=(), kind=N, seen="sinus"):
    """Decide on beats of one kind. `spells` gives the rhythm between two times."""
    rhythm = np.zeros(len(times), int)
    for start, end, which in spells:
        rhythm[(times >= start) & (times <= end)] = which
    series = {name: np.full(8 * 125, -60, np.int8) for name in cues.FRAMES}
    series[f"rhythm_{seen}"][:], series["p_visible"][:] = 0, 60
    marks = {cues.P_WAVES: np.c_[p_times, np.full(len(p_times), 5)]}
    beats = Beats(times, rhythms=Rhythms(np.zeros(8 * 125, int), 8, series, marks))
    chances = np.tile(np.where(np.arange(KINDS) == kind, 0.95, 0.01), (len(times), 1))
    log_chances = np.where(np.arange(len(RHYTHMS)) == rhythm[:, None], 0.0, -8)
    return decide(beats, chances, log_chances, 121)


@given(seeds)
def test_marks_are_the_likeliest_cells_with_the_odds_of_those_beside_them(rng):
    odds = rng.normal(-5, 4, 80)
    tops = [
        cell
        for cell in range(10, 70)
        if odds[cell] > FAINTEST and odds[cell] == odds[cell - APART : cell + APART + 1].max()
    ]
    near = np.exp(odds[np.array(tops, int)[:, None] + np.arange(-2, 3)])
    times = (np.array(tops) - 9.5 + near @ np.arange(-2, 3) / near.sum(axis=1)) / CELL_RATE
    assert mark_waves(odds, slice(10, 70)) == pytest.approx(np.c_[times, np.log(near.sum(axis=1))])


def test_the_marks_give_pr_and_tell_a_timely_blocked_p_wave_from_an_early_one():
    lags = np.resize([0.16, 0.24, 0.28, np.nan], len(SINUS_P))
    times = (SINUS_P + lags)[np.isfinite(lags)]
    columns = conduction_features(times, SINUS_P, np.full(len(SINUS_P), 5.0))
    assert np.exp(columns["pr"]) == pytest.approx(lags[np.isfinite(lags)])
    assert (columns["blocked"][3:] > 0).tolist() == np.resize([1, 0, 0], len(times) - 3).tolist()
    assert abs(columns["blocked_early"][3:]).max() < 0.01
    early = SINUS_P - 0.25 * np.isnan(lags)
    assert conduction_features(times, early, np.full(len(early), 5.0))["blocked_early"][9] < -1


@pytest.mark.parametrize(("shift", "blocks"), [(0, 1), (-0.35, 0), (None, 0)])
def test_a_block_is_named_only_where_a_timely_p_wave_is_dropped(shift, blocks):
    times, p_times = np.delete(SINUS_P + 0.16, 50), np.delete(SINUS_P, 50)
    if shift is not None:
        p_times = np.insert(p_times, 50, SINUS_P[50] + shift)
    found = decided(times, [(times[49], times[50], AV_BLOCK)], p_times).spans[stages.AV_BLOCK]
    assert found.tolist() == [[times[49], times[50]]] * blocks


@pytest.mark.parametrize(("every", "blocks"), [(60, 0), (10, 1)])
def test_a_few_stray_marks_do_not_bear_out_minutes_of_block(every, blocks):
    times = np.delete(SINUS_P + 0.16, np.s_[5::every])
    assert len(decided(times, [(0, 121, AV_BLOCK)], SINUS_P).spans[stages.AV_BLOCK]) == blocks


def test_a_block_does_not_prevail_by_spells_that_drop_no_wave():
    times, p_times = SINUS_P[::2] + 0.16, np.union1d(SINUS_P[::2], SINUS_P[SINUS_P > 100])
    labels = decided(times, [(0, 85, AV_BLOCK), (100, 121, AV_BLOCK)], p_times)
    assert not len(labels.spans[stages.AV_BLOCK])


@pytest.mark.parametrize(("end", "blocks"), [(60, 0), (121, 1)])
def test_waves_between_beats_that_keep_their_rate_are_a_block_only_if_it_prevails(end, blocks):
    labels = decided(SINUS_P[::2] + 0.16, [(30, end, AV_BLOCK)], SINUS_P)
    assert len(labels.spans[stages.AV_BLOCK]) == blocks


@pytest.mark.parametrize(("seen", "blocks"), [("complete_block", 1), ("sinus", 0)])
def test_p_waves_alone_are_a_complete_block(seen, blocks):
    times = np.delete(SINUS_P + 0.16, range(50, 58))
    found = decided(times, p_times=SINUS_P, seen=seen).spans[stages.COMPLETE_BLOCK]
    assert found.tolist() == [[times[49], times[50]]] * blocks


@pytest.mark.parametrize(
    ("kind", "rhythm", "label"),
    [(N, ECTOPIC, "S"), (S, FLUTTER, "N"), (S, AF, "N"), (N, V_RHYTHM, "V")],
)
def test_the_labels_follow_the_rhythm(kind, rhythm, label):
    labels = decided(SINUS_P, [(30, 90, rhythm)], kind=kind)
    assert set(labels.classes[(SINUS_P > 30) & (SINUS_P < 90)]) == {label}


def test_flutter_lies_within_af_and_neither_has_p_waves():
    labels = decided(SINUS_P + 0.16, [(20, 60, AF), (60, 100, FLUTTER)], SINUS_P)
    assert labels.fibrillation.ravel() == pytest.approx([20, 100], abs=0.8)
    assert labels.spans[stages.FLUTTER].ravel() == pytest.approx([60, 100], abs=0.8)
    assert not ((labels.p_waves > 21) & (labels.p_waves < 99)).any() and len(labels.p_waves) > 40


@pytest.mark.parametrize(("start", "end", "episodes"), [(40, 60, 0), (101, 121, 1), (40, 75, 1)])
def test_a_brief_af_is_an_episode_only_if_an_end_of_the_recording_cuts_it(start, end, episodes):
    labels = decided(SINUS_P, [(start, end, AF)])
    assert len(labels.fibrillation) == episodes == 1 - len(labels.spans[stages.AF_BRIEF])


def test_a_ventricular_run_does_not_cut_af_in_two():
    labels = decided(SINUS_P, [(20, 65, AF), (40, 44, V_RHYTHM)])
    assert labels.fibrillation.ravel() == pytest.approx([20, 65], abs=0.8)
    assert np.sum(labels.classes == "V") == 5
