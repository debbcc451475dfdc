"""A pyrometer's linear analogue output, up to 2.048 V on an ADS1220, as a loop's sensor."""

from emisso_fw.drivers.ads1220 import BYPASS, CLIPPED, Ads1220
from emisso_fw.drivers.chip import FRESH, NOTHING, UNDER_RANGE
from emisso_fw.kernels.fixed import rounded, small, times_q15

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.hal import Board, Json, Spi


class Pyrometer(Ads1220):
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
