"""A part of a model with its unit, and whether that part is a temperature or a difference of two."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from emisso.budget.formula import Function, Step
from emisso.budget.units import Unit, parse_unit, same

# Nothing in a thermal-radiation lab is colder than liquid nitrogen, so fewer kelvins are a difference.
LARGEST_DIFFERENCE_K = 70.0
KELVIN, CELSIUS = parse_unit("K"), parse_unit("°C")
_MOST_KEPT = 32  # a long model would otherwise gather weights and factors without end


@dataclass(frozen=True)
class Summands:
    """The weights with which temperatures enter a sum: `net` is their total. With none, it is false."""

    net: float = 0.0
    weights: frozenset[float] = frozenset()

    def __bool__(self) -> bool:
        return bool(self.weights)

    def __add__(self, other: "Summands") -> "Summands":
        weights = sorted(self.weights | other.weights, key=lambda weight: abs(abs(weight) - 1))
        return Summands(self.net + other.net, frozenset(weights[:_MOST_KEPT]))

    def __mul__(self, factor: float) -> "Summands":
        return Summands(self.net * factor, frozenset(weight * factor for weight in self.weights))

    @property
    def is_difference(self) -> bool:
        """Whether the sum is the same wherever its scale begins."""
        return abs(self.net) < 1e-9

    @property
    def is_temperature(self) -> bool:
        """A mean of temperatures, or a reading and its corrections, has one zero to shift."""
        return bool(self) and min(self.weights) >= 0 and any(same(w, 1) for w in (self.net, *self.weights))


ONE_TEMPERATURE = Summands(1.0, frozenset({1.0}))
_UNDECIDED = ONE_TEMPERATURE * math.pi  # a weight that no mean or plain sum has


@dataclass(frozen=True)
class Term:
    """Its steps, with any conversions in them; its value at the estimates; and the inputs in it."""

    steps: tuple[Step, ...]
    value: float
    unit: Unit | None = None  # None if none of its inputs has one
    names: tuple[str, ...] = ()
    summands: Summands = Summands()  # on the scale that begins at `unit.zero_k`
    factors: frozenset[float] = frozenset({1.0})  # what its numbers may have done to the unit, as 1000 does
    loose: bool = False  # whether a number, or an input without a unit, may hide a dimension in it
    less_a_little: bool = False  # whether so few degrees were subtracted that they may be an error
    by_hand: bool = False  # whether the model itself added or took off 273.15

    @classmethod
    def named(cls, steps: tuple[Step, ...], value: float, unit_text: str, name: str) -> Self:
        if not unit_text.strip():
            return cls(steps, value, names=(name,))
        unit = parse_unit(unit_text)
        term = cls(steps, value, unit, (name,))
        is_temperature = unit.zero_k or (term._is_large and not unit.is_difference)
        return replace(term, summands=ONE_TEMPERATURE) if is_temperature else term

    @classmethod
    def joined(cls, function: Function, *terms: "Term", unit: Unit | None) -> Self:
        steps = (*(step for term in terms for step in term.steps), function)
        names = tuple(dict.fromkeys(name for term in terms for name in term.names))
        return cls(steps, function.apply(*(term.value for term in terms)), unit, names)

    def __str__(self) -> str:
        if not self.names:
            return f"the number {self.value:g}"
        more = ", …" * (len(self.names) > 4)
        name = self.names[0] if len(self.steps) == 1 else f"the term with {', '.join(self.names[:4])}{more}"
        return f"{name} ({self.unit or 'no unit'})"

    @property
    def known(self) -> Unit:
        """The unit, or that of a plain number."""
        return self.unit or Unit()

    @property
    def in_degrees(self) -> bool:
        """Whether its temperatures count from another zero than the absolute one."""
        return bool(self.known.zero_k and self.summands)

    @property
    def needs_its_zero(self) -> bool:
        return self.in_degrees and not self.summands.is_difference

    @property
    def scales(self) -> list[float]:
        """The sizes that its unit may have, with the model's numbers as they are typed."""
        return [self.known.scale / factor for factor in self.factors]

    @property
    def _is_large(self) -> bool:
        return self.known.is_temperature and self.value * self.known.scale >= LARGEST_DIFFERENCE_K

    def classified(self) -> Self:
        """Many kelvins that arithmetic made may be either a temperature or a difference."""
        if not self._is_large:
            return self
        return replace(self, summands=_UNDECIDED if self.names else ONE_TEMPERATURE)

    def shifted(self, unit: Unit, factor: float, offset: float = 0.0) -> Self:
        steps: tuple[Step, ...] = (factor, Function(np.multiply, 2)) * (factor != 1)
        steps += (offset, Function(np.add, 2)) * (offset != 0)
        return replace(self, steps=self.steps + steps, value=self.value * factor + offset, unit=unit)

    def in_kelvins(self) -> Self:
        """As one thermodynamic temperature."""
        return replace(self.shifted(KELVIN, self.known.scale, self.known.zero_k), summands=ONE_TEMPERATURE)

    def as_difference(self) -> Self:
        unit = self.known
        unit = replace(unit, zero_k=0.0, symbol=f"Δ{unit.symbol}") if unit.zero_k else unit
        return replace(self, unit=unit, summands=Summands())


def products(first: Iterable[float], second: Iterable[float]) -> frozenset[float]:
    """The factors of a product, from those of its two sides."""
    others = list(second)
    found = {float(one * other) for one in first for other in others}
    usable = sorted((each for each in found if 1e-100 < each < 1e100), key=lambda each: abs(math.log(each)))
    return frozenset([1.0, *usable[:_MOST_KEPT]])
