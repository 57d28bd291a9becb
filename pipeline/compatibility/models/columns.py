"""The inputs that only labellers of model formats 1 and 2 have, in the order of format 1."""

import numpy as np

from features.irregularity import running_mean
from features.likeness import TINY
from features.timing import shifted
from pipeline.extraction.deviation import Stretch
from pipeline.labelling.holter import inputs
from pipeline.labelling.holter.shape import Columns, Shapes, pool, prefixed
from pipeline.stages import Floats, Integers

SURPRISES = ("qrs_change", "qrs_reshaped", "t_change", "p_change")
USUAL_BEATS = 12  # the usual change is the mean over this many beats to each side,
LEAST_SAY = np.float32(0.01)  # in which a beat that is not ordinary at all has this say
TELLING = (-3, 5)  # limits to the log of the say that a surprising shape gives a lead
LEAST_JITTER = 0.01  # of the log interval; a steadier rhythm makes a beat no more surprising
LEAST_SHARE = 1e-3  # smaller clusters are not told apart by their size
NOISE_BEATS = 30  # to each side
SINUS_BEATS = 150  # to each side
LATE_QUANTILE = 0.9  # beats after an interval this long are taken to come from the sinus node
LEAST_SINUS_SAY = 1e-3
SUDDEN = 0.25  # a change of the log interval that the sinus node does not make
FULL_CONTEXT = 200  # with fewer beats than this, the patient's normal beat is less well known


def earlier_inputs(beats: Stretch, clusters: Integers) -> Columns:
    """Return the columns of format 2 that `label_inputs` lacks, and some that it has."""
    shapes, count = Shapes.of(beats), len(beats.times)
    return {
        **shape_columns(shapes),
        **timing_columns(beats.timing),
        **sinus_timing(beats.timing["log_rr"], shapes.ordinary),
        **cluster_columns(beats, shapes, clusters),
        **rhythm_columns(beats, shapes),
        "context": np.full(count, np.log(min(count / FULL_CONTEXT, 1))),
    }


def shape_columns(shapes: Shapes) -> Columns:
    """Pool the leads twice: by quality, and by how strange the beat looks in each."""
    by_lead = shapes.by_lead | _surprises(shapes)
    telling = shapes.quality * np.exp(by_lead["qrs_reshaped_surprise"].clip(*TELLING))
    telling /= telling.sum(axis=1, keepdims=True)
    return pool(by_lead, shapes.quality) | prefixed("telling", pool(by_lead, telling))


def timing_columns(timing: Columns) -> Columns:
    """Return the timing, and how early a beat is in units of the rhythm's own jitter."""
    jitter = timing["rr_jitter"] + LEAST_JITTER
    names = ("rr_to_previous", "rr_to_next", "rr_to_local")
    return timing | {f"{name}_in_jitters": np.arcsinh(timing[name] / jitter) for name in names}


def sinus_timing(log_rr: Floats, ordinary: Floats) -> Columns:
    """Compare intervals with the sinus node's, and count the sudden changes around."""
    say = late_beats(log_rr, ordinary) + LEAST_SINUS_SAY
    sinus_rr = running_mean(log_rr - log_rr.mean(), say, SINUS_BEATS) + log_rr.mean()
    columns = {"rr_to_sinus": log_rr - sinus_rr, "rr_to_slow": inputs.beside_slow(log_rr)}
    both_ordinary, step = ordinary * shifted(ordinary, -1), log_rr - shifted(log_rr, -1)
    every = np.ones_like(ordinary)
    for name, sudden in (("rr_jumps", step > SUDDEN), ("rr_falls", step < -SUDDEN)):
        columns[name] = running_mean(sudden * both_ordinary, every, inputs.MINUTE_BEATS)
    return columns


def late_beats(log_rr: Floats, ordinary: Floats) -> Floats:
    """Weigh the beats that end the longest intervals, which are seldom ectopic."""
    return ordinary * (log_rr >= np.quantile(log_rr, LATE_QUANTILE)) + TINY


def cluster_columns(beats: Stretch, shapes: Shapes, clusters: Integers) -> Columns:
    """Return today's columns of each beat's cluster, then its surprises and its size."""
    members, surprises = inputs.membership(clusters), pool(_surprises(shapes), shapes.quality)
    group = {name: inputs.group_means(members, values) for name, values in surprises.items()}
    group["share"] = np.log(members.mean(axis=1) + LEAST_SHARE)
    by_beat = {name: values[members.argmax(axis=0)] for name, values in group.items()}
    return inputs.cluster_columns(beats, shapes, clusters) | prefixed("cluster", by_beat)


def rhythm_columns(beats: Stretch, shapes: Shapes) -> Columns:
    """Return the signs of atrial fibrillation in the minute around each beat, and its noise."""
    noise = running_mean(shapes.columns["noise"], np.ones_like(shapes.ordinary), NOISE_BEATS)
    return inputs.rhythm_columns(beats, shapes) | {f"noise_{NOISE_BEATS}": noise}


def _surprises(shapes: Shapes) -> Columns:
    """Return each lead's changes less those that are usual among the ordinary beats around."""
    say, by_lead = shapes.ordinary[:, None] + LEAST_SAY, shapes.by_lead
    return {
        f"{name}_surprise": by_lead[name] - running_mean(by_lead[name], say, USUAL_BEATS)
        for name in SURPRISES
    }
