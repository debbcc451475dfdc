"""Tuning, holding and guarding sources that lack the structure of the firmware's model."""

import pytest

from emisso_hil import Rig, Trip
from support.firmware import finish_tune, numbers, obey
from support.sources import Source, arrive, lag_s, ordinary_use, random_source, rig_keys, switch_on

SLOW = pytest.mark.slow
QUICK = {"target_c": 150, "rate_k_s": 1.5, "element_s": 4, "sensor_s": 1.5}


def tuned(make_rig, source, **firmware):
    rig = make_rig(**rig_keys(source, **firmware))
    rig.run(2)
    obey(rig, f"SOUR:TUNE {source.target_c}")
    assert finish_tune(rig) == ("DONE", "NONE")
    return rig


@pytest.fixture(scope="module")
def flash():
    """Of a board that was tuned on the quick source."""
    with Rig(**rig_keys(Source(**QUICK))) as rig:
        rig.tune(150)
        return rig.files


@pytest.fixture
def holding(make_rig, flash):
    source = Source(**QUICK)
    rig = make_rig(**rig_keys(source), files=flash)
    arrive(rig, source, 60)
    return rig, source


def warning(rig):
    return rig.query("SOUR:PROT:WARN?")


def hottest(rig):
    return max(row.body_c for row in rig.trace)


@pytest.mark.parametrize(
    ("seed", "slowest_s"),
    [(0, 4), (1, 4), (2, 4), *(pytest.param(seed, 25, marks=SLOW) for seed in range(3, 15))],
)
def test_a_random_source_is_tuned_held_and_never_tripped_by_ordinary_use(make_rig, seed, slowest_s):
    source = random_source(seed, slowest_s)
    rig = tuned(make_rig, source)
    held = arrive(rig, source, 200 + 40 * lag_s(source))
    span = source.target_c - 21
    # A sensor that feels the element shows the heat that the element has stored.
    assert max(held) < source.target_c + 1 + (0.02 if source.on_element else 0.01) * span
    assert held[-60:] == pytest.approx([source.target_c] * 60, abs=0.25 + 0.1 * source.rate_k_s)
    assert ordinary_use(rig, source) is None


def test_a_tune_finds_the_dead_time_and_calls_a_fitting_model_good(make_rig):
    rig = tuned(make_rig, Source(**QUICK, delay_s=8))
    rate, lag1, lag2, *_ = numbers(rig, "SOUR:MOD?")
    dead_s = numbers(rig, "SOUR:RESP?")[1]
    # The element holds 0.12 of the bar's capacity, so both share the power, and its lag is 4 s / 1.12.
    assert rate == pytest.approx(1.5 / 1.12, rel=0.05)
    assert dead_s == pytest.approx(8, abs=1.5)
    assert dead_s + lag1 + lag2 == pytest.approx(8 + 4 / 1.12 + 1.5, rel=0.08)
    assert float(rig.query("SOUR:TUNE:STAT?").split(",")[4]) < 5


def test_an_element_that_is_stronger_when_cold_gets_gentler_gains_there(make_rig):
    rig = tuned(make_rig, Source(**QUICK | {"target_c": 300, "hot_power": 0.3}))
    cold_c, cold_kp, _, _, hot_c, hot_kp, _, _ = numbers(rig, "SOUR:GAIN?")
    assert (cold_c, hot_c) == (pytest.approx(21, abs=1), 300)
    assert 1.5 < hot_kp / cold_kp < 1 / 0.3
    assert float(rig.query("SOUR:TUNE:STAT?").split(",")[4]) > 20


@SLOW
@pytest.mark.parametrize(
    "keys",
    [
        {"target_c": 60, "rate_k_s": 0.04, "delay_s": 170, "element_s": 100},
        {"target_c": 60, "rate_k_s": 0.011, "element_s": 60},
        {"target_c": 800, "rate_k_s": 10, "element_s": 3, "sensor_s": 0.5, "on_element": 0.4},
    ],
    ids=["answers after response_s", "too weak for one dose", "outruns the jump margin"],
)
def test_an_extreme_source_is_tuned_with_the_stock_config(make_rig, keys):
    rig = tuned(make_rig, Source(**keys))
    assert not rig.trips


def test_an_open_door_holds_the_power_back_and_does_not_trip(holding):
    rig, source = holding
    source.door = 1.8
    rig.run(14)
    assert warning(rig) == "power-withheld"
    source.door = 0
    rig.run(200)
    assert not rig.trips
    assert source.sensor_c == pytest.approx(150, abs=0.3)


def test_a_door_that_is_left_open_trips(holding):
    rig, source = holding
    source.door = 1.8
    rig.run_until(lambda: rig.controller.trip, 120)
    assert rig.controller.trip is Trip.NOT_HEATING


def test_a_fan_that_the_heater_can_just_make_up_for_only_warns(holding):
    rig, source = holding
    rig.run(300)
    source.fan = 0.75
    rig.run(500)
    assert (rig.trips, warning(rig)) == ([], "more-power")
    source.fan = 0
    rig.run(200)
    assert (rig.trips, warning(rig)) == ([], "NONE")


