"""`emisso rig serve`, driven by the software that labs use."""

import contextlib
import json
import subprocess
import sys
import time

import pytest
import pyvisa
from pymeasure.instruments import Instrument, SCPIMixin
from pymeasure.instruments.validators import strict_range

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs pseudo-terminals")

LINES = {"read_termination": "\n", "write_termination": "\n", "timeout": 20_000}


@contextlib.contextmanager
def served(folder, *flags):
    scenario = folder / "scenario.toml"
    scenario.write_text(
        'plant = "hemisphere"\nsecond_plant = "cavity"\n[surfaces]\nlow = {emissivity = 0.01}\n'
    )
    command = [sys.executable, "-c", "from emisso.cli.main import main; main()", "rig", "serve", scenario]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([*command, "--json", *flags], text=True, **pipes) as server:
        try:
            yield server, json.loads(server.stdout.readline())
        finally:
            server.terminate()
            rest, complaints = server.communicate(timeout=30)
    assert (server.returncode, rest, complaints) == (0, "", "")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with served(tmp_path_factory.mktemp("serve"), "--speed", "40") as running:
        yield running


@pytest.fixture
def visa(server):
    with pyvisa.ResourceManager("@py").open_resource(f"ASRL{server[1]['port']}::INSTR", **LINES) as resource:
        resource.write("*RST;*CLS;*ESE 0;*SRE 0")
        yield resource


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_pyvisa_may_use_either_form_in_any_case(visa):
    assert visa.query("*IDN?").startswith("emisso,sim-")
    visa.write("source2:spoint 250.5")
    spellings = ["SOUR2:SPO?", "sour2:spo?", "SOURce2:SPOint?", ":Source2:Spo?"]
    assert [visa.query_ascii_values(spelling) for spelling in spellings] == [[250.5]] * 4
    assert visa.query("SYST:ERR?") == '0,"No error"'


def test_pyvisa_sees_the_status_bits_of_ieee_488_2(visa):
    visa.write("*ESE 32;*SRE 32")
    visa.write("NO:SUCH")
    assert int(visa.query("*STB?")) == 4 + 32 + 64
    assert [visa.query("*ESR?") for _ in range(2)] == ["32", "0"]
    visa.write("*CLS;*OPC")
    assert [visa.query(line) for line in ("*STB?", "*ESR?", "*OPC?")] == ["0", "1", "1"]


def test_what_is_typed_at_the_server_acts_on_the_rig(server, visa):
    before = visa.query("ACQ:STAT?")
    print("low\nbutton", file=server[0].stdin, flush=True)
    eventually(lambda: visa.query("ACQ:STAT?") == f"DONE,{int(before.split(',')[1]) + 1}")


class Radiator(SCPIMixin, Instrument):
    def __init__(self, adapter):
        super().__init__(adapter, "emisso radiator", visa_library="@py", **LINES)

    setpoint = Instrument.control(
        "SOUR2:SPO?", "SOUR2:SPO %g", "Control the setpoint in °C.", validator=strict_range, values=[0, 5000]
    )
    output = Instrument.control(
        "OUTP2:STAT?", "OUTP2:STAT %d", "Control the output.", values={True: 1, False: 0}, map_values=True
    )
    temperature = Instrument.measurement("SOUR2:SENS:DATA?", "Measure the temperature in °C.")


def test_a_pymeasure_instrument_heats_the_radiator(server):
    radiator = Radiator(f"ASRL{server[1]['port']}::INSTR")
    try:
        radiator.clear()
        radiator.setpoint, radiator.output = 300, True
        eventually(lambda: 25 < radiator.temperature < 300)
        assert (radiator.setpoint, radiator.output, radiator.check_errors()) == (300, True, [])
        assert radiator.options == ["HEMISPHERE", "BLACKBODY", "THERMOPILE"]
        radiator.setpoint = 4000
        assert radiator.next_error[0] == -222
        radiator.reset()
        assert radiator.output is False
    finally:
        radiator.adapter.close()


@pytest.mark.slow
def test_over_tcp_it_is_a_visa_socket_and_never_runs_ahead_of_its_speed(tmp_path):
    began = time.monotonic()
    with served(tmp_path, "--tcp", "--speed", "3") as (_, about):
        address = about["port"].removeprefix("socket://").replace(":", "::")
        with pyvisa.ResourceManager("@py").open_resource(f"TCPIP::{address}::SOCKET", **LINES) as visa:
            eventually(lambda: float(visa.query("SYST:UPT?")) >= 6)
    assert address.startswith("127.0.0.1::")
    assert time.monotonic() - began > 2
