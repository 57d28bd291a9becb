"""Text exports: every way of writing a table gives the clean file's signal."""

import gzip
import json
from datetime import datetime, time, timedelta

import numpy as np
import pandas as pd
import pytest

from pipeline.reading import open_recording
from pipeline.reading.formats import spool
from pipeline.reading.formats.text import rows
from pipeline.reading.formats.text.lines import read_blocks

START = datetime(2024, 3, 5, 23, 59, 55)


@pytest.fixture
def write(tmp_path, ecg):
    """Write `head`, then a line a sample from the template `row`, or from a function like it."""

    def file(head, row, encoding="utf-8", edit=lambda text: text, name="ecg.csv"):
        lines = []
        for i, (a, b) in enumerate(ecg.T):
            fields = {"i": i, "s": i / 250, "ms": 4 * i, "a": a, "b": b, "ua": round(a * 1000)}
            fields |= {"ub": round(b * 1000), "at": START + timedelta(milliseconds=4 * i)}
            lines.append(row(**fields) if callable(row) else row.format(**fields))
        path = tmp_path / name
        path.write_bytes(edit(head + "\n".join(lines) + "\n").encode(encoding))
        return path

    return file


def commas(text):
    return text.replace(".", ",")


TWO_LEADS = {
    "plain": ("time_s,II,V1\n", "{s},{a},{b}"),
    "units in cells": ("Time,II,V1\n", "{s} sec,{a} mV,{ub}µV"),
    "changing unit": (
        "t;II;V1\n",
        lambda s, ms, a, b, **_: f"{f'{ms} ms' if s < 1 else f'{s} s'};{a};{b}",
    ),
    "units apart": ("", "{ms} ms {a} {b}"),
    "keyed names": (
        "# Sampling Rate (Hz):= 250\n# Labels:= II V1\n# Units:= uV uV\n",
        "{ua}\t{ub}",
    ),
    "garbled unused column": (
        "t,II,V1,SpO2\n",
        lambda i, s, a, b, **_: f"{s},{a},{b},{98 if i % 5 else 'low'}",
    ),
    "a column of rates": ("II,V1,fs\n", "{a},{b},250"),
    "no heading": ("", "{s},{a},{b}"),
    "upper case": ("TIME (MS);ECG1 (UV);ECG2 (UV)\n", "{ms};{ua};{ub}"),
    "tabs": ("t\tch1\tch2\n", "{s}\t{a}\t{b}\t"),
    "bars": ("t | II | V1\n", "{s} | {a} | {b}"),
    "aligned": ("  Time (s)   II (mV)   V1 (mV)\n", "{s:10.3f}{a:10.3f}{b:10.3f}"),
    "quoted": ('"time","II","V1"\n', '"{s}","{a}","{b}"'),
    "time last": ("II,V1,time [us]\n", "{a},{b},{ms}000"),
    "volts": ("Time [s],Lead I [V],Lead II [V]\n", "{s},{ua}e-6,{ub}e-6"),
    "volts unsaid": ("time,I,II\n", "{s},{ua}e-6,{ub}e-6"),
    "savetxt": ("# t,II,V1\n", "{s:.18e} {a:.18e} {b:.18e}"),
    "pandas": (",time,0,1\n", "{i},{s},{a},{b}"),
    "R": ('"time" "II" "V1"\n', lambda i, s, a, b, **_: f'"{i + 1}" {s} {a} {b}'),
    "titles": ("Holter 7\n\nPatient,Ann Doe\nHeart rate,72\n,,\ntime,II,V1\n\n", "{s},{a},{b}"),
    "row of units": ("time,II,V1\nms,uV,uV\n", "{ms},{ua},{ub}"),
    "only units": ("ms,uV,uV\n", "{ms},{ua},{ub}"),
    "labels": ("id,time,II,V1,note\n", "P01,{s},{a},{b},at rest"),
    "rdsamp": ("'sample interval','II','V1'\n'0.004 sec','mV','mV'\n", "{i},{a},{b}"),
    "rdsamp -p": ("  Elapsed time\t II\t V1\n (seconds)\t(mV)\t(mV)\n", "{s:15.3f}\t{a:7}\t{b:7}"),
    "rdsamp -pd": (
        "'Time and date','II','V1'\n'hh:mm:ss.mmm dd/mm/yyyy','mV','mV'\n",
        "'[{at:%H:%M:%S.%f %d/%m/%Y}]',{a},{b}",
    ),
    "ISO": ("timestamp,II,V1\n", "{at:%Y-%m-%dT%H:%M:%S.%f}+01:00,{a},{b}"),
    "midnight": ("time,II,V1\n", "{at:%H:%M:%S.%f},{a},{b}"),
    "AM and PM": ("Time,II,V1\n", "{at:%m/%d/%Y %I:%M:%S.%f %p},{a},{b}"),
    "whole seconds": ("Time,II,V1\n", "{at:%H:%M:%S},{a},{b}"),
    "Excel's mm:ss.0": ("Time,II,V1\n", lambda at, a, b, **_: f"{at:%M:%S.%f}"[:7] + f",{a},{b}"),
    "date apart": ("Date;Time;II;V1\n", "{at:%d.%m.%Y;%H:%M:%S.%f};{a};{b}"),
    "date split off": ("time II V1\n", "{at:%Y-%m-%d %H:%M:%S.%f} {a} {b}"),
    "rate above": ("# Sampling rate (Hz): 250\n# Notch frequency: 50 Hz\nII,V1\n", "{a},{b}"),
    "rate a channel": ("Sample Rate,250,250\nII,V1\n", "{a},{b}"),
    "rate in kHz": ("fs = 0.25 kHz\nUnits: uV\n", "{ua},{ub}"),
    "Shimmer": (
        '"sep=\t"\nS_9A_Timestamp_Unix_CAL\tS_9A_ECG_EMG_Status1_CAL\tS_9A_ECG_LA-RA_24BIT_CAL\t'
        "S_9A_ECG_LL-RA_24BIT_CAL\tS_9A_ECGtoHR_LA_RA_CAL\t\nms\tno_units\tmV\tmV\tBPM\t\n",
        lambda ms, a, b, **_: f"{1.7e12 + ms:.15E}\t128.0\t{a}\t{b}\t-1.0\t",
    ),
    "LabChart": (
        "Interval=\t0.004 s\nExcelDateTime=\t4.5e+004\t05/03/2024 10:00:00.5\n"
        "ChannelTitle=\tECG 1\tECG 2\tForce\nRange=\t2.000 mV\t2.000 mV\t10 V\n"
        "UnitName=\tmV\tmV\tN\n",
        lambda i, s, a, b, **_: f"{s}\t{a}\t{b}\t{b}" + "\t#* stands up" * (i == 700),
    ),
    "AcqKnowledge": (
        "rest.acq\n4 msec/sample\n3 channels\nECG100C\nmV\nECG (.5 - 35 Hz)\nmV\nRSP100C\nVolts\n"
        "min\tCH1\tCH2\tCH3\t\n\t3000\t3000\t3000\t\n",
        lambda s, a, b, **_: f"{s / 60:.6g}\t{a}\t{b}\t0.5\t",
    ),
}
ONE_LEAD = {
    "watch": (
        'Name,Ann Doe\nDate of Birth,"1 Jan 1970"\nSample Rate,250 hertz\n\n\nLead,Lead I\n'
        "Unit,µV\n\n",
        "{ua}.000",
    ),
    "German watch": (
        "Name,Ann Doe\nMessrate,250 Hertz\n\nAbleitung,Ableitung I\nEinheit,µV\n\n",
        lambda i, ua, **_: f"{ua},{i % 2:03}",
    ),
    "watch with remarks": ("Sample Rate,250 hertz,x\nLead,Lead I,x\nUnit,µV,x\n", "{ua},,x"),
    "French watch": (
        'Fréquence d’échantillonnage,"250,000\xa0hertz"\nUnité,µV\n',
        lambda ua, **_: f'"{ua},0"'.replace("-", "−"),
    ),
    "Polar logger": (
        "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]\n",
        lambda at, ms, ua, **_: f"{at:%Y-%m-%dT%H:%M:%S};{599616 * 10**12 + ms * 10**6};{ms};{ua}",
    ),
    "ragged": (
        "time,ecg,hr,rr,marker\n",
        lambda i, ms, a, **_: f"{17 * 10**17 + ms * 10**6},{a}" + ",72,830" * (i % 200 == 9),
    ),
    "Movesense": ("timestamp,sample\n", lambda i, a, **_: f"{81234 + i // 16 * 64},{a}"),
    "stamp a packet": ("timeMs,ecg\n", lambda i, ms, a, **_: f"{'' if i % 25 else ms},{a}"),
    "rate in the name": ("ECG (250 Hz)\n", "{a}"),
    "thousands": ("Zeit [ms];EKG [µV]\n", lambda ms, ua, **_: f"{ms:,};{ua:,}".replace(",", ".")),
    "quoted thousands": ("t [ms],ECG [uV]\n", '"{ms:,}","{ua:,.1f}"'),
    "NeuroKit": ("time,ECG_Raw,ECG_Rate,ECG_R_Peaks\n", "{s},{a},72.0,0"),
}


