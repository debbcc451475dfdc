"""The deliberate breaks of a source file, and a way to put one into a running process.

The changes are mutmut's, with four more that a safety review asks for. mutmut's own runner is not used: it
leaves out constants and properties, and that is where the thresholds are.
"""

import re
import sys
from collections import Counter
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from types import FunctionType

import libcst as cst
import libcst.matchers as m
from libcst.metadata import MetadataWrapper, PositionProvider
from mutmut.mutation.mutators import mutation_operators

# Its other kinds reword texts or pass None, which any run notices; their kills would only flatter the count.
_KINDS = {"name", "keyword", "operator", "operator.unary", "if_expression", "assignment.augmented"}
_OPERATORS = [(node, operator) for node, kind, operator in mutation_operators if kind in _KINDS]
_TOKENS = re.compile(r"[\w.]+|[<>=!/*+-]+|\s+|.")
_DIVIDING = m.BinaryOperation(operator=m.Divide()) | m.AugAssign(operator=m.DivideAssign())
# A float in the firmware is for test_32_bit.py to find. These ask about the sum itself.
_WITHOUT_FLOATS = {
    cst.Multiply: cst.FloorDivide,
    cst.FloorDivide: cst.Multiply,
    cst.Modulo: cst.FloorDivide,
    cst.MultiplyAssign: cst.FloorDivideAssign,
    cst.FloorDivideAssign: cst.MultiplyAssign,
}
_LEFT_ALONE = m.Annotation() | m.Decorator() | m.FormattedString() | m.Import() | m.ImportFrom() | m.Raise()


@dataclass(frozen=True)
class Mutant:
    scope: str  # the function or class that it lies in
    name: str  # the scope, and the line with the change as «old → new»; it outlasts edits elsewhere
    line: int
    source: str


def _other_number(node):
    value = node.evaluated_value
    yield cst.parse_expression(repr(value + 1 if value < 2 and value == int(value) else 2 * value))


def _without_a_condition(node):
    for side in (node.left, node.right):
        yield side.with_changes(lpar=[*node.lpar, *side.lpar], rpar=[*side.rpar, *node.rpar])


def _without_a_bound(node):
    if m.matches(node.func, m.Name("min") | m.Name("max")) and len(node.args) > 1:
        for gone in node.args:
            kept = [arg.value for arg in node.args if arg is not gone]
            yield kept[0] if len(kept) == 1 else node.with_changes(args=[cst.Arg(one) for one in kept])
    elif m.matches(node.func, m.Name("clamp")):
        value, low, high = (cst.Arg(arg.value) for arg in node.args)
        yield cst.Call(cst.Name("max"), [value, low])
        yield cst.Call(cst.Name("min"), [value, high])
    elif m.matches(node.func, m.Name("abs")):
        yield node.args[0].value


def _without_a_statement(node):
    stores = m.Assign(
        targets=[m.AssignTarget(m.Attribute() | m.Tuple([m.Attribute(), m.ZeroOrMore()])), m.ZeroOrMore()]
    )
    if m.matches(node, m.Expr(m.Call() | m.Yield()) | m.AugAssign() | stores):
        yield cst.Pass()


_OPERATORS += [
    (cst.Integer | cst.Float, _other_number),
    (cst.BooleanOperation, _without_a_condition),
    (cst.Call, _without_a_bound),
    (cst.BaseSmallStatement, _without_a_statement),
]


class _Finder(cst.CSTVisitor):
    METADATA_DEPENDENCIES = (PositionProvider,)

    def __init__(self, integers):
        self.found, self._scope, self._integers = [], [], integers

    def on_visit(self, node):
        if isinstance(node, cst.FunctionDef | cst.ClassDef):
            self._scope.append(node.name.value)
        typing = isinstance(node, cst.Assign) and m.matches(node.targets[0].target, m.Name("TYPE_CHECKING"))
        if typing or m.matches(node, _LEFT_ALONE):
            return False
        for kind, operator in _OPERATORS:
            for other in operator(node) if isinstance(node, kind) else ():
                if self._integers and m.matches(other, _DIVIDING) and not m.matches(node, _DIVIDING):
                    other = other.with_changes(operator=_WITHOUT_FLOATS[type(node.operator)]())
                self.found.append((".".join(self._scope), node, other))
        return True

    def on_leave(self, node):
        if isinstance(node, cst.FunctionDef | cst.ClassDef):
            self._scope.pop()


