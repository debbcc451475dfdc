"""A wall's U-value from its layers, by ISO 6946."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from emisso.radiometry import SIGMA, ZERO_CELSIUS_K
from emisso.radiometry.planck import Numeric
from emisso.uncertainty import Budget, Input, Part, Quantity
from emisso.wall.jobs import HeatFlowJob, Layer, LayersJob, MeasuredFace
from emisso.wall.measured import MeasuredEmissivity, measured_emissivity
from emisso.wall.result import (
    R_UNIT,
    SHARED_LABELS,
    WallResult,
    side_budget,
    surface_resistances,
    u_value_budget,
)
from emisso.wall.values import Direction, RangeSpec

_ORDINARY_FACE = RangeSpec(value=0.9)
_SMALL_DIFFERENCE_K = 5.0
# Each step cuts the error of an air space's temperature difference to a third or less.
_ITERATIONS = 15
_WALL_KEYS = ("layers", "heat_flow", "inside_resistance_m2k_w", "outside_resistance_m2k_w")
# From vacuum panels to granite, in W/(mK). Metal conducts better, but comes in sheets.
_CONDUCTIVITIES, _THICKEST_SHEET_MM = (0.003, 5.0), 5.0
_INFLUENCES = dict.fromkeys(("moisture", "thermal_bridges", "workmanship"), Part(None))


@dataclass(frozen=True)
class LayerResult:
    name: str
    resistance: Quantity
    difference_k: float | None  # across it, if the job gives the wall's


@dataclass(frozen=True, kw_only=True, eq=False)
class LayersResult(WallResult):
    """A `WallResult` from the layers, by ISO 6946.

    Attributes
    ----------
    layers
        Each layer's resistance. The first and the last are the surfaces.
    resistance, total_resistance
        From surface to surface, and from air to air, in m² K/W.
    u_value_range
        The least and the greatest U-value in W/(m² K), with every range at its extremes.
    """

    method: ClassVar[str] = "layers"
    measured: ClassVar[bool] = False
    layers: tuple[LayerResult, ...]
    resistance: Budget
    total_resistance: Budget
    u_value_range: tuple[float, float]


def air_space_resistance(
    thickness_m: Numeric,
    first_emissivity: Numeric = 0.9,
    second_emissivity: Numeric = 0.9,
    heat_flow: Direction = "horizontal",
    mean_c: float = 10.0,
    difference_k: Numeric = 0.0,
) -> Numeric:
    """The thermal resistance of an unventilated air space.

    Parameters
    ----------
    thickness_m
        Its width d in m, up to 0.3.
    first_emissivity, second_emissivity
        The hemispherical emissivities of its two faces.
    heat_flow
        "horizontal", "up" or "down".
    mean_c
        Its mean temperature Tm in °C.
    difference_k
        The temperature difference across it in K. Above 5 K it stirs the air.

    Returns
    -------
    float or array
        The resistance in m² K/W.

    Notes
    -----
    With ha the convection for that direction, and at least the conduction of 0.025 W/(m K) over d::

        R = 1 / (ha + hr),   hr = 4 σ Tm³ / (1/ε₁ + 1/ε₂ − 1)

    References
    ----------
    ISO 6946, as public implementations give it.
    """
    # The floors keep a Monte Carlo draw from the tail of a normal distribution physical.
    first, second = np.maximum(first_emissivity, 1e-6), np.maximum(second_emissivity, 1e-6)
    thickness_m = np.maximum(thickness_m, 1e-6)
    radiation = 4 * SIGMA * (mean_c + ZERO_CELSIUS_K) ** 3 / (1 / first + 1 / second - 1)
    large_k = np.maximum(difference_k, _SMALL_DIFFERENCE_K)
    if heat_flow == "down":
        still, stirred = 0.12 * thickness_m**-0.44, 0.09 * large_k**0.187 * thickness_m**-0.44
    else:
        still, factor = (1.25, 0.73) if heat_flow == "horizontal" else (1.95, 1.14)
        stirred = factor * large_k ** (1 / 3)
    convection = np.where(difference_k > _SMALL_DIFFERENCE_K, stirred, still)
    return 1 / (np.maximum(convection, 0.025 / thickness_m) + radiation)


@dataclass
class _Stack:
    """The wall as a model: its inputs by name, and the names that each layer uses."""

    job: LayersJob
    inputs: dict[str, Input] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    extremes: dict[str, tuple[float, float]] = field(
        default_factory=dict
    )  # for the least and most resistance
    uses: list[list[str]] = field(default_factory=list)
    measured: dict[MeasuredFace, MeasuredEmissivity] = field(default_factory=dict)

    def add_layer(self, number: int, layer: Layer) -> None:
        def add(key: str, label: str, spec: RangeSpec, unit: str, conducts: bool = False) -> str:
            name = f"layer{number}_{key}"
            self.inputs[name] = spec.to_input(unit=unit)
            self.labels[name] = f"{number} {layer.name or 'layer'}, {label}"
            self.extremes[name] = spec.ends[::-1] if conducts else spec.ends
            return name

        if layer.air_mm:
            names = [add("air_mm", "width", layer.air_mm, "mm")]
            for side, face in enumerate(layer.emissivities or (_ORDINARY_FACE,) * 2, 1):
                if isinstance(face, MeasuredFace):
                    names.append(self._add_measured(face))
                else:
                    names.append(add(f"emissivity{side}", f"ε{side}", face, "", conducts=True))
        elif layer.thickness_mm and layer.conductivity_w_mk:
            names = [
                add("thickness_mm", "d", layer.thickness_mm, "mm"),
                add("conductivity_w_mk", "λ", layer.conductivity_w_mk, "W/(mK)", conducts=True),
            ]
        else:
            assert layer.resistance_m2k_w
            names = [add("resistance_m2k_w", "R", layer.resistance_m2k_w, R_UNIT)]
        self.uses.append(names)

    def _add_measured(self, face: MeasuredFace) -> str:
        """One foil on several faces is one input, since its error is the same on each."""
        if face not in self.measured:
            self.measured[face] = measured_emissivity(face)
        name = f"measured{list(self.measured).index(face) + 1}"
        self.inputs[name] = self.measured[face].hemispherical
        self.labels[name] = f"{self.measured[face].name}, ε"
        return name

    def shared_errors(self) -> list[str]:
        """Samples of one session rest on the same standards, which only the job can correlate."""
        files = [face.result for face in self.measured]
        stated = {name for given in self.job.correlations for name in given[:2]}
        return [
            f"Several faces come from {file.name} and share its standards, but count as independent, so U's "
            f"uncertainty may be too small. Give correlations between {' and '.join(names)}."
            for file in dict.fromkeys(files)
            if len(names := [f"measured{n}" for n, other in enumerate(files, 1) if other == file]) > 1
            and not stated.issuperset(names)
        ]

    def resistances(self, **values: Numeric) -> list[Numeric]:
        """From the inside surface to the outside one."""
        across_k: list[Numeric] = [0.0] * len(self.uses)
        iterate = self.job.temperature_difference_k and any(layer.air_mm for layer in self.job.layers)
        for _ in range(_ITERATIONS if iterate else 1):
            layers = [
                self._resistance(layer, [values[name] for name in names], difference_k)
                for layer, names, difference_k in zip(self.job.layers, self.uses, across_k, strict=True)
            ]
            flux = (self.job.temperature_difference_k or 0.0) / (values["rsi"] + sum(layers) + values["rse"])
            across_k = [flux * resistance for resistance in layers]
        return [values["rsi"], *layers, values["rse"]]

    def _resistance(self, layer: Layer, values: list[Numeric], difference_k: Numeric) -> Numeric:
        if layer.air_mm:
            width_mm, first, second = values
            conditions = self.job.heat_flow, self.job.mean_temperature_c, difference_k
            return air_space_resistance(width_mm / 1000, first, second, *conditions)
        return values[0] / 1000 / values[1] if layer.thickness_mm else values[0]

    def u_value(self, **values: Numeric) -> Numeric:
        return 1 / sum(self.resistances(**values))

    def u_value_at(self, extreme: int) -> float:
        values = {name: given.value for name, given in self.inputs.items()}
        return float(self.u_value(**values | {name: ends[extreme] for name, ends in self.extremes.items()}))


def layer_resistances(job: HeatFlowJob) -> list[float]:
    """Of a measured wall's layers, with the two surfaces, from the inside outwards."""
    stack = _stacked(LayersJob(**{key: getattr(job, key) for key in _WALL_KEYS}))
    return [float(each) for each in stack.resistances(**{k: v.value for k, v in stack.inputs.items()})]


