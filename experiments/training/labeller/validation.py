"""Scores for records that a labeller has not seen: to calibrate it, and to compare designs."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from hashlib import sha256
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from experiments.scoring import Counts, count_beats
from experiments.training.labeller.fitting import train_labeller
from experiments.training.labeller.views import View
from experiments.training.simulator.strips import DATABASE as SIMULATED
from pipeline.labelling.holter import sequence
from pipeline.labelling.holter.decision import decide
from pipeline.networks.convolution import Weights, log_softmax
from pipeline.networks.files import Model
from pipeline.reading import Annotations
from pipeline.rhythm.classes import KINDS, PACED
from pipeline.stages import Floats, Integers


class Fit(NamedTuple):
    """The steps and seed of a labeller's training, and whom the rhythm network has not seen."""

    steps: int
    seed: int
    strangers: Collection[str]


Judge = Callable[[View], Floats]  # gives what `sequence.run` does
Design = Callable[[Sequence[View], Fit], Judge]
MEMBERS = 2
FOLD_EFFORT = 0.4  # a fold's labeller gets this share of the steps
BOOSTING_ROWS = 60_000
NEVER = -20.0  # the score of a kind that boosting has not seen
MISREAD = 0.06  # the share of the records that calibration leaves out
CALIBRATION_ROWS = 120_000
CALIBRATED = ("mitdb", "svdb", "nsrdb", "wearable")
PULL = 1e-4  # towards no change, so that a kind that no record has keeps its odds


def judge_of(model: Model) -> Judge:
    """Return the judge that a model's networks make."""
    return lambda view: sequence.outputs(model, dict(zip(view.names, view.inputs.T, strict=True)))


def _ensemble(views: Sequence[View], fit: Fit) -> Judge:
    return judge_of(train_labeller(views, fit.steps, MEMBERS, fit.seed, fit.strangers))


def _single(views: Sequence[View], fit: Fit) -> Judge:
    return judge_of(train_labeller(views, fit.steps, 1, fit.seed, fit.strangers))


def _without_simulator(views: Sequence[View], fit: Fit) -> Judge:
    return _single([view for view in views if view.database != SIMULATED], fit)


def _boosting(views: Sequence[View], fit: Fit) -> Judge:
    """Judge each beat's kind alone with boosted trees; the rhythms still need a network."""
    from sklearn.ensemble import HistGradientBoostingClassifier

    inputs, kinds = _known([view.inputs for view in views], views, BOOSTING_ROWS)
    trees = HistGradientBoostingClassifier(
        max_iter=60,
        l2_regularization=10,
        max_features=0.3,
        max_bins=63,
        early_stopping=False,
        random_state=fit.seed,
    ).fit(inputs, kinds)
    network = _single(views, fit)

    def judge(view: View) -> Floats:
        outputs = network(view)
        outputs[:, :KINDS] = NEVER
        outputs[:, trees.classes_] = np.log(trees.predict_proba(view.inputs)).clip(NEVER)
        return outputs

    return judge


DESIGNS: dict[str, Design] = {
    "ensemble": _ensemble,
    "single": _single,
    "single_real_rhythms": _without_simulator,
    "boosting": _boosting,
}


def unseen_outputs(
    design: Design, views: Sequence[View], folds: int, fit: Fit
) -> list[tuple[View, Floats]]:
    """Return each whole record with the outputs of a judge that saw no view of its patient."""
    patients = {view.patient for view in views if view.whole and view.database in CALIBRATED}
    ordered = sorted(patients, key=lambda name: sha256(name.encode()).digest())
    fit, found = fit._replace(steps=max(round(FOLD_EFFORT * fit.steps), min(fit.steps, 50))), []
    for fold in range(folds):
        held_out = set(ordered[fold::folds])
        judge = design([view for view in views if view.patient not in held_out], fit)
        found += [(view, judge(view)) for view in views if view.whole and view.patient in held_out]
    return found


def calibrate(unseen: Sequence[tuple[View, Floats]]) -> Weights:
    """Return the sharpness and shifts that make the scores true probabilities on whole records.

    The few records that are misread most are left out, as one of them can outweigh all the rest.
    Paced beats keep their odds: the records say nothing of how common pacemakers are.
    """
    whole = [(view, sequence.pooled_scores(outputs, view.clusters)) for view, outputs in unseen]
    whole.sort(key=lambda pair: np.sum(pair[0].kinds >> pair[1].argmax(axis=1) & 1 == 0))
    views, pooled = zip(*whole[: len(whole) - int(MISREAD * len(whole))], strict=True)
    scores, kinds = _known(pooled, views, CALIBRATION_ROWS)
    scores, kinds = scores[kinds != PACED].astype(float), kinds[kinds != PACED]

    def weights_of(changes: Floats) -> Weights:
        return {"sharpness": 1 + changes[:1], "shift": np.r_[0, changes[1:], 0]}

    def loss(changes: Floats) -> float:
        chances = log_softmax(sequence.calibrated(weights_of(changes), scores)[:, :PACED])
        return PULL * changes @ changes - chances[np.arange(len(kinds)), kinds].mean()

    return weights_of(minimize(loss, np.zeros(KINDS - 1), method="L-BFGS-B").x)


def with_calibration(model: Model, calibration: Weights) -> Model:
    """Return the model with its calibration."""
    return replace(model, weights={**model.weights, sequence.CALIBRATION: calibration})


def count_labels(
    unseen: Sequence[tuple[View, Floats]], database: str, references: Mapping[str, Annotations]
) -> list[Counts]:
    """Return the counts of each record of a database, labelled as the stage would."""
    calibration, counts = calibrate(unseen), []
    for view, outputs in unseen:
        if view.database == database:
            judged = sequence.judge(outputs, view.clusters, calibration)
            labels = decide(view.beats, *judged, view.duration).classes
            counts.append(count_beats(references[view.patient], view.beats.times, labels=labels))
    return counts


def _known(rows: Sequence[Floats], views: Sequence[View], most: int) -> tuple[Floats, Integers]:
    """Return evenly spread rows of the beats whose kind is known, and their kinds."""
    kinds = np.concatenate([view.kinds for view in views])
    known = np.flatnonzero(np.bitwise_count(kinds) == 1)
    known = known[:: len(known) // most + 1]
    return np.concatenate(rows)[known].astype(np.float32), np.log2(kinds[known]).astype(int)
