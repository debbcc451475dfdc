"""The lab book's tables, its versions, and the way from each to the next."""

import contextlib
import json
import logging
import sqlite3
import time
from collections.abc import Callable
from itertools import count
from pathlib import Path

from emisso import __version__
from emisso.errors import InputError
from emisso.labbook import chain, copies, database, issues, released

_log = logging.getLogger(__name__)

APPLICATION_ID = 0x454D4953  # "EMIS"


def _never_changed(*tables: str) -> list[str]:
    return [
        f"CREATE TRIGGER {table}_no_{action.lower()} BEFORE {action} ON {table} "
        "BEGIN SELECT RAISE(ABORT, 'the lab book is only ever added to'); END"
        for table in tables
        for action in ("UPDATE", "DELETE")
    ]


def _chain_what_is_there(connection: sqlite3.Connection) -> None:
    """Session by session, so that a check meets the oldest first. No row is rewritten."""
    for table, row in connection.execute(
        "SELECT name, id FROM (SELECT id AS session, 1 AS place, 'sessions' AS name, id FROM sessions "
        "UNION ALL SELECT session, 2, 'entries', id FROM entries "
        "UNION ALL SELECT session, 3, 'documents', id FROM documents) ORDER BY session, place, id"
    ).fetchall():
        chain.link(connection, table, row)


def _enter_what_was_issued(connection: sqlite3.Connection) -> None:
    for session, entry in connection.execute(
        "SELECT session, max(id) FROM entries "
        "WHERE kind = 'finished' AND session IN (SELECT id FROM sessions) GROUP BY session"
    ).fetchall():
        at, result = connection.execute("SELECT time, data FROM entries WHERE id = ?", (entry,)).fetchone()
        issues.store(connection, session, released.issue_of(connection, session, result, at))


# Item n takes a book from version n to n + 1. Add to the list; never edit what has been released.
MIGRATIONS: list[list[str | Callable[[sqlite3.Connection], None]]] = [
    [
        """CREATE TABLE sessions (id INTEGER PRIMARY KEY, kind TEXT NOT NULL, title TEXT NOT NULL,
           started REAL NOT NULL, target TEXT, software TEXT NOT NULL, plan TEXT NOT NULL)""",
        """CREATE TABLE entries (id INTEGER PRIMARY KEY, session INTEGER REFERENCES sessions,
           time REAL NOT NULL, kind TEXT NOT NULL, data TEXT NOT NULL)""",
        "CREATE INDEX entries_by_session ON entries (session, kind)",
        """CREATE TABLE documents (id INTEGER PRIMARY KEY, session INTEGER NOT NULL REFERENCES sessions,
           name TEXT NOT NULL, content BLOB NOT NULL)""",
        "CREATE INDEX documents_by_session ON documents (session)",
        *_never_changed("sessions", "entries", "documents"),
        f"PRAGMA application_id = {APPLICATION_ID}",
    ],
    [
        # `holds` and `replaces` are numbers as they are compared; a draft or a simulation has neither.
        """CREATE TABLE issues (id INTEGER PRIMARY KEY, session INTEGER NOT NULL REFERENCES sessions,
           holds TEXT, replaces TEXT, data TEXT NOT NULL)""",
        "CREATE INDEX issues_by_session ON issues (session)",
        "CREATE INDEX issues_by_number ON issues (holds)",
        "CREATE INDEX issues_by_superseded ON issues (replaces)",
        "CREATE TABLE upgrades (id INTEGER PRIMARY KEY, time REAL NOT NULL, data TEXT NOT NULL)",
        """CREATE TABLE chain (id INTEGER PRIMARY KEY, source TEXT NOT NULL, source_id INTEGER NOT NULL,
           belongs_to INTEGER, hash BLOB NOT NULL)""",
        "CREATE TABLE head (links INTEGER NOT NULL, last_session INTEGER NOT NULL, hash BLOB NOT NULL)",
        "INSERT INTO head VALUES (0, 0, zeroblob(32))",
        *_never_changed("issues", "upgrades", "chain"),
        _chain_what_is_there,
        _enter_what_was_issued,
    ],
]


def open_book(path: Path) -> sqlite3.Connection:
    """Open a book, making it or, after a backup, bringing it to the present version if need be."""
    with database.explained(path), contextlib.ExitStack() as closing:
        connection = closing.enter_context(contextlib.closing(database.connect(path)))
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA foreign_keys = ON")
        if (version := _version(connection, path)) < len(MIGRATIONS):
            try:
                _upgrade(connection, path)
            except sqlite3.OperationalError as error:
                if not version or database.cause(error) not in ("SQLITE_READONLY", "SQLITE_CANTOPEN"):
                    raise
                return _upgraded_copy(connection, version)
        closing.pop_all()
    return connection


def _version(connection: sqlite3.Connection, path: Path) -> int:
    application, version, tables = connection.execute(
        "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master) "
        "FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if application != APPLICATION_ID and (tables or version):
        raise InputError(
            f"{path} is another program's database, not a lab book. Check --book and EMISSO_BOOK."
        )
    if version > len(MIGRATIONS):
        raise InputError(
            f"The lab book {path} was written by a newer emisso (format {version}; this one knows up to "
            f"{len(MIGRATIONS)}). It has not been touched. Upgrade emisso, or name another book with --book."
        )
    return int(version)


def _upgrade(connection: sqlite3.Connection, path: Path) -> None:
    """One transaction, so a kill leaves the old book; nobody can write between the backup and its end."""
    with database.transaction(connection):
        version = _version(connection, path)  # asked again: another command may have got here first
        if version == len(MIGRATIONS):
            return
        connection.execute(f"PRAGMA user_version = {version}")  # a read-only book fails here, not later
        backup = _back_up(connection, path, version) if version else None
        _migrate(connection, version, backup)
    if backup:
        _log.warning("The lab book %s was upgraded. It was first copied to %s.", path, backup)


def _back_up(connection: sqlite3.Connection, path: Path, version: int) -> Path:
    """An earlier backup is never replaced; that of an attempt which was killed is used again."""
    for number in count(1):
        backup = path.with_name(f"{path.name}.format-{version}{f'-{number}' * (number > 1)}.backup")
        if not backup.exists() or copies.is_copy(connection, backup):
            break
    if not backup.exists():
        try:
            copies.copy(connection, backup, scratch=backup.with_name(f"{backup.name}.part"))
        except InputError as error:
            raise InputError(
                f"The lab book {path} must be backed up before it is upgraded, and is unchanged. {error}"
            ) from None
    return backup


def _migrate(connection: sqlite3.Connection, version: int, backup: Path | None) -> None:
    for steps in MIGRATIONS[version:]:
        for step in steps:
            connection.execute(step) if isinstance(step, str) else step(connection)
    if version:
        about = {"from": version, "software": __version__, "backup": backup and backup.name}
        chain.append(connection, "upgrades", time=time.time(), data=json.dumps(about))
    connection.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")


def _upgraded_copy(connection: sqlite3.Connection, version: int) -> sqlite3.Connection:
    """An old book in a read-only archive is read through a temporary copy."""
    copy = database.connect("")
    connection.backup(copy)
    with database.transaction(copy):
        _migrate(copy, version, None)
    copy.execute("PRAGMA query_only = ON")
    return copy
