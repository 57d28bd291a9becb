"""Each fast routine of method=holter against a naive one."""

from itertools import groupby, pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import cdist

from clustering.ward import cluster_means, cut, merge_order, nearest_centre, settle, small_clusters
from features.irregularity import running_mean
from features.timing import held_rhythm, running_quantile, timing_features
from pipeline.compatibility.models.candidates.context import choose
from pipeline.compatibility.models.candidates.likeness import HALF, REACH, SHIFTS, TWINS, likeness
from pipeline.compatibility.models.candidates.peaks import convolve, median
from pipeline.compatibility.models.candidates.scoring import REFRACTORY
from pipeline.detection.multilead.judging import SPANS_S, _around
from pipeline.grouping.embedding import Coordinates, main_axes
from pipeline.labelling.holter.inputs import slower_rhythms
from pipeline.networks.decoding import best_path, marked_path
from pipeline.preprocessing.gaps import find_gaps
from pipeline.support.stretches import union

seeds = st.integers(0, 2**32 - 1).map(np.random.default_rng)


@given(seeds, st.integers(1, 60), st.integers(0, 9), st.floats(0, 1))
def test_running_quantile(rng, n, side, quantile):
    values = rng.integers(0, 12, n).astype(float)
    windows = [np.sort(values[max(i - side, 0) : i + side + 1]) for i in range(n)]
    naive = [window[int(quantile * (len(window) - 1) + 0.5)] for window in windows]
    assert running_quantile(values, side, quantile).tolist() == naive


@given(seeds, st.integers(1, 60), st.integers(0, 9))
def test_running_mean(rng, n, side):
    values, weights = rng.normal(size=n), rng.uniform(5, 9, n)
    near = [slice(max(i - side, 0), i + side + 1) for i in range(n)]
    naive = [np.average(values[rows], weights=weights[rows]) for rows in near]
    assert running_mean(values, weights, side) == pytest.approx(naive, abs=0.01)


@given(seeds, st.integers(1, 30), st.integers(0, 9))
def test_running_mean_of_rows_is_that_of_each_column(rng, n, side):
    values, weights = rng.normal(size=(n, 2, 3)), rng.random(n) > 0.3
    naive = np.apply_along_axis(running_mean, 0, values, weights, side)
    assert running_mean(values, weights[:, None, None], side) == pytest.approx(naive, abs=1e-5)


@given(seeds, st.integers(1, 40))
def test_a_marks_context_is_counted_in_seconds(rng, n):
    times, odds = np.cumsum(rng.exponential(4, n)), rng.normal(size=n)
    found = _around(times, {"odds": odds}, times[-1] + 3)
    for span in SPANS_S:
        back = [odds[(time - span <= times) & (times <= time)].mean() for time in times]
        ahead = [odds[(time <= times) & (times < time + span)].mean() for time in times]
        assert found[f"odds_{span}_back"] == pytest.approx(back, abs=1e-5)
        assert found[f"odds_{span}_ahead"] == pytest.approx(ahead, abs=1e-5)


@given(seeds, st.integers(1, 25))
def test_the_main_axes_keep_the_distances_between_few_beats(rng, n):
    shape = (rng.normal(size=(n, 12)) @ rng.normal(size=(12, 60))).astype("f4")
    beats = Coordinates(shape, np.empty((n, 0), "f4"))
    points = beats.along(main_axes([beats]))
    assert cdist(points, points) == pytest.approx(cdist(shape, shape), abs=1e-3)


def test_only_a_gradual_rise_in_rate_counts_as_a_climb():
    gradual, sudden = np.geomspace(1, 0.4, 200), np.repeat([1, 0.4], 100)
    climbs = [slower_rhythms(timing_features(rr))["climbed"][-1] for rr in (gradual, sudden)]
    assert climbs == pytest.approx([np.log(1 / 0.4), 0], abs=0.1)
    falling = slower_rhythms(timing_features(gradual[::-1]))
    assert falling["will_fall"][0] == pytest.approx(climbs[0], abs=0.02)
    assert not falling["climbed"].any()


def test_held_rhythm_follows_a_gradual_rise_in_rate_but_not_a_sudden_one():
    gradual, sudden = np.linspace(1, 0.4, 200), np.r_[[1.0] * 100, [0.4] * 100]
    assert np.exp(held_rhythm(np.log(gradual))[-1]) == pytest.approx(0.4, abs=0.02)
    assert np.exp(held_rhythm(np.log(sudden))[-1]) == pytest.approx(1, abs=0.02)


@given(seeds, st.integers(40, 5000))
def test_convolve(rng, n):
    values, kernel = rng.normal(size=n).astype("f4"), np.hanning(9).astype("f4")
    naive = np.pad(np.convolve(values, kernel, "valid"), 4)
    assert convolve(values, kernel) == pytest.approx(naive, abs=1e-4)


