"""The features of `method=holter`: how a beat departs from the patient's own beat and rhythm."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from features.normal_beat import normal_beats
from features.timing import shifted, timing_features
from pipeline.errors import UsageError
from pipeline.stages import Beats, Described, Features, Floats, Windows
from pipeline.threads import map_chunks
from pipeline.windows import OFFSETS

STRETCH = 2400  # beats that share one normal shape: about half an hour


@dataclass(frozen=True)
class DeviationFeatures:
    """The columns of `timing_features`, then each window's points less those of the normal beat."""

    def __call__(self, beats: Beats, windows: Windows) -> Features:
        timing = timing_features(beats.rr_before())
        n, leads, _ = windows.samples.shape
        points = [f"lead{k + 1}_{1000 * t:+.0f}ms" for k in range(leads) for t in windows.offsets]
        values = np.empty((n, len(timing) + len(points)), np.float32)
        values[:, : len(timing)] = np.column_stack(list(timing.values()))
        fill = partial(_deviate, windows, timing, values[:, len(timing) :])
        map_chunks(fill, stretches(n), "Comparing beats")
        return Features(values, (*timing, *points))


@dataclass(frozen=True)
class Stretch:
    """Some beats as the later stages of `method=holter` see them.

    Attributes:
        timing: The columns of `timing_features`.
        samples, deviation: (beats, leads, points) the windows, and those less the normal beat.
        noise, spikes: (beats, leads) as in `Windows`.
    """

    timing: dict[str, Floats]
    samples: Floats
    deviation: Floats
    noise: Floats
    spikes: Floats

    @classmethod
    def of(cls, described: Described, rows: slice) -> "Stretch":
        """Return views of some rows."""
        windows, values, names = (
            described.windows,
            described.features.values,
            described.features.names,
        )
        own = "rr_jitter" in names and len(windows.offsets) == len(OFFSETS)
        if not own or windows.noise is None or windows.spikes is None:
            raise UsageError("the stages of method=holter need its own windows and features")
        samples = windows.samples[rows]
        timing = dict(zip(names[: -samples[0].size], values[rows].T, strict=False))
        deviation = values[rows, len(timing) :].reshape(samples.shape)
        return cls(timing, samples, deviation, windows.noise[rows], windows.spikes[rows])


def stretches(n: int) -> list[slice]:
    """Cut `n` beats into equal stretches of about `STRETCH`."""
    count = max(round(n / STRETCH), 1)
    return [slice(n * k // count, n * (k + 1) // count) for k in range(count)]


def _deviate(windows: Windows, timing: dict[str, Floats], out: Floats, rows: slice) -> None:
    samples = windows.samples[rows]
    present = np.isfinite(samples[..., 0] if windows.noise is None else windows.noise[rows])
    deviation = samples - normal_beats(
        samples, windows.offsets, present, timing["rr_to_local"][rows]
    )
    deviation[~present] = 0
    # Where a window reaches the QRS complex of a neighbour, it says nothing of its own beat.
    room = (np.exp(timing["log_rr"][rows]) - 0.12).clip(0.11)[:, None, None]
    deviation *= (-room < windows.offsets) & (windows.offsets < shifted(room, 1))
    out[rows] = deviation.reshape(len(samples), -1)
