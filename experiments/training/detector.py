"""Training the detector's three networks, each on the verdicts of the one before."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from experiments.scoring.beats import match_beats
from experiments.training import augmentation
from experiments.training.corpus import Lesson, as_filtered
from experiments.training.fitting import fit_network
from experiments.training.noise import NoiseBank, bursts
from experiments.training.rhythm.made_up import make_up
from experiments.training.truth import BEAT, CELL_RATE, UNKNOWN
from pipeline.detection.multilead.candidates import Candidates, find_candidates
from pipeline.detection.multilead.detector import read_piece
from pipeline.detection.multilead.scoring import ROUND_INPUTS, ROUNDS, SHAPE, judge, judge_shapes
from pipeline.detection.multilead.shapes import SHAPE_INPUTS, shape_inputs
from pipeline.labelling.holter.decision import F, V
from pipeline.networks.convolution import Weights
from pipeline.networks.files import Model
from pipeline.preprocessing.bandpass import RATE, bandpass
from pipeline.recording import Recording, Samples
from pipeline.rhythm.holter import find_rhythms
from pipeline.stages import Floats, Integers, Rhythms
from pipeline.support.stretches import runs

PIECE_S = 80.0
SAME_BEAT_S = 0.07  # a second candidate this near to a beat is neither right nor wrong
MARKED_S = 0.13  # the cells this near to a beat say nothing of other candidates
HIDDEN = {SHAPE: (48, 24), **dict.fromkeys(ROUNDS, (64, 32))}
EPOCHS = {SHAPE: 6, **dict.fromkeys(ROUNDS, 10)}
MADE_UP_PER_PIECE = 15  # made-up strips for each piece that a record gives
# The pieces of a record of each database, beside those of a record of mitdb
SHARES = {"mitdb": 1, "svdb": 1, "nsrdb": 1, "wearable": 2, "vfdb": 0.3, "ludb": 0.03}


@dataclass(frozen=True)
class Example:
    """A piece of signal's candidates from sample `first` on, its rhythms, and its answers.

    Attributes:
        beats: The times of the true beats.
        known: (cells,) where a candidate that is none of them is known to be no beat.
    """

    found: Candidates
    first: int
    rhythms: Rhythms
    beats: Floats
    known: np.ndarray

    def targets(self, peaks: Integers) -> Integers:
        """Return 1 for the candidate nearest to each beat, and 0 for those that are no beat."""
        times = (peaks + self.first) / RATE
        known = self.known.take((times * CELL_RATE).astype(int), mode="clip")
        targets = np.where(known & ~_near(times, self.beats, SAME_BEAT_S), 0, UNKNOWN)
        targets[match_beats(self.beats, times)[1]] = 1
        return targets


def train_detector(
    lessons: Sequence[Lesson], strangers: Sequence[Weights], seed: int, pieces: int
) -> Model:
    """Return the networks, fitted on the records as they are and on distorted pieces.

    `strangers[half]` is a rhythm network that has not seen that half of the lessons.
    """
    rng = np.random.default_rng(seed)
    bank, beating = (
        NoiseBank.of(lessons, rng),
        [each for each in lessons if each.database in SHARES],
    )
    examples = [
        example
        for lesson in beating
        for example in _examples(lesson, pieces, bank, strangers[lesson.half], rng)
    ]
    for strip in make_up(lessons, MADE_UP_PER_PIECE * pieces, rng):
        signal = augmentation.mix_leads(rng, strip.signal)
        signal = signal + bank.draw(rng, *signal.shape) * np.exp(rng.uniform(np.log(0.005), -0.5))
        examples.append(_example(as_filtered(signal), strip, None, strangers[strip.half]))
    weights: dict[str, Weights] = {}
    model = Model(weights, {SHAPE: SHAPE_INPUTS, **dict.fromkeys(ROUNDS, ROUND_INPUTS)})
    for name in (SHAPE, *ROUNDS):
        rows = [_rows(example, model, rng) for example in examples]
        inputs, targets = (np.concatenate(part) for part in zip(*rows, strict=True))
        weights[name] = fit_network(inputs, targets, HIDDEN[name], EPOCHS[name], seed).weights
    return model


def _rows(example: Example, model: Model, rng: np.random.Generator) -> tuple[Floats, Integers]:
    """Return the inputs and targets for the first network that the model does not have yet."""
    found = example.found
    if model.weights:
        judged = judge_shapes(found, example.first, example.rhythms, model)
        for name in ROUNDS:
            rows = judged.still_open(name)
            inputs = judged.inputs(rows)
            if name not in model.weights:
                break
            judged.scores[rows] = judge(model, name, inputs)
        found = judged.found
    else:
        rows = np.arange(len(found.peaks))
        inputs = shape_inputs(found)[rows, rng.integers(len(found.signal), size=len(rows))]
    targets = example.targets(found.peaks)[rows]
    return inputs[targets != UNKNOWN], targets[targets != UNKNOWN].astype(np.float32)


def _examples(
    lesson: Lesson, pieces: int, bank: NoiseBank, stranger: Weights, rng: np.random.Generator
) -> Iterator[Example]:
    yield _example(as_filtered(lesson.signal[:2]), lesson, None, stranger)
    beats = _beats(lesson)
    # Pieces gather where the beats are not normal, as those are the ones that get missed.
    interest = 1 + 9.0 * _near(
        beats, lesson.truth.times[np.isin(lesson.truth.classes, (V, F))], 0.01
    )
    count = round(pieces * SHARES[lesson.database]) if len(beats) else 0
    for time in rng.choice(beats, count, p=interest / interest.sum()) if count else ():
        piece = lesson.around(time, PIECE_S, pace=float(np.exp(rng.normal(0, 0.12))))
        if len(times := _beats(piece)) >= 5:
            signal, left = _distort(piece.signal, times, bank, rng)
            yield _example(bandpass(Recording.from_array(signal, RATE)), piece, left, stranger)


def _beats(lesson: Lesson) -> Floats:
    """Return the annotated beats, or else the cycles that were counted in a VT."""
    truth = lesson.truth
    return truth.times if len(truth.times) else runs(truth.answers[:, BEAT] > 0).mean(1) / CELL_RATE


def _example(signal: Recording, lesson: Lesson, left: Floats | None, stranger: Weights) -> Example:
    """`left` holds the lesson's beats that are still in the signal, if some were taken out."""
    signal = as_filtered(signal.read())
    piece, first = read_piece(signal, 0, signal.n_samples)
    beats, marks = _beats(lesson), lesson.truth.answers[:, BEAT]
    known = (marks != UNKNOWN) | _near(np.arange(len(marks)) / CELL_RATE, beats, MARKED_S)
    rhythms = find_rhythms(signal, stranger)
    return Example(find_candidates(piece), first, rhythms, beats if left is None else left, known)


