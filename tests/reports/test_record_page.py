"""What a record's report shows."""

import gc
import re
import weakref
from dataclasses import replace
from datetime import datetime, time

import numpy as np
import pytest

import pipeline
from pipeline.findings import describe
from pipeline.findings.corrections import corrections_in
from pipeline.reading.simulator import simulate
from pipeline.recording import Recording
from pipeline.review.corrections import apply_corrections
from reports import HtmlReporter
from reports.groups import drawn_groups
from reports.text import moment, share, span
from tests.findings.made_up import FS, analysis_of, corrected, described, irregular

MARKUP = "</script><img src=x onerror=alert(1)>\"'&{{ 7 * 7 }}<!--"
EVENTS = "NNVNNNVVNNNVVVVNNVVVNNVNVNVNNNNVNNVNNVNNN"
LABELS = EVENTS + EVENTS.replace("V", "S") + "N" * 40
INTERVALS = np.ones(len(LABELS))
INTERVALS[[18, 19, 85, 90, 110]] = 0.4, 0.4, 2.5, 3.2, 9
TIMES = np.cumsum(INTERVALS)
EVENTFUL = analysis_of(
    LABELS, TIMES, fibrillation=TIMES[[95, 105]], unreadable=TIMES[109] + [1, 8], start=time(23, 59)
)


def report(analysis):
    return HtmlReporter().record(described(analysis))


def edited(analysis, *edits):
    return apply_corrections(analysis, replace(corrections_in(analysis), edits=edits))


def test_a_report_does_not_keep_its_analysis_in_memory():
    analysis = described(EVENTFUL)
    kept = weakref.ref(analysis)
    gc.disable()  # a worker seldom looks for garbage
    try:
        HtmlReporter().record(analysis)
        del analysis
        assert kept() is None
    finally:
        gc.enable()


def test_each_finding_links_to_a_drawn_strip(show):
    page = show(report(EVENTFUL))
    links = page.eval_on_selector_all("main a", "links => links.map(link => link.hash)")
    drawn = page.eval_on_selector_all(".event:has(.trace)", "all => all.map(one => `#${one.id}`)")
    assert page.locator("#findings a").count() == 18
    assert page.locator("#findings time").count() == 0
    assert set(links) <= set(drawn)
    assert len(set(drawn)) == page.locator(".event").count()
    page.click("tr:has-text('Longest pause') a")
    assert re.match(r"Long pause\s+3.2.s.*\n00:00:30", page.inner_text(":target"), re.S)


def test_the_page_opens_with_the_most_severe_findings_and_the_most_severe_strip(show):
    times = np.r_[1:21, 21 + 0.3 * np.arange(12), 25:40, 60:70, 90:120]
    spans = {"vf": [[39.5, 59.5]], "silent": [[70, 89]], "doubtful": [[100, 112]]}
    spans = {kind: np.array(stretches, float) for kind, stretches in spans.items()}
    labels, events = "N" * 20 + "V" * 12 + "N" * 55, ((22.0, "dizzy"),)
    page = show(report(analysis_of(labels, times, spans=spans, events=events)))
    urgent = page.locator("#headlines .urgent").all_inner_texts()
    expected = ("fibrillation for 20.0 s", "12 beats at 200 bpm", "asystole or a loose electrode")
    assert [words in line for words, line in zip(expected, urgent, strict=True)] == [True] * 3
    assert "doubtful for 12.0 s (10%)" in page.inner_text("#headlines")
    assert page.inner_text("#overview .event strong") == "Ventricular flutter or fibrillation"
    assert page.locator("#overview .paper").first.bounding_box()["y"] < 300
    assert page.locator("#overview .span.vf").count() >= 2
    for place in ("#strips", "#episodes"):
        assert "“dizzy” · ventricular tachycardia" in page.inner_text(place)


