"""Impac pyrometers with the Universal Pyrometer Protocol (manuals of the IN 5 plus and the IN 500)."""

from typing import Any

from emisso.errors import InstrumentError
from emisso.instrument.devices import Identity, Thermometer
from emisso.instrument.drivers.common import celsius, confirmed
from emisso.instrument.wire import Wire

_FAULTS = {
    "88880": "its target is above its range",
    "77770": "it is still warming up, or is too hot itself",
    "75550": "its head is too hot",
    "74440": "its head is too cold",
}
_TENTH_K = {"C": 0.1, "F": 0.056}
_LOWEST_CODE = 70000  # in °F, an unknown code would pass for some 3900 °C


class Impac(Thermometer):
    """No request has digits after its letters, since those would change a setting."""

    def __init__(self, wire: Wire, address: int) -> None:
        self._wire, self._address = wire, f"{address:02d}"
        self._unit()
        self.identity = Identity("Impac", self._label("na"), self._label("sn"))

    def read_c(self) -> float | None:
        unit = self._unit()
        return confirmed(lambda: self._read_once(unit), self._wire.name)

    def settings(self) -> dict[str, Any]:
        unit, thousandths = self._unit(), int(self._ask("em", r"0\d{3}|1[0-2]\d\d"))
        return {"unit": unit, "resolution_k": _TENTH_K[unit], "emissivity_setting": thousandths / 1000}

    def _unit(self) -> str:
        return "CF"[int(self._ask("fh", "[01]"))]

    def _read_once(self, unit: str) -> float:
        tenths = self._ask("ms", r"[-\d]\d{4}")
        if tenths in _FAULTS:
            raise InstrumentError(
                f"The pyrometer on {self._wire.name} gives the code {tenths}: {_FAULTS[tenths]}. "
                "Put that right, and try again."
            )
        if int(tenths) >= _LOWEST_CODE:
            raise InstrumentError(
                f"The pyrometer on {self._wire.name} gives the fault code {tenths}. Look it up in its manual."
            )
        return celsius(int(tenths) / 10, unit, self._wire.name)

    def _ask(self, letters: str, pattern: str) -> str:
        return self._wire.ask(self._address + letters, pattern)[0]

    def _label(self, letters: str) -> str:
        reply = self._wire.ask_if_known(self._address + letters, "[ -~]{1,40}")
        return reply[0] if reply and reply[0] != "no" else ""