@pytest.mark.parametrize("form", TWO_LEADS)
def test_a_table_of_two_leads_gives_the_clean_signal(form, write, ecg, assert_signal):
    assert_signal(open_recording(write(*TWO_LEADS[form])), ecg)


@pytest.mark.parametrize("form", ONE_LEAD)
def test_a_table_of_one_lead_gives_the_clean_signal(form, write, ecg, assert_signal):
    assert_signal(open_recording(write(*ONE_LEAD[form])), ecg[0])


@pytest.mark.parametrize(
    "row", ["{s};{a};{b}", "{s}\t{a}\t{b}", "{s} {a} {b}", '"{s}","{a}","{b}"']
)
def test_decimal_commas(row, write, ecg, assert_signal):
    assert_signal(open_recording(write("", row, edit=commas)), ecg)


@pytest.mark.parametrize("ending", ["\r\n", "\r", "\r\r\n", "\n\n", "\n;;\n"])
def test_line_ends_and_empty_rows(ending, write, ecg, assert_signal):
    path = write("t;I;II\n", "{s};{a};{b}", edit=lambda text: text.replace("\n", ending))
    assert_signal(open_recording(path), ecg)


@pytest.mark.parametrize(
    "encoding",
    ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850", "mac_roman"],
)
def test_the_micro_sign_survives_any_encoding(encoding, write, ecg, assert_signal):
    path = write("Übersicht\nZeit [s];Kanal 1 [µV];Kanal 2 [µV]\n", "{s};{ua};{ub}", encoding)
    assert_signal(open_recording(path), ecg)


