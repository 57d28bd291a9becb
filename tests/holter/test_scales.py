"""The clusterer's scales: their file, and the search for them."""

import json
from dataclasses import replace

import numpy as np
import pytest

from clustering.ward import cut
from experiments.training.scales import MEAN_CLUSTERS, Example, Tree, loss, train_scales
from pipeline.grouping.holter import HolterClusterer
from pipeline.grouping.scales import Scales, load_scales, save_scales
from pipeline.recording import Recording
from pipeline.support.errors import UsageError


@pytest.fixture(scope="module")
def example(record):
    return Example.of(record("223"))


def test_scales_come_back_from_their_file(tmp_path):
    scales = replace(Scales(), p=0.123)
    save_scales(tmp_path / "scales.json", scales)
    assert load_scales(tmp_path / "scales.json") == scales


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda stored: stored | {"format_version": 2}, "need a newer version"),
        (lambda stored: stored | {"scales": {}}, "damaged or holds none"),
        (lambda stored: [], "damaged or holds none"),
        (lambda stored: stored | {"scales": stored["scales"] | {"t": 0}}, "t must be a number"),
    ],
)
def test_a_faulty_file_is_named_with_the_cause(tmp_path, change, cause):
    path = tmp_path / "own.json"
    save_scales(path, Scales())
    path.write_text(json.dumps(change(json.loads(path.read_text()))))
    with pytest.raises(UsageError, match=f"own.json: .*{cause}"):
        load_scales(path)


def test_misplaced_beats_are_counted_as_a_cut_of_the_tree_gives_them(example):
    tree, thresholds, naive = Tree.of(example, Scales(), 64, seed=0), np.array([0.01, 1, 1e9]), []
    for threshold in thresholds:
        clusters = cut(tree.pairs, tree.costs, threshold, HolterClusterer.max_clusters)[tree.small]
        majority = np.array(
            [np.bincount(example.classes[clusters == k]).argmax() for k in np.unique(clusters)]
        )
        naive.append(
            np.bincount(example.classes[majority[clusters] != example.classes], minlength=5)
        )
    assert tree.misplaced(thresholds) == pytest.approx(np.mean(naive, axis=0))


def test_thinned_beats_stand_for_all_and_show_the_loss_of_ignoring_timing(example):
    thinned = example.thinned(Scales(), np.random.default_rng(0))
    assert len(thinned.classes) < len(example.classes) / 3
    counts = np.bincount(thinned.classes, thinned.weights)
    assert counts == pytest.approx(np.bincount(example.classes), rel=0.15)
    assert loss([thinned], replace(Scales(), jitter=1e6), 0) > loss([thinned], Scales(), 0)


def test_the_search_writes_scales_that_give_the_wanted_number_of_clusters(tmp_path, record, method):
    source, path = record("223"), tmp_path / "scales.json"
    train_scales([source], path, seed=0, rounds=1)
    assert load_scales(path).early != Scales().early
    own = replace(method, cluster=HolterClusterer(scales=str(path)), label=None)
    analysis = own(Recording.from_array(source.signal, source.fs), source.reference.times)
    assert analysis.n_clusters == pytest.approx(MEAN_CLUSTERS, abs=2)
