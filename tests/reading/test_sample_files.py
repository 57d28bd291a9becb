"""Files as users bring them give their known number of beats."""

from datetime import datetime

import numpy as np
import pydicom
import pytest

from pipeline import analyze, build_method
from pipeline.reading import find_sources, open_recording

TEXT = ["adc_counts", "chest_strap", "plain", "rdsamp", "spreadsheet_de", "watch"]
BEATS = {  # the ranges allow for the disagreement between the detectors that counted them
    "wfdb/03700181": (1220, 1232),
    "wfdb/mixedsignals": (389, 395),
    "wfdb/s0010_re": (51, 53),
    "wfdb/041s": (24, 26),
    "wfdb/a103l": (670, 705),
    "ishne/ECG_P28.01.ecg": (94, 96),
    "edf/supine_1min.edf": (58, 60),
    "opensignals/SampleECG.txt": (28, 30),
}
FIELD = {  # the leads, the seconds and a part of a note
    "bad_checksum": ("MLII V1", 120, "checksum of MLII, V1 in bad_checksum.dat differs"),
    "eeg_ekg.edf": ("EEG EKG1-REF", 30, ""),
    "labels_line.txt": ("ECG", 30, ""),
    "biosemi.bdf": ("EXG1", 60, ""),
    "labchart.mat": ("ECG", 30, ""),
    "sub-01_physio.tsv.gz": ("cardiac", 30, ""),
    "blank_marker_range.edf": ("ECG", 120, ""),
    "half.ecg": ("II V5", 60, "cut short"),
    "trailer.ecg": ("II V5", 120, "trailing bytes"),
    "packed.edf.gz": ("ECG", 120, ""),
    "zipped.zip": ("ECG", 30, ""),
    "table.parquet": ("ECG", 30, ""),
    "brainvision.vhdr": ("ECG", 30, ""),
    "samples.h5": ("ecg", 30, ""),
    "ep_lab.txt": ("II V5", 4, "Left out: CS 1-2"),
    "opensignals.h5": ("00:00:00:00:00:00.raw.channel_1", 30, ""),
    "dst_spring_local.csv": ("ecg", 60, "forward from 02:00 to 03:00"),
    "dst_autumn_local.csv": ("ecg", 60, "back from 03:00 to 02:00"),
    "muse.xml": ("II V5", 10, ""),
    "sierra.xml": ("II V5", 10, ""),
    "biopac.acq": ("ECG (.05 - 150 Hz)", 7.901, "holds 2 parts"),
}


@pytest.fixture(scope="module")
def method():
    return build_method("method=holter")


@pytest.mark.parametrize("name", BEATS)
def test_the_number_of_beats(name, method, data):
    least, most = BEATS[name]
    assert least <= method(open_recording(data("formats") / name)).n_beats <= most


@pytest.mark.parametrize("name", TEXT)
def test_each_export_of_one_minute_gives_its_beats(name, method, data):
    fs = 360 if name == "adc_counts" else None
    labels = method(open_recording(data("formats") / "text" / name, fs=fs)).columns["label"]
    assert (len(labels), np.sum(labels == "V")) == (65, 19)


@pytest.mark.parametrize("name", FIELD)
def test_files_from_the_field(name, data):
    leads, seconds, note = FIELD[name]
    fs = 360 if name == "samples.h5" else None
    found = analyze(data("field") / name, fs, measure=False, n_jobs=1)
    assert (" ".join(found.leads), found.n_samples / found.fs) == (leads, seconds)
    assert note in " ".join(found.notes)
    if name != "bad_checksum":  # all but BIOPAC's are mitdb 100, at 74 beats a minute
        assert abs(found.n_beats - seconds * 74 / 60) < 1


@pytest.mark.parametrize(
    ("name", "start", "gaps_s"),
    [
        ("two_digit_year.csv", datetime(2024, 3, 5, 9, 30), [26 * 3600]),
        ("labchart_blocks.txt", datetime(2025, 7, 17, 10), [30]),
        ("opensignals.h5", datetime(2020, 1, 23, 10, 0, 0, 236_000), []),
        ("muse.xml", datetime(2020, 1, 23, 10), []),
        ("sierra.xml", datetime(2020, 1, 23, 10), []),
    ],
)
def test_starts_and_gaps_from_the_field(name, start, gaps_s, data):
    recording = open_recording(data("field") / name)
    assert recording.start == start
    assert [(stop - first) / recording.fs for first, stop in recording.gaps] == gaps_s


def test_each_block_of_labchart_has_its_beats(method, data):
    times = method(open_recording(data("field") / "labchart_blocks.txt")).times
    assert np.histogram(times, [0, 30, 60, 90])[0].tolist() == [37, 0, 37]


def test_a_padding_value_of_zero_changes_no_sample(data, tmp_path):
    dataset = pydicom.dcmread(data("field") / "padding_zero.dcm")
    del dataset.WaveformSequence[0].WaveformPaddingValue
    dataset.save_as(tmp_path / "plain.dcm")
    padded = open_recording(data("field") / "padding_zero.dcm").read()
    assert np.array_equal(padded, open_recording(tmp_path / "plain.dcm").read())


def test_the_files_that_need_a_word_from_the_user(data, refusal):
    assert "fs=" in refusal(data("formats") / "text/adc_counts.csv")
    listed = "sine 5Hz, square 13Hz, ramp 7Hz, pink noise, white noise"
    assert listed in refusal(data("formats") / "edf/test_generator.bdf")


def test_the_folder_holds_each_recording_once(data):
    others = [name.split("/")[1].rsplit(".", 1)[0] for name in BEATS]
    found = [source.name for source in find_sources(data("formats"))]
    assert sorted(found) == sorted([*TEXT, *others, "test_generator"])
