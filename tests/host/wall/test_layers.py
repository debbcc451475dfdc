import json
import math

import pytest

from emisso.errors import InputError
from emisso.radiometry import conversion_uncertainty
from emisso.wall import air_space_resistance
from support.walls import evaluate, warned

# Papadakos et al. (2021), table 1.
PAINT = {"thickness_mm": [1, 2], "conductivity_w_mk": 0.5}
MORTAR = {"thickness_mm": [15, 25], "conductivity_w_mk": [0.87, 1.4]}
BRICK = {"thickness_mm": [175, 185], "conductivity_w_mk": [0.26, 0.58]}


def foil_wall(*faces, spaces=1):
    board, brick = {"resistance_m2k_w": 0.05}, {"thickness_mm": 100, "conductivity_w_mk": 0.8}
    return {"method": "layers", "layers": [board, *[{"air_mm": 25, "emissivities": faces}] * spaces, brick]}


@pytest.mark.parametrize(("heat_flow", "tabulated"), [("horizontal", 0.18), ("up", 0.16), ("down", 0.19)])
def test_an_ordinary_air_space_has_the_standard_s_resistance(heat_flow, tabulated):
    assert air_space_resistance(0.025, heat_flow=heat_flow) == pytest.approx(tabulated, abs=0.005)


def test_thin_wide_and_foil_faced_air_spaces():
    assert air_space_resistance(0.005) == pytest.approx(0.11, abs=0.005)
    assert air_space_resistance(0.3, heat_flow="down") == pytest.approx(0.23, abs=0.005)
    assert air_space_resistance(0.025, 0.05) == pytest.approx(0.664, abs=0.0005)
    assert air_space_resistance(0.025, heat_flow="up", difference_k=8) == pytest.approx(
        1 / (2.28 + 4.213), abs=1e-4
    )


def test_ranges_give_the_extremes(tmp_path):
    result = evaluate(tmp_path, method="layers", layers=[PAINT, MORTAR, BRICK, MORTAR, PAINT])
    assert [1 / end for end in result.u_value_range] == pytest.approx([0.947, 0.497], abs=0.0005)
    assert result.u_value.row("layer3_conductivity_w_mk").u == pytest.approx(0.16 / 3**0.5)


def test_the_temperature_difference_stirs_the_air_space(tmp_path):
    job = foil_wall({"value": 0.05, "u": 0.015}, 0.9)
    still, stirred = evaluate(tmp_path, **job), evaluate(tmp_path, **job, temperature_difference_k=20)
    assert [still.u_value.value, still.u_value.u] == pytest.approx([0.9911, 0.0331], abs=1e-4)
    assert warned(still, "at most 5 K") and not stirred.warnings
    space = stirred.layers[2]
    assert stirred.u_value.value == pytest.approx(1.16, abs=0.005)
    assert 1 / space.resistance.value == pytest.approx(
        0.73 * space.difference_k ** (1 / 3) + 0.2560, abs=1e-4
    )


def test_a_foil_s_uncertainty_arrives_from_its_measurement(cli, tmp_path):
    cli("init", "emissivity", "--out", tmp_path)
    measured = cli("emissivity", tmp_path / "job.toml", "--json")
    (tmp_path / "foil.json").write_text(measured.out, "utf-8")
    sample = min(measured.json["samples"], key=lambda each: each["emissivity"]["value"])
    normal, u = sample["emissivity"]["value"], sample["emissivity"]["u"]
    face = {"result": "foil.json", "sample": sample["name"], "conversion": "en12898"}
    row = evaluate(tmp_path, **foil_wall(face, 0.9)).u_value.row("measured1")
    assert row.estimate == pytest.approx(1.1887 * normal - 0.4967 * normal**2 + 0.2452 * normal**3)
    slope = 1.1887 - 0.9934 * normal + 0.7356 * normal**2
    assert row.u == pytest.approx(math.hypot(u * slope, conversion_uncertainty(normal, "en12898")))
    assert row.share == pytest.approx(1)


def test_a_spectrum_s_total_serves_too(cli, tmp_path):
    (tmp_path / "grey.csv").write_text(
        "wavelength_um,emissivity\n" + "".join(f"{um},0.1\n" for um in range(2, 60))
    )
    total = cli("total", tmp_path / "grey.csv", "--temperature-c", 10, "--json").json
    for data in (total, {"kind": "spectral", "total": total}):
        (tmp_path / "foil.json").write_text(json.dumps(data))
        row = evaluate(tmp_path, **foil_wall({"result": "foil.json"}, 0.9)).u_value.row("measured1")
        assert row.estimate == total["hemispherical"]["value"]


