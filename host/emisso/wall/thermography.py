"""A wall's U-value from a thermal camera and one thermometer (Papadakos et al. 2021)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from emisso.errors import InputError
from emisso.files.quantities import UncertaintySpec
from emisso.radiometry import ZERO_CELSIUS_K
from emisso.uncertainty import (
    Array,
    Budget,
    Correlation,
    Input,
    MonteCarloSettings,
    Part,
    Quantity,
    simultaneous,
)
from emisso.wall import conditions, unmeasured
from emisso.wall.balance import Balance
from emisso.wall.calibrated import calibrated_camera
from emisso.wall.camera import CameraLine, camera_inputs, fit_camera
from emisso.wall.jobs import ThermographyJob
from emisso.wall.result import SHARED_LABELS, WallResult, side_budget, u_value_budget
from emisso.wall.survey import Picture, Survey, read_survey
from emisso.wall.values import RangeSpec

TEMPERATURES = {
    "indoor_c": "Cavity",
    "wall_c": "Wall",
    "reflected_c": "Reflector",
    "indoor_air_c": "Indoor air",
    "outdoor_c": "Outdoor air",
}
_LABELS = {
    **TEMPERATURES,
    **{f"{key}.series": label for key, label in TEMPERATURES.items()},
    "emissivity": "Emissivity",
    "convection_w_m2k": "Convection",
    "camera_offset_k": "Camera offset",
    "camera_intercept_c": "Camera intercept",
    "camera_slope": "Camera slope",
    "thermometer_offset_k": "Thermometer offset",
    "camera_uniformity_k": "Camera uniformity",
    "hemispherical_ratio": "Hemispherical over seen ε",
    "indoor_past_k": "Stored heat, indoors",
    "outdoor_past_k": "Stored heat, outdoors",
}
_STILL_AIR = RangeSpec(value=2.5, u=0.5, note="ISO 6946; u assumed")
_USUAL_CAMERA = UncertaintySpec(half_width=2.0, note="a usual specification")
_USUAL_UNIFORMITY = UncertaintySpec(u=0.05, note="assumed")
_UNASKED_MONTE_CARLO = MonteCarloSettings(draws=200_000, digits=1)
_LONG_SERIES = 30


@dataclass(frozen=True, kw_only=True, eq=False)
class ThermographyResult(WallResult):
    """A `WallResult` from a thermal camera: U is `heat_flux` over `difference_k`.

    Attributes
    ----------
    heat_flux
        Into the wall, in W/m².
    difference_k
        Indoors less outdoors, in K.
    surface_c
        The wall's true surface temperature in °C.
    series
        The repeated readings in °C, by their job keys.
    minutes
        Their times in min, if known.
    u_values
        The U-value of each set of readings, in W/(m² K).
    lag
        The time constant with which the target follows the air, if the readings show it.
    picture
        The first image with its areas, if the job has images.
    camera
        The camera's calibration line, if it was fitted or read from a result.
    """

    method: ClassVar[str] = "thermography"
    heat_flux: Budget
    difference_k: Budget
    surface_c: Budget
    series: Mapping[str, Array]
    minutes: Array | None
    u_values: Array
    lag: Quantity | None
    picture: Picture | None
    camera: CameraLine | None


def by_thermography(job: ThermographyJob) -> ThermographyResult:
    survey, camera = read_survey(job), fit_camera(job.camera_calibration, job.table)
    temperatures, together = _temperature_inputs(job, survey)
    if job.camera_calibration and (result := job.camera_calibration.result):
        camera = calibrated_camera(result, float(temperatures["wall_c"].value), job.band_um, survey.picture)
        job = job.model_copy(update={"camera_uniformity_k": job.camera_uniformity_k or camera.uniformity_k})
    calibration, linked = camera_inputs(job.camera_calibration, camera)
    inputs, correlations = temperatures | _other_inputs(job, survey) | calibration, [*together, *linked]
    balance = partial(Balance, job.band_um, _room_reflected(job, inputs))
    estimates = {name: given.value for name, given in inputs.items()}
    mean = balance(**estimates)
    conditions.check_possible(mean)
    inputs |= unmeasured.radiation_inputs(job, survey, mean, inputs) | unmeasured.past_inputs(job, mean)
    omissions = tuple(_omissions(job, inputs))
    with np.errstate(all="ignore"):
        u_values = np.broadcast_to(balance(**estimates | survey.series).u_value, len(survey))
    # A ratio is far from linear where its denominator is small.
    unasked = _UNASKED_MONTE_CARLO if abs(mean.difference_k) < conditions.SMALL_DIFFERENCE_K else None
    u_value = u_value_budget(
        lambda **x: balance(**x).u_value, inputs, job, unmeasured.influences(job, mean), correlations, unasked
    )

    def budget_of(name: str, unit: str, offset: float = 0.0) -> Budget:
        return side_budget(lambda **x: getattr(balance(**x), name) + offset, inputs, job, unit, correlations)

    series = _all_series(job, survey)
    return ThermographyResult(
        name=job.name,
        u_value=u_value,
        heat_flux=budget_of("heat_flux", "W/m²"),
        difference_k=budget_of("difference_k", "K"),
        surface_c=budget_of("surface_k", "°C", -ZERO_CELSIUS_K),
        series=series,
        minutes=survey.minutes,
        u_values=u_values,
        lag=conditions.target_lag(survey, series),
        picture=survey.picture,
        camera=camera,
        target=camera.target if camera else None,
        notes=tuple(_notes(job, survey, mean)),
        warnings=(
            *survey.warnings,
            *(camera.warnings if camera else ()),
            *conditions.doubts_of_means(mean, camera),
            *conditions.doubts_of_series(survey, series, u_values),
            *conditions.doubts_of_radiation(mean),
            *_denominator_doubts(mean),
            *unmeasured.storage_doubts(job, mean),
            *omissions,
            *u_value.warnings,
        ),
        labels=SHARED_LABELS | _LABELS,
        understated=bool(omissions) or unmeasured.lacks_terms(job, mean),
    )


def _temperature_inputs(job: ThermographyJob, survey: Survey) -> tuple[dict[str, Input], list[Correlation]]:
    inputs = {key: spec.to_input(unit="°C") for key in TEMPERATURES if (spec := getattr(job, key))}
    if job.outdoor_after_c:
        inputs["outdoor_c"] = _before_and_after(inputs["outdoor_c"], job.outdoor_after_c.estimate)
    scatter, correlations = _scatter(survey)
    for key, values in survey.series.items():
        parts = {"series": scatter[key]}
        if survey.picture and key == "wall_c":
            parts["evenness"] = Part(
                survey.picture.variogram.pattern_k, note="the area's spread, less its noise"
            )
        inputs[key] = Input(float(values.mean()), parts=parts, unit="°C")
    return {key: inputs[key] for key in TEMPERATURES if key in inputs}, correlations


def _before_and_after(before: Input, after_c: float) -> Input:
    """One thermometer read both, so their mean keeps its uncertainty, and gains that of the change."""
    parts = {name or "thermometer": part for name, part in before.all_parts.items()}
    before_c = float(before.value)
    change = Part.from_half_width(abs(after_c - before_c) / 2)
    return Input((before_c + after_c) / 2, parts=parts | {"change": change}, unit="°C")


def _scatter(survey: Survey) -> tuple[dict[str, Part], list[Correlation]]:
    """The uncertainty of each series' mean, and their correlations."""
    if len(survey) < 2:
        noise = Part(survey.picture.variogram.nugget_k, note="the nugget") if survey.picture else Part(None)
        return dict.fromkeys(survey.series, noise), []
    means, correlations = simultaneous({f"{key}.series": values for key, values in survey.series.items()})
    count = _independent_readings(survey)
    widening = (len(survey) / count) ** 0.5
    parts = {key: Part(widening * (means[f"{key}.series"].u or 0.0), dof=count - 1) for key in survey.series}
    return parts, correlations


