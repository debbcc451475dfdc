"""Lines of text over a serial port, with its failures in plain words."""

import contextlib
import errno
import logging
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

_LINE_END = re.compile(rb"[\r\n]")
_LONGEST_LINE = 8192
_LONGEST_LISTEN_S = 3.0  # a device that never stops talking must not hold us for ever


class ConnectionLost(InstrumentError):
    """The port itself has gone, as when its cable is pulled."""

    def __init__(self, port: str) -> None:
        super().__init__(f"The connection on {port} was lost. Check the cable, and the instrument's power.")


class LinePort:
    """A port that this program has to itself. `timeout_s` is how long a silence counts as no answer."""

    def __init__(self, name: str, *, baud: int = 115200, timeout_s: float = 0.5) -> None:
        self.name = name
        self._pending = b""
        try:
            self._serial = serial.serial_for_url(
                name, baudrate=baud, timeout=timeout_s, write_timeout=2, exclusive=True
            )
        except (*PORT_ERRORS, ValueError) as error:
            raise InstrumentError(_cannot_open(name, error)) from None
        _log.info("%s: opened at %d baud", name, baud)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with contextlib.suppress(*PORT_ERRORS):
            self._serial.close()

    def write(self, line: str) -> None:
        """Send one line. What came in unasked before it is dropped, lest it pass for the reply."""
        if not (line.isascii() and line.isprintable()):
            raise InputError(f"{line!r} cannot be sent: a command is one line of plain ASCII.")
        self._pending = b""
        _log.debug("%s > %s", self.name, line)
        with self._watched():
            self._serial.reset_input_buffer()
            self._serial.write(line.encode() + b"\n")

    def lines(self) -> Iterator[str]:
        """The lines that arrive, until the port falls silent; half a line is not one."""
        deadline = time.monotonic() + _LONGEST_LISTEN_S + (self._serial.timeout or 0)
        while True:
            while end := _LINE_END.search(self._pending):
                line, self._pending = self._pending[: end.start()], self._pending[end.end() :]
                if line:
                    _log.debug("%s < %r", self.name, line)
                    yield line.decode("latin-1")
            with self._watched():
                arrived = self._serial.read(self._serial.in_waiting or 1)
            if not arrived or time.monotonic() > deadline:
                return
            self._pending = (self._pending + arrived)[-_LONGEST_LINE:]

    @property
    def half_line(self) -> str:
        """What arrived after the last whole line."""
        return self._pending.decode("latin-1")

    def query(self, line: str) -> str:
        """Ask an instrument that speaks no checked frames."""
        self.write(line)
        for reply in self.lines():
            return reply.strip()
        raise InstrumentError(
            f"The instrument on {self.name} did not answer {line}. Check its power, cable and baud rate."
        )

    @contextlib.contextmanager
    def _watched(self) -> Iterator[None]:
        try:
            yield
        except PORT_ERRORS:
            raise ConnectionLost(self.name) from None


def _cannot_open(name: str, error: Exception) -> str:
    code = getattr(error, "errno", None)
    # Windows calls a port that is in use "access denied".
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return f"The port {name} is busy. Close the program that has it (a terminal, Thonny, another emisso)."
    if code == errno.EACCES:
        return f"You may not open {name}. Join its group (sudo usermod -aG dialout $USER), and log in again."
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in str(error):
        return f"There is no port {name}. Plug the board in, or correct --port. {describe_ports()}"
    return f"{name} cannot be opened as a serial port ({error}). Correct --port. {describe_ports()}"
