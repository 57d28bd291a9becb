import tracemalloc
from itertools import permutations

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.datasets import make_blobs
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_rand_score
from sklearn.utils.estimator_checks import check_estimator

from clustering import GEMC, FrameMerger, JHMeans, Refiner, coherence, objective_ratio
from clustering.jmeans import h_means, jump_costs
from clustering.spectrum import affinity, affinity_spectrum, count_groups
from relevance import ApproximateQAlpha, EqualRelevance, QAlpha, VarianceRelevance, WeightedPCA

WEIGHTINGS = [
    QAlpha(random_state=0),
    ApproximateQAlpha(),
    VarianceRelevance(),
    VarianceRelevance(1),
]
ESTIMATORS = [*WEIGHTINGS, EqualRelevance(), WeightedPCA(), JHMeans(), GEMC()]


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
def test_estimators_pass_scikit_learns_checks(estimator):
    results = check_estimator(estimator, on_skip=None, on_fail=None)
    assert [(r["check_name"], r["exception"]) for r in results if r["status"] == "failed"] == []
    assert sum(result["status"] == "passed" for result in results) > 30


@pytest.fixture
def X():
    """Four columns that tell two groups apart, then six of noise."""
    random = np.random.default_rng(0)
    values = random.normal(size=(120, 10))
    values[:40, :4] += 5
    return values * random.uniform(0.1, 10, 10)


def normalised(X):
    return (X - X.mean(axis=0)) / np.linalg.norm(X - X.mean(axis=0), axis=0)


def test_q_alpha_equals_algorithm_1_with_its_n_by_n_matrices(X):
    M = normalised(X).T
    Q = np.linalg.qr(np.random.RandomState(0).standard_normal((len(X), 2)))[0]
    for _ in range(6):
        G = np.array([[(a @ b) * (a @ (Q @ Q.T) @ b) for b in M] for a in M])
        alpha = np.linalg.eigh(G)[1][:, -1]
        alpha *= np.sign(alpha.sum())
        Q = np.linalg.qr(M.T @ np.diag(alpha) @ M @ Q)[0]
    fitted = QAlpha(2, max_iter=6, tol=0, random_state=0).fit(X)
    assert fitted.relevance_ == pytest.approx(alpha.clip(0), abs=1e-6)


def test_rho_equals_equation_9(X):
    pca = PCA(0.7).fit(normalised(X))
    rho = pca.explained_variance_ @ pca.components_**2
    assert VarianceRelevance(0.7).fit(X).relevance_ == pytest.approx(rho / np.linalg.norm(rho))


@pytest.mark.parametrize("weighting", [*WEIGHTINGS[:2], WEIGHTINGS[3]], ids=repr)
def test_weightings_prefer_structure_and_ignore_a_constant(X, weighting):
    relevance = weighting.fit(np.column_stack([X, np.full(len(X), 0.1)])).relevance_
    assert relevance[:4].min() > 5 * relevance[4:].max()
    assert relevance[-1] == 0


def test_weighted_pca_projects_the_weighted_data(X):
    ours = WeightedPCA(variance=0.95).fit(X)
    expected = PCA(0.95).fit_transform(normalised(X) * np.sqrt(ours.weighting_.relevance_))
    assert abs(ours.transform(X)) == pytest.approx(abs(expected))


def test_favoured_columns_get_their_share(X):
    pca = WeightedPCA(favoured=[8, 9], favoured_share=0.4).fit(X)
    variances = (pca.weighting_.transform(X) * pca.gains_).var(axis=0)
    assert variances[8:].sum() / variances.sum() == pytest.approx(0.4)


def test_no_estimator_builds_an_n_by_n_matrix():
    points = make_blobs(20_000, 5, random_state=0)[0]
    tracemalloc.start()
    GEMC(random_state=0).fit(WeightedPCA(QAlpha(random_state=0)).fit_transform(points))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(points) ** 2 / 4  # a quarter of a byte a pair


def test_jump_costs_equal_trying_each_jump():
    points = np.random.default_rng(0).normal(size=(30, 2))
    centres, candidates = points[:4], points[4:9]
    costs = jump_costs(cdist(points, centres) ** 2, cdist(candidates, points) ** 2)
    for i, j in np.ndindex(costs.shape):
        jumped = np.vstack([np.delete(centres, j, axis=0), candidates[i]])
        assert costs[i, j] == pytest.approx((cdist(points, jumped).min(axis=1) ** 2).sum())


@pytest.fixture
def rare_groups():
    centres = [(0, 0), (12, 0), (0, 60), (60, 60)]
    return make_blobs([3000, 500, 3, 1], centers=centres, cluster_std=0.7, random_state=0)


