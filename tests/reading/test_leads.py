"""The choice of ECG leads among other channels."""

import numpy as np
import pandas as pd
import pytest

from pipeline import analyze
from pipeline.reading import open_recording
from pipeline.reading.vocabulary import Kind, kind_of
from pipeline.support.errors import RecordError

NAMES = {
    Kind.ECG: "MLII|i|aVF|V|V5|v4R|MCL1|CM5|vx|D3|Lead II|ECG1|EKG links|chest_ECG_raw|LA-RA"
    "|EEG EKG1-REF|POL ECG2|EMG ECG",
    Kind.GENERIC: "|ch2|Kanal 1|signal|Amplitude|val 3|A2",
    Kind.UNKNOWN: "sine 5Hz|Fpz-Cz|Ann",
    Kind.OTHER: "RESP|ECG_RESP|Pleth|ABP|SpO2|EEG C3|ECG HR|ECG_R_Peaks|accel_x|RR",
}


@pytest.mark.parametrize("kind", NAMES)
def test_names(kind):
    assert [name for name in NAMES[kind].split("|") if kind_of(name, "mV") is not kind] == []


def test_the_unit_counts_too():
    assert kind_of("II", "mmHg") is kind_of("ch1", "Newton") is Kind.OTHER
    assert kind_of("ECG", "?V") is Kind.ECG


@pytest.fixture
def others(ecg):
    time = np.arange(ecg.shape[1]) / 250
    pulse = np.exp(3 * np.sin(2 * np.pi * 1.2 * time))
    noise = np.random.default_rng(0).normal(size=len(time))
    return np.array([np.sin(time), pulse, noise, time % 0.8 < 0.01, 0 * time, time])


def test_unnamed_channels_are_chosen_by_content(tmp_path, ecg, others, assert_signal):
    np.save(tmp_path / "a.npy", np.vstack([others, ecg]))
    recording = open_recording(tmp_path / "a.npy", fs=250)
    assert_signal(recording, ecg)
    assert "Channels analysed: channel 7, channel 8. Left out: channel 1," in recording.notes[0]


@pytest.mark.parametrize(
    ("names", "taken"),
    [
        ("D1 D2 D3 Resp", "D1 D2 D3"),
        ("A1 B1 D1 D2 EXG1", "EXG1"),
        ("D1 D2 D3 D4 EXG1", "EXG1"),
        ("Fp1 Cz O2 C3 AUX", "AUX"),
        ("Fp1 Cz O2 C3", "Fp1 Cz O2 C3"),
    ],
)
def test_electrodes_of_the_scalp_come_last_though_they_show_the_heart(names, taken, tmp_path, ecg):
    np.savez(tmp_path / "a.npz", **dict.fromkeys(names.split(), ecg[0]))
    assert open_recording(tmp_path / "a.npz", fs=250).leads == tuple(taken.split())


def test_other_channels_are_tried_when_the_named_hold_no_beats(tmp_path, ecg):
    path, diary = tmp_path / "a.csv", tmp_path / "diary.csv"
    diary.write_text("+0:00:05,dizzy")
    pd.DataFrame({"ECG": 0 * ecg[0], "Pleth": ecg[1], "EMG": ecg[0]}).to_csv(path, index=False)
    found = analyze(path, 250, events=diary, n_jobs=1)
    assert (found.leads, found.events) == (("EMG",), ((5, "dizzy"),))
    assert found.n_beats > 10
    assert "No heart rhythm was found in ECG" in " ".join(found.notes)
    try:
        said = " ".join(analyze(path, 250, leads="ECG", n_jobs=1).notes)
    except RecordError as error:
        said = str(error)
    assert "hannels tried: ECG" in said


def test_a_lead_that_is_off_at_first_is_still_chosen(tmp_path, ecg, others):
    late = np.r_[np.zeros(30_000), np.tile(ecg[0], 5)]
    np.save(tmp_path / "a.npy", [np.tile(others[2], 15), late])
    assert open_recording(tmp_path / "a.npy", fs=250).leads == ("channel 2",)


@pytest.mark.parametrize("leads", ["ecg v1", 3, "3", ["ECG V1", 3]])
def test_leads_by_name_or_position(leads, tmp_path, edf_bytes, ecg, assert_signal):
    (tmp_path / "a.edf").write_bytes(edf_bytes())
    assert_signal(open_recording(tmp_path / "a.edf", leads=leads), ecg[1], tolerance=1e-4)


def test_leads_that_cannot_be_had(tmp_path, edf_bytes, refusal):
    path = tmp_path / "a.edf"
    path.write_bytes(edf_bytes())
    assert "any of Resp, ECG II, ECG V1" in refusal(path, leads="V9")
    assert "a position from 1" in refusal(path, leads=0)
    assert "differ in rate" in refusal(path, leads=[1, 2])
    assert "outside the limits" in refusal(path, fs=-250)
