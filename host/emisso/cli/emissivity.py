"""`emisso emissivity`, and the options that it shares with `measure`."""

from __future__ import annotations

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emisso.cli.common import Book, Json, MonteCarlo, Out, Output, Overwrite
from emisso.reports.report import Report

if TYPE_CHECKING:
    from emisso.emissometer.job import Correction

commands = typer.Typer()


class CorrectionName(StrEnum):
    warming = "warming"
    drift = "drift"
    zero_drift = "zero_drift"
    temperature = "temperature"
    multi_reflection = "multi_reflection"


Instrument = Annotated[
    str | None,
    typer.Option(
        "--instrument", metavar="PROFILE", help="A profile's file, emisso or tir100-2, in place of the job's."
    ),
]
Without = Annotated[
    list[CorrectionName] | None, typer.Option("--without", help="Switch a correction off; may be repeated.")
]


def corrections(names: list[CorrectionName] | None) -> list[Correction]:
    return [name.value for name in names or ()]


@commands.command()
def emissivity(
    job: Annotated[Path, typer.Argument(help="The job; `emisso init emissivity` writes one.")],
    instrument: Instrument = None,
    without: Without = None,
    monte_carlo: MonteCarlo = False,
    book: Book = None,
    out: Out = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Emissivities and their budgets from saved signals, or from an emissometer's displayed values."""
    from emisso.emissometer import evaluate_job
    from emisso.reports.emissometer import emissivity_report

    off = corrections(without)

    def report() -> Report:
        return emissivity_report(
            evaluate_job(job, instrument=instrument, without=off, monte_carlo=monte_carlo, book=book)
        )

    # A profile's file counts by its keys, as every file does.
    built_in = instrument.lower() if instrument and not instrument.lower().endswith(".toml") else None
    Output(json, out, overwrite).issue(report, book, instrument=built_in, without=sorted(set(off)))
