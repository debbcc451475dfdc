"""The particulars of each issued document, kept apart so that a list needs no entry and no file."""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from itertools import groupby
from typing import Any

from emisso.errors import InputError
from emisso.files.text import folded
from emisso.labbook import chain

_DATES = ("measured", "issued", "valid_until")
_READ_BACK = ("session", "simulated", "superseded_by")
_COLUMNS = (
    "sessions.id, kind, title, started, target, software, issues.data, "
    "(SELECT later.data FROM issues AS later WHERE later.replaces = issues.holds ORDER BY later.id)"
)


@dataclass(frozen=True)
class Relied:
    """Equipment that a document relied on.

    Attributes
    ----------
    name, serial, certificate
        As the job gave them.
    entry
        Its name in the register, if it came from there.
    """

    name: str
    serial: str | None = None
    certificate: str | None = None
    entry: str | None = None


@dataclass(frozen=True, kw_only=True)
class Issue:
    """The particulars of one document of a session.

    Attributes
    ----------
    number, title
        The document's, such as "EX-0001" and "Calibration certificate".
    item, serial, customer
        What was measured, and for whom.
    verdict, favourable
        The verdict in words, if there is one, and whether nothing speaks against the item.
    measured, issued, valid_until
        The day of the measurement, that of the document, and the last on which it holds.
    digest
        A SHA-256 of the job and its input files.
    supersedes, reason
        For an amendment, the number that it replaces, and why.
    draft
        Whether it is marked as one.
    references
        The equipment that it relied on.
    corrections
        Rows of a temperature in °C, the correction there in K, and its U in K.
    session, simulated, superseded_by
        The book fills these in: the session's number, whether it ran on the rig, and the number of any
        amendment.
    """

    number: str | None = None
    title: str = ""
    item: str = ""
    serial: str | None = None
    customer: str | None = None
    verdict: str = ""
    favourable: bool = True
    measured: date | None = None
    issued: date | None = None
    valid_until: date | None = None
    digest: str | None = None
    supersedes: str | None = None
    reason: str | None = None
    draft: bool = False
    references: tuple[Relied, ...] = ()
    corrections: tuple[tuple[float, float, float], ...] = ()
    session: int = 0
    simulated: bool = False
    superseded_by: str | None = None

    @property
    def in_force(self) -> bool:
        """It is no draft, was not simulated, and has not been superseded."""
        return not (self.draft or self.simulated or self.superseded_by)


@dataclass(frozen=True)
class Listed:
    """A session without its plan and result.

    Attributes
    ----------
    id, kind, title, started, target, software, finished
        As a `Session` has them.
    issues
        Its documents. It has at least one once it has finished.
    """

    id: int
    kind: str
    title: str
    started: float
    target: str | None
    software: str
    issues: tuple[Issue, ...]

    @property
    def finished(self) -> bool:
        return bool(self.issues)

    def day(self, issue: Issue | None = None) -> date:
        """The day of the measurement, or else that on which the session began."""
        return (issue and issue.measured) or date.fromtimestamp(self.started)


def store(connection: sqlite3.Connection, session: int, issue: Issue) -> None:
    binding = not issue.draft and not simulated(connection, session)
    holds, replaces = (
        (folded(number) or None) if binding else None for number in (issue.number, issue.supersedes)
    )
    data = {key: value for key, value in asdict(issue).items() if key not in _READ_BACK}
    text = json.dumps(data, default=date.isoformat)
    chain.append(connection, "issues", session=session, holds=holds, replaces=replaces, data=text)


def simulated(connection: sqlite3.Connection, session: int) -> bool:
    query = "SELECT 1 FROM sessions WHERE id = ? AND target IS NOT NULL"
    return bool(connection.execute(query, (session,)).fetchall())


def holder(connection: sqlite3.Connection, number: str) -> Issue | None:
    found = connection.execute(
        f"SELECT {_COLUMNS} FROM issues JOIN sessions ON sessions.id = issues.session "
        "WHERE holds = ? ORDER BY issues.id DESC LIMIT 1",
        (folded(number),),
    ).fetchall()
    return _issue(found[0]) if found else None


def require_free(connection: sqlite3.Connection, issue: Issue) -> None:
    if issue.number and (taken := holder(connection, issue.number)):
        raise InputError(
            f"The number {issue.number} was issued already, in session {taken.session} of the lab book. "
            "Choose another certificate.number; an amendment also has certificate.supersedes and "
            "certificate.reason."
        )
    if not issue.supersedes:
        return
    if folded(issue.supersedes) == folded(issue.number):
        raise InputError(f"{issue.number} cannot supersede itself. Give the amendment a new number.")
    query = "SELECT data FROM issues WHERE replaces = ?"
    if later := connection.execute(query, (folded(issue.supersedes),)).fetchall():
        number = _number(later[0][0])
        raise InputError(
            f"{issue.supersedes} is superseded already, by {number}. Amend that one: "
            f'certificate.supersedes = "{number}".'
        )


def newest_first(
    connection: sqlite3.Connection, kind: str | None = None, session: int | None = None
) -> Iterator[Listed]:
    """Reads no further than it is asked to."""
    cursor = connection.execute(
        f"SELECT {_COLUMNS} FROM sessions LEFT JOIN issues ON issues.session = sessions.id "
        "WHERE kind = coalesce(?, kind) AND sessions.id BETWEEN ? AND ? ORDER BY sessions.id DESC, issues.id",
        (kind, *((0, 2**63 - 1) if session is None else (session, session))),
    )
    try:
        for about, rows in groupby(cursor, lambda row: row[:6]):
            number, its_kind, title, started, target, software = about
            found = tuple(_issue(row) for row in rows if row[6] is not None)
            yield Listed(number, its_kind, title, started, target, software, found)
    finally:
        cursor.close()  # or the book would stay locked


def _number(data: str) -> str:
    return str(json.loads(data)["number"] or "a document without a number")


def _issue(row: Sequence[Any]) -> Issue:
    try:
        data = json.loads(row[6])
        data |= {key: date.fromisoformat(data[key]) for key in _DATES if data[key]}
        data["references"] = tuple(Relied(**one) for one in data["references"])
        data["corrections"] = tuple(map(tuple, data["corrections"]))
        later = row[7] and _number(row[7])
        return Issue(**data, session=row[0], simulated=row[4] is not None, superseded_by=later)
    except (ValueError, TypeError, KeyError):
        raise sqlite3.DatabaseError(f"session {row[0]} is damaged. Run `emisso records check`") from None
