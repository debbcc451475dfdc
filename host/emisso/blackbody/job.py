"""The keys of a verification job. Clause numbers are those of the draft OIML TC 11/SC 3/N2."""

import datetime
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    PositiveFloat,
    StringConstraints,
    model_validator,
)

from emisso.files.jobs import Celsius, Corrections, JobModel, JobPath, Number, suggestion
from emisso.files.tables import TableOptions
from emisso.instrument.drivers.scpi import USUAL_QUERY
from emisso.particulars import Certificate as Certificate
from emisso.particulars import Laboratory as Laboratory
from emisso.particulars import Operator as Operator
from emisso.particulars import Particulars
from emisso.particulars import Party as Party
from emisso.particulars import Words as Words
from emisso.particulars.keys import Registrable
from emisso.particulars.register import CERTIFICATE_KEYS, with_registered

if TYPE_CHECKING:
    from emisso.labbook.register import Equipment

Command = Annotated[str, StringConstraints(pattern=r"^[ -~]{1,80}$")]
Minutes = Annotated[float, Field(gt=0, le=24 * 60)]
Kelvins = Annotated[Number, Field(ge=0, le=1000)]
Percent = Annotated[float, Field(ge=0, le=100)]
Angle = Annotated[float, Field(gt=-90, lt=90)]
Emissivity = Annotated[float, Field(ge=0.1, le=1)]
Resolution = Annotated[float, Field(ge=0, le=10)]
Wavelength = Annotated[float, Field(ge=0.1, le=1000)]

STANDARD_KINDS = ("blackbody", "fixed-point", "pyrometer")
COMPARATOR_KINDS = ("comparator", "spectrocomparator")


class Documented(JobModel):
    """What the radiator's own technical documentation promises."""

    warm_up_min: Minutes
    transition_min: Minutes
    drift_k: PositiveFloat
    instability_k: PositiveFloat
    uncertainty_k: PositiveFloat
    thermometer_instability_k: Kelvins
    aperture_mm: PositiveFloat | None = None
    depth_mm: NonNegativeFloat | None = None
    emissivity: Annotated[float, Field(gt=0, le=1)] | None = None
    modes_c: tuple[Celsius, ...] | None = None
    pyrometers_served: tuple[Words, ...] | None = None
    wide_angle: bool = False
    large_surface: bool = False
    room_c: tuple[Celsius, Celsius] = (20.0, 22.0)
    humidity_percent: tuple[Percent, Percent] = (40.0, 80.0)


class Radiator(JobModel):
    name: Words
    serial: Words
    range_c: tuple[Celsius, Celsius]
    documented: Documented
    manufacturer: Words | None = None
    sensor: Literal["permanent-contact", "demountable-contact", "non-contact"] | None = None
    thermometer_certificate: Words | None = None
    thermometer_valid_until: datetime.date | None = None
    calibration_interval_months: Annotated[int, Field(ge=1, le=240)] | None = None
    serves_as_reference: bool | None = None
    portable: bool | None = None
    automatic_control: bool | None = None
    purged: bool = False
    resolution_k: Resolution | None = None
    emissivity_setting: Emissivity | None = None

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        low, high = self.range_c
        if low > high:
            raise ValueError("range_c must give the lower limit first.")
        if outside := [mode for mode in self.documented.modes_c or () if not low <= mode <= high]:
            raise ValueError(f"documented.modes_c has {outside[0]:g} °C, outside range_c. Correct one.")
        return self


class Room(JobModel):
    temperature_c: Celsius
    humidity_percent: Percent
    undisturbed: bool | None = None


class Inspection(JobModel):
    complete: bool
    safe: bool
    undamaged: bool
    works: bool


class Geometry(JobModel):
    aperture_mm: PositiveFloat
    depth_mm: NonNegativeFloat


