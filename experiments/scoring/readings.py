"""Named rhythms against cardiologists' readings of 30 s strips, as in Hannun et al. 2019."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from experiments.scoring.beats import within
from experiments.scoring.counts import cross_count
from experiments.scoring.found import Found
from pipeline.stages import Floats, Integers

STEP_S, STEPS = 1.28, 23  # the paper gives a class to each 256 samples of a strip
MOMENTS_A_STEP = 8  # a step takes the class of most of these
MOMENTS = (np.arange(STEPS * MOMENTS_A_STEP) + 0.5) * STEP_S / MOMENTS_A_STEP
WAVES_S = 0.3  # our episodes run from beat to beat; a reader's take in those beats' waves
# Where two of our episodes overlap, the class that is later here counts.
RHYTHMS = (
    *("sinus", "trigeminy", "bigeminy", "ectopic_atrial", "svt", "junctional", "af", "ivr"),
    *("wenckebach", "av_block", "noise", "vt"),
)
MERGED = {"flutter": "af", "complete_block": "av_block"}  # as the paper merges its readers' classes


def marked_steps(marks: Iterable[tuple[str, Floats]]) -> Integers:
    """Return (STEPS,) places in `RHYTHMS`, from classes with their (k, 2) stretches.

    A later mark covers an earlier one, and unmarked time is sinus rhythm.
    """
    classes = np.zeros(len(MOMENTS), int)
    for name, stretches in marks:
        classes[within(MOMENTS, stretches, tolerance=0)] = RHYTHMS.index(MERGED.get(name, name))
    steps = np.arange(len(MOMENTS)) // MOMENTS_A_STEP
    return cross_count(steps, classes, (STEPS, len(RHYTHMS))).argmax(axis=1)


def found_steps(found: Found) -> Integers:
    """Return the class that a result gives each step. A strip with no result is noise."""
    if not found.analysed:
        return np.full(STEPS, RHYTHMS.index("noise"))
    slow_s, fast_s = found.slow_and_fast("s_run")
    slow_v, fast_v = found.slow_and_fast("v_run")
    episodes = {
        "trigeminy": found.stretches("v_trigeminy"),
        "bigeminy": found.stretches("v_bigeminy"),
        "ectopic_atrial": np.vstack([found.stretches("ectopic_atrial"), slow_s]),
        "svt": fast_s,
        "junctional": found.stretches("junctional"),
        "af": found.stretches("af"),
        "ivr": slow_v,
        "wenckebach": found.stretches("wenckebach"),
        "av_block": found.stretches("av_block", "complete_block"),
        "noise": found.stretches("unreadable"),
        "vt": np.vstack([found.stretches("vf"), fast_v]),
    }
    reach = np.array([-WAVES_S, WAVES_S])
    return marked_steps((name, episodes[name] + reach) for name in RHYTHMS[1:])


def agreement(truth: Integers, said: Integers) -> dict[str, float]:
    """Return F1 by step, by strip, and by strip for each class, from (strips, STEPS) classes.

    The first two are means over the classes, each weighted by how common it is in `truth`.
    """
    true_steps, true_strips = _marks(truth)
    said_steps, said_strips = _marks(said)
    by_step, by_strip = _f1(true_steps, said_steps), _f1(true_strips, said_strips)
    figures = {
        "step_f1": np.average(by_step, weights=true_steps.sum(axis=0)),
        "strip_f1": np.average(by_strip, weights=true_strips.sum(axis=0)),
        **{f"{name}_f1": f1 for name, f1 in zip(RHYTHMS, by_strip, strict=True)},
    }
    return {name: round(float(value), 1) for name, value in figures.items()}


def mean_agreement(readers: Sequence[Mapping[str, float]]) -> dict[str, float]:
    """Return each figure's mean over the readers."""
    return {name: float(np.mean([each[name] for each in readers]).round(1)) for name in readers[0]}


def confusion(truth: Integers, said: Integers) -> Integers:
    """Count the steps by their true class (rows) and the class that was said."""
    return cross_count(truth.ravel(), said.ravel(), (len(RHYTHMS), len(RHYTHMS)))


def _marks(classes: Integers) -> tuple[np.ndarray, np.ndarray]:
    """Mark the class of each step as (steps, classes), and those in each strip likewise."""
    marked = np.eye(len(RHYTHMS), dtype=bool)[classes]
    return marked.reshape(-1, len(RHYTHMS)), marked.max(axis=1)


def _f1(true: np.ndarray, said: np.ndarray) -> Floats:
    """Return each class's F1 in percent from (cases, classes) marks; 0 if neither side has it."""
    return 200 * (true & said).sum(axis=0) / (true.sum(axis=0) + said.sum(axis=0)).clip(1)
