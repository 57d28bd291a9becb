"""Whole recordings for the stages after the rhythm network: strips, minutes and half hours."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np
from joblib import Parallel, delayed

from experiments.training.lesson import Lesson
from experiments.training.recorder import TAKEN_OFF_SHARE, record
from experiments.training.rhythm.pieces import Material
from experiments.training.simulator.no_heart import between
from experiments.training.simulator.noise import ON_A_HEART
from experiments.training.simulator.strips import SMALL
from experiments.training.truth import IS_NO_ECG, span
from pipeline.preprocessing.bandpass import RATE
from pipeline.recording import Samples
from pipeline.support import console

Result = TypeVar("Result")
AT_A_TIME = 25  # lessons that are sent to a worker together
WHOLE = ("mitdb", "svdb", "nsrdb", "wearable", "afpdb")


class Length(NamedTuple):
    """How many lessons are this long, for each piece of the settings, and their sources' shares.

    `swamped` ones get heavy noise throughout. In `patchy` ones it comes and goes, and so does the
    heart beneath it. With a `scene`, they are all simulated and hold that rhythm, and this share
    of them is `taken_off` for a while.
    """

    seconds: float
    lessons: float
    shares: Mapping[str, float]
    swamped: bool = False
    patchy: bool = False
    scene: str | None = None
    taken_off: float = TAKEN_OFF_SHARE


_DETECTED = {
    **{"simulated": 0.42, "no_heart": 0.28, "mitdb": 0.07, "svdb": 0.08, "afpdb": 0.03},
    **{"nsrdb": 0.04, "wearable": 0.03, "vfdb": 0.05},
}
_BEATING = {"simulated": 0.4, "mitdb": 0.2, "svdb": 0.25, "nsrdb": 0.15}
DETECTOR_LENGTHS = (
    Length(4, 5, _DETECTED),
    Length(10, 12, {**_DETECTED, "ptbxl": 0.6}),
    Length(30, 25, _DETECTED),
    Length(300, 12, _DETECTED),
    Length(120, 15, {"no_heart": 1}),
    Length(120, 35, _BEATING, swamped=True),
    Length(600, 9, _BEATING, patchy=True),
    Length(600, 6, {"no_heart": 1}, patchy=True),
    Length(120, 25, {}, scene="reentry"),  # the rhythm network is unsure of the fastest beats
    Length(80, 40, {}, scene="sinus", taken_off=1),  # a rhythm is not to be carried on past its end
)
LABELLER_LENGTHS = (
    Length(10, 110, {"ptbxl": 0.78, "ludb": 0.02, "simulated": 0.18, "no_heart": 0.02}),
    Length(
        30,
        140,
        {
            **{"simulated": 0.58, "cinc2017": 0.24, "no_heart": 0.03, "mitdb": 0.03, "svdb": 0.04},
            **{"afpdb": 0.03, "vfdb": 0.02, "cinc2015": 0.03},
        },
    ),
    Length(
        200,
        50,
        {
            **{"simulated": 0.58, "no_heart": 0.04, "mitdb": 0.08, "svdb": 0.1, "afpdb": 0.05},
            **{"nsrdb": 0.03, "wearable": 0.01, "vfdb": 0.03, "cinc2015": 0.08},
        },
    ),
    Length(240, 6, {}, scene="exercise"),  # only minutes tell a runner's sinus rhythm from an SVT
    Length(60, 4, {}, scene=SMALL),
    Length(120, 4, {}, scene="bradycardia"),
)
LEAD_CHANCES = (0.42, 0.46, 0.12)
SWAMPING_SIZES = (0.6, 3.0)  # in usual peaks
PATCH_S = (4.0, 250.0)


def drawn_lessons(
    material: Material, lengths: Sequence[Length], pieces: float, seed: Sequence[int]
) -> Iterator[Lesson]:
    """Yield noisy lessons of each length, in one to three leads.

    They list the beats that noise hides, as minutes can bear out what seconds cannot.
    """
    rng, material = np.random.default_rng(seed), replace(material, all_beats=True)
    for length in lengths:
        for _ in range(max(round(pieces * length.lessons), 1)):
            leads = 1 + rng.choice(len(LEAD_CHANCES), p=LEAD_CHANCES)
            lesson = _trimmed(_drawn(material, length, leads, rng))
            if length.swamped or length.patchy:
                rows, samples = lesson.signal.shape
                noise = material.noises.draw(ON_A_HEART, rows, samples, rng)
                noise *= between(rng, *SWAMPING_SIZES)
                if length.patchy:
                    _make_patchy(lesson, noise, rng)
                lesson.signal[:] += noise
            yield lesson


def whole_lessons(lessons: Sequence[Lesson]) -> list[Lesson]:
    """Return the long records, as they were recorded."""
    return [lesson for lesson in lessons if lesson.database in WHOLE]


def in_workers(
    function: Callable[[Lesson], Result | None], lessons: Iterator[Lesson], task: str, n_jobs: int
) -> list[Result]:
    """Return what a function gives for each lesson, where it gives anything."""
    batches = iter(lambda: list(islice(lessons, AT_A_TIME)), [])
    jobs = (delayed(_each)(function, batch) for batch in batches)
    found: list[Result] = []
    for done, results in enumerate(Parallel(n_jobs, return_as="generator", max_nbytes=None)(jobs)):
        found += results
        if done % 100 == 0:
            console.warn(f"{task}: {len(found)} done.")
    return found


def _drawn(material: Material, length: Length, leads: int, rng: np.random.Generator) -> Lesson:
    if length.scene is None:
        return material.draw(length.shares, length.seconds, leads, rng)
    clean = material.simulator.strip(length.seconds, leads, rng, length.scene)
    return record(clean, material.noises, rng, True, material.all_beats, length.taken_off)


def _each(function: Callable[[Lesson], Result | None], lessons: Sequence[Lesson]) -> list[Result]:
    return [result for result in map(function, lessons) if result is not None]


def _make_patchy(lesson: Lesson, noise: Samples, rng: np.random.Generator) -> None:
    """Take the noise out of some stretches and the heart out of others, in place."""
    start = 0.0
    while start < lesson.seconds:
        end, kind = start + between(rng, *PATCH_S), rng.choice(["heart", "noise", "both"])
        samples = slice(round(start * RATE), round(end * RATE))
        if kind == "heart":
            noise[:, samples] = 0
        elif kind == "noise":
            lesson.signal[:, samples] = 0
            lesson.truth.without_heart(span(start, end), IS_NO_ECG)
        start = end


def _trimmed(lesson: Lesson) -> Lesson:
    """Cut off what lies beyond the ends of a record that is shorter than the lesson."""
    present = np.flatnonzero(lesson.signal.any(axis=0))
    if len(present) and np.ptp(present) < lesson.signal.shape[1] - 2:
        lesson = lesson.part(present[0] / RATE, max(np.ptp(present) / RATE, 1))
    return replace(lesson, probes=np.empty((0, 0, 0), np.float32))
