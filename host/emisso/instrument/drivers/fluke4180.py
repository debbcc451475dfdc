"""A radiator that takes the Fluke 4180's commands."""

import contextlib

from emisso.errors import InputError, InstrumentError
from emisso.instrument.devices import Identity, Source, SourceState
from emisso.instrument.drivers.scpi import read_temperature
from emisso.instrument.lines import LinePort

_TRIES = 5
_SETPOINT_ROUNDING_K = 0.0051


class Fluke4180(Source):
    """Every setting is read back."""

    def __init__(self, port: LinePort) -> None:
        self._port = port
        self.identity = Identity.parse(port.query("*IDN?"))
        with contextlib.suppress(InstrumentError):  # not every radiator knows the question
            if port.query("UNIT:TEMP?").upper().startswith("F"):
                raise InputError(f"The radiator on {port.name} is set to °F. Set it to °C.")

    def state(self) -> SourceState:
        if self._flag("SOUR:PROT:TRIP?"):
            raise InstrumentError(
                f"The cutout of the radiator on {self._port.name} has tripped. Find the cause, and clear it."
            )
        reading_c = read_temperature(self._port, "SOUR:SENS:DATA?")
        return SourceState(reading_c, self._setpoint_c(), self._flag("OUTP:STAT?"))

    def preset(self, setpoint_c: float) -> None:
        for _ in range(_TRIES):
            self._port.write(f"SOUR:SPO {setpoint_c:.3f}")
            if abs(self._setpoint_c() - setpoint_c) <= _SETPOINT_ROUNDING_K:
                return
        raise InputError(
            f"The radiator on {self._port.name} does not take the setpoint {setpoint_c:g} °C. "
            "Check its range and its cutout."
        )

    def hold(self, setpoint_c: float) -> None:
        self.preset(setpoint_c)
        self._switch(on=True)

    def off(self) -> None:
        self._switch(on=False)

    def _setpoint_c(self) -> float:
        if (setpoint_c := read_temperature(self._port, "SOUR:SPO?")) is None:
            raise InstrumentError(
                f"The radiator on {self._port.name} does not tell its setpoint. "
                "Check that it takes the Fluke 4180's commands."
            )
        return setpoint_c

    def _switch(self, *, on: bool) -> None:
        for _ in range(_TRIES):
            self._port.write(f"OUTP:STAT {on:d}")
            if self._flag("OUTP:STAT?") == on:
                return
        raise InstrumentError(
            f"The radiator on {self._port.name} does not switch {'on' if on else 'off'}. Check its panel."
        )

    def _flag(self, query: str) -> bool:
        for _ in range(_TRIES):
            reply = self._port.query(query)
            if reply in ("0", "1"):
                return reply == "1"
        raise InstrumentError(
            f"The radiator on {self._port.name} answered {query} with {reply[:20]!r}, not 0 or 1. "
            "Check that it takes the Fluke 4180's commands, and its baud rate."
        )
