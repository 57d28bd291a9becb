"""The figures of named periods."""

import numpy as np
import pandas as pd
import pytest

import pipeline
from pipeline.findings import summary_row
from pipeline.findings.by_period import OF_THE_BEATS
from pipeline.reading.annotations import read_annotations


@pytest.mark.parametrize(("record", "labelled"), [("119", True), ("100", False)])
def test_a_periods_figures_are_those_of_its_beats_alone(record, labelled, data, tmp_path):
    marks = read_annotations(data("mitdb") / record, "atr", None)
    beats = pd.DataFrame({"time_s": marks.times.round(3), "label": marks.symbols})
    beats = beats if labelled else beats[["time_s"]]
    (tmp_path / "p.csv").write_text("name,start_s,end_s\na,47,160\nb,100,1450\n")
    periods = pipeline.analyze(beats, periods=tmp_path / "p.csv").periods
    for _, period in periods.iterrows():
        own = beats[beats["time_s"].between(period["start_s"], period["end_s"])]
        alone = pipeline.analyze(own.assign(time_s=own["time_s"] - own["time_s"].min()))
        expected = np.array([summary_row(alone)[name] for name in OF_THE_BEATS], float)
        np.testing.assert_allclose(period[list(OF_THE_BEATS)].astype(float), expected, atol=0.011)
        assert period["beats"] == len(own)
    assert periods["rmssd_ms"].notna().all() and periods["v_beats"].notna().all() == labelled


def test_what_a_period_is_too_short_or_too_broken_for_is_empty(tmp_path):
    intervals = 800 + 30 * np.sin(np.arange(600) / 2)
    intervals[[125, 400]] = 3000, 60_000  # a pause from 100 s, and lost contact from 322 s
    text = "brief,0 s,12 s\nends,0 s,101 s\nafter,101 s,5 min\nlost,330 s,380 s\nhalf,262 s,382 s\n"
    (tmp_path / "p.csv").write_text(text)
    analysis = pipeline.analyze(intervals, numbers="rr_ms", periods=tmp_path / "p.csv")
    brief, ends, after, lost, half = (row for _, row in analysis.periods.iterrows())
    assert brief["hr_mean"] == pytest.approx(75, abs=1) and np.isnan(brief["rmssd_ms"])
    assert ends["hf_ms2"] >= 0 and np.isnan(ends["lf_ms2"])
    assert (ends["pauses"], after["pauses"]) == (1, 0)
    assert lost["usable_percent"] == 0 and lost[["beats", "pauses", "hr_mean"]].isna().all()
    assert half["usable_percent"] == pytest.approx(50, abs=2)


def test_a_result_without_periods_says_how_to_get_them():
    with pytest.raises(pipeline.UsageError, match="periods="):
        pipeline.analyze(np.full(30, 800), numbers="rr_ms").periods  # noqa: B018
