"""Running a detector of model format 2, which scores the peaks of the QRS band's energy."""

from collections.abc import Callable
from functools import partial

import numpy as np

from pipeline.compatibility.models.candidates.context import choose
from pipeline.compatibility.models.candidates.peaks import CELL, Candidates, find_candidates
from pipeline.compatibility.models.candidates.scoring import (
    REFRACTORY,
    ROUNDS,
    SHAPE,
    score_candidates,
)
from pipeline.compatibility.models.rhythm_2 import with_old_cues
from pipeline.detection.multilead import MultileadDetector
from pipeline.networks.files import Model
from pipeline.preprocessing.bandpass import RATE, bandpass
from pipeline.recording import Recording
from pipeline.stages import Beats, Floats, Rhythms
from pipeline.support.threads import map_chunks, spans

MARGIN = 152 * CELL  # 76 s: 12 for the levels, 26 for each round and 12 to spare
Scorer = Callable[[Candidates, int, Rhythms], tuple[Candidates, Floats]]  # see `score_candidates`


def detect(
    stage: MultileadDetector, model: Model, recording: Recording, rhythms: Rhythms | None
) -> Beats:
    """Find the beats, as the stage does with a model of today's format."""
    model.require([SHAPE, *ROUNDS], "detector")
    return choose_beats(
        stage, recording, rhythms, partial(score_candidates, model=model), REFRACTORY
    )


def choose_beats(
    stage: MultileadDetector,
    recording: Recording,
    rhythms: Rhythms | None,
    score: Scorer,
    refractory: int,
) -> Beats:
    """Return the best of the candidates that `score` keeps, `refractory` samples apart."""
    signal = bandpass(recording)
    rhythms = with_old_cues(rhythms, signal)
    size = CELL * int(np.ceil(min(stage.chunk_s * RATE, signal.n_samples) / CELL))
    chunks = spans(signal.n_samples, size)
    found = map_chunks(partial(_score_chunk, signal, rhythms, score), chunks, "Finding beats")
    peaks, scores = (np.concatenate(part) for part in zip(*found, strict=True))
    chosen = choose(peaks, scores, refractory)
    return stage.settle(signal, rhythms, peaks[chosen] / RATE, scores[chosen])


def _score_chunk(
    signal: Recording, rhythms: Rhythms, score: Scorer, span: tuple[int, int]
) -> tuple[np.ndarray, Floats]:
    if signal.in_gap(*span):
        return np.empty(0, np.int64), np.empty(0, np.float32)
    first = max(span[0] - MARGIN, -2 * CELL)
    last = CELL * int(np.ceil(min(span[1] + MARGIN, signal.n_samples + 2 * CELL) / CELL))
    found, scores = score(find_candidates(signal.read(first, last)), first, rhythms)
    peaks = found.peaks + first
    inside = (peaks >= span[0]) & (peaks < span[1])
    return peaks[inside], scores[inside]
