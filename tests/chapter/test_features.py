from math import log

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from features.dtw import dtw_distance, dtw_matrix, dtw_pairs
from features.hermite import hermite_basis, hermite_features
from features.morphology import MAX_POLARITY, polarity, running_mean_beat
from features.rhythm import EARLINESS_LIMITS, earliness, relative_prematurity, rhythm_features
from pipeline.extraction.chapter import ChapterFeatures
from pipeline.reading import Simulation
from pipeline.recording import Recording
from pipeline.segmentation.fixed import FixedWindows
from pipeline.stages import Beats

series = arrays(float, st.integers(1, 12), elements=st.floats(-5, 5))


def naive_dtw(a, b, band):
    cost = np.full((len(a) + 1, len(b) + 1), np.inf)
    cost[0, 0] = 0
    for i, j in np.ndindex(len(a), len(b)):
        if band is None or abs(i - j) <= max(band, abs(len(a) - len(b))):
            cost[i + 1, j + 1] = (a[i] - b[j]) ** 2 + min(
                cost[i, j], cost[i, j + 1], cost[i + 1, j]
            )
    return np.sqrt(cost[-1, -1])


@given(series, series, st.none() | st.integers(0, 4))
def test_dtw_equals_the_full_table(a, b, band):
    assert dtw_distance(a, b, band) == pytest.approx(naive_dtw(a, b, band))


def test_dtw_of_many_equals_dtw_of_each():
    a, b = np.random.default_rng(0).normal(size=(2, 4, 20))
    expected = np.array([[naive_dtw(x, y, 3) for y in b] for x in a])
    assert dtw_matrix(a, b, 3) == pytest.approx(expected)
    assert dtw_pairs(a, b, 3) == pytest.approx(expected.diagonal())
    with pytest.raises(ValueError, match="cannot pair 4 series with 2"):
        dtw_pairs(a, b[:2])


def test_rhythm_features_follow_the_chapter():
    columns = rhythm_features(np.array([np.nan, 0.8, 0.5, 1.1, 0.8]))
    entropy = (0.25 * log(0.25) + 0.64 * log(0.64) + 1.21 * log(1.21)) / 3
    expected = [0.5, 0.8, 1.1, -0.3, 0.6, 2.2**2 + 1.6**2 - entropy]
    assert [column[2] for column in columns.values()] == pytest.approx(expected)
    assert np.isfinite(list(columns.values())).all()


def test_a_whole_run_of_early_beats_is_early_and_a_pause_is_on_time():
    rr = np.full(400, 0.8)
    rr[200:220], rr[220] = 0.5, 1.4
    early = earliness(rr)
    assert (early[200:220] == EARLINESS_LIMITS[1]).all()
    assert (np.delete(early, range(200, 220)) == EARLINESS_LIMITS[0]).all()


def test_the_running_mean_beat_averages_the_beats_before():
    qrs = np.random.default_rng(0).normal(size=(20, 5))
    means = running_mean_beat(qrs, 4)
    assert means[4:] == pytest.approx(np.array([qrs[i - 4 : i].mean(axis=0) for i in range(4, 20)]))
    assert means[0] == pytest.approx(qrs[:4].mean(axis=0))


def test_polarity_is_bounded():
    assert polarity(np.array([[3.0, -2], [1, 0], [0, 0]])).tolist() == [1.5, MAX_POLARITY, 0]


def test_a_hermite_function_has_one_coefficient():
    offsets = np.linspace(-0.1, 0.1, 62)
    basis = hermite_basis(offsets, 0.015, 10)
    coefficients = np.array(list(hermite_features(basis.T, offsets, 0.015).values()))
    assert coefficients / 0.015 == pytest.approx(np.eye(10), abs=1e-4)


def described(fs):
    simulation = Simulation(seconds=60, fs=fs)
    beats = Beats(simulation.annotations().times)
    return ChapterFeatures()(beats, FixedWindows(points=62)(simulation.open(), beats))


def test_there_are_the_hundred_named_features_of_table_2():
    features = described(360)
    assert features.values.shape[1] == len(set(features.names)) == 100
    firsts = ("rr", "dtw", "hermite_0", "a4_0", "d4_0", "d3_0", "d2_0", "d1_0", "a4_var")
    assert [features.names.index(name) + 1 for name in firsts] == [1, 7, 10, 20, 26, 32, 42, 59, 91]


@pytest.mark.parametrize("fs", [128, 2000])
def test_features_hold_across_sampling_rates(fs):
    usual, other = described(360), described(fs)
    assert other.names == usual.names
    for name in ("energy", "hermite_0", "a4_max"):
        column = usual.names.index(name)
        assert other.values[:, column].mean() == pytest.approx(usual.values[:, column].mean(), 0.1)


def test_native_windows_are_the_samples_with_gaps_bridged_and_ends_held():
    ramp = np.arange(70_000.0)
    holed = np.where(ramp == 65_003, np.nan, ramp)
    beats = Beats(np.array([0.02, 599.99, 650, 699.99]))
    windows = FixedWindows(0.05, 0.1)(Recording.from_array([holed, -ramp], 100), beats)
    expected = np.rint(100 * (beats.times[:, None] + windows.offsets)).clip(0, ramp[-1])
    assert windows.samples == pytest.approx(np.stack([expected, -expected], axis=1), abs=1e-3)


def test_resampled_windows_keep_slow_waves_and_do_not_alias_fast_ones():
    t = np.arange(4000) / 2000
    signal = np.sin(2 * np.pi * 10 * t) + np.sin(2 * np.pi * 600 * t)
    windows = FixedWindows(points=62)(Recording.from_array(signal, 2000), Beats(np.array([1.0])))
    assert windows.samples[0, 0] == pytest.approx(
        np.sin(2 * np.pi * 10 * windows.offsets), abs=0.02
    )


@pytest.mark.parametrize("usual", [0.5, 1.2])
def test_relative_prematurity_marks_the_early_beat_alike_at_any_rate(usual):
    rr = np.r_[np.nan, [1.0] * 400, 0.7, 1.3, [1.0] * 400]
    columns = relative_prematurity(usual * rr)
    for name in ("rr", "rr_change", "post_rr_change"):
        assert columns[name].argmax() == 401 and not columns[name][:200].any()
    assert columns["rr"][401] == pytest.approx(0.4 * np.tanh(np.log(1 / 0.7) / 0.4), abs=1e-3)
