"""What a bare list of numbers holds: samples, intervals or times, and in which unit."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline.stages import Floats
from pipeline.support.errors import RecordError, UsageError

SAMPLES, BEAT_SAMPLES = "samples", "beat_samples"
NUMBERS = (SAMPLES, "rr_ms", "rr_s", "times_s", "times_ms", BEAT_SAMPLES)
UNITS = {"s": 1.0, "ms": 1e-3}
HUMAN_S = (0.25, 2.2)  # the median interval, where nothing says that the numbers are beats
ANY_HEART_S = (0.05, 4.0)  # and where a heading does
LIKELY_MS = (500, 1500)  # whole numbers that rise by other steps may well count samples
MOSTLY = 0.9
LEAST_VALUES = 5
# These tell samples from intervals by the steps from one value to the next.
LEAST_SAMPLES = 250  # fewer are no ECG
PIECE, MOST_PIECES = 500, 40  # values; a piece of an ECG holds a beat
SMOOTH = 0.93  # a higher correlation of successive steps is a sampled curve's
# An ECG has most of its steps' energy in their largest tenth. So have intervals with early beats,
# but there each large step is undone by the next, and their correlation is low.
SPIKY, UNDONE = 0.55, 0.1
RECURRING = 0.98  # steps are cut to this quantile, so that a stray beat is no spike


@dataclass(frozen=True)
class Asked:
    """The keys that say how beats are read."""

    numbers: str | None = None
    fs: float | None = None
    annotator: str = "atr"

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "Asked":
        """Take them from a run's settings, or raise `UsageError`."""
        numbers, fs = settings.get("numbers"), settings.get("fs")
        if numbers not in (None, *NUMBERS):
            raise UsageError(f"numbers={numbers}: expected one of {', '.join(NUMBERS)}")
        if numbers == BEAT_SAMPLES and fs is None:
            raise UsageError(f"numbers={BEAT_SAMPLES} needs the rate that they count at, as fs=")
        return cls(numbers, fs, str(settings.get("annotator", "atr")))


@dataclass(frozen=True)
class Meaning:
    """Whether numbers are times or else intervals, the seconds in one, and that in words."""

    are_times: bool
    seconds: float
    words: str

    @classmethod
    def of(cls, numbers: str, fs: float | None = None) -> "Meaning":
        """Return the meaning of one of `NUMBERS`, other than samples."""
        if numbers == BEAT_SAMPLES and fs:
            return cls(True, 1 / fs, f"in samples at {fs:g} Hz")
        kind, unit = numbers.split("_")
        return cls(kind == "times", UNITS[unit], f"in {unit}")


class UnclearError(RecordError):
    """Numbers could be beats or something else."""


def meaning_of(values: Floats, asked: Asked) -> Meaning | None:
    """Return what numbers without a heading are; None for the samples of a signal."""
    if asked.numbers:
        return None if asked.numbers == SAMPLES else Meaning.of(asked.numbers, asked.fs)
    values = values[np.isfinite(values)]
    if len(values) < LEAST_VALUES:
        return None
    if is_rising(values):
        return None if np.ptp(np.diff(values)) < 1e-6 else meaning_of_times(values, asked.fs)
    if asked.fs or (values < 0).mean() > 1 - MOSTLY or not values.any():
        return None
    unit = unit_of(values, HUMAN_S)
    if unit is None or could_be_samples(values):
        raise UnclearError(
            "states no sampling rate, and its numbers could be samples or intervals: give fs= for "
            "the samples of an ECG, or numbers=rr_ms or numbers=rr_s for RR intervals"
        )
    return Meaning.of(f"rr_{unit}")


def meaning_of_times(values: Floats, fs: float | None) -> Meaning | None:
    """Return the unit of rising numbers; None if they are too close or too far apart for beats."""
    steps, whole = np.diff(values), bool((values % 1 == 0).all())
    if whole and fs and unit_of(steps / fs, ANY_HEART_S) == "s":
        return Meaning.of(BEAT_SAMPLES, fs)
    unit = unit_of(steps, ANY_HEART_S if whole else HUMAN_S)
    if whole and unit == "ms" and not LIKELY_MS[0] <= np.median(steps) <= LIKELY_MS[1]:
        raise UnclearError(
            "its numbers rise as the places of beats do, but have no unit: give fs= if they count "
            "samples, or numbers=times_ms"
        )
    return None if unit is None or (whole and unit == "s") else Meaning.of(f"times_{unit}")


def is_rising(values: Floats) -> bool:
    """Tell a column of times or of row numbers from one of intervals or samples."""
    steps = np.diff(values[np.isfinite(values)])
    return len(steps) > 0 and (steps >= 0).mean() > 0.99 and (steps > 0).mean() > 0.3


def unit_of(intervals: Floats, usual_s: tuple[float, float]) -> str | None:
    """Return the one of `UNITS` in which the median interval lies within `usual_s`."""
    positive = intervals[np.nan_to_num(intervals) > 0]
    median = np.median(positive) if len(positive) else 0
    return next((u for u, size in UNITS.items() if usual_s[0] <= median * size <= usual_s[1]), None)


def could_be_samples(values: Floats) -> bool:
    """Tell whether values run as a sampled curve does: smoothly, or with recurring spikes."""
    if len(values) < LEAST_SAMPLES:
        return False
    steps = np.diff(values[: PIECE * MOST_PIECES])
    pieces = np.array_split(steps, len(steps) // PIECE or 1)
    tops = [np.quantile(abs(piece), RECURRING) for piece in pieces]
    pieces = [piece.clip(-top, top) for piece, top in zip(pieces, tops, strict=True) if top]
    if not pieces:
        return False
    correlation = np.median([piece[1:] @ piece[:-1] / (piece @ piece) for piece in pieces])
    energies = [np.sort(piece**2) for piece in pieces]
    spikiness = np.median([each[-len(each) // 10 :].sum() / each.sum() for each in energies])
    return bool(correlation > SMOOTH or (spikiness > SPIKY and correlation > UNDONE))
