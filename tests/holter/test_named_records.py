"""Named rhythms in real records. No model learnt from any of them."""

import numpy as np
import pytest

import pipeline


def seconds(analysis, *kinds):
    rows = analysis.episodes[analysis.episodes["kind"].isin(kinds)]
    return float((rows["end_s"] - rows["start_s"]).sum())


@pytest.fixture(scope="module")
def analyse(data):
    def run(database, name, *overrides, **keys):
        return pipeline.analyze(data(database) / name, measure=False, overrides=overrides, **keys)

    return run


def test_the_textbook_block_is_named_whatever_counts_as_a_pause(analyse):
    usual, strict = (analyse("mitdb", "231", f"findings.pause_s={s}") for s in (2, 1.5))
    np.testing.assert_array_equal(usual.p_waves, strict.p_waves)
    for analysis in (usual, strict):
        assert seconds(analysis, "av_block") >= 600
        assert seconds(analysis, "s_run", "unreadable") == 0
        assert "block" in analysis.summary["headlines"][0]["text"]


@pytest.mark.parametrize("name", ["19090", "19093"])
def test_a_healthy_person_has_no_block_flutter_or_af(analyse, name):
    analysis = analyse("nsrdb", name)
    assert seconds(analysis, "wenckebach", "av_block", "complete_block", "flutter", "af") == 0
    assert len(analysis.p_waves) == pytest.approx(analysis.n_beats, rel=0.05)


@pytest.mark.parametrize(("name", "wide"), [("100", False), ("111", True), ("214", True)])
def test_a_bundle_branch_block_is_named(analyse, name, wide):
    assert ("bundle_branch" in (analyse("mitdb", name).summary["conduction"] or "")) == wide


def test_a_recorder_that_is_taken_off_gives_no_fibrillation(analyse):
    analysis = analyse("field", "taken_off.edf")
    assert analysis.columns["label"].tolist() == ["N"] * 37 and analysis.times[-1] < 30
    assert seconds(analysis, "vf") == 0


@pytest.mark.parametrize(
    ("name", "keys", "beats"),
    [("exercise_sinus.csv", {}, 618), ("run_accelerometer.mat", {"fs": 125, "leads": 1}, 356)],
)
def test_a_runners_beats_are_all_normal(analyse, name, keys, beats):
    analysis = analyse("field", name, **keys)
    assert analysis.n_beats == pytest.approx(beats, abs=1)
    assert set(analysis.columns["label"]) == {"N"}
