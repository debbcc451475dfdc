"""`emisso ui` in Chromium, with a trend that has been fed for two days."""

import shutil
import statistics
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
from playwright.sync_api import CDPSession, sync_playwright

from emisso.ui.server import serving
from emisso.ui.trend import KEPT, MOST_POINTS, Trend

ROUNDS, REDRAWS = 4, 250
QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
# Changes the span to and fro. Gives the ms from each press of 24 h to the frame that shows it.
REDRAW = """async (times) => {
    const [chart, taken] = [document.querySelector(".chart"), []];
    for (let count = 0; count < times; count++) {
        const [label, began] = [count % 2 ? "24 h" : "10 min", performance.now()];
        [...document.querySelectorAll("button")].find((each) => each.textContent === label).click();
        do await new Promise(requestAnimationFrame);
        while ((chart.dataset.points > 1000) !== (label === "24 h"));
        if (label === "24 h") taken.push(performance.now() - began);
    }
    return taken;
}"""


def two_days(until_s: float) -> Trend:
    """Noisy, since that is the most work to draw."""
    random = np.random.default_rng(1)
    tracemalloc.start()
    trend = Trend()
    for day in (-2, -1):
        for second in range(day * KEPT, (day + 1) * KEPT):
            trend.add(until_s + second, 100 + 0.01 * random.normal(), 100, 25 + random.normal())
        print(f"The server's trend after day {day + 3}: {tracemalloc.get_traced_memory()[0] / 1e6:.2f} MB")
    tracemalloc.stop()
    return trend


def heap_mb(tools: CDPSession) -> float:
    tools.send("HeapProfiler.collectGarbage")
    return float(tools.send("Runtime.getHeapUsage")["usedSize"]) / 1e6


def main() -> None:
    if not (chromium := shutil.which("chromium")):
        sys.exit("This needs Chromium on PATH.")
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as driver:
        folder = Path(scratch)
        page = driver.chromium.launch(executable_path=chromium, args=QUIET).new_page()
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
            for _ in range(ROUNDS):
                times_ms = page.evaluate(REDRAW, REDRAWS)
                print(
                    f"{REDRAWS} redraws: 24 h in {statistics.median(times_ms):.0f} ms, "
                    f"at most {max(times_ms):.0f} ms; the page's heap is then {heap_mb(tools):.2f} MB"
                )


if __name__ == "__main__":
    main()