class Reference(Registrable):
    """A standard, or another instrument that the result depends on."""

    name: Words
    kind: Literal[
        "blackbody", "fixed-point", "pyrometer", "comparator", "spectrocomparator", "contact", "other"
    ]
    serial: Words | None = None
    certificate: Words | None = None
    valid_until: datetime.date | None = None
    traceable_to: Words | None = None
    limit_k: Kelvins | None = None
    expanded_uncertainty_k: Kelvins | None = None
    coverage_factor: Annotated[float, Field(ge=1, le=10)] = 2.0
    temperature_c: Celsius | None = None
    port: Words | None = None
    driver: Words | None = None
    address: int | None = None
    baud: Annotated[int, Field(gt=0)] | None = None
    query: Command = USUAL_QUERY
    unit: Literal["C", "F", "K"] | None = None
    band_commands: dict[str, Command] = Field(default_factory=dict)
    corrections: Corrections = ()
    band_corrections: dict[Words, Corrections] = Field(default_factory=dict)
    resolution_k: Resolution | None = None
    emissivity_setting: Emissivity | None = None
    band_um: tuple[Wavelength, Wavelength] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.kind == "fixed-point") != (self.temperature_c is not None):
            raise ValueError('needs temperature_c if its kind is "fixed-point", and only then.')
        if self.limit_k is not None and self.expanded_uncertainty_k is not None:
            raise ValueError("must have limit_k or expanded_uncertainty_k, not both.")
        if self.port and self.kind not in ("pyrometer", "blackbody", "contact"):
            raise ValueError("must be a pyrometer, a blackbody or a contact to be read through a port.")
        if self.driver and not self.port:
            raise ValueError("needs a port for its driver. Add one, or remove driver.")
        if (self.corrections or self.band_corrections) and self.kind not in STANDARD_KINDS:
            raise ValueError("must be a standard to have corrections: they are added to its readings.")
        if self.resolution_k is not None and self.kind not in ("pyrometer", "blackbody"):
            raise ValueError("must be a pyrometer or a blackbody to have resolution_k: no other is read.")
        if self.emissivity_setting is not None and self.kind not in STANDARD_KINDS:
            raise ValueError("must be a standard to have an emissivity_setting; a comparator's cancels.")
        if self.band_um and self.band_um[0] > self.band_um[1]:
            raise ValueError("must give the shorter wavelength of band_um first.")
        return self

    @property
    def half_width_k(self) -> float | None:
        """Equation 6 divides by √3, so a certified standard uncertainty is multiplied by it."""
        if self.expanded_uncertainty_k is None:
            return self.limit_k
        return math.sqrt(3) * self.expanded_uncertainty_k / self.coverage_factor


def _reference_keys(entry: "Equipment") -> dict[str, Any]:
    """What the register has of an instrument, as far as its kind takes part in a comparison."""
    known = entry.kind in (*STANDARD_KINDS, *COMPARATOR_KINDS)
    keys = CERTIFICATE_KEYS | (
        {"limit_k", "expanded_uncertainty_k", "coverage_factor", "band_um"} if known else set()
    )
    if entry.kind in STANDARD_KINDS:
        keys |= {"corrections", "band_corrections", "emissivity_setting"}
        keys |= {"temperature_c" if entry.kind == "fixed-point" else "resolution_k"}
    return entry.model_dump(include=keys, exclude_defaults=True) | {"kind": entry.kind if known else "other"}


class Mode(JobModel):
    """One stationary temperature. What has no file is measured live."""

    setpoint_c: Celsius
    approach: Literal["warm-up", "transition"] | None = None
    log: JobPath | None = None
    comparison: JobPath | None = None
    reference: Words | None = None
    standard_limit_k: Kelvins | None = None
    setter: Words | None = None
    documented_correction_k: float = 0.0
    documented_time_min: Minutes | None = None
    documented_drift_k: PositiveFloat | None = None
    documented_instability_k: PositiveFloat | None = None
    documented_uncertainty_k: PositiveFloat | None = None
    log_table: TableOptions | None = None
    log_starts_at_min: Annotated[float, Field(ge=-1440, le=1440)] | None = None
    bands_um: tuple[Words, ...] | None = None
    angles_deg: tuple[Angle, ...] = ()
    locations: tuple[Words, ...] = ()
    comparator: Words | None = None
    u_k: Annotated[dict[Words, Kelvins], Field(max_length=30)] = Field(default_factory=dict)


class Live(JobModel):
    protocol: Literal["auto", "emisso", "fluke-4180"] = "auto"
    driver: Words | None = None
    address: int | None = None
    baud: Annotated[int, Field(gt=0)] | None = None
    pairs: Annotated[int, Field(ge=10, le=1000)] = 10
    record_min: Annotated[float, Field(ge=15, le=20)] = 15.0
    cold_within_k: Annotated[float, Field(gt=0, le=30)] = 5.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.driver and self.protocol not in ("auto", self.driver):
            raise ValueError("protocol is the older name of driver, and the two differ. Remove protocol.")
        if self.address is not None and self.driver in (None, "auto", "emisso"):
            raise ValueError("address is for another maker's radiator. Give its driver, or remove address.")
        return self


