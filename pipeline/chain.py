"""The chain of stages that every method runs."""

import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from pipeline.analysis import Analysis
from pipeline.recording import Recording
from pipeline.rhythm import clock
from pipeline.rhythm.verdicts import beside, outside_fibrillation
from pipeline.stages import (
    VF,
    Beats,
    Clusterer,
    Described,
    Detector,
    Extractor,
    Features,
    Floats,
    Grouping,
    Integers,
    Labeller,
    Labels,
    Preprocessor,
    RhythmFinder,
    Rhythms,
    Segmenter,
    Windows,
)
from pipeline.support.allocator import make_room_for
from pipeline.support.errors import RecordError, UsageError

USUAL_RATES = (30, 180)  # a median heart rate outside these suggests a wrong sampling rate


@dataclass(frozen=True)
class Prepared:
    """A recording taken as far as its features, which several clusterings can then share.

    The times in `described` are on the stages' clock, which is `clock_scale` times slower.
    """

    recording: Recording
    described: Described
    notes: tuple[str, ...]
    seconds: dict[str, float]
    clock_scale: float = 1.0


@dataclass(frozen=True)
class Method:
    """A choice of stages. Each is any callable of the type that `pipeline.stages` gives.

    Attributes:
        clock_scale: The stages see the recording this many times slower. None finds that from the
            signal: it is 1, unless the heart is faster than any human's.
    """

    preprocess: Preprocessor
    detect: Detector
    segment: Segmenter
    features: Extractor
    cluster: Clusterer
    label: Labeller | None = None
    rhythm: RhythmFinder | None = None
    clock_scale: float | None = 1.0

    def __post_init__(self) -> None:
        scale = self.clock_scale
        if scale is not None and not (isinstance(scale, int | float) and 0 < scale < np.inf):
            raise UsageError(f"clock_scale must be a number above 0 or null, not {scale}")

    def __call__(self, recording: Recording, times: Floats | None = None) -> Analysis:
        """Analyse a recording. `times` gives the beats, in seconds, in place of the detector."""
        return self.finish(self.prepare(recording, times))

    def prepare(self, recording: Recording, times: Floats | None = None) -> Prepared:
        """Run the stages up to the features."""
        seconds: dict[str, float] = {}
        with timed(seconds, "preprocess"):
            scale = self.clock_scale or clock.clock_scale(recording)
            seen = clock.slowed(recording, scale)
            signal = self.preprocess(seen)
        rhythms = None
        if self.rhythm is not None:
            with timed(seconds, "rhythm"):
                rhythms = self.rhythm(signal)
        with timed(seconds, "detect"):
            if times is None:
                beats = self._detect(signal, rhythms)
            else:
                beats = beside(
                    _given_beats(np.asarray(times) * scale, seen), rhythms, seen.duration
                )
        notes = (
            *recording.notes,
            *signal.notes,
            *beats.notes,
            *_clock_notes(beats, recording, scale),
        )
        described = _without_beats(beats, signal) if not len(beats) else None
        if described is None:
            make_room_for(len(beats))
            with timed(seconds, "segment"):
                windows = self.segment(signal, beats)
            del signal  # the largest thing in memory
            if times is None and windows.times is not None:
                beats = replace(beats, times=windows.times)
            with timed(seconds, "features"):
                described = Described(beats, windows, self.features(beats, windows))
        return Prepared(recording, described, tuple(dict.fromkeys(notes)), seconds, scale)

    def finish(self, prepared: Prepared) -> Analysis:
        """Cluster and label the beats."""
        described = prepared.described
        seconds, n = dict(prepared.seconds), len(described.beats)
        grouping = Grouping(np.empty(0, np.int64))
        make_room_for(n)
        if n:
            with timed(seconds, "cluster"):
                found = self.cluster(described)
                grouping = Grouping(number_by_size(found.clusters), found.diagnostics)
        labels = Labels(np.full(n, "", "U1"), np.full(n, np.nan))
        if n and self.label is not None:
            with timed(seconds, "label"):
                labels = self.label(described, grouping)
        return analysis_of(prepared, grouping, labels, seconds)

    def _detect(self, signal: Recording, rhythms: Rhythms | None) -> Beats:
        if rhythms is not None and "rhythms" in inspect.signature(self.detect).parameters:
            beats = self.detect(signal, rhythms=rhythms)  # type: ignore[call-arg]
        else:
            beats = self.detect(signal)
        if beats.rhythms is None and rhythms is not None:
            return beside(outside_fibrillation(beats, rhythms), rhythms, signal.duration)
        return beats


