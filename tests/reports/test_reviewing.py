"""Relabelling in the browser, and the way of the corrections back into the result."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import pipeline
from pipeline.findings import describe
from pipeline.findings.corrections import corrections_in
from pipeline.review.corrections import apply_corrections, read_corrections
from reports import HtmlReporter
from tests.findings.made_up import FS, analysis_of, corrected, described

LABELS = "NNNVNNNVNNSNNNVNNN"
ANALYSIS = analysis_of(LABELS, clusters=[label == "V" for label in LABELS], name="Zoë")
FIRST_V = 4 * FS  # the groups are 0N, 0S and 1V


def report(analysis=ANALYSIS):
    return HtmlReporter().record(described(analysis))


def badge(page, group):
    return page.inner_text(f"#group-{group} .badge")


def beat(page, sample):
    return page.locator(f'.beat[data-sample="{sample}"]').first


def relabel(page, group, key):
    page.click(f"#group-{group}")
    page.keyboard.press(key)


@pytest.fixture
def export(tmp_path):
    def download(page):
        with page.expect_download() as event:
            page.click("#export")
        path = tmp_path / event.value.suggested_filename
        event.value.save_as(path)
        return path

    return download


def applied(path, analysis=ANALYSIS):
    return apply_corrections(analysis, read_corrections(path))


def letters(analysis):
    return "".join(analysis.shown_labels())


def test_relabel_undo_reload_export_and_apply(show, export):
    page = show(report())
    assert page.is_disabled("#undo")
    relabel(page, "1V", "f")
    page.click("#group-0S")
    assert "this 1 S beat, and leaves the cluster's 14 N" in page.inner_text(".card")
    page.click('.card [data-mark="Q"]')
    beat(page, FIRST_V).click()
    page.click('#toolbar [data-mark="X"]')
    relabel(page, "0N", "q")
    page.keyboard.press("u")
    page.reload()
    assert [badge(page, group) for group in ("0N", "0S", "1V")] == ["N", "Q", "F"]
    assert beat(page, FIRST_V).text_content() == "X"
    assert page.inner_text("#status") == "3 changes not yet in the findings"

    path = export(page)
    assert path.name.endswith(".corrections.json")
    assert json.loads(path.read_text("ascii"))["record"] == "Zoë"
    assert letters(applied(path)) == "NNNXNNNFNNQNNNFNNN"

    page = show(report(applied(path)))
    assert page.inner_text(".panel:has-text('(V)') .headline strong") == "0"
    assert "labels for 4 beats" in page.inner_text("#applied")
    assert page.inner_text("#status") == ""


def test_agreeing_with_every_group_of_a_stored_result_changes_nothing(show, export, data):
    stored = pipeline.load(data("released") / "9ee23c4" / "results" / "222")
    page = show(HtmlReporter().record(stored))
    labels = page.locator(".tile .badge").all_text_contents()
    assert len(labels) > stored.n_clusters  # some clusters hold two labels
    for label in labels:
        page.keyboard.press("j")
        page.keyboard.press(label)
    assert set(page.locator(".tile .verdict").all_text_contents()) == {"✓ agreed"}
    assert letters(applied(export(page), stored)) == letters(stored)


def test_two_groups_of_a_cluster_can_swap_their_labels(show, export):
    page = show(report())
    beat(page, FS).click()
    page.keyboard.press("n")  # a beat that was agreed with stays behind
    relabel(page, "0N", "s")
    relabel(page, "0S", "n")
    assert letters(applied(export(page))) == "NSSVSSSVSSNSSSVSSS"


def test_a_near_miss_selects_nothing_and_a_click_above_the_toolbar_counts(show):
    page = show(report())
    relabel(page, "1V", "f")
    example = page.locator(".card .example").first
    box = example.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2 + 20, box["y"] + 30)
    page.keyboard.press("x")
    assert page.locator(".selected").count() == 0
    assert page.inner_text("#status").startswith("1 change ")

    top = page.locator("#toolbar").bounding_box()["y"]
    example.evaluate("(beat, y) => scrollBy(0, beat.getBoundingClientRect().top - y)", top - 12)
    page.mouse.click(box["x"] + box["width"] / 2, top - 3, delay=30)
    assert "selected" in example.get_attribute("class")
    assert page.locator("#toolbar").bounding_box()["y"] == top


def test_the_command_applies_what_its_report_exported(show, export, tmp_path):
    folder = tmp_path / "out" / "simulated"

    def run(*keys):
        command = [sys.executable, "-m", "pipeline", "data.seconds=180", f"out={folder.parent}"]
        subprocess.run([*command, *keys], check=True, capture_output=True)
        return pipeline.load(folder), show((folder / "report.html").read_text("utf-8"))

    before, page = run()
    relabel(page, "0N", "q")
    after, page = run(f"labels={export(page)}")
    group = (before.beats.cluster == 0) & (before.beats.label == "N")
    assert after.beats.label.equals(before.beats.label.mask(group, "Q"))
    assert after.beats.auto_label.equals(before.beats.label)
    assert f"labels for {group.sum()} beats" in page.inner_text("#applied")


def test_a_further_export_keeps_the_corrections_of_version_1(show, export):
    page = show(report(corrected(ANALYSIS, clusters={1: "F"}, beats={3: "X", 10: "Q"})))
    relabel(page, "0N", "s")
    relabel(page, "0Q", "Delete")
    assert letters(applied(export(page))) == "SSSXSSSFSSSSSSFSSS"


@pytest.mark.parametrize("with_recording", [True, False])
def test_an_export_keeps_every_edit_of_the_viewer(show, export, with_recording):
    edits = [
        {"do": "add", "time": 1.5, "label": "V"},
        {"do": "delete", "times": [6.0]},
        {"do": "move", "time": 9.0, "to": 9.1},
        {"do": "split", "times": [15.0]},
        {"do": "mark", "as": "af", "start": 15.5, "end": 18.5},
    ]
    edited = apply_corrections(described(ANALYSIS), replace(corrections_in(ANALYSIS), edits=edits))
    edited = described(edited) if with_recording else describe(edited, None)
    page = show(HtmlReporter().record(edited))
    relabel(page, "1V", "f")
    assert page.get_attribute(".card .example", "data-sample") in (f"{4 * FS}", f"{8 * FS}")
    again = applied(export(page))
    assert (letters(edited), letters(again)) == ("NVNNVNXNVNNSNNNVNNN", "NVNNFNXNFNNSNNNVNNN")
    for column in ("sample", "cluster"):
        assert np.array_equal(again.columns[column], edited.columns[column])
    assert again.fibrillation.tolist() == [[15.5, 18.5]]


def test_a_new_report_keeps_unexported_edits_and_follows_the_file_for_the_rest(show, export):
    page = show(report())
    relabel(page, "1V", "f")
    export(page)
    relabel(page, "0S", "n")
    page = show(report(corrected(ANALYSIS, beats={3: "Q"})))  # a colleague changed the file
    assert (badge(page, "1V"), badge(page, "0S")) == ("V", "N")
    other = show(report(replace(ANALYSIS, checksum="f00")))
    assert badge(other, "0S") == "S"


def test_the_keyboard_alone_is_enough_even_without_storage(show, export):
    page = show(report(), script="Storage.prototype.setItem = () => { throw new Error('full') }")
    keys = "v j j f Control+f ArrowRight s Escape n k q Control+z"
    for key in keys.split():
        page.keyboard.press(key)
    assert "export before you leave" in page.inner_text("#status")
    expected = list(LABELS.replace("V", "F"))
    expected[int(page.get_attribute(".card .beat", "data-sample")) // FS - 1] = "S"
    assert letters(applied(export(page))) == "".join(expected)
