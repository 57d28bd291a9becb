"""Zero-phase filtering of one lead that may have gaps, and the chunks that long leads need."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from pipeline.support.threads import map_chunks, spans

CHUNK_S = 600.0
Result = TypeVar("Result")


def fill_missing(lead: np.ndarray) -> np.ndarray:
    """Return (samples,) with straight lines across its NaNs; zeros if nothing else is there."""
    missing = ~np.isfinite(lead)
    if not missing.any():
        return lead
    if missing.all():
        return np.zeros_like(lead)
    filled = lead.copy()
    filled[missing] = np.interp(np.flatnonzero(missing), np.flatnonzero(~missing), lead[~missing])
    return filled


def zero_phase(lead: np.ndarray, fs: float, low: float, high: float | None = None) -> np.ndarray:
    """Keep `low` to `high` Hz of a finite lead, with two Butterworth poles at each edge.

    The filter runs forward and then backward, which cancels its phase shift.
    """
    from scipy.signal import butter, sosfiltfilt

    if high is None or high >= fs / 2:
        sections = butter(2, low, "highpass", fs=fs, output="sos")
    else:
        sections = butter(2, (low, high), "bandpass", fs=fs, output="sos")
    return sosfiltfilt(sections, lead, padtype="even", padlen=min(len(lead) - 1, round(fs / low)))


def map_overlapping(
    function: Callable[[np.ndarray, slice, int], Result],
    lead: np.ndarray,
    fs: float,
    margin_s: float,
    task: str,
) -> list[Result]:
    """Call `function(piece, core, start)` on each ten minutes of a lead, with gaps filled.

    `piece` has a margin on both sides, `piece[core]` is the part without it, and `start` is where
    `piece` begins in the lead.
    """
    margin = round(margin_s * fs)

    def apply(span: tuple[int, int]) -> Result:
        start = max(span[0] - margin, 0)
        piece = fill_missing(lead[start : span[1] + margin])
        return function(piece, slice(span[0] - start, span[1] - start), start)

    return map_chunks(apply, spans(len(lead), round(CHUNK_S * fs)), task)
