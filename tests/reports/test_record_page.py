"""What a record's report shows."""

import re
from dataclasses import replace
from datetime import datetime, time

import numpy as np
import pytest

from pipeline.findings import describe
from pipeline.recording import Recording
from reports import HtmlReporter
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


def test_each_finding_links_to_a_drawn_strip(show):
    page = show(report(EVENTFUL))
    links = page.eval_on_selector_all("#findings a", "links => links.map(link => link.hash)")
    drawn = page.eval_on_selector_all(".event:has(.trace)", "all => all.map(one => `#${one.id}`)")
    assert len(links) == 17
    assert set(links) < set(drawn)
    assert len(drawn) == page.locator(".event").count()
    page.click("tr:has-text('Longest RR') a")
    assert re.match(r"Longest pause\s+3.20.s.*\n00:00:30", page.inner_text(":target"), re.S)


def test_strips_print_at_25_mm_a_second_and_10_mm_a_millivolt(show):
    page = show(report(analysis_of("N" * 20)))
    page.emulate_media(media="print")
    trace = page.locator(".event .trace").first
    size = trace.evaluate(
        "path => (({width, height}) => [width, height])(path.getBoundingClientRect())"
    )
    assert np.array(size) * 25.4 / 96 == pytest.approx([7.2 * 25, 10], abs=0.1)
    assert page.is_hidden("#toolbar")
    width, height = re.search(
        rb"MediaBox \[0 0 (\S+) (\S+)]", page.pdf(prefer_css_page_size=True)
    ).groups()
    assert (float(width), float(height)) == pytest.approx((595, 842), abs=1)  # A4 in points


def test_doubtful_clusters_come_first(show):
    page = show(report(analysis_of("NNNNVVVSSF", confidence=[0.9] * 7 + [0.5, 0.5, 0.7])))
    order = page.eval_on_selector_all(".card", "cards => cards.map(card => card.dataset.cluster)")
    assert order == ["2", "3", "0", "1"]
    assert page.locator(".flag").count() == 2


def test_names_and_notes_stay_text(show):
    analysis = analysis_of("NNVNN", name=MARKUP, leads=(MARKUP, "V1"), notes=(MARKUP,))
    diagnostics = {"feature_names": np.array([MARKUP]), "relevance": np.ones((1, 1))}
    page = show(report(replace(analysis, diagnostics=diagnostics)))
    for selector in ("h1", "#notes li", ".lead", "[data-chart=relevance] title"):
        assert page.locator(selector).first.text_content() == MARKUP
    assert page.locator("img").count() == 0


def test_the_page_says_what_it_is_and_what_is_wrong_with_the_signal():
    html = report(replace(EVENTFUL, simulated=True, notes=("Lead V1 is off.",)))
    for words in (
        "not a medical device.",
        "Simulated recording",
        "Lead V1 is off.",
        "readable for 7 s",
    ):
        assert words in html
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
    ],
    ids=["one beat", "missing signal", "only artefacts"],
)
def test_bare_results_still_draw(show, analysis, level):
    signal = np.full((len(analysis.leads), analysis.n_samples), level)
    page = show(
        HtmlReporter().record(describe(analysis, Recording.from_array(signal, analysis.fs)))
    )
    assert page.locator(".card .example").count() >= 1
    assert not re.search(r"\b(nan|NaN|None|undefined|Infinity)\b", page.inner_html("main"))


@pytest.mark.parametrize("days", [1, 10])
def test_the_size_is_bounded_with_many_leads_and_clusters(days):
    html = report(irregular(days, n_clusters=300, leads=tuple("ABCDEFGHIJKL")))
    assert len(html.encode()) < 8e6
    assert "The 252 smallest clusters" in html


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
