"""Total and band emissivities, weighted with Planck's law."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from operator import mul
from typing import Any, Literal

import numpy as np

from emisso.errors import InputError
from emisso.radiometry import (
    ZERO_CELSIUS_K,
    Conversion,
    band_fraction,
    conversion_doubts,
    conversion_uncertainty,
    hemispherical_emissivity,
)
from emisso.spectral.emissivity import EmissivitySpectrum
from emisso.spectral.weighting import Fill, Filled, Mean, budget_of, mean_over, planck_grid
from emisso.uncertainty import Array, Budget, Input, Limits, MonteCarloSettings

_LEAST_COVERED, _LEAST_COVERED_UNFILLED = 0.1, 0.01
_WELL_COVERED = 0.5
_LEAST_RADIATION = 1e-30
# Fresnel's equations are exact for an ideal surface; this share allows for a polished one's oxide and lay.
_U_OF_FRESNEL = 0.01
# A file of fewer points is checked for being too coarse; a total that moves less than this is not.
_FEW_POINTS, _NOTICEABLE = 200, 0.002


@dataclass(frozen=True)
class Total:
    """A Planck-weighted emissivity over a band.

    Attributes
    ----------
    temperature_c
        The temperature of the weighting, in °C.
    from_um, to_um
        The band's ends in µm.
    normal, hemispherical
        The two values, each with its budget.
    conversion, u_conversion
        What made the hemispherical value, and the standard uncertainty that it adds.
    measured_um
        The part of the band that has data, in µm.
    covered, covered_of_all
        The data's share of the band's radiation, and of all radiation.
    fill, filled
        The rule for what has no data, and each stretch that was filled.
    warnings
        What may make the total wrong.
    favourable
        False only where limits were given and are not met.
    """

    temperature_c: float
    from_um: float
    to_um: float
    normal: Budget
    hemispherical: Budget
    conversion: Conversion | Literal["fresnel"]
    measured_um: tuple[float, float]
    covered: float
    covered_of_all: float
    fill: Fill
    filled: tuple[Filled, ...]
    warnings: tuple[str, ...]
    u_conversion: float = 0.0

    @property
    def favourable(self) -> bool:
        return self.normal.favourable and self.hemispherical.favourable


class NotCovered(InputError):
    """The data say too little about the band."""


def total_emissivity(
    spectrum: EmissivitySpectrum,
    temperature_c: float,
    *,
    from_um: float = 0.0,
    to_um: float = math.inf,
    fill: Fill = "edge",
    u_fill: float | None = None,
    conversion: Conversion = "auto",
    u_conversion: float | None = None,
    monte_carlo: MonteCarloSettings | None = None,
    limits: Limits | None = None,
    limits_on: Literal["normal", "hemispherical"] = "normal",
) -> Total:
    """The mean of a spectrum over a band, weighted with a blackbody's radiance.

    Parameters
    ----------
    spectrum
        The normal spectral emissivity.
    temperature_c
        The blackbody's temperature in °C.
    from_um, to_um
        The band's ends in µm. The default is all wavelengths.
    fill
        What stands beyond the data: the mean of each end ("edge"), or a stated emissivity. "none" narrows the
        band to the data.
    u_fill
        The fill's standard uncertainty in emissivity, in place of the built-in one.
    conversion
        A key of `emisso.radiometry.CONVERSIONS`, for the hemispherical value. With "auto", a spectrum that
        was read from n and k is integrated by Fresnel's equations instead.
    u_conversion
        The conversion's standard uncertainty in emissivity, in place of the built-in one.
    monte_carlo, limits
        As for `emisso.uncertainty.propagate`.
    limits_on
        Which of the two values they apply to.

    Returns
    -------
    Total
        The normal and the hemispherical value, each with its budget.

    Raises
    ------
    InputError
        If the temperature, the band or the fill is impossible, or the data cover too little of the band.

    Notes
    -----
    The spectrum is straight between its points, and errors that they share do not average out::

        ε = ∫ ε(λ) L(λ, T) dλ / ∫ L(λ, T) dλ

    References
    ----------
    The fill's uncertainty grows with the distance from the data as in Hameury et al. (2021).
    """
    _check(temperature_c, from_um, to_um, fill)
    kelvin = temperature_c + ZERO_CELSIUS_K
    measured, covered, covered_of_all = coverage(
        spectrum, temperature_c, from_um, to_um, narrow=fill == "none"
    )
    if fill == "none":
        from_um, to_um = measured
    mean = mean_over(spectrum, *planck_grid(spectrum, kelvin, from_um, to_um), fill)
    # What is bridged was not measured either.
    bridged = sum(each.share for each in mean.filled if each.where == "gaps")
    kept = max(1 - bridged / (1.0 if fill == "none" else covered), 0.0)
    covered, covered_of_all = covered * kept, covered_of_all * kept
    warnings = [_poor_coverage(covered, temperature_c, fill)] if covered < _WELL_COVERED else []
    if fill == "none":
        covered = kept
    assessed: dict[str, Any] = {"monte_carlo": monte_carlo, "limits": limits}
    normal = budget_of(spectrum, mean, u_fill=u_fill, **(assessed if limits_on == "normal" else {}))
    used: Conversion | Literal["fresnel"] = conversion
    convert: Callable[[Any], Any] = partial(hemispherical_emissivity, conversion=conversion)
    if conversion == "auto" and spectrum.hemispherical is not None:
        ratio = _fresnel_ratio(spectrum.hemispherical, mean, normal.value, fill)
        used, convert, u_own = "fresnel", partial(mul, ratio), _U_OF_FRESNEL * ratio * normal.value
    else:
        u_own = conversion_uncertainty(normal.value, conversion, band_fraction(from_um, to_um, kelvin))
    u_conversion = u_own if u_conversion is None else u_conversion
    hemispherical = budget_of(
        spectrum,
        mean,
        lambda mean, conversion_model: convert(mean) + conversion_model,
        {"conversion_model": Input(0.0, u_conversion)},
        u_fill=u_fill,
        **(assessed if limits_on == "hemispherical" else {}),
    )
    warnings += [*normal.warnings, *hemispherical.warnings, *_doubts(normal, conversion)]
    warnings += _too_coarse(spectrum, normal, kelvin, from_um, to_um)
    return Total(
        temperature_c,
        from_um,
        to_um,
        normal,
        hemispherical,
        used,
        measured,
        covered,
        covered_of_all,
        fill,
        mean.filled,
        tuple(dict.fromkeys(warnings)),
        u_conversion,
    )


def coverage(
    spectrum: EmissivitySpectrum, temperature_c: float, from_um: float, to_um: float, *, narrow: bool = False
) -> tuple[tuple[float, float], float, float]:
    """The part of the band with data, and its share of the band's radiation and of all radiation."""
    kelvin = temperature_c + ZERO_CELSIUS_K
    points = spectrum.wavelength_um[spectrum.usable]
    low, high = max(from_um, float(points[0])), min(to_um, float(points[-1]))
    has = f"{spectrum.name} runs from {points[0]:.4g} to {points[-1]:.4g} µm"
    if low >= high:
        raise NotCovered(
            f"{has}, which does not overlap {band_name(from_um, to_um)}. "
            "Use a spectrum that reaches that band, or choose a band within the data."
        )
    of_all, of_band = band_fraction(low, high, kelvin), band_fraction(from_um, to_um, kelvin)
    covered = min(of_all / of_band, 1.0) if of_all > _LEAST_RADIATION else 0.0
    if covered < (_LEAST_COVERED_UNFILLED if narrow else _LEAST_COVERED):
        raise NotCovered(
            f"{has}. At {temperature_c:g} °C that holds {100 * covered:.2g} % of the radiation in "
            f"{band_name(from_um, to_um)}: too little for a total. Use a spectrum that reaches the thermal "
            "infrared, check the unit of its x axis, or choose a band within the data."
        )
    return (low, high), covered, of_all


