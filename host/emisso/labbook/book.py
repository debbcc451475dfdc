"""Sessions, their entries and their documents."""

import contextlib
import json
import os
import secrets
import time
from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from platformdirs import user_data_path

from emisso import __version__
from emisso.errors import InputError
from emisso.files.locks import try_lock
from emisso.files.output import check_name, write_error
from emisso.labbook import chain, copies, database, released, schema
from emisso.labbook import issues as particulars
from emisso.labbook.database import explained
from emisso.labbook.issues import Issue, Listed

_FINISHED = "finished"
_SESSIONS = (
    "SELECT id, kind, title, started, target, software, plan, "
    f"(SELECT data FROM entries WHERE session = sessions.id AND kind = '{_FINISHED}' ORDER BY id DESC) "
    "FROM sessions"
)


@dataclass(frozen=True)
class Session:
    """One run of a method, live or from files.

    Attributes
    ----------
    id, kind, title
        Its number, its method, and what it was about.
    started
        When it began, as Unix time.
    target
        The rig's, if it was simulated.
    software
        The version of emisso that began it.
    plan
        What it was to do, as its method stores that.
    result, finished
        Its JSON result, which is None until it has finished; and whether it has.
    """

    id: int
    kind: str
    title: str
    started: float
    target: str | None  # the rig's target, if it was simulated
    software: str
    plan: dict[str, Any]
    result: dict[str, Any] | None

    @property
    def finished(self) -> bool:
        return self.result is not None


@dataclass(frozen=True)
class Entry:
    """One thing that happened.

    Attributes
    ----------
    id
        Its number in the book.
    session
        The number of its session. An entry of none belongs to the lab, like a registered standard.
    time
        As Unix time.
    kind, data
        What happened, as its method stores that.
    """

    id: int
    session: int | None
    time: float
    kind: str
    data: dict[str, Any]


class Claim:
    """One command at a time on a session, by a lock on an empty file beside the book."""

    def __init__(self, book: Path, session: int) -> None:
        self._path = book.resolve().with_name(f"{book.resolve().name}.{session}.lock")
        with explained(book):
            lock = try_lock(self._path)
        if lock is None:
            raise InputError(
                f"Session {session} of {book} is running in another command. Let it end, or stop it."
            )
        self._lock = lock

    def release(self) -> None:
        self._lock.close()
        with contextlib.suppress(OSError):
            self._path.unlink()


