"""`emisso calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from emisso.cli.common import Book, Json, MonteCarlo, Out, Output, Overwrite
from emisso.cli.live import Record, Resume, Session, Sim, Target, deliver, open_bench
from emisso.errors import InputError
from emisso.labbook import LabBook

commands = typer.Typer()


@commands.command()
def calibrate(
    job_file: Annotated[Path, typer.Argument(metavar="JOB", help="Start from `emisso init calibrate`.")],
    port: Annotated[
        str | None, typer.Option("--port", metavar="P", help="Measure live, on the source at this port.")
    ] = None,
    sim: Sim = None,
    resume: Resume = False,
    session: Session = None,
    monte_carlo: MonteCarlo = False,
    target: Target = None,
    record: Record = None,
    book: Book = None,
    json: Json = False,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Calibrate infrared thermometers, pyrometers or cameras, and issue their certificates."""
    from emisso import thermometer
    from emisso.files.output import check_folder
    from emisso.reports.thermometer.report import FILES, calibration_report
    from emisso.runs import run_calibrate

    if port or sim:
        with LabBook(book) as opened, open_bench(port, sim, target, record, keyboard=True) as bench:
            issued = run_calibrate(
                job_file,
                bench,
                opened,
                monte_carlo=monte_carlo,
                resume=resume,
                session=session,
                out=out,
                overwrite=overwrite,
            )
        return deliver(issued, json)
    if resume or session or target or record:
        raise InputError(
            "--resume, --session, --target and --record belong to a live run. Add --port or --sim."
        )
    if out is not None:
        check_folder(out, FILES, overwrite=overwrite)
    return Output(json, out, overwrite).issue(
        lambda: calibration_report(thermometer.calibrate(job_file, book=book, monte_carlo=monte_carlo)), book
    )
