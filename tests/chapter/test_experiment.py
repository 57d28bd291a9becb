"""`+experiment=chapter`, on a small study of simulated records."""

import numpy as np
import pandas as pd
import pytest
import wfdb

from experiments.papers.chapter.claims import mean_interval, verdict
from experiments.papers.chapter.measures import (
    class_measures,
    clustered_measures,
    penalty,
    rare_beats_kept,
)
from experiments.papers.quoted import printed
from pipeline import load
from pipeline.entry.command import run
from pipeline.extraction.chapter import ChapterFeatures
from pipeline.reading import Simulation

CONFUSION = np.zeros((5, 5), int)
CONFUSION[:3, :3] = [[888, 2, 0], [4, 6, 0], [9, 1, 90]]


def test_measures_equal_values_worked_out_from_their_definitions():
    measures = class_measures(CONFUSION)
    assert [measures[name][1] for name in ("Se", "Sp", "CP", "PPV")] == pytest.approx(
        [100 * 6 / 10, 100 * 987 / 990, 100 * 993 / 1000, 100 * 6 / 9]
    )
    assert np.isnan(measures["Se"][3:]).all()
    assert np.isnan(class_measures(CONFUSION, min_beats=11)["Se"][1])
    assert rare_beats_kept(CONFUSION) == 60


def test_a_lost_class_scores_zero_over_all_records_and_leaves_the_flattering_mean():
    confusion = np.zeros((5, 5), int)
    confusion[:3, :3] = [[900, 0, 1], [40, 0, 0], [0, 0, 3]]
    everywhere, clustered = class_measures(confusion), clustered_measures(confusion)
    assert everywhere["Se"][1] == everywhere["PPV"][1] == 0
    assert everywhere["CP"][1] > 95
    assert all(np.isnan(values[1]) for values in clustered.values())
    assert (clustered["Se"][2], clustered["PPV"][2]) == (100, 75)


def test_the_penalty_lowers_only_what_has_too_many_clusters():
    assert penalty(np.array([5, 10]), 5, 0.5) == pytest.approx([1, np.exp(-1)])


def test_a_verdict_needs_an_interval_that_excludes_zero():
    noise = np.tile([-1.0, 1.0], 24)
    assert mean_interval(noise, 2000, 0) == pytest.approx(np.array([-1.96, 1.96]) / 48**0.5, 0.15)
    assert verdict(*mean_interval(noise + 0.1, 2000, 0), 1) == "no clear difference"
    assert verdict(*mean_interval(noise + 1, 2000, 0), 1) == "better"
    assert verdict(*mean_interval(noise + 1, 2000, 0), -1) == "worse"
    assert verdict(*mean_interval(noise[:3], 2000, 0), 1) == "too few records"


@pytest.fixture
def study(tmp_path):
    """A folder with an annotated record and a bare one."""
    for seed, name in enumerate(["noted", "bare"]):
        signal = Simulation(seconds=200, seed=seed).open().read().T.astype(float)
        wfdb.wrsamp(name, 360, ["mV"] * 2, ["II", "V1"], signal, fmt=["16"] * 2, write_dir=tmp_path)
    truth = Simulation(seconds=200, seed=0).annotations()
    samples = np.rint(truth.times * 360).astype(int)
    wfdb.wrann("noted", "atr", samples, list(truth.symbols), write_dir=tmp_path)
    return tmp_path


def test_the_experiment_writes_its_tables_and_figures(study, capsys, monkeypatch):
    extractions, extract = [], ChapterFeatures.__call__
    monkeypatch.setattr(
        ChapterFeatures, "__call__", lambda *a: extractions.append(1) or extract(*a)
    )
    out = study / "out"
    drawn = ["experiment.projection_record=noted", "experiment.relevance_record=bare"]
    assert run(["+experiment=chapter", f"input={study}", f"out={out}", "n_jobs=1", *drawn]) == 0
    assert len(extractions) == 2
    assert "supervised tables for want of annotations: bare." in "".join(capsys.readouterr())

    table3, table4, beside = (
        pd.read_csv(out / "tables" / f"{name}.csv")
        for name in ("table3", "table4", "table4_printed")
    )
    assert table3["weighting"].tolist() == ["alpha", "alpha_hat", "rho", "rho_hat"]
    clusters = [load(out / name).n_clusters for name in ("noted", "bare")]
    assert table3["clusters_mean"][0] == np.mean(clusters)
    assert table4.groupby("penalty").size().tolist() == [16, 16]
    se_v = beside.set_index(["weighting", "measure", "class"]).loc["alpha", "Se", "V"]
    assert se_v["ours"] == table4["V_mean"][0] == 100
    assert se_v["printed"] == printed("chapter")["table4"]["alpha"]["Se"]["V"][0]
    assert se_v["difference"] == pytest.approx(se_v["ours"] - se_v["printed"])
    for name in ("table4_printed", "table4_clustered"):
        rows = pd.read_csv(out / "tables" / f"{name}.csv", index_col=[0, 1, 2])
        assert rows.loc[("alpha", "PPV", "V"), ["printed", "records"]].tolist() == [98.29, 1]
        assert rows.loc[("alpha", "Se", "Q"), "records"] == 0
    indices = pd.read_csv(out / "tables" / "table3_printed.csv", index_col=[0, 1]).loc["rho"]
    assert indices["printed"]["components"] == indices["printed"]["q"] == 10
    assert 3 <= indices["ours"]["components"] < indices["ours"]["q"]
    assert r"\begin{tabular}" in (out / "tables" / "table4.tex").read_text()
    page = (out / "index.html").read_text()
    for number in (7, 8, 9, 10):
        assert (out / "figures" / f"figure{number}.pdf").read_bytes().startswith(b"%PDF")
        assert f"Figure {number}:" in page


def test_without_any_annotations_only_table_3_is_written(study):
    out = study / "out"
    assert run(["+experiment=chapter", f"input={study / 'bare'}", f"out={out}", "n_jobs=1"]) == 0
    assert {file.stem for file in (out / "tables").iterdir()} == {"table3", "table3_printed"}
    assert "Figure 9 needs record 207" in (out / "index.html").read_text()


def test_the_stages_are_followed_for_each_seed_and_a_bare_record_fails(study, capsys):
    call = ["+experiment=chapter_stages", f"input={study}", f"out={study / 'out'}", "n_jobs=1"]
    assert run([*call, "experiment.seeds=[0,1]"]) == 1
    assert "has no reference beats" in capsys.readouterr().err
    stages = pd.read_csv(study / "out/tables/stages.csv", index_col="stage")
    assert list(stages.index) == [
        "features",
        "weighted",
        "projected",
        "frames",
        "merged",
        "refined",
    ]
    assert stages["clusters"]["frames"] > stages["clusters"]["merged"] >= 3
    assert stages["V_se"].min() > 80 and stages["V_clustered_records"].eq(1).all()
    assert len(pd.read_csv(study / "out/tables/stages_by_seed.csv")) == 12
