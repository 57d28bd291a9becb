"""Gradient descent with JAX and optax, which the `train` extra installs."""

from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np

from experiments.training import shards
from experiments.training.shards import Board, Draw, Loss, Shard
from pipeline.networks.convolution import Array, Weights, log_softmax
from pipeline.stages import Floats
from pipeline.support import console
from pipeline.support.extras import require

SHARDS = 2  # batches in a step, each drawn and judged by its own worker
WARM_UP, COOL_DOWN = 0.02, 0.7  # the shares of the steps over which the rate rises, and falls
LONGEST_GRADIENT = 1.0
RESIDUAL_START = 0.3  # a residual layer starts this small, so that a deep stack starts shallow
NARROWEST_MATRIX = 16
REPORT_S = 60.0  # between lines of progress, and between checkpoints


@dataclass(frozen=True)
class Plan:
    """One fit.

    Attributes:
        task: What the lines of progress call it.
        rate, decay: The highest learning rate, and the weights' decay.
        checkpoint: A file from which the fit goes on after a kill, to the same result.
        echo: Changes a batch so that it can serve a second time, where drawing one is slow.
        apart: Whether the shards get processes. That is faster, but each needs a copy of the data.
    """

    task: str
    steps: int
    rate: float
    decay: float
    seed: int
    checkpoint: Path | None = None
    echo: Callable[[Any], Any] | None = None
    apart: bool = False


def jax_numpy() -> Any:
    """Return `jax.numpy`, or say which extra brings it."""
    # Each thread then computes its own shard, and none waits for a dispatcher.
    require("jax", "train").config.update("jax_cpu_enable_async_dispatch", False)
    return require("jax.numpy", "train")


def initial_weights(
    layers: Mapping[str, tuple[int, int, int]], rng: np.random.Generator
) -> dict[str, Floats]:
    """Return He's random weights for layers of (taps, inputs, outputs); three taps are residual."""
    weights: dict[str, Floats] = {}
    for name, (taps, inputs, outputs) in layers.items():
        spread = np.sqrt((2 if taps > 1 else 1) / (taps * inputs))
        spread *= RESIDUAL_START if taps == 3 or name == "out" else 1
        weights[f"{name}/kernel"] = rng.normal(0, spread, (taps, inputs, outputs)).astype("f4")
        weights[f"{name}/bias"] = np.zeros(outputs, np.float32)
    return weights


def minimise(loss: Loss, weights: Weights, draw: Draw, plan: Plan) -> dict[str, Floats]:
    """Return the weights after the plan's steps."""
    jax_numpy()
    jax, optax = require("jax", "train"), require("optax", "train")
    optimiser, board = _optimiser(weights, plan), Board(weights, SHARDS)

    @jax.jit
    def update(weights: Weights, state: Any, gradients: Array) -> tuple[Weights, Any, Array]:
        updates, state = optimiser.update(board.named(gradients.mean(axis=0)), state, weights)
        weights = optax.apply_updates(weights, updates)
        return weights, state, board.joined(weights)

    first, (weights, state) = _resume(plan, (weights, optimiser.init(weights)))
    board.rows[0], progress = board.joined(weights), Progress(plan.task, plan.steps, first)
    with ExitStack() as stack:
        each = (Shard(loss, draw, plan.echo, board, plan.seed, k) for k in range(SHARDS))
        workers = [stack.enter_context(shards.worker_for(shard, plan.apart)) for shard in each]
        drawing: list[Future] = []
        for step in range(first, plan.steps):
            jobs = [worker.submit(shards.judge, step) for worker in workers]
            for job in drawing:
                job.result()
            # The next batches are drawn while the weights are updated.
            drawing = [worker.submit(shards.prepare, step + 1) for worker in workers]
            parts = [job.result() for job in jobs]
            weights, state, board.rows[0] = update(weights, state, board.rows[1:])
            if progress.report(step + 1, parts[0]) or step + 1 == plan.steps:
                _save(plan, step + 1, (weights, state))
    return {name: np.asarray(values) for name, values in weights.items()}


def cross_entropy(log_odds: Array, targets: Array) -> Array:
    """Return the loss of each of some log odds against a target from 0 to 1."""
    return jax_numpy().logaddexp(0, log_odds) - targets * log_odds


def surprise(scores: Array, possible: Array) -> Array:
    """Return minus the log probability of each set of possible classes, which is in bits."""
    xp = jax_numpy()
    members = (possible[..., None].astype("int32") >> xp.arange(scores.shape[-1])) & 1
    return -xp.log((xp.exp(log_softmax(scores, xp)) * members).sum(axis=-1) + 1e-6)


def _optimiser(weights: Weights, plan: Plan) -> Any:
    """Muon for the hidden layers, as it needs far fewer steps than Adam; Adam for the rest."""
    optax = require("optax", "train")
    rising, falling = max(int(WARM_UP * plan.steps), 1), int(COOL_DOWN * plan.steps)
    rate = optax.join_schedules(
        [
            optax.linear_schedule(0, plan.rate, rising),
            optax.linear_schedule(plan.rate, plan.rate / 200, falling),
        ],
        [plan.steps - falling],
    )
    as_matrix = optax.contrib.MuonDimensionNumbers(reduction_axis=(0, 1), output_axis=2)
    hidden = {
        name: values.ndim == 3
        and min(values.shape[1:]) >= NARROWEST_MATRIX
        and name != "out/kernel"
        for name, values in weights.items()
    }
    muon = optax.contrib.muon(
        rate,
        weight_decay=plan.decay,
        adam_b2=0.99,
        muon_weight_dimension_numbers={k: as_matrix if v else None for k, v in hidden.items()},
        consistent_rms=0.2,
    )
    return optax.chain(optax.clip_by_global_norm(LONGEST_GRADIENT), muon)


class Progress:
    """Prints the mean of each part of the loss, and the time that is left, once in a while."""

    def __init__(self, task: str, last: int, step: int = 0) -> None:
        self.task, self.last, self.step, self.since = task, last, step, monotonic()
        self.sums: dict[str, float] = {}

    def report(self, step: int, parts: Mapping[str, Array]) -> bool:
        """Count a step, and tell whether a line was printed."""
        for name, value in parts.items():
            self.sums[name] = self.sums.get(name, 0) + float(value)
        seconds, steps = monotonic() - self.since, step - self.step
        if seconds < REPORT_S:
            return False
        means = ", ".join(f"{name} {value / steps:.3f}" for name, value in self.sums.items())
        minutes = (self.last - step) * seconds / steps / 60
        console.warn(f"{self.task}: {step}/{self.last}, {minutes:.0f} min left; {means}")
        self.step, self.since, self.sums = step, monotonic(), {}
        return True


def _save(plan: Plan, step: int, state: Any) -> None:
    if plan.checkpoint is not None:
        partial = plan.checkpoint.with_suffix(".partial.npz")
        np.savez(partial, *require("jax", "train").tree.leaves(state), step=step)
        partial.replace(plan.checkpoint)


def _resume(plan: Plan, fresh: Any) -> tuple[int, Any]:
    """Return the next step and the state: the checkpoint's, or else 0 and the fresh one."""
    if plan.checkpoint is None or not plan.checkpoint.is_file():
        return 0, fresh
    jax = require("jax", "train")
    layout = jax.tree.structure(fresh)
    with np.load(plan.checkpoint) as file:
        leaves = [jax.numpy.asarray(file[f"arr_{k}"]) for k in range(layout.num_leaves)]
        step = int(file["step"])
    console.warn(f"{plan.task}: going on from step {step} of {plan.steps}.")
    return step, jax.tree.unflatten(layout, leaves)
