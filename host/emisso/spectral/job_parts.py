"""The ways in which a job gives an uncertainty: as a number, as a spectrum, or as its raw material."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from emisso.files.images import Area
from emisso.files.jobs import Celsius, JobModel, JobPath, OneOrMore
from emisso.files.quantities import UncertaintySpec
from emisso.files.spectra import XUnit

Readings = Annotated[list[Celsius], OneOrMore]
Files = Annotated[list[JobPath], OneOrMore]


class SpectrumFile(JobModel):
    """A file name alone, or a table. A * in the name stands for any characters."""

    file: JobPath
    block: str | int | None = None
    x_unit: XUnit | None = None
    quantity: Literal["signal"] | None = None  # overrules a wrong label in the file

    @model_validator(mode="wrap")
    @classmethod
    def _from_name(cls, data: Any, check: Any) -> Any:
        return check({"file": data} if isinstance(data, str) else data)


Spectra = Annotated[list[SpectrumFile], OneOrMore, Field(min_length=1)]


class PartSpec(UncertaintySpec):
    """A stated uncertainty, or else the raw material that a subclass adds."""

    @property
    def raw_keys(self) -> list[str]:
        return sorted(self.model_fields_set - UncertaintySpec.model_fields.keys())

    @model_validator(mode="after")
    def _check_one_way(self) -> Self:
        ways = [*self._forms, *({"spectrum"} & self.model_fields_set)]
        raw = [key for key in self.raw_keys if key != "spectrum"]
        if len(ways) + bool(raw) > 1:
            raise ValueError(
                f"needs a value or its raw material, but has {' and '.join(ways + raw)}. Keep one."
            )
        return self


class Temperatures(PartSpec):
    """Temperatures whose scatter counts: over time (readings, a log) or over an area of thermograms."""

    readings_c: Readings | None = None
    log: JobPath | None = None
    column: str | None = None
    thermogram: Files | None = None
    area: Area | None = None

    @model_validator(mode="after")
    def _check_data(self) -> Self:
        if (self.column and not self.log) or (self.area and not self.thermogram):
            raise ValueError("needs a log beside its column, and a thermogram beside its area.")
        return self


class Shifts(PartSpec):
    thermogram: Files | None = None
    area: Area | None = None
    pixel_mm: PositiveFloat | None = None

    @model_validator(mode="after")
    def _check_data(self) -> Self:
        if self.raw_keys and not (self.thermogram and self.area and self.pixel_mm):
            raise ValueError("needs thermogram, area and pixel_mm together.")
        return self


class Spot(Temperatures):
    spectra: Annotated[list[SpectrumFile], Field(min_length=2)] | None = None


class Tabulated(PartSpec):
    """A bare file name is a spectrum of the relative standard uncertainty."""

    spectrum: SpectrumFile | None = None

    @model_validator(mode="wrap")
    @classmethod
    def _from_name(cls, data: Any, check: Any) -> Any:
        return check({"spectrum": data} if isinstance(data, str) else data)


class Scatter(Tabulated):
    spectra: Spectra | None = None


class Calibration(JobModel):
    """The two blackbody spectra of one calibration; the temperatures default to the job's."""

    low: Spectra
    high: Spectra
    low_c: Celsius | None = None
    high_c: Celsius | None = None


class Stability(Tabulated):
    calibrations: Annotated[list[Calibration], Field(min_length=2, max_length=2)] | None = None


class Wavenumber(Tabulated):
    accuracy_per_cm: PositiveFloat | None = None


class SpotRadiance(Tabulated, Temperatures):
    pass


class Parts(JobModel):
    """A source's parts by name. An uncertainty that is not divided is kept as `overall`."""

    @model_validator(mode="wrap")
    @classmethod
    def _undivided(cls, data: Any, check: Any) -> Any:
        is_whole = not isinstance(data, Mapping | Parts) or (
            isinstance(data, Mapping) and data.keys() & {*UncertaintySpec.model_fields, "spectrum"}
        )
        return check({"overall": data} if is_whole else data)


class SignalParts(Parts):
    overall: Tabulated | None = None
    repeatability: Scatter | None = None
    noise: Scatter | None = None
    stability: Stability | None = None
    wavelength: Wavenumber | None = None
    atmosphere: Scatter | None = None


class SampleSignalParts(SignalParts):
    position: Scatter | None = None
    temperature: SpotRadiance | None = None


class SampleTemperatureParts(Parts):
    overall: PartSpec | None = None
    camera: PartSpec | None = None
    reference_coating: PartSpec | None = None
    position: Shifts | None = None
    thickness: Temperatures | None = None
    fluctuation: Temperatures | None = None


class BlackbodyTemperatureParts(Parts):
    overall: PartSpec | None = None
    calibration: PartSpec | None = None
    stability: Temperatures | None = None
    spot: Spot | None = None


class SurroundingsTemperatureParts(Parts):
    overall: PartSpec | None = None
    thermocouple: PartSpec | None = None
    homogeneity: Temperatures | None = None
