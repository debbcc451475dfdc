"""The MAX31856 thermocouple converter at register level, after data sheet 19-7534."""

from .chip import NEVER, Bench, MaximChip

AUTOMATIC = 0x80
ONE_SHOT = 0x40
OPEN_TEST = 0x30
COLD_JUNCTION_OFF = 0x08
LATCHING = 0x04
CLEAR_FAULTS = 0x02
NOTCH_50_HZ = 0x01

COLD_JUNCTION_RANGE = 0x80
COUPLE_RANGE = 0x40
COLD_JUNCTION_HIGH = 0x20
COLD_JUNCTION_LOW = 0x10
COUPLE_HIGH = 0x08
COUPLE_LOW = 0x04
VOLTAGE_FAULT = 0x02
OPEN = 0x01

TYPES = "BEJKNRST"
RANGES_C = (
    (250, 1820),
    (-200, 1000),
    (-210, 1200),
    (-200, 1372),
    (-200, 1300),
    (-50, 1768),
    (-50, 1768),
    (-200, 400),
)
_COLD_JUNCTION_LOWEST_C = (0, -55, -55, -55, -55, -50, -50, -55)
_OPEN_TEST_US = ((0, 0), (13300, 15000), (33400, 37000), (113400, 125000))
_OPEN_TEST_ALONE_US = ((0, 0), (40000, 44000), (60000, 66000), (140000, 154000))
_TEST_EVERY = 16
_HYSTERESIS_K = 2
_MASK, _COLD_JUNCTION, _RESULT, _STATUS = 2, 10, 12, 15


def _signed(value: int, bits: int) -> int:
    return value - (1 << bits) if value >> (bits - 1) else value


