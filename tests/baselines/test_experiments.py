"""A small version of each experiment on real records, and what they say when they cannot run."""

import shutil
import sys

import pandas as pd
import pytest

from pipeline.entry.command import run

pytestmark = pytest.mark.usefixtures("papers_extra")
SMALL_SVM = ("svm.penalties=[3.0]", "svm.sigmas=[3.0]", "hmm.states=2", "hmm.iterations=1")
SHORT_CURVES = [
    f"experiment.curves.{name}.values={values}"
    for name, values in (("holter", "[0.25,4]"), ("chapter", "[0.4]"), ("online", "[0.5]"))
]


@pytest.fixture
def experiment(tmp_path, monkeypatch):
    """Run an experiment, and give a reader of its tables."""
    monkeypatch.delenv("HYDRA_FULL_ERROR", raising=False)
    out = tmp_path / "out"

    def call(name, *arguments, status=0, figures=()):
        assert run([f"+experiment={name}", f"out={out}", "n_jobs=1", *arguments]) == status
        for figure in figures:
            assert (out / "figures" / f"{figure}.pdf").read_bytes().startswith(b"%PDF")
            assert "<img" in (out / "index.html").read_text()
        return lambda table, *index: pd.read_csv(
            out / "tables" / f"{table}.csv", index_col=index or None
        )

    return call


@pytest.fixture
def mitdb(data):
    return f"input={data('mitdb')}"


def test_noack(experiment, mitdb):
    thetas = "experiment.thetas_new=[0.5,0.9]", "experiment.thetas_merge=[]"
    table = experiment("noack", mitdb, "records=119,220", *thetas, figures=["trade_off"])
    first = table("table1", "class", "measure", "statistic")
    assert first.loc["V", "se", "gross"].tolist() == [pytest.approx(99, abs=1), 98.12, 97.2]
    assert first.loc["N", "pp", "gross"]["ours"] > 99
    ratios = table("by_record")["beats_a_cluster"]
    gross, average = table("table2")["ours"]
    assert ratios.min() < gross < average == pytest.approx(ratios.mean(), abs=0.01)
    coarse, fine = table("trade_off")["beats_a_cluster"]
    assert coarse > gross > fine


def test_noack_says_when_records_are_too_short(experiment, capsys):
    thetas = "experiment.thetas_new=[]", "experiment.thetas_merge=[]"
    table = experiment("noack", "data=simulated", "data.seconds=30", "report=false", *thetas)
    assert table("table1")["ours"].isna().all()
    assert "no record is longer" in "".join(capsys.readouterr())


def test_kamath_does_better_when_normal_beats_have_their_own_rate(experiment, mitdb):
    figures = ["scatter_two_rates", "slopes_one_rate"]
    table = experiment(
        "kamath", mitdb, "records=101,109,115,119", "experiment.draws=1", figures=figures
    )
    accuracy = table("accuracy", "case")
    mixed, one_rate = accuracy["normal_against_rest"]
    assert mixed > 99 > one_rate > accuracy["always_normal"].max()
    assert set(table("by_class")["class"]) == {"Normal", "LBBB", "PVC"}
    normal = [
        table(f"table1_{case}", "term", "class").loc["intercept", "Normal"]
        for case in ("two_rates", "one_rate")
    ]
    assert normal[0]["estimate"] > normal[1]["estimate"]
    assert normal[0]["printed_estimate"] == 0.0674
    assert table("table2_one_rate")["df"].tolist()[:3] == [2, 1, 2]


def test_babikier_beats_always_answering_normal(experiment, mitdb):
    figures = ["accuracy_and_time", "templates"]
    table = experiment("babikier", mitdb, "records=119", "experiment.splits=[50]", figures=figures)
    summary = table("summary", "inputs", "classifier")
    always = summary.loc["nothing", "always normal"]
    assert (always["accuracy"], always["V_se"]) == (pytest.approx(77, abs=3), 0)
    learnt = summary.drop("nothing", level="inputs")
    assert len(learnt) == 8
    assert learnt[["accuracy", "V_se", "V_pp"]].min(axis=None) > 95
    assert learnt["learning_ms"].min() > 0


