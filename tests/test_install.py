"""What a user installs, with no extras and away from the checkout, is whole."""

import json
import os
import subprocess
import sys
import venv
from pathlib import Path

import pytest
import typer

from emisso.cli.main import app
from emisso.starters import starter_kinds
from emisso_hil.targets.stand_in import StandIn
from support.ui import Client, until

ROOT = Path(__file__).parents[1]
pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX paths")]
COMMANDS = [
    "init",
    "inspect spectral/sample.csv",
    "measure measure/job.toml --sim measure/scenario.toml --out report",
    "emissivity emissivity/job.toml",
    "characterize characterize/job.toml",
    "verify verify/job.toml --out certificate",
    "calibrate calibrate/job.toml",
    "spectral spectral/job.toml --out spectrum",
    "total spectrum/spectral.csv --temperature-c 20",
    "wall wall/job.toml",
    "budget budget/job.toml",
    "set 100 --sim rig/job.toml",
    "status --sim rig/job.toml",
    "read --driver fluke-4180 --sim rig/job.toml",
    "off --sim rig/job.toml",
    "monitor --sim rig/job.toml --seconds 1 --every-s 10",
    "tune 100 --sim rig/job.toml",
    "selftest --sim rig/job.toml",
    "flash pico --check",
    "validate --out validation",
    "records list",
    "standards list",
    "rig run rig/job.toml",
]


def call(*command, cwd):
    done = subprocess.run([str(part) for part in command], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, f"{command}\n{done.stderr[-2000:]}"
    return done.stdout


def test_every_command_works_from_the_git_url_and_from_the_wheel(tmp_path):
    venv.create(tmp_path / "env", with_pip=True)
    pip, emisso = tmp_path / "env/bin/pip", tmp_path / "env/bin/emisso"

    call(pip, "install", "--no-compile", f"git+{ROOT.as_uri()}", cwd=tmp_path)
    assert json.loads(call(emisso, "demo", "--json", cwd=tmp_path))["samples"]

    call(pip, "wheel", "--no-deps", "--wheel-dir", "dist", ROOT, cwd=tmp_path)
    call(pip, "install", "--no-deps", "--force-reinstall", *tmp_path.glob("dist/*.whl"), cwd=tmp_path)
    for kind in starter_kinds():
        call(emisso, "init", kind, "--out", kind, cwd=tmp_path)
    for command in COMMANDS:
        assert json.loads(call(emisso, *command.split(), "--json", cwd=tmp_path)), command

    with StandIn(tmp_path / "board") as board:
        flashed = json.loads(call(emisso, "flash", "pico", "--port", board.port, "--json", cwd=tmp_path))
    assert flashed["identity"]

    command = [emisso, "ui", "--sim", "rig/job.toml", "--no-browser", "--json"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) as server:
        try:
            client, static = (
                Client(json.loads(server.stdout.readline())["url"]),
                ROOT / "host/emisso/ui/static",
            )
            for path in filter(Path.is_file, static.rglob("*")):
                assert client.send("GET", f"/{path.relative_to(static)}").body == path.read_bytes(), path
            assert client.get("job", method="wall", path="wall/job.toml")["form"]["fields"]
            assert until(lambda: client.loop()["state"] == "on")  # as the starter's scenario has it
        finally:
            server.terminate()


def test_the_shell_is_offered_commands_and_kinds_of_job():
    def offered(line):
        words = {"_EMISSO_COMPLETE": "complete_bash", "COMP_WORDS": line, "COMP_CWORD": str(line.count(" "))}
        command = [sys.executable, "-m", "emisso"]
        return subprocess.run(command, env=os.environ | words, capture_output=True, text=True).stdout.split()

    assert offered("emisso ver") == ["verify"]
    assert offered("emisso init wall-l") == ["wall-layers"]


def test_no_command_is_left_out():
    tried = {command.split()[0] for command in COMMANDS} | {"demo", "ui"}
    assert tried == set(typer.main.get_command(app).commands)