def test_every_episode_can_be_listed(show):
    analysis = described(analysis_of("NVVN" * 700 + "VVVN" * 2 + "VVVVN"))
    page = show(HtmlReporter().record(analysis))
    assert page.locator("#episodes li").count() == 0
    page.click("[data-finding=v_couplet] summary")
    assert "670 more" in page.locator("[data-finding=v_couplet] .rest:visible").inner_text()
    page.click("#list-all")
    assert page.locator("#episodes li").count() == len(analysis.episode_rows) == 703
    runs = page.locator("[data-finding=slow_v_run] li")
    assert runs.first.inner_text() == "0:46:49 3.0 s · 4 beats · 60 bpm"
    page.select_option("#order", "time")
    assert runs.first.inner_text().startswith("0:46:41")


def test_paced_beats_and_what_is_unknown_of_af_are_told_apart():
    spans = {"af_unjudged": np.array([[0.0, 31]]), "af_brief": np.array([[32.0, 38]])}
    analysis = analysis_of("Q" * 30 + "N" * 9 + "Q", spans=spans)
    paced = (np.arange(40) < 30).astype(np.int8)
    html = report(replace(analysis, columns={**analysis.columns, "paced": paced}))
    words = " ".join(re.sub("<[^>]*>", " ", html[html.index('id="findings"') :]).split())
    assert "Atrial fibrillation Cannot be judged Brief spells, not counted 1, 6 s" in words
    assert "Paced (Q) 30" in words
    assert "Cannot be classified (Q) 1" in words
    assert "Brief spell of AF, outside the burden 1 6 s" in words


def test_the_measurements_are_drawn_where_the_tables_put_them(show):
    analysis = pipeline.analyze(simulate(seconds=420), n_jobs=1)
    page = show(HtmlReporter().record(analysis))
    qt = analysis.summary["intervals"]["qt_ms"]["median"]
    assert page.inner_text("tr:has-text('QT, ms') td:nth-child(2)") == f"{qt:.0f}"
    typical = page.locator("[data-chart=median]").first
    marks = {
        t.text_content(): float(t.get_attribute("x")) for t in typical.locator("text.wave").all()
    }
    assert 1000 * (marks["T end"] - marks["Q"]) / 50 == pytest.approx(qt, abs=20)  # at 50 mm/s
    assert page.locator("[data-chart=spectrum] .mean, [data-chart=st] .mean").count() == 3
    tips = page.locator("[data-chart=qtc] title").all_text_contents()
    drawn = [float(tip.split()[-1]) for tip in tips]
    assert drawn == pytest.approx(analysis.tables["intervals"]["qtc_ms"], abs=0.6)


def test_the_largest_group_comes_first_and_then_the_doubtful():
    analysis = analysis_of("NNNNVVVSSF", confidence=[0.9] * 7 + [0.5, 0.5, 0.7])
    groups = [(group["id"], group["doubtful"]) for group in drawn_groups(described(analysis))]
    assert groups == [("0N", False), ("2S", True), ("3F", True), ("1V", False)]


def test_what_people_wrote_stays_text(show):
    texts = {"name": MARKUP, "leads": (MARKUP, "V1"), "notes": (MARKUP,), "events": ((2, MARKUP),)}
    diagnostics = {"feature_names": np.array([MARKUP]), "relevance": np.ones((1, 1))}
    signature = {"do": "sign", "name": MARKUP, "comment": MARKUP, "at": "2025-03-01T09:30:00+00:00"}
    page = show(report(edited(analysis_of("NNVNN", diagnostics=diagnostics, **texts), signature)))
    for selector in ("h1", "#notes li", ".lead", "[data-chart=relevance] title", "blockquote"):
        assert page.locator(selector).first.text_content() == MARKUP
    assert f"Signed off by {MARKUP}, 2025-03-01 09:30 UTC." in page.inner_text("#applied")
    assert MARKUP in page.inner_text("#episodes li")
    assert page.locator("img").count() == 0


def test_the_page_says_what_it_is_and_what_is_wrong_with_the_signal():
    html = report(replace(EVENTFUL, simulated=True, notes=("The checksum differs.",)))
    opening = html[: html.index('id="findings"')]
    for words in ("a medical device.", "Simulated recording", "checksum differs", "ble for 7.0 s"):
        assert words in opening
    assert "Simulated recording" not in report(EVENTFUL)


