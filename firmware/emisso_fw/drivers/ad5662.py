"""An AD5662 that sets a thyristor unit's power, after its data sheet (Rev. A). Loaded only if a loop has one.

A write is 24 bits, taken on falling clock edges as the bus gives them: six unused, two that are 0 for normal
operation, and the code. The chip cannot be read, so every tick writes it. It holds its code through a crash
or a reset of the board, which only the safety relay then covers.
"""

from emisso_fw.drivers.chip import Chip
from emisso_fw.drivers.outputs import Outputs
from emisso_fw.kernels.fixed import FULL, Scale

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.hal import Board, Json, Spi

_TOP = 0xFFFF
# For each signal: the code for no power, and what the stage after the chip makes of full scale, in mV or µA.
_SIGNALS = {"0-10V": (0, 10_000), "4-20mA": (13_107, 20_000)}


class Ad5662(Chip):
    def __init__(self, board: "Board", spi: "Spi", config: "Json") -> None:
        super().__init__(board, spi, config)
        self._frame, self._discarded = bytearray(3), bytearray(3)

    def write(self, code: int) -> None:
        self.code = code
        self._frame[1], self._frame[2] = code >> 8, code & 0xFF
        self._transfer(self._frame, self._discarded)


class AnalogOutputs(Outputs):
    """A `heater_pin`, if there is one, is the unit's enable input."""

    RELEASE_TICKS = 5  # a thyristor unit takes a few tenths of a second to ramp down

    def __init__(self, board: "Board", spi: "Spi", config: "Json") -> None:
        super().__init__(board, config)
        self._dac = Ad5662(board, spi, config["analog"])
        self._zero, self._full_scale = _SIGNALS[config["analog"]["signal"]]
        self._span = Scale(0x10000 - self._zero, FULL)

    def signal(self) -> int:
        return (self._dac.code * self._full_scale + 0x8000) >> 16

    def _apply(self, duty: int) -> bool:
        self._dac.write(min(self._zero + self._span.of(duty), _TOP))
        if self._heater is not None:
            self._heater.value(1 if duty else 0)
        return False

    def _idle(self) -> None:
        self._apply(0)

    def pause(self) -> None:
        """A level that stands through a stall is still the right power."""