@given(seeds, st.integers(1, 30))
def test_median(rng, count):
    values = rng.integers(0, 9, 30).astype("f4")
    assert median(values, count) == np.sort(values[:count])[count // 2]


@given(seeds, st.integers(1, 9))
def test_find_gaps(rng, flat):
    lead = rng.choice([0, 1, 2, np.nan, np.inf], 40).repeat(rng.integers(1, 7, 40)).astype("f4")
    runs = [list(run) for _, run in groupby(lead)]
    naive = [not np.isfinite(run[0]) or len(run) > flat for run in runs for _ in run]
    found = np.zeros(len(lead), bool)
    for start, stop in find_gaps(lead, flat + 1):
        found[start:stop] = True
    assert found.tolist() == naive


@given(seeds)
def test_choose_finds_the_best_set_that_keeps_the_refractory_period(rng):
    peaks, scores = np.cumsum(rng.integers(5, 40, 9)), rng.normal(1, 2, 9).astype("f4")
    subsets = map(np.array, product([False, True], repeat=9))
    allowed = [each for each in subsets if (np.diff(peaks[each]) >= REFRACTORY).all()]
    assert (
        choose(peaks, scores, REFRACTORY).tolist()
        == max(allowed, key=lambda s: scores[s].sum()).tolist()
    )


@given(seeds)
def test_best_path_finds_the_best_spells(rng):
    scores, costs = rng.normal(0, 3, (6, 3)), rng.uniform(0, 3, 3)

    def worth(path):
        changes = sum(costs[a] + costs[b] for a, b in pairwise(path) if a != b)
        return scores[range(6), path].sum() - changes

    best = max(map(worth, product(range(3), repeat=6)))
    assert worth(best_path(scores, costs)) == pytest.approx(best, abs=1e-4)


@given(seeds)
def test_marked_path_finds_the_best_episodes(rng):
    odds, switch = rng.normal(0, 20, 9), 20

    def worth(marks):
        return odds @ marks - switch * sum(a != b for a, b in pairwise(marks))

    best = max(map(worth, product([0, 1], repeat=9)))
    assert worth(marked_path(odds, switch)) == pytest.approx(best, abs=1e-3)


@given(seeds)
def test_likeness(rng):
    lead, peaks = rng.normal(size=9000).astype("f4"), np.cumsum(rng.integers(30, 200, 40)) + 40
    beats, trust = np.arange(0, 40, 2), rng.uniform(1, 9, 20).astype("f4")
    found = likeness(lead[None], peaks, beats, trust, np.arange(40))[:, 0]

    def slopes(place):
        return lead[place - HALF + 2 : place + HALF + 2] - lead[place - HALF - 2 : place + HALF - 2]

    for c in (0, 7, 20, 39):
        others = (beats != c) & (abs(peaks[beats] - peaks[c] + 0.5) < REACH)
        shapes = np.array([slopes(place) for place in peaks[beats[others]]])
        sizes, size = np.linalg.norm(shapes, axis=1), np.linalg.norm(slopes(peaks[c]))
        units = shapes / sizes[:, None]
        mean = np.average(units, axis=0, weights=trust[others])
        best = max(slopes(peaks[c] + shift) @ mean for shift in range(-SHIFTS, SHIFTS + 1))
        earlier = (beats[others] < c).sum()
        twin = (units[max(earlier - TWINS, 0) : earlier + TWINS] @ slopes(peaks[c])).max()
        usual, agreement = np.average(sizes, weights=trust[others]), np.linalg.norm(mean)
        naive = [best / agreement / size, size / (size + usual), twin / size, agreement]
        assert found[c] == pytest.approx(naive, abs=1e-4)


@given(seeds)
def test_union_covers_the_same_time_without_overlap(rng):
    stretches = np.cumsum(rng.integers(1, [60, 9], (8, 2)), axis=1).astype(float)
    merged, probes = union(stretches), np.arange(70)[:, None] + 0.5
    before, after = (((s[:, 0] < probes) & (probes < s[:, 1])).any(1) for s in (stretches, merged))
    assert (before == after).all()
    assert (np.diff(merged.ravel()) > 0).all()


@given(seeds)
def test_nearest_centre_and_means(rng):
    points, centres = rng.normal(size=(50, 5)).astype("f4"), rng.normal(size=(3, 5))
    labels, distances = nearest_centre(points, centres)
    assert distances == pytest.approx(cdist(points, centres, "sqeuclidean").min(1), abs=1e-4)
    means = cluster_means(points, labels, np.ones(50))
    for label in set(labels):
        assert means[label] == pytest.approx(points[labels == label].mean(0), abs=1e-5)


@given(seeds)
def test_undamped_merging_is_wards(rng):
    points = rng.normal(size=(15, 3))
    pairs, costs = merge_order(points, np.ones(15), 1.0)
    assert costs == pytest.approx(linkage(points, "ward")[:, 2] ** 2 / 2)
    assert len(set(cut(pairs, costs, 0, most=4))) == 4
    assert len(set(cut(pairs, costs, np.inf, most=4))) == 1


def test_settling_returns_strays_and_keeps_a_small_far_cluster():
    truth = np.repeat([0, 1, 2], [5000, 500, 2])
    points = np.random.default_rng(0).normal(size=(len(truth), 6)) + 8 * truth[:, None]
    ragged = truth.copy()
    ragged[:10], ragged[5000:5010] = 1, 0
    assert settle(points.astype("f4"), ragged).tolist() == truth.tolist()


def test_small_clusters_keep_three_odd_points_among_100_000():
    points = np.random.default_rng(0).normal(size=(100_000, 8))
    points[[5, 50_000, 99_999], 0] += 30
    labels = small_clusters(points, 100, seed=0)
    assert np.isin(labels, labels[[5, 50_000, 99_999]]).sum() == 3
