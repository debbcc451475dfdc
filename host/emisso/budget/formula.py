"""A job's model: arithmetic and known functions, parsed into steps for a stack. No Python is ever run.

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed}
signed  = ("+" | "-") signed | atom [("**" | "^") signed]
atom    = number | name | name "(" sum {"," sum} ")" | "(" sum ")"
"""

import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, NoReturn

import numpy as np

from emisso.errors import InputError
from emisso.files.jobs import suggestion
from emisso.radiometry import spectral_radiance

MOST_CHARACTERS = 10_000
MOST_DEPTH = 50
NAME = re.compile(r"[^\W\d]\w*")

_TOKEN = re.compile(rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|{NAME.pattern}|\*\*|\S")
# As a formula arrives when it is pasted from a document.
_TYPESET = str.maketrans("−–×·⋅÷", "--***/")


class Function(NamedTuple):
    apply: Callable[..., Any]
    arguments: int = 1


def _planck(wavelength_um: Any, kelvin: Any) -> Any:
    """The formula has a value below zero too, which would hide a temperature in °C."""
    return np.where(np.minimum(wavelength_um, kelvin) > 0, spectral_radiance(wavelength_um, kelvin), np.nan)


FUNCTIONS = {
    "sqrt": Function(np.sqrt),
    "exp": Function(np.exp),
    "log": Function(np.log),
    "ln": Function(np.log),
    "log2": Function(np.log2),
    "log10": Function(np.log10),
    "expm1": Function(np.expm1),
    "log1p": Function(np.log1p),
    "abs": Function(np.absolute),
    "sin": Function(np.sin),
    "cos": Function(np.cos),
    "tan": Function(np.tan),
    "asin": Function(np.arcsin),
    "acos": Function(np.arccos),
    "atan": Function(np.arctan),
    "sinh": Function(np.sinh),
    "cosh": Function(np.cosh),
    "tanh": Function(np.tanh),
    "radians": Function(np.radians),
    "degrees": Function(np.degrees),
    "atan2": Function(np.arctan2, 2),
    "hypot": Function(np.hypot, 2),
    "pow": Function(np.power, 2),
    "min": Function(np.minimum, 2),
    "max": Function(np.maximum, 2),
    "planck": Function(_planck, 2),
}
_OPERATORS: dict[str, Callable[..., Any]] = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}


class Macro(NamedTuple):
    """A function of one argument that also reads inputs: `steps` follow the argument's own.

    It `takes` and `gives` these units, where the job states them.
    """

    name: str
    steps: tuple[float | str | Function, ...]
    takes: str = ""
    gives: str = ""


Step = float | str | Function | Macro


@dataclass(frozen=True)
class Formula:
    """Numbers and names to push, and functions to apply, in postfix order."""

    steps: tuple[Step, ...]

    @cached_property
    def expanded(self) -> list[float | str | Function]:
        return [part for step in self.steps for part in (step.steps if isinstance(step, Macro) else [step])]

    @property
    def names(self) -> set[str]:
        return {step for step in self.expanded if isinstance(step, str)}

    def __call__(self, values: Mapping[str, Any]) -> Any:
        stack: list[Any] = []
        for step in self.expanded:
            if isinstance(step, Function):
                stack[-step.arguments :] = [step.apply(*stack[-step.arguments :])]
            else:
                stack.append(values[step] if isinstance(step, str) else step)
        return stack[0]


def parse(text: str, names: Collection[str], key: str, macros: Mapping[str, Macro] | None = None) -> Formula:
    """Parse the formula under the job's `key`, which may use these `names`."""
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"{key} is longer than {MOST_CHARACTERS:,} characters. Simplify it.")
    return _Parser(text.translate(_TYPESET), names, key, macros or {}).formula()


