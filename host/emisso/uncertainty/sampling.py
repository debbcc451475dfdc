"""Random draws of a model's inputs (JCGM 101, 6.4)."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any, Self

import numpy as np

from emisso.uncertainty.correlation import Link, groups, matrix
from emisso.uncertainty.inputs import HALF_WIDTH_PER_U, Array, Distribution, Input, Key, Part, name_of
from emisso.uncertainty.traced import Traced

_CORRELATION_WITHIN = 0.01  # coefficients are stated to two decimals


class Draws(Traced):
    """Many trials of a quantity, on a first axis that the model does not see."""

    def __init__(self, trials: Any) -> None:
        self.trials = trials

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.trials.shape[1:])

    def apply(self, function: Callable[..., Any], operands: Sequence[Any]) -> Self:
        on_arrays = any(x.shape if isinstance(x, Draws) else np.ndim(x) for x in operands)
        return type(self)(function(*(x._aligned(on_arrays) if isinstance(x, Draws) else x for x in operands)))

    def summed(self) -> Self:
        return type(self)(self.trials.sum(axis=1))

    def __getitem__(self, index: Any) -> Self:
        return type(self)(self.trials[:, index])

    def _aligned(self, on_arrays: bool) -> Any:
        return self.trials[:, None] if on_arrays and not self.shape else self.trials


class Sampler:
    """Draws every input. A normal part with finite degrees of freedom is Student's t (6.4.9).

    Correlated parts are drawn through a normal copula, tuned so that they have the stated coefficients.
    """

    def __init__(
        self, inputs: Mapping[str, Input], parts: Mapping[Key, Part], links: Sequence[Link], seed: int
    ) -> None:
        self._random = np.random.default_rng(seed)
        self._parts = parts
        self._values = {name: given.array for name, given in inputs.items()}
        self._groups = []
        self.warnings: list[str] = []
        for group in groups(links):
            mixing, miss = _mixing(matrix(group, links), [parts[key].distribution for key in group])
            self._groups.append((group, mixing))
            if miss > _CORRELATION_WITHIN:
                self.warnings.append(
                    f"The distributions of {', '.join(map(name_of, group))} cannot be drawn with their "
                    f"stated correlations; Monte Carlo's differ by up to {miss:.2f}. Give them one shape, "
                    "or make what they share an input of its own."
                )

    def draw(self, count: int) -> dict[str, Any]:
        tied: dict[Key, Array] = {}
        for group, mixing in self._groups:
            tied |= self._draw_group(group, mixing, count)
        drawn = dict(self._values)
        for key, part in self._parts.items():
            error = tied[key] if key in tied else self._draw_part(part, self._shape(key, count))
            drawn[key[0]] = drawn[key[0]] + error * np.asarray(part.u)
        uncertain = {source for source, _ in self._parts}
        return {name: Draws(value) if name in uncertain else value for name, value in drawn.items()}

    def _shape(self, key: Key, count: int) -> tuple[int, ...]:
        value = self._values[key[0]]
        return (count, value.size if self._parts[key].independent else 1) if value.ndim else (count,)

    def _draw_part(self, part: Part, shape: tuple[int, ...]) -> Array:
        if part.distribution != "normal":
            return _from_uniform(part.distribution, self._random.uniform(-1, 1, shape))
        if math.isinf(part.dof):
            return self._random.standard_normal(shape)
        return self._random.standard_t(part.dof, shape)

    def _draw_group(self, group: Sequence[Key], mixing: Array, count: int) -> dict[Key, Array]:
        size = math.prod(self._shape(group[0], count))
        normals = mixing @ self._random.standard_normal((len(group), size))
        # One sample has one estimate of its scatter, so its members widen together.
        finite = sorted({self._parts[key].dof for key in group} - {math.inf})
        widening = {dof: np.sqrt(dof / self._random.chisquare(dof, size)) for dof in finite}
        errors = {}
        for key, normal in zip(group, normals, strict=True):
            part = self._parts[key]
            error = _from_normal(part.distribution, normal)
            if part.distribution == "normal" and part.dof in widening:
                error = error * widening[part.dof]
            errors[key] = error.reshape(self._shape(key, count))
        return errors


def _from_uniform(distribution: Distribution, uniform: Array) -> Array:
    """A variate of unit variance from one that is uniform on ±1."""
    if distribution == "triangular":
        uniform = np.copysign(1 - np.sqrt(1 - np.abs(uniform)), uniform)
    elif distribution == "arcsine":
        uniform = np.sin(uniform * (math.pi / 2))
    return uniform * HALF_WIDTH_PER_U[distribution]


def _from_normal(distribution: Distribution, normal: Array) -> Array:
    if distribution == "normal":
        return normal
    from scipy.special import erf

    return _from_uniform(distribution, erf(normal / math.sqrt(2)))


def _mixing(coefficients: Array, distributions: Sequence[Distribution]) -> tuple[Array, float]:
    """The matrix that correlates independent normals, and how far it leaves any coefficient from its own.

    Unlike Cholesky's, it exists for r = ±1.
    """
    kinds = np.array(distributions)
    blocks = [
        (np.outer(kinds == first, kinds == second), _copula_curve(*sorted((first, second))))
        for first, second in itertools.product(set(distributions), repeat=2)
        if not first == second == "normal"
    ]
    tuned = coefficients.copy()
    for block, (normal, reshaped) in blocks:
        inexact = block & ~np.isin(coefficients, (-1, 0, 1))
        tuned[inexact] = np.interp(coefficients[inexact], reshaped, normal)
    values, vectors = np.linalg.eigh(tuned)
    root: Array = vectors * np.sqrt(np.where(values > 1e-14, values, 0.0))
    root /= np.linalg.norm(root, axis=1, keepdims=True)
    reached = root @ root.T
    for block, curve in blocks:
        reached[block] = np.interp(reached[block], *curve)
    return root, float(np.abs(reached - coefficients).max())


@cache
def _copula_curve(first: Distribution, second: Distribution) -> tuple[Array, Array]:
    """Correlations of two normals, and those that are left once each is reshaped to its distribution."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(48)
    weighted = np.outer(weights * _from_normal(first, nodes), weights) / (2 * math.pi)
    angles = np.linspace(-math.pi / 2, math.pi / 2, 101)
    reached = [
        (weighted * _from_normal(second, np.add.outer(math.sin(a) * nodes, math.cos(a) * nodes))).sum()
        for a in angles
    ]
    return np.sin(angles), np.array(reached)
