"""The `board` target, on a stand-in that speaks the raw REPL."""

import os
import shutil
import subprocess
import sys
import time

import pytest

from emisso.boards import flash
from emisso.errors import InstrumentError
from emisso_hil import Rig, replay
from emisso_hil.targets.board import BoardTarget
from support.boards import HEATER, POWER_PINS, ask, eventually, stand_in, start_heating


@pytest.fixture(scope="module")
def prepared_files(tmp_path_factory):
    with stand_in(tmp_path_factory.mktemp("prepared")) as board:
        flash("pico", board.port)
        with Rig(target="board", port=board.port):
            pass
    return board.files


@pytest.fixture
def board(tmp_path, prepared_files):
    shutil.copytree(prepared_files, tmp_path / "files")
    with stand_in(tmp_path, wired=True) as board:
        eventually(lambda: board.watchdog_armed)
        yield board


def heated(**target):
    with Rig(seed=3, **target) as rig:
        rig.run(1)
        rig.send("SOUR:SPO 100;:OUTP 1")
        rig.run(20)
        rig.inject("sensor-open")
        rig.run(2)
        return rig.trace, rig.trips


def test_it_heats_the_simulated_plant_while_the_real_pins_stay_low(board):
    trace, trips = heated(target="board", port=board.port)
    assert (trace, trips) == heated(target="cpython")
    assert max(row.heater_w for row in trace) == 80
    assert not board.ever_high & POWER_PINS


def test_afterwards_the_board_runs_its_own_firmware_with_no_trace_of_the_simulation(board):
    heated(target="board", port=board.port)
    identity, tripped = ask(board, "*IDN?", "SOUR:PROT:TRIP?")
    assert (identity.split(",")[1], tripped) == ("pico", "0")
    assert not (board.files / "emisso_rig" / "emisso_fw").exists()


def test_a_board_that_was_never_flashed_will_do(tmp_path):
    with stand_in(tmp_path) as bare:
        assert heated(target="board", port=bare.port) == heated(target="cpython")
    assert [path.name for path in bare.files.iterdir()] == ["emisso_rig"]


def test_a_heating_board_is_left_alone(board):
    start_heating(board)
    with pytest.raises(InstrumentError, match=r"Loop 1 .* is on"), Rig(target="board", port=board.port):
        pass
    assert (board.resets, board.pins[HEATER]) == ([], 1)
    assert ask(board, "SYST:ERR?") == ['0,"No error"']


def test_a_rig_that_only_pauses_is_waited_for_and_a_silent_one_is_left(board):
    with Rig(target=BoardTarget(board.port, silence_ms=1500)) as rig:
        time.sleep(2)
        rig.send("OUTP 1")
        rig.run(2)
        assert rig.plant.heater_pin
        board.cable = lambda data: b""
        eventually(lambda: "watchdog" in board.resets)
        board.cable = lambda data: data
        with pytest.raises(InstrumentError, match="has left the rig"):
            rig.run(1)
    eventually(lambda: os.path.exists(board.port))
    assert ask(board, "OUTP?", "SYST:BOAR?") == ["0", "pico"]
    assert not board.ever_high & POWER_PINS


def test_a_damaged_message_is_sent_again_and_acts_once(board):
    sent = []

    def damage_every_fifth(data):
        sent.append(data)
        return data if len(sent) % 5 else data.swapcase()

    class NoisyOnceOpen(BoardTarget):
        def open(self):
            super().open()
            board.cable = damage_every_fifth

        def close(self):
            board.cable = lambda data: data
            super().close()

    assert heated(target=NoisyOnceOpen(board.port)) == heated(target="cpython")
    assert len(sent) > len(set(sent))


@pytest.mark.slow
def test_a_labs_own_tests_run_on_a_board(board, tmp_path):
    (tmp_path / "test_ours.py").write_text(
        "def test_dead_heater(rig):\n"
        "    rig.hold(100.0)\n"
        "    with rig.inject('heater-dead'):\n"
        "        rig.run(seconds=120)\n"
        "    assert (rig.target, rig.controller.trip) == ('board', 'not-heating')\n"
        "def test_the_next_starts_cold(rig):\n"
        "    assert rig.query('SOUR:PROT:TRIP?') == '0'\n"
    )
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "--target",
        "board",
        "--port",
        board.port,
        "test_ours.py",
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "2 passed" in done.stdout, done.stdout
    assert not board.ever_high & POWER_PINS


def test_a_recording_from_another_target_replays_identically(board, tmp_path):
    heated(target="cpython", record=tmp_path / "session.rec")
    result = replay(tmp_path / "session.rec", target="board", port=board.port)
    assert result.first_difference is None
    assert [trip.fault for trip in result.trips] == ["sensor-open"]
    assert not board.ever_high & POWER_PINS
