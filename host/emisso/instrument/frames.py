"""Checked frames (docs/scpi.md): a line is sent until it is answered, and acts once at most."""

import logging
import re
from binascii import crc_hqx
from collections.abc import Callable
from typing import NamedTuple

from emisso.errors import InputError, InstrumentError
from emisso.instrument.lines import LinePort

_log = logging.getLogger(__name__)

_REPLY = re.compile(r"@(([0-9A-F]{6}) ([0-9A-F]{4}) ([A-Z]) ([^@]*))~([0-9A-F]{4})$")
_NO_BOOT = "000000"
_MOST_SILENCES = 8  # an ESP32 that was reset by opening its port needs a few seconds
_MOST_TRIES = 100  # with 1 % of bytes damaged, one exchange in four gets through


class BoardRestarted(InstrumentError):
    """The board was reset since the last exchange. Its outputs are off, and the link works again."""


class CommandRefused(InstrumentError):
    """The board understood a line and declined it; `code` is the SCPI error's number."""

    def __init__(self, line: str, error: str) -> None:
        number, _, text = error.partition(",")
        self.code = int(number)
        self.reason = text.strip('"').replace(";", ": ")
        super().__init__(f"The controller refused {line}: {self.reason} ({number}).")


class _Reply(NamedTuple):
    boot: str
    sequence: int
    kind: str
    text: str


class FramedLink:
    """`noise` is what else was heard while the board was being greeted."""

    def __init__(self, port: LinePort) -> None:
        self.port = port
        self.retries = 0
        self.noise = ""
        self._boot = _NO_BOOT
        self._sequence = 0
        self._greet()

    def request(self, line: str) -> str:
        """Have the board carry out a line, once; returns its reply."""
        if "@" in line or "~" in line:
            raise InputError(f"{line!r} cannot be sent: a command holds neither @ nor ~.")
        # Counted before sending: after Ctrl-C in mid-exchange, the next line must not pass for a repeat.
        self._sequence = (self._sequence + 1) % 0x10000
        reply = self._exchange(self._boot, line, self._answers_request)
        if reply.kind == "S":
            self._sequence = (int(reply.text, 16) + 1) % 0x10000
            reply = self._exchange(self._boot, line, self._answers_request)
        if reply.kind == "A":
            return reply.text
        if reply.kind == "E":
            raise CommandRefused(line, reply.text)
        self._greet()
        if reply.kind == "B":
            raise BoardRestarted(
                f"The controller on {self.port.name} has restarted, which switched its outputs off. "
                "Check its power supply and cable; `emisso status` names any trip."
            )
        raise InstrumentError(f"Another program is also talking to {self.port.name}. Close it.")

    def _answers_request(self, reply: _Reply) -> bool:
        return reply.boot != self._boot or (reply.sequence == self._sequence and reply.kind in "AES")

    def _greet(self) -> None:
        reply = self._exchange(_NO_BOOT, "", lambda reply: reply.kind == "H")
        self._boot, self._sequence = reply.boot, int(reply.text, 16)

    def _exchange(self, boot: str, line: str, answers: Callable[[_Reply], bool]) -> _Reply:
        body = f"{boot} {self._sequence:04X} {line}"
        silences = 0
        for _ in range(_MOST_TRIES):
            self.port.write(f"@{body}~{_checksum(body)}")
            reply, alive = self._listen(answers)
            if reply:
                return reply
            self.retries += 1
            _log.info(
                "%s: %s reply to %r; sending it again", self.port.name, "a bad" if alive else "no", line
            )
            silences = 0 if alive else silences + 1
            if silences == _MOST_SILENCES:
                raise InstrumentError(self._why_silent())
        raise InstrumentError(
            f"The line to {self.port.name} is too noisy: a command was damaged {_MOST_TRIES} times running. "
            "Use a shorter, shielded cable, away from the heater's leads."
        )

    def _listen(self, answers: Callable[[_Reply], bool]) -> tuple[_Reply | None, bool]:
        """The awaited reply if it comes, and whether anything like a frame was heard."""
        for line in self.port.lines():
            if reply := _parsed(line):
                if reply.kind == "D":
                    return None, True
                if answers(reply):
                    return reply, True
            elif re.search(r"@[0-9A-F]{6} [0-9A-F]{4} [A-Z] |[A-Z] \S*~[0-9A-F]{4}$", line) or (
                self._boot != _NO_BOOT and re.search("[@~]", line)
            ):
                return None, True
            else:
                self._note_noise(line)
        self._note_noise(self.port.half_line)
        return None, False

    def _note_noise(self, text: str) -> None:
        if self._boot == _NO_BOOT and text:
            self.noise = f"{self.noise} {text}".strip()[:2000]

    def _why_silent(self) -> str:
        name = self.port.name
        if self._boot != _NO_BOOT:
            return f"The controller on {name} has stopped answering. Check its cable and power."
        if ">>>" in self.noise or "MicroPython" in self.noise:
            return f"{name} is a MicroPython board, but emisso's firmware is not running. Run `emisso flash`."
        if self.noise:
            return (
                f"Something other than an emisso controller is on {name}: it said {self.noise[:60]!r}. "
                "Name the controller's port with --port."
            )
        return (
            f"Nothing on {name} answers as an emisso controller. Check that this is its port and that it "
            "has power; a new board needs `emisso flash` first."
        )


def _checksum(body: str) -> str:
    return f"{crc_hqx(body.encode('latin-1'), 0xFFFF):04X}"


def _parsed(line: str) -> _Reply | None:
    found = _REPLY.search(line)
    if not found or _checksum(found[1]) != found[6]:
        return None
    return _Reply(found[2], int(found[3], 16), found[4], found[5])