def _near(times: Floats, among: Floats, seconds: float) -> np.ndarray:
    return np.searchsorted(among, times + seconds) > np.searchsorted(among, times - seconds)


def _distort(
    signal: Samples, times: Floats, bank: NoiseBank, rng: np.random.Generator
) -> tuple[Samples, Floats]:
    """Return other leads of a piece with noise and faults, and the beats that are left."""
    signal = augmentation.mix_leads(rng, signal).astype(np.float32)
    n, reference, snr = signal.shape[1], times, rng.uniform(-10, 18)
    if rng.random() < 0.12:
        signal = augmentation.raise_waves(rng, signal, RATE, times)
    clean = signal.copy()
    if rng.random() < 0.15:
        signal, times = augmentation.drop_beats(rng, signal, RATE, times)
        snr += 10
    if rng.random() < 0.1:  # the heart is lost for a while, or throughout
        start, stop = np.sort(rng.integers(n, size=2)) if rng.random() < 0.4 else (0, n)
        signal[:, start:stop] = 0
        times = times[(times < start / RATE) | (times >= stop / RATE)]
    if rng.random() < 0.1:  # a lead fades, as after an amplifier has been saturated
        signal[0] *= 1 - rng.uniform(0.7, 1) * bursts(rng, n, 15)
    noises = bank.draw(rng, len(signal), n)
    if rng.random() < 0.25:
        noises *= 0.02 + bursts(rng, n, 10)
    for lead, noise in enumerate(noises):
        noisy = augmentation.add_noise(clean[lead], noise, RATE, reference, snr + rng.normal(0, 4))
        signal[lead] += noisy - clean[lead]
        if len(signal) > 1 and lead and rng.random() < 0.15:  # this lead comes off
            start, stop = np.sort(rng.integers(n, size=2))
            signal[lead, start:stop] = (
                np.nan if rng.random() < 0.5 else (noisy - clean[lead])[start:stop]
            )
    if rng.random() < 0.05:
        signal = signal.clip(*np.nanpercentile(signal, rng.uniform([0, 94], [6, 100])))
    return signal, times
