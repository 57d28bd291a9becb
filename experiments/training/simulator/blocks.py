"""AV block of the second and third degree. Each adds to a timeline up to about `end`."""

from experiments.training.simulator.sinus import Habits
from experiments.training.simulator.timeline import ABERRANT, OTHER_V_FOCUS, V_FOCUS, Timeline
from experiments.training.truth import bits
from pipeline.rhythm.classes import AV_BLOCK, COMPLETE_BLOCK, SINUS, WENCKEBACH, N, V

NAMED_BEATS = 3  # of a longer cycle, only this many beats before the dropped one must be named
SLOWEST_SINUS_RR = 1.25
LONGEST_LAG = 0.85  # of the sinus interval; the next P wave then lies in the ST segment
TELLING_S = 9.0  # a growing PR interval this near tells what a 2:1 cycle is,
SUSTAINED = 3  # but this many such cycles in a row are a 2:1 block


def wenckebach(line: Timeline, habits: Habits, end: float) -> None:
    """PR grows, by less each time or just before the drop, and is short again after it.

    A 2:1 cycle shows no growth, so it must be called Wenckebach only beside a longer cycle.
    """
    chance, node = line.chance, line.node
    node.target = min(node.target, SLOWEST_SINUS_RR)
    usual = chance.weighted({1.3: 2.5, 2: 3, 3: 3, 4: 2, 6: 1.5, 10: 1})
    growth, bend = chance.between(0.05, 0.24), chance.between(0.45, 2.2)
    shortest = line.lag * chance.uniform(0.85, 1.15)
    vagal = chance.happens(0.25)  # the sinus node slows with the block, as in sleep
    two_to_one: list[list[tuple[float, float]]] = [[]]  # the cycles of each run
    growing = []
    while True:
        count = max(round(usual * chance.factor(0.3)), 1)
        room = min(0.45 * node.rr, max(LONGEST_LAG * node.rr - shortest, growth / 4))
        first, rise = len(line.beats), min(growth * chance.factor(0.2), room)
        for beat in range(count):
            lag = shortest + rise * (beat / max(count - 1, 1)) ** bend + chance.gauss(0, 0.004)
            line.sinus_p_until(line.last - lag + 0.3)
            line.beat(line.sinus_p() + lag)
        node.due += vagal * chance.uniform(0, 0.2) * node.rr
        line.sinus_p()
        node.due += vagal * chance.uniform(0, 0.4) * node.rr
        resumed = node.due + shortest
        if count == 1:
            two_to_one[-1].append((line.last, resumed))
            continue
        two_to_one.append([])
        growing.append(line.last)
        line.name(line.beats[first].time, WENCKEBACH, SINUS)
        named = line.beats[max(first, len(line.beats) - NAMED_BEATS)].time
        line.name(named, WENCKEBACH, end=resumed)
        if resumed > end:
            break
    line.beat(line.sinus_p() + shortest)
    for cycles in two_to_one:
        for start, resumed in cycles:
            told = any(0 < time < end - 1 and abs(time - start) < TELLING_S for time in growing)
            told &= len(cycles) < SUSTAINED
            line.name(start, *((WENCKEBACH,) if told else (WENCKEBACH, AV_BLOCK)), end=resumed)


def nodal(line: Timeline, habits: Habits, end: float) -> None:
    """The AV node fails for a while, as in sleep: PR may grow first, and it wanders.

    That is no Wenckebach, as several P waves in a row are dropped, or every other one for long.
    """
    chance, node = line.chance, line.node
    node.target = min(node.target, SLOWEST_SINUS_RR)
    slowing, wander = chance.uniform(-0.1, 0.3), chance.between(0.004, 0.03)

    def conduct(delay: float) -> None:
        line.sinus_p_until(line.last - line.lag + 0.3)
        line.beat(line.sinus_p() + line.lag + min(delay, 0.3 * node.rr))

    growth, count = chance.between(0.01, 0.12), chance.randint(1, 3)
    line.sinus_beat()
    start = line.last
    for beat in range(count):
        node.due += max(slowing, 0) * node.rr * beat / count
        conduct(growth * (beat + 1) / count)
    line.name(start, SINUS, AV_BLOCK)
    start, cycles, high_grade = line.last, 0, chance.happens(0.55)
    while cycles < (1 if high_grade else SUSTAINED) or line.last < end:
        for _ in range(chance.choice([2, 2, 3, 4]) if high_grade and cycles % 3 == 0 else 1):
            node.due += max(slowing, 0) * node.rr * chance.uniform(0, 2)
            line.sinus_p()
        if node.due - line.last > 2 and chance.happens(0.2):
            line.beat(line.last + chance.uniform(1.4, 1.9), *_escape(line))
        conduct(max(chance.gauss(0, wander), -0.2 * line.lag))
        cycles += 1
    line.name(start, AV_BLOCK)
    conduct(growth * chance.random())


