"""The temperatures of a sample and of the standards, as given or assumed, and what they add to a budget."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from emisso.emissometer.job import Correction
from emisso.emissometer.radiosity import emissivity_from_radiosity, exitance, sample_radiosity
from emisso.emissometer.readings import RESERVED_TARGETS
from emisso.emissometer.setup import Setup
from emisso.files.quantities import QuantitySpec
from emisso.uncertainty import Part

_STEP_K = 0.01


class Temperature(NamedTuple):
    """`parts` holds its standard uncertainties in K."""

    celsius: float
    parts: Mapping[str, Part]


def surface_temperatures(setup: Setup, target: str) -> tuple[Temperature, Temperature]:
    """That of the standards, and that of the target. One that is not given is as uncertain as the paper's."""
    typical = setup.profile.temperatures
    standards = _given(setup.plan.standards.temperature_c, setup) or Temperature(
        typical.room_c, {"": Part(typical.sample_u_k, note="not given, so taken as the profile's room_c")}
    )
    if target in RESERVED_TARGETS:
        return standards, standards
    sample = setup.plan.samples.get(target)
    return standards, _given(sample.temperature_c if sample else None, setup) or Temperature(
        standards.celsius, {"": Part(typical.sample_u_k, note="not given, so taken as the standards'")}
    )


def _given(given: QuantitySpec | None, setup: Setup) -> Temperature | None:
    if given is None:
        return None
    stated = given.to_input()
    parts = stated.all_parts
    if not stated.evaluated:
        parts = {"": Part(setup.profile.temperatures.standards_u_k, note="given without an uncertainty")}
    return Temperature(given.estimate, parts)


def magnification(setup: Setup, name: str) -> float:
    """How much more an error of the signal weighs on this sample than on one as warm as the standards."""
    standards, sample = surface_temperatures(setup, name)
    hot = exitance(setup.conditions.hemisphere_c)
    return (hot - exitance(standards.celsius)) / (hot - exitance(sample.celsius))


def temperature_parts(setup: Setup, name: str, emissivity: float) -> dict[str, Part]:
    """What is left of `sample_temperature` once it is corrected, in units of emissivity."""
    standards, sample = surface_temperatures(setup, name)
    hemisphere_c, coating = setup.conditions.hemisphere_c, setup.conditions.coating_emissivity
    seen = sample_radiosity(emissivity, sample.celsius, hemisphere_c, coating)
    apparent = emissivity_from_radiosity(seen, standards.celsius, hemisphere_c, coating)
    seen_if_warmer = sample_radiosity(apparent, standards.celsius + _STEP_K, hemisphere_c, coating)
    shifted = {
        "sample": (sample, emissivity_from_radiosity(seen, sample.celsius + _STEP_K, hemisphere_c, coating)),
        "both standards": (
            standards,
            emissivity_from_radiosity(seen_if_warmer, sample.celsius, hemisphere_c, coating),
        ),
    }
    parts = {}
    for whose, (temperature, value) in shifted.items():
        per_k = abs(value - emissivity) / _STEP_K
        for source, part in temperature.parts.items():
            u_k = None if part.u is None else float(part.u)
            note = f"{temperature.celsius:g} °C" + (f", u = {u_k:.2g} K" if u_k is not None else "")
            parts[f"{whose} {source}".strip()] = replace(
                part, u=u_k and u_k * per_k, note="; ".join(filter(None, (note, part.note)))
            )
    return parts


def temperature_warnings(setup: Setup, applied: Collection[Correction]) -> Iterator[str]:
    if not any(sample.temperature_c for sample in setup.plan.samples.values()):
        return
    if "temperature" not in applied:
        if setup.plan.corrections.temperature is None:
            yield (
                f"The profile {setup.profile.name} corrects nothing, so the samples' temperature_c only "
                "widens the budget. To correct for it, set temperature = true under [corrections]."
            )
    elif setup.plan.standards.temperature_c is None:
        typical = setup.profile.temperatures
        yield (
            f"The standards are taken to be at {typical.room_c:g} °C, with u = {typical.sample_u_k:g} K. It "
            "is their difference from a sample that counts: give temperature_c under [standards] too."
        )
