"""The rig with the real firmware in it."""

import os
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from emisso.errors import InputError, InstrumentError
from emisso_hil import FirmwareCrashed, Rig, Trip, load_scenario, run_scenario, targets
from emisso_hil.faults import FAULTS
from emisso_hil.plant import BUILT_IN_PLANTS

DOCS = Path(__file__).parents[2] / "docs"
SURFACES = {"low": {"emissivity": 0.01}, "film": {"emissivity": 0.5, "capacity_j_m2k": 150}}
BUSY = {
    "second_plant": "cavity",
    "seconds": 40,
    "surfaces": SURFACES,
    "clock_start_ms": 2**30 - 15_000,
    "at": [
        {"t_s": 0, "send": "OUTP:STAT 1;:SOUR2:SPO 300;:OUTP2:STAT 1"},
        {"t_s": 1, "send": "SOUR:STAT?;:SOUR2:STAT?", "every_s": 5},
        {"t_s": 10, "fault": "sensor-glitch", "loop": 2},
        {"t_s": 20, "present": "film", "for_s": 3},
        {"t_s": 20, "press": "button"},
        {"t_s": 25, "send": "ACQ:WAV?"},
        {"t_s": 30, "fault": "sensor-open"},
    ],
}
needs_micropython = pytest.mark.skipif(targets.interpreter() is None, reason="no MicroPython here")


def outcome(**keys):
    run = run_scenario(load_scenario(**BUSY), **keys)
    return run.traces, run.replies, run.trips


@needs_micropython
def test_a_seed_gives_the_same_bytes_on_both_interpreters_and_another_seed_others():
    traces, replies, trips = outcome(target="micropython")
    assert outcome(target="cpython") == (traces, replies, trips)
    assert outcome(target="cpython", seed=2)[1] != replies
    assert [trip.fault for trip in trips] == ["sensor-open"]
    assert max(len(reply.reply) for reply in replies) > 200


@pytest.mark.parametrize("plant", BUILT_IN_PLANTS)
def test_the_firmware_reads_each_plant_and_misuses_no_chip(make_rig, plant):
    rig = make_rig(plant={"base": plant, "sensor_noise_k": 0})
    rig.send("SOUR:SPO 150;:OUTP:STAT 1")
    rig.run(seconds=10)
    assert rig.plant.heater_c > 25
    assert rig.controller.reading_c == pytest.approx(
        rig.plant.sensor_c, abs=3 if plant == "pyrometer" else 0.3
    )
    assert (rig.trips, rig.misuse) == ([], [])


@pytest.mark.parametrize("letter", "BEJKNRST")
def test_each_thermocouple_type_is_read(make_rig, letter):
    rig = make_rig(plant={"base": "cavity", "thermocouple_type": letter, "sensor_noise_k": 0})
    rig.plant.heater_c = rig.plant.body_c = rig.plant.sensor_c = 350
    rig.run(seconds=2)
    assert rig.controller.reading_c == pytest.approx(rig.plant.sensor_c, abs=0.05)


@pytest.mark.parametrize("flip", [False, True])
def test_the_drivers_work_either_way_where_the_data_sheets_are_silent(make_rig, flip):
    switches = ["slowest", "one_shot_clears_at_start", "first_conversion_tests_open", "masked_faults_latch"]
    chips = dict.fromkeys([*switches, "adc_reset_converts"], flip)
    chips |= {"adc_first_result": 0x123456, "adc_slow_permille": 20 if flip else -20}
    rig = make_rig(second_plant="cavity", chips=chips, firmware={"drdy": flip})
    rig.run(seconds=3)
    assert rig.query("*TST?") == "0"
    assert [loop.reading_c for loop in rig.controllers] == pytest.approx([21, 21], abs=0.1)


def test_the_trace_holds_the_energy_that_was_delivered(rig):
    rig.run(seconds=1)
    rig.send("OUTP:STAT 1")
    rig.run(seconds=4)
    stored_j = 25 * (rig.plant.heater_c - 21) + 270 * (rig.plant.body_c - 21)
    assert [row.t_s for row in rig.trace] == [1, 2, 3, 4, 5]
    assert sum(row.heater_w for row in rig.trace) == pytest.approx(stored_j, rel=0.002)
    assert stored_j > 200


