"""Planck's law, band radiances and totals: pure functions of wavelengths in µm and temperatures in K."""

from emisso.radiometry.bands import CAMERA_BAND_UM, band_fraction, band_radiance, band_temperature
from emisso.radiometry.fresnel import fresnel_emissivity, fresnel_hemispherical
from emisso.radiometry.hemispherical import (
    CONVERSIONS,
    Conversion,
    conversion_doubts,
    conversion_uncertainty,
    hemispherical_emissivity,
)
from emisso.radiometry.planck import SIGMA, ZERO_CELSIUS_K, radiance_temperature, spectral_radiance
from emisso.radiometry.totals import planck_total, planck_weights

__all__ = [
    "CAMERA_BAND_UM",
    "CONVERSIONS",
    "SIGMA",
    "ZERO_CELSIUS_K",
    "Conversion",
    "band_fraction",
    "band_radiance",
    "band_temperature",
    "conversion_doubts",
    "conversion_uncertainty",
    "fresnel_emissivity",
    "fresnel_hemispherical",
    "hemispherical_emissivity",
    "planck_total",
    "planck_weights",
    "radiance_temperature",
    "spectral_radiance",
]
