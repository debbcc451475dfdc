"""No fault leaves a heater on, and nothing harmless trips."""

import pytest

from emisso_hil import Trip
from support.firmware import LIGHT, SENSORS, bodies, error_of, heat, is_safe, obey

SLOW = pytest.mark.slow
QUIET = {"sensor_noise_k": 0, "room_swing_k": 0}

# The fault and its settings, what it may be called, and the seconds allowed with and without a model.
FAULTS = [
    ("sensor-frozen", {"offset_k": -1}, {Trip.SENSOR_FROZEN, Trip.NOT_HEATING}, 40, 45),
    ("sensor-frozen", {"offset_k": -0.1}, {Trip.SENSOR_FROZEN}, 60, 75),
    ("sensor-detached", {}, {Trip.NOT_HEATING}, 20, 20),
    ("heater-dead", {}, {Trip.NOT_HEATING}, 110, 110),
    ("heater-stuck-on", {}, {Trip.RUNAWAY}, 40, 45),
]


def assert_trips(rig, fault, settings, names, within_s):
    rig.inject(fault, **settings)
    rig.run_until(lambda: rig.controller.trip, within_s)
    assert rig.controller.trip in names
    assert is_safe(rig.plant)
    rig.run(40)
    assert rig.plant.heater_w == 0


def disturb(rig, seconds):
    for factor in (0.9, 1.1, 0.9):
        with rig.inject("supply", voltage_factor=factor):
            rig.run(seconds)
    for fault, settings in (("draught", {"loss_factor": 2}), ("cold-sample", {})):
        with rig.inject(fault, **settings):
            rig.run(seconds)
        rig.run(seconds)


@pytest.mark.parametrize("tuned", [True, False])
@pytest.mark.parametrize(("fault", "settings", "names", "tuned_s", "untuned_s"), FAULTS)
def test_a_fault_while_holding_trips_in_time(make_rig, tuned, fault, settings, names, tuned_s, untuned_s):
    rig = make_rig(autotune_c=100 if tuned else None)
    heat(rig, 100, 520)
    assert_trips(rig, fault, settings, names, tuned_s if tuned else untuned_s)
    assert max(bodies(rig)) < 110


@pytest.mark.parametrize("tuned", [True, False])
@pytest.mark.parametrize("fault", ["sensor-frozen", "sensor-detached", "heater-dead"])
def test_a_fault_during_the_warm_up_trips(make_rig, tuned, fault):
    rig = make_rig(autotune_c=100 if tuned else None)
    heat(rig, 100, 150)
    assert_trips(
        rig,
        fault,
        {},
        {Trip.SENSOR_FROZEN, Trip.NOT_HEATING},
        120 if fault == "heater-dead" or not tuned else 45,
    )
    assert max(bodies(rig)) < 70


@pytest.mark.parametrize("tuned", [True, False])
@pytest.mark.parametrize("fault", ["sensor-frozen", "sensor-detached", "heater-dead", "heater-stuck-on"])
def test_a_fault_from_the_start_trips(make_rig, tuned, fault):
    rig = make_rig(plant=LIGHT, autotune_c=100 if tuned else None)
    heat(rig, 100, 0)
    assert_trips(rig, fault, {}, {Trip.SENSOR_FROZEN, Trip.NOT_HEATING, Trip.RUNAWAY}, 185)
    assert max(bodies(rig)) < (120 if tuned else 130)


@SLOW
@pytest.mark.parametrize(("plant", "setpoint_c", "warm_s"), [("cavity", 300, 1100), ("furnace", 1100, 2400)])
@pytest.mark.parametrize(("fault", "settings", "names"), [fault[:3] for fault in FAULTS])
def test_a_blackbodys_faults_trip(make_rig, plant, setpoint_c, warm_s, fault, settings, names):
    rig = make_rig(plant=plant, autotune_c=setpoint_c)
    heat(rig, setpoint_c, warm_s)
    assert_trips(rig, fault, settings, names | {Trip.SENSOR_JUMP}, 600 if fault == "heater-dead" else 130)
    assert max(bodies(rig)) < setpoint_c + 15


@pytest.mark.parametrize("tuned", [True, False])
def test_a_dead_cooler_trips(make_rig, tuned):
    rig = make_rig(plant="peltier", autotune_c=-20 if tuned else None)
    heat(rig, -20, 150)
    assert_trips(rig, "cooler-dead", {}, {Trip.RUNAWAY}, 120)


@pytest.mark.parametrize(
    ("plant", "setpoint_c", "seconds"),
    [
        (LIGHT, 100, 80),
        (LIGHT | QUIET, 100, 80),
        ("hemisphere", 100, 200),
        ("cavity", 50, 200),
        ("furnace", 900, 400),
        ("peltier", -20, 150),
    ],
)
@pytest.mark.parametrize("tuned", [True, False])
@pytest.mark.slow
def test_supply_draught_and_cold_sample_do_not_trip(make_rig, plant, setpoint_c, seconds, tuned):
    rig = make_rig(plant=plant, autotune_c=setpoint_c if tuned else None)
    heat(rig, setpoint_c, 0)
    disturb(rig, seconds)  # during the warm-up
    disturb(rig, seconds)
    assert not rig.trips


@SLOW
@pytest.mark.rig(autotune_c=100, target="cpython")
def test_a_day_of_quiet_holding(rig):
    heat(rig, 100, 24 * 3600)
    assert not rig.trips
    assert max(abs(body - 100) for body in bodies(rig, 600)) < 0.05


