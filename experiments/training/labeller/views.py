"""Records as the labeller sees them, each as it is and changed, with the right answers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from experiments.scoring.beats import match_beats
from experiments.training.augmentation import mix_leads
from experiments.training.corpus import Lesson, as_filtered
from experiments.training.labeller.replay import replay, sinus_beats
from experiments.training.labeller.timelines import Timeline, draw_timeline
from experiments.training.noise import NoiseBank, bursts
from experiments.training.rhythm.made_up import make_up
from experiments.training.truth import (
    AF,
    BEAT,
    IS_VF,
    IS_VT,
    PACED_BEAT,
    S_BEAT,
    UNKNOWN,
    V_BEAT,
)
from features.irregularity import running_mean
from pipeline.chain import Method
from pipeline.extraction.deviation import Stretch, stretches
from pipeline.labelling.holter.decision import KINDS, PACED, F, N, Q, S, V
from pipeline.labelling.holter.labeller import columns_of
from pipeline.networks.convolution import Weights
from pipeline.recording import Samples
from pipeline.rhythm.holter import find_rhythms
from pipeline.stages import Beats, Floats, Integers
from pipeline.support.errors import RecordError

ANY_KIND = (1 << KINDS) - 1
SURE = 5.0  # without a reference, a detection with these log odds is taken for a beat
ALIKE = 0.95  # a correlation with the normal beat
PREVAILING, PREVAILING_BEATS = 0.7, 10  # a share of the beats, and their number to each side
NO_RUN, A_RUN = 0, 1
BEAT_BY_BEAT = ("mitdb", "svdb")
WITHOUT_CLASSES = "cudb"
HEALTHY = ("nsrdb", "wearable")
NOISE_SIZES = ((0.01, 0.08), (0.08, 0.5))  # in usual peaks, for the two noisy views of a record
BURST_SIZES = (0.5, 5.0)
NOISY_S = 900.0  # the length of a noisy view
STRIPS_PER_PIECE = 0.2  # short strips of each record, for each piece that the detector takes of it
STRIP_S = (9.0, 60.0)
REPLAYS_PER_PIECE = 26
MADE_UP_PER_PIECE = 6
LEAST_SINUS_BEATS = 300


@dataclass(frozen=True)
class View:
    """One signal's beats.

    Attributes:
        database, name: Where it comes from.
        changed: Whether it differs from the record.
        inputs: (beats, names) the labeller's columns.
        kinds: (beats,) the set of kinds that each may be, as bits.
        fibrillating: (beats,) 0, 1 or `UNKNOWN`.
        run: (beats,) `NO_RUN` where no VT is, `A_RUN` where one is somewhere, else `UNKNOWN`.
    """

    database: str
    name: str
    changed: bool
    beats: Beats
    clusters: Integers
    duration: float
    names: tuple[str, ...]
    inputs: NDArray[np.float16]
    kinds: NDArray[np.uint8]
    fibrillating: NDArray[np.int8]
    run: NDArray[np.int8]


def views_of(
    lessons: Sequence[Lesson],
    days: Sequence[Timeline],
    method: Method,
    strangers: Sequence[Weights],
    pieces: int,
    seed: int,
) -> list[View]:
    """Return every view. `strangers[half]` is a rhythm network that has not seen that half."""
    methods = [replace(method, rhythm=partial(find_rhythms, weights=each)) for each in strangers]
    lessons = [lesson for lesson in lessons if lesson.database != WITHOUT_CLASSES]
    changed = _changed_lessons(lessons, days, pieces, np.random.default_rng(seed))
    views = [_view(lesson, methods[lesson.half], changed=False) for lesson in lessons]
    views += [_view(lesson, methods[lesson.half], changed=True) for lesson in changed]
    return [view for view in views if view is not None]


def _changed_lessons(
    lessons: Sequence[Lesson], days: Sequence[Timeline], pieces: int, rng: np.random.Generator
) -> Iterator[Lesson]:
    """Yield the records in other leads, in noise, as short strips, and in other rhythms."""
    bank = NoiseBank.of(lessons, rng)
    for lesson in lessons:
        yield from _variants(lesson, pieces, bank, rng)
    hosts = [each for each in lessons if len(sinus_beats(each)) >= LEAST_SINUS_BEATS]
    donors = [each for each in lessons if (each.truth.classes[1:-1] == V).any()]
    for _ in range(REPLAYS_PER_PIECE * pieces if hosts and donors else 0):
        host = hosts[rng.integers(len(hosts))]
        own = (host.truth.classes[1:-1] == V).any() and rng.random() < 0.7
        donor = host if own else donors[rng.integers(len(donors))]
        yield _noisy(replay(draw_timeline(days, rng), host, donor, rng), (0.008, 0.15), bank, rng)
    for strip in make_up(lessons, MADE_UP_PER_PIECE * pieces, rng):
        yield _noisy(strip, (0.008, 0.2), bank, rng)


def _view(lesson: Lesson, method: Method, changed: bool) -> View | None:
    """Run the stages before the labeller; None if they find no beat."""
    try:
        described = method.prepare(as_filtered(lesson.signal)).described
    except RecordError:
        return None
    beats = described.beats
    if not len(beats):
        return None
    clusters = method.cluster(described).clusters
    parts = [
        columns_of(Stretch.of(described, rows), beats, clusters, rows)
        for rows in stretches(len(beats))
    ]
    inputs = np.concatenate([np.column_stack(list(part.values())) for part in parts], dtype="f2")
    assert beats.rhythms is not None
    beats = replace(beats, rhythms=replace(beats.rhythms, cues={}))
    truth = lesson.truth
    fibrillating = truth.answers[truth.cells(beats.times), AF].astype(np.int8)
    kinds, run = _kinds(lesson, beats), _runs(lesson, beats.times)
    if not len(truth.times):
        likeness = np.concatenate([part["qrs_correlation"] for part in parts])
        kinds[_prevailing(likeness, run)] &= ANY_KIND - _bits(V, F)
    answers = kinds, fibrillating, run
    about = lesson.database, lesson.name, changed, beats, clusters, lesson.seconds
    return View(*about, tuple(parts[0]), inputs, *answers)


def _variants(
    lesson: Lesson, pieces: int, bank: NoiseBank, rng: np.random.Generator
) -> Iterator[Lesson]:
    truth = lesson.truth
    if lesson.database == "ludb":
        for count in (1, 1, 2, 3):
            yield replace(lesson, signal=lesson.signal[rng.permutation(len(lesson.signal))[:count]])
    if lesson.database == "cinc2015" and truth.somewhere and truth.somewhere.states == IS_VT:
        for _ in range(4):
            yield _noisy(lesson, NOISE_SIZES[0], bank, rng)
    if lesson.database not in (*BEAT_BY_BEAT, *HEALTHY):
        return
    if lesson.database in (*BEAT_BY_BEAT, "wearable"):
        yield from (replace(lesson, signal=lead[None]) for lead in lesson.signal)
    interest = 1 + 10.0 * (truth.classes != N)
    middles = rng.choice(
        truth.times, 3 + round(STRIPS_PER_PIECE * pieces), p=interest / interest.sum()
    )
    for middle, sizes in zip(middles, (*NOISE_SIZES, None), strict=False):
        part = lesson.around(middle, NOISY_S, pace=float(np.exp(rng.normal(0, 0.1))))
        yield _noisy(part, sizes, bank, rng)
    for middle in middles[3:]:
        seconds = float(np.exp(rng.uniform(*np.log(STRIP_S))))
        strip = lesson.around(middle + rng.uniform(-0.4, 0.4) * seconds, seconds)
        yield _noisy(strip, None if rng.random() < 0.3 else (0.01, 0.25), bank, rng)


def _noisy(
    lesson: Lesson, sizes: tuple[float, float] | None, bank: NoiseBank, rng: np.random.Generator
) -> Lesson:
    """Return the lesson in other leads, with lasting noise between two sizes, or with bursts."""
    signal: Samples = mix_leads(rng, lesson.signal).astype(np.float32)
    noise = bank.draw(rng, *signal.shape)
    if sizes is None:
        noise *= bursts(rng, signal.shape[1], 20)
    size = np.exp(rng.uniform(*np.log(sizes or BURST_SIZES)) + rng.normal(0, 0.4, (len(signal), 1)))
    return replace(lesson, signal=(signal + noise * size).astype(np.float32))


def _kinds(lesson: Lesson, beats: Beats) -> NDArray[np.uint8]:
    """Return the possible kinds of each detection. One that is no beat is Q."""
    truth, cells = lesson.truth, lesson.truth.cells(beats.times)
    answers, kinds = truth.answers[cells], np.full(len(beats), ANY_KIND)
    for answer, ruled_out in (
        (V_BEAT, _bits(V, F)),
        (S_BEAT, _bits(S)),
        (PACED_BEAT, _bits(PACED)),
    ):
        kinds[answers[:, answer] == 0] &= ~ruled_out
    assert beats.certainty is not None
    kinds[beats.certainty > SURE] &= ~_bits(Q)
    kinds[truth.states[cells] & ~np.uint8(IS_VT | IS_VF) == 0] = _bits(V)
    kinds[answers[:, BEAT] == 0] = _bits(Q)
    annotated, found = match_beats(truth.times, beats.times)
    classes = truth.classes[annotated]
    kinds[found] = np.where((classes == UNKNOWN) | (classes == Q), ANY_KIND, 1 << classes.clip(0))
    s_unknown = truth.answers[truth.cells(truth.times[annotated]), S_BEAT] == UNKNOWN
    kinds[found[s_unknown & (classes == N)]] |= _bits(S)
    kinds[(answers[:, AF] == 1) & (kinds == _bits(S))] = _bits(N, S)
    return kinds.astype(np.uint8)


def _prevailing(likeness: Floats, run: NDArray[np.int8]) -> np.ndarray:
    """Mark the beats that have the shape of nearly all around them, where no VT is.

    However wide, they are not ventricular. `likeness` is each one's to the normal beat.
    """
    alike = (likeness > ALIKE) & (run == NO_RUN)
    return alike & (running_mean(alike, np.ones(len(alike)), PREVAILING_BEATS) > PREVAILING)


def _runs(lesson: Lesson, times: Floats) -> NDArray[np.int8]:
    truth = lesson.truth
    run = np.where(truth.states[truth.cells(times)] & (IS_VT | IS_VF), UNKNOWN, NO_RUN)
    if (somewhere := truth.somewhere) and somewhere.states == IS_VT:
        run[(times > somewhere.start) & (times < somewhere.end)] = A_RUN
    return run.astype(np.int8)


def _bits(*kinds: int) -> int:
    return sum(1 << kind for kind in kinds)
