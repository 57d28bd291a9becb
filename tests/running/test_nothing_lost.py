import json
import os
import resource
import shutil
import signal
import zipfile
from pathlib import Path

import psutil
import pytest

import pipeline
from pipeline.networks.files import SHIPPED

BATCH = ("input=study", "out=out")
ALL_OK = dict.fromkeys("abc", "ok")


def snapshot(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def finished(ended):
    return "".join(line[0] for line in sorted(ended.err.splitlines()) if "already finished" in line)


def test_finished_records_are_left_untouched(holter):
    holter(*BATCH)
    before, summary = snapshot("out/a"), Path("out/summary.csv").read_bytes()
    assert finished(holter("input=./study/", "out=out", "n_jobs=-100")) == "abc"
    assert snapshot("out/a") == before and Path("out/summary.csv").read_bytes() == summary


@pytest.mark.parametrize("change", ["resume=false", "seed=1", "beats=reference", "leads=II"])
def test_other_settings_recompute(holter, change):
    holter("input=study/a", "out=out")
    assert finished(holter("input=study/a", "out=out", change)) == ""


@pytest.mark.parametrize(
    "path", ["study/b.dat", "study/b.atr", "out/b/beats.csv", "out/b/result.json"]
)
def test_a_changed_input_or_result_recomputes_that_record(holter, path):
    holter(*BATCH)
    content = bytearray(Path(path).read_bytes())
    content[0] ^= 1
    Path(path).write_bytes(content)
    assert finished(holter(*BATCH)) == "ac"
    assert pipeline.load("out/b").n_beats > 100


def test_an_edit_to_a_users_stage_recomputes(holter):
    call = (
        "input=study/a",
        "out=out",
        "method.cluster._target_=own_stages.InTurn",
        "method=chapter",
    )
    holter(*call)
    assert finished(holter(*call)) == "a"
    Path("own_stages.py").write_text(Path("own_stages.py").read_text() + "# edited\n")
    assert finished(holter(*call)) == ""


def test_without_out_only_an_unfinished_call_returns_to_its_folder(holter, trap):
    call = ("input=study", "report=false", *trap(b="raise"))
    holter(*call, status=1)
    trap(b="")
    assert finished(holter(*call)) == "ac"
    assert finished(holter(*call)) == ""
    assert len(list(Path("outputs").iterdir())) == 2


def test_a_newer_result_is_not_replaced(holter):
    Path("out/a").mkdir(parents=True)
    Path("out/a/result.json").write_text(json.dumps({"format_version": 99}))
    before = snapshot("out/a")
    assert "format 99" in holter(*BATCH, "resume=false", status=1).err
    assert snapshot("out/a") == before


@pytest.mark.parametrize("name", ["summary.csv", "beats/beats.csv", "tables/scores.csv"])
def test_inputs_are_never_replaced(holter, name):
    holter("input=study/a", "out=out")
    path = Path("out", name)
    path.parent.mkdir(exist_ok=True)
    path.write_text("ecg\n0.1\n")
    Path("link").symlink_to("out")
    assert "is an input" in holter(f"input={path}", "out=link", "fs=360", status=2).err
    assert path.read_text() == "ecg\n0.1\n"


def test_a_users_own_summary_is_not_replaced(holter):
    Path("study/summary.csv").write_text("patient,age\n")
    assert "summary.csv is not ours" in holter("input=study/a", "out=study", status=2).err


def test_results_inside_the_input_folder_are_not_taken_for_recordings(holter, statuses):
    holter("input=study", "out=study")
    assert finished(holter("input=study", "out=study")) == "abc"
    assert statuses("study") == ALL_OK


def test_a_full_disk_leaves_old_results_whole_and_no_part_of_new_ones(holter, statuses):
    holter(*BATCH, "records=a")
    before = snapshot("out/a")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before[Path("out/a/report.html")]) // 2, -1))
    try:
        ended = holter(*BATCH, "seed=1", status=1)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "b.hea: cannot write" in ended.err
    assert snapshot("out/a") == before
    folders = {path.name for path in Path("out").iterdir() if path.is_dir()}
    assert folders == {".hydra", "a", "tables"}
    holter(*BATCH, "seed=1")
    assert statuses("out") == ALL_OK


def test_a_dead_worker_fails_one_record_and_workers_change_no_result(holter, start, trap, table):
    call = ("input=study", *trap(b="die"))
    process = start("-m", "pipeline", *call, "out=out", "n_jobs=2")
    _, errors = process.communicate()
    assert process.returncode == 1 and "Traceback" not in errors
    rows = table("out/summary.csv")
    assert [row["status"] for row in rows] == ["ok", "failed", "ok"]
    assert "worker died" in rows[1]["message"]
    holter("input=study", "out=alone")
    for file in ("a/beats.csv", "c/beats.csv", "c/c.holter"):
        assert Path("out", file).read_bytes() == Path("alone", file).read_bytes()


@pytest.mark.parametrize("stop", ["Ctrl-C", "kill"])
def test_the_same_command_resumes(holter, start, trap, statuses, wait_until, stop):
    call = (*BATCH, *trap(b="hang"))
    process = start("-m", "pipeline", *call, "n_jobs=2")
    wait_until(lambda: all(map(os.path.exists, ["out/a", "out/c", "traps/b.pid"])))
    worker = psutil.Process(int(Path("traps/b.pid").read_text()))
    if stop == "kill":
        process.kill()
    else:
        os.killpg(process.pid, signal.SIGINT)
    _, errors = process.communicate(timeout=60)
    wait_until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
    if stop == "Ctrl-C":
        assert process.returncode == 130 and errors.splitlines()[-1].startswith("Interrupted")
        assert "Traceback" not in errors and "Warning" not in errors
    assert not Path("out/b").exists()
    trap(b="")
    assert finished(holter(*call)) == "ac"
    assert statuses("out") == ALL_OK


@pytest.mark.parametrize("key", ["detector.model", "+method.cluster.model"])
def test_new_content_in_a_users_model_file_recomputes(holter, key):
    model = Path(shutil.copy(SHIPPED / "detector.npz", "mine.npz"))
    call = ("input=study/a", "out=out", "method.cluster._target_=own_stages.with_model")
    holter(*call, f"{key}={model}")
    assert finished(holter(*call, f"{key}={model}")) == "a"
    with zipfile.ZipFile(model, "a") as archive:
        archive.comment = b"trained again"
    assert finished(holter(*call, f"{key}={model}")) == ""


def test_a_diary_counts_by_its_content(holter):
    Path("diaries").mkdir()
    Path("diaries/b.csv").write_text("time,text\n10 s,dizzy\n")
    holter(*BATCH, "events=diaries")
    Path("diaries/b.csv").write_text("time,text\n20 s,faint\n")
    assert finished(holter(*BATCH, "events=./diaries/")) == "ac"
    assert pipeline.load("out/b").events == ((20, "faint"),)
