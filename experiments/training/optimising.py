"""Gradient descent with JAX and optax, which the `train` extra installs."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from pipeline.networks.convolution import Array, Weights
from pipeline.stages import Floats
from pipeline.support.extras import require

WARM_UP = 0.03  # the share of the steps over which the rate rises
LONGEST_GRADIENT = 1.0
RESIDUAL_START = 0.3  # a residual layer starts this small, so that a deep stack starts shallow


def jax_numpy() -> Any:
    """Return `jax.numpy`, or say which extra brings it."""
    return require("jax.numpy", "train")


def initial_weights(
    layers: Mapping[str, tuple[int, int, int]], rng: np.random.Generator
) -> dict[str, Floats]:
    """Return He's random weights for layers of (taps, inputs, outputs); three taps are residual."""
    weights: dict[str, Floats] = {}
    for name, (taps, inputs, outputs) in layers.items():
        spread = np.sqrt((2 if taps > 1 else 1) / (taps * inputs))
        spread *= RESIDUAL_START if taps == 3 else 1
        weights[f"{name}/kernel"] = rng.normal(0, spread, (taps, inputs, outputs)).astype("f4")
        weights[f"{name}/bias"] = np.zeros(outputs, np.float32)
    return weights


def minimise(
    loss: Callable[[Weights, Any], Array],
    weights: Weights,
    batches: Iterable[Any],
    steps: int,
    rate: float,
    decay: float,
) -> dict[str, Floats]:
    """Return the weights after `steps` batches of AdamW, whose rate rises and falls as a cosine."""
    jax, optax = require("jax", "train"), require("optax", "train")
    schedule = optax.warmup_cosine_decay_schedule(0, rate, int(WARM_UP * steps), steps, rate / 100)
    optimiser = optax.chain(
        optax.clip_by_global_norm(LONGEST_GRADIENT),
        optax.adamw(schedule, b2=0.99, weight_decay=decay),
    )

    @jax.jit
    def step(weights: Weights, state: Any, batch: Any) -> tuple[Weights, Any]:
        updates, state = optimiser.update(jax.grad(loss)(weights, batch), state, weights)
        return optax.apply_updates(weights, updates), state

    state = optimiser.init(weights)
    for _, batch in zip(range(steps), batches, strict=False):
        jax.block_until_ready(weights)  # the next batch is made while a step runs, and no more
        weights, state = step(weights, state, batch)
    return {name: np.asarray(values) for name, values in weights.items()}


def cross_entropy(log_odds: Array, targets: Array) -> Array:
    """Return the loss of each of some log odds against a target from 0 to 1."""
    return jax_numpy().logaddexp(0, log_odds) - targets * log_odds
