"""Several commands on one port. The second is kept from the first's memory, as another process would be."""

import contextlib
import os
import socket
import sys

import pytest

from emisso.errors import InputError, InstrumentError
from emisso.instrument import BoardRestarted, CommandRefused, Controller, channel, owner
from emisso.instrument.bus import Device, Instrument, find_driver
from emisso.instrument.owner import SwitchedOff

pytestmark = [
    pytest.mark.skipif(sys.platform == "win32", reason="the rig's port is a pseudo-terminal"),
    pytest.mark.rig(second_plant="cavity", target="cpython"),
]


class Forgetful(dict):
    def __setitem__(self, key, value):
        pass


@pytest.fixture(autouse=True)
def apart(monkeypatch, tmp_path_factory):
    folder = channel.require_private(tmp_path_factory.mktemp("p") / "ports")
    monkeypatch.setattr(owner, "_owners", Forgetful())
    monkeypatch.setattr(channel, "private_folder", lambda: folder)


@pytest.fixture
def connect(rig):
    with contextlib.ExitStack() as stack:
        yield lambda port=None: stack.enter_context(Controller(port or rig.port, timeout_s=5))


@pytest.mark.parametrize("owner_runs", [True, False])
def test_others_may_watch_and_switch_off_and_change_only_what_is_free(rig, connect, owner_runs):
    first, second = connect(), connect()
    procedure, other = (first, second) if owner_runs else (second, first)
    loop = procedure.loop(1)
    with loop.reserved("emisso measure"):
        loop.hold(100)
        assert other.query("SOUR:SPO?;:OUTP1?") == "100.000;1"
        for line in (
            "sour:spo 50",
            "SOURCE1:RATE 1",
            "*RST",
            "ACQ:ABOR",
            "SOUR2:SPO 60;:SOUR1:SPO 60",
            "*OPC?;*RST",
        ):
            with pytest.raises(InstrumentError, match="`emisso measure` is running"):
                other.query(line)
        with pytest.raises(InstrumentError, match="is running"), other.loop(1).reserved("emisso tune"):
            pass
        other.loop(2).hold(200)
        other.loop(2).off()
        assert loop.status().setpoint_c == 100
        other.query("output off")
        with pytest.raises(SwitchedOff):
            loop.hold(100)
        assert rig.query("OUTP?") == "0"
    other.loop(1).hold(50)
    assert loop.status().setpoint_c == 50


def test_a_guest_gets_the_errors_that_the_owner_would(rig, connect):
    first, second = connect(), connect()
    with pytest.raises(CommandRefused) as refusal:
        second.query("NO:SUCH 1")
    assert refusal.value.code == -113 and "NO:SUCH" in str(refusal.value)
    with pytest.raises(InputError, match="cannot be sent"):
        second.query("*CLS\nOUTP 1")
    rig.inject("power-cycle")
    rig.run(seconds=5)
    assert connect().loop().status().state == "off"
    for controller in (second, first):  # each hears of it, once
        with pytest.raises(BoardRestarted):
            controller.loop().status()
        assert controller.loop().status().state == "off"


def test_a_procedure_outlives_the_owner_and_keeps_its_loop(rig, connect):
    monitor, loop = connect(), connect().loop(1)
    with loop.reserved("emisso measure"):
        loop.hold(100)
        loop.off_after_silence(20)
        monitor.close()
        for _ in range(4):
            assert loop.status().state == "on"
            rig.run(seconds=10)
        with pytest.raises(InstrumentError, match="is running"):
            connect().loop(1).hold(50)


def test_an_off_between_two_owners_still_stops_the_procedure(rig, connect):
    monitor, loop = connect(), connect().loop(1)
    with loop.reserved("emisso verify"):
        monitor.close()
        with connect() as passing:
            passing.loop(1).off()
        with pytest.raises(SwitchedOff):
            loop.hold(100)
    assert rig.query("OUTP?") == "0"


