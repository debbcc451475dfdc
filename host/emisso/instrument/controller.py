"""A connection to one board, and each of its loops as a `Source`."""

import json
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, Self

from emisso.errors import InputError
from emisso.instrument.board import Board
from emisso.instrument.devices import CorrectionTable, Identity, Source, SourceState
from emisso.instrument.discovery import find_port
from emisso.instrument.loop import Loop
from emisso.instrument.owner import Connection
from emisso.instrument.trips import explain_warning


class Controller:
    """A connection to one of our boards. Closing it changes nothing on the board.

    If another of this user's emisso processes has the port, this goes through that one.

    Parameters
    ----------
    port
        The serial port. The default is that of `find_port`.
    timeout_s
        How long to wait for a reply before a line is sent again, in s.
    shared_as
        The name by which others know the port, where `port` only relays it.

    Attributes
    ----------
    identity
        Who the board is.
    loops, loop_kinds
        Its loops, and whether each is a "hemisphere" or a "blackbody".
    warnings
        What the user should hear of, such as a restart on connecting.

    Raises
    ------
    InstrumentError
        If the port cannot be opened, or no emisso controller answers there.
    """

    def __init__(
        self, port: str | None = None, *, timeout_s: float = 0.5, shared_as: str | None = None
    ) -> None:
        self.port = port or find_port()
        opener = partial(Board, self.port, timeout_s)
        self._connection = Connection(shared_as or self.port, "an emisso controller", opener)
        self.identity = Identity.parse(self._connection.identity)
        self.warnings = list(self._connection.warnings)
        if isinstance(board := self._connection.served, Board) and board.restarted:
            self.warnings.append(f"Opening {self.port} restarted the board, which switched its outputs off.")
        try:
            self.loop_kinds = tuple(self.query("SYST:LOOP?").lower().split(","))
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Let go of the port. A loop that is on stays on."""
        self._connection.close()

    def query(self, line: str) -> str:
        """Send any SCPI line, once for certain, and return its reply (empty for a command)."""
        return str(self._connection.call(line))

    @property
    def target(self) -> str | None:
        """The rig's target if this instrument is simulated, as behind `rig serve`; else None."""
        return self.identity.target

    @property
    def retries(self) -> int:
        """How many lines this process had to send again."""
        return board.link.retries if isinstance(board := self._connection.served, Board) else 0

    @property
    def loops(self) -> list[Loop]:
        return [Loop(self.query, number + 1, self._connection) for number in range(len(self.loop_kinds))]

    def loop(self, which: int | str = 1) -> Loop:
        """A loop by its number, or the first of a kind: "hemisphere" or "blackbody"."""
        for loop, kind in zip(self.loops, self.loop_kinds, strict=True):
            if str(which).lower() in (str(loop.number), kind):
                return loop
        has = " and ".join(f"{number} ({kind})" for number, kind in enumerate(self.loop_kinds, 1))
        raise InputError(
            f"The controller on {self.port} has no loop {which}; it has {has}. "
            "Choose one of those, or flash a board config that has it."
        )

    def save(self) -> None:
        """Keep every loop's present settings through a reset."""
        self.query("SYST:SAVE")

    def config(self) -> Any:
        """The board config, as it was flashed."""
        return json.loads(self.query("SYST:CONF?"))

    def start_test(self) -> None:
        """Test the thermopile and its converter again."""
        self.query("SYST:TEST")

    def test_results(self) -> list[str]:
        """Part, chip and result, for each part in turn."""
        return self.query("SYST:TEST?").split(",")


class LoopSource(Source):
    """The loop of a controller that has this number or kind."""

    def __init__(self, controller: Controller, which: int | str) -> None:
        self._controller, self._loop = controller, controller.loop(which)
        self.identity, self.warnings = controller.identity, tuple(controller.warnings)
        if (info := self._loop.info()).kind == "blackbody" and not info.tuned:
            self.warnings += ("The controller has not been tuned to this radiator; see `emisso tune`.",)

    def state(self) -> SourceState:
        status = self._loop.check()
        self.doubt = status.warning and explain_warning(self._loop.number, status.warning)
        return SourceState(status.reading_c, status.setpoint_c, status.state == "on")

    def preset(self, setpoint_c: float) -> None:
        self._loop.preset(setpoint_c)

    def hold(self, setpoint_c: float) -> None:
        self._loop.hold(setpoint_c)

    def off(self) -> None:
        self._loop.off()

    def off_after_silence(self, seconds: int) -> bool:
        self._loop.off_after_silence(seconds)
        return True

    def settings(self) -> dict[str, Any]:
        return self._loop.settings()

    def corrections(self) -> CorrectionTable:
        return self._loop.corrections()

    def set_corrections(self, table: CorrectionTable) -> None:
        self._loop.set_corrections(table)
        self._controller.save()

    def reserved(self, purpose: str) -> AbstractContextManager[None]:
        return self._loop.reserved(purpose)
