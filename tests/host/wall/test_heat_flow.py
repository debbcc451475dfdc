import numpy as np
import pytest

from emisso.errors import InputError
from support import wall_physics as physics
from support.wall_trials import as_job
from support.walls import evaluate, warned, write_table


def log(folder, hours=72, flux=None, header="flux", **keys):
    """A wall of 0.5 m²K/W, whose flux follows the daily swing five hours late."""
    t = np.arange(0, hours, 0.5)
    swing = 4 * np.sin(2 * np.pi * t / 24), 4 * np.sin(2 * np.pi * (t - 5) / 24)
    steady = (15 - swing[1]) / 0.5
    rows = np.column_stack([t, flux(t, steady) if flux else steady, np.full_like(t, 18), 3 + swing[0]])
    np.savetxt(folder / "log.csv", rows, "%.8f", ",", header=f"time_h,{header},inside,outside", comments="")
    return evaluate(folder, **{"method": "heat-flow", "log": "log.csv", "temperatures": "surface"} | keys)


@pytest.mark.parametrize("hours", [72, 83])
def test_sums_over_whole_days_give_the_resistance(tmp_path, hours):
    result = log(tmp_path, hours)
    assert [result.resistance.value, result.u_value.value] == pytest.approx([0.5, 1 / 0.67])
    assert result.running_u[-1] == pytest.approx(1 / 0.67)
    assert (result.complete, result.log.days, result.warnings) == (True, 3, ())


def test_air_temperatures_include_the_surfaces(tmp_path):
    budget = log(tmp_path, temperatures="air").u_value
    half_widths = np.array([0.05, 0.05, 0.03, 0.10, 0.05])
    assert budget.value == pytest.approx(2)
    assert budget.u / 2 == pytest.approx(np.sqrt(np.sum(half_widths**2) / 3 + 2 * (0.1 / 15) ** 2))


def test_the_job_s_own_uncertainties_replace_the_typical_ones(tmp_path):
    influences = {"calibration": 0.02, "contact": 0, "disturbance": 0, "heat_storage": 0}
    result = log(tmp_path, influences=influences, inside_u_k=0, outside_u_k=0, heat_flow="up")
    assert result.u_value.value == pytest.approx(1 / 0.64)
    assert result.resistance.u == pytest.approx(0.01)


@pytest.mark.parametrize("hours", [10, 30, 71.5])
def test_a_short_test_gives_its_result_with_a_warning(tmp_path, hours):
    result = log(tmp_path, hours)
    assert not result.complete
    assert warned(result, "needs 72 h")


def test_a_test_that_has_not_settled_fails_both_comparisons(tmp_path):
    result = log(tmp_path, flux=lambda t, steady: steady * np.where(t < 48, 1, 1.3))
    assert [test.value for test in result.tests[1:3]] == pytest.approx([1 - 1 / 1.1, 0.15 / 1.075])
    assert warned(result, "R moved by 9.1 %") and warned(result, "differ by 14.0 %")


def test_the_first_hours_can_be_skipped(tmp_path):
    result = log(tmp_path, 80, flux=lambda t, steady: steady * np.where(t < 6, 3, 1), skip_h=6)
    assert result.resistance.value == pytest.approx(0.5)


def test_a_meter_s_voltage_and_direction(tmp_path):
    millivolts = {"flux": lambda _, steady: -0.06 * steady, "header": "flux (mV)"}
    with pytest.raises(InputError, match="sensitivity_uv_m2_w"):
        log(tmp_path, **millivolts)
    with pytest.raises(InputError, match=r"negative U-value.*reverse_flux = true"):
        log(tmp_path, **millivolts, sensitivity_uv_m2_w=60)
    result = log(tmp_path, **millivolts, sensitivity_uv_m2_w=60, reverse_flux=True)
    assert result.resistance.value == pytest.approx(0.5)


def test_gaps_are_reported(tmp_path):
    result = log(tmp_path, flux=lambda t, steady: np.where((t > 30) & (t < 34), -9.9e37, steady))
    assert warned(result, "left out rows 63") and warned(result, "95 % of the time")


def steady(folder, hours, inside=18):
    (folder / "log.csv").write_text(
        "time_h,flux,inside,outside\n" + "".join(f"{h},30,{inside},3\n" for h in hours)
    )
    return evaluate(folder, method="heat-flow", log="log.csv", temperatures="surface")


