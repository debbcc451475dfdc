"""The keys of an `emisso budget` job."""

from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from emisso.budget.formula import FUNCTIONS, NAME
from emisso.files.jobs import JobModel, Number, suggestion
from emisso.files.quantities import CorrelationSpec, LimitsSpec, MonteCarloSpec, QuantitySpec
from emisso.particulars import ReportParticulars

MOST_INPUTS = 200


class LineSpec(JobModel):
    """The points of a straight-line calibration."""

    x: list[Number]
    y: list[Number]
    x0: float = 0.0
    x_unit: str = ""
    y_unit: str = ""


class PossibleSpec(JobModel):
    """The values that the result can have at all, as 0 to 1 for an emissivity."""

    lower: float | None = None
    upper: float | None = None


class BudgetJob(ReportParticulars):
    model: str
    title: str = "Uncertainty budget"
    name: str = "Result"
    unit: str = ""
    inputs: Annotated[dict[str, QuantitySpec], Field(max_length=MOST_INPUTS, default_factory=dict)]
    steps: Annotated[dict[str, str], Field(max_length=MOST_INPUTS, default_factory=dict)]
    lines: Annotated[dict[str, LineSpec], Field(max_length=MOST_INPUTS, default_factory=dict)]
    correlations: list[CorrelationSpec] = Field(default_factory=list)
    simultaneous: list[list[str]] = Field(default_factory=list)
    k: Annotated[float, Field(gt=0)] | None = None
    coverage: Annotated[float, Field(gt=0, lt=1)] | None = None
    monte_carlo: MonteCarloSpec | bool = False
    limits: LimitsSpec | None = None
    possible: PossibleSpec | None = None
    convert_units: bool = False

    @field_validator("simultaneous", mode="before")
    @classmethod
    def _one_sample(cls, names: Any) -> Any:
        is_flat = isinstance(names, list) and names and all(isinstance(name, str) for name in names)
        return [names] if is_flat else names

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.k is not None and self.coverage is not None:
            raise ValueError("give either k or coverage, not both.")
        if not (self.inputs or self.lines):
            raise ValueError("the model has no inputs. Add an [inputs] table; see `emisso init budget`.")
        self._check_names()
        self._check_simultaneous()
        return self

    def _check_names(self) -> None:
        of_lines = [name + end for name in self.lines for end in ("", "_intercept", "_slope", "_inverse")]
        names = [*self.inputs, *self.steps, *of_lines]
        for name in names:
            if not NAME.fullmatch(name):
                raise ValueError(f"a model cannot use the name {name!r}. Use letters, digits and _ only.")
            if names.count(name) > 1 or (name in self.lines and name in FUNCTIONS):
                raise ValueError(f"the name {name} has two meanings. Rename the input, step or line.")

    def _check_simultaneous(self) -> None:
        named = [name for sample in self.simultaneous for name in sample]
        for name in named:
            if name not in self.inputs:
                hint = suggestion(name, list(self.inputs))
                raise ValueError(f"simultaneous names {name}, which is not an input. {hint}")
            if not self.inputs[name].readings:
                raise ValueError(f"simultaneous names {name}, which has no readings. Give it `readings`.")
            if named.count(name) > 1:
                raise ValueError(
                    f"simultaneous names {name} twice. Put all that were read together in one list."
                )