def _stacked(job: LayersJob) -> _Stack:
    stack = _Stack(job, surface_resistances(job))
    for name, spec in (("rsi", job.inside_resistance_m2k_w), ("rse", job.outside_resistance_m2k_w)):
        if spec:
            stack.extremes[name] = spec.ends
    for number, layer in enumerate(job.layers, 1):
        stack.add_layer(number, layer)
    return stack


def by_layers(job: LayersJob) -> LayersResult:
    stack = _stacked(job)
    u_value = u_value_budget(stack.u_value, stack.inputs, job, _INFLUENCES)

    def resistance_of(first: int, last: int) -> Budget:
        return side_budget(
            lambda **x: sum(stack.resistances(**x)[first : last + 1]), stack.inputs, job, R_UNIT
        )

    names = [SHARED_LABELS["rsi"], *(layer.name or "layer" for layer in job.layers), SHARED_LABELS["rse"]]
    flux = job.temperature_difference_k and job.temperature_difference_k * u_value.value
    each = [resistance_of(index, index) for index in range(len(names))]
    measured = stack.measured.values()
    doubts = _doubts(job, u_value) + stack.shared_errors()
    return LayersResult(
        name=job.name,
        u_value=u_value,
        layers=tuple(
            LayerResult(name, r, flux and flux * r.value) for name, r in zip(names, each, strict=True)
        ),
        resistance=resistance_of(1, len(job.layers)),
        total_resistance=resistance_of(0, len(names)),
        u_value_range=(stack.u_value_at(1), stack.u_value_at(0)),
        notes=(*dict.fromkeys(face.note for face in measured), *_assumptions(job)),
        warnings=tuple(dict.fromkeys([*doubts, *(w for face in measured for w in face.warnings)])),
        labels=SHARED_LABELS | stack.labels,
        target=next((face.target for face in measured if face.target), None),
    )


