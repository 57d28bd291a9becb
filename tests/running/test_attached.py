"""Diaries and the patients' table stay with a result, and summary.csv has its dictionary."""

from pathlib import Path

import pytest

import pipeline
from pipeline.findings.summary import ROW
from pipeline.running.patients import read_patients
from pipeline.store.dictionary import COLUMNS, manual_table

CALL = ("input=study/a", "out=out", "measure=false")


def test_a_diary_stays_until_it_is_dropped(holter):
    diary, entries = Path("diary.csv"), ((20.0, "dizzy"),)
    diary.write_text("time,text\n20 s,dizzy\n")
    holter(*CALL, "events=diary.csv")
    diary.unlink()
    assert "already finished" in holter(*CALL).out
    assert "events=null drops it" in holter(*CALL, "findings.pause_s=3").err
    assert pipeline.load("out/a").events == entries
    assert "At “dizzy”" in pipeline.load("out/a").summary["opening"]
    for last in ("events=null", "resume=false"):
        holter(*CALL, last)
        assert pipeline.load("out/a").events == ()


def test_patients_join_the_summary_and_the_report_as_text(holter, table):
    patients = Path("patients.csv")
    patients.write_text("Record;age;start;=why\nA;071;May;=1+<b>1</b>\nzz;3;;\n", "utf-8-sig")
    ended = holter(*CALL, "patients=patients.csv")
    assert "patients.csv names no record of this call: zz." in ended.err
    (row,) = table("out/summary.csv")
    assert (row["age"], row["patient_start"], row["'=why"]) == ("071", "May", "'=1+<b>1</b>")
    assert "<dd>=1+&lt;b&gt;1&lt;/b&gt;</dd>" in Path("out/a/report.html").read_text("utf-8")
    dictionary = table("out/summary_columns.csv")
    assert [entry["column"] for entry in dictionary] == list(row)
    theirs = [entry["column"] for entry in dictionary if "patients=" in entry["meaning"]]
    assert theirs == ["age", "patient_start", "'=why"]

    patients.write_text("record,age\na,72\n")
    assert "already finished" in holter(*CALL, "patients=patients.csv").out
    holter(*CALL)
    assert table("out/summary.csv")[0]["age"] == "72"
    holter(*CALL, "patients=null")
    assert "age" not in table("out/summary.csv")[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "cannot read the patients"),
        (b"", 'no column "record"'),
        (b"name,age\na,3\n", 'no column "record"'),
        (b"record,age\na,3\nA,4\n", "line 3 names the record A again"),
        (b"record,age\n,3\n", "line 2 names no record"),
        (b"record,age\na,3,4\n", "line 2 has a cell under no heading"),
        (b"record,age,age\n", "2 columns named age"),
        (b"PK\3\4" + bytes(range(32)) * 9, "save the table as CSV"),
    ],
)
def test_a_faulty_table_is_named_before_anything_is_written(holter, content, cause):
    if content is not None:
        Path("p.csv").write_bytes(content)
    error = holter(*CALL, "patients=p.csv", status=2).err
    assert "p.csv: " in error and cause in error and not Path("out").exists()


@pytest.mark.parametrize("above", ["Our study, wave 2\n\n", "sep=;\n", ";;\nWho;About;\n"])
def test_lines_above_the_patients_headings_are_passed_over(tmp_path, above):
    (tmp_path / "p.csv").write_text(above + 'age;"Record";weight\n54;a;71,5\n')
    assert read_patients(str(tmp_path / "p.csv")).rows == {"a": {"age": "54", "weight": "71,5"}}


def test_the_dictionary_has_every_column_and_is_the_manuals():
    assert ROW.keys() <= COLUMNS.keys()
    manuals = Path(__file__).parents[2] / "docs/using/summary_columns.csv"
    assert manuals.read_text("utf-8").splitlines() == manual_table().splitlines()
