"""What the first network sees of a candidate: its waveform in one lead, at any gain or polarity."""

import numpy as np
from numba import njit

from pipeline.compatibility.models.candidates.peaks import CELL, Candidates
from pipeline.recording import Samples
from pipeline.stages import Floats, Integers

SHAPE_OFFSETS = np.r_[-40:-12:4, -14, -12:13, 14:24:2, 25:50:4]
SHAPE_INPUTS = (*(f"sample_{offset:+}" for offset in SHAPE_OFFSETS), "height", "noise")


def shape_inputs(found: Candidates) -> Floats:
    """Return (candidates, leads, inputs): each lead's waveform, height and noise."""
    shape = (len(found.peaks), len(found.signal), len(SHAPE_OFFSETS) + 2)
    inputs = np.empty(shape, np.float32)
    _fill_shapes(found.signal, found.envelope, found.level, found.floor, found.peaks, inputs)
    inputs[..., -2:] = np.log(inputs[..., -2:].clip(0.01, 10))
    return inputs


@njit(cache=True, nogil=True, fastmath=True)
def _fill_shapes(
    signal: Samples, envelope: Samples, level: Samples, floor: Samples, peaks: Integers, out: Floats
) -> None:
    points = len(SHAPE_OFFSETS)
    for c, peak in enumerate(peaks):
        for lead in range(len(signal)):
            usual, height = level[lead, peak // CELL], envelope[lead, peak]
            base = (signal[lead, peak - 12] + signal[lead, peak + 12]) / np.float32(2)
            scale = np.float32(1) / (height + usual)
            skew = np.float32(0)
            for lag in range(-6, 7):
                value = (signal[lead, peak + lag] - base) * scale
                skew += value * abs(value)
            scale = scale if skew >= 0 else -scale  # the main deflection always points up
            for point in range(points):
                value = (signal[lead, np.uint64(peak + SHAPE_OFFSETS[point])] - base) * scale
                out[c, lead, point] = min(max(value, np.float32(-4)), np.float32(4))
            out[c, lead, points] = height / usual
            out[c, lead, points + 1] = floor[lead, peak // CELL] / usual
