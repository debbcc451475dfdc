"""What differs on Windows: code pages, locks, names, signals, and a port that separate processes share."""

import contextlib
import json
import os
import subprocess
import sys
import time

import pytest

from support.blackbody import Job

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="see `make test-windows`")

EMISSO = [sys.executable, "-m", "emisso"]
PIPES = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
# Only a process that has joined a console can press a key in it.
PRESS_CTRL_C = """
import ctypes, sys
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole(int(sys.argv[1]))
kernel.SetConsoleCtrlHandler(None, True)
assert kernel.GenerateConsoleCtrlEvent(0, 0)
"""


@contextlib.contextmanager
def started(*arguments, **options):
    with subprocess.Popen([*EMISSO, *map(str, arguments)], **PIPES, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def budget(cli, tmp_path):
    cli("init", "budget", "--out", tmp_path / "Prüfung ε")
    return tmp_path / "Prüfung ε" / "job.toml"


@pytest.mark.parametrize("code_page", ["cp437", "cp1252"])
def test_output_is_utf_8_whatever_the_code_page(budget, code_page):
    environment = os.environ | {"PYTHONIOENCODING": code_page}
    with started("inspect", budget.with_name("ε.csv"), env=environment) as process:
        assert "Prüfung ε" in process.communicate()[1].decode()
    assert process.returncode == 2


def test_a_report_that_is_open_elsewhere_is_left_whole(cli, budget, tmp_path):
    out = tmp_path / "out"
    assert cli("budget", budget, "--out", out).status == 0
    before = {path: path.read_bytes() for path in out.iterdir()}
    with (out / "budget.pdf").open("rb"):
        outcome = cli("budget", budget, "--out", out, "--overwrite")
    assert outcome.status == 2 and "Close that program" in outcome.err
    assert {path: path.read_bytes() for path in out.iterdir()} == before
    assert cli("budget", budget, "--out", out, "--overwrite").status == 0


@pytest.mark.parametrize("name", ["NUL", "con.csv", "12:30", "long" * 60])
def test_a_name_that_would_lose_the_data_is_refused(cli, budget, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    job = Job(tmp_path).path
    for line in (
        ["budget", budget, "--out", name],
        ["budget", budget, "--log-file", name],
        ["verify", job, "--out", "out", "--book", name],
    ):
        outcome = cli(*line)
        assert outcome.status == 2 and "Windows" in outcome.err, line


def test_a_port_may_have_its_long_name(cli):
    outcome = cli("flash", "pico", "--port", r"\\.\COM250")
    assert outcome.status == 3 and "There is no port COM250" in outcome.err


@pytest.fixture
def furnace(tmp_path):
    """The options that reach a simulated Eurotherm in a process of its own."""
    (tmp_path / "scenario.toml").write_text('plant = "furnace"\n[eurotherm]\n')
    with started("rig", "serve", tmp_path / "scenario.toml", "--json") as server:
        yield ["--driver", "eurotherm", "--port", json.loads(server.stdout.readline())["port"]]


def setpoint_c(cli, furnace):
    return cli("status", *furnace, "--json").json["setpoint_c"]


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.3)


@pytest.mark.parametrize("stop", ["off", "kill", "ctrl-c"])
def test_processes_share_a_port_and_a_run_that_ends_leaves_its_source_safe(cli, furnace, stop):
    own_console = subprocess.CREATE_NO_WINDOW
    with started("monitor", *furnace, "--json") as monitor:
        assert json.loads(monitor.stdout.readline())["simulated"]  # it owns the port now
        with started("set", 300, "--wait", *furnace, creationflags=own_console) as run:
            wait_for(lambda: setpoint_c(cli, furnace) == 300)
            assert "is running" in cli("set", 50, *furnace).err
            if stop == "off":
                assert cli("off", *furnace[2:]).status == 0
            elif stop == "kill":
                run.kill()
            else:
                subprocess.run([sys.executable, "-c", PRESS_CTRL_C, str(run.pid)], **PIPES, check=True)
            assert run.wait(60) == {"off": 3, "kill": 1, "ctrl-c": 130}[stop]
        wait_for(lambda: setpoint_c(cli, furnace) == 20)
    wait_for(lambda: cli("set", 50, *furnace).status == 0)  # the killed owner's lock has gone with it
