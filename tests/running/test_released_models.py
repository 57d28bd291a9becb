"""Each release's model files still run: together, and each beside the shipped others."""

from functools import partial

import pytest

import pipeline
from pipeline.findings.intervals import network, waves
from pipeline.networks.runners import RUNNERS, earlier_runner

KEYS = {
    "rhythm.npz": "method.rhythm.model",
    "detector.npz": "detector.model",
    "cluster_scales.json": "method.cluster.scales",
    "labeller.npz": "method.label.model",
}
WAVES = "waves.npz"  # no key names this file
REFERENCE = {"119": (1987, 1543, 444), "100": (2273, 2239, 1)}  # all beats, N and V


def overrides_for(files):
    return [f"{KEYS[file.name]}='{file}'" for file in files if file.name != WAVES]


def assert_counts(analysis, files):
    beats, normal, ventricular = REFERENCE[analysis.name]
    labels = analysis.columns["label"].tolist()
    assert analysis.n_beats == pytest.approx(beats, abs=3), files
    assert labels.count("V") == pytest.approx(ventricular, abs=5), files
    assert labels.count("N") == pytest.approx(normal, abs=10), files


@pytest.mark.parametrize("record", REFERENCE)
def test_models_run_together_and_one_at_a_time(release, record, data, monkeypatch):
    models, path = sorted((release / "models").iterdir()), data("mitdb") / record
    shipped = pipeline.analyze(path).summary["intervals"]
    assert models
    for files in (models, *([file] for file in models)):
        with monkeypatch.context() as patch:
            for file in (file for file in files if file.name == WAVES):
                patch.setattr(waves, "load_weights", partial(network.load_weights, file))
            analysis = pipeline.analyze(path, overrides=overrides_for(files))
        assert_counts(analysis, files)
        for name in ("pr_ms", "qrs_ms", "qt_ms"):  # mitdb has no reference for these
            median = analysis.summary["intervals"][name]["median"]
            assert median == pytest.approx(shipped[name]["median"], abs=30), files


@pytest.mark.parametrize("parallel", ["local", "dask"])
def test_models_run_in_workers(release, parallel, data, start):
    models = sorted((release / "models").iterdir())
    chosen = [f"input={data('mitdb')}", f"records=[{','.join(REFERENCE)}]", f"parallel={parallel}"]
    run = start("-m", "pipeline", *chosen, *overrides_for(models), "n_jobs=2", "out=out")
    errors = run.communicate()[1]
    assert run.returncode == 0, errors
    for record in REFERENCE:
        assert_counts(pipeline.load(f"out/{record}"), models)


def test_a_runner_is_loaded_only_when_it_is_asked_for(start):
    loaded = start("-c", "import sys, pipeline; print(*sys.modules)").communicate()[0].split()
    assert "pipeline.compatibility" in loaded
    assert not {"numpy", "pipeline.compatibility.models"} & set(loaded)
    assert RUNNERS and all(callable(earlier_runner(*model)) for model in RUNNERS)
    assert earlier_runner("labeller", 1000) is None