def test_a_compressed_table(write, ecg, assert_signal, refusal):
    plain = write(*TWO_LEADS["plain"])
    path = plain.with_name("night.csv.gz")
    path.write_bytes(gzip.compress(plain.read_bytes()))
    assert open_recording(path).name == "night"
    assert_signal(open_recording(path), ecg)
    path.write_bytes(path.read_bytes()[:-500])
    assert "cut short" in refusal(path)


@pytest.mark.parametrize("form", ["plain", "ISO", "midnight", "rate above"])
def test_the_size_of_blocks_changes_nothing(form, write, ecg, assert_signal, monkeypatch):
    monkeypatch.setattr(rows, "read_blocks", lambda path: read_blocks(path, 3001))
    monkeypatch.setattr(spool, "IN_MEMORY_BYTES", 1000)
    assert_signal(open_recording(write(*TWO_LEADS[form])), ecg)


@pytest.mark.parametrize(
    "footer", ["End of export\n", "Total,900000,12\n", ",,\n" * 50, "12.0", "\x1a"]
)
def test_what_follows_the_table_is_left_out(footer, write, ecg, assert_signal):
    path = write(*TWO_LEADS["plain"], edit=lambda text: text + footer)
    assert_signal(open_recording(path), ecg)


def without(first, last, replacement=()):
    def edit(text):
        lines = text.splitlines(keepends=True)
        top = len(lines) - 3000
        return "".join([*lines[: top + first], *replacement, *lines[top + last :]])

    return edit


@pytest.mark.parametrize("form", ["plain", "ISO", "midnight", "rdsamp", "date apart"])
@pytest.mark.parametrize("lost", [1, 600])
def test_lost_rows_become_missing_samples(form, lost, write, ecg, assert_signal):
    recording = open_recording(write(*TWO_LEADS[form], edit=without(1000, 1000 + lost)))
    expected = ecg.copy()
    expected[:, 1000 : 1000 + lost] = np.nan
    assert_signal(recording, expected)
    assert f"a gap in time, {lost / 250:g} s" in " ".join(recording.notes)


@pytest.mark.parametrize("rows", [["NaN,NaN\n"], ["#N/A,null\n"], [",\n"] * 40, ["0.1x,0.2x\n"]])
def test_missing_values_hold_their_place_without_a_time_column(rows, write, ecg, assert_signal):
    path = write(*TWO_LEADS["rate above"], edit=without(1000, 1000 + len(rows), rows))
    expected = ecg.copy()
    expected[:, 1000 : 1000 + len(rows)] = np.nan
    assert_signal(open_recording(path), expected)


