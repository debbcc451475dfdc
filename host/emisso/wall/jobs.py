"""The keys of a wall's job, for each of the three methods."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from emisso.files.images import Area
from emisso.files.jobs import JobModel, JobPath, OneOrMore
from emisso.files.quantities import CorrelationSpec, LimitsSpec, MonteCarloSpec, QuantitySpec, UncertaintySpec
from emisso.files.tables import TableOptions
from emisso.particulars import ReportParticulars
from emisso.radiometry import CAMERA_BAND_UM, Conversion
from emisso.wall.values import Emissivity, HeatFlow, PlainCelsius, Positive, Temperature, TemperatureRange


class WallJob(ReportParticulars):
    """What the jobs of all three methods share.

    Its `influences` are relative uncertainties of U that no reading shows.
    """

    name: str = ""
    required_w_m2k: Annotated[float, Field(gt=0)] | None = None
    limits: LimitsSpec | None = None
    influences: dict[str, UncertaintySpec] = Field(default_factory=dict)
    correlations: list[CorrelationSpec] = Field(default_factory=list)
    monte_carlo: MonteCarloSpec | bool | None = None
    table: TableOptions = TableOptions()

    @model_validator(mode="after")
    def _check_shared(self) -> Self:
        if self.required_w_m2k and self.limits:
            raise ValueError("required_w_m2k is short for an upper limit. Give it or [limits], not both.")
        for name, spec in self.influences.items():
            if (spec.to_part().u or 0) > 0.5:
                raise ValueError(f"influences.{name} is a fraction of the U-value: write 5 % as 0.05.")
        return self


class Areas(JobModel):
    reflector: Area
    cavity: Area
    wall: Area


class CameraCalibration(JobModel):
    """reference = intercept + slope · camera, from pairs, from `emisso calibrate` or as stated."""

    pairs: JobPath | None = None
    result: JobPath | None = None
    intercept_c: QuantitySpec | None = None
    slope: Positive | None = None
    correlation: Annotated[float, Field(ge=-1, le=1)] = 0.0

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        given = {key for key in ("pairs", "result", "intercept_c", "slope") if getattr(self, key) is not None}
        if given not in ({"pairs"}, {"result"}, {"intercept_c", "slope"}):
            raise ValueError("needs either pairs, or result, or both intercept_c and slope.")
        return self


Wavelength = Annotated[float, Field(ge=1, le=30)]


class ThermographyJob(WallJob):
    """A survey of a wall's inner face with a thermal camera and a thermometer."""

    method: Literal["thermography"] = "thermography"
    images: Annotated[list[JobPath], OneOrMore] = Field(default_factory=list)
    areas: Areas | None = None
    series: JobPath | None = None
    indoor_c: Temperature | None = None
    wall_c: Temperature | None = None
    reflected_c: Temperature | None = None
    outdoor_c: Temperature | None = None
    outdoor_after_c: Temperature | None = None
    indoor_air_c: Temperature | None = None
    emissivity: Emissivity
    convection_w_m2k: Positive | None = None
    radiant_temperature: Literal["reflected", "air"] | None = None
    indoor_past_c: TemperatureRange | None = None
    outdoor_past_c: TemperatureRange | None = None
    band_um: tuple[Wavelength, Wavelength] = CAMERA_BAND_UM
    camera_uniformity_k: UncertaintySpec | None = None
    reflector_u_k: UncertaintySpec | None = None
    camera_offset_k: UncertaintySpec | None = None
    thermometer_offset_k: UncertaintySpec | None = None
    camera_calibration: CameraCalibration | None = None
    matrix_emissivity: Annotated[float, Field(gt=0, le=1)] = 1.0
    matrix_reflected_c: PlainCelsius | None = None

    @model_validator(mode="after")
    def _check_sources(self) -> Self:
        if self.band_um[0] >= self.band_um[1]:
            raise ValueError("band_um must go from the shorter to the longer wavelength, such as [7.5, 13].")
        if self.images and not self.areas:
            raise ValueError(
                "images needs [areas] with reflector, cavity and wall. "
                "`emisso inspect IMAGE --out DIR` draws the pixel grid to place them on."
            )
        if self.areas and not self.images:
            raise ValueError('[areas] needs images, such as images = "IR_*.jpg".')
        if self.outdoor_after_c and not self.outdoor_c:
            raise ValueError("outdoor_after_c needs outdoor_c, the reading before the images.")
        if (self.indoor_past_c is None) != (self.outdoor_past_c is None):
            raise ValueError("indoor_past_c and outdoor_past_c go together. Give both.")
        if self.matrix_emissivity < 1 and self.matrix_reflected_c is None:
            raise ValueError("matrix_emissivity needs matrix_reflected_c, as it was set in the camera.")
        return self


class SurfaceResistances(WallJob):
    heat_flow: HeatFlow = "horizontal"
    inside_resistance_m2k_w: Positive | None = None
    outside_resistance_m2k_w: Positive | None = None


