import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml

import pipeline


def test_no_arguments_analyse_a_simulation_and_say_so(holter):
    ended = holter()
    report = Path(ended.out.splitlines()[-1].removeprefix("Report: "))
    assert "simulated record" in ended.out
    assert report.is_file() and report.parents[2] == Path("outputs").absolute()
    assert {"N", "S", "V"} <= set(pipeline.load(report.parent).columns["label"])


def test_a_batch_writes_the_promised_files(holter, table):
    holter("input=study", "out=out")
    rows = table("out/summary.csv")
    assert list(rows[0])[:6] == ["record", "status", "message", "beats", "clusters", "seconds"]
    assert [(row["record"], row["status"]) for row in rows] == [(name, "ok") for name in "abc"]
    beats = table("out/a/beats.csv")
    assert list(beats[0])[:4] == ["sample", "time_s", "cluster", "label"]
    assert len(beats) == int(rows[0]["beats"])
    result = json.loads(Path("out/a/result.json").read_text())
    assert result["format_version"] == 3
    assert {"settings", "checksum", "versions", "clusters", "summary"} <= result.keys()
    assert {"open", "detect", "cluster", "report"} <= result["seconds"].keys()
    assert Path("out/a/report.html").is_file() and Path("out/a/a.holter").is_file()
    assert 'href="a/report.html"' in Path("out/index.html").read_text()
    assert float(table("out/tables/scores.csv")[0]["qrs_se"]) > 99


def test_a_result_holds_the_call_that_repeats_it_from_another_folder(holter, monkeypatch, here):
    holter("input=study/b", "out=out", "beats=reference", "leads=V1")
    overrides = pipeline.load("out/b").settings["overrides"]
    monkeypatch.chdir("study")
    holter(*overrides, "out=again")
    assert Path("again/b/beats.csv").read_bytes() == (here / "out/b/beats.csv").read_bytes()


def test_report_false_leaves_no_page_of_an_earlier_run(holter):
    holter("input=study/a", "out=out")
    holter("input=study/a", "out=out", "report=false")
    assert Path("out/a/beats.csv").is_file() and not list(Path("out").rglob("*.html"))


def test_the_chapters_experiment_runs_on_real_records(holter, data, table):
    data("mitdb")
    holter("+experiment=wpca_alpha", "records=119", "beats=reference", "out=out")
    (scores,) = table("out/tables/scores.csv")
    assert scores["qrs_se"] == "100.0" and float(scores["purity"]) > 99
    assert pipeline.load("out/119").diagnostics["relevance"].shape[1] == 100


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("inptu=study", "did you mean input?"),
        ("njobs=2", "did you mean n_jobs?"),
        ("method=chapter frames=2", "did you mean method.cluster.frames?"),
        ("method=chaptre", "did you mean chapter?"),
        ("+experiment=wpca", "wpca_alpha"),
        ("relevance=alpha,rho", "add -m"),
        ("study", "did you mean input=study?"),
        ("--multirum", "did you mean --multirun?"),
        ("--input=study", "input=VALUE"),
        ("input=", "needs a value"),
        ("input=study data=mitdb", "not both"),
        ("method=null", "must be a string"),
        ("~report", "true or false"),
        ("beats=atr", "detect or reference"),
        ("fs=-1", "a rate in Hz"),
        ("n_jobs=0", "other than 0"),
        ("seed=[1", "cannot read seed=[1"),
        ("report=maybe", "true or false"),
        ("input=study/a events=absent.csv", "events=absent.csv: no such file"),
        ("measure=2", "true or false"),
        ("findings.pause_s=0", "above 0"),
        ("annotator='../x'", "extension"),
        ("review", "one folder of results"),
        ("review study prot=1", "[port=N]"),
        ("review absent", "no such folder"),
        ("review study port=70000", "up to 65535"),
        ("review study browser=no", "true or false"),
        ("hydra.run.dir=x out=y", "not both"),
        ("hydra.run.dir=x beats=guess", "detect or reference"),
        ("hydra.run.dri=x", "--cfg hydra lists the keys"),
        ("-m hydra/launcher=basik", "did you mean basic?"),
        ("-m seed=interval(0,1)", "hydra/sweeper=optuna"),
        ("-m seed=1,2 hydra.sweep.subdir=same", "each job needs its own"),
        ("-m seed=1,2 hydra.sweep.subdir=../up", "each job needs its own"),
        ("--cfg hydar", "one of job, hydra, all"),
        ("--cfg -p methd", "did you mean method?"),
        ("method=chapter method.cluster.frames=many", "expected int"),
        ("method=chapter +method.cluster.frame=2", "did you mean frames?"),
        ("method.cluster._target_=nowhere.Stage", "cannot import nowhere.Stage"),
        ("input=study out=study/a.hea", "cannot write results"),
        ("input=study labels=absent.json", "absent.json"),
        ("-m input=study beats=detect,guess", "detect or reference"),
    ],
)
def test_a_wrong_call_gets_one_line_and_writes_nothing(holter, arguments, said):
    (line,) = holter(*arguments.split(), status=2).err.splitlines()
    assert said in line
    assert not Path("outputs").exists()


def test_the_process_itself_prints_one_line_for_a_wrong_call(start):
    process = start("-m", "pipeline", "method.cluster._target_=nowhere.Stage")
    output, errors = process.communicate()
    assert (process.returncode, output, len(errors.splitlines())) == (2, "", 1)


