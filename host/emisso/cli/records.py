"""`emisso records`: the lab book."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from emisso.cli.common import Book, Json, Out, Output, Overwrite, say
from emisso.errors import InputError
from emisso.files.output import write_files
from emisso.labbook import LabBook
from emisso.labbook.search import KINDS, SOON_DAYS, find_sessions
from emisso.reports.document import printable
from emisso.reports.jsonfile import json_text
from emisso.reports.labbook import check_report, sessions_report, superseded_warnings
from emisso.reports.records import REPORT_TEXT, next_step, session_report

commands = typer.Typer()
records = typer.Typer(no_args_is_help=True)
commands.add_typer(records, name="records", help="Search, reprint, check and back up the lab book.")

Number = Annotated[int, typer.Argument(metavar="SESSION", help="Its number in `emisso records list`.")]
Folder = Annotated[Path, typer.Option("--out", metavar="DIR", help="Write the files into this folder.")]


def day_option(flag: str, description: str) -> Any:
    return typer.Option(flag, formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=description)


@records.command("list")
def list_sessions(
    kind: Annotated[str | None, typer.Option("--kind", help="Only sessions of this kind.")] = None,
    number: Annotated[str | None, typer.Option("--number", help="A part of a document's number.")] = None,
    item: Annotated[str | None, typer.Option("--item", help="A part of the item's name or serial.")] = None,
    serial: Annotated[str | None, typer.Option("--serial", help="The item's whole serial.")] = None,
    customer: Annotated[str | None, typer.Option("--customer", help="A part of the customer's name.")] = None,
    verdict: Annotated[
        str | None, typer.Option("--verdict", help="As the list shows it, or favourable or unfavourable.")
    ] = None,
    since: Annotated[datetime | None, day_option("--since", "Measured on this day or later.")] = None,
    until: Annotated[datetime | None, day_option("--until", "Measured on this day or earlier.")] = None,
    last: Annotated[int | None, typer.Option("--last", metavar="N", help="Only the newest N.")] = None,
    book: Book = None,
    out: Out = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """List the sessions and their documents, oldest first."""
    if kind is not None and kind not in KINDS:
        raise InputError(f"--kind must be one of {', '.join(KINDS)}.")
    filters: dict[str, Any] = {
        "kind": kind,
        "number": number,
        "item": item,
        "serial": serial,
        "customer": customer,
        "verdict": verdict,
        "since": since and since.date(),
        "until": until and until.date(),
    }
    sessions = []
    if book or LabBook.locate().exists():
        with LabBook(book, create=False) as opened:
            sessions = find_sessions(opened, **filters, last=last)
    Output(json, out, overwrite).deliver(sessions_report(sessions, filtered=any(filters.values())))


@records.command()
def history(
    serial: Annotated[str, typer.Argument(help="The item's serial, or its name if it has none.")],
    item: Annotated[
        str | None, typer.Option("--item", help="A part of its name, if several share the serial.")
    ] = None,
    book: Book = None,
    out: Out = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Show one item over the years; --out adds a plot of its corrections."""
    from emisso.labbook.items import item_history
    from emisso.reports.items import history_report

    with LabBook(book, create=False) as opened:
        found = item_history(opened, serial, item=item)
    Output(json, out, overwrite).deliver(history_report(found))


@records.command("due")
def list_due(
    days: Annotated[int, typer.Option("--days", metavar="N", help="How far to look ahead.")] = SOON_DAYS,
    book: Book = None,
    out: Out = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """List the equipment and the items whose certificate has expired, or soon will."""
    from emisso.labbook.items import due
    from emisso.reports.items import due_report

    with LabBook(book, create=False) as opened:
        found = due(opened, days)
    Output(json, out, overwrite).deliver(due_report(found))


@records.command()
def check(
    head: Annotated[
        str | None, typer.Option("--head", metavar="HASH", help="A head that you noted at an earlier check.")
    ] = None,
    book: Book = None,
    out: Out = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Test the book against its hash chain. The status is 1 if anything was altered or removed."""
    with LabBook(book, create=False) as opened:
        report = check_report(opened.check(head), opened.path)
    Output(json, out, overwrite).deliver(report)


@records.command()
def backup(
    file: Annotated[Path, typer.Argument(help="The copy, best on another disk.")],
    book: Book = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace that file.")] = False,
    json: Json = False,
) -> None:
    """Copy the book and check the copy, also while a session is running."""
    with LabBook(book, create=False) as opened:
        report = check_report(opened.backup(file, overwrite=overwrite), opened.path, copy=file)
    Output(json).deliver(report)


@records.command()
def show(number: Number, book: Book = None, json: Json = False) -> None:
    """Show a session's entries, rejected readings among them."""
    with LabBook(book, create=False) as opened:
        Output(json).deliver(session_report(opened, number))


@records.command()
def export(
    number: Number, out: Folder, book: Book = None, overwrite: Overwrite = False, json: Json = False
) -> None:
    """Write all that the book holds of a session, finished or not, as JSON and CSV."""
    with LabBook(book, create=False) as opened:
        report = session_report(opened, number)
    _tell(number, report.save(out, overwrite=overwrite), json)


@records.command()
def reprint(
    number: Number, out: Out = None, book: Book = None, overwrite: Overwrite = False, json: Json = False
) -> None:
    """Show a session's report again; with --out, write its files byte for byte as they were issued."""
    with LabBook(book, create=False) as opened:
        session, documents = opened.session(number), opened.documents(number)
        warnings = superseded_warnings(opened.issues(number))
    if not session.finished:
        raise InputError(f"Session {number} is unfinished, so it has no report. {next_step(session)}")
    text = documents.pop(REPORT_TEXT, None)
    for warning in warnings:
        say(f"Warning: {warning}", "yellow")
    if out is not None:
        _tell(number, write_files(out, documents, overwrite=overwrite), json, warnings)
    elif json:
        typer.echo(
            json_text(
                {"session": number, "target": session.target, "result": session.result, "warnings": warnings}
            )
        )
    elif text is not None:
        typer.echo(printable(text.decode()), nl=False)
    else:
        say(f"Session {number} issued {', '.join(documents) or 'no files'}. Add --out DIR to write them.")


@records.command()
def chart(
    standard: Annotated[
        str | None, typer.Option("--standard", metavar="NAME", help="Only checks on this low standard.")
    ] = None,
    simulated: Annotated[bool, typer.Option("--simulated", help="Chart the rig's sessions instead.")] = False,
    book: Book = None,
    out: Out = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Draw the control chart of the emissometer's check readings."""
    from emisso.emissometer import check_chart
    from emisso.reports.emissometer import chart_report

    with LabBook(book, create=False) as opened:
        found = check_chart(opened, standard=standard, simulated=simulated or None)
    Output(json, out, overwrite).deliver(chart_report(found))


def _tell(number: int, written: list[Path], json: bool, warnings: Sequence[str] = ()) -> None:
    if json:
        typer.echo(json_text({"session": number, "files": written, "warnings": warnings}))
    else:
        typer.echo("\n".join(map(str, written)))
