"""Training the detector's network, on the marks that the rhythm network gives."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple
from zlib import crc32

import numpy as np
from scipy.special import expit

from experiments.scoring.beats import match_beats
from experiments.training.lesson import Lesson, as_filtered
from experiments.training.optimising import (
    Plan,
    cross_entropy,
    initial_weights,
    jax_numpy,
    minimise,
)
from experiments.training.truth import UNKNOWN, Truth
from experiments.training.windows import Blur, Rows, Standard
from features.irregularity import running_mean
from pipeline.detection.multilead import judging
from pipeline.networks.convolution import Array, Weights, log_softmax
from pipeline.networks.files import Model
from pipeline.rhythm import cues
from pipeline.rhythm.holter import find_rhythms
from pipeline.stages import NO_ECG, NOISE, STATES, Floats, Rhythms

WINDOW, BATCH = 48, 48
RATE, DECAY = 4e-3, 0.02
BLUR = Blur(jitter=0.15, dropped=0.05)
UNSURE = 6.0  # a mark with log odds below this is drawn more often
UNSURE_INTEREST = 10.0
NO_HEART_INTEREST = 3.0  # a beat where no heart is costs more than a wrong one among right ones
AROUND = 8  # of this many marks to each side,
FOLLOWING = (0.5, 0.7)  # a lower share of beats follows no heart, and a higher one does
LEAST_SAY = 1e-6
# A doubted mark is a beat only this near to one. In scoring's window, half of all guesses would be.
NO_CHANCE_S = 0.05
# The rhythm network knows the noises of training, and is less wary of any other. So in this share
# of the lessons its false marks, and its doubts of noise, are shifted by up to these log odds,
FOOLED_SHARE, FOOLED = 0.5, 4.0
BOUT_S = 25.0  # and by more or less from one such time to the next.


class Marked(NamedTuple):
    """A lesson's marks: their (marks, names) inputs, and their (marks, 2) answers.

    The answers are whether each is a beat, and whether the marks there follow a heart: 1, 0 or
    `UNKNOWN`.
    """

    names: tuple[str, ...]
    inputs: np.ndarray
    targets: np.ndarray


def marked(weights: Weights, lesson: Lesson) -> Marked | None:
    """Return the marks that a rhythm network makes in a lesson; None if it makes none."""
    return answered(find_rhythms(as_filtered(lesson.signal), weights), lesson.truth)


def answered(rhythms: Rhythms, truth: Truth) -> Marked | None:
    """Return the marks of some rhythms with their answers."""
    marks = rhythms.waves[cues.BEATS]
    if not len(marks):
        return None
    is_beat, rng = _is_beat(marks, truth), np.random.default_rng(crc32(marks.tobytes()))
    targets = np.c_[is_beat, _follow_heart(is_beat, marks[:, 1])].astype(np.int8)
    if rng.random() < FOOLED_SHARE:
        frames = np.arange(len(rhythms.states)) / rhythms.rate
        bouts = rng.uniform(0, FOOLED) * rng.gamma(3, 1 / 3, int(frames[-1] / BOUT_S) + 2)
        shifts = np.interp(frames / BOUT_S, np.arange(len(bouts)), bouts).clip(max=1.5 * FOOLED)
        raised = np.interp(marks[:, 0], frames, shifts) * rng.uniform(0.5, 1.3, len(marks))
        marks = marks + np.c_[0 * raised, raised * (is_beat == 0)]
        rhythms = _unwary(rhythms, shifts)
    columns = judging.mark_inputs(rhythms, marks)
    return Marked(tuple(columns), np.column_stack(list(columns.values())).astype("f2"), targets)


def train_detector(examples: Sequence[Marked], steps: int, seed: int) -> Model:
    """Return the model."""
    names, inputs = examples[0].names, [each.inputs for each in examples]
    standard, odds = Standard.of(inputs), names.index("odds")
    arrays = {"inputs": inputs, "targets": [each.targets for each in examples]}
    rows = Rows(arrays, [_interest(each, odds) for each in examples])

    def loss(weights: Weights, batch: dict[str, Array]) -> dict[str, Array]:
        exists, targets = batch["exists"][..., None], batch["targets"]
        out = judging.run(weights, BLUR(standard(batch["inputs"]), batch), jax_numpy(), exists)
        out = out.at[..., 0].add(batch["inputs"][..., odds])
        wrong = (cross_entropy(out, targets) * exists * (targets != UNKNOWN)).mean(axis=(0, 1))
        return {"beats": wrong[0], "heart": wrong[1]}

    start = initial_weights(judging.layers(len(names)), np.random.default_rng(seed))
    plan = Plan("Training the detector", steps, RATE, DECAY, seed)
    weights = minimise(loss, start, partial(_batch, rows, len(names)), plan)
    return Model({judging.NETWORK: standard.folded_into(weights)}, {judging.NETWORK: names})


def _batch(rows: Rows, columns: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
    return rows.draw(BATCH, WINDOW, rng) | BLUR.draw(BATCH, columns, rng)


def _is_beat(marks: Floats, truth: Truth) -> np.ndarray:
    targets = np.where(truth.counted[truth.cells(marks[:, 0])], 0, UNKNOWN)
    likely, doubted = np.flatnonzero(marks[:, 1] > 0), np.flatnonzero(marks[:, 1] <= 0)
    taken, found = match_beats(truth.times, marks[likely, 0])  # these have the first claim
    targets[likely[found]] = 1
    left = np.delete(truth.times, taken)
    beats, found = match_beats(left, marks[doubted, 0])
    on_the_beat = abs(left[beats] - marks[doubted[found], 0]) < NO_CHANCE_S
    targets[doubted[found[on_the_beat]]] = 1
    return targets


def _follow_heart(is_beat: np.ndarray, odds: Floats) -> np.ndarray:
    """Tell for each mark whether the likelier ones around it are mostly beats, or mostly not."""
    say = (is_beat != UNKNOWN) * expit(odds)
    right = running_mean(is_beat == 1, say + LEAST_SAY, AROUND)
    told = np.where(right > FOLLOWING[1], 1, np.where(right < FOLLOWING[0], 0, UNKNOWN))
    return np.where(is_beat == UNKNOWN, UNKNOWN, told)


def _unwary(rhythms: Rhythms, shifts: Floats) -> Rhythms:
    """Return the rhythms with lower odds of noise and of no ECG."""
    states = np.array([cues.log_odds(rhythms.cues[name]) for name in STATES]).T
    states[:, [NOISE, NO_ECG]] -= np.c_[shifts / 2, shifts]
    changed = dict(zip(STATES, cues.stored(log_softmax(states).T), strict=True))
    return replace(rhythms, cues={**rhythms.cues, **changed})


def _interest(example: Marked, odds: int) -> Floats:
    is_beat = example.targets[:, 0]
    interest = 1 + UNSURE_INTEREST * (abs(example.inputs[:, odds]) < UNSURE)
    return interest * (is_beat != UNKNOWN) * (1 if (is_beat == 1).any() else NO_HEART_INTEREST)
