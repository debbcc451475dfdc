"""Phrases and number formats that all documents share."""

from datetime import date

from emisso.particulars import Certificate, Party
from emisso.reports.document import Facts, Notice
from emisso.uncertainty.quantity import to_places

NOT_STATED = "not stated"
VALIDITY = "This document is valid only when signed, and may be reproduced only in full."


def facts(*rows: tuple[str, str | None]) -> Facts:
    """The rows that have a value."""
    return Facts([(label, value) for label, value in rows if value])


def qualified(count: int, where: str) -> list[Notice]:
    """For a first page, whose reader may never turn to the warnings."""
    said = "One warning qualifies" if count == 1 else f"{count} warnings qualify"
    return [Notice(f"{said} these results: see the {where}.", "info")] if count else []


def party(who: Party | None) -> str:
    return "\n".join(filter(None, [who.name, who.address])) if who else NOT_STATED


def place(certificate: Certificate) -> str:
    return "At the laboratory" if certificate.place == "laboratory" else "At the customer's site"


def period(began: str | None, last: date | None) -> str:
    """The day of a measurement, or the first and last days of a live run."""
    day = str(last or NOT_STATED)
    return day if began in (None, day) else f"{began} to {day}"


def minus(text: str) -> str:
    """A number's sign as print has it, and none on a zero."""
    return text[1:] if text[0] in "+-" and not text.strip("+-0.") else text.replace("-", "−")


def fixed(value: float, decimals: int = 3) -> str:
    return minus(to_places(value, decimals))


def signed(value: float, decimals: int = 3) -> str:
    return minus(to_places(value, decimals, sign=True))


def short(value: float | None) -> str:
    """A number from the job, as it was given."""
    return NOT_STATED if value is None else minus(f"{value:.10g}")