def test_patil(experiment, mitdb):
    small = [f"experiment.{setting}" for setting in SMALL_SVM]
    figures = ["strip", "spectra", "rejection"]
    table = experiment("patil", mitdb, "records=109,118,119", *small, figures=figures)
    for counts, rates in (("table1", "table3"), ("table2", "table4")):
        cells = table(counts, "class")
        assert cells[["tp", "fn", "fp", "tn"]].sum(axis=1).nunique() == 1
        assert cells.loc["RBBB", ["tp", "fn"]].sum() == 550
        assert table(rates, "class").loc[["Normal", "RBBB", "PVC", "LBBB"], "se"].min() > 90
    rejection = table("rejection")
    assert rejection["rejected"].is_monotonic_increasing
    assert rejection["error"].iloc[-1] < rejection["error"].iloc[0] < 5
    spectra = table("spectra", "class")["mean_hz"]
    assert spectra["PVC"] < spectra["Normal"]


def test_compare(experiment, mitdb, tmp_path):
    small = [f"experiment.baselines.patil.{setting}" for setting in SMALL_SVM]
    small += ["experiment.baselines.babikier.splits=[50]", *SHORT_CURVES]
    table = experiment("compare", mitdb, "records=119,200", *small, figures=["purity"])
    detectors = table("detectors", "detector")
    assert detectors.index.tolist() == ["holter", "chapter", "kamath", "babikier", "patil"]
    assert detectors[["qrs_se", "qrs_pp", "ds2_qrs_se"]].min(axis=None) > 98
    assert table("clusterers")["purity"].min() > 95
    clusters = table("purity_curves", "method")["clusters"]
    assert clusters["holter"].is_monotonic_increasing and clusters["holter"].nunique() > 1
    classifiers = table("classifiers", "protocol")
    assert classifiers.loc["DS1 → DS2", "method"].value_counts().to_dict() == {
        "babikier": 4,
        "patil": 2,
        "kamath": 1,
        "none": 1,
    }
    assert classifiers.loc["DS1 → DS2", ["N_se", "V_se"]].notna().all(axis=None)
    assert set(classifiers.loc["the paper's own", "method"]) == {"babikier", "patil"}
    assert "svdb" in (tmp_path / "out" / "index.html").read_text()


def test_compare_gives_what_it_can_without_ds1(experiment, capsys):
    small = *SHORT_CURVES, "experiment.detectors=[patil]", "data=simulated", "data.seconds=60"
    assert len(experiment("compare", *small)("clusterers")) == 3
    assert "No classifiers" in "".join(capsys.readouterr())


def test_records_that_lack_a_class_get_one_line(experiment, capsys):
    experiment("kamath", "data=simulated", "data.seconds=30", status=2)
    assert "it needs a record of normal beats" in capsys.readouterr().err


def test_a_record_without_annotations_gets_one_line(experiment, data, tmp_path, capsys):
    shutil.copy(data("formats") / "edf" / "supine_1min.edf", tmp_path)
    experiment("patil", f"input={tmp_path / 'supine_1min.edf'}", status=1)
    error = capsys.readouterr().err
    assert "supine_1min.edf: this experiment needs reference beats" in error
    assert "Traceback" not in error


@pytest.mark.parametrize(
    ("name", "library"), [("kamath", "statsmodels"), ("babikier", "emd"), ("patil", "hmmlearn")]
)
def test_a_missing_extra_gets_a_one_line_hint(experiment, name, library, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, library, None)
    experiment(name, "data=simulated", "records=null", status=2)
    (line,) = capsys.readouterr().err.splitlines()
    assert f"{library} is not installed" in line and "[papers]" in line
