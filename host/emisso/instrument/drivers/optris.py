"""The Optris CT (CT/CTlaser/CTvideo communication interface, 2020-04).

A reply is two bytes with no end mark and no checksum, so it counts only if nothing else comes with it.
"""

from typing import Any

from emisso.errors import InstrumentError
from emisso.instrument.devices import Identity, Thermometer
from emisso.instrument.drivers.common import celsius, confirmed
from emisso.instrument.wire import Wire

_TARGET, _EMISSIVITY, _ADDRESSED = 0x01, 0x04, 0xB0
_BURST = b"\xaa\xaa"
_EMISSIVITIES = range(10, 1501)  # in thousandths; a word beyond them is not this setting
_TRIES = 4


class OptrisCt(Thermometer):
    """`address` is for RS-485 alone. The protocol is in °C, whatever the display shows."""

    identity = Identity("Optris", "CT")

    def __init__(self, wire: Wire, address: int | None) -> None:
        self._wire, self._prefix = wire, b"" if address is None else bytes([_ADDRESSED + address])
        self.settings()

    def read_c(self) -> float | None:
        return confirmed(self._read_once, self._wire.name)

    def settings(self) -> dict[str, Any]:
        word = self._word(_EMISSIVITY)
        for _ in range(_TRIES):
            before, word = word, self._word(_EMISSIVITY)
            if word == before and word in _EMISSIVITIES:
                return {"unit": "C", "resolution_k": 0.1, "emissivity_setting": word / 1000}
        raise self._garbled(word.to_bytes(2))

    def _read_once(self) -> float:
        if (word := self._word(_TARGET)) == 0:  # −100 °C is below any model's range; a dead line gives it
            raise self._garbled(bytes(2))
        return celsius((word - 1000) / 10, "C", self._wire.name)

    def _word(self, command: int) -> int:
        request = self._prefix + bytes([command])
        for _ in range(_TRIES):
            reply = self._wire.exchange(request, lambda data: data if data[1:] else None, request.hex(" "))
            reply += self._wire.rest()
            if _BURST in reply:
                raise InstrumentError(
                    f"The pyrometer on {self._wire.name} is in burst mode, in which it answers nothing. "
                    "Switch that off with the maker's program."
                )
            if len(reply) == 2:
                return int.from_bytes(reply)
        raise self._garbled(reply)

    def _garbled(self, reply: bytes) -> InstrumentError:
        return InstrumentError(
            f"The instrument on {self._wire.name} answers {reply[:12].hex(' ')}, unlike an Optris CT. "
            "Check the cable and the baud rate, which may be 9600."
        )