def band_name(from_um: float, to_um: float) -> str:
    if math.isinf(to_um):
        return f"the range from {from_um:.4g} µm up" if from_um else "the whole spectrum"
    return f"{from_um:.4g}–{to_um:.4g} µm"


def _check(temperature_c: float, from_um: float, to_um: float, fill: Fill) -> None:
    if not -ZERO_CELSIUS_K + 1 <= temperature_c <= 1e5:
        raise InputError(
            f"The temperature must lie between −272 and 100,000 °C, not at {temperature_c:g} °C."
        )
    if not 0 <= from_um < to_um:
        raise InputError(
            f"A band runs from a shorter to a longer wavelength, not from {from_um:g} to {to_um:g} µm."
        )
    if fill not in ("edge", "none") and (isinstance(fill, str) or not 0 <= fill <= 1):
        raise InputError(f"The fill is edge, none or an emissivity from 0 to 1, not {fill}.")


def _poor_coverage(covered: float, temperature_c: float, fill: Fill) -> str:
    outcome = "this total speaks for them alone" if fill == "none" else "most of this total is extrapolated"
    return f"The data hold only {100 * covered:.0f} % of the radiation at {temperature_c:g} °C: {outcome}."


def _doubts(normal: Budget, conversion: Conversion) -> list[str]:
    doubts = []
    if not -normal.U - 1e-9 <= normal.value <= 1 + normal.U + 1e-9:
        doubts.append(
            f"A total of {normal.value:.4f} is not physical. It is not clipped; check the spectrum."
        )
    return doubts + conversion_doubts(normal.value, conversion)


def _fresnel_ratio(hemispherical: Array, mean: Mean, normal: float, fill: Fill) -> float:
    """A stated fill has no n and k, and is converted as an unknown surface is."""
    filled = 0.0 if isinstance(fill, str) or not fill else hemispherical_emissivity(fill, "auto") / fill
    return float(replace(mean, constant=mean.constant * filled).of(hemispherical)) / normal if normal else 1.0


def _too_coarse(
    spectrum: EmissivitySpectrum, normal: Budget, kelvin: float, from_um: float, to_um: float
) -> list[str]:
    """Straight lines between the points are fair if half of the points would give the same total."""
    index = np.flatnonzero(spectrum.usable)
    if not 2 < len(index) < _FEW_POINTS:
        return []
    grid, weights = planck_grid(spectrum, kelvin, from_um, to_um)
    totals = []
    for kept in (index, np.r_[index[0], index[1:-1:2], index[-1]], np.r_[index[:-1:2], index[-1]]):
        totals.append(weights @ np.interp(grid, spectrum.wavelength_um[kept], spectrum.value[kept]))
    change = max(abs(each - totals[0]) for each in totals)
    if change <= max(normal.U, _NOTICEABLE):
        return []
    return [
        f"The spectrum is coarse: with half of its {len(index)} points, the total moves by {change:.2g}. "
        "U leaves out what lies between the points; measure at more wavelengths."
    ]
