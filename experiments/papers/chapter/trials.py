"""One record's part of the experiment: its features once, then every variant of the clustering."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from clustering.spectrum import typical_radius
from clustering.validity import coherence, objective_ratio
from experiments.papers.common.baseline import clocked
from experiments.scoring import Counts, annotated_symbols, count_beats
from pipeline.chain import Method, Prepared, number_by_size
from pipeline.grouping.chapter import ChapterClusterer, Frame
from pipeline.reading import Annotations, Source
from pipeline.recording import Recording
from pipeline.running.outcome import Outcome
from pipeline.stages import Described, Floats, Integers
from pipeline.study import Study

UNMATCHED = "?"  # the symbol of a beat that no annotation matches


@dataclass(frozen=True)
class Trial:
    """One variant on one record.

    Attributes:
        clusters: (beats,) the final clusters.
        seconds: The processor time from features to clusters.
        counts: The comparison with the reference, in the chapter's classes; None without one.
        indices: θ₁/θ₂, ε_B, q and the components kept as means over frames, where asked for.
    """

    clusters: Integers
    seconds: float
    counts: Counts | None
    indices: Mapping[str, float] = field(default_factory=dict)

    @property
    def n_clusters(self) -> int:
        return int(self.clusters.max()) + 1


@dataclass(frozen=True)
class Example:
    """What the figures need of a record. `symbols` is (beats,): their annotations."""

    described: Described
    symbols: np.ndarray
    duration: float


@dataclass(frozen=True)
class RecordTrials:
    """All variants on one record. `seconds` is the processor time from filtering to features."""

    outcome: Outcome
    seconds: float
    trials: Mapping[str, Trial]
    annotated: bool
    example: Example | None


def try_record(
    study: Study,
    variants: Mapping[str, ChapterClusterer],
    indexed: Collection[str],
    drawn: Collection[str],
    source: Source,
) -> RecordTrials:
    """Save a record's usual result, and cluster its features by each variant.

    Args:
        indexed: The variants that get the indices of Table 3.
        drawn: The records that the figures show.
    """
    analyser = study.job.analyser
    recording, (annotations, _) = study.open(source), analyser.reference(source)
    prepared, seconds = clocked(analyser.method.prepare, recording, study.beat_times(source))
    described = prepared.described
    saving = replace(analyser, method=_Resumed(**vars(analyser.method), prepared=prepared))
    outcome = replace(study.job, analyser=saving)(source, study.corrections.get(source.name))

    annotations = annotations if annotations and len(annotations.times) else None
    trials, framed = {}, {}
    for name, stage in variants.items():
        key = _framing(stage)  # variants of the later steps share their frames
        if key not in framed:
            framed[key] = clocked(stage.cluster_frames, stage.scaled(described))
        trials[name] = _trial(stage, *framed[key], described, annotations, name in indexed)
    example = None
    if source.name in drawn:
        example = Example(described, _symbols(described, annotations), recording.duration)
    return RecordTrials(outcome, seconds, trials, annotations is not None, example)


@dataclass(frozen=True, kw_only=True)
class _Resumed(Method):
    """A method that goes on from features which are already there."""

    prepared: Prepared

    def prepare(self, recording: Recording, times: Floats | None = None) -> Prepared:
        return self.prepared


def _framing(stage: ChapterClusterer) -> str:
    estimators = stage.projection.get_params(), stage.clusterer.get_params()
    return repr((stage.frames, stage.relative_rhythm, estimators))


def _trial(
    stage: ChapterClusterer,
    frames: list[Frame],
    framing_seconds: float,
    described: Described,
    annotations: Annotations | None,
    indexed: bool,
) -> Trial:
    merged, merging_seconds = clocked(stage.merge, frames, described)
    refined, refining_seconds = clocked(stage.refine, stage.scaled(described), merged)
    clusters = number_by_size(refined)
    seconds = framing_seconds + merging_seconds + refining_seconds
    times = described.beats.times
    counts = count_beats(annotations, times, clusters, scheme="chapter") if annotations else None
    return Trial(clusters, seconds, counts, _indices(stage, frames, clusters) if indexed else {})


def _indices(stage: ChapterClusterer, frames: list[Frame], clusters: Integers) -> dict[str, float]:
    """Judge the final clusters within each frame, since each frame has its own projection."""

    def of_frame(frame: Frame) -> tuple[float, ...]:
        points, final = frame.projected, clusters[frame.rows]
        width = stage.clusterer.affinity_scale * typical_radius(points)
        quality = objective_ratio(points, final), coherence(points, final, width)
        return *quality, frame.n_relevant, points.shape[1]

    means = np.mean([of_frame(frame) for frame in frames], axis=0)
    return dict(zip(("theta_ratio", "epsilon_b", "q", "components"), means, strict=True))


def _symbols(described: Described, annotations: Annotations | None) -> np.ndarray:
    if annotations is None:
        return np.full(len(described.beats), UNMATCHED)
    symbols = annotated_symbols(annotations, described.beats.times)
    return np.where(symbols == "", UNMATCHED, symbols)