@SLOW
@pytest.mark.parametrize("autotune_c", [100, None])
def test_a_noiseless_hold_does_not_trip_but_a_frozen_reading_does(make_rig, autotune_c):
    rig = make_rig(plant={"base": "hemisphere"} | QUIET, autotune_c=autotune_c)
    heat(rig, 100, 2 * 3600)
    assert not rig.trips
    assert_trips(rig, "sensor-frozen", {"offset_k": -1}, {Trip.SENSOR_FROZEN, Trip.NOT_HEATING}, 120)


@SLOW
@pytest.mark.parametrize("autotune_c", [80, None])
def test_hours_at_one_reading_do_not_trip(make_rig, autotune_c):
    # A regulating loop hunts between two codes; only full power holds one for hours.
    rig = make_rig(plant=LIGHT | QUIET | {"heater_power_w": 30}, autotune_c=autotune_c)
    heat(rig, 200, 3.5 * 3600)
    assert len({row.reading_c for row in rig.trace[-7200:]}) == 1
    assert not rig.trips


@pytest.mark.rig(plant=LIGHT)
class TestLatching:
    def test_the_soft_cutout_trips_and_clears_only_when_cool(self, rig):
        obey(rig, "SOUR:PROT:SCUT:LEV 40")
        heat(rig, 100, 45)
        assert rig.query("SOUR:PROT:TRIP?;CAUS?") == "1;over-temperature"
        assert max(bodies(rig)) < 45
        assert error_of(rig, "SOUR:PROT:CLEA") == error_of(rig, "OUTP 1") == -221
        rig.run_until(lambda: rig.controller.reading_c < 38.5)
        obey(rig, "SOUR:PROT:CLE")
        assert rig.query("SOUR:PROT:TRIP?;:OUTP?") == "0;0"

    @pytest.mark.rig(firmware={"max_c": 50, "cutout_c": 60})
    def test_no_correction_lifts_the_hard_cutout(self, rig):
        obey(rig, "SOUR:CORR 0,-30")
        heat(rig, 50, 100)
        assert rig.controller.trip is Trip.OVER_TEMPERATURE
        assert max(bodies(rig)) < 65

    @pytest.mark.parametrize("fault", ["sensor-open", "sensor-frozen"])
    def test_a_trip_survives_a_power_cut_and_clears_only_once_mended(self, rig, fault):
        heat(rig, 100, 30)
        with rig.inject(fault):
            rig.run_until(lambda: rig.controller.trip, 60)
            rig.inject("power-cycle")
            assert error_of(rig, "SOUR:PROT:CLE") == -221
            rig.run(5)
            assert rig.query("SOUR:PROT:CAUS?") == fault
            assert error_of(rig, "SOUR:PROT:CLE") == error_of(rig, "OUTP 1") == -221
        rig.run(10)
        assert is_safe(rig.plant)
        obey(rig, "SOUR:PROT:CLE")
        rig.inject("power-cycle")
        heat(rig, 100, 2)
        assert rig.plant.heater_w > 0

    def test_a_reset_command_clears_no_trip(self, rig):
        heat(rig, 100, 2)
        rig.inject("sensor-open", for_s=2)
        rig.run(5)
        assert rig.query("*RST;*CLS;:SOUR:PROT:TRIP?") == "1"


@pytest.mark.rig(plant=LIGHT)
class TestOutputs:
    @pytest.fixture(autouse=True)
    def at_full_power(self, rig):
        assert is_safe(rig.plant)
        heat(rig, 100, 5)
        assert rig.plant.heater_pin

    @pytest.mark.parametrize("fault", ["firmware-exception", "ctrl-c"])
    def test_an_exception_drives_the_pins_low_at_once(self, rig, fault):
        rig.inject(fault)
        rig.run_until(lambda: is_safe(rig.plant), 0.2)
        rig.run(5)
        assert rig.query("SOUR:PROT:CAUS?") == Trip.FIRMWARE_ERROR

    def test_a_hang_ends_with_the_watchdog(self, rig):
        rig.inject("firmware-hang")
        rig.run_until(lambda: is_safe(rig.plant), 2.2)
        rig.run(1)
        assert rig.query("SOUR:PROT:CAUS?") == Trip.WATCHDOG

    @pytest.mark.parametrize("fault", ["soft-reset", "power-cycle"])
    def test_a_restart_comes_up_off(self, rig, fault):
        rig.inject(fault)
        rig.run(0.1)
        assert is_safe(rig.plant)
        assert rig.query("SOUR:STAT?").startswith("OFF,NONE")

    def test_with_the_safety_relay_welded_the_heater_pin_still_falls(self, rig):
        rig.inject("relay-stuck-closed")
        assert_trips(rig, "sensor-open", {}, {Trip.SENSOR_OPEN}, 1)

    def test_leaving_for_the_repl_switches_off_first(self, rig):
        assert rig.query("SYST:REPL;*OPC?") == "1"
        assert not rig.plant.heater_pin
        rig.run(0.2)
        assert is_safe(rig.plant)


@pytest.mark.parametrize("sensor", ["platinum", "thermocouple"])
@pytest.mark.parametrize("wrap_s", [10.05, 50, 60.25], ids=["ramp", "hold", "fault timer"])
def test_nothing_notices_the_clock_wrap(make_rig, sensor, wrap_s):
    def history(clock_start_ms):
        rig = make_rig(plant=SENSORS[sensor], clock_start_ms=clock_start_ms)
        obey(rig, "SOUR:RATE 6")
        heat(rig, 23, 60)
        rig.inject("sensor-open")
        rig.run(5)
        return list(rig.trace), list(rig.trips), rig.query("SOUR:STAT?")

    plain = history(0)
    assert plain[1]
    assert history(2**30 - round(wrap_s * 1000)) == plain