def _independent_readings(survey: Survey) -> float:
    """Readings in quick succession repeat one another; their autocorrelation says by how much."""
    varying = [values - values.mean() for values in survey.series.values() if np.ptp(values) > 0]
    if len(survey) < _LONG_SERIES or not varying:
        return len(survey)
    r = max(0.0, *(float(values[1:] @ values[:-1] / (values @ values)) for values in varying))
    return max(len(survey) * (1 - r) / (1 + r), 3.0)


def _other_inputs(job: ThermographyJob, survey: Survey) -> dict[str, Input]:
    def offset(spec: UncertaintySpec | None) -> Input:
        return Input(0.0, parts={"": (spec or UncertaintySpec()).to_part()}, unit="K")

    # Mean values come with uncertainties of their own, which may hold the offset already.
    usual = _USUAL_CAMERA if "wall_c" in survey.series else None
    return {
        "emissivity": job.emissivity.to_input(),
        "convection_w_m2k": (job.convection_w_m2k or _STILL_AIR).to_input(unit="W/(m²K)"),
        "thermometer_offset_k": offset(job.thermometer_offset_k),
        "camera_offset_k": offset(job.camera_offset_k or usual),
        "camera_uniformity_k": offset(
            job.camera_uniformity_k or (_USUAL_UNIFORMITY if survey.picture else None)
        ),
    }