class _Parser:
    def __init__(self, text: str, names: Collection[str], key: str, macros: Mapping[str, Macro]) -> None:
        self._text = text
        self._names = names
        self._key = key
        self._macros = macros
        self._tokens = list(_TOKEN.finditer(text))
        self._place = 0
        self._depth = 0
        self._steps: list[Step] = []

    def formula(self) -> Formula:
        self._sum()
        if self._next == "=":
            self._refuse("has an equals sign", "Write only the right-hand side.")
        if self._next:
            self._unexpected("an operator (+ - * / **)")
        return Formula(tuple(self._steps))

    @property
    def _next(self) -> str:
        return self._tokens[self._place][0] if self._place < len(self._tokens) else ""

    def _take(self, *wanted: str) -> str:
        token = self._next if self._next in wanted else ""
        self._place += bool(token)
        return token

    def _sum(self) -> None:
        self._product()
        while operator := self._take("+", "-"):
            self._product()
            self._apply(Function(_OPERATORS[operator], 2))

    def _product(self) -> None:
        self._signed()
        while operator := self._take("*", "/"):
            self._signed()
            self._apply(Function(_OPERATORS[operator], 2))

    def _signed(self) -> None:
        self._depth += 1
        if self._depth > MOST_DEPTH:
            self._refuse(f"is nested more than {MOST_DEPTH} deep", "Move inner parts into [steps].")
        if sign := self._take("+", "-"):
            self._signed()
            self._apply(Function(np.negative if sign == "-" else np.positive))
        else:
            self._atom()
            if self._take("**", "^"):
                self._signed()
                self._apply(Function(np.power, 2))
        self._depth -= 1

    def _atom(self) -> None:
        token = self._next
        if self._take("("):
            self._sum()
            self._close()
        elif token and self._tokens[self._place]["number"]:
            self._push(float(token))
            self._place += 1
        elif NAME.fullmatch(token):
            self._place += 1
            if self._take("("):
                self._call(token)
            else:
                self._name(token)
        else:
            self._unexpected("a number, a name or a bracket")

    def _name(self, name: str) -> None:
        if name in self._names:
            self._steps.append(name)
        elif name in ("pi", "π"):
            self._push(math.pi)
        else:
            remedy = f"Add it to [inputs]. {suggestion(name, list(self._names))}"
            self._refuse(f"uses {name}, which is not an input", remedy, back=1)

    def _call(self, name: str) -> None:
        if name not in FUNCTIONS and name not in self._macros:
            remedy = f"A model is arithmetic and these functions: {', '.join([*FUNCTIONS, *self._macros])}."
            if name in self._names:
                remedy = f"To multiply, write {name} * (…)."
            self._refuse(f"calls {name}, which is not a known function", remedy, back=2)
        count = 1
        self._sum()
        while self._take(","):
            self._sum()
            count += 1
        wanted = 1 if name in self._macros else FUNCTIONS[name].arguments
        if count != wanted:
            self._refuse(f"gives {name} {count} argument{'s' * (count > 1)}", f"It takes {wanted}.")
        self._close()
        if name in self._macros:
            self._steps.append(self._macros[name])
        else:
            self._apply(FUNCTIONS[name])

    def _close(self) -> None:
        if not self._take(")"):
            self._unexpected("an operator or a closing bracket")

    def _apply(self, function: Function) -> None:
        """Constants are worked out now, in floating point, so 9**9**9 overflows at once."""
        operands = self._steps[-function.arguments :]
        if not all(isinstance(operand, float) for operand in operands):
            self._steps.append(function)
            return
        del self._steps[-function.arguments :]
        with np.errstate(all="ignore"):
            self._push(function.apply(*operands), back=1)

    def _push(self, number: float, back: int = 0) -> None:
        if not math.isfinite(number):
            self._refuse("holds a number that is too large or undefined", "Check its constants.", back)
        self._steps.append(np.float64(number))

    def _unexpected(self, wanted: str) -> NoReturn:
        found = f"has {self._next[:20]!r}" if self._next else "ends"
        self._refuse(
            f"{found} where {wanted} belongs", "A model is plain arithmetic, such as 2 * a / sqrt(b)."
        )

    def _refuse(self, problem: str, remedy: str, back: int = 0) -> NoReturn:
        place = self._place - back
        column = self._tokens[place].start() if place < len(self._tokens) else len(self._text)
        start = max(column - 40, 0)
        excerpt = re.sub(r"\s", " ", self._text[start : column + 30])
        raise InputError(f"{self._key} {problem}:\n    {excerpt}\n    {' ' * (column - start)}^\n{remedy}")
