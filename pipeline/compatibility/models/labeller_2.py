"""Running a labeller of model format 2, which knows one atrial rhythm and has its own cues."""

from dataclasses import replace
from functools import partial

import numpy as np

from features.irregularity import running_mean
from pipeline.compatibility.models import rhythm_2
from pipeline.compatibility.models.columns import earlier_inputs
from pipeline.extraction.deviation import Stretch
from pipeline.labelling.holter import sequence
from pipeline.labelling.holter.inputs import CUE, MINUTE_BEATS, label_inputs
from pipeline.labelling.holter.labeller import Labeller, label_beats
from pipeline.labelling.holter.shape import Columns, prefixed
from pipeline.networks.convolution import log_softmax
from pipeline.networks.files import Model
from pipeline.rhythm import cues
from pipeline.rhythm.classes import AF, FLUTTER, KINDS, PACED, RHYTHMS
from pipeline.stages import Beats, Described, Floats, Grouping, Integers, Labels

CUE_LIMIT = 8.0
SPIKE_SAY = 0.95


def label(stage: Labeller, model: Model, described: Described, grouping: Grouping) -> Labels:
    """Label the beats, as the stage does with a model of today's format."""
    model.require([f"{sequence.MEMBER}0"], "labeller")
    if (source := described.windows.source) is not None:
        rhythms = rhythm_2.with_old_cues(described.beats.rhythms, source)
        described = replace(described, beats=replace(described.beats, rhythms=rhythms))
    return label_beats(described, grouping.clusters, partial(_judge, model))


def with_rhythms(
    chances: Floats, af_odds: Floats, beats: Beats, rows: slice, spikes: np.ndarray
) -> tuple[Floats, Floats]:
    """Return what today's labeller does, from an earlier one's kinds and log odds of AF.

    Beats with a pacing spike are paced, and the rhythm network names the other rhythms.
    """
    chances[spikes > 0] *= 1 - SPIKE_SAY
    chances[spikes > 0, PACED] += SPIKE_SAY
    times, atrial = beats.times[rows], np.isin(np.arange(len(RHYTHMS)), (AF, FLUTTER))
    scores = np.tile(np.where(np.isin(RHYTHMS, ("sinus", "af")), 0.0, -30.0), (len(times), 1))
    if beats.rhythms is not None and beats.rhythms.cues:
        scores = np.array([cues.around(beats.rhythms, f"rhythm_{k}", times)[0] for k in RHYTHMS]).T
    scores[:, atrial] = log_softmax(scores[:, atrial]) + af_odds[:, None]
    scores[:, ~atrial] = log_softmax(scores[:, ~atrial])
    return chances, log_softmax(scores)


def _judge(
    model: Model,
    stretch: Stretch,
    beats: Beats,
    clusters: Integers,
    rows: slice,
    spikes: np.ndarray,
) -> tuple[Floats, Floats]:
    columns = label_inputs(stretch, beats, clusters, rows, spikes) | _cue_columns(beats, rows)
    found = sequence.outputs(model, columns | earlier_inputs(stretch, clusters[rows]))
    chances, _ = sequence.judge(found, clusters[rows], model.weights[sequence.CALIBRATION])
    return with_rhythms(chances, found[:, KINDS], beats, rows, spikes)


def _cue_columns(beats: Beats, rows: slice) -> Columns:
    times, rhythms = beats.times[rows], beats.rhythms
    given = rhythms is not None and rhythm_2.PREFIX + rhythm_2.BEAT in rhythms.cues
    columns, every = {}, np.ones(len(times), np.float32)
    for name in (*rhythm_2.STATES, *rhythm_2.SIGNS, rhythm_2.BEAT):
        odds = (
            rhythm_2.around(rhythms, name, times, 1).max(axis=0) if rhythms and given else 0 * times
        )
        columns[name] = odds.clip(-CUE_LIMIT, CUE_LIMIT).astype(np.float32)
    for name in rhythm_2.SIGNS:
        columns[f"{name}_minute"] = running_mean(columns[name], every, MINUTE_BEATS)
    return prefixed(CUE, columns | {"given": every * given})
