import GTC
import numpy as np
import pytest
from scipy.constants import Stefan_Boltzmann as SIGMA
from scipy.integrate import quad
from scipy.optimize import brentq

from emisso.errors import InputError
from emisso.wall.variogram import semivariogram
from support.thermal import flir_jpeg, signal
from support.walls import evaluate, warned, write_table

BASE = {"method": "thermography", "emissivity": {"value": 0.93, "u": 0.02}}
MEANS = BASE | {"indoor_c": 20, "wall_c": 17, "outdoor_c": 0}
AREAS = {"reflector": [0, 0, 8, 4], "cavity": [0, 6, 8, 6], "wall": [10, 0, 20, 24]}
PAPER = BASE | {
    "convection_w_m2k": {"value": 0.04, "u": 0.0029},
    "indoor_c": {"value": 13.7, "u": 0.17},
    "wall_c": {"value": 12.5, "u": 0.17},
    "outdoor_c": {"value": 10.5, "u": 0.22},
    "correlations": [
        ["indoor_c", "wall_c", 0.76],
        ["indoor_c", "outdoor_c", 0.75],
        ["wall_c", "outdoor_c", 0.74],
    ],
}


def by_hand(indoor_c, wall_c, outdoor_c, room_c=None):
    radiation = 0.93 * SIGMA * (((room_c or indoor_c) + 273.15) ** 4 - (wall_c + 273.15) ** 4)
    return (radiation + 2.5 * (indoor_c - wall_c)) / (indoor_c - outdoor_c)


def radiance(celsius, band_um=(7.5, 13)):
    return quad(lambda um: um**-5 / np.expm1(14387.769 / (um * (celsius + 273.15))), *band_um, epsabs=0)[0]


def apparent_c(wall_c, reflected_c, emissivity=0.93, band_um=(7.5, 13)):
    seen = emissivity * radiance(wall_c, band_um) + (1 - emissivity) * radiance(reflected_c, band_um)
    return brentq(lambda celsius: radiance(celsius, band_um) / seen - 1, -50, 80)


def scene(reflector_c, cavity_c, wall_c, noise_k=0.0, seed=0):
    pixels = np.full((24, 30), float(wall_c))
    pixels[:5, :9], pixels[5:, :9] = reflector_c, cavity_c
    return pixels + np.random.default_rng(seed).normal(0, noise_k, pixels.shape)


def series(folder, **columns):
    return BASE | {"series": write_table(folder, columns, "series.csv")}


def test_the_result_and_five_sensitivities_of_papadakos(tmp_path):
    result = evaluate(tmp_path, **PAPER)
    budget = result.u_value
    sources = ("indoor_c", "wall_c", "outdoor_c", "emissivity", "convection_w_m2k")
    assert budget.value == pytest.approx(1.87, abs=0.005)
    assert [budget.row(name).sensitivity for name in sources] == pytest.approx(
        [0.98, -1.55, 0.58, 1.99, 0.38], abs=0.01
    )
    assert budget.u == pytest.approx(0.175, abs=0.001)
    assert warned(result, "convection") and warned(result, "small, 3.2 K") and warned(result, "denominator")


def test_a_small_difference_brings_monte_carlo_which_shows_the_skew(tmp_path):
    keys = {"emissivity": 0.93, "convection_w_m2k": 2.5, "wall_c": 19.5, "outdoor_c": {"value": 17, "u": 0.5}}
    run = evaluate(tmp_path, **MEANS | keys).u_value.monte_carlo
    assert run.interval == pytest.approx([by_hand(20, 19.5, 17 + z * 0.5) for z in (-1.96, 1.96)], rel=0.005)
    assert not run.linear_valid


