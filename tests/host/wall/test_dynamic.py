from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from emisso.errors import InputError
from emisso.reports.wall import wall_report
from support import wall_physics as physics
from support.walls import evaluate, warned, write_table

BOTH = {"columns": {"outside_flux": "outer"}}


def fitted(folder, columns, /, **keys):
    job = {"method": "heat-flow", "analysis": "dynamic", "temperatures": "surface"}
    return evaluate(folder, **job | {"log": write_table(folder, columns)} | keys)


def logged(kind, hours=72, temperatures="surface", warmer_k=0):
    random = np.random.default_rng(3)
    weather = physics.draw_weather(random, hours, sun=temperatures == "surface")
    weather.outdoor_c += warmer_k
    return physics.meter_log(random, physics.WALLS[kind], weather, temperatures, perfect=True)


@pytest.fixture(scope="module")
def brick():
    return logged("brick")


BRICK_R = physics.resistance(physics.WALLS["brick"])


def test_the_published_chain_of_gori_is_found_again_from_its_own_fluxes(tmp_path):
    (r1, r2, r3), (c1, c2) = (0.076, 0.272, 0.078), (212_900, 113_100)

    def faces(hour):
        return 18 + 1.3 * np.sin(hour / 3.82) + hour / 40, 13 + 2 * np.sin(hour / 3.82 - 1) - np.cos(hour / 9)

    def warming(hour, masses):
        (inside, outside), (first, second) = faces(hour), masses
        between = (first - second) / r2
        return 3600 * ((inside - first) / r1 - between) / c1, 3600 * (between - (second - outside) / r3) / c2

    hours = np.arange(0, 72, 0.5)
    first, second = solve_ivp(warming, (0, 72), [16, 15], t_eval=hours, rtol=1e-8).y
    inside, outside = faces(hours)
    columns = {"time_h": hours, "flux": (inside - first) / r1, "outer": (second - outside) / r3}
    result = fitted(tmp_path, columns | {"inside": inside, "outside": outside}, **BOTH, masses=2)
    assert result.chain.resistances == pytest.approx([r1, r2, r3], rel=0.01)
    assert result.chain.capacities == pytest.approx([c1, c2], rel=0.01)
    assert result.chain.starts_c == pytest.approx([16, 15], abs=0.02)
    assert result.resistance.value == pytest.approx(0.426, abs=0.0005)
    assert result.average_resistance == pytest.approx(np.mean(inside - outside) / columns["flux"].mean())
    assert (result.complete, result.warnings) == (True, ())


@pytest.mark.slow
def test_a_sunny_brick_wall_with_a_gap_and_its_report(tmp_path, brick):
    kept = (brick["time_h"] < 30) | (brick["time_h"] > 33.2)
    result = fitted(tmp_path, {name: column[kept] for name, column in brick.items()})
    assert result.resistance.value == pytest.approx(BRICK_R, rel=0.01)
    assert result.u_value.value == pytest.approx(1 / (result.resistance.value + 0.17))
    assert any("fitted anew" in note for note in result.notes)
    two = next(chain for chain in result.chains if chain.masses == 2)
    assert result.u_value.row("fit", "orders").u >= abs(two.resistance - result.chain.resistance) > 0
    assert result.chain.independent < result.chain.residuals.size / 1.5
    # R = ΔT / q, so a scale error goes straight into it, and an offset as a share of ΔT.
    sensitivities = result.chain.sensitivities
    assert sensitivities["flux"] == pytest.approx(-1, abs=0.02)
    assert sensitivities["inside_c"] == pytest.approx(1 / result.log.difference_k, rel=0.15)
    assert wall_report(result).data["fit"]["masses"] == 3


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda log: {name: column[:143] for name, column in log.items()}, "at least 24 over 24 h"),
        (lambda log: {name: column[::19] for name, column in log.items()}, "at least 24 over 24 h"),
        (lambda log: log | {"flux": 0}, "flux is zero"),
        (lambda log: log | {"outside": log["inside"]}, "temperatures are equal"),
    ],
)
def test_a_log_that_cannot_be_fitted_is_refused(tmp_path, brick, change, cause):
    with pytest.raises(InputError, match=cause):
        fitted(tmp_path, change(brick))


