"""An item's history, what is due, the register, and what relied on an entry of it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING, Any

from emisso.labbook import Issue
from emisso.labbook.items import Correction, Due, History, Reliance
from emisso.labbook.register import Equipment
from emisso.reports.csvfile import csv_bytes
from emisso.reports.document import Block, Document, Figure, Heading, Notice, Table, Text, slug
from emisso.reports.labbook import issue_json, issue_state, item_name
from emisso.reports.report import Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

_CORRECTION_KEYS = ("temperature_c", "correction_k", "U_k", "change_k")
_MOST_CURVES = 6  # more documents than this hide one another, and the newest matter most
_MARKERS = "osD^v"


def history_report(history: History) -> Report:
    """An item's documents, its corrections with their changes, and a plot of them."""
    rows = [
        [
            str(day),
            _session(one),
            one.number,
            one.title,
            one.customer,
            one.verdict,
            one.valid_until,
            issue_state(one),
        ]
        for day, one in history.documents
    ]
    columns = ["Date", "Session", "Number", "Document", "Customer", "Verdict", "Valid until", "State"]
    names = [item_name(one) for _, one in history.documents]
    if len(set(names)) > 1:
        columns, rows = [*columns, "Item"], [[*row, name] for row, name in zip(rows, names, strict=True)]
    blocks: list[Block] = [_table(columns, rows)]
    for name, corrections in history.corrections.items():
        blocks += _corrections(name, corrections, several=len(history.corrections) > 1)
    if not history.corrections:
        blocks.append(Text("None of these states a correction.", "note"))
    blocks += map(Notice, history.warnings)
    points = [_correction_json(one) for its in history.corrections.values() for one in its]
    data = {
        "serial": history.serial,
        "documents": [_document_json(day, one) for day, one in history.documents],
        "corrections": points,
        "warnings": history.warnings,
    }
    stem = f"history-{slug(history.serial)}"
    files = {f"{stem}.csv": lambda: csv_bytes(list(points[0]), [list(one.values()) for one in points])}
    subtitle = names[-1] if not history.warnings else history.serial
    document = Document("History of an item", blocks, subtitle, history.target)
    return Report(stem, document, data, files if points else {})


def due_report(due: Due) -> Report:
    """What has expired or soon will, soonest first."""
    rows = [
        [day, _left(days), item_name(one), one.customer, one.number, _session(one)]
        for one, day, days in due.expiring
    ]
    columns = ["Valid until", "Left", "Item", "Customer", "Certificate", "Session"]
    blocks = [_table(columns, rows) if rows else Text("Nothing is due.")]
    if due.undated:
        blocks.append(Text(f"In the register without a last valid day: {'; '.join(due.undated)}.", "note"))
    expiring = [
        {**issue_json(one), "session": one.session or None, "days_left": days, "expired": days < 0}
        for one, _, days in due.expiring
    ]
    data = {"on": due.on, "within_days": due.within_days, "due": expiring, "undated": due.undated}
    return Report("due", Document(f"Due within {due.within_days} days of {due.on}", blocks), data)


def reliance_report(reliance: Reliance) -> Report:
    """The documents to review if an instrument is found out of tolerance."""
    rows = [
        [day, one.session, one.number, item_name(one), one.customer, certificate, through, issue_state(one)]
        for day, one, certificate, through in reliance.uses
    ]
    columns = ["Date", "Session", "Number", "Item", "Customer", "Under certificate", "Through", "State"]
    blocks = [_table(columns, rows) if rows else Text("No document in the book relied on it.")]
    documents = [
        _document_json(day, one) | {"certificate": certificate, "through": through}
        for day, one, certificate, through in reliance.uses
    ]
    stem = f"uses-{slug(reliance.name)}"
    document = Document("Documents that relied on an instrument", blocks, reliance.name)
    files = {f"{stem}.csv": partial(csv_bytes, columns, rows)}
    return Report(stem, document, {"name": reliance.name, "documents": documents}, files)


def register_report(equipment: Sequence[Equipment], today: date, warnings: Sequence[str] = ()) -> Report:
    """The register's entries. In the JSON, `standards` repeats the emissivity standards among them."""
    rows = [
        [
            one.name,
            one.kind,
            one.serial,
            one.certificate,
            one.valid_until,
            _stated(one),
            _standing(one, today),
        ]
        for one in equipment
    ]
    columns = ["Name", "Kind", "Serial", "Certificate", "Valid until", "Certified", "State"]
    blocks = [
        _table(columns, rows) if rows else Text("No standards yet. Enter one with `emisso standards add`.")
    ]
    entries = [one.model_dump() | {"expired": one.expired(today)} for one in equipment]
    standards = [
        {key: one[key] for key in ("emissivity", "u", "name", "certificate", "expired")}
        | {"expires": one["valid_until"]}
        for one in entries
        if one["kind"] == "emissivity"
    ]
    data = {"standards": standards, "equipment": entries, "warnings": warnings}
    return Report("standards", Document("Register of standards", [*blocks, *map(Notice, warnings)]), data)


