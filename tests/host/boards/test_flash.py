"""The real mpy-cross and mpremote, against a stand-in for the board."""

import contextlib
import hashlib
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import emisso.boards.link
import emisso.boards.repl
from emisso.boards import board_names, flash, load_board
from emisso.boards.build import firmware_files
from emisso.bundle import BOARD_CONFIGS, firmware_package
from emisso.errors import InstrumentError
from emisso.instrument.lines import ConnectionLost
from support.boards import HEATER, POWER_PINS, RELAY, ask, eventually, stand_in, start_heating

# From MicroPython's description of the .mpy format.
ARCHITECTURE_NUMBERS = {"pico": 4, "pico2": 7, "pyboard": 7, "esp32-s3": 10}


@pytest.fixture(scope="module")
def flashed_files(tmp_path_factory):
    with stand_in(tmp_path_factory.mktemp("flashed")) as board:
        flash("pico", board.port)
    return board.files


@pytest.fixture
def running(tmp_path, flashed_files):
    shutil.copytree(flashed_files, tmp_path / "files")
    with stand_in(tmp_path, wired=True) as board:
        eventually(lambda: board.watchdog_armed)
        yield board


@pytest.fixture
def empty(tmp_path):
    with stand_in(tmp_path) as board:
        yield board


@pytest.fixture
def sixty_hertz(tmp_path):
    path = tmp_path / "ours.toml"
    path.write_text((BOARD_CONFIGS / "pico.toml").read_text().replace("mains_hz = 50", "mains_hz = 60"))
    return path


def files_of(board):
    paths = (path for path in board.files.rglob("*") if path.is_file())
    return {path.relative_to(board.files).as_posix(): path.read_bytes() for path in paths}


@pytest.mark.parametrize("name", board_names())
def test_the_firmware_compiles_for_every_board(name):
    config = load_board(name)
    files = firmware_files(config.firmware_json(), config.family.architecture)
    modules = {name for name in files if name.endswith(".mpy")}
    assert len(modules) == len(list(firmware_package().rglob("*.py")))
    assert files.keys() - modules == {"boot.py", "main.py", "config.json"}
    assert files["emisso_fw/kernels/pid.mpy"][:3] == bytes([77, 6, ARCHITECTURE_NUMBERS[name] << 2 | 3])
    assert files["emisso_fw/board.mpy"][:3] == b"M\x06\x00"


def test_an_empty_board_is_flashed_verified_and_answers(cli, empty):
    result = cli("flash", "pico", "--port", empty.port, "--json")
    assert result.status == 0
    assert result.json["identity"].startswith("emisso,pico,")
    assert result.json["files"] == {n: hashlib.sha256(c).hexdigest() for n, c in files_of(empty).items()}
    assert not empty.ever_high & POWER_PINS


def test_the_mpremote_command_reads_what_was_flashed(running):
    with contextlib.suppress(ConnectionLost):  # the reset may take the port away before the reply is read
        ask(running, "SYST:REPL")
    eventually(lambda: running.resets and os.path.exists(running.port))
    command = [sys.executable, "-m", "mpremote", "connect", running.port, "cat", "config.json"]
    assert (
        subprocess.run(command, capture_output=True, check=True).stdout == load_board("pico").firmware_json()
    )


def test_a_heating_board_is_switched_off_first_and_keeps_its_tuning(running, sixty_hertz):
    ask(running, "SOUR:GAIN 100,0.5,120,30", "SYST:SAVE")
    (gains,) = ask(running, "SOUR:GAIN?")
    start_heating(running)
    levels_while_copying = set()
    result = flash(
        sixty_hertz,
        running.port,
        progress=lambda *_: levels_while_copying.update((running.pins[HEATER], running.pins[RELAY])),
    )
    assert levels_while_copying == {0}
    assert "watchdog" not in running.resets
    assert result.copied == ("config.json", "main.py")
    assert ask(running, "OUTP?", "SOUR:PROT:TRIP?", "SOUR:GAIN?") == ["0", "0", gains]
    assert gains.startswith("100")


def test_a_trip_is_not_flashed_away(running, sixty_hertz):
    eventually(lambda: "pending" not in ask(running, "SYST:TEST?")[0])
    ask(running, "OUTP2 1")  # which has no chip
    eventually(lambda: ask(running, "SOUR2:PROT:TRIP?") == ["1"])
    assert "Loop 2 is tripped (sensor-chip)" in flash(sixty_hertz, running.port).warnings[0]