@pytest.mark.parametrize("form", ["plain", "rate above"])
def test_remarks_and_repeated_headings_are_no_samples(form, write, ecg, assert_signal):
    path = write(*TWO_LEADS[form], edit=without(1000, 1000, ["# paused\n", TWO_LEADS[form][0]]))
    assert_signal(open_recording(path), ecg)


def test_a_garbled_cell_is_missing_and_its_line_is_named(write):
    recording = open_recording(
        write(*TWO_LEADS["plain"], edit=without(2, 3, ["0.008,#VALUE!,0\n"]))
    )
    assert recording.leads == ("II", "V1")
    assert np.argwhere(np.isnan(recording.read())).tolist() == [[0, 2]]
    assert "first in line 4" in " ".join(recording.notes)


def test_a_lead_that_begins_after_the_rows_that_show_the_layout(tmp_path, ecg, assert_signal):
    signal = np.tile(ecg, 6)
    signal[:, :15_000] = np.nan
    pd.DataFrame({"t": np.arange(18_000) / 250, "II": signal[0], "V1": signal[1]}).to_csv(
        tmp_path / "a.csv", index=False
    )
    assert_signal(open_recording(tmp_path / "a.csv"), signal)


def test_a_day_passes_in_a_gap(write):
    def row(i, at, a, **_):
        return f"{at + timedelta(days=1, seconds=60) * (i >= 2000):%Y-%m-%d %H:%M:%S.%f},{a}"

    assert open_recording(write("time,ecg\n", row)).duration == 86_400 + 60 + 12


def test_a_change_to_summer_time_is_no_gap(write, ecg, assert_signal):
    def row(i, at, a, **_):
        summer = i >= 2000
        return f"{at + timedelta(hours=summer):%Y-%m-%dT%H:%M:%S.%f}+0{1 + summer}:00,{a}"

    assert_signal(open_recording(write("time,ecg\n", row)), ecg[0])


def test_opensignals_counts_are_scaled_and_its_counter_shows_a_loss(write, ecg):
    device = {"sampling rate": 250, "column": ["nSeq", "I1", "A1", "A2"], "label": ["A1", "A2"]}
    device |= {"sensor": ["EDA", "ECG"], "date": "2016-6-11", "time": "7:3:47.29"}
    head = f"# OpenSignals Text File Format\n# {json.dumps({'00:11': device})}\n# EndOfHeader\n"

    def row(i, ua, ub, **_):
        return f"{i % 16}\t{i // 900 % 2}\t{ub}\t{32768 + 9 * ua}\t"

    recording = open_recording(write(head, row, edit=without(1000, 1005)))
    samples = recording.read()[0]
    assert (recording.fs, recording.leads) == (250, ("ECG",))
    assert recording.start == datetime(2016, 6, 11, 7, 3, 47, 290_000)
    assert np.flatnonzero(np.isnan(samples)).tolist() == list(range(1000, 1005))
    assert np.corrcoef(samples[:1000], ecg[0, :1000])[0, 1] > 0.9999
    assert 1 < np.nanmax(abs(samples)) < 2
    assert "nominal" in " ".join(recording.notes)


@pytest.mark.parametrize(
    ("form", "start"),
    [
        ("ISO", START),
        ("date apart", START),
        ("AM and PM", START),  # 03/05 could be either, until it turns 03/06 at midnight
        ("LabChart", time(10, 0, 0, 500_000)),
        ("Shimmer", datetime(2023, 11, 14, 22, 13, 20)),
        ("plain", None),
        ("Excel's mm:ss.0", None),
    ],
)
def test_the_start_time(form, start, write):
    assert open_recording(write(*TWO_LEADS[form])).start == start


