"""From a job's formulae and inputs to their budget."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from emisso.budget import doubts
from emisso.budget.dimensions import Dimensions, Finding
from emisso.budget.formula import Formula, Function, Macro, parse
from emisso.budget.job import BudgetJob, LineSpec
from emisso.budget.terms import Term
from emisso.budget.units import parse_unit, quotient
from emisso.errors import InputError
from emisso.files.jobs import load_job
from emisso.files.quantities import monte_carlo_settings
from emisso.uncertainty import Budget, Correlation, Input, LineFit, fit_line, propagate, simultaneous
from emisso.uncertainty.inputs import name_of
from emisso.uncertainty.quantity import implausibilities

MOST_OPERATIONS = 2_000
_FRACTION = re.compile(r"(?i)(?:\w+ )?(?:ε|eps|epsilon|emissivity|(?:emit|reflec|transmit|absorp)tance)")


@dataclass(frozen=True)
class ModelBudget:
    """The budget of a job's model.

    Attributes
    ----------
    job
        Its keys.
    result
        The value with its budget, in the job's unit.
    lines
        The fit of each straight-line calibration in the job.
    warnings
        What may make the result wrong.
    """

    job: BudgetJob
    result: Budget
    lines: Mapping[str, LineFit]
    warnings: tuple[str, ...]


def evaluate_budget(path: str | os.PathLike[str], *, monte_carlo: bool = False) -> ModelBudget:
    """The uncertainty budget of the model in a job file, as `emisso budget` finds it.

    Parameters
    ----------
    path
        The job's TOML file.
    monte_carlo
        Whether to run Monte Carlo too, even if the job does not ask for it.

    Returns
    -------
    ModelBudget
        The inputs' numbers are used as typed, and its `warnings` name units that do not fit, unless the job
        sets `convert_units`.

    Raises
    ------
    InputError
        If the job is faulty, the model has no finite value or slope, or its units are to be converted and
        cannot be.

    Notes
    -----
    The law of propagation is that of `emisso.uncertainty.propagate`::

        u² = Σ Σ cᵢ cⱼ uᵢ uⱼ rᵢⱼ

    References
    ----------
    JCGM 100 (2008); JCGM 101 (2008) for Monte Carlo.
    """
    job = load_job(path, BudgetJob)
    try:
        return _evaluate(job, monte_carlo)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _evaluate(job: BudgetJob, monte_carlo: bool) -> ModelBudget:
    lines = {name: _fit(name, points) for name, points in job.lines.items()}
    inputs, correlations = _inputs(job, lines)
    steps, formula = _formulae(job, list(inputs))
    units = {name: given.unit for name, given in inputs.items()}
    dimensions = Dimensions({name: np.float64(given.value) for name, given in inputs.items()}, units)
    with np.errstate(all="ignore"):
        converted = {name: dimensions.step(name, step) for name, step in steps.items()}
        term = dimensions.result(formula, job.unit)
    warnings, unit = _unit_warnings(dimensions.findings, converting=job.convert_units), job.unit
    if job.convert_units:
        steps, formula, unit = converted, Formula(term.steps), unit or term.known.symbol

    def model(**values: Any) -> Any:
        for name, step in steps.items():
            values[name] = step(values)
        return formula(values)

    result = propagate(
        model,
        inputs,
        correlations=correlations,
        unit=unit,
        k=job.k,
        coverage=job.coverage,
        monte_carlo=monte_carlo_settings(job.monte_carlo, monte_carlo),
        limits=job.limits.to_limits() if job.limits else None,
    )
    used = _used(steps, formula)
    warnings += doubts.unused_inputs(result, used)
    warnings += doubts.nonlinearity(result, model, inputs, correlations, used)
    warnings += doubts.patterns_in_readings(job, result)
    warnings += implausibilities(result, job.name, *_possible(job, term, unit))
    return ModelBudget(job, result, lines, (*warnings, *result.warnings))


def _fit(name: str, points: LineSpec) -> LineFit:
    try:
        return fit_line(points.x, points.y, points.x0)
    except InputError as error:
        raise InputError(f"lines.{name}: {error}") from None


def _inputs(job: BudgetJob, lines: Mapping[str, LineFit]) -> tuple[dict[str, Input], list[Correlation]]:
    inputs = {name: spec.to_input() for name, spec in job.inputs.items()}
    correlations = [Correlation(*given) for given in job.correlations]
    for sample in job.simultaneous:
        specs = {name: job.inputs[name] for name in sample}
        series = {name_of((name, spec.own_part)): spec.readings or [] for name, spec in specs.items()}
        correlations += simultaneous(series)[1]
    for name, line in lines.items():
        parameters, between = line.inputs(f"{name}_intercept", f"{name}_slope")
        x_unit, y_unit = job.lines[name].x_unit, job.lines[name].y_unit
        units = (y_unit, quotient(y_unit, x_unit))
        for (key, given), unit in zip(parameters.items(), units, strict=True):
            inputs[key] = replace(given, unit=unit)
        correlations += between
    return inputs, correlations


def _formulae(job: BudgetJob, names: list[str]) -> tuple[dict[str, Formula], Formula]:
    """The steps, each of which may use those before it, and the model."""
    macros = _line_functions(job.lines)
    steps: dict[str, Formula] = {}
    operations = 0
    for name, text in [*job.steps.items(), ("", job.model)]:
        steps[name] = parse(text, [*names, *steps], f"model step {name}" if name else "model", macros)
        operations += sum(isinstance(step, Function) for step in steps[name].expanded)
        if operations > MOST_OPERATIONS:
            raise InputError(f"the model has more than {MOST_OPERATIONS:,} operations. Simplify it.")
    return steps, steps.pop("")


def _line_functions(lines: Mapping[str, LineSpec]) -> dict[str, Macro]:
    plus, minus, times, over = (Function(f, 2) for f in (np.add, np.subtract, np.multiply, np.divide))
    macros = {}
    for name, line in lines.items():
        intercept, slope = f"{name}_intercept", f"{name}_slope"
        macros[name] = Macro(name, (line.x0, minus, slope, times, intercept, plus), line.x_unit, line.y_unit)
        inverse = (intercept, minus, slope, over, line.x0, plus)
        macros[f"{name}_inverse"] = Macro(f"{name}_inverse", inverse, line.y_unit, line.x_unit)
    return macros


def _used(steps: Mapping[str, Formula], formula: Formula) -> set[str]:
    used = formula.names
    for name in reversed(list(steps)):
        if name in used:
            used |= steps[name].names
    return used


def _unit_warnings(findings: Sequence[Finding], *, converting: bool) -> list[str]:
    if converting:
        if refused := next((finding for finding in findings if finding.remedy), None):
            raise InputError(f"convert_units cannot convert this model: {refused.text}\n{refused.remedy}")
        return list(dict.fromkeys(finding.text for finding in findings if finding.guess))
    return list(
        dict.fromkeys(
            f"{finding.text} The numbers are used as typed. {finding.remedy or 'Set convert_units = true.'}"
            for finding in findings
            if not finding.only_converting
        )
    )


def _possible(job: BudgetJob, term: Term, unit_text: str) -> tuple[float, float]:
    """The job's bounds, or those that the result's unit or name implies."""
    unit = parse_unit(unit_text)
    if job.possible:
        lower, upper = job.possible.lower, job.possible.upper
        return -math.inf if lower is None else lower, math.inf if upper is None else upper
    if unit.is_temperature and term.summands.is_temperature and not unit.is_difference:
        return -unit.zero_k / unit.scale + 0.0, math.inf
    if not unit.dimension and _FRACTION.fullmatch(job.name):
        return 0.0, 1 / unit.scale
    return -math.inf, math.inf
