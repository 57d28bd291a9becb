"""Drawing the pieces that the network learns from, and laying their answers out for its loss."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from experiments.training.lesson import Lesson, draw_blend
from experiments.training.recorder import NO_HEART, record, without_a_heart
from experiments.training.simulator.noise import NoiseBank
from experiments.training.simulator.strips import DATABASE as SIMULATED
from experiments.training.simulator.strips import Simulator
from experiments.training.truth import (
    ANY_KIND,
    ANY_STATE,
    IS_NOISE,
    IS_ORDINARY,
    IS_SILENT,
    IS_VF,
    IS_VT,
    Truth,
    bits,
)
from pipeline.preprocessing.bandpass import RATE
from pipeline.rhythm.classes import AF, PACED, SINUS, N
from pipeline.rhythm.network import CELL_RATE, CELLS, FRAME_RATE, WAVE_CELLS
from pipeline.rhythm.scaling import squeeze
from pipeline.stages import Floats

PACE_SPREAD = 0.08  # of the logarithm of the factor by which a piece is played faster
# The statements on a resting ECG rest on its intervals; and few patients show VF.
PACE_POWERS = {"ptbxl": 0.3, "ludb": 0.3, "cudb": 2, "vfdb": 1.7}
AT_ALARM = 0.65  # the share of a bedside record's pieces that hold its alarm
PLACE_SPREAD = 0.55  # in cells: a wave's place is taught as a bell this wide
NEAR = np.arange(-WAVE_CELLS, WAVE_CELLS + 1)
BESIDE_VF_S = 60.0
OWN_CELLS = 3  # a beat's kind is asked of the frames whose middle is this near to it


class Shelf:
    """The lessons of one database, from which parts are drawn: more where something happens."""

    def __init__(self, lessons: Sequence[Lesson]) -> None:
        self.lessons = lessons
        interests = [_interest(lesson) for lesson in lessons]
        self.places = [np.cumsum(each) / each.sum() for each in interests]
        # The root keeps any one patient from dominating.
        weights = np.sqrt([each.sum() * each.mean() for each in interests])
        self.choices = np.cumsum(weights) / weights.sum()

    def draw(self, seconds: float, leads: int, rng: np.random.Generator) -> Lesson:
        """Return a part as it was recorded, but for its pace and the blend of its leads."""
        choice = int(np.searchsorted(self.choices, rng.random()))
        lesson, pace = self.lessons[choice], float(np.exp(rng.normal(0, PACE_SPREAD)))
        pace **= PACE_POWERS.get(lesson.database, 1)
        somewhere, length = lesson.truth.somewhere, seconds * pace
        if somewhere and np.isfinite(somewhere.end) and rng.random() < AT_ALARM:
            start = somewhere.end - length + rng.uniform(0, 0.4) * seconds
        else:
            start = np.searchsorted(self.places[choice], rng.random()) - rng.random() * length
        spare = lesson.seconds - length
        start = min(max(start, 0), spare + 1) if spare > 0 else rng.uniform(spare, 0)
        part = lesson.part(float(start) - rng.random() / 8, seconds, pace)
        return part.in_leads(draw_blend(leads, len(part.signal), rng))


@dataclass(frozen=True)
class Material:
    """All that pieces are drawn from. With `all_beats`, those that noise hides are listed too."""

    shelves: Mapping[str, Shelf]
    simulator: Simulator
    noises: NoiseBank
    all_beats: bool = False

    @classmethod
    def of(cls, lessons: Sequence[Lesson], simulator: Simulator, noises: NoiseBank) -> "Material":
        """Shelve the lessons by database."""
        names = sorted({lesson.database for lesson in lessons})
        shelves = {name: Shelf([one for one in lessons if one.database == name]) for name in names}
        return cls(shelves, simulator, noises)

    def draw(
        self, shares: Mapping[str, float], seconds: float, leads: int, rng: np.random.Generator
    ) -> Lesson:
        """Return a noisy lesson from a source that is chosen by its share, of those at hand."""
        names = [name for name in shares if name in (*self.shelves, SIMULATED, NO_HEART)]
        limits = np.cumsum([shares[name] for name in names])
        source = names[np.searchsorted(limits, rng.random() * limits[-1])]
        if source == NO_HEART:
            return without_a_heart(seconds, leads, self.noises, rng)
        if source == SIMULATED:
            clean = self.simulator.strip(seconds, leads, rng)
            return record(clean, self.noises, rng, True, self.all_beats)
        clean = self.shelves[source].draw(seconds, leads, rng)
        absent = np.logical_and.reduce(clean.signal == 0)
        noisy = record(clean, self.noises, rng, False, self.all_beats)
        blank(noisy, absent)
        return noisy


def blank(lesson: Lesson, samples: np.ndarray) -> None:
    """Take some samples away in place, as beyond an end of the recording."""
    if samples.any():
        lesson.signal[:, samples] = 0
        cells = samples[:: round(RATE / CELL_RATE)]
        lesson.truth.forget(cells, ANY_STATE - IS_VT - IS_VF)


def example(lesson: Lesson) -> dict[str, np.ndarray]:
    """Return a lesson's input, and its answers by frame or by cell as the loss takes them."""
    truth, middles = lesson.truth, slice(CELLS // 2, None, CELLS)
    times = (np.arange(len(truth.states) // CELLS) + 0.5) / FRAME_RATE
    among, shown, least = np.zeros(len(times), bool), ANY_STATE, 0
    if somewhere := truth.somewhere:
        among = (times > somewhere.start) & (times < somewhere.end)
        among &= lesson.signal[:, :: round(RATE / FRAME_RATE)].any(axis=0)
        whole = min(somewhere.end - somewhere.start, 0.85 * lesson.seconds)
        if among.sum() >= 0.9 * whole * FRAME_RATE:
            shown, least = somewhere.states, round(somewhere.seconds * FRAME_RATE)
    at_beat = np.zeros(len(truth.states), bool)
    own = truth.cells(truth.times)[:, None] + np.arange(1 - OWN_CELLS, OWN_CELLS + 1)
    at_beat[own.clip(0, len(at_beat) - 1)] = True
    return {
        "signal": squeeze(lesson.signal),
        "states": truth.states[middles],
        "rhythms": truth.rhythms[middles],
        "kinds": truth.kinds[middles],
        "signs": truth.signs[middles],
        "at_beat": at_beat[middles],
        "uncounted": ~truth.counted[middles],
        "beats": _marks(truth, truth.times, truth.counted, 1.0 if truth.p_exact else 0.3),
        "p_waves": _marks(truth, truth.p_times, truth.p_counted, float(truth.p_exact)),
        "among": among,
        "shown": np.array(shown, np.uint8),
        "least": np.array(least, np.int32),
    }


def _marks(truth: Truth, times: Floats, counted: np.ndarray, exactness: float) -> Floats:
    """Return (3, cells): where a wave is, where none is, and the bell about each wave's place."""
    marks = np.zeros((3, len(counted)), np.float32)
    cells = truth.cells(times)
    near = (cells[:, None] + NEAR).clip(0, len(counted) - 1)
    marks[1] = counted
    marks[1, near] = 0
    kept = counted[cells]
    bells = np.exp(-0.5 * ((near + 0.5 - times[:, None] * CELL_RATE) / PLACE_SPREAD) ** 2)
    marks[0, cells[kept]] = 1
    marks[2, near[kept]] = (exactness * bells / bells.sum(axis=1, keepdims=True))[kept]
    return marks


def _interest(lesson: Lesson) -> Floats:
    """Return a weight for each second."""
    truth = lesson.truth
    ectopic = truth.kinds & bits(N) == 0
    cells = 1 + np.where(truth.kinds == bits(PACED), 3.0, 10.0) * ectopic
    cells += np.where(truth.rhythms & bits(AF), 2.0, 10.0) * (truth.rhythms & bits(SINUS) == 0)
    cells += 4.0 * (truth.states & (IS_ORDINARY | IS_NOISE) == 0)
    cells += 20.0 * (truth.states == IS_SILENT) + 2.0 * (truth.signs > 0).any(axis=1)
    if (vf := truth.states == IS_VF).any():  # what follows VF is most easily taken for it
        cells += 5.0 * (maximum_filter1d(vf, round(2 * BESIDE_VF_S * CELL_RATE)) & ~vf)
    cells *= np.where((truth.states == ANY_STATE) & (truth.kinds == ANY_KIND), 0.05, 1)
    interest = np.add.reduceat(cells, np.arange(0, len(cells), round(CELL_RATE)))
    if truth.somewhere and np.isfinite(truth.somewhere.end):  # true alarms are the rarer ones
        interest *= (1 if truth.somewhere.states == IS_ORDINARY else 3) / interest.sum()
    return interest
