"""What is known about an input quantity: its estimate and the parts of its uncertainty."""

import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from emisso.errors import InputError

Array = NDArray[np.float64]
Model = Callable[..., Any]
Distribution = Literal["normal", "rectangular", "triangular", "arcsine"]
Key = tuple[str, str]
"""A source and one of its parts; the part is "" where the source is not divided."""

LARGEST = 1e150
HALF_WIDTH_PER_U = {"rectangular": math.sqrt(3), "triangular": math.sqrt(6), "arcsine": math.sqrt(2)}


@dataclass(frozen=True)
class Part:
    """One contribution to an input's uncertainty.

    Attributes
    ----------
    u
        The standard uncertainty, in the input's unit. None means "not evaluated", which counts as zero and is
        listed.
    distribution
        "normal", "rectangular", "triangular" or "arcsine". Monte Carlo draws from it.
    dof
        The degrees of freedom.
    independent
        Whether each element of an array has its own error. Else one error is shared by all.
    note
        Where the figure comes from.

    Raises
    ------
    InputError
        If `u` is negative, the distribution is unknown, or `dof` is not above 0.
    """

    u: float | Array | None
    distribution: Distribution = "normal"
    dof: float = math.inf
    _: KW_ONLY
    independent: bool = False
    note: str = ""

    def __post_init__(self) -> None:
        if self.u is not None and np.any(np.less(self.u, 0)):
            raise InputError("A standard uncertainty cannot be negative.")
        if self.distribution != "normal" and self.distribution not in HALF_WIDTH_PER_U:
            known = ", ".join(["normal", *HALF_WIDTH_PER_U])
            raise InputError(f"The distribution {self.distribution!r} is unknown; use one of {known}.")
        if not self.dof > 0:
            raise InputError(f"Degrees of freedom must be above 0, not {self.dof}.")

    @classmethod
    def from_half_width(
        cls, half_width: float | Array, distribution: Distribution = "rectangular", *, note: str = ""
    ) -> Self:
        """A part known only to lie within ± `half_width` (JCGM 100, 4.3.7 to 4.3.9)."""
        if distribution not in HALF_WIDTH_PER_U:
            raise InputError(f"A half-width needs a bounded distribution: {', '.join(HALF_WIDTH_PER_U)}.")
        return cls(half_width / HALF_WIDTH_PER_U[distribution], distribution, note=note)


@dataclass(frozen=True)
class Input:
    """An input quantity: its estimate, with either one uncertainty or named parts.

    With neither, the input is listed as not evaluated; `u=0` says that it is exact.

    Attributes
    ----------
    value
        The estimate: a number or a one-dimensional array.
    u, distribution, dof, independent
        The one uncertainty, as a `Part` has them.
    parts
        Or its parts by name, which add in quadrature.
    unit, note
        Shown in the budget.
    shape
        () for a number, else that of the array.

    Raises
    ------
    InputError
        If it has both `u` and `parts`, more than one dimension, or an uncertainty that no `Part` takes.
    """

    value: float | Array
    u: float | Array | None = None
    distribution: Distribution = "normal"
    dof: float = math.inf
    _: KW_ONLY
    parts: Mapping[str, Part] = field(default_factory=dict)
    independent: bool = False
    unit: str = ""
    note: str = ""

    def __post_init__(self) -> None:
        if self.parts and self.u is not None:
            raise InputError("Give an input either one uncertainty or its parts, not both.")
        if len(self.shape) > 1:
            raise InputError("An input is a number or a one-dimensional array.")

    @classmethod
    def from_half_width(
        cls,
        value: float | Array,
        half_width: float | Array,
        distribution: Distribution = "rectangular",
        *,
        unit: str = "",
        note: str = "",
    ) -> Self:
        """An input known only to lie within `value` ± `half_width`.

        Parameters
        ----------
        value, half_width
            Both in the input's unit.
        distribution
            "rectangular", "triangular" or "arcsine", for which u is the half-width over √3, √6 or √2.
        unit, note
            Shown in the budget.
        """
        return cls(
            value, Part.from_half_width(half_width, distribution).u, distribution, unit=unit, note=note
        )

    @classmethod
    def from_readings(cls, readings: ArrayLike, *, unit: str = "", note: str = "") -> Self:
        """The mean of n repeated readings, with u = s / √n and n − 1 degrees of freedom (JCGM 100, 4.2).

        Parameters
        ----------
        readings
            At least two finite numbers.
        unit, note
            Shown in the budget.
        """
        values = np.asarray(readings, dtype=float)
        if values.ndim != 1 or values.size < 2 or not np.isfinite(values).all():
            raise InputError("An uncertainty from readings needs a list of at least two finite numbers.")
        if np.abs(values).max() > LARGEST:
            raise InputError(f"Readings above {LARGEST:g} are too large to square. Use a larger unit.")
        # Subtracting one reading first keeps identical readings at exactly zero scatter.
        u = float(np.std(values - values[0], ddof=1)) / math.sqrt(values.size)
        return cls(float(values.mean()), u, dof=values.size - 1, unit=unit, note=note)

    @cached_property
    def all_parts(self) -> Mapping[str, Part]:
        """The named parts, or the one uncertainty under the name ""."""
        return self.parts or {
            "": Part(self.u, self.distribution, self.dof, independent=self.independent, note=self.note)
        }

    @property
    def evaluated(self) -> bool:
        """Whether any part has a figure."""
        return any(part.u is not None for part in self.all_parts.values())

    @cached_property
    def shape(self) -> tuple[int, ...]:
        sizes = (np.shape(part.u) for part in self.all_parts.values() if part.u is not None)
        try:
            return np.broadcast_shapes(np.shape(self.value), *sizes)
        except ValueError:
            raise InputError("An input's values and uncertainties differ in length.") from None

    @cached_property
    def array(self) -> Array:
        """The estimate, with an element for each of the uncertainty's."""
        return np.broadcast_to(np.asarray(self.value, dtype=float), self.shape)


def uncertain_parts(inputs: Mapping[str, Input]) -> dict[Key, Part]:
    """Every part that can contribute, which is one evaluated and not zero throughout."""
    return {
        (source, name): part
        for source, given in inputs.items()
        for name, part in given.all_parts.items()
        if part.u is not None and np.count_nonzero(part.u)
    }


def name_of(key: Key) -> str:
    source, part = key
    return f"{source}.{part}" if part else source
