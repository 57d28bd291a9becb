"""The filter that brings every recording to one rate and band."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.preprocessing.bandpass import RATE, Bandpass, bandpass
from pipeline.preprocessing.lowpass import lowpass, lowpass_kernels, resample
from pipeline.recording import Recording
from pipeline.support.errors import RecordError


def tone(frequency, fs, seconds=20):
    return np.sin(2 * np.pi * frequency * np.arange(round(seconds * fs)) / fs)


@pytest.mark.parametrize("fs", [100, 128, 249.89, 360, 2000])
def test_the_qrs_band_passes_without_delay_and_hum_and_drift_do_not(fs):
    mixed = tone(12, fs) + tone(49.3, fs) + tone(0.03, fs) + 5
    filtered = bandpass(Recording.from_array(mixed, fs)).read(400, 2000)[0]
    assert filtered == pytest.approx(tone(12, RATE)[400:2000], abs=0.03)


@given(st.integers(0, 3800), st.integers(1, 2000))
def test_a_sample_does_not_depend_on_the_piece_it_is_read_in(start, length):
    signal = np.random.default_rng(0).normal(size=(2, 10_800))
    signal[0, 1000:1003], signal[0, 3000:3500], signal[1, 5000:6500] = np.nan, np.nan, 2
    recording = Recording.from_array(signal, 360)
    whole = Bandpass()(recording).read(start, start + length)
    np.testing.assert_array_equal(bandpass(recording).read(start, start + length), whole)


@given(st.sampled_from([50, 128, 257, 360, 1000]), st.integers(-5000, 9000), st.integers(1, 5000))
def test_products_of_matrices_filter_as_the_plain_loop_does(fs, first, length):
    origin = (first // 128 - 1) * fs
    lead = np.random.default_rng(0).normal(size=(length // 128 + 4) * fs).astype(np.float32)
    fast, plain = np.empty((2, length), np.float32)
    lowpass(lead, origin, float(fs), first, fast)
    resample(lead, origin, lowpass_kernels(fs), fs / RATE, first, plain)
    np.testing.assert_allclose(fast, plain, atol=1e-5)


def test_a_short_gap_is_bridged_and_a_long_one_stays_missing():
    signal = tone(5, 256)
    signal[1000], signal[2000:2400] = np.nan, np.nan
    filtered = Bandpass()(Recording.from_array(signal, 256))
    assert np.flatnonzero(np.isnan(filtered.read()[0])).tolist() == list(range(1000, 1200))
    assert filtered.notes == ("Lead ECG1 is missing or flat for 2 s.",)


def test_too_low_a_rate_is_refused():
    with pytest.raises(RecordError, match="20 Hz is too low"):
        bandpass(Recording.from_array(tone(1, 20), 20))
