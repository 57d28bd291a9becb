"""The tables and files of `export=`."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import wfdb

import pipeline
from experiments.validation.beat_waves import count_hits, excerpt, our_marks, shares
from experiments.validation.wave_marks import read_wave_marks
from pipeline.entry.command import run
from pipeline.findings import describe
from pipeline.findings.intervals import each_beat
from pipeline.findings.intervals.peaks import find_peaks
from pipeline.reading import Source
from pipeline.recording import Recording

FS = 250
MARKS = ["p_onset_s", "qrs_onset_s", "qrs_end_s", "t_end_s"]
SHAPE = {"p": (-0.16, 0.02, 0.15), "q": (-0.028, 0.006, -0.1), "r": (0, 0.009, 1.2)}
SHAPE |= {"s": (0.028, 0.006, -0.3), "t": (0.26, 0.04, 0.35)}  # time, width and height


def beat(offsets, t_delay=0.0):
    return sum(
        height * np.exp(-0.5 * ((offsets - at - t_delay * (name == "t")) / width) ** 2)
        for name, (at, width, height) in SHAPE.items()
    )


@pytest.fixture(scope="module")
def alternating():
    """A minute in which every other T wave comes 40 ms later, and its result."""
    times = np.arange(60 * FS) / FS
    lead = sum(beat(times - at, 0.04 * (at % 2)) for at in range(1, 60))
    recording = Recording.from_array([lead + 0.3 * np.sin(times), -0.5 * lead], FS, leads="ab")
    return recording, pipeline.analyze(recording, export=["waves"], n_jobs=1)


def test_each_beat_is_measured_by_itself(alternating):
    waves = alternating[1].waves
    assert list(waves)[:5] == ["time_s", *MARKS] and len(waves) == alternating[1].n_beats
    late = waves["time_s"].round() % 2 == 1
    assert waves["qt_ms"][late].median() - waves["qt_ms"][~late].median() == pytest.approx(
        40, abs=8
    )
    for name, (at, _, height) in SHAPE.items():
        assert waves[f"{name}_a_mv"].median() == pytest.approx(height, abs=0.03)
        found = (waves[f"{name}_peak_s"] - waves["time_s"].round())[~late]
        assert found.median() == pytest.approx(at, abs=0.005)


def test_a_complex_with_no_r_wave_and_a_lead_that_is_missing():
    offsets = np.arange(-120, 200) / FS
    leads = np.array([[-np.exp(-0.5 * (offsets / 0.01) ** 2), offsets * np.nan]], np.float32)
    times, heights = find_peaks(leads, np.array([[np.nan, -0.04, 0.04, np.nan]]), FS)
    np.testing.assert_allclose(times[0], [np.nan, 0, np.nan, np.nan, np.nan])
    np.testing.assert_allclose(heights[0, 1:4, 0], [-1, np.nan, np.nan], atol=1e-3)
    assert np.isnan(heights[0, :, 1]).all()


def test_the_waves_do_not_depend_on_the_chunks(alternating, monkeypatch):
    recording, analysis = alternating
    monkeypatch.setattr(each_beat, "POINTS_AT_ONCE", 1)
    again = describe(analysis, recording).waves
    pd.testing.assert_frame_equal(again, analysis.waves, atol=0.11, rtol=0)


def test_edits_reach_the_waves_without_the_recording(alternating):
    analysis = alternating[1]
    columns = {name: values.copy() for name, values in analysis.columns.items()}
    columns["label"][5], columns["reviewer_label"][[5, 9]] = "V", ("V", "X")
    before, after = analysis.waves, describe(replace(analysis, columns=columns), None).waves
    assert before.loc[5, MARKS].notna().all() and after.loc[9, MARKS].isna().all()
    assert after.loc[5, MARKS].isna().tolist() == [True, False, False, False]
    pd.testing.assert_frame_equal(after.drop([5, 9]), before.drop([5, 9]))


def test_the_marks_of_a_real_record_are_the_cardiologists(data):
    header = data("qtdb") / "sel116.hea"
    recording, marks = excerpt(Source(header.stem, header).open(), read_wave_marks(header))
    found = our_marks(pipeline.analyze(recording, measure=False, n_jobs=1), recording)
    assert min(shares([count_hits(found, marks)]).values()) > 80
    assert max(shares([count_hits(found + np.r_[0, [0.08] * 4], marks)]).values()) < 20


def test_the_files_hold_what_the_summary_rests_on(data, tmp_path):
    call = [f"input={data('formats')}/text/adc_counts.csv", "fs=360", f"out={tmp_path}", "n_jobs=1"]
    assert run([*call, "export=[nn,waves,hourly]", "report=false"]) == 0
    folder = tmp_path / "adc_counts"
    analysis = pipeline.load(folder)
    nn, hours, waves = (pd.read_csv(folder / f"{name}.csv") for name in ("nn", "hourly", "waves"))
    figures, listed = analysis.summary["variability"], np.loadtxt(folder / "nn.txt")
    assert len(nn) == analysis.n_beats - 1 and "ectopic" in {*nn["left_out"]}
    assert nn["nn_ms"].isna().equals(nn["left_out"].notna())
    assert nn["nn_ms"].std() == pytest.approx(figures["sdnn_ms"], abs=0.06)
    np.testing.assert_array_equal(listed, analysis.nn[["time_s", "nn_ms"]].dropna())
    assert hours["v_beats"].tolist() == [analysis.summary["ventricular"]["beats"]]

    marks = wfdb.rdann(str(folder / "adc_counts"), "waves")
    assert "(p(N)t)" in "".join(marks.symbol) and "(V" in "".join(marks.symbol)
    t_ends = marks.sample[(np.array(marks.symbol) == ")") & (marks.num == 2)] / marks.fs
    np.testing.assert_allclose(t_ends, waves["t_end_s"].dropna(), atol=0.002)
    assert waves["p_onset_s"][waves["label"] == "V"].isna().all()

    assert run([*call, "report=false"]) == 0
    assert not [*folder.glob("nn.*"), *folder.glob("*waves*"), *folder.glob("hourly.csv")]


def test_beats_alone_have_intervals_and_no_waves():
    intervals = np.r_[[800] * 20, 1600, [800] * 20, 500, 1100, [800] * 20]
    analysis = pipeline.analyze(intervals, numbers="rr_ms", export=["nn", "waves"])
    assert analysis.nn["left_out"][[19, 20, 41, 42]].tolist() == ["", "missed", "early", "early"]
    assert analysis.waves[MARKS].isna().all(axis=None)
    with pytest.raises(pipeline.UsageError, match=r"export=\[hourly\]"):
        analysis.hourly  # noqa: B018
    with pytest.raises(pipeline.UsageError, match="expected any of"):
        pipeline.analyze(intervals, export="wave")
