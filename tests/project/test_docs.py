"""The manual's links lead somewhere, and its examples run as printed.

Each page's examples run in order, in a folder with the files of the fixture `example_files`.
"""

import json
import os
import re
import shlex
import shutil
import sys
from pathlib import Path

import edfio
import numpy as np
import pytest

import pipeline
from pipeline.entry import command, conducting, stored
from pipeline.reading import simulate

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*/*.md"))]
EXTENDING = ROOT / "docs/developing/extending.md"
STUDY = ROOT / "docs/using/variability-study.md"
MOST_WORDS = 18_000
# A call that would take minutes, or needs a cluster, is set up in full but analyses nothing.
LONG = re.compile(r"\+experiment=|parallel=dask|data=(?!.*records=\d)|^holter -m")
HYDRA_PLUGIN = re.compile(r"hydra/")  # only composed, so that nothing is sent to a queue
NEEDS_A_QUEUE = "dask_jobqueue"


def name(page):
    return str(page.relative_to(ROOT))


def examples(page):
    """Return the language and the text of each."""
    return re.findall(r"```(sh|python)\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_to_files(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [
        page.name
        for page in ROOT.glob("docs/*/*.md")
        if f"docs/{page.parent.name}/{page.name}" not in readme
    ] == []


def test_the_manual_stays_short():
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in PAGES) <= MOST_WORDS


def write_study_of_stress(folder):
    """Two people's intervals, whose swing from beat to beat falls from 40 to 10 ms at 5 minutes."""
    (folder / "straps").mkdir()
    intervals = np.r_[800 + 20 * (-1) ** np.arange(375), 600 + 5 * (-1) ** np.arange(510)]
    np.savetxt(folder / "straps/p01.txt", intervals, "%d")
    np.savetxt(folder / "straps/p02.csv", intervals / 1000, "%.3f", header="RR (s)", comments="")
    (phases,) = re.findall(r"```text\n(.*?)```", STUDY.read_text(encoding="utf-8"), re.DOTALL)
    (folder / "phases.csv").write_text(phases)


@pytest.fixture(scope="module")
def example_files(tmp_path_factory):
    """A user's recordings, a diary, the module of the page on extending, and corrections."""
    folder = tmp_path_factory.mktemp("examples")
    (folder / "study").mkdir()
    for seed, stem in enumerate(["day", "night", "sleep", "study/p01", "study/p02"]):
        leads = zip(simulate(90, seed).read().astype(float), ("ECG1", "ECG2"), strict=True)
        signals = [edfio.EdfSignal(x, 360, label=n, physical_dimension="mV") for x, n in leads]
        edfio.Edf(signals).write(folder / f"{stem}.edf")
    for stem in ("strap", "study/p03"):
        samples = simulate(30, fs=250).read().T
        times = np.arange(len(samples)) / 250
        table = np.column_stack([times, samples])
        np.savetxt(folder / f"{stem}.csv", table, "%.4f", ",", header="time,II,V1", comments="")
    (folder / "diaries").mkdir()
    for diary in ("diary.csv", "diaries/p01.csv"):
        (folder / diary).write_text("time,text\n20 s,dizzy\n")
    write_study_of_stress(folder)
    own = [text for language, text in examples(EXTENDING) if language == "python"]
    (folder / "mine.py").write_text("\n".join(own), encoding="utf-8")
    assert command.run([f"input={folder}/day.edf", f"out={folder}/results", "n_jobs=1"]) == 0
    corrections = pipeline.load(folder / "results/day").summary["corrections"]
    (folder / "day.corrections.json").write_text(json.dumps(corrections))
    return folder


@pytest.fixture
def as_reader(example_files, data, tmp_path, monkeypatch):
    """Work in a copy of those files, with one worker, no download and no server."""
    monkeypatch.setenv("HOLTER_DATA", str(data("mitdb").parent))
    monkeypatch.setenv("PWD", str(shutil.copytree(example_files, tmp_path / "work")))
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setattr(stored, "resolve_name", lambda _: lambda *_: None)
    yield
    sys.modules.pop("mine", None)


def run_call(line):
    arguments = [os.path.expandvars(word) for word in shlex.split(line, comments=True)[1:]]
    with pytest.MonkeyPatch.context() as patch:
        if LONG.search(line.partition("#")[0]):
            patch.setattr(conducting, "conduct", lambda *_: [])
        if HYDRA_PLUGIN.search(line):
            arguments += ["--cfg", "all"]
        return command.run(arguments if "review" in arguments else ["n_jobs=1", *arguments])


def run_examples(page, capsys):
    """Return the variables that the page's Python leaves."""
    variables = {"__name__": "example"}
    for language, text in examples(page):
        if language == "python":
            code = compile(text, name(page), "exec")
            if NEEDS_A_QUEUE not in text:
                exec(code, variables)
        else:
            for line in re.findall(r"^holter\b.*", text.replace("\\\n", " "), re.MULTILINE):
                assert run_call(line) == 0, f"{line}: {capsys.readouterr().err}"
    return variables


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p) and p != STUDY], ids=name)
def test_the_examples_run(page, as_reader, capsys):
    run_examples(page, capsys)


def test_the_study_of_stress_finds_the_fall_in_variability(as_reader, capsys):
    change = run_examples(STUDY, capsys)["change"]
    assert change.to_dict() == pytest.approx({"p01": -30, "p02": -30}, abs=3)
