from pathlib import Path

import pytest

import pipeline
from pipeline.entry.application import application
from pipeline.entry.building import build_study, configure
from pipeline.entry.sweep import Sweep


def test_a_sweep_ends_with_one_table_and_page(holter, table):
    swap = ("method=chapter", "method.cluster._target_=own_stages.InTurn")
    holter("-m", "input=study", "out=out", *swap, "+method.cluster.groups=2,5")
    rows = table("out/tables/sweep.csv")
    assert [(row["method.cluster.groups"], row["clusters"]) for row in rows] == [
        ("2", "2.0"),
        ("5", "5.0"),
    ]
    assert rows[0]["purity"] == table("out/groups=2/tables/scores.csv")[0]["purity"]
    assert "5/index.html" in Path("out/index.html").read_text()
    assert all(Path("out", row["report"]).is_file() for row in table("out/summary.csv"))
    assert len(table("out/summary.csv")) == 6


def test_a_longer_sweep_keeps_the_jobs_of_a_shorter_one(holter):
    holter("-m", "input=study/a", "out=out", "seed=1,2", "report=false")
    ended = holter("-m", "input=study/a", "out=out", "seed=0,1,2", "report=false")
    assert ended.err.count("already finished") == 2
    assert [pipeline.load(f"out/seed={n}/a").settings["seed"] for n in range(3)] == [0, 1, 2]


def test_a_failed_job_does_not_stop_the_sweep(holter, table):
    holter("-m", "input=absent,study/a", "out=out", status=1)
    assert [row["failed"] for row in table("out/tables/sweep.csv")] == ["1", "0"]


@pytest.mark.parametrize(
    ("overrides", "names"),
    [
        ("seed=range(1,3) beats=detect", ["seed=1", "seed=2"]),
        ("relevance=glob(rho*)", ["relevance=rho", "relevance=rho_hat"]),
        ("seed=1,2 fs=3,4", ["seed=1,fs=3", "seed=1,fs=4", "seed=2,fs=3", "seed=2,fs=4"]),
        ("records=04015,118e06", ["records=04015", "records=118e06"]),
        ("records=[100,101] out=a,b", ["job"]),
        ("leads=[II,V1],II", ["leads=_II,V1_", "leads=II"]),
        ("seed=1,1", ["seed=1", "seed=1_1"]),
        ("input=x/a,y/A", ["input=a", "input=A_1"]),
    ],
)
def test_each_job_has_a_folder_of_its_own(overrides, names):
    with application(overrides.split(), multirun=True) as app:
        sweep = Sweep(app)
        for combination in sweep.space.combinations():
            sweep.number(sweep.space.plan(combination))
    assert [job.name for job in sweep.planned] == names


def test_an_experiment_varies_the_method_and_keeps_the_users_settings():
    called = ["+experiment=wpca_alpha", "input=study", "method.cluster.frames=2", "seed=7"]
    called += ["relevance=alpha"]
    study = build_study(configure([*called, "relevance.max_iter=3"]), Path("out"))
    plain = [*called, "relevance=rho"]
    assert repr(study.method("relevance=rho")) == repr(pipeline.build_method(*plain))
    assert repr(study.method("method=chapter")) == repr(study.method())
    assert study.method().cluster.frames == 2
    assert repr(study.method("method=holter")) == repr(pipeline.build_method("seed=7"))
