"""The two functions of Modbus RTU that a driver needs (Modbus over Serial Line V1.02)."""

import struct
import time

from emisso.errors import InstrumentError
from emisso.instrument.wire import Wire

_READ, _WRITE, _EXCEPTION = 3, 16, 0x80
_REASONS = {1: "no such function", 2: "no such register", 3: "a value that it does not allow"}
_GAP_BITS, _LEAST_GAP_S = 3.5 * 11, 0.00175  # the silence that must part two frames (2.5.1.1)


class Refused(InstrumentError):
    """The instrument has answered with a Modbus exception."""


def crc(frame: bytes) -> bytes:
    remainder = 0xFFFF
    for byte in frame:
        remainder ^= byte
        for _ in range(8):
            remainder = (remainder >> 1) ^ 0xA001 if remainder & 1 else remainder >> 1
    return remainder.to_bytes(2, "little")


class Modbus:
    """The instrument at one address. Registers are numbered as on the wire."""

    def __init__(self, wire: Wire, address: int) -> None:
        self._wire, self._address = wire, address

    def read(self, register: int, count: int = 1) -> bytes:
        request, what = struct.pack(">HH", register, count), f"the reading of register {register}"
        return self._exchange(_READ, request, bytes([2 * count]), 2 * count, what)

    def write(self, register: int, data: bytes) -> None:
        place = struct.pack(">HH", register, len(data) // 2)
        self._exchange(
            _WRITE, place + bytes([len(data)]) + data, place, 0, f"the writing of register {register}"
        )

    def _exchange(self, function: int, body: bytes, opening: bytes, size: int, what: str) -> bytes:
        """The `size` bytes that follow `opening` in the reply."""
        head = bytes([self._address, function])
        forms = (head + opening, size), (bytes([self._address, function | _EXCEPTION]), 1)

        def find(data: bytes) -> bytes | None:
            # From the end, since noise, an adapter's echo or a stale reply may come first.
            for start in reversed(range(len(data))):
                for prefix, length in forms:
                    end = start + len(prefix) + length
                    if data.startswith(prefix, start) and data[end : end + 2] == crc(data[start:end]):
                        return data[start:end]
            return None

        time.sleep(max(_GAP_BITS / self._wire.baud, _LEAST_GAP_S))
        what += f" at address {self._address}"
        frame = self._wire.exchange(head + body + crc(head + body), find, what)
        if frame[1] & _EXCEPTION:
            reason = _REASONS.get(frame[2], "a fault")
            raise Refused(
                f"The instrument on {self._wire.name} refused {what}: {reason} (Modbus exception "
                f"{frame[2]}). Check that the driver is its own, and that its panel allows remote access."
            )
        return frame[len(head + opening) :]
