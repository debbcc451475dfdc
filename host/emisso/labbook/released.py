"""The particulars of a document that came without any: one of a format 1 book, or from a program of then.

They are read from the plan and the result as emisso 0.1.0 wrote them, so no method's code is needed.
"""

import calendar
import contextlib
import json
import sqlite3
from dataclasses import replace
from datetime import date
from typing import Any

from emisso.labbook.issues import Issue, Relied


def issue_of(connection: sqlite3.Connection, session: int, result: str, ended: float) -> Issue:
    """A session of another shape, which a lab's own program may have stored, gives only its title."""
    query = "SELECT kind, title, plan FROM sessions WHERE id = ?"
    kind, title, plan = connection.execute(query, (session,)).fetchone()
    issue = Issue(item=title)
    with contextlib.suppress(LookupError, TypeError, ValueError, AttributeError, OverflowError, OSError):
        issue = replace(issue, issued=date.fromtimestamp(ended))
        if kind == "verify":
            return _verification(issue, json.loads(plan).get("job", {}), json.loads(result))
        if kind == "emissivity":
            return _emissivity(issue, json.loads(result))
    return issue


def _verification(issue: Issue, job: dict[str, Any], result: dict[str, Any]) -> Issue:
    measured, fit = _day(result["date"]), result["verdict"] == "fit"
    months = job.get("radiator", {}).get("calibration_interval_months")
    return replace(
        issue,
        number=result["number"],
        title=f"{result['kind'].capitalize()} certificate" if fit else "Notice of unfitness",
        item=result["radiator"]["name"],
        serial=result["radiator"]["serial"],
        customer=result["customer"],
        verdict=result["verdict"],
        favourable=fit,
        measured=measured,
        issued=_day(job.get("certificate", {}).get("issued")) or issue.issued,
        valid_until=_months_after(measured, months) if fit and measured and months else None,
        draft=result["draft"],
        references=tuple(
            Relied(one["name"], one.get("serial"), one.get("certificate"))
            for one in job.get("references", ())
        ),
        corrections=tuple((one["setpoint_c"], one["correction_k"], one["U_k"]) for one in result["modes"]),
    )


def _emissivity(issue: Issue, result: dict[str, Any]) -> Issue:
    samples = result["samples"]
    judged = [one["conformity"]["conforms"] for one in samples if one.get("conformity")]
    return replace(
        issue,
        title="Emissivity report",
        item=", ".join(one["name"] for one in samples),
        verdict="" if not judged else "conforms" if all(judged) else "does not conform",
        favourable=all(judged),
        measured=_day(result["started"]),
        references=tuple(
            Relied(one["name"] or f"The {which} standard", None, one["certificate"])
            for which, one in result["standards"].items()
        ),
    )


def _day(text: str | None) -> date | None:
    return date.fromisoformat(text[:10]) if text else None


def _months_after(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))
