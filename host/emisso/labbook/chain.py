"""The hash chain: each row of the book has a link, whose SHA-256 covers that row and the link before it."""

import hashlib
import json
import re
import sqlite3
import struct
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

from emisso.errors import InputError
from emisso.labbook import database

# Each chained table, with what a row of it is called.
TABLES = {
    "sessions": "its title, date or plan",
    "entries": "an entry",
    "documents": "a file",
    "issues": "the particulars of a document",
    "upgrades": "the note of an upgrade",
}
SHORTEST_HEAD = 16  # hexadecimal digits: 64 bits, which can be copied by hand and not found by trying
_FIRST_HASH = bytes(32)


@dataclass(frozen=True)
class Fault:
    """One difference from what was written.

    Attributes
    ----------
    session
        Its number. It is None for the register, or if it cannot be told.
    kind
        "altered", "removed", "added" or "damaged".
    text
        The fault, as a sentence.
    """

    session: int | None
    kind: Literal["altered", "removed", "added", "damaged"]
    text: str


@dataclass(frozen=True)
class Check:
    """The outcome of testing the book against its hash chain.

    Attributes
    ----------
    head
        The last link's hash, in hexadecimal.
    rows, sessions
        How many of each the chain covers.
    faults, intact
        The differences, in the order in which their rows were written; and whether there are none.
    chained_since
        The Unix time of the upgrade that chained an older book's rows, else None.
    noted_rows
        The number of rows that the head given as `noted` covers, if the chain has it.
    warnings
        Of guards against changes that another program has removed.
    """

    head: str
    rows: int
    sessions: int
    faults: tuple[Fault, ...]
    chained_since: float | None = None
    noted_rows: int | None = None
    warnings: tuple[str, ...] = ()

    @property
    def intact(self) -> bool:
        return not self.faults

    @property
    def first_session(self) -> int | None:
        """The first session that was altered or removed."""
        return min((fault.session for fault in self.faults if fault.session is not None), default=None)


def encoded(values: Iterable[object]) -> bytes:
    """Each value as a letter for its type, its length in eight bytes, and its bytes."""
    parts = []
    for value in values:
        if isinstance(value, str):
            letter, content = b"t", value.encode()
        elif isinstance(value, bytes):
            letter, content = b"b", value
        elif value is None:
            letter, content = b"n", b""
        else:
            letter = b"d" if isinstance(value, float) else b"q"
            content = struct.pack(b">" + letter, value)
        parts += [letter, len(content).to_bytes(8), content]
    return b"".join(parts)


def append(connection: sqlite3.Connection, table: str, **values: object) -> int:
    """Add a row and its link, both or neither. Returns the row's id."""
    with database.transaction(connection):
        if table == "sessions":  # the number of one that was removed is not given again
            values["id"] = max(_head(connection)[1], database.last_id(connection, table)) + 1
        statement = f"INSERT INTO {table} ({', '.join(values)}) VALUES ({', '.join('?' * len(values))})"
        number = connection.execute(statement, tuple(values.values())).lastrowid or 0
        link(connection, table, number)
    return number


def link(connection: sqlite3.Connection, table: str, number: int) -> None:
    """Chain a row, as the file holds it."""
    links, last_session, previous = _head(connection)
    row = _row(connection, table, number)
    assert row is not None
    session = _session_of(table, row)
    digest = _hash(previous, table, session, row)
    connection.execute(
        "INSERT INTO chain VALUES (?, ?, ?, ?, ?)", (links + 1, table, number, session, digest)
    )
    connection.execute(
        "UPDATE head SET links = ?, last_session = ?, hash = ?",
        (links + 1, max(last_session, session or 0), digest),
    )


def check(connection: sqlite3.Connection, noted: str | None = None) -> Check:
    """Compute every link again, up to the last one at this moment."""
    wanted = None if noted is None else _digits(noted)
    try:
        return _check(connection, wanted)
    except sqlite3.DatabaseError as error:
        if database.cause(error) not in ("SQLITE_CORRUPT", "SQLITE_ERROR", ""):
            raise
        return Check("", 0, 0, (Fault(None, "damaged", f"The book cannot be read through: {error}."),))


def _check(connection: sqlite3.Connection, wanted: str | None) -> Check:
    with database.transaction(connection, writing=False):
        links, last_session, head = _head(connection)
        last = {table: database.last_id(connection, table) for table in (*TABLES, "chain")}
    walk = _Walk(connection, last_session)
    noted_rows = 0 if wanted and _FIRST_HASH.hex().startswith(wanted) else None
    for one in database.rows(connection, "chain", last["chain"]):
        walk.take(*one)
        if wanted and walk.previous.hex().startswith(wanted):
            noted_rows = one[0]
    if walk.links < links:
        walk.gap(links - walk.links)
    elif (walk.links, walk.previous) != (links, head):
        walk.faults.append(Fault(None, "altered", "The head hash is not that of the last link."))
    walk.rows_without_a_link(last)
    if wanted and noted_rows is None:
        text = (
            f"No link has the noted head {wanted}: the book was rewritten or cut short since, "
            "or it is another book."
        )
        walk.faults.append(Fault(None, "altered", text))
    faults = tuple(walk.faults)
    return Check(
        walk.previous.hex(),
        walk.links,
        len(walk.linked["sessions"]),
        faults,
        _chained_since(connection),
        noted_rows,
        tuple(_warnings(connection)),
    )


