"""The limit on the heater's power, and how the tune and the guards bear with it."""

import pytest

from emisso_hil import Trip
from support.firmware import LIGHT_COUPLE, bodies, error_of, heat, numbers, obey

# Holding 100 °C takes 32 % of its power.
LOSSY = LIGHT_COUPLE | {
    "heater_power_w": 200,
    "body_to_room_w_k": 0.8,
    "radiating_area_m2": 0,
    "heater_to_body_w_k": 5,
}


class LooseSensor:
    sensor_c = body_c = 21.0

    def step(self, drive):
        self.body_c += drive


def percent(rig, since_s):
    rows = rig.trace[round(since_s) :]
    return 100 * sum(row.heater_w for row in rows) / len(rows) / rig.plant.spec.heater_power_w


def test_the_least_of_the_three_limits_holds_and_no_command_lifts_the_configs(make_rig):
    rig = make_rig(plant=LOSSY, firmware={"power_limit_pct": 60})
    heat(rig, 300, 2)
    for line, expected in (("LIM 100", 60), ("LIM 40", 40), ("TABL 0,20,500,20", 20), ("TABL NONE", 40)):
        obey(rig, f"SOUR:POW:{line}")
        since_s = rig.time_s
        rig.run(10)
        assert numbers(rig, "SOUR:POW:AVA?") == [expected]
        assert percent(rig, since_s) == pytest.approx(expected, abs=1.5)
    assert [error_of(rig, f"SOUR:POW:LIM {value}") for value in (0.9, 100.1)] == [-222, -222]


@pytest.mark.slow
def test_an_element_starts_gently_and_arrives_without_overshoot(make_rig):
    rig = make_rig(plant=LOSSY, autotune_c=100, firmware={"power_limit_pct": [[30, 20], [70, 100]]})
    heat(rig, 100, 11)
    assert percent(rig, 1) == pytest.approx(20, abs=1.5)
    rig.run_until(lambda: rig.controller.reading_c > 50)
    assert numbers(rig, "OUTP:DATA?") == pytest.approx([60], abs=0.5)
    rig.run(150)
    assert max(bodies(rig)) == pytest.approx(100, abs=0.5)


def test_the_limits_are_saved(rig):
    obey(rig, "SOUR:POW:LIM 55.5;TABL 20,10,80,100;:SYST:SAVE")
    rig.inject("power-cycle")
    assert rig.query("SOUR:POW:LIM?;TABL?") == "55.50;20.000,10.00,80.000,100.00"


def test_a_tune_keeps_to_the_limit_and_finds_the_whole_heater(make_rig):
    rig = make_rig(plant=LOSSY | {"analog_signal": "0-10V"}, firmware={"power_limit_pct": 45})
    obey(rig, "SOUR:TUNE 100")
    assert error_of(rig, "SOUR:POW:LIM 50") == -221
    obey(rig, "SOUR:TUNE:ABOR")
    rig.tune(100)
    assert max(row.heater_w for row in rig.trace) == pytest.approx(90, abs=0.01)
    rate, least_rate = numbers(rig, "SOUR:MOD?")[0], numbers(rig, "SOUR:RESP?")[3]
    assert [rate, least_rate] == pytest.approx([200 / (110 + 10)] * 2, rel=0.15)


@pytest.mark.parametrize("tuned", [True, False])
@pytest.mark.parametrize("kind", ["blackbody", "hemisphere"])
@pytest.mark.slow
def test_a_limit_below_the_holding_power_is_no_fault(make_rig, kind, tuned):
    rig = make_rig(plant=LOSSY | {"kind": kind}, autotune_c=100 if tuned else None, target="cpython")
    heat(rig, 100, 200)
    obey(rig, "SOUR:POW:LIM 8")
    rig.run(500)
    assert rig.plant.body_c < 45
    assert (rig.trips, rig.query("SOUR:PROT:WARN?")) == ([], "NONE")


@pytest.mark.parametrize("fault", ["sensor-detached", "heater-dead"])
@pytest.mark.slow
def test_the_guards_still_trip_under_a_limit(make_rig, fault):
    rig = make_rig(plant=LOSSY | {"kind": "hemisphere"}, autotune_c=100, target="cpython")
    obey(rig, "SOUR:POW:LIM 45")
    heat(rig, 100, 300)
    rig.inject(fault)
    # It trips on a sag of 5 K. Guards that waited for full power would let it fall by 12 K.
    rig.run_until(lambda: rig.controller.trip, 60)
    assert rig.controller.trip is Trip.NOT_HEATING
    assert rig.controller.reading_c > 89


@pytest.mark.slow
def test_a_warm_loose_sensor_does_not_excuse_all_the_power_of_a_low_limit(make_rig):
    source = LooseSensor()
    rig = make_rig(model=source, plant="cavity", target="cpython")
    for _ in range(60):  # the wall beside it warms by 6 K
        rig.run(2)
        source.sensor_c += 0.1
    rig.run(60)
    obey(rig, "SOUR:POW:LIM 10")
    heat(rig, 200, 0)
    # response_s of full power takes 1200 s at a tenth of it, and the guard then waits for 600 s.
    rig.run_until(lambda: rig.controller.trip, 2400)
    assert rig.controller.trip is Trip.NOT_HEATING
