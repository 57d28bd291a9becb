import json
import math
from dataclasses import fields, replace
from datetime import datetime, time
from hashlib import sha256
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import wfdb
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import pipeline
from pipeline.analysis import Analysis
from pipeline.compatibility.results import decode_columns
from pipeline.reading import simulate
from pipeline.store import result
from pipeline.store.annotation_file import encode_annotations
from pipeline.store.columns import encode_columns, narrowed, widened
from pipeline.store.text import encode_csv


def made_up(samples, clusters, labels, reviewed, fs=360.0):
    columns = {
        "sample": np.array(samples),
        "cluster": np.array(clusters),
        "label": np.array(labels, "U1"),
        "reviewer_label": np.array(reviewed, "U1"),
        "confidence": np.full(len(samples), np.nan),
    }
    return Analysis("made.up", fs, 10**10, ("II",), columns)


def assert_same(one, other, but=()):
    for name in {field.name for field in fields(Analysis)} - set(but):
        np.testing.assert_equal(getattr(one, name), getattr(other, name), err_msg=name)
    pd.testing.assert_frame_equal(one.beats, other.beats)


BEATS = st.tuples(
    st.integers(1, 1100) | st.integers(1, 2**27),
    st.integers(0, 200),
    st.sampled_from(["", *"NSVFQ"]),
    st.sampled_from(["", "X"]),
)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(BEATS, min_size=1, max_size=12), st.sampled_from([128.0, 249.89, 1000.0]))
def test_wfdb_reads_our_annotation_file(beats, fs):
    steps, clusters, labels, reviewed = zip(*beats, strict=True)
    samples = np.cumsum(steps) - 1
    Path("r.holter").write_bytes(
        encode_annotations(made_up(samples, clusters, labels, reviewed, fs))
    )
    read = wfdb.rdann("r", "holter")
    is_beat = np.array(read.symbol) != "+"
    assert read.sample[is_beat].tolist() == samples.tolist() and read.fs == fs
    symbols = ["|" if mark else label or "Q" for _, _, label, mark in beats]
    assert np.array(read.symbol)[is_beat].tolist() == symbols
    assert read.num[is_beat].tolist() == [min(cluster, 127) for cluster in clusters]


@pytest.mark.parametrize("method", ["holter", "chapter"])
def test_analyze_gives_what_the_command_line_saves(holter, method):
    holter("input=study/a", "out=out", f"method={method}")
    analysis = pipeline.analyze("study/a", method=method)
    assert_same(analysis, pipeline.load("out/a"), but=("settings", "seconds"))
    files = Path("study/a.hea").read_bytes() + Path("study/a.dat").read_bytes()
    assert analysis.checksum == sha256(files).hexdigest()
    written = pd.read_csv("out/a/beats.csv")
    for column in ("sample", "time_s", "cluster", "confidence"):
        np.testing.assert_array_equal(written[column], analysis.beats[column])


@pytest.mark.parametrize("start", [None, time(23, 59), datetime(2020, 2, 29, 1, 2, 3)])
def test_a_saved_result_reads_back_whole(start):
    analysis = replace(
        made_up([5, 9], [1, 0], ["", "V"], ["", ""]),
        start=start,
        unreadable=np.array([[1.5, 2.0]]),
        diagnostics={"a/b": np.eye(2), "names": np.array(["é"])},
    )
    result.save(analysis, Path("out"), result.encode_files(analysis), "")
    assert_same(analysis, pipeline.load("out"))


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.tuples(st.integers(-9, 10**10), st.sampled_from(["", "V"])), min_size=1))
def test_columns_are_written_as_python_formats_them(rows):
    numbers, letters = map(np.array, zip(*rows, strict=True))
    floats = np.where(letters == "", np.nan, (numbers / 360).round(4))
    columns = {"n": numbers, "x": floats, "letter": letters}
    lines = [f"{n},{x:.4f},{letter}" for n, x, letter in zip(*columns.values(), strict=True)]
    content = encode_columns(columns)
    assert content.decode() == "\n".join(["n,x,letter", *lines, ""]).replace("nan", "")
    dtypes = {name: column.dtype.str for name, column in columns.items()}
    np.testing.assert_equal(decode_columns(content, dtypes), columns)
    for column in (*columns.values(), numbers / 7):
        restored = widened(narrowed(column), column.dtype.str)
        np.testing.assert_array_equal(restored, column, strict=True)


def test_python_objects_are_never_pickled():
    analysis = replace(made_up([5], [0], [""], [""]), diagnostics={"x": np.array([{}])})
    with pytest.raises(pipeline.RecordError, match="diagnostics/x"):
        result.encode_files(analysis)


def test_load_refuses_what_is_absent_damaged_or_newer(holter):
    holter("input=study", "out=out", "report=false")
    Path("out/a/beats.csv").write_text("sample\n1\n")
    Path("out/b/result.json").write_text(json.dumps({"format_version": 4}))
    Path("out/c/arrays.npz").write_bytes(Path("out/c/arrays.npz").read_bytes()[:99])
    for name, said in {
        "a": "has changed",
        "b": "format 4",
        "c": "damaged",
        "d": "no result",
    }.items():
        with pytest.raises(pipeline.RecordError, match=said):
            pipeline.load(Path("out", name))


def test_arrays_are_analysed_in_either_layout():
    recording = simulate(40)
    analysis = pipeline.analyze(recording.read(), fs=360)
    assert_same(analysis, pipeline.analyze(recording.read().T, 360), but=("seconds",))
    assert pipeline.analyze(recording).beats.equals(analysis.beats)
    one_lead = pipeline.analyze(recording.read()[1].tolist(), fs=360)
    assert pipeline.analyze(recording, leads=["V1"]).beats.equals(one_lead.beats)
    assert one_lead.checksum != analysis.checksum


def test_analyze_takes_overrides_or_a_method():
    overrides = ["method=chapter", "method.cluster._target_=own_stages.InTurn"]
    by_name = pipeline.analyze("study/a", overrides=overrides, beats="reference")
    by_object = pipeline.analyze("study/a", method=pipeline.build_method(*overrides))
    assert by_name.n_clusters == by_object.n_clusters == 2
    assert by_name.columns["sample"].tolist() == wfdb.rdann("study/a", "atr").sample.tolist()


@pytest.mark.parametrize(
    ("arguments", "keys", "said"),
    [
        ([np.zeros(5000)], {}, "give it as fs="),
        ([np.zeros((2, 2, 2)), 360], {}, "vector or a matrix"),
        ([[], 360], {}, "no signals"),
        (["study"], {}, "3 recordings"),
        (["study/a"], {"laeds": "II"}, "did you mean leads"),
    ],
)
def test_analyze_says_what_is_wrong(arguments, keys, said):
    with pytest.raises(pipeline.HolterError, match=said):
        pipeline.analyze(*arguments, **keys)


def test_only_formulas_are_guarded_in_tables():
    cells = ["=1+1", "@x", "-a", "+cmd", "-1.5", "+0.3", -2, math.nan, "a=b"]
    written = encode_csv([{"x": cell, "y": 0} for cell in cells]).decode().splitlines()[1:]
    expected = ["'=1+1", "'@x", "'-a", "'+cmd", "-1.5", "+0.3", "-2", "", "a=b"]
    assert written == [f"{cell},0" for cell in expected]
