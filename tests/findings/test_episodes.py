"""Episodes of short sequences, their severity, and the sentences that a report opens with."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.analysis import strip_name
from pipeline.findings import describe, recount, summary_row
from pipeline.findings.events import SHOWN_EPISODES
from pipeline.support.errors import UsageError
from pipeline.support.stretches import touches, union, without
from tests.findings.made_up import analysis_of, assert_episodes_agree, described, irregular


def counted(*args, spans=(), **fields):
    spans = {name: np.reshape(pairs, (-1, 2)).astype(float) for name, pairs in dict(spans).items()}
    return recount(analysis_of(*args, spans=spans, **fields), measures=False)


def listed(analysis, *columns, kind=None):
    rows = (row for row in analysis.episode_rows if kind in (None, row["kind"]))
    return [tuple(row[column] for column in columns) for row in rows]


def said(analysis):
    return {line["topic"]: line["text"] for line in analysis.summary["headlines"]}


def at_rates(*parts):
    """Return the times of beats for pairs of a rate and a number of intervals."""
    return np.cumsum([0.5, *(60 / bpm for bpm, n in parts for _ in range(n))])


def with_columns(analysis, **columns):
    changed = {name: np.array(list(values)) for name, values in columns.items()}
    return recount(replace(analysis, columns={**analysis.columns, **changed}), measures=False)


def test_ectopic_episodes_in_order_of_time():
    analysis = counted("NVVNSSSNVNVNVNNNSNNSNNSN")
    assert listed(analysis, "kind", "start_s", "end_s", "beats", "bpm", "confidence") == [
        ("v_couplet", 2, 3, 2, 60, 0.9),
        ("s_run", 5, 7, 3, 60, 0.9),
        ("v_bigeminy", 9, 13, 3, 60, 0.9),
        ("s_trigeminy", 17, 23, 3, 60, 0.9),
    ]
    first = ["kind", "start_s", "end_s", "beats", "bpm", "confidence", "source"]
    assert list(analysis.episodes.columns[:7]) == first and len(analysis.episodes) == 4


def test_a_pause_lies_at_either_end_and_beside_what_is_not_one():
    times, unreadable = [3, 4, 20, 21, 40, 41], [(7, 19)]
    analysis = counted("N" * 6, times, 50, unreadable=unreadable, spans={"vf": [(21.5, 35)]})
    assert listed(analysis, "start_s", "end_s", kind="pause") == [
        (0, 3),
        (4, 7),
        (35, 40),
        (41, 50),
    ]
    row = summary_row(analysis)
    assert (row["pauses"], row["longest_pause_s"], row["longest_rr_s"]) == (4, 9, 1)
    assert (row["hr_lowest"], row["vf_s"], row["analysed_s"]) == (60, 13.5, 38)


def test_fibrillation_parts_a_run_and_is_left_out_of_variability():
    times = [*range(1, 101), *np.arange(101.5, 201)]
    labels = "N" * 98 + "VVVV" + "N" * 98
    parted = counted(labels, times, spans={"vf": [(100.2, 101.3)]})
    assert listed(parted, "kind") == [("v_couplet",), ("vf",), ("v_couplet",)]
    steady = recount(with_columns(parted, label="N" * 200)).summary["variability"]
    assert steady["sdnn_ms"] == 0


@pytest.mark.parametrize("kind", ["pause", "unreadable"])
def test_silence_is_said_to_be_asystole_or_a_loose_electrode(kind):
    unreadable = [(3, 19)] if kind == "unreadable" else []
    spans = {"silent": np.array([(3.0, 19)])}
    analysis = described(analysis_of("NNNN", [1, 2, 20, 21], unreadable=unreadable, spans=spans))
    (episode,) = analysis.episode_rows
    assert (episode["kind"], episode["rhythm"]) == (kind, "Asystole or a loose electrode")
    assert "either asystole or a loose electrode" in said(analysis)["silent"]
    assert strip_name(episode) in analysis.waveforms["event_names"]


@pytest.mark.parametrize(
    ("spans", "kind", "text"),
    [
        ({"vf": np.array([(0.0, 40)])}, "vf", "Ventricular flutter or fibrillation for 40.0 s."),
        ({}, "pause", "Asystole: no beat for 40.0 s."),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_recording_without_beats_has_its_episode(spans, kind, text):
    analysis = described(analysis_of("", seconds=40, spans=spans))
    assert listed(analysis, "kind", "start_s", "end_s") == [(kind, 0, 40)]
    assert said(analysis)[kind] == text and summary_row(analysis)["hr_mean"] is None
    assert analysis.summary["gravest"]["strip"] in analysis.waveforms["event_names"]


def test_slow_and_fast_rhythms_must_last():
    times = at_rates((60, 40), (40, 30), (60, 40), (120, 40), (60, 40), (120, 80), (60, 40))
    assert listed(counted("N" * len(times), times), "kind", "start_s", "end_s", "bpm") == [
        ("bradycardia", 40.5, 85.5, 40),
        ("tachycardia", 185.5, 225.5, 120),  # the earlier one lasts 20 s
    ]


def test_a_long_pause_is_no_bradycardia_and_a_slow_strip_is_one():
    times = at_rates((60, 40), (1, 1), (60, 40))
    assert listed(counted("N" * len(times), times), "kind") == [("pause",)]
    assert listed(counted("N" * 7, at_rates((40, 6)), 10), "kind") == [("bradycardia",)]


def test_limits_are_settings_and_follow_a_faster_heart():
    times = at_rates((60, 50), (35, 1), (60, 50))
    limits = {"findings": {"pause_s": 1.5, "bradycardia_bpm": 65}}
    assert not counted("N" * 102, times).episode_rows
    kinds = [("bradycardia",), ("pause",)]
    assert listed(counted("N" * 102, times, settings=limits), "kind") == kinds
    assert (
        listed(counted("N" * 102, times / 8, 12.8, settings=limits, clock_scale=8), "kind") == kinds
    )


@pytest.mark.parametrize("limits", [{"pause_s": 0}, {"pause_s": "2"}, {"bradycardia_bpm": 120}])
def test_a_senseless_limit_is_refused(limits):
    with pytest.raises(UsageError, match=f"findings.{next(iter(limits))}"):
        counted("NN", settings={"findings": limits})


def test_records_rank_by_their_most_severe_episode():
    def run(beats, bpm):
        return counted("N" + "V" * beats + "N", at_rates((bpm, beats + 1)))

    records = [
        counted("NN", [1, 9], spans={"vf": [(2, 8)]}),
        run(92, 150),
        counted("NN", [1, 9]),
        run(8, 120),
        run(3, 200),
        run(3, 120),
        counted("NN", [1, 5]),
        counted("N" * 40, fibrillation=[(1, 40)]),
        run(20, 70),
        counted("NVVN"),
        counted("NVN"),
    ]
    assert (np.diff([summary_row(each)["gravity"] for each in records]) < 0).all()
    text = "Sustained ventricular tachycardia: 92 beats at 150 bpm over 36.4 s."
    assert records[1].summary["headlines"][0]["text"] == text


def test_the_sentences_say_what_is_in_doubt():
    analysis = counted("NVVVN" + "N" * 14, at_rates((120, 18)), 10, spans={"doubtful": [(0, 3)]})
    assert said(analysis)["vt"].endswith("It lies in doubtful signal.")
    assert said(analysis)["quality"] == "The signal was doubtful for 3.0 s (30%)."
    assert said(analysis)["vf_unjudged"] == "Ventricular fibrillation was not looked for."
    topics = ["time", "rhythm", "none", "block_unjudged"]
    assert list(said(counted("NN", spans={"vf": []}))) == topics


def test_brief_fibrillation_is_listed_apart_from_the_burden():
    analysis = counted("N" * 99, fibrillation=[(50, 90)], spans={"af_brief": [(10, 20)]})
    af = analysis.summary["fibrillation"]
    assert listed(analysis, "kind", "start_s", "beats") == [("af", 50, 41)]
    assert (af["burden_percent"], af["brief"]["count"], af["brief"]["seconds"]) == (40, 1, 10)
    assert said(analysis)["af"].endswith("time. Its one episode lasts 40.0 s at 60 bpm.")


@pytest.mark.parametrize(("until", "burden"), [(5, 0), (80, None)])
def test_fibrillation_that_cannot_be_judged_is_not_zero(until, burden):
    analysis = counted("N" * 99, spans={"af_unjudged": [(0, until)]})
    row = summary_row(analysis)
    assert (row["af_percent"], row["af_episodes"]) == (burden, burden)
    assert row["af_unjudged_percent"] == until
    assert ("af_unjudged" in said(analysis)) == (burden is None)


def test_paced_beats_are_told_from_those_that_cannot_be_classified():
    analysis = counted("N" * 20 + "Q" * 25 + "N" + "Q" * 25 + "N" * 20 + "QQ" + "N" * 7)
    assert summary_row(analysis)["paced_percent"] is None
    paced = with_columns(analysis, paced=np.r_[np.zeros(20), np.ones(51), np.zeros(29)].astype(int))
    assert [summary_row(paced)[key] for key in ("paced_percent", "unclassified_beats")] == [50, 2]
    assert listed(paced, "kind", "start_s", "end_s") == [("paced", 21, 71)]


def test_what_a_reviewer_made_or_confirmed_is_theirs():
    review = {
        "marked": [{"kind": "af", "start_s": 12, "end_s": 14}],
        "verdicts": [{"kind": "v_couplet", "start_s": 5, "end_s": 6, "verdict": "confirmed"}],
    }
    analysis = counted("NVVNVVNVVN" + "N" * 9, fibrillation=[(12, 14), (17, 19)], review=review)
    marks = [""] * 9 + ["V"] + [""] * 5 + ["X"] + [""] * 3
    edited = with_columns(analysis, label="NVVNVVNVVVNNNNNQNNN", reviewer_label=marks)
    assert listed(edited, "kind", "source", "verdict") == [
        ("v_couplet", "program", ""),
        ("v_couplet", "reviewer", "confirmed"),
        ("v_run", "reviewer", ""),
        ("af", "reviewer", ""),
        ("pause", "reviewer", ""),
        ("af", "program", ""),
    ]


def test_the_last_verdict_on_a_rate_stands():
    verdicts = [
        {"kind": "tachycardia", "start_s": 0, "end_s": 50, "verdict": verdict}
        for verdict in ("confirmed", "rejected", "confirmed")
    ]
    for n, seconds in ((2, 0), (3, 49.5)):
        analysis = counted("N" * 100, at_rates((120, 99)), review={"verdicts": verdicts[:n]})
        assert summary_row(analysis)["tachycardia_s"] == seconds


def test_an_event_has_its_text_its_strip_and_the_rhythm_at_that_time():
    events = ((80.0, "tea"), (24.0, "dizzy"), (500.0, "after the end"))
    analysis = described(analysis_of("N" * 19 + "VVV" + "N" * 77, events=events))
    assert listed(analysis, "start_s", "text", "rhythm", "bpm", kind="event") == [
        (24, "dizzy", "Slow ventricular run", 60),
        (80, "tea", "No episode", 60),
    ]
    assert set(map(strip_name, analysis.episode_rows)) <= set(analysis.waveforms["event_names"])


def test_strips_are_bounded_and_begin_with_the_most_severe():
    analysis = described(irregular(0.2, 2))
    severity = {strip_name(row): row["gravity"] for row in analysis.episode_rows}
    shown = [name for name in dict.fromkeys(analysis.waveforms["event_names"]) if name in severity]
    assert len(shown) == SHOWN_EPISODES < len(severity)
    assert shown[0] == analysis.summary["gravest"]["strip"]
    assert shown == sorted(shown, key=severity.get, reverse=True)
    again = describe(analysis, None)
    assert again.summary == analysis.summary and again.episode_rows == analysis.episode_rows


@pytest.mark.filterwarnings("error")
@given(st.lists(st.tuples(st.sampled_from("NNSVVQ"), st.floats(0.2, 9), st.sampled_from("...uvs"))))
def test_episodes_of_any_sequence_agree_with_the_beats_and_the_summary(beats):
    times = np.cumsum([beat[1] for beat in beats])

    def gaps(letter):
        return [
            (t - 0.7 * rr, t - 0.4 * rr)
            for t, (_, rr, gap) in zip(times, beats, strict=True)
            if gap == letter
        ]

    spans = {"vf": gaps("v"), "silent": gaps("s")}
    labels, seconds = [beat[0] for beat in beats], times.max(initial=0) + 3
    assert_episodes_agree(counted(labels, times, seconds, unreadable=gaps("u"), spans=spans))


STRETCHES = st.lists(st.tuples(st.integers(0, 30), st.integers(1, 6)), max_size=6).map(
    lambda pairs: np.reshape([(start, start + length) for start, length in pairs], (-1, 2))
)


@given(STRETCHES, STRETCHES)
def test_arithmetic_on_stretches_equals_that_on_sets(first, second):
    def cells(stretches, closed=0):
        return {cell for start, end in stretches for cell in range(int(start), int(end) + closed)}

    assert cells(union(first, second)) == cells(first) | cells(second)
    assert cells(without(union(first), union(second))) == cells(first) - cells(second)
    met = [bool(cells([stretch], 1) & cells(second, 1)) for stretch in first]
    assert touches(first, union(second)).tolist() == met
