"""The lab book's SQLite file: its transactions, and its failures in plain words."""

import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from emisso.errors import InputError

WAIT_FOR_OTHERS_S = 20.0
_ROWS_AT_ONCE = 64  # few enough that even PDFs on a network share keep no writer waiting

_CAUSES = {
    "SQLITE_FULL": "its disk is full. No stored reading is lost; free some space, then use --resume",
    "SQLITE_BUSY": "another program keeps it locked. Close that program and try again",
    "SQLITE_READONLY": "it or its folder is read-only. Make them writable, or name another book with --book",
    "SQLITE_CANTOPEN": "its folder is missing or read-only. Check the path, or name another book with --book",
    "SQLITE_NOTADB": "it is not a lab book. Check --book and EMISSO_BOOK",
    "SQLITE_CORRUPT": "it is damaged. Keep a copy of it, and restore your backup",
    "SQLITE_IOERR": "its disk failed or is full. No stored reading is lost; check it, then use --resume",
}


def cause(error: sqlite3.DatabaseError) -> str:
    """SQLite's name for the kind of a failure, such as SQLITE_BUSY."""
    return "_".join(getattr(error, "sqlite_errorname", "").split("_")[:2])


@contextlib.contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn SQLite's failures into errors that say what to do."""
    try:
        yield
    except sqlite3.DatabaseError as error:
        reason = _CAUSES.get(cause(error), error)
        raise InputError(f"The lab book {path} cannot be used: {reason}.") from None


@contextlib.contextmanager
def transaction(connection: sqlite3.Connection, *, writing: bool = True) -> Iterator[None]:
    """The block sees the book at one moment, and all that it writes is on the disk when it ends, or none."""
    if connection.in_transaction:
        yield
        return
    with connection:
        connection.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
        yield


def connect(path: Path | str) -> sqlite3.Connection:
    # The default rollback journal, not WAL: the book stays one file, and works on a network share.
    connection = sqlite3.connect(path, timeout=WAIT_FOR_OTHERS_S, isolation_level=None)
    connection.text_factory = lambda text: text.decode(errors="replace")  # damage is for the check to name
    return connection


def last_id(connection: sqlite3.Connection, table: str) -> int:
    return int(connection.execute(f"SELECT coalesce(max(id), 0) FROM {table}").fetchone()[0])


def rows(connection: sqlite3.Connection, table: str, last: int) -> Iterator[tuple[Any, ...]]:
    """A table's rows up to the id `last`. The book is free between batches, so a running session goes on."""
    query = f"SELECT * FROM {table} WHERE id > ? AND id <= ? ORDER BY id LIMIT {_ROWS_AT_ONCE}"
    after = -(2**63)
    while batch := connection.execute(query, (after, last)).fetchall():
        yield from batch
        after = batch[-1][0]
