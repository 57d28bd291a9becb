"""The detectors of Kamath, Babikier and Patil, and Patil's denoising."""

import subprocess
import sys

import numpy as np
import pytest
import pywt

from experiments.scoring import count_beats, figures, match_beats
from pipeline import build_method
from pipeline.detection.haar import haar_detail, search_back
from pipeline.preprocessing import filters
from pipeline.preprocessing.wavelet import WaveletDenoiser
from pipeline.reading import Simulation, open_recording, read_annotations
from pipeline.recording import Recording
from pipeline.support.errors import RecordError, UsageError


@pytest.fixture(scope="module", params=["kamath", "babikier", "patil"])
def name(request, unavailable):
    try:
        build_method(f"detector={request.param}")
    except UsageError as error:
        unavailable(str(error))
    return request.param


@pytest.fixture(scope="module")
def detect(name):
    return build_method(f"detector={name}").detect


def simulated(fs=360.0):
    simulation = Simulation(seconds=120, fs=fs)
    return simulation.open().read().copy(), simulation.annotations().times


def f1(truth, times):
    return 2 * len(match_beats(truth, times)[0]) / (len(truth) + len(times))


@pytest.mark.parametrize(("fs", "gain"), [(100, 1), (128, -1), (249.89, 0.1), (1000, 200)])
def test_beats_are_found_on_their_peaks_at_any_rate_gain_and_polarity(detect, fs, gain):
    signal, truth = simulated(fs)
    times = detect(Recording.from_array(gain * signal, fs)).times
    assert f1(truth, times) >= 0.99
    i, j = match_beats(truth, times)
    assert abs(np.median(times[j] - truth[i])) <= 0.01


@pytest.mark.parametrize("fault", [np.nan, 0.0])
def test_a_gap_is_marked_and_holds_no_beats(detect, fault):
    signal, truth = simulated()
    signal[:, 40 * 360 : 70 * 360] = fault
    signal[:, 100 * 360] = np.nan
    beats = detect(Recording.from_array(signal, 360))
    assert beats.unreadable == pytest.approx(np.array([[40, 70]]), abs=0.3)
    assert not ((beats.times >= 40) & (beats.times < 70)).any()
    assert f1(truth[(truth < 40) | (truth > 70)], beats.times) >= 0.98


def test_chunk_edges_neither_lose_nor_double_beats(detect, monkeypatch):
    recording = Recording.from_array(simulated()[0], 360)
    whole = detect(recording).times
    monkeypatch.setattr(filters, "CHUNK_S", 7.0)
    assert detect(recording).times == pytest.approx(whole)


def test_the_next_lead_stands_in_for_one_that_is_off(detect):
    signal, truth = simulated()
    beats = detect(Recording.from_array([np.zeros(signal.shape[1]), signal[0]], 360))
    assert f1(truth, beats.times) >= 0.99
    assert "flat or missing" in beats.notes[0]


@pytest.mark.parametrize("signal", [np.zeros(3600), np.full(3600, np.nan), np.arange(5.0)])
def test_no_signal_gives_no_beats(detect, signal):
    assert len(detect(Recording.from_array(signal, 360))) == 0


def test_too_low_a_rate_gets_one_line(detect):
    with pytest.raises(RecordError, match="10 Hz is too low"):
        detect(Recording.from_array(simulated()[0], 10))


@pytest.mark.parametrize("method", ["holter", "chapter", "online"])
def test_each_detector_serves_each_method(name, method):
    simulation = Simulation(seconds=60)
    analysis = build_method(f"method={method}", f"detector={name}")(simulation.open())
    assert f1(simulation.annotations().times, analysis.columns["time_s"]) >= 0.99


def test_real_records_with_pvcs_and_bundle_branch_block(detect, data):
    paths = [data("mitdb") / record for record in ("109", "119")]
    counts = [count_beats(read_annotations(p), detect(open_recording(p)).times) for p in paths]
    found = figures(counts)
    assert min(found["qrs_se"], found["qrs_pp"]) >= 99.5


def test_a_missing_library_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "emd", None)
    with pytest.raises(UsageError, match=r"^emd is not installed.*\[papers\]'$"):
        build_method("detector=babikier")


def test_loading_emd_leaves_our_warnings_on(papers_extra):
    code = (
        "import logging; from pipeline.support.extras import require; "
        "ours = logging.getLogger('ours'); "
        "require('emd'); ours.warning('still heard')"
    )
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "still heard" in ended.stderr


@pytest.mark.parametrize("level", [4, 5])
def test_haar_details_are_those_of_the_stationary_transform(level):
    signal = np.random.default_rng(0).normal(size=256)
    theirs = np.roll(pywt.swt(signal, "haar", level)[0][1], 2 ** (level - 1))
    assert haar_detail(signal, level)[32:-32] == pytest.approx(-theirs[32:-32])


def test_search_back_fills_long_intervals_only_and_prefers_the_highest():
    beats, weak = np.array([0, 100, 200, 300, 600, 700]), np.array([150, 400, 430, 500, 650])
    found = search_back(beats, weak, np.array([0.9, 0.8, 0.6, 0.7, 0.9]), 1.5)
    assert found.tolist() == [0, 100, 200, 300, 400, 500, 600, 700]


@pytest.mark.parametrize("fs", [250, 360, 1000])
def test_denoising_removes_wander_and_noise_and_keeps_gaps(fs):
    clean = simulated(fs)[0][0]
    time = np.arange(len(clean)) / fs
    noisy = clean + np.sin(0.6 * time) + np.random.default_rng(0).normal(0, 0.05, len(clean))
    noisy[1000] = np.nan
    before, after = (
        WaveletDenoiser()(Recording.from_array(x, fs)).read()[0] for x in (clean, noisy)
    )
    assert np.flatnonzero(np.isnan(after)).tolist() == [1000]
    assert np.nanstd(after - before) < 0.04
    assert np.ptp(before) > 0.8 * np.ptp(filters.zero_phase(clean, fs, 0.7))
