"""The simulator's strips hold what their truth says."""

from dataclasses import replace

import numpy as np
import pytest

from experiments.training.corpus import read_corpus
from experiments.training.mean_beat import LAGS, split_beat
from experiments.training.recorder import record, without_a_heart
from experiments.training.rhythm.pieces import example
from experiments.training.simulator.chance import Chance
from experiments.training.simulator.fibrillation import slowed
from experiments.training.simulator.hearts import WaveBank
from experiments.training.simulator.noise import NoiseBank
from experiments.training.simulator.scenes import SCENES, draw_timeline
from experiments.training.simulator.strips import Simulator
from experiments.training.simulator.timeline import SHORTEST_RR, SINUS_P
from experiments.training.simulator.waves import _lay
from experiments.training.sinus_waves import LONGEST_LAGS_S
from experiments.training.truth import IS_NO_ECG, IS_SILENT, IS_VF, bits
from pipeline.preprocessing.bandpass import RATE
from pipeline.rhythm.classes import AF, AV_BLOCK, COMPLETE_BLOCK, FLUTTER, WENCKEBACH, N, V


@pytest.fixture(scope="module")
def lessons(data):
    for name in ("ludb", "mitdb", "cudb"):
        data(name)
    return read_corpus({"ludb": None, "mitdb": ["106"], "cudb": ["cu01"]})


@pytest.fixture(scope="module")
def simulator(lessons):
    return Simulator(WaveBank.of(lessons, np.random.default_rng(0)))


def spells(scene, rhythm):
    """Yield the beats and the sinus P waves of some spells that have just one name."""
    for seed in range(60):
        line = draw_timeline(0.15, 30, (), Chance(seed), scene)
        p_times = np.array([time for time, shape in line.p_waves if shape == SINUS_P])
        for start, end, rhythms in line.spells:
            if rhythms == bits(rhythm):
                beats = np.array([b.time for b in line.beats if b.kinds != bits(V)])
                beats = beats[(start <= beats) & (beats <= end)]
                yield beats, p_times[(start - 0.7 < p_times) & (p_times < end)]


def pr_of(beats, p_times):
    return beats - p_times[np.searchsorted(p_times, beats - 0.05) - 1]


@pytest.mark.parametrize("scene", SCENES)
def test_every_scene_gives_a_possible_strip_again_from_its_seed(simulator, scene):
    for seed in range(8):
        strip, again = (simulator.strip(20, 3, np.random.default_rng(seed), scene) for _ in "ab")
        np.testing.assert_array_equal(strip.signal, again.signal)
        assert strip.signal.shape == (3, 20 * RATE) and np.isfinite(strip.signal).all()
        assert (np.diff(strip.truth.times) > SHORTEST_RR - 1e-6).all()
        assert strip.truth.states.all() and strip.truth.rhythms.all() and strip.truth.kinds.all()


@pytest.mark.parametrize(("own", "expected"), [(6, 3), (2, 2)])
def test_vf_is_slowed_to_a_frequency_and_never_sped_up(own, expected):
    times = np.arange(10 * RATE) / RATE
    waves = slowed(np.sin(2 * np.pi * own * times)[None], 3)
    assert waves[0] == pytest.approx(np.sin(2 * np.pi * expected * times), abs=0.02)


