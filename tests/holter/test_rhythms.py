"""Dangerous rhythms are shown, and none is invented. Unless said, no model learnt from a record."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import pipeline
from experiments.scoring import match_beats
from experiments.scoring.rhythms import duration, overlap, rhythm_stretches
from pipeline.findings import describe
from pipeline.reading import open_recording, read_annotations
from pipeline.recording import Recording
from pipeline.rhythm.verdicts import with_noise_beside
from pipeline.stages import FIBRILLATION, NO_ECG, ORDINARY, SILENT, VF, Rhythms

FS = 360


@pytest.fixture(scope="module")
def analyse(method):
    def run(signal, fs=FS, method=method):
        recording = signal if isinstance(signal, Recording) else Recording.from_array(signal, fs)
        return describe(replace(method(recording), settings={"measure": False}), recording)

    return run


@pytest.fixture(scope="module")
def part(data):
    """Give the samples and the rate of a record between two times."""
    opened = cache(lambda database, name: open_recording(data(database) / name))

    def read(database, name, start, end):
        whole = opened(database, name)
        return whole.read(round(start * whole.fs), round(end * whole.fs)).copy(), whole.fs

    return read


@pytest.fixture
def sinus(record):
    """Two minutes of a training record, in sinus rhythm, that end just after a T wave."""
    whole = record("115")
    return whole.signal[:, : round((whole.reference.times[125] + 0.55) * FS)].copy()


def spans(analysis, *kinds):
    rows = analysis.episodes
    return rows.loc[rows["kind"].isin(kinds), ["start_s", "end_s"]].to_numpy(float)


def quiet_after(signal, seconds):
    return signal[:, -1:] + np.random.default_rng(0).normal(0, 0.008, (2, round(seconds * FS)))


def test_fibrillation_is_named_and_holds_no_beats(analyse, data):
    analysis = analyse(open_recording(data("cudb") / "cu15"))
    annotated = read_annotations(data("cudb") / "cu15").flutter
    vf = spans(analysis, "vf")
    assert overlap(vf, annotated) > 0.7 * duration(annotated)  # it begins as a slow, even wave
    assert overlap(spans(analysis, "vf", "v_run"), annotated) > 0.9 * duration(annotated)
    assert duration(vf) - overlap(vf, annotated) < 5
    assert not any(((start < analysis.times) & (analysis.times < end)).any() for start, end in vf)
    assert overlap(spans(analysis, "pause", "unreadable"), annotated) < 0.1 * duration(annotated)


@pytest.mark.parametrize(
    ("vf_s", "noise_s", "beats", "end"),
    [(20, 60, [], 80), (5, 60, [], 5), (20, 150, [], 20), (20, 60, [50.15], 50)],
)
def test_short_noise_after_long_fibrillation_is_more_of_it_until_a_beat(vf_s, noise_s, beats, end):
    states = np.repeat([FIBRILLATION, NO_ECG], [vf_s, noise_s])
    rhythms = Rhythms(states, rate=1.0)
    vf = with_noise_beside(np.array([[0.0, vf_s]]), np.array(beats), rhythms, len(states))
    assert vf.ravel() == pytest.approx([0, end])


def test_a_recording_that_is_all_fibrillation_has_a_result(analyse, part):
    analysis = analyse(*part("vfdb", "422", 1700, 1760))  # trained on
    assert analysis.n_beats == 0
    assert spans(analysis, "vf").ravel() == pytest.approx([0, 60], abs=1)


@pytest.mark.parametrize(("name", "start", "end"), [("424", 1371, 1383), ("430", 777, 785)])
def test_the_asystole_after_a_shock_is_a_pause_and_no_fibrillation(analyse, data, name, start, end):
    analysis, still = analyse(open_recording(data("vfdb") / name)), np.array([[start, end]])
    assert overlap(spans(analysis, "pause"), still) > 0.9 * (end - start)  # trained on
    assert overlap(spans(analysis, "vf"), still - 30) == end - start


def test_a_tachycardia_that_fills_the_recording_keeps_its_beats_and_is_v(analyse, part):
    analysis = analyse(*part("vfdb", "611", 1600, 1720))  # trained on
    assert duration(spans(analysis, "v_run")) > 117
    assert set(analysis.columns["label"]) == {"V"}
    assert np.diff(analysis.times).max() < 1.5 * np.median(np.diff(analysis.times))


def test_an_annotated_tachycardia_is_shown(analyse, data):
    analysis = analyse(open_recording(data("vfdb") / "605"))
    annotated = rhythm_stretches(read_annotations(data("vfdb") / "605"), "VT")
    assert overlap(spans(analysis, "v_run", "vf"), annotated) > 0.8 * duration(annotated)


@pytest.mark.parametrize("seconds", [3, 45, 400])
@pytest.mark.parametrize("at_the_end", [False, True])
def test_asystole_is_a_pause_at_any_length(analyse, sinus, seconds, at_the_end):
    after = sinus[:, :0] if at_the_end else sinus
    analysis, began = analyse(np.c_[sinus, quiet_after(sinus, seconds), after]), sinus.shape[1] / FS
    assert spans(analysis, "pause").ravel() == pytest.approx([began, began + seconds], abs=0.7)
    assert not len(spans(analysis, "unreadable", "vf"))
    assert len(analysis.spans[SILENT]) == (at_the_end or seconds > 10)


def test_a_flat_line_is_called_asystole_or_a_loose_electrode_and_missing_samples_are_not(
    analyse, sinus
):
    flat, missing = (analyse(np.c_[sinus, np.full((2, 20 * FS), x), sinus]) for x in (0, np.nan))
    assert "loose electrode" in " ".join(flat.episodes["rhythm"])
    assert "loose electrode" not in " ".join(missing.episodes["rhythm"])
    assert not len(spans(missing, "pause"))


def test_time_that_the_file_does_not_hold_lengthens_no_silence(analyse, sinus):
    flat, lost = np.zeros((2, 17 * FS)), np.full((2, 167 * FS), np.nan)
    gap = sinus.shape[1] + 17 * FS, sinus.shape[1] + 184 * FS
    recording = replace(Recording.from_array(np.c_[sinus, flat, lost, sinus], FS), gaps=(gap,))
    summary = analyse(recording).summary
    assert summary["silent"]["seconds"] == pytest.approx(17, abs=1)
    assert summary["unreadable"]["seconds"] == pytest.approx(184, abs=1)


def test_noise_that_could_hide_a_beat_is_no_pause(analyse, sinus):
    noise = quiet_after(sinus, 8) + np.random.default_rng(1).normal(0, 0.8, (2, 8 * FS))
    analysis = analyse(np.c_[sinus, noise, sinus])
    assert not len(spans(analysis, "pause", "vf", "v_run"))
    assert duration(spans(analysis, "unreadable")) > 6


def test_a_large_artefact_does_not_hide_the_beats_after_it(analyse, sinus):
    clean = analyse(sinus).times
    sinus[:, 40 * FS : 52 * FS] += np.random.default_rng(0).normal(0, 15, (2, 12 * FS))
    analysis, later = analyse(sinus), clean[clean > 53]
    assert len(match_beats(later, analysis.times)[0]) == len(later)
    assert not len(spans(analysis, "pause"))
    assert "V" not in analysis.columns["label"] and not analysis.columns["paced"].any()


def test_beats_that_show_in_one_lead_only_are_no_pause(analyse, record):
    analysis = analyse(record("208").signal)  # trained on; its first lead saturates at 0:23:03
    assert overlap(spans(analysis, "pause"), np.array([[1260, 1280], [1380, 1392]])) == 0
    assert np.sum((analysis.times > 1384.2) & (analysis.times < 1388)) >= 4


def test_heavy_motion_gives_no_alarm(analyse, part):
    analysis = analyse(*part("wearable", "motion", 1350, 1800))
    assert not len(spans(analysis, "v_run", "vf", "pause"))
    assert np.mean(analysis.columns["label"] == "V") < 0.005
    assert not analysis.columns["paced"].any()


def test_calibration_pulses_are_no_beats(analyse, part, data):
    first_beat = read_annotations(data("nsrdb") / "19140").times[0]
    analysis = analyse(*part("nsrdb", "19140", 0, 180))  # trained on, but the pulses are unlabelled
    assert analysis.times[0] > first_beat - 5
    assert not len(spans(analysis, "pause", "vf"))


def test_a_beat_that_the_end_cuts_is_not_v(analyse, data, sinus):
    assert "V" not in analyse(open_recording(data("field") / "cut_beat")).columns["label"]
    last = round(analyse(sinus).times[30] * FS)
    for beyond in range(-4, 40, 6):
        assert set(analyse(sinus[:, : last + beyond]).columns["label"]) == {"N"}


@pytest.mark.parametrize(("name", "scaled"), [("fast_250", False), ("fast_400", True)])
def test_a_fast_heart_has_all_its_beats_and_they_are_normal(analyse, data, name, scaled):
    analysis = analyse(open_recording(data("field") / name))
    assert analysis.n_beats == pytest.approx(354, abs=1)
    assert np.mean(analysis.columns["label"] == "N") > 0.99
    assert analysis.summary["heart_rate"]["mean_bpm"] == pytest.approx(int(name[-3:]), rel=0.02)
    assert (analysis.clock_scale > 1) == scaled == ("clock_scale" in " ".join(analysis.notes))


def test_a_minute_at_300_within_a_recording(analyse, data):
    analysis = analyse(open_recording(data("field") / "episode_300"))
    assert analysis.n_beats == pytest.approx(654, abs=2)
    assert analysis.summary["heart_rate"]["highest"]["bpm"] > 295
    assert not len(spans(analysis, "vf", "v_run"))


def test_the_clock_can_be_set(analyse, sinus):
    usual = analyse(sinus)
    slowed = analyse(sinus, 8 * FS, pipeline.build_method("method.clock_scale=8"))
    np.testing.assert_array_equal(slowed.columns["sample"], usual.columns["sample"])
    assert slowed.times == pytest.approx(usual.times / 8)
    assert analyse(sinus, 8 * FS).clock_scale > 4
    with pytest.raises(pipeline.UsageError, match="clock_scale"):
        pipeline.build_method("method.clock_scale=0")


@pytest.mark.parametrize("detector", ["holter", "chapter"])
def test_a_rhythm_stage_of_ones_own_decides_what_is_fibrillation(analyse, sinus, detector):
    def own(signal):
        states = np.full(int(signal.duration) + 1, ORDINARY)
        states[30:50] = FIBRILLATION
        return Rhythms(states, rate=1.0)

    method = replace(pipeline.build_method(f"detector={detector}"), rhythm=own)
    analysis = analyse(sinus, method=method)
    assert analysis.spans[VF].ravel() == pytest.approx([30, 50], abs=0.2)
    assert not ((analysis.times > 30) & (analysis.times < 50)).any()
    assert not len(spans(analysis, "pause"))


def test_a_method_without_a_rhythm_stage_gives_the_same_result(analyse, method, sinus):
    without, usual = analyse(sinus, method=replace(method, rhythm=None)), analyse(sinus)
    for name, column in usual.columns.items():
        np.testing.assert_array_equal(without.columns[name], column)


def test_a_short_strip_can_be_atrial_fibrillation_throughout(analyse, part):
    analysis = analyse(*part("mitdb", "201", 30, 50))  # trained on
    assert duration(spans(analysis, "af")) > 18


def test_atrial_fibrillation_is_not_judged_under_pacing(analyse, part):
    analysis = analyse(*part("mitdb", "107", 0, 300))
    assert analysis.columns["paced"].mean() > 0.95
    assert analysis.summary["fibrillation"]["burden_percent"] is None


@pytest.mark.parametrize("power", [0.5, 1.0, 1.5])
def test_the_drift_of_an_open_input_is_no_fibrillation(analyse, sinus, power):
    white = np.random.default_rng(2).normal(size=(2, 200 * FS))
    falling = (np.fft.rfftfreq(white.shape[1], 1 / FS) + 0.3) ** -power
    drift = np.fft.irfft(np.fft.rfft(white) * falling)
    analysis = analyse(np.c_[sinus, sinus[:, -1:] + 0.6 * drift / drift.std(), sinus])
    assert not len(spans(analysis, "vf", "v_run"))
    assert duration(spans(analysis, "unreadable")) > 190
