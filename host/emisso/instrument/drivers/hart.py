"""The Hart 9132 and 9133 sources (User's Guide, table 2), and the 1502A readout (User's Guide, 7.3).

They may echo each command and send readings unasked, so a reply is picked by its label.
"""

import re
from typing import Any

from emisso.instrument.devices import Identity, Source, SourceState, Thermometer
from emisso.instrument.drivers.common import (
    NUMBER,
    ROOM_C,
    celsius,
    confirmed,
    half_digit,
    in_unit,
    not_taken,
    require_within,
)
from emisso.instrument.wire import Wire

_LOWEST_C = -30.0  # of the 9133. Neither model tells its own; the 9132's is 50 °C
_LOWEST_9132_C = 50.0


class Hart1502(Thermometer):
    def __init__(self, wire: Wire) -> None:
        self._wire = wire
        self._reading()
        version = wire.ask_if_known("*ver", r"ver\.\s*(\w+),\s*(\S+)")
        self.identity = Identity("Hart", version[1], "", version[2]) if version else Identity("Hart")

    def read_c(self) -> float | None:
        return confirmed(lambda: self._celsius(self._reading()), self._wire.name)

    def settings(self) -> dict[str, Any]:
        return {"unit": self._reading()[2].upper()}

    def _reading(self) -> re.Match[str]:
        return self._wire.ask("t", rf"t:\s*({NUMBER})\s*([A-Z]+)(?:\s+\d+:\d\d:\d\d)?")

    def _celsius(self, reply: re.Match[str]) -> float:
        return celsius(float(reply[1]), reply[2], self._wire.name)


class Hart9132(Hart1502, Source):
    """It controls whenever it has power."""

    def state(self) -> SourceState:
        setpoint_c = confirmed(lambda: self._celsius(self._setpoint()), self._wire.name, within_k=0)
        assert setpoint_c is not None
        return SourceState(self.read_c(), setpoint_c, on=True)

    def preset(self, setpoint_c: float) -> None:
        high = float(self._wire.ask("hl", rf"hl:\s*({NUMBER})\s*[CF]?")[1])
        high_c = celsius(high, self._setpoint()[2], self._wire.name)
        require_within(setpoint_c, _LOWEST_C, high_c, self._wire.name)

    def hold(self, setpoint_c: float) -> None:
        self.preset(setpoint_c)
        self._write(setpoint_c)

    def off(self) -> None:
        self._write(self.safe_setpoint_c())

    def safe_setpoint_c(self) -> float:
        return ROOM_C if self.identity.board == "9133" else _LOWEST_9132_C

    def _setpoint(self) -> re.Match[str]:
        return self._wire.ask("s", rf"set:\s*({NUMBER})\s*([CF])")

    def _write(self, setpoint_c: float) -> None:
        wanted = round(in_unit(setpoint_c, self._setpoint()[2]), 2)
        self._wire.tell(f"s={wanted:.2f}")
        held = self._setpoint()
        if abs(float(held[1]) - wanted) > half_digit(held[1]):
            raise not_taken(setpoint_c, self._celsius(held), self._wire.name)
