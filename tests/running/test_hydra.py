"""Hydra's own settings, flags and folder."""

import json
from pathlib import Path

import pytest
import yaml
from hydra.core.override_parser.overrides_parser import OverridesParser
from hypothesis import given, settings
from hypothesis import strategies as st
from omegaconf import OmegaConf

import pipeline
from pipeline.entry import conducting
from pipeline.entry.spelling import exactly

AWKWARD = st.text(st.sampled_from("\\'\"${}[],=: #é1\n"), max_size=8)


@pytest.fixture
def conducted(monkeypatch):
    """The studies that calls set up, of which none is analysed."""
    studies = []
    monkeypatch.setattr(conducting, "conduct", lambda _, study: studies.append(study) or [])
    return studies


def kept(folder, name):
    return OmegaConf.load(Path(folder, ".hydra", f"{name}.yaml"))


def test_hydras_run_folder_is_the_output_folder(holter, statuses):
    holter("input=study/a", "hydra.run.dir=é [1]/${seed}", "seed=7", "hydra.job.chdir=true")
    assert statuses("é [1]/7") == {"a": "ok"}
    assert kept("é [1]/7", "config").seed == 7 and "seed=7" in kept("é [1]/7", "overrides")
    corrections = pipeline.load("é [1]/7/a").summary["corrections"]
    Path("a.json").write_text(json.dumps(corrections))
    assert "1 result corrected" in holter("hydra.run.dir=é [1]/7", "labels=a.json").out


def test_a_plain_call_keeps_the_folder_that_hydra_would(holter, conducted):
    Path("study/a.hea").rename("study/118e06.hea")
    call = ("input=study", "records=118e06", "method=chapter", "method.detect.threshold=1e-5")
    holter(*call, "out=plain")
    holter(*call, "hydra.run.dir=theirs")
    plain, theirs = (
        OmegaConf.to_container(kept(out, "config"), resolve=True) for out in ("plain", "theirs")
    )
    assert plain == theirs | {"out": "plain", "data": None} and plain["records"] == ["118e06"]
    assert kept("plain", "hydra").hydra.runtime.output_dir == str(Path("plain").absolute())
    assert "records=['118e06']" in kept("plain", "overrides")


def test_a_plain_call_leaves_another_programs_folder(holter, conducted):
    Path("out/.hydra").mkdir(parents=True)
    Path("out/.hydra/hydra.yaml").write_text("hydra:\n  job:\n    name: theirs\n")
    holter("out=out")
    assert conducted and kept("out", "hydra").hydra.job.name == "theirs"


def test_a_plain_call_does_not_load_hydra(holter, start):
    holter("input=study/a", "out=out")
    program = "import sys; from pipeline.__main__ import main; main(); print(*sys.modules)"
    loaded = start("-c", program, "n_jobs=1", "input=study/a", "out=out").communicate()[0].split()
    assert "pipeline.entry.hydra_folder" in loaded and "hydra" not in loaded


def test_a_users_file_can_set_up_a_sweep(holter, conducted):
    Path("mine/experiment").mkdir(parents=True)
    sweep = {"dir": "grid", "subdir": "${hydra.job.num}"}
    hydra = {"mode": "MULTIRUN", "sweep": sweep, "sweeper": {"params": {"fs": "250,500"}}}
    own = yaml.safe_dump({"seed": "${hydra:job.num}", "hydra": hydra})
    Path("mine/experiment/own.yaml").write_text(f"# @package _global_\n{own}")
    holter("--config-dir", "mine", "+experiment=own", "report=false")
    jobs = [(study.out, study.settings["fs"], study.seed) for study in conducted]
    assert jobs == [(Path("grid/0").absolute(), 250, 0), (Path("grid/1").absolute(), 500, 1)]


@pytest.mark.parametrize(
    ("call", "key", "values"),
    [
        ("method=chapter,online method.cluster._target_=own_stages.InTurn", "method", 2),
        ("method=chapter method.detect.threshold=0.1,0.2", "detector", 2),
        ("experiment=wpca_alpha input=study leads=choice(1,II)", "leads", 2),
    ],
)
def test_a_job_runs_with_the_settings_that_its_folder_keeps(holter, conducted, call, key, values):
    holter("-m", *call.split(), "out=out", "report=false")
    assert len({repr(study.settings[key]) for study in conducted}) == values
    for study in conducted:
        config = OmegaConf.to_container(kept(study.out, "config"), resolve=True)
        assert config["method"]["detect"] == study.settings["method"]["detect"]
        assert config["leads"] == study.settings["leads"]


def test_a_launcher_without_a_sweep_gets_a_warning(holter, conducted):
    assert "Without -m, hydra/launcher" in holter("hydra/launcher=basic").err


def test_cfg_and_info_print_and_write_nothing(holter):
    shown = yaml.safe_load(holter("--cfg", "hydra", "-m", "seed=1,2", "out=out", "--resolve").out)
    assert [*shown] == ["hydra"] and shown["hydra"]["sweep"]["dir"] == str(Path("out").absolute())
    assert {"hydra", "method"} <= yaml.safe_load(holter("--cfg=all").out).keys()
    assert holter("-c", "job", "-p", "findings.pause_s").out == "2.0\n"
    assert "method: chapter" in holter("--info", "defaults-tree", "method=chapter").out
    assert "BasicSweeper" in holter("--info").out
    assert not Path("out").exists() and not Path("outputs").exists()


@settings(max_examples=60, derandomize=True, deadline=None)
@given(AWKWARD)
def test_hydra_reads_a_path_as_it_was_typed(text):
    (parsed,) = OverridesParser.create().parse_overrides([exactly("input", text)])
    assert OmegaConf.create({"input": parsed.value()}).input == text