def _assumptions(job: LayersJob) -> Iterator[str]:
    yield (
        "This is the wall as drawn, not a measurement. Its layers are assumed dry, even and unbroken: studs, "
        "ties, mortar joints and gaps in insulation raise U, and are not included."
    )
    if any(layer.air_mm for layer in job.layers):
        yield (
            f"Each air space is assumed unventilated and at {job.mean_temperature_c:g} °C, with faces that "
            "stay clean and dry. ISO 6946's convection in it is taken as exact."
        )
    bare = [
        str(number)
        for number, layer in enumerate(job.layers, 1)
        if (spec := layer.conductivity_w_mk or layer.resistance_m2k_w) and not spec.to_input().evaluated
    ]
    if bare:
        yield (
            f"The conductivity or resistance of layer {', '.join(bare)} has no uncertainty, and counts as "
            "exact."
        )


def _doubts(job: LayersJob, u_value: Budget) -> list[str]:
    doubts = list(u_value.warnings)
    if job.temperature_difference_k is None and any(layer.air_mm for layer in job.layers):
        doubts.append(
            "The job gives no temperature difference, so at most 5 K is assumed across each air space. More "
            "stirs the air and raises U, most beside a foil: set temperature_difference_k, "
            "indoors less outdoors."
        )
    for number, layer in enumerate(job.layers, 1):
        if layer.air_mm and not layer.emissivities:
            doubts.append(f"Layer {number} has no emissivities, so both its faces are taken as 0.9.")
        if layer.thickness_mm and layer.conductivity_w_mk:
            least, greatest = _CONDUCTIVITIES
            conductivity, sheet = (
                layer.conductivity_w_mk.estimate,
                layer.thickness_mm.estimate <= _THICKEST_SHEET_MM,
            )
            if conductivity < least or (conductivity > greatest and not sheet):
                doubts.append(
                    f"Layer {number} conducts {conductivity:g} W/(mK), but walls' materials lie between "
                    f"{least:g} and {greatest:g}. Check its unit: 35 mW/(mK) is written 0.035."
                )
    sizes = [layer.thickness_mm or layer.air_mm for layer in job.layers]
    if all(sizes) and (total_mm := sum(size.estimate for size in sizes if size)) < 1:
        doubts.append(f"The layers are {total_mm:.2g} mm thick in all. If those are metres, give them in mm.")
    return doubts
