"""Rates and gaps from time stamps as devices write them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.reading.formats.text import timeline

PACKET = 73


def delays(n, rng):
    return np.repeat(rng.exponential(0.02, n // PACKET + 1), PACKET)[:n]


def packet_ends(n, fs):
    return (np.arange(n) // PACKET + 1) * PACKET / fs


STAMPS = {  # and the samples by which a gap's length may be off
    "exact": (lambda n, fs, rng: np.arange(n) / fs, 0),
    "milliseconds": (lambda n, fs, rng: np.floor(np.arange(n) / fs * 1e3) / 1e3, 1),
    "slight jitter": (lambda n, fs, rng: (np.arange(n) + rng.uniform(-0.2, 0.2, n)) / fs, 0),
    "heavy jitter": (lambda n, fs, rng: (np.arange(n) + rng.normal(0, 1.5, n)) / fs, 3),
    "packets": (lambda n, fs, rng: packet_ends(n, fs), 0),
    "late packets": (lambda n, fs, rng: packet_ends(n, fs) + delays(n, rng) * 130 / fs, 3),
    "bursts": (lambda n, fs, rng: packet_ends(n, fs) + np.arange(n) % PACKET * 2e-5, 8),
}


def timing_of(stamps, pieces=3):
    line = timeline.Timeline()
    for piece in np.array_split(stamps, pieces):
        line.add(piece)
    return line.finish()


@pytest.mark.parametrize("kind", STAMPS)
@given(fs=st.sampled_from([129.94, 250, 360, 512, 1000]), seed=st.integers(0, 99))
def test_stamps_without_gaps_give_the_rate_and_no_gap(kind, fs, seed):
    timing = timing_of(STAMPS[kind][0](8000, fs, np.random.default_rng(seed))[seed % PACKET :])
    assert timing.rows == [0]
    assert 1 / timing.interval == pytest.approx(fs, rel=min(timing.tolerance, 1e-3))


@pytest.mark.parametrize("kind", STAMPS)
@given(
    fs=st.sampled_from([130, 360, 512]),
    packets=st.lists(st.integers(1, 200), min_size=1, max_size=3),
    seed=st.integers(0, 99),
)
def test_lost_packets_are_found_with_their_length(kind, fs, packets, seed):
    make, slack = STAMPS[kind]
    kept = np.repeat(
        np.arange(2 * len(packets) + 1) % 2 == 0, [40, *np.c_[packets, [40] * len(packets)].flat]
    )
    kept = np.repeat(kept, PACKET)
    timing = timing_of(make(len(kept), fs, np.random.default_rng(seed))[kept])
    assert timing.rows == [40 * PACKET * i for i in range(len(packets) + 1)]
    lengths = np.diff(np.subtract(timing.places, timing.rows))
    np.testing.assert_allclose(
        lengths, np.multiply(packets, PACKET), atol=slack, rtol=2e-3 * bool(slack)
    )
    assert 1 / timing.interval == pytest.approx(fs, rel=2e-3)


@pytest.mark.parametrize("kind", ["exact", "milliseconds", "slight jitter"])
def test_each_of_many_single_lost_samples_is_found(kind, monkeypatch):
    monkeypatch.setattr(timeline, "BLOCK", 20_000)
    rng = np.random.default_rng(0)
    places = np.flatnonzero(rng.random(100_000) > 0.01)
    timing = timing_of(STAMPS[kind][0](100_000, 130, rng)[places], pieces=17)
    assert timing.places == [0, *places[np.flatnonzero(np.diff(places) > 1) + 1]]


def test_a_stall_that_the_stream_catches_up_on_is_no_gap():
    stamps = packet_ends(20_000, 130)
    stamps[stamps > 50] = np.maximum(stamps[stamps > 50], 53 + stamps[stamps > 50] / 1e4)
    timing = timing_of(stamps)
    assert timing.rows == [0]
    assert 1 / timing.interval == pytest.approx(130, rel=2e-3)


@pytest.mark.parametrize("fs", [130, 360])
def test_times_that_lose_decimals_as_they_grow_have_no_gap(fs):
    timing = timing_of(np.array([float(f"{i / fs:.5g}") for i in range(1200 * fs)]))
    assert timing.rows == [0]
    assert 1 / timing.interval == pytest.approx(fs, rel=1e-5)
