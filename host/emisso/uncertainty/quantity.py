"""A result with its expanded uncertainty, and how it is written on a report."""

import math
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context, Decimal
from statistics import NormalDist

from emisso.errors import InputError

TWO_SIGMA = math.erf(math.sqrt(2))
MANY_DOF = 50
"""Above this, k is 2: where the table of EA-4/02, annex E, ends."""

_EXACT = Context(prec=700, rounding=ROUND_HALF_UP)
_GUARD_DIGITS = 7  # so far below the last printed digit, only binary fractions make a difference


@dataclass(frozen=True)
class Quantity:
    """A value with its uncertainty. `str` rounds it as a report does.

    Attributes
    ----------
    value
        The estimate.
    u, U
        The standard uncertainty, and the expanded one, k · u.
    k
        The coverage factor.
    dof
        The effective degrees of freedom.
    unit
        That of the value and its uncertainties.
    """

    value: float
    u: float
    k: float = 2.0
    dof: float = math.inf
    unit: str = ""

    @property
    def U(self) -> float:
        return self.k * self.u

    def to_json(self) -> dict[str, float]:
        """`value`, `u`, `U` and `k`, as every JSON result states a quantity."""
        return {"value": self.value, "u": self.u, "U": self.U, "k": self.k}

    def __str__(self) -> str:
        value, expanded = rounded(self.value, self.U)
        return f"{value} ± {expanded} {self.unit}".rstrip()


def coverage_factor(dof: float = math.inf, probability: float | None = None) -> float:
    """The factor k that expands a standard uncertainty.

    Parameters
    ----------
    dof
        The effective degrees of freedom, which are rounded down.
    probability
        The two-sided coverage probability.

    Returns
    -------
    float
        Student's t. Without a probability it is 2, or with up to 50 degrees of freedom the t that covers the
        same 95.45 %.

    Raises
    ------
    InputError
        If the probability is not between 0 and 1.

    References
    ----------
    JCGM 100 (2008), G.6.4; EA-4/02, annex E.
    """
    if probability is None:
        return 2.0 if dof >= MANY_DOF + 1 else coverage_factor(dof, TWO_SIGMA)
    if not 0 < probability < 1:
        raise InputError(f"A coverage probability lies between 0 and 1 (such as 0.95), not {probability}.")
    if math.isinf(dof):
        return NormalDist().inv_cdf((1 + probability) / 2)
    from scipy.special import stdtrit

    return float(stdtrit(math.floor(dof + 1e-9) or dof, (1 + probability) / 2))


def normalised_error(first: Quantity, second: Quantity, r: float = 0.0) -> float:
    """The difference of two results over its expanded uncertainty.

    Parameters
    ----------
    first, second
        The results, in one unit.
    r
        The correlation coefficient of their errors.

    Returns
    -------
    float
        En. Within ±1, the two agree.

    Raises
    ------
    InputError
        If the difference has no uncertainty.

    Notes
    -----
    With U₁ and U₂ the expanded uncertainties::

        En = (x₁ − x₂) / √(U₁² + U₂² − 2 r U₁ U₂)

    References
    ----------
    ISO 13528, with a term for the correlation added.
    """
    difference = first.value - second.value
    expanded = math.sqrt(max(first.U**2 + second.U**2 - 2 * r * first.U * second.U, 0.0))
    if expanded == 0:
        raise InputError("A normalised error needs an uncertainty on at least one of the two values.")
    return difference / expanded


def implausibilities(
    result: Quantity, name: str, lower: float = -math.inf, upper: float = math.inf
) -> list[str]:
    """Warnings of what no measurement gives: no uncertainty, or an interval beyond `lower` or `upper`."""
    found = []
    if result.U == 0:
        found.append(
            f"{name} has an uncertainty of zero, which no measurement has. Give its inputs their "
            "uncertainties, and check that none cancels by mistake."
        )
    for bound, side, sign in ((lower, "below", -1), (upper, "above", 1)):
        limit = f"{side} {bound:g} {result.unit}".rstrip()
        if sign * (result.value - bound) > result.U:
            found.append(f"{name} = {result} lies {limit}, which is impossible. Check the inputs and units.")
        elif sign * (result.value - bound) > -result.U:
            found.append(
                f"{name} = {result} reaches {limit}, which is impossible: quote the interval cut there."
            )
    return found


def rounded(value: float, uncertainty: float, digits: int = 2) -> tuple[str, str]:
    """A value and its uncertainty, as a report writes them.

    Parameters
    ----------
    value, uncertainty
        Both in one unit.
    digits
        The uncertainty's significant digits. The value is rounded to the same decimal place.

    Returns
    -------
    str, str
        The value and the uncertainty. A half goes away from zero.
    """
    if not (math.isfinite(value) and math.isfinite(uncertainty) and uncertainty > 0):
        return f"{value:.12g}", f"{uncertainty:g}"
    spread = _to_digits(uncertainty, digits)
    centre = _to_place(value, spread)
    power = max(abs(centre), spread).adjusted()
    if -6 <= power < 12:
        return f"{centre:f}", f"{spread:f}"
    return f"{centre.scaleb(-power, _EXACT):f}e{power}", f"{spread.scaleb(-power, _EXACT):f}e{power}"


def significant(number: float, digits: int = 2) -> str:
    """A number to so many significant digits, with its trailing zeros.

    Parameters
    ----------
    number
        Any number.
    digits
        How many digits to keep.

    Returns
    -------
    str
        Such as "0.010". A very large or small number has an exponent.
    """
    if number == 0 or not math.isfinite(number):
        return f"{abs(number) if number == 0 else number:g}"
    short = _to_digits(number, digits)
    return f"{short:f}" if -5 <= short.adjusted() < 7 else f"{short:e}".replace("e+", "e")


def to_places(number: float, places: int, *, sign: bool = False) -> str:
    """A number to so many decimals, rounded as `rounded` does it. With `sign`, a positive one has a plus."""
    if not math.isfinite(number):
        return f"{number:g}"
    return f"{_to_place(number, Decimal(1).scaleb(-places)):{'+' * sign}f}"


def last_place(number: float, digits: int) -> float:
    """The worth of the last of a positive number's significant digits."""
    return 10.0 ** (_to_digits(number, digits).adjusted() - digits + 1)


def _decimal(number: float) -> Decimal:
    # The shortest decimal form, so that 0.0125 is a tie and not a hair under it.
    return Decimal(repr(float(number)))


def _to_place(number: float, like: Decimal) -> Decimal:
    """A half goes away from zero, also one that a sum or a mean has left a hair short."""
    finer = Decimal(1).scaleb(int(like.as_tuple().exponent) - _GUARD_DIGITS, _EXACT)
    short = _decimal(number).quantize(finer, context=_EXACT).quantize(like, context=_EXACT)
    return short if short else abs(short)


def _to_digits(number: float, digits: int) -> Decimal:
    short = Context(prec=digits, rounding=ROUND_HALF_UP).plus(_decimal(number))
    return short.quantize(Decimal(1).scaleb(short.adjusted() - digits + 1), context=_EXACT)