@pytest.mark.parametrize(
    ("head", "row", "cause"),
    [
        ("II,V1\n", "{a},{b}", "no sampling rate; give the rate in Hz with fs="),
        ("time,II\n", "{i},{a}", "no sampling rate"),
        ("Heart rate,72\nFilter,50 Hz\nII,V1\n", "{a},{b}", "no sampling rate"),
        ("fs=500\ntime_s,II\n", "{s},{a}", "states 500 Hz, but its time column gives 250 Hz"),
        ("fs=250\ntime_s,II\n", lambda s, a, **_: f"{s % 7:.3f},{a}", "backwards at row 1751"),
        ("time_s,II\n", lambda s, a, **_: f"{s + max(s - 6, 0)},{a}", "no steady rate"),
        ("time,II\n", "1.62589E+18,{a}", "hardly changes"),
        ("time [s],II\n", "{ms},{a}", "0.25 Hz is outside the limits"),
        ("time,II\n", lambda s, a, **_: commas(f"{s:.3f},{a:.3f}"), "commas both in numbers and"),
        ("time,lead,value\n", "{s},I,{a}\n{s},II,{b}", "a row for each lead"),
        ("time,ecg\n", lambda s, a, **_: f"{s},{a if s < 9 else 'off'}", "first in line 2252"),
        ("time,ecg\n", lambda i, s, a, **_: f"{s}," + '"' * (i == 99) + f"{a}", "from line 101"),
        ("time,HR [bpm],SpO2\n", "{s},72,98", "no ECG channel among HR, SpO2"),
        ("", "just words", "no table of numbers"),
    ],
)
def test_a_doubtful_table_is_refused_with_the_cause(head, row, cause, write, refusal):
    assert cause in refusal(write(head, row))


def test_a_date_that_could_be_read_two_ways_gets_a_note(write):
    recording = open_recording(write("Date: 03/05/2024\nTime: 09:30:15\ntime_s,II\n", "{s},{a}"))
    assert recording.start == time(9, 30, 15)
    assert "start date is impossible or unclear" in " ".join(recording.notes)
    recording = open_recording(write("Date: 2024-03-05\nTime: 09:30:15\ntime_s,II\n", "{s},{a}"))
    assert recording.start == datetime(2024, 3, 5, 9, 30, 15)


def test_a_month_in_a_gap_is_neither_read_nor_probed(write):
    def row(i, s, ua, **_):
        return f"{s + 30 * 86_400 * (i >= 2000):.3f},{ua}"

    recording = open_recording(write("time_s,ch1\n", row))
    assert recording.gaps == ((2000, 2000 + 30 * 86_400 * 250),)
    assert "nominal 1.5 mV" in " ".join(recording.notes)


def test_bids_sidecars_are_inherited(write, tmp_path, ecg, assert_signal, refusal):
    (tmp_path / "sub-1").mkdir()
    (tmp_path / "dataset_description.json").write_text("{}")
    shared = {"SamplingFrequency": 100, "Columns": ["respiratory", "cardiac"]}
    (tmp_path / "task-rest_physio.json").write_text(
        json.dumps(shared | {"cardiac": {"Units": "uV"}})
    )
    (tmp_path / "task-run_physio.json").write_text('{"Columns": []}')
    (tmp_path / "sub-1/sub-1_task-rest_physio.json").write_text('{"SamplingFrequency": 250}')
    path = write("", "{ub}\t{ua}", name="sub-1/sub-1_task-rest_physio.tsv")
    assert_signal(open_recording(path), ecg[0])
    assert "its sidecar names 2" in refusal(
        write("", "{ua}", name="sub-1/sub-1_task-rest_physio.tsv")
    )


def test_a_given_rate_overrules_the_file(write, ecg, assert_signal):
    assert_signal(open_recording(write("II,V1\n", "{a},{b}"), fs=360), ecg, fs=360)
    recording = open_recording(write(*TWO_LEADS["plain"]), fs=500)
    assert_signal(recording, ecg, fs=500)
    assert "though the file gives 250 Hz" in " ".join(recording.notes)


def test_two_columns_of_counts_are_not_one_of_decimals(write):
    path = write("", lambda ua, ub, **_: f"{ua + 2000},{ub + 1000}")
    assert open_recording(path, fs=250).leads == ("channel 1", "channel 2")


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("ECG of Ann Doe\n", "{a}"),
        ("Name,Ann Doe\n", "{a},{b}"),
        ("Patient: Ann Doe;born 1970-01-01 08:00\n", "{a};{b}"),
        ("Ann Doe\tECG\tDate of birth 1970-01-01 08:00\n\nII\tV1\n", "{a}\t{b}"),
        ONE_LEAD["watch"],
    ],
)
def test_the_patient_is_named_nowhere(head, row, write):
    described = repr(open_recording(write(head, row), fs=250))
    assert "Doe" not in described
    assert "datetime" not in described
