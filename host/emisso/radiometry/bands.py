"""Planck's law integrated over a band of wavelengths."""

import math
from functools import lru_cache

import numpy as np

from emisso.radiometry.planck import C1L, C2, Numeric, radiance_temperature, spectral_radiance

CAMERA_BAND_UM = (7.5, 13.0)

_NODES_AN_OCTAVE = 10
# Beyond c₂/λT = 60 lies less than 10⁻²⁰ of the radiation.
_LARGEST_EXPONENT = 60.0


def band_radiance(temperature_k: Numeric, band_um: tuple[float, float] = CAMERA_BAND_UM) -> Numeric:
    """A blackbody's radiance within a band of flat response.

    Parameters
    ----------
    temperature_k
        The temperature in K.
    band_um
        The band's shortest and longest wavelength in µm. The default is a usual thermal camera's.

    Returns
    -------
    float or array
        The radiance in W m⁻² sr⁻¹.

    Raises
    ------
    ValueError
        If the band's ends are not positive, finite and ascending.

    Notes
    -----
    `spectral_radiance` is integrated by Gauss–Legendre quadrature, with ten nodes an octave.

    References
    ----------
    Planck (1901), Annalen der Physik 309, 553.
    """
    return sum(width * spectral_radiance(node, temperature_k) for node, width in _quadrature(*band_um))


def band_temperature(radiance: Numeric, band_um: tuple[float, float] = CAMERA_BAND_UM) -> Numeric:
    """The temperature of the blackbody that has a given radiance within a band.

    Parameters
    ----------
    radiance
        The radiance in W m⁻² sr⁻¹, as `band_radiance` gives it. It must be positive.
    band_um
        The band's shortest and longest wavelength in µm.

    Returns
    -------
    float or array
        The temperature in K.

    Raises
    ------
    ValueError
        If the band's ends are not positive, finite and ascending.
    """
    low, high = band_um
    nodes = _quadrature(low, high)
    temperature = radiance_temperature(math.sqrt(low * high), radiance / (high - low))
    # Newton's method on ln L against ln T. A fixed number of steps needs no comparisons, so derivatives
    # and Monte Carlo draws pass through it unchanged.
    for _ in range(4 if high <= 2 * low else 12):
        level = slope = 0.0
        for node, width in nodes:
            planck = spectral_radiance(node, temperature)
            level = level + width * planck
            slope = slope + (width * C2 / node) * planck * (1 + planck * (node**5 / C1L))
        temperature = temperature * np.exp(np.log(radiance / level) * level * temperature / slope)
    return temperature


def band_fraction(from_um: float, to_um: float, temperature_k: float) -> float:
    """The share of a blackbody's radiation between two wavelengths.

    Parameters
    ----------
    from_um, to_um
        The band's ends in µm, which may be 0 and infinity.
    temperature_k
        The temperature in K.

    Returns
    -------
    float
        The share, from 0 to 1.

    Notes
    -----
    With x = c₂ / λT::

        F = (15 / π⁴) ∫ x³ / (eˣ − 1) dx
    """
    return _fraction_beyond(from_um, temperature_k) - _fraction_beyond(to_um, temperature_k)


def _fraction_beyond(wavelength_um: float, temperature_k: float) -> float:
    if wavelength_um * temperature_k * _LARGEST_EXPONENT <= C2:
        return 1.0
    if math.isinf(wavelength_um):
        return 0.0
    half = C2 / (wavelength_um * temperature_k) / 2
    nodes, weights = _legendre(64)
    x = half * (nodes + 1)
    return float(15 / math.pi**4 * half * np.sum(weights * x**3 / np.expm1(x)))


@lru_cache(maxsize=32)
def _quadrature(low: float, high: float) -> tuple[tuple[float, float], ...]:
    """Gauss–Legendre wavelengths and widths, in panels no wider than an octave."""
    if not 0 < low < high < math.inf:
        raise ValueError(f"a band runs from a shorter to a longer wavelength, not from {low} to {high} µm")
    edges = np.geomspace(low, high, math.ceil(math.log2(high / low)) + 1)
    nodes, weights = _legendre(_NODES_AN_OCTAVE)
    halves = np.diff(edges)[:, None] / 2
    wavelengths = edges[:-1, None] + halves * (nodes + 1)
    return tuple(zip(wavelengths.ravel().tolist(), (halves * weights).ravel().tolist(), strict=True))


@lru_cache
def _legendre(count: int) -> tuple[Numeric, Numeric]:
    return np.polynomial.legendre.leggauss(count)
