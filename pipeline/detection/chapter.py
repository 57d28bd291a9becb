"""The chapter's R-peak detector (section 4.1): band-pass, enhancement, adaptive threshold.

The chapter names these three steps and no more. Here the enhanced signal is the RMS of the
band-passed lead, and the threshold follows the medians of the QRS and noise levels nearby.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numba import njit
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d
from scipy.signal import find_peaks

from pipeline.preprocessing.filters import map_overlapping, zero_phase
from pipeline.preprocessing.single_lead import first_live_lead, missing_stretches
from pipeline.recording import Recording
from pipeline.stages import Beats
from pipeline.support.stretches import runs

MARGIN_S = 20.0  # around each chunk; longer than the levels look
STEP_S = 0.05  # of the grid on which levels are followed
LONGEST_RR_S = 1.6  # a stretch this long usually holds a beat
LEVEL_S = 8.0  # the QRS level is a median over this long
NOISE_S = 2.0  # and the noise level a median over this long
LEAST_LEVEL = 0.3  # of the record's QRS level: a pause must not pull the threshold into the noise
LEAST_CONTRAST = 2.0  # QRS level over noise level; white noise alone gives about 1.8
CONTRAST_PEAKS = 501  # peaks, about three minutes, most of which must lack that contrast
PEAK_BAND = (1.0, 30.0)  # Hz; a beat lies on the largest swing in this band
PEAK_S = 0.06  # within this time of the enhanced peak
T_WAVE_S = 0.36  # a lower peak this soon after a beat may be its T wave
T_WAVE_SHARE = 0.6
LONG_GAP = 1.6  # times the usual interval: a beat may have been missed
CROWDED = 1.2  # times the usual interval: the beats either side leave no room for another
CROWDED_SHARE = 0.7  # of their height, below which a peak between them is noise
OTHER_SIDE = 2.0  # a beat peaks on the record's usual side unless the other is this much larger
# A peak of the enhanced signal; `swings` and `sizes` are the upward and the downward one near it.
CANDIDATE = np.dtype(
    [
        *(("peak", int), ("height", float), ("level", float), ("noise", float)),
        *(("swings", int, 2), ("sizes", float, 2)),
    ]
)


@dataclass(frozen=True)
class ChapterDetector:
    """Find R peaks in the first lead that has a signal.

    Attributes:
        band: The pass band in Hz.
        smoothing_s: The window of the RMS.
        refractory_s: The least time between two beats.
        threshold: Where the threshold lies between the noise level (0) and the QRS level (1).
        search_back: The threshold within an interval that is too long.
    """

    band: tuple[float, float] = (6.0, 28.0)
    smoothing_s: float = 0.08
    refractory_s: float = 0.25
    threshold: float = 0.28
    search_back: float = 0.15

    def __call__(self, recording: Recording) -> Beats:
        single = first_live_lead(recording)
        lead, fs = single.read()[0], single.fs
        found = map_overlapping(partial(self._candidates, fs), lead, fs, MARGIN_S, "detecting")
        candidates = np.concatenate(found)
        for first, last in _noisy_spans(candidates[np.isfinite(lead[candidates["peak"]])]):
            lead[first : last + 1] = np.nan  # `first_live_lead` gave us a copy
        candidates = candidates[np.isfinite(lead[candidates["peak"]])]
        samples = _r_peaks(candidates[self._choose(candidates, fs)])
        return Beats(np.unique(samples) / fs, missing_stretches(lead, fs), single.notes)

    def _candidates(self, fs: float, piece: np.ndarray, core: slice, start: int) -> np.ndarray:
        """Return a `CANDIDATE` for each peak of the enhanced signal."""
        power = zero_phase(piece, fs, *self.band) ** 2
        enhanced = np.sqrt(uniform_filter1d(power, max(round(self.smoothing_s * fs), 1)).clip(0))
        peaks = find_peaks(np.pad(enhanced, 1), distance=max(self.refractory_s * fs, 1))[0] - 1
        peaks = peaks[(peaks >= core.start) & (peaks < core.stop)]
        step = max(round(STEP_S * fs), 1)
        level, noise = follow_levels(enhanced[::step], fs / step)
        shape, reach = zero_phase(piece, fs, *PEAK_BAND), round(PEAK_S * fs)
        swings = np.column_stack(
            [largest_swing(side, peaks, reach) for side in (shape.clip(0), shape.clip(None, 0))]
        )
        found = np.empty(len(peaks), CANDIDATE)
        found["peak"], found["height"] = start + peaks, enhanced[peaks]
        found["level"], found["noise"] = level[peaks // step], noise[peaks // step]
        found["swings"], found["sizes"] = start + swings, shape[swings] * (1, -1)
        return found

    def _choose(self, candidates: np.ndarray, fs: float) -> np.ndarray:
        """Return which candidates are beats."""
        times, height = candidates["peak"] / fs, candidates["height"].copy()
        if not height.any():
            return np.zeros(len(times), bool)
        level, noise = candidates["level"], candidates["noise"]
        level = np.maximum(level, LEAST_LEVEL * np.median(level))
        strength = (height - noise) / np.maximum(level - noise, level / 4 + 1e-30)
        taken = _apply_threshold(times, height, strength, self.threshold)
        if taken.sum() > 2:
            usual = _usual_interval(times, taken)
            _drop_crowded(times, height, usual, taken)
            _search_back(times, strength, usual, taken, self.search_back)
        return taken


def follow_levels(enhanced: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the usual height of the QRS peaks, and of what lies between, around each point."""
    tops = maximum_filter1d(enhanced, round(LONGEST_RR_S * rate))
    level = median_filter(tops, round(LEVEL_S * rate))
    return level, median_filter(enhanced, round(NOISE_S * rate))


