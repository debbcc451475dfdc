"""The Fluke 4180 and 4181, and any radiator that takes their commands (4180ETRS Operators Manual)."""

from functools import cached_property
from typing import Any

from emisso.errors import InstrumentError
from emisso.instrument.devices import Source, SourceState
from emisso.instrument.drivers.common import NUMBER, celsius, confirmed, in_unit, not_taken, require_within
from emisso.instrument.drivers.scpi import LF, identify, read_once
from emisso.instrument.wire import Wire

_RANGES_C = {"4180": (-15.0, 120.0), "4181": (35.0, 500.0)}
_TRIES = 3
_SETPOINT_ROUNDING_K = 0.0051
_UNIT = "UNIT:TEMP?", "[CF]"
_EMISSIVITY = "SOUR:EMIS?", r"[01]\.\d+"


class Fluke4180(Source):
    """Its reading is the apparent temperature, at its emissivity setting. Every setting is read back."""

    def __init__(self, wire: Wire) -> None:
        self._wire, self.identity = wire, identify(wire)
        # A Fluke must tell its unit. Other radiators with these commands need not know the question.
        self._tells_unit = self.identity.board in _RANGES_C or bool(wire.ask_if_known(*_UNIT, end=LF))
        if not self._tells_unit and self.identity.maker != "emisso":
            self.warnings = ("The radiator does not tell its unit, so °C is assumed. Check its display.",)

    def read_c(self) -> float | None:
        if self._flag("SOUR:PROT:TRIP?"):
            raise InstrumentError(
                f"The cutout of the radiator on {self._wire.name} has tripped. Find the cause, and clear it."
            )
        unit = self._unit()
        return confirmed(lambda: read_once(self._wire, "SOUR:SENS:DATA?", unit), self._wire.name)

    def state(self) -> SourceState:
        return SourceState(self.read_c(), self._setpoint_c(self._unit()), self._flag("OUTP:STAT?"))

    def settings(self) -> dict[str, Any]:
        settings: dict[str, Any] = {"unit" if self._tells_unit else "unit_assumed": self._unit()}
        if self._tells_emissivity:
            settings["emissivity_setting"] = float(self._wire.ask(*_EMISSIVITY, end=LF)[0])
        return settings

    def preset(self, setpoint_c: float) -> None:
        require_within(setpoint_c, *self._limits_c, self._wire.name)
        unit = self._unit()
        for _ in range(_TRIES):
            self._wire.tell(f"SOUR:SPO {in_unit(setpoint_c, unit):.3f}", end=LF)
            if abs((held_c := self._setpoint_c(unit)) - setpoint_c) <= _SETPOINT_ROUNDING_K:
                return
        raise not_taken(setpoint_c, held_c, self._wire.name)

    def hold(self, setpoint_c: float) -> None:
        self.preset(setpoint_c)
        self._switch(on=True)

    def off(self) -> None:
        self._switch(on=False)

    @cached_property
    def _tells_emissivity(self) -> bool:
        return bool(self._wire.ask_if_known(*_EMISSIVITY, end=LF))

    @cached_property
    def _limits_c(self) -> tuple[float, float]:
        """Those that it tells, or else its model's. Without either, only reading back shows a refusal."""
        unit = self._unit()
        low = self._wire.ask_if_known("SOUR:SPO? MIN", NUMBER, end=LF)
        high = low and self._wire.ask_if_known("SOUR:SPO? MAX", NUMBER, end=LF)
        if low and high and float(low[0]) < float(high[0]):  # one that ignores MIN and MAX gives its setpoint
            return celsius(float(low[0]), unit, self._wire.name), celsius(
                float(high[0]), unit, self._wire.name
            )
        return _RANGES_C.get(self.identity.board, (-273.15, 3000.0))

    def _unit(self) -> str:
        return self._wire.ask(*_UNIT, end=LF)[0].upper() if self._tells_unit else "C"

    def _setpoint_c(self, unit: str) -> float:
        setpoint_c = confirmed(lambda: read_once(self._wire, "SOUR:SPO?", unit), self._wire.name, within_k=0)
        if setpoint_c is None:
            raise InstrumentError(
                f"The radiator on {self._wire.name} does not tell its setpoint. "
                "Check that it takes the Fluke 4180's commands."
            )
        return setpoint_c

    def _switch(self, *, on: bool) -> None:
        for _ in range(_TRIES):
            self._wire.tell(f"OUTP:STAT {on:d}", end=LF)
            if self._flag("OUTP:STAT?") == on:
                return
        raise InstrumentError(
            f"The radiator on {self._wire.name} does not switch {'on' if on else 'off'}. "
            "Check its cutout and its panel."
        )

    def _flag(self, query: str) -> bool:
        return self._wire.ask(query, "[01]", end=LF)[0] == "1"
