"""The clock, the source, the thermometers and the operator, as a procedure uses them."""

import contextlib
import logging
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Self

from emisso.errors import InputError, InstrumentError
from emisso.instrument import Clock, Controller, WallClock
from emisso.instrument.bus import Device, Instrument, find_driver
from emisso.instrument.controller import LoopSource
from emisso.instrument.devices import Source, parked_text
from emisso.instrument.loop import HOST_SILENCE_S, UNATTENDED_S, off_at_exit
from emisso.instrument.wire import NoReply
from emisso.live.console import Answer, Console, Event, Notice, Number, Progress, Prompt, Taken
from emisso.live.desktop import awake

_log = logging.getLogger(__name__)

POLL_S = 0.1
"""How often an open prompt is looked at."""
BOOT_S = 2
"""A board that has just started has no reading for this long."""

_POLLS_A_LOOK = 10  # at the source, meanwhile
_LONGEST_UNWATCHED_S = 10  # well within the silence after which a board switches off
_SAME_SETPOINT_K = 0.001
_TIMEOUT_S, _RIG_TIMEOUT_S = 0.5, 2.0  # a busy computer may hold the rig up, which is no fault of the line


class Bench:
    """The clock, the source, the thermometers and the operator, as a procedure uses them.

    Use it in a `with`, which closes the ports that it has opened. `open_bench` makes one.

    Parameters
    ----------
    console
        The way to the operator.
    port
        The source's serial port, or a controller that is open already.
    clock
        The wall's, unless the instrument is simulated.
    target
        The rig's, if anything here is simulated.
    shared_as
        The name by which other commands know the port, where `port` only relays it.

    Attributes
    ----------
    source
        The source that may be heated, within `running`.
    """

    def __init__(
        self,
        console: Console,
        port: str | Controller,
        clock: Clock | None = None,
        *,
        target: str | None = None,
        shared_as: str | None = None,
    ) -> None:
        self.console, self.clock, self.target = console, clock or WallClock(), target
        self.port = port if isinstance(port, str) else port.port
        self._controller = None if isinstance(port, str) else port
        self.printable: Callable[[str], str] = str  # makes the operator's words fit for the report
        self.safe_setpoint_c: float | None = None  # of the latest source, if it cannot be switched off
        self._shared_as = shared_as
        self._opened = contextlib.ExitStack()
        self._source: Source | None = None
        self._held_c: float | None = None
        self._asked_at: float | None = None
        self._doubt: str | None = None
        self._warning_handlers: list[Callable[[str], None]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._opened.close()

    def controller(self) -> Controller:
        """Our own controller on the bench's port."""
        if self._controller is None:
            timeout_s = _TIMEOUT_S if isinstance(self.clock, WallClock) else _RIG_TIMEOUT_S
            connected = Controller(self.port, timeout_s=timeout_s, shared_as=self._shared_as)
            self._controller = self._opened.enter_context(connected)
            for warning in connected.warnings:
                self.emit(Notice(warning, "warning"))
        self.target = self.target or self._controller.target
        return self._controller

    def open_source(
        self, loop: str, driver: str = "emisso", baud: int | None = None, options: Mapping[str, Any] = {}
    ) -> Source:
        """The source on the bench's port. `loop` is its kind, should the controller be ours.

        With the driver "auto", the instrument is asked who made it.
        """
        if driver == "auto":
            driver = "emisso" if self._shared_as else find_driver(self.port, baud or 9600)
        if driver == "emisso":
            return LoopSource(self.controller(), loop)
        try:
            source = self.open_thermometer(Device(driver, self.port, baud, options))
        except NoReply:
            if isinstance(self.clock, WallClock) or not self.target:
                raise
            raise InputError(
                f"The rig does not answer the driver {driver}. Leave the driver out of the job, or for "
                "eurotherm give the scenario a [eurotherm] table with the job's address."
            ) from None
        source.require_source()
        return source

    def open_thermometer(self, device: Device) -> Instrument:
        """Another maker's instrument, on any port."""
        instrument = self._opened.enter_context(contextlib.closing(Instrument(device)))
        self.target = self.target or instrument.identity.target
        return instrument

    @contextlib.contextmanager
    def running(self, source: Source, purpose: str) -> Iterator[None]:
        """The block in which `source` may be heated. However it ends, the source is switched off.

        Meanwhile other commands cannot change the source, and the computer stays awake.
        """
        if self._source is not None:  # a procedure within another
            yield
            return
        self.safe_setpoint_c = safe_c = source.safe_setpoint_c()

        def off() -> None:
            source.off()
            if safe_c is not None:
                self.emit(Notice(parked_text("The source", safe_c), "warning"))

        with source.reserved(purpose), self.awake(), off_at_exit(off):
            self._source, self._held_c, self._asked_at = source, None, None
            try:
                if not source.off_after_silence(HOST_SILENCE_S):
                    self.emit(Notice(stays_hot_text(safe_c), "warning"))
                yield
            finally:
                self._source = self._held_c = None

    @contextlib.contextmanager
    def keeping_doubts(self, keep: Callable[[str], None]) -> Iterator[None]:
        """A block in which `keep` gets each warning of the heated source, before the operator does."""
        self._warning_handlers.append(keep)
        self._doubt = None  # one that stands already concerns this block too
        try:
            yield
        finally:
            self._warning_handlers.remove(keep)

    def awake(self) -> contextlib.AbstractContextManager[None]:
        """A block in which the computer does not go to sleep, if time is real."""
        return awake() if isinstance(self.clock, WallClock) else contextlib.nullcontext()

    @property
    def source(self) -> Source:
        assert self._source is not None, "only within Bench.running"
        return self._source

    def hold(self, setpoint_c: float) -> None:
        """Have the source control towards a setpoint in °C. Only within `running`."""
        self.sleep(0)  # a stop that came before the source was reserved must keep it cold
        _log.info("Holding %g °C", setpoint_c)
        self.source.off_after_silence(HOST_SILENCE_S)  # going off has cleared it
        self.source.hold(setpoint_c)
        self._held_c = self.source.state().setpoint_c  # as the source has rounded it

    def off(self) -> None:
        """Switch the source off. Only within `running`."""
        _log.info("Switching off")
        self.source.off()
        self._held_c = None

    def read_c(self) -> float | None:
        """The source's own thermometer. A trip is raised, as is an output or setpoint that has changed."""
        state = self.source.state()
        if self._held_c is not None and not state.on:
            raise InstrumentError(
                "The source's output went off during the run: it lost power, it was switched off or over at "
                "its panel, or it heard nothing from this computer for too long."
            )
        if self._held_c is not None and abs(state.setpoint_c - self._held_c) > _SAME_SETPOINT_K:
            raise InstrumentError(
                f"Something else has changed the source's setpoint from {self._held_c:g} to "
                f"{state.setpoint_c:g} °C. Leave its panel alone, and close other programs that talk to it."
            )
        before, self._doubt = self._doubt, None if self._held_c is None else self.source.doubt
        if self._doubt and self._doubt != before:
            text = f"During the run, at {state.setpoint_c:g} °C: {self._doubt}"
            for keep in self._warning_handlers:
                keep(text)
            self.emit(Notice(text, "warning"))
        return state.reading_c

    def now(self) -> float:
        """The clock's time, as Unix time."""
        return self.clock.now()

    def sleep(self, seconds: float) -> None:
        """Raises KeyboardInterrupt, within a second or so, once the console wants to stop.

        In a long sleep a heated source is watched, as by `read_c`.
        """
        slept_s = 0
        while not self.console.should_stop():
            if seconds < 1.5:
                return self.clock.sleep(max(seconds, 0.0))
            self.clock.sleep(1.0)
            seconds, slept_s = seconds - 1.0, slept_s + 1
            if self._held_c is not None and slept_s % _LONGEST_UNWATCHED_S == 0:
                self.read_c()
        raise KeyboardInterrupt

    def emit(self, event: Event) -> None:
        """Show the operator an event, and log it."""
        if isinstance(event, Notice | Taken):
            _log.info("%s", event.text)
        elif not isinstance(event, Progress):
            _log.debug("%s", event)
        self.console.emit(event)

    def ask(self, prompt: Prompt, *, watch: bool = True) -> Answer:
        """Wait for the answer to a prompt, and `watch` the source meanwhile, unless it may be unpowered."""
        self.open_prompt(prompt)
        polls = 0
        while (answer := self.poll()) is None or answer.action != "go":
            self.require_attended()
            self.sleep(POLL_S)
            if watch and (polls := polls + 1) % _POLLS_A_LOOK == 0:
                self.read_c()
        return answer

    def ask_number(self, prompt: Number) -> float:
        """As `ask`, for the value that a prompt wants."""
        value = self.ask(prompt).value
        assert value is not None
        return value

    def open_prompt(self, prompt: Prompt) -> None:
        """For a procedure that has more to watch than `ask` does. It then calls `poll`."""
        _log.debug("Asked: %s", prompt.text)
        self._asked_at = self._asked_at or self.now()
        self.console.ask(prompt)

    def close_prompt(self, *, answered: bool) -> None:
        """Withdraw the prompt; `answered` if the operator has acted in another way, as by a button."""
        self._asked_at = None if answered else self._asked_at
        self.console.ask(None)

    def poll(self) -> Answer | None:
        """The operator's answer if there is one, without waiting for it."""
        if (answer := self.console.poll()) is None:
            return None
        _log.debug("%s", answer)
        self._asked_at = None
        return Answer(answer.action, self.printable(answer.reason), answer.value) if answer.reason else answer

    @property
    def unattended(self) -> bool:
        """Whether the operator has been awaited for so long that the heater should not stay on."""
        heating = self._held_c is not None
        return heating and self._asked_at is not None and self.now() - self._asked_at > UNATTENDED_S

    def require_attended(self) -> None:
        """Raise InputError, which ends the run, if the bench is `unattended`."""
        if self.unattended:
            heater = "the heater is off" if self.safe_setpoint_c is None else "the run has stopped"
            raise InputError(f"Nobody has answered the prompt for an hour, so {heater}.")


def stays_hot_text(safe_c: float | None) -> str:
    text = "This source stays hot if the computer or its cable fails, so it needs a cutout of its own."
    if safe_c is None:
        return text
    return f"{text} It cannot be switched off by command, so a stop only takes its setpoint to {safe_c:g} °C."
