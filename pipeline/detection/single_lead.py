"""What the papers' detectors share: one lead in chunks, a threshold, and the R peak's place."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.signal import find_peaks

from pipeline.detection.chapter import (
    LEAST_LEVEL,
    MARGIN_S,
    PEAK_S,
    STEP_S,
    follow_levels,
    largest_swing,
)
from pipeline.preprocessing.bandpass import LOWEST_RATE
from pipeline.preprocessing.filters import map_overlapping, zero_phase
from pipeline.preprocessing.single_lead import first_live_lead, missing_stretches
from pipeline.recording import Recording
from pipeline.stages import Beats, Floats, Integers
from pipeline.support.errors import RecordError

PEAK_BAND = (3.0, 35.0)  # Hz; a beat lies on the largest swing in this band
SHORTEST_S = 1.0  # less signal than this is not searched


@dataclass(frozen=True, kw_only=True)
class SingleLeadDetector(ABC):
    """Runs `find` over the first lead that has a signal, and moves each beat to its R peak.

    Attributes:
        threshold: The share of the usual QRS height nearby that a peak must reach.
        refractory_s: The least time between two peaks.
    """

    threshold: float = 0.3
    refractory_s: float = 0.25

    @abstractmethod
    def find(self, signal: Floats, fs: float) -> Floats:
        """Return the times of the QRS complexes in a finite (samples,) signal."""

    def __call__(self, recording: Recording) -> Beats:
        if recording.fs < LOWEST_RATE:
            raise RecordError(f"a sampling rate of {recording.fs:g} Hz is too low to find beats")
        single = first_live_lead(recording)
        lead, fs = single.read()[0], single.fs
        found = map_overlapping(partial(self._r_peaks, fs), lead, fs, MARGIN_S, "detecting")
        peaks = np.unique(np.concatenate(found))
        return Beats(
            peaks[np.isfinite(lead[peaks])] / fs, missing_stretches(lead, fs), single.notes
        )

    def peaks(self, strength: Floats, fs: float) -> tuple[Integers, Floats]:
        """Return the highest peaks a refractory period apart, and their heights in thresholds."""
        peaks = find_peaks(strength, distance=max(self.refractory_s * fs, 1))[0]
        step = max(round(STEP_S * fs), 1)
        tops = np.maximum.reduceat(strength, np.arange(0, len(strength), step))
        level = follow_levels(tops, fs / step)[0][peaks // step]
        if len(peaks):
            level = np.maximum(level, LEAST_LEVEL**2 * np.median(level) + np.finfo(float).tiny)
        return peaks, strength[peaks] / (self.threshold * level)

    def _r_peaks(self, fs: float, piece: Floats, core: slice, start: int) -> Integers:
        if len(piece) < SHORTEST_S * fs or not np.ptp(piece):
            return np.empty(0, int)
        signal = piece.astype(float)
        near = np.rint(self.find(signal, fs) * fs).astype(int)
        peaks = largest_swing(zero_phase(signal, fs, *PEAK_BAND), near, round(PEAK_S * fs))
        return start + peaks[(peaks >= core.start) & (peaks < core.stop)]
