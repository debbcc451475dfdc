"""Spectral emissivity against a blackbody at two temperatures (Honnerová, Martan and Honner, equation 1).

Beyond the paper, the blackbody reflects its surroundings, and the instrument may drift and be non-linear.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from emisso.radiometry import ZERO_CELSIUS_K, radiance_temperature, spectral_radiance
from emisso.uncertainty import Array

SOURCES = {
    "sample_signal": "Sample signal Vs",
    "low_signal": "Low blackbody signal V1",
    "high_signal": "High blackbody signal V2",
    "sample_temperature": "Sample temperature Ts",
    "low_temperature": "Low blackbody temperature T1",
    "high_temperature": "High blackbody temperature T2",
    "surroundings_temperature": "Surroundings temperature T0",
    "blackbody_emissivity": "Blackbody emissivity εB",
    "surroundings_emissivity": "Surroundings emissivity ε0",
}
SIGNALS = ("sample_signal", "low_signal", "high_signal")
PEAK = "peak_emissivity"
DRIFT, NONLINEARITY = "instrument_drift", "nonlinearity"

# A drift is that of a black detector at this temperature: the most that a usual instrument can radiate.
_INSTRUMENT_K = ZERO_CELSIUS_K + 30

Values = Mapping[str, Any]  # by source; temperatures are in K


def blackbody_radiances(wavelength_um: Any, x: Values) -> tuple[Any, Any]:
    """What leaves the blackbody at its two temperatures: εB L + (1 − εB) ε0 L0."""
    black = x["blackbody_emissivity"]
    reflected = (1 - black) * surroundings_radiance(wavelength_um, x)
    low, high = (spectral_radiance(wavelength_um, x[f"{level}_temperature"]) for level in ("low", "high"))
    return black * low + reflected, black * high + reflected


def response_of(wavelength_um: Any, x: Values) -> Any:
    """Signal per radiance."""
    low, high = blackbody_radiances(wavelength_um, x)
    return (x["high_signal"] - x["low_signal"]) / (high - low)


def zero_radiance(wavelength_um: Any, x: Values) -> Any:
    """The radiance that gives no signal, which is the instrument's own."""
    low, high = blackbody_radiances(wavelength_um, x)
    return low - x["low_signal"] * (high - low) / (x["high_signal"] - x["low_signal"])


def leaving_radiance(wavelength_um: Any, x: Values) -> Any:
    """What the sample emits and reflects, on the scale that the two blackbody signals fix."""
    low, high = blackbody_radiances(wavelength_um, x)
    place = (x["sample_signal"] - x["low_signal"]) / (x["high_signal"] - x["low_signal"])
    if NONLINEARITY in x:
        # A response that falls in proportion to the signal, by this share at the stronger blackbody's.
        stronger = np.maximum(np.abs(x["low_signal"]), np.abs(x["high_signal"]))
        place = (
            place + x[NONLINEARITY] * place * (place - 1) * (x["high_signal"] - x["low_signal"]) / stronger
        )
    radiance = place * (high - low) + low
    if DRIFT not in x:
        return radiance
    warmer, cooler = (spectral_radiance(wavelength_um, _INSTRUMENT_K + step) for step in (0.5, -0.5))
    # Each of the three spectra has its own departure; one input stands for their sum in quadrature.
    return radiance + x[DRIFT] * (warmer - cooler) * (1 + place**2 + (1 - place) ** 2) ** 0.5


def surroundings_radiance(wavelength_um: Any, x: Values) -> Any:
    return x["surroundings_emissivity"] * spectral_radiance(wavelength_um, x["surroundings_temperature"])


def emissivity(wavelength_um: Any, x: Values) -> Any:
    reflected = surroundings_radiance(wavelength_um, x)
    black = spectral_radiance(wavelength_um, x["sample_temperature"])
    return (leaving_radiance(wavelength_um, x) - reflected) / (black - reflected)


def temperature_giving(peak: Any, wavelength_um: Any, x: Values) -> Any:
    """The sample temperature at which the emissivity at each wavelength would be `peak`."""
    reflected = surroundings_radiance(wavelength_um, x)
    return radiance_temperature(
        wavelength_um, (leaving_radiance(wavelength_um, x) - reflected) / peak + reflected
    )


def with_signs(x: Values, signs: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value * signs[name] if name in signs else value for name, value in x.items()}


def at_point(x: Values, index: Any) -> dict[str, Any]:
    return {name: value[index] if name in (*SIGNALS, DRIFT) else value for name, value in x.items()}


@dataclass(frozen=True)
class Anchor:
    """The point that an inferred sample temperature hangs on, and that temperature."""

    index: int
    temperature_k: float


def spectrum_model(
    wavelength_um: Array, anchor: Anchor | None, signs: Mapping[str, Array]
) -> Callable[..., Any]:
    """The model for the uncertainty engine. An inferred temperature moves with every input behind it."""

    def model(**x: Any) -> Any:
        x = with_signs(x, signs)
        if anchor:
            inferred = temperature_giving(x[PEAK], wavelength_um[anchor.index], at_point(x, anchor.index))
            x["sample_temperature"] = x["sample_temperature"] + (inferred - anchor.temperature_k)
        return emissivity(wavelength_um, x)

    return model
