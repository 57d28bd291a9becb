"""Draw the manual's pictures from the simulated recording: `python docs/pictures.py`.

It needs the extras `dev` and `review`, Chromium and Poppler's `pdftoppm`.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

import pipeline

IMAGES = Path(__file__).with_name("images")
HOLTER = (sys.executable, "-m", "pipeline")
RECORDING = ("data=simulated", "data.block_s=40")
RHYTHM = "complete_block"
DPI = 120
COLOURS = 128  # which makes the files a third as large
IDLE = "() => document.body.ariaBusy === 'false'"


def draw_report(page: Page, out: Path) -> None:
    """Draw the first printed page."""
    pdf = out / "report.pdf"
    page.goto((out / "simulated/report.html").as_uri())
    page.pdf(path=pdf, prefer_css_page_size=True, page_ranges="1")
    command = ["pdftoppm", "-r", str(DPI), "-singlefile", "-png", pdf, IMAGES / "report"]
    subprocess.run(command, check=True)


def draw_viewer(page: Page, out: Path) -> None:
    """Draw the tab of the episodes, at the most severe one."""
    command = [*HOLTER, "review", str(out), "browser=false"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout is not None
            page.goto(server.stdout.readline().split()[-1])
            page.click("#worklist a")
            page.wait_for_selector("#strip .beat")
            page.wait_for_function(IDLE)
            page.keyboard.press("2")
            page.wait_for_function(IDLE)
            page.get_by_text("to check").wait_for()
            page.screenshot(path=IMAGES / "viewer.png")
        finally:
            server.terminate()


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        out = Path(scratch) / "results"
        subprocess.run([*HOLTER, *RECORDING, f"out={out}"], check=True)
        shown = pipeline.load(out / "simulated").summary["headlines"][0]
        if shown["topic"] != RHYTHM:
            sys.exit(f"The simulated block does not open the report, which says: {shown['text']}")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        draw_report(page, out)
        draw_viewer(page, out)
    for path in (IMAGES / "report.png", IMAGES / "viewer.png"):
        Image.open(path).convert("RGB").quantize(COLOURS).save(path, optimize=True)


if __name__ == "__main__":
    main()
