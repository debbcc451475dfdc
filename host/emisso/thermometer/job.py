"""The keys of a thermometer's calibration job."""

import datetime
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    PositiveFloat,
    Tag,
    model_validator,
)

from emisso.blackbody.job import Command, Kelvins, Percent
from emisso.files.images import Area
from emisso.files.jobs import Celsius, Corrections, JobModel, JobPath, Number, OneOrMore, suggestion
from emisso.files.quantities import MonteCarloSpec, QuantitySpec, UncertaintySpec
from emisso.files.tables import TableOptions
from emisso.particulars import Certificate, Particulars, Party, Words
from emisso.particulars.keys import Registrable
from emisso.particulars.register import CERTIFICATE_KEYS, with_registered
from emisso.thermometer.equation import Band
from emisso.uncertainty import Limits, Part

if TYPE_CHECKING:
    from emisso.labbook.register import Equipment

Stage = Literal["as found", "as left"]
STAGES: tuple[Stage, Stage] = ("as found", "as left")
BOOK = "lab book"

HOTTEST_C = 5000.0
_WAVELENGTHS_UM = (0.2, 100.0)  # no radiation thermometer works outside these
# A room or a detector beyond these is a value in kelvin or °F; 68 °F is 20 °C.
_ROOM_C, _DETECTOR_C = (-30.0, 50.0), (-30.0, 60.0)


def _in_micrometres(wavelength: float) -> float:
    if wavelength > _WAVELENGTHS_UM[1]:
        raise ValueError(f"is in micrometres: write {wavelength:g} nm as {wavelength / 1000:g}.")
    if wavelength < _WAVELENGTHS_UM[0]:
        raise ValueError(f"must be in micrometres, such as 8 or 0.65, not {wavelength:g}.")
    return wavelength


def _rising(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] >= ends[1]:
        raise ValueError("must give the lower limit first, and then a higher one.")
    return ends


def _within(low: float, high: float, remedy: str) -> AfterValidator:
    def check(given: QuantitySpec) -> QuantitySpec:
        if not low <= given.estimate <= high:
            raise ValueError(f"must be from {low:g} to {high:g}, not {given.estimate:g}. {remedy}")
        return given

    return AfterValidator(check)


def _as_text(given: Any) -> Any:
    return str(given) if type(given) is int else given


_IN_CELSIUS = "Give it in °C, not in kelvin or °F."
Wavelength = Annotated[Number, AfterValidator(_in_micrometres)]
Edges = Annotated[tuple[Wavelength, Wavelength], AfterValidator(_rising)]
Reading = Annotated[Number, Field(gt=-273.15, le=HOTTEST_C)]
Range = Annotated[tuple[Celsius, Celsius], AfterValidator(_rising)]
Setting = Annotated[float, Field(ge=0.01, le=1)]
Serial = Annotated[Words, BeforeValidator(_as_text)]
Temperature = Annotated[QuantitySpec, _within(-273, HOTTEST_C, _IN_CELSIUS)]
Term = Annotated[
    Annotated[Annotated[tuple[tuple[Celsius, Kelvins], ...], Field(min_length=1)], Tag("pairs")]
    | Annotated[UncertaintySpec, Tag("one")],
    Discriminator(lambda given: "pairs" if isinstance(given, list | tuple) else "one"),
]
"""An uncertainty in kelvin, in any of its forms or as pairs of °C and the standard uncertainty there."""
Terms = Annotated[dict[Words, Term], Field(max_length=30)]


def part_at(term: Term | None, temperature_c: float) -> Part:
    """Pairs are joined by straight lines, and stay level beyond their ends."""
    if isinstance(term, tuple):
        at_c, u_k = zip(*sorted(term), strict=True)
        return Part(float(np.interp(temperature_c, at_c, u_k)))
    return term.to_part() if term else Part(None)


class Tolerance(JobModel):
    """The greater of `k` and `percent` of the reading in °C, or with `add` their sum."""

    k: Kelvins = 0.0
    percent: Percent = 0.0
    add: bool = False
    up_to_c: Celsius | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.k or self.percent):
            raise ValueError("needs k, percent or both, as in { k = 1.5, percent = 1 }.")
        return self

    def at(self, reading_c: float) -> float:
        relative_k = abs(reading_c) * self.percent / 100
        return self.k + relative_k if self.add else max(self.k, relative_k)


