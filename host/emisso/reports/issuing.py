"""Issuing: a document goes into the lab book before it goes anywhere else, and its number is used once."""

import json
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from emisso.errors import InputError
from emisso.files.content import Content, changed, content_of, digest
from emisso.files.text import folded, noting_reads
from emisso.labbook import Issue, LabBook, Session
from emisso.particulars import Certificate, using_register
from emisso.reports.document import Block, Document, Notice, Text
from emisso.reports.jsonfile import plain
from emisso.reports.records import REPORT_TEXT
from emisso.reports.report import Filing, Report
from emisso.reports.terminal import as_text

__all__ = ["Filed", "issue"]

# Another computer's arithmetic may differ by this much, and no document shows it.
_same = partial(math.isclose, rel_tol=1e-6, abs_tol=1e-9)
_NO_RESULTS = {"session", "json_format", "version"}
_PATH_KEYS = {"log", "comparison", "logo", "readings", "images", "image", "verification"}
_MOST_SHOWN = 3


@dataclass(frozen=True)
class Filed:
    """A report, and its place in the lab book.

    Attributes
    ----------
    report
        The one to deliver.
    session, book
        Its session's number and the book's path, if it is in one.
    again
        Whether it was there already.
    """

    report: Report
    session: int | None = None
    book: Path | None = None
    again: bool = False


def issue(
    make: Callable[[], Report],
    book: str | PathLike[str] | None = None,
    *,
    record: bool = True,
    options: Mapping[str, object] | None = None,
) -> Filed:
    """Make a job's report, and enter it in the lab book if it has a number or is a blackbody's.

    The job and the files that it reads are the document's content. If the number was issued with that
    content, the report is the one of that time, with a warning if today's result differs.

    Parameters
    ----------
    make
        It loads the job from its file, evaluates it and returns the report.
    book
        The lab book, if not the usual one.
    record
        If false, the book is only read, and only for equipment that the job names from its register.
    options
        Whatever stands in for keys of the job, and so counts as content too.

    Returns
    -------
    Filed
        The report to deliver.

    Raises
    ------
    InputError
        If the number was issued with other content, or what an amendment supersedes is not in the book or is
        superseded already.
    """
    with using_register(book), noting_reads() as paths:
        report = make()
    filing = report.filing
    if not (record and filing and (filing.always or any(one.number for one in filing.issues))):
        return Filed(report)
    with LabBook(book) as opened:
        return _file(report, opened, content_of(paths, options or {}) if paths else None)


def file_new(report: Report, book: LabBook) -> int:
    """Enter a report whose input files are not known. Returns its session, which may be an earlier one."""
    return _file(report, book, None).session or 0


def file_report(book: LabBook, session: int, report: Report) -> None:
    """Store a report's files and its text, which ends a live session."""
    ended = max((entry.time for entry in book.entries(session)), default=None)  # by the session's own clock
    issues = report.filing.issues if report.filing else ()
    book.finish(session, json.loads(report.json()), _documents(report), at=ended, issues=issues)


def require_unused(book: LabBook, certificate: Certificate, serial: str | None = None) -> None:
    """Raise now the InputError that today's readings of that item would meet when they are filed."""
    keys = certificate.model_dump(include={"number", "supersedes"})
    planned = Issue(**keys, serial=serial, measured=date.today())
    book.require_free(planned)
    _require_superseded(book, planned)


def _file(report: Report, book: LabBook, content: Content | None) -> Filed:
    filing = report.filing
    assert filing is not None
    if earlier := _earlier(report, filing, book, content):
        return earlier
    if taken := [one.number for one in filing.issues if one.number and book.issued(one.number)]:
        report = _warned(report, [f"{taken[0]} is the number of an issued document. This one is not that."])
    documents = _documents(report)  # this takes seconds, for which the book must not be locked
    issues = [replace(one, digest=digest(content) if content else None) for one in filing.issues]
    plan = plain({**filing.plan, "live": False, "content": content})
    with book.together():
        if earlier := _earlier(report, filing, book, content):
            return earlier
        result, target = json.loads(report.json()), report.document.target
        session = book.file(filing.kind, filing.title, plan, result, documents, issues=issues, target=target)
    return Filed(report, session, book.path)


def _documents(report: Report) -> dict[str, bytes]:
    return {**report.rendered, REPORT_TEXT: as_text(report.document).encode()}


def _earlier(report: Report, filing: Filing, book: LabBook, content: Content | None) -> Filed | None:
    """The documents that were issued from this content, if any. Refuses a number that other content has."""
    binding = [one for one in filing.issues if one.number and not one.draft and not report.document.target]
    for one in binding:
        if (held := book.issued(one.number or "")) is None:
            continue
        for session in _holders(book, held):
            if session.kind == filing.kind and _same_content(session, filing, content):
                differences = list(_differences(session.result, json.loads(report.json())))
                if content or not differences:  # without the files, only the result tells them apart
                    return Filed(_as_issued(report, book, session, differences), session.id, book.path, True)
        raise _taken(book, held, content)
    for one in binding:
        book.require_free(one)
        _require_superseded(book, one)
    return None


def _holders(book: LabBook, held: Issue) -> list[Session]:
    """The first release let several sessions have one number. The latest comes first."""
    if held.digest:
        return [book.session(held.session)]
    numbers = [
        listed.id
        for listed in book.newest_first()
        for one in listed.issues
        if folded(one.number) == folded(held.number) and not (one.draft or one.simulated)
    ]
    return list(map(book.session, numbers))


