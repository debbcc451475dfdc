"""A job's references by their names in the lab book's register of equipment."""

from __future__ import annotations

import contextlib
import datetime
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from os import PathLike
from typing import TYPE_CHECKING, Any

from pydantic import TypeAdapter, ValidationError

from emisso.errors import InputError

if TYPE_CHECKING:
    from emisso.labbook import LabBook
    from emisso.labbook.register import Equipment

    BookSource = LabBook | str | PathLike[str] | None

CERTIFICATE_KEYS = {"name", "serial", "certificate", "valid_until", "traceable_to"}
# These are how an instrument was used, not what its certificate says, so a job may differ.
_SETTINGS = {"emissivity_setting", "band_um", "resolution_k"}

_chosen: ContextVar[tuple[BookSource, datetime.date | None]] = ContextVar("register", default=(None, None))


@contextlib.contextmanager
def using_register(book: BookSource, on: datetime.date | None = None) -> Iterator[None]:
    """Have the jobs that are loaded in a `with` take what they name as `registered` from a lab book.

    What is None stays as it is outside the block, where the book is the usual one.

    Parameters
    ----------
    book
        The lab book, open or as a path.
    on
        The day on which the certificates must be in force. The default is the job's date.

    Yields
    ------
    None
        The block.
    """
    outer_book, outer_day = _chosen.get()
    token = _chosen.set((book or outer_book, on or outer_day))
    try:
        yield
    finally:
        _chosen.reset(token)


def with_registered(job: Any, key: str, keys_of: Callable[[Equipment], dict[str, Any]]) -> Any:
    """A job's raw keys, with the table or tables under `key` filled in from the register.

    A table asks for that with `registered = "NAME"`, or by being just that name. `keys_of` gives an entry's
    keys as the table has them, and raises ValueError if it is of a kind that cannot serve there.
    """
    if not isinstance(job, Mapping) or key not in job:
        return job
    if not isinstance(job[key], list):
        return {**job, key: _filled(job[key], key, job.get("date"), keys_of)}
    tables = enumerate(job[key], 1)
    return {**job, key: [_filled(table, f"{key}[{n}]", job.get("date"), keys_of) for n, table in tables]}


def _filled(table: Any, key: str, date: Any, keys_of: Callable[[Equipment], dict[str, Any]]) -> Any:
    own = (
        dict(table) if isinstance(table, Mapping) else {"registered": table} if isinstance(table, str) else {}
    )
    if (name := own.pop("registered", None)) is None:
        return table
    try:
        entry = _look_up(str(name), date)
        stated = keys_of(entry)
    except (InputError, ValueError) as error:
        raise ValueError(f"{key}: {error}") from None
    if twice := sorted(own.keys() & stated.keys() - _SETTINGS):
        raise ValueError(
            f'{key}.{twice[0]} comes from the register\'s "{name}". Remove it from the job; if the register '
            "is wrong, correct that with `emisso standards add`."
        )
    return {**stated, **own, "entry": entry.name}


@contextlib.contextmanager
def opened_register(book: BookSource, name: str) -> Iterator[LabBook]:
    """The lab book in which `name` is to be looked up. Raises InputError if there is none."""
    from emisso.labbook import LabBook

    if isinstance(book, LabBook):
        yield book
        return
    if not LabBook.locate(book).exists():
        raise InputError(
            f'"{name}" is to come from the register, but there is no lab book at {LabBook.locate(book)}. '
            "Enter it with `emisso standards add`, or check --book."
        )
    with LabBook(book, create=False) as opened:
        yield opened


def _look_up(name: str, date: Any) -> Equipment:
    from emisso.labbook.register import look_up_equipment

    book, day = _chosen.get()
    with contextlib.suppress(ValidationError):  # a faulty date gets its own message
        day = day or TypeAdapter(datetime.date).validate_python(date)
    with opened_register(book, name) as opened:
        return look_up_equipment(opened, name, day)
