"""What the labeller's networks see of a stretch of beats, as named columns."""

import numpy as np

from features.conduction import conduction_features
from features.irregularity import irregularity_features, running_mean
from features.likeness import TINY, Waves, likeness_features
from features.timing import shifted
from pipeline.extraction.deviation import Stretch
from pipeline.labelling.holter.shape import SURPRISES, Columns, Shapes, pool, prefixed
from pipeline.rhythm import cues
from pipeline.rhythm.classes import P_VISIBLE, SIGNS
from pipeline.segmentation.waves import OFFSETS
from pipeline.stages import Beats, Floats, Integers, Rhythms

CUE = "cue"  # begins the name of each column that comes from the rhythm stage
MARK = "mark"  # and of each that comes from its marks on the P waves
SPIKE = "spike"
CUT_S = 0.15  # a beat this near to an end of the recording is not whole
CUE_LIMIT = 8.0  # log odds beyond this say no more
LEAST_JITTER = 0.01  # of the log interval; a steadier rhythm makes a beat no more surprising
LEAST_SHARE = 1e-3  # smaller clusters are not told apart by their size
NOISE_BEATS = 30  # to each side
MINUTE_BEATS = 40  # to each side
SINUS_BEATS = 150  # to each side
USUAL_BEATS = 600  # to each side, for what is usual in this patient
LATE_QUANTILE = 0.9  # beats after an interval this long are taken to come from the sinus node
SLOW_QUANTILE = 0.8
LEAST_SINUS_SAY = 1e-3
SUDDEN = 0.25  # a change of the log interval that the sinus node does not make
FULL_CONTEXT = 200  # with fewer beats than this, the patient's normal beat is less well known


def label_inputs(
    stretch: Stretch, beats: Beats, clusters: Integers, rows: slice, spikes: np.ndarray
) -> Columns:
    """Return every column for the `stretch` that some rows of the beats and clusters make.

    The beats' certainty and rhythms may be unknown. `spikes` is what `find_spikes` gave.
    """
    shapes, count = Shapes.of(stretch), len(stretch.times)
    certainty = None if beats.certainty is None else beats.certainty[rows]
    rhythms = beats.rhythms if beats.rhythms and beats.rhythms.waves else None
    p_marks = rhythms.waves[cues.P_WAVES] if rhythms else np.empty((0, 2))
    end = stretch.source.duration if stretch.source else np.inf
    return {
        **shapes.columns,
        **timing_columns(stretch.timing),
        **sinus_timing(stretch.timing["log_rr"], shapes.ordinary),
        **stretch.p_waves.columns,
        **cluster_columns(stretch, shapes, clusters[rows]),
        **rhythm_columns(stretch, shapes),
        **_detector_columns(count, certainty),
        **_cue_columns(stretch.times, rhythms),
        **prefixed(MARK, conduction_features(stretch.times, *p_marks.T)),
        "after_gap": np.isnan(beats.rr_before()[rows]).astype(np.float32),
        "cut": np.exp(-np.minimum(stretch.times, end - stretch.times) / CUT_S),
        SPIKE: spikes.astype(np.float32),
    }


def timing_columns(timing: Columns) -> Columns:
    """Return the timing, and how early a beat is in units of the rhythm's own jitter."""
    jitter = timing["rr_jitter"] + LEAST_JITTER
    names = ("rr_to_previous", "rr_to_next", "rr_to_local")
    return timing | {f"{name}_in_jitters": np.arcsinh(timing[name] / jitter) for name in names}


