"""What each release stored still opens: result folders and their reviews."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pipeline
from pipeline.entry.stored import refresh_batch
from reports import HtmlReporter


@pytest.fixture
def first_release(data, here):
    """Work in a copy of the files of release 9ee23c4, whose results are of format 1."""
    shutil.copytree(
        data("released") / "9ee23c4", here, dirs_exist_ok=True, copy_function=shutil.copyfile
    )
    for path in here.rglob("*"):
        path.chmod(0o700)
    Path("mitdb").symlink_to(data("mitdb"))


def test_a_result_loads_whole_and_gives_a_report(stored):
    for folder in stored:
        analysis, old = pipeline.load(folder), json.loads((folder / "result.json").read_text())
        for key in ("name", "fs", "n_samples", "checksum", "settings", "scores", "seconds"):
            assert getattr(analysis, key) == old[key], key
        assert analysis.fibrillation.tolist() == old["fibrillation"]
        assert analysis.unreadable.tolist() == old["unreadable"]
        assert analysis.review == old.get("review", {})
        for cluster, was in zip(analysis.clusters, old["clusters"], strict=True):
            assert {key: cluster[key] for key in was} == was
        assert analysis.summary.keys() >= old["summary"].keys()
        empty = {"keep_default_na": False, "na_values": {"confidence": [""]}}
        beats = pd.read_csv(folder / "beats.csv", **empty)
        for column in beats:
            np.testing.assert_array_equal(analysis.beats[column], beats[column], column)
        assert_arrays_are_kept(analysis, folder)
        page = HtmlReporter().record(analysis)
        assert folder.name in page and "not a medical device" in page


def assert_arrays_are_kept(analysis, folder):
    with np.load(folder / "arrays.npz") as arrays:
        for key in arrays:
            if key == "p_waves":
                np.testing.assert_array_equal(analysis.p_waves, arrays[key])
                continue
            group, _, name = key.partition("/")
            assert group == "tables" or name in getattr(analysis, group), key
            if group == "diagnostics" or name == "templates":
                np.testing.assert_array_equal(getattr(analysis, group)[name], arrays[key])
    for file in set(folder.glob("*.csv")) - {folder / "beats.csv"}:
        now = analysis.episodes if file.stem == "episodes" else analysis.tables[file.stem]
        was = pd.read_csv(file)
        assert set(was) <= set(now), file
        np.testing.assert_allclose(now["start_s"], was["start_s"], atol=0.001)


def test_a_folder_grows_and_keeps_its_records(stored, holter, table):
    kept = ("record", "status", "beats", "clusters", "s_beats", "v_beats", "hr_mean", "report")
    for out in {folder.parent for folder in stored}:
        before = table(out / "summary.csv")
        results = {file: file.read_bytes() for file in out.glob("*/result.json")}
        holter("input=study/a", f"out={out}")
        *after, new = table(out / "summary.csv")
        for was, now in zip(before, after, strict=True):
            assert [now[key] for key in kept] == [was[key] for key in kept]
        assert new["record"] == "a" and results == {file: file.read_bytes() for file in results}
        scored = [row["record"] for row in table(out / "tables/scores_by_record.csv")]
        assert scored[: len(before)] == [row["record"] for row in before]


def test_the_same_recording_returns_to_its_folder(stored, holter, statuses):
    for folder in stored:
        before = statuses(folder.parent)
        holter(f"input=mitdb/{folder.name}", f"out={folder.parent}", "report=false")
        assert statuses(folder.parent) == before and not list(folder.glob("earlier-?"))


def test_every_column_that_was_written_still_is(release, offered, data, holter):
    """A release that lists no columns is held to those of the files that it stored."""
    files = [*release.glob("results/summary.csv"), *release.glob("results/*/beats.csv")]
    promised = offered.get("columns") or {file.name: list(pd.read_csv(file)) for file in files}
    holter(f"input={data('mitdb') / '222'}", "out=new")
    assert "beats.csv" in promised
    for name, columns in promised.items():
        (file,) = Path("new").rglob(name)
        assert set(columns) - set(pd.read_csv(file)) == set(), name


def test_a_failure_that_only_the_old_summary_names_stays(first_release, statuses):
    with Path("results/summary.csv").open("a") as summary:
        summary.write("223,failed,223.dat: no such file\n")
    refresh_batch(Path("results"))
    assert statuses("results") == {"222": "ok", "223": "failed"}


def test_labels_alone_apply_to_the_stored_result(first_release, holter, table):
    before = pipeline.load("results/222").columns
    corrections = json.loads(Path("222.corrections.json").read_text())
    corrections["beats"][str(before["sample"][100])] = "V"
    Path("more.json").write_text(json.dumps(corrections))
    holter("out=results", "labels=more.json")
    after = pipeline.load("results/222").columns
    assert after["cluster"].tolist() == before["cluster"].tolist()
    assert np.flatnonzero(after["label"] != before["label"]).tolist() == [100]
    assert table("results/summary.csv")[0]["v_beats"] == "2"
