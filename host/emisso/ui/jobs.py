"""The job files in the folder: listing, opening, checking and saving them."""

import contextlib
import hashlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from emisso.errors import InputError
from emisso.files.jobs import JobError, Key, parse_job, read_toml, read_toml_with_text, spelled
from emisso.files.output import write_files
from emisso.methods import METHODS, Method
from emisso.starters import starter_kinds, write_starter
from emisso.ui.folder import Folder
from emisso.ui.forms import form_of, method_of, starter_methods, with_required_tables
from emisso.ui.jobfile import rewritten, to_page
from emisso.ui.wording import for_page

_MOST_JOBS = 300
_NETWORK_PORTS = ("socket://", "rfc2217://")  # pyserial's other URLs can write files


def catalogue(folder: Folder) -> dict[str, Any]:
    """The methods with their examples, and the folder's jobs, latest first."""
    jobs = []
    for path in [path for path in folder.files(folder.root) if path.suffix.lower() == ".toml"][:_MOST_JOBS]:
        with contextlib.suppress(InputError, OSError):
            if method := method_of(keys := read_toml(path)):
                row = {"path": folder.name(path), "method": method.name, "title": _title(keys)}
                jobs.append(row | {"changed": path.stat().st_mtime})
    summaries = starter_kinds()
    methods = [
        describe(method)
        | {"examples": {kind: summaries[kind] for kind, its in starter_methods().items() if its is method}}
        for method in METHODS.values()
    ]
    return {"methods": methods, "jobs": sorted(jobs, key=lambda job: job["changed"], reverse=True)}


def describe(method: Method) -> dict[str, Any]:
    named = {key: getattr(method, key) for key in ("name", "command", "title", "summary", "switches")}
    return named | {"live": method.live is not None}


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f"There is no method {name}. Choose one on the Jobs page.")
    return METHODS[name]


def job_path(folder: Folder, name: str) -> Path:
    path = folder.path(name)
    if path.suffix.lower() != ".toml" or any(
        part.startswith(".") for part in path.relative_to(folder.root).parts
    ):
        raise InputError(f"{name} cannot be a job's name. Choose one such as walls/north.toml.")
    return path


def copy_example(folder: Folder, kind: str) -> dict[str, str]:
    """Into a new folder, with its made-up data."""
    method = starter_methods().get(kind)
    if method is None:
        raise InputError(f"There is no example {kind}. Choose one on the Jobs page.")
    place = folder.unused(folder.root / f"example-{kind}")
    write_starter(kind, place)
    return {"path": folder.name(place / "job.toml"), "method": method.name}


def open_job(folder: Folder, method: Method, name: str | None) -> dict[str, Any]:
    """The job of that name, or with None an empty one that is not saved yet."""
    if name is None:
        path = folder.unused(folder.root / method.name) / "job.toml"
        return {"path": folder.name(path), "keys": to_page({}), "revision": None}
    keys, text = read_toml_with_text(path := job_path(folder, name))
    return {"path": folder.name(path), "keys": to_page(keys), "revision": _revision(text)}


def save_job(path: Path, method: Method, keys: dict[str, Any], opened: Path, revision: str | None) -> str:
    """Write `keys`, with the comments of the file that was `opened` at `revision`; give the new revision."""
    text = f"# {method.title}. Run: emisso {method.command} {path.name} --out report\n\n"
    if revision is not None and opened.exists():
        text = read_toml_with_text(opened)[1]
        if path == opened and _revision(text) != revision:
            raise InputError(
                f"{path.name} has been changed since it was opened here. Save under another name, or reload."
            )
    if path.exists() and (revision is None or path != opened):
        raise InputError(f"{path} exists already. Choose another name.")
    write_files(path.parent, {path.name: rewritten(text, keys).encode()}, overwrite=True)
    return _revision(read_toml_with_text(path)[1])


def check_job(path: Path, method: Method, keys: dict[str, Any]) -> dict[str, Any]:
    """Each problem with the key that it is about; and whether the job is live, if that can be told."""
    # A table that is missing is best told by the fields that it needs.
    filled = with_required_tables(form_of(method.name), keys)
    if filled != keys and (found := _checked(path, method, filled))["problems"]:
        return found
    return _checked(path, method, keys)


def _checked(path: Path, method: Method, keys: dict[str, Any]) -> dict[str, Any]:
    live = None
    problems: dict[Key, str] = dict(_unusable_ports(keys))
    try:
        if method.overlay and method.overlay in keys:
            from emisso.spectral.job import parse_jobs

            parse_jobs(keys, path)
        else:
            live = method.needs_bench(parse_job(keys, method.model, path))
    except JobError as error:
        entry = re.search(rf", {method.overlay}\[(\d+)\]: ", str(error))
        for key, text in error.problems.items():
            own = entry and _has(keys, within := (str(method.overlay), int(entry[1]) - 1, *key))
            key, text = _placed(key, text, keys)
            problems[within if own else key] = text
    except InputError as error:
        problems[()] = str(error)
    return {
        "problems": [{"key": key, "text": for_page(text)} for key, text in problems.items()],
        "live": live,
    }


def ports_in(keys: Any, at: Key = ()) -> Iterator[tuple[Key, str]]:
    """The serial ports that a job names."""
    inside = keys.items() if isinstance(keys, dict) else enumerate(keys) if isinstance(keys, list) else ()
    for key, value in inside:
        if key == "port" and isinstance(value, str):
            yield (*at, key), value
        yield from ports_in(value, (*at, key))


def require_usable_ports(path: Path) -> None:
    for key, text in _unusable_ports(read_toml(path)):
        raise InputError(f"{path}: {spelled(key)}: {text}")


def _unusable_ports(keys: dict[str, Any]) -> Iterator[tuple[Key, str]]:
    for key, port in ports_in(keys):
        if "://" in port and not port.lower().startswith(_NETWORK_PORTS):
            yield key, "Must be a port such as COM4, or begin with socket:// or rfc2217://."


def _placed(key: Key, text: str, keys: dict[str, Any]) -> tuple[Key, str]:
    """A table's problem goes to the key that it begins with. Beside its field, it need not name that."""
    text = text.removeprefix(spelled(key)).lstrip(": ")
    if named := re.match(r"\w+(?:\[\d+\]|\.\w+)*", text):
        parts = re.findall(r"\[(\d+)\]|(\w+)", named[0])
        deeper = (*key, *(int(index) - 1 if index else name for index, name in parts))
        if _has(keys, deeper) or (len(parts) > 1 and _has(keys, deeper[:-1])):
            key, text = deeper, text.removeprefix(named[0]).lstrip(": ")
    text = re.sub(r"^is missing\.(?: Add it;.*)?", "needs a value.", text)
    text = re.sub(r"^must be [^']*, not ''\.$", "needs a value.", text)
    plain = re.match(r"[a-z]+ ", text)
    return key, text[0].upper() + text[1:] if plain else text


def _has(keys: Any, key: Key) -> bool:
    with contextlib.suppress(LookupError, TypeError):
        for part in key:
            keys = keys[part]
        return True
    return False


def _title(keys: dict[str, Any]) -> str:
    named = (
        table.get("name") for key in ("radiator", "thermometer") if isinstance(table := keys.get(key), dict)
    )
    return next((text for text in (keys.get("title"), keys.get("name"), *named) if isinstance(text, str)), "")


def _revision(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
