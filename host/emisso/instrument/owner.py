"""The port owner: whoever has a port open serves the same user's other connections through it.

Anyone may watch and switch off. Nobody else may change a unit (a loop, or an instrument on a shared line)
that a procedure has reserved. When the owner ends, the next connection that needs the port takes it over.
"""

import contextlib
import enum
import logging
import os
import sqlite3
import sys
import threading
import time
import weakref
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from emisso.errors import EmissoError, InstrumentError
from emisso.instrument.channel import Guest, OwnerGone, Server, port_file
from emisso.instrument.frames import BoardRestarted
from emisso.instrument.lines import ConnectionLost

_log = logging.getLogger(__name__)

_IN_PROCESS = ("rig://", "loop://")  # in another process, such a name means another port
_HANDOVER_S = 5.0  # an owner that is starting or ending holds the lock for a moment without listening
_RETRY_S = 0.02


class SwitchedOff(InstrumentError):
    """Someone else has switched off what this procedure had reserved."""

    def __init__(self) -> None:
        super().__init__("This run was switched off with `emisso off`.")


class OtherKind(InstrumentError):
    """The port's owner has opened it for another kind of instrument."""


class Unowned(InstrumentError):
    """There is no owner to join."""


class Effect(enum.Enum):
    WATCH = enum.auto()
    OFF = enum.auto()
    CHANGE = enum.auto()


class Served(Protocol):
    """What an owner has open. A call and its result are what JSON can hold; `party` stands for a caller."""

    def identify(self) -> str:
        """Text that differs if another instrument is on the port."""

    def effect(self, call: Any) -> tuple[Effect, str | None]:
        """What a call does, and to which unit; None is all of them."""

    def carry_out(self, party: object, call: Any) -> Any: ...

    def entrust(self, party: object, unit: str) -> None:
        """That party has reserved the unit."""

    def switch_off(self, unit: str) -> None: ...

    def close(self) -> None: ...


class Note:
    """A word about a unit for the port's later owners. With no private folder there is none."""

    def __init__(self, port: str, suffix: str, unit: str) -> None:
        self._path: Path | None = None
        if not port.startswith(_IN_PROCESS):
            with contextlib.suppress(OSError):
                self._path = port_file(_canonical(port), suffix, unit)

    def read(self) -> str:
        with contextlib.suppress(OSError):
            return self._path.read_text() if self._path else ""
        return ""

    def write(self, text: str) -> None:
        if self._path and text != self.read():
            with contextlib.suppress(OSError):
                self._path.write_text(text)


@dataclass
class _Reservation:
    party: object
    purpose: str
    stopped: bool


class _Owner:
    """Raises BlockingIOError if another process owns the port."""

    def __init__(self, name: str, kind: str, opener: Callable[[], Served], party: object) -> None:
        self.warnings: list[str] = []
        self._name, self._kind, self._party = name, kind, party
        self._turn = threading.RLock()
        self._reserved: dict[str, _Reservation] = {}
        self._restarts: dict[object, BoardRestarted | None] = {}  # of which each party has yet to hear
        self._open = False
        with self._turn, contextlib.ExitStack() as stack:
            try:
                if not name.startswith(_IN_PROCESS):
                    stack.callback(Server(name, self.answer, self.leave).close)
            except BlockingIOError:
                raise
            except (OSError, sqlite3.Error) as error:
                self.warnings.append(f"`emisso off` cannot reach {name} while this runs: {error}.")
            self.served = stack.enter_context(contextlib.closing(opener()))
            _owners[os.getpid(), name] = self
            stack.callback(_owners.pop, (os.getpid(), name), None)
            self._open, self._cleanup = True, stack.pop_all()

    def answer(self, party: object, message: list[Any]) -> Any:
        with self._turn:
            if not self._open:
                raise OwnerGone
            try:
                return self._answer(party, *message)
            except ConnectionLost:
                self._close()  # the port may come back, and must then be free
                raise OwnerGone from None

    def leave(self, party: object) -> None:
        with self._turn:
            self._restarts.pop(party, None)
            for unit in [unit for unit, held in self._reserved.items() if held.party is party]:
                if self._open:
                    _log.info(
                        "%s: %s has died, so it is switched off", self._name, self._reserved[unit].purpose
                    )
                    with contextlib.suppress(EmissoError):
                        self.served.switch_off(unit)
                del self._reserved[unit]
            if party is self._party:
                self._close()

    def _close(self) -> None:
        if self._open:
            self._open = False
            self._cleanup.close()

    def _answer(
        self, party: object, verb: str, subject: Any, purpose: str = "", stopped: bool = False
    ) -> Any:
        if verb == "hello":
            with contextlib.suppress(BoardRestarted), self._restart_told(party):  # no news to a newcomer
                return self._kind, self.served.identify()
            return self._kind, self.served.identify()
        if verb == "reserve":
            self._require_free(party, subject)
            with self._restart_told(party):
                self.served.entrust(party, subject)
            self._reserved[subject] = _Reservation(party, purpose, stopped)
            return None
        if verb == "release":
            self._require_free(party, subject)
            self._reserved.pop(subject, None)
            return None
        effect, unit = self.served.effect(subject)
        if effect is Effect.OFF:
            self._stop(party, unit or "")
        elif any(held.stopped for held in self._reserved.values() if held.party is party):
            raise SwitchedOff
        elif restart := self._restarts.get(party):
            self._restarts[party] = None
            raise BoardRestarted(*restart.args)
        elif effect is Effect.CHANGE:
            self._require_free(party, unit)
        with self._restart_told(party):
            return self.served.carry_out(party, subject)

    @contextlib.contextmanager
    def _restart_told(self, party: object) -> Iterator[None]:
        """The board tells of a restart once, and every party must hear of it."""
        self._restarts.setdefault(party, None)
        try:
            yield
        except BoardRestarted as restart:
            self._restarts = dict.fromkeys(self._restarts, restart) | {party: None}
            raise

    def _stop(self, party: object, unit: str) -> None:
        held = self._reserved.get(unit)
        if held and held.party is party:
            return
        if held:
            held.stopped = True
            _log.info("%s: %s is stopped by another command", self._name, held.purpose)
        # For a procedure that is between two owners just now, and would otherwise heat again.
        Note(self._name, ".off", unit).write(f"{os.getpid()} {time.time_ns()}")

    def _require_free(self, party: object, unit: str | None) -> None:
        for reserved, held in self._reserved.items():
            if held.party is not party and unit in (None, reserved):
                raise InstrumentError(
                    f"`{held.purpose}` is running on {self._name}, so nothing else may change its settings. "
                    "Let it end, or stop it with `emisso off`."
                )


