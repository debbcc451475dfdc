"""The everyday commands with --driver, the table of drivers, and the kinds of port."""

import contextlib
import csv
import json
import socket
import threading
from pathlib import Path

import pytest
import serial
from serial.rfc2217 import PortManager

from emisso.instrument import Device, Instrument
from emisso.instrument.drivers import DRIVERS
from emisso.instrument.owner import SwitchedOff
from support.transcripts import HART_9132, IMPAC, Transcript


def test_read_shows_the_temperature_and_the_settings(cli):
    line = ["read", "--driver", "impac", "--address", 7, "--port", Transcript(IMPAC).port]
    result = cli(*line, "--json").json
    assert [result[key] for key in ("temperature_c", "emissivity_setting", "serial")] == [256.3, 0.97, "1A2B"]
    assert "256.3 °C" in cli(*line).out


def test_no_value_is_a_fault_and_prints_no_result(cli):
    port = Transcript({b"READ? (@1)\n": b"9.91E37\n"}).port
    outcome = cli("read", "--driver", "scpi", "--query", "READ? (@1)", "--port", port, "--json")
    assert (outcome.status, outcome.out) == (3, "")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("read --driver eurotherm --address 0", "from 1 to 254"),
        ("read --driver impac --address 98", "from 0 to 97"),
        ("read --driver fluke-1529 --address 5", "from 1 to 4"),
        ("read --driver hart-1502 --address 1", "takes no address"),
        ("read --driver impac --query em", "takes no query"),
        ("read --driver Eurotherm2408", "Did you mean eurotherm"),
        ("read --driver scpi --query °C?", "plain ASCII"),
        ("status --address 2", "Add --driver"),
        ("set 100 --driver eurotherm --rate-k-min 0", "--rate-k-min is for an emisso controller"),
        ("off --driver eurotherm --clear", "--clear is for an emisso controller"),
    ],
)
def test_a_mistake_on_the_line_sends_nothing(cli, line, message):
    instrument = Transcript({})
    outcome = cli(*line.split(), "--port", instrument.port)
    assert (outcome.status, instrument.sent) == (2, [])
    assert message in outcome.err


def test_a_driver_needs_a_port_and_a_thermometer_cannot_be_set(cli):
    assert "Add --port" in cli("read", "--driver", "impac").err
    assert (
        "only reads"
        in cli("set", 50, "--driver", "impac", "--address", 7, "--port", Transcript(IMPAC).port).err
    )


def test_the_monitor_logs_a_fault_as_one_and_goes_on(cli, tmp_path):
    pyrometer = Transcript(IMPAC | {b"07ms\r": [b"88880\r", b"02563\r", b"02563\r", b"88880\r"]})
    line = ["monitor", "--driver", "impac", "--address", 7, "--port", pyrometer.port, "--json"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("emisso.instrument.everyday.moments", lambda *_: [(1.8e9 + n, n) for n in range(3)])
        outcome = cli(*line, "--csv", tmp_path / "log.csv")
    assert [json.loads(row)["temperature_c"] for row in outcome.out.splitlines()] == [None, 256.3, None]
    rows = list(csv.DictReader((tmp_path / "log.csv").read_text("utf-8").splitlines()))
    assert [(row["temperature_c"], "88880" in row["fault"]) for row in rows[:2]] == [
        ("", True),
        ("256.3", False),
    ]
    assert outcome.status == 3


def test_a_run_s_source_is_the_same_with_or_without_its_default_address(make_rig, cli):
    rig = make_rig(plant="cavity", target="cpython", eurotherm={})
    line = ["--driver", "eurotherm", "--port", rig.port]
    source = Instrument(Device("eurotherm", rig.port, options={"address": 1}))
    with contextlib.closing(source), source.reserved("emisso verify"):
        source.hold(100)
        assert "`emisso verify` is running" in cli("set", 50, *line).err
        status = cli("status", *line, "--json").json
        assert (status["setpoint_c"], status["simulated"]) == (100, True)
        assert "cannot be switched off by command" in cli("off", "--port", rig.port).out
        with pytest.raises(SwitchedOff):
            source.state()
    assert cli("status", *line, "--json").json["setpoint_c"] == 20


def test_a_wait_that_fails_takes_the_source_to_its_safe_setpoint(cli):
    hart = Transcript(HART_9132)
    for setpoint in (150, 50):
        hart.on(b"s=%d.00\r" % setpoint, {b"s\r": b"set: %d.00 C\r" % setpoint})
    outcome = cli("set", 150, "--wait", "--timeout-min", 0, "--driver", "hart-9132", "--port", hart.port)
    assert (outcome.status, hart.replies[b"s\r"]) == (3, b"set: 50.00 C\r")
    assert "stays hot if the computer" in outcome.err and "has been set to 50 °C" in outcome.err


@pytest.mark.parametrize(("off_k", "status"), [(0.5, 0), (0.51, 3)])
def test_a_wait_ends_after_five_minutes_near_the_setpoint(cli, monkeypatch, off_k, status):
    hart = Transcript(HART_9132 | {b"t\r": b"t: %.2f C\r" % (75 + off_k)})
    times_s = iter([0, 299, 300, 301])
    monkeypatch.setattr("emisso.instrument.everyday.moments", lambda *_: ((0, s) for s in times_s))
    assert cli("set", 75, "--wait", "--driver", "hart-9132", "--port", hart.port).status == status
    assert list(times_s) == ([301] if status == 0 else [])


def test_another_package_registers_a_driver(cli, tmp_path, monkeypatch):
    page = (Path(__file__).parents[4] / "docs/instruments.md").read_text("utf-8")
    (tmp_path / "acme_emisso.py").write_text(
        page.split("```python\n# acme_emisso.py")[1].split("```")[0], "utf-8"
    )
    (info := tmp_path / "acme_emisso-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: acme-emisso\nVersion: 1\n")
    points = "acme = acme_emisso:DRIVER\nbroken = acme_emisso:NOTHING\nodd = acme_emisso:Acme\n"
    (info / "entry_points.txt").write_text("[emisso.drivers]\n" + points)
    monkeypatch.syspath_prepend(tmp_path)
    port = Transcript({b"T?\r": b"T=231.93\r"}).port
    assert cli("read", "--driver", "acme", "--port", port, "--json").json["temperature_c"] == 231.93
    assert "cannot be loaded" in cli("read", "--driver", "broken", "--port", port).err
    assert "not an emisso Driver" in cli("read", "--driver", "odd", "--port", port).err
    assert [name for name in DRIVERS if f"| `{name}` |" not in page] == []


def test_an_rfc_2217_server_is_told_the_driver_s_line(cli):
    line = serial.serial_for_url("loop://")

    def serve(server):
        with server.accept()[0] as client, client.makefile("wb", buffering=0) as stream:
            manager = PortManager(line, stream)
            while data := client.recv(256):
                client.sendall(IMPAC.get(b"".join(manager.filter(data)), b""))

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=serve, args=[server], daemon=True).start()
        port = f"rfc2217://127.0.0.1:{server.getsockname()[1]}"
        outcome = cli("read", "--driver", "impac", "--address", 7, "--port", port, "--json")
    assert (outcome.json["temperature_c"], line.baudrate, line.parity) == (256.3, 19200, "E")


def test_a_device_server_that_refuses_is_named(cli):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        outcome = cli("read", "--driver", "impac", "--port", f"socket://127.0.0.1:{deaf.getsockname()[1]}")
    assert (outcome.status, "device server" in outcome.err) == (3, True)
