"""The made-up signals of `+experiment=no_heart`, and what is counted in them."""

from dataclasses import replace

import numpy as np
import pytest

from experiments.scoring.found import Found
from experiments.validation.no_heart.experiment import false_findings
from experiments.validation.no_heart.recordings import ECG_S, RATES, made_up
from experiments.validation.no_heart.signals import KINDS
from pipeline.entry.building import build, build_study, configure
from pipeline.findings import recount
from pipeline.support.errors import UsageError
from tests.findings.made_up import analysis_of


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_is_seeded_and_of_a_plausible_size(kind):
    alone, after_ecg = made_up([kind], 2, 20, seed=0)
    assert (alone.draw().duration, after_ecg.draw().duration) == (20, 20 + ECG_S)
    signal = alone.draw().read()
    assert np.array_equal(signal, alone.draw().read())
    assert not np.array_equal(signal, replace(alone, seed=1).draw().read())
    least, most = KINDS[kind][1]
    assert least / 10 < np.ptp(signal) < 10 * most


def test_the_recordings_vary_in_rate_and_channels():
    recordings = [case.draw() for case in made_up(["sweep"], 60, 2, seed=0)[::2]]
    assert {len(recording.leads) for recording in recordings} == {1, 2, 3}
    assert {recording.fs for recording in recordings} == set(RATES)


def test_only_the_time_after_the_ecg_counts_and_a_refusal_is_right():
    times = np.r_[np.arange(1, 4, 0.5), np.arange(31, 34, 0.5)]
    analysis = analysis_of(
        "NVVVNN" * 2, times, 60, spans={"vf": np.array([[20.0, 30.5], [40, 50]])}
    )
    counts = false_findings(Found.of(recount(analysis, measures=False)), 30)
    assert counts == {"refused": 0, "vf_s": 10.5, "v_runs": 1, "s_runs": 0, "beats": 6}
    assert false_findings(Found(), 30) == dict.fromkeys(counts, 0) | {"refused": 1}


def run(tmp_path, *overrides):
    settings = configure(["+experiment=no_heart", "n_jobs=1", *overrides])
    return build(settings, "experiment")(build_study(settings, tmp_path))


def test_the_experiment_fills_its_hours_with_the_kinds_asked_for(tmp_path):
    keys = ["experiment.hours=0.02", "experiment.minutes=0.3", "experiment.kinds=[radio,stomach]"]
    _, totals, by_record = run(tmp_path, *keys).sections[0].parts
    rows = [(row["kind"], row["records"], row["hours"]) for row in totals.records]
    assert rows == [("radio", 2, 0.01), ("stomach", 2, 0.01), ("all", 4, 0.02)]
    assert totals.records[-1]["beats"] == sum(row["beats"] for row in by_record.records)


@pytest.mark.parametrize(
    ("key", "message"),
    [("kinds=hum", "no signal of the kind hum: use telegraph"), ("minutes=0", "minutes from 0.1")],
)
def test_a_wrong_call_is_refused(key, message, tmp_path):
    with pytest.raises(UsageError, match=message):
        run(tmp_path, f"experiment.{key}")
