"""The page in Chromium, used as a technician would. Every wait is for a condition."""

import json
import os
import re
import threading
import tomllib

import pytest
import tomli_w
from playwright.sync_api import Error, expect, sync_playwright

from emisso.starters import write_starter
from emisso.ui.forms import starter_methods
from emisso.ui.server import serving
from emisso.ui.trend import KEPT, MOST_POINTS, Trend
from support.emissometer import SURFACES, plan_keys
from support.live import CAVITY
from support.ui import CHROMIUM, OFFLINE, PATIENCE_S, Client, until

pytestmark = pytest.mark.slow

MARKUP = '<img src=x onerror="document.title=1"> & <b>'


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium on PATH")
    expect.set_options(timeout=PATIENCE_S * 1000)
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)


@pytest.fixture
def page(browser):
    """No test passes with a script error, a breach of the policy or a request to anywhere else."""
    with browser.new_context(viewport={"width": 1100, "height": 800}) as context:
        page, faults = context.new_page(), []
        page.set_default_timeout(PATIENCE_S * 1000)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda said: "Content Security Policy" in said.text and faults.append(said.text))
        page.on("request", lambda sent: sent.url.startswith("http://127.0.0.1:") or faults.append(sent.url))
        page.faults = faults
        yield page
    assert faults == []


@pytest.fixture
def simulate(serve, lab, page):
    """Opens the page on a rig with these scenario keys."""

    def start(at="", **scenario):
        (lab.parent / "scenario.toml").write_text(tomli_w.dumps(scenario))
        served = serve(sim=lab.parent / "scenario.toml")
        Client(served.url).post("speed", times=1000)
        page.goto(served.url + at)
        return served.actions.monitor.simulation.rig

    return start


def button(place, name):
    return place.get_by_role("button", name=name, exact=True)


def group(place, name):
    return place.get_by_role("group", name=name, exact=True)


def box(place, label):
    return place.get_by_label(re.compile(rf"^{label}(, \S+)?( \*)?$")).first


def enter(place, values):
    for label, value in values.items():
        if value in ("Yes", "No") or label in ("Kind", "Verification"):
            box(place, label).select_option(value)
        else:
            box(place, label).fill(value)


def test_a_whole_emissometer_session_by_keyboard_outlives_a_reload(simulate, lab, page):
    plan = plan_keys(samples={MARKUP: {}, "unwanted": {}}, readings_per_sample=1)
    (lab / "job.toml").write_text(tomli_w.dumps(plan))
    surfaces = SURFACES | {MARKUP: {"emissivity": 0.3}, "unwanted": {"emissivity": 0.5}}
    rig = simulate("#/job?method=measure&path=job.toml", plant="hemisphere", surfaces=surfaces)
    expect(page.get_by_role("status").filter(has_text="Saved")).to_be_visible()
    button(page, "Start the run").press("Enter")
    step, log = page.locator(".step"), page.locator(".log")

    def turn(words):
        expect(step).to_contain_text(re.compile(f"Your turn.*{re.escape(words)}"))
        expect(step.get_by_role("button")).to_be_focused()

    def read(words):
        turn(words)
        page.keyboard.press("Enter")
        expect(step).not_to_contain_text(re.compile(f"Your turn.*{re.escape(words)}"))

    turn("the low standard")
    expect(page.get_by_text(re.compile(r"Step 1 of 7 · \d min left"))).to_be_visible()
    page.keyboard.press("Enter")
    turn("the high standard")
    before = log.inner_text()
    page.reload()
    turn("the high standard")
    assert log.inner_text() == before and "token" not in page.url
    read("the high standard")
    read("as a check")
    read(MARKUP)

    turn("unwanted")
    page.keyboard.press("r")
    page.keyboard.type("creased\n")
    expect(log.locator(".rejected")).to_contain_text("creased")
    read(MARKUP)
    turn("unwanted")
    page.keyboard.press("s")
    page.keyboard.press("Enter")
    read("the low standard")
    read("the high standard")
    read("All is read")
    expect(button(page, "Open the report")).to_be_focused()
    page.keyboard.press("Enter")

    expect(page.get_by_text("SIMULATED on the rig").first).to_be_visible()
    expect(page.locator(".report").get_by_text(MARKUP).first).to_be_visible()
    assert page.locator("main b, img[src=x]").count() == 0
    page.wait_for_function("() => document.querySelector('figure img').naturalWidth > 0")
    with page.expect_download() as download:
        page.get_by_role("link", name="emissivity.pdf").click()
    assert download.value.path().read_bytes() == (lab / "report/emissivity.pdf").read_bytes()
    [sample] = json.loads((lab / "report/emissivity.json").read_text("utf-8"))["samples"]
    assert sample["emissivity"]["value"] == pytest.approx(0.3, abs=0.01)
    assert rig.query("OUTP?") == "0"

    page.get_by_role("link", name="Records").click()
    page.get_by_role("row").filter(has_text="simulated").get_by_role("link").first.click()
    expect(page.locator("pre")).to_contain_text("<img src=x")


