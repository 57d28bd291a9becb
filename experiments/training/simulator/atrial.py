"""Rhythms from the atria and the AV junction. Each adds to a timeline up to about `end`."""

import math

from experiments.training.simulator.sinus import Habits, early_p_wave
from experiments.training.simulator.timeline import (
    ECTOPIC_P,
    RETROGRADE_P,
    SINUS_P,
    V_FOCUS,
    AtrialWaves,
    Timeline,
)
from experiments.training.truth import bits
from pipeline.rhythm.classes import AF, ECTOPIC, FLUTTER, JUNCTIONAL, V_RHYTHM, N, S, V

LEAST_BEATS = 3
FLUTTER_RATIOS: dict[tuple[int, ...], float] = {  # the atrial waves to a beat, drawn for each beat
    **{(2,): 0.24, (3,): 0.05, (4,): 0.13, (2, 2, 2, 2, 2, 2, 2, 3): 0.12},
    **{(2, 2, 2, 3, 4): 0.12, (2, 4): 0.1, (2, 3, 4): 0.12, (3, 4, 4, 5, 6): 0.12},
}


def ectopic_atrial(line: Timeline, habits: Habits, end: float) -> None:
    """A focus at under 100 a minute: it overtakes the sinus node, or takes over as that slows."""
    chance, node = line.chance, line.node
    overtakes = node.rr > 0.75 and chance.happens(0.8) and bool(line.beats)
    rr = chance.uniform(0.6, 0.88 * node.rr) if overtakes else max(node.rr, 0.65) * 1.05
    _focus(line, habits, end, rr, overtakes)


def atrial_tachycardia(line: Timeline, habits: Habits, end: float) -> None:
    """A fast focus, or several."""
    slowest = min(0.6, 0.8 * line.node.rr)
    _focus(line, habits, end, line.chance.between(min(0.3, slowest), slowest), True)


def sick_sinus(line: Timeline, habits: Habits, end: float) -> None:
    """Runs from a focus outnumber the beats of a slow sinus node, which only end their pauses."""
    chance, node = line.chance, line.node
    node.rr = node.target = max(node.rr, chance.between(1.05, 2))
    rr, focus = chance.uniform(0.5, min(0.95, 0.75 * node.rr)), chance.choice(ECTOPIC_P)
    usual, jitter = chance.between(1.5, 9), chance.between(0.01, 0.08)
    while True:
        for _ in range(chance.weighted({1: 0.7, 2: 0.2, 4: 0.1})):
            line.sinus_beat()
        if line.last > end:
            return
        count = max(round(usual * chance.factor(0.6)), 1)
        for _ in range(count):
            early_p_wave(line, habits, rr * chance.factor(jitter), focus)
        if count >= LEAST_BEATS:
            line.name(line.beats[-count].time, ECTOPIC)
        node.due += chance.happens(0.25) * chance.between(0.2, 2.5)


def reentry(line: Timeline, habits: Habits, end: float) -> None:
    """A circuit through the AV node: very regular, with the P wave in or just after the complex."""
    chance, start = line.chance, len(line.beats)
    rr = min(chance.between(0.27, 0.5), 0.8 * line.node.rr)
    width = 1.0
    if chance.happens(0.2):  # such rates are those of infants and small animals
        rr, width = chance.uniform(0.19, 0.26), chance.between(0.3, 1)
    p_after = chance.uniform(0.05, 0.4 * rr) if chance.happens(0.55) else None
    aberrancy = max(line.conduction, habits.aberrancy * chance.weighted({0: 5, 0.3: 3, 1: 1}))
    jitter = chance.between(0.003, 0.025)
    early_p_wave(line, habits, max(0.55 * line.node.rr, 0.3), ECTOPIC_P[0])
    while line.last + rr < end or len(line.beats) < start + LEAST_BEATS:
        line.beat(line.last + rr * chance.factor(jitter), bits(S), share=aberrancy, width=width)
        if p_after is not None:
            line.p_waves.append((line.last + p_after, RETROGRADE_P))
    line.name(line.beats[start].time, ECTOPIC)
    _recover(line)


def junctional(line: Timeline, habits: Habits, end: float) -> None:
    """The junction leads: with no P wave, a retrograde one, or sinus ones that drift by."""
    chance, node, start = line.chance, line.node, len(line.beats)
    rr = min(max(node.rr * chance.between(0.72, 1.6), chance.uniform(0.6, 0.75)), 1.9)
    atria = chance.weighted({"silent": 0.42, "after": 0.26, "before": 0.1, "apart": 0.22})
    offset = chance.uniform(0.07, 0.2) if atria == "after" else -chance.uniform(0.06, 0.09)
    share = max(line.conduction, chance.weighted({0.0: 0.6, 0.08: 0.25, 0.2: 0.15}))
    jitter, drift = chance.between(0.003, 0.04), chance.uniform(-0.09, -0.04)
    echoing = chance.weighted({0.0: 0.6, 0.4: 0.25, 0.9: 0.15}) * (rr > 1.1)
    waiting = 1 if chance.happens(0.65) else chance.between(1, 2.8)  # then it warms up
    line.beat(line.last + rr * waiting, share=share)
    while True:
        if atria == "apart":
            drift = min(max(drift + chance.gauss(0.012, 0.02), -0.08), 0.2)
            line.p_waves.append((line.last + drift, SINUS_P))
        elif atria != "silent":
            line.p_waves.append((line.last + offset, RETROGRADE_P))
        if line.last + rr > end and len(line.beats) >= start + LEAST_BEATS:
            break
        if chance.happens(habits.ventricular):
            line.beat(line.last + chance.uniform(0.42, max(0.7 * rr, 0.56)), bits(V), V_FOCUS)
        elif atria == "silent" and chance.happens(echoing):  # a late P wave captures a beat
            shape = chance.choice([SINUS_P, RETROGRADE_P])
            line.p_waves.append((line.last + chance.uniform(0.25, 0.4 * rr), shape))
            line.beat(line.p_waves[-1][0] + 1.2 * line.lag, bits(N, S))
        waiting **= 0.45
        line.beat(line.last + rr * waiting * chance.factor(jitter), share=share)
    line.name(line.beats[start].time, JUNCTIONAL)
    node.due = line.last + max(chance.uniform(0.7, 1) * rr, 0.5) - line.lag


