"""One session of the lab book, of any kind, in full and as an export."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

from emisso.labbook import Entry, LabBook, Session
from emisso.reports.csvfile import csv_bytes
from emisso.reports.document import Block, Document, Facts, Notice, Table, slug
from emisso.reports.labbook import local_time, session_json
from emisso.reports.report import Report

REPORT_TEXT = "report.txt"
"""The stored document that holds a report as the terminal showed it."""


def next_step(session: Session) -> str:
    """What can be done with an unfinished session."""
    export = f"`emisso records export {session.id} --out DIR`"
    return f"Go on with its command and --resume, or get its readings with {export}."


def session_report(book: LabBook, number: int) -> Report:
    """All that the book holds of a session: its plan, every entry, and its result."""
    session, documents = book.session(number), book.documents(number)
    entries = [entry for entry in book.entries(number) if entry.kind != "finished"]
    facts = [
        ("Title", session.title),
        ("Started", f"{local_time(session.started):%Y-%m-%d %H:%M:%S %z}"),
        ("State", _state(session)),
        ("Recorded by", f"emisso {session.software}"),
        ("Issued files", ", ".join(documents) or "none"),
    ]
    blocks: list[Block] = [Facts(facts), _entries_table(entries)]
    if not session.finished:
        blocks.append(Notice(f"This session is unfinished. {next_step(session)}", "info"))
    data = {
        **session_json(session),
        "plan": session.plan,
        "entries": [asdict(entry) | {"time": local_time(entry.time)} for entry in entries],
        "result": session.result,
        "documents": list(documents),
    }
    stem = f"session-{number}"
    files = {
        f"{stem}-{slug(kind)}.csv": partial(_entries_csv, entries, kind, session)
        for kind in dict.fromkeys(entry.kind for entry in entries)
    }
    document = Document(f"Session {number}: {session.kind}", blocks, target=session.target)
    return Report(stem, document, data, files, pdf=False)


def _state(session: Session) -> str:
    return ("finished" if session.finished else "unfinished") + (", simulated" if session.target else "")


def _entries_table(entries: Sequence[Entry]) -> Table:
    """Entries that hold nothing but lists, such as logs, are left to the export."""
    rows = [
        [f"{local_time(entry.time):%H:%M:%S}", entry.kind, details]
        for entry in entries
        if (details := _details(entry.data))
    ]
    return Table(["Time", "Entry", "Details"], rows, "lll")


def _details(data: Mapping[str, Any]) -> str:
    words = [
        f"{key} {value:.7g}" if isinstance(value, float) else f"{key} {value}"
        for key, value in data.items()
        if isinstance(value, str | int | float) and value is not False
    ]
    return ", ".join(words)


def _entries_csv(entries: Sequence[Entry], kind: str, session: Session) -> bytes:
    """A column for each key; what is nested stays JSON."""
    mark = {"simulated": session.target} if session.target else {}
    rows = [
        {"entry": entry.id, "recorded": local_time(entry.time).isoformat(), **entry.data, **mark}
        for entry in entries
        if entry.kind == kind
    ]
    columns = list(dict.fromkeys(key for row in rows for key in row))
    return csv_bytes(columns, ([_cell(row.get(key)) for key in columns] for row in rows))


def _cell(value: object) -> object:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value
