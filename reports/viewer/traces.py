"""The signal as the page draws it: a stretch with its beats, beats as tiles, and templates."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from pipeline.analysis import Analysis
from pipeline.findings.strips import StripReader, quantiles
from pipeline.recording import Recording, Samples
from pipeline.review.actions import rows_between
from pipeline.review.groups import evenly
from pipeline.review.held import held_starts
from pipeline.review.own import all_stretches
from pipeline.stages import Floats, Integers
from reports import evidence
from reports.chart_data import Json, listed, pack

MAX_SECONDS = 3600.0
MAX_WAVES_S = 300.0  # a longer stretch is drawn too small for its P waves' marks
MAX_POINTS = 40_000  # in each lead of one answer
BLOCK = 1 << 18  # samples read at a time, so that a long page in many leads takes little memory
LEVEL_S = 1.5  # the baseline runs through the median of each such time
LEVEL_POINTS = 100  # from which one median is taken
TILE_S = (-1.35, 0.85)  # enough to see how early a beat comes
TILE_POINTS = 280
TEMPLATE_S = (-0.3, 0.5)
TEMPLATE_POINTS = 140
OVERLAID = 12
SIZED_BY = 48  # beats, whose heights set the first gain and the lanes
SIZED_S = 1.2  # of signal around each
SIZED_SHARE = 0.85  # of them fit their lane
SPAN_NAMES = {
    "af": "AF",
    "af_brief": "Brief AF",
    "vf": "VF",
    "unreadable": "Unreadable",
    "doubtful": "Doubtful",
    "silent": "Asystole or a loose electrode",
}


def stretch(
    analysis: Analysis,
    signal: Recording,
    start: float,
    seconds: float,
    leads: Sequence[int],
    points: int,
    steady: bool,
) -> Json:
    """Return a stretch with about `points` points in each lead. `steady` takes out its wander."""
    if not (0 < seconds <= MAX_SECONDS and -seconds <= start <= analysis.duration):
        raise ValueError("no such stretch")
    first, length = round(start * signal.fs), max(round(seconds * signal.fs), 2)
    step = max(2 * length // min(max(points, 2), MAX_POINTS), 1)
    step = 1 if step < 4 else step
    block = BLOCK // step * step
    end, parts, level = start + seconds, [], None
    for origin in range(first, first + length, block):
        stop = min(origin + block, first + length)
        if steady:
            values = _steadied(signal, leads, origin, stop, LEVEL_S / analysis.clock_scale)
        else:
            values = signal.read(origin, stop)[list(leads)]
            level = quantiles(values, [0.5], axis=1)[0] if level is None else level
            values = values - np.nan_to_num(level)[:, None]
        parts.append(_extremes(values, step))
    return {
        "start": first / signal.fs,
        "rate": signal.fs if step == 1 else 2 * signal.fs / step,
        "samples": pack(np.hstack(parts)),
        "leads": [signal.leads[lead] for lead in leads],
        "beats": beats(analysis, rows_between(analysis, start, end)),
        "waves": evidence.p_waves(analysis, start, end) if seconds <= MAX_WAVES_S else None,
        "spans": _spans(analysis, start, end) + evidence.rhythm_spans(analysis, start, end),
    }


def beats(analysis: Analysis, rows: Integers) -> list[Json]:
    """Return beats as `drawStrip` takes them, with the program's own label and confidence."""
    columns = analysis.columns
    fields = {
        "time": (columns["sample"][rows] / analysis.fs).round(4).tolist(),
        "label": analysis.shown_labels(rows).tolist(),
        "reviewed": (columns["reviewer_label"][rows] != "").tolist(),
        "rr": listed(1000 * analysis.waveforms["rr_before"][rows], 0),
        "auto": columns["auto_label"][rows].tolist(),
        "confidence": listed(columns["confidence"][rows], 3),
        "cluster": columns["cluster"][rows].tolist(),
    }
    return [dict(zip(fields, each, strict=True)) for each in zip(*fields.values(), strict=True)]


def tiles(analysis: Analysis, signal: Recording, rows: Integers) -> Json:
    """Return each beat with the signal around it, in the leads that the report shows."""
    samples, rate = _around(analysis, signal, rows, TILE_S, TILE_POINTS)
    start = TILE_S[0] / analysis.clock_scale
    return {"beats": beats(analysis, rows), "samples": pack(samples), "start": start, "rate": rate}


def template(analysis: Analysis, signal: Recording, rows: Integers) -> Json:
    """Return the median of some of a group's beats, and those beats."""
    members, rate = _around(analysis, signal, evenly(rows, OVERLAID), TEMPLATE_S, TEMPLATE_POINTS)
    median = quantiles(members, [0.5], axis=0)[0]
    return {"median": pack(median), "members": pack(members), "rate": rate}


