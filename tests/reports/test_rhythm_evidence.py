"""What a report shows of the P waves and of the rhythms that rest on them."""

import pytest

from pipeline.findings.prevailing import RHYTHMS, SINUS
from reports.rhythm_names import PREVAILING
from tests.findings.made_up import analysis_of
from tests.findings.made_up_rhythms import every_rhythm, sinus, two_to_one
from tests.reports.test_record_page import report

UNMEASURED = {"settings": {"measure": False}}


def test_a_block_opens_the_report_with_its_p_waves_marked(show):
    page = show(report(two_to_one(**UNMEASURED)))
    assert page.inner_text("#headlines .urgent").startswith("AV block (Mobitz II")
    assert "radycardia" not in page.inner_text("#overview")
    row = page.locator("#overview .paper").first
    signs = row.locator(".p-wave").all_text_contents()
    assert signs == ["P200", "P200", "P×", "P200", "P×", "P200", "P×", "P200"][: len(signs)]
    assert len(signs) >= 7 and "P×: blocked" in row.locator(".scale").text_content()
    wave, beat = (
        row.locator(each).nth(1).evaluate("one => one.getBBox().x + one.getBBox().width / 2")
        for each in (".p-wave path", ".beat text")
    )
    assert beat - wave == pytest.approx(0.2 * 25, abs=0.1)
    assert "2.0 s · with blocked P waves" in page.inner_text("[data-finding=pause]")


def test_every_rhythm_is_told_once_has_a_strip_and_fits_the_printed_page(show):
    page = show(report(every_rhythm(**UNMEASURED)))
    titles = page.locator(".event strong").all_text_contents()
    for words in ("Complete AV", "Mobitz", "Wenckebach", "Junctional", "Atrial flutter", "Ectopic"):
        assert sum(words in title for title in titles) == 1
        assert words in page.inner_text("#episodes")
    assert "Supraventricular run" not in page.text_content("main")
    assert page.locator("#findings time").count() == 0  # each time is a link to a strip
    assert page.locator("#hourly .rhythms td").all_inner_texts() == ["0:00"] + ["1"] * 6
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 710, "height": 900})  # 188 mm
    assert page.eval_on_selector("#hourly .rhythms", "table => table.offsetWidth") <= 710


def test_each_rhythm_that_can_prevail_has_its_words():
    assert list(PREVAILING) == [SINUS, *RHYTHMS]


def test_unseen_p_waves_never_read_as_no_block(show):
    page = show(report(sinus(20, spans={"p_unseen": (0, 21)}, **UNMEASURED)))
    assert "AV block could not be judged in 100%" in page.inner_text("#headlines")
    panel = page.inner_text(".panel:has-text('Rhythm and conduction')")
    assert panel.count("not judged") == 5 and "none" not in panel


def test_a_result_without_p_waves_says_that_block_was_not_assessed(show):
    page = show(report(analysis_of("N" * 20, **UNMEASURED)))
    assert "not assessed" in page.inner_text("#findings tr:has-text('AV block')")
    assert page.locator(".p-wave").count() == 0
