"""The instrument on the Bench page, ours or another maker's, and its state in plain words."""

import contextlib
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from emisso.control import set_temperature
from emisso.errors import InputError
from emisso.instrument import BoardRestarted, Controller, Identity, Loop, LoopStatus
from emisso.instrument.bus import Device, Instrument, off_in_use
from emisso.instrument.devices import parked_text
from emisso.instrument.loop import HOST_SILENCE_S, all_off
from emisso.instrument.trips import explain_trip, explain_warning
from emisso.live.bench import stays_hot_text
from emisso.ui.wording import for_page

_SETTINGS_S = 2.0  # they seldom change, and a run needs the line


@dataclass(frozen=True)
class LoopView:
    """One loop. `state` is off, on, stable, tuning, tripped or reading; `can` lists its controls."""

    number: int
    name: str
    state: str
    words: str
    reading_c: float | None
    setpoint_c: float | None = None
    power_percent: float | None = None
    instability_k: float | None = None
    drift_k_min: float | None = None
    range_c: tuple[float, float] | None = None
    rate_k_min: float | None = None
    cutout_c: float | None = None
    limit_reading_c: float | None = None
    power_limit_percent: float | None = None
    trip: str = ""
    warning: str = ""
    note: str = ""
    can: list[str] = field(default_factory=list)

    @property
    def on(self) -> bool:
        return self.state in ("on", "stable", "tuning")


class Link(ABC):
    """A connection of the page's own, beside any run's, so that Off always gets through."""

    identity: Identity
    warnings: list[str]

    @abstractmethod
    def look(self) -> list[LoopView]: ...

    @abstractmethod
    def hold(
        self, number: int, setpoint_c: float, rate_k_min: float | None, cutout_c: float | None
    ) -> None: ...

    @abstractmethod
    def off(self, number: int | None = None) -> str:
        """That loop, or all. Gives what is left for the user to do, if anything."""

    def clear_trip(self, number: int) -> None:
        raise InputError("Clear this instrument's trip on its own panel.")

    @abstractmethod
    def close(self) -> None: ...


class ControllerLink(Link):
    """With `dead_man`, the board switches off what the page has set once this program falls silent."""

    def __init__(self, controller: Controller, *, dead_man: bool) -> None:
        self._controller, self._dead_man = controller, dead_man
        self._loops = controller.loops
        self._settings: list[dict[str, Any]] = []
        self._settings_due = 0.0
        self.identity, self.warnings = controller.identity, list(controller.warnings)

    def look(self) -> list[LoopView]:
        with self._after_any_restart():
            return self._look()
        return self._look()

    def hold(self, number: int, setpoint_c: float, rate_k_min: float | None, cutout_c: float | None) -> None:
        if cutout_c is not None and not cutout_c > setpoint_c:
            raise InputError(
                f"A cutout of {cutout_c:g} °C would trip at {setpoint_c:g} °C. Raise the cutout."
            )
        loop, self._settings_due = self._controller.loop(number), 0.0
        if rate_k_min is not None:
            loop.set_rate(rate_k_min)
        if cutout_c is not None:
            loop.set_cutout(cutout_c)
        set_temperature(loop, setpoint_c)
        if self._dead_man:
            loop.off_after_silence(HOST_SILENCE_S)
        self.warnings = []

    def off(self, number: int | None = None) -> str:
        all_off(self._loops if number is None else [self._controller.loop(number)])
        return ""

    def clear_trip(self, number: int) -> None:
        self._controller.loop(number).clear_trip()

    def close(self) -> None:
        self._controller.close()

    def _look(self) -> list[LoopView]:
        if time.monotonic() >= self._settings_due:
            self._settings = [_settings(loop) for loop in self._loops]
            self._settings_due = time.monotonic() + _SETTINGS_S
        return [
            _shown(loop.number, loop.status(), settings)
            for loop, settings in zip(self._loops, self._settings, strict=True)
        ]

    @contextlib.contextmanager
    def _after_any_restart(self) -> Iterator[None]:
        try:
            yield
        except BoardRestarted:
            self.warnings = ["The board has restarted, which switched its outputs off."]


def _settings(loop: Loop) -> dict[str, Any]:
    info, allowed = loop.info(), loop.available_power_pct()
    return {
        "name": info.kind.capitalize(),
        "range_c": (info.min_c, info.max_c),
        "rate_k_min": loop.rate_k_min(),
        "cutout_c": loop.cutout_c(),
        "limit_reading_c": loop.limit_reading_c(),
        "power_limit_percent": allowed if allowed < 100 else None,
        "note": "" if info.tuned else "Not tuned yet: type its usual temperature, and press Tune.",
    }


def _shown(number: int, status: LoopStatus, settings: dict[str, Any]) -> LoopView:
    state = "stable" if status.state == "on" and status.stable else status.state
    return LoopView(
        number,
        state=state,
        words={"off": "Off", "on": "On, not yet stable"}.get(state, state.capitalize()),
        reading_c=status.reading_c,
        setpoint_c=status.setpoint_c,
        power_percent=status.duty_percent,
        instability_k=status.instability_k,
        drift_k_min=status.drift_k_min,
        trip=for_page(f"Loop {number} has tripped on {explain_trip(status.trip)}") if status.trip else "",
        warning=for_page(explain_warning(number, status.warning)) if status.warning else "",
        can=["set", "ramp", "tune"],
        **settings,
    )


class DriverLink(Link):
    def __init__(self, device: Device) -> None:
        self._instrument = Instrument(device)
        self.identity, self.warnings = self._instrument.identity, list(self._instrument.warnings)

    def look(self) -> list[LoopView]:
        name = f"{self.identity.maker} {self.identity.board}".strip()
        if not self._instrument.is_source:
            return [LoopView(1, name, "reading", "Reading", self._instrument.read_c())]
        now = self._instrument.state()
        state, note = "on" if now.on else "off", stays_hot_text(self._instrument.safe_setpoint_c())
        return [
            LoopView(
                1, name, state, state.capitalize(), now.reading_c, now.setpoint_c, note=note, can=["set"]
            )
        ]

    def hold(self, number: int, setpoint_c: float, rate_k_min: float | None, cutout_c: float | None) -> None:
        self._instrument.require_source()
        self._instrument.hold(setpoint_c)

    def off(self, number: int | None = None) -> str:
        source = self._instrument.is_source and self._instrument
        if source:
            source.off()
        reached = [(self.identity, source.safe_setpoint_c())] if source else []
        if number is None:  # as `emisso off` does: a run's source may have another address on this line
            reached = off_in_use(self._instrument.device.port)
        if not reached:
            return "This instrument only reads a temperature, so there is nothing here to switch off."
        return " ".join(parked_text(one.describe(), safe_c) for one, safe_c in reached if safe_c is not None)

    def close(self) -> None:
        self._instrument.close()
