"""Episodes in a result's files, and results of format 1."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import wfdb

import pipeline
from experiments.scoring.tables import as_annotations
from pipeline.reading import read_annotations
from pipeline.store import result
from tests.findings.made_up import FS, analysis_of, assert_episodes_agree, described


def saved(analysis, folder):
    result.save(analysis, folder, result.encode_files(analysis), "")
    return pipeline.load(folder)


@pytest.fixture
def eventful():
    times = [1, 2, 3, 3.5, 4, 5, 6, 7, 15, 16, 17, 25, 26]
    analysis = analysis_of(
        "NNVVVNNNQQQNN",
        times,
        name="r",
        fibrillation=[(2, 7)],
        unreadable=[(18, 24)],
        spans={"vf": np.array([(7.5, 14)]), "doubtful": np.array([(16.5, 25.5)])},
        events=((5.0, '=1+1, "é"\nand more'),),
        review={"reviewed": True},
    )
    paced = np.isin(times, [15, 16]).astype(np.int8)
    return described(replace(analysis, columns={**analysis.columns, "paced": paced}))


def test_all_new_fields_read_back(eventful, tmp_path):
    analysis = replace(eventful, clock_scale=4.0)
    loaded = saved(analysis, tmp_path)
    for name in ("spans", "tables", "events", "review", "clock_scale", "summary", "columns"):
        np.testing.assert_equal(getattr(loaded, name), getattr(analysis, name), err_msg=name)
    pd.testing.assert_frame_equal(loaded.episodes, analysis.episodes)
    assert result.read_summary(tmp_path)["reviewed"] is True


def test_the_files_hold_the_tables_and_keep_text_as_text(eventful, tmp_path):
    saved(eventful, tmp_path)
    written, episodes = pd.read_csv(tmp_path / "episodes.csv"), eventful.episodes
    assert written["kind"].tolist() == ["af", "v_run", "event", "vf", "unreadable"]
    assert written["text"][2] == "'" + eventful.events[0][1]
    for column in ("start_s", "end_s", "beats", "bpm", "confidence", "gravity"):
        np.testing.assert_array_equal(written[column], episodes[column])
    for name, columns in eventful.tables.items():
        assert list(pd.read_csv(tmp_path / f"{name}.csv")) == list(columns)


def test_a_table_goes_with_the_result_that_had_it_and_a_users_file_stays(eventful, tmp_path):
    saved(replace(eventful, tables={"intervals": {"start_s": np.zeros(1)}}), tmp_path)
    (tmp_path / "variability.csv").write_text("mine")
    saved(replace(eventful, tables={}), tmp_path)
    assert not (tmp_path / "intervals.csv").exists() and (tmp_path / "variability.csv").exists()


def test_a_result_without_beats_reads_back(tmp_path):
    analysis = described(analysis_of("", seconds=9, name="r", spans={"vf": np.array([(0.0, 9)])}))
    assert saved(analysis, tmp_path).episode_rows == analysis.episode_rows
    assert list(pd.read_csv(tmp_path / "beats.csv")) == list(analysis.columns)
    assert wfdb.rdann(str(tmp_path / "r"), "holter").symbol == ["+", "[", "]"]


def test_the_annotation_file_marks_rhythms_fibrillation_noise_and_pacing(eventful, tmp_path):
    saved(eventful, tmp_path)
    read = wfdb.rdann(str(tmp_path / "r"), "holter")
    names = zip(read.symbol, read.aux_note, read.subtype, strict=True)
    marks = [f"{symbol}{text}{subtype or ''}" for symbol, text, subtype in names]
    assert " ".join(marks) == (
        "+(N N +(AFIB N +(VT V V V +(AFIB N N N +(N +(VF [ ] +(N / / ~3 Q ~-1 ~3 N ~ N"
    )
    assert (read.sample[np.isin(read.symbol, ["[", "]"])] / FS).tolist() == [7.5, 14]
    ours, scored = read_annotations(tmp_path / "r", "holter"), as_annotations(eventful)
    assert ours.rhythms[:-1] == scored.rhythms[:-1]
    assert ours.unreadable.tolist() == scored.unreadable.tolist() == [[18, 24]]


def test_no_mark_lies_within_an_unreadable_stretch(tmp_path):
    analysis = analysis_of(
        "NNQN", [1, 2, 5, 9], name="r", fibrillation=[(1, 4)], unreadable=[(3, 8)]
    )
    analysis.columns["reviewer_label"][2] = "X"
    saved(described(analysis), tmp_path)
    assert read_annotations(tmp_path / "r", "holter").unreadable.tolist() == [[3, 8]]


@pytest.mark.parametrize(
    ("folder", "most_severe", "count"), [("results/222", "af", 3), ("chapter/208", "pause", 2)]
)
def test_a_result_of_format_1_keeps_its_figures_and_gains_episodes(
    data, folder, most_severe, count
):
    folder = data("released") / "9ee23c4" / folder
    stored, analysis = json.loads((folder / "result.json").read_text()), pipeline.load(folder)
    for key, figures in stored["summary"].items():
        now = analysis.summary[key]
        if key != "corrections":  # these have a format of their own
            assert figures == ({k: now[k] for k in figures} if isinstance(now, dict) else now), key
    assert_episodes_agree(analysis)
    assert (analysis.episodes["kind"] == most_severe).sum() == count
    assert analysis.summary["gravest"]["kind"] == most_severe
    assert analysis.summary["gravest"]["strip"] in analysis.waveforms["event_names"]
    assert len(analysis.waveforms["event_names"]) == len(analysis.waveforms["event_strips"])
