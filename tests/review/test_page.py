"""Reviewing in Chromium, where a script's error or a request to elsewhere fails the test."""

import csv
import re
import subprocess
import sys
from importlib.resources import files

import numpy as np
import pytest

import pipeline
from pipeline.entry.stored import refresh_batch
from pipeline.reading import Simulation, Source
from reports import HtmlReporter
from tests.findings.made_up_rhythms import spans_of
from tests.reports.conftest import browser  # noqa: F401
from tests.review.results import reference_beats, store, store_reference

TIMES, TRUTH = reference_beats(Simulation(seconds=420))
STEP_MM, SPEED = 8, 25  # the strip's trace begins after the calibration step


class Viewer:
    """A page on which each action waits for its answer."""

    def __init__(self, page):
        self.page = page

    def wait(self):
        self.page.wait_for_function("() => document.body.ariaBusy === 'false'", polling=20)

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        self.wait()

    def click(self, selector, **options):
        self.page.click(selector, **options)
        self.wait()

    def text(self, selector):
        return self.page.inner_text(selector)

    def figure(self, name):
        return self.text(f"#figure-{name} b").split(" (")[0]

    def letters(self):
        return "".join(self.page.locator("#strip .beat").all_text_contents())

    def go(self, second):
        """Put a whole second of a recording without a clock in the middle of the strip."""
        self.press("g")
        self.page.keyboard.insert_text(f"{second // 3600}:{second // 60 % 60}:{second % 60}")
        self.press("Enter")
        self.middle = second

    def point(self, time):
        box = self.page.locator("#strip svg").bounding_box()
        millimetres = STEP_MM / 2 + (time - self.middle) * SPEED
        return box["x"] + box["width"] / 2 + millimetres * 96 / 25.4, box["y"] + box["height"] / 2

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end)
        self.page.mouse.up()
        self.wait()

    def sign_off(self, name=""):
        self.click("button:text('Sign off')")
        self.page.fill("[name=signer]", name)
        self.press("Enter")
        assert self.text("#review-state").startswith("signed off")


@pytest.fixture
def show(request):
    """Give a function that opens a record at a server's address."""
    context = request.getfixturevalue("browser").new_context(
        viewport={"width": 1440, "height": 900}
    )
    faults, origins = [], set()
    context.set_default_timeout(120_000)
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("console", lambda line: "status of 409" in line.text or faults.append(line.text))
    context.on("request", lambda r: r.url.startswith(tuple(origins)) or faults.append(r.url))

    def open_record(address, record="simulated"):
        origins.add(address.partition("?")[0])
        viewer = Viewer(context.new_page())
        viewer.page.goto(f"{address}#{record}")
        viewer.wait()
        return viewer

    yield open_record
    seen = list(faults)
    context.close()
    assert seen == []


def test_the_false_run_and_the_false_pause_of_208_can_be_put_right(show, serve, data, tmp_path):
    """The release missed four beats between three V beats, and took noise for a pause."""
    source = Source("208", data("mitdb") / "208.hea")
    times, labels = reference_beats(source)
    is_missed = (times > 1384) & (times < 1387) & (labels == "N")
    labels[(times > 1387) & (times < 1388)] = "V"
    inside = (times > 1260) & (times < 1400)
    found = np.sort(np.r_[times[inside & ~is_missed], 1272.92, 1273.42])  # two are noise
    classes = np.insert(labels[inside & ~is_missed], np.searchsorted(found, 1272), ["N", "V"])
    unreadable = [0, found[0] - 0.2, found[-1] + 0.2, source.open().duration]
    store(source, tmp_path, found, classes, measure=False, unreadable=unreadable)
    viewer = show(serve(tmp_path).address, "208")
    assert (viewer.figure("v-runs"), viewer.figure("pauses")) == ("1", "1")
    viewer.go(1385)
    for time in times[is_missed]:
        viewer.page.mouse.dblclick(*viewer.point(time + 0.04))
        viewer.wait()
    viewer.go(1272)
    viewer.drag(viewer.point(1271), viewer.point(1273.8))
    viewer.press("o")
    assert (viewer.figure("v-runs"), viewer.figure("pauses")) == ("0", "0")
    viewer.sign_off()
    result = pipeline.load(tmp_path / "208")
    added = result.times[result.columns["auto_label"] == ""]
    np.testing.assert_allclose(added, times[is_missed], atol=0.025)  # nearer than the clicks
    assert not {"v_run", "pause"} & {episode["kind"] for episode in result.episode_rows}


