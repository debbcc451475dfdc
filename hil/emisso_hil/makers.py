"""Other makers' instruments in front of the rig's plant, from their manuals, not our drivers."""

from __future__ import annotations

import json
import re
import struct
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from emisso.files.jobs import JobModel

if TYPE_CHECKING:
    from emisso_hil.simulation import Simulation

_FLOATS = 0x8000
_RUBBISH = -0x8000
_SIMULATED = 0x5349  # in place of the model's code, so that reports are marked
_IDLE_K = 5.0  # at a setpoint this near the room, a real furnace's heater stays off
_LONGEST_FRAME = 256
_BOOT_S = 2  # the firmware has no reading yet, which is no sensor break


class EurothermSpec(JobModel):
    address: Annotated[int, Field(ge=1, le=254)] = 1
    unit: Literal["C", "F", "K"] = "C"
    decimals: Literal[0, 1, 2] = 1


class ImpacSpec(JobModel):
    address: Annotated[int, Field(ge=0, le=97)] = 0
    unit: Literal["C", "F"] = "C"
    top_c: Annotated[float, Field(gt=0, le=3500)] = 3000


def limit_c(simulation: Simulation, *, highest: bool) -> float:
    """Of the first loop's setpoint."""
    return float(json.loads(simulation.files["config.json"])["loops"][0]["max_c" if highest else "min_c"])


def _shown(celsius: float, unit: str) -> float:
    return {"C": celsius, "F": celsius * 9 / 5 + 32, "K": celsius + 273.15}[unit]


def _sealed(frame: bytes) -> bytes:
    """With its CRC-16, by long division of the bits in the order in which they are sent."""
    bits = [byte >> place & 1 for byte in frame for place in range(8)]
    remainder = 0xFFFF
    for bit in bits:
        remainder = (remainder << 1 & 0xFFFF) ^ (0x8005 if remainder >> 15 != bit else 0)
    return frame + struct.pack("<H", int(f"{remainder:016b}"[::-1], 2))


class Eurotherm:
    """A Eurotherm 2000's Modbus registers. The firmware's first loop does the controlling behind them.

    As the real one, it has no off command and does not notice that the computer has gone.
    """

    def __init__(self, simulation: Simulation, spec: EurothermSpec) -> None:
        self.setpoint_c = 0.0
        self._simulation, self._spec = simulation, spec
        self._heard = b""

    def hear(self, data: bytes) -> bytes:
        self._heard = heard = (self._heard + data)[-_LONGEST_FRAME:]
        for start in range(len(heard) - 7):
            if _sealed(heard[start:-2]) == heard[start:]:
                self._heard, (address, function), body = b"", heard[start : start + 2], heard[start + 2 : -2]
                if address != self._spec.address or function not in (3, 4, 6, 16):
                    return b""
                answer = self._read(body) if function < 6 else self._write(function, body)
                if isinstance(answer, int):
                    return _sealed(bytes([address, function | 0x80, answer]))
                return _sealed(bytes([address, function]) + answer)
        return b""

    def _parameter(self, number: int) -> float | int:
        """A float is a temperature, and an int a code."""
        spec, reading_c = self._spec, self._simulation.reading_c(0)
        if reading_c is None and self._simulation.time_s < _BOOT_S:
            reading_c = self._simulation.plants[0].sensor_c
        broken = reading_c is None or str(self._simulation.tripped[0]).startswith("sensor")
        if number in (1, 2, 5, 24):
            return float(_shown((reading_c or 0) if number == 1 else self.setpoint_c, spec.unit))
        if number in (111, 112):
            return _shown(limit_c(self._simulation, highest=number == 111), spec.unit)
        codes = {75: 32 * broken, 122: _SIMULATED, 258: int(broken), 273: 0, 276: 0, 12550: 0}
        return (codes | {516: "CFK".index(spec.unit), 525: spec.decimals}).get(number, _RUBBISH)

    def _word(self, register: int) -> bytes:
        value = self._parameter(register if register < _FLOATS else (register - _FLOATS) // 2)
        if register >= _FLOATS:
            both = struct.pack(">hh", value, _RUBBISH) if isinstance(value, int) else struct.pack(">f", value)
            return both[2:] if register % 2 else both[:2]
        if isinstance(value, float):
            value = round(max(-32767, min(32767, value * 10**self._spec.decimals)))
        return struct.pack(">h", value)

    def _read(self, body: bytes) -> bytes | int:
        first, count = struct.unpack_from(">HH", body)
        if not 1 <= count <= 32:
            return 2
        return bytes([2 * count]) + b"".join(self._word(first + n) for n in range(count))

    def _write(self, function: int, body: bytes) -> bytes | int:
        register, data = int.from_bytes(body[:2]), body[2:] if function == 6 else body[5:]
        if register in (2, 24) and len(data) == 2:
            value = int.from_bytes(data, signed=True) / 10**self._spec.decimals
        elif register in (_FLOATS + 4, _FLOATS + 48) and len(data) == 4:
            value = struct.unpack(">f", data)[0]
        else:
            return 2
        if not self._parameter(112) - 1e-3 <= value <= self._parameter(111) + 1e-3:
            return 3
        zero, one = _shown(0, self._spec.unit), _shown(1, self._spec.unit)
        self.setpoint_c = (round(value, self._spec.decimals) - zero) / (one - zero)
        plant = self._simulation.scenario.plant
        idle = self.setpoint_c < plant.room_c + _IDLE_K and not plant.cooler_power_w
        self._simulation.converse(b"SOUR:SPO %.3f\nOUTP:STAT %d\n" % (self.setpoint_c, not idle))
        return body[:4]


def impac_answer(spec: ImpacSpec, line: bytes, read_c: Callable[[], float]) -> bytes:
    """What a pyrometer with the Universal Pyrometer Protocol says to one line."""
    if not re.match(rb"(%02d|99)" % spec.address, line):
        return b""
    if line[2:] == b"ms":
        seen_c = read_c()
        return b"88880\r" if seen_c > spec.top_c else b"%05d\r" % round(10 * _shown(seen_c, spec.unit))
    fixed = {b"fh": b"%d" % (spec.unit == "F"), b"em": b"1000", b"na": b"sim-rig", b"sn": b"0000"}
    return fixed.get(line[2:], b"no") + b"\r"
