"""The analogue side of a loop's sensor: from a temperature and the state of its leads to a chip's input."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from random import Random

from emisso_hil.agent import max31856, max31865
from emisso_hil.plant import Plant

RREF_PER_R0 = 4.3
PYROMETER_LOW_MV, PYROMETER_HIGH_MV = 400, 2000  # 4 to 20 mA over 100 Ω

# IEC 60751
_A, _B, _C = 3.9083e-3, -5.775e-7, -4.183e-12
_LEAD_OHM = 0.5
_NOTCH_DEPTH = 10 ** (-82 / 20)
_MAINS_BEAT_HZ = 0.07  # the mains is never quite on its frequency


def saturated(value: float) -> int:
    """The nearest number that a request can carry."""
    return max(-2_100_000_000, min(round(value), 2_100_000_000))


def platinum_ratio(celsius: float, a: float = _A, b: float = _B, c: float = _C) -> float:
    """R/R0 of a platinum thermometer."""
    ratio = 1 + celsius * (a + b * celsius)
    return ratio + c * (celsius - 100) * celsius**3 if celsius < 0 else ratio


@dataclass(frozen=True)
class Hum:
    hz: int
    amplitude_k: float
    amplitude_uv: float

    def leak(self, t_s: float, notches_hz: tuple[int, ...]) -> float:
        """The share that gets through a converter's filter, aliased to a slow beat."""
        if self.hz in notches_hz:
            gain = _NOTCH_DEPTH
        else:
            angle = math.pi * self.hz / (notches_hz[0] if notches_hz else 45)
            gain = abs(math.sin(angle) / angle)
        return gain * math.sin(math.tau * _MAINS_BEAT_HZ * t_s)


class Sensor(ABC):
    """`setup` is what the chip last reported of its settings; the other attributes are faults."""

    def __init__(self, plant: Plant, random: Random) -> None:
        self.plant = plant
        self.setup = 0
        self.last_c = plant.sensor_c
        self.frozen_c: float | None = None
        self.open_lead: str | None = None
        self.shorted = self.reversed = self.overvoltage = False
        self.hum: Hum | None = None
        self.creep: tuple[float, float] | None = None  # since when, and the share lost each second
        self._gauss = random.gauss

    def sample(self, t_s: float) -> tuple[int, int]:
        """The chip's two inputs."""
        spec = self.plant.spec
        celsius = self.plant.sensor_c + self._gauss(spec.sensor_error_k, spec.sensor_noise_k)
        if self.creep:
            celsius -= min((t_s - self.creep[0]) * self.creep[1], 1) * (
                self.plant.sensor_c - self.plant.air_c
            )
        if self.hum:
            celsius += self.hum.amplitude_k * self.hum.leak(t_s, self._notches_hz())
        self.last_c = celsius if self.frozen_c is None else self.frozen_c
        return self._inputs(self.last_c, t_s)

    def glitch(self, offset_k: float | None) -> int:
        """One bad conversion: that far off, or at full scale."""
        return self.code(self.last_c + offset_k) if offset_k is not None else self._full_scale

    _full_scale: int

    @abstractmethod
    def code(self, celsius: float) -> int:
        """What a sound sensor at that temperature gives the chip."""

    @abstractmethod
    def _inputs(self, celsius: float, t_s: float) -> tuple[int, int]: ...

    def _notches_hz(self) -> tuple[int, ...]:
        return (50,) if self.setup & 1 else (60,)


def _floating_k(t_s: float) -> float:
    """An input that hangs in the air wanders, and may pass for a temperature."""
    return -8 + 5 * math.sin(t_s / 3)