def stored_template(analysis: Analysis, cluster: int, label: str) -> Json:
    """Return what the result holds of a group's shape, or else of its cluster's, as `template`."""
    stored = next((each for each in analysis.clusters if each["cluster"] == cluster), {})
    if stored.get("spread") is None:
        return {}
    place = stored.get("groups", {}).get(label, {}).get("template", cluster)
    bands = analysis.waveforms["templates"][place]
    rate = float(analysis.waveforms["strip_rate"])
    return {
        "median": pack(bands[1]),
        "members": pack(bands),
        "rate": rate,
    }


def usual_reaches(analysis: Analysis, signal: Recording, is_whole: bool) -> list[list[float]]:
    """Return for each lead how far, in mV, most beats and a usual V beat reach below and above."""
    times = analysis.columns["time_s"]
    ventricular = times[analysis.columns["label"] == "V"]
    if not is_whole:
        times = ventricular = held_starts(analysis) + SIZED_S
    elif not len(times):
        times = np.linspace(0, signal.duration, SIZED_BY)
    return np.maximum(
        _reaches(signal, times, SIZED_SHARE), _reaches(signal, ventricular, 0.5)
    ).tolist()


def _reaches(signal: Recording, times: Floats, share: float) -> Floats:
    """Return (leads, 2) the reaches about their level that hold this share of the beats."""
    if not len(times):
        return np.zeros((len(signal.leads), 2))
    half = round(SIZED_S / 2 * signal.fs)
    middles = np.rint(evenly(times, SIZED_BY) * signal.fs).astype(int).tolist()
    pieces = np.stack([signal.read(middle - half, middle + half) for middle in middles])
    lowest, level, highest = quantiles(pieces, [0, 0.5, 1], axis=2)
    reaches = np.stack([level - lowest, highest - level], axis=2)
    return np.nan_to_num(quantiles(reaches, [share], axis=0)[0])


def _around(
    analysis: Analysis, signal: Recording, rows: Integers, reach: tuple[float, float], points: int
) -> tuple[Samples, float]:
    """Return (beats, leads, about `points`) around the beats, and the rate of the points."""
    reader, (before, after) = StripReader(signal), np.divide(reach, analysis.clock_scale)
    strips = reader.read(analysis.columns["time_s"][rows] + before, after - before)
    step = max(strips.shape[2] // points, 1)
    kept = strips[..., : strips.shape[2] // step * step]
    return kept.reshape(*kept.shape[:2], kept.shape[2] // step, step).mean(-1), reader.rate / step


def _steadied(
    signal: Recording, leads: Sequence[int], start: int, stop: int, part_s: float
) -> Samples:
    """Return samples about a line through the medians of parts that are fixed in the recording."""
    size = max(round(part_s * signal.fs), 1)
    first, last = start // size - 1, stop // size + 2
    values = signal.read(first * size, last * size)[list(leads)]
    parts = values.reshape(len(leads), -1, size)[..., :: ceil(size / LEVEL_POINTS)]
    middles, shown = size * (np.arange(first, last) + 0.5), np.arange(start, stop)
    levels, values = quantiles(parts, [0.5], axis=2)[0], values[:, shown - first * size]
    for lead, level in zip(values, levels, strict=True):
        if (known := np.isfinite(level)).any():
            lead -= np.interp(shown, middles[known], level[known])
    return values


def _extremes(values: Samples, step: int) -> Samples:
    """Keep of each `step` samples the lowest and the highest, in order, so no peak is lost."""
    if step == 1:
        return values
    parts = values[:, : values.shape[1] // step * step].reshape(len(values), -1, step)
    places = np.sort(np.stack([parts.argmin(axis=2), parts.argmax(axis=2)], axis=2), axis=2)
    return np.take_along_axis(parts, places, axis=2).reshape(len(values), -1)


def _spans(analysis: Analysis, start: float, end: float) -> list[Json]:
    found = []
    for kind, stretches in all_stretches(analysis).items():
        if kind in SPAN_NAMES:
            shown = stretches[(stretches[:, 1] > start) & (stretches[:, 0] < end)].tolist()
            found += [
                {"kind": kind, "start": a, "end": b, "name": SPAN_NAMES[kind]} for a, b in shown
            ]
    events = [(time, text) for time, text in analysis.events if start <= time <= end]
    return found + [
        {"kind": "event", "start": t, "end": t + 0.1, "name": text} for t, text in events
    ]
