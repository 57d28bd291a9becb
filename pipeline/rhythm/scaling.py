"""The signal as the network takes it: in each lead's usual peaks, with large values squeezed.

The unit holds for the whole recording. One that followed the signal would blow the noise of an
asystole up to the size of fibrillation.
"""

import numpy as np
from numba import njit

from pipeline.preprocessing.bandpass import RATE
from pipeline.preprocessing.gaps import probe_starts
from pipeline.recording import Recording, Samples

PROBE = round(2 * RATE)  # holds a beat at any rate above 30 a minute
PROBES = 48  # places in the recording, of `PROBE_RUN` probes each
PROBE_RUN = 4
SPIKY = 7.0  # a QRS complex stands this far above its probe's median size, and noise does not
# Spiky probes this much larger than the median one mean that it is no ECG: a few such, or many.
MOSTLY_SILENT = {12.0: 0.0, 4.0: 0.1}  # and the share of the probes that they must pass
LINEAR = 0.25  # the squeeze sets in at this share of the usual peak
LARGEST = np.float32(1e18)  # whose square is still a single-precision number


def usual_peaks(signal: Recording) -> Samples:
    """Return (leads,) the height of each lead's usual QRS complex; 1 for a lead with no signal."""
    length = PROBE * PROBE_RUN
    starts = probe_starts(signal, length, PROBES)
    runs = np.concatenate([signal.read(start, start + length) for start in starts], axis=1)
    sizes = abs(np.nan_to_num(runs)).reshape(len(runs), -1, PROBE)
    return np.array([_usual_peak(lead) for lead in sizes], np.float32)


def squeeze(scaled: Samples) -> Samples:
    """Return the network's input from a signal in usual peaks. Missing samples are 0."""
    sums = np.empty(scaled.shape, np.float32)
    signal = np.ascontiguousarray(scaled, np.float32)
    _sums_for_arcsinh(signal.ravel(), sums.ravel())
    return np.copysign(np.log(sums, out=sums), signal, out=sums)


@njit(cache=True, nogil=True)
def _sums_for_arcsinh(scaled: Samples, sums: Samples) -> None:
    """Give the numbers whose logarithm is the arcsinh. NumPy's own is slow without AVX-512."""
    for i in range(len(scaled)):
        size = abs(scaled[i]) * np.float32(1 / LINEAR) if scaled[i] == scaled[i] else np.float32(0)
        size = LARGEST if size > LARGEST else size
        sums[i] = size + np.sqrt(size * size + np.float32(1))


def _usual_peak(probes: Samples) -> float:
    probes = probes[probes.max(axis=1) > 0]
    if not len(probes):
        return 1.0
    peaks = probes.max(axis=1)
    usual = float(np.median(peaks))
    spiky = peaks[peaks > SPIKY * np.median(probes[:, ::4], axis=1)]
    for factor, share in MOSTLY_SILENT.items():
        large = spiky[spiky > factor * usual]
        if 2 * len(large) > len(spiky) and len(large) > share * len(peaks):
            return float(np.median(large))
    return usual
