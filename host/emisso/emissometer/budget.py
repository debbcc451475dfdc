"""The budget of a sample's mean emissivity: the uncorrected value plus one error term a source.

A term's estimate is the correction that was made for it, and else zero.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from math import hypot, sqrt
from statistics import fmean, stdev
from typing import Any

from emisso.emissometer import terms
from emisso.emissometer.calibration import Conversion
from emisso.emissometer.job import Correction, Sample, Term
from emisso.emissometer.setup import Setup
from emisso.emissometer.temperatures import magnification, temperature_parts
from emisso.files.quantities import monte_carlo_settings
from emisso.uncertainty import Budget, Input, Part, propagate

TERM_OF: dict[Correction, Term] = {
    "warming": "sample_warming",
    "drift": "hemisphere_stability",
    "zero_drift": "zero_drift",
    "temperature": "sample_temperature",
    "multi_reflection": "multi_reflection",
}


def sample_budget(
    name: str,
    sample: Sample,
    conversions: Sequence[Conversion],
    setup: Setup,
    applied: Collection[Correction],
) -> Budget:
    """The budget of the mean of a sample's readings."""
    emissivity = fmean(one.value for one in conversions)
    uncorrected = fmean(one.uncorrected for one in conversions)
    effects = mean_effects(conversions)
    profile, conditions = setup.profile, setup.conditions
    # A warm sample stands out less against the hemisphere, so that each error of the signal counts for more.
    gain = magnification(setup, name) if "temperature" in applied else 1.0
    on_scale = emissivity - (effects["temperature"] if "temperature" in applied else 0.0)
    weights = _standards_weights(on_scale, gain, setup)
    parts: dict[Term, Part | Mapping[str, Part]] = {
        "hemisphere_stability": _stability(emissivity, gain, effects, setup, applied),
        "hemisphere_uniformity": _scaled(gain, terms.uniformity(emissivity, profile, conditions)),
        "multi_reflection": (
            terms.multi_reflection_residual(effects["multi_reflection"], profile, conditions)
            if "multi_reflection" in applied
            else terms.multi_reflection(emissivity, profile, conditions)
        ),
        "linearity": _scaled(gain, terms.linearity(on_scale, profile)),
        "spectral_response": terms.spectral_response(name, sample.surface, profile),
        "standards": {
            side: Part(abs(weight) * standard.u, note=f"{weight:.3f} × the standard's u of {standard.u:g}")
            for (side, weight), standard in zip(weights.items(), (setup.low, setup.high), strict=True)
        },
        "standards_spectra": terms.standards_spectra(profile),
        "sample_temperature": _temperature(name, emissivity, effects, setup, applied),
        **_warming(conversions, effects, setup, applied),
        **_zero_drift(conversions, effects, applied),
        **_scatter([one.value for one in conversions], gain, sample, setup),
    }
    parts |= {term: Part(u, note="given in the job") for term, u in sample.u.items()}
    estimates = {TERM_OF[correction]: effects[correction] for correction in applied}
    inputs: dict[str, Input] = {
        term: Input(estimates.get(term, 0.0), parts={"": part} if isinstance(part, Part) else part)
        for term, part in parts.items()
    }
    correlations = []
    shared = weights["low"] * setup.low.u * weights["high"] * setup.high.u
    if (r := setup.plan.standards.correlation) and shared and "standards" not in sample.u:
        # The rows hold sizes, so beyond a standard, where its weight is negative, the sign goes here.
        correlations.append(("standards.low", "standards.high", r if shared > 0 else -r))

    def model(**errors: Any) -> Any:
        return uncorrected + sum(errors.values())

    monte_carlo = monte_carlo_settings(setup.plan.monte_carlo)
    limits = setup.limits_of(sample)
    return propagate(model, inputs, correlations=correlations, monte_carlo=monte_carlo, limits=limits)


def mean_effects(conversions: Sequence[Conversion]) -> dict[Correction, float]:
    """What each possible correction adds to the mean."""
    return {name: fmean(one.effects[name] for one in conversions) for name in conversions[0].effects}


def _standards_weights(emissivity: float, gain: float, setup: Setup) -> dict[str, float]:
    """Equation 17 of Hameury et al. (2021): each standard counts by its nearness to the sample."""
    towards_high = (emissivity - setup.low.emissivity) / (setup.high.emissivity - setup.low.emissivity)
    return {"low": gain * (1 - towards_high), "high": gain * towards_high}


