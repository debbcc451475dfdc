"""What makes a method's report a document for a customer (ISO/IEC 17025, 7.8.2 and 7.8.6)."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from emisso.errors import InputError
from emisso.particulars import Conditions, Equipment, Item, Operator, ReportParticulars
from emisso.particulars.keys import date_warnings
from emisso.reports.budget import decision_rule, judged_value, limits_text
from emisso.reports.document import Block, Document, Facts, Figure, Heading, Notice, Table, Text
from emisso.reports.paper import Paper
from emisso.reports.report import Filing, Report
from emisso.reports.wording import NOT_STATED, VALIDITY, facts, party, place, qualified, short
from emisso.uncertainty import Budget, Conformity, Quantity, rounded, significant

_UNCERTAINTY = (
    "U is the expanded uncertainty: the combined standard uncertainty times the coverage factor k "
    "(JCGM 100:2008)."
)
_USUAL_COVERAGE = "It covers about 95 %."


@dataclass(frozen=True)
class Stated:
    """A result on the first page. `conformity` defaults to a budget's own; with a `doubt` none is stated."""

    name: str
    quantity: Quantity
    conformity: Conformity | None = None
    remark: str = ""
    doubt: str = ""
    digits: int = 5  # of a value that has no uncertainty

    @property
    def decision(self) -> Conformity | None:
        own = self.quantity.conformity if isinstance(self.quantity, Budget) else None
        return None if self.doubt else self.conformity or own


@dataclass(frozen=True)
class Subject:
    """What a method adds to the job's particulars. `measured` is the day, where the readings tell it.

    `objections` are the reasons, other than a limit, for which the outcome is unfavourable. `plan` is what
    the lab book keeps of the job, if that is not the job as it is. `equipment` is that of several jobs, each
    checked against its own day.
    """

    item: str
    method: str
    results: Sequence[Stated]
    title: str = "Test report"
    measured: datetime.date | None = None
    references: Sequence[Equipment] = ()
    objections: Sequence[str] = ()
    coverage: str = _USUAL_COVERAGE
    plan: Mapping[str, Any] | None = None
    equipment: Sequence[Equipment] = ()


def framed(report: Report, job: ReportParticulars, subject: Subject) -> Report:
    """The report with the job's particulars, on the laboratory's paper if the job is for a customer.

    Raises InputError if the certificate of any of the job's `equipment` had run out on the day.
    """
    day = subject.measured or job.date
    require_valid(job.equipment, day or datetime.date.today())
    references = [*subject.references, *subject.equipment, *job.equipment]
    lacking = missing_keys(job, day) if job.for_a_customer else []
    operator = Operator(name=name[:500]) if (name := (job.operator_name or "").strip()) else None
    document = report.document
    paper = Paper(document.title, job.certificate, job.laboratory, operator, bool(lacking), document.target)
    issued = paper.issue(
        subject.title,
        item=_item_name(job, subject),
        serial=job.item and job.item.serial,
        customer=job.customer and job.customer.name,
        verdict=_verdict(subject),
        favourable=report.favourable,
        measured=day,
        references=references,
    )
    title = ": ".join(filter(None, [document.title, document.subtitle]))
    plan = subject.plan or {"job": job.model_dump(mode="json", exclude_none=True)}
    report = replace(report, filing=Filing(report.stem, title, plan, (issued,)))
    if not job.for_a_customer:
        return _plain(report, job, [*subject.equipment, *job.equipment])
    warnings = list(_warnings(job, subject, lacking, references))
    cover = list(_cover(job, subject, day, len(report.data.get("warnings", ()))))
    body = [Heading("Conditions and traceability"), *_conditions(job, references), Heading("Evaluation")]
    shown = [Text(_status(job, paper), "strong", only="terminal")]
    shown_too = [Notice(warning, only="terminal") for warning in warnings]
    return replace(
        report,
        document=replace(document, blocks=[*document.blocks, *shown_too, *shown]),
        data={
            **report.data,
            **_data(job, subject, day, paper),
            "warnings": [*report.data.get("warnings", ()), *warnings],
        },
        printer=partial(_print, paper, subject.title, cover, body),
    )


def require_valid(equipment: Sequence[Equipment], day: datetime.date) -> None:
    for number, one in enumerate(equipment, 1):
        if one.valid_until and one.valid_until < day:
            raise InputError(
                f'equipment[{number}], "{one.name}", had a certificate until {one.valid_until}, and the '
                f"measurement is of {day}. Give its present certificate, or correct the job's date."
            )


