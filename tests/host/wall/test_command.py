import datetime
from statistics import NormalDist

import numpy as np
import pytest
from pypdf import PdfReader

from emisso.reports.document import Notice
from emisso.reports.wall import comparison_report
from emisso.wall import compare_walls, evaluate_wall
from support.thermal import photo
from support.walls import write_job

MEANS = {"method": "thermography", "emissivity": 0.93, "indoor_c": 20, "wall_c": 17, "outdoor_c": 0}
AREAS = {"reflector": [0, 0, 2, 2], "cavity": [0, 2, 2, 2], "wall": [2, 0, 4, 4]}
IMAGES = MEANS | {"indoor_c": None, "wall_c": None, "images": "a.csv", "areas": AREAS}
UNCERTAIN = {key: {"value": MEANS[key], "u": 0.1} for key in ("indoor_c", "wall_c", "outdoor_c")}
IMPOSSIBLE = [["indoor_c", "wall_c", 0.9], ["indoor_c", "outdoor_c", 0.9], ["wall_c", "outdoor_c", -0.9]]


def layers(**layer):
    return {"method": "layers", "layers": [layer]}


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (IMAGES | {"images": "photo.jpg"}, "photo.jpg is an ordinary photo"),
        (IMAGES | {"areas": AREAS | {"wall": [2, 0, 9, 4]}}, "areas.wall = [2, 0, 9, 4] reaches outside"),
        (IMAGES | {"areas": AREAS | {"wall": [1, 0, 4, 4]}}, "areas.reflector and areas.wall overlap"),
        (IMAGES | {"images": "IR_*.jpg"}, "no file matches"),
        (IMAGES | {"images": "kelvin.csv"}, "looks like kelvin typed as °C"),
        (IMAGES | {"areas": None}, "images needs [areas]"),
        (IMAGES | {"wall_c": 17}, "wall_c is given twice"),
        (MEANS | {"outdoor_c": 20}, "indoor and outdoor temperatures are equal"),
        (MEANS | {"outdoor_c": 283.65}, "outdoor_c is 283.65 °C, which looks like kelvin typed as °C"),
        (MEANS | {"outdoor_c": None}, "outdoor_c is missing"),
        (MEANS | {"wall_c": 21}, "comes out negative"),
        (MEANS | {"emissivity": 93}, "emissivity must lie above 0 and not above 1"),
        (MEANS | {"emissivity": 0.05, "reflected_c": 60}, "reflect more radiation"),
        (MEANS | UNCERTAIN | {"correlations": IMPOSSIBLE}, "cannot all be true"),
        (MEANS | UNCERTAIN | {"correlations": [["indoor_c", "wall_c", 1.9]]}, "correlations[1]"),
        (MEANS | {"method": "thermografy"}, "Did you mean thermography"),
        (layers(thickness_mm=10), "needs thickness_mm and conductivity_w_mk"),
        (layers(resistance_m2k_w=[2, 1]), "a least and a greatest value"),
        (layers(thickness_mm=10, conductivity_w_mk=0), "must be above 0"),
        (layers(air_mm=400), "wider than 300 mm"),
        (layers(air_mm=20, emissivities=[5, 0.9]), "5 % is written 0.05"),
    ],
)
def test_bad_input_gets_a_message_that_names_the_cause(cli, tmp_path, keys, cause):
    (tmp_path / "photo.jpg").write_bytes(photo())
    np.savetxt(tmp_path / "a.csv", np.tile([20, 20, 17, 17, 17, 17], (4, 1)), "%.2f", ",")
    np.savetxt(tmp_path / "kelvin.csv", np.full((4, 6), 290), "%.2f", ",")
    outcome = cli("wall", write_job(tmp_path, **keys), "--json")
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in " ".join(outcome.err.split())


