"""A board config: the TOML file that people edit, and the JSON that the firmware reads."""

import contextlib
import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationError, field_validator

from emisso.boards.families import FAMILIES, Family, Pin, family_named
from emisso.files.jobs import JobModel, suggestion

FORMAT = 1
_FIRMWARE_FORMAT = 1

Limit = Annotated[float, Field(ge=-50, le=2500)]  # the span of the firmware's integer arithmetic
Millivolts = Annotated[float, Field(ge=0, le=2040)]  # the ADS1220 clips at 2048 mV
Percent = Annotated[float, Field(ge=1, le=100)]
PLATINUM_A, PLATINUM_B, PLATINUM_C = 3.9083e-3, -5.775e-7, -4.183e-12  # IEC 60751
_NOMINAL_OHMS = (100, 500, 1000)
_UpperCase = BeforeValidator(lambda text: text.upper() if isinstance(text, str) else text)


class _Chip(JobModel):
    cs_pin: Pin
    drdy_pin: Pin | None = None


class _Sensor(_Chip):
    serial: Annotated[str, Field(pattern=r"^[A-Za-z0-9 ._/#-]{1,32}$")] | None = None


class Rtd(_Sensor):
    """`a`, `b` and `c` are a certificate's terms of the Callendar-Van Dusen equation, in powers of 1/°C."""

    chip: Literal["max31865"]
    r0_ohm: Literal[100, 500, 1000] | float = 100
    a: Annotated[float, Field(ge=3.7e-3, le=4.1e-3)] | None = None
    b: Annotated[float, Field(ge=-8e-7, le=-4e-7)] | None = None
    c: Annotated[float, Field(ge=-3e-11, le=1e-11)] | None = None
    rref_ohm: Annotated[float, Field(ge=350, le=10_000)]
    wires: Literal[2, 3, 4] = 4

    @field_validator("r0_ohm")
    @classmethod
    def _near_nominal(cls, ohms: float) -> float:
        if not any(abs(ohms / nominal - 1) <= 0.02 for nominal in _NOMINAL_OHMS):
            raise ValueError(
                f"is {ohms:g}. Give 100, 500 or 1000, or a certificate's value within 2 % of one."
            )
        return ohms

    @property
    def nominal_ohm(self) -> int:
        return min(_NOMINAL_OHMS, key=lambda nominal: abs(nominal - self.r0_ohm))

    @property
    def terms(self) -> tuple[float, float, float]:
        """A, B and C; the standard's where none is given."""
        return self.a or PLATINUM_A, self.b or PLATINUM_B, PLATINUM_C if self.c is None else self.c

    def firmware_keys(self) -> dict[str, Any]:
        """A certificate goes to the board in integers, since its floats have only seven digits."""
        keys = self.model_dump(mode="json", exclude_none=True, exclude={"a", "b", "c"})
        if self.r0_ohm != self.nominal_ohm or self.terms != (PLATINUM_A, PLATINUM_B, PLATINUM_C):
            terms = [round(term * 1e18) for term in self.terms]
            keys["curve"] = [round(self.r0_ohm * 1e6), *terms, round(self.rref_ohm * 1e6)]
        return keys


class Thermocouple(_Sensor):
    chip: Literal["max31856"]
    type: Annotated[Literal["B", "E", "J", "K", "N", "R", "S", "T"], _UpperCase]


class Pyrometer(_Sensor):
    """A pyrometer's linear analogue output, by two of its points."""

    chip: Literal["ads1220"]
    low_mv: Millivolts
    low_c: Annotated[float, Field(ge=-50, le=3000)]
    high_mv: Millivolts
    high_c: Annotated[float, Field(ge=-50, le=3000)]


Sensor = Rtd | Thermocouple | Pyrometer


class LimitSensor(JobModel):
    """A second sensor on the source, which only ever trips its loop."""

    cutout_c: Limit
    margin_k: Annotated[float, Field(ge=0.5, le=500)] | None = None
    sensor: Annotated[Sensor, Field(discriminator="chip")]


def _signal_name(text: Any) -> Any:
    """As it is printed on a thyristor unit, such as "4–20 mA" or "0...10 V"."""
    if not isinstance(text, str):
        return text
    return re.sub(r"[-–…]|\.{2,}|TO", "-", text.upper().replace(" ", "")).replace("MA", "mA")


class Analog(JobModel):
    """A DAC that sets a thyristor unit's power."""

    chip: Literal["ad5662"]
    cs_pin: Pin
    signal: Annotated[Literal["0-10V", "4-20mA"], BeforeValidator(_signal_name)]


