"""Files as users bring them give their known number of beats."""

import numpy as np
import pytest

from pipeline import build_method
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


def test_the_files_that_need_a_word_from_the_user(data, refusal):
    assert "fs=" in refusal(data("formats") / "text/adc_counts.csv")
    listed = "sine 5Hz, square 13Hz, ramp 7Hz, pink noise, white noise"
    assert listed in refusal(data("formats") / "edf/test_generator.bdf")


def test_the_folder_holds_each_recording_once(data):
    others = [name.split("/")[1].rsplit(".", 1)[0] for name in BEATS]
    found = [source.name for source in find_sources(data("formats"))]
    assert sorted(found) == sorted([*TEXT, *others, "test_generator"])
