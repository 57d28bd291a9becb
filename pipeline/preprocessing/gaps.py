"""Finding and filling the parts of a lead that hold no signal."""

import numpy as np
from numba import njit

from pipeline.recording import Recording, Samples
from pipeline.stages import Integers
from pipeline.support.stretches import runs

FLAT_S = 2.0  # even a pause has some noise, so a lead that is constant for this long is off
BRIDGE_S = 0.03  # a gap this short cannot hide a QRS complex


def probe_starts(recording: Recording, size: int, most: int) -> list[int]:
    """Return the starts of up to `most` pieces of `size` samples, spread outside the gaps."""
    starts, stops = np.array(recording.gaps, np.int64).reshape(-1, 2).T
    skipped = np.r_[0, np.cumsum(stops - starts)]
    held = recording.n_samples - int(skipped[-1])
    places = np.linspace(0, max(held - size, 0), max(min(most, held // size), 1)).astype(int)
    return (places + skipped[np.searchsorted(starts - skipped[:-1], places, "right")]).tolist()


def find_gaps(lead: Samples, flat: int) -> Integers:
    """Return (gaps, 2) start and stop of the runs that are not finite or constant for `flat`."""
    absent = ~np.isfinite(lead)
    _mark_constant(lead, flat, max(flat // 2, 1), absent)
    return runs(absent)


@njit(cache=True, nogil=True)
def _mark_constant(lead: Samples, flat: int, spacing: int, marked: np.ndarray) -> None:
    stop = 0
    for probe in range(0, len(lead), spacing):  # every long run holds a probe
        if probe >= stop:
            start, stop = probe, probe + 1
            while start > 0 and lead[start - 1] == lead[probe]:
                start -= 1
            while stop < len(lead) and lead[stop] == lead[probe]:
                stop += 1
            for i in range(start, stop if stop - start >= flat else start):
                marked[i] = True


@njit(cache=True, nogil=True)
def fill_gaps(lead: Samples, gaps: Integers, reach: int) -> Samples:
    """Return a copy in which no gap makes a step for a filter that looks `reach` samples aside.

    A short gap gets a straight line. Each half of a long one repeats the sample beside it.
    """
    filled = lead.copy()
    for start, stop in gaps:
        right = lead[stop] if stop < len(lead) else lead[start - 1] if start else np.float32(0)
        left = lead[start - 1] if start else right
        for i in range(start, stop):
            share = (i - start + 1) / (stop - start + 1)
            if stop - start > 2 * reach:
                share = 0.0 if share < 0.5 else 1.0
            filled[i] = left * (1 - share) + right * share
    return filled
