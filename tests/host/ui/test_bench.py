"""The server on a real serial port, behind which the rig's time moves only when the test says so."""

import contextlib
import json
import signal
import subprocess
import sys

import pytest
import tomli_w

from emisso.control import autotune
from emisso.instrument import Controller, Device
from emisso.instrument.board import Board
from emisso.live import Bench, Console
from emisso.ui.app import MOST_STREAMS
from emisso.ui.server import serving
from emisso_hil import Rig
from support.emissometer import plan_keys
from support.live import CAVITY, PROCEDURES, make_case
from support.thermometers import live_keys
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


def test_a_held_loop_keeps_the_computer_awake_and_its_going_off_is_explained(rig, lab, monkeypatch):
    holds = []

    @contextlib.contextmanager
    def awake():
        holds.append(1)
        yield
        holds.pop()

    monkeypatch.setattr("emisso.ui.monitor.awake", awake)
    with serving(lab, port=rig.port) as served:
        client = Client(served.url)
        client.post("hold", loop=1, setpoint_c=60)
        client.post("off", loop=1)
        client.post("hold", loop=2, setpoint_c=60)
        until(lambda: holds)
        assert client.get("state")["bench"]["warnings"] == []
        rig.send("OUTP2:STAT 0")
        [warning] = until(lambda: client.get("state")["bench"]["warnings"])
        assert warning.startswith("Loop 2 has gone off, but not from this page")
        until(lambda: not holds)


@pytest.mark.parametrize("heating", [True, False])
def test_another_instrument_on_the_port_is_not_taken_for_the_earlier(rig, lab, monkeypatch, heating):
    monkeypatch.setattr("emisso.ui.monitor._RETRY_S", 0.05)
    rig.send(f"SOUR:SPO 60;:OUTP:STAT {heating:d}")
    with serving(lab, port=rig.url) as served:
        client = Client(served.url)
        client.loop()
        earlier = served.actions.monitor.trends
        with rig.inject("cable-pulled"):
            until(lambda: client.get("state")["bench"]["problem"])
            monkeypatch.setattr(Board, "identify", lambda _: "emisso,pico,OTHER,0.2.0")
        if heating:
            with pytest.raises(Refused, match="last seen heating"):
                client.post("off")
        else:
            until(lambda: "OTHER" in (client.get("state")["bench"]["instrument"] or ""))
            until(lambda: served.actions.monitor.trends is not earlier)


def test_a_loop_shows_its_limits(make_rig, lab):
    plant = CAVITY | {"limit_sensor": "max31856", "limit_error_k": 1.5}
    rig = make_rig(plant=plant, firmware={"power_limit_pct": 40})
    rig.run(3)
    with serving(lab, port=rig.port) as served:
        client = Client(served.url)
        client.post("hold", loop=1, setpoint_c=60, rate_k_min=5, cutout_c=80)
        loop = client.loop()
    assert (loop["rate_k_min"], loop["cutout_c"], loop["power_limit_percent"]) == (5, 80, 40)
    assert loop["limit_reading_c"] - loop["reading_c"] == pytest.approx(1.5, abs=0.3)


def test_a_stop_that_comes_before_the_reservation_lets_nothing_heat(rig, monkeypatch):
    class Stopping(Console):
        def should_stop(self):
            return True

    monkeypatch.setattr("emisso.instrument.Loop._check_heatable", lambda _: pytest.fail("it went on to heat"))
    with Bench(Stopping(), rig.url, rig.clock) as bench:
        with pytest.raises(KeyboardInterrupt), bench.running(bench.open_source("blackbody"), "a test"):
            bench.hold(60)
        with pytest.raises(KeyboardInterrupt):
            autotune(bench.controller().loop(1), 60, clock=bench)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [*PROCEDURES, "tune"])
def test_each_kind_of_run_is_ended_by_off_a_trip_and_the_servers_end(kind, lab, make_rig):
    case = make_case("measure" if kind == "tune" else kind, lab, make_rig)
    case.rig.run(2)

    def heat(resume):
        if kind == "tune":
            client.post("tune", loop=1, target_c=100)
        else:
            client.post("start", method=kind, path=case.job.name, resume=resume)
        until(lambda: case.heating or client.confirm())

    with serving(lab, port=case.rig.port) as served:
        client = Client(served.url)
        heat(resume=False)
        with pytest.raises(Refused, match=r"is running.*press Off"):
            client.post("hold", loop=1, setpoint_c=30)
        assert client.post("off")[0] == "good" and not case.heating
        assert client.run_end()["state"] == "stopped" and not case.heating

        heat(resume=True)
        with case.rig.inject("sensor-open"):
            case.rig.run(2)
            end = client.run_end()
        assert end["state"] == "failed" and "press Clear the trip" in end["message"]
        case.rig.run(10)
        client.post("clear", loop=1)
        assert not case.heating

        heat(resume=True)
    assert not case.heating


@pytest.mark.slow
@pytest.mark.parametrize("named", [True, False])
def test_a_source_that_can_only_be_parked_is_never_called_off(named, lab, make_rig):
    rig = make_rig(plant=CAVITY, eurotherm={"address": 3})
    rig.run(2)
    (lab / "job.toml").write_text(tomli_w.dumps(live_keys(70, live={"driver": "eurotherm", "address": 3})))
    device = Device("eurotherm", rig.port, options={"address": 3}) if named else None
    with serving(lab, port=rig.port, device=device) as served:
        client = Client(served.url)

        def heat(resume):
            client.post("start", method="calibrate", path="job.toml", resume=resume)
            until(lambda: client.confirm() or client.loop()["setpoint_c"] == 70)

        heat(resume=False)
        tone, words = client.post("off")
        assert tone == "warning" and "switch it off at the mains" in words
        assert client.loop()["setpoint_c"] < 30
        end = client.run_end()
        assert "at the mains" in end["left_on"] and "is off" not in end["message"]
        heat(resume=True)
        served.actions.monitor.left_on = ""
    assert "at the mains" in served.actions.monitor.left_on


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("how", ["SIGTERM", "SIGKILL"])
def test_the_command_prints_its_address_and_leaves_no_heater_on(rig, lab, how):
    (lab / "job.toml").write_text(tomli_w.dumps(plan_keys(samples=["foil"])))
    command = [sys.executable, "-m", "emisso", "ui", "--port", rig.port, "--no-browser", "--json"]
    with subprocess.Popen(command, cwd=lab, stdout=subprocess.PIPE) as process:
        try:
            client = Client(json.loads(process.stdout.readline())["url"])
            client.post("hold", loop=2, setpoint_c=60)
            client.post("start", method="measure", path="job.toml")
            until(lambda: outputs(rig) == ["1", "1"])
            process.send_signal(getattr(signal, how))
            assert process.wait(60) == (0 if how == "SIGTERM" else -signal.SIGKILL)
            assert process.stdout.read() == b""
        finally:
            process.kill()
    rig.run(0 if how == "SIGTERM" else 121)
    assert outputs(rig) == ["0", "0"]