class Decision(JobModel):
    """Simple acceptance, unless a guard band narrows the tolerance."""

    guard_factor: Annotated[float, Field(ge=-3, le=3)] = 0.0
    guard_band_k: Annotated[float, Field(ge=-100, le=100)] = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.guard_factor and self.guard_band_k:
            raise ValueError("must have guard_factor or guard_band_k, not both.")
        return self

    def limits(self, tolerance_k: float) -> Limits:
        return Limits(-tolerance_k, tolerance_k, self.guard_band_k, self.guard_factor)


class Instrument(JobModel):
    """What the standard and a thermometer under test share. Live, one with a `port` is read through it."""

    manufacturer: Words | None = None
    band_um: Edges | None = None
    wavelength_um: Wavelength | None = None
    emissivity_setting: Setting | None = None
    resolution_k: Annotated[float, Field(ge=0, le=10)] | None = None
    driver: Words | None = None
    port: Words | None = None
    baud: Annotated[int, Field(gt=0)] | None = None
    address: Annotated[int, Field(ge=0)] | None = None
    query: Command | None = None
    unit: Literal["C", "F", "K"] | None = None  # of a reply to `query` that names none

    @model_validator(mode="after")
    def _check_instrument(self) -> Self:
        if self.band_um and self.wavelength_um:
            raise ValueError("must have band_um or wavelength_um, not both.")
        if (self.driver is None) != (self.port is None):
            raise ValueError("needs both driver and port to be read by the computer. Give both, or neither.")
        if self.unit and not self.driver:
            raise ValueError("must have a driver to have a unit. Typed readings are in °C.")
        return self

    @property
    def stated_band(self) -> Band | None:
        return (self.wavelength_um, self.wavelength_um) if self.wavelength_um else self.band_um


class Thermometer(Instrument):
    """One under test."""

    name: Words
    serial: Serial
    band_u_um: Annotated[float, Field(ge=0, le=5)] | None = None
    detector_c: Annotated[QuantitySpec, _within(*_DETECTOR_C, _IN_CELSIUS)] | None = None
    reflected_c: Reading | None = None
    tolerance: Annotated[tuple[Tolerance, ...], OneOrMore] = ()
    range_c: Range | None = None
    distance_mm: PositiveFloat | None = None
    area: Area | None = None
    signal_unit: Words | None = None
    u_k: Terms = Field(default_factory=dict)
    adjust: bool = False
    certificate: Certificate | None = None
    customer: Party | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.stated_band is None:
            raise ValueError("needs band_um, such as [8, 14], or wavelength_um.")
        if self.detector_c and self.reflected_c is not None:
            raise ValueError(
                "must have detector_c or reflected_c, not both: reflected_c is for an instrument in which "
                "the surroundings' temperature is set."
            )
        ends = [one.up_to_c for one in self.tolerance]
        given = [end for end in ends if end is not None]
        if None in ends[:-1] or given != sorted(set(given)):
            raise ValueError("needs a rising up_to_c in each of its tolerances but the last.")
        return self

    @property
    def band(self) -> Band:
        assert self.stated_band is not None
        return self.stated_band

    def tolerance_k(self, reading_c: float, expected_c: float | None = None) -> float | None:
        """None where the job states none.

        The expected reading chooses the range, so that no error can carry a point into a wider tolerance, or
        out of all. Only beyond the last range does the reading itself count.
        """
        holding = (
            one
            for at_c in (reading_c if expected_c is None else round(expected_c, 6), reading_c)
            for one in self.tolerance
            if one.up_to_c is None or at_c <= one.up_to_c
        )
        return next((one.at(reading_c) for one in holding), None)

    def __str__(self) -> str:
        return f"{self.name}, serial {self.serial}"


class Standard(Instrument, Registrable):
    """The contact thermometer that gives `source_c`, or the radiation thermometer of `reference_c`."""

    name: Words = "Standard"
    kind: Literal["contact", "radiation"] | None = None
    serial: Serial | None = None
    certificate: Words | None = None
    valid_until: datetime.date | None = None
    traceable_to: Words | None = None
    u_k: Term | None = None
    corrections: Corrections = ()
    built_in: bool = False  # live: it is the source's own thermometer, and is read through the source's port

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.kind == "contact" and (self.stated_band or self.emissivity_setting):
            raise ValueError('must be of kind = "radiation" to have a band or an emissivity_setting.')
        if self.built_in and self.port:
            raise ValueError("is read through the source's port if it is built_in. Remove its own port.")
        return self

    @property
    def is_radiation(self) -> bool:
        return bool(self.kind == "radiation" or self.stated_band or self.emissivity_setting)