def largest_swing(lead: np.ndarray, peaks: np.ndarray, reach: int) -> np.ndarray:
    """Move each of (peaks,) to the largest magnitude of the lead within `reach` samples."""
    nearby = (peaks[:, None] + np.arange(-reach, reach + 1)).clip(0, len(lead) - 1)
    return nearby[np.arange(len(peaks)), abs(lead[nearby]).argmax(axis=1)]


def _noisy_spans(candidates: np.ndarray) -> np.ndarray:
    """Return the first and last sample of each long stretch in which no peak stands out."""
    unclear = candidates["level"] < LEAST_CONTRAST * candidates["noise"]
    noisy = runs(uniform_filter1d(unclear.astype(float), CONTRAST_PEAKS) > 0.5)
    return candidates["peak"][noisy - (0, 1)]


def _r_peaks(beats: np.ndarray) -> np.ndarray:
    """Return the sample of each beat, on one side if R and S are alike, so that windows align."""
    sizes = beats["sizes"]
    usual = int(2 * (sizes[:, 1] > sizes[:, 0]).sum() > len(beats))
    other = sizes[:, 1 - usual] > OTHER_SIDE * sizes[:, usual]
    return np.where(other, beats["swings"][:, 1 - usual], beats["swings"][:, usual])


def _usual_interval(times: np.ndarray, taken: np.ndarray) -> np.ndarray:
    """Return the median of the nine RR intervals around each candidate."""
    beats = times[taken]
    return np.interp(times, beats[1:], median_filter(np.diff(beats), 9))


@njit(cache=True, nogil=True)
def _apply_threshold(
    times: np.ndarray, height: np.ndarray, strength: np.ndarray, threshold: float
) -> np.ndarray:
    taken, last = np.zeros(len(times), np.bool_), -1
    for i in range(len(times)):
        soon = last >= 0 and times[i] - times[last] < T_WAVE_S
        if strength[i] > threshold and not (soon and height[i] < T_WAVE_SHARE * height[last]):
            taken[i], last = True, i
    return taken


@njit(cache=True, nogil=True)
def _drop_crowded(
    times: np.ndarray, height: np.ndarray, usual: np.ndarray, taken: np.ndarray
) -> None:
    """Drop each low peak that splits an ordinary interval."""
    beats = np.flatnonzero(taken)
    last = beats[0]
    for k in range(1, len(beats) - 1):
        i, following = beats[k], beats[k + 1]
        crowded = times[following] - times[last] < CROWDED * usual[i]
        if crowded and height[i] < CROWDED_SHARE * min(height[last], height[following]):
            taken[i] = False
        else:
            last = i


@njit(cache=True, nogil=True)
def _search_back(
    times: np.ndarray, strength: np.ndarray, usual: np.ndarray, taken: np.ndarray, threshold: float
) -> None:
    """Take the strongest peak of each long interval, until none is long or no peak is left."""
    beats = np.flatnonzero(taken)
    gaps = [(beats[k], beats[k + 1]) for k in range(len(beats) - 1)]
    while gaps:
        first, last = gaps.pop()
        if times[last] - times[first] < LONG_GAP * usual[first]:
            continue
        best, strongest = -1, threshold
        for i in range(first + 1, last):
            room = min(times[i] - times[first], times[last] - times[i]) > T_WAVE_S
            if room and strength[i] > strongest:
                best, strongest = i, strength[i]
        if best >= 0:
            taken[best] = True
            gaps.extend([(first, best), (best, last)])
