"""The Hilbert-transform detector of Kamath's section 2.2."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import next_fast_len
from scipy.signal import hilbert

from pipeline.detection.single_lead import SingleLeadDetector
from pipeline.preprocessing.filters import zero_phase
from pipeline.stages import Floats


@dataclass(frozen=True)
class HilbertDetector(SingleLeadDetector):
    """Filter, differentiate, take the Hilbert transform, and keep its peaks over a threshold.

    The paper gives neither the filter nor the adaptive threshold; ours were chosen on DS1.

    Attributes:
        band: The filter's corners in Hz.
    """

    band: tuple[float, float] = (4.0, 20.0)

    def find(self, signal: Floats, fs: float) -> Floats:
        slope = np.gradient(zero_phase(signal, fs, *self.band))  # three-point central difference
        transform = hilbert(slope, next_fast_len(len(slope))).imag[: len(slope)]
        peaks, heights = self.peaks(np.abs(transform), fs)  # either polarity
        return peaks[heights >= 1] / fs
