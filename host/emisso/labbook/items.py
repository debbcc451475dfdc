"""What the book knows across sessions: an item's past, what is due, and what relied on an instrument."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from emisso.errors import InputError
from emisso.files.jobs import suggestion
from emisso.files.text import folded
from emisso.labbook.book import LabBook
from emisso.labbook.issues import Issue, Relied
from emisso.labbook.register import Equipment, certificates_of, dated_certificates, registered_equipment
from emisso.labbook.search import SOON_DAYS, dated_documents

__all__ = ["Due", "History", "Reliance", "due", "item_history", "relied_on"]

SAME_POINT_K = 2.0  # a source comes back to a point within this; a correction hardly changes over it
_MOST_NAMES_OFFERED = 12


class Correction(NamedTuple):
    """`point_c` is the same for corrections at like temperatures. `change_k` is since the one before."""

    document: Issue
    day: date
    point_c: float
    temperature_c: float
    correction_k: float
    U_k: float | None
    change_k: float | None


@dataclass(frozen=True)
class History:
    """An item's past.

    Attributes
    ----------
    serial
        As it was asked for.
    documents
        Pairs of a day and a document, oldest first. Those of the register have no session (0).
    corrections
        By the item's name, since two items may share a serial.
    warnings
        Of items that share it.
    target
        The rig's, if all of it was simulated.
    """

    serial: str
    documents: list[tuple[date, Issue]]
    corrections: dict[str, list[Correction]]
    warnings: list[str]
    target: str | None = None  # the rig's, if all of it was simulated


class Expiring(NamedTuple):
    document: Issue
    valid_until: date
    days_left: int


@dataclass(frozen=True)
class Due:
    """What needs a new certificate.

    Attributes
    ----------
    on, within_days
        The day, and how many days after it count.
    expiring
        Each document with its last valid day and the days left, soonest first.
    undated
        The names of the register's entries that have no last valid day.
    """

    on: date
    within_days: int
    expiring: list[Expiring]
    undated: list[str]


class Use(NamedTuple):
    """`through` is the number of the document between the two, if this one relied on that instead."""

    day: date
    document: Issue
    certificate: str | None
    through: str | None


@dataclass(frozen=True)
class Reliance:
    """What relied on one instrument.

    Attributes
    ----------
    name
        The instrument's, in the register.
    uses
        Each document with its day, the certificate that it relied on, and any document between the two.
    """

    name: str
    uses: list[Use]


def item_history(book: LabBook, serial: str, *, item: str | None = None) -> History:
    """Every document of one item, with the course of its corrections.

    Parameters
    ----------
    book
        The open lab book.
    serial
        The item's serial or, if no item has that, its name.
    item
        A part of its name, for a serial that several share.

    Returns
    -------
    History
        The register's certificates of it count too. The corrections leave out what was superseded, a draft
        that another document of its day followed, and simulated runs unless there is nothing else.

    Raises
    ------
    InputError
        If the book has no such item. It offers the nearest serial.
    """
    every = [*dated_documents(book), *_certificates(book)]
    every = [(day, one) for day, one in every if folded(item) in folded(one.item)]
    found = [(day, one) for day, one in every if one.serial and folded(one.serial) == folded(serial)]
    found = found or [(day, one) for day, one in every if folded(one.item) == folded(serial)]
    if not found:
        known = sorted({one.serial for _, one in every if one.serial})
        hint = suggestion(serial, known) if known else ""
        if not hint.startswith("Did") and not 0 < len(known) <= _MOST_NAMES_OFFERED:
            hint = "See `emisso records list`."
        raise InputError(
            f'{book.path} has no item of serial "{serial}"{f" named {item}" * bool(item)}. {hint}'
        )
    found.sort(key=lambda pair: pair[0])
    simulated = all(one.simulated for _, one in found)
    standing = [(day, one) for day, one in found if not one.superseded_by and one.simulated == simulated]
    by_item: dict[tuple[str, str], list[tuple[date, Issue]]] = {}
    for day, one in standing:
        by_item.setdefault(_identity(one), []).append((day, one))
    names = {_name(its[-1][1]): its for its in by_item.values()}
    warnings = [
        f"These are kept apart as different items: {'; '.join(names)}. --item chooses among them."
    ] * (len(names) > 1)
    corrections = {name: rows for name, its in names.items() if (rows := list(_corrections(its)))}
    target = book.session(found[-1][1].session).target if simulated else None
    return History(serial, found, corrections, warnings, target)


def due(book: LabBook, within_days: int = SOON_DAYS, *, on: date | None = None) -> Due:
    """What has expired, or will soon.

    That is the register's equipment, unless retired, and each item by its latest document in force. An item
    whose latest document has no last valid day, such as a notice of unfitness, is not due.

    Parameters
    ----------
    book
        The open lab book.
    within_days
        How many days to look ahead.
    on
        The day to look from. The default is today.

    Returns
    -------
    Due
        Soonest first.

    Raises
    ------
    InputError
        If `within_days` is negative.
    """
    if within_days < 0:
        raise InputError(f"Nothing is due within {within_days} days. Give 0 or more.")
    today = on or date.today()
    in_force = sorted((pair for pair in dated_documents(book) if pair[1].in_force), key=lambda pair: pair[0])
    latest = {_identity(issue): issue for _, issue in in_force}
    equipment = [one for one in registered_equipment(book) if not (one.retired and one.retired <= today)]
    expiring = [
        Expiring(issue, issue.valid_until, left)
        for issue in (*map(_as_document, equipment), *latest.values())
        if issue.valid_until and (left := (issue.valid_until - today).days) <= within_days
    ]
    undated = [one.name for one in equipment if not one.valid_until]
    return Due(today, within_days, sorted(expiring, key=lambda one: one.days_left), undated)


def relied_on(book: LabBook, name: str, *, certificate: str | None = None) -> Reliance:
    """The documents that relied on an instrument, as a recall needs them.

    A document counts if its job named the entry, or typed its certificate's number, its serial or, with no
    other serial, its name. So does one that relied on such a document, as a thermometer's certificate does on
    its source's verification.

    Parameters
    ----------
    book
        The open lab book.
    name
        The instrument's, in the register.
    certificate
        The number of one of its certificates, to leave out the others.

    Returns
    -------
    Reliance
        Oldest first.

    Raises
    ------
    InputError
        If the register lacks the name or the certificate.
    """
    entries = certificates_of(book, name)
    numbers = [one.certificate for one in entries if one.certificate]
    if certificate and folded(certificate) not in map(folded, numbers):
        hint = suggestion(certificate, numbers) if numbers else "Leave --certificate out."
        raise InputError(f'The register has no certificate {certificate} of "{name}". {hint}')
    documents = list(dated_documents(book))
    uses: dict[int, Use] = {}
    citing: dict[str, list[int]] = {}
    for place, (day, issue) in enumerate(documents):
        for relied in issue.references:
            citing.setdefault(folded(relied.certificate), []).append(place)
            # A job that gave no certificate may have relied on this one.
            under_it = not certificate or folded(relied.certificate) in ("", folded(certificate))
            if under_it and any(_is(relied, entry) for entry in entries):
                uses[place] = Use(day, issue, relied.certificate, None)
    waiting = list(uses.values())
    while waiting:
        use = waiting.pop()
        source = use.document
        for place in citing.get(folded(source.number), ()) if source.number else ():
            day, issue = documents[place]
            if place not in uses and (issue.simulated or not source.simulated):
                uses[place] = Use(day, issue, use.certificate, source.number)
                waiting.append(uses[place])
    return Reliance(name, sorted((uses[place] for place in sorted(uses)), key=lambda use: use.day))


def _is(relied: Relied, entry: Equipment) -> bool:
    """In doubt it is: a recall must rather list a document too many."""
    if relied.entry:
        return relied.entry == entry.name
    if relied.serial and entry.serial:
        return folded(relied.serial) == folded(entry.serial)
    same_certificate = bool(entry.certificate) and folded(relied.certificate) == folded(entry.certificate)
    return same_certificate or folded(relied.name) == folded(entry.name)


def _identity(issue: Issue) -> tuple[str, str]:
    return folded(issue.item), folded(issue.serial)


def _name(issue: Issue) -> str:
    return f"{issue.item}, serial {issue.serial}" if issue.serial else issue.item


def _certificates(book: LabBook) -> Iterator[tuple[date, Issue]]:
    return ((day, _as_document(one)) for day, one in dated_certificates(book))


def _as_document(equipment: Equipment) -> Issue:
    expanded_k = equipment.expanded_uncertainty_k or 0.0
    return Issue(
        number=equipment.certificate,
        title="Certificate in the register",
        item=equipment.name,
        serial=equipment.serial,
        measured=equipment.calibrated,
        valid_until=equipment.valid_until,
        corrections=tuple((at_c, by_k, expanded_k) for at_c, by_k in equipment.corrections),
    )


def _corrections(documents: list[tuple[date, Issue]]) -> Iterator[Correction]:
    last_of_day = dict(documents)
    before: dict[float, float] = {}
    for day, issue in documents:
        if issue.draft and last_of_day[day] is not issue:
            continue
        now: dict[float, float] = {}
        for at_c, by_k, expanded_k in sorted(issue.corrections):
            near = [point for point in before if abs(point - at_c) <= SAME_POINT_K and point not in now]
            point_c = min(near, key=lambda point: abs(point - at_c), default=at_c)
            change_k = by_k - before[point_c] if near else None
            now[point_c] = by_k
            yield Correction(issue, day, point_c, at_c, by_k, expanded_k or None, change_k)
        before |= now
