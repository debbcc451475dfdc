"""`emisso validate`: examples with known answers, on this installation."""

from typing import Annotated

import typer

from emisso.cli.common import Json, Out, Output, Overwrite, say

commands = typer.Typer()


@commands.command()
def validate(
    laboratory: Annotated[
        str | None,
        typer.Option(
            "--laboratory", metavar="FILE", help="Its TOML file or name, for a letterhead and signatures."
        ),
    ] = None,
    out: Out = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Run published and worked examples through this installation. The status is 1 if one fails."""
    from emisso import validation
    from emisso.files.jobs import parse_job
    from emisso.particulars import Particulars
    from emisso.reports.validation import STEM, validation_report

    output = Output(json, out, overwrite)
    output.check(STEM)
    paper = parse_job({"laboratory": laboratory}, Particulars, "--laboratory").laboratory
    output.deliver(validation_report(validation.validate(lambda title: say(f"{title} …", "dim")), paper))
