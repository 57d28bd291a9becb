"""The detection stage: scores candidates a chunk at a time, then chooses among them all."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from pipeline.detection.multilead.candidates import CELL, Candidates, find_candidates
from pipeline.detection.multilead.context import choose
from pipeline.detection.multilead.position import locate_peaks
from pipeline.detection.multilead.readability import settle
from pipeline.detection.multilead.scoring import REFRACTORY, ROUNDS, SHAPE, score_candidates
from pipeline.networks.files import SHIPPED, load_model
from pipeline.networks.runners import earlier_runner
from pipeline.preprocessing.bandpass import RATE, bandpass
from pipeline.recording import Recording, Samples
from pipeline.rhythm.holter import with_cues
from pipeline.stages import Beats, Floats, Rhythms
from pipeline.support.errors import UsageError
from pipeline.support.stretches import runs
from pipeline.support.threads import map_chunks, spans

MARGIN = 152 * CELL  # 76 s: 12 for the levels, 26 for each round and 12 for the position
Scorer = Callable[[Candidates, int, Rhythms], tuple[Candidates, Floats]]  # see `score_candidates`


@dataclass(frozen=True)
class MultileadDetector:
    """Finds beats, and tells what the time between them is: a pause, VF or unreadable.

    Attributes:
        chunk_s: Seconds of signal held at a time by each thread. It does not change the result.
        model: A file from `+experiment=train`; None for the shipped one.
        pause_s: A gap this long between beats is unreadable unless it is proved to hold none.
    """

    chunk_s: float = 1200.0
    model: str | None = None
    pause_s: float = 2.0

    def __post_init__(self) -> None:
        if not self.chunk_s > 0:
            raise UsageError(f"chunk_s must be above 0, not {self.chunk_s}")

    def __call__(self, recording: Recording, rhythms: Rhythms | None = None) -> Beats:
        """Without `rhythms`, the shipped rhythm stage is run first."""
        model = load_model(Path(self.model or SHIPPED / "detector.npz"))
        if run := earlier_runner("detector", model.version):
            return run(self, model, recording, rhythms)
        model.require([SHAPE, *ROUNDS], "detector")
        return self.detect(recording, rhythms, partial(score_candidates, model=model), REFRACTORY)

    def detect(
        self, recording: Recording, rhythms: Rhythms | None, score: Scorer, refractory: int
    ) -> Beats:
        """Return the best of the candidates that `score` keeps, `refractory` samples apart."""
        signal = bandpass(recording)
        rhythms = with_cues(rhythms, signal)
        size = CELL * int(np.ceil(min(self.chunk_s * RATE, signal.n_samples) / CELL))
        chunks = spans(signal.n_samples, size)
        found = map_chunks(partial(_detect_chunk, signal, rhythms, score), chunks, "Finding beats")
        peaks, scores, places, missing = (np.concatenate(part) for part in zip(*found, strict=True))
        # Once for the whole record, so that no edge loses or doubles a beat
        chosen = choose(peaks, scores, refractory)
        times = places[chosen].clip(0, signal.n_samples - 1) / RATE
        beats = settle(signal, rhythms, times, scores[chosen], missing / RATE, self.pause_s)
        return replace(beats, rhythms=rhythms)


def read_piece(signal: Recording, start: int, stop: int) -> tuple[Samples, int]:
    """Return the span with its margins, in whole cells, and the number of its first sample."""
    first = max(start - MARGIN, -2 * CELL)
    last = CELL * int(np.ceil(min(stop + MARGIN, signal.n_samples + 2 * CELL) / CELL))
    return signal.read(first, last), first


def _detect_chunk(
    signal: Recording, rhythms: Rhythms, score: Scorer, span: tuple[int, int]
) -> tuple[np.ndarray, ...]:
    if signal.in_gap(*span):
        return np.empty(0, np.int64), np.empty(0, np.float32), np.empty(0), np.array([span])
    piece, first = read_piece(signal, *span)
    found, scores = score(find_candidates(piece), first, rhythms)
    peaks, places = found.peaks + first, locate_peaks(found, first)
    inside = (peaks >= (span[0] or first)) & ((peaks < span[1]) | (span[1] == signal.n_samples))
    absent = np.logical_and.reduce(np.isnan(piece[:, span[0] - first : span[1] - first]))
    missing = runs(absent) + span[0]
    return peaks[inside], scores[inside], places[inside], missing
