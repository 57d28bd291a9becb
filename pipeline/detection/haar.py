"""Patil's detector: the product of two levels of Haar wavelet details."""

from dataclasses import dataclass

import numpy as np

from pipeline.detection.single_lead import SingleLeadDetector
from pipeline.preprocessing.resampling import resample
from pipeline.stages import Floats

LEVEL_RATE = 360.0  # the paper's levels are bands at this rate, so the signal is resampled to it
RECENT_BEATS = 8  # the "current RR interval" is the median of this many


@dataclass(frozen=True)
class HaarDetector(SingleLeadDetector):
    """Threshold h = |d4 d5|, with a refractory period and a search for omitted beats.

    Attributes:
        search_back: After this many RR intervals with no beat, the threshold is halved.
    """

    refractory_s: float = 0.2
    search_back: float = 1.5

    def find(self, signal: Floats, fs: float) -> Floats:
        h, rate = detail_product(signal, fs)  # steps 1 and 2
        peaks, heights = self.peaks(h, rate)  # steps 3 to 5
        strong, weak = heights >= 1, (heights >= 0.5) & (heights < 1)  # step 6
        return search_back(peaks[strong], peaks[weak], heights[weak], self.search_back) / rate


def detail_product(signal: Floats, fs: float) -> tuple[Floats, float]:
    """Return h = |d4 d5| of a (samples,) signal, and the rate of h."""
    signal, rate = resample(signal, fs, LEVEL_RATE)
    return np.abs(haar_detail(signal, 4) * haar_detail(signal, 5)), rate


def haar_detail(signal: Floats, level: int) -> Floats:
    """Return the undecimated Haar details of one level, centred so that levels line up."""
    half = 2 ** (level - 1)
    wavelet = np.repeat([1.0, -1.0], half) / 2 ** (level / 2)
    return np.convolve(np.pad(signal, (half, half - 1), "edge"), wavelet, "valid")


def search_back(beats: np.ndarray, weak: np.ndarray, heights: Floats, limit: float) -> np.ndarray:
    """Add the highest weak peak to each interval over `limit` current intervals, until none is.

    `beats` and `weak` are rising positions, and `heights` belongs to `weak`.
    """
    found = list(beats[:2])
    for beat in beats[2:]:
        longest = limit * np.median(np.diff(found[-RECENT_BEATS - 1 :]))
        found += [*_omitted(found[-1], beat, weak, heights, longest), beat]
    return np.array(found, beats.dtype)


def _omitted(start: int, stop: int, weak: np.ndarray, heights: Floats, longest: float) -> list[int]:
    first, last = np.searchsorted(weak, [start + 1, stop])
    if stop - start <= longest or first == last:
        return []
    best = weak[first + heights[first:last].argmax()]
    before = _omitted(start, best, weak, heights, longest)
    return [*before, best, *_omitted(best, stop, weak, heights, longest)]
