"""Lessons as the labeller sees them, with the right answers."""

from dataclasses import dataclass, replace
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from experiments.scoring.beats import match_beats
from experiments.training.lesson import Lesson, as_filtered
from experiments.training.truth import ANY_KIND, ANY_RHYTHM, IS_VF, IS_VT, UNKNOWN, bits
from pipeline.chain import Method
from pipeline.extraction.deviation import Stretch, stretches
from pipeline.labelling.holter.inputs import CUT_S, label_inputs
from pipeline.labelling.holter.pacing import SPIKED, UNSPIKED, UNTOLD
from pipeline.rhythm.classes import AF, FLUTTER, PACED, N, Q, S, V
from pipeline.stages import Beats, Floats, Integers
from pipeline.support.errors import RecordError

SURE = 5.0  # without a reference, a detection with these log odds is taken for a beat
NO_RUN, A_RUN = 0, 1
# The filtered signal has lost its pacing spikes. So in this share of the paced lessons they are
# taken to be found, but for a few mistakes.
SPIKES_SHOW, SPIKES_MISTAKEN = 0.6, 0.01


@dataclass(frozen=True)
class View:
    """One signal's beats.

    Attributes:
        database, patient: Where it comes from.
        inputs: (beats, names) the labeller's columns.
        kinds, rhythms: (beats,) the sets of those that each may have, as bits.
        run: (beats,) `NO_RUN` where no VT is, `A_RUN` where one is somewhere, else `UNKNOWN`.
        whole: Whether it is a whole record, as it was recorded.
    """

    database: str
    patient: str
    beats: Beats
    clusters: Integers
    duration: float
    names: tuple[str, ...]
    inputs: NDArray[np.float16]
    kinds: NDArray[np.uint8]
    rhythms: NDArray[np.uint16]
    run: NDArray[np.int8]
    whole: bool = False


def view_of(method: Method, lesson: Lesson) -> View | None:
    """Run the stages before the labeller; None if they find no beat."""
    try:
        described = method.prepare(as_filtered(lesson.signal)).described
    except RecordError:
        return None
    beats, truth = described.beats, lesson.truth
    if not len(beats):
        return None
    clusters, kinds = method.cluster(described).clusters, _kinds(lesson, beats)
    spikes = _spikes(kinds, np.random.default_rng(crc32(kinds.tobytes())))
    parts = [
        label_inputs(Stretch.of(described, rows), beats, clusters, rows, spikes[rows])
        for rows in stretches(len(beats))
    ]
    inputs = np.concatenate([np.column_stack(list(part.values())) for part in parts], dtype="f2")
    rhythms = np.where(kinds == bits(Q), ANY_RHYTHM, truth.rhythms[truth.cells(beats.times)])
    answers = kinds, rhythms.astype(np.uint16), _runs(lesson, beats.times)
    about = lesson.database, lesson.patient, replace(beats, rhythms=None), clusters, lesson.seconds
    return View(*about, tuple(parts[0]), inputs, *answers)


def _kinds(lesson: Lesson, beats: Beats) -> NDArray[np.uint8]:
    """Return the possible kinds of each detection. One that is no beat is Q."""
    truth, cells = lesson.truth, lesson.truth.cells(beats.times)
    assert beats.certainty is not None
    kinds = truth.kinds[cells] | np.where(beats.certainty > SURE, 0, bits(Q)).astype(np.uint8)
    kinds[truth.states[cells] & ~np.uint8(IS_VT | IS_VF) == 0] = bits(V)
    kinds[truth.counted[cells]] = bits(Q)
    kinds[np.minimum(beats.times, lesson.seconds - beats.times) < CUT_S] = bits(N)
    annotated, found = match_beats(truth.times, beats.times)
    kinds[found] = truth.beat_kinds[annotated]
    fibrillating = truth.rhythms[cells] & ~np.uint16(bits(AF, FLUTTER)) == 0
    kinds[fibrillating & (kinds == bits(S))] = bits(N, S)
    return kinds


def _spikes(kinds: NDArray[np.uint8], rng: np.random.Generator) -> NDArray[np.int8]:
    if not np.mean(kinds == bits(PACED)) > 0.05 or rng.random() > SPIKES_SHOW:
        return np.full(len(kinds), UNTOLD, np.int8)
    spiked = (kinds & bits(PACED) > 0) & (kinds & ANY_KIND != ANY_KIND)
    spiked ^= rng.random(len(kinds)) < SPIKES_MISTAKEN
    return np.where(spiked, SPIKED, UNSPIKED).astype(np.int8)


def _runs(lesson: Lesson, times: Floats) -> NDArray[np.int8]:
    truth = lesson.truth
    run = np.where(truth.states[truth.cells(times)] & (IS_VT | IS_VF), UNKNOWN, NO_RUN)
    if (somewhere := truth.somewhere) and somewhere.states == IS_VT:
        whole = somewhere.start >= 0 and somewhere.end <= lesson.seconds + 1
        run[(times > somewhere.start) & (times < somewhere.end)] = A_RUN if whole else UNKNOWN
    return run.astype(np.int8)
