"""What the labeller's networks see of a stretch of beats, as named columns."""

import numpy as np

from features.conduction import conduction_features
from features.irregularity import irregularity_features, running_mean
from features.likeness import Waves, likeness_features
from features.timing import nearness_to_ends
from pipeline.extraction.deviation import Stretch
from pipeline.labelling.holter.shape import Columns, Shapes, pool, prefixed
from pipeline.rhythm import cues
from pipeline.rhythm.classes import P_VISIBLE, SIGNS
from pipeline.segmentation.waves import OFFSETS
from pipeline.stages import Beats, Floats, Integers, Rhythms

CUE = "cue"  # begins the name of each column that comes from the rhythm stage
MARK = "mark"  # and of each that comes from its marks on the P waves
SPIKE = "spike"
CUT_S = 0.15  # a beat this near to an end of the recording is not whole
CUE_LIMIT = 8.0  # log odds beyond this say no more
MINUTE_BEATS = 40  # to each side
USUAL_BEATS = 600  # to each side, for what is usual in this patient
SLOW_QUANTILE = 0.8


def label_inputs(
    stretch: Stretch, beats: Beats, clusters: Integers, rows: slice, spikes: np.ndarray
) -> Columns:
    """Return every column for the `stretch` that some rows of the beats and clusters make.

    Beats that were given, not detected, count as certain, and their rhythms may be unknown.
    `spikes` is what `find_spikes` gave.
    """
    shapes, count = Shapes.of(stretch), len(stretch.times)
    certainty = np.full(count, CUE_LIMIT) if beats.certainty is None else beats.certainty[rows]
    rhythms = beats.rhythms if beats.rhythms and beats.rhythms.waves else None
    p_marks = rhythms.waves[cues.P_WAVES] if rhythms else np.empty((0, 2))
    end = stretch.source.duration if stretch.source else np.inf
    return {
        **shapes.columns,
        **stretch.timing,
        "rr_to_slow": beside_slow(stretch.timing["log_rr"]),
        **slower_rhythms(stretch.timing),
        **stretch.p_waves.columns,
        **cluster_columns(stretch, shapes, clusters[rows]),
        **rhythm_columns(stretch, shapes),
        "certainty": certainty.clip(max=CUE_LIMIT),
        **_cue_columns(stretch.times, rhythms),
        **prefixed(MARK, conduction_features(stretch.times, *p_marks.T)),
        "after_gap": after_gap(beats, rows),
        "cut": nearness_to_ends(stretch.times, end, CUT_S),
        SPIKE: spikes.astype(np.float32),
    }


def beside_slow(log_rr: Floats) -> Floats:
    """Compare intervals with the long ones: ectopic beats can outnumber sinus beats."""
    return log_rr - np.quantile(log_rr, SLOW_QUANTILE)


def slower_rhythms(timing: Columns) -> Columns:
    """Compare the rhythm that is held with the slowest one before it, and after it.

    `held_rhythm` follows only gradual changes, so these tell how far the sinus node has sped up.
    """
    before, after = (timing["log_rr"] - timing[name] for name in ("held_before", "held_after"))
    return {
        "climbed": np.maximum.accumulate(before) - before,
        "will_fall": np.maximum.accumulate(after[::-1])[::-1] - after,
    }


def cluster_columns(beats: Stretch, shapes: Shapes, clusters: Integers) -> Columns:
    """Describe the mean beat of each beat's cluster, in which noise has averaged away."""
    members = membership(clusters)
    template = Waves.of(group_means(members, beats.samples), OFFSETS)
    normal = Waves.of(group_means(members, shapes.normal), OFFSETS)
    group = pool(likeness_features(template, normal), group_means(members, shapes.quality))
    for name, values in beats.timing.items():
        group[name] = group_means(members, values)
    row = members.argmax(axis=0)
    return prefixed("cluster", {name: values[row] for name, values in group.items()})


def rhythm_columns(beats: Stretch, shapes: Shapes) -> Columns:
    """Return the signs of atrial fibrillation in the minute around each beat."""
    log_rr = beats.timing["log_rr"]
    return irregularity_features(log_rr, shapes.waves.p, shapes.quality, shapes.ordinary)


def membership(groups: Integers) -> Floats:
    """Return (groups, beats): 1 where a beat is in a group."""
    return (np.unique(groups)[:, None] == groups).astype(np.float32)


def group_means(members: Floats, values: Floats) -> Floats:
    """Return (groups, ...) from (groups, beats) weights and (beats, ...) values."""
    return np.tensordot(members / members.sum(axis=1, keepdims=True), values, 1)


def after_gap(beats: Beats, rows: slice) -> Floats:
    """Return 1 for each beat that no interval leads to, at no cost for the other rows."""
    start, stop, _ = rows.indices(len(beats))
    first = max(start - 1, 0)
    near = Beats(beats.times[first:stop], beats.unreadable, spans=beats.spans)
    return np.isnan(near.rr_before()[start - first :]).astype(np.float32)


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
