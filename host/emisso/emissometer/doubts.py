"""The warnings on a result, but for those on the session's rules and checks."""

from collections.abc import Iterator, Mapping, Sequence
from math import inf

from emisso.emissometer import terms
from emisso.emissometer.closing import Closing
from emisso.emissometer.hemispherical import conversion_warnings
from emisso.emissometer.outliers import outlier_warnings
from emisso.emissometer.profile import Surface
from emisso.emissometer.readings import HIGH, LOW, Reading
from emisso.emissometer.results import ReadingResult, SampleResult
from emisso.emissometer.rules import Series
from emisso.emissometer.setup import Setup
from emisso.uncertainty.quantity import implausibilities

# Above these emissivities a surface is not of that kind, whose terms are smaller than the others'.
_DARKEST: dict[Surface, float] = {"mirror": 0.1, "bare-metal": 0.65}


def profile_warnings(setup: Setup, target: str | None) -> Iterator[str]:
    if "simulated" in setup.profile.sources and target is None:
        yield (
            f"The profile {setup.profile.name} was measured on the simulated rig, so this budget is not that "
            "of a real instrument. Characterise yours, or use a built-in profile."
        )


def correlation_warnings(setup: Setup) -> Iterator[str]:
    certificate = setup.low.certificate
    if certificate and certificate == setup.high.certificate and setup.plan.standards.correlation is None:
        yield (
            f"Both standards are on certificate {certificate}, so their errors may be correlated; they are "
            "taken as independent. Give correlation under [standards]: 1 if in doubt, 0 if they are."
        )


def displayed_standard_warnings(readings: Sequence[Reading], setup: Setup) -> Iterator[str]:
    """Displayed values are not rescaled, so the instrument must have shown its standards rightly."""
    certified = {LOW: setup.low.emissivity, HIGH: setup.high.emissivity}
    for reading in readings:
        due = certified.get(reading.target) if reading.displayed and not reading.rejected else None
        if due is not None and round(abs(reading.value - due), 10) > setup.plan.rules.check_tolerance:
            yield (
                f"{reading.place} ({reading.target}): the instrument showed {reading.value:g} for a standard "
                f"of {due:g}. Displayed values are not rescaled: calibrate it on this standard."
            )


def closing_warnings(series: Sequence[Series], closings: Sequence[Closing | None]) -> Iterator[str]:
    for one, closing in zip(series, closings, strict=True):
        samples = [reading for reading in one.readings if reading.is_sample]
        if samples and closing is None:
            last = samples[-1]
            yield (
                f"{last.place} ({last.target}): no closing calibration follows in time, so the readings of "
                f"{', '.join(dict.fromkeys(reading.target for reading in samples))} are provisional: they "
                "are not corrected for drift of the detector's zero. Read both standards after each group."
            )
        elif closing and closing.doubtful:
            yield (
                f"{closing.calibration.low.place} and {closing.calibration.high.place}: one standard has "
                f"moved {closing.parted:.3f} further than the other since the calibration before, which a "
                "drifting zero does not explain. Check both calibrations for a slip, or for a wrong, dirty "
                "or warm standard."
            )


def sample_warnings(
    samples: Sequence[SampleResult], readings: Mapping[str, Sequence[ReadingResult]], setup: Setup
) -> Iterator[str]:
    measured = {sample.name for sample in samples}
    yield from (f"{name} has no accepted reading." for name in setup.plan.samples if name not in measured)
    for one in samples:
        if one.name not in setup.plan.samples:
            yield f'{one.name} is not under [samples], so its surface is taken as "other".'
        if one.sample.surface == "structured-foil":
            yield (
                f"{one.name} is a structured foil. On one such foil this method was off by over 0.04 "
                "(Hameury et al. 2021), which the budget does not cover."
            )
        if one.emissivity.value > _DARKEST.get(one.sample.surface, inf):
            yield (
                f"{one.name} came out at {one.emissivity.value:.3f}, too dark for the kind "
                f'{one.sample.surface}, so its U may be too small. If it is coated or oxidised, say "other".'
            )
        if setup.plan.typical_homogeneity and not one.emissivity.row("homogeneity").evaluated:
            yield f"{one.name}: no typical homogeneity is published for its kind of surface. Read more spots."
        usual_sd = terms.usual_scatter(one.sample, setup.profile)
        yield from outlier_warnings([each.reading for each in readings[one.name]], one.values, usual_sd)
        if not 0 <= one.emissivity.value <= 1:
            yield f"{one.name} came out at {one.emissivity.value:.4f}, outside 0 to 1. Check the standards."
        else:
            yield from implausibilities(one.emissivity, f"{one.name}: ε", 0, 1)
        if one.declaration and len(one.values) < one.declaration.rule.min_readings:
            yield (
                f"{one.name} has {len(one.values)} of the {one.declaration.rule.min_readings} readings that "
                "a declared value needs."
            )
        if formula := one.hemispherical_conversion:
            doubts = conversion_warnings(one.sample, one.emissivity.value, formula)
            yield from (f"{one.name}: {doubt}" for doubt in doubts)
        yield from (f"{one.name}: {warning}" for warning in one.emissivity.warnings)