def _plain(report: Report, job: ReportParticulars, equipment: Sequence[Equipment]) -> Report:
    """What the job does say is shown, unless the method's own report has it."""
    document = report.document
    own = {label for block in document.blocks if isinstance(block, Facts) for label, _ in block.rows}
    rows = [("Date", str(job.date or "")), ("Operator", job.operator_name), *_item_rows(job.item, "")]
    said = facts(*(row for row in (*rows, *_room_rows(job.conditions)) if row[0] not in own))
    blocks: list[Block] = [said] if said.rows else []
    blocks += [references_table(equipment)] if equipment else []
    return replace(report, document=replace(document, blocks=[*blocks, *document.blocks]))


def missing_keys(job: ReportParticulars, day: datetime.date | None) -> list[str]:
    """Those for want of which a report for a customer is a draft."""
    needed = {
        "date": day,
        "certificate.number": job.certificate.number,
        "laboratory": job.laboratory,
        "customer": job.customer,
        "operator": (job.operator_name or "").strip(),
    }
    return [key for key, given in needed.items() if not given]


def _verdict(subject: Subject) -> str:
    decisions = [one.decision.conforms for one in subject.results if one.decision]
    if not all(decisions):
        return "does not conform"
    return "in doubt" if subject.objections else "conforms" if decisions else ""


def _warnings(
    job: ReportParticulars, subject: Subject, lacking: Sequence[str], references: Sequence[Equipment]
) -> Iterator[str]:
    if lacking:
        yield f"The report is a draft. The job lacks {', '.join(lacking)}."
    yield from date_warnings(subject.measured or job.date, job.certificate)
    if job.date and subject.measured and job.date != subject.measured:
        yield f"The report is dated by its readings, {subject.measured}, and not by the job, {job.date}."
    wanted = {
        "certificate.approved_by": job.certificate.approved_by,
        "item.name": (job.item and job.item.name) or subject.item,
        "conditions": job.conditions,
        "equipment with a certificate": any(one.certificate for one in references),
    }
    if unsaid := [key for key, given in wanted.items() if not given]:
        yield f"ISO/IEC 17025 asks for more than the job says. Add {', '.join(unsaid)}."


def _status(job: ReportParticulars, paper: Paper) -> str:
    amends = f", which supersedes {old}" if (old := job.certificate.supersedes) else ""
    customer = f" for {job.customer.name}" if job.customer else ""
    return f"{'DRAFT of report' if paper.draft else 'Report'} {paper.number}{customer}{amends}."


def _data(
    job: ReportParticulars, subject: Subject, day: datetime.date | None, paper: Paper
) -> dict[str, Any]:
    return {
        "number": job.certificate.number,
        "date": day,
        "laboratory": job.laboratory and job.laboratory.name,
        "customer": job.customer and job.customer.name,
        "operator": job.operator_name,
        "item": {"name": _item_name(job, subject), "serial": job.item and job.item.serial},
        "draft": paper.draft,
        "supersedes": job.certificate.supersedes,
    }


def _item_name(job: ReportParticulars, subject: Subject) -> str:
    return (job.item and job.item.name) or subject.item or NOT_STATED


def _item_rows(item: Item | None, name: str) -> list[tuple[str, str | None]]:
    item = item or Item()
    return [
        ("Item", item.name or name),
        ("Description", item.description),
        ("Manufacturer", item.manufacturer),
        ("Serial number", item.serial),
        ("Received", str(item.received or "")),
        ("Condition of the item", item.condition),
    ]


def _room_rows(given: Conditions | None) -> list[tuple[str, str | None]]:
    room = given or Conditions()
    return [
        ("Location", room.location),
        ("Ambient temperature", None if room.temperature_c is None else f"{short(room.temperature_c)} °C"),
        ("Relative humidity", None if room.humidity_percent is None else f"{short(room.humidity_percent)} %"),
        ("Other conditions", room.notes),
    ]


def _cover(
    job: ReportParticulars, subject: Subject, day: datetime.date | None, doubts: int
) -> Iterator[Block]:
    yield facts(
        ("Customer", party(job.customer)),
        *_item_rows(job.item, _item_name(job, subject)),
        ("Date of measurement", str(day or NOT_STATED)),
        ("Place", place(job.certificate)),
        ("Method", subject.method),
    )
    yield Heading("Results")
    yield from _conclusion(subject)
    yield from qualified(doubts, "evaluation")
    yield from _results(subject)
    if job.certificate.remarks:
        yield Text(job.certificate.remarks)
    yield Text(f"The results relate only to the item, as it was received or found. {VALIDITY}", "note")


