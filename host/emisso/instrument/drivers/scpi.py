"""A thermometer that answers one query with a temperature, in plain lines with no checksum."""

import re
from collections.abc import Mapping

from emisso.errors import InstrumentError
from emisso.instrument.devices import Identity, Thermometer
from emisso.instrument.lines import LinePort
from emisso.instrument.loop import optional_number

USUAL_QUERY = "MEAS?"

_NUMBER = re.compile(r"([-+]?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?)\s*(?:\S{0,2}C)?")
_TRIES = 5
_AGREE_K = 1.0


class ScpiThermometer(Thermometer):
    """It is sent nothing but `query`, and the lines that `band_commands` has for its bands."""

    identity = Identity("SCPI thermometer")

    def __init__(
        self, port: LinePort, query: str = USUAL_QUERY, band_commands: Mapping[str, str] | None = None
    ) -> None:
        self._port, self._query, self._band_commands = port, query, band_commands or {}
        port.query(query)

    def read_c(self) -> float | None:
        return read_temperature(self._port, self._query)

    def select_band(self, band_um: str) -> bool:
        if command := self._band_commands.get(band_um):
            self._port.write(command)
        return bool(command)


def read_temperature(port: LinePort, query: str) -> float | None:
    """A reply in °C that the next one bears out, which catches a lost digit. None if it has no value."""
    replies: list[str] = []
    previous: float | None = None
    for _ in range(_TRIES):
        replies.append(port.query(query))
        found = _NUMBER.fullmatch(replies[-1])
        value = optional_number(found[1]) if found else None
        if value is not None and previous is not None and abs(value - previous) <= _AGREE_K:
            return previous
        if value is None and replies[-2:-1] == replies[-1:]:
            return None
        previous = value
    raise InstrumentError(
        f"The instrument on {port.name} gives no steady temperature: it answered {query} with "
        f"{', '.join(repr(reply[:20]) for reply in replies)}. Check its cable and baud rate."
    )
