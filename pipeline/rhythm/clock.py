"""Recognising a heart that is faster than any human's, as a mouse's, and slowing its clock."""

from dataclasses import replace

import numpy as np

from pipeline.recording import Recording, Samples
from pipeline.stages import Floats

FASTEST_HUMAN_BPM = 320.0  # the stages work up to 300 a minute; this leaves room for the estimate
FASTEST_BPM = 1000.0
SLOWED_BPM = 85.0  # a faster heart is slowed to about this
LOWEST_SLOWED_FS = 55.0  # and no further than the filter's lowest rate allows
LEAST_FS = 200.0  # below this a QRS complex that brief cannot be seen
PROBES, PROBE_S = 7, 2.5
MOST_LEADS = 3
ENVELOPE_FS = 250.0
SLOPE_S = 0.004
SMOOTH_S = 0.016
LONGEST_PERIOD_S = 1.0
NEARLY = 0.6  # a shorter period wins if it fits this nearly as well as a multiple of it
REGULAR = 0.4  # the least correlation of the slopes with those one period later
STEEP_QUANTILE = 0.97  # of the slopes, which is one of a QRS complex
SPIKY = 4.0  # QRS slopes stand this far above the median slope; those of flutter and hum do not
AGREEING = 0.7  # the share of the probes that must show it


def clock_scale(recording: Recording) -> float:
    """Return by how much the clock must be slowed: 1, unless the heart is too fast throughout."""
    length = round(PROBE_S * recording.fs)
    if recording.fs < LEAST_FS or recording.n_samples < length:
        return 1.0
    rates, slower = [], 0
    for start in np.linspace(0, recording.n_samples - length, PROBES).astype(int).tolist():
        leads = recording.read(start, start + length)[:MOST_LEADS]
        seen = [_rate(lead, recording.fs) for lead in leads if np.isfinite(lead).all()]
        rate = min((each for each in seen if each), default=0.0)
        if FASTEST_HUMAN_BPM < rate < FASTEST_BPM:
            rates.append(rate)
        elif (slower := slower + 1) > (1 - AGREEING) * PROBES:
            return 1.0
    return round(min(float(np.median(rates)) / SLOWED_BPM, recording.fs / LOWEST_SLOWED_FS), 1)


def slowed(recording: Recording, scale: float) -> Recording:
    """Return the same samples as if they had taken `scale` times as long."""
    return recording if scale == 1 else replace(recording, fs=recording.fs / scale)


def _rate(lead: Samples, fs: float) -> float:
    """Return the beats a minute at which sharp spikes repeat; 0 if there are none such."""
    envelope, rate = _slope_envelope(lead, fs)
    ordered = np.sort(envelope)
    if not ordered[int(STEEP_QUANTILE * len(ordered))] > SPIKY * ordered[len(ordered) // 2]:
        return 0.0
    envelope -= envelope.mean()
    spectrum = np.fft.rfft(envelope, 2 * len(envelope))
    likeness = np.fft.irfft(abs(spectrum) ** 2)[: round(LONGEST_PERIOD_S * rate)]
    likeness /= likeness[0]
    likeness[: np.argmax(likeness < 0)] = 0  # a spike's likeness with itself
    if likeness.max() < REGULAR:
        return 0.0
    rise = int(np.argmax(likeness >= NEARLY * likeness.max()))
    return 60 * rate / (rise + int(np.argmax(np.diff(likeness[rise:], append=-1) < 0)))


def _slope_envelope(lead: Samples, fs: float) -> tuple[Floats, float]:
    lag, step = max(round(SLOPE_S * fs), 1), max(int(fs / ENVELOPE_FS), 1)
    slopes = abs(lead[lag:] - lead[:-lag]).astype(float)
    return np.convolve(slopes, np.hanning(round(2 * SMOOTH_S * fs)), "valid")[::step], fs / step
