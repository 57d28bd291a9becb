import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score

from experiments.scoring import aami_classes, count_beats, figures, match_beats
from pipeline.reading import Annotations

SAMPLES = st.lists(st.integers(0, 900), max_size=15, unique=True).map(sorted)


def reference(symbols, flutter=()):
    """A beat each second, from 1 s on."""
    times = np.arange(len(symbols)) + 1.0
    return Annotations(times, np.array(list(symbols)), 360, np.reshape(flutter, (-1, 2)))


def test_figures_equal_those_worked_by_hand():
    # The last V is missed, 2.5 s is a false beat, and 12.5 s lies in flutter and does not count.
    first = count_beats(
        reference("NNLNeAAVFVV", flutter=[12, 13]),
        times=[1, 2.15, 2.5, 3, 4, 5, 6, 7, 8, 9, 10, 12.5],
        clusters=[0, 0, 1, 0, 0, 0, 0, 7, 1, 1, 1, 9],
        labels=list("NNVNSNNSVVVV"),
    )
    second = count_beats(reference("NNNNNNVVVV"), range(1, 11), [0] * 5 + [1] * 5)
    no_result = count_beats(reference("NNNV"), [])
    assert first.clusters_by_class.tolist() == [
        [5, 1, 0, 0, 0],
        [0, 0, 2, 1, 0],
        [0, 1, 0, 0, 0],
        [0, 0, 0, 0, 0],
    ]
    found = figures([first, second, no_result])
    expected = {
        "records": 3,
        "results": 2,
        "qrs_se": 80.0,  # 20 of 11 + 10 + 4
        "qrs_pp": 95.24,  # 20 of 21
        "clusters": 3.0,
        "purity": 85.0,  # 5 + 2 + 1 and 5 + 4 of 20
        "cluster_N_se": 90.91,  # 10 of 11
        "cluster_N_pp": 90.91,
        "cluster_N_record_se": 91.67,  # the mean of 5 / 5 and 5 / 6
        "cluster_S_se": 50.0,
        "cluster_S_pp": 100.0,
        "cluster_V_se": 100.0,
        "cluster_V_pp": 75.0,  # 6 of 8
        "cluster_F_se": 0.0,
        "label_S_se": 50.0,
        "label_S_pp": 50.0,
        "label_V_se": 25.0,  # 2 of 3 + 4 + 1: the second record has no labels
        "label_V_pp": 66.67,  # the false beat counts, and the F called V does not
    }
    assert {key: found[key] for key in expected} == expected
    assert math.isnan(found["cluster_V_record_se"])  # no record has five matched V beats


@given(SAMPLES, SAMPLES, st.sampled_from([0, 10**9]))
def test_matching_in_seconds_equals_a_naive_search_in_samples(ours, theirs, offset):
    def nearest(sample, among):
        return min(range(len(among)), key=lambda k: abs(among[k] - sample))

    pairs = [(i, nearest(sample, theirs)) for i, sample in enumerate(ours) if theirs]
    pairs = [(i, j) for i, j in pairs if nearest(theirs[j], ours) == i]
    expected = [(i, j) for i, j in pairs if abs(ours[i] - theirs[j]) <= 54]
    i, j = match_beats((np.array(ours) + offset) / 360, (np.array(theirs) + offset) / 360)
    assert list(zip(i, j, strict=True)) == expected


def test_the_window_is_inclusive_and_a_tie_goes_to_the_earlier_beat():
    samples = np.arange(1, 500) * 1001
    assert len(match_beats(samples / 360, (samples + 54) / 360)[0]) == len(samples)
    assert len(match_beats(samples / 360, (samples + 55) / 360)[0]) == 0
    either_side = np.column_stack([samples - 7, samples + 7]).ravel()
    assert not (match_beats(samples / 360, either_side / 360)[1] % 2).any()


@given(st.lists(st.tuples(st.sampled_from("NAV"), st.integers(0, 3)), min_size=1, max_size=30))
def test_the_adjusted_rand_index_equals_scikit_learns(beats):
    symbols, clusters = zip(*beats, strict=True)
    counts = count_beats(reference(symbols), np.arange(len(beats)) + 1, clusters)
    expected = adjusted_rand_score(symbols, clusters)
    assert figures([counts])["adjusted_rand_index"] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("scheme", "classes"), [("aami", "NNSVQQ"), ("ec57", "NSSVQQ"), ("chapter", "NNSVFQ")]
)
def test_schemes_differ_in_escape_and_paced_fusion_beats(scheme, classes):
    assert aami_classes(list("LjaEf/+"), scheme).tolist() == [*classes, ""]
