"""The keys of a plan for `measure` and of a job for `emissivity`."""

from datetime import date
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, Field, PositiveFloat, field_validator, model_validator

from emisso.emissometer.profile import BUILT_IN_PROFILES, Fraction, Surface
from emisso.emissometer.readings import RESERVED_TARGETS
from emisso.files.jobs import JobModel, JobPath, suggestion
from emisso.files.quantities import LimitsSpec, MonteCarloSpec, QuantitySpec
from emisso.files.tables import TableOptions
from emisso.particulars import Operator, ReportParticulars
from emisso.radiometry import Conversion

# In the order in which they are applied.
Correction = Literal["warming", "drift", "zero_drift", "temperature", "multi_reflection"]
CORRECTIONS: tuple[Correction, ...] = get_args(Correction)

Term = Literal[
    "hemisphere_stability",
    "hemisphere_uniformity",
    "multi_reflection",
    "linearity",
    "spectral_response",
    "standards",
    "standards_spectra",
    "sample_temperature",
    "sample_warming",
    "zero_drift",
    "repeatability",
    "homogeneity",
]

# A surface outside this range frosts, or cools too fast to be read; more likely it is not in °C.
_SURFACE_RANGE_C = (-20.0, 60.0)


def _surface_temperature(given: QuantitySpec) -> QuantitySpec:
    lowest, highest = _SURFACE_RANGE_C
    if given.unit not in ("", "°C", "C", "degC") or not lowest <= given.estimate <= highest:
        found = f"{given.estimate:g} {given.unit}".strip()
        raise ValueError(f"must be in °C, from {lowest:g} to {highest:g}, not {found}.")
    return given


SurfaceTemperature = Annotated[QuantitySpec, AfterValidator(_surface_temperature)]


class Standard(JobModel):
    """An emissivity standard, with its standard uncertainty `u` and its certificate.

    The certificate holds to the end of the day `expires`.
    """

    emissivity: Fraction
    u: Fraction
    name: str | None = None
    certificate: str | None = None
    expires: date | None = None

    def expired(self, on: date) -> bool:
        return self.expires is not None and on > self.expires


class Standards(JobModel):
    """Each is given in full, or by its name in the register of standards."""

    low: Standard | str
    high: Standard | str
    inverted: bool = False  # the mirror gives the signal that is smaller in size
    temperature_c: SurfaceTemperature | None = None  # of both
    correlation: Annotated[float, Field(ge=-1, le=1)] | None = None  # of the errors of their two values


class Rules(JobModel):
    hemisphere_tolerance_k: PositiveFloat = 0.25
    steady_s: Annotated[float, Field(ge=0, le=3600)] = 60.0
    warm_up_limit_s: PositiveFloat = 3600.0
    interval_s: Annotated[float, Field(ge=0, le=3600)] = 30.0
    exposure_s: Annotated[float, Field(ge=2)] = 3.0
    calibration_s: PositiveFloat = 600.0
    check_tolerance: PositiveFloat = 0.005
    detector_drift_k: PositiveFloat = 2.0

    @model_validator(mode="after")
    def _room_for_a_sample(self) -> Self:
        if self.calibration_s < 2 * self.interval_s + 30:
            raise ValueError(
                "needs a calibration_s of at least twice interval_s plus 30, or no sample fits in."
            )
        return self


class Corrections(JobModel):
    """One that is left out is made if the instrument's profile corrects and the data allow it."""

    warming: bool | None = None
    drift: bool | None = None
    multi_reflection: bool | None = None
    zero_drift: bool | None = None
    temperature: bool | None = None


class DeclarationRule(JobModel):
    floor: Fraction = 0.05
    step: Annotated[float, Field(ge=1e-6, le=0.1)] = 0.01
    rounding: Literal["up", "nearest"] = "up"
    min_readings: Annotated[int, Field(ge=1)] = 1


