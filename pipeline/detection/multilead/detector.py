"""The detection stage: which marks are beats, where their peaks lie, and what is between them."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from features.irregularity import running_mean
from pipeline.detection.multilead.judging import NETWORK, judge_marks
from pipeline.detection.multilead.pauses import explain_gaps
from pipeline.detection.multilead.position import MARGIN, NEIGHBOURS, peak_offsets
from pipeline.networks.files import SHIPPED, Model, load_model
from pipeline.networks.runners import earlier_runner
from pipeline.preprocessing.bandpass import RATE, bandpass
from pipeline.recording import Recording
from pipeline.rhythm.holter import with_cues
from pipeline.rhythm.verdicts import SHORTEST_VF_S, between_beats, near_a_heart, with_noise_beside
from pipeline.stages import (
    DOUBTFUL,
    FIBRILLATION,
    NOISE,
    SILENT,
    VENTRICULAR,
    VF,
    Beats,
    Floats,
    Rhythms,
)
from pipeline.support.errors import UsageError
from pipeline.support.stretches import inside, lasting, runs, union, without
from pipeline.support.threads import map_chunks, spans

NEAR = round(10 * RATE)  # samples within which beats choose their peak together
DOUBT_BEATS = 3  # time is doubtful where, over this many beats to each side,
DOUBT = 0.06  # the mean chance that one is false is above this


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
        model.require([NETWORK], "detector")
        signal = bandpass(recording)
        return self.detect(signal, with_cues(rhythms, signal), model)

    def detect(self, signal: Recording, rhythms: Rhythms, model: Model) -> Beats:
        """Return the beats of a signal that has been through `bandpass`."""
        return self.settle(signal, rhythms, *judge_marks(rhythms, model))

    def settle(self, signal: Recording, rhythms: Rhythms, times: Floats, scores: Floats) -> Beats:
        """Return detections with these log odds as beats, and what the time between them is."""
        chunks = spans(signal.n_samples, int(np.ceil(min(self.chunk_s, signal.duration) * RATE)))
        middles = np.rint(times * RATE).astype(np.int64).clip(0, signal.n_samples - 1)
        found = map_chunks(partial(_read_chunk, signal, middles), chunks, "Finding beats")
        times, missing = (np.concatenate(part) / RATE for part in zip(*found, strict=True))
        missing = union(missing)
        vf = lasting(without(rhythms.stretches(FIBRILLATION), missing), SHORTEST_VF_S)
        kept = ~inside(times, union(missing, vf))
        kept &= times > np.maximum.accumulate(np.r_[-1, times[:-1]])
        times, scores = times[kept], scores[kept]
        # A ventricular rhythm whose beats cannot be counted is flutter or fibrillation.
        vf = union(vf, between_beats(times, rhythms, signal.duration, VENTRICULAR, FIBRILLATION))
        vf = with_noise_beside(near_a_heart(vf, times, rhythms), times, rhythms, signal.duration)
        vf = lasting(without(vf.clip(max=signal.duration), missing), SHORTEST_VF_S)
        unreadable, silent = explain_gaps(signal, rhythms, times, vf, missing, self.pause_s)
        doubtful = without(_doubtful(times, scores, rhythms), union(unreadable, vf))
        found_spans = {VF: vf, SILENT: silent, DOUBTFUL: doubtful}
        return Beats(times, unreadable, spans=found_spans, certainty=scores, rhythms=rhythms)


def _read_chunk(
    signal: Recording, middles: np.ndarray, span: tuple[int, int]
) -> tuple[Floats, np.ndarray]:
    """Return the peaks of a chunk's beats, and its stretches without any lead, in samples."""
    first, stop = np.searchsorted(middles, span)
    if signal.in_gap(*span):
        return middles[first:stop].astype(float), np.array([span])
    low = max(first - NEIGHBOURS, int(np.searchsorted(middles, span[0] - NEAR)))
    high = min(stop + NEIGHBOURS, int(np.searchsorted(middles, span[1] + NEAR)))
    origin = span[0] - NEAR - MARGIN
    piece = signal.read(origin, span[1] + NEAR + MARGIN)
    absent = np.isnan(piece)
    missing = runs(np.logical_and.reduce(absent[:, span[0] - origin : span[1] - origin])) + span[0]
    offsets = peak_offsets(np.where(absent, np.float32(0), piece), middles[low:high] - origin)
    places = middles[first:stop] + offsets[first - low : stop - low]
    return places.clip(0, signal.n_samples - 1), missing


def _doubtful(times: Floats, scores: Floats, rhythms: Rhythms) -> Floats:
    """Return the time that is read although the signal is noisy or the beats are unsure."""
    if not len(times):
        return union()
    false = (rhythms.at(times) != VENTRICULAR) / (1 + np.exp(scores.clip(max=30)))
    first, stop = runs(running_mean(false, np.ones_like(false), DOUBT_BEATS) > DOUBT).T
    around = times[np.c_[(first - 1).clip(0), stop.clip(max=len(times) - 1)]]
    return union(around, rhythms.stretches(NOISE)).clip(0, times[-1])
