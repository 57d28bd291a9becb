"""Whole timelines: which rhythms a strip holds, and for how long."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from experiments.training.simulator import atrial, blocks, ventricular
from experiments.training.simulator.chance import Chance
from experiments.training.simulator.real_days import Day, replay
from experiments.training.simulator.sinus import Habits, draw_node, sinus
from experiments.training.simulator.timeline import SINUS_RR, Timeline

SLOW_RR = (1.15, 1.85)  # of a sinus rhythm that is as slow as the beats of a 2:1 block
Rhythm = Callable[[Timeline, Habits, float], None]  # adds to a timeline up to about a time


class Scene(NamedTuple):
    """A rhythm's share of the strips, an episode's seconds, and how often one fills a strip."""

    share: float
    rhythm: Rhythm
    seconds: tuple[float, float]
    fills: float


def _exercise(line: Timeline, habits: Habits, end: float) -> None:
    """The sinus rate climbs as far as 190 a minute, or falls from there."""
    chance, node = line.chance, line.node
    if not line.beats:
        node.rr = chance.between(SINUS_RR[0], 0.7)
    falling = node.rr < 0.45 and chance.happens(0.6)
    node.target = chance.uniform(0.55, 0.9) if falling else chance.uniform(SINUS_RR[0], 0.45)
    node.glide = chance.between(0.004, 0.05)
    sinus(line, habits, end)


def _bradycardia(line: Timeline, habits: Habits, end: float) -> None:
    """Without these, most strips of under 50 beats a minute would be blocks."""
    node = line.node
    node.target = line.chance.between(*SLOW_RR)
    if not line.beats:
        node.rr = node.target
    sinus(line, habits, end)


SCENES = {  # one with a share of 0 is drawn only where it is asked for
    "sinus": Scene(0.13, sinus, (5, 60), 1),
    "bradycardia": Scene(0.05, _bradycardia, (10, 60), 1),
    "exercise": Scene(0.045, _exercise, (30, 120), 1),
    "ectopic_atrial": Scene(0.06, atrial.ectopic_atrial, (2, 40), 0.2),
    "sick_sinus": Scene(0.025, atrial.sick_sinus, (8, 90), 0.6),
    "atrial_tachycardia": Scene(0.055, atrial.atrial_tachycardia, (1.2, 35), 0.1),
    "reentry": Scene(0.055, atrial.reentry, (2, 60), 0.35),
    "junctional": Scene(0.09, atrial.junctional, (3, 40), 0.3),
    "fibrillation": Scene(0.06, atrial.fibrillation, (6, 60), 0.65),
    "flutter": Scene(0.05, atrial.flutter, (8, 60), 0.8),
    "wenckebach": Scene(0.085, blocks.wenckebach, (1, 25), 0.35),
    "second_degree": Scene(0.06, blocks.second_degree, (1, 40), 0.35),
    "nodal_block": Scene(0.04, blocks.nodal, (1, 14), 0),
    "complete_block": Scene(0.06, blocks.complete, (6, 60), 0.7),
    "standstill": Scene(0.012, blocks.standstill, (3, 20), 0.05),
    "vt": Scene(0.08, ventricular.tachycardia, (0.8, 25), 0.25),
    "vf": Scene(0.07, ventricular.fibrillation, (4, 60), 0.35),
    "slow_vf": Scene(0, ventricular.slow_fibrillation, (10, 60), 0.5),
    "relapsing_vf": Scene(0, ventricular.relapsing_fibrillation, (15, 60), 0.5),
    "storm": Scene(0.015, ventricular.storm, (15, 60), 1),
    "idioventricular": Scene(0.05, ventricular.idioventricular, (2, 35), 0.06),
    "paced": Scene(0.035, ventricular.paced, (5, 60), 0.7),
    "asystole": Scene(0.02, ventricular.asystole, (2.2, 30), 0.05),
}
SHARES = {name: scene.share for name, scene in SCENES.items()}
# After these the sinus node may be so slow to wake that the junction takes over.
OVERDRIVING, ESCAPE_SHARE = (atrial.fibrillation, atrial.flutter), 0.2
REPLAYED = "replayed"
REPLAYED_SHARE = 0.11
LONG_PR_SHARE = {"wenckebach": 0.55, "second_degree": 0.3, "nodal_block": 0.3}  # else a tenth
STRIP_S = 40.0  # a longer timeline is seldom filled by one episode, and has more room between them


def draw_timeline(
    lag: float, seconds: float, days: Sequence[Day], chance: Chance, scene: str | None = None
) -> Timeline:
    """Return a timeline of one of `SCENES` or a replayed one, for a heart with this P wave lag."""
    if scene is None:
        scene = REPLAYED if days and chance.happens(REPLAYED_SHARE) else chance.weighted(SHARES)
    if chance.happens(LONG_PR_SHARE.get(scene, 0.1)):
        lag = max(lag, chance.between(0.18, 0.46))
    line, habits = Timeline(chance, draw_node(chance), lag), Habits.draw(chance)
    if scene in ("wenckebach", "second_degree", "complete_block", "junctional", "ectopic_atrial"):
        slowest = 1.5 if scene in ("junctional", "ectopic_atrial") else 1.2
        line.node.rr = line.node.target = chance.between(slowest / 2.2, slowest)
    longest = chance.uniform(0.42, 0.62 if scene == "wenckebach" else 0.55)
    line.lag = min(lag, longest * line.node.rr)
    if scene == REPLAYED:
        replay(line, habits, seconds + 1, days)
    elif chance.happens(SCENES[scene].fills ** (1 if seconds < STRIP_S else 2)):
        _fill(line, habits, SCENES[scene].rhythm, seconds + 1)
    else:
        _take_turns(line, habits, SCENES[scene], seconds)
    return line


def _fill(line: Timeline, habits: Habits, rhythm: Rhythm, end: float) -> None:
    """A bundle branch may come and go in a sinus rhythm; its beats stay normal."""
    chance = line.chance
    if rhythm is sinus and chance.happens(0.1):
        while line.last < end - 2:
            line.conduction = 1 - line.conduction
            sinus(line, habits, line.last + chance.between(3, max(end, 4)))
    rhythm(line, habits, end)


def _take_turns(line: Timeline, habits: Habits, scene: Scene, end: float) -> None:
    """Let episodes and sinus rhythm take turns. Now and then another rhythm joins in."""
    chance, room = line.chance, (2.0, 25.0) if end < STRIP_S else (4.0, end / 2)
    if chance.happens(0.8):
        sinus(line, habits, chance.uniform(0.05, 0.7) * min(end, 2 * room[1]))
    while max(line.last, line.node.due - 1) < end:
        episode = SCENES[chance.weighted(SHARES)] if chance.happens(0.1) else scene
        episode.rhythm(line, habits, line.last + chance.between(*episode.seconds))
        if episode.rhythm in OVERDRIVING and line.last < end and chance.happens(ESCAPE_SHARE):
            atrial.junctional(line, habits, line.last + chance.between(4, 25))
        if line.last < end:
            sinus(line, habits, max(line.last, line.node.due) + chance.between(*room))