@pytest.mark.slow
@pytest.mark.parametrize(("column", "key"), [("flux", "reverse_flux"), ("outer", "reverse_outside_flux")])
def test_a_meter_that_faced_the_other_way_is_named(tmp_path, brick, column, key):
    with pytest.raises(InputError, match=f"set {key} = true"):
        fitted(tmp_path, brick | {column: -brick[column]}, **BOTH)


@pytest.mark.slow
def test_a_slow_even_drift_is_not_taken_for_a_better_wall(tmp_path):
    # The flux follows the drift as it would through a light wall of two thirds the U-value.
    layers, hours = physics.WALLS["insulated outside"], np.arange(-24 * 6 * 6, 72 * 6) / 6
    outdoor_c = 3 * np.sin(hours / 3.82)
    weather = physics.Weather(hours, 20 - hours / 60, outdoor_c, 0 * hours, np.full_like(hours, 25))
    columns = physics.meter_log(np.random.default_rng(1), layers, weather, "air", perfect=True)
    result = fitted(tmp_path, columns, temperatures="air")
    assert abs(result.u_value.value - physics.u_value(layers)) < result.u_value.U
    assert warned(result, "does not tell stored heat") and not result.complete


@pytest.mark.slow
def test_faults_that_a_fit_would_absorb_are_named(tmp_path, brick):
    assert warned(fitted(tmp_path, brick, temperatures="air"), 'set temperatures = "surface"')
    assert not fitted(tmp_path, logged("brick", temperatures="air"), temperatures="air").warnings[1:]
    assert warned(fitted(tmp_path, brick | {"flux": brick["outer"]}), "inner flux unexplained")
    clad = logged("insulated outside", 96)
    assert warned(fitted(tmp_path, clad | {"outer": 1.5 * clad["outer"]}, **BOTH), "two meters disagree")
    short = fitted(tmp_path, logged("light", 48), masses=1)
    assert warned(short, "asks for 72 h") and (short.complete, short.chain.masses) == (False, 1)


@pytest.mark.slow
def test_the_fit_and_its_residuals_are_drawn_and_written(cli, tmp_path, brick):
    fitted(tmp_path, brick, **BOTH)
    data = cli("wall", tmp_path / "job.toml", "--json", "--out", tmp_path / "out").json
    assert (data["analysis"], data["complete"], data["warnings"]) == ("dynamic", True, [])
    assert (tmp_path / "out" / "wall-fit.png").stat().st_size > 20_000
    rows = np.genfromtxt(tmp_path / "out" / "wall-fit.csv", delimiter=",", skip_header=1)
    assert np.std(rows[:, 3] - rows[:, 4]) == pytest.approx(data["fit"]["rms_w_m2"][0], rel=0.1)


@pytest.mark.slow
def test_residuals_that_repeat_one_another_say_less(tmp_path, brick):
    # An error that holds for three hours makes 24 readings of the 432, and R is as sure as their mean.
    errors = np.random.default_rng(1).normal(0, 1.5, 24)
    result = fitted(tmp_path, brick | {"flux": brick["flux"] + np.repeat(errors, 18)})
    expected = errors.std(ddof=1) / 24**0.5 / brick["flux"].mean()
    assert result.u_value.row("fit", "residuals").u / BRICK_R == pytest.approx(expected, rel=0.3)


@pytest.mark.slow
def test_each_limit_of_a_complete_fit(tmp_path):
    result = fitted(tmp_path, {"time_h": np.arange(72), "flux": 20, "inside": 20, "outside": 0})

    def complete(fit_uncertainty=0.099, logged_h=68.5, unexplained=0.199):
        chain = replace(result.chain, residuals=unexplained * result.readings.fluxes)
        log = replace(result.log, logged_h=logged_h)
        return replace(result, fit_uncertainty=fit_uncertainty, chain=chain, log=log).complete

    assert result.resistance.value == pytest.approx(1, abs=0.002) and complete()
    assert not any([complete(fit_uncertainty=0.101), complete(logged_h=68.3), complete(unexplained=0.201)])
