"""What the real board does about its USB port, against a mock of MicroPython's modules."""

import importlib
import sys
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from emisso.instrument import lines


@pytest.fixture
def board(monkeypatch):
    for name in ("machine", "micropython", "pyb"):
        monkeypatch.setitem(sys.modules, name, Mock())
    monkeypatch.setitem(sys.modules, "select", Mock(**{"poll.return_value.ipoll.return_value": [1]}))
    module = importlib.import_module("emisso_fw.board")
    module.sys, module.time = Mock(), SimpleNamespace(now=0, ticks_ms=lambda: module.time.now)
    yield module
    del sys.modules["emisso_fw.board"]


@pytest.mark.parametrize(("platform", "modes"), [("pyboard", ["VCP"]), ("rp2", [])])
def test_a_pyboard_offers_no_drive(board, platform, modes):
    board.sys.platform = platform
    board.hide_drive()
    assert [call.args[0] for call in sys.modules["pyb"].usb_mode.call_args_list] == modes


@pytest.mark.parametrize(("byte_ms", "written"), [(0, 200), (500, 1)])
def test_a_port_that_blocks_although_it_seems_writable_costs_one_wait(board, byte_ms, written):
    write = board.sys.stdout.buffer.write
    write.side_effect = lambda byte: setattr(board.time, "now", board.time.now + byte_ms)
    port = board.MachineBoard()
    assert [port.write_port(b"x" * 50) for _ in range(4)] == [50] * 4
    assert write.call_count == written
    board.time.now += 2000
    write.side_effect = None
    port.write_port(b"again")
    assert write.call_count == written + 5


def test_windows_lets_go_of_rts_before_dtr(monkeypatch):
    done = []

    class Serial:
        def __setattr__(self, line, level):
            done.append((line, level))

        def close(self):
            done.append("closed")

    monkeypatch.setattr(lines.serial, "serial_for_url", lambda *_, **__: Serial())
    monkeypatch.setattr(lines, "sys", SimpleNamespace(platform="win32"))
    lines.LinePort("COM5").close()
    assert done == [("rts", False), ("dtr", False), "closed"]
