import pytest

from support.firmware import (
    LIGHT,
    LIGHT_COUPLE,
    SIGMA,
    bodies,
    error_of,
    finish_tune,
    heat,
    is_safe,
    numbers,
    obey,
)

SLOW = pytest.mark.slow
OLD_GAINS = "100.000,0.300000,50.000,9.000"


def assert_model_fits(rig):
    spec = rig.scenario.plant
    capacity = spec.heater_capacity_j_k + spec.body_capacity_j_k
    lag_s = spec.heater_capacity_j_k * spec.body_capacity_j_k / capacity / spec.heater_to_body_w_k
    rate, lag1, lag2, *_, cool_rate = numbers(rig, "SOUR:MOD?")
    assert rate == pytest.approx(rig.plant.voltage_factor**2 * spec.heater_power_w / capacity, rel=0.05)
    assert cool_rate == pytest.approx(spec.cooler_power_w / capacity, rel=0.05)
    dead_time = numbers(rig, "SOUR:RESP?")[1]
    assert dead_time + lag1 + lag2 == pytest.approx(lag_s + spec.sensor_lag_s, rel=0.1)


@pytest.mark.parametrize(
    ("plant", "target_c"),
    [
        ("hemisphere", 100),
        ("cavity", 50),
        ("peltier", 40),
        pytest.param("pyrometer", 2500, marks=SLOW),
        pytest.param({"base": "cavity", "sensor_noise_k": 0.3}, 200, marks=SLOW),
        pytest.param(
            {"base": "cavity", "body_capacity_j_k": 40_000, "heater_capacity_j_k": 1000}, 60, marks=SLOW
        ),
    ],
)
def test_finds_the_plant_without_passing_the_target(make_rig, plant, target_c):
    rig = make_rig(plant=plant)
    rig.tune(target_c)
    assert_model_fits(rig)
    assert max(bodies(rig)) < target_c
    assert rig.query("OUTP?") == "1"


@SLOW
@pytest.mark.rig(plant="furnace")
def test_finds_a_furnaces_radiation(rig):
    rig.tune(900)
    loss, radiation = numbers(rig, "SOUR:MOD?")[3:5]
    assert loss == pytest.approx(0.45 / 1800, rel=0.05)
    assert radiation == pytest.approx(0.0012 * SIGMA * 1e12 / 1800, rel=0.05)


@pytest.mark.rig(plant=LIGHT)
@pytest.mark.parametrize(
    ("setpoint_c", "seconds"), [(100, 40), (100, 300), (120, 300)], ids=["below", "at", "above"]
)
@pytest.mark.slow
def test_may_start_from_a_warm_plant(rig, setpoint_c, seconds):
    heat(rig, setpoint_c, seconds)
    rig.tune(100)
    assert_model_fits(rig)
    assert not rig.trips


@pytest.mark.rig(plant=LIGHT)
def test_tuned_on_a_weak_supply_it_holds_on_a_strong_one(rig):
    with rig.inject("supply", voltage_factor=0.9):
        rig.tune(100)
        assert_model_fits(rig)
    rig.inject("supply", voltage_factor=1.1)
    heat(rig, 150, 250)
    assert rig.plant.body_c == pytest.approx(150, abs=0.1)


@pytest.mark.rig(plant=LIGHT)
@pytest.mark.parametrize(
    ("target_c", "fault", "settings", "cause"),
    [
        (23, None, {}, "too-close"),
        (100, "heater-dead", {}, "not-heating"),
        (100, "heater-stuck-on", {}, "runaway"),
        (100, "sensor-open", {}, "sensor-open"),
        (100, "sensor-frozen", {}, "sensor-frozen"),
        (100, "sensor-detached", {}, "not-heating"),
    ],
)
def test_a_failure_names_its_cause_and_keeps_the_old_gains(rig, target_c, fault, settings, cause):
    obey(rig, f"SOUR:GAIN {OLD_GAINS};TUNE {target_c}")
    rig.run(45)
    if fault:
        rig.inject(fault, **settings)
    assert finish_tune(rig) == ("FAILED", cause)
    assert rig.query("SOUR:GAIN?;MOD?") == f"{OLD_GAINS};NONE"
    assert is_safe(rig.plant)
    assert max(bodies(rig)) < 125


@pytest.mark.rig(plant=LIGHT)
def test_can_be_aborted_but_not_meddled_with(rig):
    obey(rig, "SOUR:TUNE 100")
    rig.run(30)
    assert [error_of(rig, line) for line in ("SOUR:SPO 50", "SOUR:GAIN DEF", "SYST:REC")] == [-221] * 3
    obey(rig, "SOUR:TUNE:ABOR;:OUTP 1")
    rig.run(1)
    assert finish_tune(rig) == ("FAILED", "aborted")
    assert rig.query("SOUR:STAT?").startswith("ON,")


@pytest.mark.rig(plant=LIGHT_COUPLE)
def test_tunes_at_two_temperatures_make_a_saved_table(rig):
    rig.tune(60)
    pulses = numbers(rig, "SOUR:TUNE:PULS?")
    assert 80 * (pulses[1] - pulses[0]) == pytest.approx(
        sum(row.heater_w for row in rig.trace[: int(pulses[1]) + 5]), rel=0.02
    )
    rig.tune(150)
    rig.inject("power-cycle")
    assert numbers(rig, "SOUR:GAIN?")[::4] == [60, 150]


@pytest.mark.rig(plant=LIGHT, target="cpython")
@pytest.mark.slow
def test_a_target_out_of_reach_still_gives_gains_and_says_so(rig):
    rig.inject("supply", voltage_factor=0.4)
    obey(rig, "SOUR:TUNE 100")
    assert finish_tune(rig) == ("DONE", "out-of-reach")
    assert is_safe(rig.plant)
    heat(rig, 50, 500)
    assert rig.plant.body_c == pytest.approx(50, abs=0.1)
