"""The kinds of value in a wall's job, each with the range that makes sense for it."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator

from emisso.errors import InputError
from emisso.files.quantities import QuantitySpec
from emisso.files.tables import Column, Table
from emisso.uncertainty import Array

COLDEST_C, HOTTEST_C = -90.0, 90.0
_WARMEST_ROOM_C = 45.0


def implausible(celsius: float) -> str | None:
    """Why this cannot be a temperature in or around a building, if it cannot."""
    if COLDEST_C <= celsius <= HOTTEST_C:
        return None
    if 183 < celsius < 363:
        return f"is {celsius:g} °C, which looks like kelvin typed as °C ({celsius - 273.15:.2f} °C)"
    return f"is {celsius:g} °C, but a building lies between {COLDEST_C:g} and {HOTTEST_C:g} °C"


def fahrenheit_doubts(indoor_c: float) -> Iterator[str]:
    """A room in °F is still a possible temperature in °C, and gives a wrong U-value that looks right."""
    if indoor_c > _WARMEST_ROOM_C:
        yield (
            f"It is {indoor_c:.0f} °C indoors. If that is °F, type the temperatures in °C, "
            'and for a file set temperature_unit = "F" under [table].'
        )


def building_temperatures(table: Table, column: Column) -> Array:
    """A column's temperatures in °C, all of which a building could have."""
    celsius = table.temperatures_c(column)
    extreme = int(np.abs(celsius).argmax())
    if problem := implausible(celsius[extreme]):
        raise InputError(
            f"{table.where(extreme)}: {column.label} {problem}. "
            'Correct it, or set temperature_unit = "K" or "F" under [table].'
        )
    return celsius


def _plausible(celsius: float) -> float:
    if problem := implausible(celsius):
        raise ValueError(f"{problem}. Give it in °C.")
    return celsius


def _temperature(spec: QuantitySpec) -> QuantitySpec:
    for celsius in spec.readings or [spec.estimate]:
        _plausible(celsius)
    return spec


class RangeSpec(QuantitySpec):
    """A quantity, or a pair of a least and a greatest value."""

    @property
    def ends(self) -> tuple[float, float]:
        reach = self.half_width or 0.0
        return self.estimate - reach, self.estimate + reach


def _from_pair(given: Any) -> Any:
    if not isinstance(given, list | tuple):
        return given
    if len(given) != 2 or not all(type(end) in (int, float) for end in given) or given[0] > given[1]:
        raise ValueError("must be a least and a greatest value, in that order, such as [15, 25].")
    return {"value": (given[0] + given[1]) / 2, "half_width": (given[1] - given[0]) / 2}


def _positive(spec: RangeSpec) -> RangeSpec:
    if spec.ends[0] <= 0:
        raise ValueError(f"must be above 0, not {spec.ends[0]:g}.")
    return spec


def _emissivity(spec: RangeSpec) -> RangeSpec:
    if not 0 < spec.estimate <= 1 or spec.ends[0] < 0 or spec.ends[1] > 1 + 1e-12:
        raise ValueError("must lie above 0 and not above 1, with its whole range; 5 % is written 0.05.")
    return spec


def _least_first(ends: tuple[float, float]) -> tuple[float, float]:
    return min(ends), max(ends)


def _direction(name: Any) -> Any:
    return name.lower().removesuffix("s").removesuffix("ward") if isinstance(name, str) else name


Direction = Literal["horizontal", "up", "down"]
HeatFlow = Annotated[Direction, BeforeValidator(_direction)]
PlainCelsius = Annotated[float, AfterValidator(_plausible)]
TemperatureRange = Annotated[tuple[PlainCelsius, PlainCelsius], AfterValidator(_least_first)]
Temperature = Annotated[QuantitySpec, AfterValidator(_temperature)]
Positive = Annotated[RangeSpec, BeforeValidator(_from_pair), AfterValidator(_positive)]
Emissivity = Annotated[RangeSpec, BeforeValidator(_from_pair), AfterValidator(_emissivity)]