@pytest.mark.parametrize("seed", range(3))
def test_jumps_reach_rare_groups_that_h_means_alone_misses(rare_groups, seed):
    points, truth = rare_groups
    alone = h_means(points, points[truth == 0][4 * seed :][:4])[1].argmin(axis=1)
    assert adjusted_rand_score(truth, alone) < 0.9
    assert adjusted_rand_score(truth, JHMeans(4, random_state=seed).fit_predict(points)) == 1


def test_gemc_counts_and_finds_groups_however_small(rare_groups):
    points, truth = rare_groups
    fitted = GEMC(affinity_scale=2, least_eigenvalue=0.8, random_state=0).fit(points)
    assert adjusted_rand_score(truth, fitted.labels_) == 1
    assert count_groups(fitted.spectrum_, None) == fitted.n_clusters_ == 4
    assert np.array_equal(fitted.predict(points), fitted.labels_)


def test_identical_points_are_one_group():
    assert GEMC(min_clusters=6).fit(np.ones((50, 3))).n_clusters_ == 1


def test_landmarks_give_the_spectrum_of_the_whole_affinity():
    points = make_blobs(200, random_state=0)[0]
    A = affinity(points, points, 1.5)
    exact = np.linalg.eigvalsh(A / np.sqrt(np.outer(A.sum(1), A.sum(1))))[::-1]
    assert affinity_spectrum(points, 1.5, 200) == pytest.approx(exact, abs=1e-9)
    assert affinity_spectrum(points, 1.5, 60)[:6] == pytest.approx(exact[:6], abs=0.05)


def test_coherence_equals_equation_18():
    points, labels = make_blobs(600, random_state=0)
    A, B = affinity(points, points, 2), np.eye(3)[labels].T
    expected = np.mean([b @ A @ b / (b @ np.diag(A.sum(axis=1)) @ b) for b in B])
    assert coherence(points, labels, 2) == pytest.approx(expected)


def test_the_objective_ratio_is_1_only_for_groups_that_do_not_overlap(rare_groups):
    points, truth = rare_groups
    mixed = np.arange(len(points)) % 2
    assert objective_ratio(points, truth) == pytest.approx(1)
    assert objective_ratio(points, mixed) == pytest.approx(1 / (1 + np.log(2)), 0.01)
    assert objective_ratio(points / 1000, mixed) == pytest.approx(objective_ratio(points, mixed))


def wave(centre, width):
    return np.exp(-(((np.arange(62) - centre) / width) ** 2))


def test_merging_warps_keeps_the_unmatched_for_later_and_heeds_timing():
    beats = np.array([wave(30, 3), -wave(30, 8), wave(32, 3), wave(30, 3), -wave(29, 8)])
    timing, sizes = np.array([0, 0, 0, 0.2, 0]), np.array([300, 1, 300, 10, 2])
    assert FrameMerger()(beats, timing, sizes, band=2).tolist() == [0, 1, 0, 2, 1]
    assert FrameMerger()(beats, timing, sizes, band=0)[2] != 0
    assert FrameMerger(timing_weight=0)(beats, timing, sizes, 2).tolist() == [0, 1, 0, 0, 1]
    assert FrameMerger(max_clusters=2)(beats, timing, sizes, 2).max() == 1
    with pytest.raises(ValueError, match="threshold > 0"):
        FrameMerger(threshold=0)


def test_merging_the_nearest_first_does_not_depend_on_the_order_of_frames():
    beats = np.array([wave(30, 3), -wave(30, 8), wave(32, 3), wave(30, 3), -wave(29, 8)])
    timing, sizes = np.array([0, 0, 0, 0.2, 0]), np.array([300, 1, 300, 10, 2])
    for order in map(list, permutations(range(5))):
        merged = FrameMerger(nearest_first=True)(beats[order], timing[order], sizes[order], 2)
        assert adjusted_rand_score(merged, np.array([0, 1, 0, 2, 1])[order]) == 1
    assert FrameMerger(nearest_first=True, max_clusters=2)(beats, timing, sizes, 2).max() == 1


def test_refining_mends_a_cut_across_long_clusters_and_keeps_a_rare_one():
    random = np.random.default_rng(0)
    truth = np.repeat([0, 1, 2], [300, 300, 4])
    points = random.normal(size=(604, 2)) * [3, 0.2] + np.array([[0, 0], [0, 4], [0, -5]])[truth]
    askew = np.where(truth == 2, 2, points[:, 1] - 0.4 * points[:, 0] > 2)
    assert (askew != truth).sum() > 15
    assert Refiner()(points, askew).tolist() == truth.tolist()
    assert Refiner()(np.ones((4, 2)), np.array([3, 3, 7, 7])).tolist() == [0, 0, 1, 1]
    with pytest.raises(ValueError, match="variance_floor > 0"):
        Refiner(variance_floor=0)