def test_a_verification_is_entered_by_form_alone_and_runs_as_on_the_command_line(serve, lab, page, cli):
    write_starter("verify", data := lab.parent / "from the logger")
    page.goto(serve().url)
    page.get_by_role("navigation").get_by_role("link", name="Jobs").click()
    page.get_by_role("region", name="Verify a blackbody").get_by_role("link", name="Empty form").click()
    enter(page, {"Kind": "verification", "Verification": "periodic"})
    radiator = group(page, "Radiator")
    enter(radiator, {"Name": "Cavity", "Serial number": "0007", "Range": "50", "Range, value 2": "50"})
    promised = {"Warm-up time": "20", "Transition time": "15", "Drift": "0,2", "Instability": "0.3"}
    enter(group(page, "Documented"), promised | {"Uncertainty": "1.5", "Thermometer instability": "0.2"})
    enter(group(page, "Room"), {"Temperature": "21", "Humidity": "148"})
    enter(group(page, "Inspection"), dict.fromkeys(["Complete", "Safe", "Undamaged", "Works"], "Yes"))
    expect(group(page, "Room").locator(".field.wrong")).to_contain_text("less than or equal to 100")
    button(page, "Start the run").click()
    expect(box(group(page, "Room"), "Humidity")).to_be_focused()
    page.keyboard.press("Control+A")
    page.keyboard.type("48")

    button(page, "Add to References").click()
    enter(
        group(page, "Reference 1"), {"Name": "Pyrometer", "Kind": "pyrometer", "Expanded uncertainty": "0.4"}
    )
    button(page, "Add to Modes").click()
    mode = group(page, "Mode 1")
    enter(mode, {"Setpoint": "50"})
    dropped = page.evaluate_handle(
        """text => {
            const data = new DataTransfer();
            data.items.add(new File([text], "log-50.csv"));
            return data;
        }""",
        (data / "log-50.csv").read_text("utf-8"),
    )
    box(mode, "Log").dispatch_event("drop", {"dataTransfer": dropped})
    expect(page.get_by_role("dialog")).to_contain_text("temperature_c")
    button(page, "Done").click()
    mode.locator("input[type=file]").last.set_input_files(data / "comparison-50.csv")
    expect(page.get_by_role("dialog")).to_contain_text("standard_c")
    button(page, "Done").click()
    button(page, "Issue the report").click()
    expect(page.get_by_role("link", name="protocol.pdf")).to_be_visible()

    job = tomllib.loads((lab / "verify/job.toml").read_text("utf-8"))
    assert (job["radiator"]["serial"], job["radiator"]["documented"]["drift_k"]) == ("0007", 0.2)
    shown, run = (
        json.loads((lab / "verify/report/verify.json").read_text("utf-8")),
        cli("verify", lab / "verify/job.toml", "--json").json,
    )
    assert shown["modes"] == run["modes"] and shown["verdict"] == run["verdict"]
    [example, *_] = cli("verify", data / "job.toml", "--json").json["modes"]
    assert shown["modes"][0]["correction_k"] == example["correction_k"]


