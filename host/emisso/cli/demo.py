"""`emisso demo`: a whole session on the rig."""

import itertools
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from emisso.cli.common import Json, MonteCarlo, Output, Overwrite, say
from emisso.cli.live import Target, open_bench

commands = typer.Typer()


@commands.command()
def demo(
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", help="Write here; else into a new emisso-demo folder."),
    ] = None,
    target: Target = None,
    monte_carlo: MonteCarlo = False,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Measure four samples on a simulated emissometer that runs the real firmware. Needs no hardware."""
    from emisso.emissometer import load_plan, prepare
    from emisso.labbook import LabBook
    from emisso.reports.emissometer import STEM
    from emisso.runs import run_measure
    from emisso.starters import write_starter

    output = Output(json, out or _fresh_folder(), overwrite)
    output.check(STEM)
    say("Booting the firmware on a simulated emissometer. A quarter of an hour passes in seconds.", "dim")
    say("Its detector is noisy and drifts, the hand is slow, and the standards are a little off.", "dim")
    # The demo keeps its own lab book, so that the user's holds only what they measured.
    with tempfile.TemporaryDirectory(prefix="emisso-") as scratch:
        folder = Path(scratch)
        write_starter("measure", folder)
        setup = prepare(load_plan(folder / "job.toml"), monte_carlo=monte_carlo)
        with (
            LabBook(folder / "book.sqlite") as book,
            open_bench(None, folder / "scenario.toml", target) as bench,
        ):
            report = run_measure(setup, bench, book).report
    output.deliver(report)
    if not json:
        say("To run it with samples of your own: emisso init measure --out DIR", "dim")


def _fresh_folder() -> Path:
    names = itertools.chain(["emisso-demo"], (f"emisso-demo-{number}" for number in itertools.count(2)))
    return next(Path(name) for name in names if not Path(name).exists())