def fibrillation(line: Timeline, habits: Habits, end: float) -> None:
    """Intervals with no order, from slow and almost even to very fast."""
    chance, start = line.chance, line.last + 0.25
    mean = chance.between(*chance.weighted({(0.34, 1.0): 0.78, (1.0, 1.9): 0.22}))
    least = min(0.72 * mean, chance.uniform(0.26, 0.34) + 0.3 * max(mean - 0.5, 0))
    order, before, runs = chance.between(1.8, 11), mean, []
    while line.last < end or line.last < start + 3:
        rr = least + chance.gammavariate(order, (mean - least) / order)
        if chance.happens(habits.ventricular / 2):
            count, first = chance.weighted({1: 0.82, 2: 0.1, 4: 0.05, 10: 0.03}), len(line.beats)
            for _ in range(count):
                interval = min(rr, 0.62 * habits.coupling + 0.1) * chance.factor(0.04)
                line.beat(line.last + interval, bits(V), V_FOCUS)
            runs += [(line.beats[first].time, line.last)] * (count >= LEAST_BEATS)
            rr += 0.3
        ashman = habits.aberrancy * chance.random() * (rr < min(0.45, 0.6 * before))
        line.beat(line.last + rr, share=max(ashman, line.conduction))
        before = rr
    line.atrial.append(AtrialWaves(start, line.last + 0.2, 0))
    line.name(start + 0.2, AF)
    for first_s, last_s in runs:
        line.name(first_s, V_RHYTHM, end=last_s)
    _recover(line)


def flutter(line: Timeline, habits: Habits, end: float) -> None:
    """Atrial waves at 200 to 340 a minute, of which every second to sixth is conducted.

    A steady 2:1 flutter that springs from sinus rhythm may as well be called an SVT.
    """
    chance, start = line.chance, line.last + 0.25
    cycle, lag = chance.between(0.178, 0.29), chance.uniform(0.1, 0.3)
    ratios, wave = chance.weighted(FLUTTER_RATIOS), start
    like_svt = ratios == (2,) and bool(line.beats)
    kinds = bits(N, S) if like_svt else bits(N)
    while line.last < end or line.last < start + 3:
        ratio = chance.choice(ratios)
        wave += ratio * cycle
        tired = 0.04 * (ratio == 2) * (len(ratios) > 1) * chance.uniform(0, 2)
        line.beat(wave + lag - cycle + tired + chance.gauss(0, 0.004), kinds)
        if ratio > 2 and chance.happens(habits.ventricular / 3):
            line.beat(line.last + 0.42, bits(V), V_FOCUS)
            wave += 2 * cycle
    line.atrial.append(AtrialWaves(start, line.last + 0.2, cycle))
    line.name(start + 0.2, *((FLUTTER, ECTOPIC) if like_svt else (FLUTTER,)))
    _recover(line)


def _focus(line: Timeline, habits: Habits, end: float, rr: float, overtakes: bool) -> None:
    """A focus warms up or cools down. One that is not fast is known only by its inverted P wave."""
    chance, start = line.chance, len(line.beats)
    jitter, warming = chance.between(0.006, 0.11), chance.gauss(0, 0.1)
    foci = ECTOPIC_P if jitter > 0.06 and chance.happens(0.4) else [chance.choice(ECTOPIC_P)]
    if not overtakes:
        foci, jitter = ECTOPIC_P[-1:], min(jitter, 0.04)
    if not line.p_waves or line.p_waves[-1][0] < line.last - 0.5:
        line.p_waves.append((line.last - line.lag, foci[0]))
    while line.last + rr < end or len(line.beats) < start + LEAST_BEATS:
        count = len(line.beats) - start
        interval = rr * chance.factor(jitter) * math.exp(warming * 0.7**count)
        early_p_wave(line, habits, max(interval, 0.26), chance.choice(foci))
    line.name(line.beats[start].time, ECTOPIC)
    if overtakes:
        _recover(line)


def _recover(line: Timeline) -> None:
    """After a fast rhythm the sinus node takes a while, and a sick one several seconds."""
    chance = line.chance
    delay = chance.between(1.5, 5) if chance.happens(0.12) else chance.uniform(1, 1.5)
    line.node.reset(line.last - line.lag, delay)
    line.node.due = max(line.node.due, line.last + 0.3)