def test_a_long_gap_does_not_count_towards_the_72_hours_but_a_lost_row_does(tmp_path):
    broken = steady(tmp_path, [*range(24), *range(72, 96)])
    assert (broken.complete, broken.tests[0].value) == (False, 48)
    assert steady(tmp_path, [*range(30), *range(31, 72)]).complete


def test_an_unmarked_log_in_fahrenheit_is_noticed(tmp_path):
    assert warned(steady(tmp_path, range(72), inside=68), "°F")


def daily(folder, fluxes=(10, 10, 10), inside=0.0, outside=0.0, **keys):
    """A flux for each day across 20 K; the temperatures change so much from the first day to the last."""
    t = np.arange(24 * len(fluxes))
    ramp = (t - t.max() / 2) / (24 * (len(fluxes) - 1))
    columns = {
        "time_h": t,
        "flux": np.array(fluxes)[t // 24],
        "inside": 20 + inside * ramp,
        "outside": outside * ramp,
    }
    job = {"method": "heat-flow", "log": write_table(folder, columns), "temperatures": "air"}
    return evaluate(folder, **job | keys)


def failed(result):
    return [test.name for test in result.tests if not test.passed]


@pytest.mark.parametrize("share", [0.049, 0.051, -0.049, -0.051])
def test_r_may_move_by_5_percent_in_the_last_day(tmp_path, share):
    # R / R(24 h earlier) = 1.5 (ends + 10) / (2 ends + 10), and the two thirds are alike.
    ends = 10 * (0.5 - share) / (0.5 + 2 * share)
    result = daily(tmp_path, (ends, 10, ends))
    assert result.tests[1].value == pytest.approx(abs(share), abs=1e-6)
    assert failed(result) == (["last_day"] if abs(share) > 0.05 else [])
    assert warned(result, "R moved by 5.1 %") == (not result.complete)


@pytest.mark.parametrize("share", [0.049, 0.051, -0.049, -0.051])
def test_the_two_thirds_may_differ_by_5_percent(tmp_path, share):
    # They carry 20 (1 ± share / 2) between them.
    result = daily(tmp_path, (10 * (1 + share), 10, 10 * (1 - share)))
    assert result.tests[2].value == pytest.approx(abs(share))
    assert failed(result) == (["two_thirds"] if abs(share) > 0.05 else [])


@pytest.mark.parametrize("share", [0.049, 0.051, -0.049, -0.051])
@pytest.mark.parametrize("capacity", [None, 250])
def test_the_stored_heat_may_change_by_5_percent(tmp_path, share, capacity):
    change_k = share * 10 * 72 * 3600 / (1000 * (capacity or 400))
    result = daily(tmp_path, inside=change_k, outside=change_k, heat_capacity_kj_m2k=capacity)
    assert result.tests[3].value == pytest.approx(abs(share), abs=1e-5)
    assert failed(result) == (["stored_heat"] if abs(share) > 0.05 else [])
    assert warned(result, "heat stored in the wall changed by 5.1 %") == (not result.complete)
    assert any("for a heavy wall" in note for note in result.notes) == (capacity is None)


def test_a_cooling_room_is_not_made_up_for_by_warming_weather(tmp_path):
    assert failed(daily(tmp_path, inside=-0.4, outside=0.4)) == ["stored_heat"]


@pytest.mark.parametrize(("error", "named"), [(0.099, False), (0.101, True), (0.3, True)])
def test_the_budget_allows_for_all_the_mass_lying_near_the_room(tmp_path, error, named):
    # Over the three days the room changes by 1.5 times as much as from the first to the last.
    inside = error * 10 * 72 * 3600 / 400e3 / 1.5
    result = daily(tmp_path, inside=inside, outside=inside)
    assert result.u_value.row("influences", "heat_storage").u == pytest.approx(
        max(error, 0.1) / 3**0.5, rel=1e-4
    )
    assert warned(result, f"off by {100 * error:.0f} %") == named


@pytest.mark.parametrize(("stated", "doubted"), [(0.11, True), (0.12, False)])
def test_a_stated_storage_term_that_the_log_contradicts_is_questioned(tmp_path, stated, doubted):
    result = daily(tmp_path, inside=1, influences={"heat_storage": stated})  # up to 23 %
    assert warned(result, "allows for less") == doubted


@pytest.mark.parametrize("kind", ["insulated outside", "insulated inside"])
def test_the_layers_say_where_the_heat_is_stored_and_correct_for_it(tmp_path, kind):
    layers, hours = physics.WALLS[kind], np.arange(-24 * 6 * 6, 72 * 6) / 6
    weather = physics.Weather(hours, 20 - hours / 80, 0 * hours, 0 * hours, np.full_like(hours, 25))
    columns = physics.meter_log(np.random.default_rng(1), layers, weather, "surface", perfect=True)
    job = {"method": "heat-flow", "log": write_table(tmp_path, columns), "temperatures": "surface"}
    result, truth = evaluate(tmp_path, **job, layers=as_job(layers)), physics.u_value(layers)
    assert result.corrected_u_value == pytest.approx(truth, rel=0.01)
    assert result.complete == (kind == "insulated inside")
    assert result.complete == (abs(result.u_value.value / truth - 1) < 0.1)


def test_a_gap_in_the_first_day_is_no_trend_but_widens_the_budget(tmp_path):
    t = np.setdiff1d(np.arange(0, 72, 0.5), np.arange(3, 15, 0.5))
    columns = {"time_h": t, "flux": 10, "inside": 20, "outside": 4 * np.sin(2 * np.pi * t / 24)}
    result = evaluate(tmp_path, method="heat-flow", log=write_table(tmp_path, columns), temperatures="air")
    assert result.stored_heat.outside_change_k == pytest.approx(0, abs=0.05)
    assert result.u_value.row("influences", "heat_storage").u > 12 / 72 / 3**0.5


@pytest.mark.parametrize(("hours", "doubted"), [(11, False), (13, True)])
def test_a_frozen_flux_is_noticed(tmp_path, hours, doubted):
    result = log(tmp_path, flux=lambda t, steady: np.where((t >= 20) & (t < 20 + hours), 30, steady))
    assert warned(result, "does not change") == doubted


def test_a_resistance_from_air_temperatures_carries_the_surfaces_uncertainty(tmp_path):
    result = daily(tmp_path)
    assert result.resistance.u**2 - result.total_resistance.u**2 == pytest.approx(0.02**2)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"layers": [{"thickness_mm": 200, "conductivity_w_mk": 1}]}, "needs density_kg_m3"),
        ({"layers": [{"resistance_m2k_w": 2}]}, "needs heat_capacity_kj_m2k"),
        ({"layers": [{"air_mm": 20}], "heat_capacity_kj_m2k": 9}, "not both"),
        ({"heat_capacity_kj_m2k": 400_000}, "heat_capacity_kj_m2k"),
        ({"masses": 2}, 'need analysis = "dynamic"'),
        ({"columns": {"inside": "outside"}}, "one column twice"),
    ],
)
def test_keys_that_do_not_fit_are_named(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        daily(tmp_path, **keys)


@pytest.mark.parametrize(("lost_h", "complete"), [(3, True), (4, False)])
def test_gaps_may_take_5_percent_of_the_72_hours(tmp_path, lost_h, complete):
    assert steady(tmp_path, [*range(30), *range(30 + lost_h, 72)]).complete == complete


@pytest.mark.parametrize(("hours", "made"), [(24, False), (48, True)])
def test_the_comparisons_need_two_days_and_one_that_cannot_be_made_has_not_passed(tmp_path, hours, made):
    result = steady(tmp_path, range(hours))
    assert [(test.value is not None, test.passed) for test in result.tests[1:]] == [(made, made)] * 3
    assert not warned(result, "whole days have no readings")


def test_nor_has_one_of_days_without_flux(tmp_path):
    result = daily(tmp_path, (0, 0, 10))
    assert (result.tests[1].value, result.complete) == (None, False)
    assert warned(result, "whole days have no readings")


def test_the_two_thirds_are_whole_days(tmp_path):
    # Of four days, the first two against the last two: 10 against 11 W/m².
    assert daily(tmp_path, (10, 10, 12, 10)).tests[2].value == pytest.approx(1 / 10.5)
