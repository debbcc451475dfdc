"""A public name's docstring is its manual, in NumPy's style, and says what the code does."""

import ast
import dataclasses
import enum
import functools
import importlib
import inspect
import re
import textwrap

import pytest
from pydantic import BaseModel

from support.public import PUBLIC

SECTIONS = ["Parameters", "Attributes", "Returns", "Yields", "Raises", "Notes", "References", "Examples"]
# A name's ending, and the unit that its description must then give.
UNITS = {
    "_w_m2k": "W/(m² K)",
    "_m2k_w": "m² K/W",
    "_w_m2": "W/m²",
    "_c": "°C",
    "_k": "K",
    "_um": "µm",
    "_mm": "mm",
    "_uv": "µV",
    "_s": "s",
    "_min": "min",
    "_h": "h",
}
CITATION = re.compile(r"\((18|19|20)\d\d\)|\b(ISO|EN|OIML) ")
# These are published equations or procedures, so they cite an author and a year, or a standard.
PUBLISHED = """
    air_space_resistance band_radiance calibrate coverage_factor evaluate_job evaluate_wall fit_line
    fit_sakuma_hattori fresnel_emissivity hemispherical_emissivity judge normalised_error propagate
    simultaneous spectral_radiance verify
""".split()  # noqa: SIM905


def public(kind):
    things = {
        f"{module}.{name}": inspect.unwrap(getattr(importlib.import_module(module), name))
        for module, names in PUBLIC.items()
        for name in sorted(names)
    }
    return {name: thing for name, thing in things.items() if kind(thing) and own(thing)}


def own(thing):
    return thing.__module__.startswith("emisso")


def source_of(thing):
    return ast.parse(textwrap.dedent(inspect.getsource(thing))).body[0]


def sections(text):
    """The text under each heading, and under "" what stands before the first."""
    first, *rest = re.split(r"\n\n(\w[\w ]*)\n-{3,}\n", text or "")
    return {"": first, **dict(zip(rest[::2], rest[1::2], strict=True))}


def entries(section):
    """Each name of a list, with its description."""
    found = re.findall(r"^(\S.*)((?:\n +.*)*)", section, re.M)
    return {name.lstrip("*"): " ".join(text.split()) for names, text in found for name in names.split(", ")}


def faults_of_form(found):
    if not re.fullmatch(r"[^\n]+[.?]", found[""].split("\n\n")[0]):
        yield "it must begin with one line that is a sentence"
    if list(found)[1:] != [title for title in SECTIONS if title in found]:
        yield f"its sections must be among {SECTIONS}, in that order"
    for name, text in (entries(found.get("Parameters", "")) | entries(found.get("Attributes", ""))).items():
        unit = next((unit for ending, unit in UNITS.items() if name.endswith(ending)), None)
        if not text:
            yield f"{name} is not described"
        elif unit and not re.search(rf"(?<!\w){re.escape(unit)}(?!\w)", text):
            yield f"{name} must give its unit, {unit}"


def faults_of_list(title, found, needed, allowed=()):
    listed = entries(found.get(title, ""))
    if missing := [name for name in needed if name not in listed]:
        yield f"{title} lacks {', '.join(missing)}"
    if extra := [name for name in listed if name not in (*needed, *allowed)]:
        yield f"{title} lists {', '.join(extra)}, which the code does not have"


def parameters(function):
    return [name for name in inspect.signature(function).parameters if name not in ("self", "cls")]


def faults_of_function(function):
    found, node = sections(inspect.getdoc(function)), source_of(function)
    yield from faults_of_form(found)
    yield from faults_of_list("Parameters", found, parameters(function))
    if (ast.unparse(node.returns) != "None") != ("Returns" in found or "Yields" in found):
        yield "it has Returns or Yields if, and only if, it gives something"
    calls = [step.exc for step in ast.walk(node) if isinstance(step, ast.Raise)]
    raised = {ast.unparse(call.func) for call in calls if isinstance(call, ast.Call)}
    if (
        missing := {name for name in raised if name.endswith("Error")}
        - entries(found.get("Raises", "")).keys()
    ):
        yield f"Raises lacks {', '.join(missing)}"
    if function.__name__ in PUBLISHED and not CITATION.search(found.get("References", "")):
        yield "References must give its source"


def faults_of_class(cls):
    found = sections(ast.get_docstring(source_of(cls)))
    yield from faults_of_form(found)
    if issubclass(cls, BaseModel | enum.Enum):
        return  # a job's keys are described once, in the reference of job keys
    if dataclasses.is_dataclass(cls):
        fields = [field.name for field in dataclasses.fields(cls)]
    else:
        fields = getattr(cls, "_fields", [])
    if "Parameters" in found:
        yield from faults_of_list("Parameters", found, parameters(cls))
    needed = [] if "Parameters" in found else [name for name in fields if name[0] != "_"]
    for name in dir(cls):
        member = inspect.getattr_static(cls, name)
        if name[0] == "_" or not own(next(base for base in cls.__mro__ if name in vars(base))):
            continue
        if isinstance(member, property | functools.cached_property) and not member.__doc__:
            needed.append(name)
        elif inspect.isfunction(getattr(member, "__func__", member)):
            method = getattr(cls, name)
            parts = sections(inspect.getdoc(method))
            yield from (f"{name}: {fault}" for fault in faults_of_form(parts))
            if "Parameters" in parts:
                yield from (f"{name}: {f}" for f in faults_of_list("Parameters", parts, parameters(method)))
    sources = "".join(inspect.getsource(base) for base in cls.__mro__ if own(base))
    assigned = re.findall(r"(?m)(?:self\.|^    )(\w+)(?=: | = |, )", sources)
    inherited = [
        sections(inspect.getdoc(base)).get("Attributes", "") for base in cls.__mro__[1:] if own(base)
    ]
    needed = [name for name in needed if name not in entries("\n".join(inherited))]
    yield from faults_of_list("Attributes", found, needed, [*dir(cls), *fields, *assigned])


FUNCTIONS, CLASSES = public(inspect.isfunction), public(inspect.isclass)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_its_parameters_result_and_errors(name):
    assert list(faults_of_function(FUNCTIONS[name])) == []


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_describes_its_attributes_and_methods(name):
    assert list(faults_of_class(CLASSES[name])) == []


def test_the_published_functions_are_public():
    assert set(PUBLISHED) <= {function.__name__ for function in FUNCTIONS.values()}


def test_a_docstring_that_has_fallen_behind_is_found_out():
    def verify(hot_c, cold_c) -> float:
        """Subtract

        Parameters
        ----------
        hot_c
            The hot side, in K.
        room_c
            The room, in °C.
        """
        raise ValueError(hot_c - cold_c)

    assert list(faults_of_function(verify)) == [
        "it must begin with one line that is a sentence",
        "hot_c must give its unit, °C",
        "Parameters lacks cold_c",
        "Parameters lists room_c, which the code does not have",
        "it has Returns or Yields if, and only if, it gives something",
        "Raises lacks ValueError",
        "References must give its source",
    ]
