"""What a perfect radiation thermometer shows (Saunders, MSL Technical Guide 22).

A band is its two edges in µm; one wavelength is both. Every function takes numbers of the uncertainty engine.
"""

import numpy as np

from emisso.errors import InputError
from emisso.radiometry import (
    ZERO_CELSIUS_K,
    band_radiance,
    band_temperature,
    radiance_temperature,
    spectral_radiance,
)
from emisso.radiometry.planck import Numeric

Band = tuple[float, float]

# Two bands count as one where each edge agrees to this share, as 7.5–13 and 8–14 µm do.
_SAME_EDGE = 0.15


def radiance(temperature_c: Numeric, band: Band) -> Numeric:
    """S(T): a blackbody's radiance in the band."""
    kelvin = temperature_c + ZERO_CELSIUS_K
    return spectral_radiance(band[0], kelvin) if band[0] == band[1] else band_radiance(kelvin, band)


def temperature_c(signal: Numeric, band: Band) -> Numeric:
    """The inverse of `radiance`."""
    kelvin = radiance_temperature(band[0], signal) if band[0] == band[1] else band_temperature(signal, band)
    return kelvin - ZERO_CELSIUS_K


def leaving(surface_c: Numeric, emissivity: Numeric, surroundings_c: Numeric, band: Band) -> Numeric:
    """What a grey surface emits and reflects: ε S(T) + (1 − ε) S(surroundings)."""
    return emissivity * radiance(surface_c, band) + (1 - emissivity) * radiance(surroundings_c, band)


def compensated(received: Numeric, setting: float, assumed_c: Numeric, band: Band) -> Numeric:
    """S of the reading: what was received, less the reflection that the instrument assumes."""
    return (received - (1 - setting) * radiance(assumed_c, band)) / setting


def expected_reading(
    source_c: float,
    band_um: Band | float,
    emissivity_setting: float = 1.0,
    *,
    source_emissivity: float = 1.0,
    room_c: float = 20.0,
    detector_c: float | None = None,
) -> float:
    """The temperature that a perfect radiation thermometer shows.

    Parameters
    ----------
    source_c
        The source's temperature Ts, in °C.
    band_um
        The thermometer's band as its two edges, or one wavelength, in µm.
    emissivity_setting
        The thermometer's setting εi.
    source_emissivity
        The source's emissivity εs.
    room_c
        The temperature Tw of the room that the source reflects, in °C.
    detector_c
        The temperature Td that the thermometer takes its surroundings to have, in °C. The default is the
        room's.

    Returns
    -------
    float
        The expected reading Texp, in °C.

    Raises
    ------
    InputError
        If a value is out of range, or the bracket below is not positive.

    Notes
    -----
    With S Planck's radiance over the band::

        S(Texp) = [εs S(Ts) + (1 − εs) S(Tw) − (1 − εi) S(Td)] / εi

    References
    ----------
    Saunders, MSL Technical Guide 22.
    """
    band = (band_um, band_um) if isinstance(band_um, int | float) else band_um
    assumed_c = room_c if detector_c is None else detector_c
    if not (0 < band[0] <= band[1] and 0 < emissivity_setting <= 1 and 0 < source_emissivity <= 1):
        raise InputError("A band needs its shorter wavelength first, and an emissivity lies in 0 < ε ≤ 1.")
    if min(source_c, room_c, assumed_c) <= -ZERO_CELSIUS_K:
        raise InputError("A temperature must be above absolute zero, −273.15 °C.")
    received = leaving(source_c, source_emissivity, room_c, band)
    return shown_c(received, emissivity_setting, assumed_c, band)


def shown_c(received: float, setting: float, assumed_c: float, band: Band) -> float:
    """The perfect reading of that radiance. Raises InputError if there is none."""
    signal = compensated(received, setting, assumed_c, band)
    if signal <= 0 and setting < 1:
        raise InputError(
            f"No reading is possible at emissivity_setting = {setting:g}: the thermometer subtracts more "
            f"for reflection, from surroundings at {assumed_c:g} °C, than the source sends it. "
            "Check emissivity_setting and the band, or use a higher setting or a warmer source."
        )
    with np.errstate(all="ignore"):
        reading_c = float(temperature_c(signal, band))
    if not reading_c > -ZERO_CELSIUS_K:
        raise InputError(f"The source sends no radiation at {band_text(band)}. Check its temperature.")
    return reading_c


def same_band(one: Band, other: Band) -> bool:
    return all(abs(a - b) <= _SAME_EDGE * max(a, b) for a, b in zip(one, other, strict=True))


def band_text(band: Band) -> str:
    return f"{band[0]:g} µm" if band[0] == band[1] else f"{band[0]:g}–{band[1]:g} µm"
