"""Every procedure through the same interruptions: nothing is lost, nothing stays on, and it goes on."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace

import pytest

from emisso.cli.console import Terminal
from emisso.errors import InputError, InstrumentError
from emisso.instrument import Controller, Loop
from emisso.instrument.board import Board
from emisso.labbook import LabBook
from emisso.live import Bench, Console, Countdown, Notice, Present, Taken
from emisso.live.stand_in import StandIn
from support.live import PROCEDURES, make_case

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and a pseudo-terminal")


@pytest.fixture(params=PROCEDURES)
def case(request, tmp_path, make_rig):
    return make_case(request.param, tmp_path, make_rig)


class Interrupting(Console):
    """Does something once, when this run has stored its first reading."""

    def __init__(self, case, book, action):
        self.count = lambda: len(book.entries(1, case.reading))
        self.before, self.action, self.stopping = self.count(), action, False

    def emit(self, event):
        if (
            self.action
            and (isinstance(event, Taken) or getattr(event, "steps", 0))
            and self.count() > self.before
        ):
            action, self.action = self.action, None
            action(self)

    def should_stop(self):
        return self.stopping


def carry_on(case, action=None):
    rig = case.rig
    with (
        LabBook() as book,
        Bench(StandIn(rig, Interrupting(case, book, action)), rig.url, rig.clock) as bench,
    ):
        procedure = case.procedure(bench, book)
        if book.sessions():
            procedure.resume()
        return procedure.run()


def entries(kind=None):
    with LabBook() as book:
        assert len(book.sessions()) == 1
        return book.entries(1, kind)


def press_ctrl_c(_):
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    "case",
    ["measure", pytest.param("verify", marks=pytest.mark.slow), "characterize", "calibrate"],
    indirect=True,
)
def test_one_session_outlasts_every_interruption_and_a_firmware_update(case, cli, monkeypatch):
    rig, cables = case.rig, []

    def switch_off(_):
        assert cli("status", "--port", rig.url, "--json").json["loops"][0]["state"] == "on"
        assert f"`emisso {case.command}` is running" in cli("set", 30, "--port", rig.url).err
        assert cli("off", "--port", rig.url).status == 0
        assert not case.heating

    for action, error, reason in [
        (press_ctrl_c, KeyboardInterrupt, "stopped by the operator"),
        (lambda console: setattr(console, "stopping", True), KeyboardInterrupt, "stopped by the operator"),
        (switch_off, InstrumentError, "switched off with `emisso off`"),
        (lambda _: cables.append(rig.inject("cable-pulled")), InstrumentError, "may still be on"),
    ]:
        with pytest.raises(error):
            carry_on(case, action)
        assert (entries()[-1].kind, reason in entries()[-1].data["reason"]) == ("stop", True)
        if cables:
            rig.run(seconds=125)
            cables.pop().end()
        assert not case.heating
    assert len(entries(case.reading)) >= 4

    identify = Board.identify
    monkeypatch.setattr(Board, "identify", lambda board: identify(board).rpartition(",")[0] + ",9.9")
    result = carry_on(case)
    case.check(result)
    assert not case.heating
    [change] = entries("instrument-changed")
    assert change.data["text"] in result.warnings
    assert "firmware was changed from" in change.data["text"] and "to 9.9" in change.data["text"]


@pytest.mark.parametrize(
    "case",
    ["measure", *(pytest.param(name, marks=pytest.mark.slow) for name in PROCEDURES[1:])],
    indirect=True,
)
def test_a_warning_and_new_gains_reach_the_result_of_a_resumed_session(case, monkeypatch):
    status, told = Loop.status, []
    with monkeypatch.context() as creeping, pytest.raises(KeyboardInterrupt):
        creeping.setattr(Loop, "status", lambda loop: replace(status(loop), warning="more-power"))
        creeping.setattr(Bench, "emit", lambda bench, event: told.append(event) or bench.console.emit(event))
        carry_on(case, press_ctrl_c)
    [warning] = [event.text for event in told if isinstance(event, Notice) and "more-power" in event.text]
    at_c, kp, ti_s, td_s = case.rig.query("SOUR:GAIN?").split(",")[-4:]
    case.rig.send(f"SOUR:GAIN {at_c},{kp},{float(ti_s) + 1},{td_s}")
    warnings = carry_on(case).warnings
    assert warnings.count(warning) == 1
    assert sum("setting gains was changed" in text for text in warnings) == 1
    assert sum("the setting" in text for text in warnings) == 1


@pytest.mark.parametrize("case", ["measure"], indirect=True)
def test_a_warning_reaches_the_result_of_an_unbroken_session(case, monkeypatch):
    status = Loop.status
    monkeypatch.setattr(Loop, "status", lambda loop: replace(status(loop), warning="more-power"))
    assert sum("more-power" in text for text in carry_on(case).warnings) == 1


@pytest.mark.parametrize("case", ["calibrate"], indirect=True)
def test_a_long_wait_is_not_taken_for_a_dead_computer(case):
    with Bench(Console(), case.rig.url, case.rig.clock) as bench:
        with bench.running(bench.open_source("blackbody"), "a test"):
            bench.hold(50)
            bench.sleep(130)
            assert case.heating
        bench.sleep(20)


@pytest.mark.parametrize("case", ["verify", "characterize", "calibrate"], indirect=True)
def test_another_board_cannot_go_on_with_the_session(case, monkeypatch):
    with LabBook() as book, Bench(Console(), case.rig.url, case.rig.clock) as bench:
        case.procedure(bench, book).begin()
    monkeypatch.setattr(Board, "identify", lambda _: "emisso,sim-cpython,OTHER,0.1.0")
    with pytest.raises(InputError, match=r"was begun on .* and this is .*OTHER"):
        carry_on(case)


@pytest.mark.slow
def test_early_keys_answer_nothing(case, monkeypatch, capsys):
    class Watched(Terminal):
        """Enter is pressed just before the first prompt, and again half a minute into it."""

        asked_s = answered_s = None

        def ask(self, prompt):
            if prompt and self.asked_s is None:
                self.type(b"\n\n")
                self.asked_s = case.rig.time_s
            super().ask(prompt)

        def poll(self):
            if self.asked_s and case.rig.time_s > self.asked_s + 30:
                self.type(b"\n")
            if answer := super().poll():
                self.answered_s = case.rig.time_s
                raise KeyboardInterrupt
            return answer

        def emit(self, event):
            assert not isinstance(event, Countdown | Present)

        def type(self, keys):
            os.write(typing, keys)
            while len(self._keyboard.lines) < len(keys):
                time.sleep(0.001)

    reading, typing = os.pipe()
    monkeypatch.setattr("sys.stdin", os.fdopen(reading))
    console = Watched(keyboard=True)
    with (
        LabBook() as book,
        Bench(console, case.rig.url, case.rig.clock) as bench,
        pytest.raises(KeyboardInterrupt),
    ):
        case.procedure(bench, book).run()
    os.close(typing)
    assert console.answered_s - console.asked_s == pytest.approx(30, abs=1)
    assert "typed before this question does not count" in capsys.readouterr().err


@contextlib.contextmanager
def running(case, *options):
    """The command in a process of its own, once it has switched the heater on."""
    line = [sys.executable, "-m", "emisso", case.command, case.job, "--port", case.rig.port, *options]
    pipe = subprocess.PIPE
    with subprocess.Popen(line, stdin=pipe, stdout=pipe, stderr=pipe, encoding="utf-8") as process:
        try:
            while not case.heating:
                assert process.poll() is None, process.stderr.read()
                time.sleep(0.05)
            yield process
        finally:
            process.kill()


@posix
@pytest.mark.slow
def test_a_process_is_killed_closed_and_switched_off_and_remembers_its_folder(case, cli, tmp_path):
    rig, out = case.rig, tmp_path / "report"
    rig.run(seconds=2)
    with running(case, "--out", out) as process, Controller(rig.port, timeout_s=5) as watcher:
        process.kill()
        process.wait()
        states = []
        for _ in range(14):  # whoever watches must not pass for the dead command
            states.append(watcher.loop().status().state)
            rig.run(seconds=10)
        assert (states[11], states[13]) == ("on", "off")

    with running(case, "--resume") as process:
        process.send_signal(signal.SIGHUP)
        assert process.wait() == 130
        assert not case.heating
        assert f"will go to {out}" in process.stderr.read()

    if case.command == "verify":
        rig.run(seconds=600)
    with running(case, "--resume") as process:
        assert cli("monitor", "--port", rig.port, "--seconds", 0, "--json").json["loops"][0]["state"] == "on"
        assert cli("off", "--port", rig.port).status == 0
        assert (process.wait(), case.heating) == (3, False)
        told = process.stderr.read()
        assert "switched off with `emisso off`" in told and "--resume" in told
    assert [entry.kind for entry in entries() if entry.kind in ("start", "stop")] == ["start"] + [
        "start",
        "stop",
    ] * 2
