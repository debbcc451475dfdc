"""Thermal radiation in a band, by the series of Planck's integral. The host integrates it by quadrature."""

import math

Band = tuple[float, float]

_SECOND_CONSTANT_UM_K = 14387.76877
_ZERO_C = 273.15


def glow(temperature_c: float, band: Band) -> float:
    """A blackbody's radiance, up to a factor that depends on the band alone. One wavelength is both edges."""
    kelvin = temperature_c + _ZERO_C
    short, long = (_SECOND_CONSTANT_UM_K / (edge * kelvin) for edge in band)
    if short == long:
        return math.exp(-short) / -math.expm1(-short)
    return kelvin**4 * (_tail(long) - _tail(short))


def glowing_at_c(level: float, band: Band) -> float:
    """The inverse of `glow`, by halving. What is too dark or too bright gives the end of the search."""
    low_c, high_c = -250.0, 6000.0
    while high_c - low_c > 1e-7:
        middle_c = (low_c + high_c) / 2
        low_c, high_c = (middle_c, high_c) if glow(middle_c, band) < level else (low_c, middle_c)
    return low_c


def grey_glow(surface_c: float, emissivity: float, room_c: float, band: Band) -> float:
    room = glow(room_c, band)
    return room + emissivity * (glow(surface_c, band) - room)


def _tail(x: float) -> float:
    """∫ t³ / (eᵗ − 1) dt from x to infinity."""
    terms = range(1, 2 + math.ceil(30 / x))  # until e⁻ⁿˣ is below 10⁻¹³
    return sum(math.exp(-n * x) * (x**3 / n + 3 * x**2 / n**2 + 6 * x / n**3 + 6 / n**4) for n in terms)
