"""The standard uncertainty from each property of the instrument.

Until a profile holds its own figure, a term is the published one (Hameury et al. 2021, section 4.2).
"""

from math import hypot

import numpy as np

from emisso.emissometer import radiosity
from emisso.emissometer.job import Sample
from emisso.emissometer.profile import InstrumentProfile, Surface
from emisso.emissometer.radiosity import PUBLISHED_CONDITIONS, Conditions
from emisso.uncertainty import Part

_SPECTRAL_RESPONSE: dict[Surface, float] = {
    "mirror": 0.003,
    "bare-metal": 0.003,
    "coated-foil": 0.005,
    "structured-foil": 0.005,
    "other": 0.005,
}
_REPEATABILITY: dict[Surface, float] = {
    "mirror": 0.0015,
    "bare-metal": 0.002,
    "coated-foil": 0.003,
    "structured-foil": 0.005,
    "other": 0.005,
}
# Table 4: the standard deviation over 30 pieces of a foil; of two foils of a kind, the larger.
_TABLE_4: dict[Surface, float] = {"bare-metal": 0.004, "coated-foil": 0.005, "structured-foil": 0.011}
# Table 2's last column, by emissivity: the sample known to 3 K and each standard to 1 K.
_TABLE_2 = {
    0.005: 0.0001, 0.01: 0.0003, 0.02: 0.0006, 0.03: 0.0009, 0.05: 0.0016, 0.075: 0.0022, 0.1: 0.0028,
    0.2: 0.0060, 0.3: 0.0088, 0.4: 0.0117, 0.5: 0.0145, 0.75: 0.0214, 0.9: 0.0256, 1.0: 0.0282,
}  # fmt: skip


def stability(emissivity: float, profile: InstrumentProfile, conditions: Conditions) -> Part:
    return _hemisphere(emissivity, profile.hemisphere.stability_k, conditions, 0.0026, "0.3 K in 600 s")


def uniformity(emissivity: float, profile: InstrumentProfile, conditions: Conditions) -> Part:
    return _hemisphere(emissivity, profile.hemisphere.uniformity_k, conditions, 0.0085, "±1 K")


def _hemisphere(
    emissivity: float, span_k: float | None, conditions: Conditions, published: float, basis: str
) -> Part:
    if span_k is None:
        # A kelvin weighs more where the hemisphere is nearer the room than the published one.
        weight = radiosity.hemisphere_term(0, 1, conditions) / radiosity.hemisphere_term(
            0, 1, PUBLISHED_CONDITIONS
        )
        return Part(published * weight * abs(1 - emissivity), note=f"published, {basis}")
    return Part(radiosity.hemisphere_term(emissivity, span_k, conditions), note=f"profile, {span_k:.3g} K")


def multi_reflection(emissivity: float, profile: InstrumentProfile, conditions: Conditions) -> Part:
    """Half the error that is left in where no correction is made."""
    if profile.hemisphere.coating_emissivity is None:
        error = -0.048255 * emissivity**2 + 0.047211 * emissivity - 0.000421
        return Part(abs(error) / 2, note="not corrected: half the published error")
    error = radiosity.multi_reflection_error(emissivity, conditions)
    return Part(abs(error) / 2, note="not corrected: half the error for the profile's coating")


def multi_reflection_residual(correction: float, profile: InstrumentProfile, conditions: Conditions) -> Part:
    """The error is nearly proportional to the coating's reflectance, and so is its uncertainty."""
    coating_share = profile.hemisphere.coating_u / max(1 - conditions.coating_emissivity, 0.01)
    share = hypot(profile.residuals.multi_reflection, coating_share)
    return Part(share * abs(correction), note="left after correction: model and coating")


def linearity(emissivity: float, profile: InstrumentProfile) -> Part:
    detector = profile.detector
    note = _origin("linearity" in detector.model_fields_set)
    if emissivity > detector.linearity_below:
        note += f"; established below ε = {detector.linearity_below:g} only"
    return Part(detector.linearity / 2 * abs(1 - emissivity), note=note)


def spectral_response(name: str, surface: Surface, profile: InstrumentProfile) -> Part:
    if name in profile.sample_spectral_response:
        return Part(profile.sample_spectral_response[name], note="profile, from this sample's spectrum")
    u = profile.spectral_response.get(surface, _SPECTRAL_RESPONSE[surface])
    return Part(u, note=f"{_origin(surface in profile.spectral_response)}, {surface}")


def standards_spectra(profile: InstrumentProfile) -> Part:
    return Part(profile.standards_spectra, note=_origin("standards_spectra" in profile.model_fields_set))


def sample_temperature(emissivity: float, profile: InstrumentProfile, conditions: Conditions) -> Part:
    given = profile.temperatures
    basis = f"sample {given.sample_u_k:g} K, standards {given.standards_u_k:g} K"
    if not given.model_fields_set and "temperature_c" not in profile.hemisphere.model_fields_set:
        return Part(
            float(np.interp(emissivity, [*_TABLE_2], [*_TABLE_2.values()])), note=f"published, {basis}"
        )
    terms = radiosity.temperature_terms(emissivity, conditions, given.sample_u_k, given.standards_u_k)
    return Part(terms.combined, note=f"profile, {basis}")


def repeatability(surface: Surface, profile: InstrumentProfile) -> Part:
    """Of a single reading."""
    u = profile.repeatability.get(surface, _REPEATABILITY[surface])
    return Part(u, note=f"{_origin(surface in profile.repeatability)}, {surface}")


def typical_homogeneity(surface: Surface) -> float | None:
    """Of one spot on the paper's foil of that kind, if it had one."""
    return _TABLE_4.get(surface)


def usual_scatter(sample: Sample, profile: InstrumentProfile) -> float:
    """The standard deviation that single readings of such a sample may have with nothing wrong."""
    surface = sample.surface
    repeats = max(
        sample.u.get("repeatability", 0.0), profile.repeatability.get(surface, _REPEATABILITY[surface])
    )
    spots = max(
        sample.u.get("homogeneity", 0.0), profile.homogeneity.get(surface, _TABLE_4.get(surface, repeats))
    )
    return repeats if sample.same_spot else hypot(repeats, spots)


def _origin(characterised: bool) -> str:
    return "profile" if characterised else "published"
