"""Supraventricular and ventricular beats: singles, couplets, runs, bigeminy and trigeminy."""

import numpy as np
from numpy.typing import NDArray

from pipeline.findings.rhythm import DIGITS, Json, Rhythm, number, percent
from pipeline.stages import Integers

ECTOPIC = ("S", "V")
MIN_RUN = 3  # successive beats
MIN_PATTERN = 3  # ectopic beats in an episode of bigeminy or trigeminy


def streaks(rhythm: Rhythm, label: str) -> tuple[Integers, Integers]:
    """Return the first beat and the length of each unbroken sequence of beats with `label`."""
    beats = np.flatnonzero(rhythm.labels == label)
    follows = (np.diff(beats) == 1) & np.isfinite(rhythm.rr[beats[1:]])
    first, last = _chains(beats, follows)
    return first, last - first + 1


def ectopy(rhythm: Rhythm, label: str) -> Json:
    """Return the counts of one class of ectopic beats, and an example of each kind of event."""
    first, length = streaks(rhythm, label)
    singles, couplets, is_run = first[length == 1], first[length == 2], length >= MIN_RUN
    run_first, run_last = first[is_run], (first + length - 1)[is_run]
    seconds = (rhythm.times[run_last] - rhythm.times[run_first]).round(DIGITS)
    rates = 60 * (run_last - run_first) / seconds

    def run(index: np.intp) -> Json:
        start, end = rhythm.times[[run_first[index], run_last[index]]]
        return rhythm.event(start, end, beats=int(length[is_run][index]), bpm=number(rates[index]))

    return {
        "beats": int(length.sum()),
        "burden_percent": percent(length.sum(), len(rhythm.times)),
        "singles": len(singles),
        "couplets": len(couplets),
        "runs": len(rates),
        "beats_in_runs": int(length[is_run].sum()),
        "longest_run": run(np.argmax(length[is_run])) if len(rates) else None,
        "fastest_run": run(np.argmax(rates)) if len(rates) else None,
        "single_example": _surest(rhythm, singles, 1),
        "couplet_example": _surest(rhythm, couplets, 2),
        "bigeminy": _pattern(rhythm, singles, period=2),
        "trigeminy": _pattern(rhythm, singles, period=3),
    }


def _pattern(rhythm: Rhythm, singles: Integers, period: int) -> Json:
    """Find the episodes in which every `period`th beat is a single and the others are N."""
    normals = np.diff(np.cumsum(rhythm.labels == "N")[singles])
    gaps = np.diff(np.cumsum(np.isnan(rhythm.rr))[singles])
    follows = (np.diff(singles) == period) & (normals == period - 1) & (gaps == 0)
    first, last = _chains(singles, follows)
    beats = (last - first) // period + 1
    episodes, longest = beats >= MIN_PATTERN, None
    if episodes.any():
        i = np.argmax(beats)
        longest = rhythm.event(rhythm.times[first[i]], rhythm.times[last[i]], beats=int(beats[i]))
    return {
        "episodes": int(episodes.sum()),
        "beats": int(beats[episodes].sum()),
        "longest": longest,
    }


def _chains(beats: Integers, follows: NDArray[np.bool_]) -> tuple[Integers, Integers]:
    """Return the first and last beat of each chain; `follows[i]` links beats i and i + 1."""
    if not len(beats):
        return beats, beats
    return beats[np.r_[True, ~follows]], beats[np.r_[~follows, True]]


def _surest(rhythm: Rhythm, first: Integers, length: int) -> Json | None:
    """Pick, among streaks of one length, the one whose labels are the least in doubt."""
    if not len(first):
        return None
    rows, columns = rhythm.rows[first[:, None] + np.arange(length)], rhythm.analysis.columns
    sureness = np.where(columns["reviewer_label"][rows] != "", 1, columns["confidence"][rows])
    beat = first[np.argmax(np.nan_to_num(sureness).min(axis=1))]
    return rhythm.event(rhythm.times[beat], rhythm.times[beat + length - 1])
