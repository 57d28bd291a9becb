"""Time `holter review` in Chromium on a day and on 14 days: `review.py [HOURS ...]`.

Each time runs from a key or a click until the page has drawn its answer.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import numpy as np
from day import holter, long_record
from playwright.sync_api import Page, sync_playwright

JUMPS, EDITS = 20, 10
AMONG_BEATS = "day 1, 8:10:00"  # the tabs lead to the most severe episode, a VF, which has no beats
QUIET_MS = 700  # after this, the page counts what is left to review
TIMED = """async (act) => {
  const began = performance.now();
  act();
  await new Promise((resolve) => {
    const check = () => document.body.ariaBusy === "false" && resolve();
    new MutationObserver(check).observe(document.body, { attributes: true });
    check();
  });
  await new Promise(requestAnimationFrame);
  return performance.now() - began;
}"""
PRESS = "document.body.dispatchEvent(new KeyboardEvent('keydown', {{key: '{}', bubbles: true}}))"
JUMP = "const go = document.forms.go; go.elements.moment.value = '{}'; go.requestSubmit()"
OPEN = "document.querySelector('#worklist a').click(); document.body.ariaBusy = true"
SIGN = "document.querySelector('#sign-dialog form').requestSubmit()"


def benchmark(out: Path, hours: int) -> dict[str, float]:
    """Review the one record in `out`, which must start at 08:00, and return the figures."""
    command = [sys.executable, "-m", "pipeline", "review", str(out), "browser=false"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.on("pageerror", lambda error: sys.exit(f"The page failed: {error}"))
        began = perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout is not None
                page.goto(server.stdout.readline().split()[-1])
                page.wait_for_selector("#worklist a")
                figures = {"command to worklist, ms": 1000 * (perf_counter() - began)}
                figures["first view of the record, ms"] = _timed(page, OPEN)
                figures |= _jumps(page, hours) | _edits(page)
                figures["server's peak so far, MB"] = _peak_mb(server.pid)
                figures |= _largest_group(page)
                figures["server's peak with that group, MB"] = _peak_mb(server.pid)
                figures["signing off, ms"] = _timed(page, SIGN)
                figures["withdrawing the sign-off, ms"] = _edit(page, "u")
                figures["server's peak with signing off, MB"] = _peak_mb(server.pid)
            finally:
                server.terminate()
    return figures


def _jumps(page: Page, hours: int) -> dict[str, float]:
    _settle(page)
    times = []
    for second in 8 * 3600 + np.random.default_rng(0).integers(hours * 3600, size=JUMPS):
        day, hour, minute = second // 86400 + 1, second // 3600 % 24, second // 60 % 60
        times.append(_timed(page, JUMP.format(f"day {day}, {hour}:{minute}:{second % 60}")))
    return {"jump, median ms": np.median(times), "jump, slowest ms": max(times)}


def _edits(page: Page) -> dict[str, float]:
    """Visit each tab, relabel single beats, and follow the queue."""
    names = {"2": "episodes", "3": "groups", "5": "trends", "6": "measurements", "1": "page"}
    figures = {f"tab of the {name}, ms": _press(page, key) for key, name in names.items()}
    _timed(page, JUMP.format(AMONG_BEATS))
    page.locator("#strip .beat").first.click()
    times = []
    for _ in range(EDITS):
        _press(page, "ArrowRight")
        times.append(_edit(page, "f"))
    figures |= {"edit and recount, median ms": np.median(times), "the slowest, ms": max(times)}
    figures["beats like that one, ms"] = _press(page, "l")
    figures["what next, ms"] = _press(page, " ")
    return figures


def _largest_group(page: Page) -> dict[str, float]:
    _press(page, "3")
    page.locator(".card.is-N").first.click()
    return {"relabelling the largest group, ms": _edit(page, "s"), "undo, ms": _edit(page, "u")}


def _edit(page: Page, key: str) -> float:
    _settle(page)
    page.evaluate("document.getElementById('message').textContent = ''")
    time, message = _press(page, key), page.inner_text("#message")
    if not message.startswith(("Saved", "Undone")):
        sys.exit(f"The edit was not saved. {message}")
    return time


def _settle(page: Page) -> None:
    page.wait_for_timeout(QUIET_MS)
    _timed(page, "")


def _press(page: Page, key: str) -> float:
    return _timed(page, PRESS.format(key))


def _timed(page: Page, script: str) -> float:
    return page.evaluate(f"({TIMED})(() => {{ {script} }})")


def _peak_mb(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


if __name__ == "__main__":
    for hours in map(int, sys.argv[1:] or (24, 14 * 24)):
        with tempfile.TemporaryDirectory() as scratch:
            holter(long_record(Path(scratch), hours))
            print(f"{hours} hours, two leads at 360 Hz")
            for name, value in benchmark(Path(scratch) / "out", hours).items():
                print(f"  {name:36}{value:8.0f}")
