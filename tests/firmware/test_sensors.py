"""The drivers against the rig's chips: a fault is never taken for a temperature."""

import pytest

from support.firmware import LIGHT, LIGHT_COUPLE, NO_VALUE, SENSORS, heat, is_safe, numbers

LEADS = [("lead-open", {"lead": lead}) for lead in ("force+", "force-", "sense+", "sense-")]
STUCK = [("data-line-stuck", {"level": level}) for level in (0, 1)]
CHIPS = [
    {},
    {"firmware": {"drdy": False}},
    {"firmware": {"drdy": False, "mains_hz": 60}, "chips": {"one_shot_clears_at_start": True}},
    {"chips": {"slowest": False, "adc_slow_permille": 20, "adc_reset_converts": False}},
]


def watch(rig, seconds):
    """Every reading that the firmware gives, tick by tick."""
    readings = []
    for _ in range(round(seconds * 10)):
        rig.run(0.1)
        readings.append(rig.controller.reading_c)
    return [reading for reading in readings if reading is not None]


def glitches(rig):
    return int(rig.query("SOUR:STAT?").split(",")[9])


@pytest.mark.parametrize("keys", CHIPS)
@pytest.mark.parametrize("sensor", SENSORS)
def test_the_first_reading_is_the_true_one(make_rig, sensor, keys):
    rig = make_rig(plant=SENSORS[sensor] | {"room_c": 37}, **keys)
    readings = watch(rig, 5)
    assert len(readings) > 35
    assert readings == pytest.approx([37] * len(readings), abs=0.1)
    assert (rig.query("*TST?"), glitches(rig), rig.misuse) == ("0", 0, [])


@pytest.mark.parametrize("room_c", [-50, 90])
@pytest.mark.parametrize(
    "plant",
    [
        LIGHT | {"rtd_r0_ohm": 1000},
        LIGHT | {"rtd_wires": 3},
        *(LIGHT_COUPLE | {"thermocouple_type": letter} for letter in "EJKNT"),
    ],
    ids=["Pt1000", "3-wire", *"EJKNT"],
)
def test_each_kind_of_sensor_reads_true_on_both_sides_of_zero(make_rig, plant, room_c):
    rig = make_rig(plant=plant | {"room_c": room_c, "room_swing_k": 0})
    rig.run(4)
    assert numbers(rig, "SOUR:SENS:DATA?") == pytest.approx([room_c], abs=0.05)


@pytest.mark.parametrize("letter", "RS")
def test_noble_metal_couples_read_true(make_rig, letter):
    rig = make_rig(plant=LIGHT_COUPLE | {"thermocouple_type": letter})
    heat(rig, 200, 30)
    assert rig.controller.reading_c == pytest.approx(rig.plant.sensor_c, abs=1)


@pytest.mark.parametrize("drdy", [True, False])
@pytest.mark.parametrize(
    ("sensor", "fault", "settings", "trip"),
    [
        *((sensor, "sensor-open", {}, "sensor-open") for sensor in SENSORS),
        *((sensor, "sensor-overvoltage", {}, "sensor-range") for sensor in SENSORS),
        *((sensor, *stuck, "sensor-chip") for sensor in SENSORS for stuck in STUCK),
        *(("platinum", *lead, "sensor-") for lead in LEADS),
        ("platinum", "sensor-short", {}, "sensor-short"),
        ("thermocouple", "sensor-short", {}, "sensor-jump"),
        ("thermocouple", "thermocouple-reversed", {}, "sensor-jump"),
    ],
)
def test_a_broken_sensor_trips_within_a_second(make_rig, sensor, fault, settings, trip, drdy):
    rig = make_rig(plant=SENSORS[sensor], firmware={"drdy": drdy})
    heat(rig, 100, 15)
    before = rig.controller.reading_c
    rig.inject(fault, **settings)
    readings = watch(rig, 1)
    assert readings == pytest.approx([before] * len(readings), abs=1)
    assert rig.controller.trip.startswith(trip)
    assert is_safe(rig.plant)


@pytest.mark.parametrize(
    ("sensor", "fault", "settings", "result"),
    [
        *((sensor, *stuck, "no-chip") for sensor in SENSORS for stuck in STUCK),
        *(("platinum", *lead, ("open", "lead-to-ground")) for lead in LEADS),
        ("platinum", "sensor-short", {}, "short"),
        ("thermocouple", "sensor-open", {}, "open"),
        ("pyrometer", "sensor-open", {}, "open"),
    ],
)
def test_a_sensor_broken_since_boot_is_named_and_never_heated(make_rig, sensor, fault, settings, result):
    rig = make_rig(plant=SENSORS[sensor])
    rig.inject(fault, **settings)
    rig.inject("power-cycle")
    heat(rig, 100, 0)
    assert watch(rig, 4) == []
    assert rig.query("SYST:TEST?").split(",")[2].startswith(result)
    assert rig.query("*TST?;:SOUR:SENS:DATA?") == f"1;{NO_VALUE}"
    assert rig.controller.trip
    assert rig.plant.energy_j == 0


@pytest.mark.parametrize("fault", ["thermocouple-reversed", "sensor-short"])
def test_a_couple_miswired_since_boot_trips(make_rig, fault):
    rig = make_rig(plant=LIGHT_COUPLE)
    rig.inject(fault)
    heat(rig, 100, 0)
    # A slow source would answer late, so the heater rests before the loop trips.
    rig.run_until(lambda: rig.controller.trip, 730)
    assert sum(row.heater_w for row in rig.trace) <= 125 * 80
    assert rig.controller.trip == "not-heating"


@pytest.mark.parametrize("sensor", SENSORS)
@pytest.mark.parametrize(
    ("fault", "settings"),
    [
        ("sensor-glitch", {}),
        ("sensor-glitch", {"count": 2}),
        ("sensor-glitch", {"count": 2, "offset_k": -7}),
        ("chip-reset", {}),
    ],
)
def test_glitches_are_counted_and_ridden_through(make_rig, sensor, fault, settings):
    rig = make_rig(plant=SENSORS[sensor] | {"room_swing_k": 0})
    heat(rig, 21, 3)
    for _ in range(12):  # so that they meet each phase of the drivers' cycles
        rig.inject(fault, **settings)
        assert watch(rig, 2.3) == pytest.approx([21] * 23, abs=0.15)
    assert not rig.trips
    assert glitches(rig) >= 8
    assert not rig.misuse


@pytest.mark.parametrize("hz", [50, 60])
@pytest.mark.parametrize("sensor", SENSORS)
def test_mains_hum_is_rejected(make_rig, sensor, hz):
    rig = make_rig(plant=SENSORS[sensor], firmware={"mains_hz": hz})
    rig.inject("hum", hz=hz)
    assert max(abs(reading - 21) for reading in watch(rig, 10)) < 0.1
