"""Follow the units through a model: say where they do not fit, and write the model again so that they do.

Inputs stay in their own units. A factor or an offset goes in only where two units meet: in a sum, in a
function's argument, and in the result. A job that does not ask for conversion gets a warning for each.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from emisso.budget.formula import FUNCTIONS, Formula, Function, Macro
from emisso.budget.terms import CELSIUS, KELVIN, ONE_TEMPERATURE, Term, products
from emisso.budget.units import Unit, parse_unit, same

# Fewer degrees than this, taken from a temperature, may be its error and not another temperature.
LARGEST_ERROR = 10.0
# T³ and T⁴ are the laws of radiation. Lower powers are as often those of a difference, or of a polynomial.
_THERMODYNAMIC_POWER = 3

_NUMBER = Unit()
_MICROMETRE, _RADIAN, _DEGREE, _RADIANCE = map(parse_unit, ("µm", "rad", "°", "W/(m² sr µm)"))
_TAKES_AND_GIVES: dict[Callable[..., Any], tuple[Unit, Unit]] = {
    **dict.fromkeys((np.sin, np.cos, np.tan), (_RADIAN, _NUMBER)),
    **dict.fromkeys((np.arcsin, np.arccos, np.arctan), (_NUMBER, _RADIAN)),
    np.radians: (_DEGREE, _RADIAN),
    np.degrees: (_RADIAN, _DEGREE),
}
_NAMES = {function.apply: name for name, function in reversed(FUNCTIONS.items())}
_SAY_WHICH = 'Add 273.15 in the model to a temperature in °C, and give a difference the unit "ΔK".'
_SAY_WHICH_RESULT = 'For a temperature, put the 273.15 into the model; for a difference, write unit = "ΔK".'


class Finding(NamedTuple):
    """What does not fit. Conversion mends it, unless it has a `remedy`: then conversion is refused.

    As typed it is a warning, unless it matters `only_converting`. A `guess` is a warning when converting.
    """

    text: str
    remedy: str = ""
    only_converting: bool = False
    guess: bool = False


class Dimensions:
    """Follows one job's formulae in their order. `findings` gathers what they show."""

    def __init__(self, values: Mapping[str, float], units: Mapping[str, str]) -> None:
        self.findings: list[Finding] = []
        self._values = values
        self._terms = {name: Term.named((name,), value, units[name], name) for name, value in values.items()}

    def step(self, name: str, formula: Formula) -> Formula:
        """The formula of an intermediate result, converted."""
        term = self._follow(formula)
        self._terms[name] = replace(term, steps=(name,), names=(name,) if term.names else ())
        return Formula(term.steps)

    def result(self, formula: Formula, unit_text: str) -> Term:
        """The model, converted to the job's unit. Without one, a mix of units becomes the SI's."""
        term = self._follow(formula)
        if term.unit is None:
            return term
        if unit_text.strip():
            wanted = parse_unit(unit_text)
            return self._delivered(
                term, wanted, f"The result is to be in {wanted}, but the model gives {term.unit}"
            )
        return term if term.unit.symbol else term.shifted(term.unit.coherent, term.unit.scale)

    def _follow(self, formula: Formula) -> Term:
        stack: list[Term] = []
        for step in formula.steps:
            if isinstance(step, Function):
                stack[-step.arguments :] = [self._apply(step, *stack[-step.arguments :])]
            elif isinstance(step, Macro):
                stack[-1] = self._line(step, stack[-1])
            else:
                stack.append(self._terms[step] if isinstance(step, str) else Term((step,), step))
        return stack[0]

    def _apply(self, function: Function, *terms: Term) -> Term:
        apply, first, last = function.apply, terms[0], terms[-1]
        name = _NAMES.get(apply, "")
        if name == "planck":
            arguments = self._argument(first, _MICROMETRE, name), self._argument(last, KELVIN, name)
            return Term.joined(function, *arguments, unit=_RADIANCE)
        if apply in _TAKES_AND_GIVES:
            takes, gives = _TAKES_AND_GIVES[apply]
            found = Term.joined(function, self._argument(first, takes, name), unit=gives)
            return found if first.unit or gives.symbol else replace(found, unit=None)
        if apply in (np.multiply, np.divide):
            return self._product(function, first, last)
        if all(term.unit is None for term in terms):
            return Term.joined(function, *terms, unit=_RADIAN if apply is np.arctan2 else None)
        if apply in (np.add, np.subtract):
            return _by_273(function, first, last) or self._sum(function, first, last)
        if apply in (np.minimum, np.maximum, np.hypot, np.arctan2):
            return self._sum(function, first, last)
        if apply in (np.power, np.sqrt):
            return self._power(function, *terms)
        if apply in (np.positive, np.negative, np.absolute):
            summands = first.summands * (-1 if apply is np.negative else 1)
            return replace(first, steps=(*first.steps, function), value=apply(first.value), summands=summands)
        return Term.joined(function, self._argument(first, _NUMBER, name), unit=_NUMBER)

    def _line(self, line: Macro, term: Term) -> Term:
        if term.unit and line.takes:
            text = f"{line.name} needs {line.takes}, but is given {term}"
            term = self._delivered(term, parse_unit(line.takes), text)
        elif term.unit:
            text = f"{line.name} is given {term}, but its points have no units."
            self._find(text, "Give the line x_unit and y_unit.", only_converting=True)
        value = Formula((term.value, line))(self._values)
        return Term.named((*term.steps, line), value, line.gives, line.name)

    def _sum(self, function: Function, first: Term, second: Term) -> Term:
        apply, guessed = function.apply, any(term.names and not term.unit for term in (first, second))
        first, second = self._adopted(first, second), self._adopted(second, first)
        meeting = f"{first} and {second} are added or compared"
        if first.known.dimension != second.known.dimension:
            self._unlike(f"{meeting}, but are of unlike dimensions", first, second)
            return Term.joined(function, first, second, unit=None)
        if first.known.zero_k != second.known.zero_k:
            first, second = self._on_one_scale(first, second, meeting, adding=apply is np.add)
        lead = second if second.in_degrees else first
        typed_in = [scale for scale in first.scales if any(same(scale, other) for other in second.scales)]
        text = f"{meeting}, but their units differ."
        first, second = (self._rescaled(term, lead.known, text, bool(typed_in)) for term in (first, second))
        if apply is np.arctan2:
            return Term.joined(function, first, second, unit=_RADIAN)
        one_unit = lead.in_degrees or lead.known.is_angle or (first.known.symbol and second.known.symbol)
        found = replace(
            Term.joined(
                function, first, second, unit=lead.unit if one_unit else replace(lead.known, symbol="")
            ),
            factors=frozenset(lead.known.scale / scale for scale in typed_in) or lead.factors,
            loose=guessed or (first.loose and second.loose),
        )
        if apply not in (np.add, np.subtract):
            return found.as_difference() if apply is np.hypot else replace(found, summands=lead.summands)
        taken = apply is np.subtract
        little = taken and second.needs_its_zero and abs(second.value) < LARGEST_ERROR
        return replace(
            found,
            summands=first.summands + second.summands * (-1 if taken else 1),
            less_a_little=little or first.less_a_little or second.less_a_little,
            by_hand=first.by_hand or second.by_hand,
        )

    def _adopted(self, term: Term, other: Term) -> Term:
        """A term without a unit takes that of what it is added to. Beside a ratio, it is a plain number."""
        if term.unit is not None:
            return term
        unit, ratio = other.known, not (other.known.dimension or other.known.is_angle)
        if term.names and (unit.dimension or not same(unit.scale, 1)):
            self._find(f"{term} is added to {other}.", "Give its inputs their units.", only_converting=True)
        elif ratio:
            return replace(term, unit=_NUMBER)
        elif unit.is_angle and _is_part_of_pi(term.value):
            return replace(term, unit=_RADIAN)
        elif term.value and not unit.symbol and not same(unit.scale, 1):
            text = f"{term} is added to {other}, which mixes units."
            self._find(text, "Make the number an input with a unit.", only_converting=True)
        term = replace(term, unit=unit, factors=other.factors, loose=other.loose or bool(term.names))
        return (
            replace(term, summands=ONE_TEMPERATURE)
            if other.needs_its_zero
            else term.as_difference().classified()
        )

    def _on_one_scale(self, first: Term, second: Term, meeting: str, *, adding: bool) -> tuple[Term, Term]:
        if first.summands.is_difference and (second.in_degrees or not second.summands.is_difference):
            return first.as_difference(), second
        corrects = first.by_hand and not first.in_degrees and abs(second.value) < LARGEST_ERROR
        if second.summands.is_difference or corrects:
            return first, second.as_difference()
        text = f"{meeting}, but their scales begin at different temperatures."
        both = first.summands.is_temperature and second.summands.is_temperature
        if adding or not both or (second.in_degrees and abs(second.value) < LARGEST_ERROR):
            text += " Either may be a difference."
            self._find(text, _SAY_WHICH, only_converting=first.loose or second.loose)
        else:
            self._find(text)
        return first.in_kelvins(), second.in_kelvins()

    def _product(self, function: Function, first: Term, second: Term) -> Term:
        power = -1 if function.apply is np.divide else 1
        own = [term.factors | ({abs(term.value)} if term.unit is None else set()) for term in (first, second)]
        factors = products(own[0], (np.float64(factor) ** power for factor in own[1]))
        loose = any(term.loose or term.unit is None or term.unit.unknown_words for term in (first, second))
        found = replace(Term.joined(function, first, second, unit=None), factors=factors, loose=loose)
        if first.unit is None and second.unit is None:
            return found
        for term, number in [(first, second), (second, first)][: 1 if power < 0 else 2]:
            if not number.names and number.unit is None:
                return replace(
                    found, unit=term.unit, summands=term.summands * np.float64(number.value) ** power
                )
        for term in (first, second):
            if term.needs_its_zero and not term.by_hand:
                self._find(f"{term} is in a product, and may be a temperature or a difference.", _SAY_WHICH)
        if second.known == _NUMBER or (first.known == _NUMBER and power > 0):
            unit = (first if second.known == _NUMBER else second).as_difference().known
        else:
            unit = first.known * second.known**power
        return replace(found, unit=unit).classified()

    def _power(self, function: Function, base: Term, *exponents: Term) -> Term:
        exponents = tuple(self._argument(exponent, _NUMBER, "An exponent") for exponent in exponents)
        power = float(exponents[0].value) if exponents else 0.5
        if base.unit is None or (exponents and exponents[0].names):
            if not base.known.dimension:
                return Term.joined(
                    function, self._argument(base, _NUMBER, "A power"), *exponents, unit=_NUMBER
                )
            text = f"{base} is raised to a power that is an input, so the result has no fixed unit."
            remedy = "Divide it first by an input of 1 in the unit that the law takes."
            self._find(text, remedy, only_converting=not base.needs_its_zero)
            return Term.joined(function, base, *exponents, unit=None)
        radiative = abs(power) >= _THERMODYNAMIC_POWER
        if base.in_degrees and radiative and base.summands.is_temperature:
            self._find(f"{base} is raised to the power {power:g}, which needs kelvins.")
            base = base.in_kelvins()
        elif (base.needs_its_zero and not base.by_hand) or (radiative and base.less_a_little):
            self._find(f"{base} is raised to a power, and may be a temperature or a difference.", _SAY_WHICH)
        found = replace(
            Term.joined(function, base, *exponents, unit=base.known**power),
            factors=products([1.0], (np.float64(factor) ** power for factor in base.factors)),
            loose=base.loose,
        )
        if found.known.is_temperature and round(abs(1 / power), 2) >= _THERMODYNAMIC_POWER:
            return replace(found, summands=ONE_TEMPERATURE)  # a law of radiation, solved for its temperature
        return found.classified()

    def _argument(self, term: Term, wanted: Unit, function: str) -> Term:
        """A term without a unit is taken to be in the one that the function wants."""
        if term.unit is None:
            return term
        text = f"{function} needs {wanted}, but is given {term}"
        if term.unit.dimension != wanted.dimension:
            self._unlike(text, term)
            return term
        if not term.in_degrees:
            return self._rescaled(term, wanted, f"{text}.", any(same(s, wanted.scale) for s in term.scales))
        # Only a temperature will do here, so a reading less its error is one too.
        weights = term.summands.weights
        plain = term.summands.is_temperature or (max(weights) > 0 and all(same(abs(w), 1) for w in weights))
        self._find(f"{text}.", "" if plain else _SAY_WHICH)
        return term.in_kelvins()

    def _delivered(self, term: Term, wanted: Unit, text: str) -> Term:
        """In the unit of the result or of a line's points, either of which may be that of a difference."""
        unit = term.known
        if unit.dimension != wanted.dimension:
            # A constant without a unit, such as σ, does no harm while everything is in coherent units.
            if (
                term.loose
                and same(unit.scale, 1)
                and same(wanted.scale, 1)
                and not (unit.zero_k or wanted.zero_k)
            ):
                text += ". Its numbers, and its inputs without a unit, are taken to be in SI units."
                self._find(text, only_converting=True, guess=True)
            else:
                self._unlike(text, term)
            return replace(term, unit=wanted)
        typed_in = any(same(scale, wanted.scale) for scale in term.scales)
        rescales = typed_in and not same(unit.scale, wanted.scale)
        if unit.zero_k == wanted.zero_k or wanted.is_difference or rescales:
            return replace(self._rescaled(term, wanted, f"{text}.", typed_in), unit=wanted)
        if term.summands.is_difference:
            if term.less_a_little:
                guess = f"{text}, which is taken for a difference. {_SAY_WHICH_RESULT}"
                self._find(guess, only_converting=True, guess=True)
            return replace(self._rescaled(term, wanted, f"{text}.", typed_in), unit=wanted)
        if term.summands.is_temperature:
            self._find(f"{text}.")
        else:
            text += ", which may be a temperature or a difference."
            self._find(text, _SAY_WHICH_RESULT, only_converting=term.loose)
        return term.in_kelvins().shifted(wanted, 1 / wanted.scale, -wanted.zero_k / wanted.scale)

    def _rescaled(self, term: Term, wanted: Unit, text: str, typed_in: bool) -> Term:
        """`typed_in` says that the model's own numbers would do for the conversion."""
        unit = term.known
        if math.isclose(unit.scale, wanted.scale):
            return term
        if typed_in:
            remedy = "A number in the model seems to convert it already. Remove that, or convert_units."
            self._find(text, remedy, only_converting=True)
        else:
            self._find(text)
        return term.shifted(Unit(unit.dimension, wanted.scale, unit.zero_k), unit.scale / wanted.scale)

    def _unlike(self, text: str, *terms: Term) -> None:
        words = [word for term in terms for word in term.known.unknown_words]
        remedy = "Check the model and the units. A constant that has a unit must be an input."
        if words:
            remedy = f'"{words[0]}" is not a known unit: check its spelling, or use it throughout.'
        self._find(f"{text}.", remedy, only_converting=any(term.loose for term in terms))

    def _find(
        self, text: str, remedy: str = "", *, only_converting: bool = False, guess: bool = False
    ) -> None:
        self.findings.append(Finding(text, remedy, only_converting, guess))


def _by_273(function: Function, first: Term, second: Term) -> Term | None:
    """The model's own step between the Celsius and the kelvin scale, if this is one."""
    adding = function.apply is np.add
    term, number = (second, first) if adding and _is_273(first) else (first, second)
    if not (_is_273(number) and term.known.is_temperature and same(term.known.scale, 1)):
        return None
    found = replace(
        Term.joined(function, first, second, unit=KELVIN),
        summands=ONE_TEMPERATURE,
        loose=term.loose,
        by_hand=True,
    )
    if adding:
        return found if term.in_degrees or not term.summands else None
    return None if term.in_degrees else replace(found, unit=CELSIUS)


def _is_273(term: Term) -> bool:
    """As a number, or as an input in kelvins or without a unit."""
    return term.unit in (None, KELVIN) and len(term.steps) == 1 and float(term.value) in (273.0, 273.15)


def _is_part_of_pi(number: float) -> bool:
    """Whether it is a multiple of 15° in radians, as pi/2 is."""
    parts = number * 12 / math.pi
    return 0.5 < abs(parts) < 100 and abs(parts - round(parts)) < 1e-4
