"""Between a form and its job file. Saving changes only what the form has changed, so comments stay."""

import contextlib
import datetime
import difflib
import math
import re
import tomllib
from collections import Counter
from collections.abc import Iterator
from typing import Any

import tomli_w
import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Array, InlineTable

from emisso.errors import InputError

_EXACT_IN_A_BROWSER = 2**53
_SPACE_AFTER_A_DATE = re.compile(r"(?<=\d{4}-\d\d-\d\d) +(?=[},\]])")
_STRING_OR_COMMENT = re.compile(
    r'''"""(?:\\.|[^\\])*?"""(?!")|\'\'\'.*?\'\'\'(?!')|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|(#[^\n]*)''', re.DOTALL
)


def to_page(value: Any) -> Any:
    """As JSON: a table as pairs, which keep their order in a browser, and what JSON lacks as TOML."""
    if isinstance(value, dict):
        return {"table": [[key, to_page(inner)] for key, inner in value.items()]}
    if isinstance(value, list):
        return [to_page(inner) for inner in value]
    inexact = isinstance(value, int) and abs(value) >= _EXACT_IN_A_BROWSER
    if (
        inexact
        or isinstance(value, datetime.date | datetime.time)
        or (isinstance(value, float) and not math.isfinite(value))
    ):
        return {"toml": tomlkit.item(value).as_string()}
    return value


def from_page(value: Any) -> Any:
    """An empty field in a list or a table becomes empty text, for the model to refuse."""
    match value:
        case {"table": list(pairs)}:
            return {str(key): from_page(inner) for key, inner in pairs}
        case {"toml": str(text)}:
            with contextlib.suppress(tomllib.TOMLDecodeError):
                return tomllib.loads(f"value = {text}")["value"]
            return text
        case list():
            return [from_page(inner) for inner in value]
        case dict():
            raise InputError("The page sent a job that cannot be read. Reload it.")
    return "" if value is None else value


def rewritten(text: str, keys: dict[str, Any]) -> str:
    """The job `text` with `keys` as its contents. A comment that has lost its key goes to the end."""
    new = tomli_w.dumps(keys)
    with contextlib.suppress(TOMLKitError, ValueError, TypeError, LookupError):
        document = tomlkit.parse(text)
        _change_table(document, tomllib.loads(text), keys)
        edited = _respaced(tomlkit.dumps(document), text)
        # tomlkit can misplace a key among dotted or scattered tables, and the contents matter most.
        if _same(tomllib.loads(edited), keys):
            new = edited
    lost = list((Counter(_comments(text)) - Counter(_comments(new))).elements())
    return (
        "\n".join([new.rstrip("\n"), "", "# Comments of keys that were removed or moved:", *lost, ""])
        if lost
        else new
    )


def _respaced(edited: str, text: str) -> str:
    """tomlkit drops the space after a date, as in `{ expires = 2026-11-30 }`, also in a line left alone."""
    lines = {_SPACE_AFTER_A_DATE.sub("", line): line for line in text.split("\n")}
    return "\n".join(lines.get(line, line) for line in edited.split("\n"))


def _comments(text: str) -> Iterator[str]:
    return (found[1].rstrip() for found in _STRING_OR_COMMENT.finditer(text) if found[1])


def _same(one: Any, other: Any) -> bool:
    """A browser cannot tell 21.0 from 21, but true is not 1."""
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_same(one[key], other[key]) for key in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_same, one, other))
    return isinstance(one, bool) == isinstance(other, bool) and (one == other or repr(one) == repr(other))


def _change_table(table: Any, old: dict[str, Any], new: dict[str, Any]) -> None:
    before, after = list(old), list(new)
    renamed = {now: was for was, now in zip(before, after, strict=False) if was not in new and now not in old}
    # Order matters, as of samples and of a budget's steps: all from a renamed key on are put in anew.
    first = min(map(after.index, renamed), default=len(after))
    moved = {key: table.item(renamed.get(key, key)) for key in after[first:] if renamed.get(key, key) in old}
    for key in before:
        if key not in new or key in moved:
            del table[key]
    for key, value in new.items():
        if key in moved:
            table[key] = moved[key]
        if (was := renamed.get(key, key)) in old:
            _change(table, key, old[was], value)
        else:
            table[key] = _fresh(value, table)


def _change(parent: Any, key: str | int, old: Any, new: Any) -> None:
    if _same(old, new):
        return
    if isinstance(old, dict) and isinstance(new, dict):
        _change_table(parent[key], old, new)
    elif (
        isinstance(parent[key], AoT)
        and new
        and isinstance(new, list)
        and all(isinstance(one, dict) for one in new)
    ):
        _change_tables(parent[key], old, new)
    elif isinstance(parent[key], Array) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            _change(parent[key], index, *pair)
    else:
        parent[key] = _fresh(new, parent, inline=not isinstance(old, dict | list))


def _change_tables(tables: AoT, old: list[Any], new: list[Any]) -> None:
    """Matched by their contents, so that removing one leaves each of the others its own comments."""
    numbered = [next((index for index, was in enumerate(old) if _same(was, now)), -1) for now in new]
    own = [next(index for index, other in enumerate(old) if _same(other, was)) for was in old]
    for _, start, end, new_start, new_end in reversed(
        difflib.SequenceMatcher(None, own, numbered).get_opcodes()
    ):
        shared = min(end - start, new_end - new_start)
        for offset in range(shared):
            _change_table(tables[start + offset], old[start + offset], new[new_start + offset])
        for index in reversed(range(start + shared, end)):
            del tables[index]
        for offset in range(shared, new_end - new_start):
            tables.insert(start + offset, tomlkit.item(new[new_start + offset]))


def _fresh(value: Any, parent: Any, *, inline: bool = False) -> Any:
    if inline or isinstance(parent, InlineTable | Array):
        holder = tomlkit.array()
        holder.append(value)
        return holder.item(0)
    return value