def _table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> Block:
    """Without the columns that are empty."""
    cells = [["" if value is None else str(value) for value in row] for row in rows]
    kept = [n for n in range(len(columns)) if any(row[n] for row in cells)]
    return Table([columns[n] for n in kept], [[row[n] for n in kept] for row in cells], "l" * len(kept))


def _session(issue: Issue) -> str:
    return str(issue.session or "register")


def _left(days: int) -> str:
    span = f"{abs(days)} day{'s' * (abs(days) != 1)}"
    return f"EXPIRED {span} ago" if days < 0 else span if days else "last day"


def _standing(equipment: Equipment, today: date) -> str:
    return f"retired {equipment.retired}" if equipment.retired else "EXPIRED" * equipment.expired(today)


def _stated(one: Equipment) -> str:
    points = ", ".join(f"{by_k:+g} K at {at_c:g} °C" for at_c, by_k in one.corrections)
    parts = [
        one.emissivity is not None and f"ε = {one.emissivity:g}",
        one.u is not None and f"u = {one.u:g}",
        one.temperature_c is not None and f"{one.temperature_c:.7g} °C",
        one.expanded_uncertainty_k is not None
        and f"U = {one.expanded_uncertainty_k:g} K (k = {one.coverage_factor:g})",
        one.limit_k is not None and f"within ±{one.limit_k:g} K",
        one.uncertainty,
        points and f"corrections {points}",
        bool(one.band_corrections) and f"corrections in the bands {', '.join(one.band_corrections)}",
    ]
    return "; ".join(part for part in parts if part)


def _document_json(day: date, issue: Issue) -> dict[str, Any]:
    return {"date": day, "session": issue.session or None, **issue_json(issue)}


def _correction_json(one: Correction) -> dict[str, Any]:
    issue = one.document
    about = {"item": issue.item, "date": one.day, "session": issue.session or None, "number": issue.number}
    marks = {"draft": issue.draft, "simulated": issue.simulated}
    return about | {key: getattr(one, key) for key in _CORRECTION_KEYS} | marks


def _corrections(name: str, corrections: Sequence[Correction], *, several: bool) -> Iterator[Block]:
    yield Heading(f"Corrections of {name}" if several else "Corrections")
    caption = "Left: each temperature over the years. Right: the newest documents. The bars are ±U."
    yield Figure(
        f"corrections {name}" if several else "corrections", caption, partial(_draw, corrections), 3.6
    )
    rows = [
        [f"{one.temperature_c:.1f}", str(one.day), _label(one.document), *_rounded(one)]
        for one in sorted(corrections, key=lambda one: one.point_c)
    ]
    yield Table(["At (°C)", "Date", "Number", "Correction (K)", "U (K)", "Change (K)"], rows, "rllrrr")


def _label(issue: Issue) -> str:
    return " ".join(filter(None, [issue.number, "(draft)" * issue.draft]))


def _rounded(one: Correction) -> tuple[str, str, str]:
    """As on the certificate: U to two digits, and the others to match."""
    from emisso.uncertainty import rounded

    if one.U_k is None:
        return f"{one.correction_k:g}", "", "" if one.change_k is None else f"{one.change_k:.6g}"
    value, expanded = rounded(one.correction_k, one.U_k)
    return value, expanded, "" if one.change_k is None else rounded(one.change_k, one.U_k)[0]


def _draw(corrections: Sequence[Correction], canvas: Canvas) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    halves: Any = canvas.subfigures(1, 2)
    years, across = halves[0].subplots(), halves[1].subplots()
    by_point = groupby(sorted(corrections, key=lambda one: one.point_c), lambda one: one.point_c)
    for number, (point_c, its) in enumerate(by_point):
        _curve(years, list(its), "day", f"{round(point_c, 1):g} °C", number)
    by_document = [list(its) for _, its in groupby(corrections, lambda one: id(one.document))]
    for number, one in enumerate(by_document[-_MOST_CURVES:]):
        _curve(across, one, "temperature_c", str(one[0].day), number)
    margin = max((corrections[-1].day - corrections[0].day) / 20, timedelta(days=5))
    years.set_xlim(corrections[0].day - margin, corrections[-1].day + margin)
    years.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=7))
    years.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    years.set_xlabel("Date")
    across.set_xlabel("Temperature (°C)")
    for half, axes, columns in zip(halves, (years, across), (4, 3), strict=True):
        axes.axhline(0, color="black", linewidth=0.6)
        axes.set_ylabel("Correction (K)")
        half.legend(
            loc="outside lower center", ncols=columns, fontsize=7, columnspacing=0.8, handlelength=1.2
        )


def _curve(axes: Any, corrections: Sequence[Correction], along: str, label: str, number: int) -> None:
    x, y = [getattr(one, along) for one in corrections], [one.correction_k for one in corrections]
    bars = [one.U_k or 0 for one in corrections]
    marker = _MARKERS[number % len(_MARKERS)]
    axes.errorbar(x, y, bars, marker=marker, capsize=2, elinewidth=0.6, label=label)
