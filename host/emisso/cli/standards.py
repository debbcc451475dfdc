"""`emisso standards`: the register of reference equipment."""

from datetime import date, datetime
from pathlib import Path
from typing import Annotated

import typer

from emisso.cli.common import Book, Json, Out, Output, Overwrite
from emisso.cli.records import day_option
from emisso.errors import InputError
from emisso.labbook import LabBook

commands = typer.Typer()
standards = typer.Typer(no_args_is_help=True)
commands.add_typer(standards, name="standards", help="Keep the register of reference equipment.")

Name = Annotated[str, typer.Argument(help="The name by which jobs call it.")]
_KINDS = (
    "emissivity (unless given), blackbody, fixed-point, pyrometer, comparator, spectrocomparator, contact"
)


@standards.command()
def add(
    name: Name,
    kind: Annotated[str | None, typer.Option("--kind", help=f"{_KINDS}, camera, heat-flux or other.")] = None,
    serial: Annotated[str | None, typer.Option("--serial", help="Its serial number.")] = None,
    certificate: Annotated[
        str | None, typer.Option("--certificate", help="The certificate's number.")
    ] = None,
    calibrated: Annotated[datetime | None, day_option("--calibrated", "Its first valid day.")] = None,
    expires: Annotated[datetime | None, day_option("--expires", "Its last valid day.")] = None,
    traceable_to: Annotated[
        str | None, typer.Option("--traceable-to", help="Such as ITS-90, through PTB.")
    ] = None,
    emissivity: Annotated[
        float | None, typer.Option("--emissivity", help="Its certified emissivity.")
    ] = None,
    u: Annotated[
        float | None, typer.Option("--u", help="The emissivity's standard uncertainty: U over k.")
    ] = None,
    expanded_uncertainty_k: Annotated[
        float | None, typer.Option("--expanded-uncertainty-k", help="A thermometer's or source's U, in K.")
    ] = None,
    coverage_factor: Annotated[float | None, typer.Option("--coverage-factor", help="Its k; else 2.")] = None,
    limit_k: Annotated[
        float | None, typer.Option("--limit-k", help="Or the half-width of its error.")
    ] = None,
    uncertainty: Annotated[
        str | None, typer.Option("--uncertainty", help="For other quantities: the certificate's words.")
    ] = None,
    corrections: Annotated[
        list[str] | None,
        typer.Option(
            "--correction", metavar="°C=K", help="What to add to a reading, as 100=-0.05. Repeat it."
        ),
    ] = None,
    temperature_c: Annotated[float | None, typer.Option("--temperature-c", help="A fixed point's.")] = None,
    band_um: Annotated[
        tuple[float, float] | None, typer.Option("--band-um", metavar="FROM TO", help="A pyrometer's band.")
    ] = None,
    book: Book = None,
    json: Json = False,
) -> None:
    """Enter an instrument or standard, or a new certificate of one. Earlier entries stay on record."""
    from emisso.labbook.register import register_equipment, renewal
    from emisso.reports.items import register_report

    keys = {
        "name": name,
        "kind": kind,
        "serial": serial,
        "certificate": certificate,
        "calibrated": calibrated and calibrated.date(),
        "valid_until": expires and expires.date(),
        "traceable_to": traceable_to,
        "emissivity": emissivity,
        "u": u,
        "expanded_uncertainty_k": expanded_uncertainty_k,
        "coverage_factor": coverage_factor,
        "limit_k": limit_k,
        "uncertainty": uncertainty,
        "corrections": [_point(text) for text in corrections or ()],
        "temperature_c": temperature_c,
        "band_um": band_um,
    }
    if not LabBook.locate(book).exists():
        renewal(None, keys)  # bad input makes no book
    with LabBook(book) as opened:
        equipment, warnings = renewal(opened, keys)
        register_equipment(opened, equipment)
    Output(json).deliver(register_report([equipment], date.today(), warnings))


@standards.command("import")
def import_equipment(
    file: Annotated[Path, typer.Argument(help="A TOML file with a table `[[equipment]]` for each.")],
    book: Book = None,
    json: Json = False,
) -> None:
    """Enter several instruments from a file, all or none."""
    from emisso.labbook.register import read_equipment, register_equipment
    from emisso.reports.items import register_report

    equipment = read_equipment(file)
    with LabBook(book) as opened:
        register_equipment(opened, *equipment)
    Output(json).deliver(register_report(equipment, date.today()))


@standards.command("list")
def list_standards(
    history: Annotated[
        bool, typer.Option("--history", help="Also those entries that were superseded.")
    ] = False,
    book: Book = None,
    out: Out = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """List the equipment, and mark that whose certificate has expired."""
    from emisso.labbook.register import registered_equipment
    from emisso.reports.items import register_report

    found = []
    if book or LabBook.locate().exists():
        with LabBook(book, create=False) as opened:
            found = registered_equipment(opened, history=history)
    Output(json, out, overwrite).deliver(register_report(found, date.today()))


@standards.command()
def uses(
    name: Name,
    certificate: Annotated[str | None, typer.Option("--certificate", help="Only under this one.")] = None,
    book: Book = None,
    out: Out = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """List every document that relied on an entry, directly or through another document."""
    from emisso.labbook.items import relied_on
    from emisso.reports.items import reliance_report

    with LabBook(book, create=False) as opened:
        found = relied_on(opened, name, certificate=certificate)
    Output(json, out, overwrite).deliver(reliance_report(found))


@standards.command()
def retire(
    name: Name,
    reason: Annotated[str | None, typer.Option("--reason", help="Why, for the record.")] = None,
    book: Book = None,
    json: Json = False,
) -> None:
    """Withdraw an entry from today on: no new job can name it, and it is never due."""
    from emisso.labbook.register import retire_equipment
    from emisso.reports.items import register_report

    with LabBook(book, create=False) as opened:
        retired = retire_equipment(opened, name, date.today(), reason)
    Output(json).deliver(register_report([retired], date.today()))


def _point(text: str) -> tuple[float, float]:
    try:
        at_c, by_k = map(float, text.replace("−", "-").split("="))
    except ValueError:
        raise InputError(
            f'--correction must be °C=K with decimal points, as in 100=-0.05, not "{text}".'
        ) from None
    return at_c, by_k
