"""Sweeps through Hydra's plugins. Nothing here goes to Slurm."""

import os
import re
from pathlib import Path
from types import SimpleNamespace

import joblib
import pytest
import yaml
from omegaconf import OmegaConf

from pipeline.entry.launching import Launching
from pipeline.entry.sweep_job import Task
from pipeline.running.workers import LocalWorkers, sharing, usable_cores

for plugin in ("joblib_launcher", "submitit_launcher", "optuna_sweeper"):
    pytest.importorskip(f"hydra_plugins.hydra_{plugin}")

IN_TURN = "method.cluster._target_=own_stages.InTurn"
SEARCH = ("-m", "input=study/a", "out=out", "report=false", "hydra/sweeper=optuna")


@pytest.fixture
def searching():
    """Optuna's own handler would keep the stderr of the first test that imports it."""
    import optuna

    optuna.logging.disable_default_handler()


def files(out):
    """Return all but what submitit logs."""
    found = (file.relative_to(out) for file in Path(out).rglob("*") if file.is_file())
    return {str(file) for file in found if not {".submitit", "holter.log"} & {*file.parts}}


def but_seconds(rows):
    return [{key: cell for key, cell in row.items() if key != "seconds"} for row in rows]


def test_each_launcher_gives_the_same_sweep_and_resumes(holter, start, table):
    Path("study").rename("é, 1=2")
    call = ("-m", "input=é, 1=2/a", "seed=2,5", "measure=false")
    holter(*call, "out=basic")
    holter(*call, "hydra.sweep.dir=submitit", "hydra/launcher=submitit_local")
    process = start("-m", "pipeline", *call, "out=joblib", "hydra/launcher=joblib")
    _, errors = process.communicate(timeout=240)
    assert process.returncode == 0, errors
    for out in ("submitit", "joblib"):
        assert files(out) == files("basic") > {"seed=5/.hydra/config.yaml", "index.html"}
        for name in ("tables/sweep.csv", "summary.csv", "seed=5/a/beats.csv"):
            assert but_seconds(table(f"{out}/{name}")) == but_seconds(table(f"basic/{name}"))
        pages = [Path(folder, "index.html").read_text() for folder in (out, "basic")]
        assert len({re.sub(r"\d+(\.\d+)?", "0", page) for page in pages}) == 1
    assert holter(*call, "out=submitit").err.count("already finished") == 2


def test_a_job_that_dies_stops_no_other(start, table, trap):
    call = ("-m", "input=study", "records=b,a", "out=out", "report=false", *trap(b="die"))
    process = start("-m", "pipeline", *call, "hydra/launcher=joblib")
    _, errors = process.communicate(timeout=240)
    assert process.returncode == 1 and "Traceback" not in errors
    assert [row["failed"] for row in table("out/tables/sweep.csv")] == ["1", "0"]
    assert "died" in table("out/summary.csv")[0]["message"]


def test_submitits_other_jobs_are_waited_for_when_one_is_lost(monkeypatch, holter, table):
    import submitit

    class InThisProcess:
        """An executor that loses the first job of each sweep, and runs a job when it is awaited."""

        def __init__(self, **_):
            self.update_parameters = lambda **_: None

        def map_array(self, function, *columns):
            def job(*arguments):
                def results():
                    if arguments[2] == 0:
                        raise submitit.core.utils.UncompletedJobError("no output")
                    return [function(*arguments)]

                return SimpleNamespace(results=results, paths=SimpleNamespace(folder="logs/0"))

            return [job(*arguments) for arguments in zip(*columns, strict=True)]

    monkeypatch.setattr(joblib, "cpu_count", lambda: 2)
    monkeypatch.setattr(submitit, "AutoExecutor", InThisProcess)
    monkeypatch.setattr(submitit, "JobEnvironment", lambda: SimpleNamespace(job_id="1"))
    call = ("-m", "input=study", "records=b,a", "out=out", "report=false")
    ended = holter(*call, "hydra/launcher=submitit_local", status=1)
    assert [row["failed"] for row in table("out/tables/sweep.csv")] == ["1", "0"]
    assert "logs/0" in ended.err and ended.out.count("Job 2") == 1