def known(folder, method, u_value, u, **more):
    """A job whose result is that U-value with that uncertainty."""
    if method == "layers":
        keys = layers(resistance_m2k_w={"value": 1 / u_value - 0.17, "u": u / u_value**2})
    elif method == "heat-flow":
        rows = "".join(f"{hour},{20 * u_value},20,0\n" for hour in range(72))
        (folder / f"{u_value}.csv").write_text("time_h,flux,inside,outside\n" + rows)
        none = dict.fromkeys(("contact", "disturbance", "heat_storage", "air_temperatures"), 0)
        keys = {"method": method, "log": f"{u_value}.csv", "temperatures": "air", "inside_u_k": 0}
        keys |= {"outside_u_k": 0, "influences": none | {"calibration": u / u_value}}
    else:
        exact = {"indoor_c": 20, "reflected_c": 20, "wall_c": 17, "outdoor_c": 0, "emissivity": 1}
        keys = {key: {"value": value, "u": 0} for key, value in exact.items()}
        radiation = 5.670374419e-8 * (293.15**4 - 290.15**4)
        keys["convection_w_m2k"] = {"value": (20 * u_value - radiation) / 3, "u": 20 * u / 3}
        keys |= {"method": method, "radiant_temperature": "air", "influences": {"heat_storage": 0}}
    return write_job(folder, f"{method}-{u_value}.toml", **keys | more)


def test_measurements_are_compared_and_judged_together(cli, tmp_path):
    jobs = known(tmp_path, "heat-flow", 1.0, 0.03), known(tmp_path, "thermography", 1.05, 0.04)
    outcome = cli("wall", *jobs, "--required", 1.04, "--json")
    data = outcome.json
    assert data["comparisons"][0]["normalised_error"] == pytest.approx(-0.5)
    assert [data["u_value"]["value"], data["u_value"]["u"]] == pytest.approx([1.018, 0.024])
    assert data["conformity"]["probability"] == pytest.approx(NormalDist(1.018, 0.024).cdf(1.04))
    assert data["methods"][1]["conformity"]["probability"] == pytest.approx(NormalDist().cdf(-0.25))
    assert (outcome.status, cli("wall", *jobs, "--required", 1.0).status) == (0, 1)


def test_measurements_that_disagree_have_no_mean(cli, tmp_path):
    jobs = known(tmp_path, "heat-flow", 1.0, 0.03), known(tmp_path, "thermography", 1.2, 0.04)
    outcome = cli("wall", *jobs, "--json")
    assert (outcome.status, outcome.json["u_value"]) == (1, None)
    assert "disagree (En = -2.00)" in outcome.json["warnings"][0]


@pytest.mark.parametrize(("drawn", "measured", "status"), [(0.98, 1.04, 1), (1.04, 0.98, 0)])
def test_the_verdict_is_the_measurement_s_however_sure_the_drawing(cli, tmp_path, drawn, measured, status):
    jobs = known(tmp_path, "layers", drawn, 0.001), known(tmp_path, "heat-flow", measured, 0.05)
    outcome = cli("wall", *jobs, "--required", 1.0, "--json")
    assert (outcome.status, outcome.json["averaged"]) == (status, ["heat-flow"])
    assert [outcome.json["u_value"][key] for key in ("value", "u")] == pytest.approx([measured, 0.05])


@pytest.mark.parametrize("u", [0.05, 0])
def test_a_drawing_that_conforms_gets_no_statement_beside_a_wall_that_does_not(tmp_path, u):
    jobs = known(tmp_path, "layers", 0.98, 0.05, required_w_m2k=1), known(tmp_path, "heat-flow", 1.04, u)
    blocks = comparison_report(compare_walls(list(map(evaluate_wall, jobs)))).document.blocks
    assert {block.tone for block in blocks if isinstance(block, Notice)} - {"warning"} == {"bad"}


def test_a_mean_of_walls_with_different_names_is_warned_of(cli, tmp_path):
    for second, warnings in (("North", 0), ("South", 1)):
        north = known(tmp_path, "heat-flow", 1.0, 0.03, name="North")
        found = cli("wall", north, known(tmp_path, "heat-flow", 1.02, 0.03, name=second), "--json").json
        assert sum("for one wall" in text for text in found["warnings"]) == warnings