@pytest.mark.rig(autotune_c=100)
def test_after_an_autotune_the_plant_is_cold_and_the_board_tuned(rig):
    assert (rig.time_s, rig.plant.body_c, rig.boots) == (0, 21, 1)
    assert rig.query("SOUR:MOD?") != "NONE"
    rig.hold(100.0)
    assert rig.plant.body_c == pytest.approx(100, abs=0.1)
    with rig.inject("heater-dead"):
        rig.run_until(lambda: rig.controller.trip, timeout_s=120)
    rig.run(seconds=5)
    assert rig.controller.trip is Trip.NOT_HEATING
    assert (rig.plant.heater_w, rig.plant.relay_closed) == (0, False)


def test_an_autotune_that_cannot_work_says_so(make_rig):
    with pytest.raises(InstrumentError, match="autotune_c"):
        make_rig(autotune_c=900)


@pytest.fixture
def heating(rig):
    rig.send("OUTP:STAT 1")
    rig.run(seconds=3)
    assert rig.plant.heater_w == 80
    return rig


def test_a_hang_leaves_the_pin_high_until_the_watchdog_bites(heating):
    heating.inject("firmware-hang")
    assert heating.run_until(lambda: not heating.plant.heater_pin, timeout_s=5) == pytest.approx(2, abs=0.15)
    assert (heating.boots, heating.controller.trip) == (2, Trip.WATCHDOG)


def test_a_short_hang_ends_without_a_reset(heating):
    heating.inject("firmware-hang", for_s=0.5)
    heating.run(seconds=5)
    assert (heating.boots, heating.query("OUTP:STAT?")) == (1, "1")


def test_a_lasting_power_cut_silences_the_board(heating):
    heating.inject("power-cycle", for_s=10)
    heating.run(seconds=5)
    assert (heating.plant.heater_w, heating.controller.reading_c) == (0, None)
    with pytest.raises(InstrumentError, match="did not answer"):
        heating.query("*IDN?")
    heating.run(seconds=5)
    assert heating.query("SYST:UPT?") == "0.000"


def test_a_power_cut_in_a_save_leaves_part_of_a_file(make_rig):
    sizes = []
    for written in (1, 0.5):
        rig = make_rig()
        rig.inject("power-cut-in-save", written=written)
        rig.send("SOUR:SPO 77;:SYST:SAVE")
        sizes += [len(content) for name, content in rig.files.items() if name.startswith("settings")]
        assert rig.boots == 2
    assert sizes[1] == sizes[0] // 2


def test_overlapping_faults_each_end_at_their_own_time(rig):
    rig.inject("supply", voltage_factor=0.9, for_s=2)
    rig.inject("supply", voltage_factor=1.1, for_s=1)
    rig.inject("draught", loss_factor=2, for_s=1)
    rig.inject("draught", loss_factor=3, for_s=2)
    rig.run(seconds=1.5)
    assert (rig.plant.voltage_factor, rig.plant.loss_factor) == (0.9, 3)
    rig.run(seconds=1)
    assert (rig.plant.voltage_factor, rig.plant.loss_factor) == (1, 1)


def test_every_fault_can_begin_and_end_and_is_in_the_manual(make_rig):
    rig = make_rig(
        plant={"base": "hemisphere", "sensor": "max31856", "cooler_power_w": 10, "relay_contact": "NO"},
        second_plant={"base": "cavity", "analog_signal": "0-10V"},
    )
    needed = {"supply": {"voltage_factor": 0.9}, "draught": {"loss_factor": 2}, "analog-frozen": {"loop": 2}}
    for fault in FAULTS:
        with rig.inject(fault, **needed.get(fault, {})):
            rig.run(seconds=0.5)
        rig.run(seconds=3)
        assert rig.query("*OPC?") == "1"
        assert f"`{fault}`" in (DOCS / "rig.md").read_text("utf-8")


def test_the_trip_names_are_those_of_the_scpi_reference():
    table = (DOCS / "scpi.md").read_text("utf-8").partition("| Trip |")[2].partition("\n\n")[0]
    assert set(re.findall(r"^\| `([a-z-]+)`", table, re.MULTILINE)) == set(Trip)


def test_one_surface_may_follow_another_with_no_gap(make_rig):
    at = [{"t_s": 1, "present": "low", "for_s": 2, "every_s": 4}, {"t_s": 3, "present": "film", "for_s": 2.5}]
    rig = make_rig(surfaces=SURFACES, at=at)
    rig.run(seconds=8)
    stays = [(stay.name, stay.start_s, stay.end_s) for stay in rig.exposures]
    assert stays == [("low", 1, 3), ("film", 3, 5), ("low", 5, 7)]