def test_the_wrong_af_of_the_released_222_can_be_put_right(show, serve, released):
    viewer = show(serve(released / "results").address, "222")
    assert viewer.figure("af") == "58.3%" and viewer.text("#review-state") == "in progress"
    viewer.press("2")
    viewer.click("#findings button:has-text('Atrial fibrillation')")
    viewer.press("r", "r", "r")
    assert viewer.figure("af") == "none"
    viewer.go(578)
    viewer.drag(viewer.point(572), viewer.point(584))  # the reference has AF and flutter here
    viewer.press("a", "Space")
    viewer.sign_off()
    result = pipeline.load(released / "results/222")
    np.testing.assert_allclose(result.fibrillation, [[572, 584]], atol=0.05)
    assert set(result.columns["label"][result.columns["cluster"] == 5]) <= {"S", "V", "Q"}


def test_every_v_run_of_a_day_can_be_reached(show, serve, tmp_path):
    times, labels = np.arange(1.0, 86_400), np.full(86_399, "N")
    starts = 100 + 579 * np.arange(149)
    labels[starts[:, None] - 1 + np.arange(3)] = "V"
    signal = np.zeros(86_400 * 100, "<i2")
    signal[100::100] = np.where(labels == "V", -200, 200)
    signal.tofile(tmp_path / "day.dat")
    (tmp_path / "day.hea").write_text(f"day 1 100 {len(signal)}\nday.dat 16 200/mV 16 0 0 0 0 II\n")
    store(Source("day", tmp_path / "day.hea"), tmp_path / "out", times, labels, measure=False)
    viewer = show(serve(tmp_path / "out").address, "day")
    viewer.press("2")
    viewer.click("#episodes button:text('Time')")
    clock = [f"{s // 3600}:{s // 60 % 60:02}:{s % 60:02}" for s in starts]
    listed = viewer.page.locator("#episodes td:first-child").all_text_contents()
    viewer.click("#episodes button:text('More')")
    listed += viewer.page.locator("#episodes td:first-child").all_text_contents()
    assert list(filter(None, listed)) == clock
    for key, run in (("ArrowUp", 99), ("Enter", 100), ("PageDown", 110), ("ArrowDown", 111)):
        viewer.press(key)
        assert viewer.text("#episodes [aria-selected=true] td") == clock[run]
    viewer.click(f"#episodes td:text('{clock[-1]}')")
    assert "NVVVN" in viewer.letters() and viewer.page.input_value("[name=moment]") == "23:49:53"


def test_the_viewer_rounds_a_half_as_the_report_does(request):
    rates, page = [40.5, 41.5, 40.6], request.getfixturevalue("browser").new_page()
    page.add_script_tag(content=(files("reports") / "viewer/page/words.js").read_text("utf-8"))
    shown = page.evaluate("(rates) => rates.map((rate) => number(rate))", rates)
    page.close()
    assert shown == [f"{rate:.0f}" for rate in rates] == ["40", "42", "41"]