def test_stressed_vf_relapses_from_a_standstill_that_is_much_quieter(simulator):
    stressed, ratios = replace(simulator, stressed={"relapsing_vf": 1.0}), []
    for seed in range(20):
        strip = stressed.strip(60, 1, np.random.default_rng(seed))
        states = strip.truth.states.repeat(strip.signal.shape[1] // len(strip.truth.states))
        if not len(strip.truth.times):
            assert np.count_nonzero(np.diff(states == IS_VF)) >= 3
            sizes = [strip.signal[0, states == state].std() for state in (IS_SILENT, IS_VF)]
            ratios.append(sizes[0] / sizes[1])
    assert len(ratios) >= 3 and max(ratios) < 0.3


def test_pr_grows_before_wenckebachs_dropped_beat_and_not_before_mobitz_ii():
    cycles = [found for found in spells("wenckebach", WENCKEBACH) if len(found[0]) > 2]
    growths = [np.ptp(pr_of(*found)[:-1]) for found in cycles]
    assert len(growths) > 50 and np.median(growths) > 0.05
    found = [each for each in spells("second_degree", AV_BLOCK) if len(each[0]) == 2]
    assert len(found) > 50 and all(len(p_times) > 2 for _, p_times in found)
    assert np.median([np.ptp(pr_of(*each)) for each in found]) < 0.01


def test_a_two_to_one_cycle_must_be_called_wenckebach_only_beside_a_growing_pr():
    told = open_to_both = 0
    for seed in range(100):
        line = draw_timeline(0.15, 30, (), Chance(seed), "wenckebach")
        times = np.array([beat.time for beat in line.beats])
        for start, end, rhythms in line.spells:
            if np.count_nonzero((start <= times) & (times < end - 0.1)) == 1:
                told += rhythms == bits(WENCKEBACH)
                open_to_both += rhythms == bits(WENCKEBACH, AV_BLOCK)
    assert told > 30 and open_to_both > 5


def test_a_nodal_block_drops_p_waves_in_a_row_or_for_long_and_is_no_wenckebach():
    found = list(spells("nodal_block", AV_BLOCK))
    dropped = [np.sum(p_times > beats[0]) - (len(beats) - 1) for beats, p_times in found]
    assert len(found) > 50 and np.mean(np.array(dropped) >= 2) > 0.8
    assert np.median([np.ptp(pr_of(*each)) for each in found]) > 0.03


def test_p_waves_and_beats_go_on_apart_in_complete_block():
    found = [each for each in spells("complete_block", COMPLETE_BLOCK) if len(each[0]) > 8]
    assert len(found) > 10
    assert np.median([np.std(pr_of(*each)) for each in found]) > 0.15
    assert np.median([len(p_times) / len(beats) for beats, p_times in found]) > 1.5


@pytest.mark.parametrize(("scene", "rhythm"), [("fibrillation", AF), ("flutter", FLUTTER)])
def test_fibrillation_and_flutter_have_no_sinus_p_wave(scene, rhythm):
    found = [each for each in spells(scene, rhythm) if len(each[0]) > 2]
    assert len(found) > 30
    assert not any((p_times > beats[0]).any() for beats, p_times in found)


def test_the_signal_is_steepest_at_the_beats_of_its_truth(simulator):
    rng, ratios = np.random.default_rng(0), []
    for _ in range(30):
        strip = simulator.strip(20, 3, rng, "sinus")
        slopes = abs(np.diff(strip.signal)).sum(axis=0)
        places = np.rint(strip.truth.times[1:-1, None] * RATE).astype(int) + np.arange(-5, 6)
        ratios.append(slopes[places].mean() / np.delete(slopes, places.ravel()).mean())
    assert np.median(ratios) > 5


def test_vf_is_a_real_patients_and_only_where_there_is_one(lessons, simulator):
    strips = [simulator.strip(20, 1, np.random.default_rng(seed), "vf") for seed in range(9)]
    assert sum((strip.truth.states == IS_VF).any() for strip in strips) >= 7
    no_vf = Simulator(WaveBank.of(lessons[:20], np.random.default_rng(0)))
    assert not (no_vf.strip(20, 1, np.random.default_rng(0), "vf").truth.states & IS_VF).any()


def test_laying_a_wave_equals_sampling_it():
    def wave(points):
        return np.exp(-0.5 * (points / 3) ** 2) + 0.4 * np.exp(-0.5 * ((points - 30) / 6) ** 2)

    signal, place, width, slower = np.zeros((1, 300), "f4"), 100.3, 1.5, 0.8
    waves = wave(np.arange(-60.0, 88))[None, None].astype("f4")
    _lay(signal, waves, np.array([place]), 60, np.array([width]), np.array([slower]))
    lags = np.arange(300) - place
    naive = wave(np.where(lags < 8 * width, lags / width, 8 + (lags - 8 * width) / slower))
    assert signal[0] == pytest.approx(naive, abs=0.005)


@pytest.mark.parametrize(("rr", "lag"), [(0.62, 0.14), (0.7, 0.13), (0.9, 0.17), (1.1, 0.28)])
def test_the_p_wave_is_told_from_the_end_of_the_t_wave_before_it(rr, lag):
    def bump(at, width, height):
        return height * np.exp(-0.5 * ((LAGS - at) / width) ** 2)

    t_wave = 0.3 * np.sqrt(rr)
    beat = bump(0, 0.012, 1) + bump(-lag, 0.022, 0.08) + bump(t_wave, 0.045, 0.5)
    found = split_beat((beat + bump(t_wave - rr, 0.045, 0.5))[None].astype("f4"), rr)
    if rr < 0.65:  # a tall T wave this near wins, but lies too far away to be believed
        assert found.p_lag > LONGEST_LAGS_S[0]
    else:
        assert found.p_lag == pytest.approx(lag, abs=2 / RATE)
    assert not found.complex[0, LAGS < -0.07].any()


def test_a_resting_ecgs_statements_decide_which_beats_may_be_ventricular(lessons, data):
    for lesson in (each for each in lessons if each.database == "ludb"):
        text = (data("ludb") / f"{lesson.patient}.hea").read_text().lower()
        if "extrasystole" not in text and "pacing" not in text:
            assert (lesson.truth.beat_kinds & bits(N)).all()
    assert any((each.truth.beat_kinds == bits(V)).any() for each in lessons[:-2])


def test_no_heart_asks_for_no_beat_and_noise_for_those_that_show(lessons, simulator):
    rng = np.random.default_rng(0)
    noises = NoiseBank.of(lessons, 20, rng)
    nothing = example(without_a_heart(32, 2, noises, rng))
    assert (nothing["states"] == IS_NO_ECG).all() and nothing["beats"][1].all()
    for _ in range(20):
        noisy = record(simulator.strip(32, 2, rng, "sinus"), noises, rng, True)
        present, absent, _ = example(noisy)["beats"]
        counted = noisy.truth.counted[noisy.truth.cells(noisy.truth.times)]
        assert present.sum() == counted.sum() and not (present * absent).any()