class _Walk:
    """Goes along the chain. A link is tried against the stored one before it, so a fault does not spread."""

    def __init__(self, connection: sqlite3.Connection, last_session: int) -> None:
        self._connection, self._last_session = connection, last_session
        self.links, self.previous = 0, _FIRST_HASH
        self.linked: dict[str, set[int]] = {table: set() for table in TABLES}
        self.faults: list[Fault] = []
        self._session: int | None = None
        self._gaps: list[tuple[int, int, int | None, int]] = []

    def take(self, number: int, table: str, row_id: int, session: Any, digest: Any) -> None:
        session = session if isinstance(session, int) else None
        follows = number == self.links + 1
        if not follows:
            self.gap(number - self.links - 1)
        if table not in TABLES or not isinstance(digest, bytes):
            self.faults.append(_fault(session, "altered", f"link {number} of the chain"))
            digest = _FIRST_HASH
        else:
            self.linked[table].add(row_id)
            row = _row(self._connection, table, row_id)
            if row is None:
                what = "the session itself" if table == "sessions" else TABLES[table]
                self.faults.append(_fault(session, "removed", what))
            elif follows and digest != _hash(self.previous, table, session, row):
                self.faults.append(_fault(session, "altered", _described(table, row)))
        self.links, self.previous, self._session = number, digest, session

    def gap(self, links: int) -> None:
        self._gaps.append((len(self.faults), links, self._session, len(self.linked["sessions"])))

    def rows_without_a_link(self, last: dict[str, int]) -> None:
        """Rows that were put in by hand, and those that went together with their links."""
        self._name_gaps()
        for table, linked in self.linked.items():
            present = self._connection.execute(f"SELECT id FROM {table} WHERE id <= ?", (last[table],))
            for number in [number for (number,) in present if number not in linked]:
                row = _row(self._connection, table, number) or ()
                self.faults.append(_fault(_session_of(table, row), "added", _described(table, row)))

    def _name_gaps(self) -> None:
        """A gap is of the sessions whose numbers are missing there, else of the session before it."""
        numbers = [0, *sorted(self.linked["sessions"] - {None}), self._last_session + 1]
        for place, links, before, begun in reversed(self._gaps):
            lost = range(*numbers[begun : begun + 2])[1 : links + 1]
            found = [_fault(number, "removed", "the session itself, with its links") for number in lost]
            after = f"after a row of session {before}" if before else "outside a session"
            text = f"{links} row{'s' * (links != 1)} written {after} went missing from the chain."
            self.faults[place:place] = found or [Fault(before, "removed", text)]


def _fault(session: int | None, kind: Literal["altered", "removed", "added"], what: str) -> Fault:
    whose = "The lab's own records" if session is None else f"Session {session}"
    verb = "put in by another program" if kind == "added" else kind
    return Fault(session, kind, f"{whose}: {what} was {verb}.")


def _described(table: str, row: tuple[Any, ...]) -> str:
    if table == "entries":
        return f"entry {row[0]} ({row[3]})"
    return f"the file {row[2]}" if table == "documents" else TABLES[table]


def _warnings(connection: sqlite3.Connection) -> Iterator[str]:
    guards = {name for (name,) in connection.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")}
    if bare := [t for t in (*TABLES, "chain") if not {f"{t}_no_update", f"{t}_no_delete"} <= guards]:
        yield f"Another program has removed the guards against changes from: {', '.join(bare)}."


def _chained_since(connection: sqlite3.Connection) -> float | None:
    first = json.dumps({"from": 1})[:-1] + ",%"
    since = connection.execute("SELECT max(time) FROM upgrades WHERE data LIKE ?", (first,)).fetchone()[0]
    return since if isinstance(since, float) else None


def _digits(noted: str) -> str:
    digits = re.sub(r"[\s-]", "", noted).lower()
    if not re.fullmatch(f"[0-9a-f]{{{SHORTEST_HEAD},64}}", digits):
        raise InputError(
            f'"{noted}" is not a head hash. Give at least its first {SHORTEST_HEAD} digits (0-9 and a-f).'
        )
    return digits


def _hash(previous: bytes, table: str, session: int | None, row: tuple[Any, ...]) -> bytes:
    return hashlib.sha256(previous + encoded((table, session, *row))).digest()


def _head(connection: sqlite3.Connection) -> tuple[int, int, bytes]:
    """Kept apart from the links, so that the loss of the last ones shows, and goes on showing."""
    match connection.execute("SELECT links, last_session, hash FROM head").fetchall():
        case [(int(links), int(last_session), bytes(digest))]:
            return links, last_session, digest
    raise sqlite3.DatabaseError("the head of its hash chain is lost or damaged")


def _row(connection: sqlite3.Connection, table: str, number: int) -> tuple[Any, ...] | None:
    found = connection.execute(f"SELECT * FROM {table} WHERE id = ?", (number,)).fetchall()
    return found[0] if found else None


def _session_of(table: str, row: tuple[Any, ...]) -> int | None:
    session = None if table == "upgrades" else row[table != "sessions"]
    return session if isinstance(session, int) else None
