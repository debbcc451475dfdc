"""Correlations between inputs: as given, from simultaneous readings, and checked for consistency."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from emisso.errors import InputError
from emisso.uncertainty.inputs import Array, Input, Key, Part, name_of

_ROUNDING = 1e-10


class Correlation(NamedTuple):
    """The correlation of two inputs.

    Attributes
    ----------
    first, second
        Each is named "source" or "source.part".
    r
        The correlation coefficient, from −1 to 1.
    joint
        Whether both come from one sample, and so share their degrees of freedom.
    """

    first: str
    second: str
    r: float
    joint: bool = False


Correlations = Iterable[Correlation | tuple[str, str, float]]


@dataclass(frozen=True)
class Link:
    """A correlation as it was given, and the coefficients between parts that it stands for."""

    given: Correlation
    pairs: Mapping[tuple[Key, Key], float]


def simultaneous(readings: Mapping[str, ArrayLike]) -> tuple[dict[str, Input], list[Correlation]]:
    """The means of quantities that were read together, and their correlations.

    Parameters
    ----------
    readings
        Each quantity's readings by its name, equal in number and in the same order.

    Returns
    -------
    dict of Input, list of Correlation
        The `inputs` and the `correlations` for `propagate`.

    Raises
    ------
    InputError
        If the numbers of readings differ, or a quantity has fewer than two or one that is not finite.

    References
    ----------
    JCGM 100 (2008), 5.2.3.
    """
    series = {name: np.asarray(values, dtype=float) for name, values in readings.items()}
    if len({values.size for values in series.values()}) > 1:
        counts = ", ".join(f"{name} has {values.size}" for name, values in series.items())
        raise InputError(f"Simultaneous readings must be equal in number, but {counts}.")
    inputs = {name: Input.from_readings(values) for name, values in series.items()}

    def coefficient(first: str, second: str) -> float:
        if not (inputs[first].u and inputs[second].u):
            return 0.0
        return float(np.corrcoef(series[first], series[second])[0, 1])

    pairs = itertools.combinations(series, 2)
    return inputs, [Correlation(a, b, coefficient(a, b), joint=True) for a, b in pairs]


def link(correlations: Correlations, inputs: Mapping[str, Input], parts: Mapping[Key, Part]) -> list[Link]:
    """Resolve names to the uncertain `parts`, and refuse coefficients that cannot all hold."""
    links = [_resolve(Correlation(*given), inputs, parts) for given in correlations]
    seen: set[frozenset[Key]] = set()
    for each in links:
        for pair in map(frozenset, each.pairs):
            if pair in seen:
                raise InputError(f"{_title(each.given)} is given twice; keep one.")
            seen.add(pair)
    for group in groups(links):
        _check_possible(group, matrix(group, links))
    return links


def groups(links: Iterable[Link]) -> list[list[Key]]:
    """The sets of parts that correlations tie together."""
    found: dict[int, list[Key]] = {}
    number_of: dict[Key, int] = {}
    pairs = (pair for each in links for pair, r in each.pairs.items() if r or each.given.joint)
    for number, pair in enumerate(pairs):
        touched = sorted({number_of.get(key, number) for key in pair})
        if len(touched) > 1 or touched == [number]:
            found[number] = list(dict.fromkeys(itertools.chain(*(found.pop(n, ()) for n in touched), pair)))
            number_of |= dict.fromkeys(found[number], number)
    return list(found.values())


def matrix(group: Sequence[Key], links: Iterable[Link]) -> Array:
    place = {key: index for index, key in enumerate(group)}
    coefficients = np.eye(len(group))
    for each in links:
        for (first, second), r in each.pairs.items():
            if first in place and second in place:
                coefficients[place[first], place[second]] = coefficients[place[second], place[first]] = r
    return coefficients


def _title(given: Correlation) -> str:
    return f"The correlation of {given.first} and {given.second}"


def _resolve(given: Correlation, inputs: Mapping[str, Input], parts: Mapping[Key, Part]) -> Link:
    if not abs(given.r) <= 1:
        raise InputError(f"{_title(given)} is {given.r}; it must lie between -1 and 1.")
    first, second = (_part_weights(name, given, inputs, parts) for name in (given.first, given.second))
    if given.first == given.second or first.keys() & second.keys():
        raise InputError(f"{_title(given)} names one input twice; name two different ones.")
    pairs = {(a, b): given.r * first[a] * second[b] for a in first for b in second}
    for pair in pairs:
        if len({inputs[key[0]].shape if parts[key].independent else () for key in pair}) > 1:
            raise InputError(
                f"{_title(given)} ties an error that varies from element to element to one that does not. "
                "Correlate parts of the same kind."
            )
    return Link(given, pairs)


def _part_weights(
    name: str, given: Correlation, inputs: Mapping[str, Input], parts: Mapping[Key, Part]
) -> dict[Key, float]:
    """Each named part's fraction of their joint uncertainty. A whole source means its shared parts."""
    source, _, part = name.rpartition(".")
    if name in inputs:
        named = [(name, part) for part in inputs[name].all_parts]
    else:
        named = [(source, part)] if source in inputs and part in inputs[source].all_parts else []
    if not named:
        known = ", ".join(name_of((source, part)) for source in inputs for part in inputs[source].all_parts)
        raise InputError(f"{_title(given)} names {name!r}, which is not an input. The inputs are {known}.")
    named = [key for key in named if key in parts]
    shared = [key for key in named if not (parts[key].independent and inputs[key[0]].shape)]
    if len(named) == 1:
        return {named[0]: 1.0}
    sizes = {key: math.sqrt(np.nanmean(np.asarray(parts[key].u) ** 2)) for key in shared or named}
    return {key: size / math.hypot(*sizes.values()) for key, size in sizes.items()}


def _check_possible(group: Sequence[Key], coefficients: Array) -> None:
    values, vectors = np.linalg.eigh(coefficients)
    if values[0] < -_ROUNDING:
        culprits = [name_of(key) for key, load in zip(group, vectors[:, 0], strict=True) if abs(load) > 1e-6]
        raise InputError(
            f"The correlations between {', '.join(culprits)} cannot all be true: their matrix is not "
            "positive semi-definite. Check their signs and sizes; a pair that is not listed counts as 0."
        )
