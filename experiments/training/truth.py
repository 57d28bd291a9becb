"""What is known of a signal, moment by moment, and where nothing is.

Each database answers other questions. So a state, a rhythm or a kind of beat is given as the set of
those that are possible, in bits; the losses ask only for one of them.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from pipeline.rhythm.classes import BLOCKS, ECTOPIC, KINDS, RHYTHMS, SIGNS, V_RHYTHM, Q, S, V
from pipeline.rhythm.network import CELL_RATE
from pipeline.stages import STATES, Floats, Integers
from pipeline.support.stretches import runs


def bits(*members: int) -> int:
    """Return a set as bits."""
    return sum(1 << member for member in members)


IS_ORDINARY, IS_VT, IS_VF, IS_SILENT, IS_NOISE, IS_NO_ECG = (bits(k) for k in range(len(STATES)))
ANY_STATE = bits(*range(len(STATES)))
ANY_RHYTHM = bits(*range(len(RHYTHMS)))
NO_BLOCK = ANY_RHYTHM - bits(*BLOCKS)
ANY_KIND = bits(*range(KINDS)) - bits(Q)  # Q is kept for a detection that is no beat
UNKNOWN = -1

VT_RR = (0.58, 0.68)  # a run of ventricular beats is fast below the first, and not above the second
FLUTTER_RR = 0.31  # a faster VT may be called ventricular flutter
RUN_EDGE_S = 0.15  # a run begins and ends this far from its outer beats,
BLURRED_S = 0.5  # and this near to a change either answer is right
PAUSE_S = 1.5  # a longer interval has a middle with no heartbeat,
WAVES_S = (0.55, 0.3)  # this far from the beat before it and from the beat after it


@dataclass(frozen=True)
class Somewhere:
    """An answer with no place: at least `seconds` from `start` to `end` are in `states`."""

    states: int
    seconds: float
    start: float = 0.0
    end: float = np.inf


@dataclass
class Truth:
    """The answers for one signal. The first six are at `CELL_RATE`.

    Attributes:
        states, rhythms: (cells,) the sets of possible ones.
        kinds: (cells,) the possible kinds of a beat that lies there.
        signs: (cells, SIGNS) 0, 1 or `UNKNOWN`.
        counted, p_counted: (cells,) where `times` holds every beat, and `p_times` every P wave.
        times, p_times: The middles of the QRS complexes, and of the P waves.
        p_exact: Whether `p_times` are true to a sample, as only the simulator's are.
        somewhere: What is known without a place.
    """

    states: NDArray[np.uint8]
    rhythms: NDArray[np.uint16]
    kinds: NDArray[np.uint8]
    signs: NDArray[np.int8]
    counted: NDArray[np.bool_]
    p_counted: NDArray[np.bool_]
    times: Floats = field(default_factory=lambda: np.empty(0))
    p_times: Floats = field(default_factory=lambda: np.empty(0))
    p_exact: bool = False
    somewhere: Somewhere | None = None

    @classmethod
    def blank(cls, seconds: float, states: int = ANY_STATE, rhythms: int = ANY_RHYTHM) -> "Truth":
        """Return a truth that knows only which states and rhythms are possible."""
        cells = int(np.ceil(seconds * CELL_RATE))
        return cls(
            np.full(cells, states, np.uint8),
            np.full(cells, rhythms, np.uint16),
            np.full(cells, ANY_KIND, np.uint8),
            np.full((cells, len(SIGNS)), UNKNOWN, np.int8),
            np.zeros(cells, bool),
            np.zeros(cells, bool),
        )

    @classmethod
    def of_beats(cls, seconds: float, times: Floats, kinds: Integers, rhythms: int) -> "Truth":
        """Return what follows from a full list of beats, each with its set of kinds."""
        truth = cls.blank(seconds, IS_ORDINARY, rhythms)
        truth.times, truth.counted[:] = times, True
        if len(times):
            truth.kinds[:] = kinds[truth.nearest_beats()]
        return truth

    @property
    def beat_kinds(self) -> NDArray[np.uint8]:
        """(beats,) the possible kinds of each."""
        return self.kinds[self.cells(self.times)]

    def nearest_beats(self) -> Integers:
        """Return (cells,) the beat that is nearest to each."""
        middles = (self.times[1:] + self.times[:-1]) * (CELL_RATE / 2)
        return np.searchsorted(middles, np.arange(0.5, len(self.states)))

    def mark_runs(self) -> None:
        """Let three or more S or V beats in a row be a rhythm of their own, and fast V beats VT."""
        for kind, rhythm in ((S, ECTOPIC), (V, V_RHYTHM)):
            for first, stop in runs(self.beat_kinds == bits(kind)):
                if stop - first < 3:
                    continue
                start, end = self.times[first] - RUN_EDGE_S, self.times[stop - 1] + RUN_EDGE_S
                paint(self.rhythms, start, end, bits(rhythm), blur=RUN_EDGE_S)
                rr = np.median(np.diff(self.times[first:stop]))
                if kind == V and rr < VT_RR[1]:
                    paint(self.states, start, end, IS_VT | IS_ORDINARY * int(rr >= VT_RR[0]))

    def gaps(self) -> Floats:
        """Return (gaps, 2) the middles of the long intervals, clear of the waves at both ends."""
        long = np.flatnonzero(np.diff(self.times) > PAUSE_S)
        return np.c_[self.times[long] + WAVES_S[0], self.times[long + 1] - WAVES_S[1]]

    def cells(self, times: Floats) -> Integers:
        """Return the cell of each time."""
        return np.minimum(np.maximum(times * CELL_RATE, 0), len(self.states) - 1).astype(int)

    def part(self, start: float, seconds: float, pace: float) -> "Truth":
        """Return the truth of `seconds` from `start` on, played faster by the factor `pace`."""
        cells = self.cells(start + pace / CELL_RATE * np.arange(0.5, np.ceil(seconds * CELL_RATE)))
        by_cell: tuple[np.ndarray, ...] = (
            self.states,
            self.rhythms,
            self.kinds,
            self.signs,
            self.counted,
            self.p_counted,
        )

        def within(times: Floats) -> Floats:
            first, stop = np.searchsorted(times, [start, start + seconds * pace])
            return (times[first:stop] - start) / pace

        somewhere = self.somewhere
        if somewhere is not None:
            edges = (somewhere.start - start) / pace, (somewhere.end - start) / pace
            somewhere = replace(somewhere, start=edges[0], end=edges[1])
        states, rhythms, kinds, signs, counted, p_counted = (v.take(cells, 0) for v in by_cell)
        waves = within(self.times), within(self.p_times), self.p_exact
        return Truth(states, rhythms, kinds, signs, counted, p_counted, *waves, somewhere)

    def forget(self, cells: slice | NDArray[np.bool_], states: int = ANY_STATE) -> None:
        """Know nothing of some cells but their possible states."""
        self.states[cells], self.rhythms[cells], self.kinds[cells] = states, ANY_RHYTHM, ANY_KIND
        self.signs[cells], self.counted[cells], self.p_counted[cells] = UNKNOWN, False, False

    def without_heart(self, cells: slice, states: int) -> None:
        """Know that some cells hold no wave of a heart."""
        self.forget(cells, states)
        self.counted[cells] = self.p_counted[cells] = True
        gone = np.zeros(len(self.states), bool)
        gone[cells] = True
        self.times = self.times[~gone[self.cells(self.times)]]
        self.p_times = self.p_times[~gone[self.cells(self.p_times)]]


def paint(sets: np.ndarray, start: float, end: float, value: int, blur: float = BLURRED_S) -> None:
    """Give a stretch of cells a set, and allow its members for `blur` seconds around it."""
    sets[span(start - blur, end + blur)] |= value
    sets[span(start, end)] = value


def span(start: float, end: float) -> slice:
    """Return the cells from one time to another."""
    return slice(max(round(start * CELL_RATE), 0), max(round(end * CELL_RATE), 0))
