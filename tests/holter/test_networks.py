"""The convolutional layers against naive ones, and the rhythm network's reach."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments.training.optimising import initial_weights
from features.cycles import cycle_peaks, repetition
from pipeline.networks.convolution import dense, downsample, residual_stack
from pipeline.networks.files import SHIPPED, load_model
from pipeline.networks.rounding import Rounded
from pipeline.preprocessing.bandpass import bandpass
from pipeline.reading import simulate
from pipeline.rhythm import network
from pipeline.rhythm.leads import telling_leads
from pipeline.rhythm.scaling import LINEAR, squeeze

seeds = st.integers(0, 2**32 - 1).map(np.random.default_rng)


def random_weights(layers, rng):
    weights = initial_weights(layers, rng)
    return {
        k: v if "kernel" in k else rng.normal(0, 0.1, v.shape).astype("f4")
        for k, v in weights.items()
    }


@given(seeds, st.integers(1, 320), st.integers(1, 40), st.sampled_from([4, 16, 48, 64]))
def test_a_residual_layer(rng, steps, dilation, width):
    weights, values = (
        random_weights({"r0": (3, width, width)}, rng),
        rng.normal(size=(steps, width)).astype("f4"),
    )
    naive = values.copy()
    for step in range(steps):
        near = [(tap, step + (tap - 1) * dilation) for tap in range(3)]
        total = sum(values[i] @ weights["r0/kernel"][tap] for tap, i in near if 0 <= i < steps)
        naive[step] += np.maximum(total + weights["r0/bias"], 0)
    assert residual_stack(weights, "r", values, [dilation]) == pytest.approx(naive, abs=1e-5)


@given(seeds, st.integers(0, 20), st.integers(1, 40), st.integers(1, 40))
def test_a_dense_layer(rng, steps, inputs, outputs):
    weights, values = (
        random_weights({"d": (1, inputs, outputs)}, rng),
        rng.normal(size=(2, steps, inputs)),
    )
    naive = values @ weights["d/kernel"][0] + weights["d/bias"]
    assert dense(weights, "d", values) == pytest.approx(naive, abs=1e-5)


@given(seeds, st.integers(1, 320), st.sampled_from([2, 4]))
def test_downsampling(rng, blocks, stride):
    weights = random_weights({"d": (2, 3 * stride, 5)}, rng)
    values = rng.normal(size=(blocks * stride, 3)).astype("f4")
    padded = np.pad(values, ((stride // 2, stride // 2), (0, 0)))
    windows = [padded[i * stride : (i + 2) * stride].ravel() for i in range(blocks)]
    naive = np.maximum(windows @ weights["d/kernel"].reshape(-1, 5) + weights["d/bias"], 0)
    assert downsample(weights, "d", values) == pytest.approx(naive, abs=1e-5)


@given(seeds, st.integers(1, 320), st.integers(1, 40), st.sampled_from([32, 96]))
def test_a_rounded_layer_is_near_the_exact_one(rng, steps, dilation, width):
    weights = random_weights({"r0": (3, width, width)}, rng)
    quick = weights | {"r0/kernel": Rounded.of(weights["r0/kernel"])}
    values = rng.normal(size=(2, steps, width)).astype("f4")
    exact = residual_stack(weights, "r", values, [dilation])
    assert residual_stack(quick, "r", values, [dilation]) == pytest.approx(exact, abs=0.01)


@pytest.mark.parametrize("size", [63.99, -63.99, 64.0, 1e6])
def test_a_rounded_layer_does_not_overflow(size):
    weights = {"d/kernel": Rounded.of(np.ones((1, 512, 16), "f4")), "d/bias": np.zeros(16, "f4")}
    found = dense(weights, "d", np.full((7, 512), size, "f4"))
    assert found == pytest.approx(np.full((7, 16), 512 * size), rel=1e-4)


def test_a_late_value_too_large_to_round_gives_the_exact_layer():
    rng = np.random.default_rng(0)
    weights, values = random_weights({"r0": (3, 32, 32)}, rng), rng.normal(size=(2, 400, 32))
    quick, values[1, -1, -1] = weights | {"r0/kernel": Rounded.of(weights["r0/kernel"])}, 100
    assert np.array_equal(*(residual_stack(each, "r", values, [1]) for each in (quick, weights)))


def test_the_rounded_network_is_near_the_shipped_one():
    model = load_model(SHIPPED / "rhythm.npz")
    signal = squeeze(bandpass(simulate(32)).read())
    exact, quick = (network.run(each.weights["signal"], signal) for each in (model, model.quick))
    assert np.std(quick - exact) < 0.01 * np.std(exact)


def test_training_and_analysis_run_the_same_network():
    import jax
    import jax.numpy as jnp

    rng = np.random.default_rng(0)
    weights, signal = random_weights(network.LAYERS, rng), rng.normal(size=(3, 1664)).astype("f4")

    def trained(signal):
        joined = network.join_leads(weights, network.read_leads(weights, signal, jnp), jnp)
        return network.judge_frames(weights, joined, jnp)

    expected = np.asarray(jax.jit(trained)(signal))
    assert network.run(weights, signal) == pytest.approx(expected, abs=2e-3)
    assert network.run(weights, signal[::-1]) == pytest.approx(expected, abs=2e-3)


def test_a_frame_depends_on_nothing_beyond_the_reach():
    rng = np.random.default_rng(0)
    weights = random_weights(network.LAYERS, rng)
    signal = rng.normal(size=(2, 200 * network.FRAME)).astype("f4")
    first, stop, reach = 100, 100 + network.STRIDE, network.REACH
    part = signal[:, (first - reach) * network.FRAME : (stop + reach) * network.FRAME]
    whole = network.run(weights, signal)[first:stop]
    assert network.run(weights, part)[reach:-reach] == pytest.approx(whole, abs=1e-4)


@pytest.mark.parametrize("period", [27, 40, 75])
def test_each_cycle_of_a_regular_wave_is_found_once(period):
    phase = 2 * np.pi * np.arange(512) / period
    wave = (np.cos(phase) + 0.4 * np.cos(2 * phase))[None].astype("f4")
    found, likeness = repetition(wave, 128)
    assert found == period and likeness > 0.99
    assert cycle_peaks(-wave, period).tolist() == list(range(period, 511, period))
    assert repetition(np.random.default_rng(0).normal(size=(1, 512)), 128)[1] < 0.3


def test_of_many_leads_clear_and_different_ones_are_read():
    rng = np.random.default_rng(0)
    spikes = [np.roll(np.arange(2560) % 100 == 0, lag) for lag in (0, 0, 0, 3, 6)]
    leads = np.array([*spikes, np.zeros(2560), np.full(2560, np.nan)], "f4")
    leads += rng.normal(0, 0.01, leads.shape).astype("f4")
    assert [lead[:50].argmax() for lead in telling_leads(leads)] == [0, 3, 6]


def test_the_squeeze_is_the_arcsinh_and_missing_samples_are_zero():
    sizes = np.r_[0, 10.0 ** np.arange(-8, 17, 0.25)].astype(np.float32)
    scaled = np.array([sizes, -sizes])[:, ::-1]
    assert squeeze(scaled) == pytest.approx(np.arcsinh(scaled / LINEAR), rel=1e-6, abs=1e-6)
    strange = squeeze(np.array([[np.nan, 1e30, -np.inf]], np.float32))[0]
    assert strange[0] == 0
    assert 40 < strange[1] == -strange[2] < 50
