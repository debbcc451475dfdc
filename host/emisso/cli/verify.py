"""`emisso verify`."""

import datetime
from pathlib import Path
from typing import Annotated

import typer

from emisso.cli.common import Book, Json, MonteCarlo, Out, Output, Overwrite, say
from emisso.cli.live import Record, Resume, Session, Sim, Target, deliver, open_bench
from emisso.errors import InputError
from emisso.files.output import check_folder
from emisso.labbook import LabBook

commands = typer.Typer()


@commands.command()
def verify(
    job_file: Annotated[Path, typer.Argument(metavar="JOB", help="Start from `emisso init verify`.")],
    port: Annotated[
        str | None, typer.Option("--port", metavar="P", help="Measure live, on the radiator at this port.")
    ] = None,
    sim: Sim = None,
    resume: Resume = False,
    session: Session = None,
    write_corrections: Annotated[
        bool, typer.Option("--write-corrections", help="Then store the corrections in the controller.")
    ] = False,
    monte_carlo: MonteCarlo = False,
    target: Target = None,
    record: Record = None,
    book: Book = None,
    json: Json = False,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Verify or calibrate a blackbody to the OIML draft, from logs or live, and issue its certificate."""
    from emisso import blackbody
    from emisso.blackbody.evaluation import needs_bench
    from emisso.files.jobs import load_job
    from emisso.particulars import using_register
    from emisso.reports.blackbody.report import FILES, verification_report
    from emisso.runs import RunOptions, run_verify

    with using_register(book, datetime.date.today() if port or sim else None):
        job = load_job(job_file, blackbody.VerifyJob)
    if out is not None:
        check_folder(out, FILES, overwrite=overwrite)
    if (port or sim) and needs_bench(job):
        options = RunOptions(resume=resume, session=session, out=out, overwrite=overwrite)
        with LabBook(book) as opened, open_bench(port, sim, target, record, keyboard=True) as bench:
            issued = run_verify(
                job_file,
                bench,
                opened,
                write_corrections=write_corrections,
                monte_carlo=monte_carlo,
                **options,
            )
        return deliver(issued, json)
    if resume or session or write_corrections or target or record:
        raise InputError(
            "--resume, --write-corrections, --target and --record belong to a live run, which needs "
            "--port or --sim, a passed inspection, and modes without files."
        )
    if port or sim:
        say("This job leaves nothing to measure, so the radiator is not used.", "yellow")
    return Output(json, out, overwrite).issue(
        lambda: verification_report(blackbody.verify(job_file, monte_carlo=monte_carlo)), book
    )
