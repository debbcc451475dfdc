"""Propagation of distributions (JCGM 101): adaptive (7.9), and a check of the linear result (8)."""

import math
from dataclasses import dataclass

import numpy as np

from emisso.errors import InputError
from emisso.uncertainty.conformity import Limits
from emisso.uncertainty.inputs import Array, Model
from emisso.uncertainty.quantity import Quantity, coverage_factor, last_place
from emisso.uncertainty.sampling import Draws, Sampler

FEWEST_DRAWS = 10_000
MOST_DRAWS = 30_000_000
"""Every result is kept for the intervals, at 8 bytes each."""

_MOST_ADAPTIVE_DRAWS = 10_000_000
_MOST_ADAPTIVE_ELEMENTS = 200_000_000
_FEWEST_BATCHES = 10
_CHUNK_ELEMENTS = 32_768
_MOST_UNDEFINED = 1e-3
_BINS = 80


@dataclass(frozen=True)
class MonteCarloSettings:
    """How distributions are propagated (JCGM 101).

    Attributes
    ----------
    draws
        From 10,000 to 30 million. With None, the run goes on until its results are stable (7.9).
    seed
        The same seed gives the same result.
    digits
        The significant digits of u, from 1 to 4, that count as stable and as agreement.
    probability
        The intervals' coverage probability, from 0.5 to 0.999.

    Raises
    ------
    InputError
        If a setting is outside its range.
    """

    draws: int | None = None
    seed: int = 1
    digits: int = 2
    probability: float = 0.95

    def __post_init__(self) -> None:
        if self.draws is not None and not FEWEST_DRAWS <= self.draws <= MOST_DRAWS:
            raise InputError(f"Monte Carlo takes {FEWEST_DRAWS:,} to {MOST_DRAWS:,} draws, not {self.draws}.")
        if self.seed < 0 or not 1 <= self.digits <= 4 or not 0.5 <= self.probability <= 0.999:
            raise InputError(
                "Monte Carlo needs a seed of 0 or more, 1 to 4 digits and a probability from 0.5 to 0.999."
            )


@dataclass(frozen=True)
class MonteCarloResult:
    """What the draws gave, in the result's unit, and whether the linear result agrees (JCGM 101, 8).

    Attributes
    ----------
    value, u
        The mean and the standard deviation of the draws.
    probability
        The intervals' coverage probability.
    interval, shortest_interval
        The probabilistically symmetric interval, and the shortest.
    linear_interval
        The one that the linear method gives.
    tolerance
        Half the last significant digit of u.
    linear_valid
        Whether both ends of `linear_interval` are within `tolerance` of those of `interval`.
    draws, seed
        How many were drawn, and from which seed.
    converged
        Whether the figures are stable to `tolerance`.
    bin_edges, bin_counts
        A histogram of the draws.
    share_within_limits
        The share of the draws within the tolerance limits, if there are any.
    warnings
        Of draws with no value, of a run that is not stable, and of a linear result that fails.
    """

    value: float
    u: float
    probability: float
    interval: tuple[float, float]
    shortest_interval: tuple[float, float]
    linear_interval: tuple[float, float]
    tolerance: float
    linear_valid: bool
    draws: int
    seed: int
    converged: bool
    bin_edges: tuple[float, ...]
    bin_counts: tuple[int, ...]
    share_within_limits: float | None
    warnings: tuple[str, ...]


