"""Planck's law, with the constants that follow from the exact SI values of h, c and k."""

import math
from typing import Any, TypeAlias

import numpy as np

# A float, an array or a number of the uncertainty engine: whatever has arithmetic and NumPy's exp and log.
Numeric: TypeAlias = Any

_H, _C, _K = 6.62607015e-34, 299792458.0, 1.380649e-23

ZERO_CELSIUS_K = 273.15
SIGMA = 2 * math.pi**5 * _K**4 / (15 * _H**3 * _C**2)  # W m⁻² K⁻⁴
C1L = 2 * _H * _C**2 * 1e24  # W µm⁴ m⁻² sr⁻¹
C2 = _H * _C / _K * 1e6  # µm K


def spectral_radiance(wavelength_um: Numeric, temperature_k: Numeric) -> Numeric:
    """A blackbody's spectral radiance, by Planck's law.

    Parameters
    ----------
    wavelength_um
        The wavelength in µm.
    temperature_k
        The temperature in K.

    Returns
    -------
    float or array
        The radiance in W m⁻² sr⁻¹ µm⁻¹. The arguments broadcast, and may be those of a model in `propagate`.

    Notes
    -----
    With c₁L = 2hc² and c₂ = hc/k from the exact values of the SI, and a refractive index of 1::

        L = c₁L / (λ⁵ [exp(c₂ / λT) − 1])

    References
    ----------
    Planck (1901), Annalen der Physik 309, 553.
    """
    # With the exponent negative, a cold body at a short wavelength gives zero instead of an overflow.
    boltzmann = np.exp((-C2 / wavelength_um) / temperature_k)
    squared = wavelength_um * wavelength_um
    return C1L / (squared * squared * wavelength_um) * (boltzmann / (1 - boltzmann))


def radiance_temperature(wavelength_um: Numeric, radiance: Numeric) -> Numeric:
    """The temperature of the blackbody that has a given spectral radiance.

    Parameters
    ----------
    wavelength_um
        The wavelength in µm.
    radiance
        The spectral radiance in W m⁻² sr⁻¹ µm⁻¹. It must be positive.

    Returns
    -------
    float or array
        The temperature in K.

    Notes
    -----
    This is the inverse of `spectral_radiance`::

        T = c₂ / (λ ln[1 + c₁L / (λ⁵ L)])
    """
    return C2 / wavelength_um / np.log(1 + C1L / wavelength_um**5 / radiance)
