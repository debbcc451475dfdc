"""Finding sessions and documents. Nothing here reads a plan, a reading or a file."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import islice

from emisso.errors import InputError
from emisso.files.text import folded
from emisso.labbook.book import LabBook
from emisso.labbook.issues import Issue, Listed

__all__ = ["find_sessions"]

KINDS = ("emissivity", "characterize", "verify", "calibrate", "spectral", "total", "wall", "budget")
SOON_DAYS = 60  # long enough to book another laboratory and send an instrument there


def find_sessions(
    book: LabBook,
    *,
    kind: str | None = None,
    text: str | None = None,
    number: str | None = None,
    item: str | None = None,
    serial: str | None = None,
    customer: str | None = None,
    verdict: str | None = None,
    since: date | None = None,
    until: date | None = None,
    last: int | None = None,
) -> list[Listed]:
    """The sessions that pass every filter. Case never counts.

    Parameters
    ----------
    book
        The open lab book.
    kind
        The method, such as "verify".
    text
        Words, each of which may stand in any of the particulars below.
    number, item, customer
        Any part of a document's number, of its item's name or serial, or of its customer's name.
    serial, verdict
        The whole of either. "favourable" and "unfavourable" stand for all such verdicts.
    since, until
        The first and the last day of the measurement, else of the session's beginning.
    last
        How many of the newest to keep.

    Returns
    -------
    list of Listed
        Oldest first, each with only those of its documents that pass.

    Raises
    ------
    InputError
        If `until` is before `since`, or `last` is under 1.
    """
    if since and until and until < since:
        raise InputError(f"No day is from {since} until {until}. Swap the two dates.")
    if last is not None and last < 1:
        raise InputError(f"The last {last} sessions cannot be listed. Give a number from 1 up.")
    words = {
        "text": text,
        "number": number,
        "item": item,
        "serial": serial,
        "customer": customer,
        "verdict": verdict,
    }
    wanted = _Filter(**{key: folded(word) for key, word in words.items()}, since=since, until=until)
    with contextlib.closing(book.newest_first(kind)) as sessions:
        passed = sessions if wanted == _Filter() else filter(None, map(wanted.narrowed, sessions))
        return list(islice(passed, last and min(last, 2**31 - 1)))[::-1]


def dated_documents(book: LabBook) -> Iterator[tuple[date, Issue]]:
    """Every document with the day of its measurement, in the order of filing."""
    return ((one.day(issue), issue) for one in find_sessions(book) for issue in one.issues)


@dataclass(frozen=True)
class _Filter:
    text: str = ""
    number: str = ""
    item: str = ""
    serial: str = ""
    customer: str = ""
    verdict: str = ""
    since: date | None = None
    until: date | None = None

    def narrowed(self, session: Listed) -> Listed | None:
        if not session.finished:  # its title is all that tells its item
            return session if self._passes(session, Issue(item=session.title)) else None
        issues = tuple(issue for issue in session.issues if self._passes(session, issue))
        return replace(session, issues=issues) if issues else None

    def _passes(self, session: Listed, issue: Issue) -> bool:
        verdicts = (folded(issue.verdict), "favourable" if issue.favourable else "unfavourable")
        judged = bool(issue.verdict) or not issue.favourable
        return (
            (self.since or date.min) <= session.day(issue) <= (self.until or date.max)
            and self.number in folded(issue.number)
            and self.customer in folded(issue.customer)
            and any(self.item in folded(name) for name in (issue.item, issue.serial))
            and self.serial in ("", folded(issue.serial))
            and (not self.verdict or (judged and self.verdict in verdicts))
            and (not self.text or self._has_words(session, issue))
        )

    def _has_words(self, session: Listed, issue: Issue) -> bool:
        title = session.title if len(session.issues) < 2 else None  # which would name the others' items too
        about = (session.kind, title, issue.number, issue.item, issue.serial, issue.customer, issue.verdict)
        said = folded(" ".join(filter(None, [*about, str(session.day(issue))])))
        return all(word in said for word in self.text.split())