def test_a_trip_is_explained_on_every_page_and_clears_only_without_its_cause(simulate, page):
    rig = simulate(plant="hemisphere")
    page.get_by_label("New setpoint").fill("60,5")
    page.keyboard.press("Enter")
    expect(page.locator(".state")).to_have_text("✓ Stable")
    expect(page.locator("div.reading")).to_contain_text(re.compile(r"60\.[45]"))
    with rig.inject("sensor-open"):
        expect(page.locator(".state")).to_have_text("✕ Tripped")
        expect(page.locator(".loop")).to_contain_text("Check the sensor's wiring. Then press Clear the trip")
        button(page, "Clear the trip").click()
        expect(page.locator(".loop")).to_contain_text("still shows the cause")
        for name in ("Records", "Run"):
            page.get_by_role("navigation").get_by_role("link", name=name).click()
            expect(page.get_by_role("alert")).to_contain_text("sensor-open")
            expect(button(page, "Off")).to_be_in_viewport()
        page.get_by_role("navigation").get_by_role("link", name="Bench").click()
    rig.run(10)
    button(page, "Clear the trip").click()
    expect(page.locator(".state")).to_have_text("○ Off")
    assert rig.query("OUTP?") == "0"


def test_off_stops_a_run_which_then_resumes_and_takes_typed_numbers(simulate, lab, page):
    write_starter("calibrate-live", lab)
    job = tomllib.loads((lab / "job.toml").read_text("utf-8"))
    job |= {
        "thermometers": job["thermometers"][:1],
        "points": [{"setpoint_c": 50}],
        "live": {"stable_min": 3},
    }
    (lab / "job.toml").write_text(tomli_w.dumps(job), "utf-8")
    scenario = tomllib.loads((lab / "scenario.toml").read_text("utf-8")) | {
        "plant": CAVITY,
        "autotune_c": 100,
    }
    rig = simulate("#/job?method=calibrate&path=job.toml", **scenario)
    button(page, "Start the run").click()
    step = page.locator(".step")
    expect(step).to_contain_text("Your turn")
    until(lambda: rig.query("OUTP?") == "1" or page.keyboard.press("Enter"))

    page.get_by_role("navigation").get_by_role("link", name="Records").click()
    button(page, "Off").click()
    expect(page.get_by_text("Switched off.")).to_be_visible()
    assert rig.query("OUTP?") == "0"
    page.get_by_role("navigation").get_by_role("link", name="Run").click()
    expect(step).to_contain_text("The run was stopped")
    expect(button(page, "Resume")).not_to_be_focused()
    assert rig.query("OUTP?") == "0"

    button(page, "Resume").click()
    until(
        lambda: (
            step.get_by_role("textbox").count()
            or (button(step, "Done").count() and button(step, "Done").dispatch_event("click"))
        )
    )
    expect(step.get_by_role("textbox")).to_be_focused()
    page.keyboard.type("500\n")
    expect(page.get_by_text("500 is far from")).to_be_visible()
    expect(step.get_by_role("textbox")).to_have_value("")
    asked = step.locator(".now").inner_text()
    page.keyboard.type(re.search(r"shows ([\d.]+\d)", step.inner_text())[1] + "\n")
    expect(step.locator(".now")).not_to_have_text(asked)
    button(page, "Let the simulated operator finish").click()
    button(page, "Open the report").click()
    expect(page.get_by_role("link", name="Session 1 in the lab book")).to_be_visible()


def test_a_newcomer_gets_the_simulated_bench_and_old_figures_look_old(lab, page):
    with serving(lab) as served:
        page.goto(served.url)
        button(page, "Measure the example samples").click()
        expect(page.locator("#simulated")).to_be_visible()
        expect(page.locator(".step")).to_contain_text("Warming up to 100 °C")
    expect(page.get_by_role("alert")).to_contain_text("these figures are old")
    expect(page.locator(".state")).to_have_text("? Old figures")
    expect(page.locator("div.reading")).to_have_css("text-decoration-line", "line-through")
    button(page, "Off").click()
    expect(page.get_by_text("Not switched off")).to_be_visible()


