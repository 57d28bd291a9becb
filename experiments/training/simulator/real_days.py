"""Rhythms that are replayed: the intervals and classes of the Long-Term AF Database's real days."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from experiments.scoring.beats import aami_classes, class_numbers, within
from experiments.scoring.rhythms import rhythm_stretches
from experiments.training.simulator.chance import Chance
from experiments.training.simulator.sinus import Habits
from experiments.training.simulator.timeline import (
    ECTOPIC_P,
    SINUS_P,
    V_FOCUS,
    AtrialWaves,
    Timeline,
)
from experiments.training.truth import bits
from pipeline.reading import Annotations
from pipeline.rhythm.classes import AF, ECTOPIC, SINUS, V_RHYTHM, N, S, V
from pipeline.stages import Floats, Integers
from pipeline.support.stretches import runs

USABLE_RR = (0.24, 4.0)  # an interval outside these has a fault or a gap
PACES = (0.9, 1.35)  # a real rhythm is slowed by a factor between these
PLACES = 200  # of each happening that are kept of a day
HAPPENINGS = {  # how often a piece is sought about each
    "atrial beat": 0.16,
    "atrial run": 0.2,
    "atrial bigeminy": 0.12,
    "ventricular beat": 0.05,
    "ventricular run": 0.07,
    "fibrillation": 0.2,
    "its onset or end": 0.1,
    "sinus rhythm": 0.1,
}


@dataclass(frozen=True)
class Day:
    """(beats,) each: the interval before, the class, and whether the atria fibrillate.

    `places` has some beats at which each of `HAPPENINGS` happens.
    """

    rr: Floats
    classes: Integers
    fibrillating: np.ndarray
    places: Mapping[str, Integers]

    @classmethod
    def of(cls, reference: Annotations) -> "Day":
        """Return a whole annotated day."""
        classes = class_numbers(aami_classes(reference.symbols))[1:].astype(np.int8)
        af = within(reference.times, rhythm_stretches(reference, "AFIB"))[1:]
        classes[af & (classes == S) | (classes > V)] = N
        s, v = classes == S, classes == V
        marks = (
            *(s, s[2:] & s[1:-1] & s[:-2], s[6:] & s[4:-2] & s[2:-4] & s[:-6] & ~s[1:-5]),
            *(v, v[2:] & v[1:-1] & v[:-2], af, af[1:] != af[:-1], ~af),
        )
        found = map(np.flatnonzero, marks)
        places = {
            k: v[:: len(v) // PLACES + 1].copy() for k, v in zip(HAPPENINGS, found, strict=True)
        }
        return cls(np.diff(reference.times).astype(np.float32), classes, af, places)


def replay(line: Timeline, habits: Habits, end: float, days: Sequence[Day]) -> None:
    """Fill a timeline with a piece of a real day, about something that happens in it."""
    chance = line.chance
    rr, classes, fibrillating = _piece(days, end - line.last, chance)
    start, usual = len(line.beats), float(np.percentile(rr, 70))
    for interval, kind, af in zip(rr.tolist(), classes.tolist(), fibrillating, strict=True):
        if kind == V:
            line.beat(line.last + interval, bits(V), V_FOCUS)
            continue
        aberrancy = habits.aberrancy * min(max(0.55 - interval, 0) * 4, 1) * chance.random()
        unsure = kind == N and not af and interval < 0.75 * usual  # the days' marks miss some
        kinds = bits(N, S) if unsure or (kind == S and interval > 0.95 * usual) else bits(kind)
        line.beat(line.last + interval, kinds, share=max(aberrancy * (kind == S), line.conduction))
        if not af:
            shape = chance.choice(ECTOPIC_P[: habits.foci]) if kind == S else SINUS_P
            line.p_waves.append((line.last - min(line.lag, 0.45 * interval), shape))
    times = [beat.time for beat in line.beats[start:]]
    for first, stop in runs(fibrillating):
        line.atrial.append(AtrialWaves(times[first] - 0.2, times[stop - 1] + 0.2, 0))
        line.name(times[first], AF, end=times[stop - 1])
    for kind, rhythm in ((S, ECTOPIC), (V, V_RHYTHM)):
        for first, stop in runs(classes == kind):
            if stop - first >= 3:
                line.name(times[first], rhythm, end=times[stop - 1])
    for first, stop in runs(~fibrillating & (classes == N) & (rr < 0.75 * usual)):
        if stop - first >= 3:
            line.name(times[first], SINUS, ECTOPIC, end=times[stop - 1])
    line.node.reset(line.last - line.lag)


def _piece(days: Sequence[Day], seconds: float, chance: Chance) -> tuple[np.ndarray, ...]:
    while True:
        day = chance.choice(days)
        if len(places := day.places[chance.weighted(HAPPENINGS)]):
            break
    first = max(int(places[chance.randrange(len(places))] - chance.uniform(0.2, 0.9) * seconds), 0)
    rr = day.rr[first : first + int(seconds / USABLE_RR[0])] * chance.between(*PACES)
    rr = rr.clip(*USABLE_RR)
    rows = slice(first, first + int(np.searchsorted(np.cumsum(rr), seconds)) + 1)
    return rr[: rows.stop - first], day.classes[rows], day.fibrillating[rows]