def test_each_bad_record_gets_one_line_and_the_rest_finish(holter, table, trap):
    Path("study/b.dat").unlink()
    np.save("study/flat.npy", np.zeros(9000))
    ended = holter("input=study", "out=out", "fs=360", *trap(c="raise"), status=1)
    rows = {row["record"]: row for row in table("out/summary.csv")}
    assert [row["status"] for row in rows.values()] == ["ok", "failed", "failed", "failed"]
    for name, cause in {"b": "b.dat", "c": "a bug in two lines", "flat": "flat.npy"}.items():
        assert cause in rows[name]["message"]
        assert sum(rows[name]["message"] in line for line in ended.err.splitlines()) == 1
        assert not Path("out", name).exists()
    assert "1 record analysed, 3 failed" in ended.out


def test_a_failed_record_counts_as_missed_and_one_without_annotations_is_named(holter, table):
    Path("study/b.dat").unlink()
    Path("study/c.atr").unlink()
    ended = holter("input=study", "out=out", status=1)
    scores = {
        row["record"]: float(row["qrs_se"]) for row in table("out/tables/scores_by_record.csv")
    }
    assert scores.keys() == {"a", "b", "all"} and scores["b"] == 0 and 45 < scores["all"] < 55
    assert "Not scored, for want of annotations: c." in ended.out


def test_a_missing_record_is_a_failure_and_no_wrong_call(holter):
    assert "nothing" in holter("input=nothing", "out=out", status=1).err


def test_damaged_annotations_only_matter_when_they_give_the_beats(holter):
    Path("study/a.atr").write_bytes(b"\x01\x04\x01")
    assert "Not scored: a.atr" in holter("input=study/a", "out=out").err
    assert "a.atr" in holter("input=study/a", "out=other", "beats=reference", status=1).err
    Path("study/a.atr").unlink()
    assert "needs an annotation file" in holter("input=study/a", "beats=reference", status=1).err


@pytest.mark.parametrize("name", ["Étude [1], a=b (c)", "${x} 'y' #z"])
def test_paths_work_as_typed(holter, statuses, name):
    shutil.move("study", name)
    holter(f"input={name}/a", f"out={name} out")
    holter("-m", f"input={name}/a", f"out={name} sweep", "seed=1,2", "report=false")
    assert Path(f"{name} sweep/seed=2/.hydra/config.yaml").is_file()
    assert statuses(f"{name} out") == statuses(f"{name} sweep/seed=2") == {"a": "ok"}


def test_record_names_stay_text(holter, statuses):
    names = ["118e06", "04015", "100_1", "=1+1"]
    for name in [*names, "4015"]:
        np.save(f"study/{name}.npy", pipeline.reading.simulate(20).read())
    holter("input=study", "fs=360", f"records=[{','.join(names)}]", "out=007")
    assert statuses("007").keys() == {"118e06", "04015", "100_1", "'=1+1"}
    assert Path("007/=1+1/=1+1.holter").is_file()


@pytest.mark.parametrize(
    "swap",
    [
        ["method.cluster._target_=own_stages.InTurn", "+method.cluster.groups=3"],
        ["+method.cluster={_target_:own_stages.InTurn,groups:3}"],
    ],
)
def test_a_users_stage_comes_from_the_working_directory_with_its_own_options(holter, swap):
    holter("input=study/a", "out=out", "method=chapter", *swap)
    analysis = pipeline.load("out/a")
    assert analysis.columns["cluster"][:6].tolist() == [0, 1, 2, 0, 1, 2]
    assert analysis.settings["method"]["cluster"] == {"_target_": "own_stages.InTurn", "groups": 3}


def test_a_plain_function_can_be_a_stage():
    swap = ["method.cluster._target_=own_stages.halves", "+method.cluster.first=0.9"]
    clusters = pipeline.analyze("study/a", overrides=swap).columns["cluster"]
    assert clusters.mean() == pytest.approx(0.1, abs=0.01)


def test_a_stage_from_another_group_is_set_by_either_name():
    def built(*overrides):
        return repr(pipeline.build_method("method=chapter", *overrides))

    assert built("method.detect.threshold=0.2") == built("detector.threshold=0.2") != built()
    plain_pca = "method.cluster.projection.weighting._target_=relevance.EqualRelevance"
    assert built(plain_pca) == built("relevance=none")


def test_a_users_experiment_gets_its_tables_and_figures_saved(holter, table, statuses):
    Path("my conf/experiment").mkdir(parents=True)
    Path("my conf/experiment/lengths.yaml").write_text(
        "# @package _global_\nexperiment: {_target_: own_stages.Lengths}\n"
    )
    Path("study/b.dat").unlink()
    arguments = ("--config-dir", "my conf", "+experiment=lengths", "input=study", "out=out")
    assert "Measured." in holter(*arguments, status=1).out
    assert statuses("out") == {"a": "ok", "b": "failed", "c": "ok"}
    assert [list(row.values()) for row in table("out/tables/lengths.csv")] == [
        ["a", "90.0"],
        ["c", "90.0"],
    ]
    latex = Path("out/tables/lengths.tex").read_text()
    assert r"record & $\theta$$_1$ \& $\hat{\rho}$\_\% \\" in latex and r"a & 90 \\" in latex
    assert Path("out/figures/line.pdf").read_bytes().startswith(b"%PDF")


def test_help_is_short_and_names_every_key(holter):
    page, settings = holter("--help").out, yaml.safe_load(holter("--cfg", "job").out)
    keys = settings.keys() - {"scorer", "comparison", "reporter", "overrides"}
    assert len(page.splitlines()) < 50
    assert {key for key in keys if key not in page} == set()
