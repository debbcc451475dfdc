"""Every method's report on the laboratory's paper, from the same keys."""

import datetime
import io

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from PIL import Image

from emisso.budget import evaluate_budget
from emisso.characterize import characterize, load_work
from emisso.emissometer import Plan, Setup, evaluate_job, prepare
from emisso.errors import InputError
from emisso.files.jobs import load_job
from emisso.reports.budget_job import budget_report
from emisso.reports.characterize import characterize_report
from emisso.reports.document import Figure
from emisso.reports.emissometer import emissivity_report
from emisso.reports.plots import figure_png, legend_label
from emisso.reports.spectral import spectral_report
from emisso.reports.terminal import as_text
from emisso.reports.wall import comparison_report, wall_report
from emisso.reports.wording import fixed, signed
from emisso.spectral import evaluate_spectral
from emisso.uncertainty import Limits, Quantity, judge, rounded
from emisso.wall import compare_walls, evaluate_wall
from support.documents import pages, particulars, starter_keys, write_job

REPORTS = {
    "budget": lambda path: budget_report(evaluate_budget(path)),
    "emissivity": lambda path: emissivity_report(evaluate_job(path)),
    "characterize": lambda path: characterize_report(characterize(load_work(path, only=["stability"]))),
    "spectral": lambda path: spectral_report(evaluate_spectral(path)),
    "wall-layers": lambda path: wall_report(evaluate_wall(path)),
}
ONE = {"model": "a", "name": "Length", "unit": "mm", "inputs": {"a": {"value": 3.004, "u": 0.1}}}


@pytest.fixture
def blank_plots(monkeypatch):
    picture = io.BytesIO()
    Image.new("RGB", (60, 6)).save(picture, "png")
    monkeypatch.setattr("emisso.reports.plots.figure_png", lambda *_, **__: picture.getvalue())


def budget(folder, keys):
    return REPORTS["budget"](write_job(folder / "job.toml", ONE | keys))


def printed(report):
    return pages(report.rendered[f"{report.stem}.pdf"])


@pytest.mark.parametrize("kind", REPORTS)
def test_each_method_takes_the_same_keys_and_prints_them(kind, tmp_path, blank_plots):
    keys = starter_keys(kind, tmp_path / "job") | particulars(
        "R-2", supersedes="R-1", reason="A typing error."
    )
    write_job(tmp_path / "lab.toml", keys["laboratory"])
    keys |= {
        "laboratory": "../lab.toml",
        "operator": {"name": "Example operator"},
        "item": {"name": "#item <b>", "serial": 77},
        "conditions": {"temperature_c": 21.5},
        "equipment": [{"name": "Meter", "certificate": "C-9", "valid_until": datetime.date(2026, 3, 14)}],
    }
    report = REPORTS[kind](write_job(tmp_path / "job/job.toml", keys))
    assert (report.data["number"], report.data["draft"]) == ("R-2", False)
    assert report.data["operator"] == "Example operator"
    first, *_, last = found = printed(report)
    for words in (
        "Example laboratory 1 Example Street",
        "Customer Example customer",
        "#item <b> Serial number 77",
        "Date of measurement 2026-03-14",
        "supersedes R-1, which is no longer valid. Reason: A typing error.",
        "Quantity Value U",
        "Measured by Example operator",
        "Approved by Example approver",
    ):
        assert words in first
    assert all("R-2" in page and f"Page {n} of {len(found)}" in page for n, page in enumerate(found, 1))
    assert "End of the" in last
    assert all(words in " ".join(found) for words in ("21.5 °C", "Meter – C-9 2026-03-14"))


@pytest.mark.parametrize(
    ("limits", "row", "rule"),
    [
        ({"upper": 3}, "(judged as 3.004) 3.00 0.20 mm 2 at most 3 simple FAILS", "simple acceptance"),
        ({"upper": 3.3, "guard_factor": 1}, "at most 3.3 guard 1 × U conforms", "1 × U inside each limit"),
        ({"lower": 2, "upper": 3.1, "guard_band": 0.15}, "2 to 3.1 guard 0.15 FAILS", "0.15 mm inside"),
    ],
)
def test_a_verdict_stands_beside_its_limit_and_rule(tmp_path, blank_plots, limits, row, rule):
    first = printed(budget(tmp_path, particulars() | {"limits": limits}))[0]
    assert row in first
    assert rule in first
    assert ("does NOT conform" in first) is ("FAILS" in row)


@pytest.mark.parametrize("key", particulars())
def test_a_report_that_lacks_a_key_is_a_draft(tmp_path, key):
    report = budget(tmp_path, {name: value for name, value in particulars().items() if name != key})
    assert report.data["draft"]
    assert f"draft. The job lacks {key}" in report.data["warnings"][0]
    assert "DRAFT" in as_text(report.document)


