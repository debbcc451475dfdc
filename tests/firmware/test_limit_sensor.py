"""A second sensor, which only trips."""

import pytest

from emisso_hil import Trip
from support.firmware import LIGHT_COUPLE, LIGHT_PYROMETER, NO_VALUE, bodies, error_of, heat, numbers, obey

WATCHED = LIGHT_COUPLE | {"limit_sensor": "max31856", "limit_lag_s": 3, "limit_error_k": 1.5}


@pytest.mark.parametrize("chip", ["max31865", "max31856", "pyrometer"])
def test_its_own_cutout_stops_a_source_whose_control_sensor_is_loose(make_rig, chip):
    rig = make_rig(plant=WATCHED | {"limit_sensor": chip}, firmware={"limit_cutout_c": 40})
    rig.inject("sensor-detached")
    heat(rig, 100, 1)
    rig.run_until(lambda: rig.controller.trip, 100)
    assert (rig.controller.trip, rig.plant.relay_closed) == (Trip.LIMIT_TEMPERATURE, False)
    assert 40 < numbers(rig, "SOUR:LIM:STAT?")[0] < 41
    assert error_of(rig, "SOUR:PROT:CLE") == -221


@pytest.mark.parametrize(("below_k", "error"), [(0.8, -221), (1.2, 0)])
def test_its_trip_clears_only_well_below_the_cutout(make_rig, below_k, error):
    rig = make_rig(plant=WATCHED, firmware={"limit_cutout_c": 22.5 + below_k})
    rig.run(2)
    rig.inject("sensor-frozen", chip="limit", offset_k=below_k + 0.15, for_s=3)
    rig.run(6)
    assert rig.controller.trip is Trip.LIMIT_TEMPERATURE
    assert error_of(rig, "SOUR:PROT:CLE") == error


@pytest.mark.parametrize("fault", ["sensor-open", "data-line-stuck"])
def test_a_loop_does_not_run_without_it(make_rig, fault):
    rig = make_rig(plant=WATCHED)
    heat(rig, 100, 3)
    rig.inject("sensor-glitch", chip="limit", count=2)
    rig.run(3)
    assert rig.trips == []
    with rig.inject(fault, chip="limit"):
        assert rig.run_until(lambda: rig.controller.trip) < 1.6
        assert rig.controller.trip is Trip.LIMIT_SENSOR
        assert error_of(rig, "SOUR:PROT:CLE") == -221
    rig.run(2)
    obey(rig, "SOUR:PROT:CLE")


def test_no_heat_flows_before_it_has_a_reading(make_rig):
    rig = make_rig(plant=LIGHT_PYROMETER | {"limit_sensor": "max31856"})
    rig.inject("sensor-open", chip="limit")
    heat(rig, 100, 3)
    assert rig.controller.trip is Trip.LIMIT_SENSOR
    assert not any(row.heater_w for row in rig.trace)


@pytest.mark.parametrize("chip", ["sensor", pytest.param("limit", marks=pytest.mark.slow)])
def test_a_creeping_sensor_trips(make_rig, chip):
    rig = make_rig(plant=WATCHED, autotune_c=100)
    heat(rig, 100, 250)
    allowed_k = numbers(rig, "SOUR:LIM:STAT?")[3]
    assert 1.5 + 3 + 0.02 * 79 < allowed_k < 8
    with rig.inject("sensor-creeping", percent_per_min=3, chip=chip):
        rig.run_until(lambda: rig.controller.trip, 300)
        assert rig.controller.trip is Trip.SENSORS_APART
        assert abs(numbers(rig, "SOUR:LIM:STAT?")[2]) == pytest.approx(allowed_k + 0.2, abs=0.3)
        assert error_of(rig, "SOUR:PROT:CLE") == -221
    assert max(bodies(rig)) < 108


@pytest.mark.slow
def test_a_sensor_on_the_element_may_run_ahead_on_more_power_than_the_tune_had(make_rig):
    rig = make_rig(plant=WATCHED | {"limit_heater_share": 1, "heater_to_body_w_k": 1}, target="cpython")
    obey(rig, "SOUR:POW:LIM 25")
    assert rig.query("SOUR:LIM:STAT?").endswith(NO_VALUE)
    rig.tune(50)
    obey(rig, "SOUR:POW:LIM 100")
    heat(rig, 150, 40)
    assert numbers(rig, "SOUR:LIM:STAT?")[2] > 2 * numbers(rig, "SOUR:LIM:GAP?")[2] > 20
    rig.run(200)
    assert rig.trips == []


def test_a_blocked_pyrometer_is_found_by_it(make_rig):
    plant = LIGHT_PYROMETER | {"pyrometer_low_c": 40, "limit_sensor": "max31856"}
    rig = make_rig(plant=plant, firmware={"blind_s": 600, "limit_margin_k": 5})
    rig.inject("sensor-detached")
    obey(rig, "SOUR:LIM:GAP 100,0,2,100")
    heat(rig, 100, 1)
    rig.run_until(lambda: rig.controller.trip, 200)
    assert rig.controller.trip is Trip.SENSORS_APART
    assert 47 < numbers(rig, "SOUR:LIM:STAT?")[0] < 55


@pytest.mark.parametrize(
    ("keys", "margin_k", "at_c"),
    [
        ({}, None, 21 + 50),
        ({}, 90, 21 + 90),
        pytest.param({"limit_thermocouple_type": "B"}, None, 251 + 50 + 230 / 2, marks=pytest.mark.slow),
    ],
)
def test_a_tune_does_not_learn_a_limit_sensor_that_is_off_the_source(make_rig, keys, margin_k, at_c):
    plant = WATCHED | keys | {"room_c": 21, "heater_power_w": 100, "radiating_area_m2": 0}
    rig = make_rig(plant=plant | {"body_to_room_w_k": 0.1}, firmware={"limit_margin_k": margin_k})
    rig.inject("sensor-detached", chip="limit")
    obey(rig, "SOUR:TUNE 480")
    rig.run_until(lambda: rig.controller.trip, 1500)
    assert (rig.controller.trip, rig.query("SOUR:LIM:GAP?")) == (Trip.SENSORS_APART, "NONE")
    # The source gains 0.8 K/s in the 5 s that confirm it, and in the 3 s that smooth the level.
    assert at_c < rig.controller.reading_c < at_c + 10


def test_a_slow_limit_sensor_in_a_cooler_place_is_no_fault(make_rig):
    rig = make_rig(plant=WATCHED | {"limit_lag_s": 40, "limit_error_k": -8})
    heat(rig, 150, 200)
    assert (rig.trips, rig.controller.reading_c > 100) == ([], True)
