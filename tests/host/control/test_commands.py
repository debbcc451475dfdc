import csv
import json
import re
from pathlib import Path

import pytest

from emisso.control import autotune, set_temperature
from emisso.errors import InstrumentError
from emisso.instrument import Controller, Loop
from emisso.instrument.trips import explain_trip
from emisso.reports.monitor import trend
from emisso_hil import Rig


@pytest.fixture
def scenario(tmp_path):
    def written(text='plant = "hemisphere"'):
        (tmp_path / "scenario.toml").write_text(text)
        return "--sim", tmp_path / "scenario.toml", "--target", "cpython"

    return written


def test_set_leaves_the_loop_on_and_off_switches_it_off(rig, cli):
    outcome = cli("set", 60, "--rate-k-min", 2, "--port", rig.url, "--json")
    assert (outcome.status, outcome.json["target"]) == (0, rig.target)
    rig.run(seconds=300)
    assert rig.plant.body_c == pytest.approx(rig.room_c + 10, abs=2)
    assert "SIMULATED" in cli("off", "--port", rig.url).out
    rig.run(seconds=2)
    assert rig.plant.heater_w == 0


@pytest.mark.rig(second_plant="cavity")
@pytest.mark.parametrize("failing", [1, 2])
def test_a_loop_that_cannot_be_switched_off_does_not_keep_the_other_on(rig, cli, monkeypatch, failing):
    for number in (1, 2):
        assert cli("set", 60, "--loop", number, "--port", rig.url).status == 0
    off = Loop.off

    def off_or_fail(loop):
        if loop.number == failing:
            raise InstrumentError("The reply was lost.")
        off(loop)

    monkeypatch.setattr(Loop, "off", off_or_fail)
    assert cli("off", "--port", rig.url).status == 3
    rig.run(seconds=2)
    assert rig.plants[2 - failing].heater_w == 0


def test_set_waits_until_a_peltier_source_is_stable_below_zero(cli, scenario):
    outcome = cli("set", -10, "--wait", "--json", *scenario('plant = "peltier"\nautotune_c = -10'))
    [loop] = outcome.json["loops"]
    assert loop["stable"]
    assert loop["reading_c"] == pytest.approx(-10, abs=0.1)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([9999], "cannot take 9999 as its setpoint"),
        (["nan"], "cannot be the setpoint"),
        ([80, "--cutout-c", 70], "Raise --cutout-c"),
        ([80, "--loop", "blackbody"], "has no loop blackbody"),
    ],
)
def test_a_setting_that_cannot_be_is_refused_with_the_heater_off(rig, cli, arguments, words):
    outcome = cli("set", *arguments, "--port", rig.url)
    assert outcome.status == 2
    assert words in outcome.err
    assert rig.query("OUTP:STAT?") == "0"


def test_a_setpoint_above_the_stored_cutout_is_refused(rig, cli):
    rig.send("SOUR:PROT:SCUT:LEV 70")
    assert "cutout of 70 °C" in cli("set", 80, "--port", rig.url).err


@pytest.mark.rig(second_plant="cavity")
def test_of_two_loops_the_one_to_heat_must_be_named(rig, cli):
    assert "--loop 2 (blackbody)" in cli("set", 100, "--port", rig.url).err
    loops = cli("set", 300, "--loop", "blackbody", "--port", rig.url, "--json").json["loops"]
    assert [loop["state"] for loop in loops] == ["off", "on"]


def test_a_wait_that_times_out_switches_off(rig):
    with Controller(rig.url) as controller, pytest.raises(InstrumentError, match="not stable at 100 °C"):
        set_temperature(controller.loop(), 100, wait=True, timeout_s=30, clock=rig.clock)
    assert rig.query("OUTP:STAT?") == "0"


@pytest.mark.parametrize("procedure", [autotune, lambda *a, **k: set_temperature(*a, wait=True, **k)])
def test_the_board_switches_off_by_itself_when_the_host_is_cut_off(rig, procedure):
    with Controller(rig.url) as controller, pytest.raises(InstrumentError, match="may still be on"):
        procedure(controller.loop(), 100, clock=rig.clock, progress=lambda *_: rig.inject("cable-pulled"))
    rig.run(seconds=65)
    assert rig.query("OUTP:STAT?") == "0"


def test_a_trip_is_explained_and_cleared_only_once_its_cause_has_gone(rig, cli):
    cli("set", 100, "--port", rig.url)
    rig.run(seconds=5)
    with rig.inject("sensor-open"):
        rig.run(seconds=2)
        outcome = cli("status", "--port", rig.url)
        assert outcome.status == 3
        assert "sensor or one of its leads is open" in outcome.out
        assert "still shows" in cli("off", "--clear", "--port", rig.url).err
    rig.run(seconds=5)
    assert cli("off", "--clear", "--port", rig.url, "--json").json["loops"][0]["state"] == "off"


def test_the_host_explains_every_trip_of_the_reference():
    reference = (Path(__file__).parents[3] / "docs/scpi.md").read_text("utf-8")
    trips = re.findall(r"^\| `([a-z-]+)` \|", reference.partition("| Trip |")[2].partition("\n\n")[0], re.M)
    assert len(trips) > 8
    assert [trip for trip in trips if "firmware's reference" in explain_trip(trip)] == []


def test_monitor_logs_through_a_restart_and_keeps_an_earlier_log(cli, scenario, tmp_path):
    events = 'at = [{ t_s = 0, send = "SOUR:SPO 100;:OUTP:STAT 1" }, { t_s = 30, fault = "power-cycle" }]'
    arguments = ["monitor", "--seconds", 60, "--every-s", 10, "--csv", tmp_path / "log.csv", "--json"]
    arguments += scenario(f'plant = "hemisphere"\n{events}')
    lines = [json.loads(line) for line in cli(*arguments).out.splitlines()]
    assert [round(line["t_s"]) for line in lines] == [0, 10, 20, 30, 40, 50, 60]
    assert sum(len(line["warnings"]) for line in lines) == 1
    assert cli(*arguments).status == 2
    rows = list(csv.DictReader((tmp_path / "log.csv").read_text().splitlines()))
    assert [(row["state"], row["simulated"]) for row in (rows[2], rows[6])] == [
        ("on", "cpython"),
        ("off", "cpython"),
    ]


def test_the_trend_shows_a_single_spike_among_many_readings():
    chart = trend([20.0] * 500 + [25.0] + [20.0] * 499, columns=20, rows=4)
    assert chart[0].startswith("   25.000")
    assert sum(character != "\u2800" for character in chart[0][11:]) == 1


def test_tune_finds_the_plant_and_shows_the_fit(cli, scenario, tmp_path):
    result = cli("tune", 100, "--json", "--out", tmp_path / "out", *scenario()).json
    plant = Rig(plant="hemisphere").scenario.plant
    full_rate = plant.heater_power_w / (plant.heater_capacity_j_k + plant.body_capacity_j_k)
    assert result["model"]["rate_k_s"] == pytest.approx(full_rate, rel=0.05)
    assert result["rms_k"] < 1
    assert {path.name for path in (tmp_path / "out").iterdir()} >= {"tune.pdf", "tune-fit.png", "tune.csv"}


def test_a_tune_that_fails_names_its_cause(cli, scenario):
    outcome = cli("tune", 100, *scenario('plant = "hemisphere"\nat = [{ t_s = 40, fault = "sensor-open" }]'))
    assert outcome.status == 3
    assert "sensor-open" in outcome.err