def test_a_job_that_raises_stops_no_other(holter, table):
    Path("broken.py").write_text("def fail(study): raise KeyError('a bug')\n")
    experiments = "experiment._target_=broken.fail,experiments.batch.Batch"
    ended = holter("-m", "input=study/a", "out=out", experiments, "report=false", status=1)
    rows = table("out/tables/sweep.csv")
    assert [row["failed"] for row in rows] == ["1", "0"] and list(rows[0])[-1] == "report"
    assert "a bug" in ended.err and "a bug" in table("out/summary.csv")[0]["message"]


@pytest.mark.parametrize(
    ("kind", "config", "jobs", "launches"),
    [
        ("BasicLauncher", {}, 3, [(3, None)]),
        ("JoblibLauncher", {"n_jobs": 8}, 3, [(3, 2)]),
        ("JoblibLauncher", {"n_jobs": 2}, 20, [(20, 4)]),
        ("LocalLauncher", {"cpus_per_task": None}, 10, [(8, 1), (2, 4)]),
        ("LocalLauncher", {"cpus_per_task": 3}, 3, [(2, 3), (1, 3)]),
        ("SlurmLauncher", {"cpus_per_task": None}, 20, [(20, 1)]),
        ("SlurmLauncher", {"cpus_per_task": 16}, 20, [(20, 16)]),
    ],
)
def test_jobs_share_eight_cores(monkeypatch, kind, config, jobs, launches):
    monkeypatch.setattr(joblib, "cpu_count", lambda: 8)
    task, seen = Task(Path()), []

    def launch(_, overrides, first):
        seen.append((len(overrides), task.cores))
        return [None] * len(overrides)

    launcher, numbered = type(kind, (), {"launch": launch})(), dict.fromkeys(range(jobs))
    Launching(launcher, OmegaConf.create(config), task).launch(numbered, numbered)
    assert seen == launches


def test_a_job_keeps_to_its_share_whatever_n_jobs_says():
    with sharing(1):
        assert usable_cores(8) == usable_cores(-1) == 1
        done = LocalWorkers(8).run(lambda _: os.getpid(), "abc", None)
        assert {process for _, process in done} == {os.getpid()}
    assert usable_cores(8) == 8


def test_a_search_finds_the_best_job_and_resumes(holter, searching, table):
    call = (*SEARCH, IN_TURN, "+method.cluster.groups=range(2,5)", "objective=clusters")
    call += ("hydra.sweeper.n_trials=5", "hydra.sweeper.direction=maximize")
    holter(*call)
    rows = table("out/tables/sweep.csv")
    tried = [int(row["method.cluster.groups"]) for row in rows]
    assert len(tried) == 5 > len(set(tried)) > 1
    assert [row["job"] for row in rows] == [f"groups={groups}" for groups in tried]
    best = yaml.safe_load(Path("out/optimization_results.yaml").read_text())
    assert best["best_value"] == best["best_params"]["+method.cluster.groups"] == max(tried)
    assert holter(*call).err.count("already finished") == len(set(tried))
    assert table("out/tables/sweep.csv") == rows


def test_a_search_goes_on_after_a_failed_job_and_takes_several_figures(holter, searching, table):
    call = (*SEARCH, "input=absent,study/a", "objective=[purity,clusters]")
    sweeper = ("n_trials=6", "sampler.seed=0", "direction=[maximize,minimize]")
    sweeper += ("storage=sqlite:///study.db", "study_name=own")
    holter(*call, *(f"hydra.sweeper.{setting}" for setting in sweeper), status=1)
    rows = table("out/tables/sweep.csv")
    assert len(rows) == 6 and {row["failed"] for row in rows} == {"0", "1"}
    row = next(row for row in rows if row["failed"] == "0")
    best = yaml.safe_load(Path("out/optimization_results.yaml").read_text())["solutions"][0]
    assert best["values"] == [float(row["purity"]), float(row["clusters"])]


def test_a_search_without_its_figure_says_so(holter, searching):
    call = (*SEARCH, "findings.pause_s=interval(2,3)", "hydra.sweeper.n_jobs=1")
    ended = holter(*call, "objective=purty", status=2)
    assert "did you mean purity?" in ended.err and ended.out.count("Job ") == 1
    assert "Searching for the lowest purty" in ended.err
    ended = holter(*call, "input=absent", "hydra.sweeper.n_trials=1", status=1)
    assert "no job of the search gave a figure" in ended.err