def test_off_works_on_every_page_and_says_when_it_is_overdue(make_rig, serve, lab, page, monkeypatch):
    rig = make_rig(plant="hemisphere")
    rig.run(2)
    write_starter("wall", lab)
    served = serve(port=rig.port)
    page.goto(served.url)

    def heat():
        rig.send("SOUR:SPO 60;:OUTP:STAT 1")
        expect(page.locator("#glance")).to_contain_text("°C on")
        expect(page.get_by_text("Switched off.")).to_have_count(0)

    for place in ("bench", "run", "jobs", "records", "record?show=due", "result?key=gone", "job"):
        query = "?method=wall&path=job.toml" * (place == "job")
        page.evaluate("hash => location.hash = hash", f"#/{place}{query}")
        if query:
            button(page, "Draw Wall").click()
        heat()
        page.keyboard.press("Alt+o") if place == "records" else button(page, "Off").click()
        expect(page.locator("#glance")).to_contain_text("°C off")
        assert rig.query("OUTP?") == "0", place

    # Slow requests take up all of the browser's connections, and the instrument is slow as well.
    heat()
    answered, reached, off = threading.Event(), threading.Event(), served.actions.monitor.off
    monkeypatch.setattr("emisso.ui.records.search", lambda *_: answered.wait(PATIENCE_S))
    monkeypatch.setattr(
        served.actions.monitor, "off", lambda loop: (reached.set(), answered.wait(), off(loop))[2]
    )
    try:
        page.evaluate(
            """async () => {
                const { post } = await import("/server.js");
                for (let count = 0; count < 6; count++) post("search").catch(() => {});
            }"""
        )
        button(page, "Off").click()
        expect(page.get_by_text("Not switched off yet. If a heater is on, cut its power.")).to_be_visible()
        assert reached.wait(PATIENCE_S / 2)
    finally:
        answered.set()
    expect(page.locator("#glance")).to_contain_text("°C off")
    expect(page.get_by_text("Not switched off")).to_have_count(0)


def test_a_pulled_cable_makes_the_figures_old_until_it_is_back(make_rig, serve, page):
    rig = make_rig(plant="hemisphere")
    rig.run(2)
    page.goto(serve(port=rig.url).url)  # a pseudo-terminal's name would pass to another program
    expect(page.locator(".state")).to_have_text("○ Off")
    with rig.inject("cable-pulled"):
        expect(page.locator(".state")).to_have_text("? Old figures")
        expect(page.get_by_role("alert")).to_contain_text("These figures are old")
        button(page, "Off").click()
        expect(page.get_by_text("Not switched off. If a heater is on, cut its power.")).to_be_visible()
    expect(page.locator(".state")).to_have_text("○ Off")
    expect(page.get_by_role("alert")).to_be_empty()


def test_a_days_trend_is_thinned_and_zooms_to_every_sample(serve, lab, page):
    (lab / "scenario.toml").write_text('plant = "hemisphere"')
    served = serve(sim=lab / "scenario.toml")
    monitor = served.actions.monitor
    day, now_s = Trend(), monitor.simulation.now()
    for second in range(-KEPT, 0):
        day.add(now_s + second, 20 + second % 600 / 100, None, 0)
    monitor.trends[1] = day
    page.goto(served.url)
    button(page, "24 h").click()
    chart = page.locator(".chart")
    expect(chart).to_have_attribute("data-points", str(MOST_POINTS))
    for _ in range(2):
        over = page.locator(".u-over").bounding_box()
        page.mouse.move(over["x"] + 100, over["y"] + 50)
        page.mouse.down()
        page.mouse.move(over["x"] + 115, over["y"] + 50, steps=3)
        page.mouse.up()
        expect(page.get_by_text("Zoomed in")).to_be_visible()
    until(lambda: 0 < int(chart.get_attribute("data-points")) < MOST_POINTS)

    button(page, "24 h").click()
    expect(chart).to_have_attribute("data-points", str(MOST_POINTS))
    for kind, x in (("pointerdown", 100), ("pointermove", 103), ("pointerup", 107)):
        page.locator(".u-over").dispatch_event(kind, {"pointerType": "touch", "clientX": over["x"] + x})
    until(lambda: 0 < int(chart.get_attribute("data-points")) < MOST_POINTS)


