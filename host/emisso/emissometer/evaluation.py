"""From readings to results. Live sessions and saved readings both come through here."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from statistics import fmean

from emisso.emissometer import doubts
from emisso.emissometer.assumptions import assumptions
from emisso.emissometer.budget import mean_effects, sample_budget
from emisso.emissometer.calibration import Calibration, Conversion, convert, standards_problem
from emisso.emissometer.checks import check_warnings, judge_check, samples_in_doubt
from emisso.emissometer.closing import Closing, closing_of
from emisso.emissometer.comparison import compare
from emisso.emissometer.corrections import applied_corrections, gap_warnings, possible_corrections, scale_of
from emisso.emissometer.hemispherical import chosen_conversion, hemispherical_budget
from emisso.emissometer.job import Correction, Job, Sample
from emisso.emissometer.readings import CHECK, Reading
from emisso.emissometer.results import Declaration, EmissivityResult, ReadingResult, SampleResult, declare
from emisso.emissometer.rules import Series, breaches, split_by_calibration
from emisso.emissometer.setup import Setup
from emisso.emissometer.temperatures import temperature_warnings
from emisso.errors import InputError

# Further outside 0 to 1 than this, a reading is a mistake and not noise.
PLAUSIBLE_RANGE = (-0.1, 1.1)


def evaluate(
    setup: Setup,
    readings: Sequence[Reading],
    *,
    started: datetime | None = None,
    target: str | None = None,
) -> EmissivityResult:
    """Emissivities and their budgets from readings in memory.

    Parameters
    ----------
    setup
        The plan and the instrument's profile, from `prepare`.
    readings
        In the order of time. Signals need a reading of each standard before them.
    started
        The moment from which their times count. Certificates are judged as of a job's `date`, else of the
        last reading, else of today.
    target
        The rig's, if the readings are simulated.

    Returns
    -------
    EmissivityResult
        A broken rule of the session is among its `warnings`. `evaluate_job` has the equation.

    Raises
    ------
    InputError
        If no sample has an accepted reading, a calibration is missing or impossible, an emissivity lies far
        outside 0 to 1, or a correction that the plan demands lacks its data.
    """
    possible, applied = possible_corrections(setup, readings), applied_corrections(setup, readings)
    series, _ = split_by_calibration(readings)
    _check_hemisphere(readings, setup)
    _check_calibrations(series, setup)
    closings = [
        closing_of(series, index, setup) if one.has_samples and "zero_drift" in possible else None
        for index, one in enumerate(series)
    ]

    found = {reading.number: ReadingResult(reading, None, None) for reading in readings}
    for one, closing in zip(series, closings, strict=True):
        found |= {
            result.reading.number: result for result in _converted(one, closing, setup, possible, applied)
        }
    calibrations = tuple(one.calibration for one in series if one.calibration)
    results = _with_unclosed_drift(tuple(found.values()), calibrations)
    checks = tuple(
        judge_check(one.reading, one.calibration, one.conversion.value, setup)
        for one in results
        if one.reading.target == CHECK and one.conversion
    )
    in_doubt = {name for check in checks for name in samples_in_doubt(check, results)}
    by_sample = _by_sample(results, setup)
    samples = tuple(_sample(name, own, setup, applied, name in in_doubt) for name, own in by_sample.items())

    day = (started + timedelta(seconds=readings[-1].time_s or 0)).date() if started else date.today()
    if isinstance(setup.plan, Job) and setup.plan.date:
        day = setup.plan.date
    warnings = [
        *setup.expired(day),
        *doubts.profile_warnings(setup, target),
        *breaches(readings, setup.plan.rules, setup.conditions.hemisphere_c),
        *gap_warnings(readings, possible),
        *doubts.displayed_standard_warnings(readings, setup),
        *check_warnings(checks, results, setup),
        *(doubts.closing_warnings(series, closings) if "zero_drift" in applied else ()),
        *temperature_warnings(setup, applied),
        *doubts.correlation_warnings(setup),
        *doubts.sample_warnings(samples, by_sample, setup),
    ]
    result = EmissivityResult(
        setup, samples, results, calibrations, checks, applied, tuple(warnings), started, target
    )
    return replace(result, assumptions=tuple(assumptions(result)))


def _converted(
    series: Series,
    closing: Closing | None,
    setup: Setup,
    possible: Sequence[Correction],
    applied: Sequence[Correction],
) -> Iterator[ReadingResult]:
    """A check that comes before the samples is judged on its own calibration alone, as it was at the time."""
    opening, first_checks = series.calibration, len(series.first_checks)
    number = opening.number if opening else None
    for standard in (opening.low, opening.high) if opening else ():
        yield ReadingResult(standard, number, None)
    for place, reading in enumerate(series.readings):
        after = closing.calibration if closing and place >= first_checks else None
        conversion = convert(reading, scale_of(reading, setup, opening, after), possible, applied)
        _check_plausible(reading, conversion)
        yield ReadingResult(reading, number, conversion, after.number if after else None)


def _with_unclosed_drift(
    results: tuple[ReadingResult, ...], calibrations: Sequence[Calibration]
) -> tuple[ReadingResult, ...]:
    """Where nothing closes a reading, its zero may have moved as fast as it was seen to move elsewhere."""
    rates = [abs(one.conversion.zero_per_s or 0.0) for one in results if one.conversion and one.closing]
    if not rates:
        return results
    fastest = max(rates)

    def estimated(one: ReadingResult) -> ReadingResult:
        if one.closing or not one.conversion or not one.calibration:
            return one
        opening = calibrations[one.calibration - 1]
        age_s = max(one.reading.seconds_since(side) or 0.0 for side in (opening.low, opening.high))
        return replace(one, conversion=replace(one.conversion, zero_u=fastest * age_s))

    return tuple(map(estimated, results))


def _check_hemisphere(readings: Sequence[Reading], setup: Setup) -> None:
    for reading in readings:
        if (
            not reading.rejected
            and reading.hemisphere_c is not None
            and reading.hemisphere_c <= setup.conditions.room_c
        ):
            raise InputError(
                f"{reading.place} ({reading.target}) has the hemisphere at {reading.hemisphere_c:g} °C, no "
                "warmer than the room. Correct it, or give the row a reason in a column `rejected`."
            )


def _check_calibrations(series: Sequence[Series], setup: Setup) -> None:
    for reading in series[0].readings:
        if not reading.displayed:
            raise InputError(
                f"{reading.place} ({reading.target}) has no calibration before it. Signals need a reading of "
                "each standard first: add rows with the targets low and high."
            )
    for calibration in (one.calibration for one in series if one.calibration):
        if not calibration.low.displayed:
            _check_standards(calibration, setup)


def _check_standards(calibration: Calibration, setup: Setup) -> None:
    low, high = calibration.low, calibration.high
    if problem := standards_problem(low, high, setup.conditions, inverted=setup.plan.standards.inverted):
        remedy = " If its mirror does give the smaller signal, set standards.inverted." * ("swap" in problem)
        raise InputError(
            f"{low.place} and {high.place}: {problem}. Correct their targets, or calibrate again.{remedy}"
        )
    if low.initial_uv is not None and low.initial_uv == high.initial_uv:
        raise InputError(
            f"{low.place} and {high.place}: both standards have the same initial_uv. Correct it, or leave "
            "the column out."
        )


def _check_plausible(reading: Reading, conversion: Conversion) -> None:
    # A black sample that is 10 K from the standards' temperature is rightly 0.1 off until that is corrected.
    for value, suspect in (
        (
            conversion.uncorrected + conversion.effects.get("temperature", 0.0),
            "the value (a percentage needs % in its column's heading)",
        ),
        (conversion.value, "initial_uv or hemisphere_c, in this row"),
    ):
        if not PLAUSIBLE_RANGE[0] <= value <= PLAUSIBLE_RANGE[1]:
            raise InputError(
                f"{reading.place} ({reading.target}) gives an emissivity of {value:.4g}, far outside 0 to 1. "
                f"Correct {suspect} or its standards, or give the row a reason in a column `rejected`."
            )


def _by_sample(readings: Sequence[ReadingResult], setup: Setup) -> dict[str, list[ReadingResult]]:
    """The accepted readings of each sample that has any, in the order of the plan."""
    by_name: dict[str, list[ReadingResult]] = {name: [] for name in setup.plan.samples}
    for one in readings:
        if one.reading.is_sample and one.conversion:
            by_name.setdefault(one.reading.target, []).append(one)
    if not any(by_name.values()):
        raise InputError("There is no accepted reading of any sample. Add some after the calibration.")
    return {name: own for name, own in by_name.items() if own}


def _sample(
    name: str, readings: Sequence[ReadingResult], setup: Setup, applied: Sequence[Correction], in_doubt: bool
) -> SampleResult:
    sample, rule = setup.plan.samples.get(name, Sample()), setup.plan.declaration
    conversions = [one.conversion for one in readings if one.conversion]
    budget = sample_budget(name, sample, conversions, setup, applied)
    declaration = declare(budget.value, len(conversions), rule) if rule else None
    formula = chosen_conversion(setup.plan, sample, budget.value)
    if in_doubt:
        declaration = Declaration(None, False, rule) if rule else None
        budget = replace(budget, conformity=budget.conformity and replace(budget.conformity, conforms=False))
    return SampleResult(
        name=name,
        sample=sample,
        emissivity=budget,
        uncorrected=fmean(one.uncorrected for one in conversions),
        effects=mean_effects(conversions),
        values=tuple(one.value for one in conversions),
        hemispherical=hemispherical_budget(budget, formula) if formula else None,
        hemispherical_conversion=formula,
        declaration=declaration,
        comparison=compare(budget, sample.reference) if sample.reference else None,
        in_doubt=in_doubt,
        provisional="zero_drift" in applied and not all(one.closing for one in readings),
    )
