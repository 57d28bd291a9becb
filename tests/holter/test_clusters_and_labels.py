"""Clusters, labels and atrial fibrillation of method=holter on real records."""

from dataclasses import replace

import numpy as np
import pytest

import pipeline
from experiments.scoring import match_beats
from experiments.scoring.rhythms import duration, overlap, rhythm_stretches
from pipeline.labelling.holter.inputs import after_gap
from pipeline.recording import Recording
from pipeline.stages import VF, Beats
from pipeline.support.errors import UsageError
from pipeline.support.threads import using


def analyse(method, record, signal=None):
    return method(Recording.from_array(record.signal if signal is None else signal, record.fs))


def test_clusters_are_pure_and_keep_ectopic_beats_apart(score):
    found = score("106", "118", "209", "215", "223", "823", reference_beats=True)
    assert found["purity"] >= 99
    assert found["cluster_S_se"] >= 85
    assert found["cluster_V_se"] >= 97


def test_a_plain_record_needs_few_clusters_and_length_adds_none(method, record):
    plain = record("122")
    assert analyse(method, plain).n_clusters <= 3
    assert analyse(method, plain, np.tile(plain.signal, 8)).n_clusters <= 4


def test_three_ventricular_beats_in_a_day_are_found_and_kept_apart(method, record):
    source = record("119")
    windows = method.prepare(Recording.from_array(source.signal, source.fs)).described.windows
    rng, places = np.random.default_rng(0), [500, 40_000, 90_000]
    rows = rng.choice(np.flatnonzero(source.classes == 0), 100_000)
    rows[places] = np.flatnonzero(source.classes == 2)[:3]
    day = replace(windows, samples=windows.samples[rows], noise=windows.noise[rows], source=None)
    times = np.cumsum(rng.normal(0.86, 0.02, len(rows)))
    times[places] -= 0.3
    analysis = replace(
        method, preprocess=lambda signal: signal, rhythm=None, clock_scale=1, segment=lambda *_: day
    )(replace(Recording.from_array([0], 360), n_samples=87_000 * 360), times)
    clusters = analysis.columns["cluster"]
    assert analysis.n_clusters <= 30
    assert np.flatnonzero(np.isin(clusters, clusters[places])).tolist() == places
    assert np.flatnonzero(analysis.columns["label"] == "V").tolist() == places


def test_resolution_moves_the_number_of_clusters_up_to_the_limit(method, record):
    prepared = method.prepare(Recording.from_array(record("223").signal, 360))
    counts = [
        replace(method, cluster=replace(method.cluster, resolution=value))
        .finish(prepared)
        .n_clusters
        for value in (0.2, 0.6, 100)
    ]
    assert counts[0] < counts[1] < counts[2] == 30


def test_labels_of_patients_that_were_never_trained_on(score):
    found = score("100", "200", "214", "221", "233")
    assert found["label_V_se"] >= 94
    assert found["label_V_pp"] >= 95


def test_lead_order_gain_and_threads_do_not_change_the_labels(method, record):
    source = record("223")
    signal = np.tile(source.signal, 2)
    usual = analyse(method, source, signal).columns
    with using(2):
        threaded = analyse(method, source, signal).columns
    for name, column in usual.items():
        np.testing.assert_array_equal(threaded[name], column)
    swapped = analyse(method, source, 4 * signal[::-1]).columns
    np.testing.assert_array_equal(swapped["sample"], usual["sample"])
    assert np.mean(swapped["label"] == usual["label"]) > 0.995


@pytest.mark.parametrize("leads", [[0], [1], [0, 1, 0]])
def test_any_number_of_leads_is_labelled(score, leads):
    found = score("119", change=lambda signal: signal[leads])
    assert min(found["label_V_se"], found["label_V_pp"]) >= 99


@pytest.mark.parametrize(
    ("name", "label"), [("111", "N"), ("212", "N"), ("102", "Q"), ("107", "Q")]
)
def test_bundle_branch_block_is_normal_and_paced_is_q(method, record, name, label):
    columns = analyse(method, record(name)).columns
    assert np.mean(columns["label"] == label) > 0.9
    assert ((columns["confidence"] >= 0.2) & (columns["confidence"] <= 1)).all()


def test_a_lasting_change_of_shape_is_no_ventricular_run(method, record):
    first, second = record("122"), record("109")
    signal = np.c_[first.signal[:, :400_000], second.signal[:, :200_000]]
    assert np.mean(analyse(method, first, signal).columns["label"] == "N") > 0.98


def test_a_sustained_supraventricular_tachycardia_is_s(method, record):
    source = record("865")
    columns = analyse(method, source).columns
    i, j = match_beats(source.reference.times, columns["time_s"])
    assert np.mean(columns["label"][j][source.classes[i] == 1] == "S") > 0.9


def test_atrial_fibrillation_is_found_and_its_beats_are_not_s(method, record):
    source = record("221")
    analysis, annotated = analyse(method, source), rhythm_stretches(source.reference, "AFIB")
    assert overlap(analysis.fibrillation, annotated) > 0.9 * duration(annotated)
    assert np.mean(analysis.columns["label"] == "S") < 0.01
    assert not len(analyse(method, record("119")).fibrillation)


@pytest.mark.parametrize("start", range(7))
def test_the_beats_after_a_gap_are_the_same_in_any_stretch(start):
    beats = Beats(np.arange(9.0), np.array([[1.2, 1.8]]), spans={VF: np.array([[4.1, 4.9]])})
    expected = [1, 0, 1, 0, 0, 1, 0, 0, 0][start : start + 3]
    assert after_gap(beats, slice(start, start + 3)).tolist() == expected


def test_another_methods_windows_are_refused(record):
    mixed = replace(
        pipeline.build_method("method=chapter"), cluster=pipeline.build_method().cluster
    )
    with pytest.raises(UsageError, match="need its own windows and features"):
        mixed(Recording.from_array(record("119").signal[:, :20_000], 360))


def test_a_paced_patients_own_beats_are_told_from_paced_and_fused_ones(method, record):
    source = record("217")
    columns = analyse(method, source).columns
    i, j = match_beats(source.reference.times, columns["time_s"])
    symbols, labels = source.reference.symbols[i], columns["label"][j]
    wanted = {"/": ("Q", 0.99), "f": ("Q", 0.95), "N": ("N", 0.9), "V": ("V", 0.7)}
    for symbol, (label, share) in wanted.items():
        assert np.mean(labels[symbols == symbol] == label) > share