def test_an_area_is_dragged_on_the_image_and_saving_keeps_the_comments(serve, lab, page):
    write_starter("wall", lab)
    before = (lab / "job.toml").read_text("utf-8")
    page.goto(serve().url + "#/job?method=wall&path=job.toml")
    button(page, "Draw Wall").click()
    image = page.locator(".thermogram").bounding_box()
    for (column, row), press in (((28.5, 20.5), page.mouse.down), ((18.5, 3.5), page.mouse.up)):
        page.mouse.move(image["x"] + column * image["width"] / 32, image["y"] + row * image["height"] / 24)
        press()
    button(page, "Done").click()
    button(page, "Show Required U-value").click()
    page.keyboard.type("0,3")
    button(page, "Save").click()
    expect(page.locator("footer").get_by_role("status")).to_have_text("Saved")
    after = (lab / "job.toml").read_text("utf-8").replace("\nrequired_w_m2k = 0.3\n", "")
    assert after == before.replace("[17, 2, 13, 20]", "[18, 3, 11, 18]")


def test_every_example_opens_in_its_form_at_a_tablets_width_with_all_its_values(serve, lab, page):
    def leaves(value):
        inside = value.values() if isinstance(value, dict) else value if isinstance(value, list) else None
        return [value] if inside is None else [leaf for inner in inside for leaf in leaves(inner)]

    page.set_viewport_size({"width": 768, "height": 1024})
    page.goto(serve().url)
    for kind, method in starter_methods().items():
        if method:
            write_starter(kind, lab / kind)
            page.evaluate("hash => location.hash = hash", f"#/job?method={method.name}&path={kind}/job.toml")
            expect(page.get_by_label("Job file")).to_have_value(f"{kind}/job.toml")
            expect(page.locator("footer").get_by_role("status")).to_have_text("Saved")
            shown = page.evaluate(
                "[...document.querySelectorAll('.form :is(input, select)')].map(each => each.value)"
            )
            keys = tomllib.loads((lab / kind / "job.toml").read_text("utf-8"))
            texts = {*shown, *(part for text in shown for part in text.split("; ")), keys.get("method")}
            numbers = {float(text) for text in texts if text and re.fullmatch(r"-?[\d.]+(e-?\d+)?", text)}
            missing = [
                one
                for one in leaves(keys)
                if not isinstance(one, bool) and one not in numbers and str(one) not in texts
            ]
            assert missing == [], kind
            assert page.evaluate("document.documentElement.scrollWidth") <= 768, kind


def test_the_browser_is_held_to_each_guard(serve, lab, page, monkeypatch):
    served = serve()
    origin = served.url.partition("/?")[0]
    assert page.goto(origin).status == 403
    assert page.goto(served.url).status == 200
    [cookie] = page.context.cookies()
    assert (cookie["httpOnly"], cookie["sameSite"], page.evaluate("document.cookie")) == (True, "Strict", "")

    def status(path, **options):
        return page.evaluate(
            "([path, options]) => fetch(path, options).then(got => got.status)", [path, options]
        )

    example = '{"kind": "budget"}'
    assert (
        page.request.post(
            f"{origin}/api/example", data=example, headers={"Origin": "http://example.test"}
        ).status
        == 403
    )
    assert page.request.get(f"{origin}/api/state", headers={"Host": "example.test"}).status == 403
    assert status("/api/example?kind=budget") == 405
    (lab.parent / "outside.toml").write_text('model = "x"')
    assert status("/api/job?method=budget&path=../outside.toml") == 400
    monkeypatch.setattr("emisso.ui.app.MAX_UPLOAD_BYTES", 10)
    assert status("/api/upload?path=job.toml&name=a.csv", method="POST", body="1" * 11) == 413
    assert list(lab.iterdir()) == []
    with pytest.raises(Error, match="TrustedHTML"):
        page.evaluate("document.body.innerHTML = '<b>'")
    page.evaluate("document.body.setAttribute('style', 'display: none')")
    expect(button(page, "Off")).to_be_visible()
    page.faults[:] = [fault for fault in page.faults if "inline style" not in fault]
