"""A patient's mean beat, cut into its P wave and its QRS complex with the T wave.

These marks are the program's own, not an annotator's. They serve the simulator, and tell where the
P waves of a real sinus rhythm lie.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from pipeline.preprocessing.bandpass import RATE
from pipeline.recording import Samples
from pipeline.stages import Floats

LAGS = np.arange(-60, 88) / RATE  # a beat's points, from the middle of its QRS complex
MIDDLE = 60
P_HALF = 13  # a P wave is cut with this many samples to each side of its middle
FOCUS = np.arange(-10, 11)  # the middle of a complex is sought among these samples
ONSET_SLOPE = 0.07  # a QRS complex begins where its slope passes this share of the steepest
EARLIEST_ONSET, LATEST_ONSET = MIDDLE - 15, MIDDLE - 4
LEAST_PQ = 5  # samples from the middle of a P wave to the QRS onset
LIKELY_LAGS = ((0.2, 0.3, 0.4), (1, 0.25, 0.08))  # seconds before the complex, and their weight
T_END_S = 0.42  # from the middle of the complex, at an interval of 1 s; it follows the root
SHORTEST_RR = 0.58  # at a faster rate the P wave lies on the T wave


@dataclass(frozen=True)
class MeanBeat:
    """A sinus beat's waves.

    Attributes:
        p_wave: (leads, 2 x P_HALF + 1), level at both ends.
        complex: (leads, LAGS) the QRS complex with its T and U waves, and 0 around them.
        p_lag, onset: Seconds from the middle of the P wave, and from the QRS onset, to the
            middle of the complex.
        rr: The interval at which they were recorded.
    """

    p_wave: Floats
    complex: Floats
    p_lag: float
    onset: float
    rr: float


def centred(signal: Samples, times: Floats) -> Floats:
    """Move each time to the centre of its complex's squared slope, which no peak jumps from."""
    power = np.square(np.gradient(signal, axis=1)).sum(axis=0)
    places = times * RATE
    for _ in range(2):
        near = np.rint(places).astype(int)[:, None] + FOCUS
        shares = power.take(near, mode="clip") * (1 - np.square(FOCUS / (FOCUS[-1] + 1))) + 1e-20
        places = (shares * near).sum(axis=1) / shares.sum(axis=1)
    return places / RATE


def cut_beats(signal: Samples, times: Floats) -> Samples:
    """Return (beats, leads, LAGS)."""
    places = (times[:, None] + LAGS) * RATE
    before = np.floor(places).astype(int)
    part = (places - before).astype(np.float32)
    left, right = (signal.take(before + step, axis=1, mode="clip") for step in (0, 1))
    return (left + part * (right - left)).transpose(1, 0, 2)


def split_beat(beat: Floats, rr: float) -> MeanBeat:
    """Cut the (leads, LAGS) mean beat of a sinus rhythm whose interval is over `SHORTEST_RR`."""
    onset = qrs_onset(beat)
    first = max(MIDDLE - round((rr - T_END_S * np.sqrt(rr)) * RATE), P_HALF)
    middle = _p_middle(beat, min(first, onset - LEAST_PQ - 2), onset)
    p_wave = np.zeros((len(beat), 2 * P_HALF + 1), np.float32)
    piece = beat[:, middle - P_HALF : min(middle + P_HALF, onset - 1) + 1]
    p_wave[:, : piece.shape[1]] = _levelled(piece)
    next_p = middle - P_HALF + round(rr * RATE)
    lag, before = (MIDDLE - middle) / RATE, (MIDDLE - onset) / RATE
    return MeanBeat(p_wave, cut_complex(beat, onset, next_p), lag, before, rr)


def qrs_onset(beat: Floats) -> int:
    """Return the point of a (leads, LAGS) beat at which its QRS complex begins."""
    slope = np.sqrt(np.square(np.diff(beat[:, : MIDDLE + 10])).sum(axis=0))
    flat = slope < ONSET_SLOPE * slope[EARLIEST_ONSET:].max()
    for point in range(LATEST_ONSET, EARLIEST_ONSET, -1):
        if flat[point - 1] and flat[point - 2]:
            return point - 1
    return EARLIEST_ONSET + int(slope[EARLIEST_ONSET:LATEST_ONSET].argmin())


def cut_complex(beat: Floats, onset: int, end: int) -> Floats:
    """Return a (leads, LAGS) beat between two points, level there, and 0 outside them."""
    kept = np.zeros(beat.shape, np.float32)
    kept[:, onset:end] = _levelled(beat[:, onset:end])
    return kept


def _p_middle(beat: Floats, first: int, onset: int) -> int:
    """A P wave is sharper than the T and U waves before it, and nearer to the complex."""
    before = beat[:, :onset]
    sharp = gaussian_filter1d(before, 1.2, mode="nearest") - gaussian_filter1d(
        before, 6, mode="nearest"
    )
    power = gaussian_filter1d(np.square(sharp).sum(axis=0), 3, mode="constant")
    power *= np.interp(-LAGS[:onset], *LIKELY_LAGS)
    power[onset - LEAST_PQ + 1 :] = 0
    peaks = (power > np.roll(power, 1)) & (power >= np.roll(power, -1))
    return first + int((power * peaks)[first:].argmax())


def _levelled(piece: Floats) -> Floats:
    start, end = piece[:, :2].mean(axis=1), piece[:, -2:].mean(axis=1)
    level = piece - np.linspace(start, end, piece.shape[1], axis=1)
    level[:, [0, -1]] = 0
    return level