class MeasuredFace(JobModel):
    """A face whose emissivity is in the JSON file of an `emisso` result."""

    result: JobPath
    sample: str | None = None
    conversion: Conversion | None = None


def _kind_of_face(given: Any) -> str:
    measured = isinstance(given, MeasuredFace) or (
        isinstance(given, dict) and {"result", "sample"} & set(given)
    )
    return "measured" if measured else "stated"


Face = Annotated[
    Annotated[MeasuredFace, Tag("measured")] | Annotated[Emissivity, Tag("stated")],
    Discriminator(_kind_of_face),
]
_LAYER_FORMS = (
    {"thickness_mm", "conductivity_w_mk"},
    {"resistance_m2k_w"},
    {"air_mm"},
    {"air_mm", "emissivities"},
)
_MASS_KEYS = {"density_kg_m3", "specific_heat_j_kgk", "heat_capacity_kj_m2k"}
WIDEST_AIR_SPACE_MM = 300
_AIR_KJ_M3K = 1.2
# The upper bound is two metres of stone, and catches a value in J/(m²K).
HeatCapacity = Annotated[float, Field(gt=0, le=5000)]


class Layer(JobModel):
    name: str = ""
    thickness_mm: Positive | None = None
    conductivity_w_mk: Positive | None = None
    resistance_m2k_w: Positive | None = None
    air_mm: Positive | None = None
    emissivities: tuple[Face, Face] | None = None
    # The lower bounds catch values in g/cm³ and kJ/(kgK).
    density_kg_m3: Annotated[float, Field(ge=5, le=20_000)] | None = None
    specific_heat_j_kgk: Annotated[float, Field(ge=100, le=5000)] = 1000.0
    heat_capacity_kj_m2k: HeatCapacity | None = None

    @property
    def capacity_kj_m2k(self) -> float | None:
        if self.heat_capacity_kj_m2k:
            return self.heat_capacity_kj_m2k
        if self.thickness_mm and self.density_kg_m3:
            return self.thickness_mm.estimate * self.density_kg_m3 * self.specific_heat_j_kgk / 1e6
        return self.air_mm.estimate / 1000 * _AIR_KJ_M3K if self.air_mm else None

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        if {key for key, value in self if value is not None} - {"name"} - _MASS_KEYS not in _LAYER_FORMS:
            raise ValueError(
                "needs thickness_mm and conductivity_w_mk, or air_mm and emissivities, or resistance_m2k_w."
            )
        if self.air_mm and self.air_mm.ends[1] > WIDEST_AIR_SPACE_MM:
            raise ValueError(
                f"is an air space wider than {WIDEST_AIR_SPACE_MM} mm, which ISO 6946 does not cover. "
                "Give its resistance_m2k_w instead."
            )
        return self


class LayersJob(SurfaceResistances):
    """A wall as it is drawn: its layers, from the inside outwards."""

    method: Literal["layers"] = "layers"
    layers: Annotated[list[Layer], Field(min_length=1, max_length=100)]
    mean_temperature_c: PlainCelsius = 10.0
    temperature_difference_k: Annotated[float, Field(gt=0, le=100)] | None = None


class LogColumns(JobModel):
    """Each is a column's name, or its number counted from 1."""

    flux: str | int = "flux"
    inside: str | int = "inside"
    outside: str | int = "outside"
    time: str | int | None = None
    outside_flux: str | int | None = None


class HeatFlowJob(SurfaceResistances):
    """The log of a heat-flow meter and two temperature sensors on a wall."""

    method: Literal["heat-flow"] = "heat-flow"
    log: JobPath
    temperatures: Literal["surface", "air"]
    columns: LogColumns = LogColumns()
    skip_h: Annotated[float, Field(ge=0)] = 0.0
    reverse_flux: bool = False
    sensitivity_uv_m2_w: Annotated[float, Field(gt=0)] | None = None
    inside_u_k: UncertaintySpec | None = None
    outside_u_k: UncertaintySpec | None = None
    analysis: Literal["average", "dynamic"] = "average"
    reverse_outside_flux: bool = False
    outside_sensitivity_uv_m2_w: Annotated[float, Field(gt=0)] | None = None
    masses: Annotated[int, Field(ge=1, le=4)] | None = None
    heat_capacity_kj_m2k: HeatCapacity | None = None
    layers: Annotated[list[Layer], Field(max_length=100)] = Field(default_factory=list)

    @model_validator(mode="after")
    def _check_analysis(self) -> Self:
        if self.analysis == "average" and (self.masses or self.columns.outside_flux is not None):
            raise ValueError('masses and columns.outside_flux need analysis = "dynamic".')
        if self.layers and self.heat_capacity_kj_m2k:
            raise ValueError("heat_capacity_kj_m2k follows from the layers. Give it or them, not both.")
        for number, layer in enumerate(self.layers, 1):
            if layer.capacity_kj_m2k is None:
                key = "density_kg_m3" if layer.thickness_mm else "heat_capacity_kj_m2k"
                raise ValueError(f"layers[{number}] needs {key}, for the heat that it stores.")
        return self
