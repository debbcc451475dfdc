"""The self-test with power."""

import pytest

from emisso.boards import selftest
from emisso.cli.console import Terminal
from emisso.errors import InputError
from emisso.instrument import Controller
from support.firmware import LIGHT, LIGHT_COUPLE, bodies, heat, is_safe

FURNACE = LIGHT_COUPLE | {"limit_sensor": "max31856", "relay_contact": "NC", "analog_signal": "4-20mA"}


def run(rig, heat=True):
    with Controller(rig.url) as controller:
        result = selftest(controller, rig.clock, heat=heat)
    rig.run(0.5)
    assert all(map(is_safe, rig.plants))
    return result


def test_sound_heaters_pass_on_a_few_kelvin(make_rig):
    rig = make_rig(plant=LIGHT, second_plant=FURNACE)
    result = run(rig)
    assert [part.part for part in result.parts] == ["loop 1", "loop 2", "limit 2", "relay 2", "thermopile"]
    assert [(heater.loop, heater.result) for heater in result.heaters] == [(1, "ok"), (2, "ok")]
    assert result.passed
    assert "has only its cutout" in result.warnings[0]
    assert max(row.body_c for trace in rig.traces for row in trace) < rig.room_c + 6


@pytest.mark.parametrize(
    ("fault", "settings", "results", "said"),
    [
        ("loops-swapped", {}, ["swapped", "swapped"], "Heating loop 2 warmed the sensor of loop 1"),
        ("thermocouple-reversed", {"loop": 2}, ["ok", "reversed"], "the sensor of loop 2 read colder"),
        ("thermocouple-reversed", {"loop": 2, "chip": "limit"}, ["ok", "reversed"], "limit sensor of loop 2"),
        ("relay-dead", {"loop": 2}, ["ok", "tripped"], "relay-open"),
        pytest.param(
            "heater-dead", {"loop": 2}, ["ok", "no-heat"], "warmed no sensor", marks=pytest.mark.slow
        ),
        pytest.param(
            "sensor-detached",
            {"loop": 2},
            ["ok", "no-answer"],
            "but not the sensor of",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_the_mistake_is_named(make_rig, fault, settings, results, said):
    second = FURNACE | {"analog_signal": None, "relay_contact": None if fault == "loops-swapped" else "NO"}
    rig = make_rig(plant=LIGHT, second_plant=second, target="cpython")
    rig.inject(fault, **settings)
    result = run(rig)
    assert ([heater.result for heater in result.heaters], result.passed) == (results, False)
    assert said in result.heaters[1].advice
    assert max(row.body_c for row in rig.traces[1]) < rig.room_c + 20


@pytest.mark.slow
def test_a_source_whose_sensor_is_loose_gets_no_more_than_its_config_allows(make_rig):
    rig = make_rig(plant=LIGHT_COUPLE, firmware={"response_s": 10}, target="cpython")
    rig.inject("sensor-detached")
    assert run(rig).heaters[0].result == "no-heat"
    assert sum(row.heater_w for row in rig.trace) == pytest.approx(10 * rig.plant.spec.heater_power_w)


@pytest.mark.parametrize(
    ("fault", "settings", "part", "said"),
    [
        ("relay-stuck-closed", {}, "relay 1", "(pin 26) says that the safety relay is closed"),
        ("data-line-stuck", {"chip": "limit"}, "limit 1", "CS (pin 8)"),
    ],
)
def test_nothing_is_heated_while_a_part_fails(make_rig, fault, settings, part, said):
    rig = make_rig(plant=FURNACE, target="cpython")
    rig.inject(fault, **settings)
    result = run(rig)
    (failed,) = (found for found in result.parts if not found.ok)
    assert (failed.part, said in failed.advice, result.heaters) == (part, True, ())
    assert max(bodies(rig)) < rig.room_c + 0.1


def test_a_loop_that_is_on_is_left_alone(rig):
    heat(rig, 100, 1)
    with pytest.raises(InputError, match="Loop 1 is on"):
        run(rig)
    assert rig.query("OUTP?") == "1"


def test_a_source_below_its_sensors_range_is_not_pulsed(make_rig):
    rig = make_rig(plant=LIGHT_COUPLE | {"thermocouple_type": "B"}, target="cpython")
    assert run(rig).heaters[0].result == "not-tested"
    assert not any(row.heater_w for row in rig.trace)


def test_the_command_asks_before_it_heats(make_rig, cli, monkeypatch):
    rig, asked = make_rig(plant=LIGHT, target="cpython"), []

    def decline(terminal):
        raise KeyboardInterrupt

    monkeypatch.setattr(Terminal, "ask", lambda terminal, prompt: asked.append(prompt))
    monkeypatch.setattr(Terminal, "poll", decline)
    assert cli("selftest", "--heat", "--port", rig.url).status != 0
    assert "will be pulsed" in asked[0].text
    assert not rig.plant.relay_pin
