"""From a model and its inputs to a budget."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from emisso.errors import InputError
from emisso.uncertainty.budget import Budget, CorrelationTerm, Row
from emisso.uncertainty.conformity import Limits, judge
from emisso.uncertainty.correlation import Correlations, link
from emisso.uncertainty.dual import Dual
from emisso.uncertainty.inputs import LARGEST, Array, Input, Key, Model, name_of, uncertain_parts
from emisso.uncertainty.linear import Linearised
from emisso.uncertainty.montecarlo import MonteCarloSettings, Simulation
from emisso.uncertainty.quantity import MANY_DOF, coverage_factor
from emisso.uncertainty.sampling import Sampler


def propagate(
    model: Model,
    inputs: Mapping[str, Input],
    *,
    correlations: Correlations = (),
    unit: str = "",
    k: float | None = None,
    coverage: float | None = None,
    monte_carlo: MonteCarloSettings | None = None,
    limits: Limits | None = None,
) -> Budget:
    """The uncertainty budget of a model that gives one number.

    Parameters
    ----------
    model
        A plain NumPy function, which is called with one keyword for each input.
    inputs
        Each input by its name.
    correlations
        `Correlation`s, or tuples of two names and a coefficient. A pair that is not listed has none.
    unit
        The result's unit, for display.
    k
        The coverage factor, if it is fixed.
    coverage
        Else a coverage probability, such as 0.95, for Student's t. With neither, k is 2 unless few degrees of
        freedom call for more.
    monte_carlo
        With these settings, the distributions are propagated too, as a check of the linear result.
    limits
        Tolerance limits, against which the result is judged.

    Returns
    -------
    Budget
        The value with its uncertainty, and a row for each part of each input.

    Raises
    ------
    InputError
        If the model has no finite value or slope at the estimates, or the correlations name no input or
        cannot all hold.
    TypeError
        If the model returns an array; `propagate_array` takes those.

    Notes
    -----
    The sensitivities cᵢ are exact derivatives, and the degrees of freedom follow Welch and Satterthwaite::

        u² = Σ (cᵢ uᵢ)² + 2 Σ rᵢⱼ cᵢ uᵢ cⱼ uⱼ,   summed over the pairs i < j

    References
    ----------
    JCGM 100 (2008), clause 5 and annex G; JCGM 101 (2008) for Monte Carlo.
    """
    with np.errstate(all="ignore"):
        problem = _Differentiated(model, inputs, correlations)
        if problem.result.shape:
            raise TypeError("This model returns an array; use propagate_array.")
        budget = problem.budget(problem.result, unit, k, coverage)
        return problem.assessed(budget, model, monte_carlo, limits)


def propagate_array(
    model: Model,
    inputs: Mapping[str, Input],
    *,
    correlations: Correlations = (),
    unit: str = "",
    k: float | None = None,
) -> "ArrayBudget":
    """The uncertainty budgets of a model that gives a one-dimensional array.

    Parameters
    ----------
    model, inputs, correlations, unit, k
        As for `propagate`.

    Returns
    -------
    ArrayBudget
        The value and uncertainty of every element. An element with no value is NaN, not an error.

    Raises
    ------
    InputError
        If the correlations name no input or cannot all hold.
    TypeError
        If the model does not return a one-dimensional array.
    """
    with np.errstate(all="ignore"):
        problem = _Differentiated(model, inputs, correlations)
        if problem.result.ndim != 1:
            raise TypeError("This model does not return a 1-D array; use propagate for a number.")
        return ArrayBudget(problem, unit, k)


class ArrayBudget:
    """The uncertainty of every element of a result, as `propagate_array` returns it.

    Attributes
    ----------
    value, u, U, k, dof
        As a `Quantity` has them, but arrays.
    unit
        That of the values.
    warnings
        Why the uncertainties may not be trusted.
    """

    def __init__(self, problem: "_Differentiated", unit: str, k: float | None) -> None:
        self._problem = problem
        self._linear = Linearised(problem.result, problem.parts, problem.links)
        self._k = k
        self.unit = unit
        self.value: Array = np.asarray(problem.result.value)
        self.u: Array = self._for_each_element(np.sqrt(self._linear.variance))
        self.warnings = tuple(self._linear.warnings())

    @property
    def dof(self) -> Array:
        with np.errstate(all="ignore"):
            return self._for_each_element(self._linear.dof)

    @property
    def k(self) -> Array:
        if self._k is not None:
            return self._for_each_element(self._k)
        if not (self.dof < MANY_DOF + 1).any():
            return self._for_each_element(coverage_factor())
        whole = np.floor(np.clip(np.nan_to_num(self.dof, nan=MANY_DOF + 1), 1, MANY_DOF + 1) + 1e-9)
        levels, places = np.unique(whole, return_inverse=True)
        return np.array([coverage_factor(level) for level in levels])[places]

    @property
    def U(self) -> Array:
        return self.k * self.u

    def contribution(self, source: str, part: str = "") -> Array:
        """One part's signed contribution to each element; zero where it is not evaluated."""
        if part not in self._problem.inputs[source].all_parts:
            raise KeyError(name_of((source, part)))
        return self._for_each_element(self._linear.contribution((source, part)))

    def shares(self, source: str | None = None) -> dict[str, Array]:
        """Fractions of each element's variance: by source, or by part of the `source` named."""
        inputs = self._problem.inputs
        if source is None:
            return {name: self._for_each_element(sum(self.shares(name).values())) for name in inputs}
        with np.errstate(all="ignore"):
            squares = {part: self.contribution(source, part) ** 2 for part in inputs[source].all_parts}
            return {part: self._linear.share(square) for part, square in squares.items()}

    def at(
        self, index: int, *, monte_carlo: MonteCarloSettings | None = None, limits: Limits | None = None
    ) -> Budget:
        """The full budget of one element. Monte Carlo here evaluates the whole array at each draw."""
        return self._reduced(lambda result: result[index], index, monte_carlo, limits)

    def total(
        self,
        weights: ArrayLike,
        *,
        monte_carlo: MonteCarloSettings | None = None,
        limits: Limits | None = None,
    ) -> Budget:
        """The budget of Σ weight · element. The weights are exact; elements of weight 0 may be NaN."""
        factors = np.broadcast_to(np.asarray(weights, dtype=float), self.value.shape)
        used = np.flatnonzero(factors)
        return self._reduced(lambda result: (result[used] * factors[used]).sum(), used, monte_carlo, limits)

    def _reduced(
        self, reduce: Model, used: Any, monte_carlo: MonteCarloSettings | None, limits: Limits | None
    ) -> Budget:
        problem = self._problem
        with np.errstate(all="ignore"):
            budget = problem.budget(reduce(problem.result), self.unit, self._k, None, used)
            return problem.assessed(budget, lambda **x: reduce(problem.model(**x)), monte_carlo, limits)

    def _for_each_element(self, values: Any) -> Array:
        return np.broadcast_to(np.asarray(values, dtype=float), self.value.shape)


