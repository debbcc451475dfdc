"""Arriving at a temperature and holding it."""

import itertools
import random
import statistics

import pytest

from emisso_hil.scenario import load_scenario
from support.firmware import LIGHT, LIGHT_COUPLE, LIGHT_PYROMETER, bodies, full_power_s, heat, numbers, obey

SLOW = pytest.mark.slow
VARIED = (
    "heater_power_w",
    "heater_capacity_j_k",
    "heater_to_body_w_k",
    "body_capacity_j_k",
    "body_to_room_w_k",
    "sensor_lag_s",
    "sensor_noise_k",
)


def varied(name, seed):
    """The plant with each value up to 1.7 times larger or smaller."""
    spec, draw = load_scenario(plant=name).plant, random.Random(seed)
    return {"base": name} | {key: getattr(spec, key) * 1.7 ** draw.uniform(-1, 1) for key in VARIED}


def settled_s(rig, setpoint_c):
    return max(row.t_s for row in rig.trace if abs(row.body_c - setpoint_c) > 0.25)


def duty_pct(rig):
    return float(rig.query("OUTP:DATA?"))


@pytest.mark.parametrize(
    ("plant", "setpoint_c", "limit_s"),
    [
        ("hemisphere", 100, 410),
        ("cavity", 50, 300),
        ("peltier", -20, 410),
        pytest.param("cavity", 300, 990, marks=SLOW),
        pytest.param("furnace", 900, 1640, marks=SLOW),
        pytest.param("peltier", -50, 900, marks=SLOW),
        pytest.param("peltier", 120, 660, marks=SLOW),
        pytest.param("pyrometer", 2500, 1250, marks=SLOW),
    ],
)
def test_a_tuned_loop_arrives_fast_without_overshoot(make_rig, plant, setpoint_c, limit_s):
    rig = make_rig(plant=plant, autotune_c=setpoint_c)
    heat(rig, setpoint_c, limit_s + 300)
    direction = 1 if setpoint_c > rig.room_c else -1
    assert settled_s(rig, setpoint_c) <= limit_s
    assert max(direction * (body - setpoint_c) for body in bodies(rig)) <= 0.1
    assert rig.query("SOUR:STAB:TEST?") == "1"
    assert not rig.trips
    assert not rig.misuse


@SLOW
@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("name", "setpoint_c"), [("hemisphere", 100), ("cavity", 200), ("furnace", 500)])
def test_so_it_does_on_other_plants(make_rig, name, setpoint_c, seed):
    rig = make_rig(plant=varied(name, seed), autotune_c=setpoint_c, seed=seed)
    spec = rig.scenario.plant
    lags_s = spec.heater_capacity_j_k / spec.heater_to_body_w_k + spec.sensor_lag_s
    # What the cavity's 990 s allows beyond full power.
    limit_s = full_power_s(spec, setpoint_c) + 6 * lags_s
    heat(rig, setpoint_c, limit_s + 300)
    assert settled_s(rig, setpoint_c) <= limit_s
    assert max(bodies(rig)) <= setpoint_c + 0.1
    assert not rig.trips


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=SLOW) for seed in range(1, 10))])
def test_default_gains_hold_an_untuned_hemisphere(make_rig, seed):
    rig = make_rig(plant=varied("hemisphere", seed))
    heat(rig, 100, full_power_s(rig.scenario.plant, 100) + 400)
    assert max(bodies(rig)) < 100.25
    assert bodies(rig)[-60:] == pytest.approx([100] * 60, abs=0.1)


@SLOW
@pytest.mark.rig(autotune_c=100, surfaces={"mirror": {"emissivity": 0.01}})
def test_the_hemisphere_wanders_under_30_mk_while_samples_come_and_go(rig):
    heat(rig, 100, 900)
    for _ in range(30):
        rig.present("mirror", for_s=3)
        rig.run(30)
    held = bodies(rig, 900)
    means = [statistics.fmean(held[start : start + 30]) for start in range(len(held) - 29)]
    assert max(means) - min(means) <= 0.03


@pytest.mark.parametrize("autotune_c", [None, 80])
@pytest.mark.slow
def test_an_unreachable_setpoint_winds_nothing_up(make_rig, autotune_c):
    rig = make_rig(plant=LIGHT | {"heater_power_w": 30}, autotune_c=autotune_c)
    heat(rig, 200, 1500)
    assert duty_pct(rig) == 100
    obey(rig, "SOUR:SPO 100")
    assert rig.run_until(lambda: not rig.plant.heater_pin, 1) < 1
    rig.run(500)
    assert min(bodies(rig, 1500)) > 99.75
    assert rig.plant.body_c == pytest.approx(100, abs=0.1)
    assert not rig.trips


