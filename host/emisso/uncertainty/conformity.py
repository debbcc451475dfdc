"""Does a result lie within its tolerance? Decision rules and probability after JCGM 106."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

from emisso.errors import InputError
from emisso.uncertainty.quantity import Quantity

# A value on its limit is accepted, whatever binary fractions make of it: a share of u, or else of the value.
_DUST_OF_U, _DUST_OF_VALUE = 1e-7, 1e-12


@dataclass(frozen=True)
class Limits:
    """Tolerance limits and the decision rule, which is simple acceptance unless there is a guard band.

    Attributes
    ----------
    lower, upper
        The limits in the result's unit. One may be None.
    guard_band
        How far acceptance is narrowed at each limit, in the result's unit. A negative band widens it: guarded
        rejection.
    guard_factor
        Or the band as a multiple of U, which is 1 in ILAC-G8.
    bounds
        Both limits, with infinity for a missing one.

    Raises
    ------
    InputError
        If there is no limit, the lower is not below the upper, or both kinds of band are given.
    """

    lower: float | None = None
    upper: float | None = None
    guard_band: float = 0.0
    guard_factor: float = 0.0

    def __post_init__(self) -> None:
        if self.lower is None and self.upper is None:
            raise InputError("The limits need `lower`, `upper` or both.")
        if not self.bounds[0] < self.bounds[1]:
            raise InputError(f"The lower limit ({self.lower}) must be below the upper one ({self.upper}).")
        if self.guard_band and self.guard_factor:
            raise InputError("Give the limits either `guard_band` or `guard_factor`, not both.")

    @property
    def bounds(self) -> tuple[float, float]:
        return -math.inf if self.lower is None else self.lower, math.inf if self.upper is None else self.upper


@dataclass(frozen=True)
class Conformity:
    """The decision on a result.

    Attributes
    ----------
    limits
        The tolerance limits, as given.
    guard_band
        The band that was applied, in the result's unit.
    acceptance
        The least and the greatest value that is accepted.
    conforms
        Whether the value lies within them.
    probability
        The probability that the true value lies within the tolerance limits.
    basis
        The distribution that the probability comes from.
    rule
        "simple acceptance", "guarded acceptance" or "guarded rejection".
    """

    limits: Limits
    guard_band: float
    acceptance: tuple[float, float]
    conforms: bool
    probability: float
    basis: Literal["normal", "student-t", "monte-carlo"]

    @property
    def rule(self) -> str:
        if self.guard_band == 0:
            return "simple acceptance"
        return "guarded acceptance" if self.guard_band > 0 else "guarded rejection"


def judge(result: Quantity, limits: Limits, share_of_draws: float | None = None) -> Conformity:
    """Decide whether a result conforms to its tolerance limits.

    Parameters
    ----------
    result
        The value with its uncertainty.
    limits
        The limits and the guard band, in the result's unit.
    share_of_draws
        The share of Monte Carlo draws within the limits. Without it, the probability comes from the normal
        distribution, or from Student's t.

    Returns
    -------
    Conformity
        The decision and the probability. A value on an acceptance limit conforms.

    References
    ----------
    JCGM 106 (2012), clauses 7 and 8.
    """
    lower, upper = limits.bounds
    band = limits.guard_band + limits.guard_factor * result.U
    acceptance = (lower + band, upper - band)
    dust = _DUST_OF_U * result.u or _DUST_OF_VALUE * abs(result.value)
    conforms = bool(acceptance[0] - dust <= result.value <= acceptance[1] + dust)
    if share_of_draws is not None:
        return Conformity(limits, band, acceptance, conforms, share_of_draws, "monte-carlo")
    if result.u == 0:
        probability = float(lower - dust <= result.value <= upper + dust)
    else:
        probability = _below(upper, result) - _below(lower, result)
    basis: Literal["normal", "student-t"] = "normal" if math.isinf(result.dof) else "student-t"
    return Conformity(limits, band, acceptance, conforms, probability, basis)


def _below(limit: float, result: Quantity) -> float:
    score = (limit - result.value) / result.u
    if math.isinf(result.dof):
        return NormalDist().cdf(score)
    from scipy.special import stdtr

    return float(stdtr(result.dof, score))