class _Differentiated:
    """A model, differentiated at the estimates of its inputs."""

    def __init__(self, model: Model, inputs: Mapping[str, Input], correlations: Correlations) -> None:
        self.model = model
        self.inputs = inputs
        self.parts = uncertain_parts(inputs)
        self.links = link(correlations, inputs, self.parts)
        self._values = {name: given.array for name, given in inputs.items()}
        result = model(**{name: Dual.of_input(name, value) for name, value in self._values.items()})
        self.result = result if isinstance(result, Dual) else Dual(np.asarray(result, dtype=float), {})

    def budget(
        self, result: Dual, unit: str, k: float | None, coverage: float | None, used: Any = slice(None)
    ) -> Budget:
        """The budget of a single number that was made from the elements `used` of the model's result."""
        linear = Linearised(result, self.parts, self.links)
        _check_finite(result, linear)
        keys = [(source, part) for source, given in self.inputs.items() for part in given.all_parts]
        terms = []
        for each in self.links:
            variance = float(sum(linear.covariances[pair] for pair in each.pairs))
            first, second, r, _ = each.given
            terms.append(CorrelationTerm(first, second, r, variance, float(linear.share(variance))))
        dof = float(linear.dof)
        return Budget(
            value=float(result.value),
            u=math.sqrt(linear.variance),
            k=coverage_factor(dof, coverage) if k is None else k,
            dof=dof,
            unit=unit,
            rows=tuple(self._row(key, linear, used) for key in keys),
            correlations=tuple(terms),
            warnings=tuple(linear.warnings()),
        )

    def assessed(
        self, budget: Budget, model: Model, settings: MonteCarloSettings | None, limits: Limits | None
    ) -> Budget:
        """The budget with its Monte Carlo check and its conformity, where they are asked for."""
        share = None
        if settings:
            sampler = Sampler(self.inputs, self.parts, self.links, settings.seed)
            width = max([self.result.size, *(value.size for value in self._values.values())])
            outcome = Simulation(model, sampler, width, budget, settings).run(limits)
            warnings = (*budget.warnings, *sampler.warnings, *outcome.warnings)
            budget = replace(budget, monte_carlo=outcome, warnings=warnings)
            share = outcome.share_within_limits
        return replace(budget, conformity=judge(budget, limits, share)) if limits else budget

    def _row(self, key: Key, linear: Linearised, used: Any) -> Row:
        source, name = key
        given, values = self.inputs[source], self._values[source]
        part = given.all_parts[name]
        u = np.broadcast_to(0.0 if part.u is None else part.u, values.shape)
        if values.ndim and values.shape == self.result.shape:
            values, u = values[used], u[used]
        contribution, sensitivity = float(linear.contribution(key)), float(linear.response(source))
        if values.size > 1:
            weighted = float(linear.response(source, self._values[source]))
            estimate, row_u, sensitivity = _as_one_input(values, u, weighted, sensitivity, contribution)
        else:
            estimate, row_u = float(values.item()), float(u.item())
        return Row(
            source=source,
            part=name,
            estimate=estimate,
            unit=given.unit,
            distribution=part.distribution,
            u=row_u,
            sensitivity=sensitivity,
            contribution=contribution,
            share=float(linear.share(contribution**2)),
            dof=float(part.dof),
            evaluated=part.u is not None,
            independent=part.independent,
            note=part.note or given.note,
        )