class Reference(JobModel):
    """A value to compare with: stated with its expanded uncertainty, or in an earlier result's JSON."""

    value: Annotated[float, Field(ge=-0.1, le=1.1)] | None = None
    U: Fraction | None = None
    k: PositiveFloat = 2.0
    standards_u: Fraction = 0.0  # the part of its u that is owed to this job's own standards
    result: JobPath | None = None
    sample: str | None = None  # its name in that result, if another
    label: str | None = None
    same_standards: bool = False  # both were calibrated on one pair, whose error then cancels

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        stated = [self.value is not None, self.U is not None]
        if not (all(stated) if self.result is None else not any(stated)):
            raise ValueError("needs either value and U, or result (the JSON file of an earlier result).")
        if self.same_standards and self.result is None:
            raise ValueError("needs result for same_standards, to know what the standards contributed there.")
        return self


class Sample(JobModel):
    surface: Surface = "other"
    description: str | None = None
    readings: Annotated[int, Field(ge=1, le=1000)] | None = None
    same_spot: bool = False  # its readings then say nothing of its homogeneity
    temperature_c: SurfaceTemperature | None = None
    u: dict[Term, Fraction] = Field(default_factory=dict)
    hemispherical: Conversion | None = None  # in place of the plan's
    reference: Reference | None = None
    limits: LimitsSpec | None = None

    @field_validator("u", mode="before")
    @classmethod
    def _known_terms(cls, terms: Any) -> Any:
        for key in terms if isinstance(terms, dict) else ():
            if key not in get_args(Term):
                raise ValueError(f"{key} is not a term of the budget. {suggestion(key, [*get_args(Term)])}")
        return terms


class Plan(ReportParticulars):
    """What to measure, against which standards, and what to make of it."""

    title: str | None = None
    operator: str | Operator | None = None  # type: ignore[assignment]  # programs read a name as a string
    instrument: Annotated[Literal["emisso", "tir100-2"] | JobPath, Field(union_mode="left_to_right")] = (
        "emisso"
    )
    readings_per_sample: Annotated[int, Field(ge=1, le=1000)] = 3
    hemispherical: Conversion | None = None
    typical_homogeneity: bool = False  # for a sample that is read at one spot
    standards: Standards
    samples: dict[str, Sample] = Field(default_factory=dict)
    rules: Rules = Field(default_factory=Rules)
    corrections: Corrections = Field(default_factory=Corrections)
    declaration: DeclarationRule | None = None
    limits: LimitsSpec | None = None  # for each sample that has none of its own
    monte_carlo: MonteCarloSpec | bool = False

    @field_validator("operator", mode="before")
    @classmethod
    def _by_name(cls, given: Any) -> Any:
        return given

    @field_validator("instrument", mode="before")
    @classmethod
    def _profile_or_file(cls, name: Any) -> Any:
        if not isinstance(name, str) or name.lower().endswith(".toml"):
            return name
        if name.lower() not in BUILT_IN_PROFILES:
            raise ValueError(
                f"must be a .toml file or a built-in profile. {suggestion(name, [*BUILT_IN_PROFILES])}"
            )
        return name.lower()

    @field_validator("samples")
    @classmethod
    def _distinct_names(cls, samples: dict[str, Sample]) -> dict[str, Sample]:
        for name in samples:
            if not name.strip() or name.strip().lower() in RESERVED_TARGETS:
                raise ValueError(f'"{name}" cannot name a sample: low, high and check are the standards.')
        return samples

    @property
    def has_temperatures(self) -> bool:
        """Whether the temperature of the standards or of any sample is given."""
        return bool(self.standards.temperature_c) or any(one.temperature_c for one in self.samples.values())

    @model_validator(mode="after")
    def _temperatures_to_correct(self) -> Self:
        if self.corrections.temperature and not self.has_temperatures:
            raise ValueError(
                "corrections.temperature needs temperature_c under [standards] and under each sample."
            )
        return self


class Job(Plan):
    """A plan whose readings have been taken."""

    readings: JobPath
    table: TableOptions = Field(default_factory=TableOptions)
    simulated: str | None = None  # the rig's target, if the readings came from it
