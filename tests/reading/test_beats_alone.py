"""Lists of intervals and of beat times, Polar's files, and annotations without a signal."""

import gzip
import shutil
import zipfile
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
import wfdb

from pipeline import RecordError, UsageError, analyze
from pipeline.findings import summary_row
from pipeline.reading import find_sources, read_annotations, simulate
from pipeline.reading.beats.numbers import could_be_samples
from pipeline.reading.source import LostSignal, Source

RR = (900 + 90 * np.sin(np.arange(300) / 1.3) + 60 * np.sin(np.arange(300) / 7)).round()
ENDS = np.cumsum(RR)
START = datetime(2024, 3, 15, 9, 30)
POLAR = "[Params]\nVersion=106\nDate=20240315\nStartTime=9:30:00.0\nInterval={}\n\n{}[HRData]\n"


def lines(pattern, *columns):
    return "".join(pattern.format(*row) + "\n" for row in zip(*columns or [RR], strict=True))


def commas(text):
    return text.replace(".", ",")


def stamps(ms=ENDS, form="%Y-%m-%dT%H:%M:%S.%f"):
    return [(START + timedelta(milliseconds=at)).strftime(form)[:-3] for at in ms]


@pytest.fixture
def read(tmp_path):
    def call(text, name="rr.txt", **keys):
        (tmp_path / name).write_text(text, "utf-8")
        return analyze(tmp_path / name, measure=False, **keys)

    return call