def sinus_timing(log_rr: Floats, ordinary: Floats) -> Columns:
    """Compare intervals with the sinus node's, and count the sudden changes around."""
    say = late_beats(log_rr, ordinary) + LEAST_SINUS_SAY
    sinus_rr = running_mean(log_rr - log_rr.mean(), say, SINUS_BEATS) + log_rr.mean()
    columns = {
        "rr_to_sinus": log_rr - sinus_rr,
        "rr_to_slow": log_rr - np.quantile(log_rr, SLOW_QUANTILE),
    }
    both_ordinary, step = ordinary * shifted(ordinary, -1), log_rr - shifted(log_rr, -1)
    for name, sudden in (("rr_jumps", step > SUDDEN), ("rr_falls", step < -SUDDEN)):
        columns[name] = running_mean(sudden * both_ordinary, np.ones_like(ordinary), MINUTE_BEATS)
    return columns


def late_beats(log_rr: Floats, ordinary: Floats) -> Floats:
    """Weigh the beats that end the longest intervals.

    Ectopic beats can outnumber sinus beats, but they are not the ones that end a pause.
    """
    return ordinary * (log_rr >= np.quantile(log_rr, LATE_QUANTILE)) + TINY


def cluster_columns(beats: Stretch, shapes: Shapes, clusters: Integers) -> Columns:
    """Describe the mean beat of each beat's cluster, in which noise has averaged away."""
    members = membership(clusters)
    template = Waves.of(group_means(members, beats.samples), OFFSETS)
    normal = Waves.of(group_means(members, shapes.normal), OFFSETS)
    group = pool(likeness_features(template, normal), group_means(members, shapes.quality))
    surprises = {f"{name}_surprise": shapes.columns[f"{name}_surprise"] for name in SURPRISES}
    for name, values in (beats.timing | surprises).items():
        group[name] = group_means(members, values)
    group["share"] = np.log(members.mean(axis=1) + LEAST_SHARE)
    row = members.argmax(axis=0)
    return prefixed("cluster", {name: values[row] for name, values in group.items()})


def rhythm_columns(beats: Stretch, shapes: Shapes) -> Columns:
    """Return the signs of atrial fibrillation in the minute around each beat, and its noise."""
    log_rr, every = beats.timing["log_rr"], np.ones_like(shapes.ordinary)
    columns = irregularity_features(log_rr, shapes.waves.p, shapes.quality, shapes.ordinary)
    columns[f"noise_{NOISE_BEATS}"] = running_mean(shapes.columns["noise"], every, NOISE_BEATS)
    return columns


def membership(groups: Integers) -> Floats:
    """Return (groups, beats): 1 where a beat is in a group."""
    return (np.unique(groups)[:, None] == groups).astype(np.float32)


def group_means(members: Floats, values: Floats) -> Floats:
    """Return (groups, ...) from (groups, beats) weights and (beats, ...) values."""
    return np.tensordot(members / members.sum(axis=1, keepdims=True), values, 1)


def _detector_columns(count: int, certainty: Floats | None) -> Columns:
    """Beats that were given, not detected, are taken to be certain."""
    sure = np.full(count, CUE_LIMIT) if certainty is None else certainty.clip(max=CUE_LIMIT)
    return {"certainty": sure, "context": np.full(count, np.log(min(count / FULL_CONTEXT, 1)))}


def _cue_columns(times: Floats, rhythms: Rhythms | None) -> Columns:
    """Return the rhythm stage's cues at each beat and over the minute; all 0 where it gave none."""
    columns, every = {}, np.ones(len(times), np.float32)
    for name in cues.FRAMES:
        values = cues.at(rhythms, name, times) if rhythms else 0 * every
        columns[name] = values.clip(-CUE_LIMIT, CUE_LIMIT)
    for name in (*cues.KIND_CUES, *cues.RHYTHM_CUES, SIGNS[P_VISIBLE]):
        columns[f"{name}_minute"] = running_mean(columns[name], every, MINUTE_BEATS)
    for name in (*cues.RHYTHM_CUES, SIGNS[P_VISIBLE]):
        columns[f"{name}_usual"] = running_mean(columns[name], every, USUAL_BEATS)
    return prefixed(CUE, columns | {"given": every * (rhythms is not None)})
