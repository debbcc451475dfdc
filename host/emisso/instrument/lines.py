"""Bytes and lines of text over a serial port, with its failures in plain words."""

import contextlib
import errno
import logging
import os
import re
import sys
import time
from collections.abc import Iterator
from typing import Self

import serial

from emisso.errors import InputError, InstrumentError
from emisso.instrument.discovery import describe_ports

if sys.platform == "win32":
    PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    PORT_ERRORS = (OSError, termios.error)

_log = logging.getLogger(__name__)

LINE_END = re.compile(rb"[\r\n]")
_LONGEST_LINE = 8192
_LONGEST_LISTEN_S = 3.0  # a device that never stops talking must not hold us for ever

# The plain lines that flashing sends, since a board may then be in any state.
IDENTIFY = "*IDN?"
ENTER_REPL = "SYST:REPL"
NEXT_ERROR = "SYST:ERR?"
TRIP_CAUSE = "SOUR{loop}:PROT:CAUS?"


class ConnectionLost(InstrumentError):
    """The port itself has gone, as when its cable is pulled."""

    def __init__(self, port: str) -> None:
        super().__init__(f"The connection on {port} was lost. Check the cable, and the instrument's power.")


class Port:
    """A port that this program has to itself. `timeout_s` is how long `receive` waits for a byte."""

    def __init__(self, name: str, *, baud: int = 115200, parity: str = "N", timeout_s: float = 0.5) -> None:
        self.name, self.baud, self.timeout_s = name, baud, timeout_s
        if os.path.realpath(name).startswith("/dev/pts/"):
            parity = "N"  # a pseudo-terminal has none, and refuses to be asked for it twice
        # pyserial's RFC 2217 client refuses a write timeout; its socket has one of its own.
        write_timeout_s = None if name.lower().startswith("rfc2217://") else 2
        try:
            self._serial = serial.serial_for_url(
                name, baud, parity=parity, timeout=timeout_s, write_timeout=write_timeout_s, exclusive=True
            )
        except (*PORT_ERRORS, ValueError, TypeError, OverflowError) as error:
            raise InstrumentError(_cannot_open(name, error)) from None
        _log.info("%s: opened at %d baud, 8%s1", name, baud, parity)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the port."""
        if sys.platform == "win32":
            # Windows drops DTR first, and RTS without DTR resets an ESP32.
            with contextlib.suppress(*PORT_ERRORS):
                self._serial.rts = False
                self._serial.dtr = False
        with contextlib.suppress(*PORT_ERRORS):
            self._serial.close()

    def send(self, data: bytes) -> None:
        """What came in unasked is dropped first, lest it pass for the reply."""
        with self._watched():
            self._serial.reset_input_buffer()
            self._serial.write(data)

    def receive(self) -> bytes:
        """What has arrived; nothing after a silence."""
        with self._watched():
            return self._serial.read(self._serial.in_waiting or 1)

    @contextlib.contextmanager
    def _watched(self) -> Iterator[None]:
        try:
            yield
        except PORT_ERRORS:
            raise ConnectionLost(self.name) from None


class LinePort(Port):
    """Lines that end in LF. `timeout_s` is how long a silence counts as no answer."""

    _pending = b""

    def write(self, line: str) -> None:
        data = encoded(line)
        self._pending = b""
        _log.debug("%s > %s", self.name, line)
        self.send(data + b"\n")

    def lines(self) -> Iterator[str]:
        """The lines that arrive, until the port falls silent; half a line is not one."""
        deadline = time.monotonic() + _LONGEST_LISTEN_S + self.timeout_s
        while True:
            while end := LINE_END.search(self._pending):
                line, self._pending = self._pending[: end.start()], self._pending[end.end() :]
                if line:
                    _log.debug("%s < %r", self.name, line)
                    yield line.decode("latin-1")
            arrived = self.receive()
            if not arrived or time.monotonic() > deadline:
                return
            self._pending = (self._pending + arrived)[-_LONGEST_LINE:]

    @property
    def half_line(self) -> str:
        """What arrived after the last whole line."""
        return self._pending.decode("latin-1")


def encoded(line: str) -> bytes:
    if not (line.isascii() and line.isprintable()):
        raise InputError(f"{line!r} cannot be sent: a command is one line of plain ASCII.")
    return line.encode()


def _cannot_open(name: str, error: Exception) -> str:
    if name.lower().startswith(("socket://", "rfc2217://")):
        return (
            f"The device server {name} cannot be reached ({error}). Check its address and port number, "
            "and that no other program is connected to it."
        )
    code = getattr(error, "errno", None)
    # Windows calls a port that is in use "access denied".
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return f"The port {name} is busy. Close the program that has it (a terminal, Thonny, another emisso)."
    if code == errno.EACCES:
        return f"You may not open {name}. Join its group (sudo usermod -aG dialout $USER), and log in again."
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in str(error):
        return f"There is no port {name}. Plug the board in, or correct --port. {describe_ports()}"
    return f"{name} cannot be opened as a serial port ({error}). Correct --port. {describe_ports()}"
