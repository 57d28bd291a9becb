"""Supraventricular and ventricular beats: singles, couplets, runs, bigeminy and trigeminy.

`singles` + 2 × `couplets` + `beats_in_runs` = `beats`, and the beats of a pattern count as singles.
A run of n beats has the rate 60 (n - 1) over the time from its first beat to its last. The examples
are the single and the couplet with the most confident labels.
"""

import numpy as np

from pipeline.findings.rhythm import DIGITS, Json, Rhythm, chains, number, percent
from pipeline.stages import Integers

MIN_RUN = 3  # successive beats
MIN_PATTERN = 3  # ectopic beats in an episode of bigeminy or trigeminy
PATTERNS = {"bigeminy": 2, "trigeminy": 3}  # every how many beats an ectopic one comes


def ectopy(rhythm: Rhythm, label: str) -> Json:
    """Return the counts of one class of ectopic beats, and an example of each kind of event."""
    first, length = rhythm.streaks[label]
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
        **{name: _pattern(rhythm, label, period) for name, period in PATTERNS.items()},
    }


def patterns(rhythm: Rhythm, label: str, period: int) -> tuple[Integers, Integers]:
    """Return the first and last beat of each episode of singles with `period - 1` N between."""
    first, length = rhythm.streaks[label]
    singles = first[length == 1]
    follows = (np.diff(singles) == period) & (np.diff(rhythm.gaps_until[singles]) == 0)
    for step in range(1, period):
        follows[follows] = rhythm.labels[singles[:-1][follows] + step] == "N"
    first, last = chains(singles, follows)
    enough = (last - first) // period + 1 >= MIN_PATTERN
    return first[enough], last[enough]


def _pattern(rhythm: Rhythm, label: str, period: int) -> Json:
    first, last = patterns(rhythm, label, period)
    beats, longest = (last - first) // period + 1, None
    if len(beats):
        i = np.argmax(beats)
        longest = rhythm.event(rhythm.times[first[i]], rhythm.times[last[i]], beats=int(beats[i]))
    return {"episodes": len(beats), "beats": int(beats.sum()), "longest": longest}


def _surest(rhythm: Rhythm, first: Integers, length: int) -> Json | None:
    """Pick, among streaks of one length, the one whose labels are the least in doubt."""
    if not len(first):
        return None
    rows, columns = rhythm.rows[first[:, None] + np.arange(length)], rhythm.analysis.columns
    sureness = np.where(columns["reviewer_label"][rows] != "", 1, columns["confidence"][rows])
    beat = first[np.argmax(np.nan_to_num(sureness).min(axis=1))]
    return rhythm.event(rhythm.times[beat], rhythm.times[beat + length - 1])
