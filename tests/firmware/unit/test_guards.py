"""How the detectors are put together: which trip each fault gets, and when it may be cleared."""

import pytest

from emisso_fw.control.guards import Guards
from support.parts import CONFIG, FULL, MINUTE, ROOM, SECOND, Sensor, model


def guarded(temperature=ROOM, plant=None, **config):
    guards = Guards(Sensor(temperature, floor=-50_000), CONFIG | config)
    if plant:
        guards.use(plant)
    return guards


def run(guards, ticks, drive=0, error=0, mk_a_tick=0):
    """The tick and the name of a trip; the drive keeps to the guards' ceiling."""
    sensor = guards.seen.probe
    for tick in range(1, ticks + 1):
        if mk_a_tick:
            sensor.temperature += mk_a_tick
        guards.observe(min(drive, guards.ceiling))
        if trip := guards.check(error):
            return tick, trip
    return None


@pytest.mark.parametrize(
    ("fault", "trip"),
    [
        ("open", "sensor-open"),
        ("open-force-lead", "sensor-open"),
        ("short", "sensor-short"),
        ("lead-to-ground", "sensor-short"),
        ("no-chip", "sensor-chip"),
        ("no-drdy", "sensor-chip"),
        ("jump", "sensor-jump"),
        ("voltage", "sensor-range"),
    ],
)
def test_a_sensor_s_fault_trips_at_once_and_cannot_be_cleared(fault, trip):
    guards = guarded(blind_s=20)
    guards.seen.probe.fails(fault)
    assert (guards.check(0), guards.still_shows(trip)) == (trip, True)


def test_a_sensor_that_has_yet_to_read_is_waited_for():
    guards = guarded()
    guards.seen.probe.fails("")
    assert run(guards, MINUTE) is None


@pytest.mark.parametrize(("blind_s", "tick"), [(20, 20 * SECOND), (None, 1)])
def test_heating_blind_trips_at_the_end_of_blind_s(blind_s, tick):
    guards = guarded(None, blind_s=blind_s)
    assert guards.still_shows("watchdog") == (blind_s is None)
    assert run(guards, MINUTE, FULL if blind_s else 0) == (tick, "sensor-range")
    assert guards.still_shows("sensor-range")


@pytest.mark.parametrize(("response_s", "seconds"), [(None, 120), (30, 30)])
def test_an_unanswered_heater_is_stopped_after_response_s_until_the_loop_is_switched_on_again(
    response_s, seconds
):
    guards = guarded(response_s=response_s)
    for _ in range(2):
        assert guards.ceiling == FULL
        run(guards, seconds * SECOND, FULL, 50_000)
        assert guards.ceiling == FULL
        run(guards, 2 * SECOND, FULL, 50_000)
        assert guards.ceiling == 0
        guards.arm()


def test_a_hemisphere_trips_there_and_then():
    assert run(guarded(kind="hemisphere", response_s=10), MINUTE, FULL, 50_000) == (103, "not-heating")


def test_the_detectors_go_by_the_model():
    assert run(guarded(plant=model()), 2 * MINUTE, FULL, 50_000) == (12 * SECOND + 1, "sensor-frozen")


def test_a_tune_s_first_findings_lengthen_the_lag_and_the_dose_but_never_shorten_the_lag():
    guards = guarded()
    guards.expect(50 * SECOND, 40_000_000)
    guards.expect(10 * SECOND, 40_000_000)
    guards.seen.probe.changed = True
    run(guards, 200 * SECOND, FULL, 50_000)
    assert (guards.seen.lag, guards.ceiling) == (50 * SECOND, FULL)


def test_the_holding_power_is_watched_and_forgotten_on_switching_on():
    guards = guarded(120_000, model())
    guards.seen.probe.changed = True
    assert run(guards, 7 * MINUTE, FULL // 2) is None  # the model says a fifth
    assert guards.holding.warning == "more-power"
    guards.arm()
    assert guards.holding.warning == ""


def test_a_frozen_sensor_is_cleared_only_once_its_code_has_moved_since():
    guards = guarded()
    sensor = guards.seen.probe
    assert guards.still_shows("sensor-frozen")  # as after a reset
    sensor.changed, sensor.jitter = True, 1000
    run(guards, 1)
    sensor.changed = False
    assert run(guards, MINUTE) == (8 * SECOND, "sensor-frozen")
    guards.observe(0)
    assert guards.still_shows("sensor-frozen")
    for sensor.changed in (True, False):
        guards.observe(0)
        assert not guards.still_shows("sensor-frozen")


@pytest.mark.parametrize(
    ("mk_a_tick", "trip", "shows"), [(3, "runaway", True), (2, "runaway", False), (3, "watchdog", False)]
)
def test_a_runaway_is_cleared_only_once_the_reading_rises_by_no_more_than_20_mk_a_second(
    mk_a_tick, trip, shows
):
    guards = guarded()
    run(guards, MINUTE, mk_a_tick=mk_a_tick)
    assert guards.still_shows(trip) == shows