def test_a_job_for_nobody_gets_a_plain_report(tmp_path, blank_plots):
    report = budget(tmp_path, {"operator": "Example operator"})
    said = " ".join(printed(report))
    assert "Operator Example operator" in said
    assert "End of the report" in said
    assert "Approved" not in said
    assert ("draft" in report.data, report.data["warnings"]) == (False, ())


def test_a_mistake_in_the_laboratorys_file_names_that_file(tmp_path):
    write_job(tmp_path / "lab.toml", {"laboratory": {"name": "Lab", "adress": "Street"}})
    with pytest.raises(InputError, match=r"lab\.toml: adress is not a known key\. Did you mean address"):
        budget(tmp_path, {"laboratory": "lab.toml"})
    with pytest.raises(InputError, match=r"gone\.toml does not exist"):
        budget(tmp_path, {"laboratory": "gone.toml"})


@pytest.mark.parametrize(("day", "expired"), [("2026-11-30", 0), ("2026-12-01", 2)])
def test_standards_are_judged_on_the_jobs_date(tmp_path, day, expired):
    keys = starter_keys("emissivity-report", tmp_path) | {"date": day, "equipment": []}
    report = REPORTS["emissivity"](write_job(tmp_path / "job.toml", keys))
    assert ["out of calibration" in warning for warning in report.data["warnings"]] == [True] * expired


def test_a_plan_keeps_its_particulars_and_a_name_as_a_string(tmp_path):
    keys = starter_keys("measure", tmp_path) | particulars() | {"equipment": [{"name": "Meter"}]}
    setup = prepare(load_job(write_job(tmp_path / "job.toml", keys), Plan))
    assert setup.plan.operator == "Example operator"
    assert Setup.restored(setup.stored(), "the book").plan == setup.plan


@pytest.mark.parametrize(("numbers", "expected"), [([None, "R-1"], "R-1"), (["R-1", "R-2"], None)])
def test_a_comparison_of_walls_takes_a_number_only_if_there_is_one(tmp_path, numbers, expected):
    keys = starter_keys("wall-layers", tmp_path)
    jobs = [write_job(tmp_path / f"{n}.toml", keys | (particulars(n) if n else {})) for n in numbers]
    assert comparison_report(compare_walls(list(map(evaluate_wall, jobs)))).data["number"] == expected


@pytest.mark.parametrize(
    "half", [498.385, 498.07 + 0.315, sum([498.38, 498.39] * 5) / 10, 498.38499999999993]
)
def test_a_half_goes_up_however_it_was_reached(half):
    assert {fixed(half, 2), rounded(half, 0.46)[0], signed(half, 2)[1:]} == {"498.39"}
    assert (fixed(-half, 2), fixed(half - 1e-7, 2), signed(-0.004, 2)) == ("−498.39", "498.38", "0.00")


def test_a_name_with_an_underscore_keeps_its_legend_entry():
    shown = []

    def draw(canvas):
        axes = canvas.subplots()
        axes.plot([0, 1], label=legend_label("_blank"))
        shown.extend(text.get_text() for text in axes.legend().get_texts())

    figure_png(Figure("a", "", draw, 1, 1))
    assert [text[1:] for text in shown] == ["_blank"]


def test_a_plot_takes_a_character_from_a_font_that_was_installed_later(tmp_path, monkeypatch):
    pen, font = TTGlyphPen(None), FontBuilder(1000)
    pen.moveTo((0, 0))
    for corner in ((0, 1000), (1000, 1000), (1000, 0)):
        pen.lineTo(corner)
    pen.closePath()
    font.setupGlyphOrder([".notdef", "square"])
    font.setupCharacterMap({0x7BB1: "square"})
    font.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "square": pen.glyph()})
    font.setupHorizontalMetrics({".notdef": (1000, 0), "square": (1000, 0)})
    font.setupHorizontalHeader(ascent=1000, descent=0)
    font.setupNameTable({"familyName": "Square", "styleName": "Regular", "psName": "Square"})
    font.setupOS2()
    font.setupPost()
    font.save(tmp_path / "square.ttf")
    (tmp_path / "bad.ttf").write_text("not a font")
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", lambda: list(map(str, tmp_path.iterdir())))
    png = figure_png(Figure("a", "", lambda canvas: canvas.text(0.25, 0.25, "\u7bb1", size=36), 1, 1))
    black = Image.open(io.BytesIO(png)).convert("L").histogram()[0]
    assert black == pytest.approx(100**2, rel=0.05)  # 36 pt is half an inch, at 200 dots each


@pytest.mark.parametrize("u", [0.1, 0])
def test_a_value_on_its_limit_conforms_whatever_binary_fractions_make_of_it(u):
    for value, conforms in ((0.1 + 0.2, True), (0.300001, False)):
        assert judge(Quantity(value, u), Limits(upper=0.3)).conforms is conforms
