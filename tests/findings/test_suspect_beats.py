"""Missed, extra and early beats from the intervals alone."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline import analyze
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
