import numpy as np
import pytest

from emisso.errors import InputError
from support.walls import evaluate, warned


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
