"""Where a spectral result may be quoted, and what it rests on that the spectra cannot show."""

import numpy as np

from emisso.radiometry import ZERO_CELSIUS_K
from emisso.spectral.emissivity import impossible
from emisso.spectral.job import UsableSpec
from emisso.spectral.measurement import SpectralEmissivity
from emisso.spectral.model import DRIFT, NONLINEARITY, at_point, emissivity, with_signs
from emisso.spectral.quality import Bands, bands_of
from emisso.spectral.total import Total

# Where U crosses its limit, noise makes single points pass and fail. A stretch counts as usable only if it
# spans this share of its wavelength.
_NARROWEST_BAND = 0.02
# What a spectrometer in a steady room does in the minutes between two spectra.
_USUAL_DRIFT_K = 0.1
_USUAL_NONLINEARITY = 0.01  # a round figure, from which the reader can scale
# Over fewer kelvin, no usual material changes its spectrum.
_SAME_TEMPERATURE_K = 10.0


def counts_atmosphere(result: SpectralEmissivity) -> bool:
    """Whether U allows for the air, so that it can speak for the atmospheric bands too."""
    part = result.spectrum.inputs["sample_signal"].all_parts.get("atmosphere")
    return part is not None and part.u is not None


def usable_bands(result: SpectralEmissivity, spec: UsableSpec) -> Bands:
    """The bands in µm where ε is clear of noise, of one possible sign, physical, and certain enough."""
    budget, grid = result.budget, result.wavelength_um
    with np.errstate(all="ignore"):
        # Noise that the job does not state limits the range all the same.
        expanded = np.maximum(budget.U, 2 * result.noise)
        good = expanded <= np.maximum(spec.relative * np.abs(budget.value), spec.absolute)
        good &= ~(result.lost_in_noise | result.sign_in_doubt | impossible(budget.value, expanded))
    if not counts_atmosphere(result):
        good &= ~result.atmospheric
    narrowest = min(_NARROWEST_BAND, np.log(grid[-1] / grid[0]) / 2)
    return tuple((low, high) for low, high in bands_of(grid, good) if np.log(high / low) >= narrowest)


def assumptions(result: SpectralEmissivity, total: Total | None) -> tuple[str, ...]:
    """Each in a sentence, with its size in this measurement where that can be told."""
    inputs, grid = result.spectrum.inputs, result.wavelength_um
    x = with_signs({name: given.value for name, given in inputs.items()}, result.signs)
    kept = np.flatnonzero(result.spectrum.usable)
    index = kept[np.abs(grid[kept] - 10).argmin()]

    def effect(source: str, size: float) -> str:
        point = at_point(x, index)
        change = emissivity(grid[index], {**point, source: size}) - emissivity(grid[index], point)
        return f"{abs(change):.4f} at {grid[index]:.3g} µm"

    found = [
        "The sample is opaque, and its viewed surface is at the stated temperature.",
        "The sample and the blackbody fill the same field of view, through the same air, and reflect the "
        "same surroundings.",
    ]
    if NONLINEARITY not in inputs:
        found.append(
            f"The detector is linear: a departure of {100 * _USUAL_NONLINEARITY:g} % would move ε by "
            f"{effect(NONLINEARITY, _USUAL_NONLINEARITY)} (u_nonlinearity)."
        )
    if DRIFT not in inputs:
        found.append(
            f"The instrument's own temperature is steady: {_USUAL_DRIFT_K:g} K between the spectra would "
            f"move ε by {effect(DRIFT, _USUAL_DRIFT_K)} (u_instrument_drift_k)."
        )
    sample_c = x["sample_temperature"] - ZERO_CELSIUS_K
    if total and abs(total.temperature_c - sample_c) > _SAME_TEMPERATURE_K:
        found.append(
            f"The spectrum, measured at {sample_c:.0f} °C, also holds at the total's "
            f"{total.temperature_c:.0f} °C. That of a metal does not: it rises with the temperature."
        )
    return tuple(found)
