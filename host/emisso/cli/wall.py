"""`emisso wall`: a wall's U-value."""

from pathlib import Path
from typing import Annotated

import typer

from emisso.cli.common import Book, Json, MonteCarlo, Out, Output, Overwrite
from emisso.reports.report import Report

commands = typer.Typer()


@commands.command()
def wall(
    jobs: Annotated[
        list[Path], typer.Argument(metavar="JOB...", help="One job, or several of one wall to compare.")
    ],
    required: Annotated[
        float | None,
        typer.Option("--required", metavar="U", help="The greatest U-value allowed, in W/(m²K)."),
    ] = None,
    monte_carlo: MonteCarlo = False,
    book: Book = None,
    json: Json = False,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Find a wall's U-value by thermography, a heat-flow meter or its layers, and compare them."""
    from emisso.reports.wall import comparison_report, wall_report
    from emisso.wall import compare_walls, evaluate_wall

    output = Output(json, out, overwrite)
    output.check("wall")
    # A job that is named twice is one measurement, and must not narrow the mean.
    distinct = {job.resolve(): job for job in jobs}.values()

    def report() -> Report:
        results = [evaluate_wall(job, monte_carlo=monte_carlo, required_w_m2k=required) for job in distinct]
        return wall_report(results[0]) if len(results) == 1 else comparison_report(compare_walls(results))

    output.issue(report, book, required=required)
