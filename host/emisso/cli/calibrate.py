"""`emisso calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from emisso.cli.common import Book, Json, MonteCarlo, Out, Output, Overwrite, say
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
    from emisso.reports.thermometer.report import FILES, calibration_report, file_in_book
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
    result = thermometer.calibrate(job_file, book=book, monte_carlo=monte_carlo)
    report = calibration_report(result)
    if out is not None and any(one.certificate.number for one in result.thermometers):
        with LabBook(book) as opened:  # the book comes first: no document leaves the lab unrecorded
            number = file_in_book(result, report, opened)
        say(f"The documents are in the lab book {opened.path}, as session {number}.", "dim")
    return Output(json, out, overwrite).deliver(report)