class Max31856(MaximChip):
    def __init__(self, bench: Bench) -> None:
        self.wiring_faults = 0  # OPEN and VOLTAGE_FAULT, as they are now
        self.terminals = 0  # the cold junction, in 1/64 °C
        super().__init__(bench)

    def power_on(self) -> None:
        self.registers = bytearray(b"\x00\x03\xff\x7f\xc0\x7f\xff\x80\x00" + bytes(7))
        self.due_us = NEVER
        self.fresh = False
        self._until_open_test = 0
        self._conditions = 0

    def feed(self, code: int, side: int) -> None:
        """`code` is the linearised result; `side` holds the cold junction above a byte of faults."""
        self.code = code
        self.wiring_faults = side & 0xFF
        self.terminals = side >> 8

    def setup(self) -> int:
        """The settings that the analogue side depends on."""
        return self.registers[1] << 8 | self.registers[0] & NOTCH_50_HZ

    def _read(self, first: int, end: int) -> bytearray:
        shown = self.registers[:]
        shown[_STATUS] |= self.wiring_faults & VOLTAGE_FAULT
        if self.bench.switches.get("reserved_bits_high"):
            shown[1] |= 0x80
            shown[_MASK] |= 0xC0
        if first < _STATUS and end > (_RESULT if shown[0] & COLD_JUNCTION_OFF else _COLD_JUNCTION):
            self.fresh = False
        return shown[first:end]

    def _write(self, address: int, value: int) -> None:
        registers = self.registers
        if address == 0:
            self._configure(value)
        elif address < _COLD_JUNCTION or (address < _RESULT and registers[0] & COLD_JUNCTION_OFF):
            if address == 1 and self.due_us != NEVER and (registers[1] ^ value) & 0x70:
                self.bench.misuse("MAX31856: the averaging was changed during a conversion")
            registers[address] = value

    def _configure(self, value: int) -> None:
        before = self.registers[0]
        if before & AUTOMATIC and (before ^ value) & NOTCH_50_HZ:
            self.bench.misuse("MAX31856: the notch was changed in automatic mode")
        if value & CLEAR_FAULTS and value & LATCHING:
            self.registers[_STATUS] = self._conditions = 0
        if value & AUTOMATIC:
            value &= ~ONE_SHOT
        self.registers[0] = value & ~CLEAR_FAULTS
        self._one_shot_asked = bool(value & ONE_SHOT)
        if value & AUTOMATIC and not before & AUTOMATIC:
            self._until_open_test = 1 if self.bench.switches["first_conversion_tests_open"] else _TEST_EVERY
            self._start()
        elif before & AUTOMATIC and not value & AUTOMATIC:
            self.due_us = NEVER

    def _start_one_shot(self) -> None:
        self._until_open_test = 1
        self._start()

    def _start(self) -> None:
        self.due_us = self.bench.now_us + self._conversion_us(first=True)

    def _conversion_us(self, first: bool) -> int:
        config = self.registers[0]
        extra = (1 << min(self.registers[1] >> 4 & 7, 4)) - 1
        if config & NOTCH_50_HZ:
            time = self._timing(169000, 185000) if first else self._timing(98000, 110000)
            time += extra * (40000 if first else 20000)
        else:
            time = self._timing(143000, 155000) if first else self._timing(82000, 90000)
            time += extra * (33333 if first else 16667)
        tests = _OPEN_TEST_US
        if config & COLD_JUNCTION_OFF:
            time -= 25000
            tests = _OPEN_TEST_ALONE_US
        if self._until_open_test == 1:
            time += self._timing(*tests[config >> 4 & 3])
        return time

    def _finish_conversion(self) -> None:
        config = self.registers[0]
        tested = False
        while NEVER < self.due_us <= self.bench.now_us:
            self._until_open_test -= 1
            if self._until_open_test <= 0:
                tested = bool(config & OPEN_TEST)
                self._until_open_test = _TEST_EVERY
            self.due_us = self.due_us + self._conversion_us(first=False) if config & AUTOMATIC else NEVER
        self.registers[0] = config & ~ONE_SHOT
        if self.wiring_faults & VOLTAGE_FAULT:
            self._report(self._conditions | VOLTAGE_FAULT)
            return
        is_open = (self.wiring_faults if tested else self._conditions) & OPEN
        self._report(is_open | self._convert_cold_junction() | self._convert_couple())
        self.fresh = True

    def _report(self, conditions: int) -> None:
        registers = self.registers
        self._conditions = conditions
        if not registers[0] & LATCHING:
            registers[_STATUS] = conditions
        elif self.bench.switches["masked_faults_latch"]:
            registers[_STATUS] |= conditions
        else:
            registers[_STATUS] = conditions | (registers[_STATUS] & ~(registers[_MASK] & 0x3F))

    def _convert_cold_junction(self) -> int:
        registers = self.registers
        if registers[0] & COLD_JUNCTION_OFF:
            value = _signed(registers[10] << 8 | registers[11], 16) >> 2
        else:
            value = max(-64 * 64, min(self.terminals + 4 * _signed(registers[9], 8), 8191))
            registers[10] = value >> 6 & 0xFF
            registers[11] = value << 2 & 0xFF
        faults = self._beyond(value, _signed(registers[4], 8) * 64, _signed(registers[3], 8) * 64, 64, 0x10)
        kind = registers[1] & 0x0F
        lowest = _COLD_JUNCTION_LOWEST_C[kind] if kind < len(TYPES) else -55
        return faults if lowest * 64 <= value <= 125 * 64 else faults | COLD_JUNCTION_RANGE

    def _convert_couple(self) -> int:
        registers = self.registers
        wanted = self.glitches.pop(0) if self.glitches else self.code
        kind = registers[1] & 0x0F
        if kind < len(TYPES):
            wanted += 8 * _signed(registers[9], 8)  # the offset moves the result by about as much
            code = max(RANGES_C[kind][0] * 128, min(wanted, RANGES_C[kind][1] * 128))
        else:
            code = wanted = max(-(1 << 18), min(wanted, (1 << 18) - 1))
        registers[12] = code >> 11 & 0xFF
        registers[13] = code >> 3 & 0xFF
        registers[14] = (code << 5 & 0xFF) | 0x15  # the low five bits are undefined
        high = _signed(registers[5] << 8 | registers[6], 16) * 8
        low = _signed(registers[7] << 8 | registers[8], 16) * 8
        return self._beyond(code, low, high, 128, COUPLE_LOW) | (0 if code == wanted else COUPLE_RANGE)

    def _beyond(self, value: int, low: int, high: int, per_kelvin: int, low_bit: int) -> int:
        """The bit of the limit that is passed; the high limit's bit is the next one up."""
        high_bit = low_bit << 1
        if self._conditions & high_bit:
            high -= _HYSTERESIS_K * per_kelvin
        if self._conditions & low_bit:
            low += _HYSTERESIS_K * per_kelvin
        return (high_bit if value > high else 0) | (low_bit if value < low else 0)
