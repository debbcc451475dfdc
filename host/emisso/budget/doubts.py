"""What a budget would otherwise assume, or leave out, without a word."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from emisso.budget.job import BudgetJob
from emisso.errors import InputError
from emisso.uncertainty import Budget, Correlation, Input, MonteCarloSettings, coverage_factor, propagate
from emisso.uncertainty.inputs import Model
from emisso.uncertainty.montecarlo import FEWEST_DRAWS

# A shift of an interval's end, as a share of U, that would show in U's first digit.
_CURVED = 0.15
# A term with less of the variance than this could double, and U would hardly change.
_LEAST_SHARE = 0.02
# How seldom chance may give a pattern in readings for it to be named.
_BY_CHANCE = 0.002


def unused_inputs(result: Budget, used: set[str]) -> Iterator[str]:
    if unused := dict.fromkeys(row.source for row in result.rows if row.source not in used):
        yield f"The model does not use {', '.join(unused)}."
    if blank := [row.name for row in result.rows if row.source in used and not row.evaluated]:
        yield f"No uncertainty is given for {', '.join(blank)}. Write u = 0 for what is exact."


def nonlinearity(
    result: Budget,
    model: Model,
    inputs: Mapping[str, Input],
    correlations: Sequence[Correlation],
    used: set[str],
) -> Iterator[str]:
    """The linear method takes the model for its tangent. Monte Carlo, where it has run, tests that itself."""
    if result.monte_carlo:
        return
    if flat := [source for source in _flat(result, model, inputs) if source in used]:
        yield (
            f"The sensitivity to {', '.join(flat)} is zero at the estimates, so the linear method sees no "
            "effect. Use --monte-carlo to find any of second order."
        )
    elif result.u and _curves(result, model, inputs, correlations):
        yield (
            "The model is far from linear within its inputs' uncertainties, so ±U is not a true coverage "
            "interval. Use --monte-carlo, and quote its interval."
        )


def patterns_in_readings(job: BudgetJob, result: Budget) -> Iterator[str]:
    """s/√n takes readings to be independent of each other, and of those of other inputs."""
    rows = {name: result.row(name, spec.own_part) for name, spec in job.inputs.items() if spec.readings}
    series = {name: np.array(job.inputs[name].readings) for name in rows}
    for name, row in rows.items():
        if row.u == 0 and row.sensitivity and not job.inputs[name].parts:
            yield (
                f"The readings of {name} are all alike, so they give u = 0. "
                "Add the display's step, as in parts.display = { resolution = 0.1 }."
            )
    weighty = [name for name, row in rows.items() if row.share > _LEAST_SHARE]
    for name in weighty:
        if _follow_each_other(series[name]):
            yield (
                f"The readings of {name} drift or follow each other, so s/√n understates the uncertainty of "
                "their mean. Take them further apart in time, or add the drift as a part."
            )
    stated = [{name.partition(".")[0] for name in pair[:2]} for pair in job.correlations]
    stated += map(set, job.simultaneous)
    pairs = list(itertools.combinations(weighty, 2))
    for first, second in pairs:
        count = len(series[first])
        if count == len(series[second]) > 3 and not any({first, second} <= names for names in stated):
            r = float(np.corrcoef(series[first], series[second])[0, 1])
            t = coverage_factor(count - 2, 1 - _BY_CHANCE / len(pairs))
            if abs(r) > t / math.sqrt(count - 2 + t**2):
                yield (
                    f"The readings of {first} and {second} go together (r = {r:.2f}), but count as "
                    "independent. If they were taken at the same times, list them in simultaneous."
                )


def _flat(result: Budget, model: Model, inputs: Mapping[str, Input]) -> list[str]:
    """The inputs whose slope is zero, or only rounding, as that of sin(x) is at 90°."""
    estimates = {name: np.float64(given.value) for name, given in inputs.items()}

    def is_flat(source: str, u: float, contribution: float) -> bool:
        with np.errstate(all="ignore"):
            shift = model(**estimates | {source: estimates[source] + u}) - result.value
        return contribution == 0 or bool(abs(shift) > 1e6 * abs(contribution))

    rows = (row for row in result.rows if row.u > 0 and is_flat(row.source, row.u, row.contribution))
    return list(dict.fromkeys(row.source for row in rows))


def _curves(
    result: Budget, model: Model, inputs: Mapping[str, Input], correlations: Sequence[Correlation]
) -> bool:
    """The same few draws go through the model and through its tangent, so only its curvature parts them."""
    slopes = {row.source: row.sensitivity for row in result.rows if row.contribution}

    def tangent(**values: Any) -> Any:
        return result.value + sum(
            slope * (values[name] - inputs[name].value) for name, slope in slopes.items()
        )

    def interval(function: Model) -> tuple[float, float]:
        settings = MonteCarloSettings(FEWEST_DRAWS)
        drawn = propagate(function, inputs, correlations=correlations, monte_carlo=settings).monte_carlo
        assert drawn is not None
        return drawn.interval

    try:
        shifts = np.subtract(interval(model), interval(tangent))
    except InputError:  # the draws reach where the model has no value
        return True
    return bool(
        np.abs(shifts).max() > _CURVED * coverage_factor(result.dof) * result.u + 8 * math.ulp(result.value)
    )


def _follow_each_other(readings: Any) -> bool:
    """Von Neumann's (1941) ratio of successive differences to the variance: 2 if they are independent."""
    count = len(readings)
    if count < 8:
        return False
    ratio = np.sum(np.diff(readings) ** 2) / np.sum((readings - readings.mean()) ** 2)
    deviation = 2 * math.sqrt((count - 2) / (count**2 - 1))
    return bool(ratio < 2 - coverage_factor(probability=1 - 2 * _BY_CHANCE) * deviation)