class LabBook:
    """The lab book, in which nothing is ever changed or deleted. Use it in a `with`.

    What a method has returned from is on the disk. A book of an earlier release is copied beside itself, and
    then upgraded.

    Parameters
    ----------
    path
        The SQLite file. The default is EMISSO_BOOK, else the one in the user's data folder.
    create
        Whether to begin a book if there is none.

    Raises
    ------
    InputError
        If the file cannot be opened, is no lab book, or is missing and may not be created.
    """

    def __init__(self, path: str | os.PathLike[str] | None = None, *, create: bool = True) -> None:
        self.path = self.locate(path)
        self._claims: dict[int, Claim] = {}
        check_name(self.path)
        try:
            if not create and not self.path.exists():
                raise InputError(f"There is no lab book at {self.path} yet. Check --book and EMISSO_BOOK.")
            self.path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise write_error(self.path, error) from None
        self._connection = schema.open_book(self.path)

    @staticmethod
    def locate(path: str | os.PathLike[str] | None = None) -> Path:
        """The file that `LabBook(path)` would open."""
        return Path(
            path or os.environ.get("EMISSO_BOOK") or user_data_path("emisso", False) / "labbook.sqlite"
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the file, and give up the sessions that this command has claimed."""
        while self._claims:
            self._claims.popitem()[1].release()
        self._connection.close()

    def begin(
        self,
        kind: str,
        title: str,
        plan: Mapping[str, Any],
        *,
        target: str | None = None,
        at: float | None = None,
    ) -> Session:
        """Start a session, claimed for this command."""
        return self.claim(self._begin(kind, title, plan, target, at))

    def claim(self, session: int) -> Session:
        """Take up a session in order to go on with it; refused while another command has it."""
        if session not in self._claims:
            self._claims[session] = Claim(self.path, self.session(session).id)
        return self.session(session)

    def add(
        self, session: int | None, kind: str, data: Mapping[str, Any], *, at: float | None = None
    ) -> Entry:
        """Append an entry. `data` holds what JSON can."""
        moment, text = _moment(at), json.dumps(data)
        with self.together():
            number = chain.append(
                self._connection, "entries", session=session, time=moment, kind=kind, data=text
            )
            if kind == _FINISHED and session is not None and not self.issues(session):
                particulars.store(
                    self._connection, session, released.issue_of(self._connection, session, text, moment)
                )
        return Entry(number, session, moment, kind, json.loads(text))

    def finish(
        self,
        session: int,
        result: Mapping[str, Any],
        documents: Mapping[str, bytes] | None = None,
        *,
        at: float | None = None,
        issues: Sequence[Issue] = (),
    ) -> None:
        """End a session with its result, the files of its report and their particulars, all or nothing.

        Raises InputError if one of `issues` has a number that is taken, or supersedes one that is superseded
        already. Drafts and simulated sessions take no number and supersede nothing.
        """
        with self.together():
            for name, content in (documents or {}).items():
                chain.append(self._connection, "documents", session=session, name=name, content=content)
            for issue in issues:
                if not issue.draft and not particulars.simulated(self._connection, session):
                    self.require_free(issue)
                particulars.store(self._connection, session, issue)
            self.add(session, _FINISHED, result, at=at)

    def file(
        self,
        kind: str,
        title: str,
        plan: Mapping[str, Any],
        result: Mapping[str, Any],
        documents: Mapping[str, bytes] | None = None,
        *,
        issues: Sequence[Issue] = (),
        target: str | None = None,
        at: float | None = None,
    ) -> int:
        """`begin` and `finish` in one, so that a refused number leaves nothing. Returns the session's id."""
        with self.together():
            session = self._begin(kind, title, plan, target, at)
            self.finish(session, result, documents, at=at, issues=issues)
        return session

    @contextlib.contextmanager
    def together(self) -> Iterator[None]:
        """What is added within the block is stored all or none, and nobody else writes meanwhile."""
        with database.explained(self.path), database.transaction(self._connection):
            yield

    def require_free(self, issue: Issue) -> None:
        """Raise now the InputError that `finish` would raise for this number, or for what it supersedes."""
        with database.explained(self.path):
            particulars.require_free(self._connection, issue)

    def issued(self, number: str) -> Issue | None:
        """The document that holds a number: the latest, if a book of format 1 had several."""
        with database.explained(self.path):
            return particulars.holder(self._connection, number)

    def issues(self, session: int) -> tuple[Issue, ...]:
        """The particulars of a session's documents; none while it is unfinished."""
        with database.explained(self.path):
            found = list(particulars.newest_first(self._connection, session=session))
        return found[0].issues if found else ()

    def newest_first(self, kind: str | None = None) -> Generator[Listed, None, None]:
        """The sessions, without reading a plan, an entry or a file. Writers wait until it is closed."""
        with database.explained(self.path):
            yield from particulars.newest_first(self._connection, kind)

    def check(self, noted: str | None = None) -> chain.Check:
        """Test every row against the hash chain, while other commands go on writing.

        `noted` is a head hash of an earlier check, or its first 16 digits or more. The chain must still have
        it, which shows that nothing up to then was rewritten.
        """
        with database.explained(self.path):
            return chain.check(self._connection, noted)

    def backup(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> chain.Check:
        """Copy the book as it is at this moment, while other commands go on writing.

        The copy is read back and compared before it gets its name. Returns the copy's `check`. Raises
        InputError if `path` is the book, cannot be written, or exists and `overwrite` is not set.
        """
        target = Path(path)
        if target.is_dir():
            raise InputError(f"{target} is a folder. Name a file in it, such as {target / 'labbook.sqlite'}.")
        if target.exists() and target.samefile(self.path):
            raise InputError(f"{target} is the lab book itself. Name another file, best on another disk.")
        if target.exists() and not overwrite:
            raise InputError(f"{target} exists already. Choose another name, or add --overwrite.")
        if not target.absolute().parent.is_dir():  # made here, it could stand in for a disk that is not there
            raise InputError(f"There is no folder {target.parent}. Make it, or connect its disk.")
        with database.explained(self.path):
            if target.exists() and not self.check().intact:
                raise InputError(
                    f"{self.path} fails its check, so {target} is kept: it may be the last sound copy. "
                    "Choose another name, and see `emisso records check`."
                )
            scratch = target.with_name(f".emisso-{secrets.token_hex(6)}.part")
            copies.copy(self._connection, target, scratch=scratch)
        with LabBook(target, create=False) as copy:
            return copy.check()

    def session(self, number: int) -> Session:
        """The session of this number. Raises InputError if there is none."""
        rows = self._select(f"{_SESSIONS} WHERE id = ?", (number,)) if abs(number) < 2**63 else []
        if not rows:
            raise InputError(f"The lab book {self.path} has no session {number}. See `emisso records list`.")
        return _session(rows[0])

    def sessions(self, kind: str | None = None) -> list[Session]:
        """All sessions, or those of one kind, oldest first."""
        rows = self._select(f"{_SESSIONS} WHERE kind = coalesce(?, kind) ORDER BY id", (kind,))
        return [_session(row) for row in rows]

    def entries(self, session: int | None, kind: str | None = None) -> list[Entry]:
        """A session's entries, or with None the lab's own, in the order of their arrival."""
        rows = self._select(
            "SELECT id, time, kind, data FROM entries "
            "WHERE session IS ? AND kind = coalesce(?, kind) ORDER BY id",
            (session, kind),
        )
        return [Entry(number, session, at, kind, json.loads(data)) for number, at, kind, data in rows]

    def documents(self, session: int) -> dict[str, bytes]:
        """The files of a session's report, byte for byte as they were issued."""
        return dict(
            self._select("SELECT name, content FROM documents WHERE session = ? ORDER BY id", (session,))
        )

    def _begin(
        self, kind: str, title: str, plan: Mapping[str, Any], target: str | None, at: float | None
    ) -> int:
        about = {"kind": kind, "title": title, "started": _moment(at), "target": target}
        with self.together():
            return chain.append(
                self._connection, "sessions", **about, software=__version__, plan=json.dumps(plan)
            )

    def _select(self, query: str, values: tuple[object, ...]) -> list[Any]:
        with database.explained(self.path):
            return self._connection.execute(query, values).fetchall()


def _moment(at: float | None) -> float:
    return time.time() if at is None else at


def _session(row: tuple[Any, ...]) -> Session:
    number, kind, title, started, target, software, plan, result = row
    return Session(
        number, kind, title, started, target, software, json.loads(plan), result and json.loads(result)
    )
