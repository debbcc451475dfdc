"""ADS1220 between AIN0 and AIN1, one conversion at a time at 20 SPS, the only rate that rejects mains hum.

Starting each conversion by command fixes its time exactly, and a stale result can never be read twice.
"""

from emisso_fw.drivers.chip import Chip, echoes, signed24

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
_DEFINED = b"\xff\xff\xff\xfe"  # the last bit of register 3 is reserved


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
        self._configured = echoes(self._settings, self._five, 0, _DEFINED)
        if self._configured and ready:
            self.code = signed24(self._four, 1)
            return True
        self.fault = "no-drdy" if self._configured else "no-chip"
        return False
