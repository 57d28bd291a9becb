"""Which channels hold an ECG, and whether the leads show the same beats."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import resample_poly

from experiments.training.simulator import no_heart
from pipeline import analyze
from pipeline.findings import summary_row
from pipeline.reading import ecg_check, find_sources, open_recording
from pipeline.reading.agreement import best_group, falling_together
from pipeline.reading.channels import Channel, Contents
from pipeline.reading.ecg_check import Sight

FS = no_heart.FS
QUICK = {"measure": False, "n_jobs": 1}
NO_HEARTS = {
    "motion": no_heart.accelerometer,
    "jolts": no_heart.jolts,
    "breathing": no_heart.breathing,
    "pulse": no_heart.pulse_wave,
    "muscle": no_heart.muscle,
    "noise": lambda rng, n: rng.standard_normal(n),
    "counter": lambda rng, n: (np.arange(n) + rng.integers(99)) % rng.choice([16, 256, 65536]),
}


@pytest.fixture(scope="module")
def minute(data):
    """Give a minute of a record of mitdb as (leads, samples), from a start in seconds."""

    def leads(name, start_s=60):
        return open_recording(data("mitdb") / name).read(360 * start_s, 360 * (start_s + 60))

    return leads


def saved(folder, fs=360, **leads):
    np.savez(folder / "a.npz", fs=fs, **leads)
    return folder / "a.npz"


def test_rows_of_motion_are_no_leads(data):
    path = data("field") / "run_accelerometer.mat"
    found, alone = analyze(path, 125, **QUICK), analyze(path, 125, leads=1, **QUICK)
    assert found.leads == ("sig 1",) and np.array_equal(found.times, alone.times)
    assert found.n_beats == pytest.approx(356, abs=1) and set(found.columns["label"]) == {"N"}


def test_of_two_hearts_one_is_analysed(data):
    path = data("field") / "two_hearts.csv"
    found, alone = analyze(path, **QUICK), analyze(path, leads="ECG1", **QUICK)
    assert np.array_equal(found.times, alone.times)
    row, said = summary_row(found), "The leads disagree: the beats in ECG2 are not those in ECG1"
    assert row["trust"] == "check" and said in row["trust_reason"]
    assert "disagree" not in " ".join(alone.notes)


def test_leads_that_were_asked_for_are_kept_though_they_disagree(data):
    found = analyze(data("field") / "two_hearts.csv", leads=[1, 2], **QUICK)
    row = summary_row(found)
    assert found.leads == ("ECG1", "ECG2")
    assert row["trust"] == "poor" and "asked for disagree" in row["trust_reason"]


def mouse(seconds, bpm, fs, rng):
    """Return an ECG with a QRS of 12 ms and a J wave, its beat times, and gasps of breathing."""
    time = np.arange(seconds * fs) / fs
    beats = np.cumsum(rng.normal(60 / bpm, 0.6 / bpm, seconds * bpm // 60 - 2))
    ecg = rng.normal(0, 0.01, len(time))
    waves = (-0.04, 0.004, 0.1), (0, 0.002, 1), (0.005, 0.002, -0.3), (0.012, 0.004, 0.2)
    for lag, width, height in (*waves, (0.035, 0.01, -0.06)):
        ecg += height * np.exp(-0.5 * ((time[:, None] - beats - lag) / width) ** 2).sum(axis=1)
    breathing = np.exp(8 * np.sin(2 * np.pi * 2.3 * time) - 8) + rng.normal(0, 0.003, len(time))
    return ecg, beats, breathing


@pytest.mark.parametrize(("bpm", "fs"), [(380, 500), (600, 1000), (720, 2000)])
def test_a_mouse_is_told_from_its_breathing(bpm, fs, tmp_path):
    ecg, beats, breathing = mouse(10, bpm, fs, np.random.default_rng(0))
    np.save(tmp_path / "a.npy", [breathing, ecg])
    found = analyze(tmp_path / "a.npy", fs, **QUICK)
    assert found.leads == ("channel 2",)
    assert found.times == pytest.approx(beats, abs=0.005)


@pytest.fixture(scope="module")
def hearts(data):
    """Give two leads of three people, each with its analysis. They are read at `FS`."""
    leads = [open_recording(data("mitdb") / name).read(0, 10_800) for name in ("106", "119", "201")]
    leads = [resample_poly(each, FS, 360, axis=1, padtype="line").round(3) for each in leads]
    return [(each, analyze(each, FS, **QUICK)) for each in leads]


@given(
    heart=st.integers(0, 2),
    kinds=st.lists(st.sampled_from(list(NO_HEARTS)), min_size=1, max_size=5),
    seed=st.integers(0, 999),
)
def test_channels_without_a_heart_change_no_beat(hearts, tmp_path_factory, heart, kinds, seed):
    (leads, alone), rng = hearts[heart], np.random.default_rng(seed)
    others = [NO_HEARTS[kind](rng, leads.shape[1]) * 10 ** rng.uniform(-2, 3) for kind in kinds]
    given = rng.permutation(np.vstack([leads, *others]))
    np.save(path := tmp_path_factory.mktemp("channels") / "a.npy", given)
    found = analyze(path, FS, **QUICK)
    assert len(found.leads) == 2
    assert found.times == pytest.approx(alone.times, abs=1e-3)
    assert found.columns["label"].tolist() == alone.columns["label"].tolist()


def test_the_largest_group_of_named_leads_is_analysed(minute, tmp_path):
    (stranger, _), (first, second) = minute("115"), minute("119")
    recording = open_recording(saved(tmp_path, I=stranger, II=first, V1=second, V2=0 * first))
    assert recording.leads == ("II", "V1", "V2")
    assert "Analysed: II, V1, V2, as the largest group" in " ".join(recording.notes)


def test_a_lead_that_comes_late_disagrees_and_is_told_from_its_namesake(minute):
    table = pd.DataFrame({0: minute("115")[0], 1: np.roll(minute("115")[0], 140)})
    found = analyze(table.set_axis(["ECG", "ECG"], axis=1), 360, **QUICK)
    assert len(found.leads) == 1 and "beats in ECG (channel 2) are not" in " ".join(found.notes)


@pytest.mark.parametrize("names", [("II", "V1"), ("ch1", "ch2")])
def test_leads_that_take_turns_are_both_kept(names, minute, tmp_path):
    leads, rng = minute("119").copy(), np.random.default_rng(0)
    leads[0, 10_800:], leads[1, :10_800] = rng.normal(0, 0.3, (2, 10_800))
    recording = open_recording(saved(tmp_path, **dict(zip(names, leads, strict=True))))
    assert recording.leads == names and "disagree" not in " ".join(recording.notes)


def test_a_named_lead_of_noise_is_kept(minute, tmp_path):
    noise = np.random.default_rng(0).normal(size=21_600)
    assert open_recording(saved(tmp_path, II=minute("119")[0], V1=noise)).leads == ("II", "V1")


@pytest.mark.parametrize("database", ["mitdb", "svdb", "vfdb", "ludb"])
def test_the_network_sees_one_heart_in_real_leads(database, data):
    """Opening would spare most of these the network, so it is asked here."""
    for source in find_sources(data(database)):
        recording = source.open()
        assert "disagree" not in " ".join(recording.notes), source.name
        rows = list(range(len(recording.leads)))
        contents = Contents(
            [Channel("", "mV", recording.fs, recording.n_samples) for _ in rows],
            lambda rows, start, stop, read=recording.read: read(start, stop)[list(rows)],
        )
        found = best_group(ecg_check.look_at(contents, rows, recording.fs), named=True)
        assert found is None or found[0].members == rows, source.name


def test_leads_in_step_are_opened_without_the_network(data, monkeypatch):
    monkeypatch.setattr(ecg_check, "look_at", None)
    assert len(open_recording(data("mitdb") / "100").leads) == 2
    assert len(open_recording(data("formats") / "wfdb/s0010_re").leads) == 15


@pytest.mark.parametrize("named", [True, False])
def test_steps_that_keep_time_with_the_heart_or_show_in_its_stead_are_no_lead(named):
    beats, none = np.arange(20) * 0.4, np.empty(0)
    sights = {
        0: Sight([beats, beats, none], 6.0, blank=False),
        1: Sight([beats[1:] + 0.02, beats, none], 4.0, blank=False),
        2: Sight([beats[::2], beats[::2], none], 4.0, blank=False),
        3: Sight([none, none, beats], 4.0, blank=False),
    }
    group, _ = best_group(sights, named)
    assert group.members == ([0, 1, 2, 3] if named else [0, 1])


def test_it_is_said_when_no_unnamed_channel_shows_a_heart(tmp_path):
    np.save(tmp_path / "a.npy", np.random.default_rng(0).normal(size=(2, 5000)))
    recording = open_recording(tmp_path / "a.npy", fs=250)
    assert len(recording.leads) == 2 and "No channel shows clear" in " ".join(recording.notes)


def test_beats_that_one_lead_misses_are_no_disagreement():
    beats = np.arange(10) * 0.8
    assert falling_together(beats, beats[::2] + 0.1).tolist() == [True] * 5
    assert falling_together(beats, beats + 0.2).tolist() == [False] * 10
    assert falling_together(beats / 8, beats / 8 + 0.04).tolist() == [False] * 10  # a mouse's
    assert falling_together(beats[:5], beats[5:]).tolist() == []
