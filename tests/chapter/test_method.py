"""method=chapter from signal to clusters."""

import numpy as np
import pytest

from experiments.scoring import count_record, figures, match_beats
from pipeline import RecordError, Recording, build_method
from pipeline.preprocessing import filters
from pipeline.reading import Simulation, find_sources
from pipeline.support.threads import using


@pytest.fixture(scope="module")
def method():
    return build_method("method=chapter")


def f1(truth, found):
    return 200 * len(match_beats(truth, found)[0]) / (len(truth) + len(found))


@pytest.mark.parametrize("fs", [100, 128, 360, 2000])
def test_ectopic_beats_get_their_own_clusters_at_any_rate(method, fs):
    simulation = Simulation(seconds=240, fs=fs)
    analysis = method(simulation.open())
    scores = figures([count_record(analysis, simulation.annotations())])
    assert scores["qrs_se"] == scores["qrs_pp"] == scores["cluster_V_se"] == 100
    assert scores["cluster_S_se"] >= 90
    assert analysis.columns["time_s"] == pytest.approx(simulation.annotations().times, abs=0.015)


def test_real_records_are_detected_and_clustered(method, data):
    sources = find_sources(data("mitdb"), ["106", "118", "119", "209"])
    scores = figures([count_record(method(s.open()), s.annotations()) for s in sources])
    assert min(scores["qrs_se"], scores["qrs_pp"]) >= 99.5
    assert scores["purity"] >= 97.5
    assert scores["clusters"] <= 12
    assert scores["cluster_V_se"] >= 94
    assert scores["cluster_S_se"] >= 68


@pytest.mark.parametrize(("seconds", "frames"), [(12, 1), (400, 2), (1800, 6)])
def test_short_records_get_fewer_frames_and_diagnostics_for_each(method, seconds, frames):
    analysis = method(Simulation(seconds=seconds).open())
    diagnostics = analysis.diagnostics
    assert diagnostics["relevance"].shape == (frames, len(diagnostics["feature_names"]))
    assert diagnostics["projection"].shape == (analysis.n_beats, 3)
    assert set(diagnostics["frame"]) == set(range(frames))


def test_one_seed_gives_one_result_whatever_the_threads_and_chunks(method, monkeypatch):
    recording = Simulation(seconds=400).open()
    first = method(recording)
    with using(2):
        assert method(recording).beats.equals(first.beats)
    monkeypatch.setattr(filters, "CHUNK_S", 45.0)
    assert np.array_equal(method(recording).columns["sample"], first.columns["sample"])


@pytest.fixture
def damaged(method):
    """Analyse two minutes after changing their (leads, samples); give the true times too."""

    def analyse(change):
        simulation = Simulation(seconds=120)
        signal = simulation.open().read().copy()
        change(signal)
        return method(Recording.from_array(signal, 360)), simulation.annotations().times

    return analyse


@pytest.mark.parametrize("value", [np.nan, 0.0, 4.0])
@pytest.mark.parametrize(("start", "stop"), [(0, 20), (40, 75), (100, 120)])
def test_a_missing_or_flat_stretch_is_unreadable(damaged, value, start, stop):
    analysis, truth = damaged(lambda signal: signal[:, start * 360 : stop * 360].fill(value))
    assert analysis.unreadable == pytest.approx(np.array([[start, stop]]), abs=0.3)
    assert f1(truth[(truth < start) | (truth > stop)], analysis.columns["time_s"]) >= 99


@pytest.mark.parametrize("value", [np.nan, 0.0])
def test_a_dead_first_lead_gives_way_to_the_second(damaged, value):
    analysis, truth = damaged(lambda signal: signal[0].fill(value))
    assert "lead ECG2 was analysed" in " ".join(analysis.notes)
    assert f1(truth, analysis.columns["time_s"]) == 100


@pytest.mark.parametrize(
    "change",
    [
        lambda signal: signal[:, ::997].fill(np.nan),
        lambda signal: np.multiply(signal, -0.1, out=signal),
        lambda signal: np.clip(signal, -0.5, 0.5, out=signal),
        lambda signal: np.add(signal, np.sin(np.arange(43_200) * 50.3 * np.pi / 180), out=signal),
    ],
    ids=["single samples missing", "inverted and small", "clipped", "hum"],
)
def test_beats_are_found_in_a_damaged_signal(damaged, change):
    analysis, truth = damaged(change)
    assert f1(truth, analysis.columns["time_s"]) >= 99


def test_a_constant_rhythm_is_one_cluster(method):
    beat = np.exp(-((np.arange(-150, 150) / 5) ** 2))
    analysis = method(Recording.from_array(np.tile(beat, 300), 360))
    assert (analysis.n_beats, analysis.n_clusters) == (300, 1)


def test_too_few_beats_is_one_clear_line(method):
    with pytest.raises(
        RecordError, match=r"^too few beats to cluster: found \d, need at least 10$"
    ):
        method(Simulation(seconds=5).open())


@pytest.mark.parametrize(
    "signal",
    [
        np.zeros(7200),
        np.full(7200, np.nan),
        np.ones(1),
        np.random.default_rng(0).normal(size=43_200),
    ],
    ids=["flat", "missing", "one sample", "noise"],
)
def test_a_signal_without_beats_says_so(method, signal):
    with pytest.raises(RecordError, match="no heartbeats found"):
        method(Recording.from_array(signal, 360))
