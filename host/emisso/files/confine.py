"""Keeping the readers inside one folder, for a front end that others could send a job to."""

import contextlib
import os
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

from emisso.errors import InputError

_folders: ContextVar[tuple[Path, ...]] = ContextVar("folders", default=())


@contextlib.contextmanager
def confined_to(folder: Path, *also: Path) -> Iterator[None]:
    """A block in which this thread's jobs and readers refuse any file outside these folders."""
    before = _folders.set(tuple(each.resolve() for each in (folder, *also)))
    try:
        yield
    finally:
        _folders.reset(before)


def require_inside(path: Path) -> None:
    """Raise InputError if `path`, or the link that it is, leads out of the folders of `confined_to`."""
    if folders := _folders.get():
        # By its spelling first: on Windows, merely resolving \\server\share would call that server.
        for spell in (os.path.abspath, os.path.realpath):
            if not any(Path(spell(path)).is_relative_to(folder) for folder in folders):
                raise InputError(f"{path} is outside the folder {folders[0]}. Copy it into that folder.")
