"""The report and the review of a result that has no signal."""

import numpy as np
import pytest

import pipeline
from pipeline.entry.command import run
from tests.reports.conftest import browser, show  # noqa: F401


@pytest.fixture
def listed(tmp_path):
    """A folder with the result `rr`, whose beat at 80.3 s is extra."""
    intervals = np.insert(800 + 20 * np.sin(np.arange(400) / 2), 100, 300).round()
    intervals[101] -= 300
    np.savetxt(tmp_path / "rr.txt", intervals, "%d")
    (tmp_path / "p.csv").write_text("<b>rest,0 s,2 min\nstress,2 min,5 min\nlate,1 h,2 h\n")
    keys = [f"input={tmp_path}/rr.txt", f"out={tmp_path}/out", f"periods={tmp_path}/p.csv"]
    assert run([*keys, "n_jobs=1"]) == 0
    return tmp_path / "out"


def test_the_report_has_charts_and_no_strips(listed, show):  # noqa: F811
    page = show((listed / "rr/report.html").read_text("utf-8"))
    assert page.locator("[data-chart=poincare] svg").count() == 1
    assert page.locator(".event, #groups, #waves").count() == 0
    assert "1 extra" in page.inner_text("#opening")
    assert page.locator("#periods svg").count() == 3
    rest, _, late = page.locator("#periods tbody tr").all_inner_texts()
    assert rest.startswith("<b>rest") and "outside the recording" in late


def test_a_beat_is_deleted_and_the_result_signed(listed, serve):
    client, before = serve(listed), pipeline.load(listed / "rr")
    for view in ("record", "trends", "measures", "groups", "episodes", "queue", "composition"):
        client.view(view, "rr")
    client.do("label", "rr", beats={"times": [before.times[101]]}, label="X")
    client.do("sign", "rr", name="A")
    after = pipeline.load(listed / "rr")
    assert (after.summary["suspect"]["extra"], after.notes) == (0, before.notes)
    assert after.summary["variability"]["nn_intervals"] == 400


def test_the_viewer_shows_the_beats_in_every_tab(listed, serve, browser):  # noqa: F811
    page, faults = browser.new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: faults.append(message.text))
    page.goto(serve(listed).address + "#rr")
    page.wait_for_selector("#strip .beat", state="attached")
    assert page.is_visible("#no-signal") and not page.is_visible("#locate")
    for tab in range(page.locator("#tabs button").count()):
        page.locator("#tabs button").nth(tab).click()
        page.wait_for_load_state("networkidle")
    page.close()
    assert faults == []
