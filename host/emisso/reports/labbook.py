"""The lab book as a whole: its list of sessions, and its check."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import groupby
from pathlib import Path
from typing import Any

from emisso.labbook import Check, Issue, Listed, Session
from emisso.reports.csvfile import csv_bytes
from emisso.reports.document import Block, Document, Facts, Notice, Table, Text
from emisso.reports.report import Report

_COLUMNS = ("No.", "Date", "Kind", "Number", "Item", "Customer", "Verdict", "State")
_LEADING_KEYS = ("number", "item", "serial", "customer", "verdict", "superseded_by")
_MOST_FAULTS_SHOWN = 12
_NOT_PROVED = (
    "This does not prove that a reading was right, who made it, or when. Whoever can write the file can also "
    "compute a new chain. Only a head that was noted elsewhere shows that: give it later with --head."
)


def local_time(unix_time: float) -> datetime:
    return datetime.fromtimestamp(unix_time).astimezone()


def sessions_report(sessions: Sequence[Listed], *, filtered: bool = False) -> Report:
    """A row for each document of each session, and for each unfinished session."""
    rows = [row for session in sessions for row in _rows(session)]
    empty = Text("No session passes these filters." if filtered else "No sessions yet.")
    document = Document("Lab book", [Table(_COLUMNS, rows, "rlllllll") if rows else empty])
    data = {"sessions": [_listed_json(session) for session in sessions]}
    return Report("records", document, data, {"records.csv": lambda: csv_bytes(_COLUMNS, rows)}, pdf=False)


def session_json(session: Session | Listed) -> dict[str, Any]:
    return {
        "session": session.id,
        "kind": session.kind,
        "title": session.title,
        "started": local_time(session.started),
        "finished": session.finished,
        "target": session.target,
        "software": session.software,
    }


def issue_json(issue: Issue) -> dict[str, Any]:
    keys = ("title", "favourable", "measured", "issued", "valid_until", "supersedes", "reason")
    return {key: getattr(issue, key) for key in (*_LEADING_KEYS, *keys, "draft", "simulated")}


def item_name(issue: Issue) -> str:
    return ", serial ".join(filter(None, [issue.item, issue.serial]))


def issue_state(issue: Issue) -> str:
    """Why a document does not stand as issued; empty if it does."""
    marks = [
        issue.superseded_by and f"superseded by {issue.superseded_by}",
        issue.supersedes and f"amends {issue.supersedes}",
        issue.draft and "draft",
        issue.simulated and "simulated",
    ]
    return ", ".join(mark for mark in marks if mark)


def superseded_warnings(issues: Sequence[Issue]) -> list[str]:
    return [f"{one.number} is superseded by {one.superseded_by}." for one in issues if one.superseded_by]


def _rows(session: Listed) -> Iterator[list[str]]:
    for issue in session.issues or [Issue(item=session.title, simulated=bool(session.target))]:
        state = issue_state(issue)
        if not session.finished or not (issue.superseded_by or issue.supersedes or issue.draft):
            state = ", ".join(filter(None, ["finished" if session.finished else "unfinished", state]))
        about = [issue.number or "", item_name(issue) or session.title, issue.customer or "", issue.verdict]
        yield [str(session.id), str(session.day(issue)), session.kind, *about, state]


def _listed_json(session: Listed) -> dict[str, Any]:
    """What all of its documents agree on stands at the top too."""
    issued = [issue_json(issue) for issue in session.issues]
    values = {key: {one[key] or None for one in issued} for key in _LEADING_KEYS}
    agreed = {key: found.pop() if len(found) == 1 else None for key, found in values.items()}
    day = session.day(session.issues[0] if issued else None)
    return {**session_json(session), "date": day, **agreed, "issued": issued}


def check_report(check: Check, book: Path | None = None, *, copy: Path | None = None) -> Report:
    """The outcome of `LabBook.check`, or with `copy` that of `LabBook.backup`."""
    facts = [
        ("Book", book),
        ("Copied to", copy),
        ("Checked", f"{datetime.now().astimezone():%Y-%m-%d %H:%M:%S %z}"),
        ("Holds", check.head and f"{check.sessions} session{'s' * (check.sessions != 1)}, {check.rows} rows"),
        ("Head", check.head),
    ]
    blocks: list[Block] = [Facts([(label, str(value)) for label, value in facts if value]), *_outcome(check)]
    if check.noted_rows is not None and check.intact:
        blocks.append(
            Notice(f"The noted head is in the chain, and covers its first {check.noted_rows} rows.", "good")
        )
    blocks += map(Notice, check.warnings)
    since = None if check.chained_since is None else local_time(check.chained_since)
    if since:
        text = (
            f"Its older rows were chained at the upgrade of {since:%Y-%m-%d}: no earlier change would show."
        )
        blocks.append(Text(text, "note"))
    if check.intact:
        blocks.append(Text(_NOT_PROVED, "note"))
    data = {
        "book": book,
        **({"file": copy} if copy else {}),
        "intact": check.intact,
        "head": check.head,
        "rows": check.rows,
        "sessions": check.sessions,
        "first_session": check.first_session,
        "faults": check.faults,
        "noted_rows": check.noted_rows,
        "chained_since": since,
        "warnings": check.warnings,
    }
    title = "Backup of the lab book" if copy else "Check of the lab book"
    return Report("records-check", Document(title, blocks), data, favourable=check.intact)


def _outcome(check: Check) -> Iterator[Block]:
    if check.intact:
        yield Notice("Intact: every row is as it was when it was chained.", "good")
        return
    first = f" The first session affected is session {check.first_session}." * bool(check.first_session)
    yield Notice(f"ALTERED: the book is not as it was written.{first}", "bad")
    faults = sorted(check.faults, key=lambda fault: fault.session or 0)
    lines = [(text, len(list(same))) for text, same in groupby(fault.text for fault in faults)]
    for text, times in lines[:_MOST_FAULTS_SHOWN]:
        yield Text(text + f" ({times} times)" * (times > 1))
    if len(lines) > _MOST_FAULTS_SHOWN:
        yield Text(f"… and {len(lines) - _MOST_FAULTS_SHOWN} more; --json lists all.")
    yield Text(
        "Keep this file as it is, and compare it with your last backup that passes the check.", "strong"
    )