def _same_content(session: Session, filing: Filing, content: Content | None) -> bool:
    if content and (stored := session.plan.get("content")):
        return digest(stored) == digest(content)
    then = session.plan.get("job")
    if session.plan.get("live") is not False or then is None:
        return False
    if session.kind == "verify":  # the first release's jobs get the keys added since, at their defaults
        from emisso.blackbody import VerifyJob

        try:
            then = VerifyJob.model_validate(then).model_dump(mode="json")
        except ValueError:
            return False
    return bool(_without_folders(plain(then)) == _without_folders(plain(filing.plan.get("job"))))


def _without_folders(value: Any, key: str = "") -> Any:
    """A stored job, whose files are named as they were reached from the folder of that run."""
    if isinstance(value, dict):
        return {name: _without_folders(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_without_folders(item, key) for item in value]
    return re.split(r"[\\/]", value)[-1] if isinstance(value, str) and key in _PATH_KEYS else value


def _differences(then: Any, now: Any, key: str = "") -> Iterator[str]:
    """Of the numbers and verdicts that both results have. Wording may change with any release."""
    if isinstance(then, dict) and isinstance(now, dict):
        for name in then:
            if name in now and name not in _NO_RESULTS:
                yield from _differences(then[name], now[name], f"{key}.{name}".lstrip("."))
    elif isinstance(then, list) and isinstance(now, list):
        if len(then) == len(now):  # rows that came or went show in the totals
            for place, pair in enumerate(zip(then, now, strict=True), 1):
                yield from _differences(*pair, f"{key}[{place}]")
    elif isinstance(then, bool) or key.endswith("verdict"):
        if then != now:
            yield f"{key} was {str(then).lower()} and is now {str(now).lower()}"
    elif isinstance(then, int | float) and isinstance(now, int | float) and not _same(then, now):
        yield f"{key} was {then:.7g} and is now {now:.7g}"


def _as_issued(today: Report, book: LabBook, session: Session, differences: Sequence[str]) -> Report:
    documents, issues = book.documents(session.id), book.issues(session.id)
    text, document = documents.pop(REPORT_TEXT, b"").decode(), today.document
    warnings = [
        f"{one.number} has been superseded by {one.superseded_by}, and is no longer valid."
        for one in issues
        if one.superseded_by
    ]
    if differences:
        first = sorted(differences, key=lambda said: not re.search(r"verdict|conforms|U(_k)? was", said))
        more = f", and {len(first) - _MOST_SHOWN} more" * (len(first) > _MOST_SHOWN)
        warnings.append(
            f"Today's result would differ from the issued one: {'; '.join(first[:_MOST_SHOWN])}{more}. These "
            "are the documents as they were issued. To correct them, issue an amendment."
        )
        title, _, rest = text.partition("\n")
        document = Document(title or document.title, [Text(rest.strip("\n"))])
    files = {name: partial(bytes, content) for name, content in documents.items()}
    favourable = all(one.favourable for one in issues)
    blocks = [block for block in document.blocks if block.shown_in("terminal")]
    report = Report(today.stem, replace(document, blocks=blocks), session.result or {}, files, favourable)
    return _warned(replace(report, stored=True, replaces=today.replaces, earlier=today.earlier), warnings)


def _warned(report: Report, warnings: Sequence[str]) -> Report:
    blocks: list[Block] = [*report.document.blocks, *(Notice(one, only="terminal") for one in warnings)]
    data = {**report.data, "warnings": [*report.data.get("warnings", ()), *warnings]}
    return replace(report, document=replace(report.document, blocks=blocks), data=data)


def _taken(book: LabBook, held: Issue, content: Content | None) -> InputError:
    stored = book.session(held.session).plan.get("content")
    names = changed(stored, content) if stored and content else []
    what = f"What differs: {', '.join(names[:8])}." if names else "That was another job, or other readings."
    amended = held.superseded_by or held.number
    return InputError(
        f"The number {held.number} was issued already: on {held.issued}, for {held.item}, in session "
        f"{held.session} of {book.path}. {what}\n"
        "Give this document another certificate.number. If it corrects the earlier one, also add "
        f'certificate.supersedes = "{amended}" and a certificate.reason.\n'
        f"`emisso records reprint {held.session} --out DIR` writes the issued documents again."
    )


def _require_superseded(book: LabBook, new: Issue) -> None:
    """A mistyped number would leave the faulty document standing, and withdraw a sound one for good."""
    if not new.supersedes:
        return
    if (old := book.issued(new.supersedes)) is None:
        raise InputError(
            f"certificate.supersedes is {new.supersedes}, but {book.path} has no issued document of that "
            "number. See `emisso records list`, and check --book. A draft needs no amendment, and a document "
            "from outside this book is named in certificate.remarks."
        )

    def differs(key: str) -> bool:
        then, now = getattr(old, key), getattr(new, key)
        return bool(then and now) and folded(str(then)) != folded(str(now))

    if not differs("serial" if old.serial and new.serial else "item"):
        return
    item = old.item + f", serial {old.serial}" * bool(old.serial)
    start = f"{new.number} would supersede {old.number}, which is of {item}"
    for beside in book.issues(old.session):
        if new.serial and folded(beside.serial) == folded(new.serial):
            raise InputError(
                f'{start}. For serial {new.serial}, give certificate.supersedes = "{beside.number}".'
            )
    if differs("measured") or differs("customer"):
        raise InputError(
            f"{start}, measured on {old.measured} for {old.customer}: another item, and another day or "
            "customer. Check certificate.supersedes. If both were wrong, amend one, and then the other."
        )
