"""Missed, extra and early beats from the intervals alone."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline import analyze
from pipeline.entry.command import run
from pipeline.findings import recount
from pipeline.findings.suspect_beats import find_suspects
from tests.findings.made_up import corrected


def sinus(swing, n=600):
    """Give beat times with breathing that swings the interval by this share."""
    noise = np.random.default_rng(0).normal(0, swing / 4, n)
    return np.cumsum(0.9 * (1 + swing * np.sin(np.arange(n) / 0.9) + noise))


def spoilt(times):
    times = times.copy()
    times[[100, 200, 400]] -= 0.3
    times[300:303] -= [0.3, 0.55, 0.8]
    times[303:] -= 0.7
    return np.sort(np.r_[np.delete(times, [50, 250]), times[150] + 0.35])


@pytest.mark.parametrize("swing", [0, 0.02, 0.1])
def test_sinus_rhythm_has_none(swing):
    suspect = analyze(sinus(swing), numbers="times_s", measure=False).summary["suspect"]
    assert suspect["percent"] < 1


def test_each_kind_is_counted_and_left_out():
    whole, faulty = (analyze(each, measure=False) for each in (sinus(0.02), spoilt(sinus(0.02))))
    counts = {kind: faulty.summary["suspect"][kind] for kind in ("missed", "extra", "early")}
    assert counts == {"missed": 2, "extra": 1, "early": 6}
    assert "2 missed, 1 extra and 6 early" in faulty.summary["opening"]
    rmssd = whole.summary["variability"]["rmssd_ms"]
    assert faulty.summary["variability"]["rmssd_ms"] == pytest.approx(rmssd, rel=0.03)


def test_bigeminy_does_not_hide_in_its_own_spread():
    times = sinus(0.02)
    times[200:400:2] -= 0.3
    early = find_suspects(np.diff(times, prepend=np.nan)).early
    assert np.flatnonzero(early).tolist() == list(range(200, 400, 2))


def test_a_couplet_that_fills_one_interval_is_no_extra_beat():
    found = find_suspects(np.r_[np.nan, [0.9] * 50, 0.46, 0.45, 1.4, [0.9] * 50])
    assert np.flatnonzero(found.early).tolist() == [51, 52] and not found.extra.any()


@pytest.mark.parametrize("frequent", [False, True])
def test_a_slightly_early_beat_counts_among_many_early_ones(frequent):
    times = sinus(0)
    times[5::10] -= 0.3 * frequent
    times[300] -= 0.055
    assert find_suspects(np.diff(times, prepend=np.nan)).early[300] == frequent


def test_the_experiment_hides_the_labels(data, tmp_path):
    keys = [f"input={data('mitdb')}", "records=[119,201]", "experiment.neurokit2=false"]
    assert not run(["+experiment=intervals_alone", *keys, "n_jobs=1", f"out={tmp_path}"])
    (row,) = pd.read_csv(tmp_path / "tables/intervals_alone_by_record.csv").itertuples()
    assert row.ours_ms == pytest.approx(row.labelled_ms, rel=0.05)
    assert row.record == 119 and row.uncorrected_ms > 10 * row.labelled_ms


def test_a_reviewer_overrules_the_intervals():
    analysis = analyze(spoilt(sinus(0.02)), measure=False)
    found = find_suspects(np.diff(analysis.times, prepend=np.nan))
    marks = {found.extra.argmax(): "X", found.early.argmax(): "N"}
    after = recount(corrected(analysis, beats=marks)).summary
    assert (after["suspect"]["extra"], after["suspect"]["early"]) == (0, 5)
    gained = after["variability"]["nn_intervals"] - analysis.summary["variability"]["nn_intervals"]
    assert gained == 1 + 2


@pytest.mark.filterwarnings("error")
@given(st.lists(st.floats(0.01, 9) | st.just(np.nan), max_size=40))
def test_any_intervals_are_judged_and_no_gap_is_suspect(intervals):
    rr = np.array([np.nan, *intervals])
    found = find_suspects(rr)
    assert not ((found.missed | found.extra | found.early) & np.isnan(rr)).any()
    assert not (found.extra & found.early).any()
