import numpy as np
import pytest

from pipeline.preprocessing import filters
from pipeline.preprocessing.chapter import ChapterPreprocessor, remove_baseline
from pipeline.preprocessing.mains import cancel_mains, find_mains
from pipeline.reading import simulate
from pipeline.recording import Recording


def ecg(fs, seconds=40):
    lead = simulate(seconds, fs=fs).read()[0].copy()
    return lead, np.arange(len(lead)) / fs


def left_over(clean, hum, fs, mains):
    """Return the RMS that cancelling leaves of the hum, or takes from the ECG, once settled."""
    lead = (clean + hum).astype(np.float32)
    cancel_mains(lead, fs, mains)
    return np.sqrt(np.nanmean((lead - clean)[10 * fs :] ** 2))


@pytest.mark.parametrize("fs", [100, 120, 128, 360, 2000])
@pytest.mark.parametrize(("mains", "actual"), [(50, 50), (50, 50.3), (60, 59.8)])
def test_mains_is_found_and_cancelled_below_at_and_above_nyquist(fs, mains, actual):
    clean, t = ecg(fs)
    hum = np.sin(2 * np.pi * actual * t + 1)
    assert find_mains(clean + hum / 20, fs) == mains
    assert left_over(clean, hum, fs, mains) < 0.03


def test_the_canceller_tracks_frequency_amplitude_and_harmonics():
    clean, t = ecg(500)
    phase = 2 * np.pi * np.cumsum(np.linspace(47.5, 49, len(t))) / 500
    hum = (0.6 + 0.2 * np.sin(t / 4)) * (np.sin(phase) + 0.2 * np.sin(3 * phase + 1))
    assert left_over(clean, hum, 500, 50) < 0.02


@pytest.mark.parametrize("fs", [100, 360, 2000])
def test_the_canceller_leaves_a_clean_ecg_alone(fs):
    assert left_over(ecg(fs)[0], 0, fs, 60) < 0.005


def test_the_canceller_goes_on_after_missing_samples():
    clean, t = ecg(360)
    clean[5000] = clean[7000:8000] = np.nan
    assert left_over(clean, np.sin(2 * np.pi * 50.3 * t), 360, 50) < 0.03


def test_the_baseline_goes_and_faster_waves_keep_their_phase(monkeypatch):
    t = np.arange(6000) / 100
    fast = np.sin(2 * np.pi * 8 * t)
    whole = remove_baseline(fast + 3 + np.sin(2 * np.pi * 0.2 * t), 100, 1.0)
    assert whole[300:-300] == pytest.approx(fast[300:-300], abs=0.005)
    monkeypatch.setattr(filters, "CHUNK_S", 7.0)
    in_chunks = remove_baseline(fast + 3 + np.sin(2 * np.pi * 0.2 * t), 100, 1.0)
    assert in_chunks == pytest.approx(whole, abs=1e-6)


def test_gain_and_offset_change_nothing_and_the_input_stays():
    lead, _ = ecg(360)
    scaled = Recording.from_array(200 * lead + 1024, 360)
    expected = ChapterPreprocessor()(Recording.from_array(lead, 360)).read()
    assert ChapterPreprocessor()(scaled).read() == pytest.approx(expected, abs=1e-3)
    assert np.array_equal(scaled.read()[0], 200 * lead + 1024)


def test_a_given_mains_overrules_the_one_found():
    lead, t = ecg(360)
    humming = Recording.from_array(lead + np.sin(2 * np.pi * 50 * t), 360)
    found, given = ChapterPreprocessor()(humming), ChapterPreprocessor(mains=60)(humming)
    assert "near 50 Hz" in found.notes[0]
    assert given.read().std() > 2 * found.read().std()
