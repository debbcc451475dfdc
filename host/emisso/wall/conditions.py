"""Whether a survey's conditions were fit for the method: what is refused, and what is warned of."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from emisso.errors import InputError
from emisso.radiometry import ZERO_CELSIUS_K
from emisso.uncertainty import Array, Quantity, fit_line
from emisso.wall.balance import Balance
from emisso.wall.camera import CameraLine
from emisso.wall.survey import Survey
from emisso.wall.values import fahrenheit_doubts

SMALL_DIFFERENCE_K = 10.0
_FEWEST_READINGS = 5
# A series drifts when its trend is both beyond chance and this large.
_DRIFT_K = {"indoor_c": 0.5, "wall_c": 0.5, "indoor_air_c": 0.5, "outdoor_c": 1.0}
_DRIFT_OF_U = 0.10
_LAG_K = 0.05
# The paper's form of the radiation is questioned where the foil's changes U by more than this share.
_OTHER_FORM = 0.05
# A room's surfaces keep closer than this to its air, on average.
_ODD_REFLECTION_K = 3.0


def check_possible(mean: Balance) -> None:
    """Refuse readings that give no U-value."""
    if abs(mean.difference_k) < 0.05:
        raise InputError(
            "The indoor and outdoor temperatures are equal, so no heat flow can be referred to them. "
            f"Check outdoor_c, or measure when they differ by {SMALL_DIFFERENCE_K:g} K or more."
        )
    with np.errstate(all="ignore"):
        surface_c, room_c = mean.surface_k - ZERO_CELSIUS_K, mean.surroundings_k - ZERO_CELSIUS_K
    if not math.isfinite(surface_c):
        raise InputError(
            "The wall would reflect more radiation than the camera sees from it. "
            "Check emissivity, and that the reflector's area or reflected_c is right."
        )
    if mean.u_value <= 0:
        side = "colder" if mean.difference_k > 0 else "warmer"
        raise InputError(
            f"The U-value comes out {'negative' if mean.u_value else 'as zero'}: it is {side} outdoors, "
            f"but the wall ({surface_c:.2f} °C) is no {side} than its surroundings ({room_c:.2f} °C). "
            "Check that wall, cavity and reflector are not swapped, and that no sun, "
            "radiator or stored heat acts on the wall."
        )


def doubts_of_means(mean: Balance, camera: CameraLine | None) -> Iterator[str]:
    yield from fahrenheit_doubts(mean.indoor_c)
    if abs(mean.difference_k) < SMALL_DIFFERENCE_K:
        yield (
            "The temperature difference between indoors and outdoors is small, "
            f"{abs(mean.difference_k):.1f} K; the method needs {SMALL_DIFFERENCE_K:g} K or more. "
            "Measure in colder weather, or heat the room."
        )
    if not 1 <= mean.convection_w_m2k <= 10:
        yield (
            f"The convection coefficient, {mean.convection_w_m2k:g} W/(m²K), "
            "is outside the 1 to 10 of indoor air. ISO 6946 has 2.5 for a wall; check convection_w_m2k."
        )
    if abs(mean.room_k - mean.surface_k) > abs(mean.difference_k):
        yield (
            "The wall's inner surface is further from the room's temperature than outdoors is. "
            "Are they swapped?"
        )
    if mean.emissivity < 0.6:
        yield (
            "At so low an emissivity the camera mostly sees reflections. Put matt tape or paint on the wall."
        )
    if mean.indoor_air_c is not None and abs(apart := mean.room_k - ZERO_CELSIUS_K - mean.indoor_air_c) > 3:
        yield (
            f"The cavity reads {apart:+.1f} K from the indoor air, more than a camera's offset explains. "
            "The target may lag the air: let it stand in the room for longer."
        )
    if camera:
        low, high = camera.camera_c.min(), camera.camera_c.max()
        if not (low <= min(mean.wall_c, mean.indoor_c) and max(mean.wall_c, mean.indoor_c) <= high):
            yield f"The camera's calibration covers {low:.1f} to {high:.1f} °C, and is extrapolated here."


def doubts_of_radiation(mean: Balance) -> Iterator[str]:
    """U hangs on the temperature of what the wall sees, more than on the air's."""
    if mean.reflected_c is None:
        yield (
            "Without reflected_c, the room's surfaces are assumed to be as warm as its air. For each kelvin "
            f"that they are cooler, U is too high by {mean.radiation_w_m2k / mean.difference_k:.2f} W/(m²K), "
            "which is not in the budget. Read a crumpled foil as well."
        )
        return
    measured = replace(mean, room_reflected=True)
    apart_k = measured.radiant_k - mean.room_k
    if not mean.room_reflected and abs(measured.u_value / mean.u_value - 1) > _OTHER_FORM:
        yield (
            'radiant_temperature = "air" takes the room\'s surfaces to be as warm as its air, but the foil '
            f"reads {apart_k:+.1f} K from it. With the foil's temperature, U is {measured.u_value:.3f} "
            "W/(m²K)."
        )
    elif abs(apart_k) > _ODD_REFLECTION_K:
        yield (
            f"The foil reads {apart_k:+.1f} K from the air. It must mirror the room as the wall sees it, "
            "and not a radiator, a window or you. Check its place, and that reflected_c was measured."
        )


