"""The chapter's preprocessing (section 4.1): normalise, cancel the mains, remove the baseline."""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.preprocessing.filters import map_overlapping, zero_phase
from pipeline.preprocessing.mains import cancel_mains, find_mains
from pipeline.preprocessing.single_lead import first_live_lead
from pipeline.recording import Recording

NOTABLE_HUM_MV = 0.05
SETTLING_PERIODS = 5  # of the cut-off: after this long, the baseline filter has forgotten an edge


@dataclass(frozen=True)
class ChapterPreprocessor:
    """Give one clean lead, scaled so that its largest swing before filtering is 1.

    Attributes:
        mains: The mains frequency in Hz; None finds 50 or 60 from the signal.
        harmonics: How many multiples of the mains are cancelled, counting the mains itself.
        baseline_hz: The cut-off of the two-pole high-pass filter.
    """

    mains: float | None = None
    harmonics: int = 3
    baseline_hz: float = 1.0

    def __call__(self, recording: Recording) -> Recording:
        single = first_live_lead(recording)
        lead, fs, notes = single.read()[0], single.fs, single.notes  # our own copy of the samples
        scale = normalise(lead)
        mains = self.mains or find_mains(lead, fs)
        hum = scale * cancel_mains(lead, fs, mains, self.harmonics)
        if hum >= NOTABLE_HUM_MV:
            notes += (f"Mains hum of {hum:.2f} mV RMS near {mains:g} Hz was cancelled.",)
        clean = remove_baseline(lead, fs, self.baseline_hz)[None]
        return replace(single, notes=notes, fetch=lambda start, stop: clean[:, start:stop])


def normalise(lead: np.ndarray) -> float:
    """Centre (samples,) and divide it by its largest magnitude, in place; return that divisor."""
    known = np.isfinite(lead)
    if not known.any():
        return 1.0
    lead -= lead.mean(where=known, dtype=float)
    scale = float(max(lead.max(where=known, initial=0), -lead.min(where=known, initial=0))) or 1.0
    lead /= scale
    return scale


def remove_baseline(lead: np.ndarray, fs: float, cutoff: float) -> np.ndarray:
    """Return (samples,) after a phase-compensated two-pole high-pass; NaNs stay."""
    clean = np.empty_like(lead)

    def filter_piece(piece: np.ndarray, core: slice, start: int) -> None:
        clean[start:][core] = zero_phase(piece, fs, cutoff)[core]

    map_overlapping(filter_piece, lead, fs, SETTLING_PERIODS / cutoff, "filtering")
    clean[~np.isfinite(lead)] = np.nan
    return clean
