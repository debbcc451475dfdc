"""`emisso ui` in Chromium, with a trend that has been fed for two days."""

import shutil
import statistics
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
from playwright.sync_api import CDPSession, Page, expect, sync_playwright

from emisso.ui.server import serving
from emisso.ui.trend import KEPT, MOST_POINTS, Trend

REDRAWS = 500
QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
# From the press to the frame that shows the new span, in ms.
PRESS = """async (label) => {
    const chart = document.querySelector(".chart");
    const drawn = new Promise((done) => new MutationObserver((_, watching) => {
        if ((chart.dataset.points > 1000) === (label === "24 h")) done(watching.disconnect());
    }).observe(chart, { attributes: true }));
    const began = performance.now();
    [...document.querySelectorAll("button")].find((each) => each.textContent === label).click();
    await drawn;
    await new Promise(requestAnimationFrame);
    return performance.now() - began;
}"""


def two_days(until_s: float) -> Trend:
    """Noisy, since that is the most work to draw."""
    tracemalloc.start()
    trend, random = Trend(), np.random.default_rng(1)
    for day in (-2, -1):
        for second in range(day * KEPT, (day + 1) * KEPT):
            trend.add(until_s + second, 100 + 0.01 * random.normal(), 100, 25 + random.normal())
        print(f"The server's trend after day {day + 3}: {tracemalloc.get_traced_memory()[0] / 1e6:.2f} MB")
    tracemalloc.stop()
    return trend


def heap_mb(tools: CDPSession) -> float:
    tools.send("HeapProfiler.collectGarbage")
    return float(tools.send("Runtime.getHeapUsage")["usedSize"]) / 1e6


def redraw(page: Page, times: int) -> list[float]:
    return [[page.evaluate(PRESS, label) for label in ("10 min", "24 h")][1] for _ in range(times // 2)]


def main() -> None:
    if not (chromium := shutil.which("chromium")):
        sys.exit("This needs Chromium on PATH.")
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as driver:
        folder = Path(scratch)
        page = driver.chromium.launch(executable_path=chromium, args=QUIET).new_page()
        expect.set_options(timeout=120_000)
        (folder / "scenario.toml").write_text('plant = "hemisphere"')
        with serving(folder, sim=folder / "scenario.toml", book=folder / "book.sqlite") as served:
            station = served.desk.station
            station.trends[1] = trend = two_days(station.view()["now_s"])
            began_s = time.thread_time()
            for _ in range(20):
                trend.between(0, np.inf)
            print(f"Thinning it to {MOST_POINTS} points: {50 * (time.thread_time() - began_s):.0f} ms of CPU")

            page.goto(served.url)
            page.locator(".chart[data-points]").wait_for()
            tools = page.context.new_cdp_session(page)
            redraw(page, 100)
            before_mb, times_ms = heap_mb(tools), redraw(page, REDRAWS)
            print(f"From pressing 24 h to the picture: {statistics.median(times_ms):.0f} ms,", end=" ")
            print(f"at most {max(times_ms):.0f} ms")
            print(f"The page's heap: {before_mb:.2f} MB, and {heap_mb(tools):.2f} MB {REDRAWS} redraws later")


if __name__ == "__main__":
    main()