def doubts_of_series(survey: Survey, series: Mapping[str, Array], u_values: Array) -> Iterator[str]:
    if 0 < len(survey) < _FEWEST_READINGS:
        yield (
            f"Only {len(survey)} reading(s): take about ten, 2 to 3 min apart, to show scatter, "
            "drift and lag."
        )
    if survey.picture and (pattern_k := survey.picture.variogram.pattern_k) > 0.3:
        yield (
            f"The wall's area is uneven by {pattern_k:.2f} K beyond the camera's noise. "
            "See in the picture that it holds no edge, thermal bridge or part of the target."
        )
    if len(survey) < 3:
        return
    times = _times(survey)
    drifts = [
        f"{key} by {change:+.1f} K"
        for key, limit in _DRIFT_K.items()
        if key in series and abs(change := _trend(times, series[key])) > limit
    ]
    if abs(change := _trend(times, u_values) / np.mean(u_values)) > _DRIFT_OF_U:
        drifts.append(f"U by {100 * change:+.0f} %")
    if drifts:
        yield (
            f"The series drifts from start to end: {', '.join(drifts)}. The method needs a steady state, "
            "so leave the heating and the doors as they are for some hours first."
        )
    yield from _lag_doubts(survey, series)


def target_lag(survey: Survey, series: Mapping[str, Array]) -> Quantity | None:
    """The cavity's time constant τ, from air − cavity = τ · d(cavity)/dt + a constant offset."""
    if "indoor_air_c" not in series or "indoor_c" not in series or len(survey) < _FEWEST_READINGS:
        return None
    # Inner readings only: there the rate does not share the reading's own noise.
    rate = np.gradient(series["indoor_c"], _times(survey))[1:-1]
    if np.ptp(rate) < 1e-9:
        return None
    slope = fit_line(rate, (series["indoor_air_c"] - series["indoor_c"])[1:-1]).slope
    return Quantity(slope.value, slope.u, slope.k, slope.dof, "readings" if survey.minutes is None else "min")


def _lag_doubts(survey: Survey, series: Mapping[str, Array]) -> Iterator[str]:
    if "indoor_c" not in series:
        return
    times, cavity = _times(survey), series["indoor_c"]
    remedy = "Let it stand in the room for longer, or use a lighter one."
    lag = target_lag(survey, series)
    if lag and lag.value > 1.5 * lag.U and lag.value * np.abs(np.gradient(cavity, times)).mean() > _LAG_K:
        yield f"The target lags the air by {lag}. {remedy}"
        return
    for key, name in (("indoor_air_c", "the air"), ("wall_c", "the wall")):
        if key in series:
            if abs(change := _trend(times, cavity - series[key])) > 0.3:
                yield f"The target may lag the air: it moves by {change:+.1f} K against {name}. {remedy}"
            return


def _times(survey: Survey) -> Array:
    if survey.minutes is not None and (np.diff(survey.minutes) > 0).all():
        return survey.minutes
    return np.arange(float(len(survey)))


def _trend(times: Array, values: Array) -> float:
    """The fitted change from start to end, or 0 if chance explains it."""
    if not np.isfinite(values).all():
        return 0.0
    slope = fit_line(times, values).slope
    return slope.value * float(np.ptp(times)) if abs(slope.value) > slope.U else 0.0