def _temperature(
    name: str,
    emissivity: float,
    effects: dict[Correction, float],
    setup: Setup,
    applied: Collection[Correction],
) -> Part | Mapping[str, Part]:
    sample = setup.plan.samples.get(name, Sample())
    if "temperature" in applied and (sample.temperature_c or setup.plan.standards.temperature_c):
        return temperature_parts(setup, name, emissivity)
    usual = terms.sample_temperature(emissivity, setup.profile, setup.conditions)
    if not effects.get("temperature"):
        return usual
    note = f"not corrected: half the effect of the given temperatures; {usual.note}"
    return Part(hypot(_u_of(usual), effects["temperature"] / 2), note=note)


def _zero_drift(
    conversions: Sequence[Conversion], effects: dict[Correction, float], applied: Collection[Correction]
) -> dict[Term, Part]:
    """Neighbouring readings share the zero's error, so their mean does not shrink it."""
    closed = [one.zero_per_s is not None for one in conversions]
    left = [one.zero_u for one in conversions if one.zero_u is not None]
    if "zero_drift" not in applied:
        if not any(closed):
            return {}
        u = hypot(fmean(left), effects["zero_drift"] / 2)
        return {"zero_drift": Part(u, note="not corrected: half the effect seen, and its unknown course")}
    if not left:
        return {"zero_drift": Part(None, note="needs a closing calibration")}
    note = (
        "left after correction: its course between the calibrations"
        if all(closed)
        else "no closing calibration: the fastest drift seen between the others"
    )
    return {"zero_drift": Part(fmean(left), note=note)}


def _stability(
    emissivity: float,
    gain: float,
    effects: dict[Correction, float],
    setup: Setup,
    applied: Collection[Correction],
) -> Part:
    whole = _scaled(gain, terms.stability(emissivity, setup.profile, setup.conditions))
    if "drift" not in applied:
        return whole
    residual = setup.profile.residuals.drift * hypot(_u_of(whole), effects["drift"])
    return Part(residual, note=f"left after correction; {whole.note}")


def _warming(
    conversions: Sequence[Conversion],
    effects: dict[Correction, float],
    setup: Setup,
    applied: Collection[Correction],
) -> dict[Term, Part]:
    """Without a waveform nothing is known of the warming, and `sample_temperature` has to cover it."""
    if "warming" not in effects:
        return {}
    if "warming" not in applied:
        return {
            "sample_warming": Part(abs(effects["warming"]) / 2, note="not corrected: half the effect seen")
        }
    fit = hypot(*(one.fit_u for one in conversions)) / len(conversions)
    residual = hypot(fit, setup.profile.residuals.warming * effects["warming"])
    return {"sample_warming": Part(residual, note="left after correction: fit and model")}


def _scatter(values: Sequence[float], gain: float, sample: Sample, setup: Setup) -> dict[Term, Part]:
    """Readings scatter by repeatability and inhomogeneity together, so only the excess is the latter."""
    count = len(values)
    spots = 1 if sample.same_spot else count
    scatter = stdev(values) / sqrt(count) if count > 1 else 0.0
    single = _scaled(gain, terms.repeatability(sample.surface, setup.profile))
    repeatability = Part(_u_of(single) / sqrt(count), note=single.note + f", mean of {count}" * (count > 1))
    if sample.same_spot and scatter > _u_of(repeatability):
        repeatability = Part(scatter, dof=count - 1, note=f"scatter of {count} readings of one spot")

    excess = sqrt(max(scatter**2 - sample.u.get("repeatability", _u_of(repeatability)) ** 2, 0.0))
    known = setup.profile.homogeneity.get(sample.surface)
    if known is not None and (spots == 1 or known / sqrt(spots) >= excess):
        homogeneity = Part(known / sqrt(spots), note=f"profile, {sample.surface}, {spots} spot(s)")
    elif spots == 1:
        typical = terms.typical_homogeneity(sample.surface) if setup.plan.typical_homogeneity else None
        note = (
            f"published, typical of a {sample.surface}" if typical else "needs readings at two spots or more"
        )
        homogeneity = Part(typical, note=note)
    else:
        homogeneity = Part(excess, dof=count - 1, note=f"scatter of {count} readings, less the repeatability")
    return {"repeatability": repeatability, "homogeneity": homogeneity}


def _scaled(gain: float, part: Part) -> Part:
    return replace(part, u=gain * _u_of(part))


def _u_of(part: Part) -> float:
    return float(part.u or 0.0)
