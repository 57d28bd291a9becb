"""The labelling stage of `method=holter`: a class for every beat, and a name for every rhythm."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from pipeline.extraction.deviation import Stretch, stretches
from pipeline.labelling.holter import sequence
from pipeline.labelling.holter.decision import decide
from pipeline.labelling.holter.inputs import label_inputs
from pipeline.labelling.holter.pacing import find_spikes
from pipeline.networks.files import SHIPPED, Model, load_model
from pipeline.networks.runners import earlier_runner
from pipeline.rhythm.classes import KINDS, RHYTHMS
from pipeline.rhythm.holter import with_cues
from pipeline.stages import Beats, Described, Floats, Grouping, Integers, Labels
from pipeline.support.threads import map_chunks

# From the arguments of `label_inputs`, what `sequence.judge` gives
Judge = Callable[[Stretch, Beats, Integers, slice, np.ndarray], tuple[Floats, Floats]]


@dataclass(frozen=True)
class Labeller:
    """Judges beats along the sequence, by the patient's own beat and the rhythm stage's evidence.

    Attributes:
        model: A file from `+experiment=train`; None for the shipped one.
    """

    model: str | None = None

    def __call__(self, described: Described, grouping: Grouping) -> Labels:
        model = load_model(Path(self.model or SHIPPED / "labeller.npz"))
        if run := earlier_runner("labeller", model.version):
            return run(self, model, described, grouping)
        model.require([f"{sequence.MEMBER}0"], "labeller")
        return label_beats(described, grouping.clusters, partial(_judge, model.quick))


def label_beats(described: Described, clusters: Integers, judge: Judge) -> Labels:
    """Judge the beats a stretch at a time, and decide on their labels."""
    beats, source = described.beats, described.windows.source
    if source is not None:
        beats = replace(beats, rhythms=with_cues(beats.rhythms, source))
    described = replace(described, beats=beats)
    chances, rhythms = (np.empty((len(beats), k), np.float32) for k in (KINDS, len(RHYTHMS)))

    def fill(rows: slice) -> None:
        stretch = Stretch.of(described, rows)
        spikes = find_spikes(stretch, clusters[rows])
        chances[rows], rhythms[rows] = judge(stretch, beats, clusters, rows, spikes)

    map_chunks(fill, stretches(len(beats)), "Labelling")
    return decide(beats, chances, rhythms, source.duration if source else np.inf)


def _judge(
    model: Model,
    stretch: Stretch,
    beats: Beats,
    clusters: Integers,
    rows: slice,
    spikes: np.ndarray,
) -> tuple[Floats, Floats]:
    found = sequence.outputs(model, label_inputs(stretch, beats, clusters, rows, spikes))
    return sequence.judge(found, clusters[rows], model.weights[sequence.CALIBRATION])
