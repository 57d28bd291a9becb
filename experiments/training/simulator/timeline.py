"""When each wave of a simulated heart comes, and in which rhythm. It holds no signal."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from experiments.training.simulator.chance import Chance
from experiments.training.truth import bits
from pipeline.rhythm.classes import N

# The shapes of a P wave: the sinus node's, a retrograde one, and those of three ectopic foci
SINUS_P, RETROGRADE_P, *ECTOPIC_P = range(5)
# The shapes of a complex: the usual one, that with other conduction, of two V foci, and paced
USUAL, ABERRANT, V_FOCUS, OTHER_V_FOCUS, PACED_SHAPE = range(5)
SHORTEST_RR = 0.19
SINUS_RR = (0.31, 2.0)


class Beat(NamedTuple):
    """A complex, which has `share` of `shape` and the rest of the usual one.

    Attributes:
        kinds: The kinds of beat that it may be called, as bits.
        width: A factor on the QRS complex's duration.
    """

    time: float
    kinds: int
    shape: int
    share: float
    width: float


class Spell(NamedTuple):
    """A stretch of time, and the rhythms that it may be called, as bits."""

    start: float
    end: float
    rhythms: int


class AtrialWaves(NamedTuple):
    """A stretch of fibrillation, whose `cycle` is 0, or of flutter."""

    start: float
    end: float
    cycle: float


@dataclass
class SinusNode:
    """A sinus node, whose interval swings with the breath, wanders, and can be sent elsewhere.

    Attributes:
        rr: The interval about which it swings; it glides to `target` by `glide` a second.
        due: When it fires next.
    """

    chance: Chance
    rr: float
    due: float
    swing: float
    breath_s: float
    jitter: float
    target: float
    glide: float = 0.02
    wander: float = 0.0
    phase: float = 0.0

    def fire(self) -> float:
        """Return the time of the next sinus P wave, and prepare the one after it."""
        time = self.due
        self.reset(time)
        return time

    def reset(self, time: float, delay: float = 1.0) -> None:
        """Start a new cycle at `time`, `delay` times as long as usual."""
        chance, most = self.chance, self.glide * self.rr
        self.rr *= math.exp(min(max(math.log(self.target / self.rr), -most), most))
        self.wander = 0.9 * self.wander + chance.gauss(0, self.jitter)
        self.phase += math.tau * self.rr / self.breath_s * chance.factor(0.2)
        vagal = min(max(self.rr - 0.3, 0.05) / 0.6, 1.2)  # a fast heart hardly varies
        change = self.swing * math.sin(self.phase) + self.wander + chance.gauss(0, self.jitter / 2)
        self.due = time + delay * self.rr * math.exp(vagal * change)


@dataclass
class Timeline:
    """A heart's waves so far. The rhythms add to it in turn.

    Attributes:
        lag: Seconds from the middle of a conducted P wave to that of its QRS complex.
        conduction: The share of `ABERRANT` that conducted beats have at present.
        p_waves: The time and the shape of each.
        vf: The start and end of each ventricular fibrillation.
        fastest_vf: The cycles a second that their waves are slowed to.
    """

    chance: Chance
    node: SinusNode
    lag: float
    conduction: float = 0.0
    beats: list[Beat] = field(default_factory=list)
    p_waves: list[tuple[float, int]] = field(default_factory=list)
    spells: list[Spell] = field(default_factory=list)
    atrial: list[AtrialWaves] = field(default_factory=list)
    vf: list[tuple[float, float]] = field(default_factory=list)
    fastest_vf: float | None = None

    @property
    def last(self) -> float:
        """The time of the last beat, or of one before the strip begins."""
        return self.beats[-1].time if self.beats else -2.5

    @property
    def usual_lag(self) -> float:
        """The `lag` at the present rate: a fast sinus rhythm has a shorter PR interval."""
        return self.lag * min(0.55 + 0.7 * self.node.rr, 1) * self.chance.factor(0.012)

    def beat(
        self,
        time: float,
        kinds: int = bits(N),
        shape: int = ABERRANT,
        share: float | None = None,
        width: float = 1.0,
    ) -> None:
        """Add a beat, no sooner after the last than the ventricles can follow."""
        share = (self.conduction if shape == ABERRANT else 1.0) if share is None else share
        self.beats.append(Beat(max(time, self.last + SHORTEST_RR), kinds, shape, share, width))

    def sinus_p(self) -> float:
        """Add the next sinus P wave, and return its time."""
        time = self.node.fire()
        self.p_waves.append((time, SINUS_P))
        return time

    def sinus_beat(self) -> None:
        """Add the next sinus P wave that finds the ventricles ready, and its beat."""
        self.sinus_p_until(self.last + min(0.42, 0.8 * self.node.rr) - self.lag)
        self.beat(self.sinus_p() + self.usual_lag)

    def sinus_p_until(self, time: float) -> None:
        """Let the sinus node go on, with no beat of its own, up to a time."""
        while self.node.due < time:
            self.sinus_p()

    def name(self, start: float, *rhythms: int, end: float | None = None) -> None:
        """Say what the time from `start` to the last beat, or to `end`, may be called."""
        self.spells.append(Spell(start, self.last if end is None else end, bits(*rhythms)))
