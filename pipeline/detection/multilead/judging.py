"""Which of the rhythm network's marks are beats.

That network sees ten seconds to each side, in which footsteps can pass for beats. This one runs
along the marks, and also sees how sure it was over the minutes around, and how far the marks'
intervals recur. So it follows a heart through noise that alone would give it no beat.
"""

from bisect import bisect_left
from collections.abc import Mapping
from functools import partial
from types import ModuleType

import numpy as np

from features.recurrence import recurrence_features
from features.timing import nearness_to_ends, running_quantile, shifted
from pipeline.networks.convolution import Array, Weights, dense, residual_stack
from pipeline.networks.decoding import marked_path
from pipeline.networks.files import Model
from pipeline.rhythm import cues
from pipeline.stages import NO_ECG, NOISE, STATES, VENTRICULAR, Floats, Rhythms
from pipeline.support.threads import map_chunks, spans

NETWORK = "marks"
DILATIONS = (1, 2, 4)
WIDTH = 32
SPANS_S = (6, 40, 240)  # the network's sureness is averaged this far back, and this far ahead
HEART_SWITCH = 40.0  # the marks that it takes for a heart to come or to go
PLAIN = 5.0  # the log odds of a plain beat; where no heart shows around it, no other counts
CUT_S = 0.4  # a mark this near to an end of the recording may be a part of a beat beyond it
STRETCH = 5000  # marks that are judged at a time


def layers(inputs: int) -> dict[str, tuple[int, int, int]]:
    """Return the (taps, inputs, outputs) of each layer."""
    along = {f"along{depth}": (3, WIDTH, WIDTH) for depth in range(len(DILATIONS))}
    return {"in": (1, inputs, WIDTH), **along, "out": (1, WIDTH, 2)}


def run(weights: Weights, inputs: Array, xp: ModuleType = np, exists: Array | None = None) -> Array:
    """Return (..., marks, 2) from (..., marks, inputs).

    The first output is what to add to a mark's log odds, the second those that a heart shows there.
    """
    values = dense(weights, "in", inputs, rectified=True)
    values = residual_stack(weights, "along", values, DILATIONS, xp, exists)
    return dense(weights, "out", values)


def judge_marks(rhythms: Rhythms, model: Model) -> tuple[Floats, Floats]:
    """Return the times and the log odds of those of the rhythm network's marks that are beats."""
    marks = rhythms.waves[cues.BEATS]
    judge = partial(_judge_stretch, rhythms, model.quick)
    found = map_chunks(judge, spans(len(marks), STRETCH), "Judging beats")
    outputs = np.concatenate([np.empty((0, 2), np.float32), *found])
    own = marks[:, 1].astype(np.float32)
    scores = own + outputs[:, 0]
    has_heart = marked_path(np.tanh(outputs[:, 1]), HEART_SWITCH)
    kept = np.where(has_heart, scores > 0, np.minimum(own, scores) > PLAIN)
    # Very wide beats give weak marks, as noise does. Without them, their VT would pass for VF.
    in_vt = ~has_heart & (rhythms.at(marks[:, 0]) == VENTRICULAR)
    kept, scores = np.where(in_vt, own > 0, kept), np.where(in_vt, own, scores)
    return marks[kept, 0], scores[kept]


def _judge_stretch(rhythms: Rhythms, model: Model, stretch: tuple[int, int]) -> Floats:
    """Return the outputs for some marks, which are seen with all that is in reach of them."""
    marks, (first, stop), reach = rhythms.waves[cues.BEATS], stretch, sum(DILATIONS)
    ends = marks[[max(first - reach, 0), min(stop + reach, len(marks)) - 1], 0]
    low = bisect_left(marks[:, 0], ends[0] - max(SPANS_S))
    high = bisect_left(marks[:, 0], ends[1] + max(SPANS_S))
    inputs = np.ascontiguousarray(model.select(NETWORK, mark_inputs(rhythms, marks[low:high])))
    return run(model.weights[NETWORK], inputs)[first - low : stop - low]


def mark_inputs(rhythms: Rhythms, marks: Floats) -> dict[str, Floats]:
    """Return the columns that describe some consecutive marks."""
    times, odds = marks.T
    columns = {"odds": odds, **{name: cues.at(rhythms, name, times) for name in STATES}}
    chances = (1 + np.tanh(odds / 2)) / 2
    columns |= recurrence_features(times, chances)
    averaged = {
        "odds": odds,
        "chance": chances,
        "sure": np.maximum(odds, 0),
        "scatter": chances * abs(odds - shifted(odds, -1)),
        "recurs": chances * columns["recurs_back"],
        **{STATES[state]: np.exp(columns[STATES[state]]) for state in (NOISE, NO_ECG)},
    }
    duration = len(rhythms.states) / rhythms.rate
    columns["cut"] = nearness_to_ends(times, duration, CUT_S)
    return columns | _around(times, averaged, duration) | _timing(times, odds > 0)


def _around(times: Floats, averaged: Mapping[str, Floats], duration: float) -> dict[str, Floats]:
    """Return means before and after each mark, the marks a second, and the seconds that exist.

    Noise may have few marks, so a span counted in marks would borrow a heart from minutes away.
    """
    totals = np.zeros((len(averaged), len(times) + 1))
    np.cumsum(list(averaged.values()), axis=1, out=totals[:, 1:])
    own = np.arange(len(times))
    columns: dict[str, Floats] = {}
    for span in SPANS_S:
        sides = {
            "back": (np.searchsorted(times, times - span), own + 1, times),
            "ahead": (own, np.searchsorted(times, times + span), duration - times),
        }
        for side, (first, stop, room) in sides.items():
            means = (totals.take(stop, axis=1) - totals.take(first, axis=1)) / (stop - first)
            seconds = room.clip(1, span)
            found = dict(zip(averaged, means.astype(np.float32), strict=True))
            found |= {"marks": np.log((stop - first) / seconds), "seconds": np.log(seconds)}
            columns |= {f"{name}_{span}_{side}": values for name, values in found.items()}
    return columns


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
