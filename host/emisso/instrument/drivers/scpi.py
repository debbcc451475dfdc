"""Any thermometer that answers one query with a temperature."""

import re
from collections.abc import Mapping
from typing import Any

from emisso.errors import InputError
from emisso.instrument.devices import Identity, Thermometer
from emisso.instrument.drivers.common import NUMBER, celsius, confirmed
from emisso.instrument.loop import optional_number
from emisso.instrument.wire import Wire

USUAL_QUERY = "MEAS?"
LF = b"\n"

# Any code page's degree sign may stand before the unit, but no letters: "1.2 VDC" is no temperature.
_READING = re.compile(
    rf"({NUMBER})[\s,]*(?:(?:deg\s?|[*'^o?\x80-\xff]{{1,2}})?(?-i:([CFKcf])(?:EL|AR)?))?", re.I
)


class ScpiThermometer(Thermometer):
    """It is sent nothing but `query`, and the lines that `band_commands` has for its bands.

    `unit` is that of a reply that names none.
    """

    identity = Identity("SCPI thermometer")

    def __init__(
        self,
        wire: Wire,
        query: str = USUAL_QUERY,
        unit: str = "C",
        band_commands: Mapping[str, str] | None = None,
    ) -> None:
        if unit not in ("C", "F", "K"):
            raise InputError(f"There is no unit {unit!r}. Choose C, F or K.")
        self._wire, self._query, self._unit, self._band_commands = wire, query, unit, band_commands or {}
        wire.ask(query, end=LF)

    def read_c(self) -> float | None:
        return confirmed(lambda: read_once(self._wire, self._query, self._unit), self._wire.name)

    def select_band(self, band_um: str) -> bool:
        if command := self._band_commands.get(band_um):
            self._wire.tell(command, end=LF)
        return bool(command)

    def settings(self) -> dict[str, Any]:
        found = _READING.fullmatch(self._wire.ask(self._query, end=LF)[0])
        told = found and found[2]
        return {"query": self._query} | ({"unit": told.upper()} if told else {"unit_assumed": self._unit})


def read_once(wire: Wire, query: str, unit: str) -> float | None:
    """In °C. None for words such as "UNDER", and for SCPI's overload and "no value"."""
    found = _READING.fullmatch(wire.ask(query, end=LF)[0])
    if found is None or (value := optional_number(found[1])) is None:
        return None
    return celsius(value, found[2] or unit, wire.name)


def identify(wire: Wire) -> Identity:
    return Identity.parse(wire.ask("*IDN?", r"[^,]*[a-z][^,]*,[^,]*(,[^,]*){0,4}", end=LF)[0])
