"""MAX31865 with a Pt100 or Pt1000, converting automatically.

The chip has no identity and no reset, so every read checks its settings too, and writes them again if
they are gone. Some broken leads give a plausible reading and show only in a fault cycle, so one runs
before the first reading and every 2 s.
"""

from emisso_fw.drivers.chip import FRESH, NOTHING, Chip, echoes
from emisso_fw.kernels import platinum
from emisso_fw.kernels.fixed import rounded, small, times_q15

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.hal import Board, Json, Spi

_WRITE_CONFIG, _WRITE_THRESHOLDS = 0x80, 0x83
_BIAS, _AUTO, _THREE_WIRE, _FAULT_CYCLE, _CLEAR, _NOTCH_50 = 0x80, 0x40, 0x10, 0x04, 0x02, 0x01
_UNSET, _SETTLING, _TESTING, _CONVERTING = 0, 1, 2, 3
_TEST_EVERY_TICKS = 20
_DRDY_PATIENCE_TICKS = 2
_DEFINED = b"\xff\xfe\xff\xfe"  # the last bit of each threshold is unused


class Max31865(Chip):
    def __init__(self, board: "Board", spi: "Spi", config: "Json", mains_hz: int) -> None:
        super().__init__(board, spi, config)
        # R0 in µΩ; A, B and C; the reference in µΩ. As floats, a certificate's would lose digits.
        self.curve = tuple(config.get("curve") or _standard_curve(config))
        r0, a, b, c, reference = self.curve
        self._table = platinum.table(a, b, c)
        self._full_scale = small(rounded(reference << platinum.RATIO_BITS + 4, r0))
        # Just outside -200 to 850 °C. The chip's own thresholds would miss a short.
        self._low = small((r0 << 15) * 17 // (reference * 100))
        self._high = small(min((r0 << 15) * 396 // (reference * 100), 0x7FFE))
        limits = (self._high << 17 | self._low << 1).to_bytes(4, "big")
        self._thresholds = bytearray(bytes([_WRITE_THRESHOLDS]) + limits)
        self._idle = (
            _BIAS | (_THREE_WIRE if config.get("wires") == 3 else 0) | (_NOTCH_50 if mains_hz == 50 else 0)
        )
        self._request = bytearray(9)
        self._registers = bytearray(9)
        self._phase = _UNSET
        self._converted = self._waited = 0

    def poll(self, now: int) -> int:
        ready = self._ready()
        registers = self._registers
        self._transfer(self._request, registers)
        if self._phase == _UNSET:
            self._configure()
            return NOTHING
        expected = self._idle | _AUTO if self._phase == _CONVERTING else self._idle
        if registers[1] != expected or not echoes(self._thresholds, registers, 3, _DEFINED):
            self._configure()
            return self._failed("no-chip")
        status = registers[8] & 0xFC
        if self._phase == _CONVERTING:
            return self._read(status, ready)
        if self._phase == _SETTLING:
            self._start_test()
        elif status:
            self._start_test()
            return self._failed(_explain(status))
        else:
            self._send_pair(_WRITE_CONFIG, self._idle | _AUTO)
            self._phase = _CONVERTING
            self._converted = 0
        return NOTHING

    def suspect(self) -> None:
        self._converted = _TEST_EVERY_TICKS

    def _read(self, status: int, ready: bool) -> int:
        code = self._registers[2] << 7 | self._registers[3] >> 1
        if status or self._registers[3] & 1:
            self._send_pair(_WRITE_CONFIG, self._idle | _AUTO | _CLEAR)
            return self._failed(_explain(status))
        if not ready:
            self._waited = min(self._waited + 1, _DRDY_PATIENCE_TICKS)
            return self._failed("no-drdy") if self._waited == _DRDY_PATIENCE_TICKS else NOTHING
        self._waited = 0
        if not self._low < code < self._high:
            return self._failed("short" if code <= self._low else "open")
        self.code = code
        self.temperature = platinum.temperature(self._table, (times_q15(self._full_scale, code) + 8) >> 4)
        self._converted += 1
        if self._converted >= _TEST_EVERY_TICKS:
            self._start_test()
        return FRESH

    def _configure(self) -> None:
        # The notch must not change while conversions run, so they are stopped first.
        self._send_pair(_WRITE_CONFIG, self._registers[1] & _NOTCH_50)
        self._send_pair(_WRITE_CONFIG, self._idle)
        self._transfer(self._thresholds, _DISCARDED)
        self._phase = _SETTLING

    def _start_test(self) -> None:
        self._send_pair(_WRITE_CONFIG, self._idle | _CLEAR)
        self._send_pair(_WRITE_CONFIG, self._idle | _FAULT_CYCLE)
        self._phase = _TESTING


_DISCARDED = bytearray(5)


def _standard_curve(config: "Json") -> "tuple[int, ...]":
    r0, reference = round(config.get("r0_ohm", 100) * 1000), round(config.get("rref_ohm", 430) * 1000)
    return (1000 * r0,) + platinum.IEC_60751 + (1000 * reference,)


def _explain(status: int) -> str:
    if status & 0x04:
        return "voltage"
    if status & 0x80:
        return "open"
    if status & 0x20:
        return "open-force-lead"
    if status & 0x18:
        return "lead-to-ground"
    return "short" if status & 0x40 else "range"
