"""Hemispherical emissivity from the normal one, and how far each conversion can be trusted."""

from typing import Literal

import numpy as np

from emisso.radiometry.planck import Numeric

Conversion = Literal["auto", "en12898", "metal", "coated-metal", "dielectric", "none"]

# The name of each conversion, as a report gives it.
CONVERSIONS: dict[Conversion, str] = {
    "auto": "NFRC 301’s polynomial for metals (εn up to 0.5) or dielectrics (above), for a surface not named",
    "en12898": "EN 12898, for coated glass: ε = 1.1887 εn − 0.4967 εn² + 0.2452 εn³",
    "metal": "NFRC 301’s polynomial for coated glass, which also suits bare metals",
    "coated-metal": "a fit to computed films of lacquer on metal: ε/εn = 1 − 0.05 εn² + 0.8 exp(−εn/0.035)",
    "dielectric": "NFRC 301’s polynomial for uncoated glass and other dielectrics",
    "none": "none, as for a diffuse surface: ε = εn",
}

# ε/εn as a polynomial in εn, lowest power first.
_RATIOS: dict[Conversion, tuple[float, ...]] = {
    "en12898": (1.1887, -0.4967, 0.2452),
    "metal": (1.3217, -1.8766, 4.6586, -5.8349, 2.7406),
    "dielectric": (0.1569, 3.7669, -5.4398, 2.4733),
    "none": (1.0,),
}
_METAL_MEETS_DIELECTRIC = 0.501021  # where their polynomials cross, so that "auto" has no step

# The standard deviation of ε among surfaces of one kind that have the same εn. It comes from Fresnel's
# equations for metals, films and dielectrics, smooth to rough; docs/figures.md has the coverage.
_AT_NORMAL = (0.0, 0.01, 0.03, 0.1, 0.2, 0.5, 0.8, 1.0)
_SPREAD_BARE = (0.0001, 0.0004, 0.0010, 0.0026, 0.006, 0.015, 0.019, 0.020)
_SPREAD_COATED = (0.0020, 0.0025, 0.0030, 0.0060, 0.010, 0.018, 0.019, 0.020)
_SPREAD_UNKNOWN = (0.0020, 0.0028, 0.0035, 0.0090, 0.014, 0.018, 0.019, 0.020)
# In a narrow band one resonance can dominate, whose dependence on the angle a total averages out. This adds
# a share of εn to a bare conductor's spread, more to a film's, and at most an emissivity to a dielectric's.
_BARE_BAND, _FILM_BAND, _BULK_BAND = 0.02, 0.3, 0.04
# A surface that looks diffuse keeps about this much of a smooth one's dependence on the angle.
_DIRECTIONAL_SHARE = 0.2

# The normal emissivities that surfaces of each kind can have, and what to use beyond them.
_MEANT_FOR: dict[Conversion, tuple[float, float, str]] = {
    "en12898": (0.03, np.inf, "coated glass; on a bare metal it is up to 10 % low"),
    "metal": (-np.inf, 0.65, "bare metals; this surface emits as an oxide or a coating does"),
    "dielectric": (0.65, np.inf, "dielectrics, which have high emissivities"),
}


def hemispherical_emissivity(normal: Numeric, conversion: Conversion = "en12898") -> Numeric:
    """The hemispherical total emissivity of a surface, from its normal one.

    Parameters
    ----------
    normal
        The normal total emissivity εn, from 0 to 1: a number, an array, or an argument of a model in
        `propagate`.
    conversion
        A key of `CONVERSIONS`. Choose the one that fits the surface, or "auto".

    Returns
    -------
    float or array
        The hemispherical emissivity. Its own error is `conversion_uncertainty`.

    Raises
    ------
    ValueError
        If the conversion is unknown.

    Notes
    -----
    Most conversions are polynomials in εn. The default is::

        ε = 1.1887 εn − 0.4967 εn² + 0.2452 εn³

    Where n and k are known, `fresnel_hemispherical` is exact for a smooth surface.

    References
    ----------
    EN 12898 for "en12898", and NFRC 301 for "metal" and "dielectric". "coated-metal" is this project's
    fit to computed films.
    """
    if conversion not in CONVERSIONS:
        raise ValueError(f"the conversion is one of {', '.join(CONVERSIONS)}, not {conversion!r}")
    if conversion == "auto":
        metal, dielectric = (hemispherical_emissivity(normal, kind) for kind in ("metal", "dielectric"))
        return metal + (dielectric - metal) * (normal > _METAL_MEETS_DIELECTRIC)
    if conversion == "coated-metal":
        # A thin film absorbs mostly at oblique angles, and a thick one takes away the metal's grazing peak.
        return normal * (1 - 0.05 * normal * normal + 0.8 * np.exp(-np.abs(normal) / 0.035))
    ratio = 0.0
    for coefficient in reversed(_RATIOS[conversion]):
        ratio = ratio * normal + coefficient
    return ratio * normal


def conversion_uncertainty(normal: float, conversion: Conversion, band_share: float = 1.0) -> float:
    """The standard uncertainty that `hemispherical_emissivity` adds.

    Parameters
    ----------
    normal
        The normal emissivity, from 0 to 1.
    conversion
        A key of `CONVERSIONS`.
    band_share
        For the value of one band, that band's share of all the radiation. The less it is, the more is added.

    Returns
    -------
    float
        The standard uncertainty, in emissivity. It is never zero.

    Raises
    ------
    ValueError
        If the conversion is unknown.

    Notes
    -----
    Surfaces with one normal emissivity differ in their hemispherical one. To that spread is added, as a
    rectangular bound, what a polynomial departs from the one that suits this emissivity.
    """
    departure = hemispherical_emissivity(normal, conversion) - hemispherical_emissivity(normal, "auto")
    spreads = {"auto": _SPREAD_UNKNOWN, "coated-metal": _SPREAD_COATED}
    spread = float(np.interp(normal, _AT_NORMAL, spreads.get(conversion, _SPREAD_BARE)))
    resonance = (
        _BARE_BAND * normal if conversion in ("metal", "en12898") else min(_FILM_BAND * normal, _BULK_BAND)
    )
    spread = float(np.hypot(spread, (1 - band_share) * resonance))
    if conversion == "coated-metal":
        return spread
    if conversion == "none":
        return float(_DIRECTIONAL_SHARE * np.hypot(spread, departure))
    return float(np.hypot(spread, departure / np.sqrt(3)))


def conversion_doubts(normal: float, conversion: Conversion) -> list[str]:
    """Warn if a conversion is not made for surfaces of this emissivity.

    Parameters
    ----------
    normal
        The normal emissivity, from 0 to 1.
    conversion
        A key of `CONVERSIONS`.

    Returns
    -------
    list of str
        One warning, or none.
    """
    least, most, kind = _MEANT_FOR.get(conversion, (-np.inf, np.inf, ""))
    if least <= normal <= most:
        return []
    return [
        f'The conversion "{conversion}" does not suit a normal emissivity of {normal:.3f}: it is meant for '
        f'{kind}. Its uncertainty is widened. Choose the conversion that fits the surface, or "auto".'
    ]