def _standard_keys(entry: "Equipment") -> dict[str, Any]:
    """What the register has of a thermometer."""
    if entry.kind not in ("contact", "pyrometer", "camera"):
        raise ValueError(f'"{entry.name}" is of kind "{entry.kind}" in the register. Name a thermometer.')
    if entry.band_corrections:
        raise ValueError(
            f'"{entry.name}" has corrections in several bands. Enter the band in use under its own name.'
        )
    keys = entry.model_dump(include=CERTIFICATE_KEYS | {"corrections", "resolution_k"}, exclude_defaults=True)
    keys["kind"] = "contact" if entry.kind == "contact" else "radiation"
    if entry.kind != "contact" and entry.emissivity_setting:
        keys["emissivity_setting"] = entry.emissivity_setting
    if entry.kind != "contact" and (band := entry.band_um):
        keys |= {"band_um": band} if band[0] < band[1] else {"wavelength_um": band[0]}
    if entry.expanded_uncertainty_k is not None:
        keys["u_k"] = {"U": entry.expanded_uncertainty_k, "k": entry.coverage_factor}
    elif entry.limit_k is not None:
        keys["u_k"] = {"half_width": entry.limit_k}
    return keys


def _book_or_file(given: Any) -> str:
    return "book" if given == BOOK else "file"


class Source(JobModel):
    """The last three keys say what a `verification` leaves unsaid."""

    name: Words | None = None
    serial: Serial | None = None
    emissivity: Annotated[QuantitySpec, _within(0.1, 1, "Write 99.5 % as 0.995.")] | None = None
    range_c: Range | None = None
    aperture_mm: PositiveFloat | None = None
    verification: (
        Annotated[
            Annotated[Literal["lab book"], Tag("book")] | Annotated[JobPath, Tag("file")],
            Discriminator(_book_or_file),
        ]
        | None
    ) = None
    valid_until: datetime.date | None = None
    emissivity_setting: Setting | None = None
    verified_band_um: Edges | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.verification == BOOK and self.serial is None:
            raise ValueError("needs its serial, by which the lab book's verification is found.")
        for key in ("valid_until", "emissivity_setting", "verified_band_um"):
            if self.verification is None and getattr(self, key):
                raise ValueError(f"must have a verification to have {key}, which describes that.")
        return self


class Room(JobModel):
    temperature_c: Annotated[QuantitySpec, _within(*_ROOM_C, _IN_CELSIUS)]
    humidity_percent: Percent | None = None


class Placement(JobModel):
    """The source at one place in a camera's field."""

    image: JobPath
    area: Area


