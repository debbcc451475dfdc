"""MAX31856 with any of its thermocouple types.

It converts one shot at a time, every second tick: in automatic mode the chip looks for an open couple
only every 16th conversion, and the 15 between would pass for temperatures.
"""

from emisso_fw.clock import since
from emisso_fw.drivers.chip import FRESH, NOTHING, UNDER_RANGE, Chip, echoes, signed24

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.hal import Board, Json, Spi

_TYPES = "BEJKNRST"
_WRITE_CR0, _WRITE_CR1 = 0x80, 0x81
_ONE_SHOT, _OPEN_TEST, _NOTCH_50 = 0x40, 0x10, 0x01
_CJ_RANGE, _TC_RANGE, _VOLTAGE, _OPEN = 0x80, 0x40, 0x02, 0x01
_CONVERSION_MS, _OVERDUE_MS = 190, 290
_TYPE_B_FLOOR_MK = 251_000
_DEFINED = b"\x7f\x3f" + b"\xff" * 7  # the top bit of CR1 and the top two of MASK are reserved


class Max31856(Chip):
    def __init__(self, board: "Board", spi: "Spi", config: "Json", mains_hz: int) -> None:
        super().__init__(board, spi, config)
        self._type = _TYPES.index(config.get("type", "K"))
        if config.get("type") == "B":
            self.floor = _TYPE_B_FLOOR_MK
        self._idle = _OPEN_TEST | (_NOTCH_50 if mains_hz == 50 else 0)
        # CR1, no fault masked, the widest limits, no cold-junction offset.
        self._settings = bytearray((_WRITE_CR1, self._type, 0x00, 0x7F, 0xC0, 0x7F, 0xFF, 0x80, 0x00, 0x00))
        self._discarded = bytearray(len(self._settings))
        self._request = bytearray(17)
        self._registers = bytearray(17)
        self._started = -1

    def poll(self, now: int) -> int:
        registers = self._registers
        if self._started < 0:
            self._transfer(self._request, registers)
            self._configure(now)
            return NOTHING
        elapsed = since(now, self._started)
        ready = self._ready()
        if elapsed < _CONVERSION_MS:
            return NOTHING
        self._transfer(self._request, registers)
        if registers[1] & ~_ONE_SHOT != self._idle or not echoes(self._settings, registers, 1, _DEFINED):
            self._configure(now)
            return self._failed("no-chip")
        return self._collect(now, ready, elapsed < _OVERDUE_MS)

    def _collect(self, now: int, ready: bool, in_time: bool) -> int:
        status, busy = self._registers[16], self._registers[1] & _ONE_SHOT
        finished = not busy if self._drdy is None else ready
        if not (finished or status & _VOLTAGE) and in_time:
            return NOTHING
        self._start(now)
        if status & _VOLTAGE:
            return self._failed("voltage")
        return self._read(status) if finished else self._failed("no-chip" if busy else "no-drdy")

    def _read(self, status: int) -> int:
        if status & _OPEN:
            return self._failed("open")
        if status & _CJ_RANGE:
            return self._failed("cold-junction")
        code = signed24(self._registers, 13) >> 5
        temperature = (code * 125 + 8) >> 4
        if status & _TC_RANGE:
            return (
                UNDER_RANGE if self._type == 0 and temperature < _TYPE_B_FLOOR_MK else self._failed("range")
            )
        self.code = code
        self.temperature = temperature
        return FRESH

    def _configure(self, now: int) -> None:
        # The notch must not change while conversions run, so they are stopped first.
        self._send_pair(_WRITE_CR0, _OPEN_TEST | self._registers[1] & _NOTCH_50)
        self._send_pair(_WRITE_CR0, self._idle)
        self._transfer(self._settings, self._discarded)
        self._start(now)

    def _start(self, now: int) -> None:
        self._send_pair(_WRITE_CR0, self._idle | _ONE_SHOT)
        self._started = now
