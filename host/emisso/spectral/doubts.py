"""What the method assumes, checked against the spectra where they can tell."""

import numpy as np

from emisso.errors import InputError
from emisso.radiometry import ZERO_CELSIUS_K, spectral_radiance
from emisso.spectral.emissivity import Mask, unphysical
from emisso.spectral.model import (
    SIGNALS,
    Values,
    blackbody_radiances,
    emissivity,
    leaving_radiance,
    surroundings_radiance,
    zero_radiance,
)
from emisso.spectral.quality import WARMEST_INSTRUMENT_K, Scatter, in_atmospheric_band
from emisso.uncertainty import Array

_HOTTEST_ROOM_C = 200.0
# An effect is named where it passes U and this much of emissivity, at this share of the wavelengths.
_NOTICEABLE, _WIDESPREAD = 0.002, 0.3
_CAUSES = (
    "Look for swapped files, a gain or aperture that changed between the spectra, an absorbance or a ratio "
    "given as a signal, or a temperature in kelvin."
)


def doubts(wavelength_um: Array, x: Values, scatter: Scatter, usable: Mask) -> list[str]:
    """Warnings about a result that physics makes unlikely; an impossible one is refused."""
    found = []
    if any(np.array_equal(x["sample_signal"], x[name]) for name in ("low_signal", "high_signal")):
        found.append("The sample's spectrum is the same as one of the blackbody's. Check the file names.")
    some = np.flatnonzero(usable)[:: 1 + len(usable) // 500]
    some = some if (clear := ~in_atmospheric_band(wavelength_um[some])).sum() < 5 else some[clear]
    grid, value, u, noise = (each[some] for each in (wavelength_um, scatter.value, scatter.u, scatter.noise))
    x = {name: given[some] if name in SIGNALS else given for name, given in x.items()}
    typical = float(np.median(value))
    if not -0.5 < typical < 2:
        raise InputError(
            f"These spectra give an emissivity of about {typical:.3g}, which cannot be. {_CAUSES}"
        )
    if warning := unphysical(value, u):
        found.append(f"{warning} {_CAUSES}")
    found += _scale_warnings(grid, x, u)
    if (room_c := x["surroundings_temperature"] - ZERO_CELSIUS_K) > _HOTTEST_ROOM_C:
        found.append(
            f"The surroundings are at {room_c:g} °C. If that is kelvin, give every temperature_c in °C."
        )
    if shift := _uncovered_effect(emissivity(grid, {**x, "surroundings_emissivity": 1.0}) - value, u):
        found.append(
            f"The surroundings' emissivity of {x['surroundings_emissivity']:g} moves ε by about {shift:.2g}. "
            "A closed box or a room at one temperature radiates as a blackbody, whatever its paint. "
            "Use 1 under [surroundings], unless the sample faces a cold opening."
        )
    if size := _uncovered_effect(noise, u):
        found.append(
            f"The spectra are noisier than the job states: single points scatter by about {size:.2g} in ε, "
            "which U leaves out. State noise under u_signal_relative, or give repeated spectra."
        )
    return found


def _scale_warnings(grid: Array, x: Values, u: Array) -> list[str]:
    """Two points fix a straight line, but that line must also pass zero where an instrument can be."""
    zero, (low, high) = zero_radiance(grid, x), blackbody_radiances(grid, x)
    warmest = spectral_radiance(grid, max(WARMEST_INSTRUMENT_K, x["surroundings_temperature"]))
    misfit = "The two blackbody signals do not stand in the ratio that their temperatures call for"
    if np.mean(np.abs(zero) > 0.25 * high + 3 * warmest) > _WIDESPREAD:
        return [f"{misfit}, unless the instrument itself is hot. {_CAUSES}"]
    # A parabola through both blackbodies and the nearest possible zero shows what a bent response does.
    # The zero may be negative: what the instrument emits beyond its beam splitter has the opposite phase.
    possible, leaving = np.clip(zero, -warmest, warmest), leaving_radiance(grid, x)
    bend = (possible - zero) * (leaving - low) * (leaving - high) / ((zero - low) * (zero - high))
    contrast = spectral_radiance(grid, x["sample_temperature"]) - surroundings_radiance(grid, x)
    if shift := _uncovered_effect(bend / contrast, u):
        return [
            f"{misfit}. If the detector is not linear, ε is off by about {shift:.2g}, which U leaves out. "
            "Check both temperatures. Set the blackbody so that its two signals bracket the sample's, or "
            "state u_nonlinearity."
        ]
    return []


def _uncovered_effect(effect: Array, u: Array) -> float:
    """The typical size of an effect on ε that U does not cover, or zero."""
    beyond = np.abs(effect) > np.maximum(2 * u, _NOTICEABLE)
    return float(np.median(np.abs(effect[beyond]))) if beyond.mean() > _WIDESPREAD else 0.0