@pytest.mark.parametrize("lag", [20, 60, 600])
def test_a_sensor_that_comes_loose_lifts_the_body_by_less_than_20_s_of_full_power(holding, lag):
    rig, _ = holding
    rig.inject("sensor-detached", lag_s=lag)
    rig.run_until(lambda: rig.controller.trip, 600)
    rig.run(30)
    assert hottest(rig) < 150 + (20 if lag < 100 else 45) * 1.5


@pytest.mark.parametrize("gains", ["0.00001,36000,0", "0.002,36000,0", "0.02,1,0", "100,1,3600"])
@pytest.mark.parametrize("has_model", [True, False])
def test_a_loose_sensor_overheats_nothing_whatever_the_gains(make_rig, flash, gains, has_model):
    source = Source(**QUICK)
    rig = make_rig(**rig_keys(source, response_s=40), files=flash if has_model else None)
    rig.inject("sensor-detached")
    obey(rig, f"SOUR:GAIN 150,{gains}")
    switch_on(rig, source)
    rig.run(700)
    assert hottest(rig) < 21 + (20 if has_model else 42) * 1.5


@pytest.mark.parametrize(("melt_k", "trips"), [(60, False), (400, True)])
def test_a_melt_is_waited_for_but_not_for_ever(make_rig, flash, melt_k, trips):
    source = Source(**QUICK, melt_k=melt_k)
    source.melt_contact_s = 0.3  # as for a sensor inside the cell
    rig = make_rig(**rig_keys(source), files=flash)
    switch_on(rig, source)
    rig.run(350)
    assert bool(rig.trips) == trips


@pytest.mark.parametrize(("share", "expected"), [(0.9, "NONE"), (0.68, "more-power")])
def test_a_creeping_sensor_is_warned_of(holding, share, expected):
    rig, source = holding
    rig.run(300)
    assert rig.query("STAT:QUES:COND?") == "0"
    for second in range(1, 301):
        source.sensed_share = 1 - (1 - share) * min(second / 150, 1)
        rig.run(1)
    rig.run(200)
    assert (warning(rig), rig.query("STAT:QUES:COND?")) == (expected, "0" if expected == "NONE" else "8")
    assert not rig.trips


def test_the_mains_at_either_limit_gives_no_warning(holding):
    rig, source = holding
    rig.run(300)
    for source.mains in (0.9, 1.1):
        rig.run(200)
        assert warning(rig) == "NONE"


# Of a melt's 100 K, the losses take a fifth or more at full power, and half or more at 40 %.
@pytest.mark.parametrize(("limit_pct", "least_k"), [(100, 60), (40, 40)])
def test_a_reading_that_sticks_with_its_noise_trips_once_no_melt_could_last(holding, limit_pct, least_k):
    rig, source = holding
    obey(rig, f"SOUR:POW:LIM {limit_pct}")
    step = source.step

    def stuck(drive):
        step(drive)
        source.sensor_c = 149

    source.step = stuck
    rig.run_until(lambda: rig.controller.trip, 400)
    assert rig.controller.trip is Trip.SENSOR_FROZEN
    assert 150 + least_k < hottest(rig) < 150 + 220


def test_a_power_limit_at_the_holding_power_is_no_stuck_reading(holding):
    rig, source = holding
    obey(rig, f"SOUR:POW:LIM {100 * source.load - 0.1}")
    rig.run(600)
    assert (rig.trips, rig.controller.reading_c) == ([], pytest.approx(149.3, abs=0.6))


def test_a_quiet_sensor_that_freezes_after_a_warm_restart_trips_untuned(make_rig):
    source = Source(**QUICK | {"target_c": 140, "noise_k": 0.005})
    rig = make_rig(**rig_keys(source))
    obey(rig, "SOUR:GAIN 140,0.2,15,4;:SYST:SAVE")
    arrive(rig, source, 60)
    switch_on(rig, source, 0.5)
    rig.run(100)
    rig.inject("sensor-frozen", offset_k=-0.3)
    rig.run_until(lambda: rig.controller.trip, 200)
    assert rig.controller.trip is Trip.SENSOR_FROZEN


@pytest.mark.slow
def test_a_second_tune_from_hot_finds_the_same_source(holding):
    rig, source = holding
    before = numbers(rig, "SOUR:MOD?")
    switch_on(rig, source, 2)
    rig.tune(150)
    after = numbers(rig, "SOUR:MOD?")
    assert (after[0], sum(after[1:3])) == pytest.approx((before[0], sum(before[1:3])), rel=0.2)
    assert hottest(rig) < 151


@pytest.mark.slow
def test_a_tune_fails_on_a_sensor_that_barely_feels_the_source(make_rig):
    source = Source(300, load=0.1)
    source.sensed_share = 0.01
    rig = make_rig(**rig_keys(source))
    rig.run(600)
    obey(rig, "SOUR:TUNE 300")
    assert finish_tune(rig)[0] == "FAILED"
    assert hottest(rig) < 300
