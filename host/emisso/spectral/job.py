"""The job of `emisso spectral`."""

import math
from collections.abc import Mapping
from os import PathLike
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PositiveFloat, model_validator

from emisso.errors import InputError
from emisso.files.images import Area
from emisso.files.jobs import Celsius, JobModel, OneOrMore, parse_job, read_toml
from emisso.files.quantities import CorrelationSpec, LimitsSpec, MonteCarloSpec, UncertaintySpec
from emisso.files.spectra import XUnit
from emisso.files.tables import TableOptions
from emisso.particulars import ReportParticulars
from emisso.radiometry import CAMERA_BAND_UM, Conversion
from emisso.spectral.job_parts import (
    BlackbodyTemperatureParts,
    Files,
    Readings,
    SampleSignalParts,
    SampleTemperatureParts,
    SignalParts,
    Spectra,
    SurroundingsTemperatureParts,
)

MOST_MEASUREMENTS = 200

_LARGEST_NONLINEARITY = 0.1  # no detector in use is as bad
_SIGN_KEYS = {"sign", "negative_um"}


def _fraction(value: float) -> float:
    if value > 1:
        raise ValueError(f"must be a fraction of 1, and {value:g} looks like percent. Write {value / 100:g}.")
    return value


def _ascending(band: tuple[float, float]) -> tuple[float, float]:
    if not band[0] < band[1]:
        raise ValueError("must run from the shorter wavelength to the longer one.")
    return band


def _table_or_number(data: Any) -> Any:
    return data if isinstance(data, Mapping | JobModel) else {"value": data}


Emissivity = Annotated[float, Field(gt=0), AfterValidator(_fraction)]
Band = Annotated[tuple[PositiveFloat, PositiveFloat], AfterValidator(_ascending)]


class Range(JobModel):
    from_um: Annotated[float, Field(ge=0)] = 0.0
    to_um: PositiveFloat = math.inf

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if not self.from_um < self.to_um:
            raise ValueError("needs from_um below to_um.")
        return self


class CoatingLevel(JobModel):
    """One temperature of the coating's calibration: what a thermocouple under it and the camera read."""

    thermocouple_c: Celsius
    u_thermocouple_k: UncertaintySpec = UncertaintySpec()
    readings_c: Annotated[Readings, Field(min_length=1)]


class Camera(JobModel):
    """A thermal camera's view of the reference coating."""

    readings_c: Readings | None = None
    thermogram: Files | None = None
    area: Area | None = None
    pixel_mm: PositiveFloat | None = None
    set_emissivity: Emissivity = 1.0
    correction_k: float = 0.0
    band_um: Band = CAMERA_BAND_UM
    coating_emissivity: Emissivity | None = None
    u_coating_emissivity: UncertaintySpec = UncertaintySpec()
    calibration: list[CoatingLevel] = Field(default_factory=list)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.readings_c) == bool(self.thermogram):
            raise ValueError("needs either readings_c or a thermogram of the reference coating.")
        if bool(self.calibration) == bool(self.coating_emissivity):
            raise ValueError("needs either the coating's calibration or its coating_emissivity.")
        if self.pixel_mm and not (self.thermogram and self.area):
            raise ValueError("needs a thermogram and an area beside pixel_mm.")
        return self


class PeakSpec(Range):
    value: Emissivity
    u: UncertaintySpec = UncertaintySpec()


class Source(JobModel):
    """What the spectrometer views. Its signal is negative where it radiates less than the instrument."""

    spectrum: Spectra
    sign: Literal["positive", "negative"] | None = None
    negative_um: Annotated[list[Band], Field(min_length=1, max_length=50)] | None = None

    @model_validator(mode="after")
    def _check_sign(self) -> Self:
        if self.sign and self.negative_um:
            raise ValueError("has both sign and negative_um. Keep negative_um if the sign changes.")
        return self


class Sample(Source):
    name: str = ""
    temperature_c: Celsius | None = None
    camera: Camera | None = None
    peak_emissivity: Annotated[PeakSpec, BeforeValidator(_table_or_number)] | None = None
    u_temperature_k: SampleTemperatureParts = SampleTemperatureParts()
    u_signal_relative: SampleSignalParts = SampleSignalParts()

    @model_validator(mode="after")
    def _check_temperature(self) -> Self:
        if sum(way is not None for way in (self.temperature_c, self.camera, self.peak_emissivity)) != 1:
            raise ValueError(
                "needs exactly one of temperature_c, a [sample.camera] table, or, if its temperature was not "
                "measured, peak_emissivity."
            )
        return self


class BlackbodyLevel(Source):
    temperature_c: Celsius
    u_temperature_k: BlackbodyTemperatureParts = BlackbodyTemperatureParts()
    u_signal_relative: SignalParts = SignalParts()


