"""The tables that every method's job shares: a quantity, correlations, limits and Monte Carlo settings."""

import math
import statistics
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, NonNegativeFloat, field_validator, model_validator

from emisso.errors import InputError
from emisso.files.jobs import JobModel, Number, number_only
from emisso.uncertainty import Distribution, Input, Limits, MonteCarloSettings, Part, coverage_factor
from emisso.uncertainty.inputs import HALF_WIDTH_PER_U
from emisso.uncertainty.montecarlo import FEWEST_DRAWS, MOST_DRAWS

_OTHER_NAMES = {"gaussian": "normal", "t": "normal", "uniform": "rectangular", "u-shaped": "arcsine"}
_FORMS = ("u", "U", "half_width", "resolution", "readings")


class UncertaintySpec(JobModel):
    """An uncertainty in one of its five forms; a bare number is `u`, and an empty table is not evaluated."""

    u: NonNegativeFloat | None = None
    U: NonNegativeFloat | None = None
    k: Annotated[float, Field(gt=0)] | None = None
    coverage: Annotated[float, Field(gt=0, lt=1)] | None = None
    half_width: NonNegativeFloat | None = None
    resolution: NonNegativeFloat | None = None
    readings: Annotated[list[Number], Field(min_length=2)] | None = None
    distribution: Distribution | None = None
    dof: Annotated[float, Field(ge=1, allow_inf_nan=True)] | None = None
    note: str = ""

    @model_validator(mode="wrap")
    @classmethod
    def _from_number(cls, data: Any, check: Any) -> Any:
        if isinstance(data, int | float):
            data = {"value" if "value" in cls.model_fields else "u": number_only(data)}
        return check(data)

    @field_validator("distribution", mode="before")
    @classmethod
    def _usual_name(cls, name: Any) -> Any:
        return _OTHER_NAMES.get(name.lower(), name.lower()) if isinstance(name, str) else name

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        if len(self._forms) > 1:
            raise ValueError(f"needs one form of uncertainty, but has {' and '.join(self._forms)}. Keep one.")
        factors = sum(factor is not None for factor in (self.k, self.coverage))
        if self.U is not None and factors != 1:
            raise ValueError("needs either k or coverage beside U, as its certificate states, such as k = 2.")
        if self.U is None and factors:
            raise ValueError("needs U beside k or coverage; a standard uncertainty u takes neither.")
        if self.distribution == "normal" and (self.half_width, self.resolution) != (None, None):
            raise ValueError("needs u or U for a normal distribution, which has no half-width.")
        if self.coverage and self.distribution not in (None, "normal"):
            raise ValueError(f"needs k or a half_width for a {self.distribution} distribution, not coverage.")
        if self.readings and (self.dof or self.distribution not in (None, "normal")):
            raise ValueError("needs no dof or distribution: both follow from its readings.")
        if not self._forms and (self.dof or self.distribution):
            raise ValueError("needs u, U or half_width beside its distribution or dof.")
        return self

    @property
    def _forms(self) -> list[str]:
        return [form for form in _FORMS if getattr(self, form) is not None]

    def to_part(self, *, scale: float = 1.0, independent: bool = False) -> Part:
        """As a part of an input; `scale` converts its unit."""
        bounded = self.half_width is not None or self.resolution is not None
        distribution = self.distribution or ("rectangular" if bounded else "normal")
        dof = len(self.readings) - 1 if self.readings else self.dof or math.inf
        u = self._standard(distribution, dof)
        u = None if u is None else u * abs(scale)
        return Part(u, distribution, dof, independent=independent, note=self.note)

    def _standard(self, distribution: Distribution, dof: float) -> Any:
        if self.readings:
            return Input.from_readings(self.readings).u
        if self.U is not None:
            return self.U / (self.k or coverage_factor(dof, self.coverage))
        half_width = self.half_width if self.resolution is None else self.resolution / 2
        return self.u if half_width is None else half_width / HALF_WIDTH_PER_U[distribution]


class QuantitySpec(UncertaintySpec):
    """A value with its uncertainty, or the mean of `readings`; a bare number is a value alone.

    `parts` holds further named uncertainties, which add in quadrature.
    """

    value: float | None = None
    parts: dict[str, UncertaintySpec] = Field(default_factory=dict)
    unit: str = ""

    @model_validator(mode="after")
    def _check_value(self) -> Self:
        if (self.value is None) == (self.readings is None):
            raise ValueError("needs either value or readings, whose mean is then the value.")
        if self.parts and self._forms and self.own_part in self.parts:
            raise ValueError(f'needs another name for its part "{self.own_part}", which is taken.')
        return self

    @property
    def estimate(self) -> float:
        return statistics.mean(self.readings) if self.readings else self.value or 0.0

    @property
    def own_part(self) -> str:
        """The name that the quantity's own uncertainty has in a budget."""
        if not self.parts:
            return ""
        return "readings" if self.readings else "stated"

    def to_input(self, *, scale: float = 1.0, offset: float = 0.0, unit: str = "") -> Input:
        """As an input to a model, of value `scale` · estimate + `offset`."""
        own = {self.own_part: self} if self._forms or not self.parts else {}
        specs: Mapping[str, UncertaintySpec] = {**own, **self.parts}
        parts = {name: spec.to_part(scale=scale) for name, spec in specs.items()}
        return Input(self.estimate * scale + offset, parts=parts, unit=unit or self.unit, note=self.note)


def _triple(entry: Any) -> Any:
    if not isinstance(entry, list | tuple) or len(entry) != 3:
        raise ValueError('must be two names and a coefficient, as in correlations = [["a", "b", 0.5]].')
    return entry


CorrelationSpec = Annotated[tuple[str, str, Annotated[Number, Field(ge=-1, le=1)]], BeforeValidator(_triple)]
"""One entry of `correlations`; a list of them goes to `propagate` as it is."""


class LimitsSpec(JobModel):
    lower: float | None = None
    upper: float | None = None
    guard_band: float = 0.0
    guard_factor: float = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        try:
            self.to_limits()
        except InputError as error:
            raise ValueError(str(error)) from None
        return self

    def to_limits(self) -> Limits:
        return Limits(self.lower, self.upper, self.guard_band, self.guard_factor)


class MonteCarloSpec(JobModel):
    """The table form of `monte_carlo`, which may also be just true or false."""

    draws: Annotated[int, Field(ge=FEWEST_DRAWS, le=MOST_DRAWS)] | None = None
    seed: Annotated[int, Field(ge=0)] = 1
    digits: Annotated[int, Field(ge=1, le=4)] = 2
    probability: Annotated[float, Field(ge=0.5, le=0.999)] = 0.95

    def to_settings(self) -> MonteCarloSettings:
        return MonteCarloSettings(self.draws, self.seed, self.digits, self.probability)


def monte_carlo_settings(given: MonteCarloSpec | bool, asked: bool = False) -> MonteCarloSettings | None:
    """The settings from a job's `monte_carlo` key; `asked` is the command's --monte-carlo."""
    if isinstance(given, MonteCarloSpec):
        return given.to_settings()
    return MonteCarloSettings() if given or asked else None