class Loop(JobModel):
    kind: Literal["hemisphere", "blackbody"]
    heater_pin: Pin | None = None  # only a loop with an analogue output may lack it
    cooler_pin: Pin | None = None
    relay_pin: Pin
    min_c: Limit
    max_c: Limit
    cutout_c: Limit
    setpoint_c: Limit | None = None
    response_s: Annotated[float, Field(ge=5, le=3600)] | None = None
    blind_s: Annotated[float, Field(ge=0, le=7200)] | None = None
    sensor: Annotated[Sensor, Field(discriminator="chip")]
    feedback_pin: Pin | None = None
    feedback_contact: Annotated[Literal["NO", "NC"], _UpperCase] | None = None
    power_limit_pct: Percent | tuple[tuple[Limit, Percent], ...] | None = None
    limit: LimitSensor | None = None
    analog: Analog | None = None

    @field_validator("power_limit_pct", mode="wrap")
    @classmethod
    def _percent_or_table(cls, given: Any, validate: Callable[[Any], Any]) -> Any:
        with contextlib.suppress(ValidationError):
            limit = validate(given)
            rising = isinstance(limit, tuple) and all(a[0] + 0.01 <= b[0] for a, b in pairwise(limit))
            if not isinstance(limit, tuple) or (rising and 1 <= len(limit) <= 8):
                return limit
        raise ValueError(
            "must be a percentage from 1 to 100, or up to 8 pairs [°C, percent] with rising temperatures, "
            "such as [[20, 30], [800, 100]]."
        )


class Thermopile(_Chip):
    button_pin: Pin | None = None
    gain: Literal[1, 2, 4, 8, 16, 32, 64, 128] = 128


class Spi(JobModel):
    id: int
    sck_pin: Pin
    mosi_pin: Pin
    miso_pin: Pin


@dataclass(frozen=True)
class Connection:
    """One wire from the board. `key` is where the file names it."""

    key: str
    pin: Pin
    purpose: str
    switches_power: bool = False


class BoardConfig(JobModel):
    """The pins, sensors, limits and loops of one instrument."""

    format: Literal[1]
    board: str
    mains_hz: Literal[50, 60]
    watchdog_ms: Annotated[int, Field(ge=1000, le=8000)] = 2000  # what every one of the boards can do
    spi: Spi
    loops: Annotated[tuple[Loop, ...], Field(min_length=1, max_length=2)]
    thermopile: Thermopile | None = None

    @field_validator("board")
    @classmethod
    def _known_board(cls, name: str) -> str:
        if (key := family_named(name)) is None:
            raise ValueError(f"is {name}, which is not a known board. {suggestion(name, list(FAMILIES))}")
        return key

    @property
    def family(self) -> Family:
        return FAMILIES[self.board]

    def connections(self) -> list[Connection]:
        """Every wire, in the order of the file."""
        return [
            Connection(key, pin, purpose, key.endswith(("heater_pin", "cooler_pin", "relay_pin")))
            for key, pin, purpose in self._wires()
            if pin is not None
        ]

    def _wires(self) -> Iterator[tuple[str, Pin | None, str]]:
        yield "spi.sck_pin", self.spi.sck_pin, "Clock of every chip (SCK)"
        yield "spi.mosi_pin", self.spi.mosi_pin, "Data to every chip (SDI, DIN)"
        yield "spi.miso_pin", self.spi.miso_pin, "Data from every chip (SDO, DOUT)"
        for number, loop in enumerate(self.loops, 1):
            key, name, chip = f"loops[{number}]", f"Loop {number}", loop.sensor.chip.upper()
            switch = "thyristor unit's enable" if loop.analog else "solid-state relay"
            yield f"{key}.heater_pin", loop.heater_pin, f"{name} heater ({switch})"
            yield f"{key}.cooler_pin", loop.cooler_pin, f"{name} cooler"
            yield f"{key}.relay_pin", loop.relay_pin, f"{name} safety relay"
            yield f"{key}.sensor.cs_pin", loop.sensor.cs_pin, f"{name} {chip} CS"
            yield f"{key}.sensor.drdy_pin", loop.sensor.drdy_pin, f"{name} {chip} DRDY"
            yield (
                f"{key}.feedback_pin",
                loop.feedback_pin,
                f"{name} safety relay's auxiliary contact (to ground)",
            )
            if loop.limit is not None:
                limit, chip = loop.limit.sensor, f"{name} limit sensor's {loop.limit.sensor.chip.upper()}"
                yield f"{key}.limit.sensor.cs_pin", limit.cs_pin, f"{chip} CS"
                yield f"{key}.limit.sensor.drdy_pin", limit.drdy_pin, f"{chip} DRDY"
            if loop.analog is not None:
                yield f"{key}.analog.cs_pin", loop.analog.cs_pin, f"{name} AD5662 SYNC"
        if self.thermopile is not None:
            yield "thermopile.cs_pin", self.thermopile.cs_pin, "Thermopile ADS1220 CS"
            yield "thermopile.drdy_pin", self.thermopile.drdy_pin, "Thermopile ADS1220 DRDY"
            yield "thermopile.button_pin", self.thermopile.button_pin, "Start button (to ground)"

    def firmware_json(self) -> bytes:
        """The board's config.json."""
        spi: dict[str, Any] = {"id": self.spi.id}
        if not self.family.fixed_spi_pins:
            spi |= {"sck": self.spi.sck_pin, "mosi": self.spi.mosi_pin, "miso": self.spi.miso_pin}
        if self.family.supply_pin is not None:
            spi["supply"] = self.family.supply_pin
        keys = self.model_dump(mode="json", exclude={"format"}, exclude_none=True)
        for loop, dumped in zip(self.loops, keys["loops"], strict=True):
            for part, table in ((loop, dumped), (loop.limit, dumped.get("limit"))):
                if part is not None and isinstance(part.sensor, Rtd):
                    table["sensor"] = part.sensor.firmware_keys()
        return json.dumps({"version": _FIRMWARE_FORMAT, **keys, "spi": spi}).encode()
