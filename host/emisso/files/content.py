"""What a document was made from: the job and every file that it led to."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path

from emisso.files.jobs import read_toml
from emisso.files.text import opened

JOB = "the job"

Content = list[list[str]]
"""Pairs of a name and a SHA-256, sorted."""


def content_of(paths: Sequence[Path], options: Mapping[str, object]) -> Content:
    """The first of `paths` is the job. `options` are those of the command that stand in for its keys.

    Folders do not count, so a job may be moved. Nor do a TOML file's name, comments and layout.
    """
    found = []
    for place, path in enumerate(dict.fromkeys(path.resolve() for path in paths)):
        if place == 0 or path.suffix.lower() == ".toml":
            found.append([path.name if place else JOB, _of_keys(read_toml(path))])
        else:
            with opened(path) as file:
                found.append([path.name, hashlib.file_digest(file, "sha256").hexdigest()])
    return sorted(found + [[f"--{name}", _of_keys(value)] for name, value in options.items() if value])


def digest(content: Content) -> str:
    """One SHA-256 for the whole. Stored digests rest on how it is formed, so that must never change."""
    return _of_keys(sorted(["" if _is_toml(name) else name, sha] for name, sha in content))


def changed(before: Content, now: Content) -> list[str]:
    """The names that are new, gone or different."""
    names = dict.fromkeys(pair[0] for pair in (*before, *now) if (pair in before) != (pair in now))
    return sorted(names, key=lambda name: name != JOB)


def _is_toml(name: str) -> bool:
    return name == JOB or name.lower().endswith(".toml")


def _of_keys(keys: object) -> str:
    return hashlib.sha256(json.dumps(keys, sort_keys=True, default=str).encode()).hexdigest()
