"""What a board keeps, and for which loop, when it is flashed with another config."""

from pathlib import Path

import pytest

from emisso_fw import ownership
from support.firmware import LIGHT, LIGHT_COUPLE, NO_ERROR, heat, numbers, obey

RELEASED = {
    path.name: path.read_bytes() for path in (Path(__file__).parents[1] / "formats" / "firmware-v1").iterdir()
}
CERTIFICATE = {"r0_ohm": 100.0225, "a": 3.9155e-3, "b": -6.469e-7}  # the PTB's example


def tripped_blackbody(make_rig):
    rig = make_rig(plant=LIGHT, second_plant=LIGHT_COUPLE, target="cpython")
    obey(rig, "SOUR1:CORR 50,0.1;:SOUR2:CORR 50,2;POW:LIM 70;:SYST:SAVE")
    heat(rig, 50, 1, loop=2)
    rig.inject("sensor-open", loop=2)
    rig.run(2)
    return rig.files


def test_loops_that_change_places_keep_their_trips_and_settings(make_rig):
    rig = make_rig(plant=LIGHT_COUPLE, second_plant=LIGHT, files=tripped_blackbody(make_rig))
    assert rig.query("SOUR1:PROT:CAUS?;:SOUR2:PROT:CAUS?") == "sensor-open;NONE"
    assert rig.query("SOUR1:CORR?;POW:LIM?;:SOUR2:CORR?") == "50.000,2.000;70.00;50.000,0.100"


def test_a_heater_that_was_out_of_the_config_comes_back_with_its_trip(make_rig):
    alone = make_rig(plant=LIGHT, files=tripped_blackbody(make_rig), target="cpython")
    heat(alone, 50, 1)
    assert alone.controller.trip is None
    again = make_rig(plant=LIGHT, second_plant=LIGHT_COUPLE, files=alone.files, target="cpython")
    assert again.query("SOUR2:PROT:CAUS?") == "sensor-open"


def label(heater, select):
    return ownership.label(
        {"kind": "blackbody", "heater_pin": heater, "sensor": {"chip": "max31856", "cs_pin": select}}
    )


def test_two_loops_of_one_kind_are_told_apart_by_their_pins():
    first, second = label(2, 17) | {"state": "runaway"}, label(4, 13)
    assert ownership.assign([first, second], [label(4, 13), label(2, 17)]) == ([second, first], [])
    assert ownership.assign([first, second], [label(4, 13)]) == ([second], [first])
    assert ownership.assign([first], [label(9, 17)]) == ([first], [])
    assert not ownership.same_sensor(first, label(2, 13))


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ({"plant": LIGHT_COUPLE}, {"plant": LIGHT_COUPLE | {"thermocouple_type": "N"}}),
        ({"plant": LIGHT}, {"plant": LIGHT | {"rtd_r0_ohm": 1000}}),
        ({"plant": LIGHT}, {"plant": LIGHT | {"rtd_certificate": CERTIFICATE}}),
        ({"firmware": {"sensor_serial": "A1"}}, {"firmware": {"sensor_serial": "A2"}}),
    ],
)
def test_corrections_do_not_pass_to_another_sensor(make_rig, before, after):
    old = make_rig(target="cpython", **before)
    obey(old, "SOUR:CORR 50,2;GAIN 50,0.5,30,12;:SYST:SAVE")
    same, new = (make_rig(files=old.files, target="cpython", **keys) for keys in (before, after))
    assert same.query("SOUR:CORR?;:SYST:ERR?") == f"50.000,2.000;{NO_ERROR}"
    assert new.query("SOUR:CORR?;GAIN?") == "NONE;50.000,0.500000,30.000,12.000"
    assert "another sensor" in new.query("SYST:ERR?")


def test_the_gap_does_not_pass_to_another_limit_sensor(make_rig):
    old = make_rig(plant=LIGHT | {"limit_sensor": "max31856"}, target="cpython")
    obey(old, "SOUR:LIM:GAP 100,1,2,100;:SYST:SAVE")
    rigs = [
        make_rig(plant=LIGHT | {"limit_sensor": chip}, files=old.files, target="cpython")
        for chip in ("max31856", "max31865")
    ]
    assert [rig.query("SOUR:LIM:GAP?") for rig in rigs] == ["100.000,1.000,2.000,100.00", "NONE"]


def test_released_records_follow_their_loop_and_learn_their_sensor(make_rig):
    rig = make_rig(plant=LIGHT_COUPLE, second_plant=LIGHT, files=RELEASED)
    assert rig.query("SOUR1:PROT:CAUS?;:SOUR2:PROT:CAUS?;:SOUR2:SPO?") == "NONE;sensor-open;77.500"
    assert rig.query("SOUR2:CORR?") != "NONE"
    later = make_rig(plant=LIGHT | {"rtd_r0_ohm": 1000}, files=rig.files, target="cpython")
    assert later.query("SOUR:PROT:CAUS?;:SOUR:CORR?") == "sensor-open;NONE"


@pytest.mark.parametrize(("told", "error_k"), [(True, 0), (False, 0.089)])
def test_a_certified_sensor_reads_true(make_rig, told, error_k):
    """By hand: it has 138.5393 Ω at 100 °C, where the standard has 138.5055 Ω and 0.379 Ω/K."""

    class Bath:
        sensor_c = body_c = 100.0

        def step(self, drive):
            pass

    rig = make_rig(
        model=Bath(), plant=LIGHT | {"rtd_certificate": CERTIFICATE}, firmware={"rtd_certificate": told}
    )
    rig.run(40)
    readings_c = [row.reading_c for row in rig.trace[5:]]
    assert sum(readings_c) / len(readings_c) == pytest.approx(100 + error_k, abs=0.008)
    expected = [100.0225, 3.9155e-3, -6.469e-7] if told else [100, 3.9083e-3, -5.775e-7]
    assert numbers(rig, "SOUR:SENS:PLAT?") == [*expected, -4.183e-12]


def test_reserved_bits_may_read_as_anything(make_rig):
    rig = make_rig(plant="hemisphere", second_plant="cavity", chips={"reserved_bits_high": True})
    rig.run(2)
    assert rig.query("*TST?") == "0"
