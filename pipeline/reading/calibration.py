"""Bringing the chosen channels to mV."""

from dataclasses import dataclass

import numpy as np

from pipeline.reading import ecg_check
from pipeline.reading.channels import Contents
from pipeline.reading.vocabulary import millivolts
from pipeline.recording import Samples
from pipeline.stages import Floats

PLAUSIBLE_MV = (0.05, 15.0)  # the height of a QRS complex
POSSIBLE_MV = (0.004, 100.0)  # beyond these the stated unit is wrong, mostly by a factor of 1000
NOMINAL_MV = 1.5  # the height given to a signal in converter counts


@dataclass(frozen=True)
class Calibration:
    """mV = (value - zero) * scale, each (leads, 1). With a note, that is only an assumption."""

    zeros: Floats
    scales: Floats
    notes: tuple[str, ...] = ()

    def __call__(self, values: Samples) -> Samples:
        if self.zeros.any():
            return ((values - self.zeros) * self.scales).astype(np.float32)
        if (self.scales == 1).all():
            return values
        return np.multiply(values, self.scales, out=np.empty(values.shape, np.float32))


def calibrate(contents: Contents, chosen: list[int], fs: float) -> Calibration:
    """Take each channel's unit or, where it has none, the one that gives beats a usual height."""
    stated = [millivolts(contents.channels[index].unit) for index in chosen]
    zeros, scales = np.zeros((len(chosen), 1)), np.array([[scale or 1.0] for scale in stated])
    unknown = [row for row, scale in enumerate(stated) if scale is None]
    if not unknown:
        return Calibration(zeros, scales, _doubt_unit(contents, chosen, scales, fs))
    why = contents.channels[chosen[unknown[0]]].why_no_unit
    strips = [ecg_check.sample_strips(contents, chosen[row], fs) for row in unknown]
    height = max(ecg_check.typical_height(lead, fs) for lead in strips)
    for unit, scale in (("mV", 1.0), ("V", 1e3)):
        if not height or PLAUSIBLE_MV[0] <= height * scale <= PLAUSIBLE_MV[1]:
            scales[unknown] = scale
            note = f"{why}, so amplitudes are uncalibrated: the values were taken as {unit}."
            return Calibration(zeros, scales, (note,))
    zeros[unknown, 0] = [np.median(np.concatenate(lead)) if lead else 0 for lead in strips]
    scales[unknown] = NOMINAL_MV / height
    note = f"{why}, so amplitudes are uncalibrated: beats were scaled to a nominal {NOMINAL_MV} mV."
    return Calibration(zeros, scales, (note,))


def _doubt_unit(
    contents: Contents, chosen: list[int], scales: Floats, fs: float
) -> tuple[str, ...]:
    """Say so if the stated unit gives the signal a height that no ECG has, wherever one looks."""
    heights = []
    for ranges in ecg_check.glances(contents, chosen, fs):
        height = float((ranges * scales[:, 0]).max())
        if POSSIBLE_MV[0] <= height <= POSSIBLE_MV[1]:
            return ()
        heights += [height] if height else []
    if not heights:
        return ()
    return (
        f"By the stated unit the signal is {np.median(heights):.3g} mV high, as no ECG is, so "
        "amplitudes count as uncalibrated.",
    )
