"""Training the network that finds the waves' limits on median beats."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from experiments.training.optimising import Progress
from experiments.training.wave_examples import BeatMaker, Marked, read_marked
from experiments.validation.aside import set_aside
from pipeline.chain import Method
from pipeline.findings.intervals import network
from pipeline.findings.intervals.network import GRID_S, Weights
from pipeline.reading import Database
from pipeline.support.extras import require

DATABASES = (Database("qtdb"), Database("ludb", version="1.0.1", folder="data"))
SHARES = {"qtdb": 0.45, "ludb": 0.55}  # of the beats of one or two leads; only ludb has more
STEPS = 12_000
# The steps take turns through these shapes: the beats in a batch, and the leads of each.
SHAPES = ((32, 2), (12, 8), (32, 2), (32, 1), (32, 2), (12, 8))
LEARNING_RATE, WEIGHT_DECAY, WARM_UP = 6e-3, 0.05, 0.05
MARK_SPREADS_S = np.array([0.008, 0.005, 0.006, 0.012])  # about as far as cardiologists differ
P_WAVE_WEIGHT = 0.5  # of the loss on whether there is a P wave, beside that on the four marks


def train_waves(
    path: Path, method: Method, seed: int = 0, steps: int = STEPS, origin: Mapping | None = None
) -> None:
    """Fit the network to all but the set-aside records of qtdb and ludb, and write it to `path`.

    `method` finds the peaks on which the median beats are centred.
    """
    network.save_weights(path, fit(training_records(method), seed, steps), dict(origin or {}))


def training_records(method: Method) -> dict[str, list[Marked]]:
    """Return each database's records that have marks and are not set aside."""
    records = {}
    for database in DATABASES:
        sources = database.sources()
        aside = set_aside(source.name for source in sources)
        found = (read_marked(source, method) for source in sources if source.name not in aside)
        records[database.name] = [record for record in found if record is not None]
    return records


def fit(records: Mapping[str, Sequence[Marked]], seed: int, steps: int) -> Weights:
    """Return the weights that `steps` batches of beats made from each database's records give.

    Its batches change shape from step to step, which those of `minimise` cannot.
    """
    jax, optax = require("jax", "train"), require("optax", "train")
    rng = np.random.default_rng(seed)
    shares = [SHARES[name] / len(found) for name, found in records.items() for _ in found]
    maker = BeatMaker([r for found in records.values() for r in found], np.array(shares), rng)
    rate = optax.warmup_cosine_decay_schedule(0, LEARNING_RATE, round(WARM_UP * steps), steps)
    muon = optax.contrib.muon(rate, weight_decay=WEIGHT_DECAY, adam_b2=0.99, consistent_rms=0.2)
    optimiser = optax.chain(optax.clip_by_global_norm(1.0), muon)

    @jax.jit
    def step(weights: Weights, state: Any, *batch: Any) -> tuple[Weights, Any, Any]:
        loss, gradients = jax.value_and_grad(_loss)(weights, *batch)
        updates, state = optimiser.update(gradients, state, weights)
        return optax.apply_updates(weights, updates), state, loss

    weights = _first_weights(rng)
    state = optimiser.init(weights)
    progress = Progress("Training the wave network", steps)
    for number in range(steps):
        size, n_leads = SHAPES[number % len(SHAPES)]
        batch = maker.batch(size, n_leads)
        inputs = network.lead_inputs(batch.beats), network.context_inputs(batch.rr, n_leads)
        weights, state, loss = step(weights, state, *inputs, batch.marks.astype(np.float32))
        progress.report(number + 1, {"marks": loss})
    return {name: np.asarray(values) for name, values in weights.items()}


def _first_weights(rng: np.random.Generator) -> Weights:
    weights = {}
    for name, (inputs, outputs) in network.layer_shapes().items():
        weights[f"{name}/weight"] = rng.normal(0, inputs**-0.5, (inputs, outputs))
        weights[f"{name}/bias"] = np.zeros(outputs)
    return {name: values.astype(np.float32) for name, values in weights.items()}


def _loss(weights: Weights, leads: Any, context: Any, marks: Any) -> Any:
    """Return the cross-entropy from a bell about each known mark, and from the P wave's truth."""
    import jax
    import optax

    places, p_wave = network.logits(weights, leads, context, jax.numpy)
    known = jax.numpy.isfinite(marks)
    distances = (GRID_S - jax.numpy.where(known, marks, 0)[..., None]) / MARK_SPREADS_S[:, None]
    misplaced = optax.softmax_cross_entropy(places, jax.nn.softmax(-0.5 * distances**2)) * known
    misjudged = optax.sigmoid_binary_cross_entropy(p_wave, known[:, 0])
    return (misplaced.sum(axis=1) + P_WAVE_WEIGHT * misjudged).mean()
