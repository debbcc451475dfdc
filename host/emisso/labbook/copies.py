"""A checked copy of a lab book, also of one that is being written to.

SQLite's own backup either locks writers out to its end or starts again at each of their readings. The book
only grows, so its rows up to one moment can be copied a few at a time instead.
"""

import contextlib
import hashlib
import os
import sqlite3
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from emisso.errors import InputError
from emisso.files.output import check_name, write_error
from emisso.labbook import chain, database

_GROWING = (*chain.TABLES, "chain")
_MARKS = ("application_id", "user_version")


class _Moment:
    """What a book held when this was made."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._tables: dict[str, Iterable[tuple[Any, ...]]] = {}
        with database.transaction(connection, writing=False):
            self.marks = [connection.execute(f"PRAGMA {mark}").fetchone()[0] for mark in _MARKS]
            self.schema = connection.execute(
                "SELECT type, name, sql FROM sqlite_master WHERE name NOT GLOB 'sqlite_*' ORDER BY name"
            ).fetchall()
            for name in (name for kind, name, _ in self.schema if kind == "table"):
                quoted = '"' + name.replace('"', '""') + '"'
                self._tables[quoted] = (
                    database.rows(connection, name, database.last_id(connection, name))
                    if name in _GROWING
                    else connection.execute(f"SELECT * FROM {quoted}").fetchall()
                )
        self._digest = hashlib.sha256(repr((self.marks, self.schema)).encode())

    def rows(self) -> Iterator[tuple[str, tuple[Any, ...]]]:
        """Each row with its table, once."""
        for table, rows in self._tables.items():
            for row in rows:
                self._digest.update(chain.encoded((table, *row)))
                yield table, row
        self._tables = {}

    def digest(self) -> bytes:
        for _ in self.rows():
            pass
        return self._digest.digest()


def copy(connection: sqlite3.Connection, target: Path, *, scratch: Path) -> None:
    """Write `scratch`, read it back, and only then name it `target`. Raises InputError if that fails."""
    check_name(target)
    moment = _Moment(connection)
    try:
        scratch.write_bytes(b"")
        with contextlib.closing(database.connect(scratch)) as written:
            _write(moment, written)
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        if _digest_of(scratch) != moment.digest():
            raise InputError(f"The copy for {target} did not read back as it was written. Use another disk.")
        scratch.replace(target)
    except OSError as error:
        raise write_error(target, error) from None
    except sqlite3.OperationalError as error:
        if database.cause(error) not in ("SQLITE_FULL", "SQLITE_IOERR"):
            raise
        raise InputError(
            f"Cannot write to {target}: a disk is full or failing. Free some space, or use another disk."
        ) from None
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


def is_copy(connection: sqlite3.Connection, other: Path) -> bool:
    return _digest_of(other) == _Moment(connection).digest()


def _write(moment: _Moment, connection: sqlite3.Connection) -> None:
    connection.execute("PRAGMA journal_mode = OFF")  # a copy that fails is thrown away whole
    with database.transaction(connection):
        for mark, value in zip(_MARKS, moment.marks, strict=True):
            connection.execute(f"PRAGMA {mark} = {value}")
        for statement in (sql for kind, _, sql in moment.schema if kind == "table"):
            connection.execute(statement)
        for table, row in moment.rows():
            connection.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(row))})", row)
        for last in ("index", "view", "trigger"):
            for statement in (sql for kind, _, sql in moment.schema if kind == last):
                connection.execute(statement)


def _digest_of(path: Path) -> bytes | None:
    """None if it is not a sound database."""
    try:
        with contextlib.closing(database.connect(path)) as connection:
            sound = connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
            return _Moment(connection).digest() if sound else None
    except sqlite3.DatabaseError:
        return None