class Point(JobModel):
    """One temperature. With only a `setpoint_c`, it is measured live."""

    setpoint_c: Reading | None = None
    source_c: Temperature | None = None
    reference_c: Temperature | None = None
    readings_c: Annotated[tuple[Reading, ...], OneOrMore, Field(min_length=1)] | None = None
    signal: QuantitySpec | None = None
    images: Annotated[list[JobPath], OneOrMore] = Field(default_factory=list)
    area: Area | None = None
    field: tuple[Placement, ...] = ()
    serial: Serial | None = None
    stage: Stage = "as found"
    u_k: Terms = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _signals_are_readings(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and isinstance(signals := data.get("signal"), list) and signals:
            return {**data, "signal": {"readings": signals} if len(signals) > 1 else signals[0]}
        return data

    @model_validator(mode="after")
    def _check(self) -> Self:
        truths = sum(given is not None for given in (self.source_c, self.reference_c))
        forms = sum(map(bool, (self.readings_c, self.signal, self.images)))
        if self.setpoint_c is not None and not truths and not forms:
            if self.stage == "as left":
                raise ValueError("is measured live, where adjust = true under [thermometer] asks for that.")
        elif truths != 1:
            raise ValueError(
                "needs either source_c, from a contact thermometer, or reference_c, from a radiation "
                "thermometer. To measure it live, give setpoint_c alone."
            )
        elif forms != 1:
            raise ValueError("needs one of readings_c, signal and images.")
        if (self.area or self.field) and not self.images:
            raise ValueError("needs images of the source in the field's centre, to have an area or a field.")
        return self

    @property
    def is_live(self) -> bool:
        return self.source_c is None and self.reference_c is None


class SignalTable(JobModel):
    from_c: Reading
    to_c: Reading
    step_k: Annotated[float, Field(ge=0.01)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 0 < (self.to_c - self.from_c) / self.step_k <= 1000:
            raise ValueError("must rise from from_c to to_c, in at most 1000 steps.")
        return self


class Live(JobModel):
    """The source's driver, when it counts as stable, and how the readings are taken."""

    driver: Words = "auto"
    baud: Annotated[int, Field(gt=0)] | None = None
    address: Annotated[int, Field(ge=0)] | None = None
    readings: Annotated[int, Field(ge=2, le=1000)] = 5
    interval_s: Annotated[float, Field(ge=0.1, le=600)] = 5.0
    stable_k: Annotated[float, Field(gt=0, le=10)] = 0.05
    stable_min: Annotated[float, Field(ge=1, le=240)] = 6.0
    longest_wait_min: Annotated[float, Field(ge=1, le=2880)] = 360.0
    aim_once: bool = False


class CalibrateJob(Particulars):
    """The calibration of one thermometer, or of several on one source."""

    room: Room
    thermometer: Thermometer | None = None
    thermometers: Annotated[tuple[Thermometer, ...], Field(max_length=100)] = ()
    source: Source = Source()
    standard: Standard | None = None
    points: Annotated[tuple[Point, ...], Field(max_length=1000)] = ()
    readings: JobPath | None = None
    u_k: Terms = Field(default_factory=dict)
    decision: Decision = Decision()
    signal_table: SignalTable | None = None
    monte_carlo: MonteCarloSpec | bool = False
    live: Live = Live()
    table: TableOptions = TableOptions()

    @model_validator(mode="before")
    @classmethod
    def _from_register(cls, job: Any) -> Any:
        return with_registered(job, "standard", _standard_keys)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.thermometer) == bool(self.thermometers):
            raise ValueError("the job needs either [thermometer] or, for several, [[thermometers]].")
        if not (self.points or self.readings):
            raise ValueError('the job needs [[points]], or a table as in readings = "readings.csv".')
        if self.standard and self.source.verification:
            raise ValueError("source.verification takes the place of [standard]. Remove one of them.")
        serials = [one.serial for one in self.under_test]
        if len(set(serials)) < len(serials):
            raise ValueError("two thermometers have one serial. Give each its own.")
        numbers = [issued for one in self.under_test if (issued := self.certificate_of(one).number)]
        if len(set(numbers)) < len(numbers):
            raise ValueError("two thermometers have one certificate.number. Give each its own.")
        for number, point in enumerate(self.points, 1):
            if point.serial is None and len(serials) > 1 and not point.is_live:
                raise ValueError(f"points[{number}].serial must say whose they are: {', '.join(serials)}.")
            if point.serial not in (None, *serials):
                remedy = suggestion(str(point.serial), serials)
                raise ValueError(f"points[{number}].serial is no thermometer's. {remedy}")
        return self

    @property
    def under_test(self) -> tuple[Thermometer, ...]:
        return (self.thermometer,) if self.thermometer else self.thermometers

    @property
    def is_live(self) -> bool:
        return any(point.is_live for point in self.points)

    def key_of(self, thermometer: Thermometer) -> str:
        """What messages call its table."""
        return "thermometer" if self.thermometer else f"thermometers[{self._place(thermometer)}]"

    def certificate_of(self, thermometer: Thermometer) -> Certificate:
        """The job's keys with the thermometer's own in their place. Several share a number as N-1, N-2 …"""
        own = thermometer.certificate.model_dump(exclude_unset=True) if thermometer.certificate else {}
        if len(self.under_test) > 1 and self.certificate.number:
            own.setdefault("number", f"{self.certificate.number}-{self._place(thermometer)}")
        if len(self.under_test) > 1 and self.certificate.supersedes:
            own.setdefault("supersedes", f"{self.certificate.supersedes}-{self._place(thermometer)}")
        return self.certificate.model_copy(update=own)

    def customer_of(self, thermometer: Thermometer) -> Party | None:
        return thermometer.customer or self.customer

    def _place(self, thermometer: Thermometer) -> int:
        return self.under_test.index(thermometer) + 1
