"""The USB serial line to a board that may be in any state, and that drops off the bus when it resets."""

import contextlib
import enum
import io
import re
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import serial
from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport
from serial.tools.list_ports import comports

from emisso.errors import InstrumentError
from emisso.instrument.lines import IDENTIFY, PORT_ERRORS, LinePort

T = TypeVar("T")

LINE_ERRORS: tuple[type[Exception], ...] = (*PORT_ERRORS, TransportError)
_OPEN_ERRORS: tuple[type[Exception], ...] = (*LINE_ERRORS, ValueError, re.error)

REPLY_S = 10.0
_ANSWER_S = 0.5
_RESTART_S = 20.0
_REOPEN_S = 0.1
_LONGEST_ANSWER = 4096


class Answer(enum.Enum):
    """Who answered `*IDN?`."""

    FIRMWARE = enum.auto()
    REPL = enum.auto()
    OTHER_INSTRUMENT = enum.auto()
    NOBODY = enum.auto()


class Link:
    """mpremote's transport, opened again whenever the board comes back."""

    def __init__(self, port: str) -> None:
        # On Windows mpremote takes the name for a regular expression. pyserial adds this prefix again.
        self.port = port = port.removeprefix("\\\\.\\")
        self.identity = ""  # the last answer to *IDN?
        self._usb_serial = next((found.serial_number for found in comports() if found.device == port), None)
        self._transport: Any = None
        try:
            self._open()
        except _OPEN_ERRORS:
            LinePort(port).close()  # mpremote hides the system's reason; this raises it
            raise InstrumentError(f"{port} did not open at the first try. Try again.") from None

    def _open(self) -> None:
        self._transport = SerialTransport(self.port, timeout=REPLY_S)
        self._transport.serial.write_timeout = REPLY_S
        self._transport.is_pty = True  # so that it waits in read(), and not in naps of 10 ms

    @property
    def transport(self) -> Any:
        if self._transport is None:
            self._follow_board()
            self._open()
        return self._transport

    @property
    def serial(self) -> serial.Serial:
        line: serial.Serial = self.transport.serial
        return line

    def _follow_board(self) -> None:
        """A board may come back under another name; its USB serial number stays."""
        names = [found.device for found in comports() if found.serial_number == self._usb_serial]
        if self._usb_serial and len(names) == 1:
            self.port = names[0]

    def close(self) -> None:
        transport, self._transport = self._transport, None
        if transport is not None:
            for close in (transport.close, transport.serial.close):  # the first fails on a dead line
                with contextlib.suppress(*LINE_ERRORS):
                    close()

    @contextlib.contextmanager
    def patience(self, seconds: float) -> Iterator[None]:
        """A shorter wait for each byte, where silence is one of the answers."""
        self.serial.timeout = seconds
        try:
            yield
        finally:
            self.serial.timeout = REPLY_S

    def send(self, line: str) -> None:
        self.serial.write(line.encode() + b"\r")

    def ask(self, query: str, complete: Callable[[str], bool] = lambda text: text.endswith("\n")) -> str:
        """All that arrives after a plain line, until it is `complete` or the board falls silent."""
        line = self.serial
        line.reset_input_buffer()
        self.send(query)
        heard = ""
        with self.patience(_ANSWER_S):
            while len(heard) < _LONGEST_ANSWER and not complete(heard) and (more := line.read(1)):
                heard += more.decode("ascii", "replace")
        return heard

    def identify(self) -> Answer:
        """Sends plain text only, which harms neither another maker's instrument nor a running loop."""
        heard = self.ask(
            f"\r{IDENTIFY}", lambda text: ">>> " in text or ("emisso," in text and text[-1] == "\n")
        )
        if "emisso," in heard:
            self.identity = heard[heard.index("emisso,") :].strip()
            return Answer.FIRMWARE
        if ">>> " in heard:
            return Answer.REPL
        self.identity = heard.strip()
        is_identity = self.identity.count(",") == 3 and self.identity.isprintable()
        return Answer.OTHER_INSTRUMENT if is_identity else Answer.NOBODY

    def retry(self, attempt: Callable[[], T | None], times: int) -> T | None:
        """The first result of a few attempts. Those that a reset of the board cuts short do not count."""
        deadline = time.monotonic() + _RESTART_S
        while times:
            try:
                if (result := attempt()) is not None:
                    return result
                times -= 1
            except LINE_ERRORS:
                # Only a dead line is closed: opening a live one again would reset an ESP32.
                self.close()
                if time.monotonic() > deadline:
                    break
                time.sleep(_REOPEN_S)
        return None


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """mpremote prints what it did not expect, which would spoil a command's JSON."""
    with contextlib.redirect_stdout(io.StringIO()):
        yield
