"""Eurotherm controllers of the 2000 and 3000 series, by Modbus RTU (handbook HA026230, issue 3).

A parameter that a model lacks reads as rubbish, with no error, so each is checked for sense.
"""

import math
import struct
from typing import Any

from emisso.errors import InstrumentError
from emisso.instrument.devices import Identity, Source, SourceState
from emisso.instrument.drivers.common import ROOM_C, celsius, in_unit, not_taken, require_within
from emisso.instrument.modbus import Modbus, Refused
from emisso.instrument.wire import Wire

_TEMPERATURE, _SETPOINT, _STATUS, _HIGH_LIMIT, _LOW_LIMIT, _MODEL = 1, 2, 75, 111, 112, 122
_SENSOR_BREAK, _MANUAL, _REMOTE, _UNIT, _DECIMALS, _WHOLE_DEGREES = 258, 273, 276, 516, 525, 12550
_FLOATS = 0x8000
_BREAK_BIT = 1 << 5
_NO_VALUE = 32767
_RIG_MODEL = 0x5349  # "SI": how the rig's Eurotherm says that it is simulated
_SCALES = (1, 10, 100)
_MOVED = 2.0  # degrees by which a reading may change between its two forms
_FLOAT_ROUNDING = 5e-4  # of 32 bits, below 4000 degrees


class Eurotherm(Source):
    """It has no command to switch off. Only the target setpoint is ever written."""

    def __init__(self, wire: Wire, address: int) -> None:
        self._port, self._modbus = wire.name, Modbus(wire, address)
        simulated = self._optional(_MODEL, range(_NO_VALUE)) == _RIG_MODEL
        self.identity = Identity("Eurotherm", "sim-rig" if simulated else "")
        if not self._automatic():
            self.warnings = (
                "The controller is in manual mode or on a remote setpoint; its output may be on.",
            )

    def read_c(self) -> float:
        self._require_sensor()
        reading_c = self._degrees_c(_TEMPERATURE, self._unit())
        self._require_sensor()  # it may have broken meanwhile, and its reading still look plausible
        return reading_c

    def state(self) -> SourceState:
        return SourceState(self.read_c(), self._degrees_c(_SETPOINT, self._unit()), self._automatic())

    def settings(self) -> dict[str, Any]:
        return {
            "unit": self._unit(),
            "decimals": self._optional(_DECIMALS, range(5)),
            "whole_degrees": self._optional(_WHOLE_DEGREES, range(2)) == 1,
        }

    def preset(self, setpoint_c: float) -> None:
        require_within(setpoint_c, *self._limits_c(), self._port)
        self._require_sensor()
        self._require_automatic("would not follow a setpoint")

    def hold(self, setpoint_c: float) -> None:
        self.preset(setpoint_c)
        self._write(setpoint_c)

    def off(self) -> None:
        safe_c = self.safe_setpoint_c()
        # Some models keep each setpoint in an EEPROM that wears out.
        if abs(self._float(_SETPOINT) - in_unit(safe_c, self._unit())) > _FLOAT_ROUNDING:
            self._write(safe_c)
        self._require_automatic("may go on heating whatever its setpoint is")

    def safe_setpoint_c(self) -> float:
        low_c, high_c = self._limits_c()
        return min(max(ROOM_C, low_c), high_c)

    def _write(self, setpoint_c: float) -> None:
        unit = self._unit()
        wanted = in_unit(setpoint_c, unit)
        self._modbus.write(_FLOATS + 2 * _SETPOINT, struct.pack(">f", wanted))
        held = self._float(_SETPOINT)
        if abs(held - wanted) > _FLOAT_ROUNDING:  # it may have been rounded to the display's digits
            step = 10.0 ** -(self._optional(_DECIMALS, range(5), otherwise=2) or 0)
            if abs(held - wanted) > step / 2 + _FLOAT_ROUNDING:
                raise not_taken(setpoint_c, celsius(held, unit, self._port), self._port)

    def _limits_c(self) -> tuple[float, float]:
        unit = self._unit()
        low, high = self._float(_LOW_LIMIT), self._float(_HIGH_LIMIT)
        if not low < high:
            raise self._senseless(_HIGH_LIMIT, f"the setpoint limits {low:g} to {high:g}")
        # A limit that nobody has narrowed may lie beyond any temperature.
        low, high = max(low, in_unit(-273, unit)), min(high, in_unit(3999, unit))
        return celsius(low, unit, self._port), celsius(high, unit, self._port)

    def _degrees_c(self, parameter: int, unit: str) -> float:
        """From the float, which needs no scaling. The word must bear it out, at one scale or another."""
        value, word = self._float(parameter), self._word(parameter)
        if not _bears_out(word, value):
            raise self._senseless(parameter, f"{value:g} as a float and {word} as a word")
        return celsius(value, unit, self._port)

    def _float(self, parameter: int) -> float:
        data = self._modbus.read(_FLOATS + 2 * parameter, 2)
        value: float = struct.unpack(">f", data)[0]
        if not (value == 0 or 1e-20 < abs(value) < 1e6):  # the rubbish 8000 8000 would pass for 0 degrees
            raise self._senseless(parameter, data.hex(" "))
        return float(f"{value:.7g}")

    def _word(self, parameter: int) -> int:
        return int.from_bytes(self._modbus.read(parameter), signed=True)

    def _optional(self, parameter: int, possible: range, otherwise: int | None = None) -> int | None:
        try:
            return word if (word := self._word(parameter)) in possible else otherwise
        except Refused:
            return otherwise

    def _unit(self) -> str:
        if (code := self._word(_UNIT)) not in range(3):
            raise self._senseless(_UNIT, f"the unit {code}, which is not °C (0), °F (1) or K (2)")
        return "CFK"[code]

    def _require_sensor(self) -> None:
        status, broken = (
            self._optional(_STATUS, range(-0x7FFF, 0x8000)),
            self._optional(_SENSOR_BREAK, range(2)),
        )
        if status is None and broken is None:
            raise self._senseless(_SENSOR_BREAK, "no word on whether its sensor is whole")
        if broken or (status or 0) & _BREAK_BIT:
            raise InstrumentError(
                f"The controller on {self._port} has a sensor break. Check the sensor's leads."
            )

    def _automatic(self) -> bool:
        return not (self._optional(_MANUAL, range(2)) or self._optional(_REMOTE, range(2)))

    def _require_automatic(self, consequence: str) -> None:
        if not self._automatic():
            raise InstrumentError(
                f"The controller on {self._port} is in manual mode or on a remote setpoint, so it "
                f"{consequence}. Put it in automatic mode at its panel."
            )

    def _senseless(self, parameter: int, what: str) -> InstrumentError:
        return InstrumentError(
            f"Parameter {parameter} of the controller on {self._port} gives {what}, so no temperature can be "
            "trusted. Check its display: the input may be out of range, or the model one that differs."
        )


def _bears_out(word: int, value: float) -> bool:
    if abs(word) >= _NO_VALUE:  # also where a true value is too large for a word, but then the float goes on
        mere_mark = any(math.isclose(value * scale, word, abs_tol=0.4) for scale in _SCALES)
        return value / word * max(_SCALES) > 1 and not mere_mark
    if value == 0:  # as from a gateway that has no floats
        return abs(word) <= 1
    return any(abs(word / scale - value) <= _MOVED for scale in _SCALES)