def _conclusion(subject: Subject) -> Iterator[Block]:
    decisions = [one.decision.conforms for one in subject.results if one.decision]
    yield from (Notice(objection, "bad") for objection in subject.objections)
    if failed := decisions.count(False):
        which = (
            "The judged result does"
            if len(decisions) == 1
            else f"{failed} of {len(decisions)} judged results do"
        )
        which += "es" * (failed == 1 < len(decisions))
        yield Notice(f"{which} NOT conform, by the limits and the decision rule below.", "bad")
    elif decisions:
        which = "The judged result conforms" if len(decisions) == 1 else "All judged results conform"
        yield Notice(
            f"{which}, by the limits and the decision rule below.", "info" if subject.objections else "good"
        )


def _results(subject: Subject) -> Iterator[Block]:
    if not subject.results:
        return
    rows = [_cells(one) for one in subject.results]
    columns = [name for name in rows[0] if any(row[name] for row in rows)]
    yield Table(
        columns,
        [[row[name] for name in columns] for row in rows],
        "".join("l" if name in ("Quantity", "Unit") else "r" for name in columns),
        [index for index, one in enumerate(subject.results) if one.decision and not one.decision.conforms],
    )
    if "Rule" in columns:
        explained = {_rule(one.decision): one for one in subject.results if one.decision}.values()
        said = (decision_rule(one.decision, one.quantity, each=True) for one in explained if one.decision)
        yield Facts([("Decision rule (JCGM 106)", "\n".join(said))])
    else:
        yield Text("No statement of conformity is made.")
    yield Text(f"{_UNCERTAINTY} {subject.coverage}", "note")


def _rule(decision: Conformity) -> str:
    limits = decision.limits
    if not decision.guard_band:
        return "simple"
    return (
        f"guard {short(limits.guard_factor)} × U"
        if limits.guard_factor
        else f"guard {short(limits.guard_band)}"
    )


def _cells(one: Stated) -> dict[str, str]:
    quantity, decision = one.quantity, one.decision
    # Where nothing was evaluated, U is rounding dust.
    known = quantity.u > 1e-12 * abs(quantity.value)
    bare = f"{float(significant(quantity.value, one.digits)):g}"
    value, expanded = rounded(quantity.value, quantity.U) if known else (bare, "–")
    unrounded = judged_value(quantity, decision) if decision else None
    remark = "; ".join(filter(None, [one.doubt, one.remark, unrounded and f"judged as {unrounded}"]))
    return {
        "Quantity": f"{one.name}\n({remark})" if remark else one.name,
        "Value": value,
        "U": expanded,
        "Unit": quantity.unit,
        "k": f"{quantity.k:.3g}" if known else "–",
        "Limits": limits_text(decision) if decision else "",
        "Rule": _rule(decision) if decision else "",
        "Outcome": "" if decision is None else "conforms" if decision.conforms else "FAILS",
    }


def _conditions(job: ReportParticulars, references: Sequence[Equipment]) -> Iterator[Block]:
    room = facts(*_room_rows(job.conditions))
    yield room if room.rows else Facts([("Ambient conditions", NOT_STATED)])
    yield references_table(references) if references else Facts([("Traceability", NOT_STATED)])


def references_table(references: Sequence[Equipment]) -> Table:
    rows = [
        [
            one.name,
            one.serial or "–",
            one.certificate or NOT_STATED,
            str(one.valid_until or NOT_STATED),
            one.traceable_to or "–",
        ]
        for one in references
    ]
    return Table(["Reference", "Serial", "Certificate", "Valid until", "Traceable to"], rows, "lllll")


def _print(
    paper: Paper,
    title: str,
    cover: Sequence[Block],
    before: Sequence[Block],
    document: Document,
    pictures: Mapping[str, bytes],
) -> bytes:
    figures = (id(block) for block in document.blocks if isinstance(block, Figure))
    drawn = dict(zip(figures, pictures.items(), strict=True))
    subtitle = ": ".join(dict.fromkeys(filter(None, [document.title, document.subtitle])))
    paper = replace(paper, subtitle=subtitle, picture=lambda figure: drawn[id(figure)])
    own = (replace(block, level=2) if isinstance(block, Heading) else block for block in document.blocks)
    return paper.pdf(title, cover, [*before, *own], signed_on_cover=True)
