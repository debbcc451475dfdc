"""The law of propagation of uncertainty (JCGM 100, 5.2.2) and Welch–Satterthwaite (G.4.1), on arrays."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from emisso.uncertainty.correlation import Link, groups
from emisso.uncertainty.dual import Dual, Route, scaled
from emisso.uncertainty.inputs import Key, Part, name_of


class Linearised:
    """The variance of a differentiated result, term by term. Terms broadcast to the result's shape."""

    def __init__(self, result: Dual, parts: Mapping[Key, Part], links: Sequence[Link]) -> None:
        self.parts = parts
        self.links = links
        self._routes: dict[str, list[tuple[Route, Any]]] = {}
        for route, slope in result.slopes.items():
            self._routes.setdefault(route.source, []).append((route, slope))
        self.covariances = {
            pair: 2 * r * self._covariance(*pair) for each in links for pair, r in each.pairs.items()
        }
        variance = np.zeros(result.shape)
        for source in self._routes:
            variance += self._source_variance(source)
        for term in self.covariances.values():
            variance += term
        # Full cancellation can round to just under zero.
        self.variance = np.maximum(variance, 0.0, out=variance)

    def response(self, source: str, shift: Any = 1.0) -> Any:
        """How far the result moves when all of a source's elements move by `shift`."""
        terms = [scaled(slope, route.carry(shift)) for route, slope in self._routes.get(source, [])]
        return terms[0] if len(terms) == 1 else sum(terms, np.float64(0))

    def contribution(self, key: Key) -> Any:
        """Worked out when asked for, since a spectrum's dozens of parts would each keep an array."""
        part = self.parts.get(key)
        if part is None:
            return np.float64(0)
        if part.independent and not self._is_single(key[0]):
            return np.sqrt(np.maximum(self._covariance(key, key), 0.0))
        return self.response(key[0], part.u)

    def share(self, variance: Any) -> Any:
        return np.where(self.variance == 0, 0.0, variance / self.variance)

    @cached_property
    def dof(self) -> Any:
        """Parts that are correlated and have finite degrees of freedom count as one, with their fewest."""
        if not self._estimated:
            return math.inf
        tied = self._tied_groups()
        alone = [[key] for key in self._estimated if not any(key in group for group in tied)]
        total = np.float64(0)
        for group in tied + alone:
            variance = sum(self.contribution(key) ** 2 for key in group)
            members = set(group)
            variance += sum(term for pair, term in self.covariances.items() if members.issuperset(pair))
            total = total + self.share(variance) ** 2 / min(self.parts[key].dof for key in group)
        fewest = min(part.dof for part in self.parts.values())
        return np.maximum(1 / total, fewest)

    def warnings(self) -> list[str]:
        doubtful = {
            key: None
            for each in self.links
            for pair, r in each.pairs.items()
            for key in pair
            if r and not each.given.joint and not self._estimated.keys().isdisjoint(pair)
        }
        if not doubtful:
            return []
        return [
            f"Welch–Satterthwaite does not hold for {', '.join(map(name_of, doubtful))}: they are "
            "correlated, have finite degrees of freedom and are not one joint sample. They count as one term "
            "with the fewest among them, so the effective degrees of freedom and k are a guide only."
        ]

    @cached_property
    def _estimated(self) -> dict[Key, Part]:
        return {key: part for key, part in self.parts.items() if math.isfinite(part.dof)}

    def _tied_groups(self) -> list[list[Key]]:
        return [group for group in groups(self.links) if set(group) & set(self._estimated)]

    def _source_variance(self, source: str) -> Any:
        keys = [key for key in self.parts if key[0] == source]
        if len(keys) < 2 or not self._is_single(source):
            return sum(self.contribution(key) ** 2 for key in keys)
        # All parts have the one slope, so they can be added first.
        return self.response(source, np.sqrt(sum(np.asarray(self.parts[key].u) ** 2 for key in keys))) ** 2

    def _is_single(self, source: str) -> bool:
        """Whether each result element hangs on one input element, so that its sign is meaningful."""
        routes = self._routes.get(source, [])
        return len(routes) == 1 and routes[0][0].weights is None

    def _covariance(self, first: Key, second: Key) -> Any:
        """The covariance of two parts' effects, were the parts fully correlated."""
        one, other = self.parts[first], self.parts[second]
        if not (one.independent and other.independent):
            return self.response(first[0], one.u) * self.response(second[0], other.u)
        variance = np.asarray(one.u) * np.asarray(other.u)
        terms = (
            scaled(slope * other_slope, route.overlap(other_route, variance))
            for route, slope in self._routes.get(first[0], [])
            for other_route, other_slope in self._routes.get(second[0], [])
        )
        return sum(terms, np.float64(0))
