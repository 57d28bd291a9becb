"""Rhythms from the ventricles or a pacemaker, and none. Each adds to a timeline up to `end`."""

import math

from experiments.training.simulator.atrial import LEAST_BEATS
from experiments.training.simulator.sinus import Habits, sinus
from experiments.training.simulator.timeline import (
    ABERRANT,
    OTHER_V_FOCUS,
    PACED_SHAPE,
    RETROGRADE_P,
    V_FOCUS,
    AtrialWaves,
    Timeline,
)
from experiments.training.truth import bits
from pipeline.rhythm.classes import AF, PACED, SINUS, V_RHYTHM, F, N, V

BURST_SHARE = 0.35  # of the VFs that follow beats, those that stop by themselves in seconds
SLOW_VF_HZ = (2.3, 3.6)
FOCI = {V_FOCUS: 2.0, OTHER_V_FOCUS: 1.0}  # how often each drives a run
FASCICULAR = {ABERRANT: 0.8}  # a slow focus in one branch looks like a block of the other


def tachycardia(line: Timeline, habits: Habits, end: float) -> None:
    """VT of one shape or of several. A sick ventricle conducts slowly."""
    chance = line.chance
    rr = min(chance.between(0.22, 0.58), 0.9 * line.node.rr)
    width = chance.between(0.9, min(max(rr / 0.17, 1.2), 2.4))
    changing = 0.4 * chance.happens(0.2)
    _run(line, end, rr, chance.weighted(FOCI), width, changing, first=0.66 * line.node.rr)


def idioventricular(line: Timeline, habits: Habits, end: float) -> None:
    """A ventricular rhythm at under 100 a minute, which often begins with a fusion beat."""
    chance, node = line.chance, line.node
    rr = max(node.rr * chance.uniform(0.68, 1.02), 0.64)
    if chance.happens(0.2):  # an escape from a sinus node that has stopped
        rr = chance.between(1.1, 2.2)
        node.due = max(end, line.last + LEAST_BEATS * rr) + 0.4
    elif chance.happens(0.35):
        line.beat(line.sinus_p() + line.lag - 0.03, bits(F, V), V_FOCUS, chance.uniform(0.35, 0.7))
    shape, width = chance.weighted(FOCI | FASCICULAR), chance.between(0.95, 1.2)
    _run(line, end, rr, shape, width, changing=0.0, first=rr * chance.uniform(0.8, 1.1))


def paced(line: Timeline, habits: Habits, end: float) -> None:
    """A pacemaker follows the P waves, or keeps its own rate, over fibrillation too."""
    chance, start = line.chance, line.last + 0.25
    rr, delay = 60 / chance.choice([50, 60, 60, 70, 70, 75, 80, 90]), chance.uniform(0.16, 0.26)
    atria = chance.weighted({"tracked": 0.45, "apart": 0.25, "fibrillating": 0.3})
    own = chance.weighted({0.0: 0.6, 0.15: 0.25, 0.45: 0.15})
    while line.last < end:
        if atria == "tracked":
            line.sinus_p_until(line.last + 0.3)
            line.beat(line.sinus_p() + delay, bits(PACED), PACED_SHAPE)
        elif chance.happens(own):
            line.beat(line.last + rr * chance.uniform(0.6, 0.97))
            if atria == "apart":
                line.node.due = line.last - line.lag
                line.sinus_p()
        else:
            share = chance.uniform(0.4, 1) if chance.happens(own) else 1
            kinds = bits(PACED) if share > 0.65 else bits(PACED, N)
            line.beat(line.last + rr, kinds, PACED_SHAPE, share)
        if chance.happens(habits.ventricular / 2):
            line.beat(line.last + chance.uniform(0.44, 0.62), bits(V), V_FOCUS)
        if atria == "apart":
            line.sinus_p_until(line.last + 0.2)
    if atria == "fibrillating":
        line.atrial.append(AtrialWaves(start, line.last + 0.2, 0))
        line.node.reset(line.last)
    line.name(start, *((AF, SINUS) if atria == "fibrillating" else (SINUS,)))


def fibrillation(line: Timeline, habits: Habits, end: float) -> None:
    """VF, which often begins as a VT. The heart stands still after it, unless it was a burst."""
    chance = line.chance
    if line.beats and chance.happens(BURST_SHARE):
        _burst(line)
        return
    if line.beats and chance.happens(0.4):
        tachycardia(line, habits, line.last + chance.between(1, 5))
    start = line.last + 0.2
    line.vf.append((start, max(end, start + 3)))
    line.node.due = line.vf[-1][1] + chance.between(1, 25)


def slow_fibrillation(line: Timeline, habits: Habits, end: float) -> None:
    """VF as slow as a swaying wire, as it is after minutes or under antiarrhythmic drugs."""
    line.fastest_vf = line.chance.between(*SLOW_VF_HZ)
    fibrillation(line, habits, end)


def relapsing_fibrillation(line: Timeline, habits: Habits, end: float) -> None:
    """VF that stops, and comes back out of the standstill with no beat between."""
    chance, start = line.chance, line.last + 0.2
    while True:
        line.vf.append((start, start + chance.between(3, 16)))
        start = line.node.due = line.vf[-1][1] + chance.between(2.5, 14)
        if start > end:
            return


def storm(line: Timeline, habits: Habits, end: float) -> None:
    """A few fast sinus beats at a time, between salvos of VT and bursts of flutter."""
    chance, node = line.chance, line.node
    node.rr = node.target = chance.uniform(0.45, 0.75)
    while line.last < end:
        sinus(line, habits, max(line.last, node.due) + chance.between(1.5, 10))
        if chance.happens(0.6):
            tachycardia(line, habits, line.last + chance.between(0.6, 2.5))
        else:
            _burst(line)


def asystole(line: Timeline, habits: Habits, end: float) -> None:
    """No wave at all."""
    line.node.due = max(end, line.last + 2.2)


def _burst(line: Timeline) -> None:
    start = line.last + 0.2
    line.vf.append((start, start + line.chance.between(2.5, 7)))
    line.node.due = line.vf[-1][1] + line.chance.uniform(0.1, 0.6)


def _run(
    line: Timeline, end: float, rr: float, shape: int, width: float, changing: float, first: float
) -> None:
    chance, start = line.chance, len(line.beats)
    jitter, warming = chance.between(0.005, 0.1), chance.gauss(0, 0.1)
    retrograde = chance.happens(0.3)
    line.beat(line.last + max(first * chance.factor(0.12), 0.3), bits(V), shape, 1, width)
    while line.last + rr < end or len(line.beats) < start + LEAST_BEATS:
        if chance.happens(changing):
            shape = V_FOCUS + OTHER_V_FOCUS - shape
        interval = rr * chance.factor(jitter) * math.exp(warming * 0.7 ** (len(line.beats) - start))
        line.beat(line.last + interval, bits(V), shape, 1, width)
        if retrograde:
            line.p_waves.append((line.last + min(0.17, 0.5 * rr), RETROGRADE_P))
    if retrograde:
        line.node.reset(line.last + 0.17)
    line.sinus_p_until(line.last + 0.35)
    line.name(line.beats[start].time, V_RHYTHM)
