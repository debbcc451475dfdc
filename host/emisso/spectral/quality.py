"""Which points can be trusted, and whether a set of spectra makes sense at all."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from emisso.errors import InputError
from emisso.radiometry import ZERO_CELSIUS_K, spectral_radiance
from emisso.spectral.emissivity import Mask
from emisso.spectral.model import Values, response_of, surroundings_radiance
from emisso.uncertainty import Array, Input

ATMOSPHERIC_BANDS_UM = ((2.5, 2.95), (4.17, 4.5), (4.8, 8.0), (13.2, 17.2))
LEAST_SIGNAL_TO_NOISE = 3.0
# No part of a spectrometer is warmer, so its signal passes zero below this.
WARMEST_INSTRUMENT_K = ZERO_CELSIUS_K + 50

_OPAQUE_AIR = 0.01  # below this transmission, only noise is left
_BLOCK = 32
_MEDIAN_BEND_PER_SIGMA = 0.6745 * 6**0.5  # of second differences of white noise

Bands = tuple[tuple[float, float], ...]


@dataclass(frozen=True, eq=False)
class Scatter:
    """ε with its standard uncertainty, and with the noise that the spectra show, stated or not."""

    value: Array
    u: Array
    noise: Array


def bands_of(wavelength_um: Array, where: Mask) -> Bands:
    """The first and the last wavelength of each run of chosen points."""
    edges = np.flatnonzero(np.diff(where, prepend=False, append=False)).reshape(-1, 2)
    return tuple((float(wavelength_um[start]), float(wavelength_um[end - 1])) for start, end in edges)


def within(wavelength_um: Array, bands: Bands) -> Mask:
    """The points in any of the bands, ends included."""
    inside = np.zeros(np.shape(wavelength_um), bool)
    for low, high in bands:
        inside |= (wavelength_um >= low) & (wavelength_um <= high)
    return inside


def bands_text(bands: Bands, most: int = 6) -> str:
    """Each band by name; beyond the `most` that a reader can take in, only their extent."""
    if len(bands) > most:
        return f"{len(bands)} stretches within {bands[0][0]:.3g}–{bands[-1][1]:.3g} µm"
    names = ("–".join(dict.fromkeys(f"{um:.3g}" for um in band)) for band in bands)
    return f"{', '.join(names)} µm"


def in_atmospheric_band(wavelength_um: Array) -> Mask:
    edges = np.ravel(ATMOSPHERIC_BANDS_UM)
    return np.asarray(np.searchsorted(edges, wavelength_um) % 2 == 1)


def air_transmission(wavelength_um: Array, response: Array) -> Array:
    """How far the response dips within the atmospheric bands, below the line through their sides.

    What the instrument radiates does not pass that air, and so weighs more against the source there.
    """
    inside = in_atmospheric_band(wavelength_um)
    sides = ~inside & (response > 0)
    if not sides.any():
        return np.ones(len(wavelength_um))
    dip = response / np.interp(wavelength_um, wavelength_um[sides], response[sides])
    return np.where(inside, np.clip(np.nan_to_num(dip), _OPAQUE_AIR, 1), 1.0)


def noise_of(name: str, inputs: Mapping[str, Input]) -> Array:
    """A signal's noise at each point: as stated, or as its roughness shows, whichever is larger."""
    variance = (
        _noise_from_roughness(np.asarray(inputs[name].value), np.asarray(inputs["high_signal"].value)) ** 2
    )
    return np.sqrt(np.maximum(variance, _stated_noise(inputs[name])))


def calibrated(inputs: Mapping[str, Input]) -> Mask:
    """Where V2 − V1 stands clear of its noise."""
    span = np.subtract(inputs["high_signal"].value, inputs["low_signal"].value)
    noise = np.sqrt(noise_of("low_signal", inputs) ** 2 + _stated_noise(inputs["high_signal"]))
    clear: Mask = span > LEAST_SIGNAL_TO_NOISE * noise
    if len(clear) < 2 * _BLOCK:
        return clear
    # In a stretch of pure noise, a few points pass by chance.
    clear &= _for_each_point(_blocks(clear).mean(axis=1), len(clear)) > 0.2
    return clear


