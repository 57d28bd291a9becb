"""The features of `method=holter`: how a beat departs from the patient's own beat and rhythm."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import cast

import numpy as np

from features.normal_beat import LASTING, normal_beats
from features.p_wave import COSINES, P_COLUMNS, PWaves, describe_p_waves
from features.timing import shifted, timing_features
from pipeline.recording import Recording, Samples
from pipeline.segmentation.waves import OFFSETS
from pipeline.stages import Beats, Described, Features, Floats, Windows
from pipeline.support.errors import UsageError
from pipeline.support.spool import Rows, WholeArray, empty_rows, stored
from pipeline.support.threads import map_chunks

STRETCH = 2400  # beats that share one normal shape: about half an hour
NEIGHBOUR_S = 0.12  # a neighbour's QRS complex reaches this far from its middle,
OWN_S = 0.11  # but this much to each side of a beat is always its own


@dataclass(frozen=True)
class Deviations(Features):
    """What `DeviationFeatures` gives. A long recording's values are read from a file when needed.

    Attributes:
        p_waves: The P waves of each of `stretches`, as rows; two stages need them.
    """

    p_waves: Rows | None = field(default=None, repr=False)


Deviations.values = WholeArray("values")  # type: ignore[assignment]


@dataclass(frozen=True)
class DeviationFeatures:
    """The columns of `timing_features`, then each window's points less those of the normal beat."""

    def __call__(self, beats: Beats, windows: Windows) -> Features:
        timing = timing_features(beats.rr_before())
        n, leads, _ = stored(windows, "samples").shape
        points = [f"lead{k + 1}_{1000 * t:+.0f}ms" for k in range(leads) for t in windows.offsets]
        values = empty_rows((n, len(timing) + len(points)))
        p_waves = empty_rows((n, len(P_COLUMNS) + leads * COSINES)) if _are_ours(windows) else None

        def fill(rows: slice) -> None:
            samples, deviation = _compare(windows, timing, rows)
            columns = np.array([column[rows] for column in timing.values()], np.float32)
            values[rows] = np.hstack([columns.T, deviation.reshape(len(deviation), -1)])
            if p_waves is not None and windows.noise is not None:
                own = dict(zip(timing, columns, strict=True))
                found = describe_p_waves(samples, deviation, OFFSETS, windows.noise[rows], own)
                p_waves[rows] = found.as_rows()

        map_chunks(fill, stretches(n), "Comparing beats")
        return Deviations(cast(Samples, values), (*timing, *points), p_waves)


@dataclass(frozen=True)
class Stretch:
    """Some beats as the later stages of `method=holter` see them.

    Attributes:
        timing: The columns of `timing_features`.
        samples, deviation: (beats, leads, points) the windows, and those less the normal beat.
        times, noise, source: As in `Beats` and `Windows`.
        p_rows: `p_waves` as rows, if the feature stage has described just these beats.
    """

    timing: dict[str, Floats]
    samples: Floats
    deviation: Floats
    times: Floats
    noise: Floats
    source: Recording | None
    p_rows: Samples | None = None

    @classmethod
    def of(cls, described: Described, rows: slice) -> "Stretch":
        """Return some rows."""
        windows, features, n = described.windows, described.features, len(described.beats)
        if windows.noise is None or not _are_ours(windows) or "rr_jitter" not in features.names:
            raise UsageError("the stages of method=holter need its own windows and features")
        samples, values = stored(windows, "samples")[rows], stored(features, "values")[rows]
        count = len(features.names) - samples[0].size
        timing = dict(zip(features.names[:count], values[:, :count].T.copy(), strict=True))
        deviation = np.ascontiguousarray(values[:, count:]).reshape(samples.shape)
        known = features.p_waves if isinstance(features, Deviations) else None
        p_rows = known[rows] if known is not None and _is_stretch(rows, n) else None
        times, noise = described.beats.times[rows], windows.noise[rows]
        return cls(timing, samples, deviation, times, noise, windows.source, p_rows)

    @cached_property
    def p_waves(self) -> PWaves:
        """What precedes each QRS complex. The rows must be consecutive beats."""
        if self.p_rows is not None:
            return PWaves.from_rows(self.p_rows)
        return describe_p_waves(self.samples, self.deviation, OFFSETS, self.noise, self.timing)


def stretches(n: int) -> list[slice]:
    """Cut `n` beats into equal stretches of about `STRETCH`."""
    count = max(round(n / STRETCH), 1)
    return [slice(n * k // count, n * (k + 1) // count) for k in range(count)]


def _is_stretch(rows: slice, n: int) -> bool:
    start, stop, step = rows.indices(n)
    return step == 1 and slice(start, stop) in stretches(n)


def _are_ours(windows: Windows) -> bool:
    return windows.noise is not None and len(windows.offsets) == len(OFFSETS)


def _compare(windows: Windows, timing: dict[str, Floats], rows: slice) -> tuple[Floats, Floats]:
    """Return some beats' windows, and those less the normal beat."""
    wider = slice(max(rows.start - LASTING, 0), rows.stop + LASTING)
    inner = slice(rows.start - wider.start, rows.stop - wider.start)
    samples, rr = stored(windows, "samples")[wider], np.exp(timing["log_rr"][wider])
    present = np.isfinite(samples[..., 0] if windows.noise is None else windows.noise[wider])
    normal = normal_beats(samples, windows.offsets, present, timing["rr_to_local"][wider], rr)
    deviation = np.subtract(samples[inner], normal[inner], out=normal[inner])
    deviation[~present[inner]] = 0
    # Where a window reaches the QRS complex of a neighbour, it says nothing of its own beat.
    room = np.maximum(rr - NEIGHBOUR_S, OWN_S)
    before, after = room[inner], shifted(room, 1)[inner]
    crowded = np.flatnonzero((-before >= windows.offsets[0]) | (after <= windows.offsets[-1]))
    own = (-before[crowded, None] < windows.offsets) & (windows.offsets < after[crowded, None])
    deviation[crowded] *= own[:, None]
    return samples[inner], deviation