def test_a_kill_after_an_edit_loses_nothing(show, serve, out):
    command = [sys.executable, "-m", "pipeline", "review", out, "port=0", "browser=false"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            viewer = show(server.stdout.readline().split()[-1])
            before = int(viewer.figure("v"))
            viewer.click("#strip .beat.N")
            viewer.press("v")
            assert viewer.text("#message").startswith("Saved")
            viewer.page.close()
        finally:
            server.kill()
    viewer = show(serve(out).address)
    assert int(viewer.figure("v")) == before + 1
    viewer.press("u")
    assert int(viewer.figure("v")) == before


def test_a_second_tab_cannot_overwrite_the_first(show, serve, out):
    address = serve(out).address
    one, other = show(address), show(address)
    other.page.wait_for_selector("#left:not(:empty)")
    for viewer in (other, one):
        viewer.click("#strip .beat.N")
    one.press("f")
    other.press("q")
    assert "changed in another tab" in other.text("#message")
    assert other.letters() == one.letters() and "F" in one.letters()


def test_each_guard_refuses_the_browser(request, serve, out):
    client, elsewhere = serve(out), serve(out)
    page = request.getfixturevalue("browser").new_page()
    assert page.goto(client.address.partition("?")[0]).status == 403
    page.goto(elsewhere.address.replace("/?", "/worklist?"))  # a page of another origin
    edit = {"record": "simulated", "revision": client.view("state")["revision"]}
    post = """([url, edit, padding]) => fetch(url, {method: "POST", mode: "no-cors",
        body: JSON.stringify(edit) + " ".repeat(padding)}).then((r) => r.status, () => 0)"""
    sign = client.address.replace("/?", "/do/sign?")
    page.evaluate(post, [sign, edit, 0])
    page.goto(client.address.replace("/?", "/worklist?"))
    assert page.evaluate(post, [sign, edit, 300_000]) in (413, 0)  # 0 if cut off while sending
    assert page.evaluate(post, [sign, edit | {"record": "../out/simulated"}, 0]) == 404
    assert client.view("state")["state"] == "not reviewed"
    page.close()
    client.do("sign")


def test_groups_tiles_and_look_alikes(show, serve, tmp_path):
    n_v = int((TRUTH == "V").sum())
    store(Simulation(seconds=420), tmp_path, TIMES, np.where(TRUTH == "V", "N", TRUTH), False)
    viewer = show(serve(tmp_path).address)
    before = viewer.text("#figures")
    viewer.press("3", "ArrowRight", "s", "n")  # agrees with each group
    assert viewer.text("#figures") == before and viewer.text("#groups-tab").count("✓") == 2
    viewer.press("e", "ArrowRight", "v")  # the least typical of the N group is a V beat
    viewer.press("l")
    viewer.click(f".tile >> nth={n_v - 2}", modifiers=["Shift"])
    viewer.press("d", "3")
    viewer.click(f".card.is-N:has(span:text-is('{n_v - 1}'))")
    viewer.page.keyboard.press("v")
    answer(viewer, "Yes, that is")  # these beats make a run
    viewer.sign_off("<img src=x>")
    assert viewer.text("#review-state") == "signed off: <img src=x>"
    np.testing.assert_array_equal(pipeline.load(tmp_path / "simulated").columns["label"], TRUTH)


def test_the_strip_measures_moves_and_deletes_and_a_near_miss_selects_nothing(show, serve, out):
    viewer = show(serve(out).address)
    viewer.go(30)
    beat = TIMES[np.searchsorted(TIMES, 30)]
    viewer.page.mouse.click(viewer.point(beat)[0] + 20, viewer.point(beat)[1])
    viewer.press("x")
    assert viewer.text("#review-state") == "not reviewed"
    viewer.drag(viewer.point(28), viewer.point(29))
    assert "60 bpm" in viewer.text("#selected")
    viewer.page.mouse.click(*viewer.point(beat))
    viewer.page.mouse.move(*viewer.point(beat + 0.25))
    viewer.press("m")
    assert "Beat moved by 2" in viewer.text("#message")  # to the top of its T wave
    viewer.press("x", "]", "]", "]", "]", "+")
    assert viewer.letters() == "X" and "400 mm/s · 20 mm/mV" in viewer.page.text_content("#strip")


def test_a_click_on_any_chart_leads_to_its_beats(show, serve, tmp_path):
    store_reference(Simulation(seconds=420), tmp_path, events=((200.0, "<b>dizzy</b>"),))
    viewer = show(serve(tmp_path).address)
    viewer.press("5")
    viewer.click("#trend-charts .chart")
    assert viewer.page.input_value("[name=moment]").startswith("0:03:2")
    assert "<b>dizzy</b>" in viewer.page.text_content("#strip")
    early_then_late = {"x": 121, "y": 81}  # in the Poincaré plot
    for chart, position, label in (
        ("#hours button.V", None, "V"),
        ("#trend-charts .chart >> nth=2", None, "S"),
        ("#interval-charts .chart", early_then_late, "V"),
    ):
        viewer.press("5")
        viewer.click(chart, position=position)
        assert set(viewer.page.locator(".tile b").all_inner_texts()) == {label}
    viewer.press("5")
    viewer.click("#interval-charts .chart >> nth=1", position={"x": 120, "y": 60})
    assert all(450 < int(rr) < 550 for rr in viewer.page.locator(".tile span").all_inner_texts())
    viewer.press("6")
    assert "Spectrum" in viewer.page.text_content("#variability")
    viewer.click("#measure-charts .chart", position={"x": 60, "y": 60})
    assert viewer.text("#median strong") == "Median beat from 0:00:00"


def test_the_strip_marks_p_waves_and_a_block_goes_with_its_added_beat(show, serve, tmp_path):
    source = Simulation(seconds=60)
    times, _ = reference_beats(source)
    found, spans = np.delete(times, 20), spans_of(av_block=times[[19, 21]])
    store(source, tmp_path, found, "N" * len(found), False, p_waves=times - 0.16, spans=spans)
    viewer = show(serve(tmp_path).address)
    assert viewer.text("#most-severe").startswith("AV block") and viewer.figure("block") == "1"
    viewer.go(round(times[20]))
    assert viewer.page.locator("#strip .p-wave.blocked").all_text_contents() == ["P×"]
    assert viewer.page.locator("#strip .span.block").all_text_contents() == ["AV block"]
    intervals = viewer.page.locator("#strip .p-wave .pr").all_text_contents()
    assert len(intervals) > 5 and all(abs(int(pr) - 160) <= 2 for pr in intervals)
    viewer.page.mouse.move(*viewer.point(times[20]))
    viewer.press("i")
    assert viewer.page.locator("#strip .p-wave.blocked, #strip .span.block").count() == 0
    assert viewer.figure("block") == "none"


def answer(viewer, words):
    viewer.page.click(f"#ask-dialog button:text('{words}')")
    viewer.wait()


def test_rejecting_unreadable_time_asks_before_it_makes_a_pause(show, serve, tmp_path):
    times = np.r_[1:20, 25:31, 80:100].astype(float)  # those from 25 to 30 s were not detected
    signal = np.zeros(100 * 100, "<i2")
    signal[(100 * times).astype(int)] = 200
    signal.tofile(tmp_path / "off.dat")
    (tmp_path / "off.hea").write_text(f"off 1 100 {len(signal)}\noff.dat 16 200/mV 16 0 0 0 0 II\n")
    found = times[(times < 20) | (times >= 80)]
    source = Source("off", tmp_path / "off.hea")
    store(source, tmp_path / "out", found, "N" * len(found), False, unreadable=[19.5, 79.5])
    viewer = show(serve(tmp_path / "out").address, "off")
    viewer.press("2")
    viewer.page.keyboard.press("r")
    viewer.page.wait_for_selector("#ask-dialog[open]")
    assert "found 6 beats here. That leaves 2 gaps" in viewer.text("#ask-dialog")
    viewer.press("Escape")
    assert viewer.text("#review-state") == "not reviewed"
    for words, pauses in (("No: keep", "0"), ("Yes: they", "2")):
        viewer.page.keyboard.press("r")
        answer(viewer, words)
        assert (viewer.figure("beats"), viewer.figure("pauses")) == ("45", pauses)
        viewer.press("u", "2")


def test_a_rhythm_is_marked_resized_and_turned_into_another(show, serve, tmp_path):
    store_reference(Simulation(seconds=60), tmp_path, measure=False)
    client = serve(tmp_path)
    viewer = show(client.address)

    def extents(finding):
        found = client.view("episodes", finding=finding)["episodes"]
        return [(round(row["start_s"]), round(row["end_s"])) for row in found]

    viewer.go(30)
    viewer.drag(viewer.point(28), viewer.point(32))
    viewer.page.keyboard.press("t")
    answer(viewer, "Complete AV block")
    assert extents("complete_block") == [(28, 32)]
    viewer.click("#most-severe")
    viewer.drag(viewer.point(32.15), viewer.point(35))  # the edge is drawn beyond the last beat
    assert extents("complete_block") == [(28, 35)]
    viewer.click("#most-severe")
    viewer.page.keyboard.press("t")
    answer(viewer, "Atrial flutter")
    assert (extents("complete_block"), extents("flutter")) == ([], [(28, 35)])


def test_the_report_is_composed_seen_signed_and_withdrawn(show, serve, tmp_path):
    markup, report = "<img src=x>", tmp_path / "simulated/report.html"
    store_reference(Simulation(seconds=60), tmp_path, measure=False)
    viewer = show(serve(tmp_path).address)
    viewer.press("k")
    viewer.page.fill("[name=caption]", markup)
    viewer.press("Enter")
    viewer.click("#main-actions button:text('Report')")
    viewer.page.fill("#conclusion", markup)
    viewer.click("#report-strips tr:has-text('Lowest heart rate') button")
    preview = viewer.page.frame_locator("#preview iframe")
    assert preview.locator("#conclusion").inner_text() == markup
    assert preview.locator("#pinned .event:has(.trace) strong").inner_text() == markup
    assert preview.locator("img, .event:has-text('Lowest heart rate')").count() == 0
    assert not report.exists()

    viewer.click("#report-sign")
    left = re.search(r"Still to check: .*?(\d+ beat sets?)\.", viewer.text("#sign-left"))[1]
    viewer.click("#sign")
    assert f" {left}</strong> that the program had queued" in report.read_text("utf-8")
    assert "Checked: 0 of" in report.read_text("utf-8")
    viewer.click("#strip .beat.N")
    viewer.press("v")
    with (tmp_path / "summary.csv").open(encoding="utf-8") as file:
        (row,) = csv.DictReader(file)
    assert (row["reviewed"], row["v_beats"]) == ("False", viewer.figure("v"))
    assert "An earlier sign-off no longer holds" in report.read_text("utf-8")


def test_the_worklist_and_the_batchs_page_sort_and_filter_by_trust(show, serve, tmp_path):
    for name, confidence in (("a", 0.999), ("b", 0.5), ("c", 0.97)):
        store(
            Simulation(name, seconds=10), tmp_path, [1, 2, 3], "NNN", False, confidence=confidence
        )
    viewer = show(serve(tmp_path).address, "")
    viewer.click("#worklist button:text('Trust')")
    assert viewer.page.locator("#worklist a").all_inner_texts() == ["b", "c", "a"]
    viewer.page.select_option("#worklist-trust", "check")
    viewer.wait()
    assert viewer.page.locator("#worklist a").all_inner_texts() == ["c"]

    page = viewer.page.context.new_page()
    page.set_content(HtmlReporter().index([each.row for each in refresh_batch(tmp_path)]))
    names = page.locator("#records tbody:visible tr:first-child td:first-child")
    page.click("th:has-text('Trust')")
    assert names.all_inner_texts() == ["b", "c", "a"]
    page.select_option("#trust", "good")
    assert names.all_inner_texts() == ["a"]
