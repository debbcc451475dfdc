"""`emisso measure`: a guided emissometer session."""

import datetime
from pathlib import Path
from typing import Annotated

import typer

from emisso.cli.common import Book, Json, MonteCarlo, Out, Overwrite
from emisso.cli.emissivity import Instrument, Without, corrections
from emisso.cli.live import Port, Record, Resume, Session, Sim, Target, deliver, open_bench
from emisso.errors import InputError
from emisso.labbook import LabBook

commands = typer.Typer()


@commands.command()
def measure(
    plan: Annotated[
        Path | None, typer.Argument(help="The plan; `emisso init measure` writes one. Not needed to resume.")
    ] = None,
    port: Port = None,
    sim: Sim = None,
    target: Target = None,
    resume: Resume = False,
    session: Session = None,
    instrument: Instrument = None,
    without: Without = None,
    monte_carlo: MonteCarlo = False,
    record: Record = None,
    book: Book = None,
    out: Out = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Calibrate the emissometer and measure samples, with a prompt for each surface."""
    from emisso.emissometer import load_plan, prepare
    from emisso.particulars import using_register
    from emisso.runs import run_measure

    resuming = resume or session is not None
    if plan is None and not resuming:
        raise InputError("Name a plan (`emisso init measure --out DIR` writes one), or add --resume.")
    if plan is None and (instrument or without or monte_carlo):
        raise InputError(
            "A session is resumed with the settings that it began with. Leave those options out."
        )
    with using_register(book, datetime.date.today()):
        loaded = load_plan(plan) if plan else None
    setup = (
        None
        if plan is None or loaded is None
        else prepare(
            loaded,
            source=plan,
            instrument=instrument,
            without=corrections(without),
            monte_carlo=monte_carlo,
            book=book,
        )
    )
    with (
        LabBook(book, create=not resuming) as opened,
        open_bench(port, sim, target, record, keyboard=True) as bench,
    ):
        issued = run_measure(
            setup, bench, opened, resume=resume, session=session, out=out, overwrite=overwrite
        )
    deliver(issued, json)