def test_two_samples_of_one_session_are_questioned_until_they_are_correlated(tmp_path):
    samples = [{"name": name, "hemispherical": {"value": 0.05, "u": 0.01}} for name in "ab"]
    (tmp_path / "foil.json").write_text(json.dumps({"samples": samples}))
    job = foil_wall(*({"result": "foil.json", "sample": name} for name in "ab"))
    apart = evaluate(tmp_path, **job)
    tied = evaluate(tmp_path, **job, correlations=[["measured1", "measured2", 1]])
    assert warned(apart, "share its standards") and not warned(tied, "share its standards")
    assert tied.u_value.u == pytest.approx(2**0.5 * apart.u_value.u)


def test_one_foil_on_two_faces_is_one_input_and_stays_marked_as_simulated(tmp_path):
    data = {"target": "cpython", "samples": [{"name": "foil", "hemispherical": {"value": 0.05, "u": 0.01}}]}
    (tmp_path / "foil.json").write_text(json.dumps(data))
    shared = evaluate(tmp_path, **foil_wall({"result": "foil.json"}, 0.9, spaces=2))
    apart = evaluate(tmp_path, **foil_wall({"value": 0.05, "u": 0.01}, 0.9, spaces=2))
    assert shared.u_value.u == pytest.approx(2**0.5 * apart.u_value.u)
    assert (shared.target, apart.target) == ("cpython", None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("not JSON", "holds no emissivity result"),
        ('{"u_value": 1}', "holds no emissivity result"),
        ('{"json_format": 2}', "newer emisso"),
        ('{"samples": [{"name": "a"}, {"name": "b"}]}', "several samples"),
        ('{"hemispherical": {"value": -0.01, "u": 0.01}}', "needs one above 0"),
    ],
)
def test_a_result_that_cannot_serve_is_named(tmp_path, text, cause):
    (tmp_path / "foil.json").write_text(text)
    with pytest.raises(InputError, match=cause):
        evaluate(tmp_path, **foil_wall({"result": "foil.json"}, 0.9))


@pytest.mark.parametrize(
    ("celsius", "band", "words"),
    [(500, (0, None), "weighted for 500 °C"), (10, (8, 14), "one band"), (10, (5, 25), None)],
)
def test_a_total_for_other_radiation_than_a_wall_s_is_flagged(tmp_path, celsius, band, words):
    total = {"hemispherical": {"value": 0.05, "u": 0.01}, "temperature_c": celsius}
    (tmp_path / "foil.json").write_text(json.dumps(total | {"from_um": band[0], "to_um": band[1]}))
    result = evaluate(tmp_path, **foil_wall({"result": "foil.json"}, 0.9), temperature_difference_k=20)
    assert warned(result, words) if words else not result.warnings


def test_a_series_of_spectra_is_not_one_face(tmp_path):
    (tmp_path / "foil.json").write_text('{"series": [{}, {}]}')
    with pytest.raises(InputError, match="holds a series"):
        evaluate(tmp_path, **foil_wall({"result": "foil.json"}, 0.9))


def test_metres_typed_as_millimetres_are_noticed(tmp_path):
    assert warned(evaluate(tmp_path, method="layers", layers=[BRICK | {"thickness_mm": 0.18}]), "metres")


@pytest.mark.parametrize(
    ("mm", "conductivity", "doubted"),
    [
        (100, 35, True),
        (100, 5.1, True),
        (100, 4.9, False),
        (1, 50, False),
        (20, 0.004, False),
        (20, 0.002, True),
    ],
)
def test_a_conductivity_that_no_wall_has_is_noticed(tmp_path, mm, conductivity, doubted):
    layers = [{"thickness_mm": mm, "conductivity_w_mk": conductivity}]
    assert warned(evaluate(tmp_path, method="layers", layers=layers), "Check its unit") == doubted


def test_a_layer_that_counts_as_exact_is_named(tmp_path):
    notes = evaluate(tmp_path, method="layers", layers=[MORTAR, PAINT, BRICK]).notes
    assert "layer 2 has no uncertainty" in notes[-1]


@pytest.mark.parametrize(("u", "words"), [(0, "uncertainty of zero"), (0.6, "below 0"), (0.5, None)])
def test_an_interval_that_no_wall_has_is_named(tmp_path, u, words):
    result = evaluate(tmp_path, method="layers", layers=[{"resistance_m2k_w": {"value": 1, "u": u}}])
    assert warned(result, words) if words else not result.warnings
