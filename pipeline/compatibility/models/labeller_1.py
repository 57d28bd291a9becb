"""Running a labeller of model format 1, which judges each beat alone and names no inputs."""

import numpy as np

from clustering.ward import cluster_means
from features.likeness import TINY, dot, energy, log_ratio
from features.timing import running_quantile, shifted
from pipeline.compatibility.models import columns as earlier
from pipeline.compatibility.models.dense import Network
from pipeline.compatibility.models.labeller_2 import with_rhythms
from pipeline.extraction.deviation import Stretch
from pipeline.labelling.holter import inputs
from pipeline.labelling.holter.decision import move
from pipeline.labelling.holter.labeller import Labeller, label_beats
from pipeline.labelling.holter.shape import Columns, Shapes
from pipeline.networks.convolution import log_softmax
from pipeline.networks.files import Model
from pipeline.rhythm.classes import KINDS, N, S
from pipeline.stages import CLASSES, Beats, Described, Floats, Grouping, Integers, Labels

NETWORKS = ("beat0", "fibrillation")
CLUSTER_SAY = 0.4  # the share of a beat's probabilities that its cluster's mean gives
SAME_PACE = 0.15  # beats whose log intervals round to one multiple of this are peers
TACHYCARDIA_RR = 0.5
SUDDEN = 0.3  # a tachycardia's log interval is this far below the rhythm before or after it,
STEADY = 0.012  # and changes less than this from beat to beat,
STEADY_BEATS = 15  # over this many beats to each side
TACHYCARDIA_SAY = 0.9


def label(stage: Labeller, model: Model, described: Described, grouping: Grouping) -> Labels:
    """Label the beats, as the stage does with a model of today's format."""
    model.require(NETWORKS, "labeller")

    def judge_rows(
        stretch: Stretch, beats: Beats, clusters: Integers, rows: slice, spikes: np.ndarray
    ) -> tuple[Floats, Floats]:
        return with_rhythms(*judge(model, stretch, clusters[rows]), beats, rows, spikes)

    return label_beats(described, grouping.clusters, judge_rows)


def judge(model: Model, beats: Stretch, clusters: Integers) -> tuple[Floats, Floats]:
    """Return (beats, KINDS) probabilities and (beats,) log odds of atrial fibrillation."""
    shapes = Shapes.of(beats)
    rhythm = list(earlier.rhythm_columns(beats, shapes).values())
    matrix = np.array([*_beat_columns(beats, shapes, clusters), *rhythm], np.float32).T
    networks = {name: Network.of(weights) for name, weights in model.weights.items()}
    members = [network for name, network in networks.items() if name.startswith("beat")]
    own = np.mean([np.exp(log_softmax(network(matrix))) for network in members], axis=0)
    shared = cluster_means(own, clusters, np.ones(len(own)))[clusters]
    chances = np.zeros((len(own), KINDS))
    chances[:, : len(CLASSES)] = (1 - CLUSTER_SAY) * own + CLUSTER_SAY * shared
    move(chances, _in_tachycardia(beats.timing), [N], S, TACHYCARDIA_SAY)
    return chances, networks["fibrillation"](matrix[:, -len(rhythm) :])[:, 0]


def _beat_columns(beats: Stretch, shapes: Shapes, clusters: Integers) -> list[Floats]:
    """Return the columns that describe each beat, in the format's order."""
    timing, log_rr = beats.timing, beats.timing["log_rr"]
    in_jitters = list(earlier.timing_columns(timing).values())[len(timing) :]
    sinus, shape = earlier.sinus_timing(log_rr, shapes.ordinary), earlier.shape_columns(shapes)
    return [
        *shape.values(),
        *timing.values(),
        *(shifted(timing["rr_to_minute"], lag) for lag in (-3, -2, -1, 1, 2)),
        *in_jitters,
        *(
            shifted(shape[name], lag)
            for lag in (-1, 1)
            for name in ("qrs_change", "p_change_surprise")
        ),
        *earlier.cluster_columns(beats, shapes, clusters).values(),
        *(sinus["rr_to_sinus"], sinus["rr_to_slow"]),
        *_p_beside_sinus(log_rr, shapes),
        *(sinus["rr_jumps"], sinus["rr_falls"]),
    ]


def _p_beside_sinus(log_rr: Floats, shapes: Shapes) -> list[Floats]:
    """Compare each beat's P wave, and the mean one of its peers, with that of the late beats."""
    late, own = earlier.late_beats(log_rr, shapes.ordinary), shapes.waves.p
    sinus = np.tensordot(late / late.sum(), own, 1)
    paces = np.rint((log_rr - np.median(log_rr)) / SAME_PACE).astype(int)
    peers = inputs.membership(paces) * (shapes.ordinary + TINY)
    columns = []
    for p in (own, inputs.group_means(peers, own)[peers.argmax(axis=0)]):
        correlation = dot(p, sinus) / np.sqrt(energy(p) * energy(sinus))
        change = log_ratio(energy(p - sinus), energy(sinus))
        columns += [dot(correlation, shapes.quality), dot(change, shapes.quality)]
    return [*columns, shifted(columns[0], -1), shifted(columns[0], 1)]


def _in_tachycardia(timing: Columns) -> np.ndarray:
    """Mark the beats of a fast, steady rhythm that began or ended at once: no sinus rhythm does."""
    sudden = np.minimum(timing["held_before"], timing["held_after"]) < -SUDDEN
    change = running_quantile(abs(timing["rr_to_previous"]).astype(float), STEADY_BEATS, 0.5)
    return sudden & (timing["log_rr"] < np.log(TACHYCARDIA_RR)) & (change < STEADY)