def test_another_programs_watchdog_is_fed_and_its_files_are_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(emisso.boards.repl, "WATCHDOG_MS", 3000)
    program = (
        "import machine, time\ndog = machine.WDT(timeout=1500)\nwhile True: dog.feed(); time.sleep(0.05)\n"
    )
    (tmp_path / "files").mkdir()
    (tmp_path / "files" / "main.py").write_text(program)
    with stand_in(tmp_path) as board:
        eventually(lambda: board.watchdog_armed)
        result = flash("pico", board.port, progress=lambda *_: threading.Event().wait(0.1))
        assert board.resets == ["software"]
    assert (board.files / "main.py.old1").read_text() == program
    assert "main.py.old1" in result.warnings[0]


def test_modules_of_an_older_firmware_are_removed(running):
    (running.files / "emisso_fw" / "app").mkdir()
    (running.files / "emisso_fw" / "app" / "__init__.py").write_text("raise ValueError")
    flash("pico", running.port)
    assert not (running.files / "emisso_fw" / "app").exists()


@pytest.mark.parametrize(
    "moment",
    [b"emisso.part", b"emisso_fw/control/loop.mpy'", b"repl_requested():"],
    ids=["early", "half", "last"],
)
def test_the_cable_is_pulled_half_way(running, moment):
    start_heating(running)
    for module in (running.files / "emisso_fw").rglob("*.mpy"):
        module.write_bytes(b"an older version")
    running.cable = lambda data: None if moment in data else data
    with pytest.raises(InstrumentError, match=r"stopped answering.*outputs are off"):
        flash("pico", running.port)

    running.cable = lambda data: data
    running.ever_high.clear()
    running.plug_in()
    with contextlib.closing(emisso.boards.link.Link(running.port)) as link:
        assert link.retry(lambda: link.identify() is emisso.boards.link.Answer.REPL or None, 20)
    assert not running.ever_high
    assert flash("pico", running.port).identity.startswith("emisso,pico,")


def test_a_file_that_is_damaged_on_the_way_is_not_started(running, sixty_hertz):
    running.cable = lambda data: data.replace(b'"cutout_c": 130', b'"cutout_c": 930')
    with pytest.raises(InstrumentError, match=r"config\.json was damaged"):
        flash(sixty_hertz, running.port)
    assert "main.py" not in files_of(running)
    assert b"930" not in files_of(running)["config.json"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_board_is_called_full(empty):
    (empty.files / "emisso.part").symlink_to("/dev/full")
    with pytest.raises(InstrumentError, match="storage is full"):
        flash("pico", empty.port)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"version": (1, 22, 2)}, ["MicroPython 1.22.2, which is too old", "download/RPI_PICO/"]),
        ({"heap_kb": 100}, ["kB of RAM", "needs 140 kB"]),
        ({"name": "circuitpython"}, ["runs circuitpython", "BOOTSEL"]),
        ({"machine": "Raspberry Pi Pico2 with RP2350"}, ["not a Raspberry Pi Pico", "config for pico2"]),
    ],
)
def test_a_board_that_does_not_fit_is_left_as_it_was(cli, tmp_path, options, said):
    with stand_in(tmp_path, **options) as board:
        result = cli("flash", "pico", "--port", board.port)
    assert result.status == 3
    assert all(words in result.err for words in said)
    assert files_of(board) == {}


@pytest.mark.parametrize(
    ("name", "said"),
    [("pico", "RPI-RP2"), ("pico2", "RPI_PICO2"), ("esp32-s3", "esptool"), ("pyboard", "dfu-util")],
)
def test_a_board_with_no_port_is_told_what_to_install(cli, tmp_path, name, said):
    result = cli("flash", name, "--port", tmp_path / "absent")
    assert result.status == 3
    assert "MicroPython 1.24 or later" in result.err
    assert said in result.err


def test_a_silent_board_is_told_what_to_install(cli, empty, monkeypatch):
    monkeypatch.setattr(emisso.boards.repl, "_ATTEMPTS", 1)
    empty.cable = lambda data: b""
    result = cli("flash", "pico", "--port", empty.port, "--json")
    assert (result.status, result.out) == (3, "")
    assert "BOOTSEL" in result.err


def test_another_makers_instrument_gets_nothing_but_the_question(tmp_path):
    (tmp_path / "files").mkdir()
    (tmp_path / "files" / "main.py").write_text(
        "import machine, sys\nmachine.Pin(0, value=1)\n"
        "while True:\n if sys.stdin.buffer.read(1) == b'?': print('MAKER,4180,1,2.0')\n"
    )
    heard = []
    with stand_in(tmp_path) as board:
        eventually(lambda: board.pins)
        board.cable = lambda data: heard.append(data) or data
        with pytest.raises(InstrumentError, match=r"another instrument \(MAKER,4180,1,2.0\)"):
            flash("pico", board.port)
    assert b"".join(heard).strip() == b"*IDN?"