@dataclass(frozen=True)
class Limits:
    """The documented values that hold at one mode."""

    time_min: float
    drift_k: float
    instability_k: float
    uncertainty_k: float


class VerifyJob(Particulars):
    """A calibration or a verification of one radiator."""

    kind: Literal["calibration", "verification"]
    radiator: Radiator
    room: Room
    inspection: Inspection
    modes: Annotated[tuple[Mode, ...], Field(max_length=100)] = ()
    verification: Literal["initial", "periodic"] | None = None
    confidence: float = 0.95
    geometry: Geometry | None = None
    references: tuple[Reference, ...] = ()
    live: Live = Live()
    table: TableOptions = TableOptions()

    @model_validator(mode="before")
    @classmethod
    def _from_register(cls, job: Any) -> Any:
        return with_registered(job, "references", _reference_keys)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.confidence not in (0.95, 0.99):
            raise ValueError("confidence must be 0.95 or 0.99 (OIML 6.8.3).")
        if self.verification and self.kind == "calibration":
            raise ValueError('verification belongs to kind = "verification". Remove it or change kind.')
        names = [reference.name for reference in self.references]
        if len(set(names)) < len(names):
            raise ValueError("two references have one name. Give each its own.")
        for number, mode in enumerate(self.modes, 1):
            self._check_mode(f"modes[{number}]", mode)
        return self

    def _check_mode(self, key: str, mode: Mode) -> None:
        names = [standard.name for standard in self.standards]
        if mode.reference is not None and mode.reference not in names:
            remedy = suggestion(mode.reference, names) if names else "Add it."
            raise ValueError(f"{key}.reference is not a standard in [[references]]. {remedy}")
        if mode.reference is None and len(names) > 1:
            raise ValueError(f"{key}.reference must say which standard served: {', '.join(names)}.")
        comparators = [comparator.name for comparator in self.comparators]
        if mode.comparator is not None and mode.comparator not in comparators:
            remedy = suggestion(mode.comparator, comparators) if comparators else "Add it."
            raise ValueError(f"{key}.comparator is not a comparator in [[references]]. {remedy}")
        standard = self.standard_for(mode)
        if mode.standard_limit_k is None and (standard is None or standard.half_width_k is None):
            raise ValueError(
                f"{key}.standard_limit_k is missing. Add it, or give the standard in [[references]] "
                "its limit_k or expanded_uncertainty_k."
            )

    @property
    def coverage_factor(self) -> int:
        return 2 if self.confidence == 0.95 else 3

    @property
    def standards(self) -> list[Reference]:
        return [reference for reference in self.references if reference.kind in STANDARD_KINDS]

    @property
    def comparators(self) -> list[Reference]:
        return [reference for reference in self.references if reference.kind in COMPARATOR_KINDS]

    @property
    def tests_geometry(self) -> bool:
        return self.verification != "periodic"

    def standard_for(self, mode: Mode) -> Reference | None:
        return next((found for found in self.standards if mode.reference in (None, found.name)), None)

    def comparator_for(self, mode: Mode) -> Reference | None:
        """The one that the mode names, or else the least certain. A pyrometer among others needs none."""
        if mode.comparator:
            return next(found for found in self.comparators if found.name == mode.comparator)
        standard, kinds = self.standard_for(mode), {standard.kind for standard in self.standards}
        if standard and standard.kind == "pyrometer" and len(kinds) > 1:
            return None
        return max(self.comparators, key=lambda found: found.half_width_k or 0, default=None)

    def fixed_point_c(self, mode: Mode) -> float | None:
        standard = self.standard_for(mode)
        return standard.temperature_c if standard else None

    def standard_limit_k(self, mode: Mode) -> float:
        """The standard's part of u1 in equation 6."""
        if mode.standard_limit_k is not None:
            return mode.standard_limit_k
        standard = self.standard_for(mode)
        assert standard and standard.half_width_k is not None
        return standard.half_width_k

    def approach_to(self, mode: Mode) -> str:
        return mode.approach or ("warm-up" if mode.setpoint_c in self.radiator.range_c else "transition")

    def limits_at(self, mode: Mode) -> Limits:
        documented = self.radiator.documented
        warming = self.approach_to(mode) == "warm-up"
        return Limits(
            mode.documented_time_min or (documented.warm_up_min if warming else documented.transition_min),
            mode.documented_drift_k or documented.drift_k,
            mode.documented_instability_k or documented.instability_k,
            mode.documented_uncertainty_k or documented.uncertainty_k,
        )
