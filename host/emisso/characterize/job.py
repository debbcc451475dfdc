"""The keys of a job for `emisso characterize`. Each item is a table, and any may be left out."""

from typing import Annotated, ClassVar, Literal, Self, get_args

from pydantic import Field, model_validator

from emisso.emissometer.job import Rules, Standards
from emisso.emissometer.profile import Fraction, Surface
from emisso.emissometer.readings import RESERVED_TARGETS
from emisso.files.images.thermogram import Area
from emisso.files.jobs import JobModel, JobPath
from emisso.files.quantities import LimitsSpec, MonteCarloSpec
from emisso.files.spectra import XUnit
from emisso.files.tables import TableOptions
from emisso.particulars import ReportParticulars
from emisso.radiometry import Conversion

# In the order of evaluation: radiosity uses the coating's result, and homogeneity the repeatability's.
ItemName = Literal[
    "stability",
    "uniformity",
    "linearity",
    "spot",
    "repeatability",
    "homogeneity",
    "coating",
    "radiosity",
    "spectral",
]
ITEMS: tuple[ItemName, ...] = get_args(ItemName)

Positive = Annotated[float, Field(gt=0, le=1e6)]
NonNegative = Annotated[float, Field(ge=0, le=1e9)]
Slope = Annotated[float, Field(ge=-0.02, le=0.02)]


class ItemSpec(JobModel):
    """`limits` judge the item's one figure."""

    ORIGINS: ClassVar[tuple[str, ...]] = ()
    limits: LimitsSpec | None = None

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if self.ORIGINS and sum(getattr(self, key) is not None for key in self.ORIGINS) != 1:
            raise ValueError(f"needs either {' or '.join(self.ORIGINS)}.")
        return self

    @property
    def is_live(self) -> bool:
        return any(key.startswith("live_") and getattr(self, key) is not None for key in self.ORIGINS)


class TableItem(ItemSpec):
    table: TableOptions = Field(default_factory=TableOptions)


class StabilitySpec(TableItem):
    ORIGINS = ("log", "live_s")
    log: JobPath | None = None
    live_s: Annotated[int, Field(ge=660, le=172_800)] | None = None
    from_s: NonNegative = 0.0
    to_s: NonNegative | None = None


class UniformitySpec(TableItem):
    ORIGINS = ("scan", "thermogram")
    scan: JobPath | None = None
    thermogram: JobPath | None = None
    mirror_deg: Annotated[float, Field(ge=-60, le=60)] = 12.0
    around_deg: Annotated[float, Field(ge=1, le=180)] = 20.0
    centre_px: tuple[NonNegative, NonNegative] | None = None
    radius_px: Annotated[float, Field(ge=5, le=1e5)] | None = None
    azimuth_deg: float = 0.0
    smooth_px: Annotated[int, Field(ge=1, le=99)] = 5
    exclude: list[Area] = Field(default_factory=list)

    @model_validator(mode="after")
    def _rim_is_known(self) -> Self:
        if self.thermogram and not (self.centre_px and self.radius_px):
            raise ValueError(
                "needs centre_px = [from the left, from the top] and radius_px of the hemisphere's rim; "
                "`emisso inspect IMAGE --out DIR` draws the pixel grid."
            )
        return self


class LinearitySpec(TableItem):
    ORIGINS = ("readings", "live_temperatures_c")
    readings: JobPath | None = None
    live_temperatures_c: (
        Annotated[list[Annotated[float, Field(ge=-50, le=1000)]], Field(min_length=4, max_length=200)] | None
    ) = None
    live_distances_mm: Annotated[list[Positive], Field(max_length=20)] = Field(default_factory=list)
    below_emissivity: Annotated[float, Field(ge=0.05, le=1)] = 0.2
    mirror_signal: float | None = None


class SpotSpec(TableItem):
    ORIGINS = ("scan", "live_positions_mm")
    scan: JobPath | None = None
    live_positions_mm: Annotated[list[float], Field(min_length=9, max_length=500)] | None = None
    live_axes: Annotated[list[str], Field(min_length=1, max_length=8)] = Field(
        default_factory=lambda: ["x", "y"]
    )
    strip_mm: Positive = 16.0


class ScatterSpec(TableItem):
    ORIGINS = ("readings", "live_readings")
    readings: JobPath | None = None
    live_readings: Annotated[int, Field(ge=3, le=1000)] | None = None
    samples: Annotated[dict[str, Surface], Field(min_length=1)]
    resolution: Fraction = 0.0

    @model_validator(mode="after")
    def _can_be_prompted(self) -> Self:
        if self.is_live and any(name.strip().lower() in ("", *RESERVED_TARGETS) for name in self.samples):
            raise ValueError("needs other names for its samples: low, high and check are the standards.")
        return self


class SpectrumSpec(JobModel):
    """A file of emissivity or reflectance, and what it does not say of itself."""

    spectrum: JobPath
    block: str | None = None
    x_unit: XUnit | None = None
    quantity: Literal["emissivity", "reflectance"] | None = None
    percent: bool | None = None


class CoatingSpec(SpectrumSpec, ItemSpec):
    u: Fraction | None = None
    conversion: Conversion = "dielectric"
    u_conversion: Fraction = 0.01


class RadiositySpec(ItemSpec):
    sample_u_k: Annotated[float, Field(ge=0, le=20)] | None = None
    standards_u_k: Annotated[float, Field(ge=0, le=20)] | None = None


class SampleSpectrum(SpectrumSpec):
    surface: Surface | None = None


class SpectralSpec(ItemSpec):
    response: JobPath | None = None
    response_x_unit: XUnit | None = None
    samples: dict[str, SampleSpectrum] = Field(default_factory=dict)
    low: SpectrumSpec | None = None
    high: SpectrumSpec | None = None
    low_slope_per_um: Slope | None = None
    high_slope_per_um: Slope | None = None

    @model_validator(mode="after")
    def _has_spectra(self) -> Self:
        known = [(self.low, self.low_slope_per_um), (self.high, self.high_slope_per_um)]
        counts = {sum(each is not None for each in standard) for standard in known}
        if counts not in ({0}, {1}):
            raise ValueError("needs, for both standards or for neither, either a spectrum or a slope.")
        if counts == {0} and not self.samples:
            raise ValueError("needs samples, or the standards' spectra or slopes.")
        return self


class Summary(JobModel):
    """The sample for which the instrument's terms are added up."""

    emissivity: Fraction = 0.05
    surface: Surface = "coated-foil"


class CharacterizeJob(ReportParticulars):
    name: Annotated[str, Field(min_length=1)] | None = None
    instrument: str = "emisso"
    hemisphere_c: Annotated[float, Field(ge=50, le=300)] | None = None
    room_c: Annotated[float, Field(ge=-20, le=45)] | None = None
    standards: Standards | None = None
    rules: Rules = Field(default_factory=Rules)
    summary: Summary = Field(default_factory=Summary)
    monte_carlo: MonteCarloSpec | bool = False

    stability: StabilitySpec | None = None
    uniformity: UniformitySpec | None = None
    linearity: LinearitySpec | None = None
    spot: SpotSpec | None = None
    repeatability: ScatterSpec | None = None
    homogeneity: ScatterSpec | None = None
    coating: CoatingSpec | None = None
    radiosity: RadiositySpec | None = None
    spectral: SpectralSpec | None = None

    @property
    def items(self) -> dict[ItemName, ItemSpec]:
        return {name: spec for name in ITEMS if (spec := getattr(self, name)) is not None}
