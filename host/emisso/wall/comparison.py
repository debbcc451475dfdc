"""Several results for one wall, side by side."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

from emisso.errors import InputError
from emisso.uncertainty import Budget, Correlation, Input, Limits, judge, normalised_error, propagate
from emisso.wall.result import U_UNIT, WallResult

_NO_MEAN = ", so no mean is given. One budget lacks a term, such as moisture, sun or stored heat."
_NOT_AS_DRAWN = ". The wall is not built as its layers say, or a budget lacks a term such as moisture."


@dataclass(frozen=True)
class Agreement:
    """How well two results agree.

    Attributes
    ----------
    first, second
        Their names.
    difference
        The first less the second, in W/(m² K).
    normalised_error, agree
        En, and whether it is within ±1. Both are None if neither result has an uncertainty.
    """

    first: str
    second: str
    difference: float
    normalised_error: float | None

    @property
    def agree(self) -> bool | None:
        return None if self.normalised_error is None else abs(self.normalised_error) <= 1


@dataclass(frozen=True, eq=False)
class WallComparison:
    """Several results for one wall.

    Attributes
    ----------
    results
        Each by its method, which is numbered where it comes more than once.
    agreements
        One for each pair.
    u_value
        The weighted mean in W/(m² K), or None if the measurements disagree or have no uncertainty.
    warnings
        The comparison's own, and those of each result.
    averaged
        The names of the results in the mean.
    favourable
        Whether all pairs agree and the limits are met. The verdict rests on the measurements; a value from
        the drawings counts only where there is none.
    """

    results: dict[str, WallResult]
    agreements: tuple[Agreement, ...]
    u_value: Budget | None
    warnings: tuple[str, ...]
    averaged: tuple[str, ...] = ()

    @property
    def judged_alone(self) -> tuple[str, ...]:
        """The results that the verdict rests on for want of a mean."""
        return () if self.u_value else tuple(_measurements(self.results))

    @property
    def favourable(self) -> bool:
        if any(pair.agree is False for pair in self.agreements):
            return False
        judged = [self.u_value] if self.u_value else [self.results[n].u_value for n in self.judged_alone]
        return all(budget.favourable for budget in judged)


def compare_walls(results: Sequence[WallResult]) -> WallComparison:
    """Compare results for one wall, and judge it by its measurements.

    Parameters
    ----------
    results
        Two or more, of any methods.

    Returns
    -------
    WallComparison
        Each pair's normalised error, and the mean of the measurements if they agree.

    Raises
    ------
    InputError
        If there are fewer than two results, or their jobs require different U-values.

    Notes
    -----
    The mean is weighted by 1/u², with different methods independent and repeats of one fully correlated. A
    value from the layers is compared, but never averaged with a measurement; nor does a budget that lacks a
    large term outweigh a whole one.
    """
    if len(results) < 2:
        raise InputError("A comparison needs at least two results.")
    limits = _shared_limits(results)
    named = {name: _judged(result, limits) for name, result in zip(_names(results), results, strict=True)}
    budgets = {name: result.u_value for name, result in named.items()}
    agreements = tuple(
        Agreement(first, second, a.value - b.value, normalised_error(a, b) if a.u or b.u else None)
        for (first, a), (second, b) in itertools.combinations(budgets.items(), 2)
    )
    evidence = _measurements(named)
    disputes = [pair for pair in agreements if pair.agree is False]
    among_evidence = [pair for pair in disputes if {pair.first, pair.second} <= evidence.keys()]
    averaged = {} if among_evidence else _with_whole_budgets(evidence)
    warnings = [
        f"{pair.first} and {pair.second} disagree (En = {pair.normalised_error:.2f})"
        + (_NO_MEAN if pair in among_evidence else _NOT_AS_DRAWN)
        for pair in disputes
    ]
    warnings += [
        f"{name} is left out of the mean, since its uncertainty is incomplete and would give it a false "
        "weight."
        for name in evidence
        if averaged and name not in averaged
    ]
    if len(walls := dict.fromkeys(result.name for result in averaged.values() if result.name)) > 1:
        warnings.append(
            f"The mean takes {' and '.join(walls)} for one wall. If they are not, evaluate each by itself."
        )
    warnings += [f"{name}: {warning}" for name, result in named.items() for warning in result.warnings]
    mean = _weighted_mean(averaged, limits) if averaged else None
    return WallComparison(named, agreements, mean, tuple(warnings), tuple(averaged))


def _measurements(results: dict[str, WallResult]) -> dict[str, WallResult]:
    """The drawings say what the wall should have been, not what it is."""
    return {name: result for name, result in results.items() if result.measured} or results


def _with_whole_budgets(results: dict[str, WallResult]) -> dict[str, WallResult]:
    evaluated = {name: result for name, result in results.items() if result.u_value.u}
    return {name: result for name, result in evaluated.items() if not result.understated} or evaluated


def _names(results: Sequence[WallResult]) -> list[str]:
    """By method, and numbered where a method comes more than once."""
    methods = [result.method for result in results]
    return [
        method if methods.count(method) == 1 else f"{method} {methods[: index + 1].count(method)}"
        for index, method in enumerate(methods)
    ]


def _judged(result: WallResult, limits: Limits | None) -> WallResult:
    """A requirement in one job is the wall's, and so holds for every method."""
    if limits is None or result.u_value.conformity:
        return result
    return replace(result, u_value=replace(result.u_value, conformity=judge(result.u_value, limits)))


def _shared_limits(results: Sequence[WallResult]) -> Limits | None:
    limits = {result.u_value.conformity.limits for result in results if result.u_value.conformity}
    if len(limits) > 1:
        raise InputError("The jobs require different U-values. Make them the same, or give --required.")
    return next(iter(limits), None)


def _weighted_mean(results: dict[str, WallResult], limits: Limits | None) -> Budget:
    """Results of one method share most of their errors, so repeating a method does not narrow the mean."""
    budgets = {name: result.u_value for name, result in results.items()}
    methods = [results[name].method for name in budgets]
    weights = {name: each.u**-2 / methods.count(results[name].method) for name, each in budgets.items()}
    pairs = itertools.combinations(budgets, 2)
    return propagate(
        lambda **x: sum(x[name] * weight for name, weight in weights.items()) / sum(weights.values()),
        {name: Input(each.value, each.u, dof=each.dof, unit=U_UNIT) for name, each in budgets.items()},
        correlations=[
            Correlation(a, b, 1.0, joint=True) for a, b in pairs if results[a].method == results[b].method
        ],
        unit=U_UNIT,
        limits=limits,
    )
