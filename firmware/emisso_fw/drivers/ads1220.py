"""ADS1220 between AIN0 and AIN1, one conversion at a time at 20 SPS, the only rate that rejects mains hum.

Starting each conversion by command fixes its time exactly, and a stale result can never be read twice.
"""

from emisso_fw.drivers.chip import FRESH, NOTHING, UNDER_RANGE, Chip, echoes, signed24
from emisso_fw.kernels.fixed import rounded, small, times_q15

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.hal import Board, Json, Spi

CONVERSION_MS = 50
WAIT_MS = 52  # with the oscillator 2 % slow
CLIPPED = 0x7FFFFF

# Register 0, besides the gain; register 1.
BYPASS = 0x01
TEMPERATURE_SENSOR, BURN_OUT = 0x02, 0x01

_START, _READ_DATA, _READ_ALL, _WRITE_ALL = 0x08, 0x10, 0x23, 0x43
_BOTH_NOTCHES = 0x10


class Ads1220(Chip):
    def __init__(self, board: "Board", spi: "Spi", config: "Json") -> None:
        super().__init__(board, spi, config)
        self._settings = bytearray((_WRITE_ALL, 0, 0, _BOTH_NOTCHES, 0))
        self._read_settings = bytearray((_READ_ALL, 0, 0, 0, 0))
        self._read_data = bytearray((_READ_DATA, 0, 0, 0))
        self._start = bytearray((_START,))
        self._five, self._four, self._one = bytearray(5), bytearray(4), bytearray(1)
        self._configured = False

    def start(self, register0: int, register1: int = 0) -> None:
        settings = self._settings
        if not self._configured or settings[1] != register0 or settings[2] != register1:
            settings[1] = register0
            settings[2] = register1
            self._transfer(settings, self._five)
            self._configured = True
        self._transfer(self._start, self._one)

    def fetch(self) -> bool:
        """WAIT_MS after `start`: True with the result in `code`, or False with `fault`."""
        ready = self._ready()
        self._transfer(self._read_data, self._four)
        self._transfer(self._read_settings, self._five)
        self._configured = echoes(self._settings, self._five, 0)
        if self._configured and ready:
            self.code = signed24(self._four, 1)
            return True
        self.fault = "no-drdy" if self._configured else "no-chip"
        return False


class Pyrometer(Ads1220):
    """A pyrometer's linear analogue output, up to 2.048 V, as a loop's sensor."""

    def __init__(self, board: "Board", spi: "Spi", config: "Json", mains_hz: int) -> None:
        super().__init__(board, spi, config)
        # At gain 1 a millivolt is 4096 codes.
        self._low_code = round(config["low_mv"] * 4096)
        self._span = round(config["high_mv"] * 4096) - self._low_code
        self.floor = self._low_mk = round(config["low_c"] * 1000)
        span_mk = round(config["high_c"] * 1000) - self._low_mk
        slope_q30 = rounded(span_mk << 30, self._span)
        self._whole = small(slope_q30 >> 30)
        self._coarse, self._fine = small(slope_q30 >> 15 & 0x7FFF), small(slope_q30 & 0x7FFF)
        self._started = False

    def poll(self, now: int) -> int:
        started, self._started = self._started, True
        good = started and self.fetch()
        self.start(BYPASS)
        if not good:
            return self._failed(self.fault) if started else NOTHING
        above = self.code - self._low_code
        if above < -(self._span // 32):
            return self._failed("open")  # under 3.5 mA of a 4-20 mA loop
        if above > self._span + self._span // 32 or self.code == CLIPPED:
            return self._failed("range")
        if above < self._span // 1024:
            return UNDER_RANGE
        rest = times_q15(above, self._coarse) + (times_q15(above, self._fine) >> 15)
        self.temperature = self._low_mk + above * self._whole + rest
        return FRESH