TIMES = np.r_[0, ENDS] + 500
LATE = ENDS + np.r_[0, np.random.default_rng(0).uniform(0, 750, len(RR) - 1)]
SAVED = {
    "ms": lines("{:.0f}"),
    "s": lines("{:.3f}", RR / 1000),
    "s with commas": commas(lines("{:.3f}", RR / 1000)),
    "s with short commas": commas(lines("{:g}", RR / 1000)),
    "ms with commas": commas(lines("{:.1f}")),
    "ms with commas and a title": "Subject 3, at rest\n" + commas(lines("{:.2f}")),
    "thousands": lines("{:,.0f}"),
    "title and empty rows": "ECG study 12\n\nRR interval (ms)\n\n" + lines("{:.0f}\n"),
    "a footer": "NN\n" + lines("{:.0f}") + "\nEnd of export\n",
    "units in the cells": lines("{:.0f} ms"),
    "across, commas": ",".join(f"{ms:.0f}" for ms in RR),
    "across, a Python list": str(RR.tolist()),
    "across, semicolons": "RR\n" + commas(";".join(f"{ms / 1000}" for ms in RR)) + "\n",
    "a comma after each": lines("{:.0f},"),
    "row numbers": lines("{},{:.0f}", range(len(RR)), RR),
    "pandas": ",rr\n" + lines("{},{}", range(len(RR)), RR),
    "times and intervals": lines("{:.3f}\t{:.3f}", ENDS / 1000, RR / 1000),
    "times and intervals in ms": lines("{:.0f},{:.0f}", ENDS, RR),
    "rate and interval": "HR,RR\n" + lines("{:.0f},{:.0f}", 6e4 / RR, RR),
    "a row of units": "Zeit;IBI;HF\ns;ms;bpm\n" + commas(lines("{};{};70", ENDS / 1000, RR)),
    "spaces": "Time (s)  RR (ms)\n" + lines("{:8.3f} {:6.0f}", ENDS / 1000, RR),
    "a phone's stamps": "Phone timestamp;RR-interval [ms]\n" + lines("{};{:.0f}", stamps(LATE), RR),
    "whole seconds": "time,rr\n" + lines("{:.8},{:.0f}", stamps(form="%H:%M:%S.%f"), RR),
    "beginnings": "timestamp, rr, since_start\n"
    + lines("{:.0f}, {:.0f}, {:.0f}", 1.7e12 + ENDS - RR, RR, ENDS - RR),
    "beat times": lines("{:.3f}", TIMES / 1000),
    "beat times with commas": commas(lines("{:.3f}", TIMES / 1000)),
    "beat times in ms": lines("{:.0f}", TIMES),
    "beat times, headed": "beat,time (s)\n" + lines("{},{}", range(len(TIMES)), TIMES / 1000),
    "beat times by the clock": "time\n" + lines("{}", stamps(TIMES)),
    "polar": POLAR.format(238, "") + lines("{:.0f}"),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_list_is_read_as_people_save_it(read, form):
    analysis = read(SAVED[form])
    assert 1000 * np.diff(analysis.times) == pytest.approx(RR, abs=0.01)
    assert analysis.notes[0].startswith("Read as") and not len(analysis.unreadable)
    assert summary_row(analysis)["rmssd_ms"] == round(np.sqrt(np.mean(np.diff(RR) ** 2)), 1)


def test_a_list_may_be_packed_or_in_a_workbook(tmp_path):
    (tmp_path / "a.txt.gz").write_bytes(gzip.compress(SAVED["ms"].encode()))
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as archive:
        archive.writestr("b.csv", SAVED["pandas"])
    pd.DataFrame({"RR (ms)": RR}).to_excel(tmp_path / "c.xlsx", index=False)
    found = [analyze(source.path, measure=False).n_beats for source in find_sources(tmp_path)]
    assert found == [len(RR) + 1] * 3


@pytest.mark.parametrize("form", ["a phone's stamps", "polar"])
def test_the_start_is_that_of_the_first_beat(read, form):
    assert abs(read(SAVED[form]).start - START) < timedelta(seconds=0.002)


@pytest.mark.parametrize(("times", "within"), [(ENDS, 0.01), (LATE, 0.3)])
def test_rows_that_the_times_show_to_be_lost_are_a_gap_and_no_pause(read, times, within):
    kept = np.r_[0:100, 120:300]
    analysis = read("time,rr\n" + lines("{},{:.0f}", stamps(times[kept]), RR[kept]))
    (gap,) = analysis.unreadable
    assert gap == pytest.approx(ENDS[[99, 119]] / 1000, abs=within)
    assert analysis.summary["pauses"]["count"] == 0


def test_a_long_interval_is_a_pause_and_a_very_long_one_lost_contact(read):
    row = summary_row(read(lines("{:.0f}", np.insert(RR, [50, 200], [3100, 45_000]))))
    assert (row["pauses"], row["longest_pause_s"]) == (1, 3.1)
    assert row["unreadable_s"] == row["silent_s"] == pytest.approx(45, abs=0.01)


def test_a_column_of_symbols_gives_the_labels(read):
    symbols = np.where(np.arange(len(TIMES)) % 50 == 7, "V", "N")
    analysis = read("time_s,label\n" + lines("{},{}", TIMES / 1000, symbols))
    assert summary_row(analysis)["v_beats"] == 6


def test_polars_laps_are_markers(read):
    laps = "[IntTimes]\n0:01:00.5\t70\n0\t0\n0:04:29.0\t70\n0\t0\n[IntNotes]\n2\tstress\n"
    analysis = read(POLAR.format(238, laps) + lines("{:.0f}"), "run.hrm")
    assert analysis.events == ((0, "lap 1"), (60.5, "stress"))


ADC = lines("{:.0f}", 1024 + 200 * simulate(10).read()[0])
REFUSED = {
    "averaged over 5 s": POLAR.format(5, "") + "70\n" * 99,
    "give fs= for the samples of an ECG, or numbers=rr_ms": ADC,
    "give fs= if they count samples, or numbers=times_ms": lines("{:.0f}", TIMES * 0.36),
    'line 101 has "8l2"': lines("{:.0f}", RR[:100]) + "8l2\n" + lines("{:.0f}"),
    "line 302 has an interval below 0": "RR\n" + lines("{:.0f}") + "-812\n",
    "headed as s": "RR (s)\n" + lines("{:.0f}"),
    "several recordings": "subject,rr\n" + lines("{},{}", ["a", "b"] * 150, RR),
}


@pytest.mark.parametrize("reason", REFUSED)
def test_what_is_unclear_or_wrong_is_refused_with_its_reason(read, reason):
    with pytest.raises(RecordError, match=rf"^rr\.txt: .*{reason}"):
        read(REFUSED[reason])


def test_the_keys_settle_what_the_numbers_are(read):
    assert read(ADC, fs=360).has_signal
    assert read(ADC, numbers="rr_ms").n_beats == 3601
    assert read(lines("{:.0f}", TIMES * 0.36), fs=360).times == pytest.approx(TIMES / 1e3, abs=2e-3)
    with pytest.raises(UsageError, match="expected one of"):
        read(ADC, numbers="rr")


def test_a_table_with_an_ecg_is_a_signal_whatever_else_it_has(read):
    ecg = simulate(20).read()[0]
    assert read("ecg,rr\n" + lines("{:.3f},800", ecg), fs=360).has_signal


def test_samples_are_told_from_intervals_in_real_records(data):
    for source in find_sources(data("svdb"))[:12]:
        assert could_be_samples(source.open().read(0, 3000)[0])
        assert not could_be_samples(np.diff(source.annotations().times))


@pytest.mark.parametrize(
    "given",
    [RR, list(RR / 1000), TIMES / 1000, pd.Series(RR), pd.DataFrame({"hr": 6e4 / RR, "RR": RR})],
)
def test_python_takes_intervals_and_times(given):
    assert 1000 * np.diff(analyze(given, measure=False).times) == pytest.approx(RR, abs=0.01)


def test_lists_are_a_cohort_but_not_beside_a_signal(tmp_path):
    for name, form in (("a.txt", "ms"), ("b.csv", "pandas"), ("c.hrm", "polar")):
        (tmp_path / name).write_text(SAVED[form])
    (tmp_path / "failed.csv").touch()
    (tmp_path / "protocol.csv").write_text("name,start,end\n" + "rest,0:00:00,0:05:00\n" * 6)
    assert [source.name for source in find_sources(tmp_path)] == ["a", "b", "c", "failed"]
    ecg = simulate(5).read()[0]
    (tmp_path / "ecg.csv").write_text("time,ECG\n" + lines("{},{}", np.arange(1800) / 360, ecg))
    assert [source.name for source in find_sources(tmp_path)] == ["ecg", "failed"]


def test_the_sample_list(data):
    analysis = analyze(data("field") / "rr_ms.txt")
    rr, row = 1000 * np.diff(analysis.times), summary_row(analysis)
    figures = len(rr), rr.mean(), rr.std(ddof=1), np.sqrt(np.mean(np.diff(rr) ** 2))
    assert figures == pytest.approx((371, 778.9, 32.4, 26.1), abs=0.05)
    assert row["rmssd_ms"] == pytest.approx(26.1, rel=0.05)
    needs_more = ("v_beats", "af_percent", "qt_ms", "vf_s", "silent_s", "turbulence_beats")
    assert {row[column] for column in needs_more} == {None}


def test_annotations_without_a_signal_are_the_input_and_are_not_scored(data):
    analysis = analyze(data("field") / "beats_only")
    row = summary_row(analysis)
    assert (analysis.n_beats, row["v_beats"], analysis.scores) == (1987, 444, {})
    assert "not this program's" in analysis.notes[-1] and row["v_shapes"] is None


def test_a_day_whose_signal_file_is_missing(data):
    analysis, marks = analyze(data("ltafdb") / "08"), read_annotations(data("ltafdb") / "08")
    assert analysis.notes[0].startswith("The signal file 08.dat is missing")
    assert analysis.times == pytest.approx(marks.times)
    af = sum(end - start for start, end, name in marks.rhythms if name == "AFIB")
    unmarked = analysis.duration - marks.times[-1]  # over an hour, and no asystole
    assert analysis.summary["pauses"]["count"] == (np.diff(marks.times) >= 2).sum()
    assert analysis.summary["unreadable"]["longest"]["duration_s"] == pytest.approx(unmarked, 1e-3)
    assert analysis.summary["fibrillation"]["seconds"] == pytest.approx(af, abs=unmarked + 10)


def test_a_lost_signal_file_fails_only_beside_signals(data, tmp_path):
    for name in ("100.hea", "100.atr", "101.hea", "101.atr", "102.hea"):
        shutil.copy(data("mitdb") / name, tmp_path)
    assert {type(source) for source in find_sources(tmp_path)} == {Source}
    shutil.copy(data("mitdb") / "101.dat", tmp_path)
    assert [type(source) for source in find_sources(tmp_path)] == [LostSignal, Source, Source]
    assert not analyze(tmp_path / "100", measure=False).has_signal


def test_a_detectors_marks_are_no_labels_and_belong_to_the_checksum(tmp_path):
    (tmp_path / "r.hea").write_text("r 0 1000\n")
    wfdb.wrann("r", "qrs", TIMES.astype(int), ["N"] * len(TIMES), write_dir=tmp_path)
    first = analyze(tmp_path / "r", measure=False)
    assert first.summary["ventricular"] is None and first.summary["suspect"]["early"] == 0
    wfdb.wrann("r", "qrs", TIMES[1:].astype(int), ["N"] * len(RR), write_dir=tmp_path)
    assert analyze(tmp_path / "r", measure=False).checksum != first.checksum
    shutil.move(tmp_path / "r.qrs", tmp_path / "alone.qrs")
    assert analyze(tmp_path / "alone.qrs", fs=1000, measure=False).n_beats == len(RR)


@pytest.mark.parametrize(("row", "cell"), [(0, "#DIV/0!"), (0, ""), (40, "")])
def test_a_row_that_lacks_its_interval_is_named(read, row, cell):
    cells = [*RR[:row], cell, *RR[row + 1 :]]
    notes = read("beat,rr_ms\n" + lines("{},{}", range(len(RR)), cells), "rr.csv").notes
    assert f"Rows that give no beat, from line {row + 2} on: 1." in notes


@pytest.mark.parametrize("cell", ["#DIV/0!", "", "about 1"])
def test_a_first_row_that_lacks_its_number_is_named(read, cell):
    notes = read("beat,rr_ms\n" + lines("{},{}", [cell, *range(1, len(RR))], RR), "rr.csv").notes
    assert "Rows that give no beat, from line 2 on: 1." in notes
