"""Typed answers, the bench's watch during a prompt, and the computer's part."""

import os
import sys
import time

import pytest

from emisso.cli.console import Terminal
from emisso.errors import InputError, InstrumentError
from emisso.instrument.devices import Identity, Source, SourceState
from emisso.live import Answer, Bench, Console, Place, Prompt, Read, Ready, desktop
from emisso.live.typed import Typed

READ = Read("Reading", "°C", 300)


@pytest.mark.parametrize(
    ("prompt", "lines", "value"),
    [
        (READ, ["", "nan", "hot", "30.02", "300,25 °C"], 300.25),
        (READ, ["305"], 305),
        (READ, ["305.1", "305.2", "305.2"], 305.2),
        (READ, ["1e9", "1e9", "−1", "-1"], -1),
        (Place("Strip", "mm", -6, "strip"), [""], -6),
        (Place("Strip", "mm", -6, "strip"), ["-5,5 mm\r"], -5.5),
    ],
)
def test_only_the_last_line_is_an_answer(prompt, lines, value):
    typed = Typed(prompt)
    *slips, answer = map(typed.answer, lines)
    assert all(isinstance(slip, str) for slip in slips)
    assert answer == Answer("go", value=value)


def terminal_with(monkeypatch, text, *, ended):
    reading, typing = os.pipe()
    os.write(typing, text)
    if ended:
        os.close(typing)
    monkeypatch.setattr("sys.stdin", os.fdopen(reading))
    terminal = Terminal(keyboard=True)
    while terminal._keyboard.ended != ended or not terminal._keyboard.lines:
        time.sleep(0.001)
    return terminal


def answer_to(terminal, prompt):
    terminal.ask(prompt)
    return terminal.poll()


def test_a_script_of_answers_is_taken_one_a_prompt_until_it_ends(monkeypatch):
    terminal = terminal_with(monkeypatch, b"\r\n300.5", ended=True)
    assert terminal.poll() is None
    assert answer_to(terminal, Prompt("Aim.")) == Answer("go")
    assert answer_to(terminal, READ).value == 300.5
    assert answer_to(terminal, Ready("Next.", "low")) is None  # the button may still come
    assert answer_to(terminal, Ready("All is read.", None)) == Answer("go")
    with pytest.raises(InputError, match="needs an operator"):
        answer_to(terminal, READ)


def test_an_early_enter_is_dropped_and_an_early_retake_is_not(monkeypatch):
    terminal = terminal_with(monkeypatch, b"\nr creased\n\n", ended=False)
    assert answer_to(terminal, Ready("All is read.", None)) == Answer("retake", "creased")
    assert answer_to(terminal, Ready("Next.", "foil")) is None


class Plate(Source):
    """A source and its own clock. It takes whole degrees only."""

    identity, setpoint_c, on, time_s = Identity("Example"), 20, False, 1.0

    def state(self):
        return SourceState(20.0, self.setpoint_c, self.on)

    def preset(self, setpoint_c):
        self.setpoint_c = round(setpoint_c)

    def hold(self, setpoint_c):
        self.preset(setpoint_c)
        self.on = True

    def off(self):
        self.on = False

    def now(self):
        return self.time_s

    def sleep(self, seconds):
        self.time_s += 10


class Absent(Console):
    def __init__(self, plate, back_at_s, meanwhile=lambda: None):
        self.plate, self.back_at_s, self.meanwhile, self.events = plate, back_at_s, meanwhile, []
        self.emit = self.events.append

    def poll(self):
        self.meanwhile()
        return Answer("go") if self.plate.time_s >= self.back_at_s else None


def ask(plate, console, *, hot=True):
    bench = Bench(console, "unused", plate)
    with bench.running(plate, "a test"):
        if hot:
            bench.hold(80.4)
        return bench.ask(Prompt("Aim."))


def test_a_heater_waits_for_the_operator_for_an_hour_and_a_cold_source_for_ever():
    plate = Plate()
    console = Absent(plate, 3600)
    assert ask(plate, console).action == "go"
    assert "stays hot if the computer" in console.events[0].text
    plate = Plate()
    with pytest.raises(InputError, match="Nobody has answered"):
        ask(plate, Absent(plate, 3630))
    assert not plate.on
    assert ask(plate, Absent(plate, 20_000), hot=False).action == "go"


@pytest.mark.parametrize(
    ("change", "words"), [({"on": False}, "went off"), ({"setpoint_c": 81}, "from 80 to 81")]
)
def test_the_source_is_watched_while_a_prompt_is_open(change, words):
    plate = Plate()
    with pytest.raises(InstrumentError, match=words):
        ask(plate, Absent(plate, 3000, lambda: vars(plate).update(change)))
    assert not plate.on and plate.time_s < 200


@pytest.mark.skipif(sys.platform == "win32", reason="Windows is asked directly")
def test_the_computer_is_kept_awake_for_just_as_long_as_the_run(tmp_path, monkeypatch):
    mark = tmp_path / "awake"
    monkeypatch.setattr(desktop, "_inhibitor", lambda: ["sh", "-c", 'touch "$0"; "$1"; rm "$0"', str(mark)])
    with desktop.awake():
        while not mark.exists():
            time.sleep(0.005)
        time.sleep(0.05)
        assert mark.exists()
    assert not mark.exists()
    monkeypatch.setattr(desktop, "_inhibitor", lambda: [str(tmp_path / "no-such-program")])
    with desktop.awake():
        assert not mark.exists()


def test_the_log_has_the_traffic_and_the_outcome(cli, rig, tmp_path):
    log = tmp_path / "emisso.log"
    outcome = cli("set", 9999, "--port", rig.url, "--log-file", log)
    assert "SOUR1:SPO" not in outcome.err
    text = log.read_text("utf-8")
    assert "SOUR1:SPO 9999" in text and "Data out of range" in text and "Exit status 2" in text
    for arguments in (["--verbose", "status"], ["status", "--verbose"]):
        outcome = cli(*arguments, "--port", rig.url, "--json")
        assert outcome.json["loops"] and outcome.err.count("*IDN?") == 1
    assert log.read_text("utf-8") == text
    assert "Cannot write" in cli("status", "--log-file", log / "below-a-file").err
