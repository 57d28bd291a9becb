"""A sheet of simulated strips, to see whether they look like real ones."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from experiments.training.lesson import Lesson
from experiments.training.truth import bits
from pipeline.preprocessing.bandpass import RATE
from pipeline.rhythm.classes import KIND_NAMES, SINUS, N
from pipeline.rhythm.network import CELL_RATE
from pipeline.support.stretches import runs

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def sheet(strips: Sequence[tuple[str, Lesson]]) -> "Figure":
    """Draw each named strip's first lead, with its P waves, its kinds of beat and its rhythm."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(14, 0.9 * len(strips)), layout="constrained")
    for axes, (name, strip) in zip(figure.subplots(len(strips)), strips, strict=True):
        lead, truth = strip.signal[0], strip.truth
        axes.plot(np.arange(len(lead)) / RATE, lead, "k", linewidth=0.6)
        axes.plot(truth.p_times, np.full(len(truth.p_times), lead.min()), "b^", markersize=3)
        for time, kinds in zip(truth.times, truth.beat_kinds, strict=True):
            if kinds != bits(N):
                letters = (kind[0] for k, kind in enumerate(KIND_NAMES) if kinds & bits(k))
                axes.text(time, lead.max(), "".join(letters).upper(), size=7)
        for start, end in runs(truth.rhythms & bits(SINUS) == 0) / CELL_RATE:
            axes.axvspan(start, end, alpha=0.1)
        axes.text(0, lead.max(), name, color="red", verticalalignment="top")
        axes.set_xlim(0, strip.seconds)
        axes.axis("off")
    return figure
