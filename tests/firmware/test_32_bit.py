"""A control tick allocates nothing on a 32-bit MicroPython, and every target computes the same integers."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

WASM = Path(__file__).with_name("wasm")
SCRIPT = WASM / "extremes.py"
FIRMWARE = Path(__file__).parents[2] / "firmware"


def results(*command):
    paths = {"MICROPYPATH": str(FIRMWARE), "PYTHONPATH": str(FIRMWARE)}
    done = subprocess.run([*command, SCRIPT], capture_output=True, text=True, env=os.environ | paths)
    assert done.returncode == 0, done.stderr
    return {name: (digest, state) for name, digest, state in map(json.loads, done.stdout.splitlines())}


@pytest.fixture(scope="module")
def on_cpython():
    return results(sys.executable)


def test_the_runs_do_what_they_claim(on_cpython):
    states = {name: state for name, (_, state) in on_cpython.items()}
    assert all(state.endswith('0,"No error"') for state in states.values())
    assert float(states["hold plain"].split(",")[2]) == pytest.approx(30, abs=0.05)
    assert float(states["white heat"].split(",")[2]) == pytest.approx(2410, abs=0.05)
    assert float(states["ramp plain"].split(",")[4]) == pytest.approx(22, abs=0.1)
    assert states["fault plain"].startswith("TRIPPED,sensor-frozen")
    assert states["options 2400,0,0,100"].startswith("TRIPPED,sensors-apart")
    assert ";DONE," in states["autotune"]


@pytest.mark.parametrize("moment", ["hold", "ramp", "fault"])
def test_the_clock_wrap_changes_nothing(on_cpython, moment):
    assert on_cpython[f"{moment} wrapped"] == on_cpython[f"{moment} plain"]


@pytest.mark.parametrize("package", json.loads((WASM / "package.json").read_text())["dependencies"])
@pytest.mark.slow
def test_webassembly_runs_them_with_the_heap_locked(on_cpython, package):
    if not shutil.which("node") or not (WASM / "node_modules" / package).is_dir():
        pytest.skip("needs node, and `npm install --prefix tests/firmware/wasm`")
    assert results("node", WASM / "run.mjs", package, FIRMWARE) == on_cpython


def test_the_unix_port_agrees(on_cpython):
    micropython = shutil.which(
        "micropython", path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    )
    if micropython is None:
        pytest.skip("no micropython for this platform")
    assert results(micropython) == on_cpython
