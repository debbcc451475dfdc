"""The host's end of the checked frames, against the real firmware."""

import pytest
import serial

from emisso.errors import InputError, InstrumentError
from emisso.instrument import BoardRestarted, CommandRefused, Controller


@pytest.fixture
def controller(rig):
    with Controller(rig.url) as connected:
        yield connected


def test_every_byte_between_host_and_firmware_passes_through_pyserial(rig, monkeypatch):
    written, real_open = [], serial.serial_for_url

    def tapped(*arguments, **options):
        port = real_open(*arguments, **options)
        real_write = port.write
        port.write = lambda data: written.append(data) or real_write(data.replace(b"SPO 60", b"SPO 90"))
        return port

    monkeypatch.setattr(serial, "serial_for_url", tapped)
    with Controller(rig.port, timeout_s=5) as controller:
        controller.query("SOUR:SPO 50")
        with pytest.raises(InstrumentError, match="too noisy"):
            controller.query("SOUR:SPO 60")  # spoilt inside pyserial, it has no other way in
    assert sum(b"SOUR:SPO 50" in data for data in written) == 1
    assert rig.controller.setpoint_c == 50


def test_on_a_damaging_line_each_command_acts_exactly_once(rig, controller):
    for _ in range(15):
        rig.send("NO:SUCH")
    with rig.inject("line-noise", rate=0.01):
        # Each query takes one error off the queue, so one that acted twice would show.
        left = [controller.query("SYST:ERR?;ERR:COUN?").rpartition(";")[2] for _ in range(15)]
    assert left == [str(count) for count in range(14, -1, -1)]
    assert controller.retries > 5


@pytest.mark.parametrize("arrives", [True, False])
def test_off_still_acts_after_ctrl_c_in_mid_exchange(rig, controller, monkeypatch, arrives):
    loop = controller.loop()
    loop.hold(100)
    real_write = controller._connection.served.link.port.write

    def interrupted(line):
        monkeypatch.undo()
        if arrives:
            real_write(line)
        raise KeyboardInterrupt

    monkeypatch.setattr(controller._connection.served.link.port, "write", interrupted)
    with pytest.raises(KeyboardInterrupt), loop.off_at_exit():
        loop.status()
    assert rig.query("OUTP:STAT?") == "0"


def test_a_restart_is_reported_once_and_the_link_goes_on(rig, controller):
    controller.loop().hold(100)
    rig.inject("power-cycle")
    rig.run(seconds=5)
    with pytest.raises(BoardRestarted, match="outputs off"):
        controller.loop().check()
    assert controller.loop().check().state == "off"


def test_a_board_that_reboots_when_its_port_opens_is_reported_and_its_noise_skipped(rig):
    rig.inject("boot-noise")
    with Controller(rig.url) as controller:
        assert controller.identity.maker == "emisso"
        assert "restarted the board" in controller.warnings[0]


def test_a_pulled_cable_says_that_the_heater_may_still_be_on(rig, controller):
    loop = controller.loop()
    loop.hold(100)
    rig.inject("cable-pulled")
    with pytest.raises(InstrumentError, match=r"(?s)was lost.*may still be on"), loop.off_at_exit():
        loop.status()


def test_a_refused_line_is_an_error_with_its_number(controller):
    with pytest.raises(CommandRefused) as refusal:
        controller.query("NO:SUCH 1")
    assert refusal.value.code == -113


@pytest.mark.parametrize("line", ["*CLS\nOUTP:STAT 1", "*CLS~0000", "SOUR:SPO 100 °C", "\x03"])
def test_text_cannot_break_out_of_its_line(rig, controller, line):
    with pytest.raises(InputError, match="cannot be sent"):
        controller.query(line)
    assert controller.query("OUTP:STAT?") == "0"
