"""Planck-weighted means of a measured spectrum."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from emisso.radiometry.planck import spectral_radiance


def planck_weights(
    wavelength_um: ArrayLike, temperature_k: float, from_um: float = 0.0, to_um: float = math.inf
) -> NDArray[np.float64]:
    """Weights that turn a spectrum into its Planck-weighted mean over a band.

    Parameters
    ----------
    wavelength_um
        The spectrum's wavelengths in µm, ascending.
    temperature_k
        The blackbody's temperature in K.
    from_um, to_um
        The band's ends in µm. The band is cut to the range of the wavelengths.

    Returns
    -------
    array
        One weight a wavelength. They sum to 1.

    Raises
    ------
    ValueError
        If the band lies outside the spectrum, or holds no radiation at this temperature.

    Notes
    -----
    The rule is the trapezium's. An end between two points takes its value from the straight line through
    them.
    """
    grid = np.asarray(wavelength_um, dtype=float)
    low, high = max(from_um, grid[0]), min(to_um, grid[-1])
    if not low < high:
        raise ValueError(f"{from_um:g}–{to_um:g} µm lies outside the spectrum, {grid[0]:g}–{grid[-1]:g} µm")
    edges = np.clip(grid, low, high)
    radiance = spectral_radiance(edges, temperature_k)
    halves, steps = np.diff(edges) / 2, np.diff(grid)
    left, right = halves * radiance[:-1], halves * radiance[1:]
    upper = (left * (edges[:-1] - grid[:-1]) + right * (edges[1:] - grid[:-1])) / steps
    weights = np.zeros_like(grid)
    weights[:-1] = left + right - upper
    weights[1:] += upper
    if not weights.sum() > 0:
        raise ValueError(f"at {temperature_k:g} K there is no radiation in {low:g}–{high:g} µm")
    weights /= weights.sum()
    return weights


def planck_total(
    wavelength_um: ArrayLike,
    values: ArrayLike,
    temperature_k: float,
    from_um: float = 0.0,
    to_um: float = math.inf,
) -> float:
    """The Planck-weighted mean of a spectrum, over the part of a band that it covers.

    Parameters
    ----------
    wavelength_um
        The wavelengths in µm, ascending.
    values
        The spectrum's value at each.
    temperature_k
        The blackbody's temperature in K.
    from_um, to_um
        The band's ends in µm.

    Returns
    -------
    float
        The mean ∫ v(λ) L(λ, T) dλ / ∫ L(λ, T) dλ, in the unit of the values.

    Raises
    ------
    ValueError
        As `planck_weights` does.

    Notes
    -----
    Nothing is added beyond the data. `emisso.spectral.total_emissivity` fills the rest, and gives a budget.
    """
    return float(planck_weights(wavelength_um, temperature_k, from_um, to_um) @ np.asarray(values, float))
