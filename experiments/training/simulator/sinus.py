"""Sinus rhythm, with all in it that looks like another rhythm: ectopy, pauses and swings."""

from dataclasses import dataclass

from experiments.training.simulator.chance import Chance
from experiments.training.simulator.timeline import (
    ABERRANT,
    ECTOPIC_P,
    OTHER_V_FOCUS,
    RETROGRADE_P,
    SINUS_RR,
    V_FOCUS,
    SinusNode,
    Timeline,
)
from experiments.training.truth import bits
from pipeline.rhythm.classes import JUNCTIONAL, SINUS, F, N, S, V


@dataclass(frozen=True)
class Habits:
    """What a heart does between its sinus beats.

    Attributes:
        atrial, ventricular, pausing: The chance of each after a sinus beat.
        every: Ectopy comes after this many sinus beats, as in bigeminy; 0 for by chance.
        coupling: An early beat's interval, as a share of the sinus one, and its `scatter`.
        blocked: The share of the early P waves that are not conducted.
        aberrancy: How far a very early atrial beat is conducted aberrantly.
        fusing: The share of the V beats that come late, and meet a sinus beat.
    """

    atrial: float
    ventricular: float
    pausing: float
    every: int
    coupling: float
    scatter: float
    blocked: float
    aberrancy: float
    fusing: float
    foci: int

    @classmethod
    def draw(cls, chance: Chance) -> "Habits":
        """Return one patient's."""
        return cls(
            atrial=chance.happens(0.4) * chance.between(0.02, 0.4),
            ventricular=chance.happens(0.36) * chance.between(0.02, 0.4),
            pausing=chance.happens(0.14) * chance.between(0.02, 0.2),
            every=chance.weighted({0: 0.7, 1: 0.17, 2: 0.1, 3: 0.03}),
            coupling=chance.uniform(0.48, 0.84),
            scatter=chance.between(0.01, 0.12),
            blocked=chance.weighted({0.0: 0.72, 0.4: 0.14, 1.0: 0.14}),
            aberrancy=chance.weighted({0.0: 0.55, 0.3: 0.3, 1.0: 0.15}),
            fusing=chance.weighted({0.0: 0.75, 0.4: 0.25}),
            foci=chance.weighted({1: 0.65, 2: 0.2, 3: 0.15}),
        )


def draw_node(chance: Chance) -> SinusNode:
    """Return a sinus node: of the old or the young, asleep or at work."""
    rr = chance.between(*chance.weighted({(0.58, 1.2): 0.72, (1.2, 1.8): 0.14, (0.36, 0.58): 0.14}))
    swing = chance.between(0.06, 0.22) if chance.happens(0.2) else chance.between(0.003, 0.05)
    jitter, due = chance.between(0.003, 0.04), -2 - chance.random() * rr
    return SinusNode(chance, rr, due, swing, chance.uniform(3, 8), jitter, target=rr)


def sinus(line: Timeline, habits: Habits, end: float) -> None:
    """Add sinus rhythm up to about `end`."""
    chance, node, since = line.chance, line.node, 0
    patterned = bool(habits.every and (habits.atrial or habits.ventricular))
    while True:
        line.sinus_beat()
        since += 1
        if node.due + line.lag > end:
            return
        if chance.happens(0.02):  # the rate drifts, or answers an arousal within seconds
            node.target = min(max(node.target * chance.factor(0.16), SINUS_RR[0]), SINUS_RR[1])
            node.glide = chance.between(0.01, 0.1)
        patterned ^= bool(habits.every) and chance.happens(0.08)
        early = habits.atrial + habits.ventricular
        if early and (since >= habits.every if patterned else chance.happens(early)):
            since = 0
            atrial = chance.happens(habits.atrial / early) and node.rr > 0.45
            (_atrial_beats if atrial else _ventricular_beats)(line, habits)
        elif chance.happens(habits.pausing):
            pause(line)


def pause(line: Timeline) -> None:
    """Let the sinus node skip a beat or stop. One or two escape beats may end the wait."""
    chance, node = line.chance, line.node
    node.due += node.rr * (chance.gauss(1, 0.03) if chance.happens(0.4) else chance.between(0.3, 3))
    escape = max(chance.uniform(1.1, 2.4), 1.25 * node.rr)
    kinds, shape = (bits(N), ABERRANT) if chance.happens(0.8) else (bits(V), V_FOCUS)
    for _ in range(chance.weighted({0: 0.55, 1: 0.3, 2: 0.15})):
        if line.last + escape < node.due + 0.6 * line.lag:
            line.beat(line.last + escape, kinds, shape)
            line.name(line.last - 0.4, SINUS, JUNCTIONAL)


def early_p_wave(line: Timeline, habits: Habits, interval: float, focus: int) -> None:
    """Add an ectopic P wave `interval` after the last P wave, and the beat that it leads to."""
    time = (line.p_waves[-1][0] if line.p_waves else line.last) + interval
    time = max(time, line.last + 0.1)
    line.p_waves.append((time, focus))
    soon = max(0.42 - (time - line.last), 0)  # the AV node and the branches are still recovering
    lag = line.lag * (0.85 + 0.12 * (focus - ECTOPIC_P[0])) + 0.25 * soon
    aberrancy = habits.aberrancy * min(4 * soon, 1) * line.chance.uniform(0.5, 1)
    line.beat(time + lag, bits(S), share=max(aberrancy, line.conduction))
    line.node.reset(time, line.chance.uniform(1, 1.3))


def _atrial_beats(line: Timeline, habits: Habits) -> None:
    chance, node = line.chance, line.node
    focus = chance.choice(ECTOPIC_P[: habits.foci])
    if chance.happens(habits.blocked):
        interval = min(0.3 + 0.3 * (habits.coupling - 0.4), 0.62 * node.rr) * chance.factor(0.04)
        time = max(line.p_waves[-1][0] + interval, line.last + 0.09)
        line.p_waves.append((time, focus))
        node.reset(time, chance.uniform(1, 1.3))
        return
    for _ in range(1 + chance.happens(0.12)):
        interval = min(habits.coupling * chance.factor(habits.scatter), 0.88) * min(node.rr, 1.25)
        early_p_wave(line, habits, max(interval, 0.3), focus)


def _ventricular_beats(line: Timeline, habits: Habits) -> None:
    chance, node = line.chance, line.node
    shape = OTHER_V_FOCUS if habits.foci > 1 and chance.happens(0.3) else V_FOCUS
    if chance.happens(habits.fusing):
        share = chance.uniform(0.3, 1)
        kinds = bits(F) if share < 0.62 else bits(F, V) if share < 0.8 else bits(V)
        line.beat(line.sinus_p() + line.lag - 0.09 * share**2, kinds, shape, share)
        return
    for _ in range(1 + chance.happens(0.12)):
        interval = habits.coupling * chance.factor(habits.scatter) * min(node.rr, 1) ** 0.6 * 0.9
        line.beat(line.last + min(max(interval, 0.28), 0.92 * node.rr), bits(V), shape)
        shape = OTHER_V_FOCUS if chance.happens(0.3) else shape
    if node.due > line.last + 0.15 and chance.happens(0.3):
        line.p_waves.append((line.last + 0.16, RETROGRADE_P))
        node.reset(line.last + 0.16, chance.uniform(1, 1.2))
    elif chance.happens(0.6):  # else a slow sinus rhythm's next beat is conducted: interpolation
        line.sinus_p_until(line.last + 0.45)
