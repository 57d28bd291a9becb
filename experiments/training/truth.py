"""What a reference says of a record, moment by moment, and where it says nothing.

Each database answers other questions. So a state is given as the set of those that are possible,
and any other answer may be `UNKNOWN`; the losses leave out what is not known.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pipeline.labelling.holter.decision import PACED, F, Q, S, V
from pipeline.rhythm.network import BEAT_PLACES, FRAME_RATE, SIGNS
from pipeline.stages import (
    FIBRILLATION,
    NO_HEARTBEAT,
    NOISE,
    ORDINARY,
    STATES,
    VENTRICULAR,
    Floats,
    Integers,
)
from pipeline.support.stretches import runs

CELL_RATE = FRAME_RATE * BEAT_PLACES
UNKNOWN = -1
ANSWERS = (*SIGNS, "beat")
V_BEAT, S_BEAT, PACED_BEAT, AF, BEAT = range(len(ANSWERS))

# Sets of states, as bits
IS_ORDINARY, IS_VT, IS_VF = 1 << ORDINARY, 1 << VENTRICULAR, 1 << FIBRILLATION
IS_SILENT, IS_NOISE = 1 << NO_HEARTBEAT, 1 << NOISE
IS_ANY = (1 << len(STATES)) - 1

BEAT_CELLS = (1, 3)  # a beat fills this many cells to each side, and may lie this far off
SIGN_CELLS = (3, 7)  # the same for the sign of its class
VT_RR = (0.58, 0.68)  # a run of ventricular beats is fast below the first, and not above the second
RUN_EDGE_S = 0.15  # a run begins and ends this far from its outer beats,
BLURRED_S = 0.5  # and this near to a change of rhythm either state is right


@dataclass(frozen=True)
class Somewhere:
    """An answer with no place: at least `seconds` from `start` to `end` are in `states`."""

    states: int
    seconds: float
    start: float = 0.0
    end: float = np.inf


@dataclass
class Truth:
    """The answers for one record.

    Attributes:
        states: (cells,) the set of possible states, at `CELL_RATE`.
        answers: (cells, ANSWERS) from 0 to 1, or `UNKNOWN`.
        times, classes: (beats,) the annotated beats; a class may be `PACED` or `UNKNOWN`.
        somewhere: What is known of the record without a place.
    """

    states: NDArray[np.uint8]
    answers: NDArray[np.float16]
    times: Floats = field(default_factory=lambda: np.empty(0))
    classes: Integers = field(default_factory=lambda: np.empty(0, int))
    somewhere: Somewhere | None = None

    @classmethod
    def blank(cls, seconds: float, states: int = IS_ANY) -> "Truth":
        """Return a truth that knows only which states are possible."""
        cells = int(np.ceil(seconds * CELL_RATE))
        answers = np.full((cells, len(ANSWERS)), UNKNOWN, np.float16)
        return cls(np.full(cells, states, np.uint8), answers)

    @classmethod
    def of_beats(cls, seconds: float, times: Floats, classes: Integers) -> "Truth":
        """Return what follows from a full list of beats."""
        truth = cls.blank(seconds, IS_ORDINARY)
        inside = (times >= 0) & (times < seconds)
        truth.times, truth.classes = times, classes = times[inside], classes[inside]
        truth.answers[:, [V_BEAT, S_BEAT, PACED_BEAT, BEAT]] = 0
        truth.mark(BEAT, times, 1, BEAT_CELLS)
        for answer, kind in ((V_BEAT, V), (S_BEAT, S), (PACED_BEAT, PACED)):
            truth.mark(answer, times[np.isin(classes, (Q, UNKNOWN))], UNKNOWN, SIGN_CELLS)
            truth.mark(answer, times[classes == kind], 1, SIGN_CELLS)
        truth.mark(V_BEAT, times[classes == F], 0.5, SIGN_CELLS)
        for first, stop in runs(classes == V):
            if stop - first >= 3:
                rr = np.median(np.diff(times[first:stop]))
                states = int(IS_VT * (rr < VT_RR[1]) | IS_ORDINARY * (rr >= VT_RR[0]))
                truth.set_rhythm(times[first] - RUN_EDGE_S, times[stop - 1] + RUN_EDGE_S, states)
        return truth

    def mark(self, answer: int, times: Floats, value: float, reach: tuple[int, int]) -> None:
        """Give an answer at some beats, and leave it unknown just beside them."""
        cells = self.cells(times)[:, None]
        for side, given in ((reach[1], UNKNOWN), (reach[0], value)):
            near = (cells + np.arange(-side, side + 1)).clip(0, len(self.states) - 1)
            self.answers[near, answer] = given

    def set_rhythm(self, start: float, end: float, states: int, blur: float = BLURRED_S) -> None:
        """Set the possible states of a stretch, and allow them for `blur` seconds around it."""
        self.states[span(start - blur, end + blur)] |= states
        self.states[span(start, end)] = states

    def cells(self, times: Floats) -> Integers:
        """Return the cell of each time."""
        return (times * CELL_RATE).astype(int).clip(0, len(self.states) - 1)


def span(start: float, end: float) -> slice:
    """Return the cells from one time to another."""
    return slice(max(round(start * CELL_RATE), 0), max(round(end * CELL_RATE), 0))