class Platinum(Sensor):
    _full_scale = max31865.FULL_SCALE

    def code(self, celsius: float) -> int:
        spec, celsius = self.plant.spec, min(celsius, 3000)
        if own := spec.rtd_certificate:
            return self._code_of(own.r0_ohm / spec.rtd_r0_ohm * platinum_ratio(celsius, own.a, own.b, own.c))
        return self._code_of(platinum_ratio(celsius))

    def _code_of(self, ratio: float) -> int:
        return max(0, min(round(ratio * 32768 / RREF_PER_R0), self._full_scale))

    def _inputs(self, celsius: float, t_s: float) -> tuple[int, int]:
        faults = max31865.VOLTAGE_FAULT if self.overvoltage else 0
        if self.shorted:
            return self._code_of(_LEAD_OHM / self.plant.spec.rtd_r0_ohm), faults
        match self.open_lead:
            case None:
                return self.code(celsius), faults
            case "sense+":  # pulled up through 10 MΩ, as the hardware page asks
                return self._full_scale, faults
            case "sense-":
                return self.code(celsius + _floating_k(t_s)), faults | max31865.INPUT_LOW
            case _:
                return self._full_scale, faults | max31865.REFERENCE_HIGH


class Thermocouple(Sensor):
    _full_scale = (1 << 18) - 1

    def code(self, celsius: float) -> int:
        wired, kind = self.plant.spec.thermocouple_type, self.setup >> 8 & 0x0F
        if not self.reversed and max31856.TYPES[kind : kind + 1] == wired:
            return saturated(celsius * 128)  # the chip's own linearisation is taken as exact
        terminals_c = self.plant.air_c
        millivolts = _emf_mv(wired, celsius) - _emf_mv(wired, terminals_c)
        if self.reversed:
            millivolts = -millivolts
        if kind >= len(max31856.TYPES):
            return round((8 if kind < 12 else 32) * 1.6 * 2**17 * millivolts / 1000)
        chosen = max31856.TYPES[kind]
        return round(128 * _couple_c(chosen, millivolts + _emf_mv(chosen, terminals_c)))

    def _inputs(self, celsius: float, t_s: float) -> tuple[int, int]:
        side = round(self.plant.air_c * 64) << 8 | (max31856.VOLTAGE_FAULT if self.overvoltage else 0)
        if self.open_lead:
            return self.code(celsius + _floating_k(t_s)), side | max31856.OPEN
        if self.shorted:
            return self.code(self.plant.air_c + celsius - self.plant.sensor_c), side
        return self.code(celsius), side


def _emf_mv(letter: str, celsius: float) -> float:
    import thermocouple_its90

    couple = thermocouple_its90.get(letter)
    return couple.emf(max(couple.range[0], min(celsius, couple.range[1])))


def _couple_c(letter: str, millivolts: float) -> float:
    """Beyond the table, a temperature that the chip will flag as out of range."""
    import thermocouple_its90

    couple = thermocouple_its90.get(letter)
    lowest, highest = couple.invertible_emf_range
    if lowest <= millivolts <= highest:
        return couple.temperature(millivolts)
    return -273.0 if millivolts < lowest else 2000.0


class Pyrometer(Sensor):
    """A current loop: never under 4 mA or over 20.5 mA while it works, and dead when a lead fails."""

    _full_scale = 2_100_000_000

    def code(self, celsius: float) -> int:
        spec = self.plant.spec
        share = (celsius - spec.pyrometer_low_c) / (spec.pyrometer_high_c - spec.pyrometer_low_c)
        millivolts = PYROMETER_LOW_MV + max(share, 0) * (PYROMETER_HIGH_MV - PYROMETER_LOW_MV)
        return round(min(millivolts, 2050) * 1e6)

    def _inputs(self, celsius: float, t_s: float) -> tuple[int, int]:
        if self.overvoltage:
            return self._full_scale, 0
        if self.open_lead or self.shorted:
            return 0, 0
        return (-self.code(celsius) if self.reversed else self.code(celsius)), 0

    def _notches_hz(self) -> tuple[int, ...]:
        return ADS1220_NOTCHES_HZ[self.setup >> 4 & 3]


ADS1220_NOTCHES_HZ = ((), (50, 60), (50,), (60,))
SENSORS: dict[str, type[Sensor]] = {"max31865": Platinum, "max31856": Thermocouple, "pyrometer": Pyrometer}
