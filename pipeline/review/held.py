"""The signal that a result holds, for when its recording is gone."""

import numpy as np

from pipeline.analysis import Analysis
from pipeline.recording import Recording, Samples
from pipeline.stages import Floats

BLANK_RATE = 50.0
KINDS = ("example", "event")  # the waveforms have KIND_strips and KIND_starts


def held_recording(analysis: Analysis) -> Recording:
    """Return a recording that has the result's strips in their places, and is missing elsewhere."""
    if not analysis.has_signal:
        return _blank(analysis)
    waveforms, leads = analysis.waveforms, len(analysis.leads)
    rate, shown = float(waveforms.get("strip_rate", analysis.fs)), waveforms.get("strip_leads")
    pieces = [
        (round(start * rate), strip)
        for kind in KINDS
        for start, strip in zip(
            waveforms.get(f"{kind}_starts", ()), waveforms.get(f"{kind}_strips", ()), strict=True
        )
    ]

    def fetch(start: int, stop: int) -> Samples:
        signal = np.full((leads, stop - start), np.nan, np.float32)
        for origin, strip in pieces:
            first, last = max(start, origin), min(stop, origin + strip.shape[1])
            if first < last:
                signal[shown, first - start : last - start] = strip[
                    :, first - origin : last - origin
                ]
        return signal

    return Recording(analysis.name, rate, round(analysis.duration * rate), analysis.leads, fetch)


def _blank(analysis: Analysis) -> Recording:
    """Return one lead without samples, along which the beats can be laid out."""

    def fetch(start: int, stop: int) -> Samples:
        return np.full((1, stop - start), np.nan, np.float32)

    n_samples = round(analysis.duration * BLANK_RATE)
    return Recording(analysis.name, BLANK_RATE, n_samples, ("no signal",), fetch)


def held_starts(analysis: Analysis) -> Floats:
    """Return when each of the result's strips begins."""
    return np.unique(np.concatenate([analysis.waveforms.get(f"{k}_starts", []) for k in KINDS]))
