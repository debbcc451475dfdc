"""A source that reads below its sensor's range is not taken for cold while it may be hot."""

import pytest

from emisso.errors import InstrumentError
from emisso.instrument import Controller
from emisso_hil import Trip
from support.firmware import LIGHT_COUPLE, LIGHT_PYROMETER, bodies, error_of, heat, obey

# Full power takes these into range in about a minute.
PYROMETER = LIGHT_PYROMETER | {"pyrometer_low_c": 250, "heater_power_w": 500}
TYPE_B = LIGHT_COUPLE | {"thermocouple_type": "B", "heater_power_w": 500}
BLOCKED = {"fault": "sensor-frozen", "offset_k": -400}


@pytest.fixture
def hot(make_rig):
    def make(plant=PYROMETER):
        rig = make_rig(plant=plant, firmware={"blind_s": 100}, target="cpython")
        obey(rig, "SOUR:GAIN 450,0.04,20,6")
        heat(rig, 450, 200)
        assert rig.plant.body_c == pytest.approx(450, abs=2)
        return rig

    return make


def joules(rig, since_s):
    return sum(row.heater_w for row in rig.trace[round(since_s) :])


@pytest.mark.parametrize(("plant", "fault"), [(PYROMETER, BLOCKED), (TYPE_B, {"fault": "sensor-short"})])
def test_a_reading_lost_while_hot_trips_and_neither_clearing_nor_a_reset_heats_it(hot, plant, fault):
    rig = hot(plant)
    rig.inject(**fault)
    rig.run_until(lambda: rig.controller.trip, 2)
    assert rig.controller.trip is Trip.SENSOR_RANGE
    since_s = rig.time_s + 1
    for wait_s in (0, 2, 30):
        assert error_of(rig, "SOUR:PROT:CLE") == error_of(rig, "OUTP 1") == -221
        rig.inject("power-cycle")
        rig.run(wait_s)
    assert rig.query("SOUR:PROT:WARN?") == "may-be-hot"
    assert joules(rig, since_s) == 0


def test_switching_on_straight_after_a_reset_does_not_heat_it_either(hot):
    rig = hot()
    obey(rig, "OUTP 0")
    rig.inject(**BLOCKED)
    since_s = rig.time_s + 1
    rig.inject("power-cycle")
    heat(rig, 450, 10)
    assert rig.controller.trip is Trip.SENSOR_RANGE
    assert joules(rig, since_s) == 0


def test_a_pyrometer_blocked_from_cold_gets_one_allowance_however_often_it_is_reset(make_rig):
    rig = make_rig(plant=PYROMETER, firmware={"blind_s": 100}, target="cpython")
    rig.inject("sensor-frozen")
    for _ in range(8):
        rig.send("SOUR:PROT:CLE")
        rig.send("SOUR:SPO 450;:OUTP 1")
        rig.run(30)
        rig.inject("power-cycle")
        rig.run(1)
    assert 60 * 500 < joules(rig, 0) <= 105 * 500


@pytest.mark.parametrize("off_s", [260, 900])
def test_a_source_that_was_seen_to_cool_out_of_range_is_heated_again(hot, off_s):
    rig = hot()
    obey(rig, "OUTP 0")
    rig.run(off_s)
    assert rig.controller.reading_c is None
    heat(rig, 450, 150)
    assert not rig.trips
    assert bodies(rig)[-1] == pytest.approx(450, abs=5)


def test_time_without_power_does_not_count_but_a_person_can_vouch(hot):
    rig = hot()
    with rig.inject("power-off"):
        rig.run(2000)
    rig.run(2)
    obey(rig, "SOUR:GAIN 450,0.04,20,6")
    with Controller(rig.url) as controller:
        loop = controller.loops[0]
        with pytest.raises(InstrumentError, match="emisso off --clear --cold"):
            loop.hold(450)
        loop.declare_cold()
        loop.hold(450)
    assert error_of(rig, "SOUR:PROT:COLD") == -221
    rig.run(150)
    assert not rig.trips
    assert rig.plant.body_c == pytest.approx(450, abs=5)


def test_a_setpoint_below_the_range_lets_the_source_cool(hot):
    rig = hot(TYPE_B)
    since_s = rig.time_s + 1
    obey(rig, "SOUR:SPO MIN")
    rig.run(500)
    assert (rig.controller.reading_c, rig.trips) == (None, [])
    assert joules(rig, since_s) < 30 * 500
