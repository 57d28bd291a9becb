"""The paragraph that opens a report, and the trust in a result."""

from dataclasses import replace

import numpy as np
import pytest

from pipeline.findings import describe, recount, summary_row
from pipeline.findings.rhythm import Rhythm
from pipeline.findings.summary import conclude
from pipeline.reading import Source
from tests.findings.made_up import analysis_of, described, recording_of
from tests.findings.made_up_rhythms import every_rhythm, sinus, spans_of
from tests.review.results import analysis_for, reference_beats


def opening(analysis):
    return summary_row(recount(analysis, measures=False))["opening"]


def test_a_quiet_record_says_what_was_not_found():
    assert opening(sinus(59, spans={"vf": ()})) == (
        "1 min recorded, all of it analysed. Sinus rhythm prevails, with a mean rate of 60 bpm "
        "(lowest 60, highest 60). No ventricular ectopy, supraventricular ectopy, atrial "
        "fibrillation, second- or third-degree AV block or pause was found."
    )


def test_the_burden_of_208_is_in_its_opening(data):
    source = Source("208", data("mitdb") / "208.hea")
    analysis, _ = analysis_for(source, *reference_beats(source))
    text = opening(analysis)
    assert "Frequent ventricular ectopy: 992 beats (34%) of 1 shape, with " in text
    assert "couplets" in text and "13% are fusion beats" in text
    assert "Ventricular and fusion beats together make" in text and "No ventricular" not in text


@pytest.mark.parametrize(
    ("count", "word"), [(1, "Rare"), (2, "Occasional"), (10, "Occasional"), (11, "Frequent")]
)
def test_the_burden_has_the_usual_words(count, word):
    labels = "NS" * count + "N" * (200 - 2 * count)
    assert f"{word} supraventricular ectopy: {count} beat" in opening(analysis_of(labels))


def test_urgent_findings_come_first_with_their_longest_and_fastest():
    times = np.r_[1:5, 5 + 0.5 * np.arange(5), 8:12, 12 + 0.3 * np.arange(3), 14:18]
    assert opening(analysis_of("NNNNVVVVVNNNNVVVNNNN", times)).startswith(
        "Ventricular tachycardia: 5 beats at 120 bpm over 2.0 s, the longest of 2 runs. "
        "The fastest is at 200 bpm. 18.0 s recorded"
    )


@pytest.mark.parametrize(
    ("analysis", "unsaid"),
    [
        (sinus(59, spans={"p_unseen": (0, 40)}), "AV block"),
        (analysis_of("N" * 59), "AV block"),
        (sinus(59, spans={"af_unjudged": (0, 40)}), "fibrillation"),
        (sinus(59, spans={"af_brief": (5, 15)}), "fibrillation"),
        (analysis_of("." * 59), "ectopy"),
        (analysis_of("NQ" * 30), "ectopy"),
        (analysis_of("NVFVN" * 9), "run"),
    ],
)
def test_none_found_is_said_only_of_what_could_be_judged(analysis, unsaid):
    lines = recount(analysis, measures=False).summary["headlines"]
    (text,) = (line["text"] for line in lines if line["topic"] == "none")
    assert "pause" in text and unsaid not in text


def test_no_run_is_ruled_out_among_paced_beats():
    analysis = analysis_of("QQQQV" * 9)
    paced = (analysis.columns["label"] == "Q").astype(np.int8)
    text = opening(replace(analysis, columns={**analysis.columns, "paced": paced}))
    assert "80% of the beats are paced" in text and "can hide among the paced beats" in text
    assert "ventricular run" not in text and "supraventricular ectopy" not in text


def test_each_symptom_has_its_rhythm_and_of_many_the_severe_are_told():
    events = (*((105.0 + 2 * i, "tired") for i in range(7)), (35.0, "faint"), (119.5, "late"))
    text = opening(every_rhythm(events=events))
    assert "At “faint”: complete AV block at" in text and "3 more events" in text


@pytest.mark.parametrize(
    ("median", "highest", "qrs", "words"),
    [
        (480, 490, 90, "is long: 480 ms"),
        (440, 510, 150, "long at times: up to 510"),
        (440, 490, 150, ""),
    ],
)
def test_a_long_qtc_is_told(median, highest, qrs, words):
    analysis = recount(sinus(20), measures=False)
    qtc = {"median": median, "highest": {"value": highest}}
    measured = {"intervals": {"qtc_ms": qtc, "qrs_ms": {"median": qrs}}}
    analysis = replace(analysis, summary={**analysis.summary, **measured})
    text = conclude(Rhythm.of(analysis), analysis).summary["opening"]
    assert words in text and ("QTc" in text) == bool(words)
    assert ("A wide QRS of 150 ms" in text) == (highest == 510)


def test_clusters_of_one_shape_count_once():
    analysis = analysis_of("NVNVNVNV" * 3, clusters=[0, 1, 0, 1, 0, 2, 0, 2] * 3)
    assert summary_row(described(analysis))["v_shapes"] == 1
    upright = np.where(analysis.columns["cluster"] == 1, "V", "N")
    signal = recording_of(replace(analysis, columns={**analysis.columns, "auto_label": upright}))
    assert summary_row(describe(analysis, signal))["v_shapes"] == 2


@pytest.mark.parametrize(
    ("fields", "trust", "reason"),
    [
        ({}, "good", "0.5% of the labels are expected to be wrong."),
        ({"confidence": 0.97}, "check", "3.0% of the labels"),
        ({"confidence": 0.9}, "poor", "10% of the labels"),
        ({"unreadable": (99.5, 200), "seconds": 200}, "poor", "50% of the recording is unread"),
        ({"spans": spans_of(doubtful=(0, 20))}, "check", "20% of the recording is doubtful"),
        ({"notes": ("Lead II is missing or flat throughout.",)}, "check", "Lead II is missing"),
        ({"notes": ("Lead II is missing or flat for 3 samples.",)}, "good", "0.5%"),
        ({"notes": ("No channel shows clear heartbeats, so",)}, "check", "No channel shows"),
        ({"confidence": np.nan}, "check", "The method does not say"),
    ],
)
def test_trust_gives_its_reason(fields, trust, reason):
    analysis = analysis_of("N" * 99, **{"confidence": 0.995} | fields)
    row = summary_row(recount(analysis, measures=False))
    assert row["trust"] == trust and row["trust_reason"].startswith(reason)


def test_a_burden_beside_a_limit_is_not_rounded_onto_it():
    assert "Rare supraventricular ectopy: 1 beat (0.98%)" in opening(analysis_of("N" * 101 + "S"))


def test_a_symptom_with_no_episode_has_its_rhythm_and_its_ectopic_beats():
    events, labels = ((15.0, "skip"), (45.0, "tired"), (75.0, "calm")), "N" * 14 + "V" + "N" * 75
    text = opening(sinus(90, labels=labels, events=events, spans={"p_unseen": (33, 57)}))
    assert "At “skip”: sinus rhythm at 60 bpm, with 1 ventricular beat." in text
    assert "At “tired”: no episode at 60 bpm. At “calm”: sinus rhythm at 60 bpm." in text


def test_a_few_unreadable_seconds_of_a_day_are_not_rounded_away():
    analysis = analysis_of("NN", seconds=86_400, unreadable=(9, 17))
    assert "24 h recorded, all but 8.0 s analysed." in opening(analysis)