def test_a_camera_offset_of_2_k_barely_moves_the_numerator_and_the_budget_knows(tmp_path):
    def survey(offset_k, **keys):
        readings = {"indoor_c": 20 + offset_k, "wall_c": 17 + offset_k, "reflected_c": 19 + offset_k}
        return evaluate(tmp_path, **MEANS | readings | {"camera_offset_k": 2} | keys)

    true, off = survey(0, indoor_air_c=20), survey(2, indoor_air_c=20)
    moved = off.heat_flux.value - true.heat_flux.value
    assert 0 < moved < 0.015 * true.heat_flux.value
    assert true.heat_flux.row("camera_offset_k").contribution == pytest.approx(moved, rel=0.02)
    assert true.difference_k.row("camera_offset_k").contribution == 0
    # Without the thermometer indoors, the offset is a tenth of the denominator.
    alone = survey(0).u_value
    assert alone.row("camera_offset_k").contribution / alone.value == pytest.approx(-0.1 + 0.014, abs=0.002)


@pytest.mark.parametrize("band_um", [(7.5, 13), (3, 5)])
def test_the_reflection_is_corrected_in_the_camera_s_band(tmp_path, band_um):
    keys = {
        "emissivity": 0.7,
        "wall_c": apparent_c(17, 35, 0.7, band_um),
        "reflected_c": 35,
        "band_um": band_um,
    }
    assert evaluate(tmp_path, **MEANS | keys).surface_c.value == pytest.approx(17, abs=1e-5)


def test_flir_images_give_the_truth_whatever_the_camera_was_set_to(tmp_path):
    for number in range(10):
        raw = signal(scene(25, 20, apparent_c(17, 25), 0.12, number))
        image = flir_jpeg(raw, emissivity=0.8, reflected_c=5, taken_s=10_000 - 120 * number)
        (tmp_path / f"IR_{number}.JPG").write_bytes(image)
    result = evaluate(tmp_path, **BASE, images="ir_*.jpg", areas=AREAS, outdoor_c={"value": 0, "u": 0.2})
    assert result.u_value.value == pytest.approx(by_hand(20, 17, 0, 25), abs=0.005)
    assert result.picture.variogram.nugget_k == pytest.approx(0.12, abs=0.005)
    assert (result.picture.files[0].name, result.minutes[-1]) == ("IR_9.JPG", 18)
    assert not warned(result, "drifts") and not warned(result, "lag")


def test_a_matrix_is_not_corrected_twice(tmp_path):
    def shown(seen_c):  # by a camera set to 0.9 and 10 °C
        return brentq(lambda celsius: apparent_c(celsius, 10, 0.9) - seen_c, 0, 40)

    pixels = scene(shown(25), shown(20), shown(apparent_c(17, 25)))
    np.savetxt(tmp_path / "a.csv", pixels, "%.5f", ",", header="Emissivity:,0.90\n", comments="")
    job = BASE | {"images": "a.csv", "areas": AREAS, "outdoor_c": 0}
    with pytest.raises(InputError, match="corrected twice"):
        evaluate(tmp_path, **job)
    result = evaluate(tmp_path, **job, matrix_emissivity=0.9, matrix_reflected_c=10)
    assert result.u_value.value == pytest.approx(by_hand(20, 17, 0, 25), abs=1e-4)


def test_the_series_correlations_agree_with_gtc(tmp_path):
    noise = np.random.default_rng(1).normal(0, 0.1, (4, 10))
    columns = {
        "indoor_c": 20 + noise[0] + noise[1] / 3,
        "wall_c": 17 + noise[0] + noise[2] / 3,
        "outdoor_c": noise[3],
    }
    exact = {"emissivity": 0.93, "convection_w_m2k": 2.5, "camera_offset_k": 0}
    budget = evaluate(tmp_path, **series(tmp_path, **columns) | exact).u_value
    expected = by_hand(*GTC.type_a.multi_estimate_real([values.tolist() for values in columns.values()]))
    assert [budget.value, budget.u, budget.dof] == pytest.approx(
        [expected.x, expected.u, expected.df], rel=1e-4
    )