def _room_reflected(job: ThermographyJob, inputs: Mapping[str, Input]) -> bool:
    if job.radiant_temperature == "reflected" and "reflected_c" not in inputs:
        raise InputError(
            'radiant_temperature = "reflected" needs reflected_c, the reading of a crumpled foil.'
        )
    return "reflected_c" in inputs and job.radiant_temperature != "air"


def _all_series(job: ThermographyJob, survey: Survey) -> dict[str, Array]:
    """With the thermometer's readings, if the job lists one for each image."""
    listed = {key: spec.readings for key in ("indoor_air_c", "outdoor_c") if (spec := getattr(job, key))}
    beside = {
        key: np.array(values) for key, values in listed.items() if values and len(values) == len(survey)
    }
    return survey.series | beside


def _notes(job: ThermographyJob, survey: Survey, mean: Balance) -> Iterator[str]:
    if mean.room_reflected:
        apart_k = mean.radiant_k - mean.room_k
        yield f"The room radiates at the foil's temperature, {apart_k:+.2f} K from its air."
    if mean.reflected_c is not None:
        yield "The wall is corrected for the reflected temperature, from {:g} to {:g} µm.".format(
            *job.band_um
        )
    else:
        yield "wall_c is taken as the true surface temperature, since no reflected_c is given."
    if "wall_c" in survey.series and not job.camera_offset_k:
        yield "The camera's offset is assumed within ±2 K; camera_offset_k gives its own."
    if not job.convection_w_m2k:
        yield "The convection coefficient is ISO 6946's 2.5 W/(m²K), with an assumed u of 0.5."
    if (count := _independent_readings(survey)) < len(survey):
        yield f"The {len(survey)} readings are autocorrelated, and count as {count:.0f} independent ones."
    yield (
        "The result holds for this area, in that day's wind, and as moist as it was. The wall is assumed "
        "matt, clear of radiators and draughts, and out of the sun for the two days before."
    )


def _denominator_doubts(mean: Balance) -> Iterator[str]:
    if mean.indoor_air_c is None:
        yield (
            "Without indoor_air_c, the camera's indoor temperature enters the denominator, offset and all. "
            "Read the room with the outdoor thermometer, and the camera's offset cancels."
        )


def _omissions(job: ThermographyJob, inputs: Mapping[str, Input]) -> Iterator[str]:
    stated = [key for key in (*TEMPERATURES, "emissivity", "convection_w_m2k") if getattr(job, key)]
    own = {key: getattr(job, key).to_input() for key in stated}  # without the outdoor air's change
    bare = [key for key in stated if not own[key].evaluated]
    if "outdoor_c" not in stated and "indoor_air_c" not in inputs and not job.thermometer_offset_k:
        bare.append("the thermometer (thermometer_offset_k)")
    if bare:
        yield f"No uncertainty is given for {', '.join(bare)}, so that of the U-value is too small."