_owners: dict[tuple[int, str], _Owner] = {}


def _unopened() -> Served:
    raise Unowned("No other emisso command has the port open.")


class Connection:
    """A way to the instruments on a port: through its owner, which is this connection if there is no other.

    `opener` opens the port, and `kind` names what it serves. Without an opener, it only joins an owner.
    """

    def __init__(self, port: str, kind: str, opener: Callable[[], Served] = _unopened) -> None:
        self._name, self._kind, self._opener = _canonical(port), kind, opener
        self._party = object()
        self._turn = threading.RLock()
        self._reserved: dict[str, tuple[str, str]] = {}  # each unit's purpose, and its latest stop before
        self._ended = False
        self.warnings: list[str] = []
        self.served: Served | None = None
        self.identity = self._join()

    def close(self) -> None:
        self._ended = True
        self._leave()

    def call(self, call: Any) -> Any:
        return self._send("call", call)

    @contextlib.contextmanager
    def reserved(self, unit: str, purpose: str) -> Iterator[None]:
        """Keep others from changing a unit. Once one of them switches it off, calls raise SwitchedOff."""
        before = self._latest_stop(unit)
        self._send("reserve", unit, purpose)
        self._reserved[unit] = purpose, before
        try:
            yield
        finally:
            del self._reserved[unit]
            with contextlib.suppress(InstrumentError):
                self._send("release", unit)

    def _send(self, *message: Any) -> Any:
        with self._turn:
            while not self._ended:
                try:
                    return self._owner.answer(self._party, list(message))
                except OwnerGone:
                    self._rejoin()
            raise ConnectionLost(self._name)

    def _rejoin(self) -> None:
        self.close()
        if self.served is not None:  # it was the port itself that went
            return
        if self._join() != self.identity:
            self._leave()
            raise InstrumentError(f"Another instrument is on {self._name} now. Check the cables.")
        self._ended = False
        for unit, (purpose, before) in self._reserved.items():
            self._send("reserve", unit, purpose, self._latest_stop(unit) != before)

    def _join(self) -> str:
        deadline = time.monotonic() + _HANDOVER_S
        while time.monotonic() < deadline:
            with contextlib.suppress(OwnerGone):
                self._owner = _owners.get((os.getpid(), self._name)) or self._own_or_visit()
                self._leave = weakref.finalize(self, self._owner.leave, self._party)
                with contextlib.ExitStack() as failing:
                    failing.callback(self._leave)
                    kind, identity = self._owner.answer(self._party, ["hello", None])
                    if kind != self._kind:
                        raise OtherKind(
                            f"Another emisso command is using {self._name} for {kind}. Check --port."
                        )
                    failing.pop_all()
                return str(identity)
            time.sleep(_RETRY_S)
        raise InstrumentError(f"The port {self._name} is busy. Close the other emisso that has it.")

    def _own_or_visit(self) -> _Owner | Guest:
        try:
            owner = _Owner(self._name, self._kind, self._opener, self._party)
        except BlockingIOError:
            _log.info("%s: going through the process that has it open", self._name)
            return Guest(self._name)
        self.served = owner.served
        self.warnings += owner.warnings
        return owner

    def _latest_stop(self, unit: str) -> str:
        return Note(self._name, ".off", unit).read()


def _canonical(port: str) -> str:
    """One name for a port, however it was spelt."""
    if "://" in port:
        return port.lower()
    return port.upper().removeprefix("\\\\.\\") if sys.platform == "win32" else os.path.realpath(port)