def radiance_noise(wavelength_um: Array, inputs: Mapping[str, Input], x: Values) -> tuple[Array, Array]:
    """The noise in radiance of the sample's signal alone, and of all three as the model combines them."""
    place = (x["sample_signal"] - x["low_signal"]) / (x["high_signal"] - x["low_signal"])
    per_signal = 1 / np.abs(response_of(wavelength_um, x))
    sample, blackbody = noise_of("sample_signal", inputs), noise_of("low_signal", inputs)
    return sample * per_signal, np.sqrt(sample**2 + blackbody**2 * (place**2 + (1 - place) ** 2)) * per_signal


def has_contrast(wavelength_um: Array, inputs: Mapping[str, Input], x: Values, noise: Array) -> Mask:
    """Where Ls − ε0 L0 stands clear of the noise, and of the doubt about the two temperatures."""
    sample_k = x["sample_temperature"]
    contrast = np.abs(spectral_radiance(wavelength_um, sample_k) - surroundings_radiance(wavelength_um, x))
    doubt_k = math.hypot(
        *(_combined(inputs[name]) for name in ("sample_temperature", "surroundings_temperature"))
    )
    least = LEAST_SIGNAL_TO_NOISE * noise
    if abs(sample_k - x["surroundings_temperature"]) < 2 * LEAST_SIGNAL_TO_NOISE * doubt_k:
        warmer = spectral_radiance(wavelength_um, sample_k + doubt_k) - spectral_radiance(
            wavelength_um, sample_k
        )
        least = np.hypot(least, LEAST_SIGNAL_TO_NOISE * warmer)
    return np.asarray(contrast > least)


def check_blackbody(x: Values, names: Mapping[str, str]) -> None:
    low_c, high_c = (x[name] - ZERO_CELSIUS_K for name in ("low_temperature", "high_temperature"))
    if abs(high_c - low_c) < 1e-6:
        raise InputError(
            f"The two blackbody temperatures are equal ({low_c:g} °C), so they fix no scale. Correct "
            "temperature_c under [blackbody.low] or [blackbody.high]; "
            "they should bracket the sample's radiance."
        )
    if high_c < low_c:
        raise InputError(
            f"The low blackbody ({low_c:g} °C) is hotter than the high one ({high_c:g} °C): "
            "they are swapped. Exchange [blackbody.low] and [blackbody.high]."
        )
    span = x["high_signal"] - x["low_signal"]
    if not np.any(span):
        raise InputError(
            f"{names['low_signal']} and {names['high_signal']} hold the same spectrum. "
            "Give each blackbody temperature its own file."
        )
    if np.sum(span) < 0:
        cold = (
            " Or the sign is lost: most spectrometers save only the magnitude. Give each blackbody that is "
            'colder than the detector sign = "negative".'
        )
        raise InputError(
            f"{names['high_signal']} (high, {high_c:g} °C) is weaker than {names['low_signal']} (low, "
            f"{low_c:g} °C): the files look swapped. Exchange them, or see whether one is the sample's."
            + cold
            * bool(x["low_temperature"] < WARMEST_INSTRUMENT_K)
        )


def _combined(given: Input) -> float:
    return float(np.sqrt(sum(np.square(part.u) for part in given.all_parts.values() if part.u is not None)))


def _stated_noise(signal: Input) -> Array | float:
    return sum(
        (part.u**2 for part in signal.all_parts.values() if part.independent and part.u is not None), 0.0
    )


def _noise_from_roughness(signal: Array, reference: Array) -> Array:
    """Taking the reference's shape out first keeps absorption lines from counting as noise."""
    if len(signal) < 2 * _BLOCK:
        return np.zeros(len(signal))
    ours, theirs = _blocks(signal), _blocks(reference)
    scale = np.nan_to_num((ours * theirs).sum(axis=1) / (theirs * theirs).sum(axis=1))
    bends = np.sort(np.abs(np.diff(ours - scale[:, None] * theirs, 2)), axis=1)
    return _for_each_point(bends[:, _BLOCK // 2 - 1] / _MEDIAN_BEND_PER_SIGMA, len(signal))


def _blocks(values: Array | Mask) -> Array:
    """Rows of neighbouring points; the last row overlaps the one before it."""
    whole = len(values) // _BLOCK * _BLOCK
    return np.concatenate([values[:whole], values[-_BLOCK:]], dtype=float).reshape(-1, _BLOCK)


def _for_each_point(by_block: Array, count: int) -> Array:
    return np.repeat(by_block, _BLOCK)[:count]
