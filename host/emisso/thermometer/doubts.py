"""What is wrong or doubtful in a calibration, and what keeps its certificate a draft."""

import datetime
import statistics
from collections.abc import Callable, Iterator, Sequence

from emisso.errors import InputError
from emisso.particulars.keys import date_warnings
from emisso.radiometry import ZERO_CELSIUS_K
from emisso.thermometer.budget import Setup
from emisso.thermometer.equation import band_text, same_band
from emisso.thermometer.job import CalibrateJob, Thermometer
from emisso.thermometer.result import Observation, PointResult
from emisso.thermometer.signals import SignalFit

# No working thermometer is further off than this; beyond it the unit, the setting or the aim is in doubt.
_GROSS_K, _GROSS_SHARE = 10.0, 0.05
# Readings that are this far off, and this many times closer in another unit, are in that unit. Nearer to
# −40 °C, where °F and °C meet, a broken thermometer could do the same.
_OTHER_UNIT_K, _CLOSER = 30.0, 5.0
_UNITS: dict[str, Callable[[float], float]] = {
    "°F": lambda shown: (shown - 32) / 1.8,
    "kelvin": lambda shown: shown - ZERO_CELSIUS_K,
}
# A reading this far from the others' median, in their mean deviations and in kelvin, is a likely slip.
_SLIP_DEVIATIONS, _SLIP_K = 10.0, 2.0
_SAME_POINT_K = 5.0
_SAME_WAVELENGTH = 1.2  # the fitted A is near the band's mean wavelength


def require_valid_standard(job: CalibrateJob, name: str, day: datetime.date) -> None:
    standard = job.standard
    if standard and standard.valid_until and standard.valid_until < day:
        raise InputError(
            f"{name}: the certificate of the standard expired on {standard.valid_until}, before {day}. "
            "Have it calibrated, or correct standard.valid_until."
        )


def require_celsius(observation: Observation, expected_c: float) -> None:
    mean_c = statistics.fmean(observation.readings_c)
    if (unit := _other_unit(mean_c, expected_c)) and abs(mean_c - expected_c) > _OTHER_UNIT_K:
        raise InputError(
            f"{observation.where}: the readings look like {unit}: {mean_c:.1f} would be "
            f"{_UNITS[unit](mean_c):.1f} °C, and {expected_c:.1f} °C is expected. Set the thermometer to °C, "
            f"or give them in a table whose column is headed as in reading ({'K' if unit != '°F' else unit})."
        )


def _other_unit(mean_c: float, expected_c: float) -> str | None:
    gap_k = abs(mean_c - expected_c)
    return next((u for u, to_c in _UNITS.items() if _CLOSER * abs(to_c(mean_c) - expected_c) < gap_k), None)


def point_doubts(point: PointResult) -> Iterator[str]:
    at, readings_c = f"At {point.source_c:.0f} °C", point.observation.readings_c
    if readings_c and abs(point.correction.value) > max(_GROSS_K, _GROSS_SHARE * abs(point.expected_c)):
        unit = _other_unit(point.mean_c, point.expected_c)
        yield (
            f"{at} the thermometer is {abs(point.correction.value):.0f} K off. "
            + (f"The readings may be in {unit}." if unit else "Check the units, its settings and its aim.")
        )
    if len(readings_c) > 2:
        median_c = statistics.median(readings_c)
        *others, worst_c = sorted(readings_c, key=lambda reading_c: abs(reading_c - median_c))
        usual_k = statistics.fmean(abs(reading_c - median_c) for reading_c in others)
        if abs(worst_c - median_c) > max(_SLIP_K, _SLIP_DEVIATIONS * usual_k):
            yield f"{at} the reading {worst_c:g} is far from the others. It is counted: check it for a slip."
    yield from point.observation.warnings
    yield from point.correction.warnings