def test_logging_faster_does_not_shrink_the_uncertainty(tmp_path):
    def scatter(count):
        wave = 0.2 * np.sin(np.linspace(0, 6 * np.pi, count))
        result = evaluate(tmp_path, **series(tmp_path, indoor_c=20 + wave, wall_c=17, outdoor_c=0))
        return result.u_value.row("indoor_c", "series").u

    assert scatter(3000) > scatter(20)


def test_a_drifting_series_is_warned_of(tmp_path):
    outdoor_c = np.linspace(0, 3, 10) + np.resize([0.05, -0.05], 10)
    result = evaluate(tmp_path, **series(tmp_path, indoor_c=20, wall_c=17, outdoor_c=outdoor_c))
    assert warned(result, "drifts from start to end: outdoor_c by +3.0 K")


def test_a_target_that_lags_the_air_shows_its_time_constant(tmp_path):
    minutes, rate, lag_min = np.arange(0.0, 40, 2), 0.15, 4
    air_c = 20 + 0.6 * np.sin(rate * minutes)
    cavity_c = 21 + 0.6 * np.sin(rate * minutes - np.arctan(rate * lag_min)) / np.hypot(1, rate * lag_min)
    columns = {"time_min": minutes, "wall_c": 18, "outdoor_c": 0, "indoor_air_c": air_c}
    result = evaluate(tmp_path, **series(tmp_path, **columns, indoor_c=cavity_c))
    assert result.lag.value == pytest.approx(lag_min, rel=0.03)
    assert warned(result, "lags the air")
    assert not warned(evaluate(tmp_path, **series(tmp_path, **columns, indoor_c=air_c + 1)), "lag")


def test_a_camera_is_corrected_by_its_line_against_another(tmp_path):
    camera_c = np.linspace(5, 25, 98)
    pairs = np.column_stack([camera_c, 2.7 + 0.85 * camera_c + np.resize([0.1, -0.1, -0.1, 0.1], 98)])
    np.savetxt(tmp_path / "pairs.csv", pairs, "%.6f", ",", header="camera_c,reference_c", comments="")
    readings = {"indoor_c": (20 - 2.7) / 0.85, "wall_c": (17 - 2.7) / 0.85}
    for calibration in ({"pairs": "pairs.csv"}, {"intercept_c": 2.7, "slope": {"value": 0.85, "u": 0.008}}):
        budget = evaluate(tmp_path, **MEANS | readings, camera_calibration=calibration).u_value
        assert budget.value == pytest.approx(by_hand(20, 17, 0), rel=1e-3)
        assert budget.row("camera_slope").u > 0


def test_the_outdoor_temperature_before_and_after(tmp_path):
    budget = evaluate(tmp_path, **MEANS | {"outdoor_c": 1, "outdoor_after_c": -1}).u_value
    assert budget.value == pytest.approx(by_hand(20, 17, 0))
    assert budget.row("outdoor_c", "change").u == pytest.approx(3**-0.5)


def test_the_nugget_is_the_noise_without_the_pattern():
    pixels = np.random.default_rng(2).normal(0, 0.12, (80, 80)) + np.linspace(0, 1, 80)
    variogram = semivariogram(pixels)
    assert [variogram.nugget_k, variogram.pattern_k] == pytest.approx([0.12, 12**-0.5], rel=0.03)


def test_a_foil_s_column_under_another_name_is_pointed_out(tmp_path):
    job = series(tmp_path, indoor_c=[20] * 5, wall_c=apparent_c(17, 24), foil_c=24, outdoor_c=0)
    assert warned(evaluate(tmp_path, **job), 'Not used: column "foil_c"')
    named = evaluate(tmp_path, **job, table={"columns": {"reflected_c": "foil_c"}})
    assert named.u_value.value == pytest.approx(by_hand(20, 17, 0, 24), abs=1e-4)
    assert not warned(named, "Not used")


