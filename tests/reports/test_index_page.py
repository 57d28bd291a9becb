"""The page of a batch, an experiment or a sweep."""

from urllib.parse import unquote

import matplotlib.figure
import numpy as np
import pandas as pd
import pytest

from pipeline.document import Document, Figure, Section, Table
from reports import HtmlReporter
from reports.batch import HEADINGS, table_grid
from reports.headings import heading

MARKUP = "<img src=x onerror=alert(1)> #1?"


def row(name, **figures):
    return {
        "record": name,
        "status": "ok",
        "message": "",
        "report": f"{name}/report.html",
        **figures,
    }


def shown_names(page):
    return page.locator(
        "#records tbody:not([hidden]) tr:first-child td:first-child"
    ).all_text_contents()


def test_a_thousand_records_sort_and_filter(show):
    rows = [row(f"r{i}", v_beats=(i * 7) % 1000) for i in range(1000)]
    failure = {"record": "bad", "status": "failed", "message": "bad.hea: no leads", "report": ""}
    page = show(HtmlReporter().index([failure, *rows], None))
    assert "bad.hea: no leads" in page.inner_text("#failures")
    assert page.locator("#records tbody a").count() == 1000
    page.click("th:has-text('V beats')")
    assert shown_names(page)[::1000] == ["r857", "bad"]  # 857 * 7 is 5,999
    page.click("th:has-text('V beats')")
    assert shown_names(page)[::1000] == ["r0", "bad"]
    page.fill("#filter", "FAILED")
    assert shown_names(page) == ["bad"]


def test_the_most_severe_come_first_and_nothing_is_cut_off(show):
    figures = dict.fromkeys(HEADINGS.keys() - {"record"}, 123.4)
    figures |= dict.fromkeys(("beats", "v_beats", "s_beats", "duration_s"), 1_234_567)  # 14 days
    figures |= dict.fromkeys(("v_runs", "s_runs", "pauses", "unreadable_s"), 86_340)
    severe = {"gravest": "Ventricular flutter or fibrillation", "message": "A long note. " * 40}
    rows = [
        row("calm", **figures | {"gravity": 0.0, "gravest": None, "reviewed": "True"}),
        row("old"),
        row("severe_" * 12, **figures | severe | {"gravity": 10.2, "reviewed": False}),
        row("paused", **figures | {"gravity": 2.5, "gravest": "Pause", "reviewed": "False"}),
    ]
    wide = {"record": "100", **{f"cluster_{i}_pp": 100.25 for i in range(40)}}
    document = Document("Batch", [Section("Scores", [Table("wide", "Each record", [wide])])])
    page = show(HtmlReporter().index(rows, document))
    assert shown_names(page) == ["severe_" * 12, "paused", "calm", "old"]
    assert page.locator("#records td:nth-child(3)").all_inner_texts() == ["no", "no", "yes", "no"]
    assert page.locator("th:has-text('positive predictivity')").count() == 40
    assert page.locator(".urgent a").all_text_contents() == ["severe_" * 12]
    edges = page.eval_on_selector_all(
        "table", "all => all.map(t => t.getBoundingClientRect().right)"
    )
    assert max(edges) <= 1440 - 15  # a scroll bar
    page.click("th:has-text('Most severe')")
    page.click("th:has-text('Most severe')")
    assert shown_names(page)[:2] == ["calm", "paused"]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("qrs_pp", "QRS positive predictivity"),
        ("cluster_S_record_se", "Cluster S sensitivity by record"),
        ("s_run_se", "S run sensitivity"),
        ("found_s", "Found, s"),
        ("s", "s"),
        ("α", "α"),
    ],
)
def test_headings_are_words(name, words):
    assert heading(name) == words


def test_a_records_name_stays_text_and_its_link_reaches_the_report(show, tmp_path):
    page = show(HtmlReporter().index([row(MARKUP)], None))
    assert shown_names(page) == [MARKUP]
    path = page.eval_on_selector("#records tbody a", "link => link.pathname")
    assert unquote(path) == f"{tmp_path}/{MARKUP}/report.html"


def test_an_experiments_parts_appear_in_order(show):
    drawing = matplotlib.figure.Figure(figsize=(2, 1))
    drawing.subplots().plot([0, 1])
    jobs = pd.DataFrame({"job": [MARKUP], "purity": [99.1], "report": ["0/index.html"]})
    parts = [MARKUP, Table("jobs", "Jobs", jobs), Figure("line", "A line", drawing)]
    parts.append(Table("long", "Every record", jobs, latex=True, folded=True))
    page = show(
        HtmlReporter().index([], Document("Sweep", [Section("Results", parts)], ["A note"]))
    )
    tags = page.eval_on_selector_all("section > *", "all => all.map(one => one.tagName)")
    assert tags == ["H2", "P", "DETAILS", "FIGURE", "DETAILS"]
    assert page.locator("details[open] td").all_text_contents() == [MARKUP, "99.1"]
    assert page.get_attribute("details[open] td a", "href") == "0/index.html"
    assert page.eval_on_selector_all("img", "all => all.map(one => one.naturalWidth)") == [320]
    assert page.inner_text(".notice") == "A note"


def test_a_columns_numbers_share_their_decimals_and_small_ones_do_not_vanish():
    columns = {
        "record": ["04015", "118e06", None],
        "beats": pd.array([2273, None, 12], "Int64"),
        "se": [99.254, 100.0, np.nan],
        "p": [0.5, 2e-9, 0.125],
    }
    grid = table_grid(Table("t", "", pd.DataFrame(columns)))
    assert [column.texts for column in grid.columns] == [
        ["04015", "118e06", ""],
        ["2,273", "–", "12"],
        ["99.25", "100.00", "–"],
        ["0.500", "2e-09", "0.125"],
    ]


def test_records_lead_only_if_they_have_reports():
    document = Document("Trial", [Section("Outcome", [])])
    for report, leading in (("a/report.html", True), ("", False)):
        html = HtmlReporter().index([{**row("a"), "report": report}], document)
        assert (html.index('id="records"') < html.index("Outcome")) == leading
