"""Which of the rhythm network's marks are beats.

That network sees ten seconds to each side, in which footsteps can pass for beats. This one runs
along the marks, and also sees how sure it was over the minutes around, and how far the marks'
intervals recur. So it follows a heart through noise that alone would give it no beat.
"""

from types import ModuleType

import numpy as np

from features.irregularity import running_mean
from features.recurrence import recurrence_features
from features.timing import running_quantile, shifted
from pipeline.networks.convolution import Array, Weights, dense, rectify, residual_stack
from pipeline.networks.decoding import marked_path
from pipeline.networks.files import Model
from pipeline.rhythm import cues
from pipeline.stages import NO_ECG, NOISE, STATES, Floats, Rhythms

NETWORK = "marks"
DILATIONS = (1, 2, 4)
WIDTH = 24
SIDES = (8, 40, 200)  # marks to each side over which the network's sureness is averaged
HEART_SWITCH = 20.0  # the marks that it takes for a heart to come or to go
PLAIN = 5.0  # the log odds of a plain beat; where no heart shows around it, no other counts
GUESS = 2.0  # those that a mark needs here if the rhythm network doubts it
STRETCH = 50_000  # marks that are judged at a time


def layers(inputs: int) -> dict[str, tuple[int, int, int]]:
    """Return the (taps, inputs, outputs) of each layer."""
    along = {f"along{depth}": (3, WIDTH, WIDTH) for depth in range(len(DILATIONS))}
    return {"in": (1, inputs, WIDTH), **along, "out": (1, WIDTH, 2)}


def run(weights: Weights, inputs: Array, xp: ModuleType = np, exists: Array | None = None) -> Array:
    """Return (..., marks, 2) from (..., marks, inputs).

    The first output is what to add to a mark's log odds, the second those that a heart shows there.
    """
    values = rectify(dense(weights, "in", inputs), xp)
    values = residual_stack(weights, "along", values, DILATIONS, xp, exists)
    return dense(weights, "out", values)


def judge_marks(rhythms: Rhythms, model: Model) -> tuple[Floats, Floats]:
    """Return the times and the log odds of those of the rhythm network's marks that are beats."""
    marks, margin = rhythms.waves[cues.BEATS], 2 * max(SIDES)
    outputs = np.empty((len(marks), 2), np.float32)
    for first in range(0, len(marks), STRETCH):
        lead_in = min(first, margin)
        columns = mark_inputs(rhythms, marks[first - lead_in : first + STRETCH + margin])
        found = run(model.weights[NETWORK], np.ascontiguousarray(model.select(NETWORK, columns)))
        outputs[first : first + STRETCH] = found[lead_in:][:STRETCH]
    times, own = marks[:, 0], marks[:, 1].astype(np.float32)
    scores, has_heart = own + outputs[:, 0], marked_path(np.tanh(outputs[:, 1]), HEART_SWITCH)
    # Noise nearby must neither take a plain beat away, nor be filled with beats that nobody sees.
    is_plain, is_guess = own > PLAIN, own <= 0
    scores = np.where(has_heart & is_plain, np.maximum(scores, own), scores)
    has_heart &= ~(is_guess & (rhythms.at(times) == NO_ECG))
    kept = np.where(has_heart, scores > GUESS * is_guess, is_plain & (scores > PLAIN))
    return times[kept], scores[kept]


def mark_inputs(rhythms: Rhythms, marks: Floats) -> dict[str, Floats]:
    """Return the columns that describe some consecutive marks."""
    times, odds = marks.T
    every = np.ones(len(times), np.float32)
    columns = {"odds": odds, **{name: cues.at(rhythms, name, times) for name in STATES}}
    chances = (1 + np.tanh(odds / 2)) / 2
    columns |= recurrence_features(times, chances)
    averaged = {
        "odds": odds,
        "chance": chances,
        "sure": np.maximum(odds, 0),
        "scatter": chances * abs(odds - running_mean(odds, chances, SIDES[0])),
        "recurs": chances * columns["recurs_back"],
        **{STATES[state]: np.exp(columns[STATES[state]]) for state in (NOISE, NO_ECG)},
    }
    for side in SIDES:
        columns |= {f"{k}_{side}": running_mean(v, every, side) for k, v in averaged.items()}
    context = every * np.log(min(len(times), 2 * max(SIDES)))
    return columns | _timing(times, odds > 0) | {"context": context}


def _timing(times: Floats, likely: np.ndarray) -> dict[str, Floats]:
    """Return how each mark would fit between the likely ones around it."""
    beats = np.r_[-np.inf, times[likely], np.inf]
    after = np.searchsorted(beats, times, "right")
    back, ahead = times - beats[after - 1 - likely], beats[after] - times
    rr = np.log(np.diff(beats).clip(0.1, 4))
    usual = running_quantile(rr, 6, 0.5)[after - 1]
    intervals = {"back": back, "ahead": ahead, "across": back + ahead}
    columns = {name: np.log(values.clip(0.1, 8)) - usual for name, values in intervals.items()}
    unrest = running_quantile(abs(rr - shifted(rr, -1)), 10, 0.5)[after - 1]
    return columns | {"usual_rr": usual, "unrest": np.sqrt(unrest)}