def test_fahrenheit_and_an_outdoor_reading_without_uncertainty_are_noticed(tmp_path):
    assert warned(evaluate(tmp_path, **MEANS | {"indoor_c": 70, "wall_c": 65, "outdoor_c": 30}), "°F")
    assert warned(evaluate(tmp_path, **MEANS, outdoor_after_c=0), "wall_c, outdoor_c, so that")


def cool_room(**keys):
    """The room's surfaces are 1 K cooler than its air, and the wall is at 18 °C."""
    return MEANS | {"wall_c": apparent_c(18, 19), "reflected_c": 19, "indoor_air_c": 20} | keys


def test_the_room_radiates_at_the_foil_s_temperature(tmp_path):
    result = evaluate(tmp_path, **cool_room())
    assert result.u_value.value == pytest.approx(by_hand(20, 18, 0, room_c=19), abs=1e-5)
    assert not warned(result, "as warm as its air")
    # The surroundings lie 5.23 / (5.23 + 2.5) K below the air, of 20 K.
    assert result.u_value.row("influences", "radiant_temperature").u == pytest.approx(0.0338, abs=2e-4)


@pytest.mark.parametrize(("room_c", "doubted"), [(19, True), (19.83, True), (19.87, False)])
def test_the_paper_s_form_is_an_option_that_names_what_the_foil_would_give(tmp_path, room_c, doubted):
    keys = cool_room(wall_c=apparent_c(18, room_c), reflected_c=room_c, radiant_temperature="air")
    result = evaluate(tmp_path, **keys)
    assert result.u_value.value == pytest.approx(by_hand(20, 18, 0), abs=1e-5)
    assert warned(result, f"U is {by_hand(20, 18, 0, room_c):.3f}") == doubted


def test_without_a_foil_the_assumption_is_named_with_its_size(tmp_path):
    per_kelvin = by_hand(20, 17, 0) - by_hand(20, 17, 0, room_c=19)
    assert warned(evaluate(tmp_path, **MEANS), f"too high by {per_kelvin:.2f}")
    with pytest.raises(InputError, match="needs reflected_c"):
        evaluate(tmp_path, **MEANS, radiant_temperature="reflected")


@pytest.mark.parametrize(("foil_c", "doubted"), [(22.9, False), (23.1, True), (17.1, False), (16.9, True)])
def test_a_foil_far_from_the_air_is_questioned(tmp_path, foil_c, doubted):
    assert warned(evaluate(tmp_path, **cool_room(wall_c=15, reflected_c=foil_c)), "must mirror") == doubted


def test_the_days_before_enter_the_budget_and_do_not_move_the_value(tmp_path):
    assumed = evaluate(tmp_path, **cool_room())
    given = evaluate(tmp_path, **cool_room(indoor_past_c=[20, 20], outdoor_past_c=[8, 0]))
    assert warned(assumed, "assumes calm weather") and not warned(given, "storing")
    assert assumed.u_value.row("outdoor_past_k").u == pytest.approx(4 / 3**0.5)
    budget = given.u_value
    assert budget.value == assumed.u_value.value
    assert budget.row("outdoor_past_k").contribution / budget.value == pytest.approx(
        (64 / 24 + 16) ** 0.5 / 20
    )
    assert warned(evaluate(tmp_path, **MEANS), "not in the budget, and can exceed")
    assert not warned(evaluate(tmp_path, **MEANS, influences={"heat_storage": 0.1}), "storing")


def test_a_foil_in_a_series_is_not_surer_than_its_view_of_the_room(tmp_path):
    job = series(tmp_path, indoor_c=[20] * 5, wall_c=17, reflected_c=19, outdoor_c=0)
    assert evaluate(tmp_path, **job).u_value.row("reflected_c", "view").u == pytest.approx(0.02**0.5)
    assert evaluate(tmp_path, **job, reflector_u_k=0.3).u_value.row("reflected_c", "view").u == 0.3
