"""`emisso budget`: the uncertainty budget of any model."""

from pathlib import Path
from typing import Annotated

import typer

from emisso.cli.common import Book, Json, MonteCarlo, Out, Output, Overwrite

commands = typer.Typer()


@commands.command()
def budget(
    job: Annotated[Path, typer.Argument(help="The model and its inputs; `emisso init budget` writes one.")],
    monte_carlo: MonteCarlo = False,
    book: Book = None,
    json: Json = False,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Work out the uncertainty budget of any model."""
    from emisso.budget import evaluate_budget
    from emisso.reports.budget_job import budget_report

    output = Output(json, out, overwrite)
    output.check("budget")
    output.issue(lambda: budget_report(evaluate_budget(job, monte_carlo=monte_carlo)), book)
