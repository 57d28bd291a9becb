"""A simulated strip, with its truth."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from experiments.training.lesson import Lesson, filtered
from experiments.training.simulator.chance import Chance
from experiments.training.simulator.hearts import Heart, WaveBank
from experiments.training.simulator.real_days import Day
from experiments.training.simulator.scenes import SLOW_RR, STRIP_S, draw_timeline
from experiments.training.simulator.timeline import ABERRANT, SINUS_P, Timeline
from experiments.training.simulator.waves import SICK_SHARES, Shapes, lay_waves
from experiments.training.truth import (
    ANY_RHYTHM,
    FLUTTER_RR,
    IS_ORDINARY,
    IS_SILENT,
    IS_VF,
    IS_VT,
    RUN_EDGE_S,
    UNKNOWN,
    VT_RR,
    WAVES_S,
    Truth,
    bits,
    paint,
    span,
)
from pipeline.preprocessing.bandpass import RATE, remove_baseline
from pipeline.rhythm.classes import (
    BUNDLE_BRANCH,
    FIRST_DEGREE,
    JUNCTIONAL,
    P_VISIBLE,
    SINUS,
    V_RHYTHM,
    N,
    S,
    V,
)
from pipeline.stages import Floats

DATABASE = "simulated"
HOLTER_SHARE = 0.2  # of the hearts, those from long records
WIDE_SHARE = 0.1  # those that are given a bundle-branch block, beside those that have one
SMALL = "small"  # the scene of a heart as small as an infant's: all of its time runs faster
SMALL_SHARE = 0.022
SMALL_RR = (0.195, 0.33)
NO_P_WAVE = 0.025  # in usual peaks; a strip with a smaller one may be read as junctional
P_HALF_S = 0.05
LONG_PR_S = (0.185, 0.235)  # first-degree block is absent below the first, present above the second
EDGE_S = 0.25  # a rhythm's name reaches this far beyond its outer beats


@dataclass(frozen=True)
class Simulator:
    """Makes strips from a bank of real waves, on made-up timelines and those of real `days`.

    Scenes that are `stressed` get these shares of the strips, before the rest is dealt out.
    """

    bank: WaveBank
    days: Sequence[Day] = ()
    stressed: Mapping[str, float] | None = None

    def strip(
        self, seconds: float, leads: int, rng: np.random.Generator, scene: str | None = None
    ) -> Lesson:
        """Return a strip with no noise, in units of each lead's usual peak."""
        if scene is None and self.stressed and rng.random() < sum(self.stressed.values()):
            scene = Chance.of(rng).weighted(self.stressed)
        if scene == SMALL or (scene is None and rng.random() < SMALL_SHARE):
            return self._small_heart(seconds, leads, rng)
        heart, chance = self._heart(rng), Chance.of(rng)
        line = draw_timeline(heart.sinus.p_lag, seconds, self.days, chance, scene)
        if not self.bank.vf:
            line.vf.clear()  # which leaves an asystole
        malignant = bool(line.vf) or any(each.rhythms == bits(V_RHYTHM) for each in line.spells)
        sick, slow = rng.random() < SICK_SHARES[malignant], line.node.rr > SLOW_RR[0]
        shapes = Shapes.of(heart, self.bank, leads, rng, sick, slow)
        wide = heart.bundle_branch
        if self.bank.blocked and rng.random() < WIDE_SHARE:
            shapes.complexes[[0, ABERRANT]], wide = shapes.complexes[[ABERRANT, 0]], 1
        wide = wide if shapes.width == 1 else UNKNOWN
        signal = lay_waves(line, shapes, self.bank, round(seconds * RATE), rng)
        for lead in signal:
            remove_baseline(lead)
        peaks = abs(shapes.complexes[0]).max(axis=1, keepdims=True) + 1e-6
        if len(line.beats) > seconds / 2 and rng.random() < 0.7:
            probes = abs(signal[:, : signal.shape[1] // 256 * 256]).reshape(leads, -1, 256)
            peaks = np.maximum(np.median(probes.max(axis=2), axis=1, keepdims=True), peaks / 2)
        p_wave = shapes.p_waves[SINUS_P] / peaks
        truth = _truth(line, seconds, heart, wide, p_wave if seconds < STRIP_S else None)
        return Lesson(DATABASE, heart.patient, signal / peaks, truth, p_wave)

    def _heart(self, rng: np.random.Generator) -> Heart:
        holter = not self.bank.resting or (self.bank.holter and rng.random() < HOLTER_SHARE)
        hearts = self.bank.holter if holter else self.bank.resting
        return hearts[rng.integers(len(hearts))]

    def _small_heart(self, seconds: float, leads: int, rng: np.random.Generator) -> Lesson:
        pace = 0.8 / rng.uniform(*SMALL_RR)
        while True:
            slow = self.strip(seconds * pace + 1, leads, rng, "sinus")
            if np.diff(slow.truth.times).min() / pace > SMALL_RR[0] - 0.02:
                break
            pace *= 0.93
        signal = filtered(slow.signal, RATE * pace)[:, : round(seconds * RATE)]
        truth = slow.truth.part(0, seconds, pace)
        truth.states[:], truth.signs[:], truth.p_counted[:] = IS_ORDINARY, UNKNOWN, False
        peaks = np.percentile(abs(signal), 99.5, axis=1, keepdims=True) + 1e-6
        return replace(slow, signal=(signal / peaks).astype(np.float32), truth=truth, p_wave=None)


def _truth(line: Timeline, seconds: float, heart: Heart, wide: int, p_wave: Floats | None) -> Truth:
    times, kinds, shapes, shares, _ = np.reshape(line.beats, (-1, 5)).T
    truth = Truth.of_beats(seconds, times, kinds.astype(int), bits(SINUS))
    truth.p_times = np.sort([time for time, _ in line.p_waves])
    truth.p_counted[:], truth.p_exact = True, True
    for start, end, rhythms in line.spells:
        truth.rhythms[span(start - 2 * EDGE_S, end + 2 * EDGE_S)] |= rhythms
    for start, end, rhythms in line.spells:
        truth.rhythms[span(start - EDGE_S, end + EDGE_S)] = rhythms
        if rhythms == bits(V_RHYTHM):
            _mark_vt(truth, times[(start <= times) & (times <= end)])
    edges = np.r_[-9, times, seconds + 9]
    for gap in np.flatnonzero(np.diff(edges) > 1.5):
        paint(truth.states, edges[gap] + WAVES_S[0], edges[gap + 1] - WAVES_S[1], IS_SILENT)
        if edges[gap + 1] - edges[gap] > 6:  # with no beat in sight, there is no rhythm to name
            cells = span(edges[gap] + 2, edges[gap + 1] - 2)
            truth.rhythms[cells][truth.rhythms[cells] == bits(SINUS)] = ANY_RHYTHM
    if len(times):
        # A fast rhythm of wide conducted beats cannot be told from VT, so either answer is right.
        aberrant = (shapes == ABERRANT) & (shares > 0.6)
        either = aberrant & (kinds == bits(S)) & (np.diff(times, prepend=-9) < 0.5)
        cells = either[truth.nearest_beats()]
        truth.kinds[cells] |= bits(V)
        truth.states[cells] |= IS_VT
        truth.rhythms[cells] |= bits(V_RHYTHM)
        usual = ((shapes == ABERRANT) & (shares < 0.25) & (kinds == bits(N)))[truth.nearest_beats()]
        truth.signs[usual, BUNDLE_BRANCH] = wide
        pr = line.lag * min(0.55 + 0.7 * line.node.rr, 1) - heart.sinus.onset + P_HALF_S
        long_pr = 0 if pr < LONG_PR_S[0] else 1 if pr > LONG_PR_S[1] else UNKNOWN
        truth.signs[usual & (truth.rhythms == bits(SINUS)), FIRST_DEGREE] = long_pr
    if p_wave is not None and np.ptp(p_wave, axis=1).max() < NO_P_WAVE:
        truth.rhythms[truth.rhythms == bits(SINUS)] |= bits(JUNCTIONAL)
    for start, end, _ in line.atrial:
        truth.signs[span(start, end), P_VISIBLE] = 0
    for start, end in line.vf:
        truth.forget(span(start - 0.2, end + 0.2), IS_ORDINARY | IS_VT | IS_SILENT)
        paint(truth.states, start, end, IS_VF, blur=RUN_EDGE_S)
    truth.times = times[(times >= 0) & (times < seconds)]
    truth.p_times = truth.p_times[(truth.p_times >= 0) & (truth.p_times < seconds)]
    return truth


def _mark_vt(truth: Truth, times: np.ndarray) -> None:
    rr = np.median(np.diff(times))
    if rr < VT_RR[1]:
        states = IS_VT | IS_ORDINARY * int(rr >= VT_RR[0]) | IS_VF * int(rr < FLUTTER_RR)
        paint(truth.states, times[0] - RUN_EDGE_S, times[-1] + RUN_EDGE_S, states)
