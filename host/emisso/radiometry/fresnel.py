"""The emissivity of a smooth, opaque surface from its optical constants."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

# Enough for 10⁻⁴ of the result, also past the angle of total reflection of a surface with n below 1.
_ANGLES = 96


def fresnel_emissivity(n: ArrayLike, k: ArrayLike, cosine: float = 1.0) -> NDArray[np.float64]:
    """The unpolarised emissivity of a smooth, opaque surface in one direction.

    Parameters
    ----------
    n, k
        The real and the imaginary part of the refractive index. The sign of k does not matter.
    cosine
        The cosine of the angle from the normal.

    Returns
    -------
    array
        The emissivity, for each pair of n and k.

    Notes
    -----
    With Fresnel's amplitude coefficients rs and rp::

        ε = 1 − (|rs|² + |rp|²) / 2,   and along the normal   ε = 4n / ((n + 1)² + k²)

    References
    ----------
    Fresnel's equations (1823), with a complex refractive index.
    """
    permittivity = (np.asarray(n, float) + 1j * np.abs(np.asarray(k, float))) ** 2
    inside = np.sqrt(permittivity - 1 + cosine**2)
    s = (cosine - inside) / (cosine + inside)
    p = (permittivity * cosine - inside) / (permittivity * cosine + inside)
    return np.asarray(1 - (np.abs(s) ** 2 + np.abs(p) ** 2) / 2)


def fresnel_hemispherical(n: ArrayLike, k: ArrayLike) -> NDArray[np.float64]:
    """The hemispherical emissivity of a smooth, opaque surface.

    Parameters
    ----------
    n, k
        The real and the imaginary part of the refractive index.

    Returns
    -------
    array
        The emissivity, for each pair of n and k.

    Notes
    -----
    With ε(θ) from `fresnel_emissivity`, to 10⁻⁴ of the result::

        ε = 2 ∫ ε(θ) cos θ sin θ dθ
    """
    nodes, weights = np.polynomial.legendre.leggauss(_ANGLES)
    # With cos θ = t², the nodes crowd towards grazing, where a metal's emission has a narrow peak.
    roots = (nodes + 1) / 2
    terms = (2 * w * t**3 * fresnel_emissivity(n, k, t * t) for t, w in zip(roots, weights, strict=True))
    return np.asarray(sum(terms))
