"""The server on a real serial port, behind which the rig's time moves only when the test says so."""

import json
import signal
import subprocess
import sys

import pytest

from emisso.instrument import Controller
from emisso.ui.app import MOST_STREAMS
from emisso.ui.server import serving
from emisso_hil import Rig
from support.ui import Client, Refused, until


@pytest.fixture
def rig():
    with Rig(plant="hemisphere", second_plant="cavity") as rig:
        rig.run(2)
        yield rig


def outputs(rig):
    return [rig.query(f"OUTP{number}:STAT?") for number in (1, 2)]


def test_off_reaches_every_loop_whoever_switched_it_on(rig, lab):
    with serving(lab, port=rig.port) as served:
        client = Client(served.url)
        client.post("hold", loop=1, setpoint_c=60, rate_k_min=5, cutout_c=80)
        with Controller(rig.port) as other:
            other.loop(2).hold(70)
        assert outputs(rig) == ["1", "1"]
        assert [float(rig.query(f"SOUR1:{what}?")) for what in ("SPO", "RATE", "PROT:SCUT:LEV")] == [
            60,
            5,
            80,
        ]
        client.post("off", loop=2)
        assert outputs(rig) == ["1", "0"]
        rig.send("OUTP2:STAT 1")
        client.post("off")
        assert outputs(rig) == ["0", "0"]
        for wrong in ({"setpoint_c": 5000}, {"setpoint_c": 60, "cutout_c": 50}, {"setpoint_c": 90}):
            with pytest.raises(Refused):
                client.post("hold", loop=1, **wrong)
        with pytest.raises(Refused, match="real instrument is connected"):
            client.post("simulate", on=True)
        assert outputs(rig) == ["0", "0"]


def test_ending_switches_off_what_the_page_switched_on_and_nothing_else(rig, lab):
    rig.send("SOUR2:SPO 70;:OUTP2:STAT 1")
    with serving(lab, port=rig.port) as served:
        Client(served.url).post("hold", loop=1, setpoint_c=60)
    assert outputs(rig) == ["0", "1"]


def test_a_further_window_ends_the_oldest_stream_so_that_off_has_a_connection(client):
    streams = [client.stream() for _ in range(MOST_STREAMS + 1)]
    assert b"event: crowded" in streams[0].read()
    for stream in streams[1:]:
        assert any(line.startswith(b"data: {") for line in stream)
        stream.close()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("how", ["SIGTERM", "SIGKILL"])
def test_the_command_prints_its_address_and_leaves_no_heater_on(rig, lab, how):
    command = [sys.executable, "-m", "emisso", "ui", "--port", rig.port, "--no-browser", "--json"]
    with subprocess.Popen(command, cwd=lab, stdout=subprocess.PIPE) as process:
        try:
            client = Client(json.loads(process.stdout.readline())["url"])
            until(client.loop)
            client.post("hold", loop=1, setpoint_c=60)
            assert outputs(rig) == ["1", "0"]
            process.send_signal(getattr(signal, how))
            assert process.wait(60) == (0 if how == "SIGTERM" else -signal.SIGKILL)
            assert process.stdout.read() == b""
        finally:
            process.kill()
    rig.run(0 if how == "SIGTERM" else 121)
    assert outputs(rig) == ["0", "0"]