def _without_beats(beats: Beats, signal: Recording) -> Described:
    """A recording without beats has a result only if it shows ventricular fibrillation."""
    if not len(beats.spans.get(VF, ())):
        raise RecordError(_why_no_beats(beats, signal))
    windows = Windows(np.empty((0, len(signal.leads), 0), np.float32), np.empty(0))
    return Described(beats, windows, Features(np.empty((0, 0)), ()))


def analysis_of(
    prepared: Prepared, grouping: Grouping, labels: Labels, seconds: dict[str, float]
) -> Analysis:
    """Gather the stages' results, on the recording's own clock."""
    recording, beats, scale = prepared.recording, prepared.described.beats, prepared.clock_scale
    places = (beats.times / scale * recording.fs).clip(0, recording.n_samples - 1)
    samples = np.rint(places).astype(np.int64)
    fraction = (places - samples).round(4) + 0.0  # adding 0 turns -0.0 into 0.0
    paced = {} if labels.paced is None else {"paced": labels.paced.astype(np.int8)}
    spans = {**beats.spans, **labels.spans}
    return Analysis(
        name=recording.name,
        fs=recording.fs,
        n_samples=recording.n_samples,
        leads=recording.leads,
        start=recording.start,
        clock_changes=recording.clock_changes,
        simulated=recording.simulated,
        columns={
            "sample": samples,
            "time_s": ((samples + fraction) / recording.fs).round(4),
            "cluster": grouping.clusters,
            "label": labels.classes,
            "confidence": labels.confidence.astype(float).round(3),
            "auto_label": labels.classes,
            "reviewer_label": np.full(len(beats), "", "U1"),
            **paced,
            "fraction": fraction,
        },
        unreadable=beats.unreadable / scale,
        fibrillation=labels.fibrillation / scale,
        notes=prepared.notes,
        diagnostics=grouping.diagnostics,
        seconds=seconds,
        spans={kind: stretches / scale for kind, stretches in spans.items()},
        events=recording.events,
        clock_scale=scale,
        p_waves=None if labels.p_waves is None else labels.p_waves / scale,
    )


@contextmanager
def timed(seconds: dict[str, float], stage: str) -> Iterator[None]:
    """Store the time that the block takes as `seconds[stage]`."""
    began = perf_counter()
    yield
    seconds[stage] = perf_counter() - began


def number_by_size(clusters: Integers) -> Integers:
    """Renumber clusters from 0, the largest first and the earliest first among equals."""
    _, first, inverse, sizes = np.unique(
        clusters, return_index=True, return_inverse=True, return_counts=True
    )
    return np.argsort(np.lexsort((first, -sizes)))[inverse]


def _given_beats(times: Floats, recording: Recording) -> Beats:
    times = np.unique(np.asarray(times, float))
    inside = (times >= 0) & (times < recording.duration)
    outside = len(times) - int(inside.sum())
    notes = (f"{outside} annotated beats lie outside the signal and are left out.",)
    return Beats(times[inside], notes=notes if outside else ())


def _why_no_beats(beats: Beats, recording: Recording) -> str:
    unreadable = float(np.diff(beats.unreadable).sum())
    reason = f", of which {unreadable:.0f} s are flat, missing or noise" if unreadable else ""
    return f"no heartbeats found in {recording.duration:.0f} s of signal{reason}"


def _clock_notes(beats: Beats, recording: Recording, scale: float) -> tuple[str, ...]:
    """Say that the clock was slowed, or that the heart rate casts doubt on the sampling rate."""
    check = f"check that the sampling rate is {recording.fs:g} Hz, and give fs= if it is not."
    if scale != 1:
        return (
            f"The heart was taken to be {scale:g} times as fast as a human's, and analysed on a "
            "clock slowed by that; all times and rates are the true ones. "
            f"method.clock_scale=1 turns this off. If the heart is human, {check}",
        )
    rate = 60 / float(np.median(np.diff(beats.times))) if len(beats) >= 5 else USUAL_RATES[0]
    if USUAL_RATES[0] <= rate <= USUAL_RATES[1]:
        return ()
    return (f"The median heart rate is {rate:.0f} a minute: {check}",)
