"""Requests and replies on the line to another maker's instrument, which may be slow, noisy or talkative."""

import logging
import re
import time
from collections.abc import Callable
from typing import TypeVar

from emisso.errors import InstrumentError
from emisso.instrument.lines import LINE_END, Port, encoded

_log = logging.getLogger(__name__)

T = TypeVar("T")

SILENCE_S = 2.0
"""So long without a byte is no answer. A Eurotherm may take 0.5 s, and a device server adds to that."""
_PAUSE_S = 0.6  # so long after its latest byte, a damaged reply is over
_QUIET_S = 0.1  # longer than the gaps that a USB adapter leaves within a reply
_POLL_S = 0.05
_TRIES = 3


class NoReply(InstrumentError):
    """Nothing came, or nothing that answers the request."""


class Wire(Port):
    """What a driver is given. Its timeout is set once, since some ports refuse a later change."""

    def __init__(self, name: str, baud: int, parity: str = "N") -> None:
        super().__init__(name, baud=baud, parity=parity, timeout_s=_POLL_S)
        self._used = False
        self._unsettled_s = 0.0  # how long a reply to an earlier request may yet take

    def exchange(
        self, request: bytes, find: Callable[[bytes], T | None], what: str, *, tries: int = _TRIES
    ) -> T:
        """Send a request until `find` gives a reply from the bytes that have come since. Raises NoReply.

        `what` names the request in a message.
        """
        self._settle()
        # A reply that comes late, or to an earlier program, must not pass for that to the next request.
        late_s, self._used = 0.0 if self._used else _QUIET_S, True
        self._unsettled_s = _PAUSE_S  # should Ctrl-C cut this short
        heard = b""
        for _ in range(tries):
            self._transmit(request)
            data, reply = self._listen(find, SILENCE_S, _PAUSE_S)
            if reply is not None:
                self._unsettled_s = late_s
                return reply
            heard, late_s = data or heard, max(late_s, _PAUSE_S if data else SILENCE_S + _PAUSE_S)
        self._unsettled_s = _PAUSE_S if tries > 1 else 0.0
        did = f"answered {what} with {heard[-40:]!r}" if heard else f"did not answer {what}"
        raise NoReply(
            f"The instrument on {self.name} {did}. Check its power and cable, and that the driver, the "
            "address and the baud rate are its own."
        )

    def ask(
        self, command: str, pattern: str = ".+", *, end: bytes = b"\r", tries: int = _TRIES
    ) -> re.Match[str]:
        """The first whole line that matches, in any case. An echo and other lines are passed over."""

        def find(data: bytes) -> re.Match[str] | None:
            lines = (line.decode("latin-1").strip(" \t\0") for line in LINE_END.split(data)[:-1])
            matches = (re.fullmatch(pattern, line, re.IGNORECASE) for line in lines if line != command)
            return next(filter(None, matches), None)

        return self.exchange(encoded(command) + end, find, command, tries=tries)

    def ask_if_known(self, command: str, pattern: str, *, end: bytes = b"\r") -> re.Match[str] | None:
        """For a question that not every model answers."""
        try:
            return self.ask(command, pattern, end=end, tries=1)
        except NoReply:
            return None

    def tell(self, command: str, *, end: bytes = b"\r") -> None:
        """Send a line that gets no reply."""
        self._settle()
        self._transmit(encoded(command) + end)

    def rest(self, seconds: float = _QUIET_S) -> bytes:
        """Whatever else comes until the line has been quiet so long."""
        return self._listen(lambda _: None, seconds, seconds)[0]

    def _transmit(self, request: bytes) -> None:
        _log.debug("%s > %r", self.name, request)
        self.send(request)

    def _settle(self) -> None:
        if self._unsettled_s:
            self.rest(self._unsettled_s)
            self._unsettled_s = 0.0

    def _listen(
        self, find: Callable[[bytes], T | None], first_s: float, then_s: float
    ) -> tuple[bytes, T | None]:
        deadline = time.monotonic() + first_s + _PAUSE_S  # for an instrument that never stops talking
        data, reply, quiet_polls = b"", None, 0
        while reply is None and quiet_polls < round((then_s if data else first_s) / _POLL_S):
            if arrived := self.receive():
                data, quiet_polls = data + arrived, 0
                reply = find(data)
                if time.monotonic() > deadline:
                    break
            else:
                quiet_polls += 1
        if data:
            _log.debug("%s < %r", self.name, data)
        return data, reply
