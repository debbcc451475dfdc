"""The MAX31865 RTD converter at register level, after data sheet 19-6478."""

from .chip import NEVER, Bench, MaximChip

BIAS = 0x80
AUTOMATIC = 0x40
ONE_SHOT = 0x20
FAULT_CYCLE = 0x0C
CLEAR_FAULTS = 0x02
NOTCH_50_HZ = 0x01

ABOVE_THRESHOLD = 0x80
BELOW_THRESHOLD = 0x40
REFERENCE_HIGH = 0x20
INPUT_LOW = 0x08
CYCLE_FAULTS = 0x38
VOLTAGE_FAULT = 0x04

FULL_SCALE = 32767
_STATUS = 7
_MANUAL_STEP_1 = 0x08
_CYCLE_US = 600
_BIAS_SETTLES_US = 1500


class Max31865(MaximChip):
    def __init__(self, bench: Bench) -> None:
        self.wiring_faults = 0  # the status bits that the leads' state would raise
        super().__init__(bench)

    def power_on(self) -> None:
        self.registers = bytearray(b"\x00\x00\x00\xff\xff\x00\x00\x00")
        self.due_us = NEVER
        self.fresh = False
        self._cycle_ends_us = NEVER
        self._bias_since_us = 0

    def feed(self, code: int, wiring_faults: int) -> None:
        self.code = code
        self.wiring_faults = wiring_faults

    def setup(self) -> int:
        """The settings that the analogue side depends on."""
        return self.registers[0] & NOTCH_50_HZ

    def select(self) -> None:
        if NEVER < self._cycle_ends_us <= self.bench.now_us:
            self._cycle_ends_us = NEVER
            self.registers[0] &= ~FAULT_CYCLE
            self.registers[_STATUS] |= self.wiring_faults & CYCLE_FAULTS
        self.registers[_STATUS] |= self.wiring_faults & VOLTAGE_FAULT
        self._catch_up()
        self._address = None

    def _read(self, first: int, end: int) -> bytearray:
        shown = self.registers[:]
        if shown[_STATUS]:
            shown[2] |= 1
        shown[_STATUS] |= 0x03  # the undefined bits
        if self.bench.switches.get("reserved_bits_high"):
            shown[4] |= 0x01
            shown[6] |= 0x01
        if first <= 2 and end > 1:
            self.fresh = False
        return shown[first:end]

    def _write(self, address: int, value: int) -> None:
        if address == 0:
            self._configure(value)
        elif 3 <= address <= 6:
            self.registers[address] = value

    def _configure(self, value: int) -> None:
        before, now = self.registers[0], self.bench.now_us
        if before & AUTOMATIC and (before ^ value) & NOTCH_50_HZ:
            self.bench.misuse("MAX31865: the notch was changed in automatic mode")
        if value & CLEAR_FAULTS:
            if value & (ONE_SHOT | FAULT_CYCLE):
                self.bench.misuse("MAX31865: faults were cleared together with a one-shot or a fault cycle")
            else:
                self.registers[_STATUS] = 0
        if value & ONE_SHOT and value & FAULT_CYCLE:
            self.bench.misuse("MAX31865: a one-shot and a fault cycle were asked for in one write")
            value &= ~(ONE_SHOT | FAULT_CYCLE)
        if value & (BIAS | AUTOMATIC) and not before & (BIAS | AUTOMATIC):
            self._bias_since_us = now
        if value & FAULT_CYCLE:
            value &= ~AUTOMATIC
            self._cycle_ends_us = NEVER if value & FAULT_CYCLE == _MANUAL_STEP_1 else now + _CYCLE_US
        if value & AUTOMATIC:
            value &= ~ONE_SHOT
        self.registers[0] = value & ~CLEAR_FAULTS
        self._one_shot_asked = bool(value & ONE_SHOT)
        if (before ^ value) & AUTOMATIC:
            self.due_us = now + self._first_conversion_us() if value & AUTOMATIC else NEVER

    def _start_one_shot(self) -> None:
        if not self.registers[0] & BIAS or self.bench.now_us - self._bias_since_us < _BIAS_SETTLES_US:
            self.bench.misuse("MAX31865: a one-shot began before the bias had settled")
        if self.bench.switches["one_shot_clears_at_start"]:
            self.registers[0] &= ~ONE_SHOT
        self.due_us = self.bench.now_us + self._first_conversion_us()

    def _first_conversion_us(self) -> int:
        return self._timing(62500, 66000) if self.registers[0] & NOTCH_50_HZ else self._timing(52000, 55000)

    def _finish_conversion(self) -> None:
        registers = self.registers
        config = registers[0]
        if config & AUTOMATIC:
            self._schedule_next(
                self._timing(20000, 21000) if config & NOTCH_50_HZ else self._timing(16700, 17600)
            )
        else:
            self.due_us = NEVER
            registers[0] = config & ~ONE_SHOT
        if self.wiring_faults & VOLTAGE_FAULT:
            return
        code = self.glitches.pop(0) if self.glitches else self.code
        if not config & (BIAS | AUTOMATIC):
            code = 0
        registers[1] = code >> 7
        registers[2] = (code << 1) & 0xFF
        if code >= (registers[3] << 7 | registers[4] >> 1):
            registers[_STATUS] |= ABOVE_THRESHOLD
        if code <= (registers[5] << 7 | registers[6] >> 1):
            registers[_STATUS] |= BELOW_THRESHOLD
        self.fresh = True
