"""The labeller's network: it runs along the beats, and judges each with those around it."""

from types import ModuleType

import numpy as np

from clustering.ward import cluster_means
from pipeline.labelling.holter.shape import Columns
from pipeline.networks.convolution import (
    Array,
    Weights,
    dense,
    log_softmax,
    residual_stack,
)
from pipeline.networks.files import Model
from pipeline.rhythm.classes import KINDS, PACED, RHYTHMS
from pipeline.stages import Floats, Integers

MEMBER = "sequence"  # begins the name of each network of the ensemble
CALIBRATION = "calibration"
DILATIONS = (1, 1, 2, 4, 8)
WIDTH = 64
CLUSTER_SAY = 0.3  # the share of a beat's probabilities that its cluster's mean gives
LEAST_CHANCE = np.float32(1e-7)


def layers(inputs: int) -> dict[str, tuple[int, int, int]]:
    """Return the (taps, inputs, outputs) of each layer."""
    return {
        "in": (1, inputs, WIDTH),
        **{f"along{depth}": (3, WIDTH, WIDTH) for depth in range(len(DILATIONS))},
        "hidden": (1, WIDTH, WIDTH),
        "out": (1, WIDTH, KINDS + len(RHYTHMS)),
    }


def run(weights: Weights, inputs: Array, xp: ModuleType = np, exists: Array | None = None) -> Array:
    """Return (..., beats, outputs): unnormalised log probabilities of the kinds, then rhythms."""
    values = dense(weights, "in", inputs, rectified=True)
    values = residual_stack(weights, "along", values, DILATIONS, xp, exists)
    return dense(weights, "out", dense(weights, "hidden", values, rectified=True))


def outputs(model: Model, columns: Columns) -> Floats:
    """Return the mean of what `run` gives for each of a model's networks."""
    members = [name for name in model.weights if name.startswith(MEMBER)]
    inputs = np.ascontiguousarray(model.select(members[0], columns))
    return np.mean([run(model.weights[name], inputs) for name in members], axis=0)


def judge(found: Floats, clusters: Integers, calibration: Weights) -> tuple[Floats, Floats]:
    """Return the kinds' calibrated probabilities and the rhythms' log probabilities, by beat."""
    found = np.asfortranarray(found)  # NumPy is slow along rows this short
    kinds = calibrated(calibration, pooled_scores(found, clusters))
    return np.exp(log_softmax(kinds)), log_softmax(found[:, KINDS:])


def pooled_scores(found: Floats, clusters: Integers) -> Floats:
    """Return (beats, KINDS) log probabilities in which each beat's cluster has a say."""
    own = np.exp(log_softmax(found[:, :KINDS]))
    shared = cluster_means(own, clusters, np.ones(len(own)))[clusters].astype(np.float32)
    pooled = (1 - CLUSTER_SAY) * own + CLUSTER_SAY * shared
    # A pacemaker makes whole clusters, so a beat alone does not count as paced.
    pooled[:, PACED] = np.minimum(pooled[:, PACED], shared[:, PACED])
    return np.log(pooled + LEAST_CHANCE)


def calibrated(weights: Weights, scores: Array) -> Array:
    """Undo the bias of training, which draws rare classes more often than they occur."""
    return scores * weights["sharpness"] + weights["shift"]
