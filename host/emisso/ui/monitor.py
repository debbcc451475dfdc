"""The instrument that the server watches, for as long as it runs and whether or not a page is open."""

import contextlib
import logging
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from emisso.errors import EmissoError, InputError, InstrumentError
from emisso.instrument import Controller, Identity, WallClock, find_port
from emisso.instrument.bus import Device, find_driver, sources_in_use
from emisso.instrument.devices import parked_text
from emisso.instrument.loop import off_at_exit
from emisso.live import Bench, open_bench
from emisso.live.desktop import awake
from emisso.ui.console import Browser
from emisso.ui.links import ControllerLink, DriverLink, Link, LoopView
from emisso.ui.simulation import SPEEDS, TIMEOUT_S, Simulation
from emisso.ui.trend import Trend
from emisso.ui.wording import for_page

_log = logging.getLogger(__name__)

_LOOK_S, _SIMULATED_LOOK_S, _RETRY_S = 0.5, 0.2, 2.0
_LEAST_PAUSE_S = 0.02  # between two looks, so that Off gets its turn at the link
_USUAL_BAUD = 9600
_WENT_OFF = (
    "Loop {} has gone off, but not from this page: by another program, at its panel, or because the computer "
    "slept or the cable was out."
)


class Monitor:
    """On `port`, through `device` if that is another maker's; or with neither, on the board that turns up."""

    def __init__(
        self,
        port: str | None = None,
        device: Device | None = None,
        target: str | None = None,
        scenario: Path | None = None,
    ) -> None:
        self.simulation: Simulation | None = None
        self.trends: defaultdict[int, Trend] = defaultdict(Trend)
        self.left_on = ""  # what ending has left for the user to do
        self._named, self._device, self._target = port, device, target
        self._port = port
        self._link: Link | None = None
        self._known: Identity | None = None
        self._loops: list[LoopView] = []
        self._problem, self._seen_at, self._now_s = "", 0.0, 0.0
        self._went_off = ""
        self._switched_on: set[int] = set()
        self._run_has_bench = False
        self._clock = WallClock()
        self._lock = threading.RLock()  # for the link, and for exchanging it
        self._closing = threading.Event()
        if scenario:
            self.simulate(scenario)
        self._watcher = threading.Thread(target=self._watch, name="emisso ui watcher", daemon=True)
        self._watcher.start()

    def switch_off_for_good(self) -> None:
        """Switch off what the page has switched on, and heat no more. A failure is raised."""
        self._closing.set()
        with self._lock, contextlib.ExitStack() as each:
            for number in self._switched_on:
                each.enter_context(off_at_exit(partial(self._off_and_note, number)))

    def close(self) -> None:
        self._closing.set()
        self._watcher.join()
        with self._lock:
            self._release_bench()

    def simulate(self, scenario: Path | None) -> None:
        """Start the rig on that scenario, in place of any other; with None, look for a board again."""
        with self._lock:
            if self._link and not self.simulation:
                raise InputError(
                    "A real instrument is connected. To simulate, start `emisso ui --sim SCENARIO`."
                )
            if self._run_has_bench:
                raise InputError("A run is using the bench. Let it end, or press Off.")
            if self._switched_on and not self.simulation:
                raise InputError("The instrument may still be heating. Reconnect it and press Off first.")
            speed = self.simulation.speed if self.simulation else SPEEDS[-2]
            started = Simulation(scenario, self._target, speed) if scenario else None
            self._release_bench()
            self.simulation, self._port = started, self._named
            self._loops, self._problem, self._went_off, self.trends = [], "", "", defaultdict(Trend)
            self._switched_on.clear()
            self._look()

    @contextlib.contextmanager
    def bench(self, browser: Browser, *, stand_in: bool = False) -> Iterator[Bench]:
        """The bench for a run."""
        with self._lock:
            self._require_open()
            simulation, self._run_has_bench, self._went_off = self.simulation, True, ""
        try:
            opened = (
                simulation.bench(browser, stand_in=stand_in)
                if simulation
                else open_bench(browser, self._port)
            )
            with opened as bench:
                try:
                    yield bench
                finally:
                    if bench.safe_setpoint_c is not None:
                        browser.left_on = parked_text("The source", bench.safe_setpoint_c)
                        if browser.should_stop():  # as by Ctrl-C, after which only the terminal can tell
                            self.left_on = browser.left_on
        finally:
            with self._lock:
                self._look()  # so that the run's end is not shown beside a loop that is still on
                self._run_has_bench = False

    def hold(self, number: int, setpoint_c: float, rate_k_min: float | None, cutout_c: float | None) -> None:
        with self._lock:
            self._require_open()
            was_on = any(loop.on for loop in self._loops if loop.number == number)
            if not was_on:  # beforehand, since a command whose answer is lost may yet have been obeyed
                self._switched_on.add(number)
            self._connected().hold(number, setpoint_c, rate_k_min, cutout_c)
            self._switched_on.add(number)
            self._went_off = ""
            self._look()

    def off(self, number: int | None = None) -> str:
        """Gives what is left for the user to do, if anything. A dead link is first opened anew."""
        with self._lock:
            try:
                left = self._connected().off(number)
            except InstrumentError:
                self._disconnect()
                left = self._connected().off(number)
            self._look()
            self._went_off = ""
            return left

    def clear_trip(self, number: int) -> None:
        with self._lock:
            self._connected().clear_trip(number)
            self._look()

    def view(self) -> dict[str, Any]:
        """`age_s` is how old the loops' figures are."""
        link, simulation = self._link, self.simulation
        return {
            "port": self._port,
            "instrument": link and link.identity.describe(),
            "simulated": bool(simulation or (link and link.identity.target)),
            "speed": simulation and simulation.speed,
            "speeds": SPEEDS,
            "problem": self._problem,
            "warnings": (link and list(link.warnings)) or ([self._went_off] if self._went_off else []),
            "age_s": round(time.monotonic() - self._seen_at) if self._loops else None,
            "now_s": self._now_s,
            "loops": [asdict(loop) | {"on": loop.on} for loop in self._loops],
        }

    def _off_and_note(self, number: int) -> None:
        if left := self.off(number):
            self.left_on = left

    def _require_open(self) -> None:
        if self._closing.is_set():
            raise InputError("emisso ui is ending.")

    def _watch(self) -> None:
        while not self._closing.is_set():
            holding = self._holding
            # A computer that dozed off would end the warm-up that its user has walked away from.
            with awake() if holding else contextlib.nullcontext():
                while self._holding == holding and not self._closing.is_set():
                    self._look_and_pause()

    @property
    def _holding(self) -> bool:
        return bool(self._switched_on) and not self.simulation

    def _look_and_pause(self) -> None:
        began = time.monotonic()
        with self._lock:
            self._look()
            simulation = self.simulation
        pause_s = _RETRY_S if not self._link else _SIMULATED_LOOK_S if simulation else _LOOK_S
        if simulation:
            with contextlib.suppress(Exception):  # it was exchanged or has failed; the next look tells
                simulation.idle(pause_s, hurry=any(loop.on for loop in self._loops))
        self._closing.wait(max(began + pause_s - time.monotonic(), _LEAST_PAUSE_S))

    def _look(self) -> None:
        held = self._switched_on & {loop.number for loop in self._loops if loop.on}
        try:
            self._loops = self._connected(only_join=self._run_has_bench).look()
            self._now_s = (self.simulation or self._clock).now()
        except Exception as error:  # the watcher must outlive anything
            if not isinstance(error, EmissoError):
                _log.info("The instrument could not be read", exc_info=True)
            self._problem = for_page(str(error))
            self._disconnect()
            for trend in self.trends.values():
                trend.add(self._now_s + 1, None, None, None)
            return
        self._problem, self._seen_at = "", time.monotonic()
        self._switched_on &= {loop.number for loop in self._loops if loop.on}
        for loop in self._loops:
            if loop.number in held and loop.state == "off" and not self._run_has_bench:
                self._went_off = _WENT_OFF.format(loop.number)
            setpoint_c = loop.setpoint_c if loop.on else None
            self.trends[loop.number].add(self._now_s, loop.reading_c, setpoint_c, loop.power_percent)

    def _connected(self, *, only_join: bool = False) -> Link:
        """With `only_join`, an unknown instrument is left to the run, which knows its driver."""
        if self._link is None and self.simulation:
            self._link = ControllerLink(
                Controller(self.simulation.rig.port, timeout_s=TIMEOUT_S), dead_man=False
            )
        if self._link is None:
            port = self._named or find_port()
            # One that a run has named is remembered, so that Off still reaches it after a lost connection.
            device = self._device = self._device or next(iter(sources_in_use(port)), None)
            if device is None and only_join and not self._loops:
                raise InstrumentError(self._problem or "The run is opening the port.")
            if device is None and self._named and (driver := find_driver(port, _USUAL_BAUD)) != "emisso":
                device = Device(driver, port)
            link = (
                DriverLink(replace(device, port=port))
                if device
                else ControllerLink(Controller(port), dead_man=True)
            )
            self._link, self._port = link, port
            self._recognise(replace(link.identity, firmware=""))
        return self._link

    def _recognise(self, identity: Identity) -> None:
        """A port's name may pass to another instrument, whose figures say nothing of the earlier one."""
        if self._known in (None, identity):
            self._known = identity
        elif any(loop.on for loop in self._loops):
            self._disconnect()
            raise InstrumentError(
                f"Another instrument is on {self._port} now, and the earlier one was last seen heating. "
                "Reconnect that one, or make sure that it is off and start `emisso ui` again."
            )
        else:
            self._known, self._loops, self.trends = identity, [], defaultdict(Trend)

    def _disconnect(self) -> None:
        link, self._link = self._link, None
        if link:
            with contextlib.suppress(EmissoError):
                link.close()

    def _release_bench(self) -> None:
        self._disconnect()
        if self.simulation:
            with contextlib.suppress(Exception):  # its failure has been shown already
                self.simulation.close()