def test_the_loop_of_a_guest_that_dies_goes_off_and_is_free_again(rig, connect):
    monitor, dying = connect(), connect()
    with dying.loop(1).reserved("emisso measure"):
        dying.loop(1).hold(100)
        monitor.loop(2).hold(200)
        dying.close()
        while monitor.loop(1).status().state == "on":
            pass
        assert monitor.loop(2).status().state == "on"
        monitor.loop(1).hold(50)


@pytest.mark.parametrize(("silent_s", "state"), [(50, "on"), (70, "off")])
def test_watching_does_not_keep_a_silent_command_s_heater_on(rig, connect, silent_s, state):
    monitor, silent = connect(), connect()
    silent.loop(1).hold(100)
    silent.loop(1).off_after_silence(60)
    for _ in range(silent_s // 10):
        monitor.loop(1).status()
        rig.run(seconds=10)
    assert monitor.loop(1).status().state == state


@pytest.mark.parametrize(("polls", "state"), [(6, "on"), (7, "off")])
def test_nor_does_opening_the_port_anew_for_each_look(rig, connect, polls, state):
    for _ in range(2):  # the second command's silence is counted afresh
        with connect() as killed:
            killed.loop(1).hold(100)
            killed.loop(1).off_after_silence(55)
        for _ in range(polls):
            rig.run(seconds=10)
            with connect() as status:
                seen = status.loop(1).status().state
        assert seen == state


def test_a_port_is_one_under_any_of_its_names(rig, connect, tmp_path):
    (tmp_path / "by-id").symlink_to(rig.port)
    connect().loop(1).preset(70)
    assert connect(str(tmp_path / "by-id")).loop(1).status().setpoint_c == 70
    assert find_driver(rig.port, 9600) == "emisso"


def test_what_a_kill_leaves_behind_does_no_harm(rig, connect):
    with socket.socket(socket.AF_UNIX) as stale:
        stale.bind(str(channel.port_file(rig.port, ".sock")))
    channel.port_file(rig.port, ".key").write_text("half a fi")
    assert connect().identity == connect().identity


def test_only_this_user_can_reach_the_owner(rig, connect, tmp_path):
    connect().loop(1).hold(100)
    assert channel.port_file(rig.port, ".sock").parent.stat().st_mode & 0o777 == 0o700
    guest = channel.Guest(rig.port)
    guest._secret = "another"
    with pytest.raises(channel.OwnerGone):
        guest.answer(None, ["call", "OUTP 0"])
    assert rig.query("OUTP?") == "1"
    os.chmod(tmp_path, 0o750)
    with pytest.raises(PermissionError):
        channel.require_private(tmp_path)


def test_without_a_private_folder_a_command_runs_and_warns(connect, monkeypatch, tmp_path):
    os.chmod(tmp_path, 0o755)
    monkeypatch.setattr(channel, "private_folder", lambda: channel.require_private(tmp_path))
    controller = connect()
    assert "`emisso off` cannot reach" in controller.warnings[0]
    controller.loop(1).off()


def test_an_owner_that_hangs_is_named(connect, monkeypatch):
    monkeypatch.setattr(channel, "_ANSWER_S", 0.05)
    with (
        connect()._connection._owner._turn,
        pytest.raises(InstrumentError, match=rf"{os.getpid()}\) does not"),
    ):
        connect()


def test_off_reaches_another_maker_s_source_that_a_procedure_is_using(make_rig, cli):
    rig = make_rig(plant="cavity", target="cpython", radiator={"fluke_only": True})
    with (
        contextlib.closing(Instrument(Device("fluke-4180", rig.port))) as source,
        source.reserved("emisso verify"),
    ):
        source.hold(100)
        assert find_driver(rig.port, 9600) == "fluke-4180"
        assert "another maker's instrument" in cli("set", 50, "--port", rig.port).err
        assert cli("off", "--port", rig.port, "--json").json["sources"][0]["board"] == "4180"
        assert rig.query("OUTP?") == "0"
        with pytest.raises(SwitchedOff):
            source.state()
