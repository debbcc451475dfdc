"""Job files: TOML checked against a pydantic model, with errors that name the file and the key."""

import difflib
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import ErrorDetails, PydanticCustomError

from emisso.errors import InputError
from emisso.files.confine import require_inside
from emisso.files.limits import MAX_JOB_BYTES, MAX_NESTING
from emisso.files.text import read_text

Model = TypeVar("Model", bound=BaseModel)

_MOST_PROBLEMS_SHOWN = 6
_QUOTED = re.compile(r'"[^"\n]*"')
_LONG_DOTTED_KEY = re.compile(r"^[ \t\[]*+(?:[\w \t\"'-]++\.){200}", re.MULTILINE)
# TOML reads the \t of "logs\test.csv" as a tab; no real file name holds one.
_ESCAPES_IN_PATHS = str.maketrans({"\t": "/t", "\n": "/n", "\r": "/r", "\b": "/b", "\f": "/f", "\\": "/"})
_EXPECTED = {
    "bool": "true or false",
    "dict": "a table of keys",
    "model": "a table of keys",
    "float": "a number, with a decimal point and no unit",
    "int": "a whole number",
    "list": "a list in square brackets",
    "tuple": "a list in square brackets",
    "string": "text in quotes",
    "path": "a file name in quotes",
    "date": "a date such as 2026-03-14",
}


Key = tuple[str | int, ...]
"""A place in a job: the names of its tables and the indices of its lists, from 0."""


class JobError(InputError):
    """A job that does not fit its model. `problems` has a sentence for each key at fault."""

    def __init__(self, text: str, problems: Mapping[Key, str] = {}) -> None:
        super().__init__(text)
        self.problems = problems


def suggestion(word: str, known: list[str]) -> str:
    """A sentence that offers the nearest known name, or lists them all."""
    by_lower_case = {name.lower(): name for name in known}
    near = difflib.get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.6)
    return f"Did you mean {by_lower_case[near[0]]}?" if near else f"Use one of: {', '.join(known)}."


class JobModel(BaseModel):
    """Base of every table in a job: frozen, finite numbers only, no unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping) or cls.model_config.get("extra") != "forbid":
            return data
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        for key, value in data.items():
            field = fields.get(key) or cls.model_fields.get(key)
            if field is None:
                raise _key_error(key, "is not a known key. " + suggestion(str(key), list(fields)))
            # pydantic would take true for 1.
            if isinstance(value, bool) and _wants_number(field.annotation):
                raise _key_error(key, f"must be a number, not {str(value).lower()}.")
        return data


def _key_error(key: str, text: str) -> PydanticCustomError:
    return PydanticCustomError("job_key", "{text}", {"key": key, "text": text})


def _wants_number(annotation: Any) -> bool:
    def leaves(kind: Any) -> list[Any]:
        return [leaf for part in get_args(kind) for leaf in leaves(part)] or [kind]

    found = leaves(annotation)
    return (float in found or int in found) and bool not in found


def _beside_job(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, str):
        if not value.strip() or "\0" in value:
            raise ValueError("must name a file.")
        value = Path(os.path.expanduser(value.translate(_ESCAPES_IN_PATHS)))
    if isinstance(value, Path) and info.context:
        value = info.context["folder"] / value
        try:
            require_inside(value)
        except InputError as error:
            raise ValueError(str(error)) from None
    return value


JobPath = Annotated[Path, BeforeValidator(_beside_job)]
"""A path relative to the job file that names it; either kind of slash will do."""


def number_only(value: Any) -> Any:
    """Refuse true and false, which pydantic would take for 1 and 0."""
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {str(value).lower()}.")
    return value


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _by_temperature(points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if len(dict(points)) < len(points):
        raise ValueError("gives one temperature twice. Keep one correction for each.")
    return tuple(sorted(points))


Celsius = Annotated[float, Field(gt=-273.15)]
Number = Annotated[float, BeforeValidator(number_only)]
OneOrMore = BeforeValidator(_as_list)
"""For a list whose brackets may be left out around a single entry."""

Corrections = Annotated[
    tuple[tuple[Celsius, Annotated[Number, Field(ge=-100, le=100)]], ...], AfterValidator(_by_temperature)
]
"""Pairs of a temperature in °C and the K to add to a reading there."""


def load_job(path: str | os.PathLike[str], model: type[Model]) -> Model:
    """Read and check a job file."""
    return parse_job(read_toml(path), model, path)


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The keys of a TOML file, also one saved by Notepad or holding Windows paths."""
    return read_toml_with_text(path)[0]


