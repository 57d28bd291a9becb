"""Heart rate and pauses, from beats of every class."""

import numpy as np

from pipeline.findings.rhythm import DIGITS, Json, Rhythm, number
from pipeline.findings.severity import LONG_PAUSE_S
from pipeline.stages import Floats
from pipeline.support.stretches import lengths

SPAN = 8  # the lowest and highest rate are taken over this many successive intervals
MIN_SPANS = 30  # with fewer such spans, as in a ten-second ECG, single intervals serve
LISTED_PAUSES = 20


def running_rate(rhythm: Rhythm) -> tuple[Floats, int]:
    """Return the rate from each beat to the `span`th after it, NaN across a gap, and `span`."""
    rates = _rate_over(rhythm, SPAN)
    if np.isfinite(rates).sum() >= MIN_SPANS:
        return rates, SPAN
    return _rate_over(rhythm, 1), 1


def heart_rate(rhythm: Rhythm) -> Json:
    """Return the mean rate, and the lowest and highest with their times."""
    rates, span = running_rate(rhythm)
    if not np.isfinite(rates).any():
        return {"mean_bpm": None, "lowest": None, "highest": None}

    def at(beat: np.intp) -> Json:
        start, end = rhythm.times[[beat, beat + span]]
        return rhythm.event(start, end, bpm=number(rates[beat]), intervals=span)

    return {
        "mean_bpm": number(60 / np.nanmean(rhythm.rr)),
        "lowest": at(np.nanargmin(rates)),
        "highest": at(np.nanargmax(rates)),
    }


def pauses(rhythm: Rhythm) -> Json:
    """Return the number of pauses, the longest ones, and the longest interval of all."""
    seconds, rr = lengths(rhythm.pauses).round(DIGITS), rhythm.rr.round(DIGITS)
    listed = rhythm.pauses[np.argsort(-seconds, kind="stable")[:LISTED_PAUSES]]
    longest_rr = None
    if np.isfinite(rr).any():
        beat = np.nanargmax(rr)
        longest_rr = rhythm.event(rhythm.times[beat - 1], rhythm.times[beat])
    return {
        "threshold_s": rhythm.limits.pause_s,
        "count": len(seconds),
        "count_from_3_s": int((seconds >= LONG_PAUSE_S).sum()),
        "longest": [rhythm.event(start, end) for start, end in listed],
        "longest_rr": longest_rr,
    }


def _rate_over(rhythm: Rhythm, span: int) -> Floats:
    gaps = rhythm.gaps_until
    seconds = (rhythm.times[span:] - rhythm.times[:-span]).round(DIGITS)
    whole = (gaps[span:] == gaps[:-span]) & (seconds > 0)
    return 60 * span / np.where(whole, seconds, np.nan)
