import csv

import numpy as np
import pytest
import wfdb

from experiments.training.wave_examples import BeatMaker, Marked, read_marked
from experiments.training.wave_folds import score, score_beats
from experiments.training.waves import fit
from experiments.validation.aside import set_aside
from experiments.validation.intervals import figures
from experiments.validation.wave_marks import TWELVE_LEADS, read_wave_marks
from pipeline.entry.building import build_method
from pipeline.entry.command import run
from pipeline.findings.intervals import network
from pipeline.reading import Source
from pipeline.support.errors import RecordError


@pytest.fixture
def header(tmp_path):
    wfdb.wrsamp("r", 1000, ["mV"], ["i"], np.eye(9, 1), fmt=["16"], write_dir=tmp_path)
    return tmp_path / "r.hea"


def write_marks(header, extension, symbols, samples):
    wfdb.wrann("r", "marks", np.array(samples), list(symbols), write_dir=header.parent)
    header.with_suffix(".marks").rename(header.with_suffix(f".{extension}"))


def test_marks_are_read_with_any_wave_missing(header):
    with pytest.raises(RecordError, match=r"r\.hea: has no wave marks"):
        read_wave_marks(header)
    symbols = "(p)(N)(t)" + "(N)tt)u)" + "(p)(A)t)" + "(p)(N)"
    write_marks(header, "q1c", symbols, range(len(symbols)))
    expected = [[4, 0, 3, 5, 8], [10, np.nan, 9, 11, 14], [29, 25, 28, 30, np.nan]]
    assert 1000 * read_wave_marks(header) == pytest.approx(np.array(expected), nan_ok=True)


def test_in_twelve_leads_a_wave_spans_the_outer_fifths(header):
    for late, lead in enumerate(TWELVE_LEADS):
        write_marks(header, lead, "(N)t)", late * 5 + np.array([100, 140, 200, 400, 500]))
    assert 1000 * read_wave_marks(header)[0, 2:] == pytest.approx([111, 244, 544])


def test_no_figure_is_a_miss_and_no_mark_is_not():
    cases = [(400, 30), (400, -31), (400, np.nan), (400, 1), (np.nan, np.nan)]
    records = [
        {
            f"{name}_{key}": ms
            for name in ("pr", "qrs", "qt")
            for key, ms in zip(("marked", "error"), case, strict=True)
        }
        for case in cases
    ]
    found = figures(records)
    assert (found["qt_within"], found["pr_within"], found["qt_mean_ms"]) == (50, 25, 0)


def test_the_experiment_scores_set_aside_records(data, tmp_path):
    names = set_aside(header.stem for header in data("ludb").glob("*.hea"))[:8]
    keys = [
        "data=ludb",
        f"records=[{','.join(names)}]",
        "experiment.neurokit2=false",
        "n_jobs=1",
        f"out={tmp_path}",
    ]
    assert not run(["+experiment=intervals", *keys])
    with (tmp_path / "tables" / "intervals.csv").open() as file:
        (row,) = csv.DictReader(file)
    assert row["side"] == "not trained on" and row["records"] == "8"
    assert min(float(row[f"{name}_within"]) for name in ("pr", "qrs", "qt")) >= 75


def test_made_beats_keep_their_marks_on_their_waves():
    marks = np.array([-0.2, -0.04, 0.06, 0.36])
    spike = np.interp(network.GRID_S, [-0.04, 0.01, 0.06], [0, 1, 0]).astype(np.float32)
    record = Marked("r", np.tile(spike, (1, 2, 1)), marks, marks, 0.9)
    batch = BeatMaker([record], np.ones(1), np.random.default_rng(0)).batch(200, 1)
    peaks = network.GRID_S[abs(batch.beats[:, 0]).argmax(axis=1)]
    assert np.quantile(abs(peaks - batch.marks[:, 1:3].mean(axis=1)), 0.95) < 0.005
    assert batch.marks[:, 1:].std(axis=0).min() > 0.01


def test_training_learns_a_record_and_its_file_reads_back(data, unavailable, tmp_path, monkeypatch):
    try:
        import optax  # noqa: F401
    except ImportError:
        unavailable("needs the train extra")
    monkeypatch.setattr("experiments.training.waves.SHAPES", [(8, 2)])
    source, method = Source("1", data("ludb") / "1.hea"), build_method()
    record = read_marked(source, method)
    network.save_weights(tmp_path / "waves.npz", fit({"ludb": [record]}, seed=0, steps=300))
    weights = network.load_weights(tmp_path / "waves.npz")
    errors = score(record, weights)
    assert max(abs(errors[f"{name}_error"]) for name in ("pr", "qrs", "qt")) < 40
    beats = score_beats(source, method, weights)
    assert beats["qrs_onset_hits"] >= beats["qrs_onset_beats"] / 2 > 0
