"""Blocks, flutter, junctional and ectopic atrial rhythm: episodes, figures and sentences."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import wfdb

import pipeline
from pipeline.analysis import NAMED_RHYTHMS, strip_name
from pipeline.chain import Method
from pipeline.entry.building import configure
from pipeline.findings import recount, summary_row
from pipeline.findings.rhythm import Rhythm
from pipeline.findings.variability.normal import NormalIntervals
from pipeline.recording import Recording
from pipeline.stages import Beats, Features, Grouping, Labels, Windows
from pipeline.store import result
from tests.findings.made_up import analysis_of, assert_episodes_agree, described
from tests.findings.made_up_rhythms import every_rhythm, sinus, spans_of, two_to_one, with_waves
from tests.findings.test_episodes import listed, said
from tests.findings.test_saved import saved

BLOCK_COLUMNS = [f"{kind}_episodes" for kind in ("complete_block", "av_block", "wenckebach")]


def counted(analysis):
    return recount(analysis, measures=False)


def extents(analysis, kind):
    return listed(counted(analysis), "start_s", "end_s", kind=kind)


def row_of(analysis, *columns):
    row = summary_row(counted(analysis))
    return [row[column] for column in columns]


@pytest.mark.parametrize(
    ("kind", "start", "end", "beats", "level"),
    [
        ("complete_block", 30, 39.9, 6, 8),
        ("av_block", 20, 24, 3, 6),
        ("wenckebach", 10, 14, 4, 4),
        ("flutter", 70, 80, 11, 4),
        ("junctional", 50, 55, 6, 3),
        ("ectopic_atrial", 60, 63, 4, 2),
    ],
)
def test_each_kind_has_its_row_figures_hour_and_strip(kind, start, end, beats, level):
    analysis = described(every_rhythm(settings={"measure": False}))
    (row,) = (row for row in analysis.episode_rows if row["kind"] == kind)
    assert (row["start_s"], row["end_s"], row["beats"]) == (start, end, beats)
    assert row["bpm"] == pytest.approx(60 * (beats - 1) / (end - start), abs=0.05)
    assert int(row["gravity"]) == level
    assert row_of(analysis, f"{kind}_episodes", f"{kind}_s") == pytest.approx([1, end - start])
    assert analysis.summary["hourly"][0][f"{kind}_episodes"] == 1
    assert strip_name(row) in analysis.waveforms["event_names"]
    assert_episodes_agree(analysis)


def test_the_sentences_of_every_kind():
    lines = counted(every_rhythm()).summary["headlines"]
    assert [line["text"] for line in lines if line["urgent"]] == [
        "Complete AV block for 9.9 s at 30 bpm.",
        "AV block (Mobitz II, 2:1 or high grade) for 4.0 s at 30 bpm.",
    ]
    assert [line["text"] for line in lines[2:] if line["episode"]] == [
        "Atrial fibrillation or flutter in 25% of the analysed time, of which 10.0 s is flutter. "
        "Its one episode lasts 30.0 s at 60 bpm.",
        "AV block (Wenckebach) for 4.0 s at 45 bpm.",
        "Junctional rhythm for 5.0 s at 60 bpm.",
        "Ectopic atrial rhythm: 4 beats at 60 bpm over 3.0 s.",
        "Pause: no beat for 2.3 s with blocked P waves, the longest of 3 pauses.",
    ]


def test_unreadable_time_and_vf_part_a_block_and_a_piece_needs_a_blocked_wave():
    spans = {"av_block": (2, 20), "vf": (14.5, 17.5)}
    analysis = sinus(21, [3, 5, 7, 8, 11, 15, 16, 17], spans=spans, unreadable=(6.5, 8.5))
    assert extents(analysis, "av_block") == [(2, 6.5), (8.5, 14.5)]


def test_p_waves_alone_are_a_complete_block_with_no_rate():
    analysis = counted(sinus(12, range(4, 10), spans={"complete_block": (3, 10)}))
    assert said(analysis)["complete_block"] == "Complete AV block for 7.0 s."
    assert said(analysis)["pause"] == "Asystole: no beat for 7.0 s with blocked P waves."


def test_only_a_slow_s_run_is_an_ectopic_atrial_rhythm_too():
    times = np.array([1, 2, 2.6, 3.2, 4, 5, 5.61, 6.22, 7])
    analysis = counted(with_waves(times, times - 0.15, "NSSSNSSSN"))
    assert extents(analysis, "s_run") == [(2, 3.2), (5, 6.22)]
    assert extents(analysis, "ectopic_atrial") == [(5, 6.22)]


SLOW = np.arange(1, 70, 1.6)


@pytest.mark.parametrize(
    ("analysis", "finding"),
    [
        (two_to_one(), "av_block"),
        (sinus(60, range(11, 50, 2), spans={"wenckebach": (10, 36)}), "wenckebach"),
        (with_waves(SLOW, [], spans={"junctional": SLOW[[0, -9]]}), "slow_junctional"),
    ],
)
def test_a_bradycardia_does_not_open_in_place_of_the_rhythm_that_explains_it(analysis, finding):
    analysis = described(replace(analysis, settings={"measure": False}))
    assert ("marked_bradycardia",) in listed(analysis, "finding")
    assert analysis.summary["gravest"]["finding"] == finding and analysis.summary["gravity"] >= 4
    assert "bradycardia" not in said(analysis)
    assert analysis.waveforms["event_names"][0] == analysis.summary["gravest"]["strip"]


def test_a_bradycardia_with_a_few_junctional_beats_keeps_its_sentence():
    analysis = counted(with_waves(SLOW, SLOW[4:] - 0.2, spans={"junctional": SLOW[[0, 3]]}))
    assert list(said(analysis))[:4] == ["time", "rhythm", "bradycardia", "junctional"]


def test_af_that_is_all_flutter_is_called_flutter_once():
    spans = {"flutter": (0.5, 21)}
    analysis = counted(with_waves(range(1, 21), [], spans=spans, fibrillation=(0, 21)))
    assert said(analysis)["flutter"].startswith("Atrial flutter in 98% of the analysed time.")
    assert "af" not in said(analysis)
    assert row_of(analysis, "gravest", "rhythm", "af_episodes") == ["Atrial flutter", "flutter", 1]


@pytest.mark.parametrize(
    ("analysis", "prevailing"),
    [
        (every_rhythm(), "sinus"),
        (two_to_one(), "av_block"),
        (sinus(20, fibrillation=(0, 15), spans={"flutter": (0, 5)}), "af"),
        (sinus(20, labels="S" * 20), "ectopic_atrial"),
        (sinus(20, range(4, 21), unreadable=(3.5, 21), seconds=21), "sinus"),
        (analysis_of("N" * 20), None),
    ],
)
def test_the_prevailing_rhythm(analysis, prevailing):
    assert row_of(analysis, "rhythm") == [prevailing]


def test_a_paced_rhythm_prevails_and_hides_block():
    analysis = sinus(20, labels="Q" * 20)
    paced = replace(analysis, columns={**analysis.columns, "paced": np.ones(20, np.int8)})
    assert row_of(paced, "rhythm", "av_block_episodes") == ["paced", None]


@pytest.mark.parametrize(
    ("spans", "fields", "words"),
    [
        ({}, {}, ""),
        ({"first_degree": (1, 12), "bundle_branch": (5, 20)}, {}, "first_degree bundle_branch"),
        ({"first_degree": (1, 8), "bundle_branch": (5, 20)}, {}, "bundle_branch"),
        ({"first_degree": (1, 8)}, {"fibrillation": (9, 21)}, "first_degree"),
        ({"bundle_branch": (1, 8)}, {"labels": "N" * 8 + "V" * 12}, "bundle_branch"),
        ({"bundle_branch": (1, 20)}, {"labels": "V" * 9 + "N" + "V" * 10}, ""),
    ],
)
def test_conduction_names_what_holds_for_most_conducted_beats(spans, fields, words):
    analysis = counted(sinus(20, spans=spans, **fields))
    assert row_of(analysis, "conduction") == [words]
    assert ("conduction" in said(analysis)) == bool(words)


def test_none_found_is_zero_only_where_p_waves_are_seen():
    seen = sinus(99, spans={"p_unseen": (0, 10)})
    assert row_of(seen, *BLOCK_COLUMNS, "block_unjudged_percent") == [0, 0, 0, 10]
    assert "block_unjudged" not in said(counted(seen))
    for unseen in (sinus(99, spans={"p_unseen": (0, 60)}), sinus(99, fibrillation=(0, 60))):
        columns = *BLOCK_COLUMNS, "av_block_s", "junctional_episodes", "block_unjudged_percent"
        assert row_of(unseen, *columns) == [None] * 5 + [60]
        assert "could not be judged in 60%" in said(counted(unseen))["block_unjudged"]


def test_a_block_that_was_found_counts_though_most_hours_cannot_be_judged():
    spans = {"av_block": (10, 12), "p_unseen": (7200, 14000)}
    analysis = counted(sinus(14000, [11], spans=spans))
    assert row_of(analysis, *BLOCK_COLUMNS) == [None, 1, None]
    assert [hour["av_block_episodes"] for hour in analysis.summary["hourly"]] == [1, 0, None, None]


def test_what_was_not_looked_for_is_null():
    columns = [f"{kind}_{end}" for kind in NAMED_RHYTHMS for end in ("episodes", "s")]
    columns += ["rhythm", "conduction", "block_unjudged_percent"]
    assert set(row_of(analysis_of("NNSSSN"), *columns)) == {None}


def test_the_chain_puts_a_labellers_waves_and_spans_on_the_true_clock():
    due = np.arange(1.0, 20)  # on the stages' clock, which is four times slower

    def label(described, grouping):
        n, spans = len(described.beats), spans_of(av_block=(8, 10))
        return Labels(np.full(n, "N"), np.ones(n), spans=spans, p_waves=due - 0.2)

    method = Method(
        preprocess=lambda recording: recording,
        detect=lambda recording: Beats(due[due != 9]),
        segment=lambda recording, beats: Windows(np.zeros((len(beats), 1, 1)), np.zeros(1)),
        features=lambda beats, windows: Features(np.zeros((len(beats), 0)), ()),
        cluster=lambda described: Grouping(np.zeros(len(described.beats), int)),
        label=label,
        clock_scale=4.0,
    )
    analysis = counted(method(Recording.from_array(np.zeros((1, 5000)), 1000)))
    np.testing.assert_allclose(analysis.p_waves, (due - 0.2) / 4)
    assert extents(analysis, "av_block") == [(2, 2.5)]
    assert listed(analysis, "cause", kind="pause") == [("block",)]
    assert np.nanmax(analysis.waveforms["p_pr_ms"]) == pytest.approx(50)


@pytest.mark.parametrize("method", ["holter", "chapter", "online"])
def test_no_setting_of_the_findings_reaches_a_stage(method):
    usual = configure([f"method={method}"])
    halved = [f"findings.{name}={value / 2}" for name, value in usual["findings"].items()]
    assert configure([f"method={method}", *halved])["method"] == usual["method"]


def test_the_files_name_the_rhythms_and_causes(tmp_path):
    saved(described(every_rhythm(name="r", settings={"measure": False})), tmp_path)
    episodes = pd.read_csv(tmp_path / "episodes.csv")
    assert set(episodes["kind"]) >= set(NAMED_RHYTHMS)
    assert set(episodes["cause"].dropna()) == {"block"}
    marks = [name for name in wfdb.rdann(str(tmp_path / "r"), "holter").aux_note if name]
    assert " ".join(marks) == "(N (BII (N (BII (N (B3 (N (NOD (N (SVTA (N (AFIB (N"


@pytest.mark.parametrize("waves", [None, np.empty(0)], ids=["not looked for", "none seen"])
def test_having_no_p_waves_reads_back_as_it_was(waves, tmp_path):
    loaded = saved(counted(replace(sinus(5), p_waves=waves)), tmp_path)
    assert loaded.p_waves is None if waves is None else loaded.p_waves.shape == (0,)


def test_14_days_of_p_waves_and_spans_read_back(tmp_path):
    dropped = np.arange(100.0, 14 * 86400 - 100, 100)
    spans = {"wenckebach": dropped[:, None] + [-3, 1], "p_unseen": dropped[:, None] + [9.1, 12.3]}
    analysis = counted(sinus(14 * 86400, dropped, spans=spans))
    loaded = saved(analysis, tmp_path)
    for name in ("p_waves", "spans", "waveforms", "summary"):
        np.testing.assert_equal(getattr(loaded, name), getattr(analysis, name), err_msg=name)
    assert loaded.summary["wenckebach"]["count"] == len(dropped)


def test_a_result_of_format_2_keeps_its_figures_and_has_none_of_the_new(data):
    folder = data("released") / "32b7215/results/231"
    stored, analysis = json.loads((folder / "result.json").read_text()), pipeline.load(folder)
    assert stored["format_version"] == 2 and analysis.p_waves is None
    new = dict.fromkeys(("rhythm", "conduction", "block", *NAMED_RHYTHMS))
    added = ("opening", "v_shapes", "trust", "trust_reason", "expected_wrong_percent")
    assert all(analysis.summary[key] for key in added)
    new |= {key: analysis.summary[key] for key in added} | {
        "reviewer": analysis.review.get("name") or None
    }
    assert analysis.summary == stored["summary"] | new == result.read_summary(folder)
    assert analysis.episodes["kind"].tolist() == list(pd.read_csv(folder / "episodes.csv")["kind"])
    assert set(analysis.episodes["cause"]) == {""}
    assert counted(analysis).episode_rows == analysis.episode_rows


def test_the_intervals_of_a_block_or_a_junctional_rhythm_are_not_normal_ones():
    times = NormalIntervals.of(Rhythm.of(every_rhythm())).times
    for start, end in ((10, 14), (30, 39.9), (50, 55)):
        assert not ((times > start) & (times <= end)).any()
    assert {9, 16, 49, 57} <= set(times)
