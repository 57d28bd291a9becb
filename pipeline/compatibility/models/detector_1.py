"""Running a detector of model format 1, which takes no cues and names no inputs."""

from functools import partial

import numpy as np

from pipeline.compatibility.models.candidates.context import context_inputs, has_twin
from pipeline.compatibility.models.candidates.peaks import Candidates
from pipeline.compatibility.models.candidates.scoring import (
    HOPELESS,
    ROUNDS,
    SHAPE,
    keep_likely,
    pool_leads,
)
from pipeline.compatibility.models.dense import Network
from pipeline.compatibility.models.detector_2 import choose_beats
from pipeline.detection.multilead import MultileadDetector
from pipeline.networks.files import Model
from pipeline.preprocessing.bandpass import RATE
from pipeline.recording import Recording
from pipeline.stages import Beats, Floats, Rhythms

REFRACTORY = round(0.2 * RATE)


def detect(
    stage: MultileadDetector, model: Model, recording: Recording, rhythms: Rhythms | None
) -> Beats:
    """Find the beats, as the stage does with a model of today's format."""
    model.require([SHAPE, *ROUNDS], "detector")
    return choose_beats(
        stage, recording, rhythms, lambda found, *_: _score(model, found), REFRACTORY
    )


def _score(model: Model, found: Candidates) -> tuple[Candidates, Floats]:
    scores, verdict = pool_leads(found, partial(_judge, model, SHAPE))
    kept = scores > HOPELESS
    found, verdict, scores = found.keep(kept), verdict[kept], scores[kept]
    twins = np.zeros(len(scores), bool)
    for name, reach in ROUNDS.items():
        wanted = np.flatnonzero(abs(scores) < reach)
        inputs = context_inputs(found, verdict, scores, wanted, REFRACTORY)
        scores[wanted], twins[wanted] = _judge(model, name, inputs), has_twin(inputs)
    return keep_likely(found, scores, twins)


def _judge(model: Model, name: str, inputs: Floats) -> Floats:
    return Network.of(model.weights[name])(inputs)[:, 0]
