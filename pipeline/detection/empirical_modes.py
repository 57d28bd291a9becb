"""The detector by empirical mode decomposition (EMD) of Babikier's section 5."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from pipeline.detection.single_lead import SingleLeadDetector
from pipeline.preprocessing.filters import zero_phase
from pipeline.preprocessing.resampling import resample
from pipeline.stages import Floats
from pipeline.support.extras import require

QRS_S = 0.1


@dataclass(frozen=True)
class EmdDetector(SingleLeadDetector):
    """Sum the fastest intrinsic modes, which hold the QRS complexes, and threshold their size.

    The paper only names the technique, so the settings were chosen on DS1.

    Attributes:
        band: The corners in Hz of the filter before the decomposition.
        rate: The sampling rate of the decomposition, so that a mode means the same at any rate.
        modes: How many intrinsic mode functions are summed.
        sifts: Sifting steps for each mode.
    """

    band: tuple[float, float] = (6.0, 30.0)
    rate: float = 120.0
    modes: int = 2
    sifts: int = 1
    threshold: float = 0.38

    def __post_init__(self) -> None:
        require("emd")

    def find(self, signal: Floats, fs: float) -> Floats:
        signal, rate = resample(signal, fs, self.rate)
        qrs = sum_of_modes(zero_phase(signal, rate, *self.band), self.modes, self.sifts)
        strength = uniform_filter1d(np.abs(qrs), round(QRS_S * rate))
        peaks, heights = self.peaks(strength, rate)
        return peaks[heights >= 1] / rate


def sum_of_modes(signal: Floats, modes: int, sifts: int) -> Floats:
    """Return the sum of the first intrinsic mode functions of a (samples,) signal."""
    next_mode = require("emd").sift.get_next_imf
    residue = signal
    for _ in range(modes):
        mode, _ = next_mode(residue, stop_method="fixed", max_iters=sifts)
        residue = residue - mode[:, 0]
    return signal - residue