def mutants_of(source, integers):
    """`integers` says that the code may use no floats."""
    wrapper = MetadataWrapper(cst.parse_module(source))
    finder, places, text_of = (
        _Finder(integers),
        wrapper.resolve(PositionProvider),
        wrapper.module.code_for_node,
    )
    wrapper.visit(finder)
    starts = [0, *(match.end() for match in re.finditer("\n", source))]
    named, made = Counter(), set()
    for scope, node, other in finder.found:
        place = places[node]
        start, end = (starts[at.line - 1] + at.column for at in (place.start, place.end))
        new = text_of(other).strip()
        if isinstance(node, cst.Call) and not isinstance(other, cst.Call | cst.Name | cst.Attribute):
            new = f"({new})"
        elif getattr(node, "lpar", None) and new[0] + new[-1] == "()":
            new = new[1:-1]  # a node's place leaves out its brackets
        mutated = source[:start] + new + source[end:]
        if mutated not in made:
            made.add(mutated)
            lead, tail = source[starts[place.start.line - 1] : start], source[end : source.index("\n", end)]
            tail = tail.split("  # ")[0]
            name = f"{scope}: {_marked(lead + source[start:end] + tail, lead + new + tail)}".lstrip(": ")
            named[name] += 1
            yield Mutant(scope, name + f" #{named[name]}" * (named[name] > 1), place.start.line, mutated)


def _shared(old, new):
    return len(list(takewhile(bool, map(str.__eq__, old, new))))


def _marked(old, new):
    old, new = (_TOKENS.findall(" ".join(text.split())) for text in (old, new))
    head = _shared(old, new)
    tail = _shared(old[head:][::-1], new[head:][::-1])
    while tail and old[head : len(old) - tail].count("(") > old[head : len(old) - tail].count(")"):
        tail -= 1
    was, now = ("".join(tokens[head : len(tokens) - tail]).strip() for tokens in (old, new))
    before, after = old[:head], old[len(old) - tail :]
    if len(was) + len(now) > 70 and now.strip("()") in was:
        now = f"{now[:14]}…{now[-14:]}"
    return f"{''.join(before[-8:])}«{was} → {now}»{''.join(after[:4])}".strip()


def implant(module, source):
    """Change the loaded module in place, so that all who have imported from it get the mutant."""
    fresh = {"__name__": module.__name__}
    exec(compile(source, module.__file__, "exec"), fresh)
    _take_over(module, fresh)


def _take_over(owner, fresh):
    for name, new in fresh.items():
        old = vars(owner).get(name)
        for wrapped in ("fget", "__func__", "func"):
            old, new = getattr(old, wrapped, old), getattr(new, wrapped, new)
        if new is old:
            continue
        if isinstance(new, FunctionType):
            old.__code__, old.__defaults__ = new.__code__, new.__defaults__
            old.__kwdefaults__ = new.__kwdefaults__
        elif isinstance(new, type):
            _take_over(old, vars(new))
        elif not name.startswith("__") and new != old and isinstance(new, int | float | tuple | dict | list):
            setattr(owner, name, new)
            if not (name.startswith("_") or isinstance(owner, type)):
                _pass_on(name, old, owner.__name__.split(".")[0])


def _pass_on(name, old, package):
    """To the modules that imported this constant, and may have made others from it."""
    for module in [module for key, module in sys.modules.items() if key.split(".")[0] == package]:
        if name in vars(module) and vars(module)[name] is old:
            implant(module, Path(module.__file__).read_text("utf-8"))
