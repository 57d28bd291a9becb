"""Model files, and small versions of the experiments on method=holter."""

import json
import subprocess
import sys
from dataclasses import replace
from itertools import count

import numpy as np
import pandas as pd
import pytest

import pipeline
from experiments.scoring import count_record, figures
from experiments.training import optimising, shards
from experiments.training.corpus import read_corpus, training_sources
from experiments.training.detector import _is_beat
from experiments.training.truth import Truth, bits
from experiments.training.windows import Standard
from experiments.training.workshop import Workshop
from experiments.validation.added_noise import add_noise
from experiments.validation.aside import set_aside
from experiments.validation.calibration import Calls, calibration_curve, calibration_error
from pipeline.entry.building import configure
from pipeline.networks.convolution import dense, rectify
from pipeline.networks.files import FORMAT_VERSION, SHIPPED, Model, load_model, save_model
from pipeline.reading import SPLITS, simulate
from pipeline.recording import Recording
from pipeline.rhythm.classes import SINUS, N
from pipeline.support.errors import UsageError


def run(out, *arguments):
    command = [sys.executable, "-m", "pipeline", f"out={out}", "n_jobs=1", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return {path.stem: pd.read_csv(path) for path in out.glob("tables/*.csv")}


XOR = {"in": (1, 2, 32), "hidden": (1, 32, 32), "out": (1, 32, 1)}


def xor_odds(weights, inputs, xp=np):
    for name in ("in", "hidden"):
        inputs = rectify(dense(weights, name, inputs), xp)
    return dense(weights, "out", inputs)[:, 0]


def fit_xor(plan, standard=lambda inputs: inputs, scale=(1, 1), killed_at=None):
    """Learn whether two numbers have the same sign."""
    drawn = count()

    def draw(rng):
        if next(drawn) == killed_at:
            raise KeyboardInterrupt
        inputs = rng.normal(size=(128, 2))
        return (inputs * scale).astype("f4"), inputs.prod(axis=1) > 0

    def loss(weights, batch):
        odds = xor_odds(weights, standard(batch[0]), optimising.jax_numpy())
        return {"signs": optimising.cross_entropy(odds, batch[1]).mean()}

    start = optimising.initial_weights(XOR, np.random.default_rng(0))
    return optimising.minimise(loss, start, draw, plan)


def test_a_saved_network_gives_what_it_learnt(tmp_path):
    inputs = (np.random.default_rng(0).normal(size=(9000, 2)) * [50, 0.5]).astype("f4")
    standard, plan = Standard.of([inputs]), optimising.Plan("xor", 200, 0.02, 0, seed=0)
    weights = standard.folded_into(fit_xor(plan, standard, scale=(50, 0.5)))
    save_model(tmp_path / "model.npz", Model({"xor": weights}, {"xor": ("a", "b")}))
    model = load_model(tmp_path / "model.npz")
    columns = {"b": inputs[:, 1], "unused": inputs[:, 1], "a": inputs[:, 0]}
    log_odds = xor_odds(model.weights["xor"], model.select("xor", columns))
    assert np.mean((log_odds > 0) == (inputs.prod(axis=1) > 0)) > 0.9
    with pytest.raises(UsageError, match=r"model\.npz: needs the input 'a'"):
        model.select("xor", {"b": inputs[:, 1]})


def test_a_fit_that_was_killed_goes_on_to_the_same_weights(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(optimising, "REPORT_S", 0)
    monkeypatch.setattr(shards, "ECHO_STEPS", 4)
    plan = optimising.Plan("xor", 20, 0.02, 0, seed=0, echo=lambda batch: (-batch[0], batch[1]))
    whole, kept = fit_xor(plan), replace(plan, checkpoint=tmp_path / "fit.npz")
    with pytest.raises(KeyboardInterrupt):
        fit_xor(kept, killed_at=13)
    for name, values in fit_xor(kept).items():
        np.testing.assert_array_equal(values, whole[name])
    assert "going on from step" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("seed", "resume", "content", "again"),
    [(0, True, "0", False), (1, True, "0", True), (0, False, "0", True), (0, True, "cut", True)],
)
def test_a_model_is_trained_again_unless_the_same_training_left_it(
    tmp_path, seed, resume, content, again
):
    trained = []

    def train(path):
        path.write_text(str(len(trained)))
        trained.append(path)
        return len(trained)

    Workshop(tmp_path, {"seed": 0}, True).make("model", train)
    trained[0].write_text(content)
    assert Workshop(tmp_path, {"seed": seed}, resume).make("model", train) == 1 + again


def test_the_shipped_models_name_their_inputs_and_stay_small():
    for name in ("rhythm", "detector", "labeller"):
        model = load_model(SHIPPED / f"{name}.npz")
        assert model.version == FORMAT_VERSION
        assert set(model.inputs) == set(model.weights) - {"calibration"}
    assert sum(file.stat().st_size for file in SHIPPED.iterdir()) < 2_000_000


def test_the_shipped_models_are_all_of_one_full_training_from_committed_code():
    origin = json.loads((SHIPPED / "cluster_scales.json").read_text())["origin"]
    origins = [json.loads(np.load(file)["origin"].tobytes()) for file in SHIPPED.glob("*.npz")]
    assert origins == [origin] * 4
    assert origin["commit"] and not origin["commit"].endswith("-dirty")
    assert origin["settings"]["effort"] == 1


@pytest.mark.parametrize("key", ["method.rhythm.model", "detector.model", "method.label.model"])
def test_another_stages_model_is_refused(key):
    other = SHIPPED / ("labeller.npz" if "rhythm" in key else "rhythm.npz")
    with pytest.raises(UsageError, match=f"{other.name}: is no .* model"):
        pipeline.build_method(f"{key}={other}")(simulate(seconds=20))


def test_a_missing_damaged_or_newer_model_is_refused(tmp_path):
    np.savez(tmp_path / "newer.npz", format_version=FORMAT_VERSION + 1)
    (tmp_path / "cut.npz").write_bytes((tmp_path / "newer.npz").read_bytes()[:60])
    for name, cause in (("absent", "No such file"), ("cut", "damaged"), ("newer", "newer version")):
        with pytest.raises(UsageError, match=f"{name}.npz.*{cause}"):
            load_model(tmp_path / f"{name}.npz")


def test_noise_is_added_at_the_stated_ratio():
    lead = np.zeros(36_000, "f4")
    lead[180::360] = 2  # a signal power of 2 ** 2 / 8
    noise = np.random.default_rng(0).normal(size=36_000)
    noisy = add_noise(lead, noise, 360, np.arange(100) + 0.5, snr_db=10)
    assert np.var(noisy - lead) == pytest.approx(0.05, rel=0.01)


def test_a_small_training_gives_models_that_work_on_another_record(tmp_path, record, data):
    few = {
        "mitdb": "[106,223]",
        "svdb": "[863,891]",
        "vfdb": "[428]",
        "cudb": "[cu01,cu07]",
        "cinc2015": "[v132s,a103l]",
        "cinc2017": "[A00001,A00005]",
        "ludb": "[1]",
        "ltafdb": "['01']",
    }
    for name in few:
        data(name)
    tables = run(
        tmp_path,
        "+experiment=train",
        *(f"experiment.databases.{name}={records}" for name, records in few.items()),
        *(
            f"experiment.databases.{name}=[]"
            for name in ("nsrdb", "wearable", "qtdb", "ptbxl", "afpdb")
        ),
        "experiment.pieces=1",
        "experiment.effort=0.012",
        "experiment.folds=2",
        "experiment.designs=[single,boosting]",
    )
    assert len(tables["cross_validation"]) == 4
    assert tables["cross_validation"]["V_se"].min() > 30
    files = {"method.rhythm": "rhythm", "detector": "detector", "method.label": "labeller"}
    models = [f"{key}.model={tmp_path}/models/{file}.npz" for key, file in files.items()]
    models += [f"method.cluster.scales={tmp_path}/models/cluster_scales.json"]
    origin = load_model(tmp_path / "models/labeller.npz").origin
    assert (origin["seed"], origin["settings"]["pieces"]) == (0, 1) and "commit" in origin
    assert origin["data"]["mitdb"]["records"] == 2
    other = record("119")
    analysis = pipeline.build_method(*models)(Recording.from_array(other.signal, other.fs))
    found = figures([count_record(analysis, other.reference)])
    assert min(found["qrs_se"], found["qrs_pp"], found["label_V_se"]) > 95


def test_what_is_set_aside_or_reported_trains_nothing(data):
    data("wearable")
    databases = configure(["+experiment=train"])["experiment"]["databases"]
    for name in ("mitdb", "svdb", "vfdb"):
        trained = {source.name for source in training_sources(name, databases[name])}
        present = {header.stem for header in data(name).glob("*.hea")}
        kept = {*SPLITS["ds2"], "107", "217"} if name == "mitdb" else set(set_aside(present))
        assert kept and trained == present - kept
    assert read_corpus({"wearable": None})[0].seconds == 1350


def test_the_calibration_error_weighs_each_bin_by_its_beats():
    calls = Calls(np.r_[[0.95] * 30, [0.55] * 10], np.r_[[True] * 30, [True, False] * 5])
    assert calibration_error(calibration_curve([calls])) == pytest.approx(0.05)


def test_noise_stress_puts_us_ahead_of_xqrs_in_electrode_motion(tmp_path, data):
    data("noise")
    options = ("noises=[em]", "levels=[0]", "peers=[xqrs]")
    tables = run(tmp_path, "+experiment=noise_stress", *(f"experiment.{o}" for o in options))
    f1 = tables["noise_stress"].set_index("detector")["f1"]
    assert f1["ours"] >= f1["xqrs"] + 5


def test_the_label_experiment_scores_sets_review_and_fibrillation(tmp_path, data):
    data("mitdb")
    tables = run(tmp_path, "+experiment=labels", "records=119,221,232", "report=false")
    labels = tables["labels"].set_index(["records", "labelled_by"])
    scores = pipeline.load(tmp_path / "232").scores  # 221 has no S beat
    in_s_clusters = sum(row[1] for row in scores["clusters_by_class"] if row[1] == max(row))
    reviewed = 100 * in_s_clusters / scores["reference"][1]
    assert labels.loc["DS2", "reviewer"]["S_se"] == pytest.approx(reviewed, abs=0.005)
    assert np.isnan(labels.loc["DS2 without 232", "program"]["S_se"])
    assert tables["fibrillation"].set_index("records").loc["DS2", "se"] > 90
    assert tables["calibration"]["ece"].between(0, 0.3).all()
    assert tables["review"]["wrong_labels"].iloc[-1] <= tables["review"]["wrong_labels"].iloc[0]


def test_a_doubted_mark_must_lie_on_its_beat_to_be_taught_as_one():
    truth = Truth.of_beats(6, np.array([1.0, 2, 3, 4]), np.full(4, bits(N)), bits(SINUS))
    marks = np.array([[1.1, 3], [2.1, -2], [3.02, -2], [3.97, -1], [4.13, 2], [5, 4]])
    assert _is_beat(marks, truth).tolist() == [1, 0, 1, 0, 1, 0]
