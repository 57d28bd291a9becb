"""The log odds that each candidate is a beat: by its shape, then twice beside its neighbours."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pipeline.compatibility.models import rhythm_2 as cues
from pipeline.compatibility.models.candidates.context import (
    CONTEXT_INPUTS,
    context_inputs,
    has_twin,
)
from pipeline.compatibility.models.candidates.peaks import CELL, EDGE, Candidates
from pipeline.compatibility.models.candidates.shapes import SHAPE_INPUTS, shape_inputs
from pipeline.compatibility.models.dense import Network
from pipeline.compatibility.models.rhythm_2 import STATES
from pipeline.networks.files import Model
from pipeline.preprocessing.bandpass import RATE
from pipeline.stages import Floats, Integers, Rhythms

SHAPE = "shape"
# Each round judges candidates beside the beats of the round before, if their log odds are within:
ROUNDS = {"context": np.inf, "rhythm": 7.0}
HOPELESS = -7.0  # log odds of the shape below which a candidate is not judged again,
HINTED = -2.5  # unless the rhythm stage gives a beat there more than these
SAME_PEAK = round(0.08 * RATE)  # a beat that it sees this near to a candidate is that candidate
REFRACTORY = round(0.16 * RATE)  # allows 300 a minute, with jitter
# Hearts repeat themselves and noise does not. So a likely candidate with a near-exact twin among
# the beats gets a bonus, and an unlikely one still counts: the networks have not seen every shape.
TWIN_LIKELY = 2.0
TWIN_BONUS = 4.0
TWIN_FLOOR = 0.1
SQUEEZE = 6.0  # log odds go into a network as the tanh of themselves over this

CUE_INPUTS = (
    "cue_beat",
    "cue_beat_here",
    "cue_beat_near",
    "cue_v_beat",
    *(f"cue_{s}" for s in STATES),
)
ROUND_INPUTS = (*CONTEXT_INPUTS, *CUE_INPUTS)


@dataclass(frozen=True)
class Judged:
    """Candidates that may be beats.

    Attributes:
        verdict: (candidates, leads, 3) each lead's squeezed log odds, height and noise.
        hints: (candidates, CUE_INPUTS) the log odds that the rhythm stage gives.
        scores: (candidates,) the log odds so far; the rounds change them in place.
    """

    found: Candidates
    verdict: Floats
    hints: Floats
    scores: Floats

    def still_open(self, name: str) -> Integers:
        """Return the candidates that a round judges."""
        return np.flatnonzero(abs(self.scores) < ROUNDS[name])

    def inputs(self, wanted: Integers) -> Floats:
        """Return (wanted, ROUND_INPUTS)."""
        context = context_inputs(self.found, self.verdict, self.scores, wanted, REFRACTORY)
        return np.concatenate([context, np.tanh(self.hints[wanted] / SQUEEZE)], axis=1)


def score_candidates(
    found: Candidates, first: int, rhythms: Rhythms, model: Model
) -> tuple[Candidates, Floats]:
    """Return the likely candidates of a piece that starts at sample `first`, and their log odds."""
    judged = judge_shapes(found, first, rhythms, model)
    scores, twins = judged.scores, np.zeros(len(judged.scores), bool)
    for name in ROUNDS:
        wanted = judged.still_open(name)
        inputs = judged.inputs(wanted)
        scores[wanted], twins[wanted] = judge(model, name, inputs), has_twin(inputs)
    twins &= judged.hints[:, 0] > 0  # calibration pulses and lone P waves have twins too
    return keep_likely(judged.found, scores, twins)


def keep_likely(found: Candidates, scores: Floats, twins: np.ndarray) -> tuple[Candidates, Floats]:
    """Return the candidates whose log odds, with the bonus of the `twins`, are above 0."""
    bonus = TWIN_BONUS * (scores[twins] > TWIN_LIKELY)
    scores[twins] = np.maximum(scores[twins] + bonus, TWIN_FLOOR)
    return found.keep(scores > 0), scores[scores > 0]


def judge_shapes(found: Candidates, first: int, rhythms: Rhythms, model: Model) -> Judged:
    """Judge each candidate by its waveform in each lead, and by the rhythm stage's cue."""
    found = _with_hinted_peaks(found, first, rhythms)
    scores, verdict = pool_leads(found, partial(judge, model, SHAPE))
    times = (found.peaks + first) / RATE
    hint = cues.around(rhythms, cues.BEAT, times, 1).max(axis=0)
    kept = (scores > HOPELESS) | (hint > HINTED)
    scores = (scores.clip(min=HOPELESS / 2) + hint) / 2
    return Judged(found.keep(kept), verdict[kept], _hints(rhythms, times[kept]), scores[kept])


def pool_leads(found: Candidates, network: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
    """Return the log odds of each candidate's shape over all leads, and `Judged.verdict`."""
    shapes = shape_inputs(found)
    by_lead = network(shapes.reshape(-1, shapes.shape[2])).reshape(shapes.shape[:2])
    scores = np.einsum("lc,cl->c", found.weight[:, found.peaks // CELL], by_lead)
    return scores, np.concatenate([np.tanh(by_lead[..., None] / SQUEEZE), shapes[..., -2:]], axis=2)


def judge(model: Model, name: str, inputs: Floats) -> Floats:
    """Return one network's (rows,) log odds for (rows, SHAPE_INPUTS or ROUND_INPUTS)."""
    inputs = model.arrange(name, inputs, SHAPE_INPUTS if name == SHAPE else ROUND_INPUTS)
    return Network.of(model.weights[name])(inputs)[:, 0]


def _hints(rhythms: Rhythms, times: Floats) -> Floats:
    beat = cues.around(rhythms, cues.BEAT, times, 4)
    others = (cues.around(rhythms, name, times)[0] for name in ("v_beat", *STATES))
    return np.array([beat[3:6].max(axis=0), beat[4], beat.max(axis=0), *others]).T


def _with_hinted_peaks(found: Candidates, first: int, rhythms: Rhythms) -> Candidates:
    """Add the beats that only the rhythm stage sees, such as small ones after a large artefact."""
    last = first + found.signal.shape[1]
    times, odds = cues.between(rhythms, cues.BEAT, (first + EDGE) / RATE, (last - EDGE - 1) / RATE)
    inner = odds[1:-1]
    tops = 1 + np.flatnonzero((inner > HINTED) & (inner > odds[:-2]) & (inner >= odds[2:]))
    peaks = np.rint(times[tops] * RATE).astype(np.int64) - first
    near = np.searchsorted(found.peaks, [peaks - SAME_PEAK, peaks + SAME_PEAK + 1])
    return replace(found, peaks=np.sort(np.r_[found.peaks, peaks[near[0] == near[1]]]))
