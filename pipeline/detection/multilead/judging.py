"""Which of the rhythm network's marks are beats.

That network sees ten seconds to each side, in which footsteps can pass for beats. This one runs
along the marks, and also sees how sure it was over the minutes around.
"""

from types import ModuleType

import numpy as np

from features.irregularity import running_mean
from features.timing import running_quantile, shifted
from pipeline.networks.convolution import Array, Weights, dense, rectify, residual_stack
from pipeline.networks.files import Model
from pipeline.rhythm import cues
from pipeline.stages import NO_ECG, NOISE, STATES, VENTRICULAR, Floats, Rhythms
from pipeline.support.stretches import runs

NETWORK = "marks"
DILATIONS = (1, 2, 4)
WIDTH = 16
SIDES = (8, 40, 200)  # marks to each side over which the network's sureness is averaged
# Over this many beats to each side, made-up noise keeps up log odds of 2, and a heart 8 or more.
SURE_BEATS, SURE = 15, 5.0
LIKELY_BEATS, LIKELY = 3, 2.0  # a false beat costs more than a missed one, so a guess is no beat
LONGEST_DOUBT_S = 900.0
STRIP_S = 70.0  # a shorter recording has too few beats to be so sure
STRETCH = 50_000  # marks that are judged at a time


def layers(inputs: int) -> dict[str, tuple[int, int, int]]:
    """Return the (taps, inputs, outputs) of each layer."""
    along = {f"along{depth}": (3, WIDTH, WIDTH) for depth in range(len(DILATIONS))}
    return {"in": (1, inputs, WIDTH), **along, "out": (1, WIDTH, 1)}


def run(weights: Weights, inputs: Array, xp: ModuleType = np, exists: Array | None = None) -> Array:
    """Return (..., marks) what to add to the log odds of each of (..., marks, inputs)."""
    values = rectify(dense(weights, "in", inputs), xp)
    values = residual_stack(weights, "along", values, DILATIONS, xp, exists)
    return dense(weights, "out", values)[..., 0]


def judge_marks(rhythms: Rhythms, model: Model) -> Floats:
    """Return the log odds that each of the rhythm network's marks is a beat."""
    marks, margin = rhythms.waves[cues.BEATS], 2 * max(SIDES)
    scores = marks[:, 1].astype(np.float32)
    for first in range(0, len(marks), STRETCH):
        lead_in = min(first, margin)
        columns = mark_inputs(rhythms, marks[first - lead_in : first + STRETCH + margin])
        added = run(model.weights[NETWORK], np.ascontiguousarray(model.select(NETWORK, columns)))
        scores[first : first + STRETCH] += added[lead_in:][:STRETCH]
    return scores


def vouched_for(times: Floats, scores: Floats, states: np.ndarray, duration: float) -> np.ndarray:
    """Mark the beats of sure stretches, and the likely ones of shorter doubtful ones beside them.

    Noise that no training has met can pass for doubtful beats as long as it lasts. A VT has no
    sharp beats to be sure of, but the rhythm stage vouches for it.
    """
    if not len(times):
        return np.ones(0, bool)
    scores, every = np.where(states == VENTRICULAR, 2 * SURE, scores), np.ones(len(times))
    among_likely = (running_mean(scores, every, LIKELY_BEATS) > LIKELY) & (states != NOISE)
    kept = (scores > LIKELY) | among_likely
    if duration < STRIP_S:
        return kept
    sure = running_mean(scores, every, SURE_BEATS) > SURE
    kept &= sure.any()
    for first, stop in runs(~sure):
        if times[stop - 1] - times[first] > LONGEST_DOUBT_S:
            likely = scores[first:stop] > LIKELY  # these stand while they go on from sure ones
            onwards = np.logical_and.accumulate(likely) & (first > 0)
            backwards = np.logical_and.accumulate(likely[::-1])[::-1] & (stop < len(times))
            kept[first:stop] = onwards | backwards
    return kept


def mark_inputs(rhythms: Rhythms, marks: Floats) -> dict[str, Floats]:
    """Return the columns that describe some consecutive marks."""
    times, odds = marks.T
    every = np.ones(len(times), np.float32)
    columns = {"odds": odds, **{name: cues.at(rhythms, name, times) for name in STATES}}
    averaged = {
        "odds": odds,
        "sure": np.tanh(odds / 4),
        **{STATES[state]: np.exp(columns[STATES[state]]) for state in (NOISE, NO_ECG)},
    }
    for side in SIDES:
        columns |= {f"{k}_{side}": running_mean(v, every, side) for k, v in averaged.items()}
    return columns | _timing(times, odds > 0) | {"context": every * np.log(min(len(times), 400))}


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