def read_toml_with_text(path: str | os.PathLike[str]) -> tuple[dict[str, Any], str]:
    """The keys of a TOML file, and its text as any TOML parser will take it."""
    text = valid = re.sub(r"\r\n?", "\n", read_text(Path(path), limit=MAX_JOB_BYTES))
    too_deep = InputError(f"{path} nests its tables too deeply: the limit is {MAX_NESTING}. Flatten it.")
    if _LONG_DOTTED_KEY.search(text):  # tomllib needs quadratic time for one
        raise too_deep
    try:
        try:
            keys = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            keys = tomllib.loads(valid := _QUOTED.sub(_keep_backslashes, text))
        if _depth(keys) > MAX_NESTING:
            raise too_deep
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(_syntax_message(path, text, error)) from None
    return keys, valid


def _depth(value: Any) -> int:
    if not isinstance(value, dict | list):
        return 0
    return 1 + max(map(_depth, value.values() if isinstance(value, dict) else value), default=0)


def _keep_backslashes(quoted: re.Match[str]) -> str:
    try:
        tomllib.loads(f"text = {quoted[0]}")
    except tomllib.TOMLDecodeError:
        is_path = not quoted[0].endswith('\\"')
        return quoted[0].replace("\\", "\\\\") if is_path else quoted[0]
    return quoted[0]


def _syntax_message(path: str | os.PathLike[str], text: str, error: ValueError) -> str:
    place = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1].strip()[:100] if place else ""
    if re.search("[“”„‘’]", line):
        remedy = 'Replace the curly quotes with straight ones (").'
    elif re.search(r"=\s*-?\d+,\d", line):
        remedy = "Write numbers with a decimal point."
    else:
        remedy = "A job holds lines of `key = value`, each key once, with text in quotes; see `emisso init`."
    return "\n".join(filter(None, [f"{path} is not valid TOML: {error}.", line and f"    {line}", remedy]))


def parse_job(data: Mapping[str, Any], model: type[Model], path: str | os.PathLike[str]) -> Model:
    """Check keys that came from the file at `path`."""
    try:
        return model.model_validate(data, context={"folder": Path(path).parent})
    except ValidationError as error:
        problems = _problems(error.errors(), data)
    lines = [f"{path}: {problem}" for problem in [*problems.values()][:_MOST_PROBLEMS_SHOWN]]
    if len(problems) > len(lines):
        lines.append(f"… and {len(problems) - len(lines)} more.")
    raise JobError("\n".join(lines), problems)


def _problems(errors: list[ErrorDetails], data: Mapping[str, Any]) -> dict[Key, str]:
    """One sentence a key. A union reports each of its forms; the one that got furthest was meant."""
    by_key: dict[Key, ErrorDetails] = {}
    for error in sorted(errors, key=lambda error: error["type"].endswith("_type")):
        by_key.setdefault(_key_of(error, data), error)
    parents = {key[:depth] for key in by_key for depth in range(len(key))}
    return {key: _sentence(spelled(key), error) for key, error in by_key.items() if key not in parents}


def _key_of(error: ErrorDetails, data: Any) -> Key:
    """The error's place in the file, without the names that pydantic gives to the forms of a union."""
    key: list[str | int] = []
    for part in error["loc"]:
        in_table = isinstance(data, Mapping) and part in data
        if in_table or (isinstance(data, list) and isinstance(part, int) and part < len(data)):
            key.append(part)
            data = data[part]
    if error["type"] == "missing":
        key.append(error["loc"][-1])
    elif error["type"] == "job_key":
        key.append(error["ctx"]["key"])
    return tuple(key)


def spelled(key: Key) -> str:
    """As messages name it: modes[2].setpoint_c."""
    text = ""
    for part in key:
        if isinstance(part, int):
            text += f"[{part + 1}]"  # counted from 1, as a person counts the tables in the file
        else:
            text += "." + (part if re.fullmatch(r"[\w-]+", part) else f'"{part}"')
    return text.removeprefix(".")


def _sentence(key: str, error: ErrorDetails) -> str:
    kind, message, given = error["type"], error["msg"], repr(error["input"])[:60]
    if kind == "missing":
        return f"{key} is missing. Add it; `emisso init` writes an example."
    if kind == "job_key":
        return f"{key} {message}"
    if kind == "value_error":
        message = message.removeprefix("Value error, ")
        joint = " " if message.startswith(("must ", "is ", "needs ")) else ": "
        return f"{key}{joint}{message}" if key else message
    if kind.endswith(("_type", "_parsing")) and kind.split("_")[0] in _EXPECTED:
        return f"{key} must be {_EXPECTED[kind.split('_')[0]]}, not {given}."
    if message.startswith("Input should"):
        return f"{key} must{message.removeprefix('Input should')}, not {given}."
    return f"{key or 'the job'}: {message}."
