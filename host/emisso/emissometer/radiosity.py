"""Grey, diffuse exchange between a flat sample and the hemisphere that covers it.

    Js = ε σ Ts⁴ + (1 − ε) Jh          Jh = εh σ Th⁴ + (1 − εh) (Js + Jh) / 2

The pair solves to Js = σ Ts⁴ + R · σ (Th⁴ − Ts⁴), where R is the apparent reflectance.
Equation and table numbers are those of Hameury et al. (2021).
"""

from dataclasses import dataclass
from typing import NamedTuple

from emisso.radiometry import SIGMA, ZERO_CELSIUS_K


@dataclass(frozen=True)
class Conditions:
    """An emissometer and its standards; the defaults are the published ones."""

    hemisphere_c: float = 100.0
    room_c: float = 20.0
    coating_emissivity: float = 0.91
    low_emissivity: float = 0.01
    high_emissivity: float = 0.97


PUBLISHED_CONDITIONS = Conditions()


class TemperatureTerms(NamedTuple):
    """Standard uncertainties of an emissivity from the temperature of each surface."""

    sample: float
    high: float
    low: float

    @property
    def combined(self) -> float:
        return float((self.sample**2 + self.high**2 + self.low**2) ** 0.5)


def exitance(temperature_c: float) -> float:
    """σ T⁴ in W/m²."""
    return SIGMA * (temperature_c + ZERO_CELSIUS_K) ** 4


def apparent_reflectance(emissivity: float, coating_emissivity: float) -> float:
    """The share of the hemisphere's excess exitance that leaves the sample; 1 − ε under a black coating."""
    blackness = _cavity_emissivity(coating_emissivity)
    reflectance = 1 - emissivity
    return blackness * reflectance / (1 - (1 - blackness) * reflectance)


def emissivity_from_apparent(apparent: float, coating_emissivity: float) -> float:
    """The inverse of `apparent_reflectance`."""
    blackness = _cavity_emissivity(coating_emissivity)
    return 1 - apparent / (blackness + (1 - blackness) * apparent)


def sample_radiosity(
    emissivity: float, sample_c: float, hemisphere_c: float, coating_emissivity: float
) -> float:
    """Js in W/m², which is what the thermopile sees."""
    excess = exitance(hemisphere_c) - exitance(sample_c)
    return exitance(sample_c) + apparent_reflectance(emissivity, coating_emissivity) * excess


def emissivity_from_radiosity(
    radiosity: float, sample_c: float, hemisphere_c: float, coating_emissivity: float
) -> float:
    """The inverse of `sample_radiosity`."""
    excess = exitance(hemisphere_c) - exitance(sample_c)
    return emissivity_from_apparent((radiosity - exitance(sample_c)) / excess, coating_emissivity)


def two_point(signal: float, low_signal: float, high_signal: float, low: float, high: float) -> float:
    """Equation 2: the emissivity on the straight line through both standards."""
    return high + (high - low) * (high_signal - signal) / (low_signal - high_signal)


def indicated_emissivity(
    emissivity: float,
    conditions: Conditions = PUBLISHED_CONDITIONS,
    *,
    sample_warmer_k: float = 0.0,
    low_warmer_k: float = 0.0,
    high_warmer_k: float = 0.0,
) -> float:
    """What equation 2 shows for a sample, with each surface that much warmer than the room."""

    def seen(surface: float, warmer_k: float) -> float:
        return sample_radiosity(
            surface, conditions.room_c + warmer_k, conditions.hemisphere_c, conditions.coating_emissivity
        )

    low, high = conditions.low_emissivity, conditions.high_emissivity
    signals = seen(emissivity, sample_warmer_k), seen(low, low_warmer_k), seen(high, high_warmer_k)
    return two_point(*signals, low, high)


def multi_reflection_error(emissivity: float, conditions: Conditions = PUBLISHED_CONDITIONS) -> float:
    """Indicated less true emissivity, which equation 8 approximates."""
    return indicated_emissivity(emissivity, conditions) - emissivity


def hemisphere_term(emissivity: float, span_k: float, conditions: Conditions = PUBLISHED_CONDITIONS) -> float:
    """Equations 5 and 6: the standard uncertainty from a hemisphere that varies by `span_k`."""
    hot = exitance(conditions.hemisphere_c)
    change = exitance(conditions.hemisphere_c + span_k) - hot
    return abs((1 - emissivity) * change / (hot - exitance(conditions.room_c))) / 2


def temperature_terms(
    emissivity: float,
    conditions: Conditions = PUBLISHED_CONDITIONS,
    sample_u_k: float = 3.0,
    standards_u_k: float = 1.0,
) -> TemperatureTerms:
    """Table 2: the effect of one standard uncertainty in each surface's temperature."""
    nominal = indicated_emissivity(emissivity, conditions)
    return TemperatureTerms(
        sample=abs(indicated_emissivity(emissivity, conditions, sample_warmer_k=sample_u_k) - nominal),
        high=abs(indicated_emissivity(emissivity, conditions, high_warmer_k=standards_u_k) - nominal),
        low=abs(indicated_emissivity(emissivity, conditions, low_warmer_k=standards_u_k) - nominal),
    )


def _cavity_emissivity(coating_emissivity: float) -> float:
    """The opening's effective emissivity: the wall has twice its area."""
    return 2 * coating_emissivity / (1 + coating_emissivity)
