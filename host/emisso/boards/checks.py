"""Mistakes in a board config that no single key shows. Each is a sentence with its remedy."""

import math
from collections.abc import Iterable, Iterator

from emisso.boards.config import (
    BoardConfig,
    Connection,
    LimitSensor,
    Loop,
    Pyrometer,
    Rtd,
    Sensor,
    Thermocouple,
)
from emisso.boards.families import Family, Pin

# What the MAX31856 linearises, from its data sheet.
_THERMOCOUPLE_RANGES_C = {
    "B": (250, 1820),
    "E": (-200, 1000),
    "J": (-210, 1200),
    "K": (-200, 1372),
    "N": (-200, 1300),
    "R": (-50, 1768),
    "S": (-50, 1768),
    "T": (-200, 400),
}
_PLATINUM_RANGE_C = (-200, 850)  # IEC 60751


def problems(config: BoardConfig) -> list[str]:
    found = [*_pin_problems(config), *_bus_problems(config)]
    for number, loop in enumerate(config.loops, 1):
        found += [f"loops[{number}].{text}" for text in _loop_problems(loop)]
    hemispheres = sum(loop.kind == "hemisphere" for loop in config.loops)
    if config.thermopile is not None and hemispheres != 1:
        found.append(
            'thermopile needs exactly one loop of kind "hemisphere". Correct the loops, or remove it.'
        )
    return found


def _pin_problems(config: BoardConfig) -> Iterator[str]:
    family, wires = config.family, config.connections()
    unused = [pin for pin in family.pins if all(pin != wire.pin for wire in wires)]
    first_use: dict[Pin, Connection] = {}
    for wire in wires:
        first = first_use.setdefault(wire.pin, wire)
        reason = _objection(family, wire) or (first is not wire and f"{first.key} uses already")
        if reason:
            free = [pin for pin in unused if not (wire.switches_power and pin in family.not_for_power)]
            yield f"{wire.key} is {wire.pin!r}, which {reason}. Choose a free pin: {_listed(free)}."


def _objection(family: Family, wire: Connection) -> str | None:
    if wire.pin in family.reserved:
        return f"on the {family.title} {family.reserved[wire.pin]}"
    if wire.pin not in family.pins:
        return f"is not a pin of the {family.title}"
    if wire.switches_power and wire.pin in family.not_for_power:
        return f"must not switch a heater or a relay: it {family.not_for_power[wire.pin]}"
    return None


def _bus_problems(config: BoardConfig) -> Iterator[str]:
    family, spi = config.family, config.spi
    bus = family.buses.get(spi.id)
    if bus is None:
        yield f"spi.id is {spi.id}, a bus that the {family.title} lacks. Use one of: {_listed(family.buses)}."
        return
    lines = ("sck", spi.sck_pin, bus.sck), ("mosi", spi.mosi_pin, bus.mosi), ("miso", spi.miso_pin, bus.miso)
    for line, pin, able in lines:
        if pin in family.pins and pin not in able:
            yield (
                f"spi.{line}_pin is {pin!r}, which cannot carry {line.upper()} for SPI bus {spi.id}. "
                f"Use one of: {_listed(able)}."
            )


def _loop_problems(loop: Loop) -> Iterator[str]:
    if loop.min_c >= loop.max_c:
        yield f"min_c is {loop.min_c:g} °C, not below max_c ({loop.max_c:g} °C). Lower it."
    elif loop.setpoint_c is not None and not loop.min_c <= loop.setpoint_c <= loop.max_c:
        yield f"setpoint_c is {loop.setpoint_c:g} °C. Choose one from {loop.min_c:g} to {loop.max_c:g} °C."
    if loop.cutout_c <= loop.max_c:
        yield (
            f"cutout_c is {loop.cutout_c:g} °C, not above max_c ({loop.max_c:g} °C), so the loop would trip "
            "at its highest setpoint. Lower max_c."
        )
    fault = _sensor_problem(loop.sensor)
    yield from [fault] if fault else _range_problems(loop)
    yield from _output_problems(loop)
    if loop.limit is not None:
        yield from (f"limit.{text}" for text in _limit_problems(loop.limit, loop.max_c))


