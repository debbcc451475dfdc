"""The ADS1220 24-bit converter at register level, after data sheet SBAS501. Its source is on AIN0/AIN1."""

from .chip import NEVER, Bench, Chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

FULL_SCALE = 0x7FFFFF
WAVE_STEP_US = 10000
WAVE_US = 100000

_CONTINUOUS = 0x04
_THERMOMETER = 0x02
_BURN_OUT = 0x01
_BURN_OUT_NA = 10000
# One lead is tied to mid-supply, and the current source pulls the other to 150 mV under the rail.
_BURN_OUT_MOST_NV = 1500000000
_REFERENCE_UV = 2048000
_SUPPLY_UV = 3300000
_PERIODS_US = (49990, 22250, 11260, 5780, 3040, 1680, 1010, 1010)
_WAKE_UP_US = 30
_RESET_US = 58
_MUX_FORWARD, _MUX_BACKWARD, _MUX_SINGLE, _MUX_SUPPLY, _MUX_SHORTED = 0, 6, 8, 13, 14


class Ads1220(Chip):
    def __init__(self, bench: Bench) -> None:
        self.source_ohms = 10000
        self.is_open = False
        self.offset_nv = 0
        self.die_mk = 0  # its own temperature, in thousandths of a °C
        self.glitches: list[int] = []  # inputs that the next conversions see instead
        self._noise: Sequence[int] = (0,)
        self._wave: Sequence[int] = (0,)
        self._wave_before: Sequence[int] = (0,)
        self._wave_start_us = 0
        self._conversions = 0
        self._output: list[int] = []
        self._writes: list[int] = []
        super().__init__(bench)

    def power_on(self) -> None:
        self.registers = bytearray(4)
        self._result = self.bench.switches["adc_first_result"] & 0xFFFFFF
        self._running = False
        self._deaf_until_us = 0
        self.fresh = False
        self._start()

    def feed(self, level_nv: int, noise_nv: int) -> None:
        self.feed_wave((noise_nv,), (level_nv,))

    def feed_wave(self, noise_nv: "Sequence[int]", wave_nv: "Sequence[int]") -> None:
        """The input over the coming tick, as one level or every 10 ms, and noise for its conversions."""
        self._catch_up()
        self._noise = noise_nv
        self._wave_before = self._wave
        self._wave = wave_nv
        self._wave_start_us = self.bench.now_us

    def setup(self) -> int:
        """The mains filter's register, under a count that says when the noise has been used."""
        return (self._conversions & 0xFF) << 8 | self.registers[2]

    def select(self) -> None:
        self._catch_up()
        self._writes = []
        # After DRDY the result can be clocked out with no command.
        self._output = self._result_bytes() if self.fresh else []

    def deselect(self) -> None:
        if self._writes:
            self.bench.misuse("ADS1220: a register write was cut short")

    def _result_bytes(self) -> "list[int]":
        result = self._result
        return [result >> 16, result >> 8 & 0xFF, result & 0xFF]

    def _clock_byte(self, byte: int) -> int:
        self.fresh = False
        answer = self._output.pop(0) if self._output else 0
        if self._writes:
            self.registers[self._writes.pop(0)] = byte
            if not self._writes:
                self._check_settings()
                self._start()
        elif byte:
            self._command(byte)
        return answer

    def _command(self, byte: int) -> None:
        if self.bench.now_us < self._deaf_until_us:
            self.bench.misuse("ADS1220: a command came within 58 µs of RESET")
        elif byte >> 4 == 1:
            self._output = self._result_bytes()
        elif byte >> 4 in (2, 4):
            first = byte >> 2 & 3
            addresses = [(first + step) & 3 for step in range((byte & 3) + 1)]
            shown = list(self.registers)
            shown[3] |= 1 if self.bench.switches.get("reserved_bits_high") else 0
            self._output = [shown[address] for address in addresses] if byte >> 4 == 2 else []
            self._writes = addresses if byte >> 4 == 4 else []
        elif byte >> 1 == 4:
            self._running = True
            self._start()
        elif byte >> 1 == 3:
            self.power_on()
            self._deaf_until_us = self.bench.now_us + _RESET_US
            if not self.bench.switches["adc_reset_converts"]:
                self.due_us = NEVER
        elif byte >> 1 == 1:
            self._running = False
        else:
            self.bench.misuse("ADS1220: a byte that is no command was sent")

    def _check_settings(self) -> None:
        registers = self.registers
        rate, mode = registers[1] >> 5, registers[1] >> 3 & 3
        if registers[2] & 0x30 and (rate or mode == 2):
            self.bench.misuse("ADS1220: the mains filter is on at a rate that has none")
        if rate == 7 or mode == 3 or registers[0] >> 4 == 15 or registers[3] & 1:
            self.bench.misuse("ADS1220: a reserved setting was written")

    def _period_us(self) -> int:
        setting = self.registers[1]
        period = _PERIODS_US[setting >> 5]
        mode = setting >> 3 & 3
        period = period * 4 if mode == 1 else period // 2 if mode == 2 else period
        return int(period + period * self.bench.switches["adc_slow_permille"] // 1000)

    def _start(self) -> None:
        self._period = self._period_us()
        self.due_us = self.bench.now_us + _WAKE_UP_US + self._period

    def _finish_conversion(self) -> None:
        if self._running and self.registers[1] & _CONTINUOUS:
            self._schedule_next(self._period)
            ended_us = self.due_us - self._period
        else:
            ended_us = self.due_us
            self.due_us = NEVER
            self._running = False
        if self.registers[1] & _THERMOMETER:
            code = ((self.die_mk * 4 + 62) // 125) << 10 | 0x155  # the low ten bits are unspecified
        else:
            code = self._code(ended_us - self._period // 2)
        self._result = code & 0xFFFFFF
        self.fresh = True

    def _code(self, middle_us: int) -> int:
        registers = self.registers
        mux, gain = registers[0] >> 4, 1 << (registers[0] >> 1 & 7)
        reference_uv = _SUPPLY_UV if registers[2] >> 6 == 3 else _REFERENCE_UV
        self._conversions += 1
        nanovolts = self._noise[self._conversions % len(self._noise)]
        if mux in (_MUX_FORWARD, _MUX_BACKWARD, _MUX_SINGLE):
            level = self.glitches.pop(0) if self.glitches else self._level(middle_us)
            nanovolts += -level if mux == _MUX_BACKWARD else level
            if registers[1] & _BURN_OUT:
                across_nv = _BURN_OUT_MOST_NV if self.is_open else _BURN_OUT_NA * self.source_ohms
                nanovolts += min(across_nv, _BURN_OUT_MOST_NV)
        elif mux == _MUX_SUPPLY:
            nanovolts, gain, reference_uv = _SUPPLY_UV * 250, 1, _REFERENCE_UV
        elif mux != _MUX_SHORTED:
            self.bench.misuse("ADS1220: an input with nothing wired to it was converted")
        if 8 <= mux <= 11:
            gain = min(gain, 4)
        span_nv = reference_uv * 1000
        code = (((nanovolts + self.offset_nv) * gain << 23) + span_nv // 2) // span_nv
        return max(-FULL_SCALE - 1, min(code, FULL_SCALE))

    def _level(self, at_us: int) -> int:
        wave, since = self._wave, at_us - self._wave_start_us
        if since < 0:
            wave, since = self._wave_before, max(since + WAVE_US, 0)
        index = since // WAVE_STEP_US
        if index >= len(wave) - 1:
            return wave[-1]
        return wave[index] + (wave[index + 1] - wave[index]) * (since % WAVE_STEP_US) // WAVE_STEP_US