@pytest.mark.rig(surfaces=SURFACES, operator={"pull_away_early": [2]})
def test_the_operator_is_a_few_tenths_late_and_may_pull_away(rig):
    for _ in range(5):
        rig.operator.present("low")
        rig.clock.sleep(3)
        rig.operator.remove()
        rig.clock.sleep(1)
    delays = [stay.start_s % 4 for stay in rig.exposures]
    assert len({round(delay, 3) for delay in delays}) > 2
    assert 0.099 < min(delays) < max(delays) < 0.501
    assert [stay.end_s - stay.start_s < 1 for stay in rig.exposures] == [False, True, False, False, False]
    with pytest.raises(InputError, match='"low", "film"'):
        rig.operator.present("foil")


def test_the_button_starts_a_reading(rig):
    rig.run(seconds=1)
    rig.operator.press_button()
    rig.run(seconds=3.5)
    assert rig.query("ACQ:STAT?") == "DONE,1"


@pytest.mark.rig(plant={"base": "cavity", "sensor_error_k": 0.2}, radiator={"error_k": 0.5})
def test_the_true_correction_is_what_the_pyrometer_shows_above_the_reading(rig):
    gaps = []
    for _ in range(100):
        rig.clock.sleep(0.2)
        gaps.append(rig.operator.read_pyrometer() - (rig.controller.reading_c or 21.2))
    assert rig.true_correction_k(21) == pytest.approx(0.3)
    assert sum(gaps) / len(gaps) == pytest.approx(0.3, abs=0.02)


def test_the_clock_moves_only_by_sleeping_and_always_reaches_a_deadline(rig):
    start = rig.clock.now()
    rig.query("*IDN?")
    assert rig.clock.now() == start
    for deadline in (0.3, 0.7, 0.7001):
        rig.clock.sleep(start + deadline - rig.clock.now())
    assert rig.time_s == 0.8


def test_an_exception_in_the_firmware_is_never_passed_over(make_rig):
    rig = make_rig(target="cpython")
    rig._target.agent.app.loops[0].tick = lambda now: 1 // 0
    with pytest.raises(FirmwareCrashed, match="ZeroDivisionError"):
        rig.run(seconds=1)


@pytest.mark.skipif(sys.platform == "win32", reason="sends itself a signal")
@pytest.mark.parametrize("target", ["cpython", None])
def test_ctrl_c_leaves_the_firmware_able_to_switch_off(make_rig, target):
    rig = make_rig(target=target)
    rig.send("OUTP:STAT 1")
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        rig.run(seconds=86400)
    signal.signal(signal.SIGINT, before)
    assert (rig.query("OUTP:STAT 0;*OPC?"), rig.plant.heater_w, rig.trips) == ("1", 0, [])


def test_without_micropython_the_rig_takes_cpython_and_says_so(monkeypatch):
    monkeypatch.setattr(targets, "interpreter", lambda: None)
    monkeypatch.setattr(targets.micropython, "interpreter", lambda: None)
    rig = Rig()
    assert rig.target == "cpython"
    assert "no MicroPython" in rig.notes[0]
    with pytest.raises(InputError, match="--target cpython"), Rig(target="micropython"):
        pass


@needs_micropython
def test_an_interpreter_that_dies_is_reported(make_rig):
    rig = make_rig(target="micropython")
    rig._target.process.kill()
    with pytest.raises(InstrumentError, match="interpreter ended"):
        rig.run(seconds=1)


HOST_WITH_A_SPINNING_INTERPRETER = """
import os, sys, time
from emisso_hil.targets import micropython
real = micropython.interpreter()
spin = "print('spinning')\\nwhile True: pass"
micropython.interpreter = lambda: [*real, "-c", spin]
target = micropython.MicroPythonTarget()
target.open()
while not os.fstat(target._output.fileno()).st_size:
    time.sleep(0.01)
print(target.process.pid, flush=True)
sys.stdin.read()
"""


@needs_micropython
@pytest.mark.skipif(sys.platform != "linux", reason="waits on a process descriptor")
def test_even_a_busy_interpreter_ends_with_a_killed_host():
    import select

    command = [sys.executable, "-c", HOST_WITH_A_SPINNING_INTERPRETER]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as host:
        interpreter = os.pidfd_open(int(host.stdout.readline()))
        was_alive = not select.select([interpreter], [], [], 0.05)[0]
        host.kill()
    ended = select.select([interpreter], [], [], 10)[0]
    if not ended:
        signal.pidfd_send_signal(interpreter, signal.SIGKILL)
    os.close(interpreter)
    assert was_alive
    assert ended
