"""Takes the pictures of `emisso ui` on the simulated bench: python docs/images/make_ui.py"""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import Locator, Page, expect, sync_playwright

from emisso.starters import write_starter
from emisso.ui.server import serving

PATIENCE_MS = 120_000
QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update", "--disable-sync"]


def take(page: Page, name: str, height: int = 900) -> None:
    path = Path(__file__).with_name(f"ui-{name}.png")
    page.mouse.move(0, 0)
    page.screenshot(path=path, clip={"x": 0, "y": 0, "width": 1240, "height": height})


def button(page: Page, name: str) -> Locator:
    return page.get_by_role("button", name=name).first


def pictures(page: Page, url: str) -> None:
    page.goto(url)
    page.get_by_label("New setpoint").fill("100")
    page.keyboard.press("Enter")
    expect(page.locator(".state")).to_contain_text("Stable")
    take(page, "bench", 690)

    page.goto(url + "#/job?method=verify&path=cavity/job.toml")
    page.get_by_label("Range, value 2").fill("40")
    expect(page.locator(".wrong")).to_be_visible()
    take(page, "job")
    page.get_by_label("Range, value 2").fill("400")
    button(page, "Save").click()

    page.goto(url + "#/job?method=measure&path=foils/job.toml")
    button(page, "Start the run").click()
    for taken in range(1, 8):
        button(page, "Start the countdown").click()
        expect(page.locator(".log :is(.taken, .rejected)")).to_have_count(taken)
    expect(button(page, "Start the countdown")).to_be_visible()
    take(page, "run")


with tempfile.TemporaryDirectory() as scratch, sync_playwright() as driver:
    folder = Path(scratch)
    write_starter("measure", folder / "foils")
    scenario = folder / "foils/scenario.toml"
    scenario.write_text("autotune_c = 100\n" + scenario.read_text("utf-8"), "utf-8")
    write_starter("verify-live", folder / "cavity")
    expect.set_options(timeout=PATIENCE_MS)
    browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
    page = browser.new_page(viewport={"width": 1240, "height": 900})
    page.set_default_timeout(PATIENCE_MS)
    with serving(folder, sim=scenario, book=folder / "book.sqlite") as served:
        pictures(page, served.url)