def _output_problems(loop: Loop) -> Iterator[str]:
    if loop.heater_pin is None and loop.analog is None:
        yield "heater_pin is missing. Add it, or an analogue output as [loops.analog]."
    if loop.cooler_pin is not None and loop.analog is not None:
        yield "cooler_pin does not go with an analogue output, which only heats. Remove one of them."
    if loop.feedback_contact is not None and loop.feedback_pin is None:
        yield "feedback_contact needs feedback_pin. Add the pin that the contact is wired to."


def _limit_problems(limit: LimitSensor, max_c: float) -> Iterator[str]:
    if fault := _sensor_problem(limit.sensor):
        yield fault
        return
    name, lowest_c, highest_c = _reach(limit.sensor)
    if not lowest_c < limit.cutout_c < highest_c:
        yield (
            f"cutout_c is {limit.cutout_c:g} °C, but {name} reads from {lowest_c:g} to {highest_c:g} °C. "
            "Keep it between them, or use another sensor."
        )
    elif limit.cutout_c <= max_c:
        yield (
            f"cutout_c is {limit.cutout_c:g} °C, not above the loop's max_c ({max_c:g} °C), so it would trip "
            "at the highest setpoint. Lower max_c."
        )


def _sensor_problem(sensor: Sensor) -> str | None:
    if isinstance(sensor, Rtd) and not 1.5 <= sensor.rref_ohm / sensor.r0_ohm <= 10:
        return (
            f"sensor.rref_ohm is {sensor.rref_ohm:g} Ω, which does not suit a Pt{sensor.nominal_ohm}. "
            f"Read it off the breakout board; it should be about {4 * sensor.nominal_ohm} Ω."
        )
    if (
        isinstance(sensor, Rtd)
        and (sensor.a, sensor.b, sensor.c) != (None,) * 3
        and None in (sensor.a, sensor.b)
    ):
        return "sensor needs both a and b of its certificate, since they were fitted together. Add the other."
    if isinstance(sensor, Pyrometer) and not (
        sensor.low_mv < sensor.high_mv and sensor.low_c < sensor.high_c
    ):
        return "sensor must have low_mv below high_mv and low_c below high_c. Correct the two points."
    return None


def _range_problems(loop: Loop) -> Iterator[str]:
    name, lowest_c, highest_c = _reach(loop.sensor)
    reach = f"{name} reads from {lowest_c:g} to {highest_c:g} °C"
    if loop.min_c < lowest_c:
        yield f"min_c is {loop.min_c:g} °C, but {reach}. Raise it, or use another sensor."
    # A reading stops at the end of the range, so a cutout there would never be passed.
    for key, limit_c in (("max_c", loop.max_c), ("cutout_c", loop.cutout_c)):
        if limit_c >= highest_c:
            yield f"{key} is {limit_c:g} °C, but {reach}. Keep it below {highest_c:g} °C."


def _reach(sensor: Sensor) -> tuple[str, float, float]:
    """The sensor's name, and the lowest and highest temperature that it reads."""
    if isinstance(sensor, Thermocouple):
        return f"a type {sensor.type} thermocouple", *_THERMOCOUPLE_RANGES_C[sensor.type]
    if isinstance(sensor, Pyrometer):
        return "the pyrometer", sensor.low_c, sensor.high_c
    # The converter is at full scale when the element equals the reference resistor.
    rise = sensor.rref_ohm / sensor.r0_ohm - 1
    a, b, _ = sensor.terms
    full_scale_c = 2 * rise / (a + math.sqrt(max(a**2 + 4 * b * rise, 0)))
    name = f"a Pt{sensor.nominal_ohm} with a {sensor.rref_ohm:g} Ω reference"
    return name, _PLATINUM_RANGE_C[0], min(math.floor(full_scale_c), _PLATINUM_RANGE_C[1])


def _listed(pins: Iterable[Pin]) -> str:
    return ", ".join(map(repr, pins))
