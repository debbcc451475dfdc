"""The lab book's pages: finding sessions, a session as it was issued, and an item's history."""

from functools import partial
from pathlib import Path
from typing import Any

from emisso.labbook import LabBook
from emisso.labbook.issues import Issue, Listed
from emisso.labbook.items import due, item_history
from emisso.labbook.search import find_sessions
from emisso.reports.document import Block, Document, Notice, Text
from emisso.reports.items import due_report, history_report
from emisso.reports.labbook import check_report, issue_state, superseded_warnings
from emisso.reports.records import REPORT_TEXT, session_report
from emisso.reports.report import Report

MOST_LISTED = 200  # a search narrows down the rest


def search(path: Path | None, words: str) -> dict[str, Any]:
    """A row for each document, and for each unfinished session; the latest first."""
    found = []
    if LabBook.locate(path).exists():
        with LabBook(path, create=False) as book:
            found = find_sessions(book, text=words, last=MOST_LISTED + 1)[::-1]
    rows = [
        {
            "session": session.id,
            "day": str(session.day(issue)),
            "kind": session.kind,
            "number": issue and issue.number,
            "item": (issue and issue.item) or session.title,
            "serial": issue and issue.serial,
            "customer": issue and issue.customer,
            "state": ", ".join(filter(None, _state(session, issue))),
        }
        for session in found[:MOST_LISTED]
        for issue in session.issues or [None]
    ]
    return {"book": str(LabBook.locate(path)), "rows": rows, "more": len(found) > MOST_LISTED}


def _state(session: Listed, issue: Issue | None) -> list[str]:
    if issue is None:
        return ["unfinished", "simulated" if session.target else ""]
    return [issue.verdict, issue_state(issue)]


def as_issued(path: Path | None, number: int) -> Report:
    """A session's stored text and files, byte for byte; of an unfinished one, its entries."""
    with LabBook(path, create=False) as book:
        session, documents = book.session(number), book.documents(number)
        if not session.finished:
            return session_report(book, number)
        warnings = superseded_warnings(book.issues(number))
    blocks: list[Block] = [Notice(warning, "bad") for warning in warnings]
    if text := documents.pop(REPORT_TEXT, b"").decode():
        blocks.append(Text(text.strip("\n")))
    document = Document(f"Session {number}: {session.title}", blocks, target=session.target)
    files = {name: partial(bytes, content) for name, content in documents.items()}
    return Report(f"session-{number}", document, session.result or {}, files, stored=True)


def entries(path: Path | None, number: int) -> Report:
    with LabBook(path, create=False) as book:
        return session_report(book, number)


def history(path: Path | None, serial: str) -> Report:
    with LabBook(path, create=False) as book:
        return history_report(item_history(book, serial))


def falling_due(path: Path | None) -> Report:
    with LabBook(path, create=False) as book:
        return due_report(due(book))


def checked(path: Path | None) -> Report:
    with LabBook(path, create=False) as book:
        return check_report(book.check(), book.path)
