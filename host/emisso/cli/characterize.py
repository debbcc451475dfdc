"""`emisso characterize`: an emissometer's own figures, written into its profile."""

import datetime
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from emisso.cli.common import Book, Json, MonteCarlo, Out, Output, Overwrite
from emisso.cli.live import Port, Record, Resume, Session, Sim, Target, deliver, open_bench
from emisso.errors import InputError
from emisso.labbook import LabBook

commands = typer.Typer()


@commands.command()
def characterize(
    job: Annotated[Path, typer.Argument(help="The job; `emisso init characterize` writes one.")],
    only: Annotated[
        list[str] | None,
        typer.Option("--only", metavar="ITEM", help="Just this item, such as stability; may be repeated."),
    ] = None,
    instrument: Annotated[
        str | None,
        typer.Option("--instrument", metavar="PROFILE", help="The profile to add to, instead of the job's."),
    ] = None,
    port: Port = None,
    sim: Sim = None,
    target: Target = None,
    resume: Resume = False,
    session: Session = None,
    record: Record = None,
    monte_carlo: MonteCarlo = False,
    book: Book = None,
    out: Out = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Find an emissometer's own stability, uniformity, linearity and more, and write its profile."""
    from emisso import characterize as method
    from emisso.particulars import using_register
    from emisso.reports.characterize import STEM, characterize_report
    from emisso.runs import RunOptions, run_characterize

    load = partial(method.load_work, job, only=only or (), instrument=instrument, book=book)
    with using_register(book, datetime.date.today() if port or sim else None):
        work = load()
    if work.live_items:
        options = RunOptions(resume=resume, session=session, out=out, overwrite=overwrite)
        with LabBook(book) as opened, open_bench(port, sim, target, record, keyboard=True) as bench:
            issued = run_characterize(work, bench, opened, monte_carlo=monte_carlo, **options)
        return deliver(issued, json)
    if port or sim or target or record or resume or session:
        raise InputError(
            f"{job} has no live item, such as live_s under [stability]. Add one, or leave out the port."
        )
    output = Output(json, out, overwrite)
    output.check(STEM)
    return output.issue(
        lambda: characterize_report(method.characterize(load(), monte_carlo=monte_carlo)),
        book,
        only=sorted(set(only or ())),
    )