def second_degree(line: Timeline, habits: Habits, end: float) -> None:
    """Mobitz II, 2:1 or high grade: P waves are dropped while PR stays the same."""
    chance, node = line.chance, line.node
    node.target = min(node.target, 1.1)
    conducted, dropped = chance.weighted(
        {
            ((1,), (1,)): 0.44,
            ((1, 1, 1, 2, 3), (1,)): 0.14,
            ((2, 3, 4, 6), (1,)): 0.14,
            ((1,), (2,)): 0.08,
            ((1, 2, 5), (1, 2, 2, 3, 4)): 0.2,
        }
    )
    phasic = chance.uniform(0, 0.05)  # a cycle that holds a beat is a little shorter
    vagal = chance.happens(0.3) * (conducted != (1,))  # the sinus node slows as well
    rested = chance.uniform(-0.008, 0.018)  # PR may be a little shorter after the pause
    usual = line.conduction
    if chance.happens(0.2):  # a branch that is blocked at the usual rate conducts at a slow one
        line.conduction = chance.choice([0.0, 1.0])
    line.sinus_beat()
    while True:
        start = line.last
        node.due -= phasic * node.rr
        for _ in range(chance.choice(dropped)):
            line.sinus_p()
            node.due += vagal * chance.uniform(0, 0.5) * node.rr
        node.due += phasic * node.rr
        if node.due - line.last > 1.8 and chance.happens(0.25):
            line.beat(line.last + chance.uniform(1.3, 1.6), *_escape(line))
        line.lag -= rested
        line.sinus_beat()
        line.lag += rested
        line.name(start, AV_BLOCK)
        if chance.happens(habits.ventricular / 2):
            line.beat(line.last + chance.uniform(0.44, 0.6), bits(V), OTHER_V_FOCUS)
            line.sinus_p_until(line.last + 0.3)
        if line.last > end:
            break
        start = line.last
        for _ in range(chance.choice(conducted) - 1):
            line.sinus_beat()
        line.name(start, AV_BLOCK, SINUS)
    line.conduction = usual


def complete(line: Timeline, habits: Habits, end: float) -> None:
    """The sinus node and a slow escape rhythm go on apart. A P wave may still capture a beat."""
    chance, node, start = line.chance, line.node, line.last + 0.3
    node.target = min(node.target, 1.15)
    rr = max(chance.between(1.1, 2.6), 1.25 * node.rr)
    jitter, capturing = chance.between(0.003, 0.05), chance.weighted({0.0: 0.75, 0.2: 0.25})
    kinds, shape = _escape(line)
    count = 0
    while line.last + rr < end or count < 3:
        count += 1
        line.sinus_p_until(line.last + 0.45)
        if node.due + line.lag < line.last + rr and chance.happens(capturing):
            line.sinus_beat()
        elif chance.happens(habits.ventricular / 2):
            line.beat(line.last + chance.uniform(0.46, 0.66), bits(V), OTHER_V_FOCUS)
        line.beat(line.last + rr * chance.factor(jitter), kinds, shape)
        line.sinus_p_until(line.last + 0.3)
    line.name(start, *((COMPLETE_BLOCK, AV_BLOCK) if capturing else (COMPLETE_BLOCK,)))


def standstill(line: Timeline, habits: Habits, end: float) -> None:
    """P waves alone."""
    start = line.last + 0.3
    line.sinus_p_until(max(end, line.node.due + 3 * line.node.rr))
    line.name(start, COMPLETE_BLOCK, AV_BLOCK, end=line.node.due)


def _escape(line: Timeline) -> tuple[int, int]:
    """Return the kinds and the shape of escape beats from the junction, or from a ventricle."""
    return (bits(N), ABERRANT) if line.chance.happens(0.55) else (bits(N, V), V_FOCUS)