@pytest.mark.parametrize(("year", "status"), [(2025, 0), (2027, 2)])
def test_each_job_s_equipment_is_judged_on_its_own_day(cli, tmp_path, year, status):
    camera = {"name": "Camera", "valid_until": datetime.date(year, 1, 30 + (status == 0))}
    first = known(tmp_path, "heat-flow", 1.0, 0.03, date=datetime.date(2026, 1, 31))
    second = known(tmp_path, "thermography", 1.0, 0.04, date=datetime.date(year, 1, 31), equipment=[camera])
    outcome = cli("wall", first, second)
    assert outcome.status == status
    assert "Camera" in (outcome.err if status else outcome.out)


def test_a_measurement_without_uncertainty_is_still_what_is_judged(cli, tmp_path):
    jobs = known(tmp_path, "layers", 0.98, 0.05), known(tmp_path, "heat-flow", 1.04, 0)
    assert [cli("wall", *jobs, "--required", limit).status for limit in (1.0, 1.1)] == [1, 0]


def test_a_wall_that_is_not_as_drawn_keeps_its_measured_value(cli, tmp_path):
    jobs = known(tmp_path, "layers", 1.0, 0.03), known(tmp_path, "heat-flow", 1.2, 0.04)
    outcome = cli("wall", *jobs, "--json")
    assert (outcome.status, outcome.json["u_value"]["value"]) == (1, pytest.approx(1.2))
    assert "not built as its layers say" in outcome.json["warnings"][0]


def test_a_budget_without_stored_heat_does_not_outvote_a_whole_one(cli, tmp_path):
    camera = known(tmp_path, "thermography", 0.98, 0.01, influences={})
    outcome = cli("wall", camera, known(tmp_path, "heat-flow", 1.04, 0.05), "--required", 1.0, "--json")
    assert (outcome.status, outcome.json["averaged"]) == (1, ["heat-flow"])
    assert "thermography is left out of the mean" in outcome.json["warnings"][0]


def test_repeating_one_method_does_not_narrow_the_mean(cli, tmp_path):
    outcome = cli(
        "wall", known(tmp_path, "layers", 1.0, 0.03), known(tmp_path, "layers", 1.02, 0.03), "--json"
    )
    assert outcome.json["u_value"]["u"] == pytest.approx(0.03)


def test_monte_carlo_gives_the_probability_where_the_model_is_not_linear(cli, tmp_path):
    job = write_job(tmp_path, **layers(resistance_m2k_w=[0.33, 1.33]), required_w_m2k=1.25)
    # U ≤ 1.25 needs R ≥ 0.63, which is 70 % of its range.
    assert cli("wall", job, "--monte-carlo", "--json").json["conformity"]["probability"] == pytest.approx(
        0.7, abs=0.005
    )


STARTERS = ("wall", "wall-series", "wall-heat-flow", "wall-layers")


@pytest.mark.parametrize("kind", [*STARTERS, "wall-means"])
def test_each_starter_finds_the_example_wall_without_a_warning(cli, tmp_path, kind):
    cli("init", kind, "--out", tmp_path)
    data = cli("wall", tmp_path / "job.toml", "--json").json
    assert data["u_value"]["value"] == pytest.approx(1.15, abs=0.05)
    assert data["warnings"] == []


@pytest.mark.slow
def test_the_side_by_side_report_has_every_picture(cli, tmp_path):
    for kind in STARTERS:
        cli("init", kind, "--out", tmp_path / kind)
    jobs = [tmp_path / kind / "job.toml" for kind in STARTERS]
    assert cli("wall", *jobs, "--required", 1.4, "--out", tmp_path / "out").status == 0
    pictures = " ".join(path.name for path in (tmp_path / "out").glob("*.png"))
    for name in (
        "comparison",
        "thermogram",
        "semivariogram",
        "calibration",
        "series",
        "convergence",
        "cause",
    ):
        assert name in pictures
    assert "Probability that it conforms" in PdfReader(tmp_path / "out" / "wall.pdf").pages[0].extract_text()
