"""The safety relay, its feedback, and the analogue output."""

import pytest

from emisso_hil import Trip
from support.firmware import LIGHT, LIGHT_COUPLE, NO_VALUE, error_of, heat, is_safe, obey

either_contact = pytest.mark.parametrize("contact", ["NO", "NC"])


def ticks(rig, count):
    """Whether the relay is closed and whether power flows, now and after each tick."""
    seen = []
    for _ in range(count):
        seen.append((rig.plant.relay_closed, rig.plant.heater_w > 0))
        rig.run(0.1)
    return seen


OPEN, CLOSED, HEATING = (False, False), (True, False), (True, True)


@pytest.mark.parametrize(
    ("keys", "closing", "opening"),
    [({}, 1, 2), ({"relay_contact": "NO"}, 2, 2), ({"analog_signal": "4-20mA"}, 1, 5)],
)
def test_the_contact_closes_first_and_opens_last(make_rig, keys, closing, opening):
    rig = make_rig(plant=LIGHT | keys)
    rig.run(1)
    obey(rig, "OUTP 1")
    assert ticks(rig, closing + 2) == [OPEN, *[CLOSED] * closing, HEATING]
    obey(rig, "OUTP 0")
    assert ticks(rig, opening + 1) == [*[CLOSED] * opening, OPEN]


def test_a_trip_opens_the_relay_at_once(make_rig):
    rig = make_rig(plant=LIGHT)
    heat(rig, 100, 2)
    rig.inject("sensor-open")
    rig.run_until(lambda: rig.controller.trip)
    assert is_safe(rig.plant)


@either_contact
def test_a_relay_that_welds_is_found_when_the_loop_goes_off(make_rig, contact):
    rig = make_rig(plant=LIGHT | {"relay_contact": contact})
    heat(rig, 100, 2)
    assert rig.query("OUTP:REL?") == "1,1"
    with rig.inject("relay-stuck-closed"):
        rig.run(2)
        obey(rig, "OUTP 0")
        assert rig.run_until(lambda: rig.controller.trip) < 1
        assert (rig.controller.trip, rig.query("OUTP:REL?")) == (Trip.RELAY_WELDED, "0,1")
        assert error_of(rig, "SOUR:PROT:CLE") == -221
    rig.run(0.1)
    obey(rig, "SOUR:PROT:CLE")


def test_a_loop_never_starts_on_a_welded_relay(make_rig):
    at = [{"t_s": 0, "fault": "relay-stuck-closed"}, {"t_s": 0, "send": "OUTP 1"}]
    rig = make_rig(plant=LIGHT | {"relay_contact": "NO"}, at=at)
    rig.run(3)
    assert rig.controller.trip is Trip.RELAY_WELDED
    assert not any(row.heater_w for row in rig.trace)


def test_a_weld_behind_another_trip_is_still_told(make_rig):
    rig = make_rig(plant=LIGHT | {"relay_contact": "NO"})
    heat(rig, 100, 2)
    rig.inject("relay-stuck-closed")
    rig.inject("sensor-open")
    rig.run(2)
    assert rig.query("SOUR:PROT:CAUS?;WARN?") == "sensor-open;relay-welded"


@pytest.mark.parametrize(("late_s", "trip"), [(0.5, None), (0.6, Trip.RELAY_OPEN)])
def test_the_heater_waits_for_a_slow_contactor_but_not_for_a_dead_one(make_rig, late_s, trip):
    rig = make_rig(plant=LIGHT | {"relay_contact": "NO"})
    rig.run(1)
    with rig.inject("relay-dead"):
        heat(rig, 100, late_s)
        assert not rig.plant.heater_pin
    rig.run(1)
    assert (rig.controller.trip, rig.plant.heater_pin) == (trip, trip is None)


@pytest.mark.parametrize(("contact", "trip"), [("NO", Trip.RELAY_OPEN), ("NC", Trip.RELAY_WELDED)])
def test_a_broken_feedback_lead_allows_no_heat(make_rig, contact, trip):
    rig = make_rig(plant=LIGHT | {"relay_contact": contact})
    rig.inject("feedback-open")
    heat(rig, 100, 3)
    assert rig.controller.trip is trip
    assert not any(row.heater_w for row in rig.trace)


def test_without_the_parts_their_queries_give_no_value(rig):
    assert rig.query("OUTP:REL?;ANAL?;:SOUR:LIM:GAP?") == f"0,{NO_VALUE};{NO_VALUE};NONE"
    assert error_of(rig, "SOUR:LIM:GAP 100,0,1,100") == -241


@pytest.mark.parametrize(("signal", "levels"), [("0-10V", (0, 2.5, 10)), ("4-20mA", (4, 8, 20))])
def test_the_analogue_output_gives_the_duty(make_rig, signal, levels):
    rig = make_rig(plant=LIGHT_COUPLE | {"analog_signal": signal})
    rig.run(1)
    for line, level, share in zip(
        ("*WAI", "SOUR:POW:LIM 25;:SOUR:SPO 200;:OUTP 1", "SOUR:POW:LIM 100"),
        levels,
        (0, 0.25, 1),
        strict=True,
    ):
        obey(rig, line)
        rig.run(1)
        assert float(rig.query("OUTP:ANAL?")) == level
        assert rig.plant.heater_w == pytest.approx(share * rig.plant.spec.heater_power_w, rel=1e-3)
    assert rig.misuse == []


@pytest.mark.parametrize(
    ("fault", "within_s", "trip"),
    [("firmware-hang", 2.1, Trip.WATCHDOG), ("firmware-exception", 0.2, Trip.FIRMWARE_ERROR)],
)
def test_the_dac_holds_through_a_crash_and_the_relay_covers_it(make_rig, fault, within_s, trip):
    rig = make_rig(plant=LIGHT_COUPLE | {"analog_signal": "0-10V"})
    heat(rig, 200, 3)
    rig.inject(fault)
    assert rig.run_until(lambda: not rig.plant.relay_closed) <= within_s
    assert rig.plant.heater_w == 0
    if fault == "firmware-exception":
        assert rig.plant.analog_share > 0.99
    rig.run(3)
    assert (rig.controller.trip, rig.plant.analog_share, rig.plant.relay_closed) == (trip, 0, False)


@pytest.mark.slow
def test_a_dac_that_sticks_high_trips_as_a_runaway(make_rig):
    rig = make_rig(plant=LIGHT_COUPLE | {"analog_signal": "4-20mA"}, autotune_c=80)
    heat(rig, 80, 3)
    rig.inject("analog-frozen")
    rig.run_until(lambda: rig.controller.trip, 200)
    assert (rig.controller.trip, rig.plant.heater_w) == (Trip.RUNAWAY, 0)
    assert rig.plant.body_c < 100


def test_a_pulse_ends_by_itself(make_rig):
    rig = make_rig(plant=LIGHT)
    rig.run(1)
    obey(rig, "OUTP:PULS 2.5")
    assert error_of(rig, "OUTP:PULS 1") == -221
    rig.run(5)
    assert sum(row.heater_w for row in rig.trace) == pytest.approx(2.5 * rig.plant.spec.heater_power_w)
    assert is_safe(rig.plant)


def test_a_pulse_ends_at_the_highest_setpoint(make_rig):
    rig = make_rig(plant=LIGHT, firmware={"max_c": 25, "cutout_c": 60})
    rig.run(1)
    obey(rig, "OUTP:PULS 120")
    rig.run_until(lambda: rig.query("OUTP?") == "0")
    assert 25 <= rig.controller.reading_c < 25.5
