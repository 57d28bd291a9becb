"""A report as a PDF file, measured with Poppler's tools."""

import shutil
import subprocess
from dataclasses import replace
from datetime import time

import numpy as np
import pytest
from matplotlib.image import imread

from reports import HtmlReporter
from tests.findings.made_up import analysis_of, described
from tests.findings.made_up_rhythms import every_rhythm

NAME = 'Zoë "7" </style>\\'
DPI = 254  # ten dots a millimetre


def test_every_page_names_the_record_and_paper_has_its_stated_scale(show, tmp_path, unavailable):
    if not shutil.which("pdftoppm"):
        unavailable("needs pdftoppm")
    analysis = analysis_of(
        "N" * 400 + "VVV" + "N" * 9,
        name=NAME,
        leads=("II",),
        fibrillation=[9, 300],
        unreadable=[413, 90_000],
        seconds=90_000,
        start=time(8),
        notes=("x" * 400,),
    )
    page = show(HtmlReporter().record(described(analysis)))
    page.add_style_tag(content="#overview .trace { stroke: lime !important }")
    pdf = tmp_path / "report.pdf"
    page.pdf(path=pdf, prefer_css_page_size=True)

    text = subprocess.run(["pdftotext", pdf, "-"], check=True, capture_output=True).stdout.decode()
    pages = text.split("\f")[:-1]
    assert len(pages) > 2
    assert all(NAME in words and "not a medical device" in words for words in pages)
    assert "25 mm/s · 10 mm/mV" in pages[0]
    assert "Export" not in text

    command = ["pdftoppm", "-r", str(DPI), "-singlefile", "-png", pdf, tmp_path / "first"]
    subprocess.run(command, check=True)
    red, green, _ = np.moveaxis(imread(tmp_path / "first.png"), -1, 0)
    assert red.shape == pytest.approx((2970, 2100), abs=5)  # A4
    trace = green - red > 0.4
    level = trace.sum(axis=1).argmax()
    spikes = np.flatnonzero(np.diff(trace[level - 80].astype(int)) == 1)[-3:]
    assert np.diff(spikes) == pytest.approx([250, 250], abs=1.5)  # beats are a second apart
    assert level - np.flatnonzero(trace.any(axis=1))[0] == pytest.approx(100, abs=3)  # and 1 mV

    page.emulate_media(media="print")
    scales = page.eval_on_selector_all(
        ".paper", "all => all.filter(one => one.checkVisibility()).map(one => one.getScreenCTM().a)"
    )
    page.set_viewport_size({"width": 710, "height": 900})  # 188 mm
    assert page.eval_on_selector("#hourly table", "table => table.offsetWidth") <= 710
    assert len(scales) > 5
    assert scales == pytest.approx([96 / 25.4] * len(scales), rel=0.005)


@pytest.mark.parametrize("words", [20, 400])
def test_the_first_page_holds_the_opening_the_figures_and_a_strip(
    words, show, tmp_path, unavailable
):
    if not shutil.which("pdftotext"):
        unavailable("needs pdftotext")
    events = tuple((10.0 * i, "felt faint on getting up from the chair") for i in range(1, 7))
    analysis = described(every_rhythm(events=events, leads=("II", "V1", "V5")))
    review = {"conclusion": "Needs a pacemaker. " * (words // 3)}
    page = show(HtmlReporter().record(replace(analysis, review=review, patient={"age": "71"})))
    page.add_style_tag(content="#overview .paper { height: 90mm }")  # as with tall beats
    page.pdf(path=tmp_path / "a.pdf", prefer_css_page_size=True, page_ranges="1")
    text = subprocess.check_output(["pdftotext", tmp_path / "a.pdf", "-"]).decode()
    assert "Complete AV block" in text and "Low / mean / high" in text and "25 mm/s" in text
    assert words > 20 or "Needs a pacemaker" in text