@pytest.mark.rig(plant=LIGHT, autotune_c=100)
class TestTuned:
    def test_off_then_on_does_not_overshoot(self, rig):
        heat(rig, 100, 200)
        obey(rig, "OUTP 0")
        rig.run(120)
        heat(rig, 100, 150)
        assert max(bodies(rig)) < 100.1
        assert rig.plant.body_c == pytest.approx(100, abs=0.1)

    def test_a_setpoint_step_gives_no_derivative_kick(self, rig):
        heat(rig, 100, 220)
        kp, before = numbers(rig, "SOUR:GAIN?")[1], duty_pct(rig)
        heat(rig, 101, 0.1)
        assert duty_pct(rig) - before == pytest.approx(100 * kp / 2, abs=2)

    def test_a_warm_start_gives_no_kick(self, rig):
        heat(rig, 100, 220)
        rig.inject("power-cycle")
        obey(rig, "SOUR:SPO 100;:OUTP 1")
        rig.run_until(lambda: rig.controller.reading_c is not None, 2)
        assert duty_pct(rig) < 10
        rig.run(90)
        assert max(bodies(rig)) < 100.1

    def test_new_gains_give_no_bump(self, rig):
        heat(rig, 100, 220)
        before = duty_pct(rig)
        obey(rig, "SOUR:GAIN 100,0.2,60,10")
        rig.run(0.1)
        assert duty_pct(rig) == pytest.approx(before, abs=1)

    def test_gains_are_interpolated_at_the_setpoint(self, rig):
        rig.run(5)
        obey(rig, "SOUR:GAIN 22,0.1,36000,0,30,0.3,36000,0")
        heat(rig, 24, 0.1)
        assert duty_pct(rig) == pytest.approx(100 * 0.15 / 2 * 3, abs=1)

    def test_a_ramp_is_followed_at_its_rate(self, rig):
        obey(rig, "SOUR:RATE 12")
        heat(rig, 61, 260)
        assert bodies(rig)[160] - bodies(rig)[100] == pytest.approx(12, abs=0.1)
        assert rig.plant.body_c == pytest.approx(61, abs=0.1)
        heat(rig, 58, 7.5)
        assert float(rig.query("SOUR:STAT?").split(",")[4]) == pytest.approx(59.5, abs=0.1)

    def test_the_loop_regulates_the_corrected_reading(self, rig):
        heat(rig, 60, 120)
        obey(rig, "SOUR:CORR 50,1,70,5")
        rig.run(150)
        # The body stands where b + 1 + (b - 50) / 5 = 60.
        assert rig.plant.body_c == pytest.approx(57.5, abs=0.05)
        assert numbers(rig, "SOUR:SENS:DATA?") == pytest.approx([60], abs=0.05)
        assert not rig.trips

    def test_drift_and_the_stable_flag(self, rig):
        obey(rig, "SOUR:RATE 3")
        heat(rig, 29, 130)
        assert numbers(rig, "SOUR:STAB:DRIF?") == pytest.approx([3], abs=0.05)
        # Twice the standard deviation of 30 means, 0.1 K apart.
        assert numbers(rig, "SOUR:STAB:DATA?") == pytest.approx([0.2 * statistics.stdev(range(30))], abs=0.03)
        assert rig.query("SOUR:STAB:TEST?") == "0"
        rig.run(150)
        assert rig.query("SOUR:STAB:TEST?") == "1"
        assert rig.query("SOUR:SPO 30;STAB:TEST?") == "0"
        assert rig.query("SOUR:SPO 29;:OUTP 0;:SOUR:STAB:TEST?") == "0"

    def test_the_output_goes_off_when_a_watched_host_falls_silent(self, rig):
        obey(rig, "OUTP:TIM 10")
        heat(rig, 100, 9)
        assert rig.query("OUTP?") == "1"
        # The power stops at the first tick past the time, and the safety relay opens two ticks later.
        assert rig.run_until(lambda: not rig.plant.relay_pin, 20) == pytest.approx(10.3, abs=0.05)
        assert rig.query("OUTP?;:OUTP:TIM?") == "0;0"


@pytest.mark.rig(plant=LIGHT, second_plant=LIGHT_COUPLE, autotune_c=100, second_autotune_c=60)
@pytest.mark.slow
def test_two_loops_are_independent(rig):
    heat(rig, 100, 0)
    heat(rig, 60, 200, loop=2)
    assert rig.plants[1].body_c == pytest.approx(60, abs=0.1)
    rig.inject("sensor-open", loop=2)
    rig.run(30)
    assert [view.trip for view in rig.controllers] == [None, "sensor-open"]
    assert rig.plant.body_c == pytest.approx(100, abs=0.1)


@pytest.mark.rig(plant="peltier", autotune_c=-20)
def test_a_peltier_source_crosses_from_cooling_to_heating(rig):
    heat(rig, 10, 150)
    assert duty_pct(rig) < 0
    obey(rig, "SOUR:SPO 35")
    for _ in range(2000):
        rig.run(0.1)
        assert not (rig.plant.heater_pin and rig.plant.cooler_pin)
    assert max(bodies(rig)) == pytest.approx(35, abs=0.1)


@pytest.mark.parametrize(
    "plant",
    [
        LIGHT_COUPLE | {"thermocouple_type": "B", "heater_power_w": 500},
        LIGHT_PYROMETER | {"pyrometer_low_c": 250, "heater_power_w": 500},
    ],
)
@pytest.mark.slow
def test_a_source_warms_up_and_tunes_from_below_its_sensors_range(make_rig, plant):
    rig = make_rig(plant=plant)
    rig.hold(450)
    assert rig.plant.body_c == pytest.approx(450, abs=0.1)
    assert max(bodies(rig)) < 451


@pytest.mark.rig(plant="peltier", autotune_c=-20, target="cpython")
@pytest.mark.parametrize("setpoint_c", [21, pytest.param(23, marks=SLOW)])
def test_a_peltier_source_near_the_room_does_not_chatter(rig, setpoint_c):
    heat(rig, setpoint_c, 150)
    drives = []
    for _ in range(6000):
        rig.run(0.1)
        drives.append(rig.plant.heater_pin - rig.plant.cooler_pin)
    assert sum(a * b < 0 for a, b in itertools.pairwise(filter(None, drives))) <= 12
    assert not any(a * b < 0 for a, b in itertools.pairwise(drives))
    assert bodies(rig, 150) == pytest.approx([setpoint_c] * 600, abs=0.1)
