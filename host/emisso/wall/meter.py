"""What both analyses of a heat-flow log share: the instruments' uncertainties, and the step from R to U."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from emisso.files.quantities import UncertaintySpec
from emisso.radiometry.planck import Numeric
from emisso.uncertainty import Array, Budget, Correlation, Input, Part, Quantity
from emisso.uncertainty.inputs import Model
from emisso.wall.flux_log import FluxLog
from emisso.wall.jobs import HeatFlowJob
from emisso.wall.result import (
    R_UNIT,
    SHARED_LABELS,
    WallResult,
    side_budget,
    surface_resistances,
    u_value_budget,
)
from emisso.wall.values import fahrenheit_doubts

LEAST_DAYS = 3
LABELS = SHARED_LABELS | {
    "flux": "Heat flux",
    "outside_flux": "Outer heat flux",
    "inside_c": "Inside temperature",
    "outside_c": "Outside temperature",
}
_SMALL_DIFFERENCE_K = {"air": 10.0, "surface": 5.0}
_SENSOR_U_K = 0.1
# In half a day the weather moves any wall's flux by more than a logger's last digit.
_FROZEN_H = 12.0
# The accuracies that ISO 9869-1 expects of a careful test, taken as half-widths.
_METER = {"calibration": 0.05, "contact": 0.05, "disturbance": 0.03}
_AIR_TEMPERATURES = 0.05
# How far real surfaces lie from the conventional resistances, between still air and a breeze.
_SURFACES_U_M2K_W = 0.02


@dataclass(frozen=True, kw_only=True, eq=False)
class MeterResult(WallResult):
    """`resistance` is from surface to surface, and `total_resistance` from air to air."""

    method: ClassVar[str] = "heat-flow"
    analysis: ClassVar[str]
    resistance: Quantity
    total_resistance: Quantity
    log: FluxLog


def meter_parts(job: HeatFlowJob, scale: float = 1.0) -> dict[str, Part]:
    usual = {name: UncertaintySpec(half_width=size, note="ISO 9869-1") for name, size in _METER.items()}
    return {name: job.influences.get(name, spec).to_part(scale=scale) for name, spec in usual.items()}


def sensor_inputs(log: FluxLog, job: HeatFlowJob) -> dict[str, Input]:
    def sensor(readings_c: Array, stated: UncertaintySpec | None) -> Input:
        spec = stated or UncertaintySpec(u=_SENSOR_U_K, note="assumed")
        return Input(float(readings_c.mean()), parts={"": spec.to_part()}, unit="°C")

    return {
        "inside_c": sensor(log.inside_c, job.inside_u_k),
        "outside_c": sensor(log.outside_c, job.outside_u_k),
    }


def added_resistance(job: HeatFlowJob) -> float:
    """What lies between the air and the temperatures that were logged."""
    return _surfaces(job) if job.temperatures == "surface" else 0.0


def _surfaces(job: HeatFlowJob) -> float:
    return float(sum(given.value for given in surface_resistances(job).values()))


def budgets(
    between_sensors: Model,
    inputs: Mapping[str, Input],
    job: HeatFlowJob,
    influences: Mapping[str, Part],
    correlations: Sequence[Correlation] = (),
) -> tuple[Budget, Quantity, Quantity]:
    """The U-value, the wall's resistance and the total, from a model of R between the sensors."""

    def u_value(rsi: Numeric = 0, rse: Numeric = 0, **values: Numeric) -> Numeric:
        return 1 / (between_sensors(**values) + rsi + rse)

    surfaces, parts = surface_resistances(job), dict(influences)
    if job.temperatures == "air":
        parts["air_temperatures"] = Part.from_half_width(_AIR_TEMPERATURES, note="ISO 9869-1")
    else:
        inputs = {**inputs, **surfaces}
    parts |= dict.fromkeys(("moisture", "sun", "thermal_bridges"), Part(None))
    rest = job.model_copy(update={"influences": {k: v for k, v in job.influences.items() if k not in _METER}})
    budget = u_value_budget(u_value, inputs, rest, parts, correlations)
    total = Quantity(1 / budget.value, budget.u / budget.value**2, budget.k, budget.dof, R_UNIT)
    if job.temperatures == "air":  # the surfaces were measured with the wall, and are taken off unmeasured
        stated = side_budget(
            lambda rsi, rse: rsi + rse, surfaces, job.model_copy(update={"correlations": []}), R_UNIT
        ).u
        variance = total.u**2 + (stated or _SURFACES_U_M2K_W) ** 2
    else:
        variance = total.u**2 - side_budget(lambda rsi, rse, **_: rsi + rse, inputs, rest, R_UNIT).u ** 2
    wall = Quantity(total.value - _surfaces(job), max(variance, 0) ** 0.5, budget.k, budget.dof, R_UNIT)
    return budget, wall, total


def meter_notes(job: HeatFlowJob) -> Iterator[str]:
    if not set(_METER) <= set(job.influences):
        yield (
            "The meter's terms are ISO 9869-1's typical ones, unless the job gives its own under "
            "[influences]."
        )
    if not (job.inside_u_k and job.outside_u_k):
        yield (
            f"A temperature sensor without inside_u_k or outside_u_k is assumed to have u = {_SENSOR_U_K} K."
        )
    yield (
        "The result holds for the spot under the meter, as moist as it was. The meter is taken to be on the "
        "inner face, and the heat to flow straight through, with no stud, pipe or moving air nearby."
    )
    if job.temperatures == "surface":
        yield (
            f"The temperatures are those of the two surfaces, so U adds {_surfaces(job):g} {R_UNIT} for the "
            "air."
        )
    else:
        yield (
            "With air temperatures, U includes the wind of those days, and the wall is assumed to have had "
            "no sun, which makes U come out too low. For a wall in the sun, log its surface temperatures."
        )


def meter_doubts(log: FluxLog, job: HeatFlowJob, resistance: Quantity) -> Iterator[str]:
    yield from fahrenheit_doubts(float(log.inside_c.mean()))
    if abs(log.difference_k) < _SMALL_DIFFERENCE_K[job.temperatures]:
        yield (
            f"The mean {job.temperatures} temperature difference is small, {abs(log.difference_k):.1f} K, so "
            "sensor errors and stored heat weigh heavily. Measure in colder weather, or heat the room."
        )
    for face, flux in (("inner", log.flux_w_m2), ("outer", log.outside_flux_w_m2)):
        if flux is not None and np.ptp(flux) > 0:
            changes_h = np.r_[log.hours[np.r_[True, np.diff(flux) != 0]], log.hours[-1]]
            rows = np.diff(np.searchsorted(log.hours, changes_h))
            if (still_h := rows.max() * log.logged_h / len(flux)) > _FROZEN_H:
                yield (
                    f"The {face} flux does not change for {still_h:.0f} h from hour "
                    f"{changes_h[rows.argmax()]:.0f}. If the logger repeated its last reading, clear those "
                    "cells."
                )
    if resistance.value <= 0:
        yield "U is higher than the two surfaces alone allow. Check temperatures, and the unit of the flux."
