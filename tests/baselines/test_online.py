"""Noack's one-pass clusterer."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.utils.estimator_checks import check_estimator

from clustering import OnlineClustering
from clustering.online import similarity
from experiments.scoring import count_record, figures
from pipeline import build_method
from pipeline.reading import Simulation


def stream(seed, count=300):
    """Noisy copies of 14 shapes, and their intervals."""
    random = np.random.default_rng(seed)
    shapes = random.normal(size=(14, 10))[random.geometric(0.25, count) % 14]
    return shapes + random.normal(0, 0.35, shapes.shape), random.normal(0.8, 0.07, count)


def naive(samples, intervals, theta_new, theta_merge):
    """The paper's text with lists; a centre's last entry is its interval. Counts each event too."""

    def alike(x, centre):
        if abs(x[-1] - centre[-1]) > 0.15 * centre[-1]:
            return 0
        x, centre = x[:-1], centre[:-1]
        return 1 - np.linalg.norm(x - centre) / np.linalg.norm(abs(x) + abs(centre))

    live, labels, events = [], [], {"created": 0, "dropped": 0, "merged": 0}  # stalest first
    for x in np.c_[samples, intervals]:
        best = max(live, key=lambda c: alike(x, c["centre"]), default=None)
        if best and (s := alike(x, best["centre"])) >= theta_new:
            best["centre"] = (1 - 0.1 * s) * best["centre"] + 0.1 * s * x
        else:
            events["dropped"] += len(live) == 10
            live, best = live[-9:], {"id": events["created"], "centre": x, "size": 0}
            events["created"] += 1
        best["size"] += 1
        labels.append(best["id"])
        live = [c for c in live if c is not best]
        near = max(live, key=lambda c: alike(best["centre"], c["centre"]), default=None)
        if near and alike(best["centre"], near["centre"]) >= theta_merge:
            live, sizes = [c for c in live if c is not near], [best["size"], near["size"]]
            centre = np.average([best["centre"], near["centre"]], 0, sizes)
            best = {
                "id": [best, near][np.argmax(sizes)]["id"],
                "centre": centre,
                "size": sum(sizes),
            }
            events["merged"] += 1
        live.append(best)
    return labels, events


@pytest.mark.parametrize("seed", range(3))
def test_it_equals_a_naive_reading_of_the_paper(seed):
    samples, intervals = stream(seed)
    labels, events = naive(samples, intervals, 0.7, 0.7)
    assert min(events.values()) > 0
    model = OnlineClustering(0.7, 0.7).fit(samples, intervals=intervals)
    assert model.labels_.tolist() == labels
    assert model.n_created_ == events["created"]


@given(st.integers(0, 99), st.sets(st.integers(1, 299), max_size=12))
def test_any_chunking_gives_one_result(seed, cuts):
    samples, intervals = stream(seed)
    whole, parts = OnlineClustering(0.7, 0.75), OnlineClustering(0.7, 0.75)
    whole.fit(samples, intervals=intervals)
    pieces = np.split(np.arange(300), sorted(cuts))
    labels = [parts.partial_fit(samples[p], intervals=intervals[p]).labels_ for p in pieces]
    assert np.array_equal(np.concatenate(labels), whole.labels_)
    assert np.array_equal(parts.cluster_centers_, whole.cluster_centers_)


def test_memory_does_not_grow_with_the_stream():
    model, sizes = OnlineClustering(), set()
    for seed in range(20):
        sizes.add(len(pickle.dumps(model.partial_fit(stream(seed)[0]))))
    assert len(sizes) == 1
    assert model.n_created_ > 100
    assert len(model.cluster_centers_) <= 10


def test_similarity_follows_equations_3_and_4():
    x = np.array([3.0, -4.0])
    assert [similarity(x, y) for y in (x, -x, 3 * x)] == pytest.approx([1, 0, 0.5])
    assert similarity(0 * x, 0 * x) == 1


def test_an_interval_over_15_percent_off_vetoes_and_an_unknown_one_does_not():
    same = np.ones((5, 3))
    model = OnlineClustering(adaptation=0).fit(same, intervals=[np.nan, 1, 0.86, 0.84, 1.16])
    assert model.labels_.tolist() == [0, 0, 0, 1, 2]
    with pytest.raises(ValueError, match="as many intervals"):
        model.partial_fit(same, intervals=[1.0])


def test_it_passes_scikit_learns_checks():
    results = check_estimator(OnlineClustering(0.6), on_skip=None, on_fail=None)
    assert [(r["check_name"], r["exception"]) for r in results if r["status"] == "failed"] == []
    assert sum(result["status"] == "passed" for result in results) > 30


@pytest.mark.parametrize("fs", [128.0, 500.0])
def test_method_online_keeps_ectopic_beats_apart_at_any_rate(fs):
    simulation = Simulation(seconds=300, fs=fs)
    analysis = build_method("method=online")(simulation.open())
    found = figures([count_record(analysis, simulation.annotations())])
    assert found["cluster_V_se"] == 100
    assert found["cluster_S_se"] >= 80
    assert analysis.n_beats / analysis.n_clusters >= 15