def _as_one_input(
    values: Array, u: Array, weighted: float, sensitivity: float, contribution: float
) -> tuple[float, float, float]:
    """An array's estimate, u and sensitivity, such that the last two multiply to its contribution."""
    estimate = weighted / sensitivity if sensitivity else math.nan
    if not values.min() <= estimate <= values.max():
        estimate = float(values.mean())
    if sensitivity and abs(contribution / sensitivity) <= u.max() * (1 + 1e-9):
        return estimate, abs(contribution / sensitivity), sensitivity
    # The elements pull in opposite ways, so that no weighted mean stands for them.
    rms = float(np.sqrt(np.mean(u**2)))
    return estimate, rms, contribution / rms if rms else sensitivity


def _check_finite(result: Dual, linear: Linearised) -> None:
    if not np.isfinite(result.value):
        raise InputError(
            "The model has no finite value at the inputs' estimates. Look for a division by zero, "
            "an overflow, or a root or logarithm of a negative number."
        )
    steep = [name_of(key) for key in linear.parts if not np.isfinite(linear.contribution(key) ** 2)]
    if steep or not np.isfinite(linear.variance):
        raise InputError(
            f"The model has no finite contribution from {', '.join(steep) or 'its inputs'}: its slope "
            "there is infinite or undefined, as a root's is at zero, or the uncertainty is out of range."
        )
    if 0 < max((abs(linear.contribution(key)) for key in linear.parts), default=0) < 1 / LARGEST:
        raise InputError(f"An uncertainty below {1 / LARGEST:g} is too small to square. Use a smaller unit.")