def calibration_doubts(setup: Setup, points: Sequence[PointResult]) -> Iterator[str]:
    job, thermometer = setup.job, setup.thermometer
    for chosen, text in (
        (
            [one for one in points if len(one.observation.readings_c) == 1],
            "there is one reading, so U has no term for their scatter. Take several.",
        ),
        (
            [one for one in points if one.tolerance_k and one.tolerance_k < one.correction.U],
            "U is larger than the tolerance, so the statement of conformity is weak.",
        ),
        (
            [one for one in points if thermometer.tolerance and one.tolerance_k is None],
            "the job states no tolerance, so conformity is not judged there.",
        ),
        (
            [one for one in points if not covers(thermometer, one.expected_c, _SAME_POINT_K)],
            "the thermometer is outside its range_c.",
        ),
        (list(_not_repeated(points)), "the thermometer failed as found, and was not measured as left."),
    ):
        if chosen:
            yield f"At {', '.join(dict.fromkeys(f'{one.source_c:.0f}' for one in chosen))} °C {text}"
    yield from date_warnings(job.date, job.certificate, *(one.certificate for one in job.thermometers))
    sources = {row.source for one in points for row in one.correction.rows}
    if "detector" in sources and thermometer.detector_c is None:
        yield "The detector is taken to be at room temperature. Give detector_c, with its uncertainty."
    standard_band = job.standard.stated_band if job.standard else None
    if standard_band and not same_band(standard_band, thermometer.band):
        yield (
            f"The standard works in another band ({band_text(standard_band)}) than the thermometer "
            f"({band_text(thermometer.band)}). Unless the source is black, the two see different "
            "temperatures, which U does not include."
        )
    if setup.verified:
        shown_c = [float(one.observation.standard.value) for one in points]
        yield from setup.verified.doubts(shown_c, thermometer.band)


def covers(thermometer: Thermometer, temperature_c: float, margin_k: float = 0.0) -> bool:
    ends = thermometer.range_c
    return ends is None or ends[0] - margin_k <= temperature_c <= ends[1] + margin_k


def _not_repeated(points: Sequence[PointResult]) -> Iterator[PointResult]:
    left_c = [one.source_c for one in points if one.stage == "as left"]
    for one in points:
        repeated = any(abs(one.source_c - at_c) <= _SAME_POINT_K for at_c in left_c)
        if left_c and not (repeated or one.correction.favourable):
            yield one


def fit_doubts(fit: SignalFit, thermometer: Thermometer) -> Iterator[str]:
    low, high = thermometer.band
    if not low / _SAME_WAVELENGTH <= fit.curve.a_um <= high * _SAME_WAVELENGTH:
        yield (
            f"The fit gives A = {fit.curve.a_um:.3g} µm, but the thermometer works at "
            f"{band_text(thermometer.band)}. Check the signals for an offset or a change of gain."
        )
    if len(fit.budgets) == 3:
        yield "Three points fix A, B and C exactly, so no residual can show a mistake. Add a fourth."
    elif any(abs(budget.value) > budget.U > 0 for budget in fit.budgets):
        yield (
            f"The curve misses a point by more than its U; the largest residual is "
            f"{fit.largest_residual_k:.2g} K. Check the points, the dark signal and the detector's linearity."
        )


def missing_keys(setup: Setup) -> list[str]:
    """The keys that a certificate needs and the job leaves out."""
    job, standard = setup.job, setup.job.standard
    keys: dict[str, object] = {
        "date": job.date,
        "certificate.number": job.certificate_of(setup.thermometer).number,
        "laboratory": job.laboratory,
        "customer": job.customer_of(setup.thermometer),
        "operator": job.operator,
        "standard or source.verification": standard or setup.verified,
    }
    if job.laboratory:
        keys["laboratory.address"] = job.laboratory.address
    if standard:
        keys |= {"standard.certificate": standard.certificate, "standard.valid_until": standard.valid_until}
    return [key for key, value in keys.items() if value is None]


def draft_reasons(setup: Setup, points: Sequence[PointResult]) -> Iterator[str]:
    if missing := missing_keys(setup):
        yield f"The job lacks {', '.join(missing)}."
    if setup.verified and setup.verified.record.draft:
        yield f"The source's {setup.verified.name} is itself a draft."
    if not all(map(_has_traceable_source, points)):
        yield "U lacks the uncertainty of the source's temperature. Give standard.u_k, or each point's u."


def _has_traceable_source(point: PointResult) -> bool:
    """Scatter and resolution say nothing of how right the standard is."""
    return any(
        row.source == "source" and row.evaluated and row.part not in ("readings", "resolution", "change")
        for row in point.correction.rows
    )