def test_diagnostics_and_scores_are_drawn_but_folded(show):
    rng = np.random.default_rng(0)
    diagnostics = {
        "feature_names": np.array(["rr", "energy"]),
        "relevance": np.array([[0.9, 0.1], [0.2, 0.8]]),
        "frame": np.repeat([0, 1], 10),
        "projection": rng.normal(size=(20, 3)),
    }
    counts = [[14, 0, 1, 0, 0], [0, 0, 5, 0, 0]]
    scores = {
        "classes": list("NSVFQ"),
        "clusters_by_class": counts,
        "figures": {"purity": 95, "qrs_se": 100, "qrs_pp": None},
    }
    analysis = analysis_of(
        "." * 20, clusters=[0, 0, 0, 1] * 5, diagnostics=diagnostics, scores=scores
    )
    page = show(report(analysis))
    assert page.locator("#diagnostics details:not([open])").count() == 3
    assert page.locator("[data-chart=relevance] .bars").count() == 2
    assert page.locator("[data-chart=projection] .tag").all_text_contents() == ["0", "1"] * 2
    assert page.locator(".scores .major").all_text_contents() == ["14", "5"]
    assert "gives no labels" in page.inner_text("#findings")
    assert "Purity 95.00% at 2 clusters" in page.text_content(".scores")


@pytest.mark.parametrize(
    ("analysis", "level"),
    [
        (analysis_of("V"), 0),
        (analysis_of("N" * 9, leads=("I",), fs=100), np.nan),
        (corrected(analysis_of("NNN"), clusters={0: "X"}), 3e4),
        (analysis_of("", seconds=60, spans={"vf": np.array([[0.0, 60]])}), 0),
    ],
    ids=["one beat", "missing signal", "only artefacts", "no beats"],
)
def test_bare_results_still_draw(show, analysis, level):
    signal = np.full((len(analysis.leads), analysis.n_samples), level)
    page = show(
        HtmlReporter().record(describe(analysis, Recording.from_array(signal, analysis.fs)))
    )
    assert page.locator(".card .example" if analysis.n_beats else "#overview .vf").count() >= 1
    assert not re.search(r"\b(nan|NaN|None(?! )|undefined|Infinity)\b", page.inner_html("main"))


def test_the_size_is_bounded_for_14_days_with_many_leads_clusters_and_episodes():
    leads, unmeasured = tuple("ABCDEFGHIJKL"), {"measure": False}
    html = report(irregular(14, n_clusters=300, leads=leads, settings=unmeasured))
    assert len(html.encode()) < 8e6
    assert "The smallest groups" in html


@pytest.mark.parametrize(
    ("start", "expected"),
    [
        (None, "1:01:01"),
        (time(8, 30), "day 1, 09:31:01"),
        (datetime(2024, 5, 1, 23, 0), "day 2, 00:01:01"),
    ],
)
def test_times_are_clock_times_where_the_file_has_a_start(start, expected):
    assert moment(analysis_of("N", seconds=90_000, start=start), 3661 + 1 / FS) == expected


def test_lengths_and_shares_round_without_misleading():
    lengths = [span(seconds) for seconds in (2.04, 59.97, 3599.7, 86400, 900_000)]
    assert lengths == ["2 s", "1 min 0 s", "1 h 0 min", "24 h 0 min", "10 d 10 h"]
    shares = [share(percent) for percent in (0, 0.003, 12.34, 99.99, 100, None)]
    assert shares == ["0%", "<0.1%", "12.3%", ">99.9%", "100%", "–"]


def test_the_scripts_round_a_half_as_the_printed_text_does(show):
    rates = [40.5, 41.5, 40.6]
    page = show(report(EVENTFUL))
    script = page.locator("script[type=module]").text_content()  # a module keeps its names private
    figures = re.search(r"const figures = (.*?\}\));", script, re.DOTALL)[1]
    shown = [page.evaluate(figures, rate) for rate in rates]
    assert shown == [f"{rate:.0f}" for rate in rates] == ["40", "42", "41"]
