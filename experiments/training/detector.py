"""Training the detector's network, on the marks that the rhythm network gives."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from experiments.scoring.beats import match_beats
from experiments.training.lesson import Lesson, as_filtered
from experiments.training.optimising import (
    Plan,
    cross_entropy,
    initial_weights,
    jax_numpy,
    minimise,
)
from experiments.training.truth import UNKNOWN
from experiments.training.windows import Rows, Standard
from pipeline.detection.multilead import judging
from pipeline.networks.convolution import Array, Weights
from pipeline.networks.files import Model
from pipeline.rhythm import cues
from pipeline.rhythm.holter import find_rhythms

WINDOW, BATCH = 48, 48
RATE, DECAY = 4e-3, 0.02
UNSURE = 6.0  # a mark with log odds below this is drawn more often
UNSURE_INTEREST = 10.0
NO_HEART_INTEREST = 5.0
Marked = tuple[dict[str, np.ndarray], np.ndarray]  # the columns, and 1, 0 or `UNKNOWN` for each


def marked(weights: Weights, lesson: Lesson) -> Marked | None:
    """Return the marks that a rhythm network makes in a lesson; None if it makes none."""
    rhythms = find_rhythms(as_filtered(lesson.signal), weights)
    marks, truth = rhythms.waves[cues.BEATS], lesson.truth
    if not len(marks):
        return None
    targets = np.where(truth.counted[truth.cells(marks[:, 0])], 0, UNKNOWN).astype(np.int8)
    order = np.argsort(marks[:, 1] <= 0, kind="stable")  # a likely mark has the first claim
    for chosen in np.split(order, [np.count_nonzero(marks[:, 1] > 0)]):
        taken = match_beats(truth.times, marks[targets == 1, 0])[0]
        targets[chosen[match_beats(np.delete(truth.times, taken), marks[chosen, 0])[1]]] = 1
    return judging.mark_inputs(rhythms, marks), targets


def train_detector(examples: Sequence[Marked], steps: int, seed: int) -> Model:
    """Return the model."""
    names = tuple(examples[0][0])
    inputs = [np.column_stack(list(columns.values())).astype("f2") for columns, _ in examples]
    targets, standard = [each for _, each in examples], Standard.of(inputs)
    odds = [columns["odds"].astype("f2") for columns, _ in examples]
    interests = [
        (1 + UNSURE_INTEREST * (abs(sure) < UNSURE)) * (known != UNKNOWN)
        for sure, known in zip(odds, targets, strict=True)
    ]
    # A beat where no heart is costs more than one beat that is wrong among right ones.
    interests = [
        each * (1 if t.any() else NO_HEART_INTEREST)
        for each, t in zip(interests, targets, strict=True)
    ]
    rows = Rows({"inputs": inputs, "targets": targets, "odds": odds}, interests)

    def loss(weights: Weights, batch: dict[str, Array]) -> dict[str, Array]:
        exists = batch["exists"]
        added = judging.run(weights, standard(batch["inputs"]), jax_numpy(), exists[..., None])
        wrong = cross_entropy(batch["odds"] + added, batch["targets"])
        return {"beats": (wrong * exists * (batch["targets"] != UNKNOWN)).mean()}

    start = initial_weights(judging.layers(len(names)), np.random.default_rng(seed))
    plan = Plan("Training the detector", steps, RATE, DECAY, seed)
    weights = minimise(loss, start, partial(rows.draw, BATCH, WINDOW), plan)
    return Model({judging.NETWORK: standard.folded_into(weights)}, {judging.NETWORK: names})
