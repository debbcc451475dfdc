"""One channel of the Fluke 1529 Chub-E4 readout (User's Guide, 8.4.1)."""

import re
import time
from typing import Any

from emisso.errors import InstrumentError
from emisso.instrument.devices import Thermometer
from emisso.instrument.drivers.common import NUMBER, celsius, confirmed
from emisso.instrument.drivers.scpi import LF, identify
from emisso.instrument.wire import Wire

_STAMPED = r"[01],(?P<channel>\d),(?P<value>[^,]*),(?P<unit>[^,]*),(?P<time>.+)"
_STALE_S = 300  # a channel that is switched off repeats its last measurement for ever


class Fluke1529(Thermometer):
    """`address` is the channel."""

    def __init__(self, wire: Wire, address: int) -> None:
        self._wire, self._channel, self.identity = wire, address, identify(wire)
        self._stamp, self._stamp_seen = "", 0.0
        if self._fetch()["unit"] is None:
            self.warnings = (
                "The 1529's time stamp is off, so its reply does not show if the channel gives ohms or "
                "volts, or has stopped measuring. Check its display, or switch the time stamp on.",
            )

    def read_c(self) -> float | None:
        return confirmed(self._read_once, self._wire.name)

    def settings(self) -> dict[str, Any]:
        return {"channel": self._channel, "unit": self._unit(self._fetch())}

    def _fetch(self) -> re.Match[str]:
        reply = self._wire.ask(f"FETC? {self._channel}", rf"{_STAMPED}|[^,]+", end=LF)
        if reply["channel"] not in (None, str(self._channel)):
            raise self._fault(f"is answered for by channel {reply['channel']}")
        return reply

    def _unit(self, reply: re.Match[str]) -> str:
        return (reply["unit"] or self._wire.ask("UNIT:TEMP?", "[A-Z]+", end=LF)[0]).strip().upper()

    def _read_once(self) -> float:
        reply = self._fetch()
        value = (reply["value"] or reply[0]).strip()
        if not re.fullmatch(NUMBER, value, re.IGNORECASE):
            raise self._fault(f"gives {value[:20]!r}, not a temperature")
        if reply["time"] != self._stamp or reply[0].startswith("1,"):
            self._stamp, self._stamp_seen = reply["time"], time.monotonic()
        elif self._stamp and time.monotonic() - self._stamp_seen > _STALE_S:
            raise self._fault(f"has not been measured for {_STALE_S // 60} min")
        return celsius(float(value), self._unit(reply), self._wire.name)

    def _fault(self, what: str) -> InstrumentError:
        return InstrumentError(
            f"Channel {self._channel} of the readout on {self._wire.name} {what}. Check its probe, and that "
            "the channel is switched on."
        )