class Blackbody(JobModel):
    emissivity: Emissivity
    u_emissivity: UncertaintySpec = UncertaintySpec()
    low: BlackbodyLevel
    high: BlackbodyLevel


class Surroundings(JobModel):
    temperature_c: Celsius
    u_temperature_k: SurroundingsTemperatureParts = SurroundingsTemperatureParts()
    emissivity: Annotated[float, Field(ge=0), AfterValidator(_fraction)] = 1.0
    u_emissivity: UncertaintySpec = UncertaintySpec()


class TotalSpec(Range):
    temperature_c: Celsius | None = None
    bands_um: Annotated[list[Band], Field(max_length=50)] = Field(default_factory=list)
    fill: Literal["edge", "none"] | Annotated[float, Field(ge=0, le=1)] = "edge"
    u_fill: Annotated[float, Field(ge=0)] | None = None
    conversion: Conversion = "auto"
    u_conversion: Annotated[float, Field(ge=0)] | None = None


class UsableSpec(JobModel):
    """A point is usable while U stays under the larger of these: a share of ε, and an emissivity."""

    # The paper finds 10 % at the end of its range. Of a foil's ε, that would leave nothing usable.
    relative: Emissivity = 0.1
    absolute: Annotated[float, Field(ge=0), AfterValidator(_fraction)] = 0.01


class SpectralJob(Range, ReportParticulars):
    """One measurement. A job file with a series holds several of them."""

    title: str = ""
    name: str = ""
    report_at_um: Annotated[list[PositiveFloat], OneOrMore, Field(max_length=50)] | None = None
    x_unit: XUnit | None = None
    block: str | int | None = None
    sample: Sample
    blackbody: Blackbody
    surroundings: Surroundings
    u_instrument_drift_k: UncertaintySpec = UncertaintySpec()
    u_nonlinearity: UncertaintySpec = UncertaintySpec()
    usable: UsableSpec = UsableSpec()
    total: TotalSpec | None = None
    correlations: list[CorrelationSpec] = Field(default_factory=list)
    limits: LimitsSpec | None = None
    limits_on: Literal["normal", "hemispherical", "points"] = "normal"
    monte_carlo: MonteCarloSpec | bool = False
    table: TableOptions = TableOptions()
    series: None = None  # taken out before the check, and named here so that a misspelling finds it

    @model_validator(mode="after")
    def _check_nonlinearity(self) -> Self:
        if (u := self.u_nonlinearity.to_part().u or 0) >= _LARGEST_NONLINEARITY:
            raise ValueError(f"has u_nonlinearity = {u:g}, which looks like percent. Write {u / 100:g}.")
        return self


def load_jobs(path: str | PathLike[str]) -> list[SpectralJob]:
    """Each entry of `[[series]]` laid over the rest of the job; without a series, the job alone."""
    return parse_jobs(read_toml(path), path)


def parse_jobs(keys: Mapping[str, Any], path: str | PathLike[str]) -> list[SpectralJob]:
    """As `load_jobs`, for keys that came from the file at `path`."""
    common = dict(keys)
    series = common.pop("series", None)
    if series is None:
        return [parse_job(common, SpectralJob, path)]
    if not isinstance(series, list) or not series or not all(isinstance(entry, dict) for entry in series):
        raise InputError(f"{path}: series must be one or more tables, each headed [[series]].")
    if len(series) > MOST_MEASUREMENTS:
        raise InputError(
            f"{path} has {len(series)} series entries; the limit is {MOST_MEASUREMENTS}. Split it."
        )
    for number, entry in enumerate(series, 1):
        if own := sorted(entry.keys() & ReportParticulars.model_fields.keys()):
            raise InputError(
                f"{path}: series[{number}].{own[0]} belongs to the whole report. Move it above [[series]]."
            )
    merged = (_merged(common, entry) for entry in series)
    return [
        parse_job(data, SpectralJob, f"{path}, series[{number}]") for number, data in enumerate(merged, 1)
    ]


def _merged(common: Mapping[str, Any], entry: Mapping[str, Any]) -> dict[str, Any]:
    """Tables are merged key by key, but a file, a sign or the uncertainty of one part is replaced whole."""
    replaced = _SIGN_KEYS if entry.keys() & _SIGN_KEYS else ()
    merged = {key: value for key, value in common.items() if key not in replaced} | dict(entry)
    for key, own in entry.items():
        shared = common.get(key)
        if not (isinstance(own, dict) and isinstance(shared, dict)) or key == "spectrum":
            continue
        if not key.startswith("u_"):
            merged[key] = _merged(shared, own)
        elif not (own.keys() | shared.keys()) & UncertaintySpec.model_fields.keys():
            merged[key] = {**shared, **own}
    return merged
