"""Fitting the network that reads the signal."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from experiments.training.optimising import Plan, initial_weights, jax_numpy, minimise
from experiments.training.rhythm.loss import WEIGHTS, losses
from experiments.training.rhythm.pieces import Material, blank, example
from pipeline.networks.convolution import Array, Weights
from pipeline.rhythm import network
from pipeline.rhythm.network import FRAME_RATE
from pipeline.stages import Floats


class Group(NamedTuple):
    """The pieces of a batch that have so many leads, and how often each source gives one."""

    leads: int
    pieces: int
    shares: Mapping[str, float]


ONE_LEAD = {
    **{"simulated": 0.58, "no_heart": 0.09, "cinc2017": 0.15, "cudb": 0.075, "vfdb": 0.025},
    **{"mitdb": 0.04, "svdb": 0.05, "afpdb": 0.025, "nsrdb": 0.015, "cinc2015": 0.02},
    "wearable": 0.005,
}
TWO_LEADS = {
    **{"simulated": 0.42, "no_heart": 0.095, "vfdb": 0.09, "cinc2015": 0.1, "mitdb": 0.1},
    **{"svdb": 0.13, "afpdb": 0.07, "nsrdb": 0.035, "wearable": 0.015},
}
RESTING = {"ptbxl": 0.86, "ludb": 0.02, "simulated": 0.1, "no_heart": 0.02}
GROUPS = {  # by the seconds of a piece
    32.0: (Group(1, 5, ONE_LEAD), Group(2, 4, TWO_LEADS)),
    11.0: (Group(1, 2, RESTING), Group(2, 2, RESTING), Group(3, 3, RESTING)),
}
FRAMES = sum(seconds * FRAME_RATE * g.pieces for seconds, groups in GROUPS.items() for g in groups)
CUT_SHARE = 0.1  # of the pieces, those in which the recording begins or ends
RATE = 4e-3
DECAY = 0.03
# A second, short fit dwells on the edges between VF, asystole and no ECG. They are rare in the
# first, which leaves it to the seed on which side of them a new patient falls.
DWELLING_SHARE, DWELLING_RATE = 0.07, 8e-4  # its steps beside those of the first, and its rate
DWELT_ON = {"slow_vf": 0.08, "relapsing_vf": 0.04, "storm": 0.02, "asystole": 0.03}
Batch = list[dict[str, Array]]


def train_rhythm(
    material: Material, steps: int, seed: int, checkpoint: Callable[[str], Path]
) -> dict[str, Floats]:
    """Return the network's weights. `checkpoint` gives the path of a file of some name."""
    weights = initial_weights(network.LAYERS, np.random.default_rng(seed))
    task = "Training the rhythm network"
    plan = Plan(task, steps, RATE, DECAY, seed, checkpoint("rhythm.npz"), _inverted, apart=True)
    weights = minimise(_loss, weights, partial(draw_batch, material), plan)
    stressed = replace(material, simulator=replace(material.simulator, stressed=DWELT_ON))
    plan = replace(
        plan,
        task=f"{task} on dangerous rhythms",
        steps=round(DWELLING_SHARE * steps),
        rate=DWELLING_RATE,
        seed=seed + steps,  # so that its batches are new
        checkpoint=checkpoint("dwelling.npz"),
    )
    return minimise(_loss, weights, partial(draw_batch, stressed), plan)


def draw_batch(material: Material, rng: np.random.Generator) -> Batch:
    """Return for each length of piece its answers, and the signals of each of its groups."""
    batch = []
    for seconds, groups in GROUPS.items():
        drawn = [[_piece(material, g, seconds, rng) for _ in range(g.pieces)] for g in groups]
        signals = [np.stack([piece.pop("signal") for piece in each], axis=1) for each in drawn]
        pieces = [piece for each in drawn for piece in each]
        answers = {name: np.stack([piece[name] for piece in pieces]) for name in pieces[0]}
        leads = np.concatenate([signal.reshape(-1, signal.shape[2]) for signal in signals])
        batch.append(answers | {"signal": leads})
    return batch


def _inverted(batch: Batch) -> Batch:
    """Polarity changes no answer."""
    return [answers | {"signal": -answers["signal"]} for answers in batch]


def _piece(
    material: Material, group: Group, seconds: float, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    lesson = material.draw(group.shares, seconds, group.leads, rng)
    if rng.random() < CUT_SHARE:
        n = lesson.signal.shape[1]
        blank(lesson, (np.arange(n) < rng.integers(n // 4))[:: rng.choice([-1, 1])])
    return example(lesson)


def _loss(weights: Weights, batch: Batch) -> dict[str, Array]:
    xp, totals = jax_numpy(), dict.fromkeys(WEIGHTS, 0.0)
    for answers, groups in zip(batch, GROUPS.values(), strict=True):
        leads, joined = network.read_leads(weights, answers["signal"], xp), []
        for group in groups:
            own, leads = leads[: group.leads * group.pieces], leads[group.leads * group.pieces :]
            own = own.reshape(group.leads, group.pieces, *own.shape[1:])
            joined.append(network.join_leads(weights, own, xp))
        out = network.judge_frames(weights, xp.concatenate(joined), xp)
        for name, value in losses(out, answers).items():
            totals[name] += WEIGHTS[name] / FRAMES * value
    return totals