class Simulation:
    """One run of a model with a single result, whose largest array has `width` elements."""

    def __init__(
        self, model: Model, sampler: Sampler, width: int, linear: Quantity, settings: MonteCarloSettings
    ) -> None:
        self._model = model
        self._sampler = sampler
        self._chunk = max(_CHUNK_ELEMENTS // width, 8)
        self._settings = settings
        self._linear = linear
        reach = coverage_factor(linear.dof, settings.probability) * linear.u
        self._linear_interval = (linear.value - reach, linear.value + reach)
        affordable = max(_MOST_ADAPTIVE_ELEMENTS // width, 2 * FEWEST_DRAWS)
        self._most = settings.draws or min(_MOST_ADAPTIVE_DRAWS, affordable)
        self._summaries: list[tuple[float, ...]] = []

    def run(self, limits: Limits | None) -> MonteCarloResult:
        results = self._draw()
        results.sort()
        defined = _finite(results)
        if defined.size < results.size * (1 - _MOST_UNDEFINED):
            raise _undefined(defined.size / results.size)
        value, u, low, high = self._summary(defined)
        tolerance = self._tolerance(u)
        valid = self._distance(low, high) <= tolerance
        converged = bool(2 * self._scatter().max() <= tolerance)
        edges, counts = _histogram(defined, low, high)
        return MonteCarloResult(
            value=value,
            u=u,
            probability=self._settings.probability,
            interval=(low, high),
            shortest_interval=_shortest(defined, self._settings.probability),
            linear_interval=self._linear_interval,
            tolerance=tolerance,
            linear_valid=valid,
            draws=results.size,
            seed=self._settings.seed,
            converged=converged,
            bin_edges=edges,
            bin_counts=counts,
            share_within_limits=_share_within(defined, limits) if limits else None,
            warnings=_warnings(results.size, results.size - defined.size, converged, valid),
        )

    def _draw(self) -> Array:
        results = np.empty(self._most)
        batch = self._most // _FEWEST_BATCHES
        if self._settings.draws is None:
            batch = min(batch, max(FEWEST_DRAWS, math.ceil(100 / (1 - self._settings.probability))))
        for start in range(0, self._most, batch):
            block = results[start : start + batch]
            self._fill(block)
            if block.size == batch:
                block.sort()
                self._summaries.append(self._summary(_finite(block)))
            if self._settings.draws is None and self._is_settled():
                return results[: start + batch]
        return results

    def _fill(self, block: Array) -> None:
        for start in range(0, block.size, self._chunk):
            chunk = block[start : start + self._chunk]
            result = self._model(**self._sampler.draw(chunk.size))
            chunk[:] = result.trials if isinstance(result, Draws) else result

    def _summary(self, ordered: Array) -> tuple[float, float, float, float]:
        """Mean, standard deviation and symmetric interval (7.6, 7.7), with no second array of that size."""
        if ordered.size < 2:
            raise _undefined(0)
        middle = ordered[ordered.size // 2]
        total = squares = 0.0
        for start in range(0, ordered.size, _CHUNK_ELEMENTS):
            offsets = ordered[start : start + _CHUNK_ELEMENTS] - middle
            total += offsets.sum()
            squares += np.square(offsets).sum()
        variance = (squares - total * total / ordered.size) / (ordered.size - 1)
        if not math.isfinite(variance):
            raise InputError("The Monte Carlo results overflow. Check the model and the inputs' units.")
        tail = int(ordered.size * (1 - self._settings.probability) / 2)
        mean = float(middle + total / ordered.size)
        return mean, math.sqrt(max(variance, 0)), float(ordered[tail]), float(ordered[-1 - tail])

    def _scatter(self) -> Array:
        """The standard deviation of each summary figure's mean over the batches."""
        figures = np.array(self._summaries)
        scatter: Array = (figures - figures[0]).std(axis=0, ddof=1) / math.sqrt(len(figures))
        return scatter

    def _tolerance(self, u: float) -> float:
        """Half the last digit of u (7.9.2), but no finer than floating point can tell."""
        scale = max(self._linear.u, u / 2)
        floor = 8 * math.ulp(self._linear.value)
        return max(last_place(scale, self._settings.digits) / 2 if scale else 0.0, floor)

    def _distance(self, low: float, high: float) -> float:
        return max(abs(low - self._linear_interval[0]), abs(high - self._linear_interval[1]))

    def _is_settled(self) -> bool:
        if len(self._summaries) < _FEWEST_BATCHES:
            return False
        _, u, low, high = np.mean(self._summaries, axis=0)
        tolerance, scatter = self._tolerance(u), self._scatter().max()
        # Section 8.2 asks for a fifth of the tolerance, which only matters while the verdict is in doubt.
        in_doubt = abs(self._distance(low, high) - tolerance) < 4 * scatter
        return bool(2 * scatter <= (tolerance / 5 if in_doubt else tolerance))


def _finite(ordered: Array) -> Array:
    return ordered[np.searchsorted(ordered, -np.inf, "right") : np.searchsorted(ordered, np.inf)]


def _undefined(defined_share: float) -> InputError:
    return InputError(
        f"The model has no value for {1 - defined_share:.1%} of the Monte Carlo draws: an input strays where "
        "the model is undefined, such as below zero under a root. Give that input a bounded distribution."
    )


def _shortest(ordered: Array, probability: float) -> tuple[float, float]:
    span = min(round(probability * ordered.size), ordered.size - 1)
    start = int(np.argmin(ordered[span:] - ordered[: ordered.size - span]))
    return float(ordered[start]), float(ordered[start + span])


def _histogram(ordered: Array, low: float, high: float) -> tuple[tuple[float, ...], tuple[int, ...]]:
    margin = (high - low) / 2
    edges = np.linspace(max(ordered[0], low - margin), min(ordered[-1], high + margin), _BINS + 1)
    below = np.append(np.searchsorted(ordered, edges[:-1]), np.searchsorted(ordered, edges[-1], "right"))
    return tuple(edges.tolist()), tuple(np.diff(below).tolist())


def _share_within(ordered: Array, limits: Limits) -> float:
    lower, upper = limits.bounds
    return float(np.searchsorted(ordered, upper, "right") - np.searchsorted(ordered, lower)) / ordered.size


def _warnings(draws: int, undefined: int, converged: bool, valid: bool) -> tuple[str, ...]:
    found = []
    if undefined:
        found.append(f"The model had no value for {undefined:,} of {draws:,} draws; they were left out.")
    if not converged:
        found.append(
            f"After {draws:,} draws the Monte Carlo results are not stable to the digits asked for. "
            "Ask for more draws or fewer digits; three readings or fewer never give a stable u."
        )
    if not valid:
        found.append(
            "Monte Carlo does not confirm the linear coverage interval (JCGM 101, section 8); "
            "quote the Monte Carlo interval."
        )
    return tuple(found)
