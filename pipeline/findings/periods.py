"""Heart rate and events period by period: the hourly table and the report's trends.

Hours are clock hours, or count from the start if the file has no start time. An episode counts
where it starts, an RR interval where it ends, and a span of intervals where its middle lies.
"""

import numpy as np

from pipeline.analysis import NAMED_RHYTHMS, Rows
from pipeline.findings.conduction import MAX_UNJUDGED
from pipeline.findings.ectopy import MIN_RUN
from pipeline.findings.heart_rate import running_rate
from pipeline.findings.rhythm import ECTOPIC, Json, Rhythm, number
from pipeline.stages import BLOCKS, JUNCTIONAL, Floats
from pipeline.support.stretches import covered_until

HOUR_S = 3600
TREND_STEPS_S = (2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 86400)
TREND_PERIODS = 320  # the trends take the shortest step that gives no more periods than this
TRENDS = ("lowest_bpm", "mean_bpm", "highest_bpm", "s_beats", "v_beats")


def hourly(rhythm: Rhythm, episodes: Rows, summary: Json, block_unjudged: Floats) -> list[Json]:
    """Return a row for each clock hour, or for each hour from the start if there is no clock."""
    start = rhythm.analysis.start
    past_hour = 60 * start.minute + start.second + start.microsecond / 1e6 if start else 0
    edges = period_edges(rhythm.analysis.duration, HOUR_S, past_hour)
    table = tabulate(rhythm, edges)
    judged = np.diff(covered_until(block_unjudged, edges)) < MAX_UNJUDGED * table["analysed_s"]
    cells = {key: list(map(_cell, values)) for key, values in table.items()}
    for kind in filter(summary.get, NAMED_RHYTHMS):
        starts = episodes.columns["start_s"][episodes.columns["kind"] == kind]
        counts = np.diff(np.searchsorted(starts, edges))
        known = judged | (counts > 0) | (kind not in (*BLOCKS, JUNCTIONAL))
        cells[f"{kind}_episodes"] = [
            int(count) if is_known else None for count, is_known in zip(counts, known, strict=True)
        ]
    return [
        rhythm.event(edges[i], edges[i + 1], **{key: cells[key][i] for key in cells})
        for i in range(len(edges) - 1)
    ]


def trends(rhythm: Rhythm) -> dict[str, np.ndarray]:
    """Return `trend_edges` (periods + 1,) and a (periods,) array for each of `TRENDS`."""
    duration = rhythm.analysis.duration
    step = next((s for s in TREND_STEPS_S if duration / s <= TREND_PERIODS), TREND_STEPS_S[-1])
    edges = period_edges(duration, step)
    table = tabulate(rhythm, edges)
    return {"trend_edges": edges, **{f"trend_{key}": table[key] for key in TRENDS}}


def tabulate(rhythm: Rhythm, edges: Floats) -> dict[str, np.ndarray]:
    """Return a (periods,) column for each figure, NaN where it is unknown."""
    n = len(edges) - 1
    period = np.searchsorted(edges[1:-1], rhythm.times, side="right")
    unknown = np.full(n, np.nan)

    def count(beats: np.ndarray) -> np.ndarray:
        return np.bincount(period[beats], minlength=n)

    timed = np.isfinite(rhythm.rr)
    seconds = np.bincount(period[timed], rhythm.rr[timed], minlength=n)
    rates, span = running_rate(rhythm)
    middle = period[span // 2 :][: len(rates)]
    table = {
        "analysed_s": np.diff(rhythm.analysed_until(edges)),
        "beats": np.bincount(period, minlength=n),
        "lowest_bpm": _extreme(np.fmin, rates, middle, n),
        "mean_bpm": 60 * count(timed) / np.where(seconds > 0, seconds, np.nan),
        "highest_bpm": _extreme(np.fmax, rates, middle, n),
        "pauses": np.diff(np.searchsorted(rhythm.pauses[:, 0], edges)),
        "af_s": np.diff(rhythm.fibrillation_until(edges)) if rhythm.knows_fibrillation else unknown,
    }
    for label in ECTOPIC:
        first, length = rhythm.streaks[label]
        events = {
            "beats": rhythm.labels == label,
            "couplets": first[length == 2],
            "runs": first[length >= MIN_RUN],
        }
        for name, beats in events.items():
            table[f"{label.lower()}_{name}"] = count(beats) if rhythm.labelled else unknown
    return table


def period_edges(duration: float, step: float, elapsed: float = 0) -> Floats:
    """Cut the recording into periods, the first of which began `elapsed` seconds before it."""
    return np.r_[0, np.arange(step - elapsed, duration, step), duration]


def _extreme(pick: np.ufunc, values: Floats, period: np.ndarray, n: int) -> Floats:
    """Reduce the values of each of `n` periods with `pick`; `period` is sorted."""
    extremes = np.full(n, np.nan)
    first = np.flatnonzero(np.diff(period, prepend=-1))
    extremes[period[first]] = pick.reduceat(values, first)
    return extremes


def _cell(value: np.integer | np.floating) -> float | None:
    return int(value) if isinstance(value, np.integer) else number(value)
