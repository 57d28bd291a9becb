"""A folder gathers the records of many calls, and no call harms what another has written."""

import errno
import json
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import pipeline
from pipeline.entry.stored import refresh_batch
from pipeline.reading import simulate
from pipeline.running.outcome import explain
from pipeline.store import batch
from pipeline.store.locks import BusyError, locked


def patient(path, seconds):
    """Write a recording that its length tells from the others, and return the keys that read it."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    np.save(path, simulate(seconds).read())
    return f"input={path}", "fs=360", "out=out"


def lengths():
    found = sorted(Path("out").glob("*/result.json"))
    return {path.parent.name: pipeline.load(path.parent).duration for path in found}


def test_another_recording_of_the_same_name_gets_a_folder_of_its_own(holter, statuses):
    holter(*patient("p1/ecg.npy", 20))
    assert "is the record p2_ecg" in holter(*patient("p2/ecg.npy", 21)).err
    holter(*patient("x/p2/ECG.npy", 22))
    assert lengths() == {"ecg": 20, "p2_ecg": 21, "p2_ECG_2": 22}
    assert statuses("out").keys() == lengths().keys()
    assert holter("input=p?/*.npy", "fs=360", "out=out").err.count("already finished") == 2


@pytest.mark.parametrize("forgotten", [False, True])
def test_a_recording_that_has_moved_returns_to_its_result(holter, forgotten):
    holter(*patient("p1/ecg.npy", 20))
    holter(*patient("p2/ecg.npy", 21))
    shutil.move("p2", "archive/p2")
    if forgotten:
        Path("out/.holter-records").write_text("{")
    assert "p2_ecg: " in holter("input=archive/p2", "fs=360", "out=out").err
    assert lengths() == {"ecg": 20, "p2_ecg": 21}


def test_a_file_with_new_content_keeps_its_earlier_result(holter):
    holter(*patient("card/ecg.npy", 20))
    assert "kept in ecg/earlier-1" in holter(*patient("card/ecg.npy", 21)).err
    assert lengths() == {"ecg": 21} and pipeline.load("out/ecg/earlier-1").duration == 20


def test_a_comment_in_a_header_changes_nothing(holter):
    holter("input=study/a", "out=out")
    Path("study/a.hea").write_text(Path("study/a.hea").read_text() + "# on amiodarone\n")
    assert "already finished" in holter("input=study/a", "out=out").err


def test_a_later_call_keeps_the_earlier_records_and_failures(holter, statuses, table):
    Path("study/b.dat").rename("b.dat")
    holter("input=study", "records=a,b,absent", "out=out", status=1)
    ended = holter("input=study/c", "out=out", "report=false", "seed=1")
    assert statuses("out") == {"a": "ok", "b": "failed", "c": "ok"}
    assert "2 records of other calls" in ended.out and "same settings" in ended.err
    assert 'href="a/report.html"' in Path("out/index.html").read_text()
    assert [row["record"] for row in table("out/tables/scores_by_record.csv")] == [*"abc", "all"]
    shutil.rmtree("out/a")
    Path("b.dat").rename("study/b.dat")
    assert "same settings" not in holter("input=study/b", "out=out", "seed=1").err
    assert statuses("out") == {"b": "ok", "c": "ok"}


def test_a_later_sweep_keeps_the_earlier_jobs_in_the_summary(holter, table):
    for seeds in ("seed=1,2", "seed=2,3"):
        holter("-m", "input=study/a", "out=out", seeds, "report=false")
    assert [row["job"] for row in table("out/summary.csv")] == ["seed=1", "seed=2", "seed=3"]


def test_a_refresh_lists_what_is_stored_now(holter, table):
    holter("input=study/a", "out=out")
    holter("input=study/a", "out=other", "leads=V1", "beats=reference")
    shutil.copytree("other/a", "out/a", dirs_exist_ok=True)
    shutil.copytree("other/a", "out/copy")
    assert [outcome.record for outcome in refresh_batch(Path("out"))] == ["a", "copy"]
    (expected,) = table("other/summary.csv")
    assert table("out/summary.csv")[0] == expected
    assert "copy/report.html" in Path("out/index.html").read_text()


def test_runs_that_share_a_folder_keep_each_others_records(start, statuses):
    calls = [patient(f"p{seconds}/ecg.npy", seconds) for seconds in (20, 21, 22)]
    processes = [start("-m", "pipeline", *call) for call in [*calls, calls[0]]]
    errors = [process.communicate(timeout=120)[1] for process in processes]
    assert [process.returncode for process in processes] == [0] * 4, errors
    assert sorted(lengths().values()) == [20, 21, 22]
    assert statuses("out") == dict.fromkeys(lengths(), "ok")


def test_calls_in_the_same_second_reserve_different_folders():
    together = threading.Barrier(6)

    def reserve(_):
        with batch.default_folder(["input=study"], resume=True) as out:
            batch.mark_run(out, batch.Run(["input=study"]))
            together.wait(60)
            return out

    with ThreadPoolExecutor(6) as pool:
        assert len(set(pool.map(reserve, range(6)))) == 6


def test_a_lock_keeps_out_another_process_until_its_holder_is_killed(start):
    holding = "with locked(Path('a')): print(flush=True); import time; time.sleep(60)"
    holder = start("-c", f"from pipeline.store.locks import Path, locked\n{holding}")
    holder.stdout.readline()
    with pytest.raises(BusyError), locked(Path("a"), wait=False):
        pass
    holder.kill()
    with locked(Path("a")), locked(Path("a"), wait=False):
        assert list(Path().glob(".lock-*"))
    assert not list(Path().glob(".lock-*"))


@pytest.mark.parametrize("path", ["out/a/beats.csv", "out/a/episodes.csv", "out/summary.csv"])
def test_a_file_edited_by_hand_is_kept_and_named(holter, path):
    assert "by hand" not in holter("input=study/a", "out=out").err
    edited = Path(path).read_text() + "my own row\n"
    Path(path).write_text(edited)
    copy = Path(path).with_suffix(".edited-1.csv")
    assert f"kept as {copy.name}" in holter("input=study/a", "out=out").err
    assert copy.read_text() == edited != Path(path).read_text()


def test_a_summary_that_is_held_open_gets_one_line_and_loses_nothing(holter, statuses, monkeypatch):
    def as_on_windows(path, target, replace=Path.replace):
        if Path(target).name == "summary.csv":
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(path, target)

    holter("input=study/a", "out=out")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        line = holter("input=study/b", "out=out", status=1).err.splitlines()[-1]
    assert "summary.csv: Access is denied. Close it" in line and "summary.new.csv" in line
    assert "b,ok" in Path("out/summary.new.csv").read_text() and list(statuses("out")) == ["a"]
    assert "b/report.html" in Path("out/index.html").read_text()
    assert "already finished" in holter("input=study/b", "out=out").err
    assert list(statuses("out")) == ["a", "b"] and not Path("out/summary.new.csv").exists()


@pytest.mark.parametrize("out", [["out=out"], []])
def test_a_mistyped_input_leaves_no_folder(holter, out):
    (line,) = holter("input=stduy", *out, status=1).err.splitlines()
    assert "stduy: no such file" in line
    assert not Path("out").exists() and not Path("outputs").exists()


def test_a_folder_of_a_newer_version_is_left_alone(holter):
    holter("input=study/a", "out=out")
    Path("out/.holter-records").write_text(json.dumps({"format_version": 2}))
    assert "newer version" in holter("input=study/b", "out=out", status=2).err
    assert not Path("out/b").exists()


@pytest.mark.parametrize(
    ("error", "said"),
    [
        (MemoryError(), "out of memory"),
        (
            OSError(errno.ENOSPC, "No space left on device", "/scratch/x"),
            "no room to write in /scr",
        ),
        (OSError(errno.EDQUOT, "Disk quota exceeded"), "temporary folder"),
    ],
)
def test_a_fault_of_the_machine_is_not_blamed_on_the_recording(error, said):
    assert said in explain(error)
