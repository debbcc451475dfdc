"""`emisso inspect`: what the readers see in a file."""

from pathlib import Path
from typing import Annotated, Any

import typer

from emisso.cli.common import Json, Out, Output, Overwrite
from emisso.errors import InputError

commands = typer.Typer()


@commands.command()
def inspect(
    file: Annotated[Path, typer.Argument(help="A log, a table, a thermal image or a spectrum.")],
    table: Annotated[
        list[str] | None,
        typer.Option("--table", metavar="KEY=VALUE", help="A key of a job's table section: date_order=dmy."),
    ] = None,
    area: Annotated[
        list[str] | None,
        typer.Option("--area", metavar="[NAME=]L,T,W,H", help="Mark and measure an area of an image."),
    ] = None,
    block: Annotated[
        str | None, typer.Option("--block", help="Which spectrum of a file that holds several.")
    ] = None,
    x_unit: Annotated[
        str | None, typer.Option("--x-unit", help="cm-1, um or nm, for a spectrum that states none.")
    ] = None,
    json: Json = False,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Show what the readers see in a file; with --out, plot it too."""
    from emisso.files.jobs import parse_job
    from emisso.files.tables import TableOptions
    from emisso.reports.inspection import inspect_file

    options = parse_job(_table_keys(table or []), TableOptions, "--table")
    areas = dict(_area(text, number) for number, text in enumerate(area or [], 1))
    unit: Any = x_unit  # the spectrum reader checks it
    report = inspect_file(file, table=options, areas=areas, block=block, x_unit=unit)
    Output(json, out, overwrite).deliver(report)


def _table_keys(settings: list[str]) -> dict[str, Any]:
    """`columns.time=2` is `columns = { time = 2 }`, and `keep=hidden,wild` is `keep = ["hidden", "wild"]`."""
    keys: dict[str, Any] = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"--table {setting} needs a key and its value, such as --table date_order=dmy.")
        outer, _, inner = key.strip().partition(".")
        value: object = int(text) if text.isdecimal() else text.strip('"').replace("\\t", "\t")
        if outer in ("keep", "ignore"):
            words = (word.strip(' "') for word in text.strip("[]").split(","))
            value = [int(word) if word.isdecimal() else word for word in words]
        known = keys.get(outer)
        keys[outer] = {**(known if isinstance(known, dict) else {}), inner: value} if inner else value
    return keys


def _area(text: str, number: int) -> tuple[str, tuple[int, int, int, int]]:
    name, _, numbers = text.rpartition("=")
    try:
        left, top, width, height = map(int, numbers.strip(" []").split(","))
    except ValueError:
        raise InputError(
            f"--area {text} needs left, top, width and height, such as wall=17,2,13,20."
        ) from None
    return name.strip() or f"area {number}", (left, top, width, height)
